"""Where a month's cost bends, as a function of the quantity that is chosen.

Between two bends the cost is a straight line, so a cheapest plan needs no other values than the bends.
"""

from collections.abc import Iterable
from fractions import Fraction
from itertools import combinations, pairwise

from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core.lookups import narrow
from sadzba.dsl.core.nodes import nodes_of
from sadzba.dsl.core.types import Plain
from sadzba.dsl.errors import SadzbaError
from sadzba.dsl.units import EURO, Unit
from sadzba.interpreter.scope import Scope

MOST_PROBES = 300
_CENT = Fraction(1, 100)
_ROUNDINGS = ("round", "round_up", "round_down")


class Bends:
    """For a scope whose program is specialised for all but the quantity, which goes in whole `step`s.

    The tests that the rules make of the quantity (comparisons, `min`, `max`, rows of tables) come out
    alike all along a straight piece. So the pieces are found by halving, with no algebra.
    """

    def __init__(self, scope: Scope, quantity: str, step: Fraction) -> None:
        self._scope = scope
        self._quantity = quantity
        self._step = step
        self._moving = {quantity}
        # False where the cost may curve between the ends that are found.
        self.is_complete = True
        program = scope.program
        names = {name: set(program.closure(rule.expressions())) for name, rule in program.values.items()}
        self._moving |= {name for name, used in names.items() if quantity in used}
        rules = (*program.values.values(), *program.charges.values(), *program.requirements)
        self._tests = list(filter(self._is_test, nodes_of(rules)))

    def ends(self, highest: int, likely: Iterable[int]) -> list[int]:
        """Both ends of each piece from 0 to `highest`, in steps. `likely` ends save the halving."""
        outcomes = {steps: self._outcome(steps) for steps in {0, highest, *likely}}
        pending = list(pairwise(sorted(outcomes)))
        ends = {0, highest}
        while pending:
            low, high = pending.pop()
            if outcomes[low] == outcomes[high]:
                continue
            if high - low == 1:
                ends |= {low, high}
            elif len(outcomes) >= MOST_PROBES:
                self.is_complete = False
                ends |= {low, high}
            else:
                middle = (low + high) // 2
                outcomes[middle] = self._outcome(middle)
                pending = [(low, middle), (middle, high), *pending]
        return sorted(ends)

    def _moves(self, node: ex.Expr) -> bool:
        return not self._moving.isdisjoint(ex.names_in(node))

    def _is_test(self, node: object) -> bool:
        if not isinstance(node, ex.Binary | ex.Call | ex.Lookup) or not self._moves(node):
            return False
        if isinstance(node, ex.Binary) and node.type is Plain.FLAG:
            return isinstance(node.left.type, Unit)
        if isinstance(node, ex.Binary):
            is_product = node.operator == "*" and self._moves(node.left)
            if (is_product or node.operator == "/") and self._moves(node.right):
                self.is_complete = False
            return False
        return not (isinstance(node, ex.Call) and self._is_fine_rounding(node))

    def _is_fine_rounding(self, node: ex.Call) -> bool:
        """To the cent, or to far less than a step. It ripples the line, but does not bend it."""
        step = node.arguments[-1]
        if node.function not in _ROUNDINGS or not isinstance(step, ex.Literal):
            return False
        assert isinstance(step.value, Fraction)
        return step.value <= (_CENT if node.type == EURO else self._step / 1000)

    def _outcome(self, steps: int) -> list[object]:
        scope = self._scope.with_inputs({**self._scope.inputs, self._quantity: steps * self._step})
        outcomes = []
        for test in self._tests:
            try:
                outcomes.append(_outcome_of(test, scope))
            except SadzbaError:
                outcomes.append(None)
        return outcomes


def _outcome_of(test: ex.Expr, scope: Scope) -> object:
    if isinstance(test, ex.Lookup):
        cells = test.table.cells
        for column, key in enumerate(test.table.keys):
            cells = narrow(cells, column, key, scope.evaluate(test.arguments[column]))
        return [id(cell) for cell in cells]
    if isinstance(test, ex.Call) and test.function not in ("min", "max", "abs"):
        return scope.evaluate(test)
    values = [scope.evaluate(each) for each in ex.children(test)]
    if len(values) == 1:
        return values[0] > 0
    return [(left > right, left < right) for left, right in combinations(values, 2)]
