"""Finds the cell of a table for each row of a block."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np

from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core.types import Type
from sadzba.interpreter.columns import numbers, rounding
from sadzba.interpreter.columns.arrays import ARRAYS, chosen, gathered
from sadzba.interpreter.columns.masks import Mask, Rows, collapsed
from sadzba.interpreter.columns.numbers import Array, Estimated, Scaled
from sadzba.interpreter.columns.vectors import Coded, Vector, distinct, from_values, take, values_at

# Up to this many integers between a key's first and last edge, each one's class is worked out ahead.
_DENSE_SPAN = 1 << 14
# Up to this many, it is quicker to look all keys up than to find those that occur.
_FEW_KEYS = 1000

# For each key of a table, a word, a flag or a class of quantities.
Keys = tuple[Any, ...]


class _Ranges:
    """Sorts a quantity into classes that no cell tells apart: each edge, and each gap between two.

    Class 0 is below the first edge, 1 is that edge, 2 is between it and the next, and so on.
    """

    def __init__(self, edges: list[Fraction], step: Fraction | None) -> None:
        self._edges, self._step = edges, step
        self.count = 2 * len(edges) + 1
        self._dense: dict[Fraction, tuple[int, Rows] | None] = {}

    def classes(self, number: numbers.Number) -> int | Rows:
        if self._step:
            whole = rounding.to_whole("round", numbers.divide(number, self._step))
            number = numbers.multiply(whole, self._step)
        if isinstance(number, Fraction):
            return self._class_of(number)
        if isinstance(number, Scaled) and (dense := self._table(number.scale)):
            first, by_integer = dense
            classes: Rows = gathered(by_integer, number.integers - first)
            return classes
        return self._searched(number)

    def span(self, match: ex.Interval) -> tuple[int, int]:
        """The first and the last class in an interval."""
        first, last = 0, self.count
        if match.low is not None:
            first = self._class_of(match.low) + (0 if match.low_included else 1)
        if match.high is not None:
            last = self._class_of(match.high) - (0 if match.high_included else 1)
        return first, last

    def _class_of(self, value: Fraction) -> int:
        return bisect_left(self._edges, value) + bisect_right(self._edges, value)

    def _table(self, scale: Fraction) -> tuple[int, Rows] | None:
        """The class of each integer at this scale, from a first one on; None if they are too many."""
        if scale not in self._dense:
            floors = [edge // scale for edge in self._edges]
            ceilings = [-(-edge // scale) for edge in self._edges]
            first, last = floors[0] - 1, ceilings[-1] + 1
            table = None
            if last - first <= _DENSE_SPAN and abs(first) < numbers.LARGEST_INTEGER:
                span = np.arange(first, last + 1)
                table = first, np.searchsorted(floors, span) + np.searchsorted(ceilings, span, "right")
            self._dense[scale] = table
        return self._dense[scale]

    def _searched(self, number: Scaled | Estimated) -> Rows:
        """By the floats, and exactly for the rows that have an edge within their error."""
        near, edges = numbers.estimated(number), np.array([float(edge) for edge in self._edges])
        margin = near.errors + np.abs(near.floats) * numbers.ROUNDING_ERROR
        passed = np.searchsorted(edges, near.floats - margin)
        rows = np.flatnonzero(passed != np.searchsorted(edges, near.floats + margin, "right"))
        classes: Rows = 2 * passed
        if rows.size:
            samples, codes = distinct([number], len(classes), rows)
            settled = [self._class_of(each) for each in numbers.fractions_at(number, samples)]
            classes[rows] = np.array(settled).take(codes)
        return classes


class _KeyColumn:
    """What each cell asks of one key, as a span of classes or of the words' numbers."""

    def __init__(self, key: ex.Key, matches: list[ex.Match]) -> None:
        intervals = [each for each in matches if isinstance(each, ex.Interval)]
        edges = sorted({end for each in intervals for end in (each.low, each.high) if end is not None})
        self.ranges = _Ranges(edges or [numbers.ZERO], key.step) if key.unit else None
        self.asks = np.array([each is not None for each in matches])
        self._words: dict[Any, int] = {each: at for at, each in enumerate(matches)}
        spans = [self._span(each) for each in matches]
        self._firsts, self._lasts = np.array(spans).T

    def _span(self, match: ex.Match) -> tuple[int, int]:
        if self.ranges and isinstance(match, ex.Interval):
            return self.ranges.span(match)
        return self._words[match], self._words[match]

    def matches(self, key: Any) -> Array:
        """For each cell, whether it takes this class or word."""
        number = key if self.ranges else self._words.get(key, -1)
        return ~self.asks | ((self._firsts <= number) & (number <= self._lasts))


class TableIndex:
    """One table, with what earlier blocks have found in it."""

    def __init__(self, table: ex.Table, type_: Type | None) -> None:
        self._table, self._type = table, type_
        self._columns = [
            _KeyColumn(key, [cell.matches[at] for cell in table.cells]) for at, key in enumerate(table.keys)
        ]
        self._cell = lru_cache(maxsize=10_000)(self._find_cell)
        self._cells = lru_cache(maxsize=16)(self._find_cells)

    def look_up(self, arguments: Sequence[Vector], size: int) -> tuple[Vector, list[tuple[ex.Expr, Mask]]]:
        """The values of the cells that are figures, and each cell that is a formula with its rows."""
        keys = [self._key(column.ranges, each) for column, each in zip(self._columns, arguments, strict=True)]
        if len(keys) == 1 and isinstance(only := keys[0], Coded) and len(only.values) <= _FEW_KEYS:
            samples, codes = tuple(zip(only.values)), only.codes
        else:
            rows, codes = distinct(keys, size)
            samples = tuple(zip(*(values_at(key, rows, None) for key in keys), strict=True))
        figures, formulas = self._cells(samples)
        computed = ((formula, collapsed(gathered(among, codes))) for formula, among in formulas)
        return take(figures, codes), [(formula, rows) for formula, rows in computed if rows is not False]

    def _find_cells(self, samples: tuple[Keys, ...]) -> tuple[Vector, list[tuple[ex.Expr, Array]]]:
        """For these keys: the figures, and each formula with the keys that lead to it."""
        found = list(map(self._cell, samples))
        figures = from_values(
            [each.value if isinstance(each, ex.Literal) else None for each in found], self._type
        )
        formulas = {id(each): each for each in found if each and not isinstance(each, ex.Literal)}
        return figures, [
            (formula, np.array([each is formula for each in found])) for formula in formulas.values()
        ]

    def _key(self, ranges: _Ranges | None, argument: Vector) -> Any:
        """A word or a class. A refused key is None: it matters only where a cell asks for it."""
        key = argument.values
        if ranges:
            classes = ranges.classes(key)
            key = classes if isinstance(classes, int) else Coded(range(ranges.count), classes)
        if isinstance(argument.refused, bool):
            return None if argument.refused else key
        if isinstance(key, ARRAYS):
            key = Coded((False, True), key.astype(np.intp))
        elif not isinstance(key, Coded):
            key = Coded((key,), np.zeros(1, np.intp))
        return Coded([*key.values, None], chosen(argument.refused, np.intp(len(key.values)), key.codes))

    def _find_cell(self, keys: Keys) -> ex.Expr | None:
        cells = np.arange(len(self._table.cells))
        for column, key in zip(self._columns, keys, strict=True):
            if column.asks[cells].any():
                if key is None:
                    return None
                cells = cells[column.matches(key)[cells]]
        return self._table.cells[cells[0]].value if cells.size else None
