"""The tables under one clause, laid out as a decision prints them."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from sadzba.dsl.checker.dated_tables import READERS
from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import statements as st
from sadzba.dsl.core.program import TARIFF, Lineage
from sadzba.dsl.errors import Position
from sadzba.dsl.messages import joined, tr
from sadzba.dsl.units import Unit
from sadzba.dsl.writing.formatting import decimal_places
from sadzba.dsl.writing.words.printed import PrintedWords
from sadzba.dsl.writing.words.sentences import capitalised, figure, together, unit_in_words, with_decimals
from sadzba.dsl.writing.words.statements import tiers_in_words
from sadzba.reports.book.origins import Origins
from sadzba.reports.book.parts import Cell, Grid

# What a row is for: a match for each key that runs down the side.
Head = tuple[ex.Match, ...]
_DASH = "–"
# More columns do not fit on paper.
_WIDEST = 8


class Piece(NamedTuple):
    """The cells of one table that cite one clause."""

    rule: st.Rule
    keys: tuple[ex.Key, ...]
    cells: Sequence[ex.Cell]

    @property
    def columns(self) -> Sequence[ex.Match]:
        """Of the last key, if it was typed along the top. Else there are none."""
        places = {cell.position for cell in self.cells}
        lines = {(at.file, at.line) for at in places}
        columns = list(dict.fromkeys(x.matches[-1] for x in self.cells if x.matches[-1] is not None))
        if len(self.keys) == 1 or len(lines) == len(places) or len(columns) > _WIDEST:
            return []
        # A cell for any column takes a whole row.
        whole = {cell.matches[:-1] for cell in self.cells if cell.matches[-1] is None}
        if any(cell.matches[:-1] in whole and cell.matches[-1] is not None for cell in self.cells):
            return []
        return columns


def side_by_side(pieces: Sequence[Piece], lineage: Lineage) -> list[list[Piece]]:
    """Tables with the same rows are the columns of one."""
    groups: dict[object, list[Piece]] = {}
    for piece in sorted(pieces, key=lambda each: min(cell.position for cell in each.cells)):
        rows = piece.keys, frozenset(cell.matches for cell in piece.cells)
        groups.setdefault(piece.rule.name if piece.columns else rows, []).append(piece)
    ordered = [_as_typed(group, lineage) for group in groups.values()]
    return [group[at : at + _WIDEST] for group in ordered for at in range(0, len(group), _WIDEST)]


def _as_typed(columns: list[Piece], lineage: Lineage) -> list[Piece]:
    """In the order of the row that later versions have changed least."""
    ages: dict[str | None, int] = {version: age for age, version in enumerate(lineage.earlier)}
    rows: dict[Head, list[Position]] = {}
    for piece in columns:
        for cell in piece.cells:
            rows.setdefault(cell.matches, []).append(cell.position)
    oldest = min(
        rows.values(), key=lambda row: sum(ages.get(lineage.version_at(at), len(ages)) for at in row)
    )
    return [piece for _, piece in sorted(zip(oldest, columns, strict=False), key=lambda pair: pair[0])]


class Tables:
    def __init__(self, words: PrintedWords, origins: Origins) -> None:
        self._words = words
        self._origins = origins
        self._tariff_places = {tariff: at for at, tariff in enumerate(words.program.tariffs)}

    def grid(self, pieces: Sequence[Piece]) -> Grid:
        """Of one group from `side_by_side`."""
        if columns := pieces[0].columns:
            return self._with_key_on_top(pieces[0], columns)
        keys = pieces[0].keys
        cells = [{cell.matches: cell for cell in piece.cells} for piece in pieces]
        rows = {
            head: [self._cell(piece, own[head]) for piece, own in zip(pieces, cells, strict=True)]
            for head in cells[0]
        }
        titles = [Cell(self._title(each), is_heading=True, is_number=_has_numbers(each)) for each in pieces]
        return Grid([[*self._key_titles(keys), *titles]], self._rows(keys, rows))

    def _with_key_on_top(self, piece: Piece, columns: Sequence[ex.Match]) -> Grid:
        *keys, top = piece.keys
        cells = {cell.matches: cell for cell in piece.cells}
        rows: dict[Head, list[Cell]] = {}
        for head in dict.fromkeys(cell.matches[:-1] for cell in piece.cells):
            if for_all := cells.get((*head, None)):
                rows[head] = [self._cell(piece, for_all, len(columns))]
            else:
                rows[head] = [self._cell(piece, cells.get((*head, column))) for column in columns]
        title = tr("{table}, by: {key}", table=self._title(piece), key=self._key_label(top))
        above = [Cell("", is_heading=True, span=len(keys)), Cell(title, is_heading=True, span=len(columns))]
        titles = [Cell(self._match(top, x), is_heading=True, is_number=_has_numbers(piece)) for x in columns]
        return Grid([above, [*self._key_titles(keys), *titles]], self._rows(keys, rows))

    def _rows(self, keys: Sequence[ex.Key], rows: dict[Head, list[Cell]]) -> list[list[Cell]]:
        """Tariffs that follow each other with the same figures share a row."""
        runs: list[list[Head]] = []
        for head in self._in_order(keys[0], list(rows)):
            last = runs[-1][-1] if runs else None
            if last and keys[0].name == TARIFF and last[1:] == head[1:] and rows[last] == rows[head]:
                runs[-1].append(head)
            else:
                runs.append([head])
        result = []
        for run in runs:
            first = joined(", ", [self._match(keys[0], head[0]) for head in run])
            others = [self._match(key, match) for key, match in zip(keys[1:], run[0][1:], strict=True)]
            result.append([*(Cell(text, is_heading=True) for text in (first, *others)), *rows[run[0]]])
        return result

    def _in_order(self, key: ex.Key, heads: list[Head]) -> list[Head]:
        """A row that an amendment has replaced goes back to its place."""

        def place(head: Head) -> tuple[bool, Fraction | int]:
            match = head[0]
            if isinstance(match, ex.Interval):
                return match.low is not None, match.low or 0
            return True, self._tariff_places.get(str(match), 0) if key.name == TARIFF else 0

        return sorted(heads, key=place)

    def _key_titles(self, keys: Sequence[ex.Key]) -> list[Cell]:
        return [Cell(capitalised(self._key_label(key)), is_heading=True) for key in keys]

    def _key_label(self, key: ex.Key) -> str:
        if key.name in READERS and not self._words.stated_label(key.name):
            return tr("period")
        return self._words.label(key.name)

    def _title(self, piece: Piece) -> str:
        title, unit = capitalised(self._words.label(piece.rule.name)), _common_unit(piece)
        if unit is None or not str(unit):
            return title
        return together(title, " (", unit_in_words(unit), ")")

    def _match(self, key: ex.Key, match: ex.Match) -> str:
        """A range of a rounded key has the decimals of the step, as in 0.380 – 0.410."""
        if key.step and key.unit and isinstance(match, ex.Interval):
            low, high, scale = match.low, match.high, key.unit.scale
            if low is not None and high is not None and match.low_included and match.high_included:
                decimals = decimal_places(key.step / scale) or 0
                return joined(" – ", [with_decimals(end / scale, decimals) for end in (low, high)])
        return self._words.match(key, match)

    def _cell(self, piece: Piece, cell: ex.Cell | None, span: int = 1) -> Cell:
        is_number = _has_numbers(piece)
        if cell is None:
            # It stands under another clause.
            return Cell("")
        if cell.value is None:
            return Cell(_DASH, is_number=is_number, span=span)
        text = self._words.typed_number(cell.value) if _common_unit(piece) is not None else None
        marks = self._origins.marks(piece.rule, [cell.position], [cell.value])
        text = text or self._words.formula(cell.value, piece.rule.name)
        return Cell(text, is_number=is_number, span=span, marks=marks)

    def remarks(self, keys: Sequence[ex.Key]) -> Iterator[str]:
        """How a row is chosen, where that is not plain."""
        for key in keys:
            if key.step:
                label, step = self._words.label(key.name), figure(key.step, key.unit)
                yield tr("before a row is chosen, {key} is rounded to {step}", key=label, step=step)
            if key.tiers:
                yield tiers_in_words(key.tiers)


def _has_numbers(piece: Piece) -> bool:
    return isinstance(piece.rule.type, Unit)


def _common_unit(piece: Piece) -> Unit | None:
    """That of all its figures, if they have the same."""
    figures = [cell.value for cell in piece.cells if isinstance(cell.value, ex.Literal)]
    units = {str(each.type): each.type for each in figures if isinstance(each.type, Unit)}
    return next(iter(units.values())) if len(units) == 1 else None
