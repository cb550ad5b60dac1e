"""Turns rows with a `history` into plain rows, each with the contract that is in force in its period.

That is done where the history sets nothing off: no change rule has an effect, no event happens, and no entry
falls within the period. The contract is then the entries laid over each other, as in `compiled.histories`.
"""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import polars as pl

from sadzba.dsl.core.program import EFFECTIVE, END, ID, START, Program
from sadzba.dsl.core.statements import Input
from sadzba.dsl.core.types import Plain
from sadzba.interpreter.columns import numbers, rounding, vectors
from sadzba.interpreter.columns.cells import UNIX_EPOCH, read_cells, with_values_parted
from sadzba.interpreter.columns.entries import Entries, Field, read_entries
from sadzba.interpreter.columns.frames import days_of
from sadzba.interpreter.columns.masks import Mask, Rows, any_of, both, collapsed, negated
from sadzba.interpreter.columns.numbers import Array, Scaled
from sadzba.interpreter.columns.recasting import in_one_column, typed
from sadzba.interpreter.columns.timelines import TimelineBlock
from sadzba.interpreter.columns.vectors import Vector, take
from sadzba.interpreter.history import alternatives

_NULL = pl.Series([None])


def under_contracts(
    program: Program, readings: Mapping[str, str], sites: pl.DataFrame, histories: pl.Series
) -> tuple[pl.DataFrame, Array]:
    """The sites with the contracts of their histories, and the rows that are left to the interpreter.

    A row whose history is null stays as it is.
    """
    left = histories.is_not_null().to_numpy(writable=True)
    places = np.flatnonzero(left)
    names = _names_in_entries(program)
    if not (places.size and names):
        return sites, left
    flags = [name for name in names if program.inputs[name].type is Plain.FLAG]
    entries = read_entries(histories.drop_nulls(), names, flags)
    if entries is None or START not in entries.fields:
        return sites, left
    # The rows stay left if a number or a formula is too much for the columns.
    with suppress(FloatingPointError, OverflowError, RecursionError), np.errstate(all="raise"):
        contracts = _Contracts(program, with_values_parted(program, sites), places, entries)
        sites = contracts.in_force(readings)
        left[places] = entries.unread
    return sites, left


@lru_cache(maxsize=16)
def _names_in_entries(program: Program) -> frozenset[str]:
    """What an entry may name here. Nothing, where a period's own input can stand instead of another."""
    carried = {carry.input.name for carry in program.carries}
    own = {name for name in program.inputs if program.is_of_a_period(name)} | carried | {ID, EFFECTIVE}
    if any(name in own for name, _ in alternatives(program)):
        return frozenset()
    return frozenset(program.inputs.keys() - own | {START})


class _Given(NamedTuple):
    """An input's cells, those of the entries and then those of the sites, and their values."""

    cells: pl.Series
    values: Vector
    # The place in the cells of each entry's, and of each site's. That of a null is 0.
    of_entries: Rows
    of_sites: Rows


