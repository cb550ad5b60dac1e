"""A stretch of a table of sites: the unit of work, here or on another machine."""

from collections.abc import Iterator, Mapping
from typing import Any

import attrs
import polars as pl

from sadzba.dsl.core.program import ID
from sadzba.dsl.errors import ContextError, SadzbaError
from sadzba.interpreter.context import is_blank
from sadzba.readers.context_file import parse_json
from sadzba.readers.sites.titles import LISTS, Column, Titles

PART_ROWS = 250_000
# Beside the inputs, whose names have no space: a row's number, why it is broken and which input is at fault,
# and, only with meter data, a note on gaps.
ROW, FAULT, BLAMED, NOTE = BESIDE_INPUTS = ("row number", "row fault", "row blamed", "row note")
_ROUNDED_ID = (
    "`id` was kept as a number and lost its last digits; format its column as text and enter it again"
)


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
        return _with_sound_ids(pl.DataFrame(named))


def _with_sound_ids(sites: pl.DataFrame) -> pl.DataFrame:
    """A bill must not go out under an id that a spreadsheet has rounded, and that many sites now share."""
    if ID not in sites or sites[ID].dtype != pl.String or not sites[ID].str.contains("+", literal=True).any():
        return sites
    is_rounded = pl.col(ID).str.contains(r"^\d(?:[.,]\d+)?[eE]\+\d{2,3}$")
    return sites.with_columns(
        pl.when(is_rounded).then(pl.lit(text)).otherwise(name if name in sites else None).alias(name)
        for name, text in ((FAULT, _ROUNDED_ID), (BLAMED, ID))
    )


def frame_parts(
    cells: pl.DataFrame | pl.LazyFrame,
    titles: Titles,
    first_row: int,
    file: str | None = None,
    rows: int = PART_ROWS,
) -> Iterator[Part]:
    names = cells.collect_schema().names()
    columns = {name: column for name, column in zip(names, titles.header(names), strict=True) if column}
    height = cells.height if isinstance(cells, pl.DataFrame) else cells.select(pl.len()).collect().item()
    for first in range(0, height, rows):
        yield Part(
            cells.slice(first, rows)
            .select(pl.selectors.by_name(columns))
            .with_row_index(ROW, first_row + first),
            columns,
            file,
        )


def collected(cells: pl.DataFrame | pl.LazyFrame, name: str | None = None) -> pl.DataFrame:
    try:
        return cells.collect() if isinstance(cells, pl.LazyFrame) else cells
    except (OSError, pl.exceptions.PolarsError, pl.exceptions.PanicException) as error:
        raise unreadable(name or "the table of sites", error) from None


def unreadable(name: str, error: BaseException) -> SadzbaError:
    return SadzbaError(f"cannot read {name}: {_cause(error)}; check the path, or save the file again")


def damaged(name: str, error: BaseException) -> SadzbaError:
    return SadzbaError(f"{name} is damaged or cut short ({_cause(error)}); copy, export or save it again")


def _cause(error: BaseException) -> str:
    return getattr(error, "strerror", None) or str(error).strip().partition("\n")[0][:160]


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
