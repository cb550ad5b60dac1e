"""Sums and peaks of a site's quarter-hours over periods, and what is missing in them."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date, datetime, tzinfo
from fractions import Fraction
from functools import lru_cache

import attrs
import numpy as np

from sadzba.dsl.core.calendar import ONE_DAY, end_of_month
from sadzba.dsl.core.hours import QUARTERS_A_WEEK, Hours
from sadzba.dsl.core.program import END, Program
from sadzba.dsl.core.statements import Meter
from sadzba.dsl.core.types import Text
from sadzba.dsl.errors import ContextError
from sadzba.dsl.units import Unit
from sadzba.readers.meter import clock
from sadzba.readers.meter.clock import QUARTER
from sadzba.readers.meter.series import Series
from sadzba.readers.meter.source import ENERGY, EXPORT, MeterError, MeterSource
from sadzba.readers.meter.values import EMPTY, NO_ROW, UNKNOWN, Counts

Days = tuple[date, date]
# A first quarter, and the one after the last.
Span = tuple[int, int]


@attrs.frozen
class Figure:
    channel: str
    is_peak: bool = False
    hours: Hours | None = None


@attrs.frozen
class Gap:
    count: int
    first: int
    zone: tzinfo

    @property
    def note(self) -> Text:
        first = clock.shown(self.first * QUARTER, self.zone)
        return Text(
            f"Billed over gaps in the meter data. Quarter-hours with a missing value, counted as zero: "
            f"{self.count}, the first {first}",
            f"Fakturované napriek medzerám v meraní. Štvrťhodiny s chýbajúcou hodnotou, počítanou ako nula: "
            f"{self.count}, prvá {first}",
        )


def figure_of(program: Program, meter: Meter, inputs: Mapping[str, object]) -> Figure | None:
    """None where it needs a schedule that the site does not have."""
    figure = Figure(meter.source.name, meter.function == "peak")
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


def own_figures(program: Program, inputs: Mapping[str, object]) -> dict[str, Figure]:
    """What a decision takes from a site's own meter."""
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


@lru_cache(maxsize=64)
def _within(hours: Hours, zone: tzinfo, first: int, end: int) -> clock.Flags:
    """For each quarter from `first`, whether it starts within those hours of the local week."""
    week = np.zeros(QUARTERS_A_WEEK, bool)
    week[list(hours.quarters)] = True
    return week[clock.local_quarters(zone, first, end) % QUARTERS_A_WEEK]


def days_to_bill(series: Series, source: MeterSource, start: date | None, end: date | None) -> Days:
    """By default, the days of the data. Even over gaps, a month wholly beyond them is not billed."""
    first, last = series.days
    if start and end and end < start:
        raise ContextError(f"`end` {end} is before `start` {start}; put the earlier date in `start`", END)
    start, end = start or first, end or last
    if not first.replace(day=1) <= start <= end <= end_of_month(last):
        raise MeterError(
            f"{source.title} runs from {first} to {last}, and does not cover {start} to {end}; "
            "correct `start` and `end`, or give the meter data of those days"
        )
    return start, end


class Measurement:
    """Of spans that follow each other without a break, none longer than a month."""

    def __init__(self, series: Series, spans: Sequence[Span], channels: set[str], allow_gaps: bool) -> None:
        self._series = series
        self._spans = spans
        self._first, self._end = spans[0][0], spans[-1][1]
        self._starts = np.array([first - self._first for first, _ in spans])
        self._counts: dict[str, Counts] = {}
        self._absent: dict[str, list[int]] = {}
        self.gaps: list[Gap | None] = [None] * len(spans)
        missing = None
        for channel, track in series.tracks.items():
            counts = track.window(self._first, self._end) if channel in channels else None
            if counts is None or self._is_unused(channel):
                continue
            if counts.min() < 0:
                lacking = self._lacking(channel, counts)
                if lacking.any() and not allow_gaps:
                    raise self._refusal(channel, counts, int(lacking.argmax()))
                missing = lacking if missing is None else missing | lacking
                counts = np.maximum(counts, 0)
            self._counts[channel] = counts
        for at, places in enumerate(map(np.flatnonzero, self._split(missing)) if missing is not None else ()):
            if len(places):
                self.gaps[at] = Gap(len(places), spans[at][0] + int(places[0]), series.zone)

    def has(self, channel: str) -> bool:
        return channel in self._counts

    def counts(self, figure: Figure) -> tuple[list[int | None], Fraction]:
        """For each span, in multiples of a unit; None where the channel was not measured."""
        if not self.has(figure.channel):
            return [None] * len(self._spans), Fraction(1)
        reduce = np.maximum if figure.is_peak else np.add
        found: list[int | None] = reduce.reduceat(self._load(figure), self._starts).tolist()
        for at in self._absent.get(figure.channel, ()):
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
        if figure.hours is None:
            return counts
        return counts * _within(figure.hours, self._series.zone, self._first, self._end)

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
        option = self._series.spelled("allow_gaps", True)
        fix = f"complete the data, or count what is missing as zero with {option}"
        if why != NO_ROW:
            state = "marked unknown" if why == UNKNOWN else "empty"
            return MeterError(f"{place}: `{channel}` of {interval} is {state}; {fix}")
        length = int(np.append(counts[at:] != NO_ROW, True).argmax())
        lost = (
            f"the quarter-hour {interval} is"
            if length == 1
            else f"{length} quarter-hours from {interval} are"
        )
        track = self._series.tracks[channel]
        if not track.first <= quarter < track.end:
            fix = f"bill whole days that the data covers with `start` and `end`, {fix}"
        side = "before" if distance > 0 else "after" if distance else "at"
        return MeterError(f"{place}: a gap {side} this row: {lost} missing; {fix}")
