"""Rules that name a day within the validity of the followed decision, and so may be about it alone."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date

import attrs

from sadzba.dsl.checker.following.inheritance import Inheritance
from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import statements as st
from sadzba.dsl.core.hidden_names import is_hidden
from sadzba.dsl.core.nodes import nodes_of
from sadzba.dsl.core.program import Program
from sadzba.dsl.errors import Diagnostic, Mistake, Position, tr

_DROPPED_WHOLE = (st.Note, st.Requirement, st.Event, st.ChangeRule)


def _days_in(tree: object) -> Iterator[tuple[date, Position]]:
    for node in nodes_of(tree):
        if isinstance(node, ex.Literal) and isinstance(node.value, date):
            yield node.value, node.position


def _names_day(tree: object, day: date) -> bool:
    return any(each == day for each, _ in _days_in(tree))


def own_days(statements: Sequence[st.Cited], headers: Sequence[st.Header]) -> frozenset[date]:
    """As they are written: lowering a dated price adds days that no author could name."""
    first = min(each.valid_from for each in headers)
    last = max(each.valid_to or date.max for each in headers)
    return frozenset(day for day, _ in _days_in(tuple(statements)) if first <= day <= last)


def check_day(statements: Sequence[st.Cited], day: date, at: Position, number: str) -> None:
    if not _names_day(tuple(statements), day):
        message = tr("no rule of {number} names the day {day}", number=number, day=day)
        raise Mistake(at, message, tr("remove it here"))


def without_day(statements: Iterable[st.Cited], day: date, at: Position) -> list[st.Cited]:
    """Without the notes, requirements, events, change rules and exceptions that name the day."""
    kept: list[st.Cited] = []
    for each in statements:
        if isinstance(each, st.Rule):
            cases = tuple(case for case in each.cases if not _names_day(case.condition, day))
            each = attrs.evolve(each, cases=cases)
        if not _names_day(each, day):
            kept.append(each)
        elif not isinstance(each, _DROPPED_WHOLE):
            message = tr("the rule at {place} cannot do without this day", place=each.position)
            raise Mistake(at, message, tr("write it anew, with `replace`"))
    return kept


def inherited_days(program: Program, inheritance: Inheritance) -> dict[date, list[st.Cited]]:
    """Each of the pattern's own days that is not confirmed, with the rules that name it."""
    found: dict[date, list[st.Cited]] = {}
    for statement in program.statements():
        if isinstance(statement, st.Rule) and is_hidden(statement.name):
            continue
        days = {
            day
            for day, at in _days_in(statement)
            if program.lineage.version_at(at) in inheritance.patterns and day in inheritance.own_days
        }
        for day in days - inheritance.confirmed_days:
            found.setdefault(day, []).append(statement)
    return found


def warnings_of_days(program: Program, inheritance: Inheritance) -> Iterator[Diagnostic]:
    for day, statements in inherited_days(program, inheritance).items():
        places = dict.fromkeys(f"§ {x.cite}" if x.cite else str(x.position) for x in statements)
        message = tr(
            "rules taken from {number} are tied to its own date {day} ({places})",
            number=inheritance.patterns[-1],
            day=day,
            places=", ".join(places),
        )
        fix = tr("if your decision has them too, write `unchanged {day}`; if not, `drop {day}`", day=str(day))
        yield Diagnostic(program.header.position, message, fix, level="warning")
