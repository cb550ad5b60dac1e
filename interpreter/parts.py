"""Prices a charge in parts, where a price by date or by season changes within the period.

Each part takes the charge as it would be for the whole period at that part's prices, with one factor, its
quantity, cut down to the part. So a minimum, a tier or a condition still sees the whole period.
"""

import enum
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from fractions import Fraction
from functools import lru_cache
from itertools import groupby, islice
from typing import Any, NamedTuple, Protocol

import attrs

from sadzba.dsl import limits
from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import statements as st
from sadzba.dsl.core.calendar import ONE_DAY
from sadzba.dsl.core.days import Dates
from sadzba.dsl.core.hidden_names import DAY_PRICED, is_subtotal, reading_before
from sadzba.dsl.core.program import END, START, Program
from sadzba.dsl.core.types import is_price
from sadzba.dsl.errors import ContextError, tr
from sadzba.dsl.units import DAY, MONTH, Unit
from sadzba.interpreter.lines import Evaluation, applied

# A charge that adds up more amounts than this is divided as one amount.
_TERMS = 200
_FORMULAS_KEPT = 10_000
# Each formula is kept with its names, so that no other can get its identity.
_NAMES: dict[int, tuple[ex.Expr, tuple[str, ...]]] = {}


class Pricing(Evaluation, Protocol):
    """What this module asks of a Scope."""

    @property
    def inputs(self) -> Mapping[str, Any]: ...
    @property
    def parts(self) -> "dict[str, list[Part]]": ...
    def value(self, name: str) -> Any: ...
    def members(self, over: str) -> "Sequence[Pricing]": ...
    def choose(self, rule: st.Rule) -> tuple[Any, st.Case | None]: ...
    def on_day(self, day: date) -> "Pricing": ...
    def with_inputs(self, inputs: Mapping[str, Any]) -> "Pricing": ...


class Term(NamedTuple):
    """One of the amounts that a charge adds up, or with a `sign` of -1 takes off."""

    sign: int
    scope: Pricing
    formula: ex.Expr


@attrs.frozen
class Part:
    days: Dates
    # The whole period, at the prices of these days.
    scope: Pricing
    terms: tuple[Term, ...]
    # The figures of which this part has only a share by days.
    divided: tuple[str, ...]

    @property
    def amount(self) -> Fraction:
        return sum((x.sign * x.scope.evaluate(x.formula) for x in self.terms), Fraction(0))


class _Follows(enum.IntEnum):
    """What a factor grows with. Of a product's factors, the last in this order is its quantity."""

    NOTHING = enum.auto()
    PERIOD = enum.auto()
    ENERGY = enum.auto()
    TIME = enum.auto()


class _Quantity(NamedTuple):
    follows: _Follows
    scope: Pricing
    node: ex.Expr


def _names_in(node: ex.Expr) -> tuple[str, ...]:
    """Remembered by the node's identity, since hashing a formula takes as long as going through it."""
    known = _NAMES.get(id(node))
    if known is None:
        if len(_NAMES) > _FORMULAS_KEPT:
            _NAMES.clear()
        known = _NAMES[id(node)] = node, tuple(ex.names_in(node))
    return known[1]


def stretches_of(scope: Pricing, roots: Iterable[ex.Expr]) -> list[Dates]:
    """The period, cut wherever the formulas can change. Nothing, if they are the same on all its days."""
    changes = scope.program.price_changes
    if changes is None:
        return []
    start, end = scope.value(START), scope.value(END)
    days = changes.within(start, end)
    if not days:
        return []
    # A specialised program has `name[word]` for a value that differs by an index.
    if changes.values.isdisjoint(name.partition("[")[0] for root in roots for name in _names_in(root)):
        return []
    if len(days) > limits.PRICE_CHANGES:
        message = tr(
            "prices change more than {limit} times from {start} to {end}; bill shorter periods",
            limit=limits.PRICE_CHANGES,
            start=start,
            end=end,
        )
        raise ContextError(message, END, code="limit_exceeded")
    lasts = [day - ONE_DAY for day in days]
    return [Dates(*ends) for ends in zip([start, *days], [*lasts, end], strict=True)]


def parts_of(scope: Pricing, charge: st.Rule) -> list[Part]:
    """Nothing where the charge has one price throughout, or is due once and so priced on the last day."""
    if scope.program.price_changes is None:
        return []
    if charge.name not in scope.parts:
        scope.parts[charge.name] = _parts_of(scope, charge)
    return scope.parts[charge.name]


