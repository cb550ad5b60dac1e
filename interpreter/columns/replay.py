"""Runs a script in NumPy, on so few rows at a time that all its values stay in the processor's cache."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from sadzba.interpreter.columns.steps import (
    CHOOSE,
    COLUMN,
    CONSTANT,
    CONVERT,
    LOOK_UP,
    OUTSIDE,
    QUOTIENT,
    UFUNCS,
    Script,
    Step,
)

Array = Any

# Fewer rows cost more in calls, and more fall out of the cache.
CHUNK_ROWS = 65_536


def replay(script: Script, arrays: Sequence[Array], results: Sequence[Array]) -> None:
    """Fills `results`, one array for each of the script's. Those are different steps, and each computes."""
    size = len(results[0])
    whole = dict(zip(script.results, results, strict=True))
    for at, step in enumerate(script.steps):
        if step.operation == COLUMN:
            whole[at] = arrays[int(step.value)]
    # Chunks of one length can share their buffers, so the last one may overlap the one before it.
    length = math.ceil(size / math.ceil(size / CHUNK_ROWS))
    buffers = _buffers(script, length)
    calls, sliced = [], []
    for at, step in enumerate(script.steps):
        if step.operation in (COLUMN, CONSTANT):
            continue
        places = (*step.operands, at)
        arguments = [buffers[each] for each in places]
        calls.append((function_of(step, arrays), arguments))
        sliced += [(arguments, turn, whole[each]) for turn, each in enumerate(places) if each in whole]
    # A row that breaks an assumption may divide by zero. Its results are not used.
    with np.errstate(all="ignore"):
        for first in (*range(0, size - length, length), size - length):
            for arguments, turn, array in sliced:
                arguments[turn] = array[first : first + length]
            for function, arguments in calls:
                function(*arguments)


def _buffers(script: Script, size: int) -> list[Array]:
    """Where each step's values go. A buffer serves again as soon as its last reader has run."""
    last_reader = {operand: at for at, step in enumerate(script.steps) for operand in step.operands}
    free: dict[object, list[Array]] = defaultdict(list)
    owned: dict[int, Array] = {}
    buffers: list[Array] = []
    for at, step in enumerate(script.steps):
        done = [owned.pop(x) for x in set(step.operands) if x in owned and last_reader[x] == at]
        # These two would overwrite an operand before they have read it all.
        works_in_place = step.operation not in (CHOOSE, LOOK_UP)
        if works_in_place:
            for buffer in done:
                free[buffer.dtype].append(buffer)
        if step.operation == CONSTANT:
            buffers.append(np.array(step.value, step.type))
        elif step.operation == COLUMN or at in script.results:
            buffers.append(None)
        else:
            owned[at] = free[step.type].pop() if free[step.type] else _aligned(size, step.type)
            buffers.append(owned[at])
        if not works_in_place:
            for buffer in done:
                free[buffer.dtype].append(buffer)
    return buffers


def _aligned(size: int, type_: np.dtype[np.generic]) -> Array:
    """Starts at a cache line, so that no vector instruction straddles two."""
    memory = np.empty(size * type_.itemsize + 64, np.uint8)
    first = -memory.ctypes.data % 64
    return memory[first : first + size * type_.itemsize].view(type_)


def function_of(step: Step, arrays: Sequence[Array]) -> Callable[..., object]:
    """Takes the step's operands, and then the array to write to."""
    if step.operation == LOOK_UP:
        return partial(_look_up, arrays[int(step.value)])
    return _FUNCTIONS[step.operation]


def _look_up(table: Array, places: Array, out: Array) -> None:
    table.take(places, None, out, "clip")


def _convert(values: Array, out: Array) -> None:
    np.copyto(out, values, "unsafe")


def _choose(mask: Array, then: Array, otherwise: Array, out: Array) -> None:
    out[:] = np.where(mask, then, otherwise)


def _quotient(integers: Array, divisor: Array, out: Array) -> None:
    np.floor_divide(integers.view(np.uint64), divisor.view(np.uint64), out.view(np.uint64))


def _outside(floats: Array, limit: Array, out: Array) -> None:
    np.greater(floats.view(np.uint64), limit.view(np.uint64), out)


_FUNCTIONS: dict[str, Callable[..., object]] = {
    **UFUNCS,
    # These two take `out` by name only.
    "minimum": lambda one, other, out: np.minimum(one, other, out=out),
    "maximum": lambda one, other, out: np.maximum(one, other, out=out),
    CONVERT: _convert,
    CHOOSE: _choose,
    QUOTIENT: _quotient,
    OUTSIDE: _outside,
}
