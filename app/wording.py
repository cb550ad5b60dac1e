"""Numbers as parts of a message, which follow its language: 1,250 in English is 1 250 in Slovak."""

from decimal import Decimal

from sadzba.dsl.core.types import Text
from sadzba.dsl.writing.formatting import format_decimal


def grouped(number: int) -> Text:
    return Text(format_decimal(Decimal(number), "en"), format_decimal(Decimal(number), "sk"))
