"""`interpreter.history` and `interpreter.changes` over a short history of unknown entries."""

from collections.abc import Iterable, Mapping, Sequence
from typing import assert_never

import attrs

from sadzba.dsl.core import statements as st
from sadzba.dsl.core.program import EFFECTIVE, END, START, SUBMITTED, TARIFF, Program
from sadzba.dsl.core.types import Plain
from sadzba.interpreter.context import HISTORY, MONTHS, REQUEST
from sadzba.interpreter.prover import bills, dates, hazards
from sadzba.interpreter.prover import operators as op
from sadzba.interpreter.prover import terms as t
from sadzba.interpreter.prover.dates import Day
from sadzba.interpreter.prover.evaluation import OpenScope
from sadzba.interpreter.prover.flow import Flow, Stop
from sadzba.interpreter.prover.terms import Formula
from sadzba.interpreter.prover.world import Sketch, Slot, Slots, World, overlaid

# Effects, each with the condition under which it takes place.
Effects = Sequence[tuple[Formula, st.Effect]]


def request_after(program: Program, entries: int) -> World:
    """Every request that follows a history of so many entries, with at most one day of events after each."""
    world = World(program)
    flow = world.main
    history = [_entry(world) for _ in range(entries)]
    request = _entry(world)
    request[SUBMITTED] = attrs.evolve(request[SUBMITTED], given=True)
    world.sketch = Sketch("change", {}, {HISTORY: list(map(_as_typed, history))}, {REQUEST: request})

    scope = _first_state(world, history[0])
    for entry in history[1:]:
        flow.expect(op.compare(">", _day(entry), _day(scope.inputs)))
        scope = _follow(scope, entry, flow)
    flow.expect(
        t.all_of(op.compare(">=", _day(request), _day(scope.inputs)), world.is_valid_on(_day(request)))
    )
    flow.expect(t.any_of(*(_asks(program.inputs[x], slot) for x, slot in request.items() if x != EFFECTIVE)))
    scope = _follow(scope, request, flow)
    scope.value(TARIFF, flow)
    for requirement in contract_requirements(program):
        bills.breaks(scope, requirement, flow)
    for rule in program.changes:
        with flow.only_if(applies(scope, rule, flow)):
            for constraint in rule.constraints:
                judge(scope, rule, constraint, flow)
    return world


def event_after_a_month(program: Program) -> World:
    """Events that follow a billed period, and so see its figures."""
    world = World(program)
    flow, entry, day = world.main, _entry(world), world.day()
    figures = world.slots(filter(program.is_of_a_period, program.inputs))
    start, end = figures[START].value, figures[END].value
    figures |= {START: Slot(True, start), END: Slot(True, end)}
    months: list[Slots] = [figures, dict.fromkeys((START, END), Slot(True, day))]
    world.sketch = Sketch("bill", {}, {HISTORY: [_as_typed(entry)], MONTHS: months})
    flow.expect(t.all_of(op.compare("<=", _day(entry), start), op.compare("<=", start, end)))
    flow.expect(t.all_of(op.compare("=", day, dates.add_days(end, 1)), *map(world.is_valid_on, (start, day))))
    _events(_first_state(world, entry), day, flow, figures)
    return world


def contract_requirements(program: Program) -> list[st.Requirement]:
    """Those that need no billed period, and so bind a change too."""
    return [
        each
        for each in program.requirements
        if not any(map(program.is_of_a_period, program.closure(each.expressions())))
    ]


def applies(scope: OpenScope, rule: st.ChangeRule, flow: Flow) -> Formula:
    passed = scope.passes(rule.guards, flow)
    with flow.only_if(passed):
        return t.all_of(passed, scope.formula(rule.trigger, flow))


def judge(scope: OpenScope, rule: st.ChangeRule, constraint: st.Constraint, flow: Flow) -> None:
    """Evaluates what `constraints.breach` does. Whether a wait or a deadline is kept changes nothing here."""
    kept = scope.formula(constraint.amount, flow) if constraint.amount else False
    match constraint.kind:
        case "condition" | "document" | "remark":
            with flow.only_if(t.negated(kept)):
                scope.render(constraint.message, flow)
        case "yearly":
            year = dates.start_of_year(_day(scope.inputs)).month
            for entry in scope.earlier():
                this_year = t.compare(">=", _day(entry.inputs).month, year)
                with flow.only_if(t.all_of(entry.exists, not entry.is_first, this_year)):
                    applies(entry, rule, flow)
        case "wait_last":
            assert constraint.since is not None
            found: Formula = False
            for entry in scope.earlier():
                asked = t.all_of(entry.exists, t.negated(found))
                found = t.any_of(found, t.all_of(asked, entry.evaluate_if(asked, constraint.since, flow)))
        case "wait" | "term":
            assert constraint.since is not None
            scope.evaluate(constraint.since, flow)
        case "deadline":
            pass
        case _:
            assert_never(constraint.kind)


