"""What each statement takes for granted: that some context makes it, and each of its lines, apply."""

from collections.abc import Iterator, Sequence

import attrs

from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import statements as st
from sadzba.dsl.core.hidden_names import is_hidden, is_of_a_cap
from sadzba.dsl.core.program import TARIFF, Program
from sadzba.dsl.core.types import Plain, Text
from sadzba.dsl.errors import Position, tr
from sadzba.dsl.writing.printer import source
from sadzba.interpreter.prover.paths import Point

_MEND = tr("mend its conditions, or remove it")


@attrs.frozen(eq=False)
class Claim:
    """Some evaluation comes to `point`. If none does, `message` says so, and the `parts` are moot."""

    point: Point
    position: Position
    cite: str | None
    message: str
    # How the conditions on the way must come out, in order.
    steps: tuple[Point, ...] = ()
    # Where a context can be seen to come near and be turned away, nearest first, with what happens there.
    obstacles: tuple[tuple[Point, str], ...] = ()
    parts: tuple["Claim", ...] = ()
    fix: str = _MEND
    # The formulas that are evaluated only if it holds.
    behind: tuple[ex.Expr, ...] = ()
    # The name of the value, where the claim is that something uses it.
    value: str | None = None

    def with_parts(self) -> Iterator["Claim"]:
        yield self
        for part in self.parts:
            yield from part.with_parts()


def with_tariff_claims(program: Program) -> tuple[Program, list[Claim]]:
    """Each tariff has some bill. Rules that change no amount mark where such a bill starts and ends."""
    declared, message = program.inputs[TARIFF], st.Message(Text(""), ())
    at = declared.position
    tariff = ex.Name(TARIFF, position=at, type=declared.type)
    openings, endings, claims = [], [], []
    for word in program.tariffs:
        first, last = (ex.Is(tariff, (word,), position=at, type=Plain.FLAG) for _ in range(2))
        always = ex.Literal(True, position=at, type=Plain.FLAG)
        openings.append(
            st.Requirement(None, always, (st.Guard(first, True, position=at),), message, None, position=at)
        )
        endings.append(st.Note(None, last, message, position=at))
        text = tr("no context gets a bill under the tariff {tariff}", tariff=word)
        fix = tr("mend the rule that refuses it")
        obstacles = ((Point(first, True), tr("the bill is refused")),)
        claims.append(Claim(Point(last, True), at, declared.cite, text, obstacles=obstacles, fix=fix))
    marked = attrs.evolve(
        program, requirements=(*openings, *program.requirements), notes=(*program.notes, *endings)
    )
    return marked, claims


def claims_of(program: Program) -> Iterator[Claim]:
    """One for each statement that evaluation can come to. Its lines are its parts."""
    yield from map(_requirement, program.requirements)
    yield from map(_charge, program.charges.values())
    yield from map(_note, program.notes)
    yield from map(_change, program.changes)
    yield from map(_event, program.events)
    yield from map(_settlement, program.settlements)
    # Each before those that it uses, so that a cause is met before what follows from it.
    for name, rule in reversed(list(program.values.items())):
        # A cap's copy of a rule is idle wherever the cap does not reach, which is no fault of that rule.
        if not is_hidden(name) and not is_of_a_cap(name):
            yield _value(rule)


def _never_applies(subject: str) -> str:
    return tr("{rule} can never apply", rule=subject)


def _obstacle(step: Point) -> tuple[Point, str]:
    """The condition comes out the other way."""
    if step.truth:
        outcome = tr("`{condition}` is no", condition=source(step.node))
    else:
        outcome = tr("`{condition}` is yes", condition=source(step.node))
    return Point(step.node, not step.truth), outcome


def _condition(
    line: st.Cited, condition: ex.Expr, truth: bool, message: str, behind: Sequence[ex.Expr] = ()
) -> Claim:
    """That one condition can come out so."""
    step = Point(condition, truth)
    return Claim(step, line.position, line.cite, message, (step,), (_obstacle(step),), behind=tuple(behind))


def _guarded(
    statement: st.Cited,
    guards: Sequence[st.Guard],
    point: Point,
    subject: str,
    parts: Sequence[Claim],
    *behind: ex.Expr,
) -> Claim:
    """That evaluation gets past the guards to `point`. Each `unless` among them must also stop something."""
    steps = [Point(guard.condition, guard.wanted) for guard in guards]
    if point.truth is not None:
        steps.append(point)
    never_stops = tr("this `unless` can never stop {rule}", rule=subject)
    exemptions = [_condition(each, each.condition, True, never_stops) for each in guards if not each.wanted]
    return Claim(
        point,
        statement.position,
        statement.cite,
        _never_applies(subject),
        steps=tuple(steps),
        obstacles=tuple(map(_obstacle, reversed(steps))),
        parts=(*exemptions, *parts),
        behind=behind,
    )


