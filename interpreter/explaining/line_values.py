"""Whole lines of a bill within a formula: those of a subtotal, and those under a cap."""

from collections.abc import Iterable
from functools import reduce

import attrs

from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core.hidden_names import is_of_a_cap, line_behind, line_of
from sadzba.interpreter.explaining.reasons import value_or_none
from sadzba.interpreter.scope import Scope


def in_bill_order(scope: Scope, subtotal: ex.Expr) -> ex.Expr:
    """The sum of a subtotal, with its lines in the order in which the bill has them."""
    order = list(scope.program.charges)
    lines = _lines_in(subtotal)
    return _sum(lines[name] for name in order if name in lines) if lines else subtotal


def without_uncapped(scope: Scope, node: ex.Binary) -> ex.Binary:
    """A cap's lines less the same lines as billed, but only those that it has lowered."""
    capped, billed = (_lines_in(_opened(scope, side)) for side in (node.left, node.right))
    if node.operator != "-" or not capped or list(map(line_behind, capped)) != list(billed):
        return node
    lowered = [x for x in capped if scope.evaluate(capped[x]) != scope.evaluate(billed[line_behind(x)])]
    if not lowered:
        return node
    left, right = _sum(capped[x] for x in lowered), _sum(billed[line_behind(x)] for x in lowered)
    return attrs.evolve(node, left=left, right=right)


def at_former_prices(scope: Scope, name: str) -> ex.Expr | None:
    """For a line under a cap, its value at the earlier prices, if it has that for the whole period."""
    line = line_of(name)
    if line is None or line_behind(line) == line:
        return None
    for case in scope.program.values[name].cases:
        if isinstance(case.value, ex.If) and value_or_none(scope, case.value.then) == scope.value(name):
            return case.value.then
    return None


def _opened(scope: Scope, node: ex.Expr) -> ex.Expr:
    """A cap gives a name to each of its sums of several lines."""
    if isinstance(node, ex.Name) and is_of_a_cap(node.name):
        return scope.program.values[node.name].base or node
    return node


def _lines_in(node: ex.Expr) -> dict[str, ex.Expr]:
    """The rounded lines of a sum, by their names. None, if it has anything else."""
    match node:
        case ex.Call("round", (ex.Name(name), _)) if line := line_of(name):
            return {line: node}
        case ex.Binary("+", left, right) if (first := _lines_in(left)) and (last := _lines_in(right)):
            return first | last
    return {}


def _sum(terms: Iterable[ex.Expr]) -> ex.Expr:
    return reduce(
        lambda left, right: ex.Binary("+", left, right, position=left.position, type=left.type), terms
    )
