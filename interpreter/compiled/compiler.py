"""Goes through a program's expressions as a Scope does, and writes code for what is not yet known."""

from collections.abc import Callable, Iterable, Mapping
from datetime import date
from fractions import Fraction
from functools import lru_cache, partial, reduce
from typing import Any, NamedTuple, assert_never

import attrs

from sadzba.dsl import builtins
from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import statements as st
from sadzba.dsl.core.program import Program
from sadzba.dsl.core.types import Plain
from sadzba.dsl.units import DAY, MONTH, Unit
from sadzba.interpreter.compiled.arithmetic import ZERO, Arithmetic, Pair, as_pair
from sadzba.interpreter.compiled.code import Code, Declined, Variable, never_negative, require
from sadzba.interpreter.compiled.tables import TableNode, Tables

# Enough for any count of days or months in the calendar, as a fraction.
_CALENDAR_BITS = 64
_CALENDAR_FACTS_KEPT = 4096


class _Named(NamedTuple):
    """Under which a named value is memoised."""

    name: str
    bound: tuple[tuple[str, str], ...]
    entry: int


@attrs.frozen(eq=False)
class Compiler:
    """`given` has the inputs and the readings. A quantity is a pair. Where a Scope refuses, this declines.

    An `if` here on a value that is not known yet becomes an `if` in the code: see `Code.branching`.
    """

    program: Program
    tables: Tables
    code: Code
    arithmetic: Arithmetic
    given: Mapping[str, Any]
    bound: tuple[tuple[str, str], ...] = ()
    # Which entry of a history this is, where one function goes through several.
    entry: int = 0

    def value(self, name: str) -> Any:
        if name in self.given:
            return self.given[name]
        if name in self.program.indexes:
            return dict(self.bound)[name]
        bound = tuple(each for each in self.bound if each[0] in self.program.varies.get(name, ()))
        owner = self if bound == self.bound else attrs.evolve(self, bound=bound)
        return self.code.memoised(_Named(name, bound, self.entry), partial(owner._defined, name))

    def evaluate(self, node: ex.Expr) -> Any:
        if isinstance(node, ex.Name):
            return self.value(node.name)
        if isinstance(node, ex.Literal):
            return as_pair(node.value)
        return self.code.memoised((id(node), self.bound, self.entry), partial(self._computed, node))

    def passes(self, guards: Iterable[st.Guard]) -> bool:
        return all(bool(self.evaluate(guard.condition)) == guard.wanted for guard in guards)

    def choose(self, rule: st.Rule) -> Any:
        """The rule's value past its guards. Exceptions that apply together must agree."""
        for at, case in enumerate(rule.cases):
            if self.evaluate(case.condition):
                value = self.evaluate(case.value)
                for other in rule.cases[at + 1 :]:
                    self.code.branching(partial(self._agree, other, value))
                return value
        return self._stated(rule.base)

    def cell(self, node: ex.Lookup) -> ex.Cell:
        """The cell or, of figures that share their unit and clause, any one: a line shows no more of it."""
        rows = self.tables.rows(node.table)
        while rows.parts:
            if rows.figures and rows.figures.typical:
                return rows.figures.typical
            rows = self._part(node, rows)
        return rows.cell

    def members(self, over: str) -> "list[Compiler]":
        return [
            attrs.evolve(self, bound=tuple(sorted({**dict(self.bound), over: word}.items())))
            for word in self.program.indexes[over].words
        ]

    def values_so_far(self) -> Variable:
        """The inputs and the named values, so that the lines need not work them out again."""
        return self.code.hand_over(self.given.values(), lambda key: isinstance(key, _Named))

    def _defined(self, name: str) -> Any:
        """A named value, or an input that the context does not give."""
        if rule := self.program.values.get(name):
            if self.passes(rule.guards):
                return self.choose(rule)
            return False if rule.type is Plain.FLAG else ZERO
        declared = self.program.inputs[name]
        if declared.type is Plain.FLAG and not declared.default:
            return False
        return self._stated(declared.default)

    def _stated(self, node: ex.Expr | None) -> Any:
        if node is None:
            raise Declined
        return self.evaluate(node)

    def _agree(self, case: st.Case, value: Any) -> None:
        if self.evaluate(case.condition):
            require(self.arithmetic.apply("=", value, self.evaluate(case.value)))

    def _computed(self, node: ex.Expr) -> Any:
        match node:
            case ex.Binary(operator="and"):
                return self.evaluate(node.right) if self.evaluate(node.left) else False
            case ex.Binary(operator="or"):
                return True if self.evaluate(node.left) else self.evaluate(node.right)
            case ex.Binary():
                return self._binary(node, self.evaluate(node.left), self.evaluate(node.right))
            case ex.Not():
                return self.code.let("not {}", self.evaluate(node.operand))
            case ex.Is():
                return self.code.let("{} in {}", self.evaluate(node.subject), node.words)
            case ex.Given(named=False):
                return node.subject.name in self.given
            case ex.If():
                return self.evaluate(node.then if self.evaluate(node.condition) else node.otherwise)
            case ex.Lookup():
                return self._lookup(node)
            case ex.Call():
                return self._call(node, [self.evaluate(each) for each in node.arguments])
            case ex.Aggregate():
                return self._aggregate(node)
            case ex.Name() | ex.Literal():
                return self.evaluate(node)
            case ex.Given() | ex.OverTime() | ex.Refusal() | ex.Written() | ex.Variant():
                raise Declined
            case _:
                assert_never(node)

    def _binary(self, node: ex.Binary, left: Any, right: Any) -> Any:
        if isinstance(left, tuple) or node.operator in builtins.COMPARISONS:
            return self.arithmetic.apply(node.operator, left, right)
        if not isinstance(right, tuple):
            require(node.operator == "-")
            days = self.code.let("({} - {}).days", left, right, bits=_CALENDAR_BITS)
            return self.arithmetic.product((days, 1), as_pair(DAY.scale))
        duration = self.arithmetic.apply(node.operator, ZERO, right)
        return self.code.call(_shifted, left, *duration, ex.unit_of(node.right).measures(MONTH))

    def _call(self, node: ex.Call, arguments: list[Any]) -> Any:
        if fast_path := _FAST_PATHS.get(node.function):
            return fast_path(self.arithmetic, *arguments)
        if builtins.FUNCTIONS[node.function].takes is not builtins.Takes.DATES:
            raise Declined
        result = self.code.call(_of_dates, node.function, *arguments)
        return self.arithmetic.unpacked(result, _CALENDAR_BITS) if isinstance(node.type, Unit) else result

    def _aggregate(self, node: ex.Aggregate) -> Any:
        if node.operand is None or node.where or node.greatest or node.over.name not in self.program.indexes:
            raise Declined
        values = [member.evaluate(node.operand) for member in self.members(node.over.name)]
        joins_with = builtins.AGGREGATES[node.function].joins_with
        if joins_with in builtins.OPERATORS:
            return reduce(partial(self.arithmetic.apply, joins_with), values)
        if joins_with in _FAST_PATHS:
            return _FAST_PATHS[joins_with](self.arithmetic, *values)
        raise Declined

    def _lookup(self, node: ex.Lookup) -> Any:
        rows = self.tables.rows(node.table)
        while rows.parts:
            if figures := rows.figures:
                # Plain numbers need no branch each: the code looks the numerator up.
                # A key that is rounded to a step takes few values.
                find = rows.find_repeated_figure if node.table.keys[rows.column].step else rows.find_figure
                numerator = self.code.call(find, *self._key(node, rows), bits=figures.bits)
                never_negative(numerator, min(figures.numerators.values()) >= 0)
                return self.arithmetic.product((numerator, 1), (1, figures.denominator))
            rows = self._part(node, rows)
        return self._stated(rows.cell.value)

    def _key(self, node: ex.Lookup, rows: TableNode) -> tuple[Any, ...]:
        """The value that selects one of the node's parts, as its `find` takes it."""
        value = self.evaluate(node.arguments[rows.column])
        if step := as_pair(node.table.keys[rows.column].step):
            value = self.arithmetic.rounded("round", value, step)
        return value if isinstance(value, tuple) else (value,)

    def _part(self, node: ex.Lookup, rows: TableNode) -> TableNode:
        """Halves the parts until one is left, so that the code nests no deeper than it must."""
        number = self.code.call(rows.find, *self._key(node, rows))
        first, beyond = 0, len(rows.parts)
        while first + 1 < beyond:
            middle = (first + beyond) // 2
            if self.code.let("{} < {}", number, middle):
                beyond = middle
            else:
                first = middle
        return rows.parts[first]


def _extreme(sign: str, arithmetic: Arithmetic, *values: Any) -> Any:
    return reduce(partial(arithmetic.extreme, sign), values)


def _rounded(function: str, arithmetic: Arithmetic, value: Pair, step: Pair) -> Pair:
    return arithmetic.rounded(function, value, step)


# A function of dates needs none. Any other function without one is left to the interpreter.
_FAST_PATHS: dict[str, Callable[..., Any]] = {
    "min": partial(_extreme, "<"),
    "max": partial(_extreme, ">"),
    "abs": Arithmetic.absolute,
    "round": partial(_rounded, "round"),
    "round_up": partial(_rounded, "round_up"),
    "round_down": partial(_rounded, "round_down"),
}


@lru_cache(_CALENDAR_FACTS_KEPT)
def _of_dates(function: str, *days: date) -> Any:
    return as_pair(builtins.call(function, list(days)))


@lru_cache(_CALENDAR_FACTS_KEPT)
def _shifted(day: date, numerator: int, denominator: int, in_months: bool) -> date:
    return builtins.shift(day, Fraction(numerator, denominator), in_months)