def _rule(rule: st.Rule, subject: str) -> Claim:
    if rule.base:
        idle_case = tr("this exception to `{name}` can never apply", name=rule.name)
    else:
        idle_case = tr("this case of `{name}` can never apply", name=rule.name)
    parts = [_condition(case, case.condition, True, idle_case, [case.value]) for case in rule.cases]
    if rule.base and rule.cases:
        parts.append(_base(rule, rule.base))
    first = rule.cases[0].condition if rule.cases else rule.base
    assert first is not None
    return _guarded(rule, rule.guards, Point(first), subject, parts, *rule.expressions())


def _base(rule: st.Rule, base: ex.Expr) -> Claim:
    steps = tuple(Point(case.condition, False) for case in rule.cases)
    return Claim(
        Point(base),
        rule.position,
        rule.cite,
        tr("the base formula of `{name}` can never apply: an exception always does", name=rule.name),
        steps=steps,
        obstacles=tuple(map(_obstacle, steps)),
        fix=tr("mend the exceptions, or write them as `when`, with no base"),
        behind=(base,),
    )


def _charge(rule: st.Rule) -> Claim:
    if rule.kind == "penalty":
        return _rule(rule, tr("the penalty `{name}`", name=rule.name))
    return _rule(rule, tr("the charge `{name}`", name=rule.name))


def _value(rule: st.Rule) -> Claim:
    inner = _rule(rule, f"`{rule.name}`")
    return Claim(
        Point(next(rule.expressions())),
        rule.position,
        rule.cite,
        tr("no bill, change or settlement ever uses `{name}`", name=rule.name),
        parts=(inner,) if rule.guards else inner.parts,
        fix=tr("use it in a rule that can apply, or remove it"),
        behind=inner.behind,
        value=rule.name,
    )


def _note(note: st.Note) -> Claim:
    subject = tr("the note `{name}`", name=note.name) if note.name else tr("this note")
    return _condition(note, note.condition, True, _never_applies(subject), note.message.values)


def _requirement(rule: st.Requirement) -> Claim:
    subject = tr("the requirement `{name}`", name=rule.name) if rule.name else tr("this requirement")
    never_fails = tr("{rule} can never refuse anything", rule=subject)
    fails = attrs.evolve(
        _condition(rule, rule.condition, False, never_fails, rule.message.values),
        fix=tr("mend it, remove it, or move it above the requirement that refuses first"),
    )
    behind = (*rule.expressions(), *rule.message.values)
    return _guarded(rule, rule.guards, Point(rule.condition), subject, [fails], *behind)


def _conditions(constraints: Sequence[st.Constraint]) -> list[Claim]:
    """For the `require` lines of a change rule or a settlement, which alone have a formula and a message."""
    never_fails = tr("this `require` can never fail")
    return [
        _condition(each, each.amount, False, never_fails, each.message.values)
        for each in constraints
        if each.amount and each.message
    ]


def _change(rule: st.ChangeRule) -> Claim:
    behind = (rule.trigger, *st.expressions_of(*rule.guards, *rule.constraints, *rule.effects))
    subject, parts = f"`change {rule.title}`", _conditions(rule.constraints)
    return _guarded(rule, rule.guards, Point(rule.trigger, True), subject, parts, *behind)


def _event(event: st.Event) -> Claim:
    _, first_formula = event.effects[0].assignments[0]
    behind = (event.day, *st.expressions_of(*event.guards, *event.effects))
    claim = _guarded(event, event.guards, Point(first_formula), tr("this event"), [], *behind)
    too_late = Point(event.day), tr("`{day}` is not a day still to come", day=source(event.day))
    return attrs.evolve(claim, obstacles=(too_late, *claim.obstacles))


def _settlement(rule: st.Settlement) -> Claim:
    behind = tuple(st.expressions_of(*rule.conditions, rule.rebill))
    subject = tr("the settlement `{name}`", name=rule.name)
    return _guarded(rule, rule.guards, Point(behind[0]), subject, _conditions(rule.conditions), *behind)
