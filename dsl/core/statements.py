"""The immutable tree of the statements that a checked program holds, with their expressions typed.

The parser gives the same classes untyped, and those of `written_statements` beside them.
"""

from collections.abc import Iterable, Iterator
from datetime import date
from fractions import Fraction
from typing import Literal

import attrs

from sadzba.dsl.core.expressions import Cell, Expr, Is, Lookup, Name, Table, Written, walk
from sadzba.dsl.core.hours import Hours
from sadzba.dsl.core.types import Choice, Text, Type
from sadzba.dsl.errors import Position


@attrs.frozen
class Cited:
    """A statement, or a line of one, with the clauses that it encodes. Equality ignores both."""

    position: Position = attrs.field(kw_only=True, eq=False, repr=False)
    cite: str | None = attrs.field(default=None, kw_only=True, eq=False)


@attrs.frozen
class Header(Cited):
    number: str
    operator: str
    ico: str | None
    issued: date | None
    valid_from: date
    valid_to: date | None
    amends: str | None = None
    # The decision that quotes this one's figures, where nothing else of it is known.
    partial_from: str | None = None
    # Another operator's decision, whose rules this one takes, but not its identity or its prices.
    follows: str | None = None

    @property
    def builds_on(self) -> str | None:
        return self.amends or self.follows or self.partial_from


@attrs.frozen
class Input(Cited):
    name: str
    type: Type
    label: Text | None = None
    default: Expr | None = None
    at_most: Fraction | None = None
    # A part of the period has a part of the value.
    summed: bool = False
    # Holds for the one entry of a history that names it.
    once: bool = False
    # An entry of a history that names either of the two drops the other.
    instead_of: Name | None = None
    # A context may give that input in this one's text, before an x: `3x25 A`. This changes no rule.
    written_after: Name | None = None


@attrs.frozen
class Reading(Cited):
    """The first word is the default."""

    name: str
    type: Choice
    question: Text | None


@attrs.frozen
class LineLabel(Cited):
    name: str
    label: Text


@attrs.frozen
class Band(Cited):
    name: str
    hours: Hours
    outside: tuple[Name, ...]


@attrs.frozen
class Meter(Cited):
    """How a meter file gives an input: the `sum` or `peak` of a channel, within a band or a schedule.

    With `across`, the figure is that of all the sites which agree in those inputs.
    """

    input: Name
    function: str
    source: Name
    within: Name | None
    across: tuple[Name, ...]
    # Counts only the days before this one, on which a price changes.
    before: date | None = None


@attrs.frozen
class Price(Cited):
    """A name for a figure. The checker puts the figure in the place of each use of the name."""

    name: str
    figure: Written


@attrs.frozen
class Guard(Cited):
    """`only when` wants its condition true, `unless` false. Guards are tried in order."""

    condition: Expr
    wanted: bool

    @property
    def keyword(self) -> str:
        return "only when" if self.wanted else "unless"


@attrs.frozen
class Case(Cited):
    condition: Expr
    value: Expr


@attrs.frozen
class Rule(Cited):
    """A `value`, a `charge` or a `penalty`. Where a guard stops it, it is zero, or no."""

    kind: str
    name: str
    base: Expr | None
    cases: tuple[Case, ...] = ()
    guards: tuple[Guard, ...] = ()
    # Inputs without which a charge is left out with a note.
    needs: tuple[Name, ...] = ()
    label: Text | None = None
    type: Type | None = attrs.field(default=None, eq=False)

    def expressions(self) -> Iterator[Expr]:
        yield from (guard.condition for guard in self.guards)
        yield from self.needs
        for case in self.cases:
            yield from (case.condition, case.value)
        if self.base:
            yield self.base

    def own_nodes(self) -> Iterator[Expr]:
        """Every node that the rule itself spells out, so not the cells of another table that it looks in."""
        cells = [cell.value for cell in self.table.cells if cell.value] if self.table else []
        return walk(*self.expressions(), *cells, into_cells=False)

    @property
    def table(self) -> Table | None:
        """The table, if the rule is one."""
        return (
            self.base.table if isinstance(self.base, Lookup) and self.base.table.name == self.name else None
        )

    @property
    def stated_cases(self) -> tuple[Case, ...]:
        """Without the one to which the checker lowers tiers."""
        key = self.table.keys[-1] if self.table and self.table.keys else None
        lowered = key and key.tiers and f"{key.name} {key.tiers}"
        return tuple(case for case in self.cases if not lowered or case.condition.written != lowered)

    def with_cells(self, cells: Iterable[Cell]) -> "Rule":
        assert isinstance(self.base, Lookup)
        table = attrs.evolve(self.base.table, cells=tuple(cells))
        return attrs.evolve(self, base=attrs.evolve(self.base, table=table))


@attrs.frozen
class Message:
    """`values` are the names in the text's `{placeholders}`."""

    text: Text
    values: tuple[Name, ...]


@attrs.frozen
class Requirement(Cited):
    name: str | None
    condition: Expr
    guards: tuple[Guard, ...]
    message: Message
    about: Name | None

    def expressions(self) -> Iterator[Expr]:
        yield from (guard.condition for guard in self.guards)
        yield self.condition


