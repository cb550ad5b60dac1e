"""Chooses the rule that settles some months, and checks that they make one of its periods."""

from datetime import date

from sadzba.dsl.core import statements as st
from sadzba.dsl.core.calendar import ONE_DAY, add_months, end_of_month
from sadzba.dsl.core.program import END, Program
from sadzba.dsl.errors import ContextError, quoted, tr
from sadzba.dsl.messages import alternatives
from sadzba.dsl.writing.formatting import Month
from sadzba.interpreter.context import MONTHS
from sadzba.interpreter.periods import Period
from sadzba.interpreter.scope import Scope


def choose_rule(program: Program, months: list[Scope], name: str | None) -> st.Settlement:
    """The settlement of that name, or else the one that applies to these months."""
    number = program.header.number
    names = ", ".join(each.name for each in program.settlements) or tr("none")
    rules = [each for each in program.settlements if name in (None, each.name)]
    if name and not rules:
        message = tr(
            "{name} is not a settlement of {number}; it has: {names}",
            name=quoted(name),
            number=number,
            names=names,
        )
        raise ContextError(message, code="no_settlement")
    rules = [rule for rule in rules if any(month.passes(rule.guards) for month in months)]
    if not rules:
        message = tr(
            "no settlement of {number} applies to these months (it has: {names}); check the tariff",
            number=number,
            names=names,
        )
        raise ContextError(message, code="no_settlement")
    ending = months[-1].value(END).month
    ending_here = [rule for rule in rules if any(last == ending for _, last in rule.periods)]
    # Where none ends with these months, the first one's check says which are missing.
    rules = ending_here or rules[:1]
    if len(rules) > 1:
        names = ", ".join(rule.name for rule in rules)
        message = tr("several settlements apply: {names}; choose one with --rule", names=names)
        raise ContextError(message, code="ambiguous_input")
    return rules[0]


def check_whole(rule: st.Settlement, periods: list[Period], scope: Scope) -> None:
    """The months are exactly one of the rule's periods, from a new site's first day."""
    spans = alternatives(
        tr("{first} to {last}", first=Month(first), last=Month(last)) for first, last in rule.periods
    )

    def refusal(fault: str) -> ContextError:
        message = tr(
            "{fault}; `{name}` settles {spans}, with every month (§ {cite})",
            fault=fault,
            name=rule.name,
            spans=spans,
            cite=rule.cite,
        )
        return ContextError(message, MONTHS, rule.cite, code="invalid_period")

    start, end, length = _period_around(rule, periods[-1].end)
    if rule.opening and rule.opening.name in scope.inputs:
        opened = scope.evaluate(rule.opening)
        if rule.joins_next and opened > start:
            raise refusal(
                tr(
                    "`{name}` is {day}, so the first settlement follows the next whole period",
                    name=rule.opening.name,
                    day=opened,
                )
            )
        # A site's first, incomplete period can be settled together with the whole one after it.
        earliest = add_months(start, -length) if rule.joins_next else start
        if opened > earliest:
            start = opened
    if periods[0].start < start:
        raise refusal(
            tr(
                "{entry} lies before {start}, where the period up to {end} starts",
                entry=periods[0].place,
                start=start,
                end=end,
            )
        )
    expected = start
    for period in periods:
        if period.start > expected:
            raise refusal(
                tr(
                    "{month} is missing: nothing covers {day} before {entry}",
                    month=expected.isoformat()[:7],
                    day=expected,
                    entry=period.place,
                )
            )
        expected = period.end + ONE_DAY
    if expected <= end:
        raise refusal(
            tr(
                "{month} is missing: nothing covers {day} after {entry}",
                month=expected.isoformat()[:7],
                day=expected,
                entry=periods[-1].place,
            )
        )


def _period_around(rule: st.Settlement, day: date) -> tuple[date, date, int]:
    """The first day, the last day and the months of the rule's period that ends soonest from this day."""
    months_ahead, first, last = min(((last - day.month) % 12, first, last) for first, last in rule.periods)
    length = (last - first) % 12 + 1
    end = end_of_month(add_months(day, months_ahead))
    return add_months(end.replace(day=1), 1 - length), end, length
