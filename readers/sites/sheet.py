"""What a sheet of XLSX shows, where that differs in meaning from the bare values that its reader gives.

A cell that shows 2 % holds 0.02, one that shows 00123 may hold 123, and one that shows #N/A reads as empty.
"""

import io
import re
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from functools import cached_property
from xml.etree import ElementTree

import fastexcel
import polars as pl

from sadzba.dsl.core.types import Plain, Type
from sadzba.dsl.units import Unit
from sadzba.readers.sites.grid import Grid, Thousands, any_filled
from sadzba.readers.sites.number_formats import NumberFormat, read_format
from sadzba.readers.sites.parts import BLAMED, FAULT
from sadzba.readers.sites.titles import Titles

WORKBOOK = "xl/workbook.xml"
_CELL = r"(?s)<(?:\w+:)?c [^>]*[^/>]>.*?</(?:\w+:)?c>"
_PLACE = r'^[^>]* r="([A-Z]{1,3})(\d{1,7})"'
_FORMULA, _VALUE = r"<(?:\w+:)?f[ >/]", r"<(?:\w+:)?v(?: [^>]*)?>([^<]*)<"
_MERGED = re.compile(r'<(?:\w+:)?mergeCell ref="([A-Z]{1,3})(\d+):[A-Z]{1,3}(\d+)"')
_HIDDEN_ROW = re.compile(r'<(?:\w+:)?row(?= )(?=[^>]* hidden="(?:1|true)")[^>]* r="(\d+)"')
_BUILT_IN = {"9": "0%", "10": "0.00%"}
_TRUE = ("1", "true")
# A spreadsheet keeps fifteen digits.
_INEXACT = 1e15
# The days of about 1982 to 2064; no year or month could be taken for one.
_SERIAL_DAY = r"^[345]\d{4}$"
_NO_RESULT = "its formula was never calculated; recalculate the workbook in a spreadsheet, and save it"
_SHARED = "its cell is merged over several rows; give each row its own figure"


