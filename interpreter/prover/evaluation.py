"""`interpreter.scope` over unknown inputs: the same steps in the same order, down every branch at once."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from copy import copy
from typing import assert_never

from sadzba.dsl.builtins import FUNCTIONS
from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import statements as st
from sadzba.dsl.core.program import EFFECTIVE
from sadzba.dsl.core.types import Plain
from sadzba.dsl.errors import tr
from sadzba.dsl.units import DAY, MONTH
from sadzba.interpreter.prover import aggregates, dates, hazards
from sadzba.interpreter.prover import operators as op
from sadzba.interpreter.prover import terms as t
from sadzba.interpreter.prover.dates import Day
from sadzba.interpreter.prover.operators import Symbolic
from sadzba.interpreter.prover.paths import Paths, Point, Stop
from sadzba.interpreter.prover.search_space import SearchSpace, SymbolicInput, SymbolicInputs
from sadzba.interpreter.prover.terms import Formula, GaveUp

# A month, an entry or a word of an index, with the condition under which it is there at all.
Member = tuple[Formula, "SymbolicScope"]
# Each pair of exceptions is a question of its own, so it weighs far more than a formula.
_STEPS_A_PAIR = 100


class SymbolicScope:
    """A `Scope` whose values are formulas. Where a `Scope` would refuse, this stops the `paths`.

    `named` says which inputs this entry of a history itself gives. `exists` is the condition that the
    entry is there at all: the state after an event is not, where the event does not happen.
    """

    def __init__(
        self,
        space: SearchSpace,
        inputs: SymbolicInputs,
        before: "SymbolicScope | None" = None,
        named: Mapping[str, Formula] | None = None,
        exists: Formula = True,
    ) -> None:
        self.space = space
        self.program = space.program
        self.inputs = inputs
        self.before = before
        self.named = named or {}
        self.exists = exists
        self.months: Sequence[SymbolicScope] = ()
        self.bound: Mapping[str, str] = {}
        self._values: dict[tuple[str, ...], tuple[Symbolic, Paths]] = {}

    @property
    def is_first(self) -> bool:
        return self.before is None

    def bound_to(self, bound: Mapping[str, str]) -> "SymbolicScope":
        scope = copy(self)
        scope.bound = bound
        return scope

    def earlier(self) -> Iterator["SymbolicScope"]:
        entry = self.before
        while entry:
            yield entry.bound_to(self.bound)
            entry = entry.before

    def given(self, name: str) -> Formula:
        return name in self.inputs and self.inputs[name].given

    def value(self, name: str, paths: Paths) -> Symbolic:
        if name in self.bound:
            return self.bound[name]
        if name in self.space.readings:
            return self.space.readings[name]
        varies = self.program.varies.get(name, ())
        key = (name, *(word for index, word in sorted(self.bound.items()) if index in varies))
        if key not in self._values:
            own = paths.shared()
            if rule := self.program.values.get(name):
                self._values[key] = self.rule_value(rule, own), own
            else:
                self._values[key] = self._input(name, own), own
        value, own = self._values[key]
        paths.use(own)
        return value

    def formula(self, node: ex.Expr, paths: Paths) -> Symbolic:
        """Evaluates a whole formula of a statement, and notes that evaluation came here."""
        paths.arrive(Point(node))
        value = self.evaluate(node, paths)
        if node.type is Plain.FLAG:
            paths.arrive(Point(node, True), value)
            paths.arrive(Point(node, False), t.negated(value))
        return value

    def passes(self, guards: Iterable[st.Guard], paths: Paths) -> Formula:
        passed: Formula = True
        for guard in guards:
            with paths.only_if(passed):
                passed = t.all_of(passed, t.equal(self.formula(guard.condition, paths), guard.wanted))
        return passed

    def render(self, message: st.Message | None, paths: Paths) -> None:
        for name in message.values if message else ():
            self.evaluate(name, paths)

    def rule_value(self, rule: st.Rule, paths: Paths) -> Symbolic:
        passed = self.passes(rule.guards, paths)
        with paths.only_if(passed):
            return op.either(passed, self.choose(rule, paths), op.placeholder(rule.type))

    def choose(self, rule: st.Rule, paths: Paths) -> Symbolic:
        """The rule's value past its guards. Each exception is held against every one before it."""
        # For each exception, the condition that it is the first to apply, and its value.
        chosen: list[tuple[Formula, Symbolic]] = []
        settled: Formula = False
        for case in rule.cases:
            applies = self.formula(case.condition, paths)
            with paths.only_if(applies):
                value = self.evaluate(case.value, paths)
                self.space.step(_STEPS_A_PAIR * len(chosen))
                differs = [t.all_of(first, op.compare("!=", its, value)) for first, its in chosen]
                for rival, when in zip(rule.cases, differs, strict=False):
                    paths.arrive(hazards.disagreement(rule, rival, case), when)
                paths.stop_if(Stop.FAULT, t.any_of(*differs))
            chosen.append((t.all_of(applies, t.negated(settled)), value))
            settled = t.any_of(settled, applies)
        if rule.base is None:
            paths.fault_if(hazards.no_case(rule), t.negated(settled))
            return op.one_of(chosen)
        with paths.only_if(t.negated(settled)):
            return op.select(chosen, self.formula(rule.base, paths))

    def evaluate(self, node: ex.Expr, paths: Paths) -> Symbolic:
        if paths.is_unreachable:
            return op.placeholder(node.type)
        self.space.step()
        match node:
            case ex.Literal():
                return op.known(node.value)
            case ex.Name():
                return self.value(node.name, paths)
            case ex.Not():
                return t.negated(self.evaluate(node.operand, paths))
            case ex.Is():
                subject = self.evaluate(node.subject, paths)
                return t.any_of(*(t.equal(subject, word) for word in node.words))
            case ex.Given(named=True):
                return self.named.get(node.subject.name, False)
            case ex.Given():
                return self.given(node.subject.name)
            case ex.If():
                condition = self.evaluate(node.condition, paths)
                then = self.evaluate_if(condition, node.then, paths)
                otherwise = self.evaluate_if(t.negated(condition), node.otherwise, paths)
                return op.either(condition, then, otherwise)
            case ex.Binary():
                return self._binary(node, paths)
            case ex.Call():
                return self._call(node, paths)
            case ex.Lookup():
                return self._lookup(node, paths)
            case ex.OverTime():
                return self._over_time(node, paths)
            case ex.Aggregate():
                if node.function not in aggregates.KNOWN:
                    raise _unknown(node.function)
                return self._aggregate(node, paths)
            case ex.Refusal():
                return self._not_stated(node, paths)
            case ex.Written() | ex.Variant():
                raise AssertionError(f"{node.position} was not checked")
            case _:
                assert_never(node)

    def evaluate_if(self, condition: Formula, node: ex.Expr, paths: Paths) -> Symbolic:
        with paths.only_if(condition):
            return self.evaluate(node, paths)

    def _not_stated(self, node: ex.Expr, paths: Paths) -> Symbolic:
        paths.stop_if(Stop.REFUSED)
        return op.placeholder(node.type)

    def _input(self, name: str, paths: Paths) -> Symbolic:
        declared = self.program.inputs[name]
        input_ = self.inputs.get(name) or SymbolicInput(False, op.placeholder(declared.type))
        lacking = Stop.NO_FIGURE if self.program.is_of_a_period(name) else Stop.MISSING
        paths.stop_if(lacking, t.all_of(input_.given, input_.unset))
        if declared.default:
            default = self.evaluate_if(t.negated(input_.given), declared.default, paths)
            return op.either(input_.given, input_.value, default)
        if declared.type is Plain.FLAG:
            return t.all_of(input_.given, input_.value)
        paths.stop_if(lacking, t.negated(input_.given))
        return input_.value

    def _binary(self, node: ex.Binary, paths: Paths) -> Symbolic:
        sign, left = node.operator, self.evaluate(node.left, paths)
        if sign == "and":
            return t.all_of(left, self.evaluate_if(left, node.right, paths))
        if sign == "or":
            return t.any_of(left, self.evaluate_if(t.negated(left), node.right, paths))
        right = self.evaluate(node.right, paths)
        if sign in op.COMPARISONS:
            return op.compare(sign, left, right)
        if sign not in op.ARITHMETIC:
            raise _unknown(sign)
        if isinstance(right, Day):
            return t.times(DAY.scale, dates.days_between(right, left))
        if isinstance(left, Day):
            return _moved(node, left, right, paths)
        if sign == "/":
            paths.fault_if(hazards.zero_divisor(node), t.equal(right, 0))
        return op.ARITHMETIC[sign](left, right)

    def _call(self, node: ex.Call, paths: Paths) -> Symbolic:
        arguments = [self.evaluate(each, paths) for each in node.arguments]
        if node.function not in op.FUNCTIONS:
            raise _unknown(node.function)
        if FUNCTIONS[node.function].has_step:
            not_positive = t.compare("<=", arguments[1], 0)
            if not_positive is not False:
                paths.fault_if(hazards.bad_step(node), not_positive)
        return op.FUNCTIONS[node.function](*arguments)

    def _lookup(self, node: ex.Lookup, paths: Paths) -> Symbolic:
        """Narrows the cells key by key. A key is evaluated only where a remaining cell asks for it."""
        cells = node.table.cells
        self.space.step(len(cells))
        fits: list[Formula] = [True] * len(cells)
        for column, (key, argument) in enumerate(zip(node.table.keys, node.arguments, strict=True)):
            asked = [cell.matches[column] for cell in cells]
            needed = t.any_of(*(fit for fit, match in zip(fits, asked, strict=True) if match is not None))
            value = self.evaluate_if(needed, argument, paths)
            taken = {match: op.matches(value, match, key.step) for match in dict.fromkeys(asked)}
            fits = [t.all_of(fit, taken[match]) for fit, match in zip(fits, asked, strict=True)]
        paths.fault_if(hazards.no_row(node), t.negated(t.any_of(*fits)))
        found = list(zip(fits, cells, strict=True))
        paths.stop_if(Stop.REFUSED, t.any_of(*(fit for fit, cell in found if cell.value is None)))
        values = [(fit, self.evaluate_if(fit, cell.value, paths)) for fit, cell in found if cell.value]
        return op.one_of(values) if values else op.placeholder(node.type)

    def _or_absent(self, node: ex.Expr, paths: Paths) -> tuple[Formula, Symbolic]:
        """Whether there is a value, and which."""
        if not (isinstance(node, ex.Name) and node.name in self.program.inputs):
            return True, self.evaluate(node, paths)
        attempt = paths.attempt()
        value = self.evaluate(node, attempt)
        paths.join(attempt, Stop.MISSING, Stop.NO_FIGURE)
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

    def _over_time(self, node: ex.OverTime, paths: Paths) -> Symbolic:
        if node.operator == "previous":
            values = [(when, x.evaluate_if(when, node.operand, paths)) for when, x in self._just_before()]
            return op.one_of(values)
        now = self._or_absent(node.operand, paths)
        if node.operator == "unchanged_since":
            return self._unchanged_since(node, now, paths)
        moved = []
        for when, entry in self._just_before():
            with paths.only_if(when):
                then = entry._or_absent(node.operand, paths)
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

    def _unchanged_since(self, node: ex.OverTime, now: tuple[Formula, Symbolic], paths: Paths) -> Symbolic:
        """Goes back for as long as the run of equal values is `unbroken`."""
        first = self.value(EFFECTIVE, paths)
        unbroken: Formula = True
        for entry in self.earlier():
            with paths.only_if(t.all_of(unbroken, entry.exists)):
                same = _same(now, entry._or_absent(node.operand, paths))
            first = op.either(t.all_of(unbroken, entry.exists, same), entry.value(EFFECTIVE, paths), first)
            unbroken = t.all_of(unbroken, t.implies(entry.exists, same))
        return first

    def _members(self, over: str) -> list["SymbolicScope"]:
        if over == ex.HISTORY:
            return list(self.earlier())[::-1]
        if over == ex.MONTHS:
            return [month.bound_to(self.bound) for month in self.months]
        return [self.bound_to({**self.bound, over: word}) for word in self.program.indexes[over].words]

    def _aggregate(self, node: ex.Aggregate, paths: Paths) -> Symbolic:
        members = self._members(node.over.name)
        # For each member, the condition that it counts.
        chosen = []
        for member in members:
            exists = member.exists if node.over.name == ex.HISTORY else True
            fits = member.evaluate_if(exists, node.where, paths) if node.where else True
            chosen.append(t.all_of(exists, fits))
        if node.operand is None:
            return aggregates.count(chosen)
        if node.function == "latest":
            chosen = aggregates.only_the_last(chosen)
        values = [x.evaluate_if(when, node.operand, paths) for when, x in zip(chosen, members, strict=True)]
        if node.greatest and node.greatest < len(values):
            chosen = aggregates.only_the_greatest(node.greatest, chosen, values)
        if node.function != "sum":
            paths.fault_if(hazards.empty_selection(node), t.negated(t.any_of(*chosen)))
        return aggregates.gathered(node, chosen, values)


def _moved(node: ex.Binary, day: Day, duration: Formula, paths: Paths) -> Day:
    """A date plus or minus a duration, which must be whole days or whole months."""
    in_months = ex.unit_of(node.right).measures(MONTH)
    if node.operator == "-":
        duration = t.minus(0, duration)
    steps = t.divided(duration, 1 if in_months else DAY.scale)
    whole = t.floor(steps)
    is_fractional = t.compare("!=", steps, whole)
    if is_fractional is not False:
        paths.fault_if(hazards.part_of_a_step(node, in_months), is_fractional)
    return dates.add_months(day, whole) if in_months else dates.add_days(day, whole)


def _unknown(name: str) -> GaveUp:
    return GaveUp(tr("the prover does not know `{name}`", name=name))


def _same(one: tuple[Formula, Symbolic], other: tuple[Formula, Symbolic]) -> Formula:
    """Of two results of `_or_absent`: both are absent, or both have one value."""
    return t.all_of(t.equal(one[0], other[0]), t.implies(one[0], op.compare("=", one[1], other[1])))
