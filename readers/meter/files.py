"""The files of a meter source, each opened by what it holds rather than by its name."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import attrs
import polars as pl

from sadzba.dsl.errors import SadzbaError
from sadzba.readers.meter.mscons import read_mscons
from sadzba.readers.meter.source import MeterError, MeterSource
from sadzba.readers.tables.files import TableFile, reading
from sadzba.readers.tables.table import FrameTable, Table
from sadzba.readers.text import decode, marked_encoding

SUFFIXES = (".csv", ".tsv", ".txt", ".xls", ".xlsx", ".xlsm", ".ods", ".parquet", ".xml", ".gz")


@attrs.frozen
class MeterFile:
    name: str
    content: Path | bytes | pl.LazyFrame
    # Its path within the folder that was given.
    relative: Path | None = None

    def tables(self, sheet: str | None) -> list[Table]:
        if isinstance(self.content, pl.LazyFrame):
            return [FrameTable(self.name, self.content)]
        file = TableFile(self.name, self.content)
        head = file.read(400)
        if head.decode(marked_encoding(head) or "latin-1", "ignore").lstrip().startswith("<"):
            return list(read_mscons(self.name, decode(file.whole(), self.name)))
        return file.tables(sheet)

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Whatever goes wrong in reading becomes a refusal that names this file."""
        try:
            with reading(self.name):
                yield
        except SadzbaError as error:
            raise MeterError(error.message, code=error.code) from None


def files_of(source: MeterSource) -> list[MeterFile]:
    data = source.data
    if isinstance(data, pl.DataFrame | pl.LazyFrame):
        return [MeterFile(source.name, data.lazy())]
    if isinstance(data, bytes):
        return [MeterFile(source.name, data)]
    if not isinstance(data, str | os.PathLike):
        raise MeterError(f"meter data is a path, bytes or a Polars frame, not {type(data).__name__}")
    path = Path(data)
    if not os.path.isdir(path):
        return [MeterFile(source.title, _content(path))]
    found = [
        MeterFile(str(each), each, each.relative_to(path))
        for each in sorted(path.rglob("*"))
        # Hidden files, and those that a spreadsheet keeps while a workbook is open, are not data.
        if each.suffix.lower() in SUFFIXES
        and each.is_file()
        and not any(part.startswith((".", "~$")) for part in each.relative_to(path).parts)
    ]
    if not found:
        raise MeterError(f"{path} holds no meter file; their names end in {', '.join(SUFFIXES)}")
    return found


def _content(path: Path) -> Path | bytes:
    try:
        return TableFile.at(path).content
    except SadzbaError as error:
        raise MeterError(error.message, code=error.code) from None