class Sheet:
    def __init__(self, data: bytes, name: str) -> None:
        self._data, self._name = data, name
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            self._book = ElementTree.fromstring(archive.read(WORKBOOK))
            self._formats = _formats(archive)
            self._xml = archive.read(self._member(archive)).decode(errors="replace")
        self._cells = pl.Series([self._xml]).str.extract_all(_CELL).explode()
        self._merged = [
            (_place(letters), int(top), int(bottom))
            for letters, top, bottom in _MERGED.findall(self._xml)
            if top != bottom
        ]

    def hidden_rows(self) -> list[int]:
        return [int(row) for row in _HIDDEN_ROW.findall(self._xml)]

    def head(self, rows: list[list[str]]) -> list[list[str]]:
        """A title that is merged down stands in each of its rows."""
        rows = [list(row) for row in rows]
        for column, top, bottom in self._merged:
            for row in rows[top:bottom]:
                if 0 <= (at := column - self._first_column) < len(row):
                    row[at] = rows[top - 1][at]
        return rows

    def as_shown(self, cells: pl.DataFrame, first: int, grid: Grid, titles: Titles) -> pl.DataFrame:
        """`cells` start at the row `first`. Adds `FAULT` and `BLAMED`."""
        texts: defaultdict[str, dict[int, str | None]] = defaultdict(dict)

        def reject(row: int, name: str, cause: str) -> None:
            texts[FAULT][row], texts[BLAMED][row] = f"`{name}`: {cause}", name

        for place, number, kind, value, style in self._notable_cells():
            at, row = str(place - self._first_column), number - first
            if not (at in grid.columns and 0 <= row < cells.height):
                continue
            if kind == "e":
                texts[at][row] = value
            elif kind is None:
                reject(row, grid.columns[at].name, _NO_RESULT)
            elif text := _shown(value, self._formats.get(style), titles.type_of(grid.columns[at])):
                texts[at][row] = text
        # A site whose every cell is merged down is still one site.
        has_own = cells.select(any_filled(grid.columns)).to_series().to_list() if self._merged else []
        for place, top, bottom in self._merged:
            at, start = str(place - self._first_column), top - first
            if at not in grid.columns or not 0 <= start < cells.height:
                continue
            rows = [row for row in range(start, min(bottom - first + 1, cells.height)) if has_own[row]]
            text = texts[at].get(start, cells[start, at])
            texts[at] |= dict.fromkeys(rows, text)
            if text and len(rows) > 1 and titles.is_summed(grid.columns[at]):
                for row in rows:
                    reject(row, grid.columns[at].name, _SHARED)
        cells = cells.with_columns(pl.lit(None, pl.String).alias(name) for name in (FAULT, BLAMED))
        cells = cells.with_columns(
            cells[at].scatter(list(own), pl.Series(list(own.values()), dtype=pl.String))
            for at, own in texts.items()
            if own
        )
        cells = cells.with_columns(self._with_unclear_numbers(cells, first, grid).select(FAULT, BLAMED))
        dates = [at for at, column in grid.columns.items() if titles.type_of(column) is Plain.DATE]
        return cells.with_columns(self._as_days(pl.col(at)).alias(at) for at in dates)

    def _with_unclear_numbers(self, cells: pl.DataFrame, first: int, grid: Grid) -> pl.DataFrame:
        """Only a number that is kept as text can be misread, and then some cell has a comma."""
        quantities = [at for at, column in grid.columns.items() if column.is_quantity]
        if not any(cells[at].str.contains(",", literal=True).any() for at in quantities):
            return cells
        texts = self._cells.filter(self._cells.str.contains(r'^[^>]* t="(?:s|str|inlineStr)"'))
        letters, rows = texts.str.extract_groups(_PLACE).struct.unnest().drop_nulls()
        places = {each: str(_place(each) - self._first_column) for each in letters.unique()}
        columns, row = letters.replace(places), pl.int_range(pl.len()) + first
        only_texts = (
            pl.when(row.is_in(rows.filter(columns == at).cast(pl.Int64).implode())).then(at)
            for at in quantities
        )
        return Thousands(grid).checked(cells.with_columns(only_texts))

    def _as_days(self, cells: pl.Expr) -> pl.Expr:
        """A date that has lost its format is a count of days."""
        origin = date(1904, 1, 1) if self._is_set("workbookPr", "date1904") else date(1899, 12, 30)
        days = pl.when(cells.str.contains(_SERIAL_DAY)).then(cells).cast(pl.Int64)
        return (pl.lit(origin) + pl.duration(days=days)).cast(pl.String).fill_null(cells)

    def _notable_cells(self) -> Iterator[tuple[int, int, str | None, str, str]]:
        """Errors, and numbers that may show as something else. A formula without a result has no kind."""
        cell = pl.col("cell")
        cells = pl.DataFrame({"cell": self._cells})
        marks = [' t="e"', "f>", "f/>", "<f ", ":f ", "E+", "e+", *(f' s="{x}"' for x in self._formats)]
        kind, value, style = pl.col("kind"), pl.col("value"), pl.col("style")
        # A program that cannot calculate leaves no result, or a zero and the request to calculate.
        stand_ins = ["", "0"] if self._is_set("calcPr", "fullCalcOnLoad") else [""]
        no_result = (kind == "n") & value.is_in(stand_ins) & cell.str.contains(_FORMULA)
        number = value.cast(pl.Float64, strict=False)
        is_notable = (
            (kind == "n") & number.is_finite() & (style.is_in(list(self._formats)) | (number >= _INEXACT))
        )
        found = (
            cells.filter(cell.str.contains_any(marks) | cell.str.contains(r">\d{16}"))
            .with_columns(
                place=cell.str.extract_groups(_PLACE),
                kind=cell.str.extract(r'^[^>]* t="(\w+)"').fill_null("n"),
                value=cell.str.extract(_VALUE).fill_null(""),
                style=cell.str.extract(r'^[^>]* s="(\d+)"').fill_null("0"),
            )
            .filter((kind == "e") | no_result | is_notable)
            .select(pl.col("place").struct.unnest(), pl.when(~no_result).then(kind), value, style)
        )
        for letters, row, own_kind, text, own_style in found.iter_rows():
            if letters:
                yield _place(letters), int(row), own_kind, text, own_style

    @cached_property
    def _first_column(self) -> int:
        """The reader leaves out the empty columns on the left."""
        sheet = fastexcel.read_excel(self._data).load_sheet(self._name, header_row=None, dtypes="string")
        return sheet.selected_columns[0].absolute_index

    def _is_set(self, element: str, setting: str) -> bool:
        return any(each.get(setting) in _TRUE for each in self._book.iterfind("{*}" + element))

    def _member(self, archive: zipfile.ZipFile) -> str:
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        entry = next(x for x in self._book.iterfind("{*}sheets/{*}sheet") if x.get("name") == self._name)
        link = next(value for name, value in entry.items() if name.endswith("}id"))
        target = next(each.get("Target", "") for each in links if each.get("Id") == link)
        return target[1:] if target.startswith("/") else f"xl/{target}"


def _shown(value: str, form: NumberFormat | None, type_: Type | None) -> str | None:
    number = f"{float(value):.15G}"
    if isinstance(type_, Unit):
        return form.quantity(number) if form else None
    if type_ is not Plain.TEXT:
        return None
    if float(value) >= _INEXACT:
        return number
    return form.text(number) if form else None


def _place(letters: str) -> int:
    """Of a column, from 0."""
    return sum((ord(letter) - 64) * int(26**power) for power, letter in enumerate(letters[::-1])) - 1


def _formats(archive: zipfile.ZipFile) -> dict[str, NumberFormat]:
    """By the number of each style that adds to a cell's meaning."""
    if "xl/styles.xml" not in archive.namelist():
        return {}
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    codes = _BUILT_IN | {
        each.get("numFmtId", ""): each.get("formatCode", "")
        for each in styles.iterfind("{*}numFmts/{*}numFmt")
    }
    forms = {number: read_format(code) for number, code in codes.items()}
    used = (forms.get(each.get("numFmtId", "")) for each in styles.iterfind("{*}cellXfs/{*}xf"))
    return {str(at): form for at, form in enumerate(used) if form}
