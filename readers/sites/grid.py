"""Finds the titles and the sites among the cells of a CSV file or a sheet, which are all text."""

from collections.abc import Collection, Iterator
from itertools import accumulate

import polars as pl

from sadzba.dsl.errors import ContextError, joined, quoted, tr
from sadzba.readers.cells import ID
from sadzba.readers.sites.parts import (
    BESIDE_INPUTS,
    PART_ROWS,
    ROW,
    Part,
    packed,
    quantities,
    with_doubts,
    with_fault,
)
from sadzba.readers.sites.titles import Titles
from sadzba.readers.tables.columns import starts_within
from sadzba.readers.tables.sheet import SheetTable
from sadzba.readers.tables.table import (
    CUT_OFF,
    FLAW,
    SURPLUS,
    UNCALCULATED,
    Table,
    is_number_of,
    shown_of,
    unit_of,
    why_flawed,
    why_uncalculated,
)
from sadzba.readers.tables.thousands import Thousands

# The days of about 1982 to 2064; no year or month could be taken for one.
_SERIAL_DAY = r"^[345]\d{4}$"
# A longer text is refused as a value in any case, so no more of it is copied into each row.
_LONGEST_MERGED = 2000
# This bounds the memory of a part whose rows are long.
_BATCHES_A_PART = 4


