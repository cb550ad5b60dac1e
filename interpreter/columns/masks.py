"""Yes or no for each row of a block. Where all rows agree it is a plain bool, which costs no pass."""

from collections.abc import Iterable
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sadzba.interpreter.columns.recording import Recorded

Mask = bool | NDArray[np.bool_]
Rows = NDArray[np.intp]


def collapsed(mask: NDArray[np.bool_]) -> Mask:
    if isinstance(mask, Recorded):
        return _assumed(mask)
    count = int(np.count_nonzero(mask))
    return mask if 0 < count < mask.size else count > 0


def _assumed(mask: Any) -> Any:
    """What holds in all of the sample is assumed of every row."""
    agreed = collapsed(mask.sample)
    if not isinstance(agreed, bool):
        return mask
    mask.recording.doubt(~mask if agreed else mask)
    return agreed


def negated(mask: Mask) -> Mask:
    return not mask if isinstance(mask, bool) else ~mask


def both(one: Mask, other: Mask) -> Mask:
    if isinstance(one, bool):
        return one and other
    if isinstance(other, bool):
        return other and one
    return collapsed(one & other)


def either(one: Mask, other: Mask) -> Mask:
    if isinstance(one, bool):
        return one or other
    if isinstance(other, bool):
        return other or one
    return collapsed(one | other)


def all_of(masks: Iterable[Mask]) -> Mask:
    return reduce(both, [True, *masks])


def any_of(masks: Iterable[Mask]) -> Mask:
    return reduce(either, [False, *masks])


def rows_of(mask: Mask, size: int) -> Rows:
    return np.arange(size if mask else 0) if isinstance(mask, bool) else np.flatnonzero(mask)
