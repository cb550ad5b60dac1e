"""Prices the rows of a Polars frame whose columns are named for a program's inputs."""

from collections.abc import Iterable, Iterator, Mapping
from functools import lru_cache

import attrs
import numpy as np
import polars as pl

from sadzba.dsl import expressions as ex
from sadzba.dsl import statements as st
from sadzba.dsl.program import END, ID, START, TARIFF, Program
from sadzba.dsl.specialise import specialise
from sadzba.dsl.types import Plain, Text
from sadzba.interpreter.columns import numbers
from sadzba.interpreter.columns.block import Block
from sadzba.interpreter.columns.cells import UNIX_EPOCH, read_cells, read_texts
from sadzba.interpreter.columns.lookups import TableIndex
from sadzba.interpreter.columns.masks import Mask, Rows, either, negated
from sadzba.interpreter.columns.numbers import Array
from sadzba.interpreter.columns.pricing import Priced, Pricing
from sadzba.interpreter.columns.vectors import Coded

TOTAL, NOTES = "total", "notes"
MONEY = pl.Decimal(38, 2)
# Large enough to spread the cost of walking the program, small enough for the processor's cache.
BLOCK_ROWS = 1 << 16


def bill_schema(lines: Iterable[str]) -> pl.Schema:
    period = {ID: pl.String(), START: pl.Date(), END: pl.Date()}
    return pl.Schema(period | dict.fromkeys([*lines, TOTAL], MONEY) | {NOTES: pl.String()})


@attrs.frozen
class _Plan:
    """The rules of one tariff, for a frame with certain columns."""

    program: Program
    known: Mapping[str, str]
    reads_id: bool
    carried: frozenset[str]
    tables: dict[int, TableIndex] = attrs.Factory(dict)


@lru_cache(maxsize=256)
def _plan(
    program: Program, known: tuple[tuple[str, str], ...], columns: frozenset[str], in_sequence: bool
) -> _Plan:
    carried = frozenset(carry.input.name for carry in program.carries if in_sequence)
    if in_sequence:
        uneventful = (_never(program, event) for event in program.events)
        program = attrs.evolve(program, requirements=(*program.requirements, *uneventful))
    special = specialise(program, dict(known), absent=program.inputs.keys() - columns - carried)
    roots = [
        *(each for charge in special.charges.values() for each in charge.expressions()),
        *(each for requirement in special.requirements for each in requirement.expressions()),
        *(each for note in special.notes for each in (note.condition, *note.message.values)),
    ]
    return _Plan(special, dict(known), ID in special.closure(roots), carried)


def _never(program: Program, event: st.Event) -> st.Requirement:
    """A requirement that fails for every site to which the event might happen."""
    guards = []
    for guard in event.guards:
        names = program.closure([guard.condition])
        looks_around = any(isinstance(x, ex.Aggregate | ex.OverTime) for x in ex.walk(guard.condition))
        if looks_around or any(name in program.varies or program.is_of_a_period(name) for name in names):
            break
        guards.append(guard)
    no = ex.Literal(False, position=event.position, type=Plain.FLAG)
    return st.Requirement(None, no, tuple(guards), st.Message(Text(""), ()), None, position=event.position)


class _Bills:
    """The columns of the result, filled in block by block."""

    def __init__(self, size: int) -> None:
        self.size = size
        self.unsettled = np.ones(size, np.bool_)
        self._integers: dict[str, Array] = {}
        self._notes: list[str | None] = [None]

    def put(self, place: Rows | slice, block: Block, priced: Priced, faulty: Mask) -> None:
        self.unsettled[place] = either(priced.unsettled, faulty)
        for name in (START, END):
            days, _ = numbers.integers_of(block.written(name).values, block.size, numbers.LARGEST_INTEGER)
            self._column(name, np.int32)[place] = days - UNIX_EPOCH
        total = np.zeros(block.size, np.int64)
        for name, cents in priced.cents.items():
            if not isinstance(cents, int) or cents:
                self._column(name, np.int64)[place] = cents
                total += cents
        self._column(TOTAL, np.int64)[place] = total
        if priced.notes:
            self._column(NOTES, np.uint32)[place] = priced.notes.codes + len(self._notes)
            self._notes += priced.notes.values

    def _column(self, name: str, dtype: type) -> Array:
        if name not in self._integers:
            self._integers[name] = np.zeros(self.size, dtype)
        return self._integers[name]

    def series(self, name: str, dtype: pl.DataType) -> pl.Series:
        if name not in self._integers:
            return pl.repeat(0 if dtype == MONEY else None, self.size, dtype=dtype, eager=True)
        integers = pl.Series(self._integers.pop(name))
        if dtype == MONEY:
            return integers.cast(pl.Int128).reinterpret(dtype=MONEY)
        return (
            pl.Series(self._notes, dtype=pl.String).gather(integers)
            if name == NOTES
            else integers.cast(dtype)
        )


