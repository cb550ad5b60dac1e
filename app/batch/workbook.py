"""What a sheet shows, where that differs in meaning from the bare value that its reader gives.

A cell that shows 2 % holds 0.02, one that shows 00123 may hold 123, and one that shows #N/A reads as empty.
"""

import io
import re
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal, InvalidOperation
from xml.etree import ElementTree

import polars as pl

_CELL = re.compile(rb"<(?:\w+:)?c( [^>]*[^/>])>(.*?)</(?:\w+:)?c>", re.DOTALL)
_PLACE = re.compile(rb' r="([A-Z]{1,3})(\d+)"')
_STYLE = re.compile(rb' s="(\d+)"')
_KIND = re.compile(rb' t="(\w+)"')
_VALUE = re.compile(rb"<(?:\w+:)?(?:v|t)(?: [^>]*)?>([^<]*)<")
_BUILT_IN = {"9": "0%", "10": "0.00%"}
_NO_RESULT = "a formula that was never calculated"


def as_shown(data: bytes, sheet: str, cells: pl.DataFrame, first_row: int, titles: int) -> pl.DataFrame:
    """`cells` start at the sheet's row `first_row`. `titles` is the place of the header's first title."""
    if not data.startswith(b"PK"):
        return cells
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            return cells
        formats, xml = _formats(archive), archive.read(_member(archive, sheet))
    if not (formats or b' t="e"' in xml or b"f>" in xml):
        return cells
    shown: defaultdict[int, dict[int, str]] = defaultdict(dict)
    offset = None
    for row, column, text, is_filled in _cells(xml, formats):
        if offset is None and row == first_row - 1 and is_filled:
            offset = column - titles
        if text and offset is not None and 0 <= row - first_row < cells.height:
            shown[column - offset][row - first_row] = text
    return cells.with_columns(
        cells.to_series(column).scatter(list(texts), list(texts.values()))
        for column, texts in shown.items()
        if 0 <= column < cells.width
    )


def _cells(xml: bytes, formats: dict[bytes, str]) -> Iterator[tuple[int, int, str | None, bool]]:
    for match in _CELL.finditer(xml):
        attributes, content = match.groups()
        if not (place := _PLACE.search(attributes)):
            continue
        kind, style, found = _KIND.search(attributes), _STYLE.search(attributes), _VALUE.search(content)
        value, text = found[1].decode(errors="replace") if found else "", None
        if kind and kind[1] == b"e":
            text = value
        elif not kind or kind[1] == b"n":
            if value and style and style[1] in formats:
                text = _formatted(value, formats[style[1]])
            elif not value and re.search(rb"<(?:\w+:)?f[ >]", content):
                text = _NO_RESULT
        column = sum((letter - 64) * 26**power for power, letter in enumerate(place[1][::-1]))
        yield int(place[2]), column, text, bool(value.strip())


def _formatted(value: str, code: str) -> str | None:
    if "%" not in code:
        return value.zfill(len(code)) if value.isdigit() else None
    try:
        return f"{Decimal(repr(float(value))).scaleb(2):f} %"
    except (ValueError, InvalidOperation):
        return None


def _formats(archive: zipfile.ZipFile) -> dict[bytes, str]:
    """By the number of each style that is a percentage or pads with zeros."""
    if "xl/styles.xml" not in archive.namelist():
        return {}
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    codes = _BUILT_IN | {
        each.get("numFmtId", ""): re.sub(r'"[^"]*"|[\\_].', "", each.get("formatCode", ""))
        for each in styles.iterfind("{*}numFmts/{*}numFmt")
    }
    used = (codes.get(each.get("numFmtId", ""), "") for each in styles.iterfind("{*}cellXfs/{*}xf"))
    return {b"%d" % at: code for at, code in enumerate(used) if "%" in code or re.fullmatch("00+", code)}


def _member(archive: zipfile.ZipFile, sheet: str) -> str:
    book, links = (
        ElementTree.fromstring(archive.read(x)) for x in ("xl/workbook.xml", "xl/_rels/workbook.xml.rels")
    )
    entry = next(each for each in book.iterfind("{*}sheets/{*}sheet") if each.get("name") == sheet)
    link = next(value for name, value in entry.items() if name.endswith("}id"))
    target = next(each.get("Target", "") for each in links if each.get("Id") == link)
    return target[1:] if target.startswith("/") else f"xl/{target}"
