"""The fixed spelling of the values from which a fingerprint is made.

Users store fingerprints, so no spelling here may ever change. Some look like Python's, and some like
Sadzba's English, but none is taken from either: a class can be renamed and a formatter reworded freely.
A new kind of value gets a new spelling, which no older one could be mistaken for.
"""

import re
from collections.abc import Iterable
from datetime import date
from fractions import Fraction
from itertools import groupby
from typing import assert_never

from sadzba.dsl.core.expressions import Interval, Match
from sadzba.dsl.core.hours import CalendarSpan, Hours
from sadzba.dsl.core.types import Choice, Plain, Text, Type, Value
from sadzba.dsl.units import Unit

NOTHING = "None"

_ESCAPES = {"\\": "\\\\", "\t": "\\t", "\n": "\\n", "\r": "\\r"}
_BEYOND_ASCII = re.compile(r"[^\x00-\x7f]")
_DAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
_QUARTERS_A_DAY = 96
_MONTHS = (
    *("January", "February", "March", "April", "May", "June"),
    *("July", "August", "September", "October", "November", "December"),
)


def string(text: str | None) -> str:
    """In single quotes, or in double ones where only that spares an escape."""
    if text is None:
        return NOTHING
    quote = '"' if "'" in text and '"' not in text else "'"
    escaped = text
    if "\\" in text or not text.isprintable():
        escaped = "".join(map(_escaped, text))
    return quote + escaped.replace(quote, "\\" + quote) + quote


def _escaped(char: str) -> str:
    if char in _ESCAPES:
        return _ESCAPES[char]
    return char if char.isprintable() else _code_point(char)


def _code_point(char: str) -> str:
    code = ord(char)
    if code <= 0xFF:
        return f"\\x{code:02x}"
    if code <= 0xFFFF:
        return f"\\u{code:04x}"
    return f"\\U{code:08x}"


def as_ascii(text: str) -> bytes:
    """The bytes that are hashed: each character beyond ASCII is written as its code point."""
    return _BEYOND_ASCII.sub(lambda found: _code_point(found[0]), text).encode("ascii")


def record(parts: Iterable[str]) -> str:
    """Parts that are already spelled, and whose order matters: `(a, b)`, `(a,)` or `()`."""
    listed = list(parts)
    if len(listed) == 1:
        return f"({listed[0]},)"
    return f"({', '.join(listed)})"


def word_set(words: Iterable[str]) -> str:
    """`['a', 'b']`, in the order of the code points."""
    return f"[{', '.join(map(string, sorted(words)))}]"


def flag(value: bool) -> str:
    return "True" if value else "False"


def number(value: Fraction) -> str:
    """In lowest terms: `3` or `-1/8`."""
    if value.denominator == 1:
        return f"{value.numerator:d}"
    return f"{value.numerator:d}/{value.denominator:d}"


def literal(value: Value, type_: Type | None) -> str:
    """A quantity is in base units, so that 1 MWh and 1000 kWh are spelled alike."""
    match value:
        case Fraction():
            if not isinstance(type_, Unit):
                return f"Fraction {string(number(value))}"
            powers = (record([string(base), f"{power:d}"]) for base, power in type_.dimension)
            return f"{number(value)} {record(powers)}"
        case bool():
            return f"bool {string(flag(value))}"
        case str():
            return f"str {string(value)}"
        case date():
            return f"date {string(value.isoformat())}"
        case Hours():
            return f"Hours {string(hours(value))}"
        case _:
            assert_never(value)


def key_match(match: Match) -> str:
    """What a table's cell asks of one key."""
    match match:
        case None:
            return NOTHING
        case bool():
            return flag(match)
        case str():
            return string(match)
        case Interval():
            return (
                f"Interval(low={_interval_end(match.low)}, high={_interval_end(match.high)}, "
                f"low_included={flag(match.low_included)}, high_included={flag(match.high_included)})"
            )
        case _:
            assert_never(match)


def _interval_end(end: Fraction | None) -> str:
    return NOTHING if end is None else f"Fraction({end.numerator:d}, {end.denominator:d})"


def wording(text: Text | None) -> str:
    if text is None:
        return NOTHING
    return f"Text(english={string(text.english)}, slovak={string(text.slovak)})"


def input_type(type_: Type) -> str:
    """A unit is spelled as it was declared, since a bare number in a context is read in it."""
    match type_:
        case Unit():
            return _unit(type_)
        case Choice():
            return f"one of {', '.join(sorted(type_.words))}"
        case Plain.FLAG:
            return "yes or no"
        case Plain.DATE:
            return "a date"
        case Plain.TEXT:
            return "a text"
        case Plain.SCHEDULE:
            return "a schedule"
        case _:
            assert_never(type_)


def _unit(unit: Unit) -> str:
    """`€/kW/month`, `kW·h` or `1/day`."""
    above = [symbol for symbol, power in unit.symbols for _ in range(power)]
    below = [symbol for symbol, power in unit.symbols for _ in range(-power)]
    if not above and not below:
        return "a plain number"
    return "/".join(["·".join(above) or "1", *below])


def validity(first: date, last: date | None) -> str:
    return f"{first.isoformat()} to {last.isoformat() if last else '…'}"


def periods(months: Iterable[tuple[int, int]]) -> str:
    """Each period's first and last month: `January to June, July to December`."""
    return ", ".join(f"{_MONTHS[first - 1]} to {_MONTHS[last - 1]}" for first, last in sorted(months))


def hours(week: Hours) -> str:
    """Day by day from Monday, with like days in a row joined: `Mon 22:00-24:00; Tue-Fri 00:00-06:00`."""
    parts = []
    for spans, alike in groupby(range(len(_DAYS)), key=lambda day: _spans(week, day)):
        first, *others = (_DAYS[day] for day in alike)
        if spans:
            parts.append(f"{first}-{others[-1]} {spans}" if others else f"{first} {spans}")
    parts += sorted(map(_calendar_span, week.by_calendar))
    parts += sorted(f"outside ({hours(each)})" for each in week.excluded)
    return "; ".join(parts)


def _calendar_span(span: CalendarSpan) -> str:
    """Its months, its ordinary days of the week and its days of rest, each as numbers; then its quarters."""
    sets = (span.season.months, span.ordinary, span.of_rest)
    return record(
        [*(record(f"{x:d}" for x in sorted(each)) for each in sets), f"{span.first:d}+{span.length:d}"]
    )


def _spans(week: Hours, day: int) -> str:
    midnight = day * _QUARTERS_A_DAY
    spans = []
    for inside, run in groupby(range(_QUARTERS_A_DAY), key=lambda each: midnight + each in week.quarters):
        if inside:
            quarters = list(run)
            spans.append(f"{_clock(quarters[0])}-{_clock(quarters[-1] + 1)}")
    return ", ".join(spans)


def _clock(quarter: int) -> str:
    hour, part = divmod(quarter, 4)
    return f"{hour:02}:{part * 15:02}"
