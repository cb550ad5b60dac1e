"""Rounds columns of numbers to whole numbers, exactly."""

from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from sadzba.interpreter.columns.arrays import largest_size, quotient, rows_to_settle
from sadzba.interpreter.columns.masks import Mask, collapsed
from sadzba.interpreter.columns.numbers import (
    LARGEST_INTEGER,
    ONE,
    Array,
    Estimated,
    Number,
    Scaled,
    as_column,
    estimated,
    fractions_at,
    signs,
)

# Few rows lie this near a half, so an error below it need not be looked at row by row.
_HARMLESS_ERROR = 2.0**-16


class _Rounding(NamedTuple):
    # On numerators and positive denominators.
    exactly: Callable[[Array, Array], Array]
    # None for the nearest whole number, whose result turns at the halves and not at the whole numbers.
    on_floats: np.ufunc | None


def _half_up(numerators: Array, denominators: Array) -> Array:
    return signs(numerators) * ((abs(numerators) + denominators // 2) // denominators)


_ROUNDINGS = {
    "round": _Rounding(_half_up, None),
    "round_up": _Rounding(lambda numerators, denominators: -(-numerators // denominators), np.ceil),
    "round_down": _Rounding(lambda numerators, denominators: numerators // denominators, np.floor),
}


def to_whole(function: str, number: Number) -> Number:
    """`round`, `round_up` or `round_down`, to a step of one."""
    rounding = _ROUNDINGS[function]
    if isinstance(number, Fraction):
        return Fraction(rounding.exactly(number.numerator, number.denominator))
    if isinstance(number, Scaled):
        above, below = number.scale.as_integer_ratio()
        if below == 1:
            return number
        if (number.bound + 1) * above + below < LARGEST_INTEGER:
            signed = number.signed and collapsed(number.integers < 0) is not False
            if function == "round" and not signed:
                integers = _half_up_unsigned(number.integers, above, below)
            else:
                integers = rounding.exactly(number.integers * above, below)
            return Scaled(integers, ONE, number.bound * above // below + 1, signed)
    return _by_floats(rounding, estimated(number))


def _half_up_unsigned(integers: Array, above: int, below: int) -> Array:
    """Nearly every line of every bill ends here, so it works in place, and divides the quicker way."""
    if above == 1:
        return quotient(integers + below // 2, below)
    shifted = integers * above
    shifted += below // 2
    return quotient(shifted, below)


def _by_floats(rounding: _Rounding, number: Estimated) -> Number:
    """Rounds the floats, and then exactly the rows whose error could carry them past a turning point."""
    largest = largest_size(number.floats, number.signed)
    worst_error = largest * number.relative
    if number.absolute is not None:
        worst_error = largest_size(number.absolute, signed=False)
    bound = int(largest + worst_error) + 2
    if bound >= LARGEST_INTEGER:
        # Too large for integers, so the floats stay, with the rounding counted among their errors.
        return Estimated(
            number.floats,
            lambda rows: (rounding.exactly(*number.exact(rows)), 1),
            (number.bits[0] + 1, 1),
            absolute=number.errors + 2,
        )
    nearest = np.rint(number.floats)
    integers = (rounding.on_floats(number.floats) if rounding.on_floats else nearest).astype(np.int64)
    distance = np.abs(np.subtract(nearest, number.floats, out=nearest), out=nearest)
    if rounding.on_floats:
        is_doubtful = distance < number.errors
    elif worst_error < _HARMLESS_ERROR:
        is_doubtful = distance >= 0.5 - _HARMLESS_ERROR
    else:
        is_doubtful = distance + number.errors >= 0.5
    rows = rows_to_settle(is_doubtful)
    if rows.size:
        integers[rows] = rounding.exactly(*number.exact(rows))
    return Scaled(integers, ONE, bound, number.signed)


def integers_of(whole: Number, size: int, limit: int) -> tuple[Array, Mask]:
    """Whole numbers as 64-bit integers, and the rows whose size is above `limit`, which get zero."""
    column = as_column(whole)
    if isinstance(column, Scaled) and (column.bound or 1) * column.scale <= limit:
        above, below = column.scale.as_integer_ratio()
        if below == 1:
            return (column.integers if above == 1 else column.integers * above), False
    values = np.array([int(each) for each in fractions_at(whole, np.arange(size))], dtype=object)
    too_large = np.abs(values) > limit
    return np.where(too_large, 0, values).astype(np.int64), collapsed(too_large)
