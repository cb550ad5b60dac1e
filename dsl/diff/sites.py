"""A program as it is for some of its sites: those of some tariffs, and in none of some regimes."""

from collections.abc import Collection, Sequence
from functools import cached_property
from typing import Any

import attrs

from sadzba.dsl.checker.following.outcomes import Outcomes
from sadzba.dsl.checker.following.reached import applies, positions_reached
from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import statements as st
from sadzba.dsl.core.canonical import LOGICAL
from sadzba.dsl.core.nodes import nodes_of
from sadzba.dsl.core.program import TARIFF, Program
from sadzba.dsl.core.rewriting import Tree, rewritten
from sadzba.dsl.core.types import Choice, Plain
from sadzba.dsl.diff.regimes import Regime
from sadzba.dsl.errors import Position


class Sites:
    def __init__(self, program: Program, tariffs: Collection[str], regimes: Sequence[Regime] = ()) -> None:
        """The sites are in none of the `regimes`."""
        words = Choice(tuple(each for each in program.tariffs if each in tariffs))
        lines = {line for regime in regimes for line in regime.lines}
        self.program = attrs.evolve(
            program,
            inputs={**program.inputs, TARIFF: attrs.evolve(program.inputs[TARIFF], type=words)},
            charges={name: rule for name, rule in program.charges.items() if name not in lines},
        )
        # A regime's own tariffs are for the caller to leave out.
        never = [each for regime in regimes for each in regime.conditions if ex.names_in(each) != [TARIFF]]
        self._outcomes = Outcomes(self.program, never)

    @cached_property
    def figures(self) -> set[Position]:
        """Where the figures stand that they can come to use."""
        return positions_reached(self.program, self._outcomes)

    def simplified(self) -> Program:
        """The program without the rules that never apply to them, or the tests that always go one way."""
        statements = tuple(filter(self._is_kept, self.program.statements()))
        tariffs = self.program.tariffs
        return self.program.with_statements(rewritten(statements, lambda x: self._simplified(x, tariffs)))

    def for_tariffs(self, tree: Tree, tariffs: Collection[str]) -> Tree:
        """A formula or a rule, simplified further for only some of the tariffs."""
        # Another month, or an earlier contract, can have any tariff.
        looks_back = [each for each in nodes_of(tree) if isinstance(each, ex.OverTime | ex.Aggregate)]
        parts = [part for each in looks_back for part in ex.children(each)]
        elsewhen = {node.position for node in ex.walk(*parts)}

        def simplified(node: Any) -> Any:
            if isinstance(node, ex.Expr) and node.position in elsewhen:
                return node
            return self._simplified(node, tariffs)

        return rewritten(tree, simplified)

    def _is_kept(self, statement: st.Cited) -> bool:
        if isinstance(statement, st.Rule) and statement.kind == "value":
            return True
        return any(applies(statement, tariff, self._outcomes) for tariff in self.program.tariffs)

    def _simplified(self, node: Any, tariffs: Collection[str]) -> Any:
        if isinstance(node, ex.Expr):
            return node if node.written else self._expression(node, tariffs)
        if isinstance(node, st.Rule):
            node = _without_decided_cases(node)
        if guards := getattr(node, "guards", ()):
            telling = [each for each in guards if truth_of(each.condition) is not each.wanted]
            node = attrs.evolve(node, guards=tuple(telling))
        return node

    def _expression(self, node: ex.Expr, tariffs: Collection[str]) -> ex.Expr:
        if node.type is Plain.FLAG:
            for truth in (True, False):
                if not any(self._outcomes.can_be(not truth, node, tariff) for tariff in tariffs):
                    return ex.Literal(truth, position=node.position, type=Plain.FLAG)
        if isinstance(node, ex.If) and truth_of(node.condition) is not None:
            return node.then if truth_of(node.condition) else node.otherwise
        if isinstance(node, ex.Binary) and node.operator in LOGICAL:
            # A side that decided the whole would have made a literal of it above.
            if truth_of(node.left) is not None:
                return node.right
            if truth_of(node.right) is not None:
                return node.left
        if isinstance(node, ex.Is) and isinstance(node.subject, ex.Name) and node.subject.name == TARIFF:
            return attrs.evolve(node, words=tuple(each for each in node.words if each in tariffs))
        return node


def truth_of(node: object) -> bool | None:
    """None unless the node is a plain yes or no."""
    if isinstance(node, ex.Literal) and isinstance(node.value, bool) and not node.written:
        return node.value
    return None


def _without_decided_cases(rule: st.Rule) -> st.Rule:
    cases = tuple(case for case in rule.cases if truth_of(case.condition) is not False)
    if len(cases) == 1 and truth_of(cases[0].condition):
        return attrs.evolve(rule, base=cases[0].value, cases=(), cite=cases[0].cite or rule.cite)
    return attrs.evolve(rule, cases=cases) if cases or rule.base else rule
