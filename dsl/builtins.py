"""The operators and functions of the language, each with its type rule and its exact meaning.

The checker, the printer, completion and the reference page follow from these tables. Every evaluator
answers to `compute`; one that has no fast path for an entry leaves it to the reference evaluator.
"""

import enum
import math
import operator
from collections.abc import Callable, Sequence
from datetime import date, timedelta
from fractions import Fraction
from typing import Any

import attrs

from sadzba.dsl import limits
from sadzba.dsl.core import calendar
from sadzba.dsl.core.types import Plain, Type, Value
from sadzba.dsl.messages import Message, tr
from sadzba.dsl.units import DAY, MONTH, RATIO, Unit


class Undefined(ArithmeticError):
    """An operation has no result for these values. `cause` goes on from the formula: "divides by zero"."""

    def __init__(self, cause: Message) -> None:
        super().__init__(cause)
        self.cause = cause


class Takes(enum.Enum):
    """A type rule: what the values given to a function must be."""

    DATES = enum.auto()
    # All of one dimension.
    QUANTITIES = enum.auto()
    # Quantities of one dimension, or dates.
    ORDERED = enum.auto()
    ANYTHING = enum.auto()
    NOTHING = enum.auto()


class Operation(enum.Enum):
    """The type rule of an operator."""

    # Two conditions. The right one is evaluated only where the left does not decide.
    LOGIC = enum.auto()
    # Two values of one type.
    EQUALITY = enum.auto()
    # Two quantities of one dimension, or two dates.
    ORDER = enum.auto()
    # Two quantities of one dimension; a date and a duration; or the difference of two dates.
    SUM = enum.auto()
    # Any two quantities. Their units multiply or divide.
    PRODUCT = enum.auto()


class Precedence(enum.IntEnum):
    """How tightly a form binds, loosest first, as in the grammar."""

    IF = enum.auto()
    OR = enum.auto()
    AND = enum.auto()
    NOT = enum.auto()
    TEST = enum.auto()
    SUM = enum.auto()
    PRODUCT = enum.auto()
    ATOM = enum.auto()


@attrs.frozen
class Operator:
    name: str
    operation: Operation
    precedence: Precedence
    compute: Callable[[Any, Any], Any]
    meaning: Message
    other_spellings: tuple[str, ...] = ()
    # As a sentence prints it, where that is not the name.
    sign: str | None = None


@attrs.frozen
class Function:
    """`gives` is the type of the result, or None where that is the type of the arguments."""

    name: str
    # As the reference page writes them. After `…` any number may follow; `to` parts a value from its step.
    parameters: str
    takes: Takes
    gives: Type | None
    compute: Callable[..., Any]
    meaning: Message
    # Whether the order of the arguments makes no difference.
    is_commutative: bool = False
    # False if it needs a library, which a decision must not need merely to be loaded.
    is_self_contained: bool = True
    # Words a call from the phrases of its arguments; if it is commutative, from one list of them. Without
    # it, a sentence shows the name.
    phrase: Callable[..., Message] | None = None
    phrase_of_days: Callable[..., Message] | None = None

    @property
    def form(self) -> str:
        return f"{self.name}({self.parameters})"

    @property
    def has_step(self) -> bool:
        return " to " in self.parameters

    def accepts(self, count: int) -> bool:
        """Whether it can be given so many arguments."""
        names = self.parameters.replace(" to ", ", ").split(", ")
        if names[-1] == "…":
            return count >= len(names) - 1
        return count == len(names)


@attrs.frozen
class Aggregation:
    """Gathers a value `for each` month, earlier change or word of an index."""

    name: str
    takes: Takes
    compute: Callable[[Sequence[Any]], Any]
    meaning: Message
    # The operator or function that joins the values one by one. Only then can it go over an index.
    joins_with: str | None = None
    # Whether only the last member is evaluated at all.
    takes_last: bool = False
    # Words it from the phrases of its value and of its members.
    phrase: Callable[[Message, Message], Message] | None = None

    @property
    def form(self) -> str:
        return f"{self.name}(each …)" if self.takes is Takes.NOTHING else f"{self.name}(x for each …)"


def half_up(value: Fraction) -> int:
    """The nearest whole number; a half goes away from zero."""
    whole = (2 * abs(value.numerator) + value.denominator) // (2 * value.denominator)
    return whole if value >= 0 else -whole


def _to_step(to_whole: Callable[[Fraction], int]) -> Callable[[Fraction, Fraction], Fraction]:
    def rounded(value: Fraction, step: Fraction) -> Fraction:
        if step <= 0:
            raise Undefined(tr("rounds to a step that is not above zero"))
        return to_whole(value / step) * step

    return rounded


