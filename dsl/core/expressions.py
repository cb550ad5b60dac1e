"""The immutable tree of an expression. Equality ignores positions and types."""

from __future__ import annotations

import typing
from collections.abc import Iterator
from fractions import Fraction
from typing import assert_never

import attrs

from sadzba.dsl.core.types import Type, Value
from sadzba.dsl.errors import Position
from sadzba.dsl.units import Unit


@attrs.frozen
class Node:
    """What every expression has. Code that takes any expression says `Expr`."""

    position: Position = attrs.field(kw_only=True, eq=False, repr=False)
    # None until the checker has seen the node.
    type: Type | None = attrs.field(default=None, kw_only=True, eq=False, repr=False)
    # Where a construct was lowered to this node: what readers see in its place.
    written: str | None = attrs.field(default=None, kw_only=True, eq=False, repr=False)


@attrs.frozen
class Written(Node):
    """A number as typed. The checker makes a Literal of it: a quantity, or a word such as `12m`."""

    number: str
    unit: str


@attrs.frozen
class Variant(Node):
    """`capacity_rate(rk_type: 1m)` as typed. The checker makes a Lookup of it."""

    table: str
    bindings: tuple[tuple[str, Expr], ...]


@attrs.frozen
class Literal(Node):
    value: Value


@attrs.frozen
class Name(Node):
    name: str


@attrs.frozen
class Refusal(Node):
    """Refuses whatever needs it, such as a figure that is `not stated`."""

    cause: str
    # The whole refusal, where the checker knows better than an evaluator what is missing.
    message: str | None = attrs.field(default=None, eq=False, repr=False)


NOT_STATED = "not stated"
# The causes for a period that is longer than its tiers are counted over.
BEYOND_TIERS = {"month": "in the tiers of several months", "year": "in the tiers of several years"}


@attrs.frozen
class Not(Node):
    operand: Expr


@attrs.frozen
class Binary(Node):
    """`+ - * /`, `< <= = != >= >`, and `and`, `or`, which skip the right side where the left decides.

    A date moves by a duration in days or months, and two dates differ by a duration.
    """

    operator: str
    left: Expr
    right: Expr


@attrs.frozen
class Is(Node):
    subject: Expr
    words: tuple[str, ...]


@attrs.frozen
class Given(Node):
    """Whether the context has an input; with `named`, whether this entry of a history itself has it."""

    subject: Name
    named: bool = False


@attrs.frozen
class If(Node):
    condition: Expr
    then: Expr
    otherwise: Expr


@attrs.frozen
class Call(Node):
    function: str
    arguments: tuple[Expr, ...]


OverTimeOperator = typing.Literal["previous", "unchanged_since", "changes", "rises", "falls"]


@attrs.frozen
class OverTime(Node):
    """A look back along a history."""

    operator: OverTimeOperator
    operand: Expr


@attrs.frozen
class Aggregate(Node):
    """Over the words of an index, the months being settled, or the earlier entries of a history."""

    function: str
    over: Name
    operand: Expr | None
    where: Expr | None = None
    greatest: int | None = None


MONTHS = "month"
HISTORY = "change"


@attrs.frozen
class Interval:
    """An end of None is open."""

    low: Fraction | None
    high: Fraction | None
    low_included: bool = True
    high_included: bool = True

    def __contains__(self, value: Fraction) -> bool:
        # One comparison for each end, since comparing fractions is most of the work of a look-up.
        if self.low is not None and (value < self.low if self.low_included else value <= self.low):
            return False
        if self.high is None:
            return True
        return value <= self.high if self.high_included else value < self.high


# What a cell asks of one key. None takes any value, and the key is then not evaluated.
Match = str | bool | Interval | None


@attrs.frozen
class Cell:
    matches: tuple[Match, ...]
    # None where the decision prints a dash.
    value: Expr | None
    cite: str | None = attrs.field(eq=False)
    position: Position = attrs.field(eq=False, repr=False)


@attrs.frozen
class Key:
    """A quantity is rounded half up to `step`, if there is one, before it is looked up."""

    name: str
    unit: Unit | None = attrs.field(default=None, eq=False)
    step: Fraction | None = None
    # `tiered`, `tiered per month` or `tiered per year`: each range prices only the part that falls in it.
    tiers: str | None = None


@attrs.frozen
class Table:
    name: str
    keys: tuple[Key, ...]
    cells: tuple[Cell, ...]


@attrs.frozen
class Lookup(Node):
    """`arguments` has one expression for each of the table's keys."""

    table: Table
    arguments: tuple[Expr, ...]


# Every kind of expression. A `match` over it ends in `assert_never`, so that mypy finds a forgotten kind.
Expr = (
    Written
    | Variant
    | Literal
    | Name
    | Refusal
    | Not
    | Binary
    | Is
    | Given
    | If
    | Call
    | OverTime
    | Aggregate
    | Lookup
)


def children(node: Expr) -> tuple[Expr, ...]:
    match node:
        case Name() | Literal() | Written() | Refusal():
            return ()
        case Binary():
            return node.left, node.right
        case Not() | OverTime():
            return (node.operand,)
        case Is() | Given():
            return (node.subject,)
        case If():
            return node.condition, node.then, node.otherwise
        case Call():
            return node.arguments
        case Aggregate():
            return tuple(each for each in (node.operand, node.where) if each)
        case Variant():
            return tuple(value for _, value in node.bindings)
        case Lookup():
            return (*node.arguments, *(cell.value for cell in node.table.cells if cell.value))
        case _:
            assert_never(node)


def walk(*roots: Expr, into_cells: bool = True) -> Iterator[Expr]:
    """Every node, parents first and in the order of the text."""
    pending = list(reversed(roots))
    while pending:
        node = pending.pop()
        yield node
        if isinstance(node, Lookup) and not into_cells:
            pending.extend(reversed(node.arguments))
        else:
            pending.extend(reversed(children(node)))


def names_in(*roots: Expr) -> list[str]:
    return list(dict.fromkeys(node.name for node in walk(*roots) if isinstance(node, Name)))


def is_negation(node: Expr) -> bool:
    """`-x` is held as `0 - x`, with a zero that has no place of its own."""
    if not (isinstance(node, Binary) and node.operator == "-" and node.left.position == node.position):
        return False
    if isinstance(node.left, Written):
        return node.left.number == "0"
    return isinstance(node.left, Literal) and not node.left.value


def unit_of(node: Expr) -> Unit:
    """The unit of a node that the checker has found to be a quantity."""
    assert isinstance(node.type, Unit)
    return node.type
