"""Stand-ins for arrays, which record what is done with them so that it can be run later, all in one go.

The evaluator treats a `Recorded` as it does a NumPy array. Where it asks about a whole column, as whether a
condition holds in any row, a sample of the rows answers, and the answer becomes an assumption that is checked
in every row. A row that breaks one is `doubtful`: its results mean nothing, and it must be priced again.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from sadzba.interpreter.columns.kernels import run_script
from sadzba.interpreter.columns.replay import Array, function_of
from sadzba.interpreter.columns.steps import (
    CHOOSE,
    COLUMN,
    CONSTANT,
    CONVERT,
    FLAG,
    FLOAT,
    INTEGER,
    LOOK_UP,
    OUTSIDE,
    UFUNCS,
    Step,
    script_for,
)

# An assumption from so many rows fails, as a rule, in a thousandth of all.
SAMPLE_ROWS = 1024
# Each time that values are needed early, the steps that lead to them are run once more.
_MOST_RUNS = 16
# Floats neither overflow nor underflow between the powers of two of this exponent.
_SAFE_EXPONENT = 1000
# Each comparison with its opposite. Only a doubtful row can hold NaN, of which both are false.
_OPPOSITES = {"less": "greater_equal", "greater": "less_equal", "equal": "not_equal"}
_OPPOSITES |= {other: one for one, other in _OPPOSITES.items()}

Type = np.dtype[np.generic]


class NotRecordable(Exception):
    """These rows must be evaluated on real arrays."""


class Recorded(NDArrayOperatorsMixin):
    """One step's value for every row. What cannot be recorded gets the real values, by `__array__`."""

    __slots__ = ("dtype", "exponent", "place", "recording", "sample")

    def __init__(self, recording: "Recording", place: int, sample: Array, exponent: int) -> None:
        self.recording, self.place, self.sample = recording, place, sample
        self.dtype: Type = sample.dtype
        # Every value but zero has a size between 2 ** -exponent and 2 ** exponent.
        self.exponent = exponent

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *operands: Any, **options: Any) -> Any:
        """Nothing is done in place, so a caller that names an `out` must still use the result."""
        options.pop("out", None)
        if method == "__call__" and not options:
            if ufunc is np.sign:
                return (self > 0).astype(INTEGER) - (self < 0)
            if ufunc.__name__ in UFUNCS and _is_recordable(ufunc, operands):
                return self.recording.apply(ufunc.__name__, operands)
        return getattr(ufunc, method)(*map(real, operands), **options)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.array(self.recording.values_of(self), dtype, copy=copy)

    def __getitem__(self, rows: Any) -> Array:
        return self.recording.values_of(self)[rows]

    def __len__(self) -> int:
        return self.recording.size

    def __bool__(self) -> bool:
        raise TypeError("a column is neither true nor false")

    def astype(self, type_: Any) -> "Recorded":
        return self.recording.operand(self, np.dtype(type_))


