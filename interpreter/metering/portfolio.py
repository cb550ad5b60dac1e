"""The measured inputs of many sites, month by month, as exact columns."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from datetime import date
from fractions import Fraction
from functools import lru_cache
from math import lcm
from typing import Any

import attrs
import polars as pl

from sadzba.dsl.core.program import END, ID, START, Program
from sadzba.dsl.errors import ContextError, SadzbaError, joined, quoted, tr
from sadzba.dsl.writing.formatting import decimal_places
from sadzba.interpreter.context import is_blank, read_value
from sadzba.interpreter.metering import earlier
from sadzba.interpreter.metering.contexts import given_and_measured
from sadzba.interpreter.metering.figures import (
    GAPS_NOTE,
    Figure,
    Measurement,
    days_to_bill,
    months_of,
    own_figures,
    spans_of,
    unit_size,
    why_too_coarse,
)
from sadzba.interpreter.metering.months_frame import NOTE, Months, months_frame
from sadzba.interpreter.metering.pools import Pools
from sadzba.readers.meter.errors import MeterError
from sadzba.readers.meter.series import Series
from sadzba.readers.meter.sites import Survey, listed, site_key, survey
from sadzba.readers.meter.source import MeterSource
from sadzba.readers.sites.parts import packed

# The kinds of remark. The last two go on with an input's name, and say why it was not measured.
WITH_LOSSES, TOO_COARSE, FAULTY = "with losses", "too coarse for ", "faulty "
# A remark that holds the months before the first one billed, for a look back.
EARLIER = "earlier months"


@attrs.frozen
class Measured:
    """Each row of the sites is either in `months` or in `faults`.

    `months` is in the order of the rows. It has `row`, `start`, `end`, the bill's `note`s and the `remarks`
    that its billing needs, both `packed` or null, and a Decimal column, in the input's own unit, for each
    input that was measured for any site. `unread` says why files of a folder could not be read, where their
    names do not tell whose they are, and `warnings` name the files that were skipped.
    """

    months: pl.DataFrame
    faults: Mapping[int, SadzbaError]
    unread: tuple[SadzbaError, ...]
    warnings: tuple[str, ...]


_CELLS_KEPT = 10_000

# For each row of a site.
SiteResult = dict[int, Months | SadzbaError]


def inputs_used(program: Program) -> list[str]:
    """The only names of a site that `measure_sites` looks at."""
    named = (
        x.name for each in program.meters.values() for x in (each.source, each.within, *each.across) if x
    )
    openings = (x.look_back.opening.name for x in program.carries if x.look_back and x.look_back.opening)
    names = dict.fromkeys([ID, START, END, *program.meters, *named, *openings])
    return [name for name in names if name in program.inputs]


def measure_sites(program: Program, sites: Iterable[Mapping[str, Any]], source: MeterSource) -> Measured:
    """`sites` are contexts by their inputs' names, such as `frame.iter_rows(named=True)`; rows count from 0.

    A row is measured for each calendar month from its `start` to its `end`, by default those of its data. A
    site may have several rows. The data is read once, as a stream; only a fault of a whole file is raised.
    """
    portfolio = Portfolio(program, source)
    portfolio.add(enumerate(sites))
    return portfolio.measure()


class SiteReader:
    """Reads the inputs that measuring needs. Most cells of a table repeat others, and are read only once."""

    def __init__(self, program: Program) -> None:
        self._inputs = {name: program.inputs[name] for name in inputs_used(program)}
        self._known = lru_cache(_CELLS_KEPT, typed=True)(self._value)

    def read(self, site: Mapping[str, Any]) -> tuple[dict[str, Any], SadzbaError | None]:
        """Those that can be read, and the first fault. A sound row always has an `id`."""
        inputs: dict[str, Any] = {}
        fault = None
        for name in self._inputs:
            if (raw := site.get(name)) is None:
                continue
            may_repeat = name != ID and type(raw) in (str, int, float, date)
            try:
                value = self._known(name, raw) if may_repeat else self._value(name, raw)
                if value is not None:
                    inputs[name] = value
            except ContextError as error:
                fault = fault or error.with_traceback(None)
        if fault is None:
            inputs.setdefault(ID, "")
        return inputs, fault

    def _value(self, name: str, raw: object) -> object:
        return None if is_blank(raw) else read_value(self._inputs[name], raw)


def with_notes(months: pl.DataFrame, notes: Mapping[str, str]) -> pl.DataFrame:
    """Adds notes that hold for every month."""
    if not notes:
        return months
    lines = "\n".join(packed(*each) for each in notes.items())
    return months.with_columns((pl.col(NOTE) + f"\n{lines}").fill_null(lines))


class Portfolio:
    """Rows of sites to be measured: a whole table, or some of its rows with all those of their pools."""

    def __init__(self, program: Program, source: MeterSource) -> None:
        self._program, self._source = program, source
        self._reader = SiteReader(program)
        self._channels = {each.source.name for each in program.meters.values()}
        self._pools = Pools(program, source)
        self._faults: dict[int, SadzbaError] = {}
        self._rows: defaultdict[str, list[int]] = defaultdict(list)
        self._inputs: dict[int, dict[str, Any]] = {}

    def add(self, rows: Iterable[tuple[int, Mapping[str, Any]]]) -> None:
        """Each row with its number."""
        for row, site in rows:
            self._inputs[row], fault = self._reader.read(site)
            if fault:
                self._faults[row] = fault
            else:
                self._rows[site_key(self._inputs[row][ID])].append(row)

    def measure(self) -> Measured:
        """Reads all the data here."""
        lone = next(iter(self._rows)) if len(self._rows) == 1 else None
        found = survey(self._source, self._begin, self._rows.keys())
        if lone is not None and (only := found.only_site_for(lone)) is not None:
            self._rows[only] = self._rows.pop(lone)
            found = survey(self._source, self._begin, self._rows.keys())
        measured = self.measured(found)
        return attrs.evolve(measured, months=with_notes(measured.months, found.notes))

    def measure_site(self, site: str, series: Series) -> SiteResult:
        return {row: self._outcome(row, series) for row in self._rows[site]}

    def measured(self, found: Survey[SiteResult]) -> Measured:
        """From a survey whose work was `measure_site`. The notes of the survey are not yet on the months."""
        results: dict[int, Months] = {}
        for site, rows in self._rows.items():
            for row in rows:
                outcome = found.results[site][row] if site in found.results else self._lack(row, site, found)
                if isinstance(outcome, SadzbaError):
                    self._faults[row] = outcome
                else:
                    results[row] = outcome
        self._share_out(results)
        faults = dict(sorted(self._faults.items()))
        sound = {row: results[row] for row in sorted(results.keys() - faults.keys())}
        return Measured(
            months_frame(self._program, sound), faults, tuple(found.unread), tuple(found.notes.values())
        )

    def _lack(self, row: int, site: str, found: Survey[Any]) -> Months | SadzbaError:
        """A site that is not in the data is billed as it stands, if its row has a period and its figures."""
        if site in found.faults:
            return found.faults[site]
        inputs = self._inputs[row]
        if (
            {START, END} <= inputs.keys()
            and inputs.keys() & self._program.meters
            and not self._pools.takes(inputs)
        ):
            return Months(((inputs[START], inputs[END]),), {}, [], {})
        if not site:
            return ContextError(
                tr("`id` is missing; it finds the site in the meter data"), ID, code="missing_input"
            )
        parts = {"file": self._source.title, "site": quoted(site)}
        if found.ids:
            sites = listed(found.ids, found.further_ids)
            lack = tr("{file} has no site {site}, only {sites}", sites=sites, **parts)
        else:
            lack = tr("{file} has no site {site}", **parts)
        message = tr("{lack}; give the same `id` in both, or name the site's file after it", lack=lack)
        return MeterError(joined(". ", [message, *found.notes.values()]), ID, code="missing_meter_data")

    def _begin(self) -> Callable[[str, Series], SiteResult]:
        self._pools = Pools(self._program, self._source)
        return self.measure_site

    def _outcome(self, row: int, series: Series) -> Months | SadzbaError:
        try:
            return self._months(row, series)
        except SadzbaError as error:
            return error.with_traceback(None)

    def _months(self, row: int, series: Series) -> Months:
        inputs = self._inputs[row]
        periods = months_of(*days_to_bill(series, self._source, inputs.get(START), inputs.get(END)))
        figures = own_figures(self._program, inputs)
        spans = spans_of(periods, series.zone)
        measurement = Measurement(series, spans, self._channels, self._source.allow_gaps)
        remarks = [packed(WITH_LOSSES, "")] if series.with_losses else []
        if measurement.faults or series.is_coarse:
            remarks += self._why_unmeasured(measurement, figures, inputs)
        if before := earlier.earlier_months(self._program, inputs, periods[0][0], series):
            remarks.append(packed(EARLIER, earlier.as_text(before)))
        result = Months(periods, {}, remarks, _notes(series, measurement))
        for name, figure in figures.items():
            counts, unit = measurement.counts(figure)
            if counts.count(None) < len(counts):
                if name in inputs:
                    raise given_and_measured(name, self._source)
                result.figures[name] = self._decimals(name, counts, unit)
            elif name in inputs and len(periods) > 1:
                message = tr(
                    "`{name}` is one period's figure, but {count} months are billed; give each month a row",
                    name=name,
                    count=len(periods),
                )
                raise ContextError(message, name)
        self._pools.join(row, inputs, periods, series, measurement)
        return result

    def _why_unmeasured(
        self, measurement: Measurement, figures: Mapping[str, Figure], given: Mapping[str, Any]
    ) -> Iterator[str]:
        for name, figure in figures.items():
            if name in given:
                continue
            if fault := measurement.faults.get(figure.channel):
                yield packed(FAULTY + name, fault)
            elif measurement.too_coarse(figure):
                yield packed(TOO_COARSE + name, why_too_coarse(name, self._source))

    def _decimals(self, name: str, counts: list[int | None], unit: Fraction) -> tuple[list[int | None], int]:
        factor, places = _as_decimal(self._program, name, unit.as_integer_ratio())
        if places is None:
            message = tr(
                "`{name}` from mean power over such short intervals has no exact decimal form; "
                "export energy or quarter-hours, or bill this site with `sadzba bill`",
                name=name,
            )
            raise MeterError(message, name)
        return counts if factor == 1 else [each and each * factor for each in counts], places

    def _share_out(self, results: dict[int, Months]) -> None:
        for row in list(self._faults):
            for other, error in self._pools.depending_on(self._inputs[row]):
                self._faults.setdefault(other, error)
        figures: defaultdict[tuple[int, str], dict[int, Fraction]] = defaultdict(dict)
        for share in self._pools.shares():
            if share.row not in self._faults:
                figures[share.row, share.name][share.month] = share.value
                if share.sites_with_gaps:
                    note = tr(
                        "`{name}` is taken over gaps in the data of {sites}",
                        name=share.name,
                        sites=listed([site for _, site in sorted(share.sites_with_gaps.items())]),
                    )
                    results[share.row].notes.setdefault(share.month, []).append(packed(GAPS_NOTE, note))
        for (row, name), values in figures.items():
            unit = Fraction(1, lcm(*(each.denominator for each in values.values())))
            months = range(len(results[row].periods))
            counts = [int(values[at] / unit) if at in values else None for at in months]
            try:
                results[row].figures[name] = self._decimals(name, counts, unit)
            except MeterError as error:
                self._faults[row] = error


def _notes(series: Series, measurement: Measurement) -> dict[int, list[str]]:
    notes = {}
    if series.notes or any(measurement.gaps):
        of_all = [packed(*each) for each in series.notes.items()]
        for at, gap in enumerate(measurement.gaps):
            notes[at] = [*of_all, packed(GAPS_NOTE, gap.note.text)] if gap else list(of_all)
    return notes


@lru_cache(maxsize=256)
def _as_decimal(program: Program, name: str, unit: tuple[int, int]) -> tuple[int, int | None]:
    """A unit, given as a ratio, in the input's own: a whole number and its decimal places."""
    size = Fraction(*unit) / unit_size(program, name)
    places = decimal_places(size)
    return int(size * 10 ** (places or 0)), places
