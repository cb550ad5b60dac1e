"""What each statement takes for granted: that some context makes it, and each of its lines, apply."""

from collections.abc import Iterator, Sequence

import attrs

from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import statements as st
from sadzba.dsl.core.program import TARIFF, Program, line_value
from sadzba.dsl.core.types import Plain, Text
from sadzba.dsl.errors import Position
from sadzba.dsl.writing.printer import source
from sadzba.interpreter.prover.flow import Point

_MEND = "mend its conditions, or remove it"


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
        text, fix = f"no context gets a bill under the tariff {word}", "mend the rule that refuses it"
        obstacles = ((Point(first, True), "the bill is refused"),)
        claims.append(Claim(Point(last, True), at, declared.cite, text, obstacles=obstacles, fix=fix))
    marked = attrs.evolve(
        program, requirements=(*openings, *program.requirements), notes=(*program.notes, *endings)
    )
    return marked, claims


def claims_of(program: Program) -> Iterator[Claim]:
    yield from map(_requirement, program.requirements)
    for charge in program.charges.values():
        yield _rule(charge, f"the {charge.kind} `{charge.name}`")
    for note in program.notes:
        yield _condition(
            note, note.condition, True, f"{_called('note', note.name)} can never apply", note.message.values
        )
    yield from map(_change, program.changes)
    yield from map(_event, program.events)
    yield from map(_settlement, program.settlements)
    # Each before those that it uses, so that a cause is met before what follows from it.
    copies = {line_value(name) for name in program.charges}
    yield from (_value(rule) for name, rule in reversed(list(program.values.items())) if name not in copies)


def _called(kind: str, name: str | None) -> str:
    return f"the {kind} `{name}`" if name else f"this {kind}"


def _turned(step: Point) -> tuple[Point, str]:
    return Point(step.node, not step.truth), f"`{source(step.node)}` is {'no' if step.truth else 'yes'}"


def _condition(
    line: st.Cited, condition: ex.Expr, truth: bool, message: str, behind: Sequence[ex.Expr] = ()
) -> Claim:
    step = Point(condition, truth)
    return Claim(step, line.position, line.cite, message, (step,), (_turned(step),), behind=tuple(behind))


def _guarded(
    statement: st.Cited,
    guards: Sequence[st.Guard],
    point: Point,
    what: str,
    parts: Sequence[Claim],
    *behind: ex.Expr,
) -> Claim:
    steps = (*(Point(x.condition, x.wanted) for x in guards), *[point] * (point.truth is not None))
    exemptions = [
        _condition(each, each.condition, True, f"this `unless` can never stop {what}")
        for each in guards
        if not each.wanted
    ]
    obstacles = tuple(map(_turned, reversed(steps)))
    message = f"{what} can never apply"
    return Claim(
        point,
        statement.position,
        statement.cite,
        message,
        steps,
        obstacles,
        (*exemptions, *parts),
        behind=behind,
    )


def _rule(rule: st.Rule, what: str) -> Claim:
    kind = "exception to" if rule.base else "case of"
    parts = [
        _condition(case, case.condition, True, f"this {kind} `{rule.name}` can never apply", [case.value])
        for case in rule.cases
    ]
    if rule.base and rule.cases:
        message = f"the base formula of `{rule.name}` can never apply: an exception always does"
        steps = tuple(Point(case.condition, False) for case in rule.cases)
        obstacles, fix = (
            tuple(map(_turned, steps)),
            "mend the exceptions, or write them as `when`, with no base",
        )
        parts.append(
            Claim(
                Point(rule.base), rule.position, rule.cite, message, steps, obstacles, (), fix, (rule.base,)
            )
        )
    first = rule.cases[0].condition if rule.cases else rule.base
    assert first is not None
    return _guarded(rule, rule.guards, Point(first), what, parts, *rule.expressions())


def _value(rule: st.Rule) -> Claim:
    inner = _rule(rule, f"`{rule.name}`")
    return Claim(
        Point(next(rule.expressions())),
        rule.position,
        rule.cite,
        f"no bill, change or settlement ever uses `{rule.name}`",
        parts=(inner,) if rule.guards else inner.parts,
        fix="use it in a rule that can apply, or remove it",
        behind=inner.behind,
        value=rule.name,
    )


def _requirement(rule: st.Requirement) -> Claim:
    what = _called("requirement", rule.name)
    fails = _condition(rule, rule.condition, False, f"{what} can never refuse anything", rule.message.values)
    fails = attrs.evolve(fails, fix="mend it, remove it, or move it above the requirement that refuses first")
    behind = (*rule.expressions(), *rule.message.values)
    return _guarded(rule, rule.guards, Point(rule.condition), what, [fails], *behind)


def _conditions(constraints: Sequence[st.Constraint]) -> list[Claim]:
    return [
        _condition(each, each.amount, False, "this `require` can never fail", each.message.values)
        for each in constraints
        if each.amount and each.message
    ]


def _change(rule: st.ChangeRule) -> Claim:
    behind = (rule.trigger, *st.expressions_of(*rule.guards, *rule.constraints, *rule.effects))
    what = f"`change {rule.title}`"
    return _guarded(
        rule, rule.guards, Point(rule.trigger, True), what, _conditions(rule.constraints), *behind
    )


def _event(event: st.Event) -> Claim:
    point = Point(event.effects[0].assignments[0][1])
    behind = (event.day, *st.expressions_of(*event.guards, *event.effects))
    claim = _guarded(event, event.guards, point, "this event", [], *behind)
    too_late = Point(event.day), f"`{source(event.day)}` is not a day still to come"
    return attrs.evolve(claim, obstacles=(too_late, *claim.obstacles))


def _settlement(rule: st.Settlement) -> Claim:
    behind = tuple(rule.expressions())
    what = f"the settlement `{rule.name}`"
    return _guarded(rule, rule.guards, Point(behind[0]), what, _conditions(rule.conditions), *behind)