def assigned(scope: OpenScope, effects: Effects, flow: Flow) -> dict[str, Slot]:
    """The inputs that the effects set. One that lacks a figure of a billed period is left unset."""
    setters: dict[str, list[tuple[Slot, st.Effect]]] = {}
    slots: dict[str, Slot] = {}
    for when, effect in effects:
        for target, formula in effect.assignments:
            name = target.name
            with flow.only_if(when):
                attempt = flow.aside()
                new = Slot(when, scope.formula(formula, attempt), attempt.stopped_by(Stop.NO_FIGURE))
                flow.join(attempt, Stop.NO_FIGURE)
                for old, rival in setters.setdefault(name, []):
                    differs = t.either(
                        t.any_of(old.unset, new.unset),
                        t.any_of(t.compare("!=", old.unset, new.unset), rival.cite != effect.cite),
                        op.compare("!=", old.value, new.value),
                    )
                    flow.risk(hazards.rival_effects(name, rival, effect), t.all_of(old.given, differs))
            setters[name].append((new, effect))
            slots[name] = overlaid(slots.get(name), new)
    return slots


def days_ahead(
    scope: OpenScope, waiting: Iterable[tuple[Formula, st.Event]], flow: Flow
) -> list[tuple[Formula, Day]]:
    """For each event, whether it is still to come, and its day."""
    ahead = []
    for waits, event in waiting:
        with flow.only_if(waits):
            passed = scope.passes(event.guards, flow)
            with flow.only_if(passed):
                day = scope.formula(event.day, flow)
        ahead.append((t.all_of(waits, passed, op.compare(">", day, _day(scope.inputs))), day))
    return ahead


def announce(scope: OpenScope, effects: Effects, flow: Flow) -> None:
    for when, effect in effects:
        with flow.only_if(when):
            scope.render(effect.message, flow)


def _entry(world: World) -> dict[str, Slot]:
    program = world.program
    names = (name for name in program.inputs if not program.is_of_a_period(name))
    return world.slots(names) | {EFFECTIVE: Slot(True, world.day())}


def _as_typed(entry: Slots) -> Slots:
    return {START: entry[EFFECTIVE]} | {name: slot for name, slot in entry.items() if name != EFFECTIVE}


def _day(inputs: Slots) -> Day:
    day: Day = inputs[EFFECTIVE].value
    return day


def _asks(declared: st.Input, slot: Slot) -> Formula:
    return t.all_of(slot.given, not declared.once or (declared.type is Plain.FLAG and slot.value))


def _named(entry: Slots) -> dict[str, Formula]:
    return {name: slot.given for name, slot in entry.items()}


def lawful(scope: OpenScope) -> OpenScope:
    scope.world.lawful.append(
        t.implies(scope.exists, bills.keeps(scope, contract_requirements(scope.program)))
    )
    return scope


def _first_state(world: World, entry: Slots) -> OpenScope:
    return lawful(OpenScope(world, entry, named=_named(entry)))


def _next(
    before: OpenScope, values: Slots, named: Mapping[str, Formula], exists: Formula = True
) -> OpenScope:
    declared = before.program.inputs
    kept = {
        name: slot for name, slot in before.inputs.items() if name in declared and not declared[name].once
    }
    return OpenScope(before.world, before.world.updated(kept, values), before, named, exists)


def _follow(state: OpenScope, entry: Slots, flow: Flow) -> OpenScope:
    before = _events(state, _day(entry), flow)
    named = _named(entry) | {EFFECTIVE: False}
    asked = _next(before, entry, named)
    rules = [(applies(asked, rule, flow), rule) for rule in state.program.changes if rule.effects]
    effects = [(when, effect) for when, rule in rules for effect in rule.effects]
    scope = _next(before, state.world.updated(entry, assigned(asked, effects, flow)), named)
    announce(scope, effects, flow)
    return lawful(scope)


def _events(state: OpenScope, until: Day, flow: Flow, figures: Slots | None = None) -> OpenScope:
    """The state after the one day of events, if there is one. With `figures`, that day is `until`."""
    events = state.program.events
    if not events:
        return state

    def pending(scope: OpenScope, waiting: Iterable[Formula]) -> list[tuple[Formula, Day]]:
        ahead = days_ahead(scope, zip(waiting, events, strict=True), flow)
        return [(t.all_of(comes, op.compare("<=", day, until)), day) for comes, day in ahead]

    coming, first = pending(state, [True] * len(events)), until
    for comes, day in coming:
        first = op.either(t.all_of(comes, op.compare("<", day, first)), day, first)
    if figures:
        flow.expect(op.compare("=", first, until))
    due = [t.all_of(comes, op.compare("=", day, first)) for comes, day in coming]
    effects = [(when, effect) for when, event in zip(due, events, strict=True) for effect in event.effects]
    informed = (
        OpenScope(state.world, {**state.inputs, **figures}, state.before, state.named) if figures else state
    )
    values = assigned(informed, effects, flow) | {EFFECTIVE: Slot(True, first)}
    after = _next(state, values, {}, t.any_of(*due))
    announce(after, effects, flow)
    later = pending(after, (t.all_of(after.exists, t.negated(each)) for each in due))
    flow.expect(t.negated(t.any_of(*(comes for comes, _ in later))))
    return lawful(after)
