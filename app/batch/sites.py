"""Reads a table of sites: CSV, a workbook, JSON Lines, Parquet, or a folder of Parquet files."""

import csv
import io
import re
import zipfile
import zlib
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import IO
from urllib.parse import unquote
from xml.etree.ElementTree import ParseError

import fastexcel
import polars as pl

from sadzba.batch.delimited import SitesText
from sadzba.batch.json_lines import json_parts
from sadzba.batch.parts import FAULT, PART_ROWS, ROW, Part, unreadable
from sadzba.batch.titles import Column, Titles
from sadzba.batch.workbook import as_shown
from sadzba.dsl.errors import ContextError, SadzbaError, quoted
from sadzba.dsl.program import ID
from sadzba.interpreter.meter.tables import SURPLUS, SheetTable, Table, sheets

MAX_WHOLE_BYTES = 128 * 2**20
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_DAMAGE = (
    *(OSError, pl.exceptions.PolarsError, pl.exceptions.PanicException, fastexcel.FastExcelError),
    *(zipfile.BadZipFile, zlib.error, csv.Error, ParseError, EOFError, UnicodeError),
)
_TOO_MANY_CELLS = (
    "the row has a cell under no title; title its column, or if a number has a decimal comma, "
    'put it in quotes, as in "431,2"'
)


def frame_parts(
    cells: pl.DataFrame | pl.LazyFrame,
    titles: Titles,
    first_row: int,
    file: str | None = None,
    rows: int = PART_ROWS,
) -> Iterator[Part]:
    names = cells.collect_schema().names()
    columns = {name: column for name, column in zip(names, titles.header(names), strict=True) if column}
    height = cells.height if isinstance(cells, pl.DataFrame) else cells.select(pl.len()).collect().item()
    for first in range(0, height, rows):
        yield Part(
            cells.slice(first, rows)
            .select(pl.selectors.by_name(columns))
            .with_row_index(ROW, first_row + first),
            columns,
            file,
        )


