"""A context and meter data, as a context with `months`: the form that every other part already bills."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import date
from fractions import Fraction
from functools import partial
from itertools import groupby, pairwise
from typing import Any

import attrs

from sadzba.dsl.core.calendar import end_of_month
from sadzba.dsl.core.program import END, ID, START, Program
from sadzba.dsl.core.types import Text, Wording
from sadzba.dsl.errors import ContextError, SadzbaError, joined, tr
from sadzba.interpreter.bill import Bill, scope_of
from sadzba.interpreter.billing import Remark
from sadzba.interpreter.carrying import EARLIER_MONTHS
from sadzba.interpreter.context import HISTORY, MONTH, MONTHS, entries_of, fold_keys, is_blank, read_inputs
from sadzba.interpreter.metering.checks import notes_on, uses_any
from sadzba.interpreter.metering.earlier import earlier_months
from sadzba.interpreter.metering.figures import (
    Measurement,
    days_to_bill,
    figure_of,
    months_of,
    own_figures,
    spans_of,
    unit_size,
    why_too_coarse,
)
from sadzba.interpreter.periods import Period, read_periods
from sadzba.interpreter.scope import Scope
from sadzba.readers.meter.series import Series
from sadzba.readers.meter.sites import one_series
from sadzba.readers.meter.source import MeterSource

_IN_PARTS = Remark(
    "month_in_parts",
    tr("The contract changes within the month; each part is billed, penalties too, on its own readings"),
)
Context = Mapping[str, Any]
Periods = Callable[[Context], list[Period]]


@attrs.frozen
class Metered:
    context: Context
    # By the first day of an entry of `months`.
    notes: Mapping[date, Sequence[Remark]]
    # Whether the user wrote `months`.
    lists_months: bool
    # The program that notes what is not plausible, and the one thing that it asks of the data itself.
    checks: Program
    with_losses: bool
    # By input, why the meter data could not give it.
    unmeasured: Mapping[str, Wording]

    @contextmanager
    def explaining(self) -> Iterator[None]:
        """A refusal names the month, not an entry that the user never wrote, and says what the data lacks."""
        try:
            yield
        except SadzbaError as error:
            english, slovak = error.text("en"), error.text("sk")
            if not self.lists_months:
                english, slovak = _by_month(english), _by_month(slovak)
            parts: list[Wording] = [Text(english, slovak)]
            if error.input and error.input in self.unmeasured:
                parts.append(self.unmeasured[error.input])
            elif english == error.message:
                raise
            raise type(error)(joined("; ", parts), error.input, error.cite, code=error.code) from None

    def bills(self, bills_of: Callable[[Context], list[Bill]]) -> list[Bill]:
        with self.explaining():
            return [self._noted(bill) for bill in bills_of(self.context)]

    def _noted(self, bill: Bill) -> Bill:
        notes = [*self.notes.get(bill.start, ()), *notes_on(scope_of(bill), self.checks, self.with_losses)]
        return attrs.evolve(bill, notes=(*notes, *bill.notes)) if notes else bill


def given_and_measured(name: str, source: MeterSource) -> ContextError:
    message = tr(
        "`{name}` is given, but {file} measures it too; leave it out, or bill without the meter",
        name=name,
        file=source.title,
    )
    return ContextError(message, name)


def meter_context(
    program: Program,
    context: Context,
    readings: Mapping[str, str],
    source: MeterSource,
    checks: Program,
    periods_of: Periods | None = None,
) -> Metered:
    """`periods_of` cuts a context wherever a bill must end; by default, where the contract changes."""
    site = {name: raw for name, raw in fold_keys(context).items() if not is_blank(raw)}
    lists_months = MONTHS in site
    lists = {HISTORY, MONTHS, EARLIER_MONTHS} - program.inputs.keys()
    inputs = read_inputs(program, {name: raw for name, raw in site.items() if name not in lists})
    series = one_series(source, str(inputs.get(ID, "")))
    if lists_months:
        entries = [fold_keys(each, tr("an entry")) for each in entries_of(site.pop(MONTHS), MONTHS)]
    else:
        own = {name: site.pop(name) for name in list(site) if program.is_of_a_period(name)}
        entries = _calendar_months(program, own, series, source)

    bare = Metered({**site, MONTHS: entries}, {}, lists_months, checks, series.with_losses, {})
    with bare.explaining():
        periods = (periods_of or partial(read_periods, program, readings=readings))(bare.context)
    months = []
    notes = {period.start: notes_of(series.notes) for period in periods}
    unmeasured: dict[str, Wording] = {}
    for entry, (_, group) in zip(entries, groupby(periods, lambda each: each.place), strict=True):
        parts = list(group)
        for part in parts:
            measurement = _measurement(program, part, series, source)
            figures = _figures(Scope(program, part.inputs, readings), measurement, source)
            months.append(_entry(program, entry, part, figures, len(parts) > 1))
            notes[part.start] += [gap.note for gap in measurement.gaps if gap]
            unmeasured.update(why_unmeasured(program, part.inputs, series, measurement, source))
        for earlier, later in pairwise(parts):
            if _contract(program, earlier) != _contract(program, later):
                notes[later.start].append(_IN_PARTS)
    before = earlier_months(program, periods[0].inputs, periods[0].start, series)
    if before and EARLIER_MONTHS not in program.inputs:
        site.setdefault(EARLIER_MONTHS, before)
    return attrs.evolve(bare, context={**site, MONTHS: months}, notes=notes, unmeasured=unmeasured)


def notes_of(texts: Mapping[str, str]) -> list[Remark]:
    """The readers' notes, as a bill has them."""
    return [Remark(name, joined("", [text])) for name, text in texts.items()]


