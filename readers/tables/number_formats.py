"""What a workbook's number format adds to a number: a date, a percentage, a unit or leading zeros."""

import re
from collections.abc import Callable, Mapping
from datetime import date, datetime, time, timedelta
from decimal import Decimal

import attrs
import polars as pl

from sadzba.readers.cells import names_unit

_SIGN = re.compile(
    r'"([^"]*)"|\\(.)|\[\$([^\]-]*)[^\]]*\]|\[([hms])+\]|\[[^\]]*\]|[_*].|General|(.)', re.S | re.I
)
# The formats that a workbook names by number alone. Any other of them is a plain number.
BUILT_IN = {9: "0%", 10: "0%"} | dict.fromkeys([*range(14, 23), *range(27, 37), 45, 46, 47], "d")
# A spreadsheet keeps fifteen digits, but saves seventeen.
_DIGITS = 15
_LAST_SERIAL = 2_900_000


@attrs.frozen
class NumberFormat:
    is_date: bool = False
    is_percentage: bool = False
    unit: str | None = None
    # For a code such as 000-000: its text, with None for each place of a digit.
    template: tuple[str | None, ...] = ()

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
    for quoted, escaped, currency, elapsed, sign in _SIGN.findall(code[:255]):
        if sign == ";":
            break
        signs.append((quoted + escaped + currency, elapsed + sign))
    literal, pattern = ("".join(each[at] for each in signs) for at in (0, 1))
    if "%" in pattern:
        return NumberFormat(is_percentage=True, unit="%")
    # Some programs write the unit without quotation marks, although its letters have a meaning in dates.
    bare = re.fullmatch(r"([0#?,. ]*[0#?]) *([A-Za-z]+)", pattern)
    if bare and not literal.strip() and names_unit(bare[2]):
        return NumberFormat(unit=bare[2])
    if re.search("[dmyhs]", pattern, re.I):
        return NumberFormat(is_date=True)
    # After a last comma, a format shows thousands: the unit is then not that of the value.
    is_unscaled = re.fullmatch(r"(?:[0#?,. ]*[0#?.])?[ ()]*", pattern)
    words = literal.strip().strip("[]()")
    unit = words if is_unscaled and words and names_unit(words) else None
    is_template = re.fullmatch(r"[-/ ]*(?:0[-/ ]*)+", pattern) and (literal or pattern != "0")
    template = tuple(None if sign == "0" else text + sign for text, sign in signs) if is_template else ()
    return NumberFormat(unit=unit, template=template) if unit or template else None


def with_formats(cells: pl.DataFrame, codes: Mapping[int, str], day_zero: date) -> pl.DataFrame:
    """Takes cells with a `style`, whose format is in `codes`, and gives them as a `Sheet` holds them."""
    styles: dict[NumberFormat, list[int]] = {}
    for style in cells["style"].drop_nulls().unique():
        if form := read_format(codes.get(style, "")):
            styles.setdefault(form, []).append(style)
    values, is_number = cells["value"].clone(), cells["is_number"]
    units, shown = (values.clear(cells.height) for _ in range(2))
    is_short = values.str.len_bytes() <= _DIGITS
    for form, own in styles.items():
        rows = (is_number & cells["style"].is_in(own)).arg_true()
        numbers = values.gather(rows)
        if form.is_date:
            values.scatter(rows, _as_dates(numbers, day_zero))
            is_short.scatter(rows, True)
        if form.is_percentage:
            values.scatter(rows, _each(numbers, as_percentage))
        if form.unit:
            units.scatter(rows, form.unit)
        if form.template:
            shown.scatter(rows, _each(numbers, form.text))
    rows = (is_number & ~is_short).arg_true()
    values.scatter(rows, _each(values.gather(rows), as_number))
    return cells.select("row", "column", value=values, is_number=is_number, unit=units, shown=shown)


def as_number(saved: str | float) -> str:
    """The digits that a spreadsheet keeps: 4.916 of a saved 4.9160000000000004."""
    return f"{float(saved):.{_DIGITS}G}"


def as_percentage(saved: str) -> str:
    return f"{Decimal(as_number(saved)).scaleb(2):f}"


def _each(numbers: pl.Series, write: Callable[[str], str | None]) -> pl.Series:
    found = numbers.unique()
    return numbers.replace_strict(found, pl.Series([write(x) for x in found.to_list()], dtype=pl.String))


def _as_dates(numbers: pl.Series, day_zero: date) -> pl.Series:
    """Up to 1, a count of days is a time alone. It falls on the last day of 1899, as spreadsheets have it."""
    found = numbers.unique()
    days = pl.lit(found).cast(pl.Float64)
    zero = datetime.combine(day_zero, time())
    origin = pl.when(days <= 1).then(datetime(1899, 12, 31)).otherwise(zero)
    seconds = pl.when(days.is_between(0, _LAST_SERIAL)).then(days) * timedelta(1).total_seconds()
    moments = origin + pl.duration(seconds=seconds.round().cast(pl.Int64))
    texts = pl.select(moments.dt.to_string("%Y-%m-%d %H:%M:%S")).to_series()
    return numbers.replace_strict(found, texts.fill_null(found))
