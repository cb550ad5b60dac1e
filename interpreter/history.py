"""A contract over time: the state after each entry of its history, and what follows by itself."""

from collections.abc import Iterable, Mapping
from datetime import date
from typing import Any

import attrs

from sadzba.dsl.core import statements as st
from sadzba.dsl.core.calendar import ONE_DAY
from sadzba.dsl.core.program import EFFECTIVE, START, Program
from sadzba.dsl.core.types import Plain, Text, Value
from sadzba.dsl.errors import ContextError
from sadzba.dsl.writing.formatting import format_value, plain_value
from sadzba.interpreter.billing import Remark
from sadzba.interpreter.context import HISTORY, entries_of, fold_keys, read_inputs
from sadzba.interpreter.scope import Inputs, MissingInput, Scope, Unknown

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
    effects: tuple["Consequence", ...] = ()


@attrs.frozen
class Consequence(Remark):
    """An effect, with the values that it gave."""

    sets: Mapping[str, str | bool | None] = attrs.field(factory=dict)

    def to_dict(self, lang: str = "en") -> dict[str, Any]:
        return {**super().to_dict(lang), "sets": dict(self.sets)}


def read_entry(program: Program, raw: Any, place: str, dated_by: str) -> Entry:
    try:
        values = read_inputs(program, fold_keys(raw, "an entry"))
        day = values.pop(dated_by, None)
        if not isinstance(day, date):
            raise ContextError(f"`{dated_by}` is missing; give the day from which this applies", dated_by)
        for name in values:
            if program.is_of_a_period(name) or name == EFFECTIVE:
                raise ContextError(
                    f"`{name}` has no place here; an entry has `{dated_by}` and what changes", name
                )
    except ContextError as error:
        raise error.within(place) from None
    return Entry(place, day, values)


def read_history(program: Program, raw: Any) -> list[Entry]:
    entries: list[Entry] = []
    for number, each in enumerate(entries_of(raw, HISTORY), 1):
        entry = read_entry(program, each, f"history entry {number}", START)
        if entries and entry.day <= entries[-1].day:
            fault = "overlaps" if entry.day == entries[-1].day else "is out of order: it comes before"
            raise ContextError(
                f"{entry.place}, from {entry.day}, {fault} entry {number - 1}, from {entries[-1].day}; "
                "list the entries oldest first, one for each day",
                HISTORY,
            )
        entries.append(entry)
    return entries


def updated(program: Program, inputs: Inputs, values: Inputs) -> dict[str, Value | Unknown]:
    """The inputs with new values, less those that the new ones stand instead of."""
    pairs = [(name, each.instead_of.name) for name, each in program.inputs.items() if each.instead_of]
    dropped = {
        old for pair in pairs for new, old in (pair, pair[::-1]) if values.get(new, False) is not False
    }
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
                message = (
                    f"`{name}` differs between the context and {first.place}; keep it in the history alone"
                )
                raise ContextError(message, name)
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
        before = (events[-1] if events else state).scope
        scope = self._next(before, entry.day, entry.values, entry.values)
        effects = [
            x for rule in self._program.changes if rule.effects and applies(scope, rule) for x in rule.effects
        ]
        if effects:
            scope = self._next(before, entry.day, self._assigned(scope, effects, entry.values), entry.values)
        return [*events, State(entry.day, scope, entry, tuple(_consequence(scope, each) for each in effects))]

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
            state = State(day, scope, None, tuple(_consequence(scope, each) for each in effects))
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
                        f"by § {effect.cite} it follows from `{error.input}` of the month before; "
                        "give that month, or name the value in the history"
                    )
                if assigned.setdefault(name.name, value) != value:
                    message = (
                        f"two rules set `{name.name}` to different values; mend the one at {effect.position}"
                    )
                    raise ContextError(message, name.name, effect.cite)
        return updated(self._program, values, assigned)


def _consequence(scope: Scope, effect: st.Effect) -> Consequence:
    types = {name.name: scope.program.inputs[name.name].type for name, _ in effect.assignments}
    known = {name: value for name in types if not isinstance(value := scope.inputs.get(name), Unknown | None)}

    def listed(lang: str) -> str:
        shown = {name: value for name, value in known.items() if types[name] is not Plain.FLAG} or known
        return ", ".join(
            f"{scope.program.label(name).in_language(lang)}: {format_value(value, types[name], lang)}"
            for name, value in shown.items()
        )

    text = scope.render(effect.message) if effect.message else Text(listed("en"), listed("sk"))
    sets = {name: plain_value(known[name], types[name]) if name in known else None for name in types}
    return Consequence(next(iter(types)), text, effect.cite, sets)
