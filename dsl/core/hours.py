"""Hours by the local clock, such as `Mon-Fri 07:00-11:00, 17:00-20:00; Oct-Mar working days 06:00-07:00`.

A span that passes midnight belongs to the day on which it starts, and runs into the next.
"""

import re
from collections.abc import Iterable
from datetime import date
from itertools import groupby

import attrs

from sadzba.dsl.core.calendar import ONE_DAY, is_day_of_rest
from sadzba.dsl.core.days import MONTHS, Season, is_month, read_season
from sadzba.dsl.errors import quoted, tr
from sadzba.dsl.units import tidy

QUARTERS_A_DAY = 96
QUARTERS_A_WEEK = 7 * QUARTERS_A_DAY
_DAY_NAMES = (("mon", "tue", "wed", "thu", "fri", "sat", "sun"), ("po", "ut", "st", "št", "pi", "so", "ne"))
_DAYS = {name: number for names in _DAY_NAMES for number, name in enumerate(names)}
_WEEK = frozenset(range(7))
_PART = re.compile(r"(\D*)(\d.*)")
_LEADING_SEASON = re.compile(r"([^\W\d]+)(?:(?: to | až | ?- ?)[^\W\d]+)?")
_DAY_RANGE = re.compile(r"([^\W\d]+)(?: ?- ?([^\W\d]+))?( except days of rest)?")
_SPAN = re.compile(r"(\d\d?):(00|15|30|45) ?- ?(\d\d?):(00|15|30|45)")
_FORM = tr("write quarter-hours as in Mon-Fri 07:00-11:00, 17:00-20:00; Sat 08:00-12:00")
# Each as the days of the week that it means on an ordinary day, and on a day of rest.
_KINDS_OF_DAY: dict[str, tuple[frozenset[int], frozenset[int]]] = {
    **dict.fromkeys(["", "daily", "denne"], (_WEEK, _WEEK)),
    **dict.fromkeys(["working days", "pracovné dni"], (frozenset(range(5)), frozenset())),
    **dict.fromkeys(["days of rest", "holidays", "sviatky"], (frozenset(), _WEEK)),
}


@attrs.frozen
class CalendarSpan:
    """A span of some days that the day of the week alone does not tell."""

    season: Season
    # Days of the week, from 0 for Monday: those that count on an ordinary day, and on a day of rest.
    ordinary: frozenset[int]
    of_rest: frozenset[int]
    first: int
    length: int

    def starts_on(self, day: date) -> bool:
        if day.month not in self.season.months:
            return False
        if self.ordinary != self.of_rest and is_day_of_rest(day):
            return day.weekday() in self.of_rest
        return day.weekday() in self.ordinary

    def __str__(self) -> str:
        days = _day_ranges(self.ordinary & self.of_rest)
        if self.ordinary == frozenset(range(5)) and not self.of_rest:
            days = ["working days"]
        else:
            days += [f"{each} except days of rest" for each in _day_ranges(self.ordinary - self.of_rest)]
        if self.of_rest - self.ordinary:
            days.append("days of rest")
        season = "" if len(self.season.months) == len(MONTHS) else f"{self.season} "
        end = (self.first + self.length - 1) % QUARTERS_A_DAY + 1
        return f"{season}{', '.join(days)} {_clock(self.first)}-{_clock(end)}"


@attrs.frozen
class Hours:
    """`quarters` are those of every week, numbered from Monday 00:00."""

    quarters: frozenset[int]
    by_calendar: frozenset[CalendarSpan] = frozenset()
    # What is taken out, where either side needs the calendar.
    excluded: frozenset["Hours"] = frozenset()

    @property
    def is_weekly(self) -> bool:
        return not self.by_calendar and not self.excluded

    def outside(self, other: "Hours") -> "Hours":
        if self.is_weekly and other.is_weekly:
            return Hours(self.quarters - other.quarters)
        return attrs.evolve(self, excluded=self.excluded | {other})

    def on(self, day: date) -> set[int]:
        """The quarters of one day, numbered from its midnight."""
        midnight = day.weekday() * QUARTERS_A_DAY
        quarters = {each for each in range(QUARTERS_A_DAY) if midnight + each in self.quarters}
        for span in self.by_calendar:
            end = span.first + span.length
            if span.starts_on(day):
                quarters.update(range(span.first, min(end, QUARTERS_A_DAY)))
            if end > QUARTERS_A_DAY and span.starts_on(day - ONE_DAY):
                quarters.update(range(end - QUARTERS_A_DAY))
        return quarters.difference(*(each.on(day) for each in self.excluded))

    def __str__(self) -> str:
        parts = []
        for spans, days in groupby(range(7), self._spans):
            if spans:
                parts.append(f"{_day_ranges(days)[0]} {spans}")
        text = "; ".join([*parts, *sorted(map(str, self.by_calendar))])
        return " outside ".join([text, *sorted(f"({each})" for each in self.excluded)])

    def _spans(self, day: int) -> str:
        inside = (each for each in range(QUARTERS_A_DAY) if day * QUARTERS_A_DAY + each in self.quarters)
        return ", ".join(f"{_clock(first)}-{_clock(last + 1)}" for first, last in _runs(inside))