def _parts_of(scope: Pricing, charge: st.Rule) -> list[Part]:
    stretches = stretches_of(scope, charge.expressions())
    if not stretches or charge.kind == "penalty" or any(x.name not in scope.inputs for x in charge.needs):
        return []
    priced = []
    for days in stretches:
        on_day = scope.on_day(days.first)
        terms = _terms_of(on_day, charge)
        priced.append((days, on_day, terms))
    quantities = (_quantity(term.scope, term.formula) for _, _, terms in priced for term in terms)
    if all(each.follows is _Follows.NOTHING for each in quantities):
        return []
    runs = [list(run) for _, run in groupby(priced, lambda each: _figures(each[2]))]
    if len(runs) == 1:
        return []
    parts = []
    for run in runs:
        (first, on_day, terms), (last, _, _) = run[0], run[-1]
        parts.append(_part(Dates(first.first, last.last), on_day, terms))
    return parts


def _terms_of(scope: Pricing, charge: st.Rule) -> list[Term]:
    if not scope.passes(charge.guards):
        return []
    # Refuses exceptions that disagree.
    scope.choose(charge)
    formula = applied(scope, charge)[0]
    terms = list(islice(_terms(scope, formula, 1), _TERMS + 1))
    return terms if len(terms) <= _TERMS else [Term(1, scope, formula)]


def _terms(scope: Pricing, node: ex.Expr, sign: int) -> Iterator[Term]:
    if isinstance(node, ex.Binary) and node.operator in ("+", "-"):
        if not ex.is_negation(node):
            yield from _terms(scope, node.left, sign)
        yield from _terms(scope, node.right, sign if node.operator == "+" else -sign)
    elif isinstance(node, ex.Aggregate) and node.function == "sum" and node.operand:
        for member in scope.members(node.over.name):
            yield from _terms(member, node.operand, sign)
    elif behind := _behind(scope, node):
        yield from _terms(scope, behind, sign)
    else:
        yield Term(sign, scope, node)


def _behind(scope: Pricing, node: ex.Expr) -> ex.Expr | None:
    """The formula that a name or an `if` stands for here."""
    if isinstance(node, ex.If):
        return node.then if scope.evaluate(node.condition) else node.otherwise
    if isinstance(node, ex.Name) and not is_subtotal(node.name):
        rule = scope.program.values.get(node.name)
        if rule and not rule.table and scope.passes(rule.guards):
            return applied(scope, rule)[0]
    return None


def _factors(node: ex.Expr) -> list[ex.Expr]:
    """Without what it is divided by."""
    if isinstance(node, ex.Binary) and node.operator == "*":
        return _factors(node.left) + _factors(node.right)
    if isinstance(node, ex.Binary) and node.operator == "/":
        return _factors(node.left)
    return [node]


def _figures(terms: list[Term]) -> list[tuple[int, list[Any]]]:
    """Two stretches in which these are equal are one part."""
    return [(sign, [scope.evaluate(x) for x in (node, *_factors(node))]) for sign, scope, node in terms]


def _quantity(scope: Pricing, node: ex.Expr, seen: set[tuple[int, int]] | None = None) -> _Quantity:
    """The figure by which an amount is divided among the parts: the time billed, else the energy."""
    seen = set() if seen is None else seen
    if (id(scope), id(node)) in seen:
        return _Quantity(_Follows.NOTHING, scope, node)
    seen.add((id(scope), id(node)))
    own = _Quantity(_follows(scope.program, node), scope, node)
    if own.follows in (_Follows.NOTHING, _Follows.TIME):
        return own
    inner: list[tuple[Pricing, ex.Expr]] = []
    behind = _behind(scope, node)
    if len(factors := _factors(node)) > 1 or factors[0] is not node:
        inner = [(scope, each) for each in factors]
    elif behind and (is_price(node.type) or _factors(behind) != [behind]):
        inner = [(scope, behind)]
    elif not is_price(node.type) or (isinstance(node, ex.Name) and is_subtotal(node.name)):
        return own
    elif isinstance(node, ex.Aggregate) and node.operand:
        inner = [(member, node.operand) for member in scope.members(node.over.name)]
    elif isinstance(node, ex.Binary | ex.Call):
        inner = [(scope, each) for each in ex.children(node)]
    found = [_quantity(*each, seen) for each in inner]
    return max(found, key=lambda each: each.follows, default=own._replace(follows=_Follows.NOTHING))


@lru_cache(maxsize=16)
def _without_the_day(program: Program) -> Program:
    """The day that is priced rests on the period too, but does not grow with it."""
    return attrs.evolve(program, values={x: rule for x, rule in program.values.items() if x != DAY_PRICED})


@lru_cache(maxsize=1024)
def _names_behind(program: Program, names: tuple[str, ...]) -> list[str]:
    at = program.header.position
    return _without_the_day(program).closure(ex.Name(name, position=at) for name in names)


