"""Reads the sheets of a workbook in the format of Excel 97 to 2003."""

import io
import struct
from collections.abc import Iterator
from typing import Any

import polars as pl
import xlrd  # type: ignore[import-untyped]

from sadzba.readers.tables.number_formats import BUILT_IN, as_number, with_formats
from sadzba.readers.tables.sheet import CELLS, DAY_ZERO_1904, Budget, Sheet, Wanted
from sadzba.readers.tables.table import DAY_ZERO, UNCALCULATED

_FORMULA_RECORD = 6
_NUMBERS = (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE)
_SCHEMA = {name: CELLS[name] for name in ("row", "column", "value", "is_number")} | {"style": pl.UInt32()}


def read_xls(data: bytes, wanted: Wanted, budget: Budget) -> Iterator[tuple[str, Sheet]]:
    try:
        book = xlrd.open_workbook(
            file_contents=data,
            logfile=io.StringIO(),
            formatting_info=True,
            on_demand=True,
            ragged_rows=True,
            # Portals' exports often share a sector between streams, which spreadsheets do not mind.
            ignore_workbook_corruption=True,
        )
        formulas = _watch_formulas(book)
        for at, title in enumerate(book.sheet_names()):
            formulas.clear()
            sheet = book.sheet_by_index(at)
            if wanted(title, sheet.visibility != 0):
                yield title, _read_sheet(book, sheet, formulas, budget)
            book.unload_sheet(at)
    except (xlrd.XLRDError, xlrd.compdoc.CompDocError, AssertionError, AttributeError, struct.error) as error:
        raise ValueError(error) from None


def _watch_formulas(book: Any) -> set[tuple[int, ...]]:
    """xlrd gives a formula's result as any other value, so the formulas are noted as it reads them."""
    formulas: set[tuple[int, ...]] = set()
    read_record = book.get_record_parts

    def watched() -> Any:
        kind, _, content = record = read_record()
        if kind == _FORMULA_RECORD:
            formulas.add(struct.unpack_from("<HH", content))
        return record

    book.get_record_parts = watched
    return formulas


def _read_sheet(book: Any, sheet: Any, formulas: set[tuple[int, ...]], budget: Budget) -> Sheet:
    # This format has no mark for a missing result, but a program that cannot calculate leaves none at all.
    uncalculated = set() if any(sheet.cell_value(*place) for place in formulas) else formulas
    rows = []
    for row in range(sheet.nrows):
        budget.spend(sheet.row_len(row), sum(len(x) for x in sheet.row_values(row) if isinstance(x, str)))
        for column, (kind, value) in enumerate(zip(sheet.row_types(row), sheet.row_values(row), strict=True)):
            if (row, column) in uncalculated:
                rows.append((row, column, UNCALCULATED, False, 0))
            elif value != "":
                style = sheet.cell_xf_index(row, column)
                rows.append((row, column, _text(kind, value), kind in _NUMBERS, style))
    codes = BUILT_IN | {key: each.format_str for key, each in book.format_map.items() if each.format_str}
    styles = {at: codes.get(each.format_key, "") for at, each in enumerate(book.xf_list)}
    day_zero = DAY_ZERO_1904 if book.datemode else DAY_ZERO
    return Sheet(
        with_formats(pl.DataFrame(rows, _SCHEMA, orient="row"), styles, day_zero),
        day_zero,
        [(left, top, end - 1) for top, end, left, _ in sheet.merged_cells if end - top > 1],
        [row for row, info in sheet.rowinfo_map.items() if info.hidden],
    )


def _text(kind: int, value: Any) -> str:
    if kind in _NUMBERS:
        return as_number(value)
    if kind == xlrd.XL_CELL_BOOLEAN:
        return "true" if value else "false"
    return str(xlrd.error_text_from_code[value] if kind == xlrd.XL_CELL_ERROR else value)