class _Contracts(Mapping[str, Vector]):
    """Each input of the contract, as it stands after each entry. The entries are of the sites at `places`."""

    def __init__(self, program: Program, sites: pl.DataFrame, places: Rows, entries: Entries) -> None:
        self._program, self._sites, self._places, self._entries = program, sites, places, entries
        self._names = _names_in_entries(program) - {START}
        self._days = self._read_days(entries.fields.pop(START))
        self._vectors = {EFFECTIVE: Vector(_as_number(self._days))}
        self._named: dict[str, Mask] = {}
        self._sources: dict[str, Rows] = {}
        self._part_values()
        replaced = [old for new, old in alternatives(program) if new in entries.fields]
        once = [name for name in self._names if program.inputs[name].once]
        changing = [*entries.fields, *(name for name in (*replaced, *once) if name in sites)]
        self._given = {name: self._read(program.inputs[name]) for name in dict.fromkeys(changing)}

    def __iter__(self) -> Iterator[str]:
        return (name for name in self._program.inputs if name in self)

    def __len__(self) -> int:
        return len(list(iter(self)))

    def __contains__(self, name: object) -> bool:
        is_of_site = name in self._sites.columns and (name in self._names or name == ID)
        return is_of_site or name in self._given or name == EFFECTIVE

    def __getitem__(self, name: str) -> Vector:
        if name not in self:
            raise KeyError(name)
        if name in self._vectors:
            return self._vectors[name]
        if name in self._given:
            vector = take(self._given[name].values, self._source(name))
        else:
            values, _ = read_cells(self._program.inputs[name], self._sites[name])
            vector = take(values, self._places.take(self._entries.rows))
        self._vectors[name] = vector
        return vector

    def in_force(self, readings: Mapping[str, str]) -> pl.DataFrame:
        """The sites with their contracts. The rows for which that is not sound become `unread`."""
        entries, days, sites = self._entries, self._days, self._sites
        period = {name: days_of(self._program, sites, name) for name in (START, END)}
        start, end = (each.take(self._places) for each in period.values())
        lasts = entries.firsts + entries.counts - 1
        until = np.roll(days, -1)
        until[lasts] = end
        block = TimelineBlock(self._program, readings, entries, self, self.named)
        entries.leave(block.eventful(_as_number(until)))
        entries.leave(collapsed((days <= np.roll(days, 1)) & ~entries.is_first))
        if EFFECTIVE in sites:
            entries.unread |= sites[EFFECTIVE].is_not_null().to_numpy().take(self._places)

        # The entry in force on the first day must still be so on the last.
        begun = np.add.reduceat(days <= start.take(entries.rows), entries.firsts, dtype=np.intp)
        in_force = entries.firsts + np.maximum(begun - 1, 0)
        entries.unread |= (begun == 0) | ((in_force < lasts) & (until[in_force] <= end))
        contract = [self._column(name, in_force) for name in self._given]
        # As dates, the days need not be read again.
        dates = [_as_dates(each).alias(name) for name, each in period.items()]
        return pl.DataFrame({each.name: each for each in (*sites, *contract, *dates)})

    def named(self, name: str) -> Mask:
        if name not in self._given:
            return False
        if name not in self._named:
            given = self._given[name]
            self._named[name] = negated(take(Vector(given.values.refused), given.of_entries).values)
        return self._named[name]

    def _read_days(self, field: Field) -> Array:
        declared = self._program.inputs[START]
        values, _ = read_cells(declared, typed(declared, field.cells))
        dates = take(values, field.codes)
        self._entries.leave(dates.refused)
        days, _ = rounding.integers_of(dates.values, self._entries.size, numbers.LARGEST_INTEGER)
        return np.broadcast_to(days, self._entries.size)

    def _part_values(self) -> None:
        """The `3x25` of an entry names two inputs. One that names the first of them again is left."""
        fields = self._entries.fields
        for name, (cells, codes) in list(fields.items()):
            parted = with_values_parted(self._program, cells.to_frame(name))
            for firsts in parted.drop(name):
                is_parted = firsts.is_not_null().to_numpy().take(codes)
                own = fields.get(firsts.name, Field(_NULL, np.zeros_like(codes)))
                declared = self._program.inputs[firsts.name]
                merged = in_one_column(declared, own.cells, firsts) if firsts.name in self._names else None
                if merged is None:
                    self._entries.leave(is_parted)
                    continue
                self._entries.leave(is_parted & own.cells.is_not_null().to_numpy().take(own.codes))
                fields[firsts.name] = Field(merged, np.where(is_parted, codes + len(own.cells), own.codes))
                fields[name] = Field(parted[name], codes)

    def _read(self, declared: Input) -> _Given:
        entries, name = self._entries, declared.name
        none = Field(_NULL, np.zeros(entries.size, np.intp))
        cells, of_entries = entries.fields.get(name, none)
        cells, of_sites = typed(declared, cells), np.zeros(self._sites.height, np.intp)
        if name in self._sites and (own := self._sites[name]).count():
            merged = in_one_column(declared, cells, typed(declared, own))
            if merged is None:
                entries.leave(cells.is_not_null().to_numpy().take(of_entries))
                merged = pl.concat([own.clear(len(cells)), own])
            cells, of_sites = merged, np.arange(len(cells), len(merged))
        values, faulty = read_cells(declared, cells)
        given = _Given(cells, values, of_entries, of_sites)
        if faulty is not False:
            entries.leave(take(Vector(faulty), of_entries).values)
            entries.unread |= take(Vector(faulty), of_sites.take(self._places)).values
        if of_sites[0]:
            entries.unread |= self._contradicted(given)
        return given

    def _contradicted(self, given: _Given) -> Mask:
        """The sites whose first entry has another value than they have themselves."""
        first = take(given.values, given.of_entries.take(self._entries.firsts))
        own = take(given.values, given.of_sites.take(self._places))
        has_both = both(negated(first.refused), negated(own.refused))
        if has_both is False:
            return False
        return both(has_both, vectors.compare("!=", first.values, own.values, len(self._places)))

    def _source(self, name: str) -> Rows:
        """For each entry, the place of the cell that holds after it."""
        if name not in self._sources:
            entries, given, named = self._entries, self._given[name], self.named(name)
            dropped = any_of(self._is_set(new) for new, old in alternatives(self._program) if old == name)
            is_new = np.broadcast_to(any_of([named, dropped]), entries.size)
            sources = given.of_entries * named
            if given.of_sites[0]:
                sources[entries.firsts] += given.of_sites.take(self._places) * ~is_new[entries.firsts]
            if not self._program.inputs[name].once:
                is_new = is_new | entries.is_first
                sources = sources.take(np.flatnonzero(is_new)).take(np.cumsum(is_new) - 1)
            self._sources[name] = sources
        return self._sources[name]

    def _is_set(self, name: str) -> Mask:
        """The entries in which an input takes the place of its alternative. A flag does so only as `yes`."""
        named = self.named(name)
        if named is False or self._program.inputs[name].type is not Plain.FLAG:
            return named
        given = self._given[name]
        return both(named, take(given.values, given.of_entries).values)

    def _column(self, name: str, in_force: Rows) -> pl.Series:
        given = self._given[name]
        sources = given.of_sites.astype(np.uint32)
        is_kept = not self._program.inputs[name].once
        sources[self._places] = self._source(name).take(in_force) if is_kept else 0
        return given.cells.gather(sources).alias(name)


def _as_number(days: Array) -> Scaled:
    return Scaled(days, numbers.ONE, int(days.max()), False)


def _as_dates(days: Array) -> pl.Series:
    """Null for a day of 0."""
    dates = pl.Series((days - UNIX_EPOCH).astype(np.int32)).cast(pl.Date)
    return dates if days.all() else dates.scatter(np.flatnonzero(days == 0), None)
