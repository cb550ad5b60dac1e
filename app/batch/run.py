"""One run of `sadzba batch`: writes the bills and the rejects, and sums them up."""

import os
from collections.abc import Iterable
from contextlib import ExitStack
from decimal import Decimal
from pathlib import Path
from typing import Any

import attrs
import polars as pl

from sadzba.batch.job import REJECTS
from sadzba.batch.output import TableFile
from sadzba.batch.result import Batch
from sadzba.dsl.errors import SadzbaError
from sadzba.dsl.writing.formatting import from_cents
from sadzba.interpreter.columns.frames import NOTES, TOTAL

REJECTS_SHOWN = 5


@attrs.define
class Summary:
    rows: int = 0
    bills: int = 0
    bills_with_notes: int = 0
    rejected: int = 0
    # The sum of each line, and of the totals.
    cents: dict[str, int] = attrs.Factory(lambda: {TOTAL: 0})
    first_rejects: list[dict[str, Any]] = attrs.Factory(list)

    def add(self, batch: Batch) -> None:
        self.rows += batch.rows
        self.bills += batch.cents.height
        self.bills_with_notes += batch.cents[NOTES].count()
        self.rejected += batch.rejects.height
        sums = batch.cents.select(pl.selectors.integer().cast(pl.Int128).sum()).row(0, named=True)
        self.cents = {name: self.cents.get(name, 0) + cents for name, cents in sums.items()}
        self.first_rejects += batch.rejects.head(REJECTS_SHOWN - len(self.first_rejects)).to_dicts()

    @property
    def lines(self) -> dict[str, Decimal]:
        return {name: from_cents(cents) for name, cents in self.cents.items() if cents and name != TOTAL}

    @property
    def total(self) -> Decimal:
        return from_cents(self.cents[TOTAL])


def rejects_beside(out: Path) -> Path:
    return out.with_name(f"{out.stem}.rejects{out.suffix}") if out.name else out


def check_apart(written: Iterable[Path], read: Iterable[Path]) -> None:
    """Nothing that a run reads may be replaced by it, or be read by the next run as one more input."""
    taken = [(Path(os.path.realpath(path)), path) for path in read]
    for path in written:
        real = Path(os.path.realpath(path))
        for other, named in taken:
            if real == other or (real.exists() and other.exists() and real.samefile(other)):
                raise SadzbaError(f"{path} would take the place of {named}; write to another file")
            if real.is_relative_to(other):
                raise SadzbaError(f"{path} lies in {named}, which is read as input; write somewhere else")
        taken.append((real, path))


def write_batches(
    batches: Iterable[Batch], schema: pl.Schema, out: Path, rejects: Path, decimal_comma: bool
) -> Summary:
    """Both files are complete before either appears. Rejects of an earlier run do not outlive its bills."""
    summary = Summary()
    with ExitStack() as stack:
        bills_file, rejects_file = (
            stack.enter_context(TableFile(path, decimal_comma)) for path in (out, rejects)
        )
        bills_file.add(Batch(schema.to_frame(), REJECTS.to_frame(), 0).bills)
        for batch in batches:
            bills_file.add(batch.bills)
            if batch.rejects.height:
                rejects_file.add(batch.rejects)
            summary.add(batch)
        bills_file.finish()
        if summary.rejected:
            rejects_file.finish()
            rejects_file.publish()
        bills_file.publish()
        if not summary.rejected:
            rejects.unlink(missing_ok=True)
    return summary
