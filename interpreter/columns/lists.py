"""Turns rows with a `history` or with `months` into plain rows: one for each period, with its contract.

This does what `periods.read_periods` does, where no period is split and nothing is set off or refused.
"""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from datetime import date
from functools import lru_cache
from typing import NamedTuple

import attrs
import numpy as np
import polars as pl

from sadzba.dsl.core.program import END, START, Program
from sadzba.dsl.errors import ContextError
from sadzba.interpreter.columns.cells import UNIX_EPOCH, distinct_cells
from sadzba.interpreter.columns.contracts import Contracts, contract_inputs, days_in, read_given
from sadzba.interpreter.columns.entries import Entries, Field, read_entries
from sadzba.interpreter.columns.frames import days_of
from sadzba.interpreter.columns.masks import Rows
from sadzba.interpreter.columns.numbers import Array
from sadzba.interpreter.columns.recasting import typed
from sadzba.interpreter.context import MONTH
from sadzba.interpreter.history import alternatives
from sadzba.interpreter.periods import month_dates
from sadzba.readers.tables.thousands import is_text

# A number or a formula is too much for the columns.
_TOO_MUCH = (FloatingPointError, OverflowError, RecursionError)


class Months(NamedTuple):
    """A plain row for each month, and the row of the sites that it is of."""

    plain: pl.DataFrame
    rows: Rows
    # For each site, whether it is left to the interpreter. Its months here then mean nothing.
    left: Array


def under_contracts(
    program: Program, readings: Mapping[str, str], sites: pl.DataFrame, histories: pl.Series
) -> tuple[pl.DataFrame, Array]:
    """The sites with the contracts of their histories, and the rows that are left to the interpreter.

    A row whose history is null stays as it is.
    """
    left = histories.is_not_null().to_numpy(writable=True)
    places = np.flatnonzero(left)
    if not (places.size and (history := _read_histories(program, histories.drop_nulls()))):
        return sites, left
    entries, days = history
    period = {name: days_of(program, sites, name) for name in (START, END)}
    starts, ends = (each.take(places) for each in period.values())
    with suppress(*_TOO_MUCH), np.errstate(all="raise"):
        contracts = Contracts(program, sites, places, entries, days)
        contracts.check(readings, ends)
        contract = contracts.columns(contracts.in_force(np.arange(len(places)), starts, ends), among_all=True)
        # As dates, the days need not be read again.
        sites = _frame(contracts.sites, contract, (_dates(*each) for each in period.items()))
        left[places] = entries.unread
    return sites, left


def month_by_month(
    program: Program,
    readings: Mapping[str, str],
    sites: pl.DataFrame,
    listed: pl.Series,
    histories: pl.Series | None,
) -> Months | None:
    """Each site has `months`, and a history if any has. None if all are left to the interpreter.

    The rows are to be priced in sequence, and by `for_listed_months`.
    """
    of_period = [name for name in program.inputs if program.is_of_a_period(name)]
    of_contract = _free_inputs(program) if histories is None else ()
    months = read_entries(program, listed, {MONTH, *of_period, *of_contract})
    if months is None or not contract_inputs(program) or MONTH in map(str.casefold, program.inputs):
        return None
    starts, ends = _read_periods(program, months)
    for name in set(sites.columns).intersection(of_period):
        months.unread |= sites[name].is_not_null().to_numpy()
    if histories is None:
        # Events happen without a history too, from the first day billed.
        entries = Entries(np.arange(sites.height), sites.height, months.unread)
        days = starts.take(months.firsts)
    elif history := _read_histories(program, histories):
        entries, days = history
    else:
        return None
    with suppress(*_TOO_MUCH), np.errstate(all="raise"):
        contracts = Contracts(program, sites, np.arange(sites.height), entries, days)
        contracts.check(readings, ends.take(months.lasts))
        contract = contracts.columns(contracts.in_force(months.rows, starts, ends), among_all=False)
        own = [_of_each_month(program, name, months, contracts.sites) for name in months.fields]
        plain = _frame(
            contracts.sites[months.rows], contract, own, [_dates(START, starts), _dates(END, ends)]
        )
        return Months(plain, months.rows, months.unread | entries.unread)
    return None


def _read_histories(program: Program, histories: pl.Series) -> tuple[Entries, Array] | None:
    """The entries, and the day of each."""
    names = contract_inputs(program)
    entries = read_entries(program, histories, {START, *names}) if names else None
    if entries is None or START not in entries.fields:
        return None
    return entries, days_in(program, START, entries.fields.pop(START))


def _read_periods(program: Program, months: Entries) -> tuple[Array, Array]:
    """The first and the last day of each entry, which has either a `month` or those two."""
    starts, ends = np.zeros((2, months.size), np.int64)
    has_days = np.zeros(months.size, np.bool_)
    for name, days in ((START, starts), (END, ends)):
        if field := months.fields.pop(name, None):
            days += days_in(program, name, field)
            has_days |= field.cells.is_not_null().to_numpy().take(field.codes)
    if field := months.fields.pop(MONTH, None):
        has_month = field.codes != 0
        months.leave(has_month & has_days)
        starts, ends = np.where(has_month, _days_of_months(field), (starts, ends))
    months.leave((starts == 0) | (ends < starts) | ((starts <= np.roll(ends, 1)) & ~months.is_first))
    return starts, ends


def _days_of_months(field: Field) -> Array:
    """The first days, and the last days. They are 0 for what is no month."""
    if not (is_text(field.cells.dtype) or field.cells.dtype == pl.Date):
        return np.zeros((2, len(field.codes)), np.int64)
    cells, codes = distinct_cells(field.cells)
    days = np.zeros((2, len(cells)), np.int64)
    for at, cell in enumerate(cells):
        with suppress(ContextError):
            days[:, at] = [day.toordinal() for day in month_dates(cell).values() if isinstance(day, date)]
    return days.take(codes.take(field.codes), axis=1)


def _of_each_month(program: Program, name: str, months: Entries, sites: pl.DataFrame) -> pl.Series:
    """An input that the months name. One of the contract is the site's own in a month that lacks it."""
    declared = program.inputs[name]
    if program.is_of_a_period(name):
        cells, codes = months.fields[name]
        return typed(declared, cells)[codes].alias(name)
    given = read_given(declared, months, sites, np.arange(sites.height))
    for other in (old for new, old in alternatives(program) if new == name and old in sites):
        months.leave(given.named & sites[other].is_not_null().to_numpy().take(months.rows))
    sources = np.where(given.named, given.of_entries, given.of_sites.take(months.rows))
    return given.cells[sources].alias(name)


@lru_cache(maxsize=16)
def _free_inputs(program: Program) -> frozenset[str]:
    """The inputs of the contract that a month can name without bearing on any event."""
    roots = [guard.condition for event in program.events for guard in event.guards]
    used = program.closure([*roots, *(event.day for event in program.events)])
    return frozenset(name for name in contract_inputs(program) if not program.inputs[name].once) - set(used)


@lru_cache(maxsize=16)
def for_listed_months(program: Program) -> Program:
    """The program without its events, which `month_by_month` has ruled out."""
    return attrs.evolve(program, events=())


def _frame(*groups: Iterable[pl.Series]) -> pl.DataFrame:
    """A later column takes the place of an earlier one with its name."""
    return pl.DataFrame({column.name: column for group in groups for column in group})


def _dates(name: str, days: Array) -> pl.Series:
    """Null for a day of 0."""
    dates = pl.Series(name, (days - UNIX_EPOCH).astype(np.int32)).cast(pl.Date)
    return dates if days.all() else dates.scatter(np.flatnonzero(days == 0), None)
