"""Finds the titles and the sites among the cells of a CSV file or a sheet, which are all text."""

import re
from collections.abc import Collection, Iterator, Sequence

import attrs
import polars as pl

from sadzba.dsl.core.program import ID
from sadzba.dsl.errors import ContextError
from sadzba.readers.sites.parts import BLAMED, FAULT, PART_ROWS, ROW, Part
from sadzba.readers.sites.titles import Column, Titles
from sadzba.readers.tables.table import SURPLUS

_TOO_MANY_CELLS = (
    'the row has a cell under no title; title its column or leave it out with --ignore "", '
    'or if a number has a decimal comma, put it in quotes, as in "431,2"'
)


@attrs.frozen
class Grid:
    """`columns` and `untitled` are named by their places: "0", "1"… Rows count from 1."""

    header: int
    width: int
    first_row: int
    columns: dict[str, Column]
    untitled: Sequence[str]

    @classmethod
    def under(cls, head: Sequence[Sequence[str]], titles: Titles) -> "Grid":
        header = titles.header_among(head)
        written, below = [*head[header : header + 2], [], []][:2]
        with_units = titles.with_units(written, below)
        titled = {str(at): title for at, title in enumerate(with_units or written) if title.strip()}
        if not titled:
            raise ContextError("there is no table here; put the inputs' names in a row, and each site below")
        found = zip(titled, titles.header(list(titled.values())), strict=True)
        places = [] if titles.ignores("") else map(str, range(len(written)))
        return cls(
            header,
            len(written),
            header + (3 if with_units else 2),
            {at: column for at, column in found if column},
            [at for at in places if at not in titled],
        )

    def parts(self, cells: pl.DataFrame, first: int) -> Iterator[Part]:
        """`cells` start at the row `first`, and may bring their own `FAULT` and `BLAMED`."""
        rows = cells.with_row_index(ROW, first).slice(max(0, self.first_row - first))
        # As a rule, the first column alone shows that no row is empty.
        if not rows.select(any_filled(list(self.columns)[:1]).all()).item():
            rows = rows.filter(any_filled(cells.columns))
        stray = any_filled([*self.untitled, *{SURPLUS}.intersection(cells.columns)])
        fault, blamed = (pl.col(x) if x in cells else pl.lit(None, pl.String) for x in (FAULT, BLAMED))
        rows = rows.select(
            ROW,
            *(pl.col(at).str.strip_chars() if x.name == ID else at for at, x in self.columns.items()),
            pl.when(stray).then(pl.lit(_TOO_MANY_CELLS)).otherwise(fault).alias(FAULT),
            pl.when(~stray).then(blamed).alias(BLAMED),
        )
        return (Part(each, self.columns) for each in rows.iter_slices(PART_ROWS))


def any_filled(names: Collection[str]) -> pl.Expr:
    filled = (pl.col(name).str.contains(r"\S") for name in names)
    return pl.any_horizontal(pl.lit(False), *filled).fill_null(False)


class Thousands:
    """Rejects `90,000` or `90.000` where the table gives reason to doubt that the sign is the decimal one.

    The sign that goes with the delimiter, a point with commas and else a comma, is never in doubt.
    """

    def __init__(self, grid: Grid, delimiter: str = "") -> None:
        self._names = {at: each.name for at, each in grid.columns.items() if each.is_quantity}
        self._signs = {",": ",", ";": "."}.get(delimiter, ",.")
        self._suspect = set(delimiter) & {","}
        self._decimal: set[str] = set()

    def checked(self, cells: pl.DataFrame) -> pl.DataFrame:
        for sign in self._signs:
            if self._doubts(sign, cells):
                cells = self._rejected(sign, cells)
        return cells

    def _doubts(self, sign: str, cells: pl.DataFrame) -> bool:
        def shows(pattern: str, literal: bool = False) -> bool:
            return any(cells[at].str.contains(pattern, literal=literal).any() for at in self._names)

        if sign in self._decimal or not shows(sign, literal=True):
            return False
        own, other = re.escape(sign), re.escape("," if sign == "." else ".")
        if shows(_as_decimal(own)):
            self._decimal.add(sign)
            return False
        if shows(_as_decimal(other)) or shows(rf"\d{own}\d{{3}}[.,]\d"):
            self._suspect.add(sign)
        return sign in self._suspect

    def _rejected(self, sign: str, cells: pl.DataFrame) -> pl.DataFrame:
        unclear = rf"^\s*([1-9]\d{{0,2}}{re.escape(sign)}\d{{3}})(?:[^\d.,]|$)"
        numbers = {name: pl.col(at).str.extract(unclear) for at, name in self._names.items()}
        form = "`{}`: `{}` could be in thousands or have three decimals; write it as {} or as {}0"
        faults = (
            pl.format(form, pl.lit(name), x, x.str.replace(sign, "", literal=True), x)
            for name, x in numbers.items()
        )
        blamed = (pl.when(x.is_not_null()).then(pl.lit(name)) for name, x in numbers.items())
        return cells.with_columns(
            pl.coalesce(*{name}.intersection(cells.columns), *texts).alias(name)
            for name, texts in ((FAULT, faults), (BLAMED, blamed))
        )


def _as_decimal(sign: str) -> str:
    """A number in which the sign cannot be one of thousands."""
    return rf"^\s*(?:(?:0|\d{{4,}}|\d[\d\s]*\s\d{{3}}){sign}\d|\d+{sign}(?:\d\d?|\d{{4,}})(?:[^\d.,]|$))"
