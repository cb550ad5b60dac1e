"""The days of a price: a season such as `October to March`, or dates such as `from 2026-07-01`."""

import re
from collections.abc import Iterable
from datetime import date
from itertools import groupby

import attrs

from sadzba.dsl.core.calendar import ONE_DAY, month_number
from sadzba.dsl.errors import tr

MONTHS = range(1, 13)
_ENGLISH = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
]
_SLOVAK = [
    "január",
    "február",
    "marec",
    "apríl",
    "máj",
    "jún",
    "júl",
    "august",
    "september",
    "október",
    "november",
    "december",
]
_MONTH_NUMBERS = {
    spelling: number
    for names in (_ENGLISH, _SLOVAK)
    for number, name in enumerate(names, 1)
    for spelling in (name, name[:3])
}
_TO = r"(?: +(?:to|up +to|until|až) +| *- *)"
_SEASON = re.compile(rf"(?:from +)?([^\W\d]+)(?:{_TO}([^\W\d]+))?")
_DAY_OR_YEAR = r"([0-9]{4}-[0-9]{1,2}-[0-9]{1,2}|[0-9]{1,2}\. ?[0-9]{1,2}\. ?[0-9]{4}|[0-9]{4})"
_BETWEEN = re.compile(rf"(?:from +)?{_DAY_OR_YEAR}{_TO}{_DAY_OR_YEAR}")
_OPEN_ENDED = re.compile(rf"(?:(from|up to|until) +)?{_DAY_OR_YEAR}")


@attrs.frozen
class Season:
    """The same months of every year."""

    months: frozenset[int]

    def __str__(self) -> str:
        return ", ".join(_months_text(first, last) for first, last in self.runs())

    def runs(self) -> list[tuple[int, int]]:
        """The first and the last month of each stretch. One can pass the end of the year."""
        runs = []
        for inside, run in groupby(MONTHS, lambda month: month in self.months):
            if inside:
                months = list(run)
                runs.append((months[0], months[-1]))
        if len(runs) > 1 and runs[0][0] == 1 and runs[-1][1] == 12:
            return [*runs[1:-1], (runs[-1][0], runs[0][1])]
        return runs


@attrs.frozen(order=True)
class Dates:
    """Both ends are included. An open end is the first or the last day of the calendar."""

    first: date = date.min
    last: date = date.max

    def __str__(self) -> str:
        first, last = self.first, self.last
        if last == date.max:
            return f"from {first}"
        if first == date.min:
            return f"up to {last}"
        if (first.month, first.day, last.month, last.day) != (1, 1, 12, 31):
            return f"{first} to {last}"
        return str(first.year) if first.year == last.year else f"{first.year} to {last.year}"

    def overlaps(self, other: "Dates") -> bool:
        return self.first <= other.last and other.first <= self.last

    def edges(self) -> set[date]:
        """The days on which it starts or stops to hold."""
        days = {self.first} - {date.min}
        return days if self.last == date.max else days | {self.last + ONE_DAY}


Days = Season | Dates


@attrs.frozen
class PriceChanges:
    """When the values of a program can change, and which of them."""

    dates: tuple[date, ...]
    # The months with whose first day a season starts.
    months: frozenset[int]
    values: frozenset[str] = frozenset()

    def within(self, start: date, end: date) -> list[date]:
        """The days of a period, after its first, on which a price can change."""
        days = {day for day in self.dates if start < day <= end}
        if self.months:
            for number in range(month_number(start) + 1, month_number(end) + 1):
                year, month = divmod(number, 12)
                if month + 1 in self.months:
                    days.add(date(year, month + 1, 1))
        return sorted(days)


def changes_of(all_days: Iterable[Days]) -> PriceChanges:
    dates: set[date] = set()
    months: set[int] = set()
    for days in all_days:
        if isinstance(days, Dates):
            dates |= days.edges()
        else:
            months.update(x for x in MONTHS if (x in days.months) != (_month_before(x) in days.months))
    return PriceChanges(tuple(sorted(dates)), frozenset(months))


def shared_days(one: Days, other: Days) -> Days | None:
    if isinstance(one, Season) and isinstance(other, Season) and one.months & other.months:
        return Season(one.months & other.months)
    if isinstance(one, Dates) and isinstance(other, Dates) and one.overlaps(other):
        return Dates(max(one.first, other.first), min(one.last, other.last))
    return None


def stretches(edges: Iterable[date]) -> list[Dates]:
    """The whole calendar, cut before each of the days."""
    firsts = sorted(edges)
    lasts = [day - ONE_DAY for day in firsts]
    return [Dates(*ends) for ends in zip([date.min, *firsts], [*lasts, date.max], strict=True)]


def is_month(word: str) -> bool:
    return word.casefold() in _MONTH_NUMBERS


def read_season(text: str) -> Season:
    """Raises ValueError with the cause and the fix."""
    match = _SEASON.fullmatch(text.casefold())
    if not (match and is_month(match[1]) and is_month(match[2] or match[1])):
        raise ValueError(tr("is not a season; write whole months, as in October to March"))
    first, last = _MONTH_NUMBERS[match[1]], _MONTH_NUMBERS[match[2] or match[1]]
    count = (last - first) % 12 + 1
    return Season(frozenset((first - 1 + step) % 12 + 1 for step in range(count)))


def read_dates(text: str) -> Dates:
    """Raises ValueError with the cause and the fix."""
    text = " ".join(text.casefold().split())
    if match := _BETWEEN.fullmatch(text):
        dates = Dates(_day_or_year(match[1]).first, _day_or_year(match[2]).last)
        if dates.last < dates.first:
            raise ValueError(tr("ends before it starts; put the earlier date first"))
        return dates
    match = _OPEN_ENDED.fullmatch(text)
    if match and match[1] == "from":
        return Dates(first=_day_or_year(match[2]).first)
    if match and match[1]:
        return Dates(last=_day_or_year(match[2]).last)
    if match and match[2].isdigit():
        return _day_or_year(match[2])
    raise ValueError(
        tr(
            "does not say for which days it holds; "
            "write one of: from 2026-07-01, up to 2026-06-30, 2026-01-01 to 2026-06-30, 2026"
        )
    )


def read_days(text: str) -> Days:
    """A condition as a formula has it: `during October to March`, `during 2026` or `from 2026-07-01`."""
    text = text.removeprefix("during ")
    return read_dates(text) if re.search(r"[0-9]", text) else read_season(text)


def as_condition(days: Days) -> str:
    """What `read_days` reads."""
    text = str(days)
    return text if text.startswith(("from ", "up to ")) else f"during {text}"


def read_date(token: str) -> date:
    """The grammar's two forms: `2023-03-01` and `1. 3. 2023`."""
    numbers = [int(each) for each in re.findall(r"[0-9]+", token)]
    year, month, day = reversed(numbers) if "." in token else numbers
    try:
        return date(year, month, day)
    except ValueError:
        raise ValueError(tr("is not a day of the calendar; check the day and the month")) from None


def _day_or_year(text: str) -> Dates:
    if text.isdigit():
        return Dates(read_date(f"{text}-01-01"), read_date(f"{text}-12-31"))
    return Dates(read_date(text), read_date(text))


def _month_before(month: int) -> int:
    return (month - 2) % 12 + 1


def _months_text(first: int, last: int) -> str:
    names = [_ENGLISH[month - 1].title() for month in dict.fromkeys((first, last))]
    return " to ".join(names)


def last_day_of(year: int) -> date:
    return date(year, 12, 31)
