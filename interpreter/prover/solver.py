"""Puts formulas to z3. Effort is counted in its own steps, not in time, so every run ends alike."""

from collections.abc import Iterable, Sequence
from datetime import date
from fractions import Fraction
from typing import Any

from sadzba.dsl.errors import tr
from sadzba.dsl.extras import needs_extra
from sadzba.interpreter.prover import terms as t
from sadzba.interpreter.prover.dates import Day
from sadzba.interpreter.prover.operators import Symbolic
from sadzba.interpreter.prover.terms import Formula, GaveUp

with needs_extra("prove", "`check --prove`"):
    import z3  # type: ignore[import-untyped]


class Solver:
    """Asks which of its `goals` can hold together. Only an `exact` one has the unknowns' definitions."""

    def __init__(self, goals: Sequence[Formula], effort: int, exact: bool = False) -> None:
        self._script = _Script(exact)
        self._context = z3.Context()
        self._solver = z3.SimpleSolver(ctx=self._context)
        self._solver.set("rlimit", effort)
        self._solver.from_string(self._script.text(goals))
        self._goals = [z3.Bool(f"goal{at}", self._context) for at in range(len(goals))]
        self._pins: list[Any] = []
        self._model: Any = None

    def allows(self, goals: Iterable[int]) -> bool:
        """If so, `holds` and `value` tell how."""
        answer = self._solver.check(*(self._goals[at] for at in goals), *self._pins)
        if answer == z3.unknown:
            raise GaveUp(tr("the solver gave up"))
        if answer == z3.sat:
            self._model = self._solver.model()
        return bool(answer == z3.sat)

    def conflict(self) -> list[int]:
        """After a no: goals that cannot hold together."""
        names = [str(each) for each in self._solver.unsat_core() if z3.is_const(each)]
        return sorted(int(name.removeprefix("goal")) for name in names)

    def pin(self, goals: Iterable[int], unknown: t.Unknown, value: Fraction) -> bool:
        """Fixes the unknown from now on, if the goals allow it."""
        self._pins.append(self._constant(unknown) == z3.RealVal(str(value), self._context))
        try:
            if self.allows(goals):
                return True
        except GaveUp:
            pass
        self._pins.pop()
        return False

    def holds(self, goal: int) -> bool:
        """In the solution that was found last."""
        return bool(z3.is_true(self._model.eval(self._goals[goal], model_completion=True)))

    def value(self, value: Symbolic) -> Any:
        """Of an unknown, or of a day or a word made of unknowns. One that no goal mentions is None."""
        if isinstance(value, Day):
            month, day = map(self.value, value)
            return month and date(month // 12, month % 12 + 1, day or 1)
        if isinstance(value, t.OneOf):
            return next((word for word, when in t.cases_of(value) or () if self.value(when)), None)
        if not isinstance(value, t.Term):
            return value
        if not isinstance(value, t.Unknown):
            assert value.operator == "="
            return self.value(value.arguments[0]) == value.arguments[1]
        if value not in self._script.names:
            return None
        found = self._model.eval(self._constant(value), model_completion=True)
        if value.sort == t.BOOL:
            return z3.is_true(found)
        if z3.is_algebraic_value(found):
            found = found.approx(30)
        return found.as_long() if value.sort == t.INT else found.as_fraction()

    def _constant(self, unknown: t.Unknown) -> Any:
        return getattr(z3, unknown.sort)(self._script.names[unknown], self._context)


class _Script:
    """SMT-LIB text for what the goals use and no more. z3 reads it far faster than it takes calls."""

    def __init__(self, exact: bool) -> None:
        self.names: dict[t.Term, str] = {}
        self._exact = exact
        self._declarations: dict[str, None] = {}
        self._bindings: list[str] = []
        self._facts: list[Formula] = []

    def text(self, goals: Sequence[Formula]) -> str:
        claims = ["true"]
        for at, goal in enumerate(goals):
            self._declarations[f"(declare-const goal{at} Bool)"] = None
            claims.append(f"(= goal{at} {self._name(goal)})")
        while self._facts:
            claims.append(self._name(self._facts.pop()))
        body = f"{''.join(self._bindings)}(and {' '.join(claims)}){')' * len(self._bindings)}"
        return f"{''.join(self._declarations)}(assert {body})"

    def _name(self, root: Formula) -> str:
        """Binds the term and all within it, innermost first. Terms nest too deep for recursion."""
        pending = [root] if isinstance(root, t.Term) else []
        while pending:
            term = pending[-1]
            if term in self.names:
                pending.pop()
            elif unnamed := [x for x in term.arguments if isinstance(x, t.Term) and x not in self.names]:
                pending += unnamed
            else:
                self._bind(term)
        return self._written(root)

    def _bind(self, term: t.Term) -> None:
        name = self.names[term] = f"t{len(self.names)}"
        arguments = list(map(self._written, term.arguments))
        if isinstance(term, t.Unknown):
            self._facts += term.facts
            if self._exact:
                self._facts.append(term.definition)
            sorts = " ".join([term.sort] * len(arguments))
            self._declarations[f"(declare-fun {term.operator or name} ({sorts}) {term.sort})"] = None
            if not arguments:
                return
        if isinstance(term, t.OneOf):
            *values, last = map(self._written, term.values)
            tests = "".join(f"(ite {when} {value} " for when, value in zip(arguments, values, strict=False))
            formula = f"{tests}{last}{')' * len(values)}"
        else:
            formula = f"({term.operator} {' '.join(arguments)})"
        self._bindings.append(f"(let (({name} {formula}))\n")

    def _written(self, value: Formula) -> str:
        if isinstance(value, t.Term):
            return self.names[value]
        if isinstance(value, bool):
            return str(value).lower()
        size = abs(value)
        number = str(size) if size.denominator == 1 else f"(/ {size.numerator} {size.denominator})"
        return f"(- {number})" if value < 0 else number
