"""Removes the rules and prices that no kept tariff can reach.

This happens once, to the checked program. Until then every rule of the pattern is there, so that a later
version which adds a tariff finds the rules for it.
"""

from collections.abc import Callable, Iterable
from typing import Any

import attrs

from sadzba.dsl.checker.following.inheritance import Inheritance
from sadzba.dsl.checker.following.outcomes import Outcomes
from sadzba.dsl.checker.following.reached import applies, positions_reached
from sadzba.dsl.checker.following.regimes import branches, without_lines
from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import statements as st
from sadzba.dsl.core import written_statements as ws
from sadzba.dsl.core.hidden_names import own_line_value
from sadzba.dsl.core.nodes import names_of, nodes_of
from sadzba.dsl.core.program import Program
from sadzba.dsl.core.rewriting import rewritten
from sadzba.dsl.core.types import Choice, Plain, is_price
from sadzba.dsl.errors import Position

_GUARDED = (st.Requirement, st.Note, st.ChangeRule, st.Event, st.Settlement)


class Pruning:
    """What is dead in a program. It removes that from the program, or from the statements as typed."""

    def __init__(self, program: Program, inheritance: Inheritance) -> None:
        self._program = program
        self._refusals = inheritance.refusals
        refusals = [each for each in program.requirements if each.position in self._refusals]
        asked = [x.condition.operand for x in refusals if isinstance(x.condition, ex.Not)]
        self._outcomes = Outcomes(program, (branch for each in asked for branch in branches(each)))
        self.reached = positions_reached(program, self._outcomes)

        statements = [x for x in program.statements() if x.position not in self._refusals]
        self._dead_statements = {
            x.position for x in statements if isinstance(x, _GUARDED) and self._is_dead(x)
        }
        # A line stays where the decision's `subtotal` counts it, and may name it.
        self._dead_lines = {
            name
            for name, rule in program.charges.items()
            if self._is_dead(rule) and own_line_value(name) not in program.values
        }
        self._dead_cases = {(x.kind, x.name): self._cases(x) for x in statements if isinstance(x, st.Rule)}
        self._dead_guards = {
            guard.position
            for rule in statements
            if isinstance(rule, st.Rule)
            for guard in rule.guards
            if not guard.wanted and self._never(self._outcomes.can_hold, guard.condition)
        }
        self._dead_cells: set[Position] = set()
        # For each `if` that always goes one way, whether that is its `then`.
        self._decided: dict[Position, bool] = {}
        for node in nodes_of(tuple(statements)):
            self._look_at(node)
        self._dead_values = self._unused_values()

    def _never(self, can: Callable[[ex.Expr, str], bool], condition: ex.Expr) -> bool:
        return not any(can(condition, tariff) for tariff in self._program.tariffs)

    def _is_dead(self, statement: st.Cited) -> bool:
        return not any(applies(statement, tariff, self._outcomes) for tariff in self._program.tariffs)

    def _cases(self, rule: st.Rule) -> set[int]:
        dead = {at for at, x in enumerate(rule.cases) if self._never(self._outcomes.can_hold, x.condition)}
        return dead if rule.base or len(dead) < len(rule.cases) else set()

    def _look_at(self, node: object) -> None:
        if isinstance(node, ex.Cell) and isinstance(node.value, ex.Literal):
            if is_price(node.value.type) and node.value.position not in self.reached:
                self._dead_cells.add(node.position)
        elif isinstance(node, ex.If):
            for goes_then, can in ((False, self._outcomes.can_hold), (True, self._outcomes.can_fail)):
                if self._never(can, node.condition) and _stands_alone(node, goes_then):
                    self._decided[node.position] = goes_then

    def _unused_values(self) -> set[str]:
        program = self._program
        rest = self._pruned(program.statements())
        values = {x.name: x for x in rest if isinstance(x, st.Rule) and x.kind == "value"}
        pending = list(names_of(tuple(x for x in rest if values.get(getattr(x, "name", "")) is not x)))
        pending += self._kept_anyway()
        pending += names_of(program.offers)
        used = set(pending)
        while pending:
            found = names_of(values.get(pending.pop())) - used
            used |= found
            pending += found
        return values.keys() - used

    def _kept_anyway(self) -> Iterable[str]:
        """What describes a tariff, which an add-on may ask; and the author's own values that nothing uses."""
        program = self._program
        plain = Outcomes(program)
        used = {
            name for each in program.statements() for name in names_of(each) - {getattr(each, "name", "")}
        }
        for name, rule in program.values.items():
            if name not in used and rule.position.file == program.header.position.file:
                yield name
            elif rule.type is Plain.FLAG or isinstance(rule.type, Choice):
                node = ex.Name(name, position=rule.position, type=rule.type)
                if all(len(plain.of(node, tariff) or ()) == 1 for tariff in program.tariffs):
                    yield name

    def _pruned(self, statements: Iterable[st.Cited]) -> list[st.Cited]:
        kept = [
            x for x in statements if not (isinstance(x, _GUARDED) and x.position in self._dead_statements)
        ]
        return [rewritten(each, self._node) for each in without_lines(kept, self._dead_lines)]

    def _node(self, node: Any) -> Any:
        if isinstance(node, ex.If) and node.position in self._decided:
            return node.then if self._decided[node.position] else node.otherwise
        if isinstance(node, ex.Cell) and node.position in self._dead_cells:
            return attrs.evolve(node, value=None)
        if isinstance(node, st.Rule):
            dead = self._dead_cases.get((node.kind, node.name), set())
            cases = tuple(case for at, case in enumerate(node.cases) if at not in dead)
            guards = tuple(guard for guard in node.guards if guard.position not in self._dead_guards)
            return attrs.evolve(node, cases=cases, guards=guards)
        return node

    def statements(self, statements: Iterable[st.Cited]) -> list[st.Cited]:
        """A named price goes with its last use, and a regime with any of the values that tell it."""
        kept = [
            each
            for each in self._pruned(statements)
            if not (isinstance(each, st.Rule) and each.kind == "value" and each.name in self._dead_values)
            and not (isinstance(each, st.Regime) and names_of(each.condition) & self._dead_values)
        ]
        kept += self._words_of_lost_cases(kept)
        rules = tuple(each for each in kept if isinstance(each, st.Rule))
        figures = {node.position for node in nodes_of(rules) if isinstance(node, ex.Written | ex.Literal)}
        return [x for x in kept if not isinstance(x, st.Price) or x.figure.position in figures]

    def _words_of_lost_cases(self, statements: list[st.Cited]) -> list[st.Cited]:
        """An exception may have been all that declared a word which other rules test for."""
        declared = {each.name for each in statements if isinstance(each, ws.Choices)} | self._dead_values
        return [
            ws.Choices(name, rule.type, is_index=False, position=rule.position)
            for name, rule in self._program.values.items()
            if isinstance(rule.type, Choice) and self._dead_cases[rule.kind, name] and name not in declared
        ]

    def program(self) -> Program:
        program = self._program
        kept = self.statements([*program.statements(), *program.prices.values()])
        return attrs.evolve(
            program.with_statements(kept),
            prices={each.name: each for each in kept if isinstance(each, st.Price)},
            varies={name: each for name, each in program.varies.items() if name not in self._dead_values},
        )


def _stands_alone(node: ex.If, goes_then: bool) -> bool:
    """A bare 0, a word or `not stated` takes its type from the other branch, and needs it when saved."""
    branch = node.then if goes_then else node.otherwise
    if isinstance(node.type, Choice) or isinstance(branch, ex.Refusal):
        return False
    return not (isinstance(branch, ex.Literal) and branch.value == 0)