@attrs.frozen
class Note(Cited):
    name: str | None
    condition: Expr
    message: Message
    # It speaks of this one version, and lapses in any that builds on it.
    until_amended: bool = attrs.field(default=False, eq=False)


@attrs.frozen
class Regime(Cited):
    """What a later version can `drop` as a whole: the sites for which `condition` holds, and `lines`."""

    name: str
    label: Text | None
    lines: tuple[Name, ...]
    condition: Expr | None


ConstraintKind = Literal["wait", "wait_last", "term", "yearly", "deadline", "condition", "document", "remark"]


@attrs.frozen
class Constraint(Cited):
    """One line of a change rule. What `amount` and `since` hold depends on `kind`:

    wait        a duration, from the date `since` (by default the subject's last change)
    wait_last   a duration, from the last earlier entry at which the condition `since` held
    term        a term's length, from the date `since` (the same default)
    yearly      a count
    deadline    the last day to submit
    condition   a condition
    document, remark   nothing; the message says it
    """

    kind: ConstraintKind
    amount: Expr | None = None
    since: Expr | None = None
    message: Message | None = None


@attrs.frozen
class Effect(Cited):
    """Gives inputs new values."""

    assignments: tuple[tuple[Name, Expr], ...]
    message: Message | None = None


@attrs.frozen
class ChangeRule(Cited):
    """Applies to an entry of a history, or a request, for which the guards and then `trigger` hold."""

    # `change rk_type from 12m to 3m or 1m`, without its first word.
    title: str
    subject: Name | None
    trigger: Expr
    guards: tuple[Guard, ...]
    constraints: tuple[Constraint, ...]
    effects: tuple[Effect, ...]


@attrs.frozen
class Event(Cited):
    """A change that happens by itself on a day."""

    day: Expr
    guards: tuple[Guard, ...]
    effects: tuple[Effect, ...]


@attrs.frozen
class LookBack:
    """Over the last `count` whole months, or with a `span` of `month` or `year` over that so far."""

    function: str
    span: str
    count: int = 0
    # The date input at which a new site's months start.
    opening: Name | None = None

    def __str__(self) -> str:
        return f"over the last {self.count} months" if self.count else f"over the {self.span} so far"


@attrs.frozen
class Carry(Cited):
    """In a list of months, an input that is not given takes a value of the month before, or of several."""

    value: Name
    input: Name
    look_back: LookBack | None = None


@attrs.frozen
class FurtherLines(Cited):
    """Lines that a settlement bills again only in the months in which the condition holds."""

    lines: tuple[Name, ...]
    condition: Expr


@attrs.frozen
class InvoiceDeadline(Cited):
    """The last day on which a settlement's corrective invoice can be sent."""

    day: Expr


@attrs.frozen
class Settlement(Cited):
    """Bills `lines` again under `rebill`: where a condition fails, or always if there are none."""

    name: str
    label: Text | None
    # Each period's first and last month of the year.
    periods: tuple[tuple[int, int], ...]
    guards: tuple[Guard, ...]
    # The date input from which a new site's months start, and whether they join the next whole period.
    opening: Name | None
    joins_next: bool
    conditions: tuple[Constraint, ...]
    lines: tuple[Name, ...]
    rebill: Effect
    further_lines: tuple[FurtherLines, ...] = ()
    deadline: InvoiceDeadline | None = None

    def parts(self) -> Iterator[Cited]:
        """Each line below the first, but for the guards."""
        yield from (*self.conditions, self.rebill, *self.further_lines)
        if self.deadline:
            yield self.deadline

    def expressions(self) -> Iterator[Expr]:
        """Those of its `parts`, which can go over the months."""
        yield from expressions_of(*self.conditions, self.rebill)
        yield from (each.condition for each in self.further_lines)
        if self.deadline:
            yield self.deadline.day


@attrs.frozen
class Offer(Cited):
    """`choose`: an input that advice may change, for a site that passes the guards."""

    input: Name
    # The test `input in (…)`, so that its words are renamed and dropped as those of any test. None is all.
    among: Expr | None
    step: Expr | None
    guards: tuple[Guard, ...]
    # What must be true of the site, and no input says.
    provided: Text | None
    # For a change that is only suggested: the least that each month needs, and what else it costs.
    least: Expr | None
    cost: Text | None

    @property
    def words(self) -> tuple[str, ...]:
        return self.among.words if isinstance(self.among, Is) else ()


@attrs.frozen
class Omission(Cited):
    """What no rule holds of the cited clauses."""

    reason: str
    subject: Text


@attrs.frozen
class Assumption(Cited):
    """Figures that the decision's text does not print, in the named rules or else at the cited clauses.

    Without `figures`, it is about all those of the named rules.
    """

    figures: tuple[Written, ...]
    names: tuple[str, ...]
    reason: Text


@attrs.frozen
class Example(Cited):
    """Each part is a keyword such as `given` or `expect`, with its names and their values as typed."""

    title: str
    parts: tuple[tuple[str, tuple[tuple[Name, str], ...]], ...]


def expressions_of(*parts: Guard | Constraint | Effect) -> Iterator[Expr]:
    for part in parts:
        if isinstance(part, Guard):
            yield part.condition
            continue
        if isinstance(part, Constraint):
            yield from (each for each in (part.amount, part.since) if each)
        else:
            yield from (value for _, value in part.assignments)
        if part.message:
            yield from part.message.values
