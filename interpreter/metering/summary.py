"""What was read from meter data, month by month and quarter-hour by quarter-hour."""

from collections.abc import Mapping
from datetime import datetime
from decimal import Decimal
from fractions import Fraction

import attrs
import numpy as np

from sadzba.dsl.core.program import Program
from sadzba.dsl.errors import tr
from sadzba.dsl.writing.formatting import decimal_places, to_decimal
from sadzba.interpreter.billing import Remark
from sadzba.interpreter.metering.contexts import notes_of
from sadzba.interpreter.metering.figures import Figure, Measurement, Span, months_of, own_figures, spans_of
from sadzba.interpreter.metering.month import MeterMonth
from sadzba.readers.meter import clock
from sadzba.readers.meter.files import read_safely
from sadzba.readers.meter.options import CAPACITIVE, ENERGY, EXPORT, REACTIVE
from sadzba.readers.meter.series import Series
from sadzba.readers.meter.sites import one_series, survey
from sadzba.readers.meter.source import MeterSource

PEAK, EXPORT_PEAK = "peak", "export_peak"
_FIGURES = {
    ENERGY: Figure(ENERGY),
    PEAK: Figure(ENERGY, is_peak=True),
    REACTIVE: Figure(REACTIVE),
    CAPACITIVE: Figure(CAPACITIVE),
    EXPORT: Figure(EXPORT),
    EXPORT_PEAK: Figure(EXPORT, is_peak=True),
}
_COARSE = Remark(
    "coarse_intervals", tr("The intervals are longer than a quarter-hour, so they give sums, but no peak")
)


def summarise(source: MeterSource, program: Program | None) -> list[MeterMonth]:
    return read_safely(_summarise, source, program)


def _summarise(source: MeterSource, program: Program | None) -> list[MeterMonth]:
    declared = own_figures(program, {}) if program else {}
    figures = _FIGURES | {name: each for name, each in declared.items() if each not in _FIGURES.values()}
    if source.site:
        return _months(source.site, one_series(source), figures, source.allow_gaps)
    found = survey(source, lambda: lambda site, series: _months(site, series, figures, source.allow_gaps))
    if faults := [*found.unread, *found.faults.values()]:
        raise faults[0]
    months = [month for own in found.results.values() for month in own]
    if notes := notes_of(found.notes):
        return [attrs.evolve(each, notes=(*each.notes, *notes)) for each in months]
    return months


def _spans(series: Series) -> list[Span]:
    """The data's own first and last day may be incomplete."""
    whole = spans_of(months_of(*series.days), series.zone)
    return [(max(first, series.first), min(end, series.end)) for first, end in whole]


def _months(site: str, series: Series, figures: Mapping[str, Figure], allow_gaps: bool) -> list[MeterMonth]:
    spans = _spans(series)
    measurement = Measurement(series, spans, {*series.tracks, *series.faults}, allow_gaps)
    for fault in measurement.faults.values():
        raise fault
    coarse = {*measurement.too_coarse(figures[PEAK]), *measurement.too_coarse(figures[EXPORT_PEAK])}
    values = {name: _decimals(*measurement.counts(figure)) for name, figure in figures.items()}
    times = measurement.peak_times(figures[PEAK]) if measurement.has(ENERGY) else None
    months = []
    for at, ((first, end), days) in enumerate(zip(spans, months_of(*series.days), strict=True)):
        missing = gap.count if (gap := measurement.gaps[at]) else 0
        known = {name: value for name, each in values.items() if (value := each[at]) is not None}
        peak_time = times[at] if times and PEAK in known else None
        notes = notes_of(series.notes)
        if at in coarse:
            notes.append(_COARSE)
        months.append(
            MeterMonth(site or None, *days, end - first - missing, missing, known, peak_time, tuple(notes))
        )
    return months


def _decimals(counts: list[int | None], unit: Fraction) -> list[Decimal | None]:
    """As `to_decimal` gives them. Where the unit's decimals end, whole numbers do it much sooner."""
    places = decimal_places(unit)
    if places is None:
        return [None if count is None else to_decimal(count * unit) for count in counts]
    factor = int(unit * 10**places)
    return [None if count is None else _shortest(count * factor, places) for count in counts]


def _shortest(digits: int, places: int) -> Decimal:
    while places and digits % 10 == 0:
        digits, places = digits // 10, places - 1
    return Decimal(f"{digits}e-{places}")


def load_curve(source: MeterSource) -> list[tuple[datetime, Decimal | None]]:
    series = one_series(source)
    track = series.tracks.get(ENERGY) or next(iter(series.tracks.values()))
    counts, sizes = track.counts, np.ones(len(track.counts), int)
    if track.continued is not None:
        # Each quarter of a longer interval has that interval's mean power.
        starts = np.flatnonzero(~track.continued)
        lengths = np.diff(starts, append=len(counts))
        counts, sizes = np.repeat(counts[starts], lengths), np.repeat(lengths, lengths)
    energies = list(zip(counts.tolist(), sizes.tolist(), strict=True))
    powers = {
        (count, size): to_decimal(count * track.unit * 4 / size) for count, size in {*energies} if count >= 0
    }
    return [
        (clock.moment(quarter * clock.QUARTER, series.zone), powers.get(energy))
        for quarter, energy in enumerate(energies, track.first)
    ]
