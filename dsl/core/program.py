"""A checked decision, free of any one way of evaluating it."""

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any

import attrs

from sadzba.dsl.core import statements as st
from sadzba.dsl.core.days import PriceChanges
from sadzba.dsl.core.expressions import Expr, names_in
from sadzba.dsl.core.phrases import Subject
from sadzba.dsl.core.types import Choice, Text
from sadzba.dsl.errors import Diagnostic, Position
from sadzba.dsl.units import Unit

# The only inputs that the engine itself knows. Their names are part of the public interface.
ID, TARIFF, START, END, EFFECTIVE, SUBMITTED = "id", "tariff", "start", "end", "effective", "submitted"
# In an add-on, the sum of the rounded lines that do not themselves rest on it.
SUBTOTAL = "subtotal"
# With a regime's name after it, the requirement that refuses a site which asks for that dropped regime.
DROPPED = "dropped_"


def line_value(line: str) -> str:
    """The name of the value through which `subtotal` sees a line."""
    return f"line[{line}]"


@attrs.frozen
class Lineage:
    """Where the rules of a program come from."""

    # For each file read, the number of the version, or the name of the add-on, that brought it in.
    versions: Mapping[str, str] = attrs.field(factory=dict)
    # The versions that this one amends, oldest first.
    amended: tuple[str, ...] = ()
    # The decision that the first of those follows, after all that it builds on in turn.
    followed: tuple[str, ...] = ()
    # For a partial version: those whose rules it only assumes, and the names known to be the same in both.
    borrowed: frozenset[str] = frozenset()
    unchanged: frozenset[str] = frozenset()
    # For each version on the way that renames tariffs, oldest first: each one's new name.
    renamings: tuple[Mapping[str, str], ...] = ()
    # The figures, but for prices, that went with the tariffs and regimes not kept. Each is in base units.
    dropped_figures: frozenset[tuple[Fraction, Unit]] = frozenset()

    @property
    def earlier(self) -> tuple[str, ...]:
        """The versions that this one follows or amends, oldest first."""
        return *self.followed, *self.amended

    def version_at(self, position: Position) -> str | None:
        return self.versions.get(position.file)

    def is_borrowed(self, name: str, position: Position) -> bool:
        return self.version_at(position) in self.borrowed and name not in self.unchanged


@attrs.frozen(eq=False, repr=False)
class Program:
    header: st.Header
    inputs: Mapping[str, st.Input]
    readings: Mapping[str, st.Reading]
    indexes: Mapping[str, Choice]
    # Named values and tables, each after all that it uses.
    values: Mapping[str, st.Rule]
    # In the order of a bill's lines.
    charges: Mapping[str, st.Rule]
    # Also of lines that this decision does not have.
    line_labels: Mapping[str, st.LineLabel]
    requirements: tuple[st.Requirement, ...]
    notes: tuple[st.Note, ...]
    bands: Mapping[str, st.Band]
    meters: Mapping[str, st.Meter]
    changes: tuple[st.ChangeRule, ...]
    events: tuple[st.Event, ...]
    carries: tuple[st.Carry, ...]
    settlements: tuple[st.Settlement, ...]
    omissions: tuple[st.Omission, ...]
    examples: tuple[st.Example, ...]
    # For each value that has any, the indexes that it differs by, and the series that it looks along.
    varies: Mapping[str, frozenset[str]]
    # The text of every file read, by the name that positions give it.
    sources: Mapping[str, str]
    # Those of them that are Sadzba's own.
    bundled_files: frozenset[str] = frozenset()
    fingerprint: str = ""
    lineage: Lineage = Lineage()
    # The figures that have a name. A formula holds the figure itself, at the position that it has here.
    prices: Mapping[str, st.Price] = attrs.field(factory=dict)
    # They only name parts of the rules, for `drop` and for a diff, and move no bill.
    regimes: tuple[st.Regime, ...] = ()
    # None unless some price goes by date or by season.
    price_changes: PriceChanges | None = None
    # What people call the names, from the `words` tables. No result and no fingerprint rests on it.
    wording: Mapping[Subject, Text] = attrs.field(factory=dict)
    assumptions: tuple[st.Assumption, ...] = ()
    # What advice may change. No bill, no verdict and no fingerprint rests on it.
    offers: tuple[st.Offer, ...] = ()
    # What the checker found to be valid, but worth a look.
    warnings: tuple[Diagnostic, ...] = ()

    def __repr__(self) -> str:
        return f"<Program {self.header.number}>"

    @property
    def tariffs(self) -> tuple[str, ...]:
        choice = self.inputs[TARIFF].type
        assert isinstance(choice, Choice)
        return choice.words

    def label(self, name: str) -> Text:
        declared = self.inputs.get(name) or self.values.get(name)
        return (declared and declared.label) or Text(name)

    def statements(self) -> list[st.Cited]:
        """Every statement that has a formula."""
        return [
            *self.inputs.values(),
            *self.values.values(),
            *self.charges.values(),
            *self.requirements,
            *self.notes,
            *self.changes,
            *self.events,
            *self.carries,
            *self.settlements,
        ]

    def with_statements(self, statements: Sequence[st.Cited]) -> "Program":
        """The program with these in the place of its `statements()`."""

        def of_kind(kind: type) -> tuple[Any, ...]:
            return tuple(each for each in statements if isinstance(each, kind))

        return attrs.evolve(
            self,
            inputs={each.name: each for each in of_kind(st.Input)},
            values={each.name: each for each in of_kind(st.Rule) if each.kind == "value"},
            charges={each.name: each for each in of_kind(st.Rule) if each.kind != "value"},
            requirements=of_kind(st.Requirement),
            notes=of_kind(st.Note),
            changes=of_kind(st.ChangeRule),
            events=of_kind(st.Event),
            carries=of_kind(st.Carry),
            settlements=of_kind(st.Settlement),
        )

    def price_name(self, figure: Expr) -> str | None:
        """The name that a `price` statement gives to a figure in a formula."""
        named = (name for name, price in self.prices.items() if price.figure.position == figure.position)
        return next(named, None)

    def closure(self, roots: Iterable[Expr]) -> list[str]:
        """Every name that the expressions can come to use, nearest first."""
        found = names_in(*roots)
        seen = set(found)
        for name in found:
            if name in self.values:
                used = names_in(*self.values[name].expressions())
            else:
                default = self.inputs[name].default if name in self.inputs else None
                used = names_in(default) if default else []
            found.extend(each for each in used if each not in seen)
            seen.update(used)
        return found

    def is_of_a_period(self, name: str) -> bool:
        """Whether an input describes one billed period, not the contract."""
        return (
            name in (START, END) or name in self.meters or (name in self.inputs and self.inputs[name].summed)
        )

    def diagnostic(self, position: Position, message: str, fix: str = "") -> Diagnostic:
        return with_source_lines([Diagnostic(position, message, fix)], self.sources)[0]


def with_source_lines(diagnostics: Iterable[Diagnostic], sources: Mapping[str, str]) -> list[Diagnostic]:
    lines = {file: dict(enumerate(text.split("\n"), 1)) for file, text in sources.items()}
    return [
        attrs.evolve(each, source_line=lines.get(each.position.file, {}).get(each.position.line, ""))
        for each in diagnostics
    ]
