"""Gives the rows of sites their measured inputs: each becomes one row for each month billed."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import polars as pl

from sadzba.batch.parts import BESIDE_INPUTS, BLAMED, FAULT, NOTE, PART_ROWS, ROW, Part, Site
from sadzba.batch.titles import Column
from sadzba.decision import Decision, Readings
from sadzba.dsl.errors import SadzbaError
from sadzba.dsl.program import END, START, Program
from sadzba.dsl.types import Text
from sadzba.interpreter.bill import Bill
from sadzba.interpreter.billing import Remark
from sadzba.interpreter.context import MONTHS
from sadzba.interpreter.meter import portfolio
from sadzba.interpreter.meter.contexts import GAPS_NOTE, Metered
from sadzba.interpreter.meter.source import MeterSource

_PLACE = "row place"
_MONTHS_BESIDE_METER = (
    "`months` cannot go with meter data here; give `start` and `end`, or a row for each month"
)


def metered_parts(
    program: Program, parts: Iterable[Part], source: MeterSource, unread: list[SadzbaError]
) -> Iterator[Part]:
    """All the sites are held at once, since the meter data is read only once. Adds to `unread`."""
    tables = [(part.file, part.sites()) for part in parts]
    used = portfolio.inputs_used(program)
    rows = (
        row
        for _, sites in tables
        for row in sites.select(ROW, *(x for x in used if x in sites)).iter_rows(named=True)
    )
    measured = portfolio.measure_sites(program, rows, source)
    unread += measured.unread
    months = measured.months.rename({portfolio.ROW: _PLACE, portfolio.NOTE: NOTE})
    faults = pl.DataFrame(
        [(place, error.message, error.input) for place, error in measured.faults.items()],
        schema={_PLACE: pl.Int64, FAULT: pl.String, BLAMED: pl.String},
        orient="row",
    )
    outcomes = pl.concat([months, faults], how="diagonal").sort(_PLACE, maintain_order=True)
    # So that a part has about the usual number of bills.
    step = max(1, PART_ROWS * sum(sites.height for _, sites in tables) // max(1, outcomes.height))
    first = 0
    for file, sites in tables:
        for some in sites.iter_slices(step):
            low, high = outcomes[_PLACE].search_sorted(pl.Series([first, first + some.height]), side="left")
            cells = _joined(some[outcomes[_PLACE][low:high] - first], outcomes[low:high].drop(_PLACE))
            yield Part(
                cells, {name: Column(name) for name in cells.columns if name not in BESIDE_INPUTS}, file
            )
            first += some.height


def _joined(sites: pl.DataFrame, measured: pl.DataFrame) -> pl.DataFrame:
    """A figure that the meter data does not have may be given in the table."""
    if MONTHS in sites:
        listed = pl.when(sites[MONTHS].is_not_null()).then(pl.lit(_MONTHS_BESIDE_METER))
        measured = measured.with_columns(pl.coalesce(listed, FAULT).alias(FAULT))
    for column in measured:
        if column.name == FAULT and FAULT in sites:
            column = sites[FAULT].fill_null(column)
        elif column.name in sites and column.name not in (START, END):
            column = column.cast(pl.String).fill_null(sites[column.name].cast(pl.String))
        sites = sites.with_columns(column)
    return sites


def bill_months(decision: Decision, months: Sequence[Site], readings: Readings) -> list[Bill]:
    """The rows of one site as one context, in which a month can take something over from the one before."""
    program, contexts = decision._program, [each.context for each in months]
    context: dict[str, Any] = {name: x for name, x in contexts[0].items() if not program.is_of_a_period(name)}
    context[MONTHS] = [
        {name: x for name, x in each.items() if program.is_of_a_period(name)} for each in contexts
    ]
    notes = {x.cells[START]: Remark(GAPS_NOTE, Text(x.cells[NOTE])) for x in months if x.cells[NOTE]}
    return Metered(context, notes, False).bills(lambda whole: decision.bills(whole, readings))
