"""Exact arithmetic on columns of rational numbers.

A column is `Scaled` for as long as its range provably fits 64 bits. Past that it is `Estimated`: floats
with a bound on each one's error. A comparison or a rounding is decided by the floats where the bound
allows, and on the other rows by the same formula in unbounded integers. No result rests on a guess.

The bounds hold only while no float overflows or underflows, so callers run under `np.errstate(all="raise")`.
"""

import math
import operator
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

import attrs
import numpy as np

from sadzba.dsl.builtins import COMPARISONS
from sadzba.interpreter.columns.masks import Mask, Rows, collapsed

# A NumPy array, or one plain number that stands for every row.
Array = Any
# Numerators and positive denominators, as Python's integers.
Ratios = tuple[Array, Array]

LARGEST_INTEGER = 2**62
# Eight times a float's rounding error: twice what a conversion can lose, and enough to spare for the rounding
# of the bounds themselves.
ROUNDING_ERROR = 2.0**-50
# Few rows lie this near a half, so an error below it need not be looked at row by row.
_HARMLESS_ERROR = 2.0**-16
ZERO, ONE = Fraction(0), Fraction(1)


@attrs.define(eq=False)
class Scaled:
    """`integers` × `scale`, which is positive. No integer's size is above `bound`."""

    integers: Array
    scale: Fraction
    bound: int
    # False where no row can be negative, as is usual; rounding is then several passes shorter.
    signed: bool

    def finer(self, factor: int, scale: Fraction) -> "Scaled":
        if factor == 1:
            return self
        return Scaled(self.integers * factor, scale, self.bound * factor, self.signed)

    @property
    def bits(self) -> tuple[int, int]:
        return (self.bound * self.scale.numerator).bit_length(), self.scale.denominator.bit_length()

    def exact(self, rows: Rows) -> Ratios:
        integers = self.integers if isinstance(self.integers, int) else self.integers[rows].astype(object)
        return integers * self.scale.numerator, self.scale.denominator


@attrs.define(eq=False)
class Estimated:
    """Each value is within half of `errors` of `floats`. `bits` bounds the two parts of `exact`.

    Until a sum cancels digits, the errors are one `relative` share of the floats, and cost no array.
    """

    floats: Array
    exact: Callable[[Rows], Ratios]
    bits: tuple[int, int]
    relative: float = ROUNDING_ERROR
    absolute: Array = None

    @property
    def errors(self) -> Array:
        return np.abs(self.floats) * self.relative if self.absolute is None else self.absolute


Number = Fraction | Scaled | Estimated


