"""Reads sites from a Parquet file, or from a folder of them."""

import re
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import unquote

import attrs
import polars as pl

from sadzba.dsl.errors import SadzbaError, tr
from sadzba.readers.sites.parts import PART_ROWS, ROW, Part, quantities, titled_columns, with_doubts
from sadzba.readers.sites.titles import Titles
from sadzba.readers.tables.files import InputFile
from sadzba.readers.tables.table import FrameTable
from sadzba.readers.tables.thousands import Thousands


@attrs.frozen
class ParquetFile:
    file: InputFile
    # The subfolders in which it lies, where it is one of a folder.
    folders: tuple[str, ...] | None = None

    def table(self) -> FrameTable:
        """A folder named `tariff=X2` gives that column, as text, to the files in it."""
        cells = self.file.scan()
        own = cells.collect_schema()
        from_folders = (
            pl.lit(None if value == "__HIVE_DEFAULT_PARTITION__" else value, pl.String).alias(name)
            for name, sign, value in (unquote(each).partition("=") for each in self.folders or ())
            if sign and name not in own
        )
        return FrameTable(self.file.name, cells.with_columns(from_folders))


def files_in(folder: Path) -> list[ParquetFile]:
    """In the order of their names, with part.2 before part.10."""
    files = [
        ParquetFile(InputFile.at(each), each.relative_to(folder).parts[:-1])
        for each in folder.rglob("*")
        if each.is_file() and not any(x.startswith((".", "_")) for x in each.relative_to(folder).parts)
    ]
    if not files:
        message = tr("{folder} is empty; give a table of sites, or a folder of Parquet files", folder=folder)
        raise SadzbaError(message, code="invalid_table")
    for each in files:
        if not each.file.is_parquet:
            message = tr(
                "{file} is not Parquet, as each file in a folder of sites must be; move it away",
                file=each.file.name,
            )
            raise SadzbaError(message, code="invalid_table")
    return sorted(files, key=lambda x: re.sub(r"\d+", lambda digits: digits[0].zfill(30), x.file.name))


def row_counts(files: list[ParquetFile]) -> Iterator[int]:
    return (each.table().height() for each in files)


def parquet_parts(files: list[ParquetFile], titles: Titles) -> Iterator[Part | str]:
    """Parts that have been read once without harm. Reading one again is quicker than handing its rows over.

    Each file of a folder is named before it is opened, so that a crash can be laid at its door.
    """
    for each in files:
        name = None if each.folders is None else each.file.name
        if name:
            yield name
        yield from _parts_of(each, name, titles)


def _parts_of(file: ParquetFile, name: str | None, titles: Titles) -> Iterator[Part]:
    table = file.table()
    columns = titled_columns(table.frame, titles)
    # This checks the number of rows, at which Polars would stop without a word.
    height = sum(batch.height for _, batch in table.batches(0, [0]))
    known = table.frame.select(pl.selectors.by_name(columns))
    slices = [known.slice(at, PART_ROWS).with_row_index(ROW, at + 1) for at in range(0, height, PART_ROWS)]
    thousands = Thousands(
        None, strict=False, whole=lambda: (x for each in slices for x in quantities(each.collect(), columns))
    )
    for unread in slices:
        cells = with_doubts(unread.collect(), columns, thousands)
        is_as_saved = cells.width == len(columns) + 1 and isinstance(file.file.content, Path)
        yield Part(unread if is_as_saved else cells, columns, name)
