"""One text for all the ways of writing the same checked expression.

It is `head(operand, …)`, such as `<(name rk(), name peak())`. Fingerprints are made from it, so the text
of an expression that can be written today must never change.
"""

from typing import assert_never

from sadzba.dsl.builtins import FUNCTIONS
from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import serialisation as spell
from sadzba.dsl.units import Unit

_MIRRORED = {">": "<", ">=": "<="}
LOGICAL = ("and", "or")


def canonical(node: ex.Expr | str | None) -> str:
    """Numbers are in base units, and what can be evaluated in any order is sorted."""
    if node is None or isinstance(node, str):
        return spell.string(node)
    parts = [canonical(each) for each in operands(node)]
    if isinstance(node, ex.Binary) and node.operator in _MIRRORED:
        return f"{_MIRRORED[node.operator]}({parts[1]}, {parts[0]})"
    if is_unordered(node):
        parts.sort()
    return f"{head(node)}({', '.join(parts)})"


def head(node: ex.Expr) -> str:
    """What the node is, apart from its operands. A look-up names its table, whose cells stand elsewhere."""
    match node:
        case ex.Literal():
            return spell.literal(node.value, node.type)
        case ex.Name():
            return f"name {node.name}"
        case ex.Refusal():
            return node.cause
        case ex.Binary() | ex.OverTime():
            return node.operator
        case ex.Not():
            return "Not"
        case ex.If():
            return "If"
        case ex.Is():
            return f"is {spell.word_set(node.words)}"
        case ex.Given():
            return "named" if node.named else "given"
        case ex.Call():
            return node.function
        case ex.Aggregate():
            greatest = spell.NOTHING if node.greatest is None else f"{node.greatest:d}"
            return f"{node.function} {greatest} each {node.over.name} {spell.flag(node.where is not None)}"
        case ex.Lookup():
            return f"table {node.table.name} {spell.word_set(key.name for key in node.table.keys)}"
        case ex.Written() | ex.Variant():
            raise AssertionError(f"the expression at {node.position} has not been checked")
        case _:
            assert_never(node)


def operands(node: ex.Expr) -> list[ex.Expr]:
    """A chain such as a * b * c has all its links as operands."""
    if isinstance(node, ex.Lookup):
        pairs = zip(node.table.keys, node.arguments, strict=True)
        return [argument for _, argument in sorted(pairs, key=lambda pair: pair[0].name)]
    if not is_chain(node):
        return list(ex.children(node))
    links = []
    for side in ex.children(node):
        if is_chain(side) and head(side) == head(node):
            links += operands(side)
        else:
            links.append(side)
    return links


def is_chain(node: ex.Expr) -> bool:
    # A sum with a date is none: a month and then a day is not a day and then a month.
    return isinstance(node, ex.Binary) and (
        node.operator in LOGICAL or (node.operator in ("+", "*") and isinstance(node.type, Unit))
    )


def is_unordered(node: ex.Expr) -> bool:
    """Not so `and` and `or`, whose left side can keep the right from being refused."""
    if isinstance(node, ex.Binary):
        return node.operator in ("=", "!=") or (is_chain(node) and node.operator not in LOGICAL)
    return isinstance(node, ex.Call) and FUNCTIONS[node.function].is_commutative
