"""Cuts meter data into pieces for other processes to read: runs of whole files, or rows of a Parquet file."""

import hashlib
import math
import os
import pickle
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

import attrs

from sadzba.readers.meter.errors import MeterError
from sadzba.readers.meter.files import MeterFile, each_file_of
from sadzba.readers.meter.headers import find_headers
from sadzba.readers.meter.source import MeterSource
from sadzba.readers.meter.table_reader import read_batches
from sadzba.readers.tables.table import BATCH_ROWS, FrameTable
from sadzba.readers.tables.thousands import is_text

# A piece takes a few seconds at most, and its rows fit in a worker's memory.
_MOST_FILES, _MOST_BYTES, _MOST_ROWS = 500, 2**25, 2**24


class OtherFileError(Exception):
    """A file is not here, or is not the one that was listed. The argument is its name."""


class _State(NamedTuple):
    """Two machines agree in all of these only if they see the very same file, and it has not changed."""

    size: int
    inode: int
    modified: int
    changed: int
    is_readable: bool


class _Entry(NamedTuple):
    name: str
    relative: str | None
    is_expected: bool
    # None for what is no regular file, and is never opened.
    state: _State | None

    @property
    def size(self) -> int:
        return self.state.size if self.state else 0


@attrs.frozen
class Piece:
    # The working folder of the machine that listed the files.
    folder: str
    # Pickled, which takes a fifth of the memory.
    _entries: bytes
    # Into how many pieces it should be cut. More than one only if it is a single file.
    worth: int = 1
    rows: range | None = None

    def files(self) -> list[MeterFile]:
        files = []
        for name, relative, is_expected, state in pickle.loads(self._entries):
            content = Path(self.folder, name) if state else b""
            files.append(
                MeterFile(name, content, Path(relative) if relative else None, is_expected, self.rows)
            )
        return files

    def whole(self) -> "Piece":
        return attrs.evolve(self, rows=None)

    def copies(self) -> dict[str, str]:
        """By name, the digests of the files that this machine has, but not as the very ones listed.

        Raises OtherFileError if one cannot even be a copy.
        """
        digests = {}
        for name, _, _, listed in pickle.loads(self._entries):
            if listed and (state := _state_of(os.path.join(self.folder, name))) != listed:
                if state is None or state.size != listed.size:
                    raise OtherFileError(name)
                digests[name] = self.digest(name)
        return digests

    def digest(self, name: str) -> str:
        """Raises OtherFileError if the file cannot be read."""
        path = os.path.join(self.folder, name)
        try:
            return _digest(path, _state_of(path))
        except OSError:
            raise OtherFileError(name) from None


def _state_of(path: str) -> _State | None:
    try:
        found = os.stat(path)
    except OSError:
        return None
    return _State(found.st_size, found.st_ino, found.st_mtime_ns, found.st_ctime_ns, os.access(path, os.R_OK))


@lru_cache(maxsize=16)
def _digest(path: str, _: _State | None) -> str:
    with open(path, "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def pieces_of(source: MeterSource, count: int) -> list[Piece]:
    """In the order of the data: about `count`, or more where it is large. No file is opened.

    The source must be a regular file or a folder.
    """
    entries = map(_entry, each_file_of(source))
    first = list(islice(entries, count * _MOST_FILES))
    size = min(sum(each.size for each in first) // count + 1, _MOST_BYTES)
    if len(first) == count * _MOST_FILES:
        size = _MOST_BYTES
    folder = os.getcwd()
    return [
        Piece(folder, pickle.dumps(run), math.ceil(run[0].size / size))
        for run in _runs(chain(first, entries), size)
    ]


def _entry(file: MeterFile) -> _Entry:
    state = None
    if isinstance(file.content, Path):
        # One that has just gone is still opened, to be refused for that.
        state = _state_of(file.name) or _State(0, 0, 0, 0, is_readable=False)
    return _Entry(file.name, str(file.relative) if file.relative else None, file.is_expected, state)


def _runs(entries: Iterable[_Entry], size: int) -> Iterator[list[_Entry]]:
    run: list[_Entry] = []
    held = 0
    for entry in entries:
        if run and (held + entry.size > size or len(run) == _MOST_FILES):
            yield run
            run, held = [], 0
        run.append(entry)
        held += entry.size
    yield run


def cut(piece: Piece, source: MeterSource) -> list[Piece]:
    """The piece of one large file by ranges of rows, if it can be read so. This can crash on damage."""
    (file,) = piece.files()
    try:
        height = _height_if_divisible(file, source)
    except MeterError:
        return [piece]
    rows = math.ceil(min(height / piece.worth, _MOST_ROWS) / BATCH_ROWS) * BATCH_ROWS
    if not 0 < rows < height:
        return [piece]
    return [attrs.evolve(piece, rows=range(at, min(at + rows, height))) for at in range(0, height, rows)]


def _height_if_divisible(file: MeterFile, source: MeterSource) -> int:
    """0 unless each batch can be read without those before it.

    That rules out values as text, where earlier rows show which sign is the decimal one.
    """
    if not file.is_parquet:
        return 0
    with file.reading():
        (table,) = file.tables(None)
        assert isinstance(table, FrameTable)
        headers = find_headers(table, source.columns)
        if len(headers) != 1 or headers[0].days:
            return 0
        (header,) = headers
        types = table.frame.collect_schema().dtypes()
        if any(is_text(types[each.column.index]) for each in header.values):
            return 0
        height = table.height()
        # What is wrong with the titles, or makes the file indivisible, is better found once.
        next(read_batches(attrs.evolve(file, rows=range(min(height, BATCH_ROWS))), source))
        return height
