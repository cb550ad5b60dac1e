"""A context and meter data, as a context with `months`: the form that every other part already bills."""

import re
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from datetime import date
from fractions import Fraction
from functools import partial
from itertools import groupby, pairwise
from typing import Any

import attrs

from sadzba.dsl.core.calendar import end_of_month
from sadzba.dsl.core.program import END, ID, START, Program
from sadzba.dsl.core.types import Text
from sadzba.dsl.errors import ContextError, SadzbaError
from sadzba.interpreter.bill import Bill
from sadzba.interpreter.billing import Remark
from sadzba.interpreter.context import HISTORY, MONTH, MONTHS, entries_of, fold_keys, is_blank, read_inputs
from sadzba.interpreter.metering.figures import (
    Gap,
    Measurement,
    days_to_bill,
    months_of,
    own_figures,
    spans_of,
    unit_size,
)
from sadzba.interpreter.periods import Period, read_periods
from sadzba.readers.meter.series import Series
from sadzba.readers.meter.sites import one_series
from sadzba.readers.meter.source import MeterSource

GAPS_NOTE = "meter_gaps"
_IN_PARTS = Remark(
    "month_in_parts",
    Text(
        "The contract changes within the month; each part is billed, penalties too, on its own readings",
        "Zmluva sa mení počas mesiaca; každá časť sa fakturuje, vrátane sankcií, podľa vlastného merania",
    ),
)
Context = Mapping[str, Any]
Periods = Callable[[Context], list[Period]]


@attrs.frozen
class Metered:
    context: Context
    # By the first day of each entry of `months` that was billed over gaps.
    notes: Mapping[date, Remark]
    _lists_months: bool
    # The days within a month on which the contract changes.
    _changes: Collection[date] = ()
    # By input, why the meter data could not give it.
    _unmeasured: Mapping[str, str] = attrs.Factory(dict)

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """A refusal names the month, not an entry of a list that the user never wrote."""
        try:
            yield
        except SadzbaError as error:
            message, slovak = error.message, error.slovak
            if not self._lists_months:
                message, slovak = _by_month(message), slovak and _by_month(slovak)
            if error.input and error.input in self._unmeasured:
                message += f"; {self._unmeasured[error.input]}"
            if message == error.message:
                raise
            raise type(error)(message, error.input, error.cite, slovak) from None

    def bills(self, bills_of: Callable[[Context], list[Bill]]) -> list[Bill]:
        with self.blamed():
            return [self._noted(bill) for bill in bills_of(self.context)]

    def _noted(self, bill: Bill) -> Bill:
        notes = [self.notes.get(bill.start), _IN_PARTS if bill.start in self._changes else None]
        return attrs.evolve(bill, notes=(*filter(None, notes), *bill.notes)) if any(notes) else bill


def given_and_measured(name: str, source: MeterSource) -> ContextError:
    return ContextError(
        f"`{name}` is given, but {source.title} measures it too; leave it out, or bill without the meter",
        name,
    )


def of_one_period(name: str, months: int, fix: str) -> ContextError:
    return ContextError(f"`{name}` is one period's figure, but {months} months are billed; {fix}", name)


def meter_context(
    program: Program,
    context: Context,
    readings: Mapping[str, str],
    source: MeterSource,
    periods_of: Periods | None = None,
) -> Metered:
    """`periods_of` cuts a context wherever a bill must end; by default, where the contract changes."""
    site = {name: raw for name, raw in fold_keys(context).items() if not is_blank(raw)}
    lists_months = MONTHS in site
    inputs = read_inputs(program, {name: raw for name, raw in site.items() if name not in (HISTORY, MONTHS)})
    series = one_series(source, str(inputs.get(ID, "")))
    if lists_months:
        entries = [fold_keys(each, "an entry") for each in entries_of(site.pop(MONTHS), MONTHS)]
    else:
        own = {name: site.pop(name) for name in list(site) if program.is_of_a_period(name)}
        entries = _calendar_months(program, own, series, source)

    bare = Metered({**site, MONTHS: entries}, {}, lists_months)
    with bare.blamed():
        periods = (periods_of or partial(read_periods, program, readings=readings))(bare.context)
    months, notes, changes = [], {}, []
    for entry, (_, group) in zip(entries, groupby(periods, lambda each: each.place), strict=True):
        parts = list(group)
        changes += [b.start for a, b in pairwise(parts) if _contract(program, a) != _contract(program, b)]
        for part in parts:
            figures, gap = _measure(program, part, series, source)
            months.append(_entry(program, entry, part, figures))
            if gap:
                notes[part.start] = Remark(GAPS_NOTE, gap.note)
    given = {name for period in periods for name in period.inputs}
    unmeasured = dict(_why_unmeasured(program, given, series, source))
    return Metered({**site, MONTHS: months}, notes, lists_months, changes, unmeasured)


def _why_unmeasured(
    program: Program, given: Collection[str], series: Series, source: MeterSource
) -> Iterator[tuple[str, str]]:
    for name, meter in program.meters.items():
        if meter.across or name in given:
            continue
        if meter.source.name not in series.tracks:
            has = " and ".join(f"`{each}`" for each in series.tracks)
            yield name, f"{source.title} has no `{meter.source.name}`, only {has}"
        elif meter.within and meter.within.name not in (*program.bands, *given):
            yield name, f"or give `{meter.within.name}`, and it is taken from {source.title}"


def _contract(program: Program, period: Period) -> dict[str, Any]:
    return {name: value for name, value in period.inputs.items() if not program.is_of_a_period(name)}


def _entry(program: Program, given: Context, part: Period, figures: Mapping[str, Any]) -> dict[str, Any]:
    """What was given and is summed comes as the part's share. A quantity is in its input's own unit."""
    kept = {name: raw for name, raw in given.items() if name != MONTH}
    shares = {name: x for name, x in part.inputs.items() if name in kept and program.inputs[name].summed}
    quantities = {name: x / unit_size(program, name) for name, x in {**shares, **figures}.items()}
    return {**kept, **quantities, START: part.start, END: part.end}


def _calendar_months(
    program: Program, own: dict[str, Any], series: Series, source: MeterSource
) -> list[dict[str, Any]]:
    dates: dict[str, Any] = read_inputs(program, {x: own.pop(x) for x in (START, END) if x in own})
    months = months_of(*days_to_bill(series, source, dates.get(START), dates.get(END)))
    if own and len(months) > 1:
        name = next(iter(own))
        meter = program.meters.get(name)
        if meter and not meter.across and meter.source.name in series.tracks:
            raise given_and_measured(name, source)
        raise of_one_period(name, len(months), "give it in each entry of `months`")
    return [{**own, START: first, END: last} for first, last in months]


def _measure(
    program: Program, period: Period, series: Series, source: MeterSource
) -> tuple[dict[str, Fraction], Gap | None]:
    if period.end > end_of_month(period.start):
        raise ContextError(f"{period.place} passes a month's end; with meter data, list each month", MONTHS)
    days = days_to_bill(series, source, period.start, period.end)
    figures = own_figures(program, period.inputs)
    spans = spans_of((days,), series.zone)
    measurement = Measurement(series, spans, {each.channel for each in figures.values()}, source.allow_gaps)
    found = {name: measurement.values(figure)[0] for name, figure in figures.items()}
    values = {name: value for name, value in found.items() if value is not None}
    for name in values:
        if name in period.inputs:
            raise given_and_measured(name, source)
    return values, measurement.gaps[0]


def _by_month(message: str) -> str:
    return re.sub(r"^months entry \d+(?: \(([\d-]+)\))?: ", lambda x: f"{x[1]}: " if x[1] else "", message)
