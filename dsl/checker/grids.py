"""Reads the rows of a table as typed into one rule for each name that it gives."""

import itertools
import math
import re
from fractions import Fraction

import attrs

from sadzba.dsl import limits
from sadzba.dsl.checker.report import Consequence, Report
from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import statements as st
from sadzba.dsl.core import written_statements as ws
from sadzba.dsl.errors import Mistake, Position, quoted, tr, tr_count
from sadzba.dsl.syntax.expression_builder import read_at
from sadzba.dsl.syntax.separators import separator_errors
from sadzba.dsl.units import Unit, read_number, read_unit, split_quantity

_NAME = re.compile(r"[^\W\d]\w*")
_NUMBER = r"(-?\d[\d .,]*?)"
_BETWEEN = re.compile(rf"{_NUMBER}(?: *(?:-|to) *{_NUMBER})?")
_OPEN_ENDED = re.compile(rf"(?:(from|above) +{_NUMBER})? *(?:(up to|below) +{_NUMBER})?")
_FOR_ALL = " for all"
Typed = tuple[str, Position]
# For each column of values, the last keys that it stands for.
Columns = list[list[tuple[ex.Match, ...]]]


class KeyWord(str):
    """A word of a key cell, which knows its place until the table is checked."""

    position: Position


def read_grid(grid: ws.Grid, report: Report) -> list[st.Rule]:
    """The rules hold their cells' text, which the table checker reads once the keys' types are known."""
    with report.attempt():
        return _GridReader(grid, report).rules()
    titles = [re.sub(r"\W+", "_", text) for text, _ in grid.rows[0].cells]
    report.excused.update([grid.name] if grid.name else titles)
    return []


