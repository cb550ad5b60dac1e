"""Hours of the week by the local clock, such as `Mon-Fri 07:00-11:00, 17:00-20:00; Sat 08:00-12:00`."""

import re

import attrs

from sadzba.dsl.errors import quoted, tr
from sadzba.dsl.units import tidy

QUARTERS_A_DAY = 96
QUARTERS_A_WEEK = 7 * QUARTERS_A_DAY
_DAY_NAMES = (("mon", "tue", "wed", "thu", "fri", "sat", "sun"), ("po", "ut", "st", "št", "pi", "so", "ne"))
_DAYS = {name: number for names in _DAY_NAMES for number, name in enumerate(names)}
_PART = re.compile(r"(?:([^\W\d]+)(?: ?- ?([^\W\d]+))? +)?(\d.*)")
_SPAN = re.compile(r"(\d\d?):(00|15|30|45) ?- ?(\d\d?):(00|15|30|45)")
_FORM = tr("write quarter-hours as in Mon-Fri 07:00-11:00, 17:00-20:00; Sat 08:00-12:00")


@attrs.frozen
class Hours:
    """Quarter-hours of the week, numbered from Monday 00:00."""

    quarters: frozenset[int]

    def outside(self, other: "Hours") -> "Hours":
        return Hours(self.quarters - other.quarters)

    def __str__(self) -> str:
        spans = [self._spans(day) for day in range(7)]
        return "; ".join(
            f"{_DAY_NAMES[0][first].title()}{f'-{_DAY_NAMES[0][end - 1].title()}' * (end > first + 1)} {text}"
            for first, end, text in _runs(spans)
            if text
        )

    def _spans(self, day: int) -> str:
        inside = ["in" * (day * QUARTERS_A_DAY + each in self.quarters) for each in range(QUARTERS_A_DAY)]
        return ", ".join(f"{_clock(first)}-{_clock(end)}" for first, end, mark in _runs(inside) if mark)


def read_hours(text: str) -> Hours:
    """A span that passes midnight runs into the next day. Raises ValueError with the cause."""
    quarters: set[int] = set()
    for part in tidy(text).casefold().split(";"):
        match = _PART.fullmatch(part.strip())
        if match is None:
            raise ValueError(tr("has no hours in {text}; {fix}", text=quoted(part.strip()), fix=_FORM))
        for span in match[3].split(","):
            first, length = _read_span(span.strip())
            for day in _read_days(match[1], match[2]):
                start = day * QUARTERS_A_DAY + first
                quarters.update((start + step) % QUARTERS_A_WEEK for step in range(length))
    return Hours(frozenset(quarters))


def _read_days(first: str | None, last: str | None) -> list[int]:
    if first in (None, "daily", "denne") and last is None:
        return list(range(7))
    if first not in _DAYS or (last or first) not in _DAYS:
        raise ValueError(tr("has a day that is not one of Mon to Sun; {fix}", fix=_FORM))
    count = (_DAYS[last or first] - _DAYS[first]) % 7 + 1
    return [(_DAYS[first] + step) % 7 for step in range(count)]


def _read_span(text: str) -> tuple[int, int]:
    if match := _SPAN.fullmatch(text):
        first, end = (int(match[at]) * 4 + int(match[at + 1]) // 15 for at in (1, 3))
        if first < QUARTERS_A_DAY >= end and first != end:
            return first, (end - first - 1) % QUARTERS_A_DAY + 1
    raise ValueError(tr("has {text}, which is not a span of the day; {fix}", text=quoted(text), fix=_FORM))


def _runs(items: list[str]) -> list[tuple[int, int, str]]:
    starts = [at for at, item in enumerate(items) if at == 0 or item != items[at - 1]]
    return [(first, end, items[first]) for first, end in zip(starts, [*starts[1:], len(items)], strict=True)]


def _clock(quarter: int) -> str:
    return f"{quarter // 4:02}:{quarter % 4 * 15:02}"
