"""Evaluates the change rules and the events for all the entries of many histories at once."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cached_property, lru_cache
from typing import assert_never

import numpy as np

from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import statements as st
from sadzba.dsl.core.hidden_names import DAY_PRICED, line_of
from sadzba.dsl.core.program import EFFECTIVE, Program
from sadzba.dsl.core.types import Plain
from sadzba.interpreter.columns import comparing, numbers, vectors
from sadzba.interpreter.columns.block import Block
from sadzba.interpreter.columns.entries import Entries
from sadzba.interpreter.columns.lookups import TableIndex
from sadzba.interpreter.columns.masks import Mask, Rows, any_of, both, collapsed, either, negated
from sadzba.interpreter.columns.numbers import Array, Number
from sadzba.interpreter.columns.plans import Plan
from sadzba.interpreter.columns.vectors import Vector, refused_everywhere, take

_SIGNS = {"changes": "!=", "rises": ">", "falls": "<"}


class TimelineBlock(Block):
    """A `Timeline` in which nothing is set off. Its rows are the entries, each with the contract after it.

    The tariff can change along a history, so the program is not specialised.
    """

    def __init__(
        self,
        program: Program,
        readings: Mapping[str, str],
        entries: Entries,
        contracts: Mapping[str, Vector],
        named: Callable[[str], Mask],
    ) -> None:
        """`named` gives the entries that themselves have an input."""
        super().__init__(_plan_for(program), contracts, entries.size)
        self._readings, self._entries, self._named = readings, entries, named

    def eventful(self, until: Number) -> Mask:
        """The entries that have an effect, that an event follows by `until`, or that might be refused."""
        program = self.plan.program
        later = collapsed(~self._entries.is_first)
        effects = (self._has_effect(rule, later) for rule in program.changes if rule.effects)
        return any_of([*effects, *(self._is_followed_by(event, until) for event in program.events)])

    def _has_effect(self, rule: st.ChangeRule, among: Mask) -> Mask:
        passing, refused = self._passing(rule.guards, among)
        if passing is False:
            return refused
        trigger = self.evaluate(rule.trigger)
        return either(refused, both(passing, either(trigger.refused, trigger.values)))

    def _is_followed_by(self, event: st.Event, until: Number) -> Mask:
        passing, refused = self._passing(event.guards, True)
        if passing is False:
            return refused
        day = self.evaluate(event.day)
        is_after = comparing.compare(">", day.values, self.value(EFFECTIVE).values)
        happens = both(is_after, comparing.compare("<=", day.values, until))
        return either(refused, both(passing, either(day.refused, happens)))

    def _passing(self, guards: Iterable[st.Guard], among: Mask) -> tuple[Mask, Mask]:
        """Of the entries `among`, those that pass the guards, and those that are refused."""
        if among is False:
            return False, False
        passing = self.passes(guards)
        return both(among, passing.values), both(among, passing.refused)

    def value(self, name: str) -> Vector:
        if name in self.plan.program.readings:
            return Vector(self._readings.get(name, ""), refused=name not in self._readings)
        if name == DAY_PRICED:
            return self.value(EFFECTIVE)
        if line_of(name):
            return refused_everywhere(self.plan.program.values[name].type)
        return super().value(name)

    def evaluate(self, node: ex.Expr) -> Vector:
        if isinstance(node, ex.Given) and node.named:
            return Vector(self._named(node.subject.name))
        if isinstance(node, ex.OverTime):
            return self._over_time(node)
        if isinstance(node, ex.Aggregate) and node.over.name == ex.HISTORY and node.function == "count":
            return self._count(node)
        return super().evaluate(node)

    @cached_property
    def _before(self) -> Rows:
        """The entry before each one. A first entry stands for the one before it."""
        before: Rows = np.arange(self.size) - ~self._entries.is_first
        return before

    def _over_time(self, node: ex.OverTime) -> Vector:
        match node.operator:
            case "previous":
                return take(self.evaluate(node.operand), self._before)
            case "changes" | "rises" | "falls":
                return self._against_previous(node)
            case "unchanged_since":
                return refused_everywhere(node.type)
            case _:
                assert_never(node.operator)

    def _against_previous(self, node: ex.OverTime) -> Vector:
        now = self.evaluate(node.operand)
        then = take(now, self._before)
        holds = vectors.compare(_SIGNS[node.operator], now.values, then.values, self.size)
        lacking = either(now.refused, then.refused)
        if not self._may_be_absent(node.operand):
            return Vector(holds, lacking)
        holds = both(holds, negated(lacking))
        if node.operator == "changes":
            holds = either(holds, both(lacking, negated(both(now.refused, then.refused))))
        return Vector(holds)

    def _may_be_absent(self, node: ex.Expr) -> bool:
        """Whether this is an input, which is refused only in the entries that simply lack it."""
        declared = self.plan.program.inputs.get(node.name) if isinstance(node, ex.Name) else None
        return declared is not None and not declared.default and declared.type is not Plain.FLAG

    def _count(self, node: ex.Aggregate) -> Vector:
        if node.operand:
            return refused_everywhere(node.type)
        counted = self.evaluate(node.where) if node.where else Vector(True)
        count = numbers.Scaled(self._earlier_among(counted.values), numbers.ONE, self.size, False)
        return Vector(count, collapsed(self._earlier_among(counted.refused) > 0))

    def _earlier_among(self, mask: Mask) -> Array:
        """For each entry, how many before it in its history are in the mask."""
        flags = np.broadcast_to(mask, self.size)
        so_far = np.cumsum(flags, dtype=np.int64) - flags
        return so_far - so_far[self._entries.firsts].take(self._entries.rows)


@lru_cache(maxsize=16)
def _plan_for(program: Program) -> Plan:
    nodes = ex.walk(*_formulas(program))
    tables = {id(node): TableIndex(node.table, node.type) for node in nodes if isinstance(node, ex.Lookup)}
    return Plan(program, {}, frozenset(), frozenset(), tables, frozenset(program.inputs), {})


def _formulas(program: Program) -> Iterator[ex.Expr]:
    """All that can be evaluated to tell whether something is set off."""
    roots: list[ex.Expr] = []
    for rule in program.changes:
        roots += [*(guard.condition for guard in rule.guards), rule.trigger]
    for event in program.events:
        roots += [*(guard.condition for guard in event.guards), event.day]
    yield from roots
    for name in program.closure(roots):
        if name in program.values:
            yield from program.values[name].expressions()
        elif name in program.inputs and (default := program.inputs[name].default):
            yield default
