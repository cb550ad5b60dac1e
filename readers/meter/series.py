"""One site's quarter-hours, exact and in order, from whichever tables have its rows."""

from collections.abc import Mapping, Sequence
from datetime import date, tzinfo
from fractions import Fraction
from functools import lru_cache
from itertools import groupby
from math import gcd, lcm

import attrs
import numpy as np

from sadzba.dsl.units import read_unit
from sadzba.readers.meter import clock
from sadzba.readers.meter.clock import HOUR, QUARTER, Integers
from sadzba.readers.meter.intervals import place_rows
from sadzba.readers.meter.rows import Rows, joined
from sadzba.readers.meter.source import CHANNELS, MeterError, MeterSource, Spelling
from sadzba.readers.meter.values import NO_ROW, Counts, narrowed, rescaled, to_counts


@attrs.frozen
class Track:
    """A channel's energy in each quarter from `first`, in multiples of `unit`. Below 0, it is missing."""

    first: int
    counts: Counts
    unit: Fraction

    @property
    def end(self) -> int:
        return self.first + len(self.counts)

    def window(self, first: int, end: int) -> Counts:
        if self.first <= first and end <= self.end:
            return self.counts[first - self.first : end - self.first]
        counts = np.full(end - first, NO_ROW, self.counts.dtype)
        low, high = max(first, self.first), min(end, self.end)
        if low < high:
            counts[low - first : high - first] = self.window(low, high)
        return counts

    def in_unit(self, unit: Fraction) -> "Track":
        return Track(self.first, rescaled(self.counts, int(self.unit / unit)), unit)


def common_unit(tracks: Sequence[Track]) -> Fraction:
    units = [each.unit for each in tracks]
    return Fraction(gcd(*(x.numerator for x in units)), lcm(*(x.denominator for x in units)))


@attrs.frozen
class _Part:
    """The rows of one table. `starts` is the first start alone where the others follow evenly."""

    rows: Rows
    starts: Integers | int
    length: int

    @property
    def all_starts(self) -> Integers:
        if isinstance(self.starts, int):
            return self.starts + self.length * np.arange(len(self.rows))
        return self.starts

    def track(self, name: str, zone: tzinfo) -> Track:
        channel = self.rows.layout.channels[name]
        counts, places = to_counts(self.rows.values[name])
        unit = _unit(channel.unit, self.length, places)
        if isinstance(self.starts, int):
            return Track(self.starts // QUARTER, counts, unit)
        first, last = int(self.starts.min()) // QUARTER, int(self.starts.max()) // QUARTER
        slots = (self.starts - first * QUARTER) // self.length
        grid = np.full((last + 1 - first) * (QUARTER // self.length), NO_ROW, counts.dtype)
        np.maximum.at(grid, slots, counts)
        if len(clashes := np.flatnonzero((counts >= 0) & (grid[slots] != counts))):
            twins = np.flatnonzero((slots == slots[clashes[0]]) & (counts >= 0))
            other = twins[counts[twins] != counts[twins[0]]][0]
            raise _disagreement(name, zone, (self, twins[0]), (self, other))
        if self.length == QUARTER:
            return Track(first, grid, unit)
        quarters = grid.reshape(last + 1 - first, -1)
        worst = quarters.min(axis=1)
        return Track(first, narrowed(np.where(worst < 0, worst, quarters.sum(axis=1))), unit)

    def nearest(self, quarter: int) -> tuple[int, int]:
        """The row that is nearest to a quarter, and how many quarters after it that lies."""
        distances = self.all_starts // QUARTER - quarter
        at = int(np.abs(distances).argmin())
        return at, int(distances[at])


@lru_cache(maxsize=256)
def _unit(written: str, length: int, places: int) -> Fraction:
    """The kWh or kVArh in a value's last decimal place. Mean power lasts for the interval."""
    hours = 1 if written.endswith("h") else Fraction(length, HOUR)
    return read_unit(written).scale * hours * Fraction(1, 10**places)


def _disagreement(name: str, zone: tzinfo, one: tuple[_Part, int], other: tuple[_Part, int]) -> MeterError:
    was, now = (np.format_float_positional(x.rows.values[name][at], trim="-") for x, at in (one, other))
    (earlier, earlier_at), (part, at) = one, other
    number = earlier.rows.numbers[earlier_at]
    place = f"row {number}" if earlier is part else earlier.rows.layout.place(number)
    return part.rows.fault(
        at,
        f"the interval {clock.shown(part.all_starts[at], zone, part.length)} is given twice, and `{name}` "
        f"disagrees: {now} here, {was} in {place}; keep the right one, or give each site its `id`",
    )


@attrs.frozen
class Series:
    zone: tzinfo
    tracks: Mapping[str, Track]
    _parts: Sequence[_Part]

    @property
    def first(self) -> int:
        return min(each.first for each in self.tracks.values())

    @property
    def end(self) -> int:
        return max(each.end for each in self.tracks.values())

    @property
    def spelled(self) -> Spelling:
        return self._parts[0].rows.layout.spelled

    @property
    def days(self) -> tuple[date, date]:
        """The first and the last day with any row."""
        first, last = (clock.moment(each * QUARTER, self.zone).date() for each in (self.first, self.end - 1))
        return first, last

    def place(self, channel: str, quarter: int) -> tuple[str, int]:
        """Names the row that is nearest to a quarter, and says how many quarters after it that lies."""
        found = [(each, *each.nearest(quarter)) for each in self._parts if channel in each.rows.values]
        part, at, distance = min(found, key=lambda each: abs(each[2]))
        return part.rows.layout.place(part.rows.numbers[at]), distance


def make_series(pieces: Sequence[Rows], source: MeterSource) -> Series:
    written_in, zone = clock.zones(source.timezone)
    parts = [
        _Part(*place_rows(joined(list(group)), written_in, zone))
        for _, group in groupby(pieces, lambda each: each.layout)
    ]
    tracks = {}
    for name in CHANNELS:
        if having := [each for each in parts if name in each.rows.values]:
            tracks[name] = having[0].track(name, zone) if len(having) == 1 else _merged(having, name, zone)
    return Series(zone, tracks, parts)


def _merged(parts: Sequence[_Part], name: str, zone: tzinfo) -> Track:
    tracks = [each.track(name, zone) for each in parts]
    unit = common_unit(tracks)
    tracks = [each.in_unit(unit) for each in tracks]
    first, end = min(each.first for each in tracks), max(each.end for each in tracks)
    counts = np.full(end - first, NO_ROW, np.result_type(*{each.counts.dtype for each in tracks}))
    for part, track in zip(parts, tracks, strict=True):
        held = counts[track.first - first : track.end - first]
        if len(clashes := np.flatnonzero((held >= 0) & (track.counts >= 0) & (held != track.counts))):
            quarter = track.first + int(clashes[0])
            earlier = next(
                x for x, has in zip(parts, tracks, strict=True) if has.window(quarter, quarter + 1)[0] >= 0
            )
            one, other = ((each, each.nearest(quarter)[0]) for each in (earlier, part))
            raise _disagreement(name, zone, one, other)
        np.maximum(held, track.counts, out=held)
    return Track(first, counts, unit)