def read_hours(text: str) -> Hours:
    """Raises ValueError with the cause and the fix."""
    quarters: set[int] = set()
    by_calendar: set[CalendarSpan] = set()
    for part in tidy(text).casefold().split(";"):
        match = _PART.fullmatch(part.strip())
        if match is None:
            raise ValueError(tr("has no hours in {text}; {fix}", text=quoted(part.strip()), fix=_FORM))
        season, days = _read_season(match[1].strip())
        for span in match[2].split(","):
            first, length = _read_span(span.strip())
            ordinary, of_rest = _read_days(days)
            if ordinary != of_rest or len(season.months) < len(MONTHS):
                by_calendar.add(CalendarSpan(season, ordinary, of_rest, first, length))
                continue
            for day in ordinary:
                start = day * QUARTERS_A_DAY + first
                quarters.update((start + step) % QUARTERS_A_WEEK for step in range(length))
    return Hours(frozenset(quarters), frozenset(by_calendar))


def _read_season(text: str) -> tuple[Season, str]:
    """The months with which the text starts, or else all; and the rest of it."""
    match = _LEADING_SEASON.match(text)
    if match and is_month(match[1]):
        return read_season(match[0]), text[match.end() :].strip(" ,:")
    return Season(frozenset(MONTHS)), text


def _read_days(text: str) -> tuple[frozenset[int], frozenset[int]]:
    ordinary: frozenset[int] = frozenset()
    of_rest: frozenset[int] = frozenset()
    for item in re.split(r", ?| and ", text):
        if item in _KINDS_OF_DAY and (item or not text):
            own, own_of_rest = _KINDS_OF_DAY[item]
        else:
            own, own_of_rest = _read_day_range(item)
        ordinary, of_rest = ordinary | own, of_rest | own_of_rest
    return ordinary, of_rest


def _read_day_range(text: str) -> tuple[frozenset[int], frozenset[int]]:
    match = _DAY_RANGE.fullmatch(text)
    if not (match and match[1] in _DAYS and (match[2] or match[1]) in _DAYS):
        fix = tr("write it as in Oct-Mar Mon-Fri 06:00-22:00, or with `working days` or `days of rest`")
        raise ValueError(tr("has a day that is not one of Mon to Sun; {fix}", fix=fix))
    first, last = _DAYS[match[1]], _DAYS[match[2] or match[1]]
    days = frozenset((first + step) % 7 for step in range((last - first) % 7 + 1))
    return days, frozenset() if match[3] else days


def _read_span(text: str) -> tuple[int, int]:
    if match := _SPAN.fullmatch(text):
        first, end = (int(match[at]) * 4 + int(match[at + 1]) // 15 for at in (1, 3))
        if first < QUARTERS_A_DAY >= end and first != end:
            return first, (end - first - 1) % QUARTERS_A_DAY + 1
    raise ValueError(tr("has {text}, which is not a span of the day; {fix}", text=quoted(text), fix=_FORM))


def _runs(numbers: Iterable[int]) -> list[tuple[int, int]]:
    """The first and the last of each run of numbers that follow each other."""
    runs: list[tuple[int, int]] = []
    for number in sorted(numbers):
        if runs and runs[-1][1] == number - 1:
            runs[-1] = runs[-1][0], number
        else:
            runs.append((number, number))
    return runs


def _day_ranges(days: Iterable[int]) -> list[str]:
    return ["-".join(_DAY_NAMES[0][day].title() for day in dict.fromkeys(run)) for run in _runs(days)]


def _clock(quarter: int) -> str:
    return f"{quarter // 4:02}:{quarter % 4 * 15:02}"
