"""Worlds wider than the real one, in which much is simply unknown.

They give no contexts. But what cannot happen in them cannot happen after any history, or among any months.
"""

from collections.abc import Hashable, Iterable, Iterator, Mapping

import attrs

from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import statements as st
from sadzba.dsl.core.program import EFFECTIVE, Program
from sadzba.dsl.core.types import Choice, Plain
from sadzba.interpreter.prover import bills, hazards, histories, months
from sadzba.interpreter.prover import operators as op
from sadzba.interpreter.prover import terms as t
from sadzba.interpreter.prover.evaluation import Member, OpenScope
from sadzba.interpreter.prover.flow import Flow, Point, Stop
from sadzba.interpreter.prover.operators import Symbolic
from sadzba.interpreter.prover.terms import Formula
from sadzba.interpreter.prover.world import Slot, Slots, World

# Far more than a context can have, with its events.
_MOST_MEMBERS = 10**9


@attrs.frozen
class _Series:
    """What is known of the earlier entries of one state, or of the months of one settlement."""

    results: dict[Hashable, tuple[Symbolic, Flow]] = attrs.field(factory=dict)
    counts: dict[Hashable, Formula] = attrs.field(factory=dict)
    months: list[Member] = attrs.field(factory=list)


def any_history(program: Program) -> World:
    """Each rule meets any state of a contract, whatever came before it."""
    world = World(program)
    # A request may break a requirement until its effects have mended it.
    asked, state, after = _any_state(world), *(histories.lawful(_any_state(world)) for _ in range(2))
    rules = [(histories.applies(asked, x, world.flow()), x) for x in program.changes if x.effects]
    effects = [(when, effect) for when, rule in rules for effect in rule.effects]
    histories.assigned(asked, effects, world.flow())
    for requirement in histories.contract_requirements(program) if program.changes else ():
        bills.breaks(state, requirement, world.flow())
    for rule in program.changes:
        flow = world.flow()
        with flow.only_if(histories.applies(state, rule, flow)):
            for constraint in rule.constraints:
                histories.judge(state, rule, constraint, flow.aside())

    first = world.unknown(Plain.DATE)
    happening = []
    for event in program.events:
        [(comes, day)] = histories.days_ahead(state, [(True, event)], world.flow())
        happening += [(t.all_of(comes, op.compare("=", day, first)), effect) for effect in event.effects]
    # An event's guards see the contract alone, and its effects perhaps the figures of a month as well.
    figures = world.slots(filter(program.is_of_a_period, program.inputs))
    informed = _LooseScope(world, {**state.inputs, **figures}, named=state.named)
    histories.assigned(informed, happening, world.flow())
    for each in (*effects, *happening):
        histories.announce(after, [each], world.flow())
    return world


def any_carry(program: Program) -> World:
    world = World(program)
    months.carried(_any_month(world, world.main, _Series()), world.main)
    return world


def any_settlement(program: Program, rule: st.Settlement) -> World:
    """The settlement meets any month among any others."""
    world = World(program)
    flow, series = world.main, _Series()
    month = _any_month(world, flow, series)
    series.months.append((True, month))
    with flow.only_if(month.passes(rule.guards, flow)):
        for part in (months.fails, months.rebill, months.report):
            part(month, rule, flow.aside())
    return world


def any_figures(program: Program) -> World:
    """One bill, as if the figures that are `not stated` were known."""
    world = World(program)
    bills.price(_LooseScope(world, world.slots(program.inputs)), world.flow())
    return world


def in_any_decision(program: Program, steps: Iterable[Point]) -> Formula:
    """The conditions come out so, for some meaning of the names in them."""
    world = World(program)
    scope = _BareScope(world, {})
    return t.all_of(*(t.equal(scope.evaluate(each.node, world.flow()), each.truth) for each in steps))


def _any_state(world: World, not_after: "_LooseScope | None" = None, exists: Formula = True) -> "_LooseScope":
    program = world.program
    inputs = world.slots(name for name in program.inputs if not program.is_of_a_period(name))
    rules: list[st.ChangeRule | st.Event] = [*program.changes, *program.events]
    targets = [name.name for rule in rules for effect in rule.effects for name, _ in effect.assignments]
    inputs |= {x: attrs.evolve(slot, unset=t.Unknown(t.BOOL)) for x, slot in world.slots(targets).items()}
    day = world.day()
    if not_after:
        day.month.facts.append(op.compare("<=", day, not_after.inputs[EFFECTIVE].value))
    inputs[EFFECTIVE] = Slot(True, day)
    return _LooseScope(world, inputs, named={x: t.Unknown(t.BOOL) for x in inputs}, exists=exists)


