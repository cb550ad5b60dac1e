"""Formulas over unknowns. Whatever is already known stays a plain Python value, and is worked out at once."""

import operator
from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import partial
from typing import Any

from sadzba.dsl.builtins import COMPARISONS
from sadzba.dsl.errors import Message, tr
from sadzba.dsl.limits import NUMBER_BITS

# A Term, or a known bool, int, Fraction or word.
Formula = Any
BOOL, INT, REAL = "Bool", "Int", "Real"
_MOST_COMBINATIONS = 64


class GaveUp(Exception):
    """A question stays undecided, for this `cause`."""

    def __init__(self, cause: Message) -> None:
        super().__init__(cause)
        self.cause = cause


class Term:
    """An SMT-LIB operator with its arguments."""

    __slots__ = ("arguments", "operator")

    def __init__(self, operator: str, *arguments: Formula) -> None:
        self.operator = operator
        self.arguments = list(arguments)


class Unknown(Term):
    """A value that the solver chooses; with arguments, the same value for the same arguments.

    `facts` always hold of it. `definition` pins it down exactly, but is costly, and is used only at need.
    """

    __slots__ = ("definition", "facts", "sort")

    def __init__(self, sort: str, function: str = "", *arguments: Formula) -> None:
        super().__init__(function, *arguments)
        self.sort = sort
        self.facts: list[Formula] = []
        self.definition: Formula = True


class OneOf(Term):
    """Known values, each with its condition. Exactly one holds. A product with it stays linear."""

    __slots__ = ("values",)

    def __init__(self, cases: dict[Any, Formula]) -> None:
        super().__init__("ite", *cases.values())
        self.values = list(cases)


def cases_of(value: Formula) -> list[tuple[Any, Formula]] | None:
    """The known values that a formula can take, each with its condition; None if it is not limited so."""
    if isinstance(value, OneOf):
        return list(zip(value.values, value.arguments, strict=True))
    return None if isinstance(value, Term) else [(value, True)]


def _joined(word: str, deciding: bool, parts: Iterable[Formula]) -> Formula:
    """`and` or `or`. One part that is known to be `deciding` settles it, and other known parts drop out."""
    open_parts: dict[Term, None] = {}
    for part in parts:
        if part is deciding:
            return deciding
        if isinstance(part, Term):
            open_parts[part] = None
    if len(open_parts) > 1:
        return Term(word, *open_parts)
    return next(iter(open_parts), not deciding)


def all_of(*parts: Formula) -> Formula:
    return _joined("and", False, parts)


def any_of(*parts: Formula) -> Formula:
    return _joined("or", True, parts)


def negated(part: Formula) -> Formula:
    if not isinstance(part, Term):
        return not part
    return part.arguments[0] if part.operator == "not" else Term("not", part)


def implies(cause: Formula, effect: Formula) -> Formula:
    return any_of(negated(cause), effect)


def select(choices: Iterable[tuple[Formula, Formula]], otherwise: Formula) -> Formula:
    """The value whose condition holds. No two conditions may hold together."""
    pairs = [(when, value) for when, value in choices if when is not False and value is not otherwise]
    for when, value in pairs:
        if when is True:
            return value
    if not pairs:
        return otherwise
    pairs.append((negated(any_of(*(when for when, _ in pairs))), otherwise))
    if any(isinstance(value, bool) for _, value in pairs):
        return any_of(*(all_of(when, value) for when, value in pairs))
    if all(cases_of(value) for _, value in pairs):
        return _gathered(
            (known, all_of(when, inner)) for when, value in pairs for known, inner in cases_of(value) or ()
        )
    for when, value in pairs[:-1]:
        otherwise = Term("ite", when, value, otherwise)
    return otherwise


def either(condition: Formula, then: Formula, otherwise: Formula) -> Formula:
    return select([(condition, then)], otherwise)


def _gathered(cases: Iterable[tuple[Any, Formula]]) -> Formula:
    """One formula for known values with their conditions, in which no value stands twice."""
    by_value: dict[Any, list[Formula]] = {}
    for value, condition in cases:
        if not isinstance(value, str) and max(map(int.bit_length, value.as_integer_ratio())) > NUMBER_BITS:
            raise GaveUp(tr("a number grows too large"))
        by_value.setdefault(value, []).append(condition)
    if isinstance(next(iter(by_value)), bool):
        return any_of(*by_value.get(True, ()))
    if len(by_value) == 1:
        return next(iter(by_value))
    return OneOf({value: any_of(*conditions) for value, conditions in by_value.items()})


