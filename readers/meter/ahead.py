"""Begins to read a folder's next files in other threads, while the caller works on this one.

Most of a small file's time is spent in Polars, which lets go of Python's lock.
"""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from itertools import chain
from pathlib import Path

import polars as pl

from sadzba.readers.meter.files import MeterFile
from sadzba.readers.meter.rows import Batch
from sadzba.readers.meter.source import MeterSource
from sadzba.readers.meter.table_reader import holds_meter_data, read_batches

# Gives a file's batches, or None if it is to be skipped. It and the batches raise as `read_batches` does.
Opener = Callable[[], Iterator[Batch] | None]
# More would only wait for Python's lock.
_MOST_THREADS = 4
# A workbook or XML would gain nothing, as Python reads it, and a large file would take much memory.
_SUFFIXES, _MOST_BYTES = (".csv", ".tsv", ".txt", ".parquet"), 2**23


def opened_ahead(files: Sequence[MeterFile], source: MeterSource) -> Iterator[tuple[MeterFile, Opener]]:
    """The files in their order. Only the first batch of a few is made before it is asked for."""
    count = min(_MOST_THREADS, pl.thread_pool_size())
    if count == 1 or len(files) == 1:
        yield from ((file, partial(_opened, file, source)) for file in files)
        return
    coming: deque[tuple[MeterFile, Opener]] = deque()
    threads = ThreadPoolExecutor(count)
    try:
        for file in files:
            opener: Opener = partial(_opened, file, source)
            coming.append((file, threads.submit(opener).result if _is_light(file) else opener))
            if len(coming) > 2 * count:
                yield coming.popleft()
        while coming:
            yield coming.popleft()
    finally:
        threads.shutdown(cancel_futures=True)


def _opened(file: MeterFile, source: MeterSource) -> Iterator[Batch] | None:
    if not (file.is_expected or holds_meter_data(file, source)):
        return None
    batches = read_batches(file, source)
    # There is a first one, as a file without rows is refused. Through `iter`, it is let go once it is used.
    return chain(iter([next(batches)]), batches)


def _is_light(file: MeterFile) -> bool:
    # A file that cannot be opened is refused when it is read.
    with suppress(OSError):
        if isinstance(file.content, Path) and file.content.suffix.lower() in _SUFFIXES:
            return file.content.stat().st_size <= _MOST_BYTES
    return False
