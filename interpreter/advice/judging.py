"""Judges the entries of plans by the ordinary change rules, and says which requests are alike."""

from collections.abc import Hashable, Iterable, Mapping
from datetime import date
from fractions import Fraction
from itertools import groupby
from typing import Any

import attrs

from sadzba.dsl.core import statements as st
from sadzba.dsl.core.calendar import ONE_DAY
from sadzba.dsl.core.program import EFFECTIVE, SUBMITTED
from sadzba.dsl.core.types import Value
from sadzba.dsl.errors import SadzbaError
from sadzba.interpreter.advice.costs import Amount, Costs
from sadzba.interpreter.advice.memory import Analysis, LiveRule, Memory, value_or_none
from sadzba.interpreter.advice.options import Option
from sadzba.interpreter.advice.site import Contract
from sadzba.interpreter.constraints import breach
from sadzba.interpreter.history import Entry, State, Timeline, applies, updated
from sadzba.interpreter.scope import Inputs, Scope

# For one way of moving: each new amount, with a run of the old amounts from which it is reached that way.
Runs = list[tuple[int, int, int]]


class Step:
    """The last entry of a plan. `before` is None in the first."""

    __slots__ = ("amount", "before", "day", "option", "states")

    def __init__(self, before: "Step | None", day: date, option: Option, amount: Amount) -> None:
        self.before = before
        self.day = day
        self.option = option
        self.amount = amount
        self.states: dict[Judge, State] = {}

    def all(self) -> "list[Step]":
        """The plan's entries, oldest first."""
        return [*(self.before.all() if self.before else ()), self]


def deadline(scope: Scope, rules: Iterable[st.ChangeRule]) -> tuple[date, str | None]:
    """The last day to ask for an entry, with its clause. Where no rule sets one, it is the day before."""
    days = [
        (scope.evaluate(line.amount), line.cite)
        for rule in rules
        for line in rule.constraints
        if line.kind == "deadline" and line.amount and applies(scope, rule)
    ]
    return min(days, key=lambda each: each[0], default=(scope.value(EFFECTIVE) - ONE_DAY, None))


def changes(values: Mapping[str, Value], inputs: Inputs) -> dict[str, Value]:
    """The values that the inputs do not have yet. A flag that is absent is `no` already."""
    return {
        name: value
        for name, value in values.items()
        if inputs.get(name) != value and (name in inputs or value is not False)
    }


