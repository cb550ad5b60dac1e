"""What must be done in one way for a NumPy array, and in another for its recorded stand-in."""

from typing import Any

import numpy as np

from sadzba.interpreter.columns.recording import Recorded, real
from sadzba.interpreter.columns.steps import QUOTIENT

# A NumPy array, its stand-in, or one plain number that stands for every row.
Array = Any
ARRAYS: tuple[type[Any], ...] = np.ndarray, Recorded


def gathered(table: Array, places: Array) -> Array:
    """The table's values at `places`. A place outside it gives its nearest end."""
    if isinstance(places, Recorded):
        return places.recording.look_up(real(table), places)
    return real(table).take(places, mode="clip")


def chosen(mask: Array, then: Array, otherwise: Array) -> Array:
    for each in (mask, then, otherwise):
        if isinstance(each, Recorded):
            return each.recording.choose(mask, then, otherwise)
    return np.where(mask, then, otherwise)


def as_floats(integers: Array) -> Array:
    """Always a new array, which the caller may change in place."""
    if isinstance(integers, Recorded):
        return integers.astype(np.float64)
    return np.array(integers, np.float64)


def quotient(integers: Array, divisor: int) -> Array:
    """`//` for integers that are not negative, which is twice as quick. It may change them in place."""
    if isinstance(integers, Recorded):
        return integers.recording.apply(QUOTIENT, [integers, divisor])
    unsigned = integers.view(np.uint64)
    unsigned //= divisor
    return integers


def largest_size(floats: Array, signed: bool) -> float:
    """No value is farther from zero than this."""
    if not isinstance(floats, Recorded):
        return float(max(floats.max(), -floats.min() if signed else 0))
    limit = 16 * largest_size(floats.sample, signed)
    floats.recording.doubt((np.abs(floats) if signed else floats) > limit)
    return limit


def rows_to_settle(is_doubtful: Array) -> Array:
    """The rows that floats cannot decide. A recording has none: it leaves them to be priced again."""
    if isinstance(is_doubtful, Recorded):
        is_doubtful.recording.doubt(is_doubtful)
        return np.zeros(0, np.intp)
    return np.flatnonzero(is_doubtful)
