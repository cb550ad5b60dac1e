"""Calendar arithmetic. Periods include both their ends."""

from datetime import date, timedelta
from fractions import Fraction
from functools import cache

from sadzba.dsl.extras import needs_extra
from sadzba.dsl.messages import tr

ONE_DAY = timedelta(days=1)


def month_number(day: date) -> int:
    return day.year * 12 + day.month - 1


def days_in_month(day: date) -> int:
    return 31 if day.month == 12 else (day.replace(month=day.month + 1, day=1) - ONE_DAY).day


def start_of_month(day: date) -> date:
    return day.replace(day=1)


def end_of_month(day: date) -> date:
    return day.replace(day=days_in_month(day))


def add_months(day: date, months: int) -> date:
    """A day that the target month lacks becomes its last day."""
    year, month = divmod(month_number(day) + months, 12)
    first = date(year, month + 1, 1)
    return first.replace(day=min(day.day, days_in_month(first)))


def calendar_months(first: date, last: date) -> Fraction:
    """For each calendar month, the days of the period in it over all its days."""
    elapsed_before = Fraction(first.day - 1, days_in_month(first))
    return month_number(last) - month_number(first) + Fraction(last.day, days_in_month(last)) - elapsed_before


def whole_months(first: date, last: date) -> int:
    """The calendar months that lie wholly in the period."""
    cut_short = (first.day != 1) + (last != end_of_month(last))
    return max(0, month_number(last) - month_number(first) + 1 - cut_short)


def odd_days(first: date, last: date) -> int:
    """The days of the period outside its whole calendar months."""
    if whole_months(first, last) == 0:
        return (last - first).days + 1
    head = 0 if first.day == 1 else days_in_month(first) - first.day + 1
    return head + (0 if last == end_of_month(last) else last.day)


def working_day(day: date) -> date:
    """The day itself, or the first one after it that is neither a weekend nor a Slovak day of rest."""
    while day.weekday() >= 5 or day in _days_of_rest(day.year):
        day += ONE_DAY
    return day


def is_day_of_rest(day: date) -> bool:
    """A Slovak public holiday on which people do not work, whatever the day of the week."""
    with needs_extra("calendar", tr("a time band with days of rest")):
        import holidays  # noqa: F401

    return day in _days_of_rest(day.year)


@cache
def _days_of_rest(year: int) -> frozenset[date]:
    with needs_extra("calendar", tr("a deadline that moves to a working day")):
        import holidays

    return frozenset(holidays.country_holidays("SK", years=year))
