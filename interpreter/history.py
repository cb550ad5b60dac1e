"""A contract over time: the state after each entry of its history, and what follows by itself."""

from collections.abc import Iterable, Mapping
from datetime import date
from typing import Any

import attrs

from sadzba.dsl.core import statements as st
from sadzba.dsl.core.calendar import ONE_DAY
from sadzba.dsl.core.program import EFFECTIVE, START, Program
from sadzba.dsl.core.types import Plain, Value, Wording
from sadzba.dsl.errors import ContextError, joined, tr
from sadzba.dsl.writing.formatting import Shown, plain_value
from sadzba.interpreter.billing import Remark
from sadzba.interpreter.context import HISTORY, entries_of, fold_keys, read_inputs
from sadzba.interpreter.refusals import MissingInput, RuleError
from sadzba.interpreter.scope import Inputs, Scope, Unknown

# The meter's figures for each period that the context has, by its last day.
Figures = Mapping[date, Inputs]


@attrs.frozen
class Entry:
    place: str
    day: date
    values: Mapping[str, Value]


@attrs.frozen
class State:
    """The contract from `day` on. `entry` is None after an event."""

    day: date
    scope: Scope
    entry: Entry | None
    effects: tuple["AppliedEffect", ...] = ()


@attrs.frozen
class AppliedEffect(Remark):
    """An effect, with the values that it gave."""

    sets: Mapping[str, str | bool | None] = attrs.field(factory=dict, hash=False)

    def to_dict(self, lang: str = "en") -> dict[str, Any]:
        return {**super().to_dict(lang), "sets": dict(self.sets)}


def read_entry(program: Program, raw: Any, place: str, dated_by: str) -> Entry:
    try:
        values = read_inputs(program, fold_keys(raw, tr("an entry")))
        day = values.pop(dated_by, None)
        if not isinstance(day, date):
            message = tr("`{name}` is missing; give the day from which this applies", name=dated_by)
            raise MissingInput(message, dated_by)
        for name in values:
            if program.is_of_a_period(name) or name == EFFECTIVE:
                message = tr(
                    "`{name}` has no place here; an entry has `{day}` and what changes",
                    name=name,
                    day=dated_by,
                )
                raise ContextError(message, name, code="invalid_history")
    except ContextError as error:
        raise error.within(place) from None
    return Entry(place, day, values)


def read_history(program: Program, raw: Any) -> list[Entry]:
    entries: list[Entry] = []
    for number, each in enumerate(entries_of(raw, HISTORY), 1):
        entry = read_entry(program, each, tr("history entry {number}", number=number), START)
        if entries and entry.day <= entries[-1].day:
            raise ContextError(_out_of_order(entry, entries[-1], number - 1), HISTORY, code="invalid_history")
        entries.append(entry)
    return entries


def _out_of_order(entry: Entry, last: Entry, last_number: int) -> str:
    parts = {"entry": entry.place, "day": entry.day, "number": last_number, "last": last.day}
    if entry.day == last.day:
        cause = tr("{entry}, from {day}, overlaps entry {number}, from {last}", **parts)
    else:
        cause = tr(
            "{entry}, from {day}, is out of order: it comes before entry {number}, from {last}", **parts
        )
    return joined("; ", [cause, tr("list the entries oldest first, one for each day")])


def alternatives(program: Program) -> list[tuple[str, str]]:
    """Each input with one that it stands instead of, and the other way round."""
    pairs = [(name, each.instead_of.name) for name, each in program.inputs.items() if each.instead_of]
    return pairs + [(other, one) for one, other in pairs]


def updated(program: Program, inputs: Inputs, values: Inputs) -> dict[str, Value | Unknown]:
    """The inputs with new values, less those that the new ones stand instead of."""
    dropped = {old for new, old in alternatives(program) if values.get(new, False) is not False}
    return {**{name: value for name, value in inputs.items() if name not in dropped}, **values}


def applies(scope: Scope, rule: st.ChangeRule) -> bool:
    return scope.passes(rule.guards) and bool(scope.evaluate(rule.trigger))


