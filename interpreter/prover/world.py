"""The unknowns of one search: inputs within their limits, readings, and what evaluation has come to."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from datetime import date
from typing import Any

import attrs

from sadzba.dsl.core.program import Program
from sadzba.dsl.core.types import Choice, Plain, Type
from sadzba.dsl.units import Unit
from sadzba.interpreter.context import LARGEST
from sadzba.interpreter.prover import dates, operators
from sadzba.interpreter.prover import terms as t
from sadzba.interpreter.prover.dates import Day
from sadzba.interpreter.prover.flow import Arrivals, Flow
from sadzba.interpreter.prover.operators import Symbolic
from sadzba.interpreter.prover.terms import Formula, GaveUp

# Dates are sought this far around a decision's first day, and so never at the ends of the calendar.
YEARS_AROUND = 100
MOST_STEPS = 300_000
# Rules can only ask whether two texts are the same, so a few stand for all.
_SAMPLES = {Plain.TEXT: ("a", "b", "c", "d"), Plain.SCHEDULE: tuple(f"0{x}:00-12:00" for x in range(6, 10))}


@attrs.frozen
class Slot:
    """An input. It is `unset` where a rule should have given it a value but could not."""

    given: Formula
    value: Symbolic
    unset: Formula = False


Slots = Mapping[str, Slot]


@attrs.frozen
class Sketch:
    """The shape of a context. `lists` are its `history` or `months`, and `tables` its `request`."""

    command: str
    inputs: Slots
    lists: Mapping[str, list[Slots]] = attrs.field(factory=dict)
    tables: Mapping[str, Slots] = attrs.field(factory=dict)
    rule: str | None = None

    def parts(self) -> list[Slots]:
        return [self.inputs, *(x for entries in self.lists.values() for x in entries), *self.tables.values()]

    def filled(self, fill: Callable[[Slots], dict[str, Any]]) -> dict[str, Any]:
        lists = {name: list(map(fill, entries)) for name, entries in self.lists.items()}
        return fill(self.inputs) | lists | {name: fill(table) for name, table in self.tables.items()}


class World:
    def __init__(self, program: Program) -> None:
        self.program = program
        self.arrivals: Arrivals = defaultdict(list)
        self.readings = {name: self.unknown(each.type) for name, each in program.readings.items()}
        # What a context must meet before a fault in it counts: it keeps the requirements.
        self.lawful: list[Formula] = []
        # None where the world is wider than any one kind of context.
        self.sketch: Sketch | None = None
        self.main = self.flow()
        self._steps = 0

    def flow(self, entered: Formula = True) -> Flow:
        return Flow(self.arrivals, entered)

    def step(self, count: int = 1) -> None:
        self._steps += count
        if self._steps > MOST_STEPS:
            raise GaveUp("the rules are too many to follow")

    def unknown(self, type_: Type | None) -> Symbolic:
        """Any value of the type."""
        if isinstance(type_, Unit):
            return t.Unknown(t.REAL)
        if type_ is Plain.FLAG:
            return t.Unknown(t.BOOL)
        if type_ is Plain.DATE:
            return dates.any_day()
        assert type_ is not None
        words = type_.words if isinstance(type_, Choice) else _SAMPLES[type_]
        number = t.whole_number(0, len(words) - 1)
        return t.OneOf({word: t.equal(number, at) for at, word in enumerate(words)})

    def day(self) -> Day:
        year = self.program.header.valid_from.year
        return dates.any_day(
            date(max(1, year - YEARS_AROUND), 1, 1), date(min(9999, year + YEARS_AROUND), 12, 1)
        )

    def slots(self, names: Iterable[str]) -> dict[str, Slot]:
        """Inputs that a context may have or lack."""
        return {name: Slot(t.Unknown(t.BOOL), self._input(name)) for name in names}

    def _input(self, name: str) -> Symbolic:
        declared = self.program.inputs[name]
        value: Symbolic = self.day() if declared.type is Plain.DATE else self.unknown(declared.type)
        if isinstance(declared.type, Unit):
            limit = LARGEST * declared.type.scale if declared.at_most is None else declared.at_most
            value.facts = [t.between(0, value, limit)]
        return value

    def is_valid_on(self, day: Day) -> Formula:
        header = self.program.header
        return t.all_of(
            operators.compare(">=", day, dates.known(header.valid_from)),
            header.valid_to is None or operators.compare("<=", day, dates.known(header.valid_to)),
        )

    def updated(self, inputs: Slots, values: Slots) -> dict[str, Slot]:
        """As `history.updated`: the new values, and the old ones that they do not stand instead of."""
        result = dict(inputs)
        for name, declared in self.program.inputs.items():
            pair = (name, declared.instead_of.name) if declared.instead_of else None
            for new, old in (pair, pair[::-1]) if pair else ():
                if new in values and old in result:
                    is_set = self.program.inputs[new].type is not Plain.FLAG or values[new].value
                    kept = t.all_of(result[old].given, t.negated(t.all_of(values[new].given, is_set)))
                    result[old] = attrs.evolve(result[old], given=kept)
        return result | {name: overlaid(result.get(name), new) for name, new in values.items()}


def overlaid(old: Slot | None, new: Slot) -> Slot:
    if old is None:
        return new
    return Slot(
        t.any_of(old.given, new.given),
        operators.either(new.given, new.value, old.value),
        t.either(new.given, new.unset, old.unset),
    )
