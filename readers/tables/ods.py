"""Reads the sheets of an OpenDocument workbook, which saves what each cell shows beside its value."""

import re
from collections.abc import Iterator
from datetime import date, datetime, timedelta
from typing import Any
from xml.etree.ElementTree import Element, iterparse
from zipfile import ZipFile

import polars as pl

from sadzba.readers.cells import names_unit
from sadzba.readers.tables.number_formats import as_number, as_percentage
from sadzba.readers.tables.sheet import CELLS, Budget, Sheet, Wanted
from sadzba.readers.tables.table import DAY_ZERO, UNCALCULATED

CONTENT = "content.xml"
_OFFICE, _STYLE, _TABLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("office", "style", "table", "text")
)
_DURATION = re.compile(r"P(?:(\d+)D)?T(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")
_AFTER_NUMBER = re.compile(r"[-\d\s.,]+(\D*)")


def read_ods(archive: ZipFile, wanted: Wanted, budget: Budget) -> Iterator[tuple[str, Sheet]]:
    hidden_styles, day_zero, rows = set(), DAY_ZERO, _Rows(budget)
    with archive.open(CONTENT) as file:
        for _, element in iterparse(file):
            if element.tag == f"{_TABLE}table-row":
                rows.add(element)
                element.clear()
            elif element.tag == f"{_TABLE}table":
                title = element.get(f"{_TABLE}name", "")
                if wanted(title, element.get(f"{_TABLE}style-name") in hidden_styles):
                    cells = pl.DataFrame(rows.cells, CELLS, orient="row")
                    yield title, Sheet(cells, day_zero, rows.merged, rows.hidden)
                rows = _Rows(budget)
                element.clear()
            elif element.tag == f"{_TABLE}null-date":
                day_zero = date.fromisoformat(element.get(f"{_TABLE}date-value", str(DAY_ZERO))[:10])
            elif element.tag == f"{_STYLE}style" and any(
                x.get(f"{_TABLE}display") == "false" for x in element
            ):
                hidden_styles.add(element.get(f"{_STYLE}name"))


class _Rows:
    """Equal cells side by side, and equal rows, are saved once with their count."""

    def __init__(self, budget: Budget) -> None:
        self._budget, self._row = budget, 0
        self.cells: list[tuple[Any, ...]] = []
        self.merged: list[tuple[int, int, int]] = []
        self.hidden: list[int] = []

    def add(self, element: Element) -> None:
        rows = range(self._row, self._row + _count(element, "rows-repeated"))
        first, filled = 0, len(self.cells)
        for cell in element:
            columns = range(first, first + _count(cell, "columns-repeated"))
            if cell.tag == f"{_TABLE}table-cell" and (content := _content(cell))[0]:
                count = len(rows) * len(columns)
                self._budget.spend(count, count * len(content[0]))
                self.cells += [(row, column, *content) for row in rows for column in columns]
                if (height := _count(cell, "rows-spanned")) > 1:
                    self.merged += [(column, rows.start, rows.start + height - 1) for column in columns]
            first = columns.stop
        if len(self.cells) > filled and element.get(f"{_TABLE}visibility", "visible") != "visible":
            self.hidden += rows
        self._row = rows.stop


def _count(element: Element, name: str) -> int:
    return max(1, int(element.get(f"{_TABLE}number-{name}", 1)))


def _content(cell: Element) -> tuple[str, bool, str | None, str | None]:
    """The value, whether it is a number, its unit and what it shows."""
    kind, number = cell.get(f"{_OFFICE}value-type"), cell.get(f"{_OFFICE}value")
    paragraphs = cell.findall(f"{_TEXT}p")
    shown = "\n".join(map(_text, paragraphs))
    # A calculated formula shows its result, be it only an empty text.
    if cell.get(f"{_TABLE}formula") and not paragraphs and kind != "string" and not float(number or 0):
        return UNCALCULATED, False, None, None
    # An error has the value 0 beside its text.
    if shown.startswith(("#", "Err:")) and shown.strip("#"):
        return shown, False, None, None
    if number and kind == "percentage":
        return as_percentage(number), True, "%", None
    if number and kind in ("float", "currency"):
        after = _AFTER_NUMBER.fullmatch(shown)
        unit = after[1].strip() if after and names_unit(after[1].strip()) else None
        is_code = shown != number and re.fullmatch(r"0\d+|\w*\d[\w/-]*[/-]\d+|[A-Za-z]+\d+", shown)
        return as_number(number), True, unit, shown if is_code else None
    if kind == "time" and (parts := _DURATION.fullmatch(cell.get(f"{_OFFICE}time-value", ""))):
        days, hours, minutes, seconds = (float(each or 0) for each in parts.groups())
        elapsed = timedelta(days=days, hours=hours, minutes=minutes, seconds=round(seconds))
        # Past a day, it is a whole date and time in the format of a time.
        origin = datetime(1899, 12, 31 if elapsed <= timedelta(1) else 30)
        return str(origin + elapsed), True, None, None
    return cell.get(f"{_OFFICE}{kind}-value", shown), kind == "date", None, None


def _text(element: Element) -> str:
    if element.tag in (f"{_TEXT}s", f"{_TEXT}tab", f"{_TEXT}line-break"):
        return " "
    return (element.text or "") + "".join(_text(child) + (child.tail or "") for child in element)
