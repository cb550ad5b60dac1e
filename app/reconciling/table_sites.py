"""The sites of a table of invoices, which the batch job bills again for each trial."""

from collections.abc import Collection, Sequence
from datetime import date
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from sadzba.batch.job import Job
from sadzba.batch.listed import has_list
from sadzba.dsl.core.program import END, ID, START, TARIFF
from sadzba.dsl.core.statements import Input
from sadzba.dsl.core.types import Choice, Plain
from sadzba.dsl.errors import SadzbaError
from sadzba.dsl.units import Unit
from sadzba.engine import Engine, Readings
from sadzba.interpreter.bill import scope_of
from sadzba.interpreter.columns.cells import UNIX_EPOCH, read_cells
from sadzba.interpreter.columns.frames import days_of
from sadzba.interpreter.columns.numbers import Scaled
from sadzba.interpreter.columns.vectors import Coded, values_at
from sadzba.interpreter.context import HISTORY, read_inputs
from sadzba.interpreter.scope import Scope
from sadzba.readers.sites.parts import DOUBTS, FAULT, FAULTY_INPUT, NOTE, REMARKS, ROW, each_site
from sadzba.readers.sites.titles import LISTS
from sadzba.reconciling.alternatives import programs_of
from sadzba.reconciling.amounts import Floats
from sadzba.reconciling.invoices import Flags, Trial
from sadzba.reconciling.rules import Rules
from sadzba.reconciling.solver import Places


def first_of_each(numbers: pl.Series) -> Places:
    """Where each run of equal row numbers starts."""
    values = numbers.to_numpy()
    return np.flatnonzero(np.r_[True, values[1:] != values[:-1]][: len(values)])


def summed_cents(bills: pl.DataFrame, columns: Sequence[str], first: Places) -> Floats:
    """The sums of the bills from each of the places to the next."""
    cents = np.zeros((bills.height, len(columns)), order="F")
    for at, name in enumerate(columns):
        if name in bills and bills[name].dtype.is_integer():
            cents[:, at] = bills[name].cast(pl.Float64).to_numpy()
    return cents if len(first) == bills.height else np.add.reduceat(cents, first)