class _GridReader:
    def __init__(self, grid: ws.Grid, report: Report) -> None:
        self._grid = grid
        self._report = report
        *others, last = (_key(*key) for key in grid.keys)
        self._keys = (*others, attrs.evolve(last, tiers=grid.tiers))
        # The line that Markdown puts under a header says nothing.
        self._rows = [row for row in grid.rows if not all(re.fullmatch(":?--+:?", x) for x, _ in row.cells)]
        self._cell_count = 0

    def rules(self) -> list[st.Rule]:
        grid, rows, count = self._grid, self._rows, len(self._keys)
        if len({key.name for key in self._keys}) < count:
            raise Mistake(grid.position, tr("this table names a key twice"), tr("remove one"))
        has_header = bool(rows) and rows[0].cells[0][0] in ("", self._keys[0].name)
        if grid.name and not has_header:
            return [self._rule(grid.name, grid.unit, self._cells(rows, count, [[()]]))]
        # In a named table, the last key runs along the header.
        row_keys = count - 1 if grid.name else count
        if not has_header or not row_keys or len(rows[0].cells) <= row_keys:
            fix = tr("leave the cells above the keys empty, and name the columns after them")
            if grid.name and not row_keys:
                fix = tr("remove the first row: a table with one name and one key has no header")
            raise Mistake(
                (rows or grid.rows)[0].position, tr("this table's first row does not fit its keys"), fix
            )
        titles = rows[0].cells[row_keys:]
        if grid.name:
            self._check_ranges(list(titles), self._keys[-1])
            columns: Columns = [
                [(match,) for match in read_matches(title, self._keys[-1])] for title in titles
            ]
            return [self._rule(grid.name, grid.unit, self._cells(rows[1:], row_keys, columns))]
        return self._rule_for_each_column(titles, rows[1:])

    def _rule_for_each_column(self, titles: tuple[Typed, ...], rows: list[ws.Row]) -> list[st.Rule]:
        count = len(self._keys)
        units: list[Unit | None] = [None] * len(titles)
        self._check_widths(rows, count + len(titles))
        if rows:
            key, key_at = rows[0].cells[0]
            figures = rows[0].cells[count:]
            if not key:
                units = [_read_unit_cell(cell) for cell in figures]
                rows = rows[1:]
            elif any(text.startswith(("€", "EUR")) for text, _ in figures):
                raise Mistake(key_at, tr("the row of units has no key"), tr("leave this cell empty"))
        rules: dict[str, st.Rule] = {}
        for column, ((name, at), unit) in enumerate(zip(titles, units, strict=True), count):
            if not _NAME.fullmatch(name):
                raise Mistake(
                    at, tr("{name} cannot name a column", name=quoted(name)), tr("use letters, digits and _")
                )
            if name in rules:
                raise Mistake(at, tr("two columns are named `{name}`", name=name), tr("rename or remove one"))
            own = [attrs.evolve(row, cells=(*row.cells[:count], row.cells[column])) for row in rows]
            rules[name] = self._rule(name, unit, self._cells(own, count, [[()]], unit))
        return list(rules.values())

    def _rule(self, name: str, unit: Unit | None, cells: list[ex.Cell]) -> st.Rule:
        at = self._grid.position
        if not cells:
            raise Mistake(
                at, tr("the table of `{name}` has no values", name=name), tr("add a row below its header")
            )
        table = ex.Table(name, self._keys, tuple(cells))
        lookup = ex.Lookup(table, tuple(name for name, _, _ in self._grid.keys), position=at)
        return st.Rule("value", name, lookup, type=unit, position=at, cite=self._grid.cite)

    def _cells(
        self,
        rows: list[ws.Row],
        row_keys: int,
        columns: Columns,
        unit: Unit | None = None,
    ) -> list[ex.Cell]:
        self._check_widths([row for row in rows if not _is_for_all(row, row_keys)], row_keys + len(columns))
        for column, key in enumerate(self._keys[:row_keys]):
            self._check_ranges([row.cells[column] for row in rows], key)
        figures = [cell for row in rows for cell in row.cells[row_keys:]]
        self._report.errors += separator_errors(figures, unit or self._grid.unit)
        cells = []
        for row in rows:
            values, own_columns = row.cells[row_keys:], columns
            if _is_for_all(row, row_keys):
                values = ((values[0][0].removesuffix(_FOR_ALL), values[0][1]),)
                own_columns = [[(None,) * (len(self._keys) - row_keys)]]
            heads = [
                read_matches(typed, key) for typed, key in zip(row.cells[:row_keys], self._keys, strict=False)
            ]
            self._cell_count += math.prod(map(len, heads)) * sum(map(len, own_columns))
            if self._cell_count > limits.TABLE_CELLS:
                raise Mistake(
                    row.position,
                    tr("a table can have at most {limit:,} cells", limit=limits.TABLE_CELLS),
                    tr("split it"),
                )
            for (text, at), tails in zip(values, own_columns, strict=True):
                value = self._value(text, at, unit or self._grid.unit)
                for head, tail in itertools.product(itertools.product(*heads), tails):
                    cells.append(ex.Cell((*head, *tail), value, row.cite or self._grid.cite, at))
        return cells

    def _check_ranges(self, typed: list[Typed], key: ex.Key) -> None:
        if key.unit and (errors := separator_errors(typed, key.unit)):
            self._report.errors += errors
            raise Consequence

    def _check_widths(self, rows: list[ws.Row], width: int) -> None:
        ragged = [row for row in rows if len(row.cells) != width]
        for row in ragged[: limits.ERRORS_REPORTED]:
            message = tr(
                "this row has {cells}, but the table has {columns}",
                cells=tr_count("{count} cell", "{count} cells", len(row.cells)),
                columns=tr_count("{count} column", "{count} columns", width),
            )
            fix = tr("give each column a cell, with - where the decision has no value")
            if row is self._rows[0]:
                fix = tr("if it is the header, leave its first cell empty")
            self._report.add(row.position, message, fix)
        if ragged:
            raise Consequence

    def _value(self, text: str, at: Position, unit: Unit | None) -> ex.Expr | None:
        if not text:
            self._report.add(
                at, tr("this cell is empty"), tr("give it a value, or - where the decision has none")
            )
        if text in ("", "-", "x", "X"):
            return None
        if text == ex.NOT_STATED:
            return ex.Refusal(text, position=at)
        if text in ("yes", "no"):
            return ex.Literal(text == "yes", position=at)
        if _NAME.fullmatch(text):
            return ex.Name(text, position=at)
        if unit is None and not _is_quantity(text):
            return ex.Literal(text, position=at)
        number, own_unit = re.fullmatch(r"([-+]?[\d .,]*)(.*)", text).groups()  # type: ignore[union-attr]
        if not re.fullmatch(r"[^\d*¹²³,()-]*", own_unit):
            # A footnote's mark, or a letter among the digits, is no unit.
            number = ""
        if not (number and own_unit):
            own_unit = str(unit or "")
        return ex.Written(number.strip() or text, own_unit, position=at)


