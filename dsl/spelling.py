"""Reads numbers, dates and flags as people type them. Each reader raises ValueError with the cause."""

import re
from datetime import date
from fractions import Fraction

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
_MIDNIGHT = r"(?:[T ] *0?0:00(?::00(?:\.0+)?)?(?:Z|[+-]\d\d:?\d\d)?)?"
_YEAR_FIRST = re.compile(rf"(\d{{4}})([-/.])(\d\d?)\2(\d\d?){_MIDNIGHT}", re.ASCII)
_DAY_FIRST = re.compile(rf"(\d\d?) *([./-]) *(\d\d?) *\2 *(\d{{4}}){_MIDNIGHT}", re.ASCII)
_FLAGS = dict.fromkeys(("true", "yes", "y", "1", "áno", "ano", "pravda"), True) | dict.fromkeys(
    ("false", "no", "n", "0", "nie", "nepravda"), False
)


def tidy(text: str) -> str:
    return text.translate(PLAIN_SIGNS).strip()


def read_number(text: str) -> Fraction:
    """`431.2`, `431,2`, `90 000`, `1,234.5` or `1.234,5`, exactly."""
    text = tidy(text)
    if len(text) > 2 * MAX_DIGITS:
        raise ValueError(f"has more than {MAX_DIGITS} digits")
    match = next(filter(None, (form.fullmatch(text) for form in _NUMBER_FORMS)), None)
    if match is None:
        raise ValueError("is not a number; write it as 1234.5 or 1 234,5")
    decimals = match["decimals"] or ""
    digits = re.sub(r"\D", "", match["whole"]) + decimals
    exponent = int(match["exponent"] or 0) - len(decimals)
    if len(digits) > MAX_DIGITS or abs(exponent) > MAX_DIGITS:
        raise ValueError(f"has more than {MAX_DIGITS} digits")
    whole = int(match["sign"] + digits)
    return Fraction(whole * 10**exponent) if exponent >= 0 else Fraction(whole, 10**-exponent)


def split_quantity(text: str) -> tuple[Fraction, str]:
    """The number of `0,4 MW` and the text of its unit, which may be empty."""
    text = tidy(text)
    match = _NUMBER_THEN_UNIT.fullmatch(text) if len(text) <= 4 * MAX_DIGITS else None
    number, unit = match.groups() if match else (text, "")
    return read_number(number), unit


def read_date(text: str) -> date:
    """`2023-03-01` or `1. 3. 2023`. With slashes or dashes the day must be plain from the numbers."""
    text = tidy(text)[:60]
    if match := _YEAR_FIRST.fullmatch(text):
        year, month, day = int(match[1]), int(match[3]), int(match[4])
    elif match := _DAY_FIRST.fullmatch(text):
        day, month, year = int(match[1]), int(match[3]), int(match[4])
        if match[2] != "." and day != month and max(day, month) <= 12:
            raise ValueError("could have the day or the month first; write it as 2023-03-01 or 1. 3. 2023")
        if match[2] != "." and month > 12:
            day, month = month, day
    else:
        raise ValueError("is not a date; write it as 2023-03-01 or 1. 3. 2023")
    try:
        return date(year, month, day)
    except ValueError:
        raise ValueError("is not a day of the calendar; check the day and the month") from None


def read_flag(text: str) -> bool:
    try:
        # A table with empty cells among its flags often holds them as floats.
        return _FLAGS[re.sub(r"^(?:-?(0)|(1))[.,]0+$", r"\1\2", tidy(text).casefold())]
    except KeyError:
        raise ValueError("is not a flag; write true or false") from None
