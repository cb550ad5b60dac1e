"""A table as a tree with one level for each key, so that a row is found without going through the others."""

import math
from bisect import bisect_right
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import Any

import attrs

from sadzba.dsl.core import expressions as ex
from sadzba.interpreter.compiled.code import Declined

_KEYS_KEPT = 4096


class TableNode:
    """Cells that agree in the keys before `column`, parted by the next key that tells them apart.

    `find` gives the number of the part for that key's value. Where no key is left, there are no `parts`.
    """

    def __init__(self, cells: Sequence[ex.Cell], column: int = 0) -> None:
        self.cell = cells[0]
        # The checker lets `any` stand only where all these cells have it.
        while column < len(self.cell.matches) and self.cell.matches[column] is None:
            column += 1
        groups: dict[ex.Match, list[ex.Cell]] = {}
        if column < len(self.cell.matches):
            for cell in cells:
                groups.setdefault(cell.matches[column], []).append(cell)
        self.column = column
        self.parts = [TableNode(group, column + 1) for group in groups.values()]
        ranges = [match for match in groups if isinstance(match, ex.Interval)]
        self.find: Callable[..., int]
        if ranges:
            self.find = _range_finder(ranges)
        else:
            self.find = {match: at for at, match in enumerate(groups)}.__getitem__
        self.figures = _figures(self.parts)
        self.find_repeated_figure = lru_cache(_KEYS_KEPT)(self.find_figure)

    def find_figure(self, *key: Any) -> int:
        """The numerator in the part that `find` gives. Raises KeyError if there is none."""
        assert self.figures
        return self.figures.numerators[self.find(*key)]


@attrs.frozen
class Figures:
    """The numbers of the parts that have one. `typical` is one of their cells, if they differ in no more."""

    numerators: dict[int, int]
    denominator: int
    bits: int
    typical: ex.Cell | None


def _figures(parts: list[TableNode]) -> Figures | None:
    """None unless each part is one cell, with a number or with nothing."""
    values: dict[int, Fraction] = {}
    by_unit_and_clause: dict[object, ex.Cell] = {}
    for at, part in enumerate(parts):
        match part.cell.value:
            case ex.Literal(value=Fraction() as value, type=unit) if not part.parts:
                values[at] = value
                by_unit_and_clause[unit, part.cell.cite] = part.cell
            case None | ex.Refusal() if not part.parts:
                pass
            case _:
                return None
    if not values:
        return None
    denominator = math.lcm(*(value.denominator for value in values.values()))
    numerators = {at: int(value * denominator) for at, value in values.items()}
    bits = max(each.bit_length() for each in numerators.values())
    typical = next(iter(by_unit_and_clause.values())) if len(by_unit_and_clause) == 1 else None
    return Figures(numerators, denominator, bits, typical)


def _range_finder(ranges: list[ex.Interval]) -> Callable[[int, int], int]:
    """Works on whole numbers: each end becomes an even one, and what lies between two ends an odd one."""
    scale = math.lcm(*(end.denominator for x in ranges for end in (x.low, x.high) if end is not None))
    spans = sorted((*_span(interval, scale), at) for at, interval in enumerate(ranges))
    firsts = [span[0] for span in spans]

    def find(numerator: int, denominator: int) -> int:
        whole, rest = divmod(numerator * scale, denominator)
        place = 2 * whole + 1 if rest else 2 * whole
        first, last, at = spans[bisect_right(firsts, place) - 1]
        if first <= place <= last:
            return at
        raise Declined

    return find


def _span(interval: ex.Interval, scale: int) -> tuple[float, float]:
    """The first and the last whole number that stand for values in the interval."""
    first, last = -math.inf, math.inf
    if interval.low is not None:
        first = 2 * int(interval.low * scale) + (0 if interval.low_included else 1)
    if interval.high is not None:
        last = 2 * int(interval.high * scale) - (0 if interval.high_included else 1)
    return first, last


class Tables:
    """The trees of one program's tables, each built when it is first needed."""

    def __init__(self) -> None:
        self._trees: dict[int, TableNode] = {}

    def rows(self, table: ex.Table) -> TableNode:
        if id(table) not in self._trees:
            # Of two threads, the first one's tree stays: a price and its lines must be written from the same.
            self._trees.setdefault(id(table), TableNode(table.cells))
        return self._trees[id(table)]