class TableSites:
    """`cells` has one row for each invoice, or with meter data one for each of its months.

    `is_slow` has the invoices that the columns left to the interpreter. Only their trials go there, those
    across a change of price or of version, and those in which a history may set something off. Any other that
    the columns decline is a refusal, and wording refusals that nobody reads would take most of the time.
    """

    def __init__(self, rules: Rules, cells: pl.DataFrame, is_slow: Flags) -> None:
        self._rules, self._written, self._is_slow = rules, cells, is_slow
        self._first = first_of_each(cells[ROW])
        self._counts = np.diff(self._first, append=cells.height)
        self._scopes: dict[object, list[Scope]] = {}
        self._figures: dict[str, Floats] = {}
        self._words: dict[str, NDArray[np.object_]] = {}

    @cached_property
    def _cells(self) -> pl.DataFrame:
        """Read once, into numbers, dates and words, and with a blank column for each adjustable input."""
        rules, columns = self._rules, []
        for column in self._written.drop(ROW, FAULT, FAULTY_INPUT, DOUBTS, strict=False):
            if column.name in (START, END):
                days = days_of(rules.programs[0], self._written, column.name)
                dates = pl.Series(column.name, days - UNIX_EPOCH).cast(pl.Date)
                columns.append(dates.scatter(np.flatnonzero(days == 0), None))
            elif column.name in rules.inputs:
                columns.append(_typed(rules.inputs[column.name], column))
            else:
                columns.append(column)
        own = {name for program in rules.programs for name in program.inputs}
        blanks = [pl.lit(None, _dtype(x)).alias(name) for name, x in rules.inputs.items() if name not in own]
        cells = pl.DataFrame(columns).with_columns(blanks).rechunk()
        is_id_read = any(ID in names for names in rules.reach(None).values())
        return cells if is_id_read else cells.drop(ID, strict=False)

    def bill(self, engine: Engine, trials: Sequence[Trial], columns: Sequence[str]) -> list[Floats]:
        rows = np.concatenate([self._first[:0], *(each.rows for each in trials)])
        cents = np.full((len(rows), len(columns)), np.nan)
        if len(rows):
            readings = self._rules.readings_under(engine)
            job = Job(engine, readings)
            sites = self._sites(engine, trials, rows)
            first = first_of_each(sites[ROW])
            bills, declined = job.by_columns(sites)
            is_declined = np.logical_or.reduceat(declined, first)
            cents = summed_cents(bills, columns, first)
            cents[is_declined | self._is_slow[rows]] = np.nan
            slow = np.repeat(self._is_slow[rows], self._counts[rows])
            if (crossing := declined & ~slow).any():
                unsure = sites.filter(crossing)
                crossing[crossing] = job.unresolved(unsure) | _may_be_billed_in_parts(
                    engine, readings, unsure
                )
                slow |= np.repeat(np.logical_or.reduceat(crossing, first), self._counts[rows])
            if slow.any():
                bills, _ = job.traced(sites.filter(slow))
                first = first_of_each(bills[ROW])
                cents[bills[ROW].to_numpy()[first]] = summed_cents(bills, columns, first)
        return np.split(cents, np.cumsum([len(each.rows) for each in trials]))[:-1]

    def _sites(self, engine: Engine, trials: Sequence[Trial], rows: Places) -> pl.DataFrame:
        """The rows of all the trials with their changes, numbered from 0."""
        counts = self._counts[rows]
        ends = np.cumsum(counts)
        places = np.repeat(self._first[rows] - ends + counts, counts) + np.arange(ends[-1])
        known = {NOTE, REMARKS, *LISTS}.union(*(each.inputs for each in programs_of(engine)))
        sites: pl.DataFrame = self._cells.select(name for name in self._cells.columns if name in known)[
            places
        ]
        pieces: dict[str, list[tuple[Places, object]]] = {}
        offset = 0
        for trial in trials:
            own = self._counts[trial.rows]
            stretch = np.arange(offset, offset := offset + int(own.sum()))
            for name, value in trial.changes.items() if len(stretch) else ():
                repeated = np.repeat(value, own) if isinstance(value, np.ndarray) else value
                pieces.setdefault(name, []).append((stretch, repeated))
        changed = [_changed(sites[name], own) for name, own in pieces.items()]
        return sites.with_columns(*changed, pl.Series(ROW, np.repeat(np.arange(len(rows)), counts)))

    def are_billed_by_columns(self, rows: Places) -> bool:
        return not self._is_slow[rows].any()

    def figures(self, name: str) -> Floats:
        if name not in self._figures:
            self._figures[name] = self._alike(name).cast(pl.Float64).to_numpy()
        return self._figures[name]

    def words(self, name: str) -> NDArray[np.object_]:
        if name not in self._words:
            column, words = self._alike(name), self._rules.inputs[name].type
            assert isinstance(words, Choice)
            codes = column.to_physical().cast(pl.Int64).fill_null(len(words.words)).to_numpy()
            self._words[name] = np.array([*words.words, None], np.object_)[codes]
        return self._words[name]

    def _alike(self, name: str) -> pl.Series:
        """An input's value for each invoice, if all its months have that one, and no history changes it."""
        cells = self._cells
        if name not in cells:
            return pl.Series(dtype=pl.Int64).clear(len(self._first))
        column = cells[name].gather(self._first)
        varies = np.zeros(len(column), np.bool_)
        if cells.height > len(column):
            firsts = cells[name].gather(np.repeat(self._first, self._counts))
            varies |= np.logical_or.reduceat(cells[name].ne_missing(firsts).to_numpy(), self._first)
            varies |= (self._counts > 1) & self._rules.programs[0].is_of_a_period(name)
        for entries in (cells[x].gather(self._first) for x in LISTS if x in cells):
            if entries.dtype == pl.String:
                varies |= (
                    entries.str.to_lowercase()
                    .str.contains(f'"{name}"', literal=True)
                    .eq_missing(True)
                    .to_numpy()
                )
            else:
                varies |= entries.is_not_null().to_numpy() & (f"'{name}'" in str(entries.dtype))
        return column.scatter(np.flatnonzero(varies), None)

    def scopes(self, row: int, names: Collection[str]) -> list[Scope]:
        engine, first = self._rules.engine, int(self._first[row])
        if (self._is_slow[row] or has_list(self._written[first], HISTORY)[0]) and NOTE not in self._written:
            (site,) = each_site(self._written[first])
            return [scope_of(bill) for bill in engine.bills(site.context, self._rules.readings_under(engine))]
        is_dated = len(engine.spans) > 1 or engine.program.price_changes or {START, END} & set(names)
        read = [x for x in dict.fromkeys([*names, *([START, END] if is_dated else [])]) if x in self._cells]
        places = range(first, first + self._counts[row])
        return [x for at in places for x in self._scopes_for(tuple((x, self._cells[x][at]) for x in read))]

    def _scopes_for(self, cells: tuple[tuple[str, Any], ...]) -> list[Scope]:
        """One for each version in force. Many invoices share the few inputs that a rate goes by."""
        if cells not in self._scopes:
            given, scopes = dict(cells), []
            for span in self._rules.engine.spans:
                if START not in given or span.touches(given[START], given[END]):
                    program = span.program
                    inputs = read_inputs(program, {x: given[x] for x in given if x in program.inputs})
                    scopes.append(Scope(program, inputs, self._rules.readings_of(program)))
            self._scopes[cells] = scopes
        return self._scopes[cells]


