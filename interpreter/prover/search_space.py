"""The unknowns of one search: inputs within their limits, readings, and what evaluation has come to."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from datetime import date
from typing import Any, Literal

import attrs

from sadzba.dsl.core.program import Program
from sadzba.dsl.core.types import Choice, Plain, Type
from sadzba.dsl.errors import tr
from sadzba.dsl.units import Unit
from sadzba.interpreter.context import LARGEST
from sadzba.interpreter.prover import dates, operators
from sadzba.interpreter.prover import terms as t
from sadzba.interpreter.prover.dates import Day
from sadzba.interpreter.prover.operators import Symbolic
from sadzba.interpreter.prover.paths import Arrivals, Paths
from sadzba.interpreter.prover.terms import Formula, GaveUp

# Dates are sought this far around a decision's first day, and so never at the ends of the calendar.
YEARS_AROUND = 100
MOST_STEPS = 300_000
Command = Literal["bill", "change", "settle"]
# Rules can only ask whether two texts are the same, so a few stand for all.
_SAMPLES = {Plain.TEXT: ("a", "b", "c", "d"), Plain.SCHEDULE: tuple(f"0{x}:00-12:00" for x in range(6, 10))}


@attrs.frozen
class SymbolicInput:
    """An input. It is `unset` where a rule should have given it a value but could not."""

    given: Formula
    value: Symbolic
    unset: Formula = False


SymbolicInputs = Mapping[str, SymbolicInput]


@attrs.frozen
class ContextShape:
    """The shape of a context. `lists` are its `history` or `months`, and `tables` its `request`."""

    command: Command
    inputs: SymbolicInputs
    lists: Mapping[str, list[SymbolicInputs]] = attrs.field(factory=dict)
    tables: Mapping[str, SymbolicInputs] = attrs.field(factory=dict)
    rule: str | None = None

    def parts(self) -> list[SymbolicInputs]:
        """The site's own inputs, then each entry of each list, then each table."""
        return [self.inputs, *(x for entries in self.lists.values() for x in entries), *self.tables.values()]

    def filled(self, fill: Callable[[SymbolicInputs], dict[str, Any]]) -> dict[str, Any]:
        lists = {name: list(map(fill, entries)) for name, entries in self.lists.items()}
        return fill(self.inputs) | lists | {name: fill(table) for name, table in self.tables.items()}


class SearchSpace:
    """All the contexts of one kind. `main` follows the evaluation that decides whether one is refused."""

    def __init__(self, program: Program) -> None:
        self.program = program
        self.arrivals: Arrivals = defaultdict(list)
        self.readings = {name: self.unknown(each.type) for name, each in program.readings.items()}
        # What a context must meet before a fault in it counts: it keeps the requirements.
        self.requirements_kept: list[Formula] = []
        # None in an over-approximation, which gives no contexts.
        self.shape: ContextShape | None = None
        self.main = self.new_paths()
        self._steps = 0

    def new_paths(self, entered: Formula = True) -> Paths:
        return Paths(self.arrivals, entered)

    def step(self, count: int = 1) -> None:
        """Counts the work of building formulas, and raises GaveUp past its limit."""
        self._steps += count
        if self._steps > MOST_STEPS:
            raise GaveUp(tr("the rules are too many to follow"))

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
        """Any day within `YEARS_AROUND` of the decision's first."""
        year = self.program.header.valid_from.year
        return dates.any_day(
            date(max(1, year - YEARS_AROUND), 1, 1), date(min(9999, year + YEARS_AROUND), 12, 1)
        )

    def unknown_inputs(self, names: Iterable[str]) -> dict[str, SymbolicInput]:
        """Inputs that a context may have or lack."""
        return {name: SymbolicInput(t.Unknown(t.BOOL), self._input(name)) for name in names}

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

    def updated(self, inputs: SymbolicInputs, values: SymbolicInputs) -> dict[str, SymbolicInput]:
        """As `history.updated`: the new values, and the old ones that they do not stand instead of."""
        result = dict(inputs)
        for name, declared in self.program.inputs.items():
            if declared.instead_of is None:
                continue
            other = declared.instead_of.name
            for new, old in ((name, other), (other, name)):
                if new in values and old in result:
                    # A flag that is given as `no` displaces nothing.
                    is_set = self.program.inputs[new].type is not Plain.FLAG or values[new].value
                    kept = t.all_of(result[old].given, t.negated(t.all_of(values[new].given, is_set)))
                    result[old] = attrs.evolve(result[old], given=kept)
        return result | {name: overlaid(result.get(name), new) for name, new in values.items()}


def overlaid(old: SymbolicInput | None, new: SymbolicInput) -> SymbolicInput:
    """The new input where it is given, else the old one."""
    if old is None:
        return new
    return SymbolicInput(
        t.any_of(old.given, new.given),
        operators.either(new.given, new.value, old.value),
        t.either(new.given, new.unset, old.unset),
    )
