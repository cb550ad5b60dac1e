"""A copy of a decision in which each reading, each rate and each line can be changed by an input.

Its rules are the decision's own. So one column of a table can try a different change in every row, and any
evaluator bills it. No file can spell the names of the added inputs.
"""

from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from typing import Any

import attrs

from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import statements as st
from sadzba.dsl.core.hidden_names import OWN_SUBTOTAL, is_hidden, is_subtotal, line_of
from sadzba.dsl.core.program import Program
from sadzba.dsl.core.rewriting import rewritten
from sadzba.dsl.core.types import Choice, Plain, Type, Value, is_price
from sadzba.dsl.units import EURO, RATIO, Unit, read_unit

# Which rate is changed, and to what, in that rate's own unit.
RATE_NAME, RATE_VALUE = "trial:rate", "trial:value"
# An amount that the add-ons' `subtotal` counts beside the lines.
EXTRA_AMOUNT = "trial:extra"
# Waives the requirements, so that a search can step over a limit on its way to a value within it.
UNCHECKED = "trial:unchecked"
_NO_RATE = "-"
_PERCENT = read_unit("%")


def without(line: str) -> str:
    """The flag that leaves a line out."""
    return f"trial:without:{line}"


@attrs.frozen
class Rate:
    """A table or a value of figures, a named price, or a price that stands in a formula of `owner`."""

    name: str
    unit: Unit
    # Gives its value as decided.
    formula: ex.Expr
    owner: str | None = None


def rates_of(program: Program) -> dict[str, Rate]:
    rates = {}
    placed = set()
    for rule in (*program.charges.values(), *program.values.values()):
        if _is_rate(program, rule):
            assert isinstance(rule.type, Unit)
            formula = ex.Name(rule.name, position=rule.position, type=rule.type)
            rates[rule.name] = Rate(rule.name, rule.type, formula)
            continue
        for count, node in enumerate(_prices_in(program, rule), 1):
            if _identity(node) not in placed:
                placed.add(_identity(node))
                named = program.price_name(node)
                name = named or f"{rule.name}#{count}"
                rates[name] = Rate(name, ex.unit_of(node), node, None if named else rule.name)
    return rates


def _is_rate(program: Program, rule: st.Rule) -> bool:
    """Whether a value states figures of its own, rather than only computing with those of others."""
    if rule.kind != "value" or is_hidden(rule.name) or program.varies.get(rule.name):
        return False
    if not (is_price(rule.type) or rule.type == _PERCENT):
        return False
    for result in (rule.base, *(case.value for case in rule.cases)):
        if isinstance(result, ex.Lookup):
            if result.table.name == rule.name or result.table.name not in program.values:
                return True
        elif isinstance(result, ex.Literal) and result.value and not program.price_name(result):
            return True
    return False


def _prices_in(program: Program, rule: st.Rule) -> Iterator[ex.Literal]:
    """The cent to which a formula rounds is no price."""
    nodes = [] if is_hidden(rule.name) else list(rule.own_nodes())
    roundings = (x for x in nodes if isinstance(x, ex.Call) and x.function.startswith("round"))
    steps = {id(each.arguments[-1]) for each in roundings}
    for node in nodes:
        if not (isinstance(node, ex.Literal) and isinstance(node.type, Unit) and node.value):
            continue
        if id(node) not in steps and (is_price(node.type) or program.price_name(node)):
            yield node


def _identity(figure: ex.Literal) -> object:
    """The same in each copy of a figure. A lowered construct puts several figures at one position."""
    return figure.position, figure.value, figure.type


