"""Opens a file as tables, by what it holds rather than by its name."""

import csv
import gzip
import io
import os
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, cast
from xml.etree import ElementTree

import attrs
import polars as pl

from sadzba.dsl.errors import SadzbaError, quoted, tr
from sadzba.readers.subprocesses import Crash
from sadzba.readers.tables import ods, xlsx
from sadzba.readers.tables.delimited import TextTable
from sadzba.readers.tables.sheet import Budget, Sheet, SheetTable, Wanted
from sadzba.readers.tables.table import FrameTable, Table
from sadzba.readers.text import read_bytes, system_cause, unreadable

# For a workbook, XML or a pipe, which is held whole.
MAX_WHOLE_BYTES = 128 * 2**20
MAX_UNPACKED_BYTES = 2**30
_PARQUET, _GZIP, _ZIP, _XLS = b"PAR1", b"\x1f\x8b", b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_DAMAGE = (
    *(pl.exceptions.PolarsError, pl.exceptions.PanicException, Crash, ElementTree.ParseError),
    *(zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, csv.Error, EOFError, UnicodeError),
)


@attrs.frozen
class InputFile:
    name: str
    content: Path | bytes

    @classmethod
    def at(cls, path: Path) -> "InputFile":
        """What is not a regular file, such as a pipe, can be read only once."""
        if os.path.isfile(path):
            return cls(str(path), path)
        return cls(str(path), _within_limit(str(path), read_bytes(path, MAX_WHOLE_BYTES + 1)))

    @property
    def is_parquet(self) -> bool:
        with self._open_as_saved() as file:
            return file.read(len(_PARQUET)) == _PARQUET

    @property
    def is_workbook(self) -> bool:
        return self.read(4).startswith((_ZIP, _XLS))

    def tables(self, sheet: str | None = None) -> list[Table]:
        """Of a workbook, the chosen sheet or all that are not hidden. Call it within `reading`."""
        if self.is_parquet:
            return [FrameTable(self.name, self.scan())]
        if self.is_workbook:
            return _sheets(self.name, self.whole(), sheet)
        return [TextTable(self.name, self._open)]

    def scan(self) -> pl.LazyFrame:
        """Damaged Parquet can abort the process that reads it: see `readers.subprocesses`."""
        source = self.content.absolute() if isinstance(self.content, Path) else self.content
        return pl.scan_parquet(source, glob=False, hive_partitioning=False)

    def read(self, count: int) -> bytes:
        with self._open() as file:
            return file.read(count)

    def whole(self) -> bytes:
        return _within_limit(self.name, self.read(MAX_WHOLE_BYTES + 1))

    def _open(self) -> IO[bytes]:
        with self._open_as_saved() as file:
            is_packed = file.read(len(_GZIP)) == _GZIP
        if not is_packed:
            return self._open_as_saved()
        packed = self.content if isinstance(self.content, Path) else io.BytesIO(self.content)
        return cast(IO[bytes], gzip.open(packed))

    def _open_as_saved(self) -> IO[bytes]:
        return self.content.open("rb") if isinstance(self.content, Path) else io.BytesIO(self.content)


@contextmanager
def reading(name: str) -> Iterator[None]:
    """Whatever goes wrong in reading becomes a refusal that names the file."""
    try:
        yield
    except _DAMAGE as error:
        raise damaged(name, error) from None
    except OSError as error:
        raise unreadable(name, error) from None


def damaged(name: str, error: BaseException) -> SadzbaError:
    cause = system_cause(error)
    message = tr(
        "{file} is damaged or cut short ({cause}); copy, export or save it again", file=name, cause=cause
    )
    return SadzbaError(message, code="unreadable_file")


def _within_limit(name: str, data: bytes) -> bytes:
    if len(data) > MAX_WHOLE_BYTES:
        message = tr("{file} is larger than 128 MB; split it, or save it as a CSV or Parquet file", file=name)
        raise SadzbaError(message, code="limit_exceeded")
    return data


def _sheets(name: str, data: bytes, chosen: str | None) -> list[Table]:
    titles: list[str] = []

    def is_wanted(title: str, is_hidden: bool) -> bool:
        titles.append(title)
        return title.casefold() == chosen.casefold() if chosen else not is_hidden

    try:
        found = list(_read_workbook(name, data, is_wanted))
    except (ValueError, LookupError, TypeError, OverflowError, RuntimeError) as error:
        # The parts of a damaged workbook can be missing, or hold anything.
        raise damaged(name, error) from None
    if not titles:
        raise damaged(name, ValueError(tr("it has no sheet")))
    if chosen and not found:
        message = tr(
            "{file} has no sheet {sheet}; its sheets are {known}",
            file=name,
            sheet=quoted(chosen),
            known=", ".join(map(quoted, titles[:20])),
        )
        raise SadzbaError(message, code="invalid_table")
    tables = []
    for title, sheet in found:
        place = tr("{file}, sheet {sheet}", file=name, sheet=quoted(title)) if len(titles) > 1 else name
        tables.append(_split_column(SheetTable(place, title, sheet)))
    return tables


def _read_workbook(name: str, data: bytes, wanted: Wanted) -> Iterator[tuple[str, Sheet]]:
    if data.startswith(_XLS):
        if "EncryptedPackage".encode("utf-16-le") in data:
            message = tr("{file} has a password; save it without one", file=name)
            raise SadzbaError(message, code="unreadable_file")
        from sadzba.readers.tables.xls import read_xls

        return read_xls(data, wanted, Budget(name, len(data)))
    archive = zipfile.ZipFile(io.BytesIO(data))
    members = {each.replace("\\", "/").lower() for each in archive.namelist()}
    if not {xlsx.WORKBOOK, ods.CONTENT} & members:
        message = tr(
            "{file} is a ZIP archive, not a workbook; unpack it, or if it is one in another format, "
            "save it as XLSX",
            file=name,
        )
        raise SadzbaError(message, code="unreadable_file")
    size = sum(each.file_size for each in archive.infolist())
    if size > min(MAX_UNPACKED_BYTES, 16 * 2**20 + 200 * len(data)):
        message = tr(
            "{file} unpacks to more than 1 GB, or to over 16 MB more than 200 times its size; "
            "save the data as CSV or Parquet",
            file=name,
        )
        raise SadzbaError(message, code="limit_exceeded")
    read = xlsx.read_xlsx if xlsx.WORKBOOK in members else ods.read_ods
    return read(archive, wanted, Budget(name, size))


def _split_column(sheet: SheetTable) -> Table:
    """A Slovak spreadsheet opens a file with commas as one column of whole lines."""
    if not sheet.head or len(sheet.head[0]) > 1:
        return sheet
    lines: list[str] = []
    for first, batch in sheet.batches(-1, [0]):
        lines += [""] * min(first - 1 - len(lines), 2**20) + batch["0"].fill_null("").to_list()
    data = "\n".join([*lines, ""]).encode()
    table = TextTable(sheet.name, lambda: io.BytesIO(data))
    table.sheet = sheet.sheet
    return table
