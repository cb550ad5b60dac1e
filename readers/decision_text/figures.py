"""The figures that a text prints, each with the units that it can be in.

A table comes out of a PDF as bare lines. So a cell's unit is found from the order of the units above it,
and where that leaves doubt, the cell has several.
"""

import re
from bisect import bisect_left
from collections.abc import Collection, Iterator
from contextlib import suppress
from datetime import date
from fractions import Fraction
from typing import Literal

import attrs

from sadzba.dsl.units import DAY, Unit
from sadzba.readers.decision_text.number_words import MONTH_NAME, month_number, numbers_in_words
from sadzba.readers.decision_text.numbering import lines_of
from sadzba.readers.decision_text.plain import blanked
from sadzba.readers.decision_text.printed_units import PRICE_UNIT, price_unit, unit_after

_DATE = re.compile(
    rf"(?i)(?<![\d.])(?:(\d\d?)\. ?(\d\d?)\. ?(\d{{4}})\b"
    rf"|(?:(\d\d?)\.\s{{0,4}})?\b({MONTH_NAME})(?:\s{{1,4}}(\d{{4}})\b)?)"
)
_REFERENCE = re.compile(
    r"(?:\b(?:bod(?:u|e|om|ov)?|ods\.|odsek\w*)|§|(?<!\S)[c¢\ufffd]\.)"
    r"\s{0,4}\d+(?:\.\d+)*(?: ?/ ?\d{4})?(?![,\d]\d)"
    r"|(?<![\d.,])(?:\d+ ?/ ?\d{4}\b|\d\d?(?:\.\d\d?){2,}|[1-9]\d?\.\d\d?\.(?!\d))|https?://\S+"
)
_NUMBER = re.compile(
    r"(?<![A-Za-z\d])(?<!\d[.,])(?:"
    r"(?P<split>0, \d{1,9}|\d{1,3}(?:, | ,| , )\d{4,9}|\d{1,3}, \d{2,3}(?= ?€))(?![.,]?\d)"
    r"|(?P<pointed>[1-9]\d{0,2}(?:\.\d{3}){1,3},\d{1,9})"
    r"|(?:[1-9]\d{0,2}(?: \d{3}| ?\n0\d\d){1,40}(?!\d)|\d{1,15})(?:[.,:]\d{1,20})?)(?!\d)"
)
_BEFORE_A_PRICE_UNIT = re.compile(r"(?:,-)? {0,10}(\n\s{0,6})?[\[(]?")
_RANGE = re.compile(r" ?(?:-|a[z~]) ?")
_EMPTY_CELL = re.compile(r"(?<!\S)[xX-](?!\S)")
_END_OF_A_TABLE = re.compile(r"(?:[a-z]{4}|Wh|\))\.\s*$|^\s*Tabulka\b")
_WORDS_FOLLOW = re.compile(r"[ ,.;]*[a-z]{2}|\)|,? [aiv] [a-z]")
_MAX_GROUPS = 3
# A longer line is a paragraph, or a text that has lost its line ends.
_LONGEST_ROW = 1000


@attrs.frozen(eq=False)
class Printed:
    """A figure in the text. `end` is after its number, and `unit_end` after a unit of its own."""

    start: int
    end: int
    value: Fraction | date
    kind: Literal["number", "month", "date"] = "number"
    # Its own unit, or those that its column can have. Empty for a bare number.
    units: tuple[Unit, ...] = ()
    unit_end: int | None = None
    is_price: bool = False


def figures_of(text: str, breaks: Collection[int]) -> list[Printed]:
    """`text` is plain. No table goes on past one of the `breaks`.

    Digits parted by spaces can be one number or several cells, so each way to read them is a figure.
    """
    dates = list(_DATE.finditer(text))
    text_without_dates = blanked(text, (match.span() for match in dates))
    rest = blanked(text_without_dates, (match.span() for match in _REFERENCE.finditer(text_without_dates)))
    numbers = [figure for match in _NUMBER.finditer(rest) for figure in _readings(rest, match)]
    numbers = _with_table_units(rest, _with_range_units(rest, numbers), breaks)
    numbers += [_with_own_unit(rest, start, end, Fraction(n)) for start, end, n in numbers_in_words(rest)]
    numbers += [figure for match in dates for figure in _calendar_figures(match)]
    return sorted(numbers, key=lambda figure: (figure.start, figure.end))


def _calendar_figures(match: re.Match[str]) -> Iterator[Printed]:
    day, year = match[1] or match[4], match[3] or match[6]
    month = int(match[2]) if match[2] else month_number(match[5])
    start, end = match.span()
    yield Printed(start, end, Fraction(month), "month")
    if day and not year:
        yield Printed(start, end, Fraction(int(day)), units=(DAY,), unit_end=end)
    if day and year:
        with suppress(ValueError):
            yield Printed(start, end, date(int(year), month, int(day)), "date")


def _value(digits: str) -> Fraction:
    return Fraction(re.sub("[,:]", ".", "".join(digits.split())))


def _readings(text: str, match: re.Match[str]) -> Iterator[Printed]:
    start, end = match.span()
    if match["pointed"]:
        yield _with_own_unit(text, start, end, _value(match[0].replace(".", "")))
        return
    whole = _with_own_unit(text, start, end, _value(match[0]))
    groups = list(re.finditer(r"\S+", match[0]))
    if match["split"] or len(groups) == 1 or (whole.units and len(groups) <= _MAX_GROUPS):
        yield whole
        return
    # A group such as 000 cannot start a number.
    starts = [at for at, group in enumerate(groups) if not group[0].startswith("0")]
    for first in starts:
        for after in [*starts, len(groups)]:
            if 0 < after - first <= _MAX_GROUPS:
                span = start + groups[first].start(), start + groups[after - 1].end()
                yield _with_own_unit(text, *span, _value(text[span[0] : span[1]]))