class Judge:
    """For one version. `present` is the contract where the plan starts, less what is left to choose."""

    def __init__(self, contract: Contract, costs: Costs, present: Inputs, since: date) -> None:
        self._contract = contract
        self._costs = costs
        self._present = present
        self.analysis = Analysis(contract, list(costs.amounts), present, since)
        self._timeline = contract.timeline
        if not self.analysis.assigned:
            # No effect and no event can follow an entry of a plan, so none need be looked for.
            quiet = attrs.evolve(contract.program, changes=(), events=())
            self._timeline = Timeline(quiet, contract.readings)
        self._kept: dict[Hashable, bool] = {}
        self._ranks = self._ranked()
        self._moves: dict[tuple[Option | None, Option], list[Runs]] = {}

    def state(self, step: Step) -> State:
        if self not in step.states:
            step.states[self] = self._follow(step, {})
        return step.states[self]

    def _follow(self, step: Step, further: Mapping[str, Value]) -> State:
        """An entry names only what it changes, since naming a value can start a wait."""
        values = step.option.values(step.amount)
        before = self.state(step.before) if step.before else self._contract.state
        if before is None:
            site = {name: value for name, value in self._present.items() if name not in values}
            return self._timeline.states(site, [Entry("", step.day, values)])[-1]
        timeline = self._timeline if step.before else self._contract.timeline
        changed = changes(values, [before, *timeline.events(before, step.day)][-1].scope.inputs)
        return timeline.follow(before, Entry("", step.day, {**changed, **further}))[-1]

    def allows(self, step: Step, memory: Memory | None, way: int) -> bool:
        """`memory` is that of the plan before the step, and `way` the number of the step's class of moves.

        A rule is asked only once about what it cannot tell apart.
        """
        keys: dict[LiveRule, Hashable] = {}
        if step.before and memory:
            for live in self.analysis.rules[step.before.option, step.option]:
                remembered = self.analysis.rule_key(memory, live, step.day)
                keys[live] = (live, step.day, way if live.has_measure else None, remembered)
                if self._kept.get(keys[live]) is False:
                    return False
        try:
            scope = self._scope_to_judge(step)
        except SadzbaError:
            return False
        if scope is None or scope.before is None:
            return scope is not None
        if step.before is None or not self.analysis.is_exact:
            return all(_keeps(scope, rule) for rule in self._contract.program.changes)
        for live, key in keys.items():
            if key not in self._kept:
                self._kept[key] = _keeps(scope, live.rule)
            if not self._kept[key]:
                return False
        return True

    def _scope_to_judge(self, step: Step) -> Scope | None:
        """None if the entry changes nothing, or does not lead to the step's option."""
        scope = self.state(step).scope
        if scope.before is None:
            return scope
        if not scope.named or not step.option.unnamed.isdisjoint(scope.inputs):
            return None
        if any(scope.value(name) != value for name, value in step.option.values(step.amount).items()):
            return None
        if self.analysis.reads_submitted:
            return self._follow(step, {SUBMITTED: deadline(scope, self._contract.program.changes)[0]}).scope
        return scope

    def moves(self, old: Option | None, new: Option) -> list[Runs]:
        """The changes of amount between two options, in classes whose members the rules judge alike.

        None stands for the contract that the site has.
        """
        if (old, new) not in self._moves:
            classes: dict[Hashable, Runs] = {}
            for target, after in enumerate(self._ranks[new]):
                low = 0
                for way, run in groupby([_way(before, after) for before in self._ranks[old]]):
                    high = low + len(list(run))
                    is_same = way[0] == 0
                    if is_same or _is_whole(self._costs.amounts[new][target], new.step):
                        classes.setdefault(way, []).append((target, low, high))
                    low = high
            self._moves[old, new] = list(classes.values())
        return self._moves[old, new]

    def _ranked(self) -> dict[Option | None, list[tuple[Any, ...]]]:
        """For each contract, its quantity and each measure. Numbers are replaced by their order."""
        program, measures = self._contract.program, self.analysis.measures

        def measured(quantity: str | None, values: Inputs) -> tuple[Any, ...]:
            scope = Scope(program, updated(program, self._present, values), self._contract.readings)
            return quantity, scope.inputs.get(quantity or ""), *(value_or_none(scope, x) for x in measures)

        rows: dict[Option | None, list[tuple[Any, ...]]] = {
            option: [measured(option.quantity, option.values(amount)) for amount in amounts]
            for option, amounts in self._costs.amounts.items()
        }
        given = (x.quantity for x in self._costs.amounts if x.quantity in self._present)
        rows[None] = [measured(next(given, None), {})]
        numbers = {x for each in rows.values() for row in each for x in row if isinstance(x, Fraction)}
        rank = {number: at for at, number in enumerate(sorted(numbers))}
        return {
            option: [tuple(rank[x] if isinstance(x, Fraction) else x for x in row) for row in each]
            for option, each in rows.items()
        }


def _keeps(scope: Scope, rule: st.ChangeRule) -> bool:
    """A request that is sent in time keeps every deadline. What cannot be judged is not advised."""
    lines = [each for each in rule.constraints if each.amount and each.kind != "deadline"]
    try:
        return not (lines and applies(scope, rule) and any(breach(scope, rule, each) for each in lines))
    except SadzbaError:
        return False


def _is_whole(amount: Amount, step: Fraction) -> bool:
    return amount is None or amount % step == 0


def _way(before: tuple[Any, ...], after: tuple[Any, ...]) -> tuple[Hashable, ...]:
    """The first of each is the quantity's name, and the second its amount."""
    way: list[Hashable] = []
    for old, new in zip(before[1:], after[1:], strict=True):
        if type(old) is int and type(new) is int:
            way.append((new > old) - (new < old))
        else:
            way.append(tuple("a number" if type(each) is int else each for each in (old, new)))
    if before[0] != after[0]:
        way[0] = None
    return tuple(way)
