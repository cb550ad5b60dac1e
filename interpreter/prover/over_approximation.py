"""Search spaces that hold more than can really happen, because much in them is simply unknown.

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
from sadzba.interpreter.prover.evaluation import Member, SymbolicScope
from sadzba.interpreter.prover.operators import Symbolic
from sadzba.interpreter.prover.paths import Paths, Point, Stop
from sadzba.interpreter.prover.search_space import SearchSpace, SymbolicInput, SymbolicInputs
from sadzba.interpreter.prover.terms import Formula

# Far more than a context can have, with its events.
_MOST_MEMBERS = 10**9


@attrs.frozen
class _Series:
    """What is known of the earlier entries of one state, or of the months of one settlement."""

    results: dict[Hashable, tuple[Symbolic, Paths]] = attrs.field(factory=dict)
    counts: dict[Hashable, Formula] = attrs.field(factory=dict)
    months: list[Member] = attrs.field(factory=list)


def any_history(program: Program) -> SearchSpace:
    """Each rule meets any state of a contract, whatever came before it."""
    space = SearchSpace(program)
    # A request may break a requirement until its effects have mended it.
    asked = _any_state(space)
    state = histories.assume_requirements(_any_state(space))
    after = histories.assume_requirements(_any_state(space))
    rules = [(histories.applies(asked, x, space.new_paths()), x) for x in program.changes if x.effects]
    effects = [(when, effect) for when, rule in rules for effect in rule.effects]
    histories.assigned(asked, effects, space.new_paths())
    if program.changes:
        for requirement in histories.contract_requirements(program):
            bills.breaks(state, requirement, space.new_paths())
    for rule in program.changes:
        paths = space.new_paths()
        with paths.only_if(histories.applies(state, rule, paths)):
            for constraint in rule.constraints:
                histories.judge(state, rule, constraint, paths.attempt())

    first = space.unknown(Plain.DATE)
    happening = []
    for event in program.events:
        [(comes, day)] = histories.days_ahead(state, [(True, event)], space.new_paths())
        happening += [(t.all_of(comes, op.compare("=", day, first)), effect) for effect in event.effects]
    # An event's guards see the contract alone, and its effects perhaps the figures of a month as well.
    figures = space.unknown_inputs(filter(program.is_of_a_period, program.inputs))
    informed = _UnknownSeriesScope(space, {**state.inputs, **figures}, named=state.named)
    histories.assigned(informed, happening, space.new_paths())
    for each in (*effects, *happening):
        histories.render_effects(after, [each], space.new_paths())
    return space


def any_carry(program: Program) -> SearchSpace:
    """The values are carried from any month."""
    space = SearchSpace(program)
    months.carried(_any_month(space, space.main, _Series()), space.main)
    return space


def any_settlement(program: Program, rule: st.Settlement) -> SearchSpace:
    """The settlement meets any month among any others."""
    space = SearchSpace(program)
    paths, series = space.main, _Series()
    month = _any_month(space, paths, series)
    series.months.append((True, month))
    with paths.only_if(month.passes(rule.guards, paths)):
        for part in (months.fails, months.rebill, months.report):
            part(month, rule, paths.attempt())
    return space


def any_figures(program: Program) -> SearchSpace:
    """One bill, as if the figures that are `not stated` were known."""
    space = SearchSpace(program)
    bills.price(_UnknownSeriesScope(space, space.unknown_inputs(program.inputs)), space.new_paths())
    return space


def in_any_decision(program: Program, steps: Iterable[Point]) -> Formula:
    """The conditions come out so, for some meaning of the names in them."""
    space = SearchSpace(program)
    scope = _UninterpretedScope(space, {})
    return t.all_of(*(t.equal(scope.evaluate(each.node, space.new_paths()), each.truth) for each in steps))


def _any_state(
    space: SearchSpace, not_after: "_UnknownSeriesScope | None" = None, exists: Formula = True
) -> "_UnknownSeriesScope":
    program = space.program
    inputs = space.unknown_inputs(name for name in program.inputs if not program.is_of_a_period(name))
    rules: list[st.ChangeRule | st.Event] = [*program.changes, *program.events]
    targets = [name.name for rule in rules for effect in rule.effects for name, _ in effect.assignments]
    inputs |= {
        x: attrs.evolve(input_, unset=t.Unknown(t.BOOL))
        for x, input_ in space.unknown_inputs(targets).items()
    }
    day = space.day()
    if not_after:
        day.month.facts.append(op.compare("<=", day, not_after.inputs[EFFECTIVE].value))
    inputs[EFFECTIVE] = SymbolicInput(True, day)
    return _UnknownSeriesScope(space, inputs, named={x: t.Unknown(t.BOOL) for x in inputs}, exists=exists)


def _any_month(space: SearchSpace, paths: Paths, series: _Series) -> "_UnknownSeriesScope":
    month = _UnknownSeriesScope(space, space.unknown_inputs(space.program.inputs), series=series)
    billed = space.new_paths(entered=False)
    bills.check_before_charges(month, billed)
    paths.assume(billed.ok)
    return month


class _UnknownSeriesScope(SymbolicScope):
    """One unknown member stands for a whole series: the one at fault if there is one, else the least."""

    def __init__(
        self,
        space: SearchSpace,
        inputs: SymbolicInputs,
        named: Mapping[str, Formula] | None = None,
        exists: Formula = True,
        series: _Series | None = None,
    ) -> None:
        super().__init__(space, inputs, None, named, exists)
        self._past: list[_UnknownSeriesScope] = []
        self._series = series or _Series()

    @property
    def is_first(self) -> bool:
        return False

    def earlier(self) -> Iterator[SymbolicScope]:
        yield histories.assume_requirements(_any_state(self.space, self, t.Unknown(t.BOOL))).bound_to(
            self.bound
        )

    def _just_before(self) -> list[Member]:
        if not self._past:
            self._past.append(_any_state(self.space, self))
            histories.assume_requirements(self._past[0])
        return [(True, self._past[0].bound_to(self.bound))]

    def _not_stated(self, node: ex.Expr, paths: Paths) -> Symbolic:
        return self.space.unknown(node.type)

    def _aggregate(self, node: ex.Aggregate, paths: Paths) -> Symbolic:
        if node.over.name in self.program.indexes:
            return super()._aggregate(node, paths)
        key = (id(node), *sorted(self.bound.items()))
        if key not in self._series.results:
            own = paths.shared()
            self._series.results[key] = self._over_any(node, own), own
        value, own = self._series.results[key]
        paths.use(own)
        return value

    def _over_any(self, node: ex.Aggregate, paths: Paths) -> Symbolic:
        """An aggregate over a series of any length, of which only what always holds is said."""
        exists = t.Unknown(t.BOOL)
        with paths.only_if(exists):
            if node.over.name == ex.MONTHS:
                member = _any_month(self.space, paths, self._series).bound_to(self.bound)
            else:
                member = next(self.earlier())
                paths.assume(member.exists)
            chosen = t.all_of(exists, node.where is None or member.evaluate(node.where, paths))
        least = node.operand and member.evaluate_if(chosen, node.operand, paths)
        # Aggregates with the same `where` share one count, so that a `count` can guard a `latest`.
        key = (node.where, *sorted(self.bound.items()))
        count = self._series.counts.setdefault(key, t.whole_number(0, _MOST_MEMBERS))
        paths.assume(t.equal(t.compare(">", count, 0), chosen))
        if node.over.name == ex.MONTHS:
            # If a month that is already known fits, the selection is not empty.
            for is_there, month in list(self._series.months):
                trial = self.space.new_paths(entered=False)
                fits = node.where is None or month.bound_to(self.bound).evaluate(node.where, trial)
                paths.assume(t.negated(trial.stopped_by(Stop.EXCLUDED)))
                paths.assume(t.implies(t.all_of(is_there, fits, trial.ok), chosen))
            self._series.months.append((t.all_of(exists, paths.ok), member))
        if node.operand is None:
            return count
        if node.function != "sum":
            paths.fault_if(hazards.empty_selection(node), t.negated(chosen))
        if node.function not in ("sum", "average"):
            return least
        # An average is at least the least member, and so is a sum if no member is negative.
        result = t.Unknown(t.REAL)
        is_bounded = node.function == "average" or t.compare(">=", least, 0)
        paths.assume(
            t.either(chosen, t.implies(is_bounded, t.compare(">=", result, least)), t.equal(result, 0))
        )
        return result


class _UninterpretedScope(SymbolicScope):
    """Knows nothing of any name, not even all the words that it can take."""

    def __init__(self, space: SearchSpace, inputs: SymbolicInputs) -> None:
        super().__init__(space, inputs)
        self._meanings: dict[ex.Expr, Symbolic] = {}

    def evaluate(self, node: ex.Expr, paths: Paths) -> Symbolic:
        if isinstance(node, ex.Literal | ex.Not | ex.Is | ex.If | ex.Binary | ex.Call):
            return super().evaluate(node, paths)
        type_ = node.type
        if isinstance(type_, Choice):
            # The empty word stands for all that another decision may add.
            type_ |= Choice(("",))
        return self._meanings.setdefault(node, self.space.unknown(type_))
