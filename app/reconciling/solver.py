"""Finds, for many invoices at once, the roundest value of one figure that gives the invoiced cents.

A bill is piecewise linear in a figure, with steps at each cent and at the rows of tables. So the search
brackets a root among some first guesses, and then narrows the bracket. Each round is one call of `residuals`
for all the problems that are still open, since by columns a call costs far more than a row.

A value is a whole number of ticks, which are the smallest decimal that is tried.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sadzba.reconciling.amounts import Floats

Places = NDArray[np.intp]
# For some problems and a row of values for each: billed less invoiced, in each invoiced column. It is 0 in a
# column that is not given, and NaN in all where the value is NaN or the bill is refused.
Residuals = Callable[[Places, Floats], Floats]

MOST_TICKS = 10.0**15
_ROUNDS = 14
# A bracket that is at most this many cents wide has only rounding left in it.
_NARROW = 4
# A bracket that has become so many times narrower without a new amount holds a step, and no root. Within a
# cent the search goes on longer, since several lines can leave very little room between them.
_AT_A_STEP, _AT_A_CENT = 200, 10_000
# A round tries about so many values, but in each bracket no fewer or more than these.
_VALUES_A_ROUND, _FEWEST, _MOST = 20_000, 3, 40
_DECIMALS_TRIED = 4


class _Points(NamedTuple):
    """Ascending values for each problem, with their residuals, and the column that leads the search."""

    problems: Places
    leads: Places
    values: Floats
    residuals: Floats

    def where(self, kept: NDArray[np.bool_]) -> "_Points":
        return _Points(self.problems[kept], self.leads[kept], self.values[kept], self.residuals[kept])


class _Hits(NamedTuple):
    """A value that fits, and the nearest ones around it that are known not to."""

    problems: Places
    values: Floats
    below: Floats
    above: Floats


def solve(residuals: Residuals, guesses: Floats, leads: Places, given: Floats, by_columns: bool) -> Floats:
    """The roundest value found for each problem, or NaN.

    `guesses` has a row of first values for each problem, padded with NaN, and `leads` a column that differs.
    Of values that are equally round, the one nearest to the `given` one is taken. Unless the bills are
    made `by_columns`, a call costs no more than its rows, and each round tries only a few values.
    """
    guesses = np.sort(np.where(guesses < MOST_TICKS, np.rint(guesses), np.nan), axis=1)
    problems = np.arange(len(guesses))
    points = _Points(problems, leads, guesses, residuals(problems, guesses))
    hits = [_hits(points)]
    brackets = _brackets(points)
    # How many times narrower each bracket has become since the lead last had a new amount in it.
    stalled = np.ones(len(brackets.problems))
    for _ in range(_ROUNDS):
        brackets = _with_new_leads(brackets)
        gaps = _gaps(brackets)
        is_at_a_step = stalled > np.where(gaps > _NARROW, _AT_A_STEP, _AT_A_CENT)
        is_open = _may_hold_a_root(brackets) & ~is_at_a_step
        if not is_open.any():
            break
        brackets, stalled, gaps = brackets.where(is_open), stalled[is_open], gaps[is_open]
        widths = np.diff(brackets.values)[:, 0]
        count = min(max(_VALUES_A_ROUND // len(gaps), _FEWEST), _MOST) if by_columns else _FEWEST
        points = _divided(brackets, residuals, count)
        hits.append(_hits(points))
        brackets = _narrowed(points)
        stalled *= widths / np.maximum(np.diff(brackets.values)[:, 0], 1)
        stalled[_gaps(brackets) != gaps] = 1
        is_missed = np.asarray(~_fits(points.residuals).any(axis=1))
        brackets, stalled = brackets.where(is_missed), stalled[is_missed]
    found = _Hits(*map(np.concatenate, zip(*hits, strict=True)))
    return _roundest(found, residuals, given)


def last_digit(values: Floats) -> Floats:
    """The place value of the last digit that is not zero: 100 for 5 600."""
    steps = np.ones_like(values)
    for power in range(1, 16):
        steps[values % 10.0**power == 0] = 10.0**power
    return steps


def digits(values: Floats) -> Floats:
    """How many digits say something: 2 for 5 600."""
    count: Floats = np.floor(np.log10(np.maximum(values / last_digit(values), 1))) + 1
    return count


def _fits(residuals: Floats) -> NDArray[np.bool_]:
    return np.asarray((residuals == 0).all(axis=-1))


def _lead(points: _Points) -> Floats:
    return points.residuals[np.arange(len(points.problems)), :, points.leads]


def _gaps(brackets: _Points) -> Floats:
    low, high = _lead(brackets).T
    return np.asarray(np.abs(high - low))


def _hits(points: _Points) -> _Hits:
    rows, columns = np.nonzero(_fits(points.residuals))
    misses = ~_fits(points.residuals) & ~np.isnan(points.values)
    below = np.maximum.accumulate(np.where(misses, points.values, -1), axis=1)
    above = np.minimum.accumulate(np.where(misses, points.values, MOST_TICKS)[:, ::-1], axis=1)[:, ::-1]
    return _Hits(points.problems[rows], *(each[rows, columns] for each in (points.values, below, above)))


def _brackets(points: _Points) -> _Points:
    """The neighbouring guesses between which the lead passes the invoiced amount."""
    lead, fits = _lead(points), _fits(points.residuals)
    rows, columns = np.nonzero((lead[:, :-1] * lead[:, 1:] <= 0) & ~fits[:, :-1] & ~fits[:, 1:])
    ends = rows[:, None], np.stack([columns, columns + 1], axis=1)
    return _Points(points.problems[rows], points.leads[rows], points.values[ends], points.residuals[ends])


def _with_new_leads(brackets: _Points) -> _Points:
    """A lead that is met all along, as an RK overrun is above MRK, gives way to the widest column."""
    low, high = brackets.residuals[:, 0], brackets.residuals[:, 1]
    widths = np.abs(high - low) * (low * high <= 0)
    is_idle = (_lead(brackets) == 0).all(axis=1) & (widths > 0).any(axis=1)
    return brackets._replace(leads=np.where(is_idle, widths.argmax(axis=1), brackets.leads))


def _may_hold_a_root(brackets: _Points) -> NDArray[np.bool_]:
    """Not where the lead is all but met, and another column is off the same way at both ends."""
    is_off = (brackets.residuals[:, 0] * brackets.residuals[:, 1] > 0).any(axis=1)
    is_ruled_out = is_off & (_gaps(brackets) <= _NARROW)
    return np.asarray(~is_ruled_out & (brackets.values[:, 1] - brackets.values[:, 0] > 1))


def _divided(brackets: _Points, residuals: Residuals, count: int) -> _Points:
    """Adds `count` evenly spaced values, and three values around where a straight line would be right."""
    gaps = np.maximum(_gaps(brackets), 1)
    meeting = np.abs(_lead(brackets)[:, 0]) / gaps
    margin = np.minimum(1.5 / gaps, 1 / 8)
    even = [np.full_like(gaps, number / (count + 1)) for number in range(1, count + 1)]
    shares = np.sort(np.stack([meeting - margin, meeting, meeting + margin, *even], axis=1).clip(0, 1))
    low, high = brackets.values[:, :1], brackets.values[:, 1:]
    values = np.rint(low + shares * (high - low))
    inner = residuals(brackets.problems, values)
    return _Points(
        brackets.problems,
        brackets.leads,
        np.concatenate([low, values, high], axis=1),
        np.concatenate([brackets.residuals[:, :1], inner, brackets.residuals[:, 1:]], axis=1),
    )


def _narrowed(points: _Points) -> _Points:
    """The lead says on which side the root lies. Where it is met, each other column has its say."""
    count, width = points.values.shape
    rows, places = np.arange(count), np.arange(width)
    low, high = np.zeros(count, np.intp), np.full(count, width - 1)
    for column in (_lead(points), *np.moveaxis(points.residuals, 2, 0)):
        at_low, at_high = column[rows, low], column[rows, high]
        direction = np.where(at_low * at_high <= 0, np.sign(at_high - at_low), 0)
        side = column * direction[:, None]
        is_above = (side > 0) & (places > low[:, None]) & (places <= high[:, None])
        high = np.where(is_above.any(axis=1), is_above.argmax(axis=1), high)
        is_below = (side < 0) & (places >= low[:, None]) & (places < high[:, None])
        low = np.where(is_below.any(axis=1), width - 1 - is_below[:, ::-1].argmax(axis=1), low)
    ends = rows[:, None], np.stack([low, high], axis=1)
    return _Points(points.problems, points.leads, points.values[ends], points.residuals[ends])


def _roundest(hits: _Hits, residuals: Residuals, given: Floats) -> Floats:
    """The values that fit lie in one stretch, so if a round one is among them, it is next to the hit."""
    best = np.full(len(given), np.nan)
    if not len(hits.problems):
        return best
    # Of several hits between the same misses, one will do.
    nearest = np.argsort(np.abs(hits.values - given[hits.problems]), kind="stable")
    stretches = np.stack([hits.problems, hits.below], axis=1)[nearest]
    first = nearest[np.unique(stretches, axis=0, return_index=True)[1]]
    problems, values = hits.problems[first], hits.values[first]
    below, above = hits.below[first], hits.above[first]
    steps = 10.0 ** np.arange(15, 0, -1)
    floors = np.floor(values[:, None] / steps) * steps
    rounded = np.stack([floors, floors + steps], axis=2)
    is_near = (rounded > below[:, None, None]) & (rounded < above[:, None, None])
    is_near &= (rounded > 0) & (steps <= 10 * values[:, None])[:, :, None]
    is_near &= (is_near.any(axis=2).cumsum(axis=1) <= _DECIMALS_TRIED)[:, :, None]
    tried = np.sort(np.where(is_near, rounded, np.nan).reshape(len(values), -1))[:, : 2 * _DECIMALS_TRIED]
    tried[:, 1:][tried[:, 1:] == tried[:, :-1]] = np.nan
    rows, columns = np.nonzero(_fits(residuals(problems, tried)))
    problems = np.concatenate([problems, problems[rows]])
    values = np.concatenate([values, tried[rows, columns]])
    order = np.lexsort((np.abs(values - given[problems]), digits(values), values == 0, problems))
    solved, first = np.unique(problems[order], return_index=True)
    best[solved] = values[order][first]
    return best
