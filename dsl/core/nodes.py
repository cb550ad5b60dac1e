"""Goes over every part of statements, whatever their kind."""

from collections.abc import Iterator
from functools import cache
from typing import Any

import attrs

from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import statements as st


def nodes_of(tree: object) -> Iterator[Any]:
    """The statements, lines, cells and expressions in a statement or a tuple of them, parents first."""
    pending: list[Any] = [tree]
    while pending:
        node = pending.pop()
        if isinstance(node, tuple):
            pending.extend(reversed(node))
        elif (fields := _fields_last_first(node.__class__)) is not None:
            yield node
            for field in fields:
                pending.append(getattr(node, field))


@cache
def _fields_last_first(kind: type) -> tuple[str, ...] | None:
    """Those that can hold further nodes; None for what is no node."""
    if not issubclass(kind, ex.Node | st.Cited | st.Message | ex.Table | ex.Cell):
        return None
    names = [field.name for field in attrs.fields(kind)]
    return tuple(name for name in reversed(names) if name not in ("position", "type", "cite", "matches"))


def names_of(tree: object) -> set[str]:
    """The names that it mentions, those of the tables that it looks in too."""
    names = set()
    for node in nodes_of(tree):
        if isinstance(node, ex.Name | ex.Table):
            names.add(node.name)
        elif isinstance(node, ex.Variant):
            names.add(node.table)
    return names
