"""Holds the columns of a stretch of rows, and hands some of the rows to a block as its inputs."""

from collections.abc import Collection
from typing import Any

import attrs
import numpy as np
import polars as pl

from sadzba.dsl.core.program import END, ID, START, Program
from sadzba.dsl.core.statements import Input
from sadzba.dsl.units import Unit
from sadzba.interpreter.columns.arrays import Array, gathered
from sadzba.interpreter.columns.block import Block
from sadzba.interpreter.columns.cells import read_cells
from sadzba.interpreter.columns.masks import Rows, collapsed, either
from sadzba.interpreter.columns.numbers import Estimated, Scaled
from sadzba.interpreter.columns.plans import Plan
from sadzba.interpreter.columns.recording import Recording
from sadzba.interpreter.columns.vectors import Coded, Vector, refused_everywhere, take
from sadzba.interpreter.context import largest

# Two decimals of up to this many digits are never the same float.
_FLOAT_DIGITS = 15
_SMALLEST = 1e-20


class Inputs:
    """Floats are the dearest cells to read, so they wait until a block needs them.

    `places` are the rows of a block, and None stands for all the rows.
    """

    def __init__(self, program: Program, sites: pl.DataFrame) -> None:
        self._declared = program.inputs
        self._columns = {column.name: column for column in sites}
        self._faulty = np.zeros(sites.height, np.bool_)
        # The values of a column that waits are its bare floats.
        self._vectors: dict[str, Vector] = {}
        self._waiting: set[str] = set()
        for name, column in self._columns.items():
            if column.dtype == pl.Float64 and isinstance(self._declared[name].type, Unit):
                self._vectors[name] = _bare_floats(column)
                self._waiting.add(name)
            elif name != ID:
                self._vectors[name] = self._read(column, None)

    def vector(self, name: str, places: Rows | None = None, recording: Recording | None = None) -> Vector:
        """With a recording it has stand-ins, and a float that cannot be read leaves its row doubtful."""
        if name == ID and ID not in self._vectors:
            self._vectors[ID] = self._read(self._columns[ID], None)
        declared, whole = self._declared[name], self._vectors[name]
        values, absent = whole.values, whole.refused
        if places is not None:
            absent = take(Vector(None, absent), places).refused
        # Most columns of a mixed table are empty for most tariffs.
        if absent is True:
            return refused_everywhere(declared.type)
        if name in self._waiting:
            floats = values if places is None else gathered(values, places)
            if recording and (decimals := _decimals(declared, floats, recording)):
                return Vector(decimals, absent)
            read = self._read(pl.Series(name, floats), places)
            values, absent = read.values, either(absent, read.refused)
        elif places is not None:
            values = take(Vector(values), places).values
        # What rests on the period is worked out apart, once for each period that occurs.
        if recording and name not in (START, END):
            values = _stand_in(values, recording)
        return Vector(values, absent)

    def block(self, plan: Plan, places: Rows | None, recording: Recording | None = None) -> Block:
        vectors = {name: self.vector(name, places, recording) for name in self._columns if name in plan.reads}
        return Block.with_periods(plan, vectors, len(self._faulty if places is None else places), recording)

    def faulty(self, handed_out: Collection[str]) -> Array:
        """The rows with a cell that cannot be read, the id aside. Every block was given `handed_out`."""
        for name in self._waiting.difference(handed_out):
            if not _surely_readable(self._declared[name], self._columns[name].drop_nulls().to_numpy()):
                self._read(self._columns[name], None)
        return self._faulty

    def _read(self, column: pl.Series, places: Rows | None) -> Vector:
        vector, faulty = read_cells(self._declared[column.name], column)
        if faulty is not False:
            self._faulty[slice(None) if places is None else places] |= faulty
        return vector


def _bare_floats(column: pl.Series) -> Vector:
    if column.has_nulls():
        return Vector(column.fill_null(0).to_numpy(), collapsed(column.is_null().to_numpy()))
    return Vector(column.to_numpy())


def _decimals(declared: Input, floats: Array, recording: Recording) -> Scaled | None:
    """Assumes that no row has more decimal places than the sample, or is far greater."""
    assert isinstance(declared.type, Unit)
    sample = floats[recording.sampled]
    if not _surely_readable(declared, sample):
        return None
    for digits in range(_FLOAT_DIGITS + 1):
        power = 10.0**digits
        whole = np.rint(sample * power)
        if whole.max() < 10**_FLOAT_DIGITS and (whole / power == sample).all():
            scale, limit = declared.type.scale / 10**digits, largest(declared, declared.type)
            bound = min(4 * int(whole.max()), 10**_FLOAT_DIGITS - 1, limit // scale)
            return Scaled(recording.decimals(floats, power, bound), scale, bound, False)
    return None


def _surely_readable(declared: Input, floats: Array) -> bool:
    """`read_cells` has the last word on a value that is near a limit."""
    assert isinstance(declared.type, Unit)
    highest = float(largest(declared, declared.type) / declared.type.scale) * (1 - 1e-12)
    return bool(floats.max(initial=0) < highest and not ((floats < _SMALLEST) & (floats != 0)).any())


def _stand_in(values: Any, recording: Recording) -> Any:
    if isinstance(values, Scaled):
        return attrs.evolve(values, integers=recording.column(values.integers))
    if isinstance(values, Estimated):
        return attrs.evolve(values, floats=recording.column(values.floats))
    if isinstance(values, Coded):
        return Coded(values.values, recording.column(values.codes))
    return values
