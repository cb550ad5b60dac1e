"""The files of a meter source, each opened by what it holds rather than by its name."""

import os
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TypeVar

import attrs
import polars as pl

from sadzba.dsl.errors import SadzbaError, tr
from sadzba.readers.meter.errors import MeterError
from sadzba.readers.meter.mscons import read_mscons
from sadzba.readers.meter.source import MeterSource
from sadzba.readers.subprocesses import Crash, call_in_subprocess, run_in_subprocess
from sadzba.readers.tables.files import InputFile, damaged, reading
from sadzba.readers.tables.table import FrameTable, Table
from sadzba.readers.text import decode, marked_encoding, unreadable

SUFFIXES = (".csv", ".tsv", ".txt", ".xls", ".xlsx", ".xlsm", ".ods", ".parquet", ".xml", ".gz")
SKIPPED_NOTE = "meter_files_skipped"
_Result = TypeVar("_Result")


@attrs.frozen
class MeterFile:
    name: str
    content: Path | bytes | pl.LazyFrame
    # Its path within the folder that was given.
    relative: Path | None = None
    # If so, it is refused where it cannot be read. A folder's other files are skipped then, with a note.
    is_expected: bool = True
    # Of a Parquet file, where only these are to be read.
    rows: range | None = None

    @property
    def is_parquet(self) -> bool:
        # A file that cannot be opened is refused when it is read.
        with suppress(OSError):
            return (
                not isinstance(self.content, pl.LazyFrame) and InputFile(self.name, self.content).is_parquet
            )
        return False

    def tables(self, sheet: str | None) -> list[Table]:
        if isinstance(self.content, pl.LazyFrame):
            return [FrameTable(self.name, self.content)]
        file = InputFile(self.name, self.content)
        if self.rows is not None:
            return [FrameTable(self.name, file.scan(), self.rows)]
        head = file.read(400)
        if head.decode(marked_encoding(head) or "latin-1", "ignore").lstrip().startswith("<"):
            return list(read_mscons(self.name, decode(file.whole(), self.name)))
        return file.tables(sheet)

    @contextmanager
    def reading(self) -> Iterator[None]:
        """Whatever goes wrong in reading becomes a refusal that names this file."""
        try:
            with reading(self.name):
                yield
        except MeterError:
            raise
        except SadzbaError as error:
            raise MeterError(error.message, code=error.code) from None


def files_of(source: MeterSource) -> list[MeterFile]:
    return list(each_file_of(source))


def each_file_of(source: MeterSource) -> Iterator[MeterFile]:
    """In the order of their names."""
    data = source.data
    if isinstance(data, pl.DataFrame | pl.LazyFrame):
        yield MeterFile(source.name, data.lazy())
    elif isinstance(data, bytes):
        yield MeterFile(source.name, data)
    elif not isinstance(data, str | os.PathLike):
        message = tr("meter data is a path, bytes or a Polars frame, not {kind}", kind=type(data).__name__)
        raise MeterError(message, code="invalid_request")
    elif not os.path.isdir(data):
        yield MeterFile(source.title, _content(Path(data)))
    else:
        found = _files_below(Path(data), Path())
        if (first := next(found, None)) is None:
            message = tr("{folder} holds no meter file; check the path", folder=source.title)
            raise MeterError(message, code="missing_meter_data")
        yield first
        yield from found


def rereadable(source: MeterSource) -> MeterSource:
    """With the data of a pipe, which gives it only once."""
    if not isinstance(source.data, str | os.PathLike) or os.path.isdir(source.data):
        return source
    content = _content(Path(source.data))
    return attrs.evolve(source, data=content, name=source.title) if isinstance(content, bytes) else source


def read_safely(work: Callable[..., _Result], source: MeterSource, *arguments: object) -> _Result:
    """`work(source, *arguments)`, in a subprocess if a file is Parquet, which can crash its reader."""
    source = rereadable(source)
    parquet = [file for file in files_of(source) if file.is_parquet]
    if not parquet:
        return work(source, *arguments)
    try:
        return call_in_subprocess(work, source, *arguments)
    except Crash as error:
        raise refusal_of_crash(crashing_file(parquet) or source.title, error) from None


def refusal_of_crash(name: str, crash: Crash) -> MeterError:
    refusal = damaged(name, crash)
    return MeterError(refusal.message, code=refusal.code)


def crashing_file(files: list[MeterFile]) -> str | None:
    name = None
    try:
        for name in run_in_subprocess(_names_as_read, files):  # noqa: B007
            pass
    except (Crash, OSError):
        return name
    return None


def _names_as_read(files: list[MeterFile]) -> Iterator[str]:
    for file in files:
        yield file.name
        (table,) = file.tables(None)
        deque(table.batches(0, range(len(table.head[0]))), maxlen=0)


def _files_below(folder: Path, within: Path) -> Iterator[MeterFile]:
    try:
        # Names alone, as a folder may have a file for each of millions of sites.
        names = sorted(os.listdir(folder / within), key=os.path.normcase)
    except OSError as error:
        refusal = unreadable(str(folder / within), error)
        raise MeterError(refusal.message, code=refusal.code) from None
    for name in names:
        # Hidden files, and those that a spreadsheet keeps while a workbook is open, are not data.
        if name.startswith((".", "~$")):
            continue
        relative = within / name
        path = folder / relative
        if path.is_dir() and not path.is_symlink():
            yield from _files_below(folder, relative)
        elif path.is_file():
            yield MeterFile(str(path), path, relative, path.suffix.lower() in SUFFIXES)
        else:
            # A pipe might never end, and a link to a folder might lead in a circle. Neither is opened.
            yield MeterFile(str(path), b"", relative, is_expected=False)


def _content(path: Path) -> Path | bytes:
    try:
        return InputFile.at(path).content
    except SadzbaError as error:
        raise MeterError(error.message, code=error.code) from None
