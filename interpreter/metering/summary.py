"""What was read from meter data, month by month and quarter-hour by quarter-hour."""

from collections.abc import Mapping
from datetime import datetime
from decimal import Decimal

from sadzba.dsl.core.program import Program
from sadzba.dsl.writing.formatting import to_decimal
from sadzba.interpreter.metering.figures import Figure, Measurement, Span, months_of, own_figures, spans_of
from sadzba.interpreter.metering.month import MeterMonth
from sadzba.readers.meter import clock
from sadzba.readers.meter.series import Series
from sadzba.readers.meter.sites import one_series, survey
from sadzba.readers.meter.source import CAPACITIVE, ENERGY, EXPORT, REACTIVE, MeterSource

PEAK, EXPORT_PEAK = "peak", "export_peak"
_FIGURES = {
    ENERGY: Figure(ENERGY),
    PEAK: Figure(ENERGY, is_peak=True),
    REACTIVE: Figure(REACTIVE),
    CAPACITIVE: Figure(CAPACITIVE),
    EXPORT: Figure(EXPORT),
    EXPORT_PEAK: Figure(EXPORT, is_peak=True),
}


def summarise(source: MeterSource, program: Program | None) -> list[MeterMonth]:
    declared = own_figures(program, {}) if program else {}
    figures = _FIGURES | {name: each for name, each in declared.items() if each not in _FIGURES.values()}
    if source.site:
        return _months(source.site, one_series(source), figures, source.allow_gaps)
    found = survey(source, lambda: lambda site, series: _months(site, series, figures, source.allow_gaps))
    if faults := [*found.unread, *found.faults.values()]:
        raise faults[0]
    return [month for months in found.results.values() for month in months]


def _spans(series: Series) -> list[Span]:
    """The data's own first and last day may be incomplete."""
    whole = spans_of(months_of(*series.days), series.zone)
    return [(max(first, series.first), min(end, series.end)) for first, end in whole]


def _months(site: str, series: Series, figures: Mapping[str, Figure], allow_gaps: bool) -> list[MeterMonth]:
    spans = _spans(series)
    measurement = Measurement(series, spans, {*series.tracks}, allow_gaps)
    values = {name: measurement.values(figure) for name, figure in figures.items()}
    times = measurement.peak_times(figures[PEAK]) if measurement.has(ENERGY) else None
    months = []
    for at, ((first, end), days) in enumerate(zip(spans, months_of(*series.days), strict=True)):
        missing = gap.count if (gap := measurement.gaps[at]) else 0
        known = {name: to_decimal(value) for name, each in values.items() if (value := each[at]) is not None}
        peak_time = times[at] if times else None
        months.append(MeterMonth(site or None, *days, end - first - missing, missing, known, peak_time))
    return months


def load_curve(source: MeterSource) -> list[tuple[datetime, Decimal | None]]:
    series = one_series(source)
    track = series.tracks.get(ENERGY) or next(iter(series.tracks.values()))
    counts = track.counts.tolist()
    powers = {count: to_decimal(count * track.unit * 4) for count in set(counts) if count >= 0}
    return [
        (clock.moment(quarter * clock.QUARTER, series.zone), powers.get(count))
        for quarter, count in enumerate(counts, track.first)
    ]
