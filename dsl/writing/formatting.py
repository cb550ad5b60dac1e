"""Values as English and Slovak readers write them."""

from collections.abc import Iterable
from datetime import date
from decimal import MAX_EMAX, MAX_PREC, MIN_EMIN, Context, Decimal
from fractions import Fraction
from typing import NamedTuple

from sadzba.dsl.builtins import half_up
from sadzba.dsl.core.expressions import Interval, Key, Match
from sadzba.dsl.core.types import Type, Value
from sadzba.dsl.units import EURO, Unit

MONTH_NAMES = (
    *("January", "February", "March", "April", "May", "June"),
    *("July", "August", "September", "October", "November", "December"),
)
_SLOVAK_MONTHS = (
    *("január", "február", "marec", "apríl", "máj", "jún"),
    *("júl", "august", "september", "október", "november", "december"),
)
_SHOWN_DECIMALS = 6
_CENT = Decimal("0.01")
# With a context of its own, since `*` rounds to the caller's.
_exact_product = Context(prec=MAX_PREC, Emax=MAX_EMAX, Emin=MIN_EMIN, clamp=0).multiply
_SLOVAK_SIGNS = str.maketrans({",": " ", ".": ","})
# One, two to four, five or more, and a fraction.
_DURATIONS = {
    ("month", "en"): ("month", "months", "months", "months"),
    ("day", "en"): ("day", "days", "days", "days"),
    ("year", "en"): ("year", "years", "years", "years"),
    ("month", "sk"): ("mesiac", "mesiace", "mesiacov", "mesiaca"),
    ("day", "sk"): ("deň", "dni", "dní", "dňa"),
    ("year", "sk"): ("rok", "roky", "rokov", "roka"),
}


def to_decimal(value: Fraction, places: int = 12) -> Decimal:
    """Exact where the decimals end; else rounded half up to `places`."""
    exact = decimal_places(value)
    places = places if exact is None else exact
    return Decimal(f"{half_up(value * 10**places)}e-{places}")


def decimal_places(value: Fraction) -> int | None:
    """How many decimals the value has, or None where they never end."""
    rest = value.denominator
    twos = (rest & -rest).bit_length() - 1
    rest >>= twos
    fives = 0
    while rest % 5 == 0:
        rest, fives = rest // 5, fives + 1
    return max(twos, fives) if rest == 1 else None


def plain_number(value: Fraction) -> str:
    """For JSON and for `.tariff` text: a decimal point, no groups, no exponent."""
    return f"{to_decimal(value):f}"


def from_cents(cents: int) -> Decimal:
    return _exact_product(cents, _CENT)


def format_decimal(value: Decimal, lang: str = "en") -> str:
    text = f"{value:,f}"
    # A whole `2,500` would be read back as two and a half, so it is written as in Slovak.
    if lang == "sk" or (text.count(",") == 1 and "." not in text):
        return text.translate(_SLOVAK_SIGNS)
    return text


def format_number(value: Fraction, lang: str = "en") -> str:
    """A number cut short ends in an ellipsis."""
    places = decimal_places(value)
    if places is not None and places <= 2 * _SHOWN_DECIMALS:
        return format_decimal(to_decimal(value), lang)
    return format_decimal(Decimal(f"{int(value * 10**_SHOWN_DECIMALS)}e-{_SHOWN_DECIMALS}"), lang) + "…"


def format_money(amount: Decimal, lang: str = "en") -> str:
    return f"{format_decimal(amount, lang)} €"


def format_unit(unit: Unit, lang: str = "en") -> str:
    if lang == "sk":
        return str(unit).replace("month", "mesiac").replace("day", "deň").replace("year", "rok")
    return str(unit)


def with_cents(number: str) -> str:
    """An amount is 456.30 €, never 456.3 €."""
    return f"{number}0" if number[-2:-1] in (".", ",") else number


def format_quantity(value: Fraction, unit: Unit, lang: str = "en") -> str:
    number = value / unit.scale
    if unit == EURO:
        return f"{with_cents(format_number(number, lang))} €"
    forms = _DURATIONS.get((str(unit), lang))
    if forms is None:
        return f"{format_number(number, lang)} {format_unit(unit, lang)}".rstrip()
    one, few, many, part = forms
    if number.denominator > 1000:
        return f"{format_number(number, lang)} {part}"
    if number.denominator > 1:
        # A share of a month is exact, and easier to check, as the fraction that it is.
        return f"{number} {part}"
    if number == 1:
        return f"1 {one}"
    return f"{format_number(number, lang)} {few if 2 <= number <= 4 else many}"


class Shown(NamedTuple):
    """A value as a part of a message, which is written in the message's language."""

    value: Value
    type: Type | None

    def in_language(self, lang: str) -> str:
        return format_value(self.value, self.type, lang)


class Month(NamedTuple):
    """A month of the year as a part of a message."""

    number: int

    def in_language(self, lang: str) -> str:
        names = _SLOVAK_MONTHS if lang == "sk" else MONTH_NAMES
        return names[self.number - 1]


def format_date(day: date, lang: str = "en") -> str:
    return f"{day.day}. {day.month}. {day.year}" if lang == "sk" else day.isoformat()


def format_periods(periods: Iterable[tuple[int, int]]) -> str:
    return ", ".join(f"{MONTH_NAMES[first - 1]} to {MONTH_NAMES[last - 1]}" for first, last in periods)


def format_value(value: Value, type_: Type | None, lang: str = "en") -> str:
    if isinstance(value, bool):
        yes, no = ("áno", "nie") if lang == "sk" else ("yes", "no")
        return yes if value else no
    if isinstance(value, Fraction):
        return format_quantity(value, type_, lang) if isinstance(type_, Unit) else format_number(value, lang)
    if isinstance(value, date):
        return format_date(value, lang)
    return str(value)


def plain_value(value: Value, type_: Type | None) -> str | bool:
    """For JSON: a quantity is a string in its type's unit, as a context gives it."""
    if isinstance(value, Fraction):
        return plain_number(value / type_.scale if isinstance(type_, Unit) else value)
    return value if isinstance(value, bool) else str(value)


def format_keys(keys: Iterable[Key], matches: Iterable[Match]) -> str:
    pairs = zip(keys, matches, strict=False)
    return ", ".join(f"{key.name} {format_match(match, key.unit)}" for key, match in pairs)


def format_match(match: Match, unit: Unit | None) -> str:
    """A key cell as a table has it."""
    if match is None:
        return "any"
    if not isinstance(match, Interval):
        return format_value(match, None)
    low, high = (None if end is None else str(plain_value(end, unit)) for end in (match.low, match.high))
    if low and high and match.low_included and match.high_included:
        return low if low == high else f"{low} - {high}"
    ends = []
    if low:
        ends.append(f"from {low}" if match.low_included else f"above {low}")
    if high:
        ends.append(f"up to {high}" if match.high_included else f"below {high}")
    return " ".join(ends)
