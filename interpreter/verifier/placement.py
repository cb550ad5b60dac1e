"""Whether each figure of a table stands in its own row and column of the text.

Where the text shows neither, nothing is said.
"""

from collections.abc import Iterator, Mapping
from itertools import combinations

import attrs

from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core.program import TARIFF
from sadzba.interpreter.verifier.columns import Columns
from sadzba.interpreter.verifier.matching import is_alike, is_same
from sadzba.interpreter.verifier.rows import Name, Rows
from sadzba.interpreter.verifier.stated import Stated
from sadzba.readers.decision_text.figures import Printed

# A row with more cells is not held to their order.
_MAX_ROW = 200


@attrs.frozen
class Misplaced:
    """The figure is printed at `found`, and its own cell has `instead`, if that is known."""

    figure: Stated
    found: Printed
    instead: Printed | None


class Placement:
    """For the figures that cite one passage. `found` has where the passage prints each."""

    def __init__(self, rows: Rows, found: Mapping[Stated, list[Printed]]) -> None:
        self._rows = rows
        self._found = {figure: places for figure, places in found.items() if places and not figure.is_bound}
        self._row = {figure: rows.row_of(figure) for figure in self._found}
        self._cells = {figure: rows.cells_of(figure) for figure in self._found}
        # The places of each that are in its own row, and for each place the figures that it equals.
        self._own: dict[Stated, list[Printed]] = {}
        self._own_places: set[tuple[Stated, Printed]] = set()
        for figure, places in self._found.items():
            self._own[figure] = sorted(set(places).intersection(self._cells[figure]), key=lambda x: x.start)
            self._own_places.update((figure, place) for place in self._own[figure])
        self._equals: dict[Printed, list[Stated]] = {}
        self._lacking: dict[object, list[Stated]] = {}
        for figure, places in self._found.items():
            if not self._own[figure]:
                self._lacking.setdefault(self._row[figure], []).append(figure)
            for place in places:
                self._equals.setdefault(place, []).append(figure)
        self._shown_rows = {
            row for figure, row in self._row.items() if any(x in self._equals for x in self._cells[figure])
        }

    @property
    def has_names_amid_rows(self) -> bool:
        """Some tools put a tariff's name beside the middle of its rows, where it tells no row."""
        rows = [(x, row) for x, row in self._row.items() if isinstance(row, Name) and row.key == TARIFF]
        early = {
            self._found[figure][0]
            for figure, row in rows
            if self._cells[figure] and not any(self._rows.labels_at(row.key, x) for x in self._found[figure])
        }
        # One alone may be a cell that has changed places with one above the table.
        return len(early) > 1

    def misplaced(self) -> Iterator[Misplaced]:
        """A figure can come more than once."""
        by_row: dict[object, list[Stated]] = {}
        for figure, row in self._row.items():
            if self._own[figure]:
                by_row.setdefault(row, []).append(figure)
            elif self._cells[figure] and isinstance(row, ex.Interval):
                yield from self._outside_its_range(figure)
            elif rival := self._rival(figure):
                yield Misplaced(figure, self._found[figure][0], rival)
        for figures in by_row.values():
            if len(figures) <= _MAX_ROW:
                yield from self._out_of_order(figures)
        for place, figures in self._equals.items():
            if place.is_price and not place.unit_end and self._is_stray(place):
                yield Misplaced(figures[0], place, None)

    def owners(self) -> dict[Printed, Stated]:
        """For each cell in a row that lacks one of its figures, that figure, if it could stand there."""
        lacking = (figure for figures in self._lacking.values() for figure in figures if figure.is_price)
        return {
            x: figure
            for figure in lacking
            for x in self._cells[figure]
            if not x.unit_end and is_alike(figure, x)
        }

    def _rival(self, figure: Stated) -> Printed | None:
        """What another row has lost to this one. A row under a merged cell has nothing in that column."""
        lacking = {id(x.statement) for x in self._lacking.get(self._row[figure], ())}
        for place in self._cells[figure]:
            if self._is_stray(place) and is_alike(figure, place):
                columns = {id(each.statement) for each in self._equals[place]}
                if id(figure.statement) in columns or not lacking & columns:
                    return place
        return None

    def _is_stray(self, place: Printed) -> bool:
        """It stands in one of the file's rows, and all that it equals belongs in others."""
        figures = self._equals.get(place, [])
        for figure in figures:
            row = self._row[figure]
            if (
                not isinstance(row, Name)
                or row not in self._shown_rows
                or (figure, place) in self._own_places
            ):
                return False
            if not any(Name(row.key, x) in self._shown_rows for x in self._rows.labels_at(row.key, place)):
                return False
        return bool(figures)

    def _outside_its_range(self, figure: Stated) -> Iterator[Misplaced]:
        # In a sentence, a value may come before its range.
        if not all(each.unit_end for each in self._found[figure]):
            cells = reversed(self._cells[figure])
            rivals = (
                x for x in cells if any(y.statement is figure.statement for y in self._equals.get(x, ()))
            )
            yield Misplaced(figure, self._found[figure][0], next(rivals, None))

    def _out_of_order(self, figures: list[Stated]) -> Iterator[Misplaced]:
        columns = Columns(self._rows)
        # A sentence below the table may repeat a price; it is in no column.
        own = {x: [each for each in self._own[x] if not each.unit_end] or self._own[x] for x in figures}
        for one, other in combinations(figures, 2):
            if is_same(one, own[other][0]):
                continue
            cell = max(own[one][0], own[other][0], key=lambda each: len(each.units))
            comes_first = columns.comes_first(one, other, cell)
            left, right = (one, other) if comes_first else (other, one)
            if comes_first is not None and own[left][0].start > own[right][-1].start:
                yield Misplaced(left, own[left][0], own[right][-1])
                yield Misplaced(right, own[right][-1], own[left][0])
