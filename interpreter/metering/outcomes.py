"""What was measured for a table of sites, all in columns, so that millions of rows take little room."""

from collections.abc import Sequence

import attrs
import polars as pl

from sadzba.dsl.core.program import Program
from sadzba.dsl.errors import SadzbaError
from sadzba.interpreter.metering.months_frame import ROW
from sadzba.interpreter.metering.portfolio import Measured
from sadzba.readers.sites.parts import FAULT, FAULTY_INPUT, packed


@attrs.frozen
class Outcomes:
    """As `Measured`, but `faults` has the columns `ROW`, `FAULT` and `FAULTY_INPUT`, in any row order."""

    months: pl.DataFrame
    faults: pl.DataFrame
    unread: tuple[SadzbaError, ...] = ()
    warnings: tuple[str, ...] = ()


def outcomes_of(measured: Measured) -> Outcomes:
    faults = pl.DataFrame(
        [(row, packed(error.code, error), error.input) for row, error in measured.faults.items()],
        schema={ROW: pl.Int64, FAULT: pl.String, FAULTY_INPUT: pl.String},
        orient="row",
    )
    return Outcomes(measured.months, faults, measured.unread, measured.warnings)


def merged(program: Program, some: Sequence[Outcomes]) -> Outcomes:
    """Of different rows. The columns are those that one measuring of them all would give."""
    months = pl.concat([each.months for each in some], how="diagonal_relaxed")
    figures = [name for name in program.meters if name in months]
    months = months.select(*months.drop(figures).columns, *figures)
    return Outcomes(months, pl.concat([each.faults for each in some]))
