"""The statements that are only written. The checker works them into the others, so a bill needs none."""

from datetime import date

import attrs

from sadzba.dsl.core.expressions import Expr, Name, Written
from sadzba.dsl.core.statements import Cited, FurtherLines, Guard, InvoiceDeadline, Rule
from sadzba.dsl.core.types import Choice, Text
from sadzba.dsl.errors import Position
from sadzba.dsl.units import Unit


@attrs.frozen
class AddOn(Cited):
    name: str
    valid_from: date | None
    valid_to: date | None
    # The names of the add-ons that come with it.
    includes: tuple[str, ...] = ()
    label: Text | None = None
    # Whether it is one of Sadzba's own, whose names give way to those of users' files.
    is_bundled: bool = False


@attrs.frozen
class Use(Cited):
    """`clauses` fills the `§ {placeholders}` of the used file."""

    path: str
    clauses: tuple[tuple[str, str], ...]


@attrs.frozen
class Choices(Cited):
    """The words that a table column or a value can take; with `is_index`, words to sum over."""

    name: str
    type: Choice
    is_index: bool


@attrs.frozen
class Row(Cited):
    cells: tuple[tuple[str, Position], ...]


@attrs.frozen
class Grid(Cited):
    """A table as typed. Without a `name`, each column is a named value of its own."""

    name: str | None
    unit: Unit | None
    keys: tuple[tuple[Name, Unit | None, Written | None], ...]
    rows: tuple[Row, ...]
    # Of the last key, as in `Key`.
    tiers: str | None = None


@attrs.frozen
class CappedPeriod(Cited):
    """The lines that are capped on the days that `condition` names."""

    condition: Expr
    lines: tuple[Name, ...]


@attrs.frozen
class Cap(Cited):
    """The line `name` takes off what other lines cost above the operator's prices at the end of `year`."""

    name: str
    year: int
    periods: tuple[CappedPeriod, ...]


@attrs.frozen
class Extension(Cited):
    """Further exceptions and guards for a rule that stands elsewhere."""

    rule: Rule


@attrs.frozen
class SettlementExtension(Cited):
    """Further guards and lines, or a deadline, for a settlement that stands elsewhere."""

    name: str
    guards: tuple[Guard, ...]
    further_lines: tuple[FurtherLines, ...]
    deadline: InvoiceDeadline | None


@attrs.frozen
class Replacement(Cited):
    statement: Cited


@attrs.frozen
class Repeal(Cited):
    """Of all of a statement, or only of these rows, exceptions (by their conditions) and guards."""

    keyword: str
    name: str
    rows: tuple[Row, ...] = ()
    conditions: tuple[Expr, ...] = ()
    guards: tuple[Guard, ...] = ()


@attrs.frozen
class Unchanged(Cited):
    """What a follower shares with its pattern, or a partial version with its successor."""

    names: tuple[Name, ...]
    # The pattern's own dates that hold for the follower too.
    days: tuple[date, ...] = ()


@attrs.frozen
class Drop(Cited):
    """Of regimes, and of the rules that are tied to one of these days."""

    regimes: tuple[Name, ...]
    days: tuple[date, ...]


@attrs.frozen
class Keep(Cited):
    tariffs: tuple[Name, ...]


@attrs.frozen
class Rename(Cited):
    """Of a tariff."""

    old: str
    new: str


@attrs.frozen
class Renumber(Cited):
    """Of a clause and all below it."""

    old: str
    new: str