def why_unmeasured(
    program: Program,
    given: Mapping[str, object],
    series: Series,
    measurement: Measurement,
    source: MeterSource,
) -> Iterator[tuple[str, Wording]]:
    """For each input that meter data might have given, why this did not."""
    for name, meter in program.meters.items():
        if meter.across or name in given:
            continue
        channel, figure = meter.source.name, figure_of(program, meter, given)
        if channel in measurement.faults:
            yield name, joined("", [measurement.faults[channel].message])
        elif channel not in series.tracks:
            present = ", ".join(f"`{each}`" for each in series.tracks)
            yield (
                name,
                tr(
                    "{file} has no `{channel}`, only {present}",
                    file=source.title,
                    channel=channel,
                    present=present,
                ),
            )
        elif figure and measurement.too_coarse(figure):
            yield name, why_too_coarse(name, source)
        elif meter.within and figure is None:
            yield (
                name,
                tr(
                    "or give `{hours}`, and it is taken from {file}",
                    hours=meter.within.name,
                    file=source.title,
                ),
            )


def inputs_from(program: Program, channel: str) -> list[str]:
    return [
        name for name, meter in program.meters.items() if meter.source.name == channel and not meter.across
    ]


def _contract(program: Program, period: Period) -> dict[str, Any]:
    return {name: value for name, value in period.inputs.items() if not program.is_of_a_period(name)}


def _entry(
    program: Program, given: Context, part: Period, figures: Mapping[str, Any], is_split: bool
) -> dict[str, Any]:
    """Of a split month, what was given and is summed is shared out. A quantity is in its input's own unit."""
    kept = {name: raw for name, raw in given.items() if name != MONTH}
    summed = {name: x for name, x in part.inputs.items() if name in kept and program.inputs[name].summed}
    shares = summed if is_split else {}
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
        message = tr(
            "`{name}` is one period's figure, but {count} months are billed; "
            "give it in each entry of `months`",
            name=name,
            count=len(months),
        )
        raise ContextError(message, name)
    return [{**own, START: first, END: last} for first, last in months]


def _measurement(program: Program, period: Period, series: Series, source: MeterSource) -> Measurement:
    if period.end > end_of_month(period.start):
        message = tr("{entry} passes a month's end; with meter data, list each month", entry=period.place)
        raise ContextError(message, MONTHS, code="invalid_period")
    days = days_to_bill(series, source, period.start, period.end)
    channels = {each.channel for each in own_figures(program, period.inputs).values()}
    return Measurement(series, spans_of((days,), series.zone), channels, source.allow_gaps)


def _figures(scope: Scope, measurement: Measurement, source: MeterSource) -> dict[str, Fraction]:
    """The measured inputs of one period. A faulty channel is refused only if the bill would use it."""
    program, values = scope.program, {}
    for name, figure in own_figures(program, scope.inputs).items():
        (value,) = measurement.values(figure)
        if value is None:
            continue
        if name in scope.inputs:
            raise given_and_measured(name, source)
        values[name] = value
    measured = Scope(program, {**scope.inputs, **values}, scope.readings)
    for channel, fault in measurement.faults.items():
        if uses_any(measured, inputs_from(program, channel)):
            raise fault
    return values


def _by_month(message: str) -> str:
    """Puts the month alone in place of `months entry 3 (2023-03)`, in either language."""
    match = re.match(r"(?=[^:]*\d)[^:`]*\bmonths\b[^:(`]*(?:\(([\d-]+)\))?: ", message)
    if match is None:
        return message
    rest = message[match.end() :]
    return f"{match[1]}: {rest}" if match[1] else rest
