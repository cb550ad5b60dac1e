"""Prices the rows of a Polars frame whose columns are named for a program's inputs."""

import math
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import cache, lru_cache

import numpy as np
import polars as pl

from sadzba.dsl.program import END, ID, START, TARIFF, Program
from sadzba.interpreter.columns import numbers
from sadzba.interpreter.columns.block import Block
from sadzba.interpreter.columns.cells import UNIX_EPOCH, read_cells, read_texts
from sadzba.interpreter.columns.masks import Rows, any_of, both, negated
from sadzba.interpreter.columns.numbers import Array
from sadzba.interpreter.columns.plans import plan_for
from sadzba.interpreter.columns.pricing import Priced, Pricing
from sadzba.interpreter.columns.vectors import Coded, Vector, is_among, take

TOTAL, NOTES = "total", "notes"
MONEY = pl.Decimal(38, 2)
# Large enough to spread the cost of walking the program, small enough for the processor's cache.
BLOCK_ROWS = 1 << 17
# NumPy lets other threads run while it computes, but the walk itself does not, so more gain little.
THREADS = 4


def bill_schema(lines: Iterable[str]) -> pl.Schema:
    period = {ID: pl.String(), START: pl.Date(), END: pl.Date()}
    return pl.Schema(period | dict.fromkeys([*lines, TOTAL], MONEY) | {NOTES: pl.String()})


class _Bills:
    """The columns of a stretch of rows, filled in tariff by tariff."""

    def __init__(self, size: int) -> None:
        self._size = size
        self.unsettled = np.ones(size, np.bool_)
        self._integers: dict[str, Array] = {}
        self._notes: list[str | None] = [None]

    def put(self, places: Rows | None, block: Block, priced: Priced) -> None:
        """`places` is None where the block is the whole stretch."""
        columns = {name: cents for name, cents in priced.cents.items() if not isinstance(cents, int) or cents}
        total = np.zeros(block.size, np.int64)
        for cents in columns.values():
            total += cents
        for name in (START, END):
            days, _ = numbers.integers_of(block.written(name).values, block.size, numbers.LARGEST_INTEGER)
            columns[name] = np.subtract(days, UNIX_EPOCH, dtype=np.int32, casting="unsafe")
        if priced.notes:
            columns[NOTES] = priced.notes.codes + len(self._notes)
            self._notes += priced.notes.values
        for name, integers in (columns | {TOTAL: total}).items():
            if places is None and np.ndim(integers):
                self._integers[name] = integers
                continue
            if name not in self._integers:
                self._integers[name] = np.zeros(self._size, np.asarray(integers).dtype)
            self._integers[name][slice(None) if places is None else places] = integers
        self.unsettled[slice(None) if places is None else places] = priced.unsettled

    def frame(self, schema: pl.Schema) -> pl.DataFrame:
        return pl.DataFrame({name: self._series(name, dtype) for name, dtype in schema.items()})

    def _series(self, name: str, dtype: pl.DataType) -> pl.Series:
        if name not in self._integers:
            return _blank(dtype, self._size)
        integers = pl.Series(self._integers.pop(name))
        if dtype == MONEY:
            return integers.cast(pl.Int128, wrap_numerical=True).reinterpret(dtype=MONEY)
        return (
            pl.Series(self._notes, dtype=pl.String).gather(integers)
            if name == NOTES
            else integers.cast(dtype)
        )


@lru_cache(maxsize=8)
def _blank(dtype: pl.DataType, size: int) -> pl.Series:
    """One column of zeros or nulls, whose memory all the others share."""
    return pl.repeat(0 if dtype == MONEY else None, size, dtype=dtype, eager=True).rechunk()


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
    schema, columns = bill_schema(lines), frozenset(sites.columns)
    if sites.is_empty() or not columns >= {TARIFF, START, END}:
        return schema.to_frame().clear(sites.height), np.ones(sites.height, np.bool_)

    def price_stretch(stretch: pl.DataFrame) -> tuple[pl.DataFrame, Array]:
        bills = _Bills(stretch.height)
        cells = {x.name: read_cells(program.inputs[x.name], x) for x in stretch if x.name != ID}
        inputs = {name: vector for name, (vector, _) in cells.items()}
        for tariff, places in _by_tariff(inputs.pop(TARIFF)):
            # These rows stay unsettled if a number or a formula is too much for the columns.
            with suppress(FloatingPointError, OverflowError, RecursionError), np.errstate(all="raise"):
                plan = plan_for(program, (*readings.items(), (TARIFF, tariff)), columns, in_sequence)
                if ID in plan.reads & columns and ID not in inputs:
                    inputs[ID], _ = read_cells(program.inputs[ID], stretch[ID])
                own = {
                    name: x if places is None else take(x, places)
                    for name, x in inputs.items()
                    if name in plan.reads
                }
                block = Block.with_periods(plan, own, stretch.height if places is None else len(places))
                bills.put(places, block, Pricing(block, lang).run())
        bills.unsettled |= any_of(faulty for _, faulty in cells.values())
        frame = bills.frame(schema)
        if ID in columns:
            ids, odd = read_texts(program.inputs[ID], stretch[ID])
            frame.replace_column(0, ids.alias(ID))
            bills.unsettled |= odd
        return frame, bills.unsettled

    _keep_freed_memory()
    stretches = sites.iter_slices(math.ceil(sites.height / math.ceil(sites.height / BLOCK_ROWS)))
    with ThreadPoolExecutor(min(THREADS, pl.thread_pool_size())) as threads:
        frames, unsettled = zip(*threads.map(price_stretch, stretches), strict=True)
    return pl.concat(frames), np.concatenate(unsettled)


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
