"""A change as a sentence. The words for each side come from the one renderer, `dsl/writing/words`."""

from collections.abc import Sequence
from typing import Any

import attrs

from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import statements as st
from sadzba.dsl.core.canonical import canonical
from sadzba.dsl.core.facts import Fact
from sadzba.dsl.core.program import TARIFF, Program
from sadzba.dsl.core.rewriting import rewritten
from sadzba.dsl.core.types import Plain
from sadzba.dsl.diff.change import Change
from sadzba.dsl.diff.fact_words import FactWords, Said, as_typed
from sadzba.dsl.diff.parts import Part, differing, tests_in
from sadzba.dsl.messages import Message, joined, tr, tr_count
from sadzba.dsl.writing.words.formulas import Term
from sadzba.dsl.writing.words.sentences import all_of, capitalised, sentence, together


def parts_that_differ(old: Fact, new: Fact) -> list[Part] | None:
    """None where the facts differ in something other than formulas."""
    parts: list[Part] = []
    for was, now in zip(old.terms, new.terms, strict=True):
        if isinstance(was, ex.Expr) and isinstance(now, ex.Expr):
            parts += differing(was, now)
        elif canonical(was) != canonical(now):
            return None
    return parts


def changed_figures(old: Fact | None, new: Fact | None) -> list[tuple[ex.Literal, ex.Literal]]:
    """Each old figure with its new one. Empty if the facts differ in anything else."""
    figures = []
    for part in (old and new and parts_that_differ(old, new)) or []:
        match part.old, part.new:
            case (ex.Literal() as was,), (ex.Literal() as now,) if not isinstance(now.value, str | bool):
                figures.append((was, now))
            case _:
                return []
    return figures


def validity(header: st.Header) -> Message:
    if header.valid_to:
        return tr("from {first} to {last}", first=header.valid_from, last=header.valid_to)
    return tr("from {first}", first=header.valid_from)


