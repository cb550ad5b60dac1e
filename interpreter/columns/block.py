"""Evaluates a specialised program's expressions for a block of rows at once.

The interpreter evaluates only what a bill needs, so a fault in a branch not taken is none. Here a branch is
evaluated for the whole block if any row takes it, and its refusals count only in the rows that do.
"""

from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from functools import lru_cache, partial, reduce
from typing import Any, assert_never

from sadzba.dsl import builtins, limits
from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import statements as st
from sadzba.dsl.core.program import END, START
from sadzba.dsl.core.types import Plain, Value
from sadzba.dsl.errors import SadzbaError
from sadzba.dsl.units import DAY, MONTH
from sadzba.interpreter.columns import comparing, numbers, rounding, vectors
from sadzba.interpreter.columns.masks import Mask, any_of, both, either, negated
from sadzba.interpreter.columns.plans import Plan
from sadzba.interpreter.columns.recording import Recording
from sadzba.interpreter.columns.vectors import Vector, refused_everywhere

_ARITHMETIC = {"+": numbers.add, "-": numbers.subtract, "*": numbers.multiply, "/": numbers.divide}
_BY_DAYS, _BY_MONTHS = "shift by days", "shift by months"


class Block:
    """A `Scope` for `size` rows of one tariff. An input's vector is refused in the rows that lack it."""

    def __init__(self, plan: Plan, inputs: Mapping[str, Vector], size: int) -> None:
        self.plan = plan
        self.size = size
        self._inputs = inputs
        self._values: dict[str, Vector] = {}
        self._periods: tuple[Block, numbers.Array] | None = None

    @classmethod
    def with_periods(
        cls, plan: Plan, inputs: Mapping[str, Vector], size: int, recording: Recording | None = None
    ) -> "Block":
        """Many rows share few periods, so what rests on the period alone is worked out once for each."""
        block, dates = cls(plan, inputs, size), {name: inputs[name] for name in (START, END)}
        columns = [column for each in dates.values() for column in (each.values, each.refused)]
        rows, codes = vectors.distinct(columns, size)
        periods = cls(plan, {name: vectors.take(each, rows) for name, each in dates.items()}, len(rows))
        block._periods = periods, recording.column(codes) if recording else codes
        return block

    def by_period(self, work: "Callable[[Block], Vector]") -> Vector:
        """Does the work once for each different period, and gives each row its period's result."""
        if self._periods is None:
            return work(self)
        periods, codes = self._periods
        return vectors.take(work(periods), codes)

    def given(self, name: str) -> Mask:
        return name in self._inputs and negated(self._inputs[name].refused)

    def written(self, name: str) -> Vector:
        """An input without its default."""
        return self._inputs.get(name) or refused_everywhere(self.plan.program.inputs[name].type)

    def value(self, name: str) -> Vector:
        if name not in self._values:
            rule = self.plan.program.values.get(name)
            self._values[name] = self._rule_value(rule) if rule else self._input(name)
        return self._values[name]

    def forget(self, names: Iterable[str]) -> None:
        """Memory that is used again while it is still in the cache is much quicker than fresh memory."""
        for name in names:
            self._values.pop(name, None)

    def evaluate(self, node: ex.Expr) -> Vector:
        if self._periods and id(node) in self.plan.of_period:
            return self.by_period(lambda periods: periods.evaluate(node))
        match node:
            case ex.Name():
                return self.value(node.name)
            case ex.Literal():
                return Vector(vectors.constant(node.value))
            case ex.Binary(operator="and" | "or"):
                return self._logic(node)
            case ex.Binary():
                return self._binary(node)
            case ex.Not():
                return self._not(node)
            case ex.Is():
                return self._is(node)
            case ex.Given():
                return self._given(node)
            case ex.If():
                return self._if(node)
            case ex.Call():
                return self._call(node)
            case ex.Lookup():
                return self._lookup(node)
            case ex.Refusal() | ex.OverTime() | ex.Aggregate() | ex.Written() | ex.Variant():
                return self._refuse(node)
            case _:
                assert_never(node)

    def passes(self, guards: Iterable[st.Guard]) -> Vector:
        """A guard's refusal counts only in the rows that have passed the guards before it."""
        passing: Mask = True
        refused: Mask = False
        for guard in guards:
            if passing is False:
                break
            condition = self.evaluate(guard.condition)
            refused = either(refused, both(passing, condition.refused))
            passing = both(passing, condition.values if guard.wanted else negated(condition.values))
        return Vector(passing, refused)

    def choose(self, rule: st.Rule) -> Vector:
        """The rule's value past its guards. Exceptions that apply together must agree."""
        chosen = refused_everywhere(rule.type)
        covered: Mask = False
        refused: Mask = False
        for case in rule.cases:
            condition = self.evaluate(case.condition)
            refused = either(refused, condition.refused)
            if condition.values is False:
                continue
            value = self.evaluate(case.value)
            if (overlap := both(covered, condition.values)) is not False:
                differs = vectors.compare("!=", chosen.values, value.values, self.size)
                refused = either(refused, both(overlap, either(differs, value.refused)))
            chosen, covered = vectors.choose(covered, chosen, value), either(covered, condition.values)
        if covered is not True:
            base = self.evaluate(rule.base) if rule.base else refused_everywhere(rule.type)
            chosen = vectors.choose(covered, chosen, base)
        return _also_refused(chosen, refused)

    def only_where(self, passing: Vector, rule: st.Rule) -> Vector:
        """The rule's value in the `passing` rows, and zero or no in the rest."""
        value = Vector(False if rule.type is Plain.FLAG else numbers.ZERO)
        if passing.values is not False:
            value = vectors.choose(passing.values, self.choose(rule), value)
        return _also_refused(value, passing.refused)

    def _rule_value(self, rule: st.Rule) -> Vector:
        return self.only_where(self.passes(rule.guards), rule)

    def _input(self, name: str) -> Vector:
        declared, given, written = self.plan.program.inputs[name], self.given(name), self.written(name)
        if name in self.plan.carried:
            return refused_everywhere(declared.type)
        if given is True or not (declared.default or declared.type is Plain.FLAG):
            return written
        default = self.evaluate(declared.default) if declared.default else Vector(False)
        return vectors.choose(given, written, default)

    def _refuse(self, node: ex.Expr) -> Vector:
        """Leaves the rows that come here to the interpreter."""
        return refused_everywhere(node.type)

    def _not(self, node: ex.Not) -> Vector:
        operand = self.evaluate(node.operand)
        return Vector(negated(operand.values), operand.refused)

    def _is(self, node: ex.Is) -> Vector:
        subject = self.evaluate(node.subject)
        return Vector(vectors.is_among(subject.values, node.words), subject.refused)

    def _given(self, node: ex.Given) -> Vector:
        name = node.subject.name
        return self._refuse(node) if node.named or name in self.plan.carried else Vector(self.given(name))

    def _if(self, node: ex.If) -> Vector:
        condition = self.evaluate(node.condition)
        if isinstance(condition.values, bool):
            value = self.evaluate(node.then if condition.values else node.otherwise)
        else:
            value = vectors.choose(condition.values, self.evaluate(node.then), self.evaluate(node.otherwise))
        return _also_refused(value, condition.refused)

    def _logic(self, node: ex.Binary) -> Vector:
        """The right side's refusals count only in the rows that the left side leaves undecided."""
        left = self.evaluate(node.left)
        if node.operator == "and":
            undecided, join = left.values, both
        else:
            undecided, join = negated(left.values), either
        if undecided is False:
            return left
        right = self.evaluate(node.right)
        return Vector(join(left.values, right.values), either(left.refused, both(undecided, right.refused)))

    def _binary(self, node: ex.Binary) -> Vector:
        symbol, left, right = node.operator, self.evaluate(node.left), self.evaluate(node.right)
        refused = either(left.refused, right.refused)
        if refused is True:
            return self._refuse(node)
        if symbol in comparing.COMPARISONS:
            return Vector(vectors.compare(symbol, left.values, right.values, self.size), refused)
        if symbol not in _ARITHMETIC:
            return self._refuse(node)
        if node.right.type is Plain.DATE:
            return Vector(numbers.multiply(numbers.subtract(left.values, right.values), DAY.scale), refused)
        if node.left.type is Plain.DATE:
            duration = Vector(numbers.multiply(right.values, Fraction(1 if symbol == "+" else -1)), refused)
            shift = _BY_MONTHS if ex.unit_of(node.right).measures(MONTH) else _BY_DAYS
            return self._by_reference(shift, node, [left, duration])
        if symbol == "/":
            right = _one_where(comparing.compare("=", right.values, numbers.ZERO), right)
        result = _ARITHMETIC[symbol](left.values, right.values)
        if numbers.bits_of(result) > limits.NUMBER_BITS:
            return self._refuse(node)
        return Vector(result, either(refused, right.refused))

    def _call(self, node: ex.Call) -> Vector:
        arguments = [self.evaluate(each) for each in node.arguments]
        if node.function not in _FAST_PATHS:
            return self._by_reference(node.function, node, arguments)
        result = _FAST_PATHS[node.function](*arguments)
        return _also_refused(result, any_of(each.refused for each in arguments))

    def _by_reference(self, function: str, node: ex.Expr, arguments: list[Vector]) -> Vector:
        """The language's own definition answers, once for each different set of values."""
        rows, codes = vectors.distinct([each.values for each in arguments], self.size)
        samples = (
            vectors.values_at(each.values, rows, child.type)
            for each, child in zip(arguments, ex.children(node), strict=True)
        )
        results = list(map(partial(_reference_value, function), *samples))
        return _also_refused(
            vectors.take(vectors.from_values(results, node.type), codes),
            any_of(each.refused for each in arguments),
        )

    def _lookup(self, node: ex.Lookup) -> Vector:
        arguments = [self.evaluate(each) for each in node.arguments]
        result, computed = self.plan.tables[id(node)].look_up(arguments, self.size)
        for formula, taken in computed:
            result = vectors.choose(taken, self.evaluate(formula), result)
        return result


