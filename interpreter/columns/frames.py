"""Prices the rows of a Polars frame whose columns are named for a program's inputs."""

import math
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import cache, lru_cache

import numpy as np
import polars as pl

from sadzba.dsl.core.program import END, ID, START, TARIFF, Program
from sadzba.interpreter.columns import numbers, rounding
from sadzba.interpreter.columns.block import Block
from sadzba.interpreter.columns.cells import UNIX_EPOCH, read_cells, read_texts, with_values_parted
from sadzba.interpreter.columns.masks import Rows, both, negated
from sadzba.interpreter.columns.numbers import Array
from sadzba.interpreter.columns.plans import Plan, plan_for
from sadzba.interpreter.columns.pricing import Priced, Pricing
from sadzba.interpreter.columns.vectors import Coded, Vector, is_among, take

TOTAL, NOTES, NOTE_NAMES = "total", "notes", "note names"
# Large enough to spread the cost of walking the program, small enough for its arrays to be reused.
BLOCK_ROWS = 250_000
# NumPy lets other threads run while it computes, but the walk itself does not, so more gain little.
THREADS = 4


def bill_schema(lines: Iterable[str]) -> pl.Schema:
    """Amounts are in cents."""
    period = {ID: pl.String(), START: pl.Date(), END: pl.Date()}
    return pl.Schema(period | dict.fromkeys([*lines, TOTAL], pl.Int64()) | {NOTES: pl.String()})


class _Bills:
    """The columns of the result for one stretch of rows, filled in tariff by tariff."""

    def __init__(self, lines: Iterable[str], sites: pl.DataFrame) -> None:
        self._lines, self._size = [*lines, TOTAL], sites.height
        self._dates = {x: sites[x] for x in (START, END) if x in sites and sites[x].dtype == pl.Date}
        self.declined = np.ones(self._size, np.bool_)
        self._columns: dict[str, Array] = {}
        self._notes: list[tuple[Rows | slice, Coded, list[str | None]]] = []

    def put(self, places: Rows | None, block: Block, priced: Priced) -> None:
        """`places` is None for all the rows."""
        columns = {**priced.cents, TOTAL: priced.total}
        for name in {START, END} - self._dates.keys():
            days, _ = rounding.integers_of(block.written(name).values, block.size, numbers.LARGEST_INTEGER)
            columns[name] = days - UNIX_EPOCH
        rows = slice(None) if places is None else places
        for name, values in columns.items():
            if places is None and isinstance(values, np.ndarray):
                # Copying these into longer columns would take a fifth of the whole time.
                self._columns[name] = values
            else:
                self._column(name)[rows] = values
        if priced.notes:
            self._notes.append((rows, priced.notes, priced.note_names))
        self.declined[rows] = priced.declined

    def frame(self, with_names: bool) -> pl.DataFrame:
        blank, zeros = _nothing(self._size)
        dates = {
            name: self._dates[name] if name in self._dates else pl.Series(self._column(name)).cast(pl.Date)
            for name in (START, END)
        }
        cents = {x: pl.Series(self._columns[x]) if x in self._columns else zeros for x in self._lines}
        columns = {ID: blank, **dates, **cents, NOTES: blank}
        if with_names:
            columns[NOTE_NAMES] = blank
        if self._notes:
            codes, texts = self._joined_notes()
            for name in texts.keys() & columns.keys():
                columns[name] = pl.Series(texts[name], dtype=pl.String).gather(codes)
        return pl.DataFrame([column.alias(name) for name, column in columns.items()])

    def _column(self, name: str) -> Array:
        if name not in self._columns:
            self._columns[name] = np.zeros(self._size, np.int64)
        return self._columns[name]

    def _joined_notes(self) -> tuple[Array, dict[str, list[str | None]]]:
        """Each row's place in the lists of texts and of names."""
        texts: list[str | None] = [None]
        names: list[str | None] = [None]
        codes = np.zeros(self._size, np.uint32)
        for places, notes, own_names in self._notes:
            codes[places] = notes.codes + len(texts)
            texts += notes.values
            names += own_names
        return codes, {NOTES: texts, NOTE_NAMES: names}


