"""The operators of `dsl.builtins`, for values of any type that may be unknown."""

import math
from collections.abc import Callable, Iterable, Sequence
from datetime import date
from fractions import Fraction
from functools import partial, reduce
from typing import Any

from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core.types import Choice, Plain, Type, Value
from sadzba.dsl.units import DAY, Unit
from sadzba.interpreter.prover import dates
from sadzba.interpreter.prover import terms as t
from sadzba.interpreter.prover.dates import Day
from sadzba.interpreter.prover.terms import Formula

# A Formula, or a Day.
Symbolic = Any
_HALF = Fraction(1, 2)
# On any other comparison the prover gives up.
COMPARISONS = ("<", "<=", "=", "!=", ">=", ">")
# What decides a comparison of two days that lie in different months.
_BETWEEN_MONTHS = {"<": "<", "<=": "<", "!=": "!=", ">=": ">", ">": ">"}


def known(value: Value) -> Symbolic:
    return dates.known(value) if isinstance(value, date) else value


def placeholder(type_: Type | None) -> Symbolic:
    """What a stopped rule gives. It also stands in where there is no value at all."""
    if isinstance(type_, Choice):
        return type_.words[0]
    if isinstance(type_, Unit):
        return 0
    if type_ is Plain.DATE:
        return dates.known(date(2000, 1, 1))
    return False if type_ is Plain.FLAG else ""


def select(choices: Iterable[tuple[Formula, Symbolic]], otherwise: Symbolic) -> Symbolic:
    """The value whose condition holds. No two conditions may hold together."""
    if not isinstance(otherwise, Day):
        return t.select(choices, otherwise)
    days = list(choices)
    month = t.select(((when, each.month) for when, each in days), otherwise.month)
    return Day(month, t.select(((when, each.day) for when, each in days), otherwise.day))


def one_of(choices: Sequence[tuple[Formula, Symbolic]]) -> Symbolic:
    """As `select`, where exactly one of the conditions holds, so the last need not be asked."""
    return select(choices[:-1], choices[-1][1])


def either(condition: Formula, then: Symbolic, otherwise: Symbolic) -> Symbolic:
    return select([(condition, then)], otherwise)


def compare(sign: str, left: Symbolic, right: Symbolic) -> Formula:
    if not isinstance(left, Day):
        return t.compare(sign, left, right)
    same_month, by_day = t.equal(left.month, right.month), t.compare(sign, left.day, right.day)
    if sign == "=":
        return t.all_of(same_month, by_day)
    by_month = t.compare(_BETWEEN_MONTHS[sign], left.month, right.month)
    return t.any_of(by_month, t.all_of(same_month, by_day))


def _extreme(sign: str, *values: Symbolic) -> Symbolic:
    return reduce(lambda best, each: either(compare(sign, each, best), each, best), values)


def _rounded(to_whole: Callable[[Formula], Formula], value: Formula, step: Formula) -> Formula:
    return t.times(to_whole(t.divided(value, step)), step)


def _ceiling(value: Formula) -> Formula:
    return t.minus(0, t.floor(t.minus(0, value)))


def _half_up(value: Formula) -> Formula:
    return t.either(t.compare(">=", value, 0), t.floor(t.plus(value, _HALF)), _ceiling(t.minus(value, _HALF)))


# On a function that is not here, the prover gives up and says so.
FUNCTIONS: dict[str, Callable[..., Symbolic]] = {
    "min": partial(_extreme, "<"),
    "max": partial(_extreme, ">"),
    "abs": lambda value: _extreme(">", value, t.minus(0, value)),
    "round": partial(_rounded, _half_up),
    "round_up": partial(_rounded, _ceiling),
    "round_down": partial(_rounded, t.floor),
    "start_of_month": dates.start_of_month,
    "end_of_month": dates.end_of_month,
    "start_of_year": dates.start_of_year,
    "working_day": dates.working_day,
    "month_of": dates.month_of,
    "calendar_months": dates.calendar_months,
    "whole_months": dates.whole_months,
    "odd_days": lambda first, last: t.times(DAY.scale, dates.odd_days(first, last)),
}
ARITHMETIC: dict[str, Callable[..., Formula]] = {"+": t.plus, "-": t.minus, "*": t.times, "/": t.divided}


def matches(value: Symbolic, match: ex.Match, step: Fraction | None) -> Formula:
    """Whether a table's key cell takes the value."""
    if not isinstance(match, ex.Interval):
        return match is None or t.equal(value, match)
    return t.all_of(
        match.low is None or _reaches(value, match.low, match.low_included, step),
        match.high is None or t.negated(_reaches(value, match.high, not match.high_included, step)),
    )


def _reaches(value: Formula, end: Fraction, included: bool, step: Fraction | None) -> Formula:
    """Moves the end instead of rounding the value, which keeps whole numbers out of the formula."""
    if step:
        # The value rounds to `least` steps or more from half a step below that. A half goes away from zero.
        least = math.ceil(end / step) if included else math.floor(end / step) + 1
        end, included = (least - _HALF) * step, least > 0
    return t.compare(">=" if included else ">", value, end)