class SitesFile:
    def __init__(self, path: Path, titles: Titles, sheet: str | None = None) -> None:
        self._path, self._titles, self._sheet = path, titles, sheet

    def parts(self) -> Iterator[Part]:
        """In order. A fault of the whole table is raised, and that of one row is in its part."""
        path = self._path
        with self._blamed(path):
            opener = None if path.is_dir() else _opener(path)
            mark = _first_bytes(opener) if opener else b""
            if self._sheet and not mark.startswith(_WORKBOOK_MARKS):
                raise ContextError("--sheet is for a workbook, and this is none")
            if opener and mark.startswith(_WORKBOOK_MARKS):
                yield from self._workbook(_whole(path, opener))
            elif opener and mark != b"PAR1":
                yield from self._text(SitesText(str(path), opener))
            elif opener and not path.is_file():
                yield from frame_parts(pl.read_parquet(opener()), self._titles, 1)
        if opener is None or (mark == b"PAR1" and path.is_file()):
            for file in self._parquet_files():
                with self._blamed(file):
                    yield from frame_parts(self._scan(file), self._titles, 1, None if opener else str(file))

    def likely_rows(self) -> int | None:
        """For a progress bar."""
        with self._blamed(self._path):
            mark = _first_bytes(_opener(self._path)) if self._path.is_file() else None
            if mark == b"PAR1" or self._path.is_dir():
                return sum(
                    self._scan(file).select(pl.len()).collect().item() for file in self._parquet_files()
                )
            if mark is None or mark.startswith(_WORKBOOK_MARKS):
                return None
            with self._path.open("rb") as file:
                return sum(block.count(b"\n") for block in iter(lambda: file.read(2**20), b""))

    @contextmanager
    def _blamed(self, path: Path) -> Iterator[None]:
        try:
            yield
        except _DAMAGE as error:
            raise unreadable(str(path), error) from None
        except ContextError as error:
            raise error.within(str(path)) from None

    def _parquet_files(self) -> list[Path]:
        """In the order of their names, with part.2 before part.10."""
        if not self._path.is_dir():
            return [self._path]
        files = [
            each
            for each in self._path.rglob("*")
            if each.is_file()
            and not any(x.startswith((".", "_")) for x in each.relative_to(self._path).parts)
        ]
        if not files:
            raise SadzbaError(f"{self._path} is empty; give a table of sites, or a folder of Parquet files")
        for file in files:
            if _first_bytes(_opener(file)) != b"PAR1":
                raise SadzbaError(
                    f"{file} is not Parquet, as each file in a folder of sites must be; move it away"
                )
        return sorted(files, key=lambda file: re.sub(r"\d+", lambda digits: digits[0].zfill(30), str(file)))

    def _scan(self, file: Path) -> pl.LazyFrame:
        """A folder named `tariff=X2` gives that column, as text, to the files in it."""
        cells = pl.scan_parquet(file.absolute(), glob=False, hive_partitioning=False)
        own = cells.collect_schema()
        keys = (unquote(each).partition("=") for each in file.relative_to(self._path).parts[:-1])
        return cells.with_columns(
            pl.lit(None if value == "__HIVE_DEFAULT_PARTITION__" else value, pl.String).alias(name)
            for name, sign, value in keys
            if sign and name not in own
        )

    def _text(self, text: SitesText) -> Iterator[Part]:
        first = next((line for line in text.lines() if line.strip()), "").lstrip()
        if re.match(r"\[\s*(\{|$)", first):
            raise ContextError("this is a JSON list; write JSON Lines, with one site's object on each line")
        if first.startswith("{"):
            return json_parts(text.lines(), self._titles)
        return self._table(text, lambda cells, *_: cells)

    def _workbook(self, data: bytes) -> Iterator[Part]:
        found = list(sheets(str(self._path), data, self._sheet))
        of_sites = [each for each in found if self._titles.is_header(each.head)] or found[:1]
        if len(of_sites) != 1:
            names = ", ".join(quoted(getattr(each, "sheet", each.name)) for each in of_sites[:20])
            raise ContextError(f"{len(of_sites)} sheets hold sites ({names}); choose one with --sheet")
        (table,) = of_sites
        if not isinstance(table, SheetTable):
            return self._table(table, lambda cells, *_: cells)
        return self._table(
            table, lambda cells, first, titles: as_shown(data, table.sheet, cells, first, titles)
        )

    def _table(self, table: Table, shown: Callable[[pl.DataFrame, int, int], pl.DataFrame]) -> Iterator[Part]:
        header = self._titles.header_among(table.head)
        titles = table.head[header] if table.head else []
        titled = [at for at, title in enumerate(titles) if title.strip()]
        if not titled:
            raise ContextError("there is no table here; put the inputs' names in a row, and each site below")
        found = self._titles.header([titles[at] for at in titled])
        columns = {str(at): column for at, column in zip(titled, found, strict=True) if column}
        untitled = (
            [] if self._titles.ignores("") else [str(at) for at in range(len(titles)) if at not in titled]
        )
        for first, cells in table.batches(header, range(len(titles))):
            yield from _parts_of(shown(cells, first, titled[0]), first, columns, untitled)


def _parts_of(
    cells: pl.DataFrame, first: int, columns: dict[str, Column], untitled: Sequence[str]
) -> Iterator[Part]:
    def any_filled(names: Collection[str]) -> pl.Expr:
        return pl.any_horizontal(
            pl.lit(False), *(pl.col(name).str.contains(r"\S") for name in names)
        ).fill_null(False)

    stray = any_filled([*untitled, *{SURPLUS}.intersection(cells.columns)])
    rows = cells.with_row_index(ROW, first)
    # As a rule, the first column alone shows that no row is empty.
    if not rows.select(any_filled(list(columns)[:1]).all()).item():
        rows = rows.filter(any_filled(cells.columns))
    ids = [title for title, column in columns.items() if column.name == ID]
    rows = rows.with_columns(pl.col(ids).str.strip_chars())
    rows = rows.select(ROW, *columns, pl.when(stray).then(pl.lit(_TOO_MANY_CELLS)).alias(FAULT))
    return (Part(each, columns) for each in rows.iter_slices(PART_ROWS))


def _opener(path: Path) -> Callable[[], IO[bytes]]:
    """What is not a regular file, such as a pipe, can be read only once."""
    if path.is_file():
        return lambda: path.open("rb")
    data = _whole(path, lambda: path.open("rb"))
    return lambda: io.BytesIO(data)


def _first_bytes(opener: Callable[[], IO[bytes]]) -> bytes:
    with opener() as file:
        return file.read(4)


def _whole(path: Path, opener: Callable[[], IO[bytes]]) -> bytes:
    with opener() as file:
        data = file.read(MAX_WHOLE_BYTES + 1)
    if len(data) > MAX_WHOLE_BYTES:
        raise SadzbaError(f"{path} is larger than 128 MB; save the sites as a CSV or Parquet file")
    return data
