"""A table as a tree with one level for each key, so that a row is found without going through the others."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

from sadzba.dsl import expressions as ex


class Rows:
    """Cells that agree in the keys before `column`, parted by the next key that tells them apart.

    `find` gives the number of the part for that key's value. Where no key is left, there are no `parts`.
    """

    def __init__(self, cells: Sequence[ex.Cell], column: int = 0) -> None:
        self.cell = cells[0]
        # The checker lets `any` stand only where all these cells have it.
        while column < len(self.cell.matches) and self.cell.matches[column] is None:
            column += 1
        groups: dict[ex.Match, list[ex.Cell]] = {}
        for cell in cells if column < len(self.cell.matches) else ():
            groups.setdefault(cell.matches[column], []).append(cell)
        self.column = column
        self.parts = [Rows(group, column + 1) for group in groups.values()]
        ranges = [match for match in groups if isinstance(match, ex.Interval)]
        self.find: Callable[..., int] = (
            _range_finder(ranges) if ranges else {match: at for at, match in enumerate(groups)}.__getitem__
        )
        self.figures = _figures(self.parts)


class Figures:
    """The numbers of the parts that have one, over a common denominator."""

    def __init__(self, values: dict[int, Fraction]) -> None:
        self.denominator = math.lcm(*(value.denominator for value in values.values()))
        self.numerators = {at: int(value * self.denominator) for at, value in values.items()}
        self.bits = max(each.bit_length() for each in self.numerators.values())


def _figures(parts: list[Rows]) -> Figures | None:
    """None unless each part is one cell, with a number or with nothing."""
    values = {}
    for at, part in enumerate(parts):
        match part.cell.value:
            case ex.Literal(value=Fraction() as value) if not part.parts:
                values[at] = value
            case None | ex.Refusal() if not part.parts:
                pass
            case _:
                return None
    return Figures(values) if values else None


def _range_finder(ranges: list[ex.Interval]) -> Callable[[int, int], int]:
    """Numbers the places on the line: below the first edge 0, on it 1, up to the next 2, and so on."""
    ends = {end for each in ranges for end in (each.low, each.high) if end is not None}
    scale = math.lcm(*(end.denominator for end in ends))
    edges = sorted(int(end * scale) for end in ends)

    def place(numerator: int, denominator: int) -> int:
        whole, rest = divmod(numerator * scale, denominator)
        return bisect_right(edges, whole) + (bisect_right if rest else bisect_left)(edges, whole)

    def place_of(end: Any) -> int:
        return place(end.numerator, end.denominator)

    parts: dict[int, int] = {}
    for at, each in enumerate(ranges):
        first = 0 if each.low is None else place_of(each.low) + (not each.low_included)
        last = 2 * len(edges) if each.high is None else place_of(each.high) - (not each.high_included)
        for spot in range(first, last + 1):
            parts.setdefault(spot, at)
    return lambda numerator, denominator: parts[place(numerator, denominator)]


class Tables:
    """The trees of one program's tables, each built when it is first needed."""

    def __init__(self) -> None:
        self._trees: dict[int, Rows] = {}

    def rows(self, table: ex.Table) -> Rows:
        if id(table) not in self._trees:
            self._trees[id(table)] = Rows(table.cells)
        return self._trees[id(table)]
