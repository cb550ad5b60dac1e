"""Quantities: a small algebra of units, and exact numbers as people type them.

Values are held in base units: €, kW, kWh, kVArh, kVA, A, kV, hours, months.
"""

import re
from collections import Counter
from fractions import Fraction
from functools import lru_cache

import attrs

from sadzba.dsl.errors import nearest, quoted, tr

Powers = tuple[tuple[str, int], ...]

MAX_DIGITS = 40

# Spaces and dashes that arrive with text pasted from a PDF or a spreadsheet.
PLAIN_SIGNS = str.maketrans(
    dict.fromkeys("\t\u00a0\u2002\u2003\u2007\u2009\u200b\u202f", " ")
    | dict.fromkeys("\u2010\u2011\u2012\u2013\u2014\u2212", "-")
)

_EXPONENT = r"(?:[eE](?P<exponent>[+-]?\d{1,4}))?"
# Tried in order, so one comma or one point alone is always the decimal sign.
_NUMBER_FORMS = tuple(
    re.compile(rf"(?P<sign>[+-]?) ?(?P<whole>{whole})(?:{point}(?P<decimals>\d*))?{_EXPONENT}", re.ASCII)
    for whole, point in (
        (r"\d+|\d{1,3}(?:[ '’]\d{3})+|(?=[.,]\d)", "[.,]"),
        (r"[1-9]\d{0,2}(?:,\d{3})+", r"\."),
        (r"[1-9]\d{0,2}(?:\.\d{3})+", ","),
    )
)
_NUMBER_THEN_UNIT = re.compile(r"([+-]?[\d .,'’]*\d(?:[eE][+-]?\d+)?\.?) *(.*)", re.ASCII | re.DOTALL)

_POWER = {"A": 1, "kV": 1}
_THOUSANDS = {"": Fraction(1, 1000), "k": Fraction(1), "M": Fraction(1000), "G": Fraction(1000_000)}
_SYMBOLS: dict[str, tuple[Fraction, dict[str, int]]] = {
    "€": (Fraction(1), {"€": 1}),
    "%": (Fraction(1, 100), {}),
    "A": (Fraction(1), {"A": 1}),
    "kA": (Fraction(1000), {"A": 1}),
    "h": (Fraction(1), {"h": 1}),
    "day": (Fraction(24), {"h": 1}),
    # A month never converts to days: each decision states its own proration.
    "month": (Fraction(1), {"month": 1}),
    "year": (Fraction(12), {"month": 1}),
} | {
    prefix + symbol: (scale, dimension)
    for symbol, dimension in {
        "V": {"kV": 1},
        "W": _POWER,
        "Wh": _POWER | {"h": 1},
        "VAr": {"kVAr": 1},
        "VArh": {"kVAr": 1, "h": 1},
        "VA": {"kVA": 1},
    }.items()
    for prefix, scale in _THOUSANDS.items()
}
_SPELLINGS = {symbol.casefold(): symbol for symbol in _SYMBOLS} | {
    spelling: symbol
    for symbol, spellings in {
        "€": "eur",
        "h": "hour hours hod",
        "day": "days deň dni dní",
        "month": "months mesiac mesiace mesiacov mes",
        "year": "years rok roky rokov",
    }.items()
    for spelling in spellings.split()
}
_EVERYDAY = ("€", "kW", "kWh", "kVAr", "kVArh", "kVA", "A", "kV", "h", "month")


@attrs.frozen(cache_hash=True)
class Unit:
    """`symbols` is how the unit is written; `scale` takes a number in it to the base units."""

    symbols: Powers
    dimension: Powers
    scale: Fraction

    def __str__(self) -> str:
        above = "·".join(symbol for symbol, power in self.symbols for _ in range(power))
        below = "".join(f"/{symbol}" * -power for symbol, power in self.symbols)
        return f"{above or '1' * bool(below)}{below}"

    def __mul__(self, other: "Unit") -> "Unit":
        return _product(self, other, 1)

    def __truediv__(self, other: "Unit") -> "Unit":
        return _product(self, other, -1)

    def per(self, other: "Unit") -> "Unit":
        """The quotient as written, so that € per €/MWh is MWh."""
        powers = Counter(dict(self.symbols))
        powers.subtract(dict(other.symbols))
        del powers["%"]
        return _unit(powers)

    def measures(self, other: "Unit") -> bool:
        """Whether the two convert into each other."""
        return self.dimension == other.dimension


