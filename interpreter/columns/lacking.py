"""Finds the rows of a block in which a line is refused for lack of the same input.

The interpreter works out the line for one row, and its way to the missing input is noted. Any row lacks that
input too if it has the same inputs given, gets through all that was evaluated, and takes the same turns.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import statements as st
from sadzba.dsl.errors import SadzbaError
from sadzba.interpreter.billing import charge_cents
from sadzba.interpreter.columns import vectors
from sadzba.interpreter.columns.block import Block
from sadzba.interpreter.columns.masks import Mask, Rows, all_of, both, negated, rows_of
from sadzba.interpreter.scope import MissingInput, Scope

# Following a way takes about as long as refusing this many rows one by one.
FEWEST_ROWS = 20
_MOST_WAYS = 30


class _Step(NamedTuple):
    node: ex.Expr
    value: Any
    # Whether another value could lead another way.
    is_turn: bool


class _Followed(Scope):
    """After a refusal, `steps` has the largest expressions that were evaluated to their end before it."""

    def __init__(self, block: Block, inputs: dict[str, Any]) -> None:
        super().__init__(block.plan.program, inputs, block.plan.known)
        self.steps: list[_Step] = []
        # The expressions whose evaluation has begun and not ended.
        self._open: list[ex.Expr] = []

    def evaluate(self, node: ex.Expr) -> Any:
        first = len(self.steps)
        is_turn = not (self._open and _takes_all_its_operands(self._open[-1]))
        self._open.append(node)
        if isinstance(node, ex.OverTime | ex.Aggregate):
            raise NotImplementedError("it is evaluated in other scopes")
        value = super().evaluate(node)
        self._open.pop()
        self.steps[first:] = [_Step(node, value, is_turn)]
        return value


def _takes_all_its_operands(node: ex.Expr) -> bool:
    return isinstance(node, ex.Call) or (isinstance(node, ex.Binary) and node.operator not in ("and", "or"))


def lacking_alike(block: Block, charge: st.Rule, stopped: Mask) -> Iterator[Rows]:
    """Groups of the `stopped` rows, each with one refusal. Not every row need be in one."""
    inputs = block.plan.program.inputs
    names = [name for name in inputs if name in block.plan.reads]
    for _ in range(_MOST_WAYS):
        rows = rows_of(stopped, block.size)
        if len(rows) < FEWEST_ROWS:
            return
        given = {name for name in names if np.broadcast_to(block.given(name), block.size)[rows[0]]}
        values = {x: vectors.values_at(block.written(x).values, rows[:1], inputs[x].type)[0] for x in given}
        steps = _way_to_a_missing_input(_Followed(block, values), charge)
        if steps is not None:
            same_given = all_of(block.given(x) if x in given else negated(block.given(x)) for x in names)
            is_alike = all_of([stopped, same_given, *(_takes(block, step) for step in steps)])
            if is_alike is not False:
                yield rows_of(is_alike, block.size)
            stopped = both(stopped, negated(is_alike))
        stopped = both(stopped, np.arange(block.size) != rows[0])


def _way_to_a_missing_input(scope: _Followed, charge: st.Rule) -> list[_Step] | None:
    try:
        charge_cents(scope, charge)
    except MissingInput:
        return scope.steps
    except (SadzbaError, NotImplementedError):
        return None
    return None


def _takes(block: Block, step: _Step) -> Mask:
    result = block.evaluate(step.node)
    if not step.is_turn or result.refused is True:
        return negated(result.refused)
    is_same = vectors.compare("=", result.values, vectors.constant(step.value), block.size)
    return both(is_same, negated(result.refused))
