"""The files of a meter source, each opened by what it holds rather than by its name."""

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

import attrs
import fastexcel
import polars as pl

from sadzba.dsl.errors import SadzbaError, printable
from sadzba.readers.meter.mscons import read_mscons
from sadzba.readers.meter.source import MeterError, MeterSource
from sadzba.readers.tables.table import FrameTable, Table, TextTable, sheets
from sadzba.readers.text import decode, marked_encoding, read_bytes

# For a workbook or XML, which is held whole.
MAX_WHOLE_BYTES = 128 * 2**20
SUFFIXES = (".csv", ".tsv", ".txt", ".xls", ".xlsx", ".xlsm", ".ods", ".parquet", ".xml", ".gz")
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_DAMAGE = (
    *(pl.exceptions.PolarsError, pl.exceptions.PanicException, fastexcel.FastExcelError),
    *(zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, csv.Error, EOFError, UnicodeError),
)


@attrs.frozen
class MeterFile:
    name: str
    content: Path | bytes | pl.LazyFrame
    # Its path within the folder that was given.
    relative: Path | None = None

    def tables(self, sheet: str | None) -> list[Table]:
        if isinstance(self.content, pl.LazyFrame):
            return [FrameTable(self.name, self.content)]
        with self._open() as file:
            head = file.read(400)
        if head.startswith(b"PAR1"):
            return [FrameTable(self.name, pl.scan_parquet(self.content, glob=False))]
        if head.startswith(_WORKBOOK_MARKS):
            return list(sheets(self.name, self._whole(), sheet))
        if head.decode(marked_encoding(head) or "latin-1", "ignore").lstrip().startswith("<"):
            return list(read_mscons(self.name, decode(self._whole(), self.name)))
        return [TextTable(self.name, self._open)]

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Whatever goes wrong in reading becomes a refusal that names this file."""
        try:
            yield
        except _DAMAGE as error:
            cause = printable(str(error).strip().partition("\n")[0][:160])
            raise MeterError(f"{self.name} is damaged ({cause}); export or save it again") from None
        except OSError as error:
            raise MeterError(f"cannot read {self.name}: {error.strerror or error}; check the path") from None
        except SadzbaError as error:
            raise MeterError(error.message) from None

    def _open(self) -> IO[bytes]:
        assert not isinstance(self.content, pl.LazyFrame)
        file = io.BytesIO(self.content) if isinstance(self.content, bytes) else self.content.open("rb")
        packed = file.read(2) == b"\x1f\x8b"
        file.seek(0)
        if not packed:
            return file
        if isinstance(self.content, bytes):
            return cast(IO[bytes], gzip.open(file))
        file.close()
        return cast(IO[bytes], gzip.open(self.content))

    def _whole(self) -> bytes:
        with self._open() as file:
            data = file.read(MAX_WHOLE_BYTES + 1)
        if len(data) > MAX_WHOLE_BYTES:
            raise MeterError(f"{self.name} is larger than 128 MB; split it, or save it as CSV or Parquet")
        return data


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
        return [MeterFile(source.title, path if os.path.isfile(path) else _piped(path))]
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


def _piped(path: Path) -> bytes:
    """What is not a regular file can be read only once."""
    data = read_bytes(path, MAX_WHOLE_BYTES + 1, MeterError)
    if len(data) > MAX_WHOLE_BYTES:
        raise MeterError(f"{path} gives more than 128 MB; save the data as a file")
    return data