def _worked_out(compute: Callable[[Any, Any], Any], left: Formula, right: Formula) -> Formula | None:
    """The result, where both sides take few known values."""
    lefts, rights = cases_of(left), cases_of(right)
    if not (lefts and rights):
        return None
    if min(len(lefts), len(rights)) > 1 and len(lefts) * len(rights) > _MOST_COMBINATIONS:
        return None
    return _gathered((compute(x, y), all_of(one, other)) for x, one in lefts for y, other in rights)


def _operation(sign: str, compute: Callable[[Any, Any], Any], left: Formula, right: Formula) -> Formula:
    known = _worked_out(compute, left, right)
    return Term(sign, left, right) if known is None else known


def compare(sign: str, left: Formula, right: Formula) -> Formula:
    if sign == "!=":
        return negated(equal(left, right))
    return equal(left, right) if sign == "=" else _operation(sign, COMPARISONS[sign], left, right)


def equal(left: Formula, right: Formula) -> Formula:
    if left is right:
        return True
    for known, other in ((left, right), (right, left)):
        if isinstance(known, bool):
            return other if known else negated(other)
    lefts, rights = cases_of(left), cases_of(right)
    if not (lefts and rights):
        return Term("=", left, right)
    conditions = dict(rights)
    return any_of(*(all_of(when, conditions.get(value, False)) for value, when in lefts))


def between(low: Formula, value: Formula, high: Formula) -> Formula:
    return all_of(compare("<=", low, value), compare("<=", value, high))


def plus(first: Formula, *others: Formula) -> Formula:
    for other in others:
        if other != 0:
            first = _operation("+", operator.add, first, other)
    return first


def minus(left: Formula, right: Formula) -> Formula:
    if left is right:
        return 0
    return left if right == 0 else _operation("-", operator.sub, left, right)


def modulo(whole: Formula, divisor: int) -> Formula:
    return _operation("mod", operator.mod, whole, divisor)


def quotient(whole: Formula, divisor: int) -> Formula:
    return _operation("div", operator.floordiv, whole, divisor)


def floor(value: Formula) -> Formula:
    known = _worked_out(operator.floordiv, value, 1)
    return Term("to_int", value) if known is None else known


def times(left: Formula, right: Formula) -> Formula:
    """Stays linear where it can, which z3 always decides. A product of two unknowns is a new unknown."""
    if (known := _worked_out(operator.mul, left, right)) is not None:
        return known
    for factor, other in ((left, right), (right, left)):
        if not isinstance(factor, Term):
            return Term("*", factor, other)
    for factor, other in ((left, right), (right, left)):
        if isinstance(factor, OneOf):
            return _for_each_case(factor, partial(Term, "*", other))
    product = Unknown(REAL, "product", left, right)
    product.facts = [_sign_follows(product, left, right)]
    product.definition = Term("=", product, Term("*", left, right))
    return product


def divided(left: Formula, right: Formula) -> Formula:
    """By zero it gives anything: the caller stops there."""
    if cases_of(right):
        return times(left, _for_each_case(right, lambda value: 1 / Fraction(value or 1)))
    ratio, defined = Unknown(REAL, "ratio", left, right), compare("!=", right, 0)
    ratio.facts = [implies(defined, _sign_follows(ratio, left, right))]
    ratio.definition = implies(defined, Term("=", Term("*", ratio, right), left))
    return ratio


def _for_each_case(value: Formula, compute: Callable[[Any], Formula]) -> Formula:
    *others, (last, _) = cases_of(value) or []
    return select(((when, compute(known)) for known, when in others), compute(last))


def _sign_follows(result: Term, left: Formula, right: Formula) -> Formula:
    """All that is said of a product or a quotient until its exact definition is needed."""
    zero = any_of(equal(left, 0), equal(right, 0))
    same_sign = equal(compare(">", left, 0), compare(">", right, 0))
    return all_of(
        equal(equal(result, 0), zero), equal(compare(">", result, 0), all_of(negated(zero), same_sign))
    )


def whole_number(low: Formula, high: Formula) -> Unknown:
    number = Unknown(INT)
    number.facts = [between(low, number, high)]
    return number