def _follows(program: Program, node: ex.Expr) -> _Follows:
    names = _names_behind(program, _names_in(node))
    unit = node.type if isinstance(node.type, Unit) else None
    if any(name in program.inputs and program.inputs[name].summed for name in names):
        return _Follows.ENERGY if unit and unit.dimension and not is_price(unit) else _Follows.PERIOD
    if START in names and END in names:
        return _Follows.TIME if unit and (unit.measures(MONTH) or unit.measures(DAY)) else _Follows.PERIOD
    return _Follows.PERIOD if any(map(is_subtotal, names)) else _Follows.NOTHING


def _part(days: Dates, scope: Pricing, terms: list[Term]) -> Part:
    shared: list[Term] = []
    divided: list[str] = []
    for term in terms:
        factors = [(each, _quantity(term.scope, each)) for each in _factors(term.formula)]
        factor, quantity = max(reversed(factors), key=lambda pair: pair[1].follows)
        share, by_days = _share(quantity, days)
        figure = ex.Literal(term.scope.evaluate(factor) * share, position=factor.position, type=factor.type)
        shared.append(term._replace(formula=_replaced(term.formula, factor, figure)))
        divided += by_days
    return Part(days, scope, tuple(shared), tuple(dict.fromkeys(divided)))


def _replaced(node: ex.Expr, factor: ex.Expr, figure: ex.Expr) -> ex.Expr:
    if node is factor:
        return figure
    if isinstance(node, ex.Binary) and node.operator in ("*", "/"):
        left, right = _replaced(node.left, factor, figure), _replaced(node.right, factor, figure)
        return attrs.evolve(node, left=left, right=right)
    return node


def _share(quantity: _Quantity, days: Dates) -> tuple[Fraction, list[str]]:
    """The part's share of the quantity, and the figures that were divided by days to find it."""
    follows, scope, node = quantity
    start, end = scope.value(START), scope.value(END)
    by_days = Fraction(_length(days), _length(Dates(start, end)))
    whole = scope.evaluate(node)
    if follows is _Follows.NOTHING or not whole:
        return by_days, []
    if is_price(node.type):
        return by_days, ex.names_in(node)
    own: Fraction = _for_days(scope, days).evaluate(node)
    if follows is _Follows.TIME:
        return own / whole, []
    summed = [x for x in _names_behind(scope.program, _names_in(node)) if x in _summed(scope)]
    others = []
    if start < days.first:
        others.append(Dates(start, days.first - ONE_DAY))
    if days.last < end:
        others.append(Dates(days.last + ONE_DAY, end))
    # Of a figure such as the energy above a threshold, the parts do not add up to the whole.
    if own + sum(_for_days(scope, each).evaluate(node) for each in others) != whole:
        return by_days, summed
    edges = {days.first, days.last + ONE_DAY}
    return own / whole, [name for name in summed if not edges <= _readings(scope, name).keys()]


def _length(days: Dates) -> int:
    return (days.last - days.first).days + 1


def _summed(scope: Pricing) -> list[str]:
    inputs = scope.program.inputs
    return [x for x, value in scope.inputs.items() if inputs[x].summed and isinstance(value, Fraction)]


def _for_days(scope: Pricing, days: Dates) -> Pricing:
    inputs = {**scope.inputs, START: days.first, END: days.last}
    for name in _summed(scope):
        readings = _readings(scope, name)
        inputs[name] = _so_far(readings, days.last + ONE_DAY) - _so_far(readings, days.first)
    return scope.with_inputs(inputs)


def _readings(scope: Pricing, name: str) -> dict[date, Fraction]:
    """How much of a summed input lies before each day for which that is known, in the order of the days."""
    start, end, whole = scope.value(START), scope.value(END), scope.value(name)
    readings = {start: Fraction(0)}
    assert scope.program.price_changes
    for day in scope.program.price_changes.within(start, end):
        reading = reading_before(name, day)
        if reading not in scope.inputs or reading not in scope.program.meters:
            continue
        if not max(readings.values()) <= scope.value(reading) <= whole:
            message = tr(
                "`{reading}` is a part of `{name}`, counted from `start`; "
                "it is at most `{name}`, and at least any earlier such figure",
                reading=reading,
                name=name,
            )
            raise ContextError(message, reading, code="invalid_input")
        readings[day] = scope.value(reading)
    return readings | {end + ONE_DAY: whole}


def _so_far(readings: Mapping[date, Fraction], day: date) -> Fraction:
    """Between two readings, each day has the same share."""
    if day in readings:
        return readings[day]
    before, after = max(x for x in readings if x < day), min(x for x in readings if x > day)
    return (
        readings[before] + (readings[after] - readings[before]) * (day - before).days / (after - before).days
    )
