"""A table that is not yet typed, back to text."""

from collections.abc import Callable, Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import statements as st
from sadzba.dsl.errors import Position
from sadzba.dsl.syntax.separators import FIGURE, as_decimal, doubtful_figures
from sadzba.dsl.units import Unit
from sadzba.dsl.writing.formatting import format_match, format_value, plain_value
from sadzba.dsl.writing.printer import source

# Ends a line with its clause and the versions of these places.
Ending = Callable[[str | None, Sequence[Position]], str]
# The texts of a row, and the cells that they stand for.
_Row = tuple[list[str], list[ex.Cell]]
_WIDEST = 8


class _Entry(NamedTuple):
    """A cell, with its keys and its value as they are written."""

    keys: tuple[str, ...]
    value: str
    cell: ex.Cell


def unit_text(unit: Unit) -> str:
    return str(unit).removeprefix("1") or "ratio"


def table_lines(rule: st.Rule, ending: Ending) -> Iterator[str]:
    assert rule.table
    keys = rule.table.keys
    unit = rule.type if isinstance(rule.type, Unit) else None
    in_unit = f" in {unit_text(unit)}" if unit else ""
    title = f"rates {rule.name}{in_unit} by {', '.join(map(key_text, keys))}"
    # A table whose tariffs are all repealed still needs a row.
    cells = rule.table.cells or (ex.Cell((None,) * len(keys), None, rule.cite, rule.position),)
    # A row without a clause would take the table's, so such rows make a table of their own.
    uncited = [cell for cell in cells if rule.cite and not cell.cite]
    others = [cell for cell in cells if cell.cite or not rule.cite]
    for part, cite in ((others, rule.cite), (uncited, None)):
        if not part:
            continue
        yield title + ending(cite, [])
        for texts, row in _rows(part, keys, unit):
            own_cite = row[0].cite if row and row[0].cite != cite else None
            yield f"  | {' | '.join(texts)} |" + ending(own_cite, [cell.position for cell in row])


def key_text(key: ex.Key) -> str:
    if key.unit is None:
        return key.name
    if key.step is None:
        return f"{key.name} in {unit_text(key.unit)} {key.tiers or ''}".rstrip()
    step = _unambiguous([str(plain_value(key.step, key.unit))], key.unit)[0]
    return f"{key.name} rounded to {step} {key.unit}"


def _rows(cells: list[ex.Cell], keys: Sequence[ex.Key], unit: Unit | None) -> Iterator[_Row]:
    """The last key runs along the top where every row has the same columns, and one clause."""
    entries = _entries(cells, keys, unit)
    rows = [list(row) for _, row in groupby(entries, lambda entry: entry.keys[:-1])]
    last_keys = [[entry.keys[-1] for entry in row] for row in rows]
    titles = max(last_keys, key=len)
    if (
        len(keys) > 1
        and 1 < len(titles) <= _WIDEST
        and all(each in (titles, ["any"]) for each in last_keys)
        and all(len({entry.cell.cite for entry in row}) == 1 for row in rows)
    ):
        return _rows_under_titles(rows, titles)
    return _rows_of_one_value(entries)


def _entries(cells: list[ex.Cell], keys: Sequence[ex.Key], unit: Unit | None) -> list[_Entry]:
    key_columns = []
    for column, key in enumerate(keys):
        texts = [format_match(cell.matches[column], key.unit) for cell in cells]
        key_columns.append(_unambiguous(texts, key.unit))
    values = _unambiguous([_value(cell.value, unit) for cell in cells], unit)
    return [_Entry(*each) for each in zip(zip(*key_columns, strict=True), values, cells, strict=True)]


def _rows_under_titles(rows: list[list[_Entry]], titles: list[str]) -> Iterator[_Row]:
    above_the_keys = ["" for _ in rows[0][0].keys[:-1]]
    yield [*above_the_keys, *titles], []
    for row in rows:
        values = [entry.value for entry in row]
        if len(row) == 1:
            values = [f"{values[0]} for all", *("" for _ in titles[1:])]
        yield [*row[0].keys[:-1], *values], [entry.cell for entry in row]


def _rows_of_one_value(entries: list[_Entry]) -> Iterator[_Row]:
    """Words that were typed in one cell stay together."""
    for _, group in groupby(entries, lambda entry: (entry.keys[1:], entry.cell.position, entry.cell.cite)):
        together = list(group)
        first = together[0]
        words = ", ".join(entry.keys[0] for entry in together)
        yield [words, *first.keys[1:], first.value], [first.cell]


def _value(value: ex.Expr | None, unit: Unit | None) -> str:
    match value:
        case None:
            return "-"
        case ex.Written() if value.unit == str(unit or ""):
            return value.number
        case ex.Literal():
            return format_value(value.value, None)
    return source(value)


def _unambiguous(texts: list[str], unit: Unit | None) -> list[str]:
    """A figure that was plain in its own table can be in doubt beside those of another version."""
    doubtful = doubtful_figures(texts, unit)
    return [FIGURE.sub(lambda x: as_decimal(x[0]) if x[0] in doubtful else x[0], text) for text in texts]