class Timeline:
    def __init__(self, program: Program, readings: Mapping[str, str], figures: Figures | None = None) -> None:
        self._program = program
        self._readings = readings
        self._figures = figures or {}

    def states(self, site: Inputs, entries: list[Entry], until: date | None = None) -> list[State]:
        """The first entry is the starting point. Events go on to `until`."""
        first = entries[0]
        for name, value in first.values.items():
            if site.get(name, value) != value:
                message = tr(
                    "`{name}` differs between the context and {entry}; keep it in the history alone",
                    name=name,
                    entry=first.place,
                )
                raise ContextError(message, name, code="invalid_history")
        inputs = {**updated(self._program, site, first.values), EFFECTIVE: first.day}
        states = [State(first.day, Scope(self._program, inputs, self._readings, named=first.values), first)]
        for entry in entries[1:]:
            try:
                states += self.follow(states[-1], entry)
            except ContextError as error:
                raise error.within(entry.place) from None
        return states + (self.events(states[-1], until) if until else [])

    def follow(self, state: State, entry: Entry) -> list[State]:
        """The events up to the entry's day, then the entry with its effects."""
        events = self.events(state, entry.day)
        return [*events, self.entered((events[-1] if events else state).scope, entry)]

    def entered(self, before: Scope, entry: Entry) -> State:
        """The entry with its effects, where all events up to its day have happened."""
        asked = self.asked(before, entry)
        effects = self.effects(asked)
        scope = self.with_effects(asked, entry, effects)
        return State(entry.day, scope, entry, tuple(_applied(scope, each) for each in effects))

    def asked(self, before: Scope, entry: Entry) -> Scope:
        """The contract as the entry has it, before any effect."""
        return self._next(before, entry.day, entry.values, entry.values)

    def effects(self, asked: Scope) -> list[st.Effect]:
        rules = (rule for rule in self._program.changes if rule.effects and applies(asked, rule))
        return [effect for rule in rules for effect in rule.effects]

    def with_effects(self, asked: Scope, entry: Entry, effects: list[st.Effect]) -> Scope:
        if not effects:
            return asked
        assert asked.before
        return self._next(asked.before, entry.day, self._assigned(asked, effects, entry.values), entry.values)

    def events(self, state: State, until: date) -> list[State]:
        """Each event happens at most once between two entries."""
        happened: list[State] = []
        waiting = list(self._program.events)
        while True:
            scope = state.scope
            days = [(scope.evaluate(each.day), each) for each in waiting if scope.passes(each.guards)]
            day = min((day for day, _ in days if state.day < day <= until), default=None)
            if day is None:
                return happened
            due = [event for each, event in days if each == day]
            waiting = [each for each in waiting if each not in due]
            effects = [effect for event in due for effect in event.effects]
            inputs = {**scope.inputs, **self._figures.get(day - ONE_DAY, {})}
            informed = Scope(self._program, inputs, self._readings, scope.before, scope.named)
            scope = self._next(scope, day, self._assigned(informed, effects, {}), ())
            state = State(day, scope, None, tuple(_applied(scope, each) for each in effects))
            happened.append(state)

    def _next(self, before: Scope, day: date, values: Inputs, named: Iterable[str]) -> Scope:
        declared = self._program.inputs
        kept = {
            name: value
            for name, value in before.inputs.items()
            if name in declared and not declared[name].once
        }
        inputs = {**updated(self._program, kept, values), EFFECTIVE: day}
        return Scope(self._program, inputs, self._readings, before, named)

    def _assigned(self, scope: Scope, effects: list[st.Effect], values: Inputs) -> Inputs:
        assigned: dict[str, Value | Unknown] = {}
        for effect in effects:
            for name, formula in effect.assignments:
                try:
                    value = scope.evaluate(formula)
                except MissingInput as error:
                    if not self._program.is_of_a_period(error.input or ""):
                        raise
                    value = Unknown(
                        tr(
                            "by § {cite} it follows from `{name}` of the month before; "
                            "give that month, or name the value in the history",
                            cite=effect.cite,
                            name=error.input,
                        )
                    )
                if assigned.setdefault(name.name, value) != value:
                    message = tr(
                        "two rules set `{name}` to different values; mend the one at {place}",
                        name=name.name,
                        place=effect.position,
                    )
                    raise RuleError(message, name.name, effect.cite, code="conflicting_rules").at(
                        effect.position
                    )
        return updated(self._program, values, assigned)


def _applied(scope: Scope, effect: st.Effect) -> AppliedEffect:
    types = {name.name: scope.program.inputs[name.name].type for name, _ in effect.assignments}
    known = {name: value for name in types if not isinstance(value := scope.inputs.get(name), Unknown | None)}
    text: Wording
    if effect.message:
        text = scope.render(effect.message)
    else:
        # A flag that is set beside other values only repeats them.
        shown = [name for name in known if types[name] is not Plain.FLAG] or list(known)
        pairs = [joined(": ", [scope.program.label(name), Shown(known[name], types[name])]) for name in shown]
        text = joined(", ", pairs)
    sets = {name: plain_value(known[name], types[name]) if name in known else None for name in types}
    return AppliedEffect(next(iter(types)), text, effect.cite, sets)
