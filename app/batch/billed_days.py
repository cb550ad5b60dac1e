"""Notices a site that one table bills twice for the same days."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from sadzba.dsl.core.program import END, ID, START
from sadzba.dsl.errors import tr
from sadzba.interpreter.columns.frames import NOTE_NAMES, NOTES
from sadzba.interpreter.columns.pricing import BETWEEN_NOTES

BILLED_TWICE = "billed_twice"
_Points = NDArray[np.int64]


class BilledDays:
    """Remembers each bill in 16 bytes, as a stretch of a line: the hash of its id, plus its days.

    Two sites' stretches meet by chance in about one of 500 tables of ten million yearly bills.
    """

    def __init__(self, lang: str) -> None:
        self._text = tr(
            "Another bill in this table is for the same site and some of the same days"
        ).in_language(lang)
        # Starts and ends, each sorted by itself. Lists of like size are merged, so that few are searched.
        self._earlier: list[tuple[_Points, _Points]] = []
        self.first_twice: str | None = None
        # How many bills have got the note, and how many of those had no other.
        self.notes = self.only_notes = 0

    def noted_alone(self, bills: pl.DataFrame) -> pl.DataFrame:
        """As `noted`, for bills that are the whole table. Where no id comes twice, that is quicker."""
        hashes = np.sort(bills[ID].drop_nulls().hash().to_numpy())
        if (hashes[1:] == hashes[:-1]).any():
            return self.noted(bills)
        return bills

    def noted(self, bills: pl.DataFrame) -> pl.DataFrame:
        """Of two bills for the same days, one gets the note. Bills without an id are passed over."""
        if not bills[ID].count():
            return bills
        named = bills.select(ID, START, END).with_row_index().drop_nulls(ID)
        places = (named[ID].hash().to_numpy() >> np.uint64(1)).view(np.int64) - 2**62
        starts, ends = (places + named[name].to_physical().to_numpy() for name in (START, END))
        in_order = np.sort(starts), np.sort(ends)
        if (in_order[0][1:] <= in_order[1][:-1]).any() or self._meetings(*in_order).sum():
            is_twice = _overlap_within(starts, ends) | (self._meetings(starts, ends) > 0)
            bills = self._with_note(bills, named["index"].filter(is_twice))
        self._remember(*in_order)
        return bills

    def _meetings(self, starts: _Points, ends: _Points) -> _Points:
        """How many earlier stretches each one meets: those begun by its end, less those over by its start."""
        count = np.zeros(len(starts), np.int64)
        for earlier_starts, earlier_ends in self._earlier:
            count += earlier_starts.searchsorted(ends, "right") - earlier_ends.searchsorted(starts, "left")
        return count

    def _remember(self, starts: _Points, ends: _Points) -> None:
        while self._earlier and len(self._earlier[-1][0]) <= min(len(starts), 1_000_000):
            earlier_starts, earlier_ends = self._earlier.pop()
            starts = np.sort(np.concatenate([earlier_starts, starts]), kind="stable")
            ends = np.sort(np.concatenate([earlier_ends, ends]), kind="stable")
        self._earlier.append((starts, ends))

    def _with_note(self, bills: pl.DataFrame, rows: pl.Series) -> pl.DataFrame:
        self.first_twice = self.first_twice or bills[ID][rows[0]]
        self.notes += len(rows)
        if NOTES in bills:
            self.only_notes += bills[NOTES].gather(rows).null_count()
        for name, text in ((NOTES, self._text), (NOTE_NAMES, BILLED_TWICE)):
            if name in bills:
                notes = (bills[name].gather(rows) + BETWEEN_NOTES).fill_null("") + text
                bills = bills.with_columns(bills[name].scatter(rows, notes))
        return bills


def _overlap_within(starts: _Points, ends: _Points) -> NDArray[np.bool_]:
    """The stretches that meet one which starts before them, or starts with them and stands above."""
    order = starts.argsort(kind="stable")
    overlaps = np.zeros(len(starts), np.bool_)
    overlaps[order[1:]] = starts[order[1:]] <= np.maximum.accumulate(ends[order[:-1]])
    return overlaps
