"""A line of a bill with its quantity, rate and arithmetic, all read off the charge's formula."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from functools import reduce
from typing import Any, NamedTuple, Protocol

import attrs

from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import statements as st
from sadzba.dsl.core.program import Program
from sadzba.dsl.core.types import Text, Type, is_price
from sadzba.dsl.units import DAY, EURO, MONTH, RATIO, Unit
from sadzba.dsl.writing.formatting import format_value, from_cents, plain_number
from sadzba.dsl.writing.printer import source
from sadzba.interpreter.line_clauses import line_cite

# Where a figure goes in the text of a formula.
GAP = "{}"


@attrs.frozen
class Line:
    """Where the formula is a product, `quantity` × `rate` is the amount before rounding."""

    name: str
    label: str
    amount: Decimal
    cite: str
    quantity: Decimal | None
    unit: str | None
    rate: Decimal | None
    rate_unit: str | None
    _english: Mapping[str, str] = attrs.field(hash=False, repr=False)
    _slovak: Mapping[str, str] = attrs.field(hash=False, repr=False)

    def to_dict(self, lang: str = "en") -> dict[str, Any]:
        """The fields as JSON has them, with texts in `en` or `sk`."""
        return dict(self._slovak if lang == "sk" else self._english)


def read_line(english: Mapping[str, str], slovak: Mapping[str, str]) -> Line:
    """From what `describe_line` gives in each language."""
    quantity, rate = (Decimal(english[key]) if key in english else None for key in ("quantity", "rate"))
    return Line(
        english["name"],
        english["label"],
        Decimal(english["amount"]),
        english["cite"],
        quantity,
        english.get("unit"),
        rate,
        english.get("rate_unit"),
        english,
        slovak,
    )


class Evaluation(Protocol):
    """What a line asks of an evaluator: a Scope, or the compiler."""

    @property
    def program(self) -> Program: ...
    def evaluate(self, node: ex.Expr) -> Any: ...
    def passes(self, guards: Iterable[st.Guard]) -> bool: ...
    def cell(self, node: ex.Lookup) -> ex.Cell: ...
    def members(self, over: str) -> "Sequence[Evaluation]": ...


class Product(NamedTuple):
    """Factors whose product is shown in a unit."""

    factors: tuple[Any, ...]
    unit: Unit


class Formula(NamedTuple):
    """A text, and a value with its type for each gap in it."""

    text: str
    figures: list[tuple[Any, Type | None]]

    def filled(self, lang: str) -> str:
        return self.text.format(*(format_value(value, type_, lang) for value, type_ in self.figures))


def lay_out(scope: Evaluation, charge: st.Rule, amount: Any, lang: str) -> dict[str, Any]:
    """The fields of a line. A Product or a Formula among them has yet to be written as text."""
    formula, case = applied(scope, charge)
    price_cites: list[str] = []
    factors = _factors(scope, formula, price_cites)
    exception_cites = list(_exceptions_behind(scope, formula, set()))
    return {
        "name": charge.name,
        "label": (charge.label or Text(charge.name)).in_language(lang),
        "amount": amount,
        "cite": line_cite((case and case.cite) or charge.cite or "", price_cites, exception_cites),
        **_quantity_and_rate(scope, factors),
        "arithmetic": _with_gaps(scope, opened(scope, formula)),
    }


def opened(scope: Evaluation, formula: ex.Expr) -> ex.Expr:
    """The formula with its price opened up, as a line shows it."""
    factors = _by_tiers(scope, _factors(scope, formula, []))
    return reduce(lambda left, right: ex.Binary("*", left, right, position=formula.position), factors)


def by_tiers(scope: Evaluation, product: ex.Binary) -> ex.Expr | None:
    """The sum of the tiers, where the product is a tiered price times its quantity."""
    first, *others = _by_tiers(scope, [product.left, product.right])
    return None if others else first


def _by_tiers(scope: Evaluation, factors: list[ex.Expr]) -> list[ex.Expr]:
    """The mean price of several tiers, times the quantity, is shown as the sum of the tiers."""
    for price in factors:
        rule = scope.program.values.get(price.name) if isinstance(price, ex.Name) else None
        if rule is None or rule.stated_cases == rule.cases or not scope.passes(rule.guards):
            continue
        mean, case = applied(scope, rule)
        if case is rule.cases[-1] and isinstance(mean, ex.Binary) and mean.right in factors:
            others = [mean.left if each is price else each for each in factors]
            others.remove(mean.right)
            return others
    return factors


def describe_line(scope: Evaluation, name: str, cents: int, lang: str) -> dict[str, str]:
    def written(field: str | Product | Formula) -> str:
        if isinstance(field, Product):
            return plain_number(math.prod(field.factors, start=1 / field.unit.scale))
        return field.filled(lang) if isinstance(field, Formula) else field

    fields = lay_out(scope, scope.program.charges[name], str(from_cents(cents)), lang)
    return {key: written(field) for key, field in fields.items()}


def _quantity_and_rate(scope: Evaluation, factors: list[ex.Expr]) -> dict[str, str | Product]:
    units = [unit for each in factors if isinstance(unit := shown_type(scope, each), Unit)]
    prices = [at for at, unit in enumerate(units) if is_price(unit)]
    if len(factors) < 2 or len(prices) != 1:
        return {}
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
    unit = EURO.per(rate_unit)
    return {
        "quantity": Product(tuple(value for at, value in enumerate(values) if at not in in_rate), unit),
        "unit": str(unit),
        "rate": Product(tuple(values[at] for at in in_rate), rate_unit),
        "rate_unit": str(rate_unit),
    }


def applied(scope: Evaluation, rule: st.Rule) -> tuple[ex.Expr, st.Case | None]:
    """The formula that has given a rule its value here, and the exception that it is from."""
    case = next((case for case in rule.cases if scope.evaluate(case.condition)), None)
    formula = case.value if case else rule.base
    if formula is None:
        raise LookupError(f"`{rule.name}` has no value here")
    return formula, case


def _behind(scope: Evaluation, node: ex.Expr) -> tuple[ex.Expr, str | None] | None:
    """The formula that a price stands for, one step down, with its clause."""
    if not is_price(node.type):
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


def _factors(scope: Evaluation, node: ex.Expr, cites: list[str]) -> list[ex.Expr]:
    """The formula as a product, with its price opened up. Adds the clauses passed, innermost first."""
    inner = node
    while step := _behind(scope, inner):
        inner = step[0]
        cites[:0] = step[1].split(", ") if step[1] else []
    if isinstance(inner, ex.Binary) and inner.operator == "*" and is_price(inner.type):
        return _factors(scope, inner.left, cites) + _factors(scope, inner.right, cites)
    return [node]


def _exceptions_behind(scope: Evaluation, node: ex.Expr, seen: set[str]) -> Iterator[str]:
    """The citation of each exception that has given a factor of the formula its value.

    The time billed is passed over: how a period is counted prices no one line.
    """
    if isinstance(node.type, Unit) and (node.type.measures(MONTH) or node.type.measures(DAY)):
        return
    if isinstance(node, ex.Binary) and node.operator in ("*", "/"):
        yield from _exceptions_behind(scope, node.left, seen)
        if node.operator == "*":
            yield from _exceptions_behind(scope, node.right, seen)
    elif isinstance(node, ex.If):
        branch = node.then if scope.evaluate(node.condition) else node.otherwise
        yield from _exceptions_behind(scope, branch, seen)
    elif isinstance(node, ex.Name) and node.name not in seen:
        seen.add(node.name)
        rule = scope.program.values.get(node.name)
        if rule and scope.passes(rule.guards):
            formula, case = applied(scope, rule)
            if case and (cite := case.cite or rule.cite):
                yield cite
            yield from _exceptions_behind(scope, formula, seen)


def shown_type(scope: Evaluation, node: ex.Expr) -> Type | None:
    """A price is shown in the unit in which the decision prints it."""
    while step := _behind(scope, node):
        node = step[0]
    return node.type


def arithmetic(scope: Evaluation, formula: ex.Expr) -> Text:
    """The formula with its values put in."""
    with_gaps = _with_gaps(scope, formula)
    return Text(with_gaps.filled("en"), with_gaps.filled("sk"))


def _with_gaps(scope: Evaluation, formula: ex.Expr) -> Formula:
    figures: list[tuple[Any, Type | None]] = []

    def part(within: Evaluation, node: ex.Expr) -> str:
        inner = _with_gaps(within, node)
        figures.extend(inner.figures)
        return inner.text

    def substitute(node: ex.Expr) -> str | None:
        if isinstance(node, ex.If):
            branch = node.then if scope.evaluate(node.condition) else node.otherwise
            text = part(scope, branch)
            is_loose = isinstance(branch, ex.Binary) and not node.written
            return f"({text})" if is_loose and node is not formula else text
        if isinstance(node, ex.Aggregate) and node.operand:
            terms = [part(each, node.operand) for each in scope.members(node.over.name)]
            if node.function == "sum":
                return " + ".join(terms) if node is formula else f"({' + '.join(terms)})"
            return f"{node.function}({', '.join(terms)})"
        is_operation = isinstance(node, ex.Binary) and node.operator not in ("and", "or")
        if (is_operation or isinstance(node, ex.Call)) and not node.written:
            return None
        figures.append((scope.evaluate(node), shown_type(scope, node)))
        return GAP

    return Formula(source(formula, substitute, times="×"), figures)