def _divide(left: Fraction, right: Fraction) -> Fraction:
    if not right:
        raise Undefined(tr("divides by zero"))
    return left / right


def _unless_empty(gather: Callable[[Sequence[Any]], Any]) -> Callable[[Sequence[Any]], Any]:
    def gathered(values: Sequence[Any]) -> Any:
        if not values:
            raise Undefined(tr("has nothing to choose from"))
        return gather(values)

    return gathered


# The formatter would give each field a line; as rows, the tables can be read at a glance.
# fmt: off
OPERATORS = {each.name: each for each in (
    Operator("+", Operation.SUM, Precedence.SUM, operator.add,
             tr("The sum. A date moves on by days or months.")),
    Operator("-", Operation.SUM, Precedence.SUM, operator.sub,
             tr("The difference. A date moves back, and two dates differ by days."), sign="−"),
    Operator("*", Operation.PRODUCT, Precedence.PRODUCT, operator.mul,
             tr("The product, as in `20 % of mrk`."), ("×", "of"), sign="×"),
    Operator("/", Operation.PRODUCT, Precedence.PRODUCT, _divide, tr("The exact quotient.")),
    Operator("<", Operation.ORDER, Precedence.TEST, operator.lt, tr("Less, or earlier.")),
    Operator("<=", Operation.ORDER, Precedence.TEST, operator.le, tr("At most, or not later."), ("≤",)),
    Operator("=", Operation.EQUALITY, Precedence.TEST, operator.eq, tr("Equal.")),
    Operator("!=", Operation.EQUALITY, Precedence.TEST, operator.ne, tr("Not equal."), ("<>", "≠")),
    Operator(">=", Operation.ORDER, Precedence.TEST, operator.ge, tr("At least, or not earlier."), ("≥",)),
    Operator(">", Operation.ORDER, Precedence.TEST, operator.gt, tr("Greater, or later.")),
    Operator("and", Operation.LOGIC, Precedence.AND, operator.and_,
             tr("Both hold. The right side is tried only if the left holds.")),
    Operator("or", Operation.LOGIC, Precedence.OR, operator.or_,
             tr("Either holds. The right side is tried only if the left does not hold.")),
)}

FUNCTIONS = {each.name: each for each in (
    Function("min", "a, b, …", Takes.ORDERED, None, min,
             tr("The least quantity, or the earliest date."), is_commutative=True,
             phrase=lambda values: tr("the lowest of {values}", values=values),
             phrase_of_days=lambda days: tr("the earliest of {days}", days=days)),
    Function("max", "a, b, …", Takes.ORDERED, None, max,
             tr("The greatest quantity, or the latest date."), is_commutative=True,
             phrase=lambda values: tr("the highest of {values}", values=values),
             phrase_of_days=lambda days: tr("the latest of {days}", days=days)),
    Function("abs", "x", Takes.QUANTITIES, None, abs, tr("The quantity without its sign."),
             phrase=lambda x: tr("{x} without its sign", x=x)),
    Function("round", "x to step", Takes.QUANTITIES, None, _to_step(half_up),
             tr("The nearest multiple of the step, such as `0.01 kW`. A half goes away from zero."),
             phrase=lambda x, step: tr("{x} rounded to {step}", x=x, step=step)),
    Function("round_up", "x to step", Takes.QUANTITIES, None, _to_step(math.ceil),
             tr("The nearest multiple of the step that is not less."),
             phrase=lambda x, step: tr("{x} rounded up to {step}", x=x, step=step)),
    Function("round_down", "x to step", Takes.QUANTITIES, None, _to_step(math.floor),
             tr("The nearest multiple of the step that is not greater."),
             phrase=lambda x, step: tr("{x} rounded down to {step}", x=x, step=step)),
    Function("start_of_month", "start", Takes.DATES, Plain.DATE, calendar.start_of_month,
             tr("The first day of the month."),
             phrase=lambda day: tr("the first day of the month of {day}", day=day)),
    Function("end_of_month", "start", Takes.DATES, Plain.DATE, calendar.end_of_month,
             tr("The last day of the month."),
             phrase=lambda day: tr("the last day of the month of {day}", day=day)),
    Function("start_of_year", "start", Takes.DATES, Plain.DATE, lambda day: date(day.year, 1, 1),
             tr("The first day of the year."),
             phrase=lambda day: tr("the first day of the year of {day}", day=day)),
    Function("working_day", "start", Takes.DATES, Plain.DATE, calendar.working_day,
             tr("The day, or the next that is no weekend or Slovak day of rest. Needs the `calendar` extra."),
             is_self_contained=False,
             phrase=lambda day: tr("{day}, or else the next working day", day=day)),
    Function("month_of", "start", Takes.DATES, RATIO, lambda day: Fraction(day.month),
             tr("The number of the month, from 1 to 12."),
             phrase=lambda day: tr("the number of the month of {day}", day=day)),
    Function("calendar_months", "start, end", Takes.DATES, MONTH, calendar.calendar_months,
             tr("For each calendar month, the period's days in it over all its days."),
             phrase=lambda a, b: tr("the days from {a} to {b}, each as a share of its month", a=a, b=b)),
    Function("whole_months", "start, end", Takes.DATES, MONTH,
             lambda first, last: Fraction(calendar.whole_months(first, last)),
             tr("The calendar months that lie wholly in the period."),
             phrase=lambda a, b: tr("the whole calendar months from {a} to {b}", a=a, b=b)),
    Function("odd_days", "start, end", Takes.DATES, DAY,
             lambda first, last: calendar.odd_days(first, last) * DAY.scale,
             tr("The days of the period outside its whole calendar months."),
             phrase=lambda a, b: tr("the days outside whole months from {a} to {b}", a=a, b=b)),
)}

