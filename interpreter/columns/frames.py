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
from sadzba.interpreter.columns.inputs import Inputs
from sadzba.interpreter.columns.masks import Mask, Rows, both, negated
from sadzba.interpreter.columns.numbers import Array
from sadzba.interpreter.columns.plans import Plan, carry_checks, plan_for
from sadzba.interpreter.columns.pricing import Priced, Pricing
from sadzba.interpreter.columns.recording import NotRecordable, Recording
from sadzba.interpreter.columns.vectors import Coded, Vector, is_among, take

TOTAL, NOTES, NOTE_NAMES = "total", "notes", "note names"
# The most rows that are priced together. Fewer than `THREAD_ROWS` are not shared out among threads.
BLOCK_ROWS, THREAD_ROWS = 1 << 20, 250_000
# NumPy lets other threads run while it computes, but the walk itself does not, so more gain little.
THREADS = 4
# For fewer rows of a tariff, recording takes longer than it saves.
RECORDED_ROWS = 150_000
_TOO_MUCH = FloatingPointError, OverflowError, RecursionError


def bill_schema(lines: Iterable[str]) -> pl.Schema:
    """Amounts are in cents."""
    period = {ID: pl.String(), START: pl.Date(), END: pl.Date()}
    return pl.Schema(period | dict.fromkeys([*lines, TOTAL], pl.Int64()) | {NOTES: pl.String()})


class _Bills:
    """The columns of the result for one stretch of rows, filled in tariff by tariff."""

    def __init__(self, lines: Iterable[str], sites: pl.DataFrame) -> None:
        self._lines, self.size = [*lines, TOTAL], sites.height
        self._dates = {x: sites[x] for x in (START, END) if x in sites and sites[x].dtype == pl.Date}
        self.declined = np.ones(self.size, np.bool_)
        self._columns: dict[str, Array] = {}
        self._notes: list[tuple[Rows | slice, Coded | None, list[str | None]]] = []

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
            elif isinstance(values, np.ndarray) or values or name in self._columns:
                self._column(name)[rows] = values
        # Also where there are none, since these rows may be priced for the second time.
        if priced.notes or self._notes:
            self._notes.append((rows, priced.notes, priced.note_names))
        self.declined[rows] = priced.declined

    def frame(self, with_names: bool) -> pl.DataFrame:
        blank, zeros = _nothing(self.size)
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
            self._columns[name] = np.zeros(self.size, np.int64)
        return self._columns[name]

    def _joined_notes(self) -> tuple[Array, dict[str, list[str | None]]]:
        """Each row's place in the lists of texts and of names."""
        texts: list[str | None] = [None]
        names: list[str | None] = [None]
        codes = np.zeros(self.size, np.uint32)
        for places, notes, own_names in self._notes:
            if notes is None:
                codes[places] = 0
                continue
            codes[places] = np.add(notes.codes, len(texts), dtype=np.intp)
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
    left too that an event or a value carried from the month before could change, or whose own value to
    carry on cannot be worked out. `with_names` adds the column `NOTE_NAMES`.
    """
    _keep_freed_memory()
    sites = with_values_parted(program, sites)
    lines, columns = list(lines), frozenset(sites.columns)
    if sites.is_empty() or not columns >= {TARIFF, START, END}:
        nothing = _Bills(lines, sites)
        return nothing.frame(with_names), nothing.declined

    def price_stretch(rows: pl.DataFrame) -> tuple[pl.DataFrame, Array]:
        bills, inputs = _Bills(lines, rows), Inputs(program, rows)
        read_by_all = set(columns)
        for tariff, places in rows_by_tariff(inputs.vector(TARIFF)):
            # These rows stay declined if a number or a formula is too much for the columns.
            with suppress(*_TOO_MUCH), np.errstate(all="raise"):
                known = *readings.items(), (TARIFF, tariff)
                plan = plan_for(program, known, columns, in_sequence)
                read_by_all &= plan.reads
                cannot_carry: Mask = False
                if in_sequence and program.carries:
                    checks = plan_for(carry_checks(program), known, columns, in_sequence)
                    cannot_carry = Pricing(inputs.block(checks, places), lang).run().declined
                _price_tariff(plan, inputs, places, bills, lang)
                if cannot_carry is not False:
                    bills.declined[slice(None) if places is None else places] |= cannot_carry
        frame = bills.frame(with_names)
        bills.declined |= inputs.faulty(read_by_all)
        if ID in columns:
            ids, odd = read_texts(program.inputs[ID], rows[ID])
            frame = frame.replace_column(0, ids.alias(ID))
            if odd is not False:
                bills.declined |= odd
        return frame, bills.declined

    workers = _threads_for(sites)
    stretches = max(workers, math.ceil(sites.height / BLOCK_ROWS))
    if stretches == 1:
        return price_stretch(sites)
    length = math.ceil(sites.height / stretches)
    with ThreadPoolExecutor(workers) as threads:
        frames, declined = zip(*threads.map(price_stretch, sites.iter_slices(length)), strict=True)
    return pl.concat(frames, rechunk=False), np.concatenate(declined)


def _threads_for(sites: pl.DataFrame) -> int:
    """Threads pay for reading text. A recording's short steps lose more in waiting for each other."""
    if pl.String not in sites.dtypes:
        return 1
    return min(THREADS, pl.thread_pool_size(), math.ceil(sites.height / THREAD_ROWS))


def _price_tariff(plan: Plan, inputs: Inputs, places: Rows | None, bills: _Bills, lang: str) -> None:
    """Many rows are priced by a recording, and only those that it leaves doubtful on real arrays."""
    size = bills.size if places is None else len(places)
    if size >= RECORDED_ROWS:
        # An exact quotient may be asked of a doubtful row, whose divisor is zero.
        with suppress(NotRecordable, ZeroDivisionError, *_TOO_MUCH):
            recording = Recording(size)
            block = inputs.block(plan, places, recording)
            priced, is_doubtful = _run(recording, Pricing(block, lang).run())
            bills.put(places, block, priced)
            doubtful = np.flatnonzero(is_doubtful)
            places, size = doubtful if places is None else places[doubtful], len(doubtful)
            bills.declined[places] = True
    if size:
        block = inputs.block(plan, places)
        bills.put(places, block, Pricing(block, lang).run())


def _run(recording: Recording, priced: Priced) -> tuple[Priced, Array]:
    """The same with real arrays, and the rows that are doubtful."""
    codes = priced.notes.codes if priced.notes else None
    columns, doubtful = recording.run([*priced.cents.values(), priced.total, priced.declined, codes])
    *cents, total, declined, codes = columns
    notes = priced.notes and Coded(priced.notes.values, codes)
    lines = dict(zip(priced.cents, cents, strict=True))
    return Priced(lines, total, notes, priced.note_names, declined), doubtful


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
