"""Reads a table of sites: CSV, a workbook, JSON Lines, Parquet, or a folder of Parquet files."""

import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

import polars as pl

from sadzba.dsl.errors import ContextError, SadzbaError, joined, quoted, tr
from sadzba.readers.sites.grid import Grid
from sadzba.readers.sites.json_lines import json_parts
from sadzba.readers.sites.parquet import ParquetFile, files_in, parquet_parts, row_counts
from sadzba.readers.sites.parts import ROW, Part
from sadzba.readers.sites.titles import Titles
from sadzba.readers.subprocesses import Crash, run_in_subprocess
from sadzba.readers.tables.delimited import TextTable
from sadzba.readers.tables.files import InputFile, reading
from sadzba.readers.tables.sheet import SheetTable
from sadzba.readers.tables.table import Table
from sadzba.readers.threads import read_ahead

_TOP_LINES = 3


class SitesFile:
    def __init__(self, path: Path, titles: Titles, sheet: str | None = None) -> None:
        self._path, self._titles, self._sheet = path, titles, sheet
        # What a user may not expect of the reading, although no row is at fault.
        self.warnings: list[str] = []

    def parts(self) -> Iterator[Part]:
        """In order. A fault of the whole table is raised, and that of one row is in its part."""
        items, name = self._read(), str(self._path)
        while True:
            try:
                with reading(name):
                    item = next(items, None)
            except ContextError as error:
                raise error.within(name) from None
            if item is None:
                return
            if isinstance(item, Part):
                yield item
            else:
                name = item

    def likely_rows(self) -> int | None:
        """For a progress bar. A fault is left for `parts` to tell."""
        path, file = self._path, InputFile(str(self._path), self._path)
        try:
            if path.is_dir():
                return sum(run_in_subprocess(row_counts, files_in(path)))
            if path.is_file() and file.is_parquet:
                return sum(run_in_subprocess(row_counts, [ParquetFile(file)]))
            if not path.is_file() or file.is_workbook:
                return None
            with path.open("rb") as text:
                return sum(block.count(b"\n") for block in iter(lambda: text.read(2**20), b"")) - 1
        except (Crash, OSError, EOFError, SadzbaError):
            return None

    def _read(self) -> Iterator[Part | str]:
        """The parts, and before those of each file in a folder, its name."""
        file = None if self._path.is_dir() else InputFile.at(self._path)
        if file and file.is_workbook:
            yield from self._workbook_parts(file.tables(self._sheet))
        elif self._sheet:
            raise ContextError(tr("--sheet is for a workbook, and this is none"), code="invalid_request")
        elif file is None or file.is_parquet:
            files = [ParquetFile(file)] if file else files_in(self._path)
            yield from run_in_subprocess(parquet_parts, files, self._titles)
        else:
            (table,) = file.tables()
            if isinstance(table, TextTable) and _is_json_lines(table):
                yield from json_parts(table.lines, self._titles)
            else:
                yield from read_ahead(Grid(table, self._titles).parts())

    def _workbook_parts(self, sheets: list[Table]) -> Iterator[Part]:
        table = self._sheet_of_sites(sheets)
        for other in sheets:
            if other is not table and self._titles.most_in_a_row(other.head) > 2:
                self._warn(
                    tr(
                        "the sheet {sheet} is not read, for lack of a column that every site needs",
                        sheet=quoted(other.sheet),
                    )
                )
        is_hidden = pl.col(ROW).is_in(table.hidden_rows if isinstance(table, SheetTable) else [])
        hidden: list[int] = []
        for part in Grid(table, self._titles).parts():
            hidden += part.cells.lazy().select(ROW).filter(is_hidden).collect()[ROW].to_list()
            yield part
        if hidden:
            self._warn(
                tr(
                    "rows that are hidden or filtered out are billed too: {rows}, from row {first}; "
                    "to leave them out, delete them",
                    rows=len(hidden),
                    first=hidden[0],
                )
            )

    def _sheet_of_sites(self, sheets: list[Table]) -> Table:
        """Where no sheet has all the needed titles, the nearest, to be refused for what it lacks."""
        if not sheets:
            raise ContextError(tr("every sheet is hidden; choose one with --sheet"), code="invalid_table")
        headed = [each for each in sheets if self._titles.is_header(each.head)]
        if len(headed) > 1:
            message = tr(
                "{sheets} sheets hold sites ({names}); choose one with --sheet",
                sheets=len(headed),
                names=", ".join(quoted(each.sheet) for each in headed[:20]),
            )
            raise ContextError(message, code="invalid_table")
        return max(headed or sheets, key=lambda each: self._titles.most_in_a_row(each.head))

    def _warn(self, message: str) -> None:
        self.warnings.append(joined(": ", [self._path, message]))


def _is_json_lines(text: TextTable) -> bool:
    # A heading may stand above JSON Lines too.
    top = "\n".join(islice(filter(None, map(str.strip, text.lines())), _TOP_LINES))
    if re.match(r"\[\s*(\{|$)|\{\n", top):
        message = tr("this is one JSON value; write JSON Lines, with one site's object on each line")
        raise ContextError(message, code="invalid_table")
    return bool(re.search(r'\A\{|^\{ *"', top, re.MULTILINE))
