"""Reads sites from the one sheet of an XLSX workbook that holds them."""

import io
import zipfile
from collections.abc import Iterator

import polars as pl

from sadzba.dsl.errors import ContextError, quoted
from sadzba.readers.sites.delimited import SitesText
from sadzba.readers.sites.grid import Grid
from sadzba.readers.sites.parts import ROW, Part
from sadzba.readers.sites.sheet import WORKBOOK, Sheet
from sadzba.readers.sites.titles import Titles
from sadzba.readers.tables.table import MAX_UNPACKED_BYTES, SheetTable, Table, TextTable, sheets

WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
# Their reader tells nothing of percentages, errors and merged cells, so bills could be wrong without a word.
_NOT_XLSX = (
    "this is not an XLSX workbook, or it has a password; save the sites as XLSX without one, or as CSV"
)


def workbook_parts(name: str, data: bytes, titles: Titles, chosen: str | None) -> Iterator[Part | str]:
    """The parts, and warnings."""
    _check_whole(data)
    found = list(sheets(name, data, chosen))
    table = _of_sites(found, titles)
    for other in found:
        if other is not table and titles.most_in_a_row(other.head) > 2:
            yield f"the sheet {_title(other)} is not read, for lack of a column that every site needs"
    if isinstance(table, SheetTable):
        yield from _sheet_parts(table, Sheet(data, table.sheet), titles)
    else:
        assert isinstance(table, TextTable)
        yield from SitesText(table.name, table._opener).parts(titles)


def _check_whole(data: bytes) -> None:
    """The reader itself stops short of the checksums, and would take a changed digit for the real one."""
    if not data.startswith(b"PK"):
        raise ContextError(_NOT_XLSX)
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        is_small = sum(each.file_size for each in archive.infolist()) <= MAX_UNPACKED_BYTES
        if is_small and (member := archive.testzip()):
            raise zipfile.BadZipFile(f"wrong checksum of {member}")
        if WORKBOOK not in archive.namelist():
            raise ContextError(_NOT_XLSX)


def _of_sites(found: list[Table], titles: Titles) -> Table:
    """Where no sheet has all the titles that it needs, the nearest one, to be refused for what it lacks."""
    if not found:
        raise ContextError("every sheet is hidden; choose one with --sheet")
    headed = [each for each in found if titles.is_header(each.head)]
    if len(headed) > 1:
        names = ", ".join(map(_title, headed[:20]))
        raise ContextError(f"{len(headed)} sheets hold sites ({names}); choose one with --sheet")
    return max(headed or found, key=lambda each: titles.most_in_a_row(each.head))


def _title(table: Table) -> str:
    return quoted(table.sheet) if isinstance(table, SheetTable) else table.name.rpartition(", sheet ")[2]


def _sheet_parts(table: SheetTable, sheet: Sheet, titles: Titles) -> Iterator[Part | str]:
    grid = Grid.under(sheet.head(table.head), titles)
    ((first, cells),) = table.batches(grid.header, range(grid.width))
    parts = list(grid.parts(sheet.as_shown(cells, first, grid, titles), first))
    is_hidden = pl.col(ROW).cast(pl.Int64).is_in(sheet.hidden_rows())
    if hidden := [row for part in parts for row in part.cells.lazy().filter(is_hidden).collect()[ROW]]:
        yield (
            f"rows that are hidden or filtered out are billed too: {len(hidden):,}, from row {hidden[0]}; "
            "to leave them out, delete them"
        )
    yield from parts
