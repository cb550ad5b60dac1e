"""Works out what a change rule can still depend on, once the words of two successive entries are known.

Most rules are about what a plan never touches, and fold away. What is left says which facts of a history
must be remembered (`Look`s), so that the search can treat as one all the histories that agree in them.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any, assert_never

import attrs

from sadzba.dsl import builtins
from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import statements as st
from sadzba.dsl.core.lookups import narrow
from sadzba.dsl.core.program import EFFECTIVE, SUBMITTED, Program
from sadzba.dsl.core.types import Plain
from sadzba.interpreter.scope import Inputs, Unknown


@attrs.frozen(cache_hash=True)
class Measure:
    """A function of one contract's quantity. Only its order matters, or for a condition its truth."""

    formula: ex.Expr


@attrs.frozen(cache_hash=True)
class Clock:
    """`unchanged_since(subject)`. Past `wait` months only its place in a `term` matters; 0 is no term."""

    subject: ex.Expr
    wait: int = 0
    term: int = 0


@attrs.frozen(cache_hash=True)
class Remembered:
    """A value at the last entry, or an aggregate up to it. Counts above `most` are all alike."""

    formula: ex.Expr
    most: Fraction | None = None


Look = Measure | Clock | Remembered


@attrs.frozen
class Frame:
    """What is known of one entry. An input that is neither `known` nor `open` is absent."""

    known: Inputs
    open: Collection[str]
    # For the open inputs of which that much is known, whether they are given.
    given: Mapping[str, bool]
    # The inputs that the entry may name, or None if it may name any.
    named: Collection[str] | None
    # The inputs whose values differ between the plans that the search treats as one.
    quantities: Collection[str]


@attrs.frozen
class Folded:
    """`value` is None where it is not known."""

    value: Any = None
    looks: frozenset[Look] = frozenset()
    # The value is the date of one of these clocks, or the first of its month.
    clocks: frozenset[ex.Expr] = frozenset()
    # Whether it rests on a quantity in a way that no `Measure` captures.
    has_quantity: bool = False
    # Whether it rests on more than the inputs of one contract.
    has_history: bool = False
    has_submitted: bool = False


def merged(parts: Iterable[Folded], keep_clocks: bool = False) -> Folded:
    """An unknown value that rests on all the parts. A clock that is computed with counts to the day."""
    looks: set[Look] = set()
    clocks: set[ex.Expr] = set()
    has_quantity = has_history = has_submitted = False
    for part in parts:
        looks |= part.looks
        clocks |= part.clocks
        has_quantity |= part.has_quantity
        has_history |= part.has_history
        has_submitted |= part.has_submitted
    if not keep_clocks:
        looks.update(map(Clock, clocks))
        clocks = set()
    return Folded(None, frozenset(looks), frozenset(clocks), has_quantity, has_history, has_submitted)


def looking(*looks: Look) -> Folded:
    return Folded(looks=frozenset(looks), has_history=True)


