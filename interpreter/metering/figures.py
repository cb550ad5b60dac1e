"""Sums and peaks of a site's quarter-hours over periods, and what is missing in them."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date, datetime, tzinfo
from fractions import Fraction
from functools import lru_cache

import attrs
import numpy as np

from sadzba.dsl.core.calendar import ONE_DAY, end_of_month
from sadzba.dsl.core.hours import QUARTERS_A_DAY, QUARTERS_A_WEEK, Hours
from sadzba.dsl.core.program import END, Program
from sadzba.dsl.core.statements import Meter
from sadzba.dsl.errors import ContextError, Message, joined, tr, tr_count
from sadzba.dsl.units import Unit
from sadzba.interpreter.billing import Remark
from sadzba.readers.meter import clock
from sadzba.readers.meter.clock import QUARTER
from sadzba.readers.meter.errors import MeterError
from sadzba.readers.meter.options import ENERGY, EXPORT
from sadzba.readers.meter.series import Series
from sadzba.readers.meter.source import MeterSource
from sadzba.readers.meter.values import EMPTY, NO_ROW, UNKNOWN, Counts

GAPS_NOTE = "meter_gaps"
_ONE = Fraction(1)
Days = tuple[date, date]
# A first quarter, and the one after the last.
Span = tuple[int, int]


@attrs.frozen
class Figure:
    channel: str
    is_peak: bool = False
    hours: Hours | None = None
    # Only the days before this one count.
    before: date | None = None


@attrs.frozen
class Gap:
    count: int
    first: int
    zone: tzinfo

    @property
    def note(self) -> Remark:
        message = tr(
            "Billed over gaps in the meter data. Quarter-hours with a missing value, counted as zero: "
            "{count}, the first {interval}",
            count=self.count,
            interval=clock.shown(self.first * QUARTER, self.zone),
        )
        return Remark(GAPS_NOTE, message)


def figure_of(program: Program, meter: Meter, inputs: Mapping[str, object]) -> Figure | None:
    """None where it needs a schedule that the site does not have."""
    figure = Figure(meter.source.name, meter.function == "peak", before=meter.before)
    if meter.within is None:
        return figure
    band = program.bands.get(meter.within.name)
    hours = band.hours if band else inputs.get(meter.within.name)
    return attrs.evolve(figure, hours=hours) if isinstance(hours, Hours) else None


def unit_size(program: Program, name: str) -> Fraction:
    """An input's own unit in kWh, kVArh or kW."""
    unit = program.inputs[name].type
    assert isinstance(unit, Unit)
    return unit.scale


def own_figures(program: Program, inputs: Mapping[str, object]) -> Mapping[str, Figure]:
    """What a decision takes from a site's own meter."""
    schedules = [(x, inputs[x]) for x in _hours_named(program) if isinstance(inputs.get(x), Hours)]
    return _own_figures(program, *schedules)


@lru_cache(maxsize=16)
def _hours_named(program: Program) -> list[str]:
    return list(dict.fromkeys(each.within.name for each in program.meters.values() if each.within))


@lru_cache(maxsize=64)
def _own_figures(program: Program, *schedules: tuple[str, object]) -> Mapping[str, Figure]:
    inputs = dict(schedules)
    figures = {name: figure_of(program, x, inputs) for name, x in program.meters.items() if not x.across}
    return {name: figure for name, figure in figures.items() if figure}


@lru_cache(maxsize=256)
def months_of(first: date, last: date) -> tuple[Days, ...]:
    months = []
    while first <= last:
        months.append((first, min(end_of_month(first), last)))
        first = months[-1][1] + ONE_DAY
    return tuple(months)


@lru_cache(maxsize=256)
def spans_of(periods: tuple[Days, ...], zone: tzinfo) -> tuple[Span, ...]:
    return tuple((clock.first_quarter(a, zone), clock.first_quarter(b + ONE_DAY, zone)) for a, b in periods)


@lru_cache(maxsize=256)
def _starts_of(spans: tuple[Span, ...]) -> clock.Integers:
    return np.array([first - spans[0][0] for first, _ in spans])


@lru_cache(maxsize=64)
def _within(figure: Figure, zone: tzinfo, first: int, end: int) -> clock.Flags:
    """For each quarter from `first`, whether it starts within the figure's hours and days."""
    inside = np.ones(end - first, bool)
    if figure.hours is not None:
        inside = _in_hours(figure.hours, zone, first, end)
    if figure.before:
        inside[max(0, clock.first_quarter(figure.before, zone) - first) :] = False
    return inside


