"""A sheet of a workbook. Only its filled cells are held, so a cell far from the rest costs no more."""

import threading
from collections.abc import Callable, Sequence
from datetime import date

import attrs
import polars as pl

from sadzba.dsl.errors import SadzbaError, tr
from sadzba.readers.tables.table import (
    DAY_ZERO,
    HEAD_ROWS,
    MAX_COLUMNS,
    Batches,
    Table,
    is_number_of,
    shown_of,
    unit_of,
)

MAX_CELLS = 30_000_000
DAY_ZERO_1904 = date(1904, 1, 1)
# Rows and columns count from 0. Every value is text: a date as `2023-03-01 00:15:00`, a flag as `true`.
CELLS = pl.Schema(
    {"row": pl.UInt32(), "column": pl.UInt32(), "value": pl.String(), "is_number": pl.Boolean()}
    | {"unit": pl.String(), "shown": pl.String()}
)
_BATCH_CELLS = 2_000_000
_BYTES_A_CELL = 32


@attrs.frozen
class Sheet:
    cells: pl.DataFrame
    day_zero: date = DAY_ZERO
    # The column, the first row and the last row of each cell that is merged downwards.
    merged: Sequence[tuple[int, int, int]] = ()
    hidden_rows: Sequence[int] = ()


# Takes a sheet's title and whether it is hidden, and tells whether to read it.
Wanted = Callable[[str, bool], bool]


class Budget:
    """Keeps what a workbook holds in proportion to its size, although one text or row can fill many cells."""

    def __init__(self, name: str, unpacked_bytes: int) -> None:
        self._name = name
        self._cells, self._bytes = MAX_CELLS, 32 * 2**20 + 4 * unpacked_bytes
        self._lock = threading.Lock()

    def spend(self, cells: int, text_bytes: int) -> None:
        with self._lock:
            self._cells -= cells
            self._bytes -= cells * _BYTES_A_CELL + text_bytes
        if self._cells < 0 or self._bytes < 0:
            message = tr(
                "{file} is past the limit of 30 million cells, or repeats a text or a row until it fills "
                "over 32 MB more than four times its unpacked size; "
                "delete what is not data, or save it as CSV",
                file=self._name,
            )
            raise SadzbaError(message, code="limit_exceeded")


class SheetTable(Table):
    """Columns without a single cell are left out. In `merged` and `hidden_rows`, rows count from 1."""

    def __init__(self, name: str, title: str, sheet: Sheet) -> None:
        self.name, self.sheet, self.day_zero = name, title, sheet.day_zero
        filled = sheet.cells["column"].unique().sort().to_list()
        if len(filled) > MAX_COLUMNS:
            message = tr(
                "{file} has more than 1000 filled columns; delete those that are not data", file=name
            )
            raise SadzbaError(message, code="limit_exceeded")
        by_column = sheet.cells.partition_by("column", as_dict=True, include_key=False)
        self._columns = [by_column[(each,)].sort("row", maintain_order=True) for each in filled]
        places = {column: place for place, column in enumerate(filled)}
        self.merged = [(places[x], top + 1, bottom + 1) for x, top, bottom in sheet.merged if x in places]
        self.hidden_rows = [row + 1 for row in sheet.hidden_rows]
        self._rows = sheet.cells["row"].unique().sort()
        height = min(HEAD_ROWS, self._rows[-1] + 1) if filled else 0
        top = self._batch(range(len(filled)), 0, height).select(str(at) for at in range(len(filled)))
        self.head = [[cell or "" for cell in row] for row in top.rows()]

    def batches(self, header: int, columns: Sequence[int]) -> Batches:
        rows = self._rows.filter(self._rows >= header + 1)
        while len(rows):
            # A batch begins and ends at filled rows, so the empty stretch between two is never made.
            count = rows.search_sorted(rows[0] + _BATCH_CELLS // len(columns), side="left")
            yield rows[0] + 1, self._batch(columns, rows[0], rows[count - 1] + 1)
            rows = rows[count:]

    def _batch(self, columns: Sequence[int], first: int, end: int) -> pl.DataFrame:
        series = []
        for column in columns:
            name = str(column)
            cells = self._columns[column] if column < len(self._columns) else CELLS.to_frame()
            low, high = (cells["row"].search_sorted(row, side="left") for row in (first, end))
            cells = cells[low:high]
            places = pl.Series(dtype=pl.UInt32).clear(end - first)
            places.scatter(cells["row"] - first, pl.int_range(cells.height, dtype=pl.UInt32, eager=True))
            names = {"value": name, "is_number": is_number_of(name), "unit": unit_of(name)}
            for field, title in (names | {"shown": shown_of(name)}).items():
                if field == "value" or cells[field].count():
                    series.append(cells[field].gather(places).alias(title))
        return pl.DataFrame(series)
