"""Small parts of messages that several reports share. Each follows the language of the whole."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from typing import Any

from sadzba.dsl.core.types import Text
from sadzba.dsl.errors import tr
from sadzba.dsl.writing.formatting import format_decimal, format_money


def grouped(number: int) -> Text:
    """1,250 in English, and 1 250 in Slovak."""
    return Text(format_decimal(Decimal(number), "en"), format_decimal(Decimal(number), "sk"))


def days(first: date, last: date) -> str:
    return tr("{first_day} to {last_day}", first_day=first, last_day=last)


def signed_money(amount: Decimal, lang: str) -> str:
    """A difference, with a plus where it is above zero."""
    sign = "+" if amount > 0 else ""
    return sign + format_money(amount, lang)


def signed_number(number: str | None, lang: str) -> str:
    """A difference or a percentage as JSON has it, with a plus where it is above zero. Empty for None."""
    if number is None:
        return ""
    sign = "+" if Decimal(number) > 0 else ""
    return sign + (number.replace(".", ",") if lang == "sk" else number)


def version_line(version: Mapping[str, Any]) -> str:
    """A version's number, operator and validity, from its header as JSON has it."""
    names = f"{version['decision']}: {version['operator']}"
    first = date.fromisoformat(version["valid_from"])
    if version["valid_to"]:
        last = date.fromisoformat(version["valid_to"])
        line = tr("{version}, valid from {first} to {last}", version=names, first=first, last=last)
    else:
        line = tr("{version}, valid from {first}", version=names, first=first)
    if number := version["partial_from"]:
        return tr("{version}; partial, from the figures that {number} quotes", version=line, number=number)
    return line
