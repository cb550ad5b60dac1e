"""Bills the parts of a table: by columns, and one row at a time where that leaves a row unsettled."""

from collections.abc import Collection, Mapping, Sequence
from functools import partial
from itertools import groupby
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from sadzba.batch.causes import CAUSE as CAUSE
from sadzba.batch.causes import PLACE
from sadzba.batch.common_refusals import CommonRefusals, rows_by_version
from sadzba.batch.listed import Priced, has_list, price_months, price_with_histories
from sadzba.batch.result import Batch
from sadzba.batch.titles import titles_for
from sadzba.dsl.core.program import END, ID, START, TARIFF, Program
from sadzba.dsl.errors import ContextError, SadzbaError, in_language, tr
from sadzba.dsl.writing.formatting import from_cents
from sadzba.engine import Engine, Readings
from sadzba.interpreter.bill import Bill, cents_of
from sadzba.interpreter.columns.frames import NOTE_NAMES, NOTES, TOTAL, bill_schema, price_frame
from sadzba.interpreter.columns.lists import for_listed_months, under_contracts
from sadzba.interpreter.columns.pricing import BETWEEN_NOTES, join_notes
from sadzba.interpreter.context import HISTORY, MONTHS
from sadzba.interpreter.versions import readings_for
from sadzba.readers.sites.parts import (
    BESIDE_INPUTS,
    DOUBTS,
    FAULT,
    NOTE,
    REMARKS,
    ROW,
    Part,
    Site,
    each_site,
    unpacked,
)
from sadzba.readers.sites.titles import Titles

FILE = "file"
REJECTS = pl.Schema(
    {"row": pl.Int64(), ID: pl.String(), "input": pl.String(), "cite": pl.String(), CAUSE: pl.String()}
)
# Leaves room in a column of 38 digits for the sums of a summary.
_LARGEST_CENTS = 10**26

Flags = NDArray[np.bool_]
Places = NDArray[np.intp]


