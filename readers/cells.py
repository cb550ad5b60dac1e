"""Reads names, dates and flags as people type them. Each reader raises ValueError with the cause.

Numbers are read by `dsl.units.read_number`; `readers.thousands` judges those that can be read in two ways.
"""

import re
from datetime import date

from sadzba.dsl.errors import ContextError, quoted, tr
from sadzba.dsl.units import read_unit, tidy

# The names in a context that are not a decision's own inputs.
ID, HISTORY, MONTHS = "id", "history", "months"

# `3x25 A`: one input's value, and then another's. The pattern serves both Python and Polars.
TWO_VALUES = r"^\s*([0-9]{1,3})\s*[xX×*]\s*([0-9][^\n]*)$"

_MIDNIGHT = r"(?:[T ] *0?0:00(?::00(?:\.0+)?)?(?:Z|[+-]\d\d:?\d\d)?)?"
_YEAR_FIRST = re.compile(rf"(\d{{4}})([-/.])(\d\d?)\2(\d\d?){_MIDNIGHT}", re.ASCII)
_DAY_FIRST = re.compile(rf"(\d\d?) *([./-]) *(\d\d?) *\2 *(\d{{4}}){_MIDNIGHT}", re.ASCII)
_MONTH_NAMED = re.compile(r"([0-9]{1,2})\.?[ -]*([^\W\d]{3,9})\.?,?[ -]*([0-9]{4})")
# In English, and in Slovak as a date has them. Three letters or more of each will do.
_MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
    *("januára", "februára", "marca", "apríla", "mája", "júna"),
    *("júla", "augusta", "septembra", "októbra", "novembra", "decembra"),
)
_FLAGS = dict.fromkeys(("true", "yes", "y", "1", "áno", "ano", "pravda"), True) | dict.fromkeys(
    ("false", "no", "n", "0", "nie", "nepravda"), False
)


def is_blank(raw: object) -> bool:
    return raw is None or (isinstance(raw, str) and not tidy(raw))


def fold_name(key: object) -> str:
    if type(key) is str and key.isascii() and key.isidentifier():
        return key.lower()
    return re.sub(r"[ -]+", "_", tidy(str(key))).casefold()


def given_twice(name: str) -> ContextError:
    return ContextError(tr("{name} is given twice; keep one", name=quoted(name)), name)


def names_unit(text: str) -> bool:
    try:
        read_unit(text)
    except ValueError:
        return False
    return True


def read_date(text: str) -> date:
    """`2023-03-01` or `1. 3. 2023`. With slashes or dashes the day must be plain from the numbers."""
    text = tidy(text)[:60]
    if match := _YEAR_FIRST.fullmatch(text):
        year, month, day = int(match[1]), int(match[3]), int(match[4])
    elif match := _DAY_FIRST.fullmatch(text):
        day, month, year = int(match[1]), int(match[3]), int(match[4])
        if match[2] != "." and day != month and max(day, month) <= 12:
            raise ValueError(
                tr("could have the day or the month first; write it as 2023-03-01 or 1. 3. 2023")
            )
        if match[2] != "." and month > 12:
            day, month = month, day
    elif (match := _MONTH_NAMED.fullmatch(text)) and (named := _month_named(match[2])):
        day, month, year = int(match[1]), named, int(match[3])
    else:
        raise ValueError(tr("is not a date; write it as 2023-03-01 or 1. 3. 2023"))
    try:
        return date(year, month, day)
    except ValueError:
        raise ValueError(tr("is not a day of the calendar; check the day and the month")) from None


def _month_named(word: str) -> int | None:
    return next((at % 12 + 1 for at, name in enumerate(_MONTHS) if name.startswith(word.casefold())), None)


def read_flag(text: str) -> bool:
    try:
        # A table with empty cells among its flags often holds them as floats.
        return _FLAGS[re.sub(r"^(?:-?(0)|(1))[.,]0+$", r"\1\2", tidy(text).casefold())]
    except KeyError:
        raise ValueError(tr("is not a flag; write true or false")) from None