def _read_unit_cell(typed: Typed) -> Unit | None:
    text, at = typed
    if not text:
        return None
    return read_at(at, read_unit, text.strip("[]()"), named=False)


def _is_for_all(row: ws.Row, row_keys: int) -> bool:
    values = [text for text, _ in row.cells[row_keys:]]
    return bool(values) and values[0].endswith(_FOR_ALL) and not any(values[1:])


def read_matches(typed: Typed, key: ex.Key) -> list[ex.Match]:
    text, at = typed
    if not text:
        raise Mistake(
            at,
            tr("this row or column does not say for which {key} it is", key=key.name),
            tr("fill the cell in"),
        )
    if text == "any":
        return [None]
    if key.unit:
        return [_read_interval(text, at, key.unit)]
    words = [KeyWord(word.strip()) for word in text.split(",")]
    for word in words:
        word.position = at
    return list(words)


def _is_quantity(text: str) -> bool:
    try:
        read_unit(split_quantity(text)[1])
    except ValueError:
        return False
    return True


def _key(name: ex.Name, unit: Unit | None, step: ex.Written | None) -> ex.Key:
    if step is None:
        return ex.Key(name.name, unit)
    step_unit = read_at(step.position, read_unit, step.unit, named=False)
    size = read_at(step.position, read_number, step.number) * step_unit.scale
    if not size or not step_unit.measures(unit or step_unit):
        raise Mistake(
            step.position,
            tr("a key cannot be rounded to this"),
            tr("give a step above zero, in the key's unit"),
        )
    return ex.Key(name.name, unit or step_unit, size)


def _read_interval(text: str, at: Position, unit: Unit) -> ex.Interval:
    def end(number: str | None) -> Fraction | None:
        return read_at(at, read_number, number) * unit.scale if number else None

    short = text[:100]
    if match := _BETWEEN.fullmatch(short):
        interval = ex.Interval(end(match[1]), end(match[2] or match[1]))
    elif match := _OPEN_ENDED.fullmatch(short):
        interval = ex.Interval(end(match[2]), end(match[4]), match[1] != "above", match[3] != "below")
    else:
        fix = tr("write one of: 1 - 5, up to 5, below 5, from 5, above 5, above 1 up to 5")
        raise Mistake(at, tr("{text} is not a range", text=quoted(text)), fix)
    if (
        interval.low is not None
        and interval.high is not None
        and (interval.low + interval.high) / 2 not in interval
    ):
        raise Mistake(at, tr("the range {text} is empty", text=quoted(text)), tr("put its lower end first"))
    return interval


def close_open_ranges(rule: st.Rule) -> st.Rule:
    """Among rows that only say `from 250`, `from 400`, each ends where the next starts."""
    if rule.table is None:
        return rule
    cells = list(rule.table.cells)
    for column in range(len(rule.table.keys)):
        cells = _close_column(cells, column)
    return rule.with_cells(cells)


def _close_column(cells: list[ex.Cell], column: int) -> list[ex.Cell]:
    # The open ranges' starts, for each combination of the keys before this one.
    starts: dict[tuple[ex.Match, ...], set[Fraction]] = {}
    for cell in cells:
        match = cell.matches[column]
        if not isinstance(match, ex.Interval):
            continue
        if match.low is not None and match.low_included and match.high is None:
            starts.setdefault(cell.matches[:column], set()).add(match.low)

    closed: dict[tuple[ex.Match, ...], ex.Interval] = {}
    for earlier_keys, lows in starts.items():
        for low, following in itertools.pairwise(sorted(lows)):
            closed[(*earlier_keys, ex.Interval(low, None))] = ex.Interval(low, following, high_included=False)

    result = []
    for cell in cells:
        if found := closed.get(cell.matches[: column + 1]):
            cell = attrs.evolve(cell, matches=(*cell.matches[:column], found, *cell.matches[column + 1 :]))
        result.append(cell)
    return result
