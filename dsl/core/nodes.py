"""Goes over every part of statements, whatever their kind."""

from collections.abc import Iterator
from typing import Any

import attrs

from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import statements as st


def nodes_of(tree: object) -> Iterator[Any]:
    """The statements, lines, cells and expressions in a statement or a tuple of them, parents first."""
    pending = [tree]
    while pending:
        node = pending.pop()
        if isinstance(node, tuple):
            pending.extend(reversed(node))
        elif isinstance(node, ex.Expr | st.Cited | st.Message | ex.Table | ex.Cell):
            yield node
            pending.extend(reversed(attrs.astuple(node, recurse=False)))


def names_of(tree: object) -> set[str]:
    """The names that it mentions, those of the tables that it looks in too."""
    names = set()
    for node in nodes_of(tree):
        if isinstance(node, ex.Name | ex.Table):
            names.add(node.name)
        elif isinstance(node, ex.Variant):
            names.add(node.table)
    return names
