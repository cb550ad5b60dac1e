"""One site's quarter-hours, exact and in order, from whichever tables have its rows."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date, tzinfo
from fractions import Fraction
from functools import cached_property, lru_cache
from itertools import groupby

import attrs
import numpy as np

from sadzba.dsl.errors import Message, quoted, tr
from sadzba.dsl.units import read_unit
from sadzba.readers.meter import clock, registers, titles
from sadzba.readers.meter.clock import DAY, HOUR, QUARTER, Integers
from sadzba.readers.meter.errors import MeterError, Remedy, offering
from sadzba.readers.meter.intervals import place_rows
from sadzba.readers.meter.options import CHANNELS, ENERGY, Spelling
from sadzba.readers.meter.registers import Likeness
from sadzba.readers.meter.rows import Findings, Rows, concatenated
from sadzba.readers.meter.source import MeterSource
from sadzba.readers.meter.tracks import Track, added, continued_in_any, extent, in_common_unit, summed
from sadzba.readers.meter.values import NO_ROW, Counts, Key, narrowed, to_counts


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

    def track(self, key: Key, zone: tzinfo, cumulative: bool) -> Track:
        """If `cumulative`, each quarter holds the register's reading at the end of its interval."""
        written = self.rows.layout.channels[key].unit
        counts, places = to_counts(self.rows.values[key])
        unit = _unit(written, min(self.length, QUARTER), places)
        if isinstance(self.starts, int):
            return Track(self.starts // QUARTER, counts, unit)
        first = int(self.starts.min()) // QUARTER
        if self.length > QUARTER:
            return self._coarse(key, zone, Track(first, counts, unit), cumulative)
        per_quarter = QUARTER // self.length
        size = (int(self.starts.max()) // QUARTER + 1 - first) * per_quarter
        grid = self._grid(key, zone, counts, (self.starts - first * QUARTER) // self.length, size)
        if per_quarter == 1:
            return Track(first, grid, unit)
        quarters = grid.reshape(-1, per_quarter)
        return Track(first, quarters[:, -1] if cumulative else summed(quarters), unit)

    def _grid(self, key: Key, zone: tzinfo, counts: Counts, slots: Integers, size: int) -> Counts:
        """Each row's count in its slot. Equal copies of a row count once."""
        grid = np.full(size, NO_ROW, counts.dtype)
        np.maximum.at(grid, slots, counts)
        if len(clashes := np.flatnonzero((counts >= 0) & (grid[slots] != counts))):
            twins = np.flatnonzero((slots == slots[clashes[0]]) & (counts >= 0))
            other = twins[counts[twins] != counts[twins[0]]][0]
            raise _disagreement(key, zone, (self, twins[0]), (self, other))
        return grid

    def _coarse(self, key: Key, zone: tzinfo, of_rows: Track, cumulative: bool) -> Track:
        """Spreads intervals of several quarters over these. `of_rows` has a count for each row."""
        starts, slots = np.unique(self.all_starts, return_inverse=True)
        counts = self._grid(key, zone, of_rows.counts, slots, len(starts))
        ends = clock.midnights(starts, zone, 1) if self.length == DAY else starts + self.length
        sizes = (ends - starts) // QUARTER
        if not self.rows.layout.channels[key].unit.endswith("h"):
            counts = narrowed(np.where(counts < 0, counts, counts * sizes))
        # For each quarter that has an interval: how far into it, and how far into the track, it lies.
        within = np.arange(sizes.sum()) - np.repeat(sizes.cumsum() - sizes, sizes)
        quarters = np.repeat(starts // QUARTER - of_rows.first, sizes) + within
        spread = np.repeat(counts, sizes)
        if not cumulative:
            spread[(within > 0) & (spread > 0)] = 0
        grid, continued = np.full(quarters[-1] + 1, NO_ROW, counts.dtype), np.zeros(quarters[-1] + 1, bool)
        grid[quarters], continued[quarters] = spread, within > 0
        return Track(of_rows.first, grid, of_rows.unit, continued)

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


def _disagreement(key: Key, zone: tzinfo, one: tuple[_Part, int], other: tuple[_Part, int]) -> MeterError:
    was, now = (np.format_float_positional(part.rows.values[key][at], trim="-") for part, at in (one, other))
    (earlier, earlier_at), (part, at) = one, other
    number = int(earlier.rows.numbers[earlier_at])
    return part.rows.fault(
        at,
        tr(
            "the interval {interval} is given twice, and `{channel}` disagrees: {now} here, "
            "{was} in {place}; keep the right one, or give each site its `id`",
            interval=clock.shown(part.all_starts[at], zone, part.length),
            channel=key[0],
            now=now,
            was=was,
            place=tr("row {number}", number=number) if earlier is part else earlier.rows.layout.place(number),
        ),
    )


@attrs.frozen
class Series:
    zone: tzinfo
    tracks: Mapping[str, Track]
    # Why a channel that the data has is not among the `tracks`.
    faults: Mapping[str, MeterError]
    # By name, what a reader of the bill should know of how the data was read.
    notes: Mapping[str, str]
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

    @cached_property
    def days(self) -> tuple[date, date]:
        """The first and the last day with any row."""
        return clock.day_of(self.first, self.zone), clock.day_of(self.end - 1, self.zone)

    @property
    def is_coarse(self) -> bool:
        """Whether any interval is longer than a quarter-hour."""
        return any(each.continued is not None for each in self.tracks.values())

    @property
    def with_losses(self) -> bool:
        """Whether a file says that a transformer's losses are already in the energy drawn."""
        return any(each.rows.layout.with_losses for each in self._parts if (ENERGY, 0) in each.rows.values)

    def place(self, channel: str, quarter: int) -> tuple[Message, int]:
        """Names the row that is nearest to a quarter, and says how many quarters after it that lies."""
        part, at, distance = _nearest([x for x in self._parts if (channel, 0) in x.rows.values], quarter)
        return part.rows.layout.place(part.rows.numbers[at]), distance


def _nearest(parts: Sequence[_Part], quarter: int) -> tuple[_Part, int, int]:
    return min(((each, *each.nearest(quarter)) for each in parts), key=lambda each: abs(each[2]))


def make_series(pieces: Sequence[Rows], source: MeterSource, findings: Findings | None) -> Series:
    """Raises MeterError if the energy drawn cannot be used, or no channel can."""
    written_in, zone = clock.zones(source.timezone)
    parts = [
        _Part(*place_rows(concatenated(list(group)), written_in, zone))
        for _, group in groupby(pieces, lambda each: each.layout)
    ]
    by_key: defaultdict[Key, list[_Part]] = defaultdict(list)
    for part in parts:
        for key in part.rows.values:
            by_key[key].append(part)
    tracks, faults = {}, dict(findings.channel_faults) if findings else {}
    notes = dict(findings.notes) if findings else {}
    for channel in CHANNELS:
        keys = [key for key in by_key if key[0] == channel]
        try:
            if keys and channel not in faults:
                tracks[channel] = added([_column_track(by_key[x], x, zone, source, notes) for x in keys])
        except MeterError as error:
            if channel == ENERGY:
                raise
            faults[channel] = error.with_traceback(None)
    if not tracks:
        raise next(iter(faults.values()))
    return Series(zone, tracks, faults, notes, parts)


def _column_track(
    parts: Sequence[_Part], key: Key, zone: tzinfo, source: MeterSource, notes: dict[str, str]
) -> Track:
    """Adds to `notes` what is doubtful about the values."""
    tracks = [each.track(key, zone, bool(source.cumulative)) for each in parts]
    if source.cumulative is None:
        for part, track in zip(parts, tracks, strict=True):
            if note := _check_for_register(part, key, track, source):
                notes.setdefault(registers.REGISTER_NOTE, note)
    track = tracks[0] if len(parts) == 1 else _merged(parts, tracks, key, zone)
    if source.cumulative:
        track = _between_readings(parts, key, track)
    if source.multiplier:
        track = attrs.evolve(track, unit=track.unit * abs(Fraction(source.multiplier)))
    return track


def _check_for_register(part: _Part, key: Key, track: Track, source: MeterSource) -> Message | None:
    """Raises MeterError if the values are plainly a register's. Gives a note if they might be."""
    layout = part.rows.layout
    channel = layout.channels[key]
    likeness = registers.likeness_of(track, channel.titled_as_register)
    if likeness is Likeness.LOAD:
        return None
    parts = {
        "file": layout.name,
        "title": quoted(channel.column.title),
        "yes": layout.spelled({"cumulative": True}),
        "no": layout.spelled({"cumulative": False}),
    }
    # An option that says kW may be a wrong guess about a register.
    is_unit_chosen = source.unit is not None and titles.unit_in(channel.column.title) is None
    is_energy = channel.unit.endswith("h")
    if likeness is Likeness.REGISTER and (is_energy or is_unit_chosen):
        message = tr(
            "{file}: the values in the column {title} hardly ever fall, like the readings of a register; "
            "if they are, give {yes}, and if each is one interval's energy, {no}",
            **parts,
        )
        raise offering(MeterError(message, code="ambiguous_input"), Remedy({"cumulative": True}))
    # A load may well rise for some hours.
    if len(track.counts) < DAY // QUARTER:
        return None
    if is_energy:
        return tr(
            "{file}: the values in the column {title} were read as each interval's energy, but they keep "
            "rising, like the readings of a register; if they are, give {yes}, and if not, {no}",
            **parts,
        )
    return tr(
        "{file}: the values in the column {title} were read as mean power, but they keep rising, like the "
        "readings of a register; if they are, change their unit to that of energy and give {yes}, "
        "and if not, {no}",
        **parts,
    )


def _between_readings(parts: Sequence[_Part], key: Key, readings: Track) -> Track:
    layout = parts[0].rows.layout
    if (quarter := registers.first_fall(readings)) is not None:
        part, at, _ = _nearest(parts, quarter)
        raise part.rows.fault(
            at,
            tr(
                "the reading in the column {title} is below the one before it; if the meter was replaced, "
                "bill the days before and after by themselves, and if these are no readings, "
                "leave out {option}",
                title=quoted(part.rows.layout.channels[key].column.title),
                option=layout.spelled({"cumulative": True}),
            ),
        )
    track = registers.differences(readings)
    if track is None:
        raise MeterError(
            tr("{file} has one reading of the register; an interval needs two", file=layout.name)
        )
    return track


def _ranks(parts: Sequence[_Part]) -> list[int]:
    """Higher for a later version of the market operator's message, and 0 for a file that has none.

    Among the files of one name, their numbers decide. Otherwise, the time at which they were made does.
    """
    versions = [each.rows.layout.version for each in parts]
    latest: defaultdict[str, str] = defaultdict(str)
    for each in filter(None, versions):
        latest[each.family] = max(latest[each.family], each.created)
    order = {each: (latest[each.family], each.number, each.created) for each in versions if each}
    ranks = {key: rank for rank, key in enumerate(sorted(set(order.values())), 1)}
    return [ranks[order[each]] if each else 0 for each in versions]


def _merged(parts: Sequence[_Part], tracks: Sequence[Track], key: Key, zone: tzinfo) -> Track:
    """Files may overlap where they agree, or where one is a later version of the other."""
    tracks = in_common_unit(tracks)
    first, end = extent(tracks)
    counts = np.full(end - first, NO_ROW, np.result_type(*{each.counts.dtype for each in tracks}))
    # For each quarter: the part that gave it, and the highest rank of those that have it.
    givers, top_ranks = np.zeros(end - first, int), np.zeros(end - first, int)
    ranks = _ranks(parts)
    for number in sorted(range(len(parts)), key=lambda each: -ranks[each]):
        track, rank = tracks[number], ranks[number]
        own = slice(track.first - first, track.end - first)
        held, offered = counts[own], track.counts
        if rank:
            offered = np.where(top_ranks[own] > rank, NO_ROW, offered)
            top_ranks[own][offered != NO_ROW] = rank
        if len(clashes := np.flatnonzero((held >= 0) & (offered >= 0) & (held != offered))):
            quarter = track.first + int(clashes[0])
            rivals = parts[givers[quarter - first]], parts[number]
            one, other = ((each, each.nearest(quarter)[0]) for each in rivals)
            raise _disagreement(key, zone, one, other)
        givers[own][offered > held] = number
        np.maximum(held, offered, out=held)
    return Track(first, counts, tracks[0].unit, continued_in_any(tracks))
