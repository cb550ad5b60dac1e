"""One text for all the ways of writing the same checked expression."""

from fractions import Fraction

from sadzba.dsl.builtins import FUNCTIONS
from sadzba.dsl.core import expressions as ex
from sadzba.dsl.units import Unit

_MIRRORED = {">": "<", ">=": "<="}
LOGICAL = ("and", "or")


def canonical(node: ex.Expr | str | None) -> str:
    """Numbers are in base units, and what can be evaluated in any order is sorted."""
    if not isinstance(node, ex.Expr):
        return repr(node)
    parts = [canonical(each) for each in operands(node)]
    if isinstance(node, ex.Binary) and node.operator in _MIRRORED:
        return f"{_MIRRORED[node.operator]}({parts[1]}, {parts[0]})"
    return f"{head(node)}({', '.join(sorted(parts) if is_unordered(node) else parts)})"


def head(node: ex.Expr) -> str:
    """What the node is, apart from its operands. A look-up names its table, whose cells stand elsewhere."""
    match node:
        case ex.Literal(value=Fraction() as value, type=Unit() as unit):
            return f"{value} {unit.dimension}"
        case ex.Literal():
            return f"{type(node.value).__name__} {str(node.value)!r}"
        case ex.Name():
            return f"name {node.name}"
        case ex.Refusal():
            return node.cause
        case ex.Binary() | ex.OverTime():
            return node.operator
        case ex.Is():
            return f"is {sorted(node.words)}"
        case ex.Given():
            return "named" if node.named else "given"
        case ex.Call():
            return node.function
        case ex.Aggregate():
            return f"{node.function} {node.greatest} each {node.over.name} {bool(node.where)}"
        case ex.Lookup():
            return f"table {node.table.name} {sorted(key.name for key in node.table.keys)}"
    return type(node).__name__


def operands(node: ex.Expr) -> list[ex.Expr]:
    """A chain such as a * b * c has all its links as operands."""
    if isinstance(node, ex.Lookup):
        pairs = zip(node.table.keys, node.arguments, strict=True)
        return [argument for _, argument in sorted(pairs, key=lambda pair: pair[0].name)]
    if not is_chain(node):
        return list(ex.children(node))
    return [
        link
        for side in ex.children(node)
        for link in (operands(side) if is_chain(side) and head(side) == head(node) else [side])
    ]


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
