"""Compares columns of numbers exactly, and chooses between them row by row."""

import operator
from collections.abc import Callable
from fractions import Fraction

import attrs
import numpy as np

from sadzba.interpreter.columns.arrays import chosen, rows_to_settle
from sadzba.interpreter.columns.masks import Mask, Rows, collapsed
from sadzba.interpreter.columns.numbers import (
    Array,
    Estimated,
    Number,
    Ratios,
    Scaled,
    at_one_scale,
    difference,
    estimated,
    minus,
)

# Each is decided by the sign of a difference. Any other comparison is left to the reference evaluator.
COMPARISONS: dict[str, Callable[[Array, Array], Array]] = {
    "<": operator.lt,
    "<=": operator.le,
    "=": operator.eq,
    "!=": operator.ne,
    ">=": operator.ge,
    ">": operator.gt,
}


def compare(symbol: str, left: Number, right: Number) -> Mask:
    holds = COMPARISONS[symbol]
    if left is right:
        return bool(holds(0, 0))
    if isinstance(left, Fraction) and isinstance(right, Fraction):
        return bool(holds(left, right))
    if aligned := at_one_scale(left, right):
        one, other = aligned
        return collapsed(holds(one.integers, other.integers))
    gap = difference(left, right)
    outcome = holds(gap.floats, 0)
    doubtful = rows_to_settle(np.abs(gap.floats) < gap.errors)
    if doubtful.size:
        numerators, _ = gap.exact(doubtful)
        outcome[doubtful] = holds(numerators, 0)
    return collapsed(outcome)


def choose(mask: Array, then: Number, otherwise: Number) -> Number:
    """`then` in the rows of the mask, and `otherwise` in the rest."""
    if aligned := at_one_scale(then, otherwise):
        one, other = aligned
        # Branch-free, and so several times faster than `np.where` on a mask without a pattern.
        integers = mask * minus(one.integers, other.integers)
        if other.bound:
            integers += other.integers
        return Scaled(integers, one.scale, max(one.bound, other.bound), one.signed or other.signed)
    a, b = estimated(then), estimated(otherwise)

    def exact(rows: Rows) -> Ratios:
        numerators, denominators = np.empty((2, len(rows)), dtype=object)
        for branch, taken in ((a, mask[rows]), (b, ~mask[rows])):
            if taken.any():
                numerators[taken], denominators[taken] = branch.exact(rows[taken])
        return numerators, denominators

    bits = max(a.bits[0], b.bits[0]), max(a.bits[1], b.bits[1])
    floats = chosen(mask, a.floats, b.floats)
    if a.absolute is None and b.absolute is None:
        return Estimated(floats, exact, bits, max(a.relative, b.relative), signed=a.signed or b.signed)
    return Estimated(floats, exact, bits, absolute=chosen(mask, a.errors, b.errors))


def minimum(left: Number, right: Number) -> Number:
    if aligned := _as_integers(left, right):
        one, other = aligned
        integers = np.minimum(one.integers, other.integers)
        return Scaled(integers, one.scale, max(one.bound, other.bound), one.signed or other.signed)
    return _left_where(compare("<", left, right), left, right)


def maximum(left: Number, right: Number) -> Number:
    if aligned := _as_integers(left, right):
        one, other = aligned
        integers = np.maximum(one.integers, other.integers)
        return Scaled(integers, one.scale, max(one.bound, other.bound), one.signed and other.signed)
    return _left_where(compare(">", left, right), left, right)


def absolute(number: Number) -> Number:
    if isinstance(number, Fraction):
        return abs(number)
    if isinstance(number, Scaled):
        return Scaled(abs(number.integers), number.scale, number.bound, signed=False)

    def exact(rows: Rows) -> Ratios:
        numerators, denominators = number.exact(rows)
        return abs(numerators), denominators

    return attrs.evolve(number, floats=number.sizes, exact=exact, signed=False)


def _as_integers(left: Number, right: Number) -> tuple[Scaled, Scaled] | None:
    """Two constants are better left as they are."""
    if isinstance(left, Fraction) and isinstance(right, Fraction):
        return None
    return at_one_scale(left, right)


def _left_where(mask: Mask, left: Number, right: Number) -> Number:
    if isinstance(mask, bool):
        return left if mask else right
    return choose(mask, left, right)
