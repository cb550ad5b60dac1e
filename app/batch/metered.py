"""Gives the rows of sites their measured inputs: each becomes one row for each month billed."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import groupby
from typing import Any

import attrs
import polars as pl

from sadzba.batch.shared_metering import NotShared, measure_on
from sadzba.batch.workers import Workers
from sadzba.dsl.core.program import END, START, Program
from sadzba.dsl.core.types import Wording
from sadzba.dsl.errors import SadzbaError, joined, tr
from sadzba.engine import Engine, Readings, meter_checks
from sadzba.interpreter.bill import Bill, scope_of
from sadzba.interpreter.billing import Remark
from sadzba.interpreter.carrying import EARLIER_MONTHS
from sadzba.interpreter.columns.lists import under_contracts
from sadzba.interpreter.context import HISTORY, MONTHS, choose_readings, read_inputs
from sadzba.interpreter.metering import earlier, months_frame, portfolio
from sadzba.interpreter.metering.checks import names_checked, notes_on, uses_any
from sadzba.interpreter.metering.contexts import Metered
from sadzba.interpreter.metering.figures import own_figures, unit_size
from sadzba.interpreter.metering.outcomes import Outcomes, outcomes_of
from sadzba.interpreter.scope import Scope
from sadzba.interpreter.validity import Span
from sadzba.readers.meter.errors import MeterError
from sadzba.readers.meter.files import read_safely
from sadzba.readers.meter.source import MeterSource
from sadzba.readers.sites.parts import (
    BESIDE_INPUTS,
    FAULT,
    FAULTY_INPUT,
    NOTE,
    REMARKS,
    ROW,
    Part,
    Site,
    collected,
    packed,
    unpacked,
)
from sadzba.readers.sites.titles import Column
from sadzba.readers.subprocesses import Reused

_PLACE = "row place"
# Fewer than in a part of totals: these take longer, and many workers are to have some.
_BILLS_IN_A_PART = 50_000

_Measure = Callable[[Program, list[pl.DataFrame], MeterSource], Outcomes]


@attrs.frozen(kw_only=True)
class _MeteredPart(Part):
    """`cells` has a row for each one of `measured`. They are joined by whoever bills the part."""

    measured: pl.DataFrame
    spans: Reused[tuple[Span, ...]]

    def sites(self) -> pl.DataFrame:
        cells = _with_remarks_where_needed(_joined(collected(self.cells), self.measured), self.spans.value)
        return Part(
            cells, {name: Column(name) for name in cells.columns if name not in BESIDE_INPUTS}
        ).sites()


def metered_parts(
    spans: Sequence[Span],
    parts: Iterable[Part],
    source: MeterSource,
    unread: list[SadzbaError],
    warnings: list[str] | None = None,
    workers: Workers | None = None,
) -> Iterator[Part]:
    """All the sites are held at once, since the meter data is read only once: by the `workers`, or here.

    Adds to `unread` the files of a folder that are refused, and to `warnings` those that are skipped.
    """
    tables = [(part.file, part.sites()) for part in parts]
    used = dict.fromkeys(name for span in spans for name in portfolio.inputs_used(span.program))
    wanted = [sites.select(ROW, *(x for x in used if x in sites)) for _, sites in tables]
    versions = Reused(tuple(spans))
    warnings = [] if warnings is None else warnings
    measured = _measure_shared(workers, source, versions, wanted, warnings) if workers else None
    measured = measured or read_safely(_measure, source, versions, wanted, _measure_here)
    unread += measured.unread
    warnings += measured.warnings
    months = measured.months.rename(
        {months_frame.ROW: _PLACE, months_frame.NOTE: NOTE, months_frame.REMARKS: REMARKS}
    )
    faults = measured.faults.rename({months_frame.ROW: _PLACE}).sort(_PLACE)
    del measured
    if not months[_PLACE].is_sorted():
        # A column at a time, so that millions of months are not held twice.
        order = months.select(pl.arg_sort_by(_PLACE, maintain_order=True)).to_series()
        for name in months.columns:
            months = months.with_columns(months[name].gather(order))
    rows = sum(sites.height for _, sites in tables)
    step = max(1, _BILLS_IN_A_PART * rows // max(1, months.height + faults.height))
    first = 0
    for file, sites in tables:
        for some in sites.iter_slices(step):
            both = [_of_rows(each, first, some.height) for each in (months, faults)]
            own = pl.concat(both, how="diagonal").sort(_PLACE, maintain_order=True)
            yield _MeteredPart(some[own[_PLACE] - first], {}, file, measured=own.drop(_PLACE), spans=versions)
            first += some.height


def _of_rows(outcomes: pl.DataFrame, first: int, count: int) -> pl.DataFrame:
    low, high = outcomes[_PLACE].search_sorted(pl.Series([first, first + count]), side="left")
    return outcomes[low:high]


def _measure_shared(
    workers: Workers,
    source: MeterSource,
    spans: Reused[tuple[Span, ...]],
    tables: list[pl.DataFrame],
    warnings: list[str],
) -> Outcomes | None:
    try:
        return _measure(source, spans, tables, partial(measure_on, workers))
    except NotShared as reason:
        if reason.warning:
            warnings.append(reason.warning)
        return None


def _measure_here(program: Program, tables: list[pl.DataFrame], source: MeterSource) -> Outcomes:
    rows = (row for sites in tables for row in sites.iter_rows(named=True))
    return outcomes_of(portfolio.measure_sites(program, rows, source))


def _measure(
    source: MeterSource, spans: Reused[tuple[Span, ...]], tables: list[pl.DataFrame], measure: _Measure
) -> Outcomes:
    """Each month by the time bands of the version in force. Versions that agree in them share one reading."""
    alike = [list(group) for _, group in groupby(spans.value, lambda span: _way_of_measuring(span.program))]
    results = [measure(group[-1].program, tables, source) for group in alike]
    if len(results) == 1:
        return results[0]
    faults = pl.concat(each.faults for each in results).unique(months_frame.ROW, keep="last")
    changes = pl.Series([group[0].first for group in alike[1:]])
    # As text, since each version's figures have their own decimal places.
    own_months = (
        each.months.filter(changes.search_sorted(each.months[START], side="right") == at).with_columns(
            pl.selectors.decimal().cast(pl.String)
        )
        for at, each in enumerate(results)
    )
    is_refused = pl.col(months_frame.ROW).is_in(faults[months_frame.ROW].implode())
    months = pl.concat(own_months, how="diagonal").filter(~is_refused)
    return attrs.evolve(results[-1], months=months, faults=faults)


def _way_of_measuring(program: Program) -> object:
    return own_figures(program, {}), {name: unit_size(program, name) for name in program.meters}


def _joined(sites: pl.DataFrame, measured: pl.DataFrame) -> pl.DataFrame:
    """A figure that the meter data does not have may be given in the table."""
    if MONTHS in sites:
        message = tr(
            "`months` cannot go with meter data here; give `start` and `end`, or a row for each month"
        )
        listed = pl.when(sites[MONTHS].is_not_null()).then(pl.lit(packed("invalid_input", message)))
        measured = measured.with_columns(pl.coalesce(listed, FAULT).alias(FAULT))
    for column in measured:
        if column.name == FAULT and FAULT in sites:
            column = sites[FAULT].fill_null(column)
        elif column.name == FAULTY_INPUT and FAULTY_INPUT in sites:
            column = sites[FAULTY_INPUT].fill_null(column)
        elif column.name in sites and column.name not in (START, END):
            column = column.cast(pl.String).fill_null(sites[column.name].cast(pl.String))
        sites = sites.with_columns(column)
    return sites


def _with_remarks_where_needed(cells: pl.DataFrame, spans: Sequence[Span]) -> pl.DataFrame:
    """`REMARKS` sends a row to `bill_months`, which is slower. Only those keep it that need it.

    These are the rows that lack an input, and those on which a check might have something to note.
    """
    remarks = pl.col(REMARKS).fill_null("")
    needed = remarks.str.contains_any(
        [f'["{kind}' for kind in (portfolio.FAULTY, portfolio.TOO_COARSE, portfolio.EARLIER)]
    )
    for span in spans:
        months = cells
        if HISTORY in cells:
            # The checks need each month's contract. Where that rests on a reading, the row is left.
            months, left = under_contracts(span.program, {}, cells, cells[HISTORY])
            is_left = pl.Series(left) & cells[START].is_between(span.first, span.last)
            needed |= pl.col(ROW).is_in(cells[ROW].filter(is_left).implode())
        needed |= pl.col(ROW).is_in(_suspect_rows(months, span.program).implode())
    return cells.with_columns(pl.when(needed).then(remarks).alias(REMARKS))


def _suspect_rows(cells: pl.DataFrame, program: Program) -> pl.Series:
    """Tries the checks on the highest figures: first of all sites with one contract, then of each site."""
    checks, readings = meter_checks(), choose_readings(program, None)
    checked = names_checked(checks, program)
    rules = [program.values[name] for name in checked if name in program.values]
    behind = program.closure(each for rule in rules for each in rule.expressions())
    used = [name for name in dict.fromkeys([*checked, *behind]) if name in program.inputs and name in cells]
    figures = [name for name in used if name in program.meters]
    contract = [name for name in used if name not in figures]

    def is_noted(site: dict[str, Any]) -> bool:
        with_losses = portfolio.WITH_LOSSES in dict(unpacked(site[REMARKS]))
        # A row that cannot be read is refused when it is billed.
        with suppress(SadzbaError):
            inputs = read_inputs(program, {name: site[name] for name in used})
            return bool(notes_on(Scope(program, inputs, readings), checks, with_losses))
        return False

    highest = [
        pl.col(x).get(pl.col(x).cast(pl.Float64, strict=False).fill_null(0).arg_max()) for x in figures
    ]
    suspects = cells.select(ROW, REMARKS, *used)
    for keys in ([REMARKS, *contract], [ROW, REMARKS, *contract]):
        groups = suspects.group_by(keys).agg(highest)
        noted = groups.filter(pl.Series(map(is_noted, groups.iter_rows(named=True)), dtype=pl.Boolean))
        if noted.is_empty():
            return cells[ROW].clear()
        suspects = suspects.join(noted, on=keys, how="semi", nulls_equal=True)
    return suspects[ROW]


def metered_site(program: Program, months: Sequence[Site]) -> Metered:
    """The rows of one site as one context, in which a month can take something over from the one before."""
    contexts = [each.context for each in months]
    context: dict[str, Any] = {name: x for name, x in contexts[0].items() if not program.is_of_a_period(name)}
    context[MONTHS] = [
        {name: x for name, x in each.items() if program.is_of_a_period(name)} for each in contexts
    ]
    notes = {
        each.cells[START]: [Remark(name, joined("", [text])) for name, text in unpacked(each.cells[NOTE])]
        for each in months
    }
    remarks = dict(unpacked(months[0].cells[REMARKS]))
    if portfolio.EARLIER in remarks:
        context.setdefault(EARLIER_MONTHS, earlier.from_text(remarks[portfolio.EARLIER]))
    unmeasured = _by_input(remarks, portfolio.TOO_COARSE) | _by_input(remarks, portfolio.FAULTY)
    return Metered(context, notes, False, meter_checks(), portfolio.WITH_LOSSES in remarks, unmeasured)


def bill_months(engine: Engine, months: Sequence[Site], readings: Readings) -> list[Bill]:
    bills = metered_site(engine.program, months).bills(lambda whole: engine.bills(whole, readings))
    faulty = _by_input(dict(unpacked(months[0].cells[REMARKS])), portfolio.FAULTY)
    for name, cause in faulty.items():
        if any(uses_any(scope_of(bill), [name]) for bill in bills):
            raise MeterError(joined("", [cause]), name)
    return bills


def _by_input(remarks: dict[str, str], kind: str) -> dict[str, Wording]:
    return {
        key.removeprefix(kind): joined("", [text]) for key, text in remarks.items() if key.startswith(kind)
    }