@lru_cache(maxsize=64)
def _runs(
    figure: Figure, zone: tzinfo, spans: tuple[Span, ...]
) -> tuple[clock.Integers, clock.Flags, clock.Integers]:
    """Cuts the spans wherever the figure's hours begin or end.

    Gives the first quarter of each run, whether it is within the hours, and the first run of each span.
    """
    inside, starts = _within(figure, zone, spans[0][0], spans[-1][1]), _starts_of(spans)
    edges = np.union1d(starts, np.flatnonzero(inside[1:] != inside[:-1]) + 1)
    return edges, inside[edges], edges.searchsorted(starts)


def _in_hours(hours: Hours, zone: tzinfo, first: int, end: int) -> clock.Flags:
    quarters = clock.local_quarters(zone, first, end)
    if hours.is_weekly:
        week = np.zeros(QUARTERS_A_WEEK, bool)
        week[list(hours.quarters)] = True
        return week[quarters % QUARTERS_A_WEEK]
    days, of_day = np.divmod(quarters, QUARTERS_A_DAY)
    days -= days[0]
    first_day = clock.moment(first * QUARTER, zone).date()
    calendar = np.zeros((int(days.max()) + 1, QUARTERS_A_DAY), bool)
    for number, row in enumerate(calendar):
        row[list(hours.on(first_day + number * ONE_DAY))] = True
    return calendar[days, of_day]


def days_to_bill(series: Series, source: MeterSource, start: date | None, end: date | None) -> Days:
    """By default, the days of the data. Even over gaps, a month wholly beyond them is not billed."""
    first, last = series.days
    if start and end and end < start:
        message = tr(
            "`end` {end} is before `start` {start}; put the earlier date in `start`", end=end, start=start
        )
        raise ContextError(message, END, code="invalid_period")
    start, end = start or first, end or last
    if not first.replace(day=1) <= start <= end <= end_of_month(last):
        message = tr(
            "{file} runs from {first} to {last}, and does not cover {start} to {end}; "
            "correct `start` and `end`, or give the meter data of those days",
            file=source.title,
            first=first,
            last=last,
            start=start,
            end=end,
        )
        raise MeterError(message, code="missing_meter_data")
    return start, end