class Job:
    """All that is the same for every part."""

    def __init__(
        self, engine: Engine, readings: Readings = None, lang: str = "en", with_names: bool = False
    ) -> None:
        """`with_names` adds the column `NOTE_NAMES` to the bills, for a summary."""
        self._with_names = with_names
        self._engine, self._readings, self._lang = engine, readings, lang
        self.spans = engine.spans
        self._programs = [span.program for span in reversed(self.spans)]
        self._chosen = [readings_for(span.program, self._programs, readings) for span in self.spans]
        self._lines = list(dict.fromkeys(name for program in self._programs for name in program.charges))
        if taken := {ID, START, END, TOTAL, NOTES}.intersection(self._lines):
            message = tr(
                "a table of bills has its own column `{name}`; give that line another name", name=min(taken)
            )
            raise SadzbaError(message, code="invalid_decision")
        self.schema = bill_schema(self._lines)
        self._refusals = CommonRefusals(engine, self._chosen, lang)

    def titles(self, ignore: Collection[str], has_meter: bool) -> Titles:
        return titles_for(self._programs, ignore, has_meter)

    def run(self, part: Part) -> Batch:
        sites = part.sites()
        bills, rejects, _ = self._completed(sites, *self.by_columns(sites))
        if part.file:
            rejects = rejects.select(pl.lit(part.file).alias(FILE), pl.all())
        return Batch(bills, rejects, sites[ROW].n_unique() if NOTE in sites else sites.height)

    def traced(self, sites: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
        """The bills, each with its `ROW` and its `TARIFF` in some spelling, and the rejects."""
        return self.traced_in_detail(sites)[:2]

    def traced_in_detail(self, sites: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame, Flags]:
        """As `traced`, and which of the sites have `months`, or were left to the interpreter."""
        bills, unsettled = self.by_columns(sites, with_tariff=True)
        bills = bills.with_columns(sites[ROW].cast(pl.Int64))
        return self._completed(sites, bills, unsettled)

    def _completed(
        self, sites: pl.DataFrame, bills: pl.DataFrame, unsettled: Flags
    ) -> tuple[pl.DataFrame, pl.DataFrame, Flags]:
        for column in sites:
            if column.name in (FAULT, REMARKS) and column.count():
                unsettled |= column.is_not_null().to_numpy()
        if MONTHS in sites:
            unsettled |= has_list(sites, MONTHS)
        if NOTE in sites:
            # The months of one row are billed together, or not at all.
            unsettled = sites[ROW].is_in(sites[ROW].filter(unsettled).implode()).to_numpy()
        for name in (DOUBTS, NOTE):
            if name in sites and sites[name].count():
                bills = self._with_notes(bills, sites[name])
        if not unsettled.any():
            return bills, REJECTS.to_frame(), unsettled
        return *self._settle(sites, bills, unsettled), unsettled

    def _with_notes(self, bills: pl.DataFrame, cells: pl.Series) -> pl.DataFrame:
        """Puts the notes from the reading of each row before those of its bill."""
        notes = {cell: unpacked(cell) for cell in cells.drop_nulls().unique()}
        texts = {cell: join_notes(in_language(x, self._lang) for _, x in own) for cell, own in notes.items()}
        names = {cell: join_notes(name for name, _ in own) for cell, own in notes.items()}
        for column, added in ((NOTES, texts), (NOTE_NAMES, names)):
            if column in bills:
                first = cells.replace_strict(added, default=None, return_dtype=pl.String)
                both = pl.concat_str(first, column, separator=BETWEEN_NOTES, ignore_nulls=True)
                bills = bills.with_columns(both.replace("", None).alias(column))
        return bills

    def by_columns(self, sites: pl.DataFrame, with_tariff: bool = False) -> tuple[pl.DataFrame, Flags]:
        """A bill for each row, and the rows that the columns decline, whose bills mean nothing."""
        inputs = sites.drop(*BESIDE_INPUTS, MONTHS, strict=False)

        def price(program: Program, readings: Mapping[str, str], rows: pl.DataFrame) -> Priced:
            price_plain = partial(self._priced, program, readings, NOTE in sites, with_tariff)
            return price_with_histories(program, readings, rows, price_plain)

        if len(self.spans) == 1:
            return price(self.spans[0].program, self._chosen[0], inputs)
        places, frames = [], []
        unsettled = np.ones(sites.height, np.bool_)
        for span, readings, rows in zip(
            self.spans, self._chosen, rows_by_version(self._engine, inputs), strict=True
        ):
            bills, unsettled[rows] = price(span.program, readings, inputs[rows])
            places.append(rows)
            frames.append(bills)
        order = np.full(sites.height, sum(map(len, places)))
        order[np.concatenate(places)] = np.arange(sum(map(len, places)))
        return pl.concat([*frames, frames[0].clear(1)])[order], unsettled

    def unresolved(self, sites: pl.DataFrame) -> Flags:
        """The rows that the columns decline for their `history`, and not for the bill under its contract."""
        left = has_list(sites, HISTORY)
        if left.any():
            for span, readings, rows in zip(
                self.spans, self._chosen, rows_by_version(self._engine, sites), strict=True
            ):
                _, left[rows] = under_contracts(span.program, readings, sites[rows], sites[HISTORY][rows])
        return left

    def _priced(
        self,
        program: Program,
        readings: Mapping[str, str],
        in_sequence: bool,
        with_tariff: bool,
        plain: pl.DataFrame,
    ) -> Priced:
        bills, declined = price_frame(
            program, plain, readings, self._lines, self._lang, in_sequence, self._with_names
        )
        return bills.with_columns(_tariffs(plain)) if with_tariff else bills, declined

    def _by_months(
        self, sites: pl.DataFrame, places: Places, is_traced: bool
    ) -> tuple[list[pl.DataFrame], Places]:
        """The bills of those of these rows whose `months` the columns can price, and the other rows."""
        if MONTHS not in sites or NOTE in sites:
            return [], places
        found: list[pl.DataFrame] = []
        for at in reversed(range(len(self.spans))):
            rows = sites[places].with_columns(pl.Series(PLACE, places, pl.Int64))
            if FAULT in rows:
                rows = rows.filter(pl.col(FAULT).is_null())
            price = partial(self._priced_months, at, is_traced)
            for bills in price_months(self.spans[at].program, self._chosen[at], rows, price):
                places = np.setdiff1d(places, bills[PLACE].unique().to_numpy(), assume_unique=True)
                if DOUBTS in sites:
                    bills = self._with_notes(bills, sites[DOUBTS].gather(bills[PLACE]))
                found.append(bills.with_columns(sites[ROW].cast(pl.Int64).gather(bills[PLACE])))
        return found, places

    def _priced_months(self, version: int, with_tariff: bool, months: pl.DataFrame) -> Priced:
        """Declines also the months that are not of this one of the `spans`."""
        program = for_listed_months(self.spans[version].program)
        bills, declined = self._priced(program, self._chosen[version], True, with_tariff, months)
        is_other = np.ones(months.height, np.bool_)
        is_other[list(rows_by_version(self._engine, months))[version]] = False
        return bills, declined | is_other

    def _settle(
        self, sites: pl.DataFrame, bills: pl.DataFrame, unsettled: Flags
    ) -> tuple[pl.DataFrame, pl.DataFrame]:
        settled, rejects = [], []
        late, places = self._by_months(sites, np.flatnonzero(unsettled), ROW in bills)
        at_once, places = self._refused_at_once(sites, places)
        numbered = zip(places.tolist(), each_site(sites[places]), strict=True)
        for row, group in groupby(numbered, lambda each: each[1].row):
            (place, site), *later = group
            try:
                own = self._bills([site, *(x for _, x in later)])
                settled += [{PLACE: place, ROW: row, **self._cells(x, site)} for x in own]
            except SadzbaError as error:
                shown_id = None if site.cells.get(ID) is None else str(site.cells[ID])
                rejects.append((row, shown_id, error.input, error.cite, error.text(self._lang)))
        bills = bills.filter(~unsettled)
        if settled or late:
            early = bills.select(pl.Series(PLACE, np.flatnonzero(~unsettled), pl.Int64), pl.all())
            wide = {x: pl.Int128() for row in settled for x in (*self._lines, TOTAL) if abs(row[x]) >= 2**63}
            late.append(pl.DataFrame(settled, schema={**early.schema, **wide}))
            bills = pl.concat([early, *(each[early.columns] for each in late)], how="vertical_relaxed")
            bills = bills.sort(PLACE, maintain_order=True).drop(PLACE)
        one_by_one = pl.DataFrame(rejects, schema=REJECTS, orient="row")
        if one_by_one.is_empty():
            return bills, at_once
        return bills, pl.concat([at_once, one_by_one]).sort("row")

    def _refused_at_once(self, sites: pl.DataFrame, places: Places) -> tuple[pl.DataFrame, Places]:
        """The rejects of those of these rows that share their refusal with others, and the other rows."""
        rows = sites[places]
        causes = self._refusals.of(rows).sort(PLACE)
        if causes.is_empty():
            return REJECTS.to_frame(), places
        ids = pl.col(ID) if ID in rows else pl.lit(None)
        named = rows.select(pl.col(ROW).cast(pl.Int64).alias("row"), ids.cast(pl.String).alias(ID))
        return named[causes[PLACE]].hstack(causes.drop(PLACE)), np.delete(places, causes[PLACE].to_numpy())

    def _bills(self, months: Sequence[Site]) -> list[Bill]:
        if NOTE in months[0].cells:
            # Imported here, so that a table without meter data starts sooner.
            from sadzba.batch.metered import bill_months

            return bill_months(self._engine, months, self._readings)
        return self._engine.bills(months[0].context, self._readings)

    def _cells(self, bill: Bill, site: Site) -> dict[str, Any]:
        cents = cents_of(bill)
        for name, amount in cents.items():
            if abs(amount) >= _LARGEST_CENTS:
                message = tr(
                    "the line `{name}` is {amount:.3g} €, too much for a table; check the figures",
                    name=name,
                    amount=from_cents(amount),
                )
                raise ContextError(message, code="limit_exceeded")
        notes = [*unpacked(site.cells.get(DOUBTS)), *((note.name, note.text) for note in bill.notes)]
        return {
            ID: bill.id,
            TARIFF: bill.tariff,
            START: bill.start,
            END: bill.end,
            **dict.fromkeys(self._lines, 0),
            **cents,
            TOTAL: sum(cents.values()),
            NOTES: join_notes(in_language(text, self._lang) for _, text in notes),
            NOTE_NAMES: join_notes(name for name, _ in notes),
        }


def _tariffs(sites: pl.DataFrame) -> pl.Series:
    if TARIFF not in sites or sites[TARIFF].dtype.is_nested():
        return pl.Series(TARIFF, dtype=pl.String).clear(sites.height)
    return sites[TARIFF].cast(pl.String, strict=False)