class Folder:
    """`frames` are the entry and those before it. The last stands for all the earlier ones.

    `general` folds what is evaluated at every entry of a plan, whatever its words.
    """

    def __init__(
        self, program: Program, readings: Mapping[str, str], frames: Sequence[Frame], general: "Folder | None"
    ) -> None:
        self._program = program
        self._readings = readings
        self._frames = frames
        self.general = general or self
        self._names: dict[tuple[str, int], Folded] = {}

    def passes(self, guards: Iterable[st.Guard], *conditions: ex.Expr, depth: int = 0) -> Folded:
        tests = [(guard.condition, guard.wanted) for guard in guards] + [(each, True) for each in conditions]
        doubts = []
        for condition, wanted in tests:
            folded = self.fold(condition, depth)
            if folded.value is None:
                doubts.append(folded)
            elif folded.value != wanted:
                return Folded(False)
        return merged(doubts) if doubts else Folded(True)

    def fold(self, node: ex.Expr, depth: int = 0) -> Folded:
        folded = self._folded(node, min(depth, len(self._frames) - 1))
        if folded.has_quantity and not folded.has_history and node.type is Plain.FLAG:
            return Folded(looks=frozenset([Measure(node)]))
        return folded

    def _folded(self, node: ex.Expr, depth: int) -> Folded:
        match node:
            case ex.Literal():
                return Folded(node.value)
            case ex.Name():
                if (node.name, depth) not in self._names:
                    self._names[node.name, depth] = self._name(node.name, depth)
                return self._names[node.name, depth]
            case ex.Given():
                return self._given(node, self._frames[depth])
            case ex.Not():
                operand = self.fold(node.operand, depth)
                return operand if operand.value is None else Folded(not operand.value)
            case ex.Is():
                subject = self.fold(node.subject, depth)
                return subject if subject.value is None else Folded(subject.value in node.words)
            case ex.If():
                condition = self.fold(node.condition, depth)
                if condition.value is not None:
                    return self.fold(node.then if condition.value else node.otherwise, depth)
                branches = (self.fold(node.then, depth), self.fold(node.otherwise, depth))
                return merged([condition, *branches], keep_clocks=True)
            case ex.Binary(operator="and" | "or"):
                return self._logic(node, depth)
            case ex.Binary() | ex.Call():
                return self._computed(node, depth)
            case ex.Lookup():
                return self._lookup(node, depth)
            case ex.OverTime():
                return self._over_time(node, depth)
            case ex.Aggregate():
                return self._aggregate(node, depth, None)
            case ex.Refusal():
                return Folded()
            case ex.Written() | ex.Variant():
                raise AssertionError(f"{node.position} was not checked")
            case _:
                assert_never(node)

    def _name(self, name: str, depth: int) -> Folded:
        program, frame = self._program, self._frames[depth]
        if name in self._readings:
            return Folded(self._readings[name])
        if name in program.values:
            return self._rule(program.values[name], depth)
        if name in (EFFECTIVE, SUBMITTED):
            return Folded(has_history=True, has_submitted=name == SUBMITTED)
        if name in frame.open or name not in program.inputs or isinstance(frame.known.get(name), Unknown):
            return Folded(has_quantity=name in frame.quantities)
        if name in frame.known:
            return Folded(frame.known[name])
        declared = program.inputs[name]
        if declared.default:
            return self.fold(declared.default, depth)
        return Folded(False) if declared.type is Plain.FLAG else Folded()

    def _given(self, node: ex.Given, frame: Frame) -> Folded:
        name = node.subject.name
        if name in (EFFECTIVE, SUBMITTED):
            return self._name(name, 0)
        if node.named and name in frame.quantities:
            return looking(Measure(node.subject))
        if node.named:
            return Folded(has_history=True) if frame.named is None or name in frame.named else Folded(False)
        return Folded(frame.given.get(name) if name in frame.open else name in frame.known)

    def _rule(self, rule: st.Rule, depth: int) -> Folded:
        passes = self.passes(rule.guards, depth=depth)
        off = False if rule.type is Plain.FLAG else Fraction(0)
        if passes.value is False:
            return Folded(off)
        conditions, values = [passes], []
        for case in rule.cases:
            if (condition := self.fold(case.condition, depth)).value is not False:
                conditions.append(condition)
                values.append(self.fold(case.value, depth))
        if rule.base and not any(each.value for each in conditions[1:]):
            values.append(self.fold(rule.base, depth))
        outcomes = {each.value for each in values} | (set() if passes.value else {off})
        if len(outcomes) == 1 and None not in outcomes:
            return Folded(outcomes.pop())
        return merged([*conditions, *values], keep_clocks=True)

    def _logic(self, node: ex.Binary, depth: int) -> Folded:
        deciding = node.operator == "or"
        left = self.fold(node.left, depth)
        if left.value is deciding:
            return left
        right = self.fold(node.right, depth)
        if right.value is deciding or left.value is not None:
            return right
        return merged([left, right])

    def _computed(self, node: ex.Binary | ex.Call, depth: int) -> Folded:
        if isinstance(node, ex.Binary) and node.type is Plain.FLAG:
            left, right = node.left, node.right
            if isinstance(left, ex.Aggregate) and left.operand is None and isinstance(right, ex.Literal):
                assert isinstance(right.value, Fraction)
                return self._aggregate(left, depth, right.value + 1)
        parts = [self.fold(each, depth) for each in ex.children(node)]
        values = [each.value for each in parts]
        if None not in values:
            try:
                if isinstance(node, ex.Binary):
                    return Folded(builtins.apply(node.operator, values[0], values[1], node.right.type))
                return Folded(builtins.call(node.function, values))
            except builtins.Undefined:
                return Folded()
        if isinstance(node, ex.Call):
            return merged(parts, keep_clocks=node.function == "start_of_month")
        compares_clocks = node.type is Plain.FLAG and all(map(_is_clock, ex.children(node)))
        if compares_clocks and not all(each.clocks for each in parts):
            # Every day of a plan is later than the clock of what the plan never changes.
            clocks = (Clock(subject, 0, 1) for each in parts for subject in each.clocks)
            return attrs.evolve(merged([*parts, looking(*clocks)], keep_clocks=True), clocks=frozenset())
        return merged(parts)

    def _lookup(self, node: ex.Lookup, depth: int) -> Folded:
        cells, doubts = node.table.cells, []
        for column, (key, argument) in enumerate(zip(node.table.keys, node.arguments, strict=True)):
            if any(cell.matches[column] is not None for cell in cells):
                folded = self.fold(argument, depth)
                if folded.value is None:
                    doubts.append(folded)
                else:
                    cells = narrow(cells, column, key, folded.value)
        values = [self.fold(cell.value, depth) for cell in cells if cell.value]
        if len(values) == 1 and not doubts:
            return values[0]
        return merged([*doubts, *values])

    def _over_time(self, node: ex.OverTime, depth: int) -> Folded:
        operand = node.operand
        if node.operator == "previous":
            return self._previous(operand, depth)
        if node.operator == "unchanged_since":
            moves = self.general.fold(ex.OverTime("changes", operand, position=node.position), 1)
            if moves.value is False:
                return Folded(has_history=True)
            return attrs.evolve(moves, clocks=frozenset([operand]))
        now, then = self.fold(operand, depth), self._previous(operand, depth)
        if self._is_absent(operand, depth) and self._is_absent(operand, depth + 1):
            return Folded(False)
        if now.value is not None and then.value is not None:
            if node.operator == "changes":
                return Folded(now.value != then.value)
            return Folded(now.value > then.value if node.operator == "rises" else now.value < then.value)
        both = [now, self.fold(operand, depth + 1)]
        if any(each.has_quantity for each in both) and not any(each.has_history for each in both):
            return looking(Measure(operand))
        return merged([now, then, looking()])

    def _is_absent(self, node: ex.Expr, depth: int) -> bool:
        frame = self._frames[min(depth, len(self._frames) - 1)]
        declared = self._program.inputs.get(node.name) if isinstance(node, ex.Name) else None
        if declared is None or declared.default or declared.name in (EFFECTIVE, SUBMITTED):
            return False
        return declared.name not in frame.known and declared.name not in frame.open

    def _previous(self, operand: ex.Expr, depth: int) -> Folded:
        before = self.fold(operand, depth + 1)
        if before.value is not None or _is_clock(operand):
            return before
        if not before.has_history:
            # The words of the last contract are part of every state.
            return attrs.evolve(before, has_history=True)
        return merged([before, self.general.fold(operand, 0), looking(Remembered(operand))])

    def _aggregate(self, node: ex.Aggregate, depth: int, most: Fraction | None) -> Folded:
        if node.over.name != ex.HISTORY:
            return merged(self.fold(each, depth) for each in ex.children(node))
        if node.where and self.general.fold(node.where).value is False:
            return Folded(has_history=True)
        parts = [self.general.fold(each) for each in ex.children(node)]
        # An average, or the greatest few, cannot be carried on from its value alone.
        is_opaque = node.function == "average" or node.greatest is not None
        return merged([*parts, looking(Remembered(node, most)), Folded(has_quantity=is_opaque)])


def _is_clock(node: ex.Expr) -> bool:
    return isinstance(node, ex.OverTime) and node.operator == "unchanged_since"
