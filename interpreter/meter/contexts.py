"""A context and meter data, as a context with `months`: the form that every other part already bills."""

import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from datetime import date
from fractions import Fraction
from typing import Any

import attrs

from sadzba.dsl.calendar import end_of_month
from sadzba.dsl.errors import ContextError, SadzbaError
from sadzba.dsl.program import END, ID, START, Program
from sadzba.interpreter.bill import Bill
from sadzba.interpreter.billing import Remark
from sadzba.interpreter.context import HISTORY, MONTH, MONTHS, entries_of, fold_keys, is_blank, read_inputs
from sadzba.interpreter.meter.figures import Measurement, days_to_bill, months_of, own_figures, spans_of
from sadzba.interpreter.meter.series import Series
from sadzba.interpreter.meter.sites import one_series
from sadzba.interpreter.meter.source import MeterSource
from sadzba.interpreter.periods import Period, read_periods

GAPS_NOTE = "meter_gaps"
Context = Mapping[str, Any]
Periods = Callable[[Context], list[Period]]


@attrs.frozen
class Metered:
    context: Context
    # By the first day of each entry of `months` that was billed over gaps.
    notes: Mapping[date, Remark]
    _lists_months: bool

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """A refusal names the month, not an entry of a list that the user never wrote."""
        with _by_month(self._lists_months):
            yield

    def bills(self, bills_of: Callable[[Context], list[Bill]]) -> list[Bill]:
        with self.blamed():
            bills = bills_of(self.context)
        return [
            attrs.evolve(bill, notes=(self.notes[bill.start], *bill.notes))
            if bill.start in self.notes
            else bill
            for bill in bills
        ]


def given_and_measured(name: str, source: MeterSource) -> ContextError:
    return ContextError(
        f"`{name}` is given, but {source.title} measures it too; leave it out, or bill without the meter",
        name,
    )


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

    def cut(months: list[dict[str, Any]]) -> list[Period]:
        whole = {**site, MONTHS: months}
        return periods_of(whole) if periods_of else read_periods(program, whole, readings)

    months = []
    notes: dict[date, Remark] = {}
    with _by_month(lists_months):
        periods = cut(entries)
    number = -1
    for at, period in enumerate(periods):
        number += at == 0 or period.place != periods[at - 1].place
        figures, note = _measure(program, period, series, source)
        given = {name: raw for name, raw in entries[number].items() if name != MONTH}
        # What is summed has been shared out among the parts of a month.
        shares = {
            name: x for name, x in period.inputs.items() if name in given and program.inputs[name].summed
        }
        months.append(
            {**given, **_as_given(program, {**shares, **figures}), START: period.start, END: period.end}
        )
        notes |= {period.start: note} if note else {}
    return Metered({**site, MONTHS: months}, notes, lists_months)


def _calendar_months(
    program: Program, own: dict[str, Any], series: Series, source: MeterSource
) -> list[dict[str, Any]]:
    dates: dict[str, Any] = read_inputs(program, {x: own.pop(x) for x in (START, END) if x in own})
    months = months_of(*days_to_bill(series, source, dates.get(START), dates.get(END)))
    for name in own:
        meter = program.meters.get(name)
        measured = meter and not meter.across and meter.source.name in series.tracks
        if len(months) > 1:
            raise (
                given_and_measured(name, source)
                if measured
                else ContextError(
                    f"`{name}` is one period's figure, but {len(months)} months are billed; "
                    "give it in each entry of `months`",
                    name,
                )
            )
    return [{**own, START: first, END: last} for first, last in months]


def _measure(
    program: Program, period: Period, series: Series, source: MeterSource
) -> tuple[dict[str, Fraction], Remark | None]:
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
    (gap,) = measurement.gaps
    return values, Remark(GAPS_NOTE, gap.note) if gap else None


def _as_given(program: Program, values: Mapping[str, Any]) -> dict[str, Fraction]:
    """A context has each quantity in its input's own unit."""
    return {name: value / getattr(program.inputs[name].type, "scale", 1) for name, value in values.items()}


@contextmanager
def _by_month(lists_months: bool) -> Iterator[None]:
    def renamed(text: str) -> str:
        return re.sub(r"^months entry \d+(?: \(([\d-]+)\))?: ", lambda x: f"{x[1]}: " if x[1] else "", text)

    try:
        yield
    except SadzbaError as error:
        if lists_months or renamed(error.message) == error.message:
            raise
        slovak = error.slovak and renamed(error.slovak)
        raise type(error)(renamed(error.message), error.input, error.cite, slovak) from None