def _dtype(declared: Input) -> pl.DataType:
    if isinstance(declared.type, Choice):
        return pl.Enum(declared.type.words)
    return pl.Boolean() if declared.type is Plain.FLAG else pl.Float64()


def _typed(declared: Input, column: pl.Series) -> pl.Series:
    """A quantity as floats in its input's unit, which are read back as the decimals that were written."""
    type_ = declared.type
    if not isinstance(type_, Unit | Choice):
        return column
    vector, _ = read_cells(declared, column)
    values, size = vector.values, len(column)
    if isinstance(values, Scaled) and isinstance(type_, Unit):
        step = values.scale / type_.scale
        typed = pl.Series(np.broadcast_to(values.integers, size) * float(step.numerator) / step.denominator)
    elif isinstance(type_, Unit):
        exact: list[Fraction] = values_at(values, np.arange(size), type_)
        typed = pl.Series([float(each / type_.scale) for each in exact], dtype=pl.Float64)
    elif isinstance(values, Coded):
        typed = pl.Series(values.values, dtype=_dtype(declared)).gather(values.codes)
    else:
        typed = pl.repeat(values or None, size, dtype=_dtype(declared), eager=True)
    return typed.scatter(np.flatnonzero(np.broadcast_to(vector.refused, size)), None).alias(column.name)


def _changed(column: pl.Series, pieces: Sequence[tuple[Places, object]]) -> pl.Series:
    """The column with a value, or with figures, at each of some places."""
    if column.dtype == pl.Float64:
        figures = column.to_numpy(writable=True)
        for places, value in pieces:
            figures[places] = value
        return pl.Series(column.name, figures, nan_to_null=True)
    codes = np.zeros(len(column), np.uint32)
    for code, (places, _) in enumerate(pieces, 1):
        codes[places] = code
    values = pl.Series(column.name, [None, *(value for _, value in pieces)], column.dtype)
    return values.gather(codes).fill_null(column)


def _may_be_billed_in_parts(engine: Engine, readings: Readings, sites: pl.DataFrame) -> Flags:
    """The rows across a change of price. The interpreter is asked first for one of each tariff and change.

    So a table is not billed row by row to learn, say, that an add-on needs a rate as an input.
    """
    changes = [each.price_changes for each in programs_of(engine) if each.price_changes]
    if not changes or START not in sites or END not in sites:
        return np.zeros(sites.height, np.bool_)

    def crosses(start: date | None, end: date | None) -> bool:
        return bool(start and end and any(each.within(start, end) for each in changes))

    periods = {each: crosses(*each) for each in sites.select(START, END).unique().iter_rows()}
    crossing = np.array([periods[each] for each in sites.select(START, END).iter_rows()], np.bool_)
    if NOTE in sites:
        return crossing
    has_rates: dict[object, bool] = {}
    for place, site in zip(np.flatnonzero(crossing), each_site(sites.filter(crossing)), strict=True):
        start, end = site.cells[START], site.cells[END]
        key = (site.cells.get(TARIFF), *(day for each in changes for day in each.within(start, end)))
        if key not in has_rates:
            has_rates[key] = True
            try:
                engine.bills(site.context, readings)
            except SadzbaError as error:
                has_rates[key] = error.code != "missing_input"
        crossing[place] = has_rates[key]
    return crossing
