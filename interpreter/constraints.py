"""Whether a change keeps one line of a change rule, and if not, the reason in words."""

from collections.abc import Callable
from datetime import date
from fractions import Fraction
from itertools import takewhile
from typing import Any

from sadzba.dsl.builtins import Undefined, shift
from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import statements as st
from sadzba.dsl.core.calendar import month_number
from sadzba.dsl.core.program import EFFECTIVE, SUBMITTED
from sadzba.dsl.core.types import Text, Type, Value
from sadzba.dsl.errors import ContextError
from sadzba.dsl.units import MONTH
from sadzba.dsl.writing.formatting import format_value
from sadzba.interpreter.history import applies
from sadzba.interpreter.scope import MissingInput, Scope

_WAIT = Text("not before {}, which is {} after {}", "najskôr {} (lehota {} od {})")
_TERM = Text(
    "only where a term ends; terms of {} run from {}, so next on {}",
    "len na konci obdobia; obdobie trvá {} a plynie od {}, najbližšie teda {}",
)
_YEARLY = Text(
    "at most {} in a calendar year, and the last was on {}", "najviac {}× za kalendárny rok, naposledy {}"
)
_NEVER = Text("not allowed", "nie je dovolená")
_DEADLINE = Text(
    "the request was due by {}, but was submitted on {}", "žiadosť bolo treba podať do {}, podaná bola {}"
)


def breach(scope: Scope, rule: st.ChangeRule, constraint: st.Constraint) -> Text | None:
    if constraint.amount is None:
        return None
    amount = scope.evaluate(constraint.amount)
    if constraint.message:
        return None if amount else scope.render(constraint.message)
    try:
        found = _CHECKS[constraint.kind](scope, rule, constraint, amount)
    except Undefined as cause:
        raise ContextError(
            f"the rule at {constraint.position} {cause}; check the dates", None, constraint.cite
        ) from None
    if found is None:
        return None
    form, values = found

    def sentence(lang: str) -> str:
        shown = (format_value(value, type_, lang) for value, type_ in values)
        return f"{_subject(scope, rule, lang)}: {form.in_language(lang).format(*shown)}"

    return Text(sentence("en"), sentence("sk"))


Found = tuple[Text, list[tuple[Value, Type | None]]] | None


def _subject(scope: Scope, rule: st.ChangeRule, lang: str) -> str:
    if rule.subject is None or scope.before is None:
        return "Zmena" if lang == "sk" else "The change"
    name, label = rule.subject.name, scope.program.label(rule.subject.name).in_language(lang)
    declared = scope.program.inputs.get(name) or scope.program.values.get(name)
    type_ = declared.type if declared else None
    try:
        old, new = (each.value(name) for each in (scope.before, scope))
    except MissingInput:
        return label
    if isinstance(new, bool):
        return label
    return f"{label} {' → '.join(format_value(each, type_, lang) for each in (old, new))}"


def _wait(scope: Scope, rule: st.ChangeRule, constraint: st.Constraint, duration: Fraction) -> Found:
    assert constraint.amount and constraint.since
    if constraint.kind == "wait":
        since = scope.evaluate(constraint.since)
    else:
        since = next(
            (each.value(EFFECTIVE) for each in scope.earlier() if each.evaluate(constraint.since)), None
        )
    if since is None:
        return None
    unit = ex.unit_of(constraint.amount)
    first = shift(since, duration, unit.measures(MONTH))
    return (
        (_WAIT, [(first, None), (duration, unit), (since, None)]) if scope.value(EFFECTIVE) < first else None
    )


def _term(scope: Scope, rule: st.ChangeRule, constraint: st.Constraint, length: Fraction) -> Found:
    assert constraint.since
    if length <= 0:
        raise Undefined("has a term that is not above zero")
    since: date = scope.evaluate(constraint.since)
    effective = scope.value(EFFECTIVE)
    terms = max(1, (month_number(effective) - month_number(since)) // length)
    if shift(since, terms * length, in_months=True) < effective:
        terms += 1
    renewal = shift(since, terms * length, in_months=True)
    return None if renewal == effective else (_TERM, [(length, MONTH), (since, None), (renewal, None)])


def _yearly(scope: Scope, rule: st.ChangeRule, constraint: st.Constraint, most: Fraction) -> Found:
    year = scope.value(EFFECTIVE).year
    this_year = takewhile(lambda each: each.value(EFFECTIVE).year == year, scope.earlier())
    days = [each.value(EFFECTIVE) for each in this_year if each.before and applies(each, rule)]
    if len(days) < most:
        return None
    return (_YEARLY, [(most, None), (days[0], None)]) if days else (_NEVER, [])


def _deadline(scope: Scope, rule: st.ChangeRule, constraint: st.Constraint, last: date) -> Found:
    submitted = scope.value(SUBMITTED)
    return (_DEADLINE, [(last, None), (submitted, None)]) if submitted > last else None


_CHECKS: dict[str, Callable[[Scope, st.ChangeRule, st.Constraint, Any], Found]] = {
    "wait": _wait,
    "wait_last": _wait,
    "term": _term,
    "yearly": _yearly,
    "deadline": _deadline,
}
