"""What the change rules can tell apart in the plans for one site, under one version."""

import math
from collections.abc import Hashable, Iterable, Sequence
from contextlib import suppress
from datetime import date
from fractions import Fraction
from typing import Any

import attrs

from sadzba.dsl.builtins import is_in_months
from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import statements as st
from sadzba.dsl.core.calendar import month_number
from sadzba.dsl.core.program import EFFECTIVE
from sadzba.dsl.errors import SadzbaError
from sadzba.dsl.units import DAY
from sadzba.interpreter.advice.folding import (
    Clock,
    Folded,
    Folder,
    Frame,
    Measure,
    Remembered,
    looking,
    merged,
)
from sadzba.interpreter.advice.options import Option
from sadzba.interpreter.advice.site import MOST_MONTHS, Contract
from sadzba.interpreter.constraints import counted_from, earlier_this_year
from sadzba.interpreter.history import updated
from sadzba.interpreter.scope import Inputs, Scope

_SHORTEST_MONTH = 28


@attrs.frozen
class Memory:
    """The facts of one history that matter to later entries. Each date has its wait and its term."""

    dates: tuple[tuple[date | None, int, int], ...]
    year: int
    counts: tuple[int, ...]
    values: tuple[Hashable, ...]


class Analysis:
    """`rules[old, new]` are the change rules that can apply between two options.

    `present` is the contract where the plan starts, and `since` the day of the history's last entry.
    """

    def __init__(self, contract: Contract, options: Sequence[Option], present: Inputs, since: date) -> None:
        self._contract = contract
        self._program = program = contract.program
        self._options = options
        self._present = {
            x: v for x, v in present.items() if x in program.inputs and not program.inputs[x].once
        }
        self._since = since
        self._quantities = {each.quantity for each in options if each.quantity}
        self._chosen = {name for each in options for name in each.values(Fraction(0))}
        # The inputs that an effect or an event may set. Each one found can bring further rules to life.
        self.assigned: set[str] = set()
        while found := self._analyse() - self.assigned:
            self.assigned |= found

    def _analyse(self) -> set[str]:
        program, options = self._program, self._options
        frames = {option: self._frame(option) for option in options}
        given = Frame(self._without(self.assigned), self.assigned, {}, None, ())
        planned = self._common(frames.values(), self._chosen)
        unknown = Frame({}, program.inputs, {}, None, self._quantities)
        earlier = [self._common([*frames.values(), given], None), unknown]
        general = Folder(program, self._contract.readings, [planned, planned, *earlier], None)

        self.rules: dict[tuple[Option, Option], list[st.ChangeRule]] = {}
        self._waits: dict[st.Constraint, int] = {}
        self._yearly: dict[st.ChangeRule, None] = {}
        used: dict[Option, list[Folded]] = {option: [] for option in options}
        first_requests: list[Folded] = []
        assigned: set[str] = set()
        for new in options:
            for old in options:
                folder = Folder(
                    program, self._contract.readings, [frames[new], frames[old], *earlier], general
                )
                live = self._live_rules(folder)
                self.rules[old, new] = list(live)
                used[old] += live.values()
                assigned.update(name for rule in live for name in _names_set(rule.effects))
            if self._contract.state:
                past = [given, attrs.evolve(unknown, quantities=())]
                first_requests += self._live_rules(
                    Folder(program, self._contract.readings, [frames[new], *past], general), False
                ).values()
        self.events = tuple(
            x for x in program.events if self._may_happen(x, [*frames.values(), given], unknown)
        )
        assigned.update(name for event in self.events for name in _names_set(event.effects))

        by_option = {option: merged(parts) for option, parts in used.items()}
        later, everything = merged(by_option.values()), merged([*by_option.values(), *first_requests])
        # Whether one request answers for all those that move each measure in the same way.
        self.is_exact = not everything.has_quantity
        self.reads_submitted = everything.has_submitted
        self.measures = [each.formula for each in everything.looks if isinstance(each, Measure)]
        self._remembered = [each for each in later.looks if isinstance(each, Remembered)]
        self._clocks = self._clocks_by_option(by_option, frames, unknown)
        return assigned

    def _without(self, names: Iterable[str]) -> Inputs:
        return {name: self._present[name] for name in self._present.keys() - set(names)}

    def _frame(self, option: Option) -> Frame:
        """A word or a quantity that this option does not choose may be left over from another."""
        values = option.values(Fraction(0))
        given = dict.fromkeys(values, True) | dict.fromkeys(option.unnamed, False)
        known = updated(self._program, self._present, values)
        dropped = dict.fromkeys(self._quantities, True)
        kept = updated(self._program, dropped, values)
        given |= dict.fromkeys(dropped.keys() - kept.keys(), False)
        open_inputs = (self._chosen - dict(option.words).keys()) | self.assigned
        quantities = [option.quantity] if option.quantity else []
        return Frame(
            {x: v for x, v in known.items() if x not in open_inputs}, open_inputs, given, values, quantities
        )

    def _common(self, frames: Iterable[Frame], named: set[str] | None) -> Frame:
        first, *others = frames
        open_inputs = {name for each in (first, *others) for name in each.open}
        for each in others:
            names = first.known.keys() | each.known.keys()
            open_inputs |= {name for name in names if first.known.get(name) != each.known.get(name)}
        known = {name: value for name, value in first.known.items() if name not in open_inputs}
        return Frame(known, open_inputs, {}, named, self._quantities)

    def _may_happen(self, event: st.Event, frames: Iterable[Frame], unknown: Frame) -> bool:
        for frame in frames:
            folder = Folder(self._program, self._contract.readings, [frame, unknown], None)
            day = folder.fold(event.day).value
            if folder.passes(event.guards).value is not False and (day is None or day > self._since):
                return True
        return False

    def _live_rules(self, folder: Folder, remember: bool = True) -> dict[st.ChangeRule, Folded]:
        live = {}
        for rule in self._program.changes:
            applies = folder.passes(rule.guards, rule.trigger)
            if applies.value is False:
                continue
            lines = [self._line(folder, rule, each, remember) for each in rule.constraints if each.amount]
            if rule.effects or any(each.value is not True for each in lines):
                live[rule] = merged([applies, *lines])
        return live

    def _line(self, folder: Folder, rule: st.ChangeRule, line: st.Constraint, remember: bool) -> Folded:
        """Its value is True where the line is always kept."""
        assert line.amount
        amount = folder.fold(line.amount)
        if line.kind == "condition":
            return amount
        if line.kind == "yearly":
            if remember:
                self._yearly[rule] = None
            return merged([amount, folder.general.passes(rule.guards, rule.trigger)])
        if line.since is None:
            return merged([amount])
        months = _whole_months(line, amount.value)
        if line.kind == "wait_last":
            if remember:
                self._waits[line] = max(self._waits.get(line, 0), months or MOST_MONTHS)
            return merged([amount, folder.general.fold(line.since)])
        since = folder.fold(line.since)
        if months is None:
            return merged([amount, since])
        wait, term = (1, months) if line.kind == "term" else (months, 1)
        clocks = looking(*(Clock(subject, wait, term) for subject in since.clocks))
        return merged([attrs.evolve(since, clocks=frozenset()), clocks])

    def _clocks_by_option(
        self, used: dict[Option, Folded], frames: dict[Option, Frame], unknown: Frame
    ) -> dict[Option, list[Clock]]:
        """A clock runs on through the options that agree in its subject, and serves the rules of each."""
        folders = {
            x: Folder(self._program, self._contract.readings, [frames[x], unknown], None) for x in frames
        }
        looks = [(option, x) for option, folded in used.items() for x in folded.looks if isinstance(x, Clock)]
        result = {}
        for option in used:
            clocks: dict[ex.Expr, Clock] = {}
            for other, clock in looks:
                values = {folders[each].fold(clock.subject).value for each in (option, other)}
                if len(values) == 1 or None in values:
                    known = clocks.get(clock.subject, clock)
                    wait, term = max(known.wait, clock.wait), math.lcm(known.term, clock.term)
                    clocks[clock.subject] = Clock(clock.subject, wait, term)
            result[option] = list(clocks.values())
        return result

    def memory(self, scope: Scope, option: Option) -> Memory:
        """Of the history that ends with this entry."""
        after = Scope(scope.program, scope.inputs, scope.readings, scope)
        dates: list[tuple[date | None, int, int]] = []
        for clock in self._clocks[option]:
            since = ex.OverTime("unchanged_since", clock.subject, position=clock.subject.position)
            dates.append((value_or_none(scope, since), clock.wait, clock.term))
        for line, wait in self._waits.items():
            dates.append((counted_from(after, line), wait, 1))
        values: list[Hashable] = [scope.inputs.get(name) for name in self.assigned]
        values += [name in scope.inputs for name in self._quantities]
        for each in self._remembered:
            value = value_or_none(after if isinstance(each.formula, ex.Aggregate) else scope, each.formula)
            values.append(value if each.most is None or value is None else min(value, each.most))
        counts = tuple(len(earlier_this_year(after, rule)) for rule in self._yearly)
        return Memory(tuple(dates), scope.value(EFFECTIVE).year, counts, tuple(values))

    def key(self, memory: Memory, day: date) -> Hashable:
        """Equal for two histories that no rule can tell apart from `day` on."""
        ages: list[Hashable] = []
        for since, wait, term in memory.dates:
            if since is None or not term or since <= self._since or since.day != 1:
                ages.append(since)
            else:
                age = month_number(day) - month_number(since)
                ages.append(age if age < wait else wait + (age - wait) % term)
        counts = memory.counts if memory.year == day.year and any(memory.counts) else None
        return tuple(ages), counts, memory.values


def value_or_none(scope: Scope, formula: ex.Expr) -> Any:
    with suppress(SadzbaError):
        return scope.evaluate(formula)
    return None


def _whole_months(line: st.Constraint, amount: Fraction | None) -> int | None:
    """A term's length, or the months after which a wait is surely over. None where that is not known."""
    assert line.amount
    if amount is None or amount <= 0:
        return None
    if not is_in_months(line.amount.type):
        return math.ceil(amount / DAY.scale / _SHORTEST_MONTH)
    return int(amount) if amount.denominator == 1 else None


def _names_set(effects: Iterable[st.Effect]) -> list[str]:
    return [name.name for effect in effects for name, _ in effect.assignments]
