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
    """The facts of one history that matter to later entries."""

    # The date of each of the option's clocks, and that from which each `since last` counts.
    clocks: tuple[date | None, ...]
    waits: tuple[date | None, ...]
    # For each yearly limit, how often it has applied in the year of the last entry.
    year: int
    counts: tuple[int, ...]
    values: tuple[Hashable, ...]


@attrs.frozen(eq=False)
class LiveRule:
    """A change rule that can apply between two options, with the parts of a `Memory` that it reads."""

    rule: st.ChangeRule
    # Each with its place among the clocks of the earlier option.
    clocks: list[tuple[int, Clock]]
    has_measure: bool
    is_yearly: bool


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
        options = self._options
        frames = {option: self._frame(option) for option in options}
        given = Frame(self._without(self.assigned), self.assigned, {}, None, ())
        planned = self._common(frames.values(), self._chosen)
        unknown = Frame({}, self._program.inputs, {}, None, self._quantities)
        earlier = [self._common([*frames.values(), given], None), unknown]
        general = self._folder([planned, planned, *earlier])

        self._waits: dict[st.Constraint, int] = {}
        self._yearly: dict[st.ChangeRule, None] = {}
        used: dict[Option, list[Folded]] = {option: [] for option in options}
        live: dict[tuple[Option, Option], dict[st.ChangeRule, Folded]] = {}
        first_requests: list[Folded] = []
        assigned: set[str] = set()
        for new in options:
            for old in options:
                live[old, new] = self._live_rules(self._folder([frames[new], frames[old], *earlier], general))
                used[old] += live[old, new].values()
                assigned.update(name for rule in live[old, new] for name in _names_set(rule.effects))
            if self._contract.state:
                folder = self._folder([frames[new], given, attrs.evolve(unknown, quantities=())], general)
                first_requests += self._live_rules(folder, remember=False).values()
        for event in self._program.events:
            if self._may_happen(event, [*frames.values(), given], unknown):
                assigned.update(_names_set(event.effects))

        by_option = {option: merged(parts) for option, parts in used.items()}
        later, everything = merged(by_option.values()), merged([*by_option.values(), *first_requests])
        # Whether one request answers for all those that move each measure in the same way.
        self.is_exact = not everything.has_quantity
        self.reads_submitted = everything.has_submitted
        self.measures = [each.formula for each in everything.looks if isinstance(each, Measure)]
        self._remembered = [each for each in later.looks if isinstance(each, Remembered)]
        self._clocks = self._clocks_by_option(by_option, frames, unknown)
        self.rules = {
            (old, new): [
                self._live_rule(rule, folded, old) for rule, folded in rules.items() if _can_refuse(rule)
            ]
            for (old, new), rules in live.items()
        }
        return assigned

    def _folder(self, frames: Sequence[Frame], general: Folder | None = None) -> Folder:
        return Folder(self._program, self._contract.readings, frames, general)

    def _live_rule(self, rule: st.ChangeRule, folded: Folded, old: Option) -> LiveRule:
        subjects = [clock.subject for clock in self._clocks[old]]
        clocks = [(subjects.index(x.subject), x) for x in folded.looks if isinstance(x, Clock)]
        has_measure = any(isinstance(each, Measure) for each in folded.looks)
        return LiveRule(rule, clocks, has_measure, rule in self._yearly)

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
            folder = self._folder([frame, unknown])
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
        folders = {x: self._folder([frames[x], unknown]) for x in frames}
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
        clocks = tuple(
            value_or_none(scope, ex.OverTime("unchanged_since", each.subject, position=each.subject.position))
            for each in self._clocks[option]
        )
        waits = tuple(counted_from(after, line) for line in self._waits)
        values: list[Hashable] = [
            scope.inputs.get(x) for x in self.assigned | (self._chosen - self._quantities)
        ]
        values += [name in scope.inputs for name in self._quantities]
        for each in self._remembered:
            value = value_or_none(after if isinstance(each.formula, ex.Aggregate) else scope, each.formula)
            values.append(value if each.most is None or value is None else min(value, each.most))
        counts = tuple(len(earlier_this_year(after, rule)) for rule in self._yearly)
        return Memory(clocks, waits, scope.value(EFFECTIVE).year, counts, tuple(values))

    def key(self, memory: Memory, option: Option, day: date) -> Hashable:
        """Equal for two histories that no rule can tell apart from `day` on."""
        return self._key(memory, enumerate(self._clocks[option]), day, with_counts=True)

    def rule_key(self, memory: Memory, live: LiveRule, day: date) -> Hashable:
        """Equal for two histories that this rule cannot tell apart on that day."""
        return self._key(memory, live.clocks, day, live.is_yearly)

    def _key(
        self, memory: Memory, clocks: Iterable[tuple[int, Clock]], day: date, with_counts: bool
    ) -> Hashable:
        ages = [self._age(memory.clocks[at], clock.wait, clock.term, day) for at, clock in clocks]
        ages += [
            self._age(x, wait, 1, day) for x, wait in zip(memory.waits, self._waits.values(), strict=True)
        ]
        has_counts = with_counts and memory.year == day.year and any(memory.counts)
        return tuple(ages), memory.counts if has_counts else None, memory.values

    def _age(self, since: date | None, wait: int, term: int, day: date) -> Hashable:
        """In months; past the wait, only the place in a term. A day of the given history stays a day."""
        if since is None or not term or since <= self._since or since.day != 1:
            return since
        age = month_number(day) - month_number(since)
        return age if age < wait else wait + (age - wait) % term


def _can_refuse(rule: st.ChangeRule) -> bool:
    """A request is sent by its last day, so it keeps every deadline."""
    return any(line.amount and line.kind != "deadline" for line in rule.constraints)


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
