"""Which tariffs and which lines of a bill can come to use a fact."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator
from contextlib import contextmanager

import attrs

from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import statements as st
from sadzba.dsl.core.facts import Fact
from sadzba.dsl.core.program import TARIFF, Program
from sadzba.dsl.core.specialise import Bound, Specialiser
from sadzba.dsl.diff.change import Reach
from sadzba.dsl.errors import Position

# A line of the bill as ("line", its name), or one of `Reach.also` as ("also", the word).
Target = tuple[str, str]


class _Tracer(Specialiser):
    """Works a program out for one tariff, and notes what each name and each target came to.

    A mark is a name, a node's position, that with its outcome, or a table with the tariff looked up.
    """

    def __init__(self, program: Program, tariff: str) -> None:
        varies = {name: each & program.indexes.keys() for name, each in program.varies.items()}
        super().__init__(attrs.evolve(program, varies=varies), {TARIFF: tariff})
        self._marks: dict[Hashable, set[Hashable]] = defaultdict(set)
        self._current: list[Hashable] = []
        self.refusable: set[Position] = set()
        self.lines: set[str] = set()
        self._trace(program)
        self.targets: dict[Hashable, set[Target]] = defaultdict(set)
        for target in [each for each in self._marks if isinstance(each, tuple)]:
            for mark in self._closure(target):
                self.targets[mark].add(target)

    def _trace(self, program: Program) -> None:
        for name, rule in program.charges.items():
            with self._under(("line", name)) as marks:
                marks.add(("line", name))
                self.lines.update([name] if self._rule(rule, {}) else [])
        for each in program.requirements:
            self._statement("refusals", each.guards, [each], [each.condition, *each.message.values])
        for note in program.notes:
            with self._under(("also", "notes")) as marks:
                marks.update([note.position] if self._note(note) else [])
        for change in program.changes:
            self._timed("changes", change.guards, [*change.constraints, *change.effects], change.trigger)
        for event in program.events:
            self._timed("changes", event.guards, [*event.effects], event.day)
        for settlement in program.settlements:
            self._statement("settlements", settlement.guards, settlement.parts(), [*settlement.expressions()])
            self._statement("settlements", settlement.guards, [settlement], [])

    def _timed(
        self, word: str, guards: tuple[st.Guard, ...], lines: list[st.Constraint | st.Effect], *roots: ex.Expr
    ) -> None:
        self._statement(word, guards, lines, [*roots, *st.expressions_of(*lines)])

    def _statement(
        self, word: str, guards: tuple[st.Guard, ...], parts: Iterable[st.Cited], roots: list[ex.Expr]
    ) -> None:
        with self._under(("also", word)) as marks:
            if self._guards(guards, {}) is not None:
                marks.update(each.position for each in parts)
                for root in roots:
                    self.fold(root, {})

    @contextmanager
    def _under(self, owner: Hashable) -> Iterator[set[Hashable]]:
        self._current.append(owner)
        yield self._marks[owner]
        self._current.pop()

    def _closure(self, target: Hashable) -> set[Hashable]:
        found: set[Hashable] = set()
        pending = [target]
        while pending:
            new = self._marks.get(pending.pop(), set()) - found
            found |= new
            pending += [each for each in new if isinstance(each, str)]
        return found

    def fold(self, node: ex.Expr, bound: Bound) -> ex.Expr:
        marks = self._marks[self._current[-1]]
        marks.add(node.position)
        if isinstance(node, ex.Name):
            marks.add(node.name)
            with self._under(node.name):
                result = super().fold(node, bound)
        elif self._looks_along_time(node):
            for child in ex.children(node):
                self.fold(child, bound)
            result = node
        else:
            result = super().fold(node, bound)
        if isinstance(node, ex.Given):
            marks.add(node.subject.name)
        elif isinstance(node, ex.Lookup):
            keys = (x for key, x in zip(node.table.keys, node.arguments, strict=True) if key.name == TARIFF)
            marks.update((node.table.name, _outcome(self.fold(each, bound))) for each in keys)
        marks.add((node.position, _outcome(result)))
        if not self._is_safe(result):
            self.refusable.add(node.position)
        return result

    def _looks_along_time(self, node: ex.Expr) -> bool:
        if isinstance(node, ex.Aggregate):
            return node.over.name not in self._program.indexes
        return isinstance(node, ex.OverTime) or (isinstance(node, ex.Given) and node.named)


def _outcome(node: ex.Expr) -> Hashable:
    return node.value if isinstance(node, ex.Literal) else None


class Reaches:
    """Of one program."""

    def __init__(self, program: Program) -> None:
        self._program = program
        self._tracers = {tariff: _Tracer(program, tariff) for tariff in program.tariffs}

    def lines(self, tariff: str) -> set[str]:
        return self._tracers[tariff].lines if tariff in self._tracers else set()

    def can_be_refused(self, node: ex.Expr) -> bool:
        return any(node.position in each.refusable for each in self._tracers.values())

    def of_tariffs(self, tariffs: Iterable[str]) -> Reach:
        return Reach(frozenset(tariffs), frozenset(line for each in tariffs for line in self.lines(each)))

    def of(self, fact: Fact, other: "Reaches") -> Reach:
        """A line counts for a tariff that can have it in this version or in the `other`."""
        if fact.subject in (TARIFF, "decision"):
            return self.of_tariffs([fact.name] if fact.subject == TARIFF else self._program.tariffs)
        reach, marks = Reach(), self._marks(fact)
        row = next((match for key, match in fact.cell if key.name == TARIFF), None)
        for tariff, tracer in self._tracers.items():
            targets = tracer.targets
            found = {target for mark in marks for target in targets.get(mark, ())}
            if row:
                found &= {*targets.get((fact.name, row), ()), *targets.get((fact.name, None), ())}
            lines = {name for kind, name in found if kind == "line"} & (tracer.lines | other.lines(tariff))
            also = {name for kind, name in found if kind == "also"}
            if lines or also:
                reach |= Reach(frozenset([tariff]), frozenset(lines), frozenset(also))
        return reach

    def _marks(self, fact: Fact) -> list[Hashable]:
        last = fact.terms[-1]
        if fact.subject in ("require", "note", "change", "on", "settlement"):
            return [fact.place.position]
        if isinstance(fact.place, st.Guard):
            return [(fact.place.condition.position, each) for each in (None, not fact.place.wanted)]
        if fact.role in ("formula", "exception") and isinstance(last, ex.Expr):
            return [last.position]
        if fact.subject == "band":
            return [
                name for name, x in self._program.meters.items() if x.within and x.within.name == fact.name
            ]
        return [("line", fact.name) if fact.subject == "charge" else fact.name]