class Recording:
    """The steps and the assumptions of one block of `size` rows."""

    def __init__(self, size: int) -> None:
        self.size = size
        self.sampled = _sample_rows(size, SAMPLE_ROWS)
        self._steps: list[Step] = []
        self._recorded: dict[Step, Recorded] = {}
        self._stand_ins: dict[int, Recorded] = {}
        self._arrays: list[Array] = []
        self._array_places: dict[int, int] = {}
        self._assumed: set[int] = set()
        self._doubtful = self._constant(False, FLAG)
        self._runs = 0

    def column(self, array: Array) -> Recorded:
        """A stand-in for an array with a value for each row."""
        if array.shape != (self.size,):
            raise NotRecordable
        step = Step(COLUMN, array.dtype, (), self._place_of(array))
        if step in self._recorded:
            return self._recorded[step]
        return self._added(step, array[self.sampled], _exponent_of(array))

    def decimals(self, floats: Array, power: float, bound: int) -> Recorded:
        """`floats` × `power` as integers, assuming that each is the float of one from 0 to `bound`."""
        step = Step(COLUMN, FLOAT, (), self._place_of(floats))
        # One that is small enough to underflow breaks the assumption.
        column = self._added(step, floats[self.sampled], 63)
        whole: Recorded = np.rint(column * power)
        self.doubt(whole / power != column)
        self.doubt(self.apply(OUTSIDE, [whole, bound]))
        return whole.astype(INTEGER)

    def apply(self, operation: str, operands: Sequence[Any]) -> Recorded:
        """One of `UFUNCS`, `QUOTIENT` or `OUTSIDE`."""
        type_ = FLOAT if operation == "divide" else _common_type(operands)
        recorded = [self.operand(each, type_) for each in operands]
        first = self._steps[recorded[0].place]
        if operation in ("add", "bitwise_or") and first.operation == CONSTANT and not first.value:
            return recorded[1]
        if operation == "invert" and first.operation in _OPPOSITES:
            compared = [self._stand_ins[at] for at in first.operands]
            return self._computed(_OPPOSITES[first.operation], FLAG, compared)
        is_flag = operation in _OPPOSITES or operation == OUTSIDE
        return self._computed(operation, FLAG if is_flag else type_, recorded)

    def choose(self, mask: Array, then: Array, otherwise: Array) -> Recorded:
        type_ = _common_type([then, otherwise])
        operands = [self.operand(mask, FLAG), self.operand(then, type_), self.operand(otherwise, type_)]
        return self._computed(CHOOSE, type_, operands)

    def look_up(self, table: Array, places: Recorded) -> Recorded:
        found = self._computed(LOOK_UP, table.dtype, [places.astype(INTEGER)], self._place_of(table))
        found.exponent = _exponent_of(table)
        return found

    def operand(self, value: Any, type_: Type) -> Recorded:
        """A stand-in of this type for a stand-in, an array, or one number for all the rows."""
        if not isinstance(value, Recorded):
            if np.size(value) == 1:
                return self._constant(np.asarray(value, type_).item(), type_)
            value = self.column(value)
        recorded: Recorded = value
        if recorded.dtype == type_:
            return recorded
        return self._computed(CONVERT, type_, [recorded])

    def doubt(self, mask: Array) -> None:
        """Assumes that the mask holds in no row."""
        if mask.place not in self._assumed:
            self._assumed.add(mask.place)
            self._doubtful = self.apply("bitwise_or", [self._doubtful, mask])

    def values_of(self, recorded: Recorded) -> Array:
        """Runs the steps so far. The doubtful rows get another row's value, which does no harm."""
        step = self._steps[recorded.place]
        if step.operation == COLUMN:
            return self._arrays[int(step.value)]
        self._runs += 1
        if self._runs > _MOST_RUNS:
            raise NotRecordable
        (values,), doubtful = self.run([recorded])
        if doubtful.all():
            raise NotRecordable
        values[doubtful] = values[doubtful.argmin()]
        # Later runs read these two, and need not work them out again.
        self._steps[recorded.place] = Step(COLUMN, values.dtype, (), self._place_of(values))
        self._doubtful = self.column(doubtful)
        return values

    def run(self, wanted: Sequence[Any]) -> tuple[list[Any], Array]:
        """`wanted` with a new array in the place of each array or stand-in, and the doubtful rows."""
        found = [*wanted, self._doubtful]
        columns = {
            at: self.operand(each, each.dtype)
            for at, each in enumerate(found)
            if isinstance(each, Recorded | np.ndarray)
        }
        places: list[int] = []
        for at, column in columns.items():
            found[at] = np.empty(self.size, column.dtype)
            if column.place in places or self._steps[column.place].operation in (COLUMN, CONSTANT):
                # Each result needs a step of its own that writes it.
                places.append(len(self._steps))
                self._steps.append(Step(CONVERT, column.dtype, (column.place,)))
            else:
                places.append(column.place)
        script, arrays = script_for(self._steps, places)
        run_script(script, [self._arrays[at] for at in arrays], [found[at] for at in columns])
        return found[:-1], found[-1]

    def _place_of(self, array: Array) -> int:
        if id(array) not in self._array_places:
            self._array_places[id(array)] = len(self._arrays)
            self._arrays.append(array)
        return self._array_places[id(array)]

    def _constant(self, value: int | float, type_: Type) -> Recorded:
        step = Step(CONSTANT, type_, (), value)
        if step in self._recorded:
            return self._recorded[step]
        return self._added(step, np.array(value, type_), abs(math.frexp(value)[1]) + 1)

    def _computed(self, operation: str, type_: Type, operands: list[Recorded], value: int = 0) -> Recorded:
        """The same work is recorded only once."""
        step = Step(operation, type_, tuple(each.place for each in operands), value)
        if step in self._recorded:
            return self._recorded[step]
        sample = np.empty(len(self.sampled), type_)
        function_of(step, self._arrays)(*(each.sample for each in operands), sample)
        if type_ != FLOAT:
            return self._added(step, sample, 63)
        return self._added(step, sample, _exponent_after(operation, [each.exponent for each in operands]))

    def _added(self, step: Step, sample: Array, exponent: int) -> Recorded:
        self._recorded[step] = recorded = Recorded(self, len(self._steps), sample, exponent)
        self._stand_ins[recorded.place] = recorded
        self._steps.append(step)
        return recorded


@lru_cache(maxsize=64)
def _sample_rows(size: int, count: int) -> Array:
    """Spread by the golden ratio, since a table may repeat itself at an even step, as of twelve months."""
    if size <= count:
        return np.arange(size)
    shares = np.arange(1, count + 1) * (math.sqrt(5) - 1) / 2 % 1
    return np.sort((shares * size).astype(np.intp))


def _is_recordable(ufunc: np.ufunc, operands: Sequence[Any]) -> bool:
    if ufunc is np.floor_divide:
        return isinstance(operands[1], int) and operands[1] > 0
    return True


def _common_type(operands: Sequence[Any]) -> Type:
    kinds = {each.dtype.kind if hasattr(each, "dtype") else np.dtype(type(each)).kind for each in operands}
    if "f" in kinds:
        return FLOAT
    return FLAG if kinds == {"b"} else INTEGER


def _exponent_of(array: Array) -> int:
    if array.dtype != FLOAT:
        return 63
    return int(np.abs(np.frexp(array)[1]).max()) + 1


def _exponent_after(operation: str, exponents: list[int]) -> int:
    """A script raises nothing as it runs, so it must be known ahead that its floats stay in their range."""
    if operation in ("multiply", "divide"):
        exponent = sum(exponents)
    elif operation in ("add", "subtract"):
        # All but the last bit may cancel.
        exponent = max(exponents) + 53
    else:
        exponent = max(exponents)
    if exponent > _SAFE_EXPONENT:
        raise NotRecordable
    return exponent


def real(values: Any) -> Any:
    """A stand-in's array. Anything else stays as it is."""
    return values.recording.values_of(values) if isinstance(values, Recorded) else values
