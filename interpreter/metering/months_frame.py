"""Puts the months that were measured for many rows of sites into one frame of exact columns."""

from collections.abc import Mapping, Sequence
from math import gcd

import attrs
import numpy as np
import polars as pl

from sadzba.dsl.core.program import END, START, Program
from sadzba.interpreter.metering.figures import Days

ROW, NOTE, REMARKS = "row", "note", "remarks"
_DECIMAL_DIGITS = 38


@attrs.frozen
class Months:
    """One row's result. A figure is whole numbers, one a month, and their decimal places."""

    periods: tuple[Days, ...]
    figures: dict[str, tuple[list[int | None], int]]
    remarks: list[str]
    # By the month's place, where it has any.
    notes: dict[int, list[str]]


def months_frame(program: Program, results: Mapping[int, Months]) -> pl.DataFrame:
    """`results` are by row. The frame is that of `portfolio.Measured`."""
    rows = list(results.values())
    lengths = np.array([len(each.periods) for each in rows], np.int64)
    notes: list[str | None] = [None] * int(lengths.sum())
    for each, first in zip(rows, (lengths.cumsum() - lengths).tolist(), strict=True):
        for at, lines in each.notes.items():
            notes[first + at] = _lines(lines)
    of_row = np.repeat(np.arange(len(rows)), lengths)
    return pl.DataFrame(
        [
            pl.Series(ROW, list(results), pl.Int64).gather(of_row),
            pl.Series(START, [first for each in rows for first, _ in each.periods], pl.Date),
            pl.Series(END, [last for each in rows for _, last in each.periods], pl.Date),
            pl.Series(NOTE, notes, pl.String),
            pl.Series(REMARKS, [_lines(each.remarks) for each in rows], pl.String).gather(of_row),
            *(_column(name, rows) for name in program.meters if any(name in x.figures for x in rows)),
        ]
    )


def _lines(lines: list[str]) -> str | None:
    return "\n".join(lines) or None


def _column(name: str, rows: Sequence[Months]) -> pl.Series:
    """With no more decimal places than its values need. What no Decimal column can hold comes as text."""
    figures = [each.figures.get(name) or ([None] * len(each.periods), 0) for each in rows]
    places = max(own for _, own in figures)
    counts: list[int | None] = []
    for each, own in figures:
        counts += each if own == places else [count and count * 10 ** (places - own) for count in each]
    divisor = gcd(10**places, *filter(None, counts))
    spare = next(zeros for zeros in range(places, -1, -1) if divisor % 10**zeros == 0)
    places, divisor = places - spare, 10**spare
    counts = [count and count // divisor for count in counts]
    if max(10**places, *filter(None, counts), 0) >= 10**_DECIMAL_DIGITS:
        return pl.Series(name, [x if x is None else f"{x}e{-places}" for x in counts], pl.String)
    texts = pl.Series(name, counts, pl.Int128).cast(pl.String) + f"e{-places}"
    return texts.cast(pl.Decimal(_DECIMAL_DIGITS, places))
