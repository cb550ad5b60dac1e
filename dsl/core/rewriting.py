"""Copies a tree of statements or expressions with some of its nodes changed."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import attrs

from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import statements as st

Tree = TypeVar("Tree")


def rewritten(tree: Tree, change: Callable[[Any], Any]) -> Tree:
    """`change` gets each node after its parts, and returns it or what takes its place."""
    if isinstance(tree, tuple):
        return cast(Tree, tuple(rewritten(each, change) for each in tree))
    if not isinstance(tree, st.Cited | ex.Node | ex.Table | ex.Cell):
        return tree
    kind: Any = type(tree)
    parts = {field.name: rewritten(getattr(tree, field.name), change) for field in attrs.fields(kind)}
    return cast(Tree, change(kind(**parts)))
