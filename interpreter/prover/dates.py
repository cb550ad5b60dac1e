"""The calendar of `dsl.calendar`, for days that may be unknown. A month and a day keep most of it linear."""

from datetime import date
from fractions import Fraction
from typing import NamedTuple

from sadzba.dsl.core import calendar
from sadzba.interpreter.prover import terms as t
from sadzba.interpreter.prover.terms import Formula

_SHORTEST_MONTH = 28
# Over the 400 years of the calendar's cycle, no run of months strays further from the mean.
_MEAN_MONTH, _MOST_DAYS_OFF_THE_MEAN = Fraction(146_097, 4_800), 5
_MOST_DAYS_OF_REST = 7


class Day(NamedTuple):
    # Counted from January of the year 0.
    month: Formula
    day: Formula


def known(day: date) -> Day:
    return Day(calendar.month_number(day), day.day)


def any_day(first: date = date.min, last: date = date.max) -> Day:
    """An unknown day in the months from `first` to `last`."""
    month = t.whole_number(calendar.month_number(first), calendar.month_number(last))
    return Day(month, t.whole_number(1, days_in(month)))


def days_in(month: Formula) -> Formula:
    within = t.modulo(month, 12)
    short = t.any_of(*(t.equal(within, each) for each in (3, 5, 8, 10)))
    return t.select(
        [(t.equal(within, 1), t.either(_is_leap(t.quotient(month, 12)), 29, 28)), (short, 30)], 31
    )


def _is_leap(year: Formula) -> Formula:
    fourth, hundredth, four_hundredth = (t.equal(t.modulo(year, each), 0) for each in (4, 100, 400))
    return t.all_of(fourth, t.implies(hundredth, four_hundredth))


def start_of_month(day: Day) -> Day:
    return Day(day.month, 1)


def end_of_month(day: Day) -> Day:
    return Day(day.month, days_in(day.month))


def start_of_year(day: Day) -> Day:
    return Day(t.minus(day.month, t.modulo(day.month, 12)), 1)


def month_of(day: Day) -> Formula:
    return t.plus(t.modulo(day.month, 12), 1)


def add_months(day: Day, months: Formula) -> Day:
    month = t.plus(day.month, months)
    fits = t.compare("<=", day.day, _SHORTEST_MONTH)
    last = days_in(month)
    return Day(month, t.either(t.any_of(fits, t.compare("<=", day.day, last)), day.day, last))


def add_days(day: Day, days: Formula) -> Day:
    if isinstance(days, int) and abs(days) <= 4 * _SHORTEST_MONTH:
        while days:
            step = max(-_SHORTEST_MONTH, min(_SHORTEST_MONTH, days))
            day, days = _forward(day, step) if step > 0 else _back(day, -step), days - step
        return day
    month = t.Unknown(t.INT)
    moved = Day(month, t.whole_number(1, days_in(month)))
    month.facts = [t.equal(days_between(day, moved), days)]
    return moved


def _forward(day: Day, days: Formula) -> Day:
    moved, length = t.plus(day.day, days), days_in(day.month)
    over = t.compare(">", moved, length)
    return Day(t.either(over, t.plus(day.month, 1), day.month), t.either(over, t.minus(moved, length), moved))


def _back(day: Day, days: int) -> Day:
    moved, month = t.minus(day.day, days), t.minus(day.month, 1)
    under = t.compare("<", moved, 1)
    return Day(t.either(under, month, day.month), t.either(under, t.plus(moved, days_in(month)), moved))


def days_between(first: Day, last: Day) -> Formula:
    return t.plus(_days_between_months(first.month, last.month), t.minus(last.day, first.day))


def _days_between_months(first: Formula, last: Formula) -> Formula:
    exact = t.minus(_days_before(last), _days_before(first))
    if not isinstance(exact, t.Term):
        return exact
    days, months = t.Unknown(t.INT, "days", first, last), t.minus(last, first)
    drift = t.minus(days, t.times(_MEAN_MONTH, months))
    days.facts = [
        t.between(-_MOST_DAYS_OFF_THE_MEAN, drift, _MOST_DAYS_OFF_THE_MEAN),
        t.implies(t.equal(months, 0), t.equal(days, 0)),
        t.implies(t.equal(months, 1), t.equal(days, days_in(first))),
        t.implies(t.equal(months, -1), t.equal(days, t.times(-1, days_in(last)))),
    ]
    days.definition = t.equal(days, exact)
    return days


def _days_before(month: Formula) -> Formula:
    """From March of the year 0, so that a leap day ends its year."""
    year, within = t.quotient(t.minus(month, 2), 12), t.modulo(t.minus(month, 2), 12)
    leap_days = t.plus(t.minus(t.quotient(year, 4), t.quotient(year, 100)), t.quotient(year, 400))
    return t.plus(t.times(365, year), leap_days, t.quotient(t.plus(t.times(153, within), 2), 5))


def calendar_months(first: Day, last: Day) -> Formula:
    before = t.divided(t.minus(first.day, 1), days_in(first.month))
    return t.minus(t.plus(t.minus(last.month, first.month), t.divided(last.day, days_in(last.month))), before)


def whole_months(first: Day, last: Day) -> Formula:
    cut_short = t.plus(t.either(t.equal(first.day, 1), 0, 1), t.either(_ends_a_month(last), 0, 1))
    count = t.minus(t.plus(t.minus(last.month, first.month), 1), cut_short)
    return t.either(t.compare(">", count, 0), count, 0)


def odd_days(first: Day, last: Day) -> Formula:
    head = t.either(t.equal(first.day, 1), 0, t.plus(t.minus(days_in(first.month), first.day), 1))
    ends = t.plus(head, t.either(_ends_a_month(last), 0, last.day))
    return t.either(t.equal(whole_months(first, last), 0), t.plus(days_between(first, last), 1), ends)


def _ends_a_month(day: Day) -> Formula:
    return t.equal(day.day, days_in(day.month))


def working_day(day: Day) -> Day:
    """Some day of the week that follows: the days of rest themselves are not known here."""
    wait = t.Unknown(t.INT, "wait", *day)
    wait.facts = [t.between(0, wait, _MOST_DAYS_OF_REST)]
    return _forward(day, wait)