class Measurement:
    """Of spans that follow each other without a break, none longer than a month.

    A gap in the main channel raises MeterError. Another channel that cannot be used is left out, with the
    reason in `faults`, for the caller to raise if the channel is needed.
    """

    def __init__(self, series: Series, spans: Sequence[Span], channels: set[str], allow_gaps: bool) -> None:
        self._series = series
        self._spans = tuple(spans)
        self._first, self._end = spans[0][0], spans[-1][1]
        self._starts = _starts_of(self._spans)
        self._counts: dict[str, Counts] = {}
        self._absent: dict[str, list[int]] = {}
        self.faults = {channel: fault for channel, fault in series.faults.items() if channel in channels}
        missing = None
        for channel, track in series.tracks.items():
            if channel not in channels or self._is_unused(channel):
                continue
            counts = track.window(self._first, self._end)
            if counts.min() < 0:
                lacking = self._lacking(channel, counts)
                if lacking.any() and not allow_gaps:
                    self.faults[channel] = self._refusal(channel, counts, int(lacking.argmax()))
                    if not self._counts:
                        raise self.faults[channel]
                    continue
                missing = lacking if missing is None else missing | lacking
                counts = np.maximum(counts, 0)
            self._counts[channel] = counts
        self.gaps: list[Gap | None] = [None] * len(spans) if missing is None else list(self._gaps(missing))

    def _gaps(self, missing: clock.Flags) -> Iterator[Gap | None]:
        for (first, _), own in zip(self._spans, self._split(missing), strict=True):
            count = int(own.sum())
            yield Gap(count, first + int(own.argmax()), self._series.zone) if count else None

    def too_coarse(self, figure: Figure) -> list[int]:
        """The spans with an interval that hides the figure's peak, or lies partly within its hours."""
        track = self._series.tracks.get(figure.channel)
        if track is None or track.continued is None:
            return []
        hidden = track.continued_within(self._first, self._end)
        if figure.hours is not None or figure.before:
            inside = _within(figure, self._series.zone, self._first, self._end)
            before = np.roll(inside, 1)
            hidden = hidden & (inside | before if figure.is_peak else inside != before)
        elif not figure.is_peak:
            return []
        return [at for at, own in enumerate(self._split(hidden)) if own.any()]

    def has(self, channel: str) -> bool:
        return channel in self._counts

    def counts(self, figure: Figure) -> tuple[list[int | None], Fraction]:
        """For each span, in multiples of a unit; None where it was not measured, or only too coarsely."""
        if figure.channel not in self._counts:
            return [None] * len(self._spans), _ONE
        reduce = np.maximum if figure.is_peak else np.add
        counts, starts = self._counts[figure.channel], self._starts
        if figure.hours is not None or figure.before:
            edges, is_inside, starts = _runs(figure, self._series.zone, self._spans)
            counts = reduce.reduceat(counts, edges) * is_inside
        found: list[int | None] = reduce.reduceat(counts, starts).tolist()
        for at in (*self._absent.get(figure.channel, ()), *self.too_coarse(figure)):
            found[at] = None
        unit = self._series.tracks[figure.channel].unit
        return found, unit * 4 if figure.is_peak else unit

    def values(self, figure: Figure) -> list[Fraction | None]:
        """In kWh, kVArh or kW."""
        counts, unit = self.counts(figure)
        return [None if each is None else each * unit for each in counts]

    def peak_times(self, figure: Figure) -> list[datetime]:
        """The start of the first quarter-hour that reaches each span's peak."""
        return [
            clock.moment((first + int(load.argmax())) * QUARTER, self._series.zone)
            for (first, _), load in zip(self._spans, self.loads(figure), strict=True)
        ]

    def loads(self, figure: Figure) -> list[Counts]:
        """For each span, each quarter's count, and zero outside the figure's hours."""
        return list(self._split(self._load(figure)))

    def _load(self, figure: Figure) -> Counts:
        counts = self._counts[figure.channel]
        if figure.hours is None and figure.before is None:
            return counts
        return counts * _within(figure, self._series.zone, self._first, self._end)

    def _split(self, each_quarter: Counts) -> Iterator[Counts]:
        return (each_quarter[first - self._first : end - self._first] for first, end in self._spans)

    def _is_unused(self, channel: str) -> bool:
        """A producer's export may come with an empty column for what is drawn."""
        tracks = self._series.tracks
        if channel != ENERGY or EXPORT not in tracks or tracks[channel].counts[0] >= 0:
            return False
        return bool(tracks[channel].counts.max() <= EMPTY and tracks[EXPORT].counts.max() > 0)

    def _lacking(self, channel: str, counts: Counts) -> clock.Flags:
        """Beside the main channel, one that is empty for a whole span was not measured, and lacks nothing."""
        lacking: clock.Flags = counts < 0
        if self._counts:
            self._absent[channel] = [at for at, each in enumerate(self._split(counts)) if each.max() <= EMPTY]
            for at in self._absent[channel]:
                first, end = self._spans[at]
                lacking[first - self._first : end - self._first] = False
        return lacking

    def _refusal(self, channel: str, counts: Counts, at: int) -> MeterError:
        quarter, why = self._first + at, counts[at]
        place, distance = self._series.place(channel, quarter)
        interval = clock.shown(quarter * QUARTER, self._series.zone)
        fix = tr(
            "complete the data, or count what is missing as zero with {option}",
            option=self._series.spelled({"allow_gaps": True}),
        )
        parts = {"place": place, "channel": channel, "interval": interval, "fix": fix}
        if why == UNKNOWN:
            message = tr("{place}: `{channel}` of {interval} is marked unknown; {fix}", **parts)
        elif why == EMPTY:
            message = tr("{place}: `{channel}` of {interval} is empty; {fix}", **parts)
        else:
            track = self._series.tracks[channel]
            if not track.first <= quarter < track.end:
                fix = tr("bill whole days that the data covers with `start` and `end`, {fix}", fix=fix)
            length = int(np.append(counts[at:] != NO_ROW, True).argmax())
            message = joined(": ", [place, _gap_near_row(distance, length, interval, fix)])
        return MeterError(message, code="missing_meter_data")


def _gap_near_row(distance: int, length: int, interval: Message, fix: Message) -> Message:
    lost = tr_count(
        "the quarter-hour {interval} is missing",
        "{count} quarter-hours from {interval} are missing",
        length,
        interval=interval,
    )
    if distance > 0:
        return tr("a gap before this row: {lost}; {fix}", lost=lost, fix=fix)
    if distance < 0:
        return tr("a gap after this row: {lost}; {fix}", lost=lost, fix=fix)
    return tr("a gap at this row: {lost}; {fix}", lost=lost, fix=fix)


def why_too_coarse(name: str, source: MeterSource) -> Message:
    return tr(
        "the intervals of {file} are longer than a quarter-hour, which is too coarse for `{name}`; "
        "export the data by quarter-hours",
        file=source.title,
        name=name,
    )
