"""The months before the first bill that a look back needs, measured from the same data."""

import json
from collections.abc import Mapping
from contextlib import suppress
from datetime import date
from fractions import Fraction
from typing import Any

from sadzba.dsl.core.calendar import ONE_DAY
from sadzba.dsl.core.program import END, START, Program
from sadzba.interpreter.carrying import first_day_needed
from sadzba.interpreter.metering.figures import Days, Measurement, months_of, own_figures, spans_of, unit_size
from sadzba.readers.meter.errors import MeterError
from sadzba.readers.meter.series import Series


def earlier_months(
    program: Program, inputs: Mapping[str, Any], start: date, series: Series
) -> list[dict[str, Any]]:
    """Entries for `earlier_months`. A month with a gap has none, so a bill that needs it is refused."""
    firsts = [first_day_needed(x.look_back, inputs, start) for x in program.carries if x.look_back]
    first = max(min(firsts, default=start), series.days[0])
    entries = []
    for days in months_of(first, start - ONE_DAY):
        with suppress(MeterError):
            entries.append(_measured(program, inputs, days, series))
    return entries


def as_text(entries: list[dict[str, Any]]) -> str:
    """For a cell of a table. The figures stay exact."""
    return json.dumps(entries, default=str)


def from_text(text: str) -> list[dict[str, Any]]:
    return [
        {name: raw if name in (START, END) else Fraction(raw) for name, raw in entry.items()}
        for entry in json.loads(text)
    ]


def _measured(program: Program, inputs: Mapping[str, Any], days: Days, series: Series) -> dict[str, Any]:
    figures = own_figures(program, inputs)
    channels = {each.channel for each in figures.values()}
    measurement = Measurement(series, spans_of((days,), series.zone), channels, allow_gaps=False)
    entry: dict[str, Any] = {START: days[0], END: days[1]}
    for name, figure in figures.items():
        (value,) = measurement.values(figure)
        if value is not None:
            entry[name] = value / unit_size(program, name)
    return entry
