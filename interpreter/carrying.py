"""What a period takes over from those before it: the month before's value, or a look back over several."""

from collections.abc import Sequence
from datetime import date
from fractions import Fraction
from itertools import groupby, takewhile
from typing import Any

from sadzba.dsl import builtins
from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import statements as st
from sadzba.dsl.core.calendar import ONE_DAY, add_months, month_number, start_of_month
from sadzba.dsl.core.program import END, START, Program
from sadzba.dsl.core.types import Value
from sadzba.dsl.errors import tr
from sadzba.interpreter.refusals import MissingInput
from sadzba.interpreter.scope import Inputs, Scope, Unknown

# The key of a context for months that are looked back on, but not billed.
EARLIER_MONTHS = "earlier_months"


def carried_inputs(program: Program, given: Inputs, before: Sequence[Scope]) -> dict[str, Value | Unknown]:
    """For the period with these inputs. `before` has the earlier periods, oldest first.

    What cannot be worked out is Unknown, and so refuses only a bill that needs it.
    """
    carried: dict[str, Value | Unknown] = {}
    if before:
        carried |= _from_the_last(before[-1], _day(given, START))
    for carry in program.carries:
        if carry.look_back and carry.input.name not in given:
            carried[carry.input.name] = _looked_back(program, carry, carry.look_back, given, before)
    return {name: value for name, value in carried.items() if name in program.inputs}


def first_day_needed(look_back: st.LookBack, given: Inputs, start: date) -> date:
    """Of a look back from `start`. A new site's goes no further than its first day."""
    first = start_of_month(start)
    if look_back.span == "year":
        first = first.replace(month=1)
    elif look_back.span == "months":
        first = add_months(first, -min(look_back.count, month_number(first) - month_number(date.min)))
    if look_back.opening and isinstance(opened := given.get(look_back.opening.name), date):
        return max(first, opened)
    return first


def _day(inputs: Inputs, name: str) -> date:
    day = inputs[name]
    assert isinstance(day, date)
    return day


def _from_the_last(last: Scope, start: date) -> dict[str, Value | Unknown]:
    carried: dict[str, Value | Unknown] = {}
    for carry in last.program.carries:
        if carry.look_back:
            continue
        if last.value(END) + ONE_DAY != start:
            if _has_note_on_lack(last.program, carry.input.name):
                continue
            cause = tr(
                "{month} is missing before this period; add it to `months`, or give `{name}` in this entry",
                month=f"{start - ONE_DAY:%Y-%m}",
                name=carry.input.name,
            )
            carried[carry.input.name] = Unknown(cause)
            continue
        try:
            carried[carry.input.name] = last.evaluate(carry.value)
        except MissingInput as error:
            # The month before may have no such figure, as under another kind of tariff. But a gap stays one.
            if isinstance(lacking := last.inputs.get(error.input or ""), Unknown):
                carried[carry.input.name] = lacking
    return carried


def _has_note_on_lack(program: Program, name: str) -> bool:
    """A decision that has a note for an absent input has said itself how a bill goes on without it."""
    nodes = ex.walk(*(note.condition for note in program.notes))
    negated = (node.operand for node in nodes if isinstance(node, ex.Not))
    return any(isinstance(test, ex.Given) and test.subject.name == name for test in negated)


def _looked_back(
    program: Program, carry: st.Carry, look_back: st.LookBack, given: Inputs, before: Sequence[Scope]
) -> Value | Unknown:
    start = _day(given, START)
    first = first_day_needed(look_back, given, start)
    stop = start_of_month(start) if look_back.span == "months" else start
    if first >= stop:
        return Fraction(0)
    recent = takewhile(lambda scope: scope.value(END) >= first, reversed(before))
    periods = [_under(program, scope) for scope in recent if scope.value(START) < stop][::-1]
    so_far: Any = 0
    if look_back.span != "months" and look_back.function == "sum" and periods:
        # A sum goes on from the last period's, which may have been given.
        last = periods[-1]
        if last.value(START) >= first and isinstance(last.inputs.get(carry.input.name), Fraction):
            first, periods, so_far = last.value(START), [last], last.value(carry.input.name)
    if missing := _first_missing(periods, first, stop):
        return Unknown(_lacking(carry, look_back, missing))
    try:
        figures = _monthly_figures(carry, look_back, periods, start_of_month(first))
    except MissingInput as error:
        return Unknown(error.message)
    result: Value = so_far + builtins.AGGREGATES[look_back.function].compute(figures)
    return result


def _under(program: Program, scope: Scope) -> Scope:
    """A period that another version billed, as this one sees it."""
    if scope.program is program:
        return scope
    inputs = {name: value for name, value in scope.inputs.items() if name in program.inputs}
    readings = {name: scope.readings.get(name, each.type.words[0]) for name, each in program.readings.items()}
    return Scope(program, inputs, readings)


def _first_missing(periods: Sequence[Scope], first: date, stop: date) -> date | None:
    expected = first
    for period in periods:
        if period.value(START) > expected:
            break
        expected = period.value(END) + ONE_DAY
    return expected if expected < stop else None


def _lacking(carry: st.Carry, look_back: st.LookBack, day: date) -> str:
    month = f"{day:%Y-%m}"
    if look_back.opening:
        return tr(
            "{month} is missing, from {day} on; give `{name}` itself, or that month in `months` or "
            "`earlier_months`, or for a new site its first day in `{opening}`",
            month=month,
            day=day,
            name=carry.input.name,
            opening=look_back.opening.name,
        )
    return tr(
        "{month} is missing, from {day} on; give `{name}` itself, which for a new site is 0, "
        "or that month in `months` or `earlier_months`",
        month=month,
        day=day,
        name=carry.input.name,
    )


def _monthly_figures(
    carry: st.Carry, look_back: st.LookBack, periods: Sequence[Scope], first: date
) -> list[Fraction]:
    """A month that was billed in parts is one month: the sum of what is summed, else the highest."""
    program = periods[0].program
    inputs = [program.inputs[name] for name in program.closure([carry.value]) if name in program.inputs]
    adds_up = any(each.summed for each in inputs)
    figures = []
    for _, group in groupby(periods, lambda scope: month_number(scope.value(START))):
        parts = list(group)
        start, end = parts[0].value(START), parts[-1].value(END)
        can_span = adds_up and look_back.function == "sum" and start >= first
        if month_number(start) != month_number(end) and not can_span:
            message = tr("{start} to {end} is not one month; list each month by itself", start=start, end=end)
            raise MissingInput(message)
        try:
            values = [part.evaluate(carry.value) for part in parts]
        except MissingInput as error:
            raise error.within(f"{start:%Y-%m}") from None
        figures.append(sum(values, Fraction(0)) if adds_up else max(values))
    return figures
