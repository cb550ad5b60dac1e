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
from sadzba.interpreter.prover.evaluation import SymbolicScope
from sadzba.interpreter.prover.paths import Paths, Stop
from sadzba.interpreter.prover.search_space import (
    ContextShape,
    SearchSpace,
    SymbolicInput,
    SymbolicInputs,
    overlaid,
)
from sadzba.interpreter.prover.terms import Formula

# Effects, each with the condition under which it takes place.
Effects = Sequence[tuple[Formula, st.Effect]]


def request_after(program: Program, entries: int) -> SearchSpace:
    """Every request that follows a history of so many entries, with at most one day of events after each."""
    space = SearchSpace(program)
    paths = space.main
    history = [_entry(space) for _ in range(entries)]
    request = _entry(space)
    request[SUBMITTED] = attrs.evolve(request[SUBMITTED], given=True)
    space.shape = ContextShape("change", {}, {HISTORY: list(map(_as_typed, history))}, {REQUEST: request})

    scope = _first_state(space, history[0])
    for entry in history[1:]:
        paths.assume(op.compare(">", _day(entry), _day(scope.inputs)))
        scope = _follow(scope, entry, paths)
    paths.assume(
        t.all_of(op.compare(">=", _day(request), _day(scope.inputs)), space.is_valid_on(_day(request)))
    )
    paths.assume(
        t.any_of(*(_asks(program.inputs[x], input_) for x, input_ in request.items() if x != EFFECTIVE))
    )
    scope = _follow(scope, request, paths)
    scope.value(TARIFF, paths)
    for requirement in contract_requirements(program):
        bills.breaks(scope, requirement, paths)
    for rule in program.changes:
        with paths.only_if(applies(scope, rule, paths)):
            for constraint in rule.constraints:
                judge(scope, rule, constraint, paths)
    return space


def event_after_a_month(program: Program) -> SearchSpace:
    """Events that follow a billed period, and so see its figures."""
    space = SearchSpace(program)
    paths, entry, day = space.main, _entry(space), space.day()
    figures = space.unknown_inputs(filter(program.is_of_a_period, program.inputs))
    start, end = figures[START].value, figures[END].value
    figures |= {START: SymbolicInput(True, start), END: SymbolicInput(True, end)}
    months: list[SymbolicInputs] = [figures, dict.fromkeys((START, END), SymbolicInput(True, day))]
    space.shape = ContextShape("bill", {}, {HISTORY: [_as_typed(entry)], MONTHS: months})
    paths.assume(t.all_of(op.compare("<=", _day(entry), start), op.compare("<=", start, end)))
    paths.assume(
        t.all_of(op.compare("=", day, dates.add_days(end, 1)), *map(space.is_valid_on, (start, day)))
    )
    _events(_first_state(space, entry), day, paths, figures)
    return space


def contract_requirements(program: Program) -> list[st.Requirement]:
    """Those that need no billed period, and so bind a change too."""
    return [
        each
        for each in program.requirements
        if not any(map(program.is_of_a_period, program.closure(each.expressions())))
    ]


def applies(scope: SymbolicScope, rule: st.ChangeRule, paths: Paths) -> Formula:
    passed = scope.passes(rule.guards, paths)
    with paths.only_if(passed):
        return t.all_of(passed, scope.formula(rule.trigger, paths))


def judge(scope: SymbolicScope, rule: st.ChangeRule, constraint: st.Constraint, paths: Paths) -> None:
    """Evaluates what `constraints.breach` does. Whether a wait or a deadline is kept changes nothing here."""
    kept = scope.formula(constraint.amount, paths) if constraint.amount else False
    match constraint.kind:
        case "condition" | "document" | "remark":
            with paths.only_if(t.negated(kept)):
                scope.render(constraint.message, paths)
        case "yearly":
            year = dates.start_of_year(_day(scope.inputs)).month
            for entry in scope.earlier():
                this_year = t.compare(">=", _day(entry.inputs).month, year)
                with paths.only_if(t.all_of(entry.exists, not entry.is_first, this_year)):
                    applies(entry, rule, paths)
        case "wait_last":
            assert constraint.since is not None
            found: Formula = False
            for entry in scope.earlier():
                asked = t.all_of(entry.exists, t.negated(found))
                found = t.any_of(found, t.all_of(asked, entry.evaluate_if(asked, constraint.since, paths)))
        case "wait" | "term":
            assert constraint.since is not None
            scope.evaluate(constraint.since, paths)
        case "deadline":
            pass
        case _:
            assert_never(constraint.kind)


def assigned(scope: SymbolicScope, effects: Effects, paths: Paths) -> dict[str, SymbolicInput]:
    """The inputs that the effects set. One that lacks a figure of a billed period is left unset."""
    setters: dict[str, list[tuple[SymbolicInput, st.Effect]]] = {}
    inputs: dict[str, SymbolicInput] = {}
    for when, effect in effects:
        for target, formula in effect.assignments:
            name = target.name
            with paths.only_if(when):
                attempt = paths.attempt()
                new = SymbolicInput(when, scope.formula(formula, attempt), attempt.stopped_by(Stop.NO_FIGURE))
                paths.join(attempt, Stop.NO_FIGURE)
                for old, rival in setters.setdefault(name, []):
                    # Two unset values are the same only if they come from one clause, as in `history`.
                    differs = t.either(
                        t.any_of(old.unset, new.unset),
                        t.any_of(t.compare("!=", old.unset, new.unset), rival.cite != effect.cite),
                        op.compare("!=", old.value, new.value),
                    )
                    paths.fault_if(hazards.rival_effects(name, rival, effect), t.all_of(old.given, differs))
            setters[name].append((new, effect))
            inputs[name] = overlaid(inputs.get(name), new)
    return inputs