def adjustable(program: Program, readings: Mapping[str, str], units: Mapping[str, Unit]) -> Program:
    """Without any of the added inputs, it bills as `program` does under `readings`, but gives no notes.

    `units` has the name of every rate of every version, with the unit in which `RATE_VALUE` gives it.
    """
    build = _Builder(program, units)
    inputs = dict(program.inputs)
    for name, reading in program.readings.items():
        inputs[name] = build.input(name, reading.type, readings[name])
    added: tuple[tuple[str, Type, Value], ...] = (
        (RATE_NAME, Choice((_NO_RATE, *units)), _NO_RATE),
        (RATE_VALUE, RATIO, Fraction(0)),
        (EXTRA_AMOUNT, EURO, Fraction(0)),
        *((flag, Plain.FLAG, False) for flag in (UNCHECKED, *map(without, program.charges))),
    )
    for name, type_, default in added:
        inputs[name] = build.input(name, type_, default)
    return attrs.evolve(
        program,
        inputs=inputs,
        readings={},
        values={name: build.rule(rule) for name, rule in program.values.items()},
        charges={name: build.rule(rule) for name, rule in program.charges.items()},
        requirements=tuple(
            attrs.evolve(each, guards=(build.unless(UNCHECKED), *each.guards))
            for each in program.requirements
        ),
        notes=(),
    )


def names_behind(program: Program, roots: Iterable[ex.Expr]) -> set[str]:
    """The inputs, readings and rates that the formulas of an adjustable program can come to use."""
    formulas = list(roots)
    names = set(program.closure(formulas))
    for name in names & program.values.keys():
        formulas += program.values[name].expressions()
    for node in ex.walk(*formulas):
        if isinstance(node, ex.Is) and isinstance(node.subject, ex.Name) and node.subject.name == RATE_NAME:
            names.update(node.words)
    return names


class _Builder:
    def __init__(self, program: Program, units: Mapping[str, Unit]) -> None:
        self._program, self._units = program, units
        self._at = program.header.position
        self._rates = {x: rate for x, rate in rates_of(program).items() if units[x].measures(rate.unit)}
        self._prices = {
            _identity(rate.formula): name
            for name, rate in self._rates.items()
            if isinstance(rate.formula, ex.Literal)
        }

    def input(self, name: str, type_: Type, default: Value) -> st.Input:
        literal = ex.Literal(default, position=self._at, type=type_)
        return st.Input(name, type_, default=literal, position=self._at)

    def unless(self, flag: str) -> st.Guard:
        return st.Guard(self._name(flag, Plain.FLAG), False, position=self._at)

    def rule(self, rule: st.Rule) -> st.Rule:
        if rule.kind == "value" and rule.name in self._rates:
            cases = tuple(attrs.evolve(x, value=self._changeable(x.value, rule.name)) for x in rule.cases)
            return attrs.evolve(rule, base=rule.base and self._changeable(rule.base, rule.name), cases=cases)
        if any(map(self._is_price, rule.own_nodes())):
            rule = rewritten(rule, self._with_changeable_price)
        # `subtotal` sees a line through a value of its own.
        line = line_of(rule.name) if rule.kind == "value" else rule.name
        if line and line in self._program.charges:
            return attrs.evolve(rule, guards=(self.unless(without(line)), *rule.guards))
        if is_subtotal(rule.name) and rule.base and not rule.name.startswith(OWN_SUBTOTAL):
            extra = self._name(EXTRA_AMOUNT, EURO)
            if rule.type and is_price(rule.type):
                return attrs.evolve(rule, base=ex.Binary("+", rule.base, extra, position=self._at, type=EURO))
        return rule

    def _is_price(self, node: Any) -> bool:
        return isinstance(node, ex.Literal) and _identity(node) in self._prices

    def _with_changeable_price(self, node: Any) -> Any:
        return self._changeable(node, self._prices[_identity(node)]) if self._is_price(node) else node

    def _changeable(self, decided: ex.Expr, rate: str) -> ex.Expr:
        at, unit = self._at, self._units[rate]
        is_changed = ex.Is(self._name(RATE_NAME, Choice((_NO_RATE, *self._units))), (rate,), position=at)
        one = ex.Literal(unit.scale, position=at, type=unit)
        changed = ex.Binary("*", self._name(RATE_VALUE, RATIO), one, position=at, type=unit)
        return ex.If(attrs.evolve(is_changed, type=Plain.FLAG), changed, decided, position=at, type=unit)

    def _name(self, name: str, type_: Type) -> ex.Name:
        return ex.Name(name, position=self._at, type=type_)