def from_fractions(values: Sequence[Fraction] | Sequence[int]) -> Number:
    ratios = [value.as_integer_ratio() for value in values]
    if len(set(ratios)) == 1:
        return Fraction(values[0])
    common = math.lcm(*{below for _, below in ratios})
    integers = [above * (common // below) for above, below in ratios]
    shared = math.gcd(*integers)
    bound = max(map(abs, integers)) // shared
    if bound < LARGEST_INTEGER:
        column = np.array([each // shared for each in integers])
        return Scaled(column, Fraction(shared, common), bound, min(integers) < 0)
    numerators = np.array(integers, dtype=object)
    bits = (bound * shared).bit_length(), common.bit_length()
    return Estimated(np.array(list(map(_to_float, values))), lambda rows: (numerators[rows], common), bits)


def take(number: Number, places: Rows) -> Number:
    if isinstance(number, Scaled):
        return Scaled(number.integers.take(places), number.scale, number.bound, number.signed)
    if isinstance(number, Fraction):
        return number
    errors = None if number.absolute is None else number.absolute.take(places)
    return Estimated(
        number.floats.take(places),
        lambda rows: number.exact(places[rows]),
        number.bits,
        number.relative,
        errors,
    )


def fractions_at(number: Number, rows: Rows) -> list[Fraction]:
    parts = (
        np.broadcast_to(np.asarray(each, dtype=object), len(rows)) for each in _column(number).exact(rows)
    )
    return list(map(Fraction, *parts))


def bits_of(number: Number) -> int:
    """At least the size of any row's numerator and denominator together."""
    return sum(_column(number).bits)


def add(left: Number, right: Number) -> Number:
    if isinstance(left, Fraction) and isinstance(right, Fraction):
        return left + right
    return _combine(left, right, operator.add)


def subtract(left: Number, right: Number) -> Number:
    if isinstance(left, Fraction) and isinstance(right, Fraction):
        return left - right
    return _combine(left, right, _minus)


def _combine(left: Number, right: Number, join: Callable[[Array, Array], Array]) -> Scaled | Estimated:
    if aligned := _aligned(left, right):
        one, other = aligned
        signed = one.signed or other.signed or (join is _minus and other.bound > 0)
        return Scaled(join(one.integers, other.integers), one.scale, one.bound + other.bound, signed)
    a, b = estimated(left), estimated(right)

    def exact(rows: Rows) -> Ratios:
        (n, d), (m, e) = a.exact(rows), b.exact(rows)
        return join(n * e, m * d), d * e

    floats = join(a.floats, b.floats)
    bits = max(a.bits[0] + b.bits[1], b.bits[0] + a.bits[1]) + 1, a.bits[1] + b.bits[1]
    return Estimated(floats, exact, bits, absolute=np.abs(floats) * ROUNDING_ERROR + a.errors + b.errors)


def multiply(left: Number, right: Number) -> Number:
    if isinstance(left, Fraction):
        if isinstance(right, Fraction):
            return left * right
        left, right = right, left
    if isinstance(right, Fraction) and right in (0, 1):
        return left if right else ZERO
    if isinstance(left, Scaled) and isinstance(right, Fraction):
        if right > 0:
            return Scaled(left.integers, left.scale * right, left.bound, left.signed)
        return Scaled(-left.integers, left.scale * -right, left.bound, True)
    if isinstance(left, Scaled) and isinstance(right, Scaled) and left.bound * right.bound < LARGEST_INTEGER:
        integers, signed = left.integers * right.integers, left.signed or right.signed
        return Scaled(integers, left.scale * right.scale, left.bound * right.bound, signed)
    one, other = _column(left), _column(right)

    def exact(rows: Rows) -> Ratios:
        (n, d), (m, e) = one.exact(rows), other.exact(rows)
        return n * m, d * e

    bits = one.bits[0] + other.bits[0], one.bits[1] + other.bits[1]
    if isinstance(one, Scaled) and isinstance(other, Scaled):
        floats = _floats(other)
        floats *= one.integers
        return Estimated(_scaled(floats, one.scale * other.scale), exact, bits, 2 * ROUNDING_ERROR)
    a, b = estimated(one), estimated(other)
    if a.absolute is None and b.absolute is None:
        return Estimated(a.floats * b.floats, exact, bits, a.relative + b.relative + ROUNDING_ERROR)
    size, doubts = np.abs(b.floats), b.errors
    errors = np.abs(a.floats) * (size * ROUNDING_ERROR + doubts) + a.errors * (size + doubts)
    return Estimated(a.floats * b.floats, exact, bits, absolute=errors)


def divide(left: Number, right: Number) -> Number:
    """No row of `right` may be zero."""
    if isinstance(right, Fraction):
        return multiply(left, 1 / right)
    one = _column(left)

    def exact(rows: Rows) -> Ratios:
        (n, d), (m, e) = one.exact(rows), right.exact(rows)
        return n * e * _signs(m), d * abs(m)

    bits = one.bits[0] + right.bits[1], one.bits[1] + right.bits[0]
    if isinstance(one, Scaled) and isinstance(right, Scaled):
        floats = _floats(right)
        np.divide(one.integers, floats, out=floats)
        return Estimated(_scaled(floats, one.scale / right.scale), exact, bits, 2 * ROUNDING_ERROR)
    a, b = estimated(one), estimated(right)
    if a.absolute is None and b.absolute is None:
        return Estimated(a.floats / b.floats, exact, bits, a.relative + b.relative + ROUNDING_ERROR)
    divisors, doubts = _clear_of_zero(b)
    floats = a.floats / divisors
    size = np.abs(floats)
    errors = size * ROUNDING_ERROR + (a.errors + size * doubts) / (np.abs(divisors) - doubts)
    return Estimated(floats, exact, bits, absolute=errors)


def _clear_of_zero(number: Estimated) -> tuple[Array, Array]:
    """The floats and errors, made anew wherever cancellation has left few good digits."""
    rows = np.flatnonzero(np.abs(number.floats) <= 4 * number.errors)
    if not rows.size:
        return number.floats, number.errors
    floats, errors = number.floats.copy(), number.errors.copy()
    floats[rows] = [_to_float(each) for each in fractions_at(number, rows)]
    errors[rows] = np.abs(floats[rows]) * ROUNDING_ERROR
    return floats, errors


def compare(symbol: str, left: Number, right: Number) -> Mask:
    holds = COMPARISONS[symbol]
    if left is right:
        return holds(0, 0)
    if isinstance(left, Fraction) and isinstance(right, Fraction):
        return holds(left, right)
    outcome: Array
    if aligned := _aligned(left, right):
        outcome = holds(aligned[0].integers, aligned[1].integers)
    else:
        difference = estimated(_combine(left, right, _minus))
        outcome = holds(difference.floats, 0)
        if (rows := np.flatnonzero(np.abs(difference.floats) < difference.errors)).size:
            outcome[rows] = holds(difference.exact(rows)[0], 0)
    return collapsed(outcome)


def choose(mask: Array, then: Number, otherwise: Number) -> Number:
    if aligned := _aligned(then, otherwise):
        one, other = aligned
        # Branch-free, and so several times faster than `np.where` on a mask without a pattern.
        integers = mask * _minus(one.integers, other.integers)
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
    floats = np.where(mask, a.floats, b.floats)
    if a.absolute is None and b.absolute is None:
        return Estimated(floats, exact, bits, max(a.relative, b.relative))
    return Estimated(floats, exact, bits, absolute=np.where(mask, a.errors, b.errors))


def extreme(function: str, left: Number, right: Number) -> Number:
    """`min` or `max`."""
    if not (isinstance(left, Fraction) and isinstance(right, Fraction)) and (pair := _aligned(left, right)):
        pick, signs = (np.minimum, any) if function == "min" else (np.maximum, all)
        integers, signed = pick(pair[0].integers, pair[1].integers), signs(each.signed for each in pair)
        return Scaled(integers, pair[0].scale, max(each.bound for each in pair), signed)
    wins = compare("<" if function == "min" else ">", left, right)
    return (left if wins else right) if isinstance(wins, bool) else choose(wins, left, right)


def absolute(number: Number) -> Number:
    if isinstance(number, Fraction):
        return abs(number)
    if isinstance(number, Scaled):
        return Scaled(abs(number.integers), number.scale, number.bound, signed=False)

    def exact(rows: Rows) -> Ratios:
        numerators, denominators = number.exact(rows)
        return abs(numerators), denominators

    return attrs.evolve(number, floats=np.abs(number.floats), exact=exact)


def to_whole(function: str, number: Number) -> Number:
    """`round`, `round_up` or `round_down`, to a step of one."""
    on_ratios, on_floats = _ROUNDINGS[function]
    if isinstance(number, Fraction):
        return Fraction(on_ratios(number.numerator, number.denominator))
    if isinstance(number, Scaled):
        above, below = number.scale.as_integer_ratio()
        if below == 1:
            return number
        if (number.bound + 1) * above + below < LARGEST_INTEGER:
            signed = number.signed and bool(number.integers.min() < 0)
            if function == "round" and not signed:
                integers = _half_up_unsigned(number.integers, above, below)
            else:
                integers = on_ratios(number.integers * above, below)
            return Scaled(integers, ONE, number.bound * above // below + 1, signed)
    near = estimated(number)
    largest = max(near.floats.max(), -near.floats.min())
    worst = largest * near.relative if near.absolute is None else near.absolute.max()
    if (bound := int(largest + worst) + 2) >= LARGEST_INTEGER:
        bits = near.bits[0] + 1, 1
        return Estimated(
            near.floats, lambda rows: (on_ratios(*near.exact(rows)), 1), bits, absolute=near.errors + 2
        )
    distance = np.rint(near.floats)
    integers = (distance if on_floats is None else on_floats(near.floats)).astype(np.int64)
    distance -= near.floats
    np.abs(distance, out=distance)
    if on_floats is not None:
        doubtful = distance < near.errors
    elif worst < _HARMLESS_ERROR:
        doubtful = distance >= 0.5 - _HARMLESS_ERROR
    else:
        doubtful = distance + near.errors >= 0.5
    if (rows := np.flatnonzero(doubtful)).size:
        integers[rows] = on_ratios(*near.exact(rows))
    return Scaled(integers, ONE, bound, True)


def integers_of(whole: Number, size: int, limit: int) -> tuple[Array, Mask]:
    """Whole numbers as 64-bit integers, and the rows whose size is above `limit`, which get zero."""
    column = _column(whole)
    if isinstance(column, Scaled) and (column.bound or 1) * column.scale <= limit:
        above, below = column.scale.as_integer_ratio()
        if below == 1:
            return (column.integers if above == 1 else column.integers * above), False
    values = np.array([int(each) for each in fractions_at(whole, np.arange(size))], dtype=object)
    too_large = np.abs(values) > limit
    return np.where(too_large, 0, values).astype(np.int64), collapsed(too_large)


def estimated(number: Number) -> Estimated:
    column = _column(number)
    if isinstance(column, Estimated):
        return column
    return Estimated(_scaled(_floats(column), column.scale), column.exact, column.bits)


def _floats(column: Scaled) -> Array:
    return np.array(column.integers, np.float64)


def _scaled(floats: Array, scale: Fraction) -> Array:
    if scale != 1:
        floats *= _to_float(scale)
    return floats


def _column(number: Number) -> Scaled | Estimated:
    if not isinstance(number, Fraction):
        return number
    sign = _signs(number.numerator)
    return Scaled(sign, number if sign > 0 else -number if sign else ONE, abs(sign), sign < 0)


def _aligned(left: Number, right: Number) -> tuple[Scaled, Scaled] | None:
    """Both at one scale, if their sum then fits."""
    one, other = _column(left), _column(right)
    if isinstance(one, Estimated) or isinstance(other, Estimated):
        return None
    if not one.bound:
        return Scaled(one.integers, other.scale, 0, False), other
    if not other.bound:
        return one, Scaled(other.integers, one.scale, 0, False)
    (n, d), (m, e) = one.scale.as_integer_ratio(), other.scale.as_integer_ratio()
    above, below = math.gcd(n, m), math.lcm(d, e)
    first, second = n // above * (below // d), m // above * (below // e)
    if one.bound * first + other.bound * second >= LARGEST_INTEGER:
        return None
    scale = one.scale if first == 1 else other.scale if second == 1 else Fraction(above, below)
    return one.finer(first, scale), other.finer(second, scale)


def _to_float(value: Fraction | int) -> np.float64:
    result = value.numerator / value.denominator
    if value and abs(result) < 2.0**-900:
        raise FloatingPointError("underflow")
    return np.float64(result)


def _signs(integers: Array) -> Array:
    return (integers > 0) - (integers < 0) if isinstance(integers, int) else np.sign(integers)


def _minus(left: Array, right: Array) -> Array:
    return left if isinstance(right, int) and not right else left - right


def _half_up_unsigned(integers: Array, above: int, below: int) -> Array:
    """Nearly every line of every bill ends here, so it works in place, and divides the quicker way."""
    shifted = integers.view(np.uint64) * above
    shifted += below // 2
    shifted //= below
    return shifted.view(np.int64)


def _half_up(numerators: Array, denominators: Array) -> Array:
    return _signs(numerators) * ((abs(numerators) + denominators // 2) // denominators)


_ROUNDINGS: dict[str, tuple[Callable[[Array, Array], Array], np.ufunc | None]] = {
    "round": (_half_up, None),
    "round_up": (lambda numerators, denominators: -(-numerators // denominators), np.ceil),
    "round_down": (lambda numerators, denominators: numerators // denominators, np.floor),
}
