"""Exact arithmetic on columns of rational numbers.

A column is `Scaled` for as long as its range provably fits 64 bits. Past that it is `Estimated`: floats
with a bound on each one's error. A comparison or a rounding is decided by the floats where the bound
allows, and on the other rows by the same formula in unbounded integers (see `comparing` and `rounding`).
No result rests on a guess.

The bounds hold only while no float overflows or underflows, so callers run under `np.errstate(all="raise")`.
"""

import math
import operator
from collections.abc import Callable, Sequence
from fractions import Fraction

import attrs
import numpy as np

from sadzba.interpreter.columns import arrays
from sadzba.interpreter.columns.arrays import as_floats, gathered, rows_to_settle
from sadzba.interpreter.columns.masks import Rows

Array = arrays.Array
# Numerators and positive denominators, as Python's integers.
Ratios = tuple[Array, Array]

LARGEST_INTEGER = 2**62
# Eight times a float's rounding error: twice what a conversion can lose, and enough to spare for the rounding
# of the bounds themselves.
ROUNDING_ERROR = 2.0**-50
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
        """The same values, counted in a `scale` that is `factor` times smaller."""
        if factor == 1:
            return self
        return Scaled(self.integers * factor, scale, self.bound * factor, self.signed)

    @property
    def bits(self) -> tuple[int, int]:
        """At least the size of any row's numerator, and of its denominator."""
        return (self.bound * self.scale.numerator).bit_length(), self.scale.denominator.bit_length()

    def exact(self, rows: Rows) -> Ratios:
        integers = self.integers if isinstance(self.integers, int) else self.integers[rows].astype(object)
        return integers * self.scale.numerator, self.scale.denominator


@attrs.define(eq=False)
class Estimated:
    """Each value is within half of `errors` of `floats`. `bits` bounds the two parts of `exact`.

    `exact` works the whole formula out again for some rows, in unbounded integers.

    Until a sum cancels digits, the errors are one `relative` share of the floats, and cost no array.
    """

    floats: Array
    exact: Callable[[Rows], Ratios]
    bits: tuple[int, int]
    relative: float = ROUNDING_ERROR
    absolute: Array = None
    # False where neither a value nor its float can be negative. A sum of such numbers cancels no digits.
    signed: bool = True

    @property
    def sizes(self) -> Array:
        return np.abs(self.floats) if self.signed else self.floats

    @property
    def errors(self) -> Array:
        return self.sizes * self.relative if self.absolute is None else self.absolute


Number = Fraction | Scaled | Estimated


def from_fractions(values: Sequence[Fraction] | Sequence[int]) -> Number:
    """A row for each value."""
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
    """The column of the rows at `places`."""
    if isinstance(number, Scaled):
        return Scaled(gathered(number.integers, places), number.scale, number.bound, number.signed)
    if isinstance(number, Fraction):
        return number
    errors = None if number.absolute is None else gathered(number.absolute, places)
    return Estimated(
        gathered(number.floats, places),
        lambda rows: number.exact(places[rows]),
        number.bits,
        number.relative,
        errors,
        number.signed,
    )


def fractions_at(number: Number, rows: Rows) -> list[Fraction]:
    """The exact values of some rows."""
    ratios = as_column(number).exact(rows)
    parts = (np.broadcast_to(np.asarray(each, dtype=object), len(rows)) for each in ratios)
    return list(map(Fraction, *parts))


def bits_of(number: Number) -> int:
    """At least the size of any row's numerator and denominator together."""
    return sum(as_column(number).bits)


def difference(left: Number, right: Number) -> Estimated:
    """As `subtract`, but always as floats, by which a comparison can be decided."""
    return estimated(_combine(left, right, minus))


def add(left: Number, right: Number) -> Number:
    if isinstance(left, Fraction) and isinstance(right, Fraction):
        return left + right
    return _combine(left, right, operator.add)


def subtract(left: Number, right: Number) -> Number:
    if isinstance(left, Fraction) and isinstance(right, Fraction):
        return left - right
    return _combine(left, right, minus)


def _combine(left: Number, right: Number, join: Callable[[Array, Array], Array]) -> Scaled | Estimated:
    """A sum or a difference. It can cancel digits, so its errors are no longer a share of its size."""
    if aligned := at_one_scale(left, right):
        one, other = aligned
        signed = one.signed or other.signed or (join is minus and other.bound > 0)
        return Scaled(join(one.integers, other.integers), one.scale, one.bound + other.bound, signed)
    a, b = estimated(left), estimated(right)

    def exact(rows: Rows) -> Ratios:
        (n, d), (m, e) = a.exact(rows), b.exact(rows)
        return join(n * e, m * d), d * e

    floats = join(a.floats, b.floats)
    bits = max(a.bits[0] + b.bits[1], b.bits[0] + a.bits[1]) + 1, a.bits[1] + b.bits[1]
    if join is not minus and not (a.signed or b.signed) and a.absolute is None and b.absolute is None:
        return Estimated(floats, exact, bits, max(a.relative, b.relative) + ROUNDING_ERROR, signed=False)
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
    one, other = as_column(left), as_column(right)

    def exact(rows: Rows) -> Ratios:
        (n, d), (m, e) = one.exact(rows), other.exact(rows)
        return n * m, d * e

    bits = one.bits[0] + other.bits[0], one.bits[1] + other.bits[1]
    signed = one.signed or other.signed
    if isinstance(one, Scaled) and isinstance(other, Scaled):
        floats = as_floats(other.integers)
        floats *= one.integers
        return Estimated(
            _scaled(floats, one.scale * other.scale), exact, bits, 2 * ROUNDING_ERROR, signed=signed
        )
    a, b = estimated(one), estimated(other)
    if a.absolute is None and b.absolute is None:
        return Estimated(
            a.floats * b.floats, exact, bits, a.relative + b.relative + ROUNDING_ERROR, signed=signed
        )
    # The product's own rounding, and each factor's error times the largest that the other can be.
    b_size, b_errors = b.sizes, b.errors
    errors = a.sizes * (b_size * ROUNDING_ERROR + b_errors) + a.errors * (b_size + b_errors)
    return Estimated(a.floats * b.floats, exact, bits, absolute=errors)


