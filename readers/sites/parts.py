"""A stretch of a table of sites: the unit of work, here or on another machine."""

import json
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

import attrs
import polars as pl

from sadzba.dsl.errors import ContextError, in_language, joined, tr
from sadzba.readers.cells import ID, is_blank
from sadzba.readers.context_file import parse_json
from sadzba.readers.sites.titles import LISTS, Column, Titles
from sadzba.readers.tables.files import reading
from sadzba.readers.tables.table import written
from sadzba.readers.tables.thousands import Thousands, is_text
from sadzba.readers.thousands import (
    AMBIGUOUS_NUMBER,
    Judged,
    ambiguous_error,
    ambiguous_note,
    doubtful_number,
)

PART_ROWS = 250_000
# Beside the inputs, whose names have no space: a row's number, why it is broken and which input is at fault,
# its notes on doubtful numbers and, only with meter data, its notes on that and what else its billing
# must know of it. Faults, notes and remarks are `packed`.
BESIDE_INPUTS = ("row number", "row fault", "row input", "row doubts", "row note", "row remarks")
ROW, FAULT, FAULTY_INPUT, DOUBTS, NOTE, REMARKS = BESIDE_INPUTS


class _Translated(NamedTuple):
    english: str
    slovak: str

    def in_language(self, lang: str) -> str:
        return self.slovak if lang == "sk" else self.english


def packed(kind: str | None, message: object) -> str:
    """A refusal's code or a note's name with its message, as a line that keeps both languages in a cell."""
    return json.dumps([kind, in_language(message, "en"), in_language(message, "sk")])


def unpacked(cell: str | None) -> list[tuple[Any, str]]:
    """The kind and the message of each line."""
    lines = map(json.loads, (cell or "").splitlines())
    return [(kind, joined("", [_Translated(english, slovak)])) for kind, english, slovak in lines]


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


def with_fault(cells: pl.DataFrame, rows: pl.Expr, fault: str | pl.Series, name: str | None) -> pl.DataFrame:
    """Marks these rows as broken at the input `name`. A row keeps its first fault."""
    absent = (pl.lit(None, pl.String).alias(each) for each in (FAULT, FAULTY_INPUT) if each not in cells)
    is_new = rows & pl.col(FAULT).is_null()
    return cells.with_columns(absent).with_columns(
        pl.when(is_new).then(pl.lit(value, pl.String)).otherwise(each).alias(each)
        for each, value in ((FAULT, fault), (FAULTY_INPUT, name))
    )


def with_doubts(cells: pl.DataFrame, columns: Mapping[str, Column], thousands: Thousands) -> pl.DataFrame:
    """Marks the rows with a number whose sign may be one of thousands."""
    texts = quantities(cells, columns)
    if not thousands.learn(texts):
        return cells
    for each in texts:
        name = columns[each.name].name
        refused, noted = thousands.doubts(each)
        if refused is not None:
            faults = _packed_each(refused, "ambiguous_input", ambiguous_error, name)
            cells = with_fault(cells, pl.lit(refused).is_not_null(), faults, name)
        if noted is not None:
            notes = [cells[DOUBTS]] if DOUBTS in cells else []
            notes.append(_packed_each(noted, AMBIGUOUS_NUMBER, ambiguous_note, name))
            lines = pl.concat_str(notes, separator="\n", ignore_nulls=True)
            cells = cells.with_columns(lines.replace("", None).alias(DOUBTS))
    return cells


def quantities(cells: pl.DataFrame, columns: Mapping[str, Column]) -> list[pl.Series]:
    """The quantities that were typed as text."""
    return [
        written(cells, x) for x, column in columns.items() if column.is_quantity and is_text(cells[x].dtype)
    ]


def _packed_each(numbers: pl.Series, kind: str, word: Callable[[str, str], object], name: str) -> pl.Series:
    lines = {number: packed(kind, word(name, number)) for number in numbers.drop_nulls().unique()}
    return numbers.replace_strict(lines, default=None, return_dtype=pl.String)


def _with_sound_ids(sites: pl.DataFrame) -> pl.DataFrame:
    """A bill must not go out under an id that a spreadsheet has rounded, and that many sites now share."""
    # One search of all the ids as one text takes half as long as a search of each.
    if ID not in sites or sites[ID].dtype != pl.String or "+" not in sites[ID].str.join().item():
        return sites
    message = tr(
        "`id` was kept as a number and lost its last digits; format its column as text and enter it again"
    )
    is_rounded = pl.col(ID).str.contains(r"^\d(?:[.,]\d+)?[eE]\+\d{2,3}$")
    return with_fault(sites, is_rounded, packed("invalid_input", message), ID)


def titled_columns(cells: pl.DataFrame | pl.LazyFrame, titles: Titles) -> dict[str, Column]:
    names = cells.collect_schema().names()
    return {name: column for name, column in zip(names, titles.header(names), strict=True) if column}


def frame_parts(cells: pl.DataFrame, titles: Titles, first_row: int, rows: int) -> Iterator[Part]:
    columns = titled_columns(cells, titles)
    cells = cells.select(pl.selectors.by_name(columns)).with_row_index(ROW, first_row)
    cells = with_doubts(cells, columns, Thousands(None, strict=False))
    return (Part(each, columns) for each in cells.iter_slices(rows))


def collected(cells: pl.DataFrame | pl.LazyFrame, name: str | None = None) -> pl.DataFrame:
    with reading(name or tr("the table of sites")):
        return cells.collect() if isinstance(cells, pl.LazyFrame) else cells


@attrs.frozen
class Site:
    """One row of a table. `row` is its number as a spreadsheet or an editor shows it."""

    row: int
    cells: Mapping[str, Any]

    @property
    def context(self) -> dict[str, Any]:
        return context_of(self.cells)


def context_of(cells: Mapping[str, Any]) -> dict[str, Any]:
    """Raises ContextError if the row itself is broken."""
    for code, message in unpacked(cells.get(FAULT)):
        raise ContextError(message, cells.get(FAULTY_INPUT), code=code)
    context = {}
    for name, cell in cells.items():
        if name in BESIDE_INPUTS or is_blank(cell):
            continue
        if name in LISTS and isinstance(cell, str):
            context[name] = parse_json(cell)
        else:
            context[name] = Judged(cell) if doubtful_number(cell) else cell
    return context


def each_site(sites: pl.DataFrame) -> Iterator[Site]:
    return (Site(cells[ROW], cells) for cells in sites.iter_rows(named=True))
