"""Text files, sheets and frames as tables of cells, read a batch at a time."""

import csv
import io
import re
import zipfile
from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from typing import IO, Protocol

import attrs
import fastexcel
import polars as pl

from sadzba.dsl.errors import quoted
from sadzba.readers.meter.source import MeterError
from sadzba.readers.text import decode, marked_encoding

# The titles of the columns are looked for in this many rows.
HEAD_ROWS = 100
MAX_COLUMNS = 1000
MAX_UNPACKED_BYTES = 2**30
MAX_SHEET_CELLS = 30_000_000
# In a batch, whatever stands to the right of the last title.
SURPLUS = "surplus"
_BLOCK_BYTES = 8 * 2**20

Opener = Callable[[], IO[bytes]]


class Table(Protocol):
    @property
    def name(self) -> str: ...

    @property
    def head(self) -> list[list[str]]:
        """The first rows, as text."""

    def batches(self, header: int, columns: Sequence[int]) -> Iterator[tuple[int, pl.DataFrame]]:
        """The rows below `head[header]`, each batch with its first row's number. Columns are "0", "1"…"""


class TextTable:
    def __init__(self, name: str, opener: Opener) -> None:
        self.name = name
        self._opener = opener
        lines = list(islice(io.StringIO(next(self._blocks(2**17), "")), HEAD_ROWS))
        self.delimiter = _delimiter(lines)
        reader = csv.reader(lines, delimiter=self.delimiter, skipinitialspace=True)
        rows = [(row[:MAX_COLUMNS], reader.line_num) for row in reader]
        self.head = [row for row, _ in rows]
        self._last_lines = [line for _, line in rows]

    def batches(self, header: int, columns: Sequence[int]) -> Iterator[tuple[int, pl.DataFrame]]:
        names = [*map(str, range(len(self.head[header]))), SURPLUS]
        skipped, number = self._last_lines[header], header + 2
        for block in self._blocks(_BLOCK_BYTES):
            body = "".join(block.split("\n", skipped)[skipped:])
            # A first line of full width, so that a short row cannot narrow the table.
            batch = pl.read_csv(
                f"{self.delimiter.join(names)}\n{body}".encode(),
                separator=self.delimiter,
                columns=[*map(str, columns), SURPLUS],
                infer_schema=False,
                truncate_ragged_lines=True,
            )
            yield number, batch
            skipped, number = 0, number + batch.height

    def _blocks(self, size: int) -> Iterator[str]:
        """Whole lines, about `size` bytes of them at a time."""
        with self._opener() as file:
            encoding = marked_encoding(file.read(400))
            file.seek(0)
            # Latin-1 keeps each byte as it is, for `decode` to tell UTF-8 from Windows-1250.
            text = io.TextIOWrapper(file, encoding or "latin-1")
            while block := text.read(size):
                rest = text.readline(_BLOCK_BYTES)
                if len(rest) == _BLOCK_BYTES:
                    raise MeterError(f"{self.name} has a line of over 8 MB; check that it is the right file")
                yield decode((block + rest).encode("utf-8" if encoding else "latin-1"), self.name)


def _delimiter(lines: list[str]) -> str:
    """Judged by the last lines, which are data. A comma comes last, as it is also the decimal sign."""
    sample = [line for line in lines if line.strip()][-10:]
    return next((sign for sign in ";\t|" if 2 * sum(sign in line for line in sample) >= len(sample)), ",")


@attrs.frozen
class FrameTable:
    name: str
    frame: pl.LazyFrame

    @property
    def head(self) -> list[list[str]]:
        return [self.frame.collect_schema().names()]

    def with_categories(self, column: int) -> "FrameTable":
        """A Parquet file holds repeated texts as numbers, which are much quicker to compare."""
        is_text = self.frame.collect_schema().dtypes()[column] == pl.String
        cast = pl.nth(column).cast(pl.Categorical)
        return FrameTable(self.name, self.frame.with_columns(cast)) if is_text else self

    def batches(self, header: int, columns: Sequence[int]) -> Iterator[tuple[int, pl.DataFrame]]:
        number = 1
        chosen = self.frame.select(pl.nth(column).alias(str(column)) for column in columns)
        for batch in chosen.collect_batches():
            yield number, batch
            number += batch.height
        # Where a reader's thread fails, Polars just ends the batches.
        if number - 1 != (stated := self.frame.select(pl.len()).collect().item()):
            raise EOFError(f"{number - 1:,} of its {stated:,} rows can be read")