def price_frame(
    program: Program,
    sites: pl.DataFrame,
    readings: Mapping[str, str],
    lines: Iterable[str],
    lang: str = "en",
    in_sequence: bool = False,
) -> tuple[pl.DataFrame, Array]:
    """A bill for each row, and which of them are not bills at all, but left to the interpreter.

    Those are the rows that it will refuse, and any that need numbers far beyond a float's range or a
    total of more than 64 bits. With `in_sequence`, rows are months that follow each other, and those are
    left too that an event or a value carried from the month before could change.
    """
    bills, columns = _Bills(sites.height), frozenset(sites.columns)
    for tariff, place, rows in _blocks(program, sites):
        plan = _plan(program, (*readings.items(), (TARIFF, tariff)), columns, in_sequence)
        try:
            with np.errstate(all="raise"):
                block, faulty = _read_block(program, plan, rows)
                bills.put(place, block, Pricing(block, plan.known, lang).run(), faulty)
        except (FloatingPointError, OverflowError, RecursionError):
            bills.unsettled[place] = True
    result = {name: bills.series(name, dtype) for name, dtype in bill_schema(lines).items()}
    if ID in columns:
        result[ID], odd = read_texts(program.inputs[ID], sites[ID])
        bills.unsettled |= odd
    return pl.DataFrame(result), bills.unsettled


def days_of(program: Program, sites: pl.DataFrame, name: str) -> Array:
    """A date input as ordinal numbers, and 0 where a row has no such date."""
    if name not in sites.columns or sites.is_empty():
        return np.zeros(sites.height, np.int64)
    dates, _ = read_cells(program.inputs[name], sites[name])
    days, _ = numbers.integers_of(dates.values, sites.height, numbers.LARGEST_INTEGER)
    return np.where(np.broadcast_to(dates.refused, sites.height), 0, days)


def _blocks(program: Program, sites: pl.DataFrame) -> Iterator[tuple[str, Rows | slice, pl.DataFrame]]:
    """The rows that name a tariff, one tariff at a time, with their places in the frame."""
    if not {TARIFF, START, END} <= set(sites.columns) or sites.is_empty():
        return
    tariffs, _ = read_cells(program.inputs[TARIFF], sites[TARIFF])
    others = sites.drop(TARIFF)
    if tariffs.refused is False and isinstance(tariffs.values, str):
        for first in range(0, sites.height, BLOCK_ROWS):
            yield tariffs.values, slice(first, first + BLOCK_ROWS), others.slice(first, BLOCK_ROWS)
    elif tariffs.refused is not True:
        coded = tariffs.values
        coded = coded if isinstance(coded, Coded) else Coded([coded], np.zeros(sites.height, np.intp))
        for tariff in dict.fromkeys(coded.values):
            named = np.array([each == tariff for each in coded.values]).take(coded.codes)
            places = np.flatnonzero(named & negated(tariffs.refused))
            for first in range(0, len(places), BLOCK_ROWS):
                place = places[first : first + BLOCK_ROWS]
                yield tariff, place, others[place]


def _read_block(program: Program, plan: _Plan, rows: pl.DataFrame) -> tuple[Block, Mask]:
    inputs = {}
    faulty: Mask = False
    for column in rows:
        if column.name != ID or plan.reads_id:
            inputs[column.name], wrong = read_cells(program.inputs[column.name], column)
            faulty = either(faulty, wrong)
    return Block(plan.program, inputs, rows.height, plan.tables, plan.carried), faulty
