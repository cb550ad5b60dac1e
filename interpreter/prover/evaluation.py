"""`interpreter.scope` over unknown inputs: the same steps in the same order, down every branch at once."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from copy import copy
from itertools import combinations
from typing import assert_never

from sadzba.dsl.builtins import COMPARISONS, FUNCTIONS
from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import statements as st
from sadzba.dsl.core.program import EFFECTIVE
from sadzba.dsl.core.types import Plain
from sadzba.dsl.errors import tr
from sadzba.dsl.units import DAY, MONTH
from sadzba.interpreter.prover import dates, hazards
from sadzba.interpreter.prover import operators as op
from sadzba.interpreter.prover import terms as t
from sadzba.interpreter.prover.dates import Day
from sadzba.interpreter.prover.flow import Flow, Point, Stop
from sadzba.interpreter.prover.operators import Symbolic
from sadzba.interpreter.prover.terms import Formula, GaveUp
from sadzba.interpreter.prover.world import Slot, Slots, World

# A month, an entry or a word of an index, with the condition under which it is there at all.
Member = tuple[Formula, "OpenScope"]
# Each pair of exceptions is a question of its own, so it weighs far more than a formula.
_STEPS_A_PAIR = 100
_AGGREGATES = ("sum", "average", "min", "max", "latest", "count")


class OpenScope:
    """`exists` is for the state after an event, which may not happen."""

    def __init__(
        self,
        world: World,
        inputs: Slots,
        before: "OpenScope | None" = None,
        named: Mapping[str, Formula] | None = None,
        exists: Formula = True,
    ) -> None:
        self.world = world
        self.program = world.program
        self.inputs = inputs
        self.before = before
        self.named = named or {}
        self.exists = exists
        self.months: Sequence[OpenScope] = ()
        self.bound: Mapping[str, str] = {}
        self._values: dict[tuple[str, ...], tuple[Symbolic, Flow]] = {}

    @property
    def is_first(self) -> bool:
        return self.before is None

    def bound_to(self, bound: Mapping[str, str]) -> "OpenScope":
        scope = copy(self)
        scope.bound = bound
        return scope

    def earlier(self) -> Iterator["OpenScope"]:
        entry = self.before
        while entry:
            yield entry.bound_to(self.bound)
            entry = entry.before

    def given(self, name: str) -> Formula:
        return name in self.inputs and self.inputs[name].given

    def value(self, name: str, flow: Flow) -> Symbolic:
        if name in self.bound:
            return self.bound[name]
        if name in self.world.readings:
            return self.world.readings[name]
        varies = self.program.varies.get(name, ())
        key = (name, *(word for index, word in sorted(self.bound.items()) if index in varies))
        if key not in self._values:
            own, rule = flow.shared(), self.program.values.get(name)
            self._values[key] = self.rule_value(rule, own) if rule else self._input(name, own), own
        value, own = self._values[key]
        flow.use(own)
        return value

    def formula(self, node: ex.Expr, flow: Flow) -> Symbolic:
        """Evaluates a whole formula of a statement, and notes that evaluation came here."""
        flow.arrive(Point(node))
        value = self.evaluate(node, flow)
        if node.type is Plain.FLAG:
            flow.arrive(Point(node, True), value)
            flow.arrive(Point(node, False), t.negated(value))
        return value

    def passes(self, guards: Iterable[st.Guard], flow: Flow) -> Formula:
        passed: Formula = True
        for guard in guards:
            with flow.only_if(passed):
                passed = t.all_of(passed, t.equal(self.formula(guard.condition, flow), guard.wanted))
        return passed

    def render(self, message: st.Message | None, flow: Flow) -> None:
        for name in message.values if message else ():
            self.evaluate(name, flow)

    def rule_value(self, rule: st.Rule, flow: Flow) -> Symbolic:
        passed = self.passes(rule.guards, flow)
        with flow.only_if(passed):
            return op.either(passed, self.choose(rule, flow), op.blank(rule.type))

    def choose(self, rule: st.Rule, flow: Flow) -> Symbolic:
        chosen: list[tuple[Formula, Symbolic]] = []
        settled: Formula = False
        for case in rule.cases:
            applies = self.formula(case.condition, flow)
            with flow.only_if(applies):
                value = self.evaluate(case.value, flow)
                self.world.step(_STEPS_A_PAIR * len(chosen))
                differs = [t.all_of(first, op.compare("!=", its, value)) for first, its in chosen]
                for rival, when in zip(rule.cases, differs, strict=False):
                    flow.arrive(hazards.disagreement(rule, rival, case), when)
                flow.stop(Stop.FAULT, t.any_of(*differs))
            chosen.append((t.all_of(applies, t.negated(settled)), value))
            settled = t.any_of(settled, applies)
        if rule.base is None:
            flow.risk(hazards.no_case(rule), t.negated(settled))
            return op.select(chosen[:-1], chosen[-1][1])
        with flow.only_if(t.negated(settled)):
            return op.select(chosen, self.formula(rule.base, flow))

    def evaluate(self, node: ex.Expr, flow: Flow) -> Symbolic:
        if flow.is_dead:
            return op.blank(node.type)
        self.world.step()
        match node:
            case ex.Literal():
                return op.known(node.value)
            case ex.Name():
                return self.value(node.name, flow)
            case ex.Not():
                return t.negated(self.evaluate(node.operand, flow))
            case ex.Is():
                subject = self.evaluate(node.subject, flow)
                return t.any_of(*(t.equal(subject, word) for word in node.words))
            case ex.Given():
                return (
                    self.named.get(node.subject.name, False) if node.named else self.given(node.subject.name)
                )
            case ex.If():
                condition = self.evaluate(node.condition, flow)
                then = self.evaluate_if(condition, node.then, flow)
                return op.either(
                    condition, then, self.evaluate_if(t.negated(condition), node.otherwise, flow)
                )
            case ex.Binary():
                return self._binary(node, flow)
            case ex.Call():
                return self._call(node, flow)
            case ex.Lookup():
                return self._lookup(node, flow)
            case ex.OverTime():
                return self._over_time(node, flow)
            case ex.Aggregate():
                if node.function not in _AGGREGATES:
                    raise _unknown(node.function)
                return self._aggregate(node, flow)
            case ex.Refusal():
                return self._not_stated(node, flow)
            case ex.Written() | ex.Variant():
                raise AssertionError(f"{node.position} was not checked")
            case _:
                assert_never(node)

    def evaluate_if(self, condition: Formula, node: ex.Expr, flow: Flow) -> Symbolic:
        with flow.only_if(condition):
            return self.evaluate(node, flow)

    def _not_stated(self, node: ex.Expr, flow: Flow) -> Symbolic:
        flow.stop(Stop.REFUSED)
        return op.blank(node.type)

    def _input(self, name: str, flow: Flow) -> Symbolic:
        declared = self.program.inputs[name]
        slot = self.inputs.get(name) or Slot(False, op.blank(declared.type))
        lacking = Stop.NO_FIGURE if self.program.is_of_a_period(name) else Stop.MISSING
        flow.stop(lacking, t.all_of(slot.given, slot.unset))
        if declared.default:
            default = self.evaluate_if(t.negated(slot.given), declared.default, flow)
            return op.either(slot.given, slot.value, default)
        if declared.type is Plain.FLAG:
            return t.all_of(slot.given, slot.value)
        flow.stop(lacking, t.negated(slot.given))
        return slot.value

    def _binary(self, node: ex.Binary, flow: Flow) -> Symbolic:
        sign, left = node.operator, self.evaluate(node.left, flow)
        if sign == "and":
            return t.all_of(left, self.evaluate_if(left, node.right, flow))
        if sign == "or":
            return t.any_of(left, self.evaluate_if(t.negated(left), node.right, flow))
        right = self.evaluate(node.right, flow)
        if sign in COMPARISONS:
            return op.compare(sign, left, right)
        if sign not in op.ARITHMETIC:
            raise _unknown(sign)
        if isinstance(right, Day):
            return t.times(DAY.scale, dates.days_between(right, left))
        if isinstance(left, Day):
            in_months = ex.unit_of(node.right).measures(MONTH)
            steps = t.divided(right if sign == "+" else t.minus(0, right), 1 if in_months else DAY.scale)
            whole = t.floor(steps)
            if (broken := t.compare("!=", steps, whole)) is not False:
                flow.risk(hazards.part_of_a_step(node, "month" if in_months else "day"), broken)
            return dates.add_months(left, whole) if in_months else dates.add_days(left, whole)
        if sign == "/":
            flow.risk(hazards.zero_divisor(node), t.equal(right, 0))
        return op.ARITHMETIC[sign](left, right)

    def _call(self, node: ex.Call, flow: Flow) -> Symbolic:
        arguments = [self.evaluate(each, flow) for each in node.arguments]
        if node.function not in op.FUNCTIONS:
            raise _unknown(node.function)
        if FUNCTIONS[node.function].has_step:
            not_positive = t.compare("<=", arguments[1], 0)
            if not_positive is not False:
                flow.risk(hazards.bad_step(node), not_positive)
        return op.FUNCTIONS[node.function](*arguments)

    def _lookup(self, node: ex.Lookup, flow: Flow) -> Symbolic:
        cells = node.table.cells
        self.world.step(len(cells))
        fits: list[Formula] = [True] * len(cells)
        for column, (key, argument) in enumerate(zip(node.table.keys, node.arguments, strict=True)):
            asked = [cell.matches[column] for cell in cells]
            needed = t.any_of(*(fit for fit, match in zip(fits, asked, strict=True) if match is not None))
            value = self.evaluate_if(needed, argument, flow)
            taken = {match: op.matches(value, match, key.step) for match in dict.fromkeys(asked)}
            fits = [t.all_of(fit, taken[match]) for fit, match in zip(fits, asked, strict=True)]
        flow.risk(hazards.no_row(node), t.negated(t.any_of(*fits)))
        found = list(zip(fits, cells, strict=True))
        flow.stop(Stop.REFUSED, t.any_of(*(fit for fit, cell in found if cell.value is None)))
        values = [(fit, self.evaluate_if(fit, cell.value, flow)) for fit, cell in found if cell.value]
        return op.select(values[:-1], values[-1][1]) if values else op.blank(node.type)

    def _or_absent(self, node: ex.Expr, flow: Flow) -> tuple[Formula, Symbolic]:
        """Whether there is a value, and which."""
        if not (isinstance(node, ex.Name) and node.name in self.program.inputs):
            return True, self.evaluate(node, flow)
        attempt = flow.aside()
        value = self.evaluate(node, attempt)
        flow.join(attempt, Stop.MISSING, Stop.NO_FIGURE)
        return attempt.ok, value

    def _just_before(self) -> list[Member]:
        """The states that can be the one before this, of which exactly one is."""
        found: list[Member] = []
        none_nearer: Formula = True
        for entry in self.earlier():
            found.append((t.all_of(none_nearer, entry.exists), entry))
            if (none_nearer := t.all_of(none_nearer, t.negated(entry.exists))) is False:
                break
        return found or [(True, self)]

    def _over_time(self, node: ex.OverTime, flow: Flow) -> Symbolic:
        if node.operator == "previous":
            values = [(when, x.evaluate_if(when, node.operand, flow)) for when, x in self._just_before()]
            return op.select(values[:-1], values[-1][1])
        now = self._or_absent(node.operand, flow)
        if node.operator == "unchanged_since":
            return self._unchanged_since(node, now, flow)
        moved = []
        for when, entry in self._just_before():
            with flow.only_if(when):
                then = entry._or_absent(node.operand, flow)
            match node.operator:
                case "changes":
                    moved.append(t.all_of(when, t.negated(_same(now, then))))
                case "rises":
                    moved.append(t.all_of(when, now[0], then[0], op.compare(">", now[1], then[1])))
                case "falls":
                    moved.append(t.all_of(when, now[0], then[0], op.compare("<", now[1], then[1])))
                case _:
                    assert_never(node.operator)
        return t.any_of(*moved)

    def _unchanged_since(self, node: ex.OverTime, now: tuple[Formula, Symbolic], flow: Flow) -> Symbolic:
        first = self.value(EFFECTIVE, flow)
        unbroken: Formula = True
        for entry in self.earlier():
            with flow.only_if(t.all_of(unbroken, entry.exists)):
                same = _same(now, entry._or_absent(node.operand, flow))
            first = op.either(t.all_of(unbroken, entry.exists, same), entry.value(EFFECTIVE, flow), first)
            unbroken = t.all_of(unbroken, t.implies(entry.exists, same))
        return first

    def _members(self, over: str) -> list["OpenScope"]:
        if over == ex.HISTORY:
            return list(self.earlier())[::-1]
        if over == ex.MONTHS:
            return [month.bound_to(self.bound) for month in self.months]
        return [self.bound_to({**self.bound, over: word}) for word in self.program.indexes[over].words]

    def _aggregate(self, node: ex.Aggregate, flow: Flow) -> Symbolic:
        members, chosen = self._members(node.over.name), []
        for member in members:
            exists = member.exists if node.over.name == ex.HISTORY else True
            chosen.append(
                t.all_of(exists, node.where is None or member.evaluate_if(exists, node.where, flow))
            )
        if node.operand is None:
            return _count(chosen)
        if node.function == "latest":
            chosen = [t.all_of(x, t.negated(t.any_of(*chosen[at:]))) for at, x in enumerate(chosen, 1)]
        values = [x.evaluate_if(when, node.operand, flow) for when, x in zip(chosen, members, strict=True)]
        if node.greatest and node.greatest < len(values):
            chosen = _greatest(node.greatest, chosen, values)
        if node.function != "sum":
            flow.risk(hazards.empty_selection(node), t.negated(t.any_of(*chosen)))
        return _gathered(node, chosen, values)


def _unknown(name: str) -> GaveUp:
    return GaveUp(tr("the prover does not know `{name}`", name=name))


def _same(one: tuple[Formula, Symbolic], other: tuple[Formula, Symbolic]) -> Formula:
    return t.all_of(t.equal(one[0], other[0]), t.implies(one[0], op.compare("=", one[1], other[1])))


def _count(conditions: Iterable[Formula]) -> Formula:
    return t.plus(0, *(t.either(each, 1, 0) for each in conditions))


def _greatest(most: int, chosen: list[Formula], values: list[Symbolic]) -> list[Formula]:
    beaten_by: list[list[Formula]] = [[] for _ in values]
    for one, other in combinations(range(len(values)), 2):
        less = op.compare("<=", values[one], values[other])
        beaten_by[one].append(t.all_of(chosen[other], less))
        beaten_by[other].append(t.all_of(chosen[one], t.negated(less)))
    return [t.all_of(x, t.compare("<", _count(by), most)) for x, by in zip(chosen, beaten_by, strict=True)]


def _gathered(node: ex.Aggregate, chosen: list[Formula], values: list[Symbolic]) -> Symbolic:
    if node.function in ("sum", "average"):
        total = t.plus(0, *(t.either(when, value, 0) for when, value in zip(chosen, values, strict=True)))
        return total if node.function == "sum" else t.divided(total, _count(chosen))
    sign = "<" if node.function == "min" else ">"
    best = op.blank(node.type)
    for at, (when, value) in enumerate(zip(chosen, values, strict=True)):
        is_first = t.negated(t.any_of(*chosen[:at]))
        wins = node.function == "latest" or t.any_of(is_first, op.compare(sign, value, best))
        best = op.either(t.all_of(when, wins), value, best) if at else value
    return best
