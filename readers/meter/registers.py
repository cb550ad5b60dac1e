"""A register counts all the energy so far. Its readings must be told from a load, and then subtracted."""

from enum import Enum

import numpy as np

from sadzba.readers.meter.tracks import Track
from sadzba.readers.meter.values import Counts

REGISTER_NOTE = "possible_register"
# A load goes down more often than this within its first day, which spares looking at the rest.
_FIRST_DAY, _FALLS_IN_FIRST_DAY = 96, 3
# Fewer rises in a row happen to any load, and a few steps are a change of shifts.
_LEAST_RISES, _LEAST_SHARE_OF_RISES = 8, 0.02
# A register falls when it is reset or the meter is replaced.
_RISES_FOR_A_FALL = 20
# 10 MW for a quarter-hour. So much, and only ever more, is a register even if it grows evenly.
_LARGE_KWH = 2500


class Likeness(Enum):
    LOAD = "load"
    # A load that grows evenly, or else the register of a constant one. The values cannot tell which.
    EITHER = "either"
    REGISTER = "register"


def likeness_of(track: Track, titled_as_register: bool) -> Likeness:
    """A register hardly ever falls, and as a rule it rises unevenly, by whatever the load was."""
    first_day = track.counts[:_FIRST_DAY]
    if np.count_nonzero((first_day[1:] < first_day[:-1]) & (first_day[1:] > 0)) > _FALLS_IN_FIRST_DAY:
        return Likeness.LOAD
    readings = track.counts[track.counts > 0]
    steps = np.diff(readings)
    rises = steps[steps > 0].astype(float)
    if len(rises) < 2 or len(rises) < _RISES_FOR_A_FALL * np.count_nonzero(steps < 0):
        return Likeness.LOAD
    if titled_as_register:
        return Likeness.REGISTER
    if len(rises) < _LEAST_SHARE_OF_RISES * len(steps):
        return Likeness.LOAD
    if int(readings[0]) * track.unit >= _LARGE_KWH and rises.max() * 20 < readings[0]:
        return Likeness.REGISTER
    if len(rises) < _LEAST_RISES:
        return Likeness.LOAD
    return Likeness.EITHER if _is_steady(readings, rises) else Likeness.REGISTER


def _is_steady(readings: Counts, rises: Counts) -> bool:
    """The values lie on one smooth curve, or on one line, but for rounding."""
    last_digit = float(np.gcd.reduce(readings))
    usual_rise = np.median(rises)
    are_alike = np.abs(np.diff(rises)).max() <= usual_rise / 4
    # The register of a nearly constant load also rises by like amounts, but they jitter.
    jitter = np.median(np.abs(np.diff(rises, 2)))
    if are_alike and jitter <= 2 * last_digit + usual_rise / 200:
        return True
    line = np.linspace(float(readings[0]), float(readings[-1]), len(readings))
    return bool(np.abs(readings.astype(float) - line).max() <= last_digit)


def first_fall(readings: Track) -> int | None:
    """The first quarter at whose end the register shows less than it did before."""
    known = np.flatnonzero(readings.counts >= 0)
    falls = known[1:][np.diff(readings.counts[known]) < 0]
    return readings.first + int(falls[0]) if len(falls) else None


def differences(readings: Track) -> Track | None:
    """The energy between each two readings, or None if there is only one.

    Each quarter of an interval holds the reading at the interval's end.
    """
    counts, continued = readings.counts, readings.continued
    # The first reading only opens the series.
    starts = np.arange(2)[: len(counts)] if continued is None else np.flatnonzero(~continued)
    if len(starts) < 2:
        return None
    opening = int(starts[1])
    earlier, later = counts[opening - 1 : -1], counts[opening:]
    worst = np.minimum(earlier, later)
    energy = np.where(worst < 0, worst, later - earlier)
    return Track(
        readings.first + opening, energy, readings.unit, None if continued is None else continued[opening:]
    )
