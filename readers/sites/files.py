"""Reads a table of sites: CSV, XLSX, JSON Lines, Parquet, or a folder of Parquet files."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import IO

import polars as pl

from sadzba.dsl.errors import ContextError, SadzbaError
from sadzba.readers.sites.delimited import SitesText
from sadzba.readers.sites.json_lines import json_parts
from sadzba.readers.sites.parquet import PARQUET_MARK, ParquetFile, files_in, parquet_parts, row_counts
from sadzba.readers.sites.parts import Part, damaged, unreadable
from sadzba.readers.sites.titles import Titles
from sadzba.readers.sites.workbook import WORKBOOK_MARKS, workbook_parts
from sadzba.readers.subprocesses import Crash, apart

MAX_WHOLE_BYTES = 128 * 2**20
_TOP_LINES = 3


class SitesFile:
    def __init__(self, path: Path, titles: Titles, sheet: str | None = None) -> None:
        self._path, self._titles, self._sheet = path, titles, sheet
        self._being_read = path
        # What a user may not expect of the reading, although no row is at fault.
        self.warnings: list[str] = []

    def parts(self) -> Iterator[Part]:
        """In order. A fault of the whole table is raised, and that of one row is in its part."""
        with self._blamed():
            for item in self._read():
                if isinstance(item, Path):
                    self._being_read = item
                elif isinstance(item, str):
                    self.warnings.append(f"{self._path}: {item}")
                else:
                    yield item

    def likely_rows(self) -> int | None:
        """For a progress bar. A fault is left for `parts` to tell."""
        path = self._path
        try:
            mark = _first_bytes(_opener(path)) if path.is_file() else None
            if mark == PARQUET_MARK or path.is_dir():
                return sum(apart(row_counts, [ParquetFile(path.resolve())] if mark else files_in(path)))
            if mark is None or mark.startswith(WORKBOOK_MARKS):
                return None
            with path.open("rb") as file:
                return sum(block.count(b"\n") for block in iter(lambda: file.read(2**20), b"")) - 1
        except (Crash, OSError):
            return None

    def _read(self) -> Iterator[Part | Path | str]:
        path = self._path
        opener = None if path.is_dir() else _opener(path)
        mark = _first_bytes(opener) if opener else b""
        if opener and mark.startswith(WORKBOOK_MARKS):
            return apart(workbook_parts, str(path), _whole(path, opener), self._titles, self._sheet)
        if self._sheet:
            raise ContextError("--sheet is for a workbook, and this is none")
        if opener is None:
            return apart(parquet_parts, files_in(path), self._titles)
        if mark == PARQUET_MARK:
            file = ParquetFile(path.resolve() if path.is_file() else _whole(path, opener))
            return apart(parquet_parts, [file], self._titles)
        text = SitesText(str(path), opener)
        # A heading may stand above JSON Lines too.
        top = "\n".join(islice(filter(None, map(str.strip, text.lines())), _TOP_LINES))
        if re.match(r"\[\s*(\{|$)|\{\n", top):
            raise ContextError(
                "this is one JSON value; write JSON Lines, with one site's object on each line"
            )
        is_json = re.search(r'\A\{|^\{ *"', top, re.MULTILINE)
        return json_parts(text.lines(), self._titles) if is_json else text.parts(self._titles)

    @contextmanager
    def _blamed(self) -> Iterator[None]:
        try:
            yield
        except Crash as error:
            raise damaged(str(self._being_read), error) from None
        except (OSError, pl.exceptions.PolarsError, csv.Error, UnicodeError) as error:
            raise unreadable(str(self._being_read), error) from None
        except ContextError as error:
            raise error.within(str(self._being_read)) from None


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
