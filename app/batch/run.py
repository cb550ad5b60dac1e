"""One run of `sadzba batch`: writes the bills and the rejects, and sums them up."""

import os
from collections import Counter
from collections.abc import Iterable, Iterator
from decimal import Decimal
from pathlib import Path
from typing import Any

import attrs
import polars as pl

from sadzba.batch.billed_days import BILLED_TWICE, BilledDays
from sadzba.batch.job import REJECTS
from sadzba.batch.output import TableFile, publish
from sadzba.batch.result import Batch
from sadzba.dsl.errors import SadzbaError, tr
from sadzba.dsl.writing.formatting import from_cents
from sadzba.interpreter.columns.frames import NOTE_NAMES, NOTES, TOTAL
from sadzba.interpreter.columns.pricing import BETWEEN_NOTES
from sadzba.readers.threads import write_behind

REJECTS_SHOWN = 5


@attrs.define
class Summary:
    rows: int = 0
    bills: int = 0
    bills_with_notes: int = 0
    rejected: int = 0
    # The sum of each line, and of the totals.
    cents: dict[str, int] = attrs.Factory(lambda: {TOTAL: 0})
    # How many notes there are of each name.
    notes: Counter[str] = attrs.Factory(Counter)
    first_billed_twice: str | None = None
    first_rejects: list[dict[str, Any]] = attrs.Factory(list)

    def add(self, batch: Batch) -> None:
        self.rows += batch.rows
        self.bills += batch.cents.height
        self.bills_with_notes += batch.cents[NOTES].count()
        for names, bills in batch.cents[NOTE_NAMES].drop_nulls().value_counts().rows():
            for name in names.split(BETWEEN_NOTES):
                self.notes[name] += bills
        self.rejected += batch.rejects.height
        sums = batch.cents.select(pl.selectors.integer().cast(pl.Int128).sum()).row(0, named=True)
        self.cents = {name: self.cents.get(name, 0) + cents for name, cents in sums.items()}
        self.first_rejects += batch.rejects.head(REJECTS_SHOWN - len(self.first_rejects)).to_dicts()

    def add_billed_twice(self, billed: BilledDays) -> None:
        """These notes are put on the bills after `add` has seen them."""
        self.first_billed_twice = billed.first_twice
        self.bills_with_notes += billed.only_notes
        if billed.notes:
            self.notes[BILLED_TWICE] += billed.notes

    @property
    def lines(self) -> dict[str, Decimal]:
        return {name: from_cents(cents) for name, cents in self.cents.items() if cents and name != TOTAL}

    @property
    def total(self) -> Decimal:
        return from_cents(self.cents[TOTAL])


def rejects_beside(out: Path) -> Path:
    return out.with_name(f"{out.stem}.rejects{out.suffix}") if out.name else out


def check_no_input_is_replaced(written: Iterable[Path], read: Iterable[Path]) -> None:
    """Nothing that a run reads may be replaced by it, or be read by the next run as one more input."""
    taken = [(Path(os.path.realpath(path)), path) for path in read]
    for path in written:
        real = Path(os.path.realpath(path))
        for other, named in taken:
            if real == other or (real.exists() and other.exists() and real.samefile(other)):
                message = tr(
                    "{file} would take the place of {other}; write to another file", file=path, other=named
                )
                raise SadzbaError(message, code="cannot_write")
            if real.is_relative_to(other):
                message = tr(
                    "{file} lies in {folder}, which is read as input; write somewhere else",
                    file=path,
                    folder=named,
                )
                raise SadzbaError(message, code="cannot_write")
        taken.append((real, path))


def write_batches(
    batches: Iterable[Batch], schema: pl.Schema, out: Path, rejects: Path, decimal_comma: bool, lang: str
) -> Summary:
    """Both files are complete before either appears. Rejects of an earlier run do not outlive its bills.

    The batches are those of a `Job` with the names of its notes.
    """
    summary, billed = Summary(), BilledDays(lang)

    def summed_up() -> Iterator[Batch]:
        for batch in batches:
            summary.add(batch)
            yield batch

    def write(batches: Iterable[Batch]) -> None:
        for batch in batches:
            batch = attrs.evolve(batch, cents=billed.noted(batch.cents))
            bills_file.add(batch.bills.drop(NOTE_NAMES))
            if batch.rejects.height:
                rejects_file.add(batch.rejects)

    with TableFile(out, decimal_comma) as bills_file, TableFile(rejects, decimal_comma) as rejects_file:
        bills_file.add(Batch(schema.to_frame(), REJECTS.to_frame(), 0).bills)
        # A workbook is written by Python: a thread would gain nothing, and be slow to stop.
        if bills_file.is_workbook or rejects_file.is_workbook:
            write(summed_up())
        else:
            write_behind(summed_up(), write)
        publish(bills_file, rejects_file)
    summary.add_billed_twice(billed)
    return summary
