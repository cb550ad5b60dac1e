"""What a workbook's number format adds to the meaning of a cell: a percentage, a unit or leading zeros."""

import re
from decimal import Decimal

import attrs

from sadzba.readers.sites.titles import is_unit

_SIGN = re.compile(r'"([^"]*)"|\\(.)|\[[^\]]*\]|[_*].|General|(.)', re.DOTALL | re.IGNORECASE)


@attrs.frozen
class NumberFormat:
    is_percentage: bool = False
    unit: str | None = None
    # For a code such as 000-000: its text, with None for each place of a digit.
    template: tuple[str | None, ...] = ()

    def quantity(self, number: str) -> str | None:
        if self.is_percentage:
            return f"{Decimal(number).scaleb(2):f} %"
        return self.unit and f"{number} {self.unit}"

    def text(self, number: str) -> str | None:
        if not (self.template and number.isdigit()):
            return None
        places = self.template.count(None)
        digits = number.zfill(places)
        surplus = len(digits) - places
        pieces = iter([digits[: surplus + 1], *digits[surplus + 1 :]])
        return "".join(next(pieces) if each is None else each for each in self.template)


def read_format(code: str) -> NumberFormat | None:
    """None where the code only changes how a number looks. Its first section is for those above zero."""
    signs: list[tuple[str, str]] = []
    for quoted, escaped, sign in _SIGN.findall(code):
        if sign == ";":
            break
        signs.append((quoted + escaped, sign))
    literal, pattern = ("".join(each[at] for each in signs) for at in (0, 1))
    if "%" in pattern:
        return NumberFormat(is_percentage=True)
    # After a last comma, a format shows thousands: the unit is then not that of the value.
    is_unscaled = re.fullmatch(r"(?:[0#?,. ]*[0#?.])? *", pattern)
    unit = literal.strip() if is_unscaled and literal.strip() and is_unit(literal.strip()) else None
    is_template = re.fullmatch(r"[-/ ]*(?:0[-/ ]*)+", pattern) and (literal or pattern != "0")
    template = tuple(None if sign == "0" else text + sign for text, sign in signs) if is_template else ()
    return NumberFormat(unit=unit, template=template) if unit or template else None