class SheetTable:
    def __init__(self, name: str, book: fastexcel.ExcelReader, sheet: str) -> None:
        self.name = name
        self._book, self.sheet = book, sheet
        loaded = book.load_sheet(sheet, header_row=None, skip_rows=0, dtypes="string")
        self.visible = loaded.visible == "visible"
        self.cells = loaded.to_polars()
        self.head = [[cell or "" for cell in row[:MAX_COLUMNS]] for row in self.cells.head(HEAD_ROWS).rows()]

    def batches(self, header: int, columns: Sequence[int]) -> Iterator[tuple[int, pl.DataFrame]]:
        texts = [self.cells.to_series(column) for column in columns]
        # As text, a number comes rounded to nine decimals; those that may have more are read again.
        cut = [text.str.contains(r"^\d+\.\d{7,9}$").fill_null(False) for text in texts]
        if any(each.any() for each in cut):
            numbers = self._book.load_sheet(self.sheet, header_row=None, skip_rows=0, dtypes="float")
            whole = numbers.to_polars()
            texts = [
                whole.to_series(column).cast(pl.String).zip_with(mask, text)
                for column, mask, text in zip(columns, cut, texts, strict=True)
            ]
        yield header + 2, pl.DataFrame(dict(zip(map(str, columns), texts, strict=True))).slice(header + 1)


def sheets(name: str, data: bytes, chosen: str | None) -> Iterator[Table]:
    """The chosen sheet of a workbook, or all that are not hidden."""
    try:
        _check_size(name, data)
    except (ValueError, RuntimeError) as error:
        raise zipfile.BadZipFile(error) from None
    book = fastexcel.read_excel(data)
    titles = [each for each in book.sheet_names if chosen is None or each.casefold() == chosen.casefold()]
    if chosen and not titles:
        known = ", ".join(map(quoted, book.sheet_names[:20]))
        raise MeterError(f"{name} has no sheet {quoted(chosen)}; its sheets are {known}")
    for title in titles:
        place = f"{name}, sheet {quoted(title)}" if len(book.sheet_names) > 1 else name
        sheet = SheetTable(place, book, title)
        if sheet.visible or chosen:
            yield _split_column(sheet) if sheet.cells.width == 1 else sheet


def _split_column(sheet: SheetTable) -> Table:
    """A Slovak spreadsheet opens a file with commas as one column of whole lines."""
    lines = "\n".join(sheet.cells.to_series().fill_null("")).encode()
    return TextTable(sheet.name, lambda: io.BytesIO(lines))


def _check_size(name: str, data: bytes) -> None:
    """A sheet is held whole, up to its farthest cell, however few cells are filled."""
    if not data.startswith(b"PK"):
        return
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if not {"[Content_Types].xml", "xl/workbook.xml", "mimetype"} & {*archive.namelist()}:
            raise MeterError(f"{name} is a ZIP archive, not a workbook; unpack it, and give the folder")
        if sum(each.file_size for each in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise MeterError(f"{name} unpacks to more than 1 GB; save the data as CSV or Parquet")
        for member in archive.namelist():
            with archive.open(member) as file:
                corner = re.search(rb'<dimension ref="\w+:([A-Z]{1,3})(\d{1,7})"', file.read(4096))
            if corner and _column_number(corner[1]) * int(corner[2]) > MAX_SHEET_CELLS:
                raise MeterError(
                    f"{name} has a sheet that reaches to cell {(corner[1] + corner[2]).decode()}; "
                    "delete the rows and columns beyond the data"
                )


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(letters[::-1]))
