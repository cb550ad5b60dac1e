"""Which cells of a table a key's value selects."""

from typing import Any

from sadzba.dsl import builtins
from sadzba.dsl.core.expressions import Cell, Interval, Key, Match


def narrow(cells: tuple[Cell, ...], column: int, key: Key, value: Any) -> tuple[Cell, ...]:
    if key.step:
        value = builtins.call("round", [value, key.step])
    return tuple(cell for cell in cells if _fits(value, cell.matches[column]))


def _fits(value: Any, match: Match) -> bool:
    if isinstance(match, Interval):
        return value in match
    return match is None or bool(value == match)
