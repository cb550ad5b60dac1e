"""A stretch of a table of sites: the unit of work, here or on another machine."""

from collections.abc import Iterator, Mapping
from typing import Any

import attrs
import polars as pl

from sadzba.batch.titles import LISTS, Column
from sadzba.dsl.errors import ContextError, SadzbaError
from sadzba.interpreter.context import is_blank
from sadzba.interpreter.context_file import parse_json

PART_ROWS = 250_000
# Beside the inputs, whose names have no space: a row's number, why it is broken and which input is at fault,
# and, only with meter data, a note on gaps.
ROW, FAULT, BLAMED, NOTE = BESIDE_INPUTS = ("row number", "row fault", "row blamed", "row note")


@attrs.frozen
class Part:
    """`cells` has `columns` by their titles, and `ROW`. Parquet is read only when the part is taken up."""

    cells: pl.DataFrame | pl.LazyFrame
    columns: Mapping[str, Column]
    # Which file of a folder it is from.
    file: str | None = None

    def sites(self) -> pl.DataFrame:
        """The cells under the names of their inputs."""
        cells = collected(self.cells, self.file)
        named = {name: cells[name] for name in BESIDE_INPUTS if name in cells.columns}
        for title, column in self.columns.items():
            values = column.cells(cells[title])
            # Lines of JSON may each spell a name in their own way.
            named[column.name] = named[column.name].fill_null(values) if column.name in named else values
        return pl.DataFrame(named)


def collected(cells: pl.DataFrame | pl.LazyFrame, name: str | None = None) -> pl.DataFrame:
    try:
        return cells.collect() if isinstance(cells, pl.LazyFrame) else cells
    except (OSError, pl.exceptions.PolarsError, pl.exceptions.PanicException) as error:
        raise unreadable(name or "the table of sites", error) from None


def unreadable(name: str, error: BaseException) -> SadzbaError:
    cause = getattr(error, "strerror", None) or str(error).strip().partition("\n")[0][:200]
    return SadzbaError(f"cannot read {name}: {cause}; check the path, or save the file again")


@attrs.frozen
class Site:
    """One row of a table. `row` is its number as a spreadsheet or an editor shows it."""

    row: int
    cells: Mapping[str, Any]

    @property
    def context(self) -> dict[str, Any]:
        """Raises ContextError if the row itself is broken."""
        if fault := self.cells.get(FAULT):
            raise ContextError(fault, self.cells.get(BLAMED))
        context = {name: x for name, x in self.cells.items() if name not in BESIDE_INPUTS and not is_blank(x)}
        for name in LISTS:
            if isinstance(context.get(name), str):
                context[name] = parse_json(context[name])
        return context


def each_site(sites: pl.DataFrame) -> Iterator[Site]:
    return (Site(cells[ROW], cells) for cells in sites.iter_rows(named=True))