class Grid:
    """Columns are named by their places: "0", "1"… Rows count from 1."""

    def __init__(self, table: Table, titles: Titles) -> None:
        self._table, self._titles = table, titles
        self._merged = table.merged if isinstance(table, SheetTable) else []
        head = [list(row) for row in table.head]
        # A title that is merged down stands in each of its rows.
        for column, top, bottom in self._merged:
            for row in head[top:bottom]:
                row[column] = head[top - 1][column]
        self._header = titles.header_among(head)
        written, below = [*head[self._header : self._header + 2], [], []][:2]
        with_units = titles.with_units(written, below)
        self._first_row = self._header + (3 if with_units else 2)
        titled = {str(at): title for at, title in enumerate(with_units or written) if title.strip()}
        if not titled:
            message = tr("there is no table here; put the inputs' names in a row, and each site below")
            raise ContextError(message, code="invalid_table")
        found = zip(titled, titles.header(list(titled.values())), strict=True)
        self._columns = {at: column for at, column in found if column}
        self._places = [str(at) for at in range(len(written))]
        self._untitled = [] if titles.ignores("") else [at for at in self._places if at not in titled]

    def parts(self) -> Iterator[Part]:
        """Batches are joined, since each part takes its time to bill, however few its rows."""
        waiting: list[pl.DataFrame] = []
        for number, rows in enumerate(self._sites()):
            waiting.append(rows)
            is_full = sum(each.height for each in waiting) + rows.height > PART_ROWS
            # The first goes by itself, so that the billing can start.
            if number == 0 or is_full or len(waiting) == _BATCHES_A_PART:
                yield from self._parts_of(waiting)
                waiting = []
        if waiting:
            yield from self._parts_of(waiting)

    def _parts_of(self, batches: list[pl.DataFrame]) -> Iterator[Part]:
        return (
            Part(each, self._columns) for each in pl.concat(batches, how="diagonal").iter_slices(PART_ROWS)
        )

    def _sites(self) -> Iterator[pl.DataFrame]:
        thousands = Thousands(self._table.delimiter, whole=self._all_quantities)
        for cells in self._rows():
            cells = with_doubts(self._with_flaws(cells), self._columns, thousands)
            if isinstance(self._table, SheetTable):
                cells = self._as_shown(self._unmerged(cells))
            yield cells.select(
                *(name for name in BESIDE_INPUTS if name in cells),
                *(pl.col(at).str.strip_chars() if x.name == ID else at for at, x in self._columns.items()),
            )

    def _rows(self) -> Iterator[pl.DataFrame]:
        for first, cells in self._table.batches(self._header, range(len(self._places))):
            rows = _numbered(cells, first).slice(max(0, self._first_row - first))
            # As a rule, the first column alone shows that no row is empty.
            if not any(_is_filled(rows[at]) for at in list(self._columns)[:1]):
                rows = rows.filter(_any_filled([*self._places, *{FLAW}.intersection(rows.columns)]))
            yield rows

    def _all_quantities(self) -> Iterator[pl.Series]:
        return (column for cells in self._rows() for column in quantities(cells, self._columns))

    def _with_flaws(self, cells: pl.DataFrame) -> pl.DataFrame:
        if not self._untitled and FLAW not in cells:
            return cells
        is_stray = _any_filled(self._untitled)
        if FLAW in cells:
            is_stray |= pl.col(FLAW) == SURPLUS
            cells = with_fault(
                cells, pl.col(FLAW) == CUT_OFF, packed("invalid_table", why_flawed(CUT_OFF)), None
            )
        message = tr(
            'the row has a cell under no title; title its column or leave it out with --ignore "", '
            'or if a number has a decimal comma, put it in quotes, as in "431,2"'
        )
        return with_fault(cells, is_stray, packed("invalid_table", message), None)

    def _unmerged(self, cells: pl.DataFrame) -> pl.DataFrame:
        """A cell that is merged down holds for each of its rows, of which only those with a site are here."""
        for at, column in self._columns.items():
            spans = [(top, bottom) for place, top, bottom in self._merged if str(place) == at]
            if not spans or cells.is_empty():
                continue
            tops, bottoms = pl.DataFrame(sorted(spans), orient="row", schema=["top", "bottom"])
            span = (tops.search_sorted(cells[ROW].cast(pl.Int64), side="right").cast(pl.Int64) - 1).clip(0)
            is_within = cells[ROW].is_between(tops.gather(span), bottoms.gather(span))
            top = pl.when(is_within).then(tops.gather(span)).otherwise(ROW)
            own = [x for x in (at, unit_of(at), shown_of(at), is_number_of(at)) if x in cells]
            cut = pl.when(is_within).then(pl.col(at).str.head(_LONGEST_MERGED)).otherwise(at)
            cells = cells.with_columns(cut.alias(at)).with_columns(pl.col(own).first().over(top))
            if self._titles.field(column.name).is_summed:
                message = tr("its cell is merged over several rows; give each row its own figure")
                is_shared = (pl.len().over(top) > 1) & pl.col(at).is_not_null()
                cells = _rejected(cells, is_shared, column.name, message)
        return cells

    def _as_shown(self, cells: pl.DataFrame) -> pl.DataFrame:
        """A cell that shows 2 % or 90 MWh holds a bare number, and one that shows 00123 may hold 123."""
        for at, column in self._columns.items():
            cell = pl.col(at)
            if (cells[at] == UNCALCULATED).any():
                cells = _rejected(cells, cell == UNCALCULATED, column.name, why_uncalculated())
            if column.is_quantity and unit_of(at) in cells:
                cell = pl.concat_str(cell, unit_of(at), separator=" ", ignore_nulls=False).fill_null(cell)
            elif column.name == ID and shown_of(at) in cells:
                cell = pl.coalesce(shown_of(at), cell)
            elif self._titles.field(column.name).is_date:
                # A date that has lost its format is a count of days.
                days = pl.when(cell.str.contains(_SERIAL_DAY)).then(cell).cast(pl.Int64)
                cell = (pl.lit(self._table.day_zero) + pl.duration(days=days)).cast(pl.String).fill_null(cell)
            cells = cells.with_columns(cell.alias(at))
        return cells


def _rejected(cells: pl.DataFrame, rows: pl.Expr, name: str, cause: str) -> pl.DataFrame:
    return with_fault(cells, rows, packed("invalid_input", joined(": ", [quoted(name), cause])), name)


def _numbered(cells: pl.DataFrame, first: int) -> pl.DataFrame:
    """The numbers come in the same chunks as the cells, or Polars would copy every column to align them."""
    numbers = pl.int_range(first, first + cells.height, dtype=pl.UInt32, eager=True).alias(ROW)
    lengths = cells.to_series().chunk_lengths() if cells.width else [cells.height]
    chunks = map(numbers.slice, accumulate(lengths, initial=0), lengths)
    return pl.DataFrame([pl.concat(chunks, rechunk=False), *cells])


def _is_filled(cells: pl.Series) -> bool:
    return not cells.has_nulls() and (starts_within(cells, "!", "~") or cells.str.contains(r"\S").all())


def _any_filled(names: Collection[str]) -> pl.Expr:
    filled = (pl.col(name).str.contains(r"\S") for name in names)
    return pl.any_horizontal(pl.lit(False), *filled).fill_null(False)