def _any_month(world: World, flow: Flow, series: _Series) -> "_LooseScope":
    month = _LooseScope(world, world.slots(world.program.inputs), series=series)
    billed = world.flow(entered=False)
    bills.admit(month, billed)
    flow.expect(billed.ok)
    return month


class _LooseScope(OpenScope):
    """One unknown member stands for a whole series: the one at fault if there is one, else the least."""

    def __init__(
        self,
        world: World,
        inputs: Slots,
        named: Mapping[str, Formula] | None = None,
        exists: Formula = True,
        series: _Series | None = None,
    ) -> None:
        super().__init__(world, inputs, None, named, exists)
        self._past: list[_LooseScope] = []
        self._series = series or _Series()

    @property
    def is_first(self) -> bool:
        return False

    def earlier(self) -> Iterator[OpenScope]:
        yield histories.lawful(_any_state(self.world, self, t.Unknown(t.BOOL))).bound_to(self.bound)

    def _just_before(self) -> list[Member]:
        if not self._past:
            self._past.append(_any_state(self.world, self))
            histories.lawful(self._past[0])
        return [(True, self._past[0].bound_to(self.bound))]

    def _not_stated(self, node: ex.Expr, flow: Flow) -> Symbolic:
        return self.world.unknown(node.type)

    def _aggregate(self, node: ex.Aggregate, flow: Flow) -> Symbolic:
        if node.over.name in self.program.indexes:
            return super()._aggregate(node, flow)
        key = (id(node), *sorted(self.bound.items()))
        if key not in self._series.results:
            own = flow.shared()
            self._series.results[key] = self._over_any(node, own), own
        value, own = self._series.results[key]
        flow.use(own)
        return value

    def _over_any(self, node: ex.Aggregate, flow: Flow) -> Symbolic:
        exists = t.Unknown(t.BOOL)
        with flow.only_if(exists):
            if node.over.name == ex.MONTHS:
                member = _any_month(self.world, flow, self._series).bound_to(self.bound)
            else:
                member = next(self.earlier())
                flow.expect(member.exists)
            chosen = t.all_of(exists, node.where is None or member.evaluate(node.where, flow))
        least = node.operand and member.evaluate_if(chosen, node.operand, flow)
        key = (node.where, *sorted(self.bound.items()))
        count = self._series.counts.setdefault(key, t.whole_number(0, _MOST_MEMBERS))
        flow.expect(t.equal(t.compare(">", count, 0), chosen))
        if node.over.name == ex.MONTHS:
            for is_there, month in list(self._series.months):
                trial = self.world.flow(entered=False)
                fits = node.where is None or month.bound_to(self.bound).evaluate(node.where, trial)
                flow.expect(t.negated(trial.stopped_by(Stop.EXCLUDED)))
                flow.expect(t.implies(t.all_of(is_there, fits, trial.ok), chosen))
            self._series.months.append((t.all_of(exists, flow.ok), member))
        if node.operand is None:
            return count
        if node.function != "sum":
            flow.risk(hazards.empty_selection(node), t.negated(chosen))
        if node.function not in ("sum", "average"):
            return least
        result = t.Unknown(t.REAL)
        is_bounded = node.function == "average" or t.compare(">=", least, 0)
        flow.expect(
            t.either(chosen, t.implies(is_bounded, t.compare(">=", result, least)), t.equal(result, 0))
        )
        return result


class _BareScope(OpenScope):
    """Knows nothing of any name, not even all the words that it can take."""

    def __init__(self, world: World, inputs: Slots) -> None:
        super().__init__(world, inputs)
        self._meanings: dict[ex.Expr, Symbolic] = {}

    def evaluate(self, node: ex.Expr, flow: Flow) -> Symbolic:
        if isinstance(node, ex.Literal | ex.Not | ex.Is | ex.If | ex.Binary | ex.Call):
            return super().evaluate(node, flow)
        type_ = node.type | Choice(("",)) if isinstance(node.type, Choice) else node.type
        return self._meanings.setdefault(node, self.world.unknown(type_))
