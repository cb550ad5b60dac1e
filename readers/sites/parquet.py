"""Reads sites from a Parquet file, or from a folder of them."""

import io
import re
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import unquote

import attrs
import polars as pl

from sadzba.dsl.errors import SadzbaError
from sadzba.readers.sites.parts import Part, frame_parts
from sadzba.readers.sites.titles import Titles
from sadzba.readers.text import read_bytes

PARQUET_MARK = b"PAR1"


@attrs.frozen
class ParquetFile:
    content: Path | bytes
    # Its name, where it is one of a folder, and the subfolders in which it lies.
    name: str | None = None
    folders: tuple[str, ...] = ()

    def scan(self) -> pl.LazyFrame:
        """A folder named `tariff=X2` gives that column, as text, to the files in it."""
        source = io.BytesIO(self.content) if isinstance(self.content, bytes) else self.content
        cells = pl.scan_parquet(source, glob=False, hive_partitioning=False)
        own = cells.collect_schema()
        return cells.with_columns(
            pl.lit(None if value == "__HIVE_DEFAULT_PARTITION__" else value, pl.String).alias(name)
            for name, sign, value in (unquote(each).partition("=") for each in self.folders)
            if sign and name not in own
        )


def files_in(folder: Path) -> list[ParquetFile]:
    """In the order of their names, with part.2 before part.10."""
    files = [
        each
        for each in folder.rglob("*")
        if each.is_file() and not any(x.startswith((".", "_")) for x in each.relative_to(folder).parts)
    ]
    if not files:
        raise SadzbaError(f"{folder} is empty; give a table of sites, or a folder of Parquet files")
    for file in files:
        if read_bytes(file, len(PARQUET_MARK)) != PARQUET_MARK:
            raise SadzbaError(
                f"{file} is not Parquet, as each file in a folder of sites must be; move it away"
            )
    files.sort(key=lambda file: re.sub(r"\d+", lambda digits: digits[0].zfill(30), str(file)))
    return [ParquetFile(each.absolute(), str(each), each.relative_to(folder).parts[:-1]) for each in files]


def row_counts(files: list[ParquetFile]) -> Iterator[int]:
    return (_height(each.scan()) for each in files)


def parquet_parts(files: list[ParquetFile], titles: Titles) -> Iterator[Part | Path]:
    """Parts that have been read once without harm. Reading one again is quicker than handing its rows over.

    Each file of a folder is named before it is opened, so that a crash can be laid at its door.
    """
    for file in files:
        if file.name:
            yield Path(file.name)
        cells = file.scan()
        parts = list(frame_parts(cells, titles, 1, file.name))
        # Polars would stop at the stated number without a word.
        if sum(each.height for each in cells.select(pl.first()).collect_batches()) != _height(cells):
            raise ValueError("it does not hold the number of rows that it states")
        for part in parts:
            rows = part.cells.lazy().collect()
            yield attrs.evolve(part, cells=rows) if isinstance(file.content, bytes) else part


def _height(cells: pl.LazyFrame) -> int:
    return int(cells.select(pl.len()).collect().item())