def _with_own_unit(text: str, start: int, end: int, value: Fraction) -> Printed:
    between = _BEFORE_A_PRICE_UNIT.match(text, end)
    assert between
    price = PRICE_UNIT.match(text, between.end())
    # A sentence may break before the unit; in a table, a unit on the next line is that of the next row.
    is_of_next_row = between[1] and not re.search(r"[a-z=]\s+$|\.\.$", text[max(0, start - 8) : start])
    if price and not is_of_next_row:
        return Printed(start, end, value, "number", (price_unit(price[0]),), price.end(), is_price=True)
    other = unit_after(text, end)
    # A cell with many decimals is no count of months, whatever word the next row starts with.
    if other and not (re.search(r",\d{3}", text[start:end]) and "\n" in text[end : other[1]]):
        return Printed(start, end, value, "number", (other[0],), other[1])
    return Printed(start, end, value)


def _is_range(text: str, low: Printed, high: Printed) -> bool:
    """Not so two prices with an empty cell between them."""
    decimals = [len(text[each.start : each.end].partition(",")[2]) for each in (low, high)]
    is_alike = decimals[0] in (0, decimals[1]) and decimals[1] < 4
    return is_alike and bool(_RANGE.fullmatch(text, low.end, high.start)) and low.value < high.value  # type: ignore[operator]


def _with_range_units(text: str, numbers: list[Printed]) -> list[Printed]:
    """In "20 až 100 %" both ends are in %."""
    result = list(numbers)
    for at in range(len(numbers) - 1):
        low, high = numbers[at : at + 2]
        if not low.units and not high.is_price and _is_range(text, low, high):
            result[at] = attrs.evolve(low, units=high.units, unit_end=high.unit_end or high.end)
            result[at + 1] = attrs.evolve(high, unit_end=high.unit_end or high.end)
    return result


def _with_table_units(text: str, numbers: list[Printed], breaks: Collection[int]) -> list[Printed]:
    """Gives each bare number below a price's unit the units that its column can have."""
    result = list(numbers)
    starts = [each.start for each in numbers]
    attached = {each.unit_end for each in numbers if each.is_price}
    free = [match for match in PRICE_UNIT.finditer(text) if match.end() not in attached]
    free_starts = [match.start() for match in free]
    table = _Table()
    for start, line in lines_of(text, (0, len(text))):
        end = start + len(line)
        if start in breaks:
            table = _Table()
        units = free[bisect_left(free_starts, start) : bisect_left(free_starts, end)]
        on_line = range(bisect_left(starts, start), bisect_left(starts, end))
        if len(line) > _LONGEST_ROW:
            table = _Table()
        elif table.is_open or units:
            last = on_line.start - 1
            if units and last >= 0 and _is_wrapped(text, numbers[last], units[0].start()):
                unit = price_unit(units.pop(0)[0])
                table.doubtful.append(unit)
                result[last] = attrs.evolve(result[last], units=(*result[last].units, unit), is_price=True)
            cells = [at for at in on_line if _is_cell(text, numbers[at])]
            empty = [start + match.start() for match in _EMPTY_CELL.finditer(line)]
            columns = sorted([*empty, *(starts[at] for at in cells)]) if cells else []
            found = table.row(columns, [(match.start(), price_unit(match[0])) for match in units])
            for at in cells:
                if not numbers[at].units and (candidates := found[starts[at]]):
                    result[at] = attrs.evolve(numbers[at], units=candidates, is_price=True)
        if _END_OF_A_TABLE.search(line):
            table = _Table()
    return result


def _is_wrapped(text: str, figure: Printed, unit_start: int) -> bool:
    """A unit that starts the line after a cell may be that cell's, or that of the cells after it."""
    between = _BEFORE_A_PRICE_UNIT.fullmatch(text, figure.end, unit_start)
    return bool(between) and not figure.unit_end and _is_cell(text, figure)


def _is_cell(text: str, figure: Printed) -> bool:
    if figure.is_price:
        return True
    decimals = re.split("[.,]", text[figure.start : figure.end])[1:]
    if figure.unit_end or not decimals:
        return False
    return len(decimals[0]) > 3 or not _WORDS_FOLLOW.match(text, figure.end)


class _Table:
    """The units of a table's columns, as its lines go by."""

    def __init__(self) -> None:
        self._header: list[Unit] = []
        # Those that have come since the last cell.
        self._pending: list[Unit] = []
        # Those that any cell may have.
        self.doubtful: list[Unit] = []

    @property
    def is_open(self) -> bool:
        return bool(self._header or self._pending or self.doubtful)

    def row(self, columns: list[int], units: list[tuple[int, Unit]]) -> dict[int, tuple[Unit, ...]]:
        """The units that each cell of a line can have. Cells and units are given by their offsets."""
        found = {}
        own: Unit | None = None
        waiting = list(reversed(units))
        for place, column in enumerate(columns):
            while waiting and waiting[-1][0] < column:
                self._pending.append(waiting.pop()[1])
            if len(self._pending) == 1 and len(self._header) > 1:
                # One unit within a table of several is that of this row alone.
                own = self._pending[0]
            elif self._pending:
                self._header, self.doubtful, own = self._pending, [], None
            self._pending = []
            found[column] = (own,) if own else self._of_column(place, len(columns))
        self._pending += [unit for _, unit in reversed(waiting)]
        return found

    def _of_column(self, place: int, count: int) -> tuple[Unit, ...]:
        """A row with fewer cells than the table has columns may have lost any of them."""
        spare = len(self._header) - count
        units = self._header[place : place + spare + 1] if spare >= 0 else self._header
        return tuple(dict.fromkeys([*units, *self.doubtful]))
