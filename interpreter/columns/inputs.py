"""Holds the columns of a stretch of rows, and hands some of the rows to a block as its inputs."""

from collections.abc import Collection
from typing import Any

import attrs
import numpy as np
import polars as pl

from sadzba.dsl.core.program import END, ID, START, Program
from sadzba.dsl.core.statements import Input
from sadzba.dsl.units import Unit
from sadzba.interpreter.columns.arrays import Array
from sadzba.interpreter.columns.cells import read_cells
from sadzba.interpreter.columns.masks import Mask, Rows, collapsed
from sadzba.interpreter.columns.numbers import Estimated, Scaled
from sadzba.interpreter.columns.recording import Recording
from sadzba.interpreter.columns.vectors import Coded, Vector, take
from sadzba.interpreter.context import largest

# Two decimals of up to this many digits are never the same float.
_FLOAT_DIGITS = 15
_SMALLEST = 1e-20


class Inputs:
    """Floats are the dearest cells to read, so they wait until a block needs them."""

    def __init__(self, program: Program, sites: pl.DataFrame) -> None:
        self._declared = program.inputs
        self._columns = {column.name: column for column in sites}
        self._vectors: dict[str, Vector] = {}
        # The floats of each column that waits, with zero for none.
        self._floats: dict[str, Array] = {}
        self._faulty = np.zeros(sites.height, np.bool_)
        for name, column in self._columns.items():
            if column.dtype == pl.Float64 and isinstance(self._declared[name].type, Unit):
                self._floats[name] = (column.fill_null(0) if column.has_nulls() else column).to_numpy()
            elif name != ID:
                self._vectors[name] = self.vector(name)

    def vector(self, name: str, places: Rows | None = None) -> Vector:
        """`places` is None for all the rows."""
        if name in self._vectors:
            return self._vectors[name] if places is None else take(self._vectors[name], places)
        column = self._columns[name] if places is None else self._columns[name].gather(places)
        vector, faulty = read_cells(self._declared[name], column)
        if faulty is not False:
            self._faulty[slice(None) if places is None else places] |= faulty
        return vector

    def vectors(self, names: Collection[str], places: Rows | None) -> dict[str, Vector]:
        """Those of the names that have a column."""
        return {name: self.vector(name, places) for name in self._columns if name in names}

    def recorded(
        self, names: Collection[str], places: Rows | None, recording: Recording
    ) -> dict[str, Vector]:
        """As `vectors`, with stand-ins for the arrays. A float that cannot be read makes its row doubtful."""
        vectors = {}
        for name in self._columns:
            if name not in names:
                continue
            if name in self._floats and (decimals := self._decimals(name, places, recording)):
                vectors[name] = decimals
            elif name in (START, END):
                vectors[name] = self.vector(name, places)
            else:
                vector = self.vector(name, places)
                vectors[name] = Vector(_stand_in(vector.values, recording), vector.refused)
        return vectors

    def faulty(self, handed_out: Collection[str]) -> Array:
        """The rows with a cell that cannot be read, the id aside. Every block was given `handed_out`."""
        for name, floats in self._floats.items():
            if name not in handed_out and not _surely_readable(self._declared[name], floats):
                self.vector(name)
        return self._faulty

    def _decimals(self, name: str, places: Rows | None, recording: Recording) -> Vector | None:
        """Assumes that no row has more decimal places than the sample, or is far greater."""
        floats, column = self._floats[name], self._columns[name]
        absent: Mask = False
        if places is not None:
            floats = floats.take(places)
        if column.has_nulls():
            nulls = column.is_null().to_numpy()
            absent = collapsed(nulls if places is None else nulls.take(places))
        sample, declared = floats[recording.sampled], self._declared[name]
        if absent is True or not _surely_readable(declared, sample):
            return None
        assert isinstance(declared.type, Unit)
        for digits in range(_FLOAT_DIGITS + 1):
            power = 10.0**digits
            whole = np.rint(sample * power)
            if (whole / power == sample).all():
                break
        else:
            return None
        if whole.max() >= 10**_FLOAT_DIGITS:
            return None
        scale = declared.type.scale / 10**digits
        bound = min(4 * int(whole.max()), 10**_FLOAT_DIGITS - 1, largest(declared, declared.type) // scale)
        return Vector(Scaled(recording.decimals(floats, power, bound), scale, bound, False), absent)


def _surely_readable(declared: Input, floats: Array) -> bool:
    """`read_cells` has the last word on a value that is near a limit."""
    assert isinstance(declared.type, Unit)
    highest = float(largest(declared, declared.type) / declared.type.scale) * (1 - 1e-12)
    return bool(floats.max() < highest and not ((floats < _SMALLEST) & (floats != 0)).any())


def _stand_in(values: Any, recording: Recording) -> Any:
    if isinstance(values, Scaled):
        return attrs.evolve(values, integers=recording.column(values.integers))
    if isinstance(values, Estimated):
        return attrs.evolve(values, floats=recording.column(values.floats))
    if isinstance(values, Coded):
        return Coded(values.values, recording.column(values.codes))
    return values