class Sentences:
    """Words the changes between two programs."""

    def __init__(self, old: Program, new: Program) -> None:
        self.old, self.new = FactWords(old), FactWords(new)

    def whole(self, change: Change) -> Message:
        """The change as a sentence that can stand alone."""
        if not change.pairs:
            return self._of_partial_versions(change)
        if change.fact.subject == TARIFF:
            return tariff_sentence(change)
        return about(self.subject(change), [self.predicate(change)])

    def of_statement(self, change: Change) -> Message:
        """For all of a charge or a settlement that only one version has. A new one is given in full."""
        side, is_new = self.side(change), bool(change.pairs[0][1])
        statement: st.Rule | st.Settlement
        if change.subject == "charge":
            statement = side.rule(change.fact)
            name = tr("the charge “{label}”", label=capitalised(side.title(statement)))
        else:
            statement = next(each for each in side.program.settlements if each.name == change.name)
            name = self.subject(change)
        if not is_new:
            return sentence(tr("{subject} ends", subject=name)).text
        sentences = [sentence(tr("{subject} is new", subject=name)), *side.words.statement(statement)]
        return joined(" ", (each.text for each in sentences))

    def subject(self, change: Change) -> Message:
        """What the change is about."""
        fact, side = change.fact, self.side(change)
        if fact.subject == "decision":
            return tr("validity")
        return side.said(fact).subject

    def cites(self, change: Change) -> tuple[str | None, str | None]:
        """The old clause and the new one. A line with none of its own has that of its rule."""
        if change.old_cite or change.new_cite or change.subject not in ("value", "charge"):
            return change.old_cite, change.new_cite
        old, new = change.pairs[0]
        return self.old.rule(old).cite if old else None, self.new.rule(new).cite if new else None

    def side(self, change: Change) -> FactWords:
        """The version that has `change.fact`."""
        return self.new if change.pairs[0][1] else self.old

    def predicate(self, change: Change) -> Message:
        """What happens to the subject, or to some cells of its table."""
        keys = self.side(change).keys(change.facts)
        return joined(": ", [keys, self._predicate(change)]) if keys else self._predicate(change)

    def _predicate(self, change: Change) -> Message:
        old, new = change.pairs[0]
        if change.kind == "clause":
            return tr("the clause was {old}, and is now {new}", old=change.old or "–", new=change.new or "–")
        if change.kind == "wording" and old and new:
            was, now = (_quoted(each.wording or "") for each in (old, new))
            if old.wording and new.wording and old.wording.english == new.wording.english:
                was, now = _quoted(change.old), _quoted(change.new)
            return tr("the text was {old}, and is now {new}", old=was, new=now)
        if change.kind == "validity":
            return _was_now(validity(self.old.program.header), validity(self.new.program.header))
        if ex.NOT_STATED in (change.old, change.new) and all(change.prices):
            was, now = (self.side(change).words.formula(each) for each in change.prices if each)
            return _from_to(was, now)
        if old and new:
            return self._edited(old, new)
        return _only_in(self.side(change), change.fact, is_new=bool(new))

    def _of_partial_versions(self, change: Change) -> Message:
        if change.kind == "wording":
            return tariff_sentence(change)
        sides = (change.old, self.old), (change.new, self.new)
        numbers = all_of(side.program.header.number for text, side in sides if text == ex.NOT_STATED)
        return tr(
            "Of {numbers}, only some prices are known, so other rules are not compared.", numbers=numbers
        )

    def _edited(self, old: Fact, new: Fact) -> Message:
        was, now = self.old.said(old), self.new.said(new)
        figures = changed_figures(old, new)
        if figures and (text := self._with_former_figures(new, figures)):
            return text
        same_body, same_condition = was.body == now.body, canonical(was.condition) == canonical(now.condition)
        if was.subject != now.subject and old.subject in ("change", "on"):
            if (same_body and same_condition) or (now.message and was.message == now.message):
                rule = _quoted(now.message) if now.message else now.body
                return tr("{rule}; until now, this was for: {subject}", rule=rule, subject=was.subject)
            return _was_now(joined(": ", [was.subject, _in_full(self.old, was)]), _in_full(self.new, now))
        if same_body and same_condition:
            # Two names with one label, or figures that differ past the digits shown.
            return _was_now(as_typed(old), as_typed(new))
        if same_condition:
            edit = self._other_tests(was.test, now.test) if new.role != "unless" else None
            return _under(self.new, now.condition, edit or _was_now(was.body, now.body))
        if same_body:
            return self._other_condition(was, now)
        return _was_now(_in_full(self.old, was), _in_full(self.new, now))

    def _with_former_figures(self, new: Fact, figures: list[tuple[ex.Literal, ex.Literal]]) -> Message | None:
        """The new line, with the old figure after each new one. None if its words leave a figure out."""
        words = self.new.words
        if len(figures) == 1 and new.role in ("formula", "exception") and figures[0][1] is new.terms[-1]:
            was, now = (words.value(each.value, each.type) for each in figures[0])
            return _under(self.new, self.new.said(new).condition, _from_to(was, now)) if was != now else None
        texts = {}
        for old_figure, new_figure in figures:
            was, now = (words.value(each.value, each.type) for each in (old_figure, new_figure))
            texts[new_figure.position] = tr("{new} (was {old})", old=was, new=now)

        def marked(node: Any) -> Any:
            if isinstance(node, ex.Literal) and node.position in texts:
                return Term(node.value, texts[node.position], position=node.position, type=node.type)
            return node

        fact = attrs.evolve(new, terms=rewritten(new.terms, marked), place=rewritten(new.place, marked))
        text = _in_full(self.new, self.new.said(fact))
        return text if all(each in text for each in texts.values()) else None

    def _other_condition(self, was: Said, now: Said) -> Message:
        """The line says the same, and applies at other times."""
        if tests := self._other_tests(was.condition, now.condition):
            return joined("; ", [_in_short(self.old, was), tests])
        whens = _was_now(_when(self.old, was.condition), _when(self.new, now.condition))
        return joined("; ", [_quoted(now.message) if now.message else now.body, whens])

    def _other_tests(self, old: ex.Expr | None, new: ex.Expr | None) -> Message | None:
        """Where a condition only gains, or only loses, some of the tests that must all hold."""
        before, after = _tests(old), _tests(new)
        added = [self.new.words.condition(test) for key, test in after.items() if key not in before]
        gone = [self.old.words.condition(test) for key, test in before.items() if key not in after]
        if added and not gone:
            return tr("new condition: {rule}", rule=all_of(added))
        if gone and not added:
            return tr("no longer a condition: {rule}", rule=all_of(gone))
        return None


