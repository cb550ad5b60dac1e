"""The contracts of many sites along their histories, where those set nothing off.

No change rule may have an effect, and no event may happen. A contract is then the site's own inputs and the
entries laid over each other, as in `compiled.histories`. Any other row is marked as `unread` in its entries.
"""

from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import polars as pl

from sadzba.dsl.core.program import EFFECTIVE, ID, Program
from sadzba.dsl.core.statements import Input
from sadzba.dsl.core.types import Plain
from sadzba.interpreter.columns import numbers, rounding, vectors
from sadzba.interpreter.columns.cells import read_cells, with_values_parted
from sadzba.interpreter.columns.entries import Entries, Field
from sadzba.interpreter.columns.masks import Mask, Rows, any_of, both, collapsed, negated
from sadzba.interpreter.columns.numbers import Array, Scaled
from sadzba.interpreter.columns.recasting import in_one_column, typed
from sadzba.interpreter.columns.timelines import TimelineBlock
from sadzba.interpreter.columns.vectors import Vector, take
from sadzba.interpreter.history import alternatives

_NULL = pl.Series([None])
# More than the number of any day.
_DAYS = 1 << 22


@lru_cache(maxsize=16)
def contract_inputs(program: Program) -> frozenset[str]:
    """Those that an entry may name here. Empty if a period's own input can stand instead of another."""
    carried = {carry.input.name for carry in program.carries}
    own = {name for name in program.inputs if program.is_of_a_period(name)} | carried | {ID, EFFECTIVE}
    if any(name in own for name, _ in alternatives(program)):
        return frozenset()
    return frozenset(program.inputs.keys() - own)


def days_in(program: Program, name: str, field: Field) -> Array:
    """Each entry's date as an ordinal number, and 0 where it has none."""
    declared = program.inputs[name]
    values, _ = read_cells(declared, typed(declared, field.cells))
    days, _ = rounding.integers_of(values.values, len(field.cells), numbers.LARGEST_INTEGER)
    return np.where(np.broadcast_to(values.refused, len(field.cells)), 0, days).take(field.codes)


class Given(NamedTuple):
    """An input's cells, those of the entries and then those of the sites, and their values."""

    cells: pl.Series
    values: Vector
    # The place in the cells of each entry's, and of each site's. That of a null is 0.
    of_entries: Rows
    of_sites: Rows

    @property
    def named(self) -> Mask:
        """The entries that have a value."""
        return negated(take(Vector(self.values.refused), self.of_entries).values)


def read_given(declared: Input, entries: Entries, sites: pl.DataFrame, places: Rows) -> Given:
    """The entries are of the sites at `places`. A row with an unreadable cell in either becomes `unread`."""
    cells, of_entries = entries.fields.get(declared.name, Field(_NULL, np.zeros(entries.size, np.intp)))
    cells, of_sites = typed(declared, cells), np.zeros(sites.height, np.intp)
    if declared.name in sites and (own := sites[declared.name]).count():
        merged = in_one_column(declared, cells, typed(declared, own))
        if merged is None:
            entries.leave(cells.is_not_null().to_numpy().take(of_entries))
            merged = pl.concat([own.clear(len(cells)), own])
        cells, of_sites = merged, np.arange(len(cells), len(merged))
    values, faulty = read_cells(declared, cells)
    if faulty is not False:
        entries.leave(take(Vector(faulty), of_entries).values)
        entries.unread |= take(Vector(faulty), of_sites.take(places)).values
    return Given(cells, values, of_entries, of_sites)


class Contracts(Mapping[str, Vector]):
    """Each input of the contract, as it stands after each entry. The entries are of the sites at `places`."""

    def __init__(
        self, program: Program, sites: pl.DataFrame, places: Rows, entries: Entries, days: Array
    ) -> None:
        """`days` has the first day of each entry."""
        self._program, self._places, self._entries, self._days = program, places, entries, days
        self.sites = with_values_parted(program, sites)
        self._names = contract_inputs(program)
        self._vectors = {EFFECTIVE: Vector(_as_number(days))}
        self._named: dict[str, Mask] = {}
        self._sources: dict[str, Rows] = {}
        self._part_values()
        replaced = [old for new, old in alternatives(program) if new in entries.fields]
        once = [name for name in self._names if program.inputs[name].once]
        changing = [*entries.fields, *(name for name in (*replaced, *once) if name in self.sites)]
        self._given = {
            name: read_given(program.inputs[name], entries, self.sites, places)
            for name in dict.fromkeys(changing)
        }

    def __iter__(self) -> Iterator[str]:
        return (name for name in self._program.inputs if name in self)

    def __len__(self) -> int:
        return len(list(iter(self)))

    def __contains__(self, name: object) -> bool:
        is_of_site = name in self.sites.columns and (name in self._names or name == ID)
        return is_of_site or name in self._given or name == EFFECTIVE

    def __getitem__(self, name: str) -> Vector:
        if name not in self:
            raise KeyError(name)
        if name in self._vectors:
            return self._vectors[name]
        if name in self._given:
            vector = take(self._given[name].values, self._source(name))
        else:
            values, _ = read_cells(self._program.inputs[name], self.sites[name])
            vector = take(values, self._places.take(self._entries.rows))
        self._vectors[name] = vector
        return vector

    def check(self, readings: Mapping[str, str], last_days: Array) -> None:
        """Leaves each row whose history is refused, or sets something off up to the row's last day billed."""
        entries, days = self._entries, self._days
        entries.leave(collapsed((days == 0) | ((days <= np.roll(days, 1)) & ~entries.is_first)))
        for given in self._given.values():
            if given.of_sites[0]:
                entries.unread |= self._contradicted(given)
        if EFFECTIVE in self.sites:
            entries.unread |= self.sites[EFFECTIVE].is_not_null().to_numpy().take(self._places)
        until = np.roll(days, -1)
        until[entries.lasts] = last_days
        block = TimelineBlock(self._program, readings, entries, self, self.named)
        entries.leave(block.eventful(_as_number(until)))

    def in_force(self, rows: Rows, starts: Array, ends: Array) -> Rows:
        """The entry in force in each period of these rows. Leaves a row where no one entry is."""
        entries = self._entries
        in_order = entries.rows * _DAYS + self._days
        found = in_order.searchsorted(rows * _DAYS + starts, "right") - 1
        following = np.append(in_order, np.iinfo(in_order.dtype).max).take(found + 1)
        entries.unread[rows[(found < entries.firsts.take(rows)) | (following <= rows * _DAYS + ends)]] = True
        return np.asarray(found.clip(min=0))

    def columns(self, in_force: Rows, among_all: bool) -> Iterator[pl.Series]:
        """The inputs that a history can change, as they stand after each of these entries.

        With `among_all`, there is an entry for each of the `places`, and the other sites keep their cells.
        """
        for name, given in self._given.items():
            sources = np.zeros_like(in_force)
            if not self._program.inputs[name].once:
                sources = self._source(name).take(in_force)
            if among_all:
                sources, own = given.of_sites.copy(), sources
                sources[self._places] = own
            yield given.cells[sources].alias(name)

    def named(self, name: str) -> Mask:
        if name in self._given and name not in self._named:
            self._named[name] = self._given[name].named
        return self._named.get(name, False)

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

    def _contradicted(self, given: Given) -> Mask:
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


def _as_number(days: Array) -> Scaled:
    return Scaled(days, numbers.ONE, int(days.max()), False)
