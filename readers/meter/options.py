"""The options on how to read meter data: their words, and how each is checked and written."""

import re
from collections.abc import Callable, Mapping
from decimal import Context, Decimal
from fractions import Fraction
from typing import Any, TypeAlias

from sadzba.dsl.errors import Message, quoted, tr
from sadzba.dsl.units import MAX_DIGITS, read_number
from sadzba.readers.meter.errors import MeterError

ENERGY, EXPORT, REACTIVE, CAPACITIVE = CHANNELS = ("energy", "export", "reactive", "capacitive")
ROLES = ("time", "date", "start", "end", *CHANNELS, "id", "status")
UNITS = ("kWh", "kW", "Wh", "W", "MWh", "MW")
SIDES = ("start", "end")
DAY_FIRST, MONTH_FIRST = DATE_ORDERS = ("day-first", "month-first")
LARGEST_MULTIPLIER = 10**9
MAX_COLUMNS_ADDED = 20
_STAMP_ROLES = {"time", "start", "end"}

# For each role a title, or for a channel the titles of the columns to add.
Columns: TypeAlias = Mapping[str, str | list[str]]
Setting: TypeAlias = str | bool | Decimal | Columns
# Writes options as the caller would.
Spelling: TypeAlias = Callable[[Mapping[str, Setting]], str]


def bad_option(message: Message) -> MeterError:
    return MeterError(message, code="invalid_request")


def _one_of(words: tuple[str, ...], option: str, given: object) -> str:
    for word in words:
        if word.casefold() == str(given).strip().casefold():
            return word
    raise bad_option(
        tr(
            "{given} is not a meter file's {option}; use one of {words}",
            given=quoted(given),
            option=option,
            words=", ".join(words),
        )
    )


def read_unit_option(given: str | None) -> str | None:
    return None if given is None else _one_of(UNITS, tr("unit of values"), given)


def read_side(given: str | None) -> str | None:
    return None if given is None else _one_of(SIDES, tr("kind of stamp"), given)


def read_date_order(given: str | None) -> str | None:
    return None if given is None else _one_of(DATE_ORDERS, tr("order of dates"), given)


def read_cumulative(given: bool | None) -> bool | None:
    if given not in (True, False, None):
        raise bad_option(tr("`{option}` must be true or false, without quotes", option="cumulative"))
    return None if given is None else bool(given)


def _text(option: str, given: object) -> str:
    if not isinstance(given, str):
        raise bad_option(tr("`{option}` must be text; put it in quotes", option=option))
    return given


def read_multiplier(given: Decimal | float | str | None) -> Decimal | None:
    if given is None:
        return None
    text = str(given).strip()
    if re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", text):
        raise bad_option(
            tr(
                "the multiplier {given} could have thousands or decimals; write {whole} or {decimal}",
                given=quoted(text),
                whole=text.replace(",", ""),
                decimal=text.replace(",", "."),
            )
        )
    try:
        number = read_number(text)
    except ValueError:
        number = Fraction(0)
    if not Fraction(1, LARGEST_MULTIPLIER) <= abs(number) <= LARGEST_MULTIPLIER:
        raise bad_option(
            tr(
                "{given} is not a multiplier; give a number such as 40 or -1, not zero and not above 10⁹",
                given=quoted(text),
            )
        )
    return as_decimal(number)


def as_decimal(number: Fraction) -> Decimal:
    """Exact for any number that was written in decimals."""
    return Context(prec=MAX_DIGITS).divide(number.numerator, number.denominator)


def read_columns(given: Mapping[str, Any] | None) -> dict[str, str | list[str]]:
    if not isinstance(given, Mapping | None):
        example = '{"energy": "Usage"}'
        raise bad_option(tr("`columns` must give a title for each role, such as {example}", example=example))
    columns: dict[str, str | list[str]] = {}
    for written, value in (given or {}).items():
        role = _one_of(ROLES, tr("column role"), written)
        added = [str(each) for each in value] if isinstance(value, list | tuple) else [str(value)]
        titles = [*titles_of(columns, role), *added]
        most = MAX_COLUMNS_ADDED if role in CHANNELS else 1
        if not 1 <= len(titles) <= most or len(set(titles)) < len(titles):
            raise bad_option(
                tr(
                    "give `{role}` one title; only {channels} can have up to {most} different ones, "
                    "whose columns are then added",
                    role=role,
                    channels=", ".join(CHANNELS),
                    most=MAX_COLUMNS_ADDED,
                )
            )
        columns[role] = titles[0] if len(titles) == 1 else titles
    return columns


def titles_of(columns: Columns, role: str) -> list[str]:
    titles = columns.get(role, [])
    return [titles] if isinstance(titles, str) else titles


def merged_columns(kept: Columns, given: Columns) -> Columns:
    """What is given takes the place of a kept column with the same role or title, or of a kept time."""
    roles = {*given, *_STAMP_ROLES} if _STAMP_ROLES & given.keys() else {*given}
    titles = {title for role in given for title in titles_of(given, role)}
    left = {
        role: kept[role] for role in kept if role not in roles and titles.isdisjoint(titles_of(kept, role))
    }
    return {**left, **given}


# What a layout can keep, and how each is checked. `site` and `allow_gaps` are about one file's data: kept,
# they would bill one site as another, or over gaps that nobody has seen.
OF_A_LAYOUT: dict[str, Callable[[Any], Any]] = {
    "columns": read_columns,
    "unit": read_unit_option,
    "stamps": read_side,
    "timezone": lambda given: _text("timezone", given),
    "dates": read_date_order,
    "sheet": lambda given: _text("sheet", given),
    "cumulative": read_cumulative,
    "multiplier": read_multiplier,
}


def literal(value: Setting | list[str]) -> str:
    """As JSON writes it. Texts, lists and numbers are the same in TOML and in Python."""
    # Imported here, since `import sadzba` loads this module.
    import json

    return f"{value:f}" if isinstance(value, Decimal) else json.dumps(value, ensure_ascii=False)


def as_arguments(settings: Mapping[str, Setting]) -> str:
    """As in a call of `Meter`."""
    return ", ".join(
        f"{option}={value if isinstance(value, bool) else literal(value)}"
        for option, value in settings.items()
    )