def divide(left: Number, right: Number) -> Number:
    """No row of `right` may be zero."""
    if isinstance(right, Fraction):
        return multiply(left, 1 / right)
    one = as_column(left)

    def exact(rows: Rows) -> Ratios:
        (n, d), (m, e) = one.exact(rows), right.exact(rows)
        return n * e * signs(m), d * abs(m)

    bits = one.bits[0] + right.bits[1], one.bits[1] + right.bits[0]
    signed = one.signed or right.signed
    if isinstance(one, Scaled) and isinstance(right, Scaled):
        floats = as_floats(right.integers)
        floats = np.divide(one.integers, floats, out=floats)
        return Estimated(
            _scaled(floats, one.scale / right.scale), exact, bits, 2 * ROUNDING_ERROR, signed=signed
        )
    a, b = estimated(one), estimated(right)
    if a.absolute is None and b.absolute is None:
        return Estimated(
            a.floats / b.floats, exact, bits, a.relative + b.relative + ROUNDING_ERROR, signed=signed
        )
    divisors, divisor_errors = _clear_of_zero(b)
    floats = a.floats / divisors
    size = np.abs(floats)
    # The quotient's own rounding, and both sides' errors over the least that the divisor can be.
    errors = size * ROUNDING_ERROR + (a.errors + size * divisor_errors) / (np.abs(divisors) - divisor_errors)
    return Estimated(floats, exact, bits, absolute=errors)


def _clear_of_zero(number: Estimated) -> tuple[Array, Array]:
    """The floats and errors, made anew wherever cancellation has left few good digits."""
    rows = rows_to_settle(np.abs(number.floats) <= 4 * number.errors)
    if not rows.size:
        return number.floats, number.errors
    floats, errors = number.floats.copy(), number.errors.copy()
    floats[rows] = [_to_float(each) for each in fractions_at(number, rows)]
    errors[rows] = np.abs(floats[rows]) * ROUNDING_ERROR
    return floats, errors


def estimated(number: Number) -> Estimated:
    column = as_column(number)
    if isinstance(column, Estimated):
        return column
    return Estimated(
        _scaled(as_floats(column.integers), column.scale), column.exact, column.bits, signed=column.signed
    )


def _scaled(floats: Array, scale: Fraction) -> Array:
    if scale != 1:
        floats *= _to_float(scale)
    return floats


def as_column(number: Number) -> Scaled | Estimated:
    """A constant becomes 1, 0 or -1 times its size."""
    if not isinstance(number, Fraction):
        return number
    sign = signs(number.numerator)
    return Scaled(sign, abs(number) or ONE, abs(sign), sign < 0)


def at_one_scale(left: Number, right: Number) -> tuple[Scaled, Scaled] | None:
    """Both at one scale, if their sum then fits."""
    one, other = as_column(left), as_column(right)
    if isinstance(one, Estimated) or isinstance(other, Estimated):
        return None
    if not one.bound:
        return Scaled(one.integers, other.scale, 0, False), other
    if not other.bound:
        return one, Scaled(other.integers, one.scale, 0, False)
    (n, d), (m, e) = one.scale.as_integer_ratio(), other.scale.as_integer_ratio()
    # The largest scale of which both are whole multiples.
    above, below = math.gcd(n, m), math.lcm(d, e)
    first, second = n // above * (below // d), m // above * (below // e)
    if one.bound * first + other.bound * second >= LARGEST_INTEGER:
        return None
    if first == 1:
        scale = one.scale
    elif second == 1:
        scale = other.scale
    else:
        scale = Fraction(above, below)
    return one.finer(first, scale), other.finer(second, scale)


def _to_float(value: Fraction | int) -> np.float64:
    result = value.numerator / value.denominator
    if value and abs(result) < 2.0**-900:
        raise FloatingPointError("underflow")
    return np.float64(result)


def signs(integers: Array) -> Array:
    return (integers > 0) - (integers < 0) if isinstance(integers, int) else np.sign(integers)


def minus(left: Array, right: Array) -> Array:
    """Spares the pass over the rows where `right` is a plain zero."""
    return left if isinstance(right, int) and not right else left - right