def _also_refused(vector: Vector, refused: Mask) -> Vector:
    return vector if refused is False else Vector(vector.values, either(vector.refused, refused))


def _one_where(undefined: Mask, operand: Vector) -> Vector:
    """Refuses those rows, and gives them an operand that does no harm."""
    return _also_refused(vectors.choose(undefined, Vector(numbers.ONE), operand), undefined)


def _extreme(of_two: Callable[[Any, Any], Any], *arguments: Vector) -> Vector:
    return Vector(reduce(of_two, (each.values for each in arguments)))


def _rounded(function: str, number: Vector, step: Vector) -> Vector:
    step = _one_where(comparing.compare("<=", step.values, numbers.ZERO), step)
    whole = rounding.to_whole(function, numbers.divide(number.values, step.values))
    return Vector(numbers.multiply(whole, step.values), step.refused)


# Any other function is computed by its own definition, value by value.
_FAST_PATHS: dict[str, Callable[..., Vector]] = {
    "min": partial(_extreme, comparing.minimum),
    "max": partial(_extreme, comparing.maximum),
    "abs": lambda number: Vector(comparing.absolute(number.values)),
    "round": partial(_rounded, "round"),
    "round_up": partial(_rounded, "round_up"),
    "round_down": partial(_rounded, "round_down"),
}


@lru_cache(maxsize=1 << 16)
def _reference_value(function: str, *arguments: Any) -> Value | None:
    """None where it is refused."""
    try:
        if function in (_BY_DAYS, _BY_MONTHS):
            day, duration = arguments
            return builtins.shift(day, duration, in_months=function == _BY_MONTHS)
        return builtins.call(function, arguments)
    except (builtins.Undefined, SadzbaError):
        return None
