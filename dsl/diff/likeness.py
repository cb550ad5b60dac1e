"""Tells an edited line from two lines of which one went and the other came.

Lines that merely look alike are not paired: "was A, now B" would tell of a link that is not there. To list
an edit as one line removed and one added is longer, but never wrong.
"""

from sadzba.dsl.builtins import COMPARISONS
from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core.canonical import LOGICAL, canonical, head, is_unordered, operands
from sadzba.dsl.core.facts import Fact, Term

# Of the shorter condition's tests, this share must have a counterpart in the other.
_ENOUGH = 2 / 3


class Likeness:
    def __init__(self) -> None:
        self._tests: dict[int, list[frozenset[str]]] = {}

    def of(self, old: Fact, new: Fact) -> float:
        """0 for facts that are unrelated; else the higher, the more alike."""
        if old.subject in ("change", "on", "settlement") and old.naming == 2:
            return self._of_lines(old, new)
        return self._of_conditions(old.terms[0], new.terms[0])

    def _of_lines(self, old: Fact, new: Fact) -> float:
        """The terms are a trigger, the guards, and then what the line says."""
        trigger, guards, amount = (self._of_conditions(old.terms[at], new.terms[at]) for at in range(3))
        says_the_same = old.meaning[2:] == new.meaning[2:]
        if old.wording and old.wording == new.wording:
            return 3 + trigger + guards
        if trigger < 1 or (old.role == "condition" and not amount):
            return 0
        if guards or (says_the_same and not old.wording):
            return guards + amount + says_the_same
        return 0

    def _of_conditions(self, old: Term, new: Term) -> float:
        """1 if they differ at most in figures, 2 if not at all, and less where one has further tests."""
        if not (isinstance(old, ex.Expr) and isinstance(new, ex.Expr)):
            return 2 if old == new else 0
        if old == new:
            return 2
        shorter, longer = sorted((self._tests_of(old), self._tests_of(new)), key=len)
        known = frozenset().union(*longer)
        shared = sum(not test.isdisjoint(known) for test in shorter)
        return shared / len(longer) if shared >= _ENOUGH * len(shorter) else 0

    def _tests_of(self, condition: ex.Expr) -> list[frozenset[str]]:
        if id(condition) not in self._tests:
            self._tests[id(condition)] = [_marks(each) for each in _tests_in(condition)]
        return self._tests[id(condition)]


def _tests_in(node: ex.Expr) -> list[ex.Expr]:
    """What `and`, `or` and `not` put together."""
    if isinstance(node, ex.Not) or (isinstance(node, ex.Binary) and node.operator in LOGICAL):
        return [test for part in ex.children(node) for test in _tests_in(part)]
    return [node]


def _marks(test: ex.Expr) -> frozenset[str]:
    """Two tests are counterparts if they share a mark."""
    if isinstance(test, ex.Is):
        return frozenset(f"{canonical(test.subject)} is {word}" for word in test.words)
    return frozenset([_shape(test)])


def _shape(node: ex.Expr) -> str:
    """The formula without its figures, and without the direction of its comparisons."""
    if isinstance(node, ex.Literal) and not isinstance(node.value, str):
        return "figure"
    parts = [_shape(each) for each in operands(node)]
    if isinstance(node, ex.Binary) and node.operator in COMPARISONS:
        return f"comparison({', '.join(sorted(parts))})"
    if is_unordered(node):
        parts.sort()
    return f"{head(node)}({', '.join(parts)})"
