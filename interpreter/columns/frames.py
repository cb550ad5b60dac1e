"""Prices the rows of a Polars frame whose columns are named for a program's inputs."""

import math
from collections.abc import Collection, Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import cache

import numpy as np
import polars as pl

from sadzba.dsl.program import END, ID, START, TARIFF, Program
from sadzba.interpreter.columns import numbers
from sadzba.interpreter.columns.block import Block
from sadzba.interpreter.columns.cells import UNIX_EPOCH, read_cells, read_texts
from sadzba.interpreter.columns.masks import Rows, any_of, both, negated
from sadzba.interpreter.columns.numbers import Array
from sadzba.interpreter.columns.plans import Plan, plan_for
from sadzba.interpreter.columns.pricing import Priced, Pricing
from sadzba.interpreter.columns.vectors import Coded, Vector, is_among, take

TOTAL, NOTES = "total", "notes"
# Large enough to spread the cost of walking the program, small enough for its arrays to be reused.
BLOCK_ROWS = 250_000
# NumPy lets other threads run while it computes, but the walk itself does not, so more gain little.
THREADS = 4


def bill_schema(lines: Iterable[str]) -> pl.Schema:
    """Amounts are in cents."""
    period = {ID: pl.String(), START: pl.Date(), END: pl.Date()}
    return pl.Schema(period | dict.fromkeys([*lines, TOTAL], pl.Int64()) | {NOTES: pl.String()})


class _Bills:
    """The columns of the result. Threads fill in different rows of them."""

    def __init__(self, lines: Iterable[str], sites: pl.DataFrame) -> None:
        size = sites.height
        self._dates = {x: sites[x] for x in (START, END) if x in sites and sites[x].dtype == pl.Date}
        self.unsettled = np.ones(size, np.bool_)
        self._days = {name: np.zeros(size, np.int32) for name in (START, END) if name not in self._dates}
        self._cents = {name: np.empty(size, np.int64) for name in (*lines, TOTAL)}
        self._charged: list[tuple[Rows | slice, Collection[str]]] = []
        self._notes: list[tuple[Rows | slice, Coded]] = []

    def put(self, places: Rows | slice, block: Block, priced: Priced) -> None:
        total = self._cents[TOTAL][places]
        for name, cents in priced.cents.items():
            self._cents[name][places] = cents
        first, *others = [*priced.cents.values()] or [0]
        np.add(first, others.pop() if others else 0, out=total)
        for cents in others:
            total += cents
        if not isinstance(places, slice):
            self._cents[TOTAL][places] = total
        self._charged.append((places, {*priced.cents, TOTAL}))
        for name, column in self._days.items():
            days, _ = numbers.integers_of(block.written(name).values, block.size, numbers.LARGEST_INTEGER)
            column[places] = days - UNIX_EPOCH
        if priced.notes:
            self._notes.append((places, priced.notes))
        self.unsettled[places] = priced.unsettled

    def frame(self, ids: pl.Series | None) -> pl.DataFrame:
        # Neither column of nothing touches its memory.
        blank = pl.Series(dtype=pl.String).clear(len(self.unsettled))
        dates = self._dates | {name: pl.Series(days).cast(pl.Date) for name, days in self._days.items()}
        zeros = pl.Series(np.zeros(len(self.unsettled), np.int64))
        cents = {name: self._amounts(name, zeros) for name in self._cents}
        notes = self._joined_notes() if self._notes else blank
        return pl.DataFrame(
            {ID: blank if ids is None else ids, START: dates[START], END: dates[END], **cents, NOTES: notes}
        )

    def _amounts(self, line: str, zeros: pl.Series) -> pl.Series:
        """A line that no tariff has takes no memory."""
        without = [places for places, lines in self._charged if line not in lines]
        if len(without) == len(self._charged):
            return zeros
        for places in without:
            self._cents[line][places] = 0
        return pl.Series(self._cents[line])

    def _joined_notes(self) -> pl.Series:
        texts: list[str | None] = [None]
        codes = np.zeros(len(self.unsettled), np.uint32)
        for places, notes in self._notes:
            codes[places] = notes.codes + len(texts)
            texts += notes.values
        return pl.Series(texts, dtype=pl.String).gather(codes)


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
    _keep_freed_memory()
    bills, columns = _Bills(lines, sites), frozenset(sites.columns)
    if sites.is_empty() or not columns >= {TARIFF, START, END}:
        return bills.frame(None), bills.unsettled

    def price_stretch(first: int) -> None:
        rows, whole = sites.slice(first, length), slice(first, first + length)
        cells = {x.name: read_cells(program.inputs[x.name], x) for x in rows if x.name != ID}
        inputs = {name: vector for name, (vector, _) in cells.items()}
        for tariff, places in _by_tariff(inputs.pop(TARIFF)):
            # These rows stay unsettled if a number or a formula is too much for the columns.
            with suppress(FloatingPointError, OverflowError, RecursionError), np.errstate(all="raise"):
                plan = plan_for(program, (*readings.items(), (TARIFF, tariff)), columns, in_sequence)
                if ID in plan.reads & columns and ID not in inputs:
                    inputs[ID], _ = read_cells(program.inputs[ID], rows[ID])
                block = _block(plan, inputs, places, rows.height)
                bills.put(whole if places is None else first + places, block, Pricing(block, lang).run())
        if (faulty := any_of(wrong for _, wrong in cells.values())) is not False:
            bills.unsettled[whole] |= faulty

    length = math.ceil(sites.height / math.ceil(sites.height / BLOCK_ROWS))
    with ThreadPoolExecutor(min(THREADS, pl.thread_pool_size())) as threads:
        list(threads.map(price_stretch, range(0, sites.height, length)))
    ids, odd = read_texts(program.inputs[ID], sites[ID]) if ID in columns else (None, False)
    return bills.frame(ids), bills.unsettled if odd is False else bills.unsettled | odd


def _block(plan: Plan, inputs: Mapping[str, Vector], places: Rows | None, size: int) -> Block:
    if places is None:
        return Block.with_periods(plan, inputs, size)
    own = {name: take(vector, places) for name, vector in inputs.items() if name in plan.reads}
    return Block.with_periods(plan, own, len(places))


@cache
def _keep_freed_memory() -> None:
    """Once glibc has seen so large an array freed, it stops returning each block's memory to the system."""
    np.empty(31 * 2**20, np.uint8)


def days_of(program: Program, sites: pl.DataFrame, name: str) -> Array:
    """A date input as ordinal numbers, and 0 where a row has no such date."""
    if name not in sites.columns or sites.is_empty():
        return np.zeros(sites.height, np.int64)
    dates, _ = read_cells(program.inputs[name], sites[name])
    days, _ = numbers.integers_of(dates.values, sites.height, numbers.LARGEST_INTEGER)
    return np.where(np.broadcast_to(dates.refused, sites.height), 0, days)


def _by_tariff(tariffs: Vector) -> Iterator[tuple[str, Rows | None]]:
    """The places of each tariff's rows, or None if they are all the rows."""
    words = dict.fromkeys(tariffs.values.values if isinstance(tariffs.values, Coded) else [tariffs.values])
    for tariff in words:
        named = both(is_among(tariffs.values, [tariff]), negated(tariffs.refused))
        if named is not False:
            yield tariff, None if named is True else np.flatnonzero(named)