def days_ahead(
    scope: SymbolicScope, waiting: Iterable[tuple[Formula, st.Event]], paths: Paths
) -> list[tuple[Formula, Day]]:
    """For each event, whether it is still to come, and its day."""
    ahead = []
    for waits, event in waiting:
        with paths.only_if(waits):
            passed = scope.passes(event.guards, paths)
            with paths.only_if(passed):
                day = scope.formula(event.day, paths)
        ahead.append((t.all_of(waits, passed, op.compare(">", day, _day(scope.inputs))), day))
    return ahead


def render_effects(scope: SymbolicScope, effects: Effects, paths: Paths) -> None:
    for when, effect in effects:
        with paths.only_if(when):
            scope.render(effect.message, paths)


def _entry(space: SearchSpace) -> dict[str, SymbolicInput]:
    program = space.program
    names = (name for name in program.inputs if not program.is_of_a_period(name))
    return space.unknown_inputs(names) | {EFFECTIVE: SymbolicInput(True, space.day())}


def _as_typed(entry: SymbolicInputs) -> SymbolicInputs:
    """In a context, an entry's day is called `start`."""
    return {START: entry[EFFECTIVE]} | {name: input_ for name, input_ in entry.items() if name != EFFECTIVE}


def _day(inputs: SymbolicInputs) -> Day:
    day: Day = inputs[EFFECTIVE].value
    return day


def _asks(declared: st.Input, input_: SymbolicInput) -> Formula:
    """Whether a request asks for something by this input. Of those that hold once, only a flag does."""
    if not declared.once:
        return input_.given
    return declared.type is Plain.FLAG and t.all_of(input_.given, input_.value)


def _named(entry: SymbolicInputs) -> dict[str, Formula]:
    return {name: input_.given for name, input_ in entry.items()}


def assume_requirements(scope: SymbolicScope) -> SymbolicScope:
    """A fault counts only if this state of the contract keeps the requirements."""
    scope.space.requirements_kept.append(
        t.implies(scope.exists, bills.keeps(scope, contract_requirements(scope.program)))
    )
    return scope


def _first_state(space: SearchSpace, entry: SymbolicInputs) -> SymbolicScope:
    return assume_requirements(SymbolicScope(space, entry, named=_named(entry)))


def _next(
    before: SymbolicScope, values: SymbolicInputs, named: Mapping[str, Formula], exists: Formula = True
) -> SymbolicScope:
    declared = before.program.inputs
    kept = {
        name: input_ for name, input_ in before.inputs.items() if name in declared and not declared[name].once
    }
    return SymbolicScope(before.space, before.space.updated(kept, values), before, named, exists)


def _follow(state: SymbolicScope, entry: SymbolicInputs, paths: Paths) -> SymbolicScope:
    """As `Timeline.follow`: the events up to the entry's day, then the entry with its effects."""
    before = _events(state, _day(entry), paths)
    named = _named(entry) | {EFFECTIVE: False}
    asked = _next(before, entry, named)
    rules = [(applies(asked, rule, paths), rule) for rule in state.program.changes if rule.effects]
    effects = [(when, effect) for when, rule in rules for effect in rule.effects]
    scope = _next(before, state.space.updated(entry, assigned(asked, effects, paths)), named)
    render_effects(scope, effects, paths)
    return assume_requirements(scope)


def _events(
    state: SymbolicScope, until: Day, paths: Paths, figures: SymbolicInputs | None = None
) -> SymbolicScope:
    """The state after the one day of events, if there is one. With `figures`, that day is `until`."""
    events = state.program.events
    if not events:
        return state

    def pending(scope: SymbolicScope, waiting: Iterable[Formula]) -> list[tuple[Formula, Day]]:
        ahead = days_ahead(scope, zip(waiting, events, strict=True), paths)
        return [(t.all_of(comes, op.compare("<=", day, until)), day) for comes, day in ahead]

    coming, first = pending(state, [True] * len(events)), until
    for comes, day in coming:
        first = op.either(t.all_of(comes, op.compare("<", day, first)), day, first)
    if figures:
        paths.assume(op.compare("=", first, until))
    due = [t.all_of(comes, op.compare("=", day, first)) for comes, day in coming]
    effects = [(when, effect) for when, event in zip(due, events, strict=True) for effect in event.effects]
    informed = state
    if figures:
        informed = SymbolicScope(state.space, {**state.inputs, **figures}, state.before, state.named)
    values = assigned(informed, effects, paths) | {EFFECTIVE: SymbolicInput(True, first)}
    after = _next(state, values, {}, t.any_of(*due))
    render_effects(after, effects, paths)
    # Contexts with a second day of events before `until` are beyond the bound.
    later = pending(after, (t.all_of(after.exists, t.negated(each)) for each in due))
    paths.assume(t.negated(t.any_of(*(comes for comes, _ in later))))
    return assume_requirements(after)