def _unit(powers: Counter[str]) -> Unit:
    dimension: Counter[str] = Counter()
    scale = Fraction(1)
    for symbol, power in powers.items():
        size, bases = _SYMBOLS[symbol]
        scale *= size**power
        dimension.update({base: count * power for base, count in bases.items()})
    symbols = tuple((symbol, power) for symbol, power in powers.items() if power)
    return Unit(symbols, tuple(sorted(item for item in dimension.items() if item[1])), scale)


@lru_cache(maxsize=4096)
def _product(left: Unit, right: Unit, sign: int) -> Unit:
    powers = Counter(dict(left.symbols))
    powers.update({symbol: power * sign for symbol, power in right.symbols})
    del powers["%"]
    unit = _unit(powers)
    if not unit.dimension:
        return RATIO
    if len(unit.symbols) > 1:
        return next((each for each in map(read_unit, _EVERYDAY) if each.measures(unit)), unit)
    return unit


@lru_cache(maxsize=1024)
def read_unit(text: str) -> Unit:
    """`€/kW/month`, in any letter case. Raises ValueError with the cause."""
    if text == "ratio":
        return RATIO
    powers: Counter[str] = Counter()
    parts = re.findall(r"(/?) *([^/·]+)", text)
    if len(parts) > 6 or text.endswith(("/", "·")):
        raise ValueError(tr("{text} is not a unit; write one such as €/kW/month", text=quoted(text)))
    for divided, written in parts:
        symbol = _SPELLINGS.get(written.strip().rstrip(".").casefold())
        if symbol is None:
            raise ValueError(_not_a_unit(written, bool(divided)))
        powers[symbol] += -1 if divided else 1
    return _unit(powers)


def _not_a_unit(written: str, is_divisor: bool) -> str:
    if len(written) > 1 and (guess := nearest(written, _SYMBOLS)):
        return tr("{text} is not a unit; did you mean {guess}?", text=quoted(written), guess=guess)
    fix = tr("use {units}, day, %, or ratio for a count", units=", ".join(_EVERYDAY))
    if is_divisor:
        fix = tr("to divide by a name, put spaces around the /; else {fix}", fix=fix)
    return tr("{text} is not a unit; {fix}", text=quoted(written), fix=fix)


def is_unit(word: str) -> bool:
    return word.casefold() in _SPELLINGS and len(word) > 1


def tidy(text: str) -> str:
    return text.translate(PLAIN_SIGNS).strip()


def read_number(text: str) -> Fraction:
    """`431.2`, `431,2`, `90 000`, `1,234.5` or `1.234,5`, exactly."""
    text = tidy(text)
    if len(text) > 2 * MAX_DIGITS:
        raise ValueError(tr("has more than {limit} digits", limit=MAX_DIGITS))
    match = next(filter(None, (form.fullmatch(text) for form in _NUMBER_FORMS)), None)
    if match is None:
        raise ValueError(tr("is not a number; write it as 1234.5 or 1 234,5"))
    decimals = match["decimals"] or ""
    digits = re.sub(r"\D", "", match["whole"]) + decimals
    exponent = int(match["exponent"] or 0) - len(decimals)
    if len(digits) > MAX_DIGITS or abs(exponent) > MAX_DIGITS:
        raise ValueError(tr("has more than {limit} digits", limit=MAX_DIGITS))
    whole = int(match["sign"] + digits)
    return Fraction(whole * 10**exponent) if exponent >= 0 else Fraction(whole, 10**-exponent)


def split_quantity(text: str) -> tuple[Fraction, str]:
    """The number of `0,4 MW` and the text of its unit, which may be empty."""
    text = tidy(text)
    match = _NUMBER_THEN_UNIT.fullmatch(text) if len(text) <= 4 * MAX_DIGITS else None
    number, unit = match.groups() if match else (text, "")
    return read_number(number), unit


RATIO = Unit((), (), Fraction(1))
EURO = read_unit("€")
DAY = read_unit("day")
MONTH = read_unit("month")
