"""Whether a change keeps one line of a change rule, and if not, the reason in words."""

from datetime import date
from fractions import Fraction
from itertools import takewhile
from typing import assert_never

from sadzba.dsl.builtins import Undefined, is_in_months, shift
from sadzba.dsl.core import statements as st
from sadzba.dsl.core.calendar import month_number
from sadzba.dsl.core.program import EFFECTIVE, SUBMITTED
from sadzba.dsl.core.types import Wording
from sadzba.dsl.errors import ContextError, Message, joined, tr
from sadzba.dsl.units import MONTH
from sadzba.dsl.writing.formatting import Shown
from sadzba.interpreter.history import applies
from sadzba.interpreter.refusals import MissingInput
from sadzba.interpreter.scope import Scope


def breach(scope: Scope, rule: st.ChangeRule, constraint: st.Constraint) -> Wording | None:
    """Why the change breaks this line, or None if it keeps it."""
    if constraint.amount is None:
        return None
    amount = scope.evaluate(constraint.amount)
    try:
        match constraint.kind:
            case "document" | "remark":
                return None
            case "condition":
                assert constraint.message is not None
                return None if amount else scope.render(constraint.message)
            case "wait" | "wait_last":
                reason = _wait(scope, constraint, amount)
            case "term":
                reason = _term(scope, constraint, amount)
            case "yearly":
                reason = _yearly(scope, rule, amount)
            case "deadline":
                reason = _deadline(scope, amount)
            case _:
                assert_never(constraint.kind)
    except Undefined as undefined:
        message = tr(
            "the rule at {place} {fault}; check the dates", place=constraint.position, fault=undefined.cause
        )
        raise ContextError(message, None, constraint.cite, code="undefined_result") from None
    return joined(": ", [_subject(scope, rule), reason]) if reason else None


def _subject(scope: Scope, rule: st.ChangeRule) -> Wording:
    """What changes, with its old and its new value where they are known."""
    if rule.subject is None or scope.before is None:
        return tr("The change")
    name = rule.subject.name
    label = scope.program.label(name)
    declared = scope.program.inputs.get(name) or scope.program.values.get(name)
    type_ = declared.type if declared else None
    try:
        old, new = scope.before.value(name), scope.value(name)
    except MissingInput:
        return label
    if isinstance(new, bool):
        return label
    return joined(" ", [label, Shown(old, type_), "→", Shown(new, type_)])


def counted_from(scope: Scope, constraint: st.Constraint) -> date | None:
    """The day on which a wait starts, or None if the change that would start it has never been."""
    assert constraint.since
    if constraint.kind == "wait":
        since: date = scope.evaluate(constraint.since)
        return since
    entry = next((each for each in scope.earlier() if each.evaluate(constraint.since)), None)
    return entry.value(EFFECTIVE) if entry else None


def _wait(scope: Scope, constraint: st.Constraint, duration: Fraction) -> Message | None:
    assert constraint.amount
    since = counted_from(scope, constraint)
    if since is None:
        return None
    unit = constraint.amount.type
    first = shift(since, duration, is_in_months(unit))
    if scope.value(EFFECTIVE) >= first:
        return None
    return tr(
        "not before {first}, which is {duration} after {since}",
        first=first,
        duration=Shown(duration, unit),
        since=since,
    )


def next_term(since: date, length: Fraction, effective: date) -> date:
    """The first day, from `effective` on, on which a term has ended and the next starts."""
    if length <= 0:
        raise Undefined(tr("has a term that is not above zero"))
    terms = max(1, (month_number(effective) - month_number(since)) // length)
    if shift(since, terms * length, in_months=True) < effective:
        terms += 1
    return shift(since, terms * length, in_months=True)


def _term(scope: Scope, constraint: st.Constraint, length: Fraction) -> Message | None:
    assert constraint.since
    since, effective = scope.evaluate(constraint.since), scope.value(EFFECTIVE)
    renewal = next_term(since, length, effective)
    if renewal == effective:
        return None
    return tr(
        "only where a term ends; terms of {length} run from {since}, so next on {renewal}",
        length=Shown(length, MONTH),
        since=since,
        renewal=renewal,
    )


def earlier_this_year(scope: Scope, rule: st.ChangeRule) -> list[date]:
    """The days of this calendar year on which the rule has already applied, latest first."""
    year = scope.value(EFFECTIVE).year
    this_year = takewhile(lambda each: each.value(EFFECTIVE).year == year, scope.earlier())
    return [each.value(EFFECTIVE) for each in this_year if each.before and applies(each, rule)]


def _yearly(scope: Scope, rule: st.ChangeRule, most: Fraction) -> Message | None:
    days = earlier_this_year(scope, rule)
    if len(days) < most:
        return None
    if not days:
        return tr("not allowed")
    return tr("at most {most} in a calendar year, and the last was on {day}", most=most, day=days[0])


def _deadline(scope: Scope, last: date) -> Message | None:
    submitted = scope.value(SUBMITTED)
    if submitted <= last:
        return None
    return tr(
        "the request was due by {last}, but was submitted on {submitted}", last=last, submitted=submitted
    )
