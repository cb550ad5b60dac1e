"""A channel's energy by quarter-hours, as exact whole numbers."""

from collections.abc import Sequence
from fractions import Fraction
from math import gcd, lcm

import attrs
import numpy as np

from sadzba.readers.meter.clock import Flags
from sadzba.readers.meter.values import NO_ROW, Counts, narrowed, rescaled


@attrs.frozen
class Track:
    """The energy in each quarter from `first`, in multiples of `unit`. Below 0, it is missing.

    An interval that is longer than a quarter has all its energy in its first one. `continued` marks the
    others, and is None where there are none.
    """

    first: int
    counts: Counts
    unit: Fraction
    continued: Flags | None = None

    @property
    def end(self) -> int:
        return self.first + len(self.counts)

    def window(self, first: int, end: int) -> Counts:
        return self._window(self.counts, first, end, NO_ROW)

    def continued_within(self, first: int, end: int) -> Flags:
        if self.continued is None:
            return np.zeros(end - first, bool)
        return self._window(self.continued, first, end, False)

    def in_unit(self, unit: Fraction) -> "Track":
        return Track(self.first, rescaled(self.counts, int(self.unit / unit)), unit, self.continued)

    def _window(self, each_quarter: Counts, first: int, end: int, outside: int) -> Counts:
        if self.first <= first and end <= self.end:
            return each_quarter[first - self.first : end - self.first]
        window = np.full(end - first, outside, each_quarter.dtype)
        low, high = max(first, self.first), min(end, self.end)
        if low < high:
            window[low - first : high - first] = each_quarter[low - self.first : high - self.first]
        return window


def in_common_unit(tracks: Sequence[Track]) -> list[Track]:
    units = [each.unit for each in tracks]
    unit = Fraction(gcd(*(x.numerator for x in units)), lcm(*(x.denominator for x in units)))
    return [each.in_unit(unit) for each in tracks]


def extent(tracks: Sequence[Track]) -> tuple[int, int]:
    return min(each.first for each in tracks), max(each.end for each in tracks)


def continued_in_any(tracks: Sequence[Track]) -> Flags | None:
    if all(each.continued is None for each in tracks):
        return None
    first, end = extent(tracks)
    continued = np.zeros(end - first, bool)
    for each in tracks:
        continued[each.first - first : each.end - first] |= each.continued_within(each.first, each.end)
    return continued


def added(tracks: Sequence[Track]) -> Track:
    """A quarter that is missing in one is missing in the sum."""
    if len(tracks) == 1:
        return tracks[0]
    tracks = in_common_unit(tracks)
    first, end = extent(tracks)
    counts = np.array([each.window(first, end) for each in tracks])
    return Track(first, summed(counts.T), tracks[0].unit, continued_in_any(tracks))


def summed(parts: Counts) -> Counts:
    """The sum of each row, or the mark of its missing part."""
    worst = parts.min(axis=1)
    return narrowed(np.where(worst < 0, worst, parts.sum(axis=1)))
