"""The site to advise: its months, each under its own version, and the contract that it has so far."""

from collections.abc import Collection, Mapping, Sequence
from datetime import date
from fractions import Fraction
from itertools import pairwise
from typing import Any

import attrs

from sadzba.dsl.core.calendar import ONE_DAY, add_months, end_of_month, month_number
from sadzba.dsl.core.program import END, START, Program
from sadzba.dsl.errors import ContextError, tr
from sadzba.dsl.writing.formatting import plain_value
from sadzba.interpreter.carrying import EARLIER_MONTHS
from sadzba.interpreter.context import HISTORY, MONTH, MONTHS, REQUEST, fold_keys, read_inputs
from sadzba.interpreter.history import Entry, State, Timeline, read_history
from sadzba.interpreter.periods import Part, Period, figures_of, read_dates
from sadzba.interpreter.scope import Inputs
from sadzba.interpreter.versions import Version, parts_across

FEWEST_MONTHS = 3
MOST_MONTHS = 48


@attrs.frozen(eq=False)
class Contract:
    """What one version knows of the site's contract. `state` is None where there is no history."""

    program: Program
    readings: Mapping[str, str]
    inputs: Inputs
    timeline: Timeline
    state: State | None


class Site:
    """`months` are billed as the context stands. The plan starts with the one numbered `first`.

    With `after_events`, it starts only once the contract has stopped changing by itself.
    """

    def __init__(self, versions: Sequence[Version], after_events: bool = False) -> None:
        self.months: list[Part] = parts_across(versions)[0]
        until = self.months[-1][0].start if after_events else None
        self._contracts = {each.span.program: _contract(each, until) for each in versions}
        self.last_entry = _last_entry(versions[-1])
        self.first = 0
        # The day of the last event that the plan waits for.
        self.waits_until: date | None = None
        if self.last_entry:
            states = [each.state for each in self._contracts.values() if each.state]
            self.waits_until = max((each.day for each in states if each.entry is None), default=None)
            earliest = max(self.last_entry.day + ONE_DAY, self.waits_until or date.min)
            later = (at for at, (period, _) in enumerate(self.months) if period.start >= earliest)
            self.first = next(later, len(self.months))
            if self.first == len(self.months):
                message = tr(
                    "the history runs to {day}, so no month is left to plan; "
                    "leave out its later entries, or add months after it",
                    day=self.last_entry.day,
                )
                raise ContextError(message, HISTORY, code="invalid_history")

    def contract(self, month: int) -> Contract:
        return self._contracts[self.months[month][1].program]

    def contracts(self) -> list[Contract]:
        """Those of the versions under which something is planned, oldest first."""
        return list(dict.fromkeys(self.contract(at) for at in range(self.first, len(self.months))))

    def start(self, month: int) -> date:
        """Of a month; or, for the number after the last, the day after the plan."""
        if month == len(self.months):
            return self.months[-1][0].end + ONE_DAY
        return self.months[month][0].start


def _last_entry(version: Version) -> Entry | None:
    history = version.context.get(HISTORY)
    return None if history is None else read_history(version.span.program, history)[-1]


def _contract(version: Version, until: date | None) -> Contract:
    program = version.span.program
    raw = fold_keys(version.until_its_end(version.context))
    history, months = raw.pop(HISTORY, None), raw.pop(MONTHS)
    if EARLIER_MONTHS not in program.inputs:
        raw.pop(EARLIER_MONTHS, None)
    inputs = read_inputs(program, raw)
    timeline = Timeline(program, version.readings, figures_of(program, months))
    state = None if history is None else timeline.states(inputs, read_history(program, history), until)[-1]
    return Contract(program, version.readings, inputs, timeline, state)


def checked_months(program: Program, context: Mapping[str, Any]) -> list[Period]:
    """The days of each entry of `months`. They must be enough to plan for, and have no gap."""
    if context.get(REQUEST) is not None:
        raise ContextError(tr("advice makes its own requests; remove `request`"), REQUEST)
    periods = [] if context.get(MONTHS) is None else read_dates(program, context)
    for before, after in pairwise(periods):
        if before.end + ONE_DAY != after.start:
            message = tr(
                "there is a gap in the months: nothing covers {first} to {last}; a plan needs every month",
                first=before.end + ONE_DAY,
                last=after.start - ONE_DAY,
            )
            raise ContextError(message, MONTHS, code="invalid_period")
    count = month_number(periods[-1].end) - month_number(periods[0].start) + 1 if periods else 0
    if count < FEWEST_MONTHS:
        message = tr(
            "too few months to advise on: {count}, and it takes at least {least}; "
            "give a year in `months`, or a meter file",
            count=count,
            least=FEWEST_MONTHS,
        )
        raise ContextError(message, MONTHS, code="invalid_period")
    if max(count, len(periods) // 2) > MOST_MONTHS:
        message = tr("a plan has at most {limit} months; leave out the others", limit=MOST_MONTHS)
        raise ContextError(message, MONTHS, code="limit_exceeded")
    return periods


def peak_inputs(program: Program) -> list[str]:
    """The inputs that a meter gives as the highest power of a period."""
    return [name for name, meter in program.meters.items() if meter.function == "peak"]


def with_peaks(program: Program, context: Mapping[str, Any], factor: Fraction) -> dict[str, Any]:
    """The context with every peak multiplied. Its energy stays."""
    names = peak_inputs(program)
    months = []
    for entry in map(fold_keys, context[MONTHS]):
        peaks = read_inputs(program, {name: entry.get(name.casefold()) for name in names})
        for name, peak in peaks.items():
            assert isinstance(peak, Fraction)
            unit = program.inputs[name].type
            entry[name.casefold()] = Fraction(str(plain_value(peak, unit))) * factor
        months.append(entry)
    return {**context, MONTHS: months}


def moved_to(program: Program, context: Mapping[str, Any], year: int) -> dict[str, Any]:
    """The context with its months moved by whole years, so that the first lies in `year`."""
    periods = checked_months(program, context)
    shift = 12 * (year - periods[0].start.year)
    months = []
    for period, entry in zip(periods, context[MONTHS], strict=True):
        end = add_months(period.end, shift)
        if period.end == end_of_month(period.end):
            end = end_of_month(end)
        days = {START: add_months(period.start, shift).isoformat(), END: end.isoformat()}
        months.append(without(fold_keys(entry), [MONTH]) | days)
    return {**context, MONTHS: months}


def without(entry: Mapping[str, Any], names: Collection[str]) -> dict[str, Any]:
    folded = {name.casefold() for name in names}
    return {name: value for name, value in entry.items() if name.casefold() not in folded}
