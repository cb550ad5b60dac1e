"""A verdict in words: each rule that applied to the change, and why it was kept or broken."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import assert_never

from sadzba.dsl.builtins import is_in_months, shift
from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import statements as st
from sadzba.dsl.core.program import EFFECTIVE, SUBMITTED
from sadzba.dsl.messages import Message, tr
from sadzba.dsl.writing.words import Words
from sadzba.dsl.writing.words.sentences import (
    Sentence,
    all_of,
    bracketed,
    capitalised,
    figure,
    sentence,
    together,
)
from sadzba.interpreter.billing import outside_validity
from sadzba.interpreter.constraints import breach, counted_from, earlier_this_year, next_term
from sadzba.interpreter.explaining.passage import Passage
from sadzba.interpreter.explaining.reasons import deciding, stated, value_or_none, words_in
from sadzba.interpreter.history import applies
from sadzba.interpreter.refusals import MissingInput
from sadzba.interpreter.scope import Scope


def change_in_words(scope: Scope, requirements: Sequence[st.Requirement]) -> Iterator[Passage]:
    """`scope` is the contract after the change, and `requirements` are those that bind a contract."""
    words = Words(scope.program, fold=True)
    # Rules about the same change stand under one title.
    titled: dict[Message, list[Sentence]] = {}
    if cause := outside_validity(scope.program, scope.value(EFFECTIVE)):
        titled[tr("Rules for any change")] = [sentence(judged(cause, kept=False))]
    for rule in scope.program.changes:
        if applies(scope, rule):
            lines = [sentence(_line(scope, rule, each), each.cite or rule.cite) for each in rule.constraints]
            lines += [sentence(words.effect(each), each.cite or rule.cite) for each in rule.effects]
            titled.setdefault(_title(scope, words, rule), []).extend(lines)
    for title, sentences in titled.items():
        yield Passage(title, tuple(dict.fromkeys(sentences)))
    tested = [
        sentence(tested_condition(scope, x.condition), x.cite) for x in requirements if scope.passes(x.guards)
    ]
    if tested:
        yield Passage(tr("The contract after the change"), tuple(dict.fromkeys(tested)))


def judged(statement: object, kept: bool) -> Message:
    if kept:
        return tr("met: {statement}", statement=statement)
    return tr("not met: {statement}", statement=statement)


def tested_condition(scope: Scope, condition: ex.Expr) -> Message:
    """Whether a condition is met, with the figures that decide it."""
    return judged(stated(deciding(scope, condition)), kept=bool(scope.evaluate(condition)))


def _title(scope: Scope, words: Words, rule: st.ChangeRule) -> Message:
    if rule.subject is None:
        return tr("Rules for any change")
    if scope.before:
        subject = rule.subject
        declared = scope.program.inputs.get(subject.name) or scope.program.values.get(subject.name)
        old, new = value_or_none(scope.before, subject), value_or_none(scope, subject)
        if declared and old is not None and new is not None and not isinstance(new, bool):
            old, new = (words.value(each, declared.type, subject.name) for each in (old, new))
            return capitalised(together(words.label(subject.name), ": ", old, " → ", new))
    return capitalised(words.trigger(rule))


def _line(scope: Scope, rule: st.ChangeRule, constraint: st.Constraint) -> Message:
    words, amount = Words(scope.program, fold=True), constraint.amount
    if amount is None:
        return words_in(scope).constraint(constraint)
    try:
        kept = breach(scope, rule, constraint) is None
    except MissingInput as error:
        if error.input != SUBMITTED:
            raise
        return tr(
            "not checked, for lack of the day of the request: {rule}", rule=words.constraint(constraint)
        )
    match constraint.kind:
        case "condition" | "document" | "remark":
            return tested_condition(scope, amount)
        case "deadline":
            last = _with_origin(words, scope.evaluate(amount), amount)
            text = tr(
                "the request was due by {last}, and was made on {day}", last=last, day=scope.value(SUBMITTED)
            )
        case "yearly":
            text = _yearly(words.constraint(constraint), earlier_this_year(scope, rule))
        case "wait" | "wait_last" | "term":
            text = _period(scope, words, constraint, amount)
        case _:
            assert_never(constraint.kind)
    return judged(text, kept)


def _with_origin(words: Words, day: date, formula: ex.Expr) -> Message:
    """The day, and in brackets what it is."""
    if isinstance(formula, ex.Literal):
        return together(day)
    return together(day, " ", bracketed(words.formula(formula)))


def _yearly(limit: Message, days: Sequence[date]) -> Message:
    if not days:
        return tr("{rule}, and this is the year's first", rule=limit)
    return tr("{rule}, and this year it was already made on {days}", rule=limit, days=all_of(days[::-1]))


def _period(scope: Scope, words: Words, constraint: st.Constraint, amount: ex.Expr) -> Message:
    """A wait or a term, with the day on which it allows the change."""
    assert constraint.since
    duration = scope.evaluate(amount)
    length = figure(duration, amount.type)
    if constraint.kind == "term":
        start = scope.evaluate(constraint.since)
        return tr(
            "the change is possible only where a term ends; terms of {length} run from {since}, "
            "so the next starts on {day}",
            length=length,
            since=_with_origin(words, start, constraint.since),
            day=next_term(start, duration, scope.value(EFFECTIVE)),
        )
    start = counted_from(scope, constraint)
    if start is None:
        return tr("{rule}; there was no such change", rule=words.constraint(constraint))
    if constraint.kind == "wait":
        since = _with_origin(words, start, constraint.since)
    else:
        origin = tr("the last change in which {condition}", condition=words.condition(constraint.since))
        since = together(start, " ", bracketed(origin))
    return tr(
        "a wait of {length} runs from {since}, so the change is possible from {day}",
        length=length,
        since=since,
        day=shift(start, duration, is_in_months(amount.type)),
    )
