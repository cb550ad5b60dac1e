"""A line of a bill with its quantity, rate and arithmetic, all read off the charge's formula."""

import math
from decimal import Decimal
from fractions import Fraction
from functools import reduce
from typing import Any

import attrs

from sadzba.dsl import expressions as ex
from sadzba.dsl import statements as st
from sadzba.dsl.formatting import format_value, from_cents, to_decimal
from sadzba.dsl.printer import source
from sadzba.dsl.types import Text, Type
from sadzba.dsl.units import EURO, RATIO, Unit
from sadzba.interpreter.scope import Scope


@attrs.frozen
class Line:
    """Where the formula is a product, `quantity` × `rate` is the amount before rounding."""

    name: str
    amount: Decimal
    cite: str
    _label: Text
    _arithmetic: Text
    quantity: Decimal | None = None
    unit: str | None = None
    rate: Decimal | None = None
    rate_unit: str | None = None

    @property
    def label(self) -> str:
        return self._label.english

    def to_dict(self, lang: str = "en") -> dict[str, Any]:
        line = {
            "name": self.name,
            "label": self._label.in_language(lang),
            "amount": str(self.amount),
            "cite": self.cite,
        }
        if self.rate is not None:
            line |= {"quantity": f"{self.quantity:f}", "unit": self.unit or ""}
            line |= {"rate": f"{self.rate:f}", "rate_unit": self.rate_unit or ""}
        return line | {"arithmetic": self._arithmetic.in_language(lang)}


def describe_line(scope: Scope, name: str, cents: int) -> Line:
    charge = scope.program.charges[name]
    formula, case = applied(scope, charge)
    price_cites: list[str] = []
    factors = _factors(scope, formula, price_cites)
    product = reduce(lambda left, right: ex.Binary("*", left, right, position=formula.position), factors)
    cite = _narrowed((case and case.cite) or charge.cite or "", price_cites)
    line = Line(name, from_cents(cents), cite, charge.label or Text(name), arithmetic(scope, product))

    units = [unit for each in factors if isinstance(unit := shown_type(scope, each), Unit)]
    prices = [at for at, unit in enumerate(units) if _is_price(unit)]
    if len(factors) < 2 or len(prices) != 1:
        return line
    # A share of an amount is a rate; any other plain number goes with the price, unless it counts things.
    if units[prices[0]].measures(EURO):
        in_rate = [at for at, unit in enumerate(units) if not unit.dimension]
        rate_unit = units[in_rate[0]] if in_rate else RATIO
    else:
        in_rate = [
            at for at, unit in enumerate(units) if at == prices[0] or (at < prices[0] and not unit.dimension)
        ]
        rate_unit = units[prices[0]]
    values = [scope.evaluate(each) for each in factors]
    rate = math.prod((values[at] for at in in_rate), start=Fraction(1))
    quantity = math.prod((value for at, value in enumerate(values) if at not in in_rate), start=Fraction(1))
    unit = EURO.per(rate_unit)
    return attrs.evolve(
        line,
        quantity=to_decimal(quantity / unit.scale),
        unit=str(unit),
        rate=to_decimal(rate / rate_unit.scale),
        rate_unit=str(rate_unit),
    )


def applied(scope: Scope, rule: st.Rule) -> tuple[ex.Expr, st.Case | None]:
    """The formula that gives a rule its value here, and the exception that it is from."""
    case = scope.choose(rule)[1]
    formula = case.value if case else rule.base
    assert formula is not None
    return formula, case


def _is_price(type_: Type | None) -> bool:
    return isinstance(type_, Unit) and ("€", 1) in type_.dimension


def _behind(scope: Scope, node: ex.Expr) -> tuple[ex.Expr, str | None] | None:
    """The formula that a price stands for, one step down, with its clause."""
    if not _is_price(node.type):
        return None
    if isinstance(node, ex.Lookup):
        cell = scope.cell(node)
        return (cell.value, cell.cite) if cell.value else None
    if isinstance(node, ex.If):
        return node.then if scope.evaluate(node.condition) else node.otherwise, None
    rule = scope.program.values.get(node.name) if isinstance(node, ex.Name) else None
    if rule is None or not scope.passes(rule.guards):
        return None
    formula, case = applied(scope, rule)
    return formula, case.cite if case else None if isinstance(formula, ex.Lookup) else rule.cite


def _factors(scope: Scope, node: ex.Expr, cites: list[str]) -> list[ex.Expr]:
    """The formula as a product, with its price opened up. Adds the clauses passed on the way."""
    inner = node
    while step := _behind(scope, inner):
        inner = step[0]
        cites += step[1].split(", ") if step[1] else []
    if isinstance(inner, ex.Binary) and inner.operator == "*" and _is_price(inner.type):
        return _factors(scope, inner.left, cites) + _factors(scope, inner.right, cites)
    return [node]


def _narrowed(cite: str, price_cites: list[str]) -> str:
    """Of a charge's several clauses, the one in which its price stands."""
    listed = cite.split(", ")
    within = (each for each in price_cites for clause in listed if f"{each}.".startswith(f"{clause}."))
    return next(within, cite) if len(listed) > 1 else cite


def shown_type(scope: Scope, node: ex.Expr) -> Type | None:
    """A price is shown in the unit in which the decision prints it."""
    while step := _behind(scope, node):
        node = step[0]
    return node.type


def arithmetic(scope: Scope, formula: ex.Expr) -> Text:
    """The formula with its values put in."""
    return Text(_filled(scope, formula, "en"), _filled(scope, formula, "sk"))


def _filled(scope: Scope, formula: ex.Expr, lang: str) -> str:
    def value_of(node: ex.Expr) -> str | None:
        if isinstance(node, ex.If):
            branch = node.then if scope.evaluate(node.condition) else node.otherwise
            text = _filled(scope, branch, lang)
            return f"({text})" if isinstance(branch, ex.Binary) and node is not formula else text
        if isinstance(node, ex.Aggregate) and node.operand:
            terms = [_filled(each, node.operand, lang) for each in scope.members(node.over.name)]
            if node.function == "sum":
                return " + ".join(terms) if node is formula else f"({' + '.join(terms)})"
            return f"{node.function}({', '.join(terms)})"
        if isinstance(node, ex.Call) or (isinstance(node, ex.Binary) and node.operator not in ("and", "or")):
            return None
        return format_value(scope.evaluate(node), shown_type(scope, node), lang)

    return source(formula, value_of, times="×")