AGGREGATES = {each.name: each for each in (
    Aggregation("sum", Takes.QUANTITIES, lambda values: sum(values, Fraction(0)),
                tr("The sum, which is zero if there are none."), joins_with="+",
                phrase=lambda x, among: tr("the sum of {x} over {among}", x=x, among=among)),
    Aggregation("average", Takes.QUANTITIES, _unless_empty(lambda values: sum(values) / len(values)),
                tr("The exact mean."),
                phrase=lambda x, among: tr("the average of {x} over {among}", x=x, among=among)),
    Aggregation("min", Takes.ORDERED, _unless_empty(min),
                tr("The least quantity, or the earliest date."), joins_with="min",
                phrase=lambda x, among: tr("the lowest {x} over {among}", x=x, among=among)),
    Aggregation("max", Takes.ORDERED, _unless_empty(max),
                tr("The greatest quantity, or the latest date."), joins_with="max",
                phrase=lambda x, among: tr("the highest {x} over {among}", x=x, among=among)),
    Aggregation("latest", Takes.ANYTHING, _unless_empty(lambda values: values[-1]),
                tr("The value of the last one."), takes_last=True,
                phrase=lambda x, among: tr("the last {x} over {among}", x=x, among=among)),
    Aggregation("count", Takes.NOTHING, lambda members: Fraction(len(members)), tr("How many there are."),
                phrase=lambda _, among: tr("the number of {among}", among=among)),
)}
# fmt: on

COMPARISONS: dict[str, Callable[[Any, Any], bool]] = {
    name: each.compute for name, each in OPERATORS.items() if each.precedence is Precedence.TEST
}


def call(function: str, arguments: Sequence[Any]) -> Value:
    """Raises Undefined where the function has no result."""
    try:
        result: Value = FUNCTIONS[function].compute(*arguments)
    except OverflowError:
        raise Undefined(tr("leaves the calendar")) from None
    return result


def apply(symbol: str, left: Any, right: Any, right_type: Type | None) -> Value:
    """An operator on two values. `right_type` tells a duration in months from one in days."""
    if symbol in COMPARISONS:
        return COMPARISONS[symbol](left, right)
    if isinstance(right, date):
        return Fraction((left - right).days * DAY.scale)
    if isinstance(left, date):
        return shift(left, OPERATORS[symbol].compute(0, right), is_in_months(right_type))
    result: Fraction = OPERATORS[symbol].compute(left, right)
    if result.numerator.bit_length() + result.denominator.bit_length() > limits.NUMBER_BITS:
        raise Undefined(tr("gives a number of more than {limit} bits", limit=limits.NUMBER_BITS))
    return result


def is_in_months(duration: Type | None) -> bool:
    return isinstance(duration, Unit) and duration.measures(MONTH)


def shift(day: date, duration: Fraction, in_months: bool) -> date:
    """The day moved by whole months or whole days."""
    steps = duration if in_months else duration / DAY.scale
    if steps.denominator != 1 and in_months:
        raise Undefined(tr("moves a date by a part of a month"))
    if steps.denominator != 1:
        raise Undefined(tr("moves a date by a part of a day"))
    try:
        return calendar.add_months(day, int(steps)) if in_months else day + timedelta(days=int(steps))
    except (OverflowError, ValueError):
        raise Undefined(tr("leaves the calendar")) from None
