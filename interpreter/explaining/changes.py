"""A verdict in words: each rule that applied to the change, and why it was kept or broken."""

from collections.abc import Iterator, Sequence

from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import statements as st
from sadzba.dsl.core.program import EFFECTIVE, SUBMITTED
from sadzba.dsl.messages import Message, tr
from sadzba.dsl.writing.words import Words
from sadzba.dsl.writing.words.sentences import Sentence, capitalised, figure, sentence, together
from sadzba.interpreter.billing import outside_validity
from sadzba.interpreter.constraints import breach, counted_from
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
        titled[capitalised(tr("any change"))] = [sentence(judged(cause, kept=False))]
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
    if rule.subject and scope.before:
        subject = rule.subject
        declared = scope.program.inputs.get(subject.name) or scope.program.values.get(subject.name)
        old, new = value_or_none(scope.before, subject), value_or_none(scope, subject)
        if declared and old is not None and new is not None and not isinstance(new, bool):
            old, new = (words.value(each, declared.type, subject.name) for each in (old, new))
            return capitalised(together(words.label(subject.name), ": ", old, " → ", new))
    return capitalised(words.trigger(rule))


def _line(scope: Scope, rule: st.ChangeRule, constraint: st.Constraint) -> Message:
    words = words_in(scope)
    if constraint.amount is None:
        return words.constraint(constraint)
    try:
        kept = breach(scope, rule, constraint) is None
    except MissingInput as error:
        if error.input != SUBMITTED:
            raise
        return tr(
            "not checked, for lack of the day of the request: {rule}", rule=words.constraint(constraint)
        )
    if constraint.kind == "condition":
        return _condition(scope, constraint.amount, constraint, kept)
    text = words.constraint(constraint)
    if constraint.kind == "deadline":
        text = tr("{rule}; the request is of {day}", rule=text, day=scope.value(SUBMITTED))
    elif constraint.kind == "wait_last":
        since = counted_from(scope, constraint)
        if since is None:
            text = tr("{rule}; there was no such change", rule=text)
        else:
            text = tr("{phrase}, that is {value}", phrase=text, value=figure(since, None))
    return judged(text, kept)


def _condition(scope: Scope, condition: ex.Expr, constraint: st.Constraint, kept: bool) -> Message:
    if kept or constraint.message is None:
        return tested_condition(scope, condition)
    # The decision's own message says it best.
    return judged(scope.render(constraint.message), kept)