@lru_cache(maxsize=2)
def _nothing(size: int) -> tuple[pl.Series, pl.Series]:
    """No texts and no cents. All such columns share this memory."""
    return pl.Series(dtype=pl.String).clear(size), pl.Series(np.zeros(size, np.int64))


def price_frame(
    program: Program,
    sites: pl.DataFrame,
    readings: Mapping[str, str],
    lines: Iterable[str],
    lang: str = "en",
    in_sequence: bool = False,
    with_names: bool = False,
) -> tuple[pl.DataFrame, Array]:
    """A bill for each row, and which of them are not bills at all, but left to the interpreter.

    Those are the rows that it will refuse, and any that need numbers far beyond a float's range or a
    total of more than 64 bits. With `in_sequence`, rows are months that follow each other, and those are
    left too that an event or a value carried from the month before could change. `with_names` adds the
    column `NOTE_NAMES`.
    """
    _keep_freed_memory()
    sites = with_values_parted(program, sites)
    lines, columns = list(lines), frozenset(sites.columns)
    if sites.is_empty() or not columns >= {TARIFF, START, END}:
        nothing = _Bills(lines, sites)
        return nothing.frame(with_names), nothing.declined

    def price_stretch(rows: pl.DataFrame) -> tuple[pl.DataFrame, Array]:
        bills = _Bills(lines, rows)
        cells = {x.name: read_cells(program.inputs[x.name], x) for x in rows if x.name != ID}
        inputs = {name: vector for name, (vector, _) in cells.items()}
        for tariff, places in rows_by_tariff(inputs.pop(TARIFF)):
            # These rows stay declined if a number or a formula is too much for the columns.
            with suppress(FloatingPointError, OverflowError, RecursionError), np.errstate(all="raise"):
                plan = plan_for(program, (*readings.items(), (TARIFF, tariff)), columns, in_sequence)
                if ID in plan.reads & columns and ID not in inputs:
                    inputs[ID], _ = read_cells(program.inputs[ID], rows[ID])
                block = block_of(plan, inputs, places, rows.height)
                bills.put(places, block, Pricing(block, lang).run())
        frame, faulty = bills.frame(with_names), [wrong for _, wrong in cells.values()]
        if ID in columns:
            ids, odd = read_texts(program.inputs[ID], rows[ID])
            frame, faulty = frame.replace_column(0, ids.alias(ID)), [*faulty, odd]
        for rows_at_fault in faulty:
            if rows_at_fault is not False:
                bills.declined |= rows_at_fault
        return frame, bills.declined

    length = math.ceil(sites.height / math.ceil(sites.height / BLOCK_ROWS))
    with ThreadPoolExecutor(min(THREADS, pl.thread_pool_size())) as threads:
        frames, declined = zip(*threads.map(price_stretch, sites.iter_slices(length)), strict=True)
    return pl.concat(frames, rechunk=False), np.concatenate(declined)


def block_of(plan: Plan, inputs: Mapping[str, Vector], places: Rows | None, size: int) -> Block:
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
    days, _ = rounding.integers_of(dates.values, sites.height, numbers.LARGEST_INTEGER)
    return np.where(np.broadcast_to(dates.refused, sites.height), 0, days)


def rows_by_tariff(tariffs: Vector) -> Iterator[tuple[str, Rows | None]]:
    """The places of each tariff's rows, or None if they are all the rows."""
    words = dict.fromkeys(tariffs.values.values if isinstance(tariffs.values, Coded) else [tariffs.values])
    for tariff in words:
        named = both(is_among(tariffs.values, [tariff]), negated(tariffs.refused))
        if named is not False:
            yield tariff, None if named is True else np.flatnonzero(named)
