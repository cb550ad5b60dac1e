"""What the language's operators and functions compute, exactly. Every evaluator answers to these."""

import math
import operator
from collections.abc import Callable
from datetime import date, timedelta
from fractions import Fraction
from typing import Any

import attrs

from sadzba.dsl import limits
from sadzba.dsl.core import calendar
from sadzba.dsl.core.expressions import Binary, Cell, Interval, Key, unit_of
from sadzba.dsl.core.types import Plain, Type, Value
from sadzba.dsl.units import DAY, MONTH, RATIO


class Undefined(ArithmeticError):
    """An operation has no result for these values. The text says why."""


def half_up(value: Fraction) -> int:
    """The nearest whole number; a half goes away from zero."""
    whole = (2 * abs(value.numerator) + value.denominator) // (2 * value.denominator)
    return whole if value >= 0 else -whole


def _rounding(to_whole: Callable[[Fraction], int]) -> Callable[[Fraction, Fraction], Fraction]:
    def to_step(value: Fraction, step: Fraction) -> Fraction:
        if step <= 0:
            raise Undefined("rounds to a step that is not above zero")
        return to_whole(value / step) * step

    return to_step


@attrs.frozen
class DateFunction:
    dates: int
    result: Type
    compute: Callable[..., Value]


ROUNDINGS = {
    "round": _rounding(half_up),
    "round_up": _rounding(math.ceil),
    "round_down": _rounding(math.floor),
}
EXTREMES: dict[str, Callable[..., Any]] = {"min": min, "max": max}
DATE_FUNCTIONS = {
    "start_of_month": DateFunction(1, Plain.DATE, calendar.start_of_month),
    "end_of_month": DateFunction(1, Plain.DATE, calendar.end_of_month),
    "start_of_year": DateFunction(1, Plain.DATE, lambda day: date(day.year, 1, 1)),
    "working_day": DateFunction(1, Plain.DATE, calendar.working_day),
    "month_of": DateFunction(1, RATIO, lambda day: Fraction(day.month)),
    "calendar_months": DateFunction(2, MONTH, calendar.calendar_months),
    "whole_months": DateFunction(2, MONTH, lambda *ends: Fraction(calendar.whole_months(*ends))),
    "odd_days": DateFunction(2, DAY, lambda *ends: calendar.odd_days(*ends) * DAY.scale),
}
AGGREGATES = ("sum", "average", "min", "max", "latest", "count")
COMPARISONS: dict[str, Callable[[Any, Any], bool]] = {
    "<": operator.lt,
    "<=": operator.le,
    "=": operator.eq,
    "!=": operator.ne,
    ">=": operator.ge,
    ">": operator.gt,
}
_ARITHMETIC = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}


def call(function: str, arguments: list[Any]) -> Value:
    if function in DATE_FUNCTIONS:
        try:
            return DATE_FUNCTIONS[function].compute(*arguments)
        except OverflowError:
            raise Undefined("leaves the calendar") from None
    result: Value = (EXTREMES.get(function) or ROUNDINGS[function])(*arguments)
    return result


def apply(node: Binary, left: Any, right: Any) -> Value:
    """Any operator but `and` and `or`, which decide what is evaluated."""
    if node.operator in COMPARISONS:
        return COMPARISONS[node.operator](left, right)
    if isinstance(right, date):
        return Fraction((left - right).days * DAY.scale)
    if isinstance(left, date):
        return shift(left, right if node.operator == "+" else -right, unit_of(node.right).measures(MONTH))
    if node.operator == "/" and not right:
        raise Undefined("divides by zero")
    result: Fraction = _ARITHMETIC[node.operator](left, right)
    if result.numerator.bit_length() + result.denominator.bit_length() > limits.NUMBER_BITS:
        raise Undefined(f"gives a number of more than {limits.NUMBER_BITS} bits")
    return result


def shift(day: date, duration: Fraction, in_months: bool) -> date:
    steps = duration if in_months else duration / DAY.scale
    if steps.denominator != 1:
        raise Undefined(f"moves a date by a part of a {'month' if in_months else 'day'}")
    try:
        return calendar.add_months(day, int(steps)) if in_months else day + timedelta(days=int(steps))
    except (OverflowError, ValueError):
        raise Undefined("leaves the calendar") from None


def narrow(cells: tuple[Cell, ...], column: int, key: Key, value: Any) -> tuple[Cell, ...]:
    """The cells that a key's value selects."""
    if key.step:
        value = ROUNDINGS["round"](value, key.step)
    return tuple(
        cell
        for cell in cells
        if (match := cell.matches[column]) is None
        or (value in match if isinstance(match, Interval) else value == match)
    )
