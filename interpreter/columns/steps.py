"""The form in which work on columns is recorded: a list of steps, each of which gives one value for a row.

A step holds nothing but an operation's name from here, numbers, and the places of earlier steps.
"""

from typing import NamedTuple

import numpy as np

FLAG, INTEGER, FLOAT = np.dtype(np.bool_), np.dtype(np.int64), np.dtype(np.float64)

# Without operands. `value` is the number itself, or for a column the place of its array.
CONSTANT, COLUMN = "constant", "column"
# `value` is the place of the table's array. An index outside the table gives its nearest end.
LOOK_UP = "look_up"
# To the step's type. A float that becomes an integer is whole already.
CONVERT = "convert"
# The second operand where the first holds, and the third elsewhere.
CHOOSE = "choose"
# `//` of an integer that is not negative. Here and in `floor_divide`, the divisor is a positive constant.
QUOTIENT = "quotient"
DIVISIONS = QUOTIENT, "floor_divide"
# Whether a float is not within 0 and a constant. Its bits tell that in one comparison; -0.0 is outside.
OUTSIDE = "outside"

# The other operations are these functions of NumPy, by their names. All operands of one are of one type.
UFUNCS: dict[str, np.ufunc] = {
    each.__name__: each
    for each in (
        *(np.add, np.subtract, np.multiply, np.divide, np.floor_divide, np.minimum, np.maximum),
        *(np.negative, np.absolute, np.rint, np.floor, np.ceil),
        *(np.less, np.less_equal, np.equal, np.not_equal, np.greater_equal, np.greater),
        *(np.bitwise_and, np.bitwise_or, np.invert),
    )
}


class Step(NamedTuple):
    operation: str
    type: np.dtype[np.generic]
    operands: tuple[int, ...] = ()
    value: int | float = 0


class Script(NamedTuple):
    """Steps in the order of their use, and the places of those whose values are wanted."""

    steps: tuple[Step, ...]
    results: tuple[int, ...]


def script_for(steps: list[Step], results: list[int]) -> tuple[Script, list[int]]:
    """Only the steps that the results need, and the places of the arrays that those steps read."""
    needed = set(results)
    for at in reversed(range(len(steps))):
        if at in needed:
            needed.update(steps[at].operands)
    places = {at: place for place, at in enumerate(sorted(needed))}
    kept, arrays = [], []
    for at in places:
        operation, type_, operands, value = steps[at]
        if operation in (COLUMN, LOOK_UP):
            arrays.append(int(value))
            value = len(arrays) - 1
        kept.append(Step(operation, type_, tuple(places[each] for each in operands), value))
    return Script(tuple(kept), tuple(places[each] for each in results)), arrays


def without_constants(script: Script) -> Script:
    """What scripts share that differ only in figures such as prices and limits. Divisors stay."""
    divisors = {step.operands[1] for step in script.steps if step.operation in DIVISIONS}
    steps = (
        Step(CONSTANT, step.type) if step.operation == CONSTANT and at not in divisors else step
        for at, step in enumerate(script.steps)
    )
    return Script(tuple(steps), script.results)
