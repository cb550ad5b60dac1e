"""Figures `across` sites: each month, one site of a group is given the figure of the whole group."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping
from datetime import date
from fractions import Fraction
from typing import Any

import attrs
import numpy as np

from sadzba.dsl.core.calendar import end_of_month
from sadzba.dsl.core.program import END, ID, START, Program
from sadzba.dsl.core.statements import Meter
from sadzba.dsl.errors import ContextError, SadzbaError, quoted, tr
from sadzba.interpreter.metering.contexts import given_and_measured
from sadzba.interpreter.metering.figures import Days, Figure, Measurement, figure_of, spans_of, why_too_coarse
from sadzba.readers.meter.errors import MeterError
from sadzba.readers.meter.options import CHANNELS
from sadzba.readers.meter.series import Series
from sadzba.readers.meter.source import MeterSource
from sadzba.readers.meter.tracks import Track, added

Inputs = Mapping[str, Any]


@attrs.define
class Share:
    """One figure of one group in one month. It goes to the month `month` of the row `row`."""

    name: str
    is_peak: bool
    row: int = -1
    month: int = 0
    days: int = 0
    load: Track | None = None
    # For a sum of an input: each site's value, counted once however many rows the site has.
    terms: dict[str, Fraction] = attrs.Factory(dict)
    # By row.
    sites_with_gaps: dict[int, str] = attrs.Factory(dict)

    @property
    def value(self) -> Fraction:
        if self.load is None:
            return sum(self.terms.values(), Fraction(0))
        counts = self.load.counts
        return (4 * int(counts.max()) if self.is_peak else int(counts.sum())) * self.load.unit

    def offer(self, row: int, month: int, days: Days) -> None:
        """The first row takes the figure; one billed for a part of the month gives way to a longer one."""
        length = (days[1] - days[0]).days + 1
        if (length, -row) > (self.days, -self.row):
            self.row, self.month, self.days = row, month, length

    def add(self, load: Track) -> None:
        self.load = added([self.load, load]) if self.load else load


def pools_of(program: Program, inputs: Inputs) -> Iterator[tuple[Meter, Hashable]]:
    """Each figure across sites that a row has a part in, with what all the rows of that group have alike."""
    for meter in program.meters.values():
        if meter.across and all(each.name in inputs for each in meter.across):
            yield meter, (meter.input.name, *(inputs[each.name] for each in meter.across))


class Pools:
    """Nothing here depends on the order in which the sites join, which is that of the data."""

    def __init__(self, program: Program, source: MeterSource) -> None:
        self._program, self._source = program, source
        self._shares: defaultdict[Hashable, dict[date, Share]] = defaultdict(dict)

    def shares(self) -> Iterator[Share]:
        shares = (share for months in self._shares.values() for share in months.values())
        return iter(sorted(shares, key=lambda share: share.name))

    def join(
        self, row: int, inputs: Inputs, months: tuple[Days, ...], series: Series, measurement: Measurement
    ) -> None:
        for meter, group in pools_of(self._program, inputs):
            figure = figure_of(self._program, meter, inputs) if meter.source.name in CHANNELS else None
            self._check(meter, inputs, figure, measurement)
            loads = measurement.loads(figure) if figure else None
            for at, days in enumerate(months):
                share = self._shares[group].setdefault(
                    days[0].replace(day=1), Share(meter.input.name, meter.function == "peak")
                )
                share.offer(row, at, days)
                if figure and loads:
                    share.add(_over_its_month(loads[at], days, series, figure))
                    if measurement.gaps[at]:
                        share.sites_with_gaps[row] = inputs[ID]
                else:
                    share.terms.setdefault(inputs[ID], inputs[meter.source.name])

    def takes(self, inputs: Inputs) -> bool:
        return any(pools_of(self._program, inputs))

    def depending_on(self, inputs: Inputs) -> Iterator[tuple[int, SadzbaError]]:
        """The rows whose figure of a group lacks a site that could not be measured."""
        first, last = inputs.get(START, date.min), inputs.get(END, date.max)
        for meter, group in pools_of(self._program, inputs):
            for month, share in sorted(self._shares[group].items()):
                if first <= end_of_month(month) and month <= last:
                    message = tr(
                        "`{name}` of {month} also needs the site {site}, which was refused; "
                        "mend that site first",
                        name=meter.input.name,
                        month=f"{month:%Y-%m}",
                        site=quoted(inputs.get(ID, "")),
                    )
                    yield share.row, MeterError(message, meter.input.name, code="missing_meter_data")

    def _check(self, meter: Meter, inputs: Inputs, figure: Figure | None, measurement: Measurement) -> None:
        name, source = meter.input.name, meter.source.name
        if name in inputs:
            raise given_and_measured(name, self._source)
        if figure and source in measurement.faults:
            raise measurement.faults[source]
        if figure and not measurement.has(source):
            message = tr(
                "the meter data has no `{channel}`, which `{name}` needs; add it", channel=source, name=name
            )
            raise MeterError(message, name, code="missing_meter_data")
        if figure and measurement.too_coarse(figure):
            raise MeterError(why_too_coarse(name, self._source), name, code="missing_meter_data")
        needed = meter.within.name if meter.within else source
        if figure is None and needed not in inputs:
            message = tr("`{needed}` is missing; `{name}` needs it of each site", needed=needed, name=name)
            raise ContextError(message, needed, code="missing_input")


def _over_its_month(load: Any, days: Days, series: Series, figure: Figure) -> Track:
    (first, _), (low, high) = spans_of((days, (days[0].replace(day=1), end_of_month(days[0]))), series.zone)
    counts = np.zeros(high - low, load.dtype)
    counts[first - low : first - low + len(load)] = load
    return Track(low, counts, series.tracks[figure.channel].unit)