def _tests(condition: ex.Expr | None) -> dict[str, ex.Expr]:
    return {canonical(test): test for test in tests_in(condition)} if condition else {}


def tariff_sentence(change: Change) -> Message:
    if change.old and change.new:
        return tr("The tariff {old} is now called {new}.", old=change.old, new=change.new)
    if change.new:
        return tariffs_are_new([change.name])
    return tariffs_end([change.name])


def tariffs_are_new(names: Sequence[str]) -> Message:
    return tr_count(
        "The tariff {tariffs} is new.", "The tariffs {tariffs} are new.", len(names), tariffs=all_of(names)
    )


def tariffs_end(names: Sequence[str]) -> Message:
    return tr_count(
        "The tariff {tariffs} ends.", "The tariffs {tariffs} end.", len(names), tariffs=all_of(names)
    )


def about(subject: Message, predicates: Sequence[Message]) -> Message:
    """One or more changes of one subject."""
    first, *others = predicates
    sentences = [sentence(together(subject, " – ", first)), *map(sentence, others)]
    return joined(" ", (each.text for each in sentences))


def _from_to(old: object, new: object) -> Message:
    """For two figures."""
    return tr("was {old}, now {new}", old=old, new=new)


def _was_now(old: object, new: object) -> Message:
    return tr("before: {old}; now: {new}", old=old, new=new)


def _when(side: FactWords, condition: ex.Expr | None) -> Message:
    if condition is None:
        return tr("always")
    return tr("if {condition}", condition=side.words.condition(condition))


def _under(side: FactWords, condition: ex.Expr | None, text: Message) -> Message:
    return text if condition is None else joined(", ", [_when(side, condition), text])


def _in_full(side: FactWords, said: Said) -> Message:
    if said.condition is None:
        return said.body
    return tr("if {condition}, then {value}", condition=side.words.condition(said.condition), value=said.body)


def _in_short(side: FactWords, said: Said) -> Message:
    return _quoted(said.message) if said.message else _in_full(side, said)


def _quoted(text: object) -> Message:
    return tr("“{label}”", label=text)


def _only_in(side: FactWords, fact: Fact, is_new: bool) -> Message:
    """A line that is new, or gone."""
    said = side.said(fact)
    if fact.role == "unless" and said.test and side.rule(fact).type is Plain.FLAG:
        condition = side.words.condition(said.test)
        if is_new:
            return tr("new: this does not apply if {condition}", condition=condition)
        return tr("it is no longer an exception that {condition}", condition=condition)
    rule = _in_short(side, said)
    if fact.role == "unless" or (fact.role == "exception" and side.rule(fact).base):
        return (
            tr("new exception: {rule}", rule=rule)
            if is_new
            else tr("no longer an exception: {rule}", rule=rule)
        )
    if fact.role == "only when" or (fact.role == "condition" and fact.subject != "note"):
        return (
            tr("new condition: {rule}", rule=rule)
            if is_new
            else tr("no longer a condition: {rule}", rule=rule)
        )
    return tr("new: {rule}", rule=rule) if is_new else tr("no longer: {rule}", rule=rule)
