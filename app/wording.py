"""Small parts of messages that several reports share. Each follows the language of the whole."""

from datetime import date
from decimal import Decimal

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
