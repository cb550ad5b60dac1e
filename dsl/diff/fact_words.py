"""One fact in words: what it is about, when it applies, and what it says."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property

import attrs

from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import statements as st
from sadzba.dsl.core.facts import Fact
from sadzba.dsl.core.nodes import nodes_of
from sadzba.dsl.core.program import TARIFF, Program
from sadzba.dsl.core.types import Plain
from sadzba.dsl.messages import Message, joined, tr
from sadzba.dsl.writing.words import Words
from sadzba.dsl.writing.words.sentences import (
    all_of,
    any_of,
    bracketed,
    capitalised,
    figure,
    together,
    within_a_sentence,
)
from sadzba.dsl.writing.words.terms import months_in_words


@attrs.frozen
class Said:
    """A fact, taken apart so that two versions of it can be set side by side."""

    subject: Message
    body: Message
    # When it applies.
    condition: ex.Expr | None = None
    # The condition that the `body` words, if it is no more than that.
    test: ex.Expr | None = None
    # The decision's own message, which is plainer than the `body` where the line is new or gone.
    message: Message | None = None


class FactWords:
    """Words the facts of one program."""

    def __init__(self, program: Program) -> None:
        self.program = program
        self.words = Words(program)

    def said(self, fact: Fact) -> Said:
        place, words = fact.place, self.words
        match fact.subject:
            case "value" | "charge":
                return self._of_rule(fact, self.rule(fact))
            case "change" | "on":
                return self._of_line(fact, self._subject_of(self._owners[place.position]))
            case "settlement":
                return self._of_settlement(fact)
            case "require":
                assert isinstance(place, st.Requirement)
                body, message = words.requirement(place), words.message(place.message)
                return Said(
                    tr("the checks before billing"), body, _formula(fact, 1), place.condition, message
                )
            case "note":
                assert isinstance(place, st.Note)
                message = words.message(place.message)
                return Said(tr("note on the bill"), message, place.condition, message=message)
            case "reading":
                return self._of_reading(fact)
            case "input":
                return Said(words.label(fact.name), self._of_input(fact))
            case "band":
                return Said(tr("time bands"), words.band(self.program.bands[fact.name]))
            case "carry":
                assert isinstance(place, st.Carry)
                return Said(words.label(fact.name), words.carry(place))
            case "meter":
                return Said(words.label(fact.name), tr("from a meter file: {way}", way=as_typed(fact)))
            case "index":
                members = self.program.indexes[fact.name].words
                return Said(words.label(fact.name), all_of(words.choice(fact.name, x) for x in members))
        raise AssertionError(f"{fact.subject} has no words")

    def rule(self, fact: Fact) -> st.Rule:
        rules = self.program.values if fact.subject == "value" else self.program.charges
        return rules[fact.name]

    def title(self, rule: st.Rule) -> Message:
        """A flag may have no label, but words for when it holds."""
        clause = self.words.clause(rule.name, None, True)
        if rule.kind == "value" and clause and not self.words.stated_label(rule.name):
            return tr("“{label}”", label=capitalised(clause))
        return self.words.title(rule)

    def keys(self, facts: Sequence[Fact], without: str = "") -> Message:
        """What some cells of one table are for. A word speaks for itself; a figure needs its key."""
        parts = []
        for at, (key, match) in enumerate(facts[0].cell):
            first, *others = dict.fromkeys(each.cell[at][1] for each in facts)
            if key.name == without or match is None:
                continue
            named = (
                self.words.cell_word(key, first)
                if isinstance(first, str)
                else self.words.matches([key], [first])
            )
            parts.append(all_of([named, *(self.words.match(key, each) for each in others)]))
        return joined(", ", parts)

    def _of_rule(self, fact: Fact, rule: st.Rule) -> Said:
        words, subject = self.words, self.title(rule)
        if isinstance(fact.place, st.Guard):
            guard = attrs.evolve(fact.place, condition=_formula(fact, 0) or fact.place.condition)
            return Said(subject, words.guard(guard, rule), test=guard.condition)
        match fact.role:
            case "formula" | "exception":
                value = _formula(fact, -1)
                assert value
                condition = _formula(fact, 0) if fact.role == "exception" else None
                if value.type is Plain.FLAG and not isinstance(value, ex.Literal):
                    body = tr("yes if {condition}", condition=words.condition(value))
                    return Said(subject, body, condition, test=value)
                return Said(subject, words.formula(value, rule.name), condition)
            case "order":
                tests = joined("; ", (words.condition(each.condition) for each in rule.guards))
                return Said(subject, tr("the conditions are tried in this order: {tests}", tests=tests))
            case "kind" if rule.needs:
                inputs = all_of(words.label(each.name) for each in rule.needs)
                return Said(subject, tr("it is evaluated only if this is given: {inputs}", inputs=inputs))
            case "kind":
                return Said(subject, tr("a penalty") if rule.kind == "penalty" else tr("a regular charge"))
            case "keys" if rule.table:
                keys = all_of(words.label(key.name) for key in rule.table.keys)
                return Said(subject, tr("it differs by this: {keys}", keys=keys))
            case "keys":
                return Said(subject, tr("one value for all"))
            case "tiers":
                sentences = words.statement(attrs.evolve(rule, cases=(), guards=(), needs=()))
                return Said(subject, within_a_sentence(sentences[-1].text))
        assert rule.table
        key = next(key for key in rule.table.keys if key.name == fact.terms[0])
        assert key.step
        step = figure(key.step, key.unit)
        return Said(subject, tr("{key} is rounded to {step}", key=words.label(key.name), step=step))

    @cached_property
    def _owners(self) -> dict[object, st.ChangeRule | st.Event]:
        """The statement of each line, by the line's position."""
        owners: dict[object, st.ChangeRule | st.Event] = {}
        for rule in self.program.changes:
            owners |= {line.position: rule for line in (*rule.constraints, *rule.effects)}
        for event in self.program.events:
            owners |= {line.position: event for line in event.effects}
        return owners

    @cached_property
    def users(self) -> dict[str, set[Message]]:
        """For each name, what the rules on changes and the settlements that use it are about."""
        program = self.program
        users: dict[str, set[Message]] = defaultdict(set)
        rules: list[st.ChangeRule | st.Event | st.Settlement]
        rules = [*program.changes, *program.events, *program.settlements]
        for rule in rules:
            names = (each for each in nodes_of(rule) if isinstance(each, ex.Name))
            for name in program.closure(names):
                users[name].add(self._subject_of(rule))
        return users

    def _subject_of(self, owner: st.ChangeRule | st.Event | st.Settlement) -> Message:
        if isinstance(owner, st.Settlement):
            label = owner.label or f"`{owner.name}`"
            return tr("the settlement “{label}”", label=label)
        if isinstance(owner, st.ChangeRule):
            return self.words.trigger(owner)
        return tr("an automatic change ({day})", day=self.words.formula(owner.day))

    def _of_line(self, fact: Fact, subject: Message) -> Said:
        line, guards = fact.place, _formula(fact, 1)
        if isinstance(line, st.Effect):
            value = _formula(fact, 2)
            assert value
            own = tuple((name, value) for name, _ in line.assignments if fact.role == f"sets {name.name}")
            assignment = self.words.assignments(attrs.evolve(line, assignments=own))
            if fact.subject == "settlement":
                assignment = tr("it is billed again with: {terms}", terms=assignment)
            return Said(subject, assignment, guards)
        assert isinstance(line, st.Constraint)
        body = self.words.constraint(attrs.evolve(line, amount=_formula(fact, 2), since=_formula(fact, 3)))
        if line.kind == "condition":
            message = self.words.message(line.message) if line.message else None
            return Said(subject, body, guards, _formula(fact, 2), message)
        if line.kind == "remark":
            return Said(subject, tr("“{label}”", label=body), guards, message=body)
        return Said(subject, body, guards)

    def _of_settlement(self, fact: Fact) -> Said:
        settlement = next(each for each in self.program.settlements if each.name == fact.name)
        words, subject, place = self.words, self._subject_of(settlement), fact.place
        if isinstance(place, st.Constraint | st.Effect):
            return self._of_line(fact, subject)
        if isinstance(place, st.InvoiceDeadline):
            day = words.formula(_formula(fact, 0) or place.day)
            return Said(subject, tr("the last day to send the invoice is {day}", day=day))
        if test := _formula(fact, 0):
            return Said(subject, words.guard(st.Guard(test, True, position=test.position)), test=test)
        if fact.role == "periods":
            return Said(subject, tr("it is made for {periods}", periods=months_in_words(settlement.periods)))
        names = place.lines if isinstance(place, st.FurtherLines) else settlement.lines
        body = tr("this is billed again: {lines}", lines=all_of(words.line(each.name) for each in names))
        return Said(subject, body, _formula(fact, -1))

    def _of_reading(self, fact: Fact) -> Said:
        reading = self.program.readings[fact.name]
        question = reading.question or f"`{fact.name}`"
        choices = [self.words.choice(fact.name, word) for word in reading.type.words]
        if fact.role == "default":
            return Said(
                tr("the default answer to the open question “{question}”", question=question), choices[0]
            )
        return Said(tr("the answers to the open question “{question}”", question=question), any_of(choices))

    def _of_input(self, fact: Fact) -> Message:
        value = _formula(fact, 0)
        if value is None:
            return tr("an input of the kind {kind}", kind=as_typed(fact))
        if fact.role == "limit":
            return tr("at most {limit} can be given", limit=self.words.formula(value))
        return tr("unless it is given, it is {default}", default=self.words.formula(value, fact.name))

    def price_name(self, facts: Sequence[Fact], price: ex.Expr) -> tuple[Message, Message]:
        """What the price is called; and what tells it from others of that name, but for the tariff."""
        if label := self.words.price_label(price):
            return label, together()
        said = self.said(facts[0])
        if said.condition and ex.names_in(said.condition) != [TARIFF]:
            return said.subject, tr("if {condition}", condition=self.words.condition(said.condition))
        return said.subject, self.keys(facts, without=TARIFF)


def with_remark(text: object, remark: Message) -> Message:
    """The remark in brackets, if there is one."""
    return together(text, " ", bracketed(remark)) if remark else together(text)


def as_typed(fact: Fact) -> Message:
    """For what has no words of its own."""
    return together(f"`{fact.text}`")


def _formula(fact: Fact, at: int) -> ex.Expr | None:
    term = fact.terms[at]
    return term if isinstance(term, ex.Expr) else None
