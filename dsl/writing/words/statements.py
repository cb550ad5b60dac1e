"""A checked statement as sentences, each with its clause."""

import re
from collections.abc import Iterable, Iterator
from typing import assert_never

from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import statements as st
from sadzba.dsl.core.types import Plain, Text
from sadzba.dsl.messages import Message, joined, tr, tr_count
from sadzba.dsl.units import read_number, read_unit
from sadzba.dsl.writing.words.conditions import Conditions
from sadzba.dsl.writing.words.sentences import (
    Sentence,
    all_of,
    any_of,
    bracketed,
    decimals_typed,
    figure,
    genitive,
    sentence,
    together,
    unit_in_words,
    with_decimals,
)
from sadzba.dsl.writing.words.terms import months_in_words

Statement = (
    st.Rule
    | st.Price
    | st.Requirement
    | st.Note
    | st.ChangeRule
    | st.Event
    | st.Carry
    | st.Settlement
    | st.Reading
    | st.Band
    | st.Meter
    | st.Input
)
_CHANNELS = {
    "energy": tr("active energy drawn"),
    "export": tr("active energy supplied"),
    "reactive": tr("reactive energy drawn"),
    "capacitive": tr("reactive energy supplied"),
}


class Words(Conditions):
    """Words any part of one program.

    `statement` gives whole sentences. The other methods give a phrase, with no capital and no full stop,
    which can be a part of a message.
    """

    def statement(self, statement: Statement) -> list[Sentence]:
        """The statement's first line, and then a sentence for each further line or cell."""
        return [sentence(text, cite or statement.cite) for text, cite in self._lines(statement)]

    def _lines(self, statement: Statement) -> Iterator[tuple[Message, str | None]]:
        match statement:
            case st.Rule():
                yield from self._rule(statement)
            case st.Price():
                yield together(self.label(statement.name), " = ", _as_written(statement.figure)), None
            case st.Requirement():
                yield self.requirement(statement), None
                yield from self._guards(statement.guards)
            case st.Note():
                yield self.note(statement), None
            case st.ChangeRule():
                yield self.trigger(statement), None
                yield from self._guards(statement.guards)
                yield from ((self.constraint(each), each.cite) for each in statement.constraints)
                yield from ((self.effect(each), each.cite) for each in statement.effects)
            case st.Event():
                yield (
                    tr("the contract changes by itself on this day: {day}", day=self.formula(statement.day)),
                    None,
                )
                yield from self._guards(statement.guards)
                yield from ((self.effect(each), each.cite) for each in statement.effects)
            case st.Carry():
                yield self.carry(statement), None
            case st.Settlement():
                yield from self._settlement(statement)
            case st.Reading():
                yield from self._reading(statement)
            case st.Band():
                yield self.band(statement), None
            case st.Meter():
                yield self.meter(statement), None
            case st.Input():
                yield self.input(statement), None
            case _:
                assert_never(statement)

    # Values, tables and charges

    def title(self, rule: st.Rule) -> Message:
        """The label of a value or of a line of the bill."""
        return self.label(rule.name) if rule.kind == "value" else self.line(rule.name)

    def _rule(self, rule: st.Rule) -> Iterator[tuple[Message, str | None]]:
        if rule.table:
            yield from ((self.cell(rule.table, cell), cell.cite) for cell in rule.table.cells if cell.value)
            if tiers := rule.table.keys[-1].tiers:
                yield tiers_in_words(tiers), None
        elif rule.base:
            yield self.definition(rule, rule.base), None
        yield from ((self.exception(rule, case), case.cite) for case in rule.stated_cases)
        yield from ((self.guard(guard, rule), guard.cite) for guard in rule.guards)
        if rule.needs:
            yield self.needs(rule), None

    def needs(self, rule: st.Rule) -> Message:
        inputs = all_of(self.label(each.name) for each in rule.needs)
        return tr("it is evaluated only if this is given: {inputs}", inputs=inputs)

    def definition(self, rule: st.Rule, formula: ex.Expr) -> Message:
        """That the rule has the value of this formula: its base, or that of an exception."""
        if rule.type is not Plain.FLAG:
            self._defined = self.title(rule) if rule.kind == "value" else None
            try:
                return together(self.title(rule), " = ", self.formula(formula, rule.name))
            finally:
                self._defined = None
        if isinstance(formula, ex.Literal):
            return self._own_clause(rule, bool(formula.value))
        return tr(
            "{clause} if {condition}", clause=self._own_clause(rule, True), condition=self.condition(formula)
        )

    def _own_clause(self, rule: st.Rule, holds: bool) -> Message:
        fold, spell_out = self._fold, self._spell_out
        self._fold, self._spell_out = False, ()
        try:
            return self.condition(ex.Name(rule.name, position=rule.position, type=rule.type), holds)
        finally:
            self._fold, self._spell_out = fold, spell_out

    def exception(self, rule: st.Rule, case: st.Case) -> Message:
        """One `except when` line; in a rule with no base, one `when` line."""
        condition, value = self.condition(case.condition), self.definition(rule, case.value)
        if rule.base is None:
            return tr("if {condition}, then {value}", condition=condition, value=value)
        return tr("but if {condition}, then {value}", condition=condition, value=value)

    def guard(self, guard: st.Guard, rule: st.Rule | None = None) -> Message:
        """An `only when` or `unless` line: of a value or a charge, or else of any other statement."""
        if rule and rule.kind == "value" and rule.type is not Plain.FLAG:
            return tr(
                "it is zero if {condition}", condition=self.condition(guard.condition, not guard.wanted)
            )
        condition = self.condition(guard.condition)
        if rule and rule.kind != "value" and guard.wanted:
            return tr("it is billed only if {condition}", condition=condition)
        if rule and rule.kind != "value":
            return tr("it is not billed if {condition}", condition=condition)
        if guard.wanted:
            return tr("this applies only if {condition}", condition=condition)
        return tr("this does not apply if {condition}", condition=condition)

    def _guards(self, guards: Iterable[st.Guard]) -> Iterator[tuple[Message, str | None]]:
        return ((self.guard(each), each.cite) for each in guards)

    def cell(self, table: ex.Table, cell: ex.Cell) -> Message:
        """As in "RK rate (tariff X2, type of RK 12-month) = 4.5545 €/kW/month"."""
        label = self.label(table.name)
        if keys := self.matches(table.keys, cell.matches):
            label = together(label, " ", bracketed(keys))
        if cell.value is None:
            return tr("{label} is not set", label=label)
        return together(label, " = ", self.formula(cell.value, table.name))

    # Requirements, notes and declarations

    def message(self, message: st.Message) -> Message:
        """A text of the decision. Each placeholder is its value, or else its label in square brackets."""
        parts = {
            each.name: self._shown_value(each) or together("[", self.label(each.name), "]")
            for each in message.values
        }

        def filled(lang: str) -> str:
            text = message.text.in_language(lang)
            return re.sub(r"\{(\w+)\}", lambda found: parts[found[1]].in_language(lang), text)

        return together(Text(filled("en"), filled("sk")))

    def requirement(self, requirement: st.Requirement) -> Message:
        return tr("it is required that {condition}", condition=self.condition(requirement.condition))

    def note(self, note: st.Note) -> Message:
        condition, text = self.condition(note.condition), self.message(note.message)
        if isinstance(note.condition, ex.Literal) and note.condition.value:
            return tr("every bill has this note: {text}", text=text)
        return tr("if {condition}, the bill has this note: {text}", condition=condition, text=text)

    def _reading(self, reading: st.Reading) -> Iterator[tuple[Message, str | None]]:
        yield together(reading.question or self.label(reading.name)), None
        first, *others = (self.choice(reading.name, word) for word in reading.type.words)
        yield (
            tr("the default reading: {first}; otherwise: {others}", first=first, others=any_of(others)),
            None,
        )

    def band(self, band: st.Band) -> Message:
        name, hours = self.band_name(band.name), figure(band.hours, None)
        if not band.outside:
            return tr("the time band {name} is {hours}", name=name, hours=hours)
        others = all_of(self.band_name(each.name) for each in band.outside)
        return tr("the time band {name} is {hours}, less {others}", name=name, hours=hours, others=others)

    def meter(self, meter: st.Meter) -> Message:
        """How meter data gives an input."""
        source = _CHANNELS.get(meter.source.name) or self.label(meter.source.name)
        if meter.function == "peak":
            way = tr("the highest quarter-hour power ({source})", source=source)
        else:
            way = tr("the total ({source})", source=source)
        if meter.within:
            way = tr("{way}, within the times “{band}”", way=way, band=self.band_name(meter.within.name))
        if meter.before:
            way = tr("{way}, before {day}", way=way, day=meter.before)
        if meter.across:
            inputs = all_of(self.label(each.name) for each in meter.across)
            way = tr("{way}, over all sites that agree in this: {inputs}", way=way, inputs=inputs)
        return tr("from meter data, {input} is {way}", input=self.label(meter.input.name), way=way)

    def band_name(self, name: str) -> Message:
        """A band is often a word of an index too, and labelled there."""
        index = next((index for index, words in self.program.indexes.items() if name in words.words), None)
        return self.stated_label(name) or self.choice(index, name)

    def input(self, declared: st.Input) -> Message:
        label = self.label(declared.name)
        if declared.default is None:
            return tr("{input} is given for each site", input=label)
        default = self.formula(declared.default, declared.name)
        return tr("unless it is given, {input} is {default}", input=label, default=default)

    # Rules over time

    def trigger(self, rule: st.ChangeRule) -> Message:
        """The change that the rule is about, as in "a reduction of RK"."""
        if rule.subject is None:
            return tr("any change")
        name = rule.subject.name
        subject = genitive(self.label(name))
        nodes = list(ex.walk(rule.trigger))
        moves = {node.operator for node in nodes if isinstance(node, ex.OverTime)}
        if "rises" in moves:
            return tr("an increase of {subject}", subject=subject)
        if "falls" in moves:
            return tr("a reduction of {subject}", subject=subject)
        ends = {
            isinstance(test.subject, ex.OverTime): any_of(
                tr("“{label}”", label=self.choice(name, word)) for word in test.words
            )
            for test in nodes
            if isinstance(test, ex.Is)
        }
        old, new = ends.get(True), ends.get(False)
        if old and new:
            return tr("a change of {subject} from {old} to {new}", subject=subject, old=old, new=new)
        if old:
            return tr("a change of {subject} from {old}", subject=subject, old=old)
        if new:
            return tr("a change of {subject} to {new}", subject=subject, new=new)
        if isinstance(rule.trigger, ex.Binary):
            # A flag that turns on or off. The first link says only that it changes.
            with self._without_values():
                states = all_of(map(self.condition, list(self._links(rule.trigger))[1:]))
            return tr("a change after which {condition}", condition=states)
        return tr("a change of {subject}", subject=subject)

    def constraint(self, constraint: st.Constraint) -> Message:
        """One line of a change rule, or one condition of a settlement."""
        amount, since, message = constraint.amount, constraint.since, constraint.message
        match constraint.kind:
            case "document":
                assert message
                return tr("this must be handed in: {document}", document=self.message(message))
            case "remark":
                assert message
                return self.message(message)
            case "condition":
                assert amount
                return tr("it is required that {condition}", condition=self.condition(amount))
            case "deadline":
                assert amount
                return tr("the last day to ask is {day}", day=self.formula(amount))
            case "yearly":
                assert isinstance(amount, ex.Literal)
                if amount.value == 1:
                    return tr("the change is possible once in a calendar year")
                return tr_count(
                    "the change is possible {count} time in a calendar year",
                    "the change is possible {count} times in a calendar year",
                    int(str(amount.value)),
                )
            case "wait":
                assert amount and since
                length, day = self.formula(amount), self.formula(since)
                return tr("the change must wait {length}, counted from {day}", length=length, day=day)
            case "wait_last":
                assert amount and since
                with self._without_values():
                    day = tr("the last change in which {condition}", condition=self.condition(since))
                return tr(
                    "the change must wait {length}, counted from {day}", length=self.formula(amount), day=day
                )
            case "term":
                assert amount and since
                return tr(
                    "the change is possible only where a term ends; terms of {length} run from {day}",
                    length=self.formula(amount),
                    day=self.formula(since),
                )
            case _:
                assert_never(constraint.kind)

    def assignments(self, effect: st.Effect) -> Message:
        """As in "type of RK = monthly; RK = minimum RK"."""
        parts = []
        for name, formula in effect.assignments:
            if isinstance(formula, ex.Literal) and isinstance(formula.value, bool):
                flag = ex.Name(name.name, position=name.position, type=Plain.FLAG)
                parts.append(self.condition(flag, formula.value))
            else:
                parts.append(together(self.label(name.name), " = ", self.formula(formula, name.name)))
        return joined("; ", parts)

    def effect(self, effect: st.Effect) -> Message:
        return tr("from then on: {assignments}", assignments=self.assignments(effect))

    def carry(self, carry: st.Carry) -> Message:
        value, back = self.label(carry.value.name), carry.look_back
        if back is None:
            earlier = tr("{value} of the month before", value=value)
        else:
            months = tr("the year so far") if back.span == "year" else tr("the month so far")
            if back.count:
                months = tr_count("the last {count} month", "the last {count} months", back.count)
            earlier = self._gathered(back.function, value, months)
            if back.opening:
                day = self.label(back.opening.name)
                earlier = tr("{earlier}; the months of a new site start at {day}", earlier=earlier, day=day)
        return tr(
            "unless it is given, {input} is {default}", input=self.label(carry.input.name), default=earlier
        )

    def _settlement(self, settlement: st.Settlement) -> Iterator[tuple[Message, str | None]]:
        label = settlement.label or f"`{settlement.name}`"
        periods = months_in_words(settlement.periods)
        yield tr("{label}: a settlement for {periods}", label=label, periods=periods), None
        yield from self._guards(settlement.guards)
        if settlement.opening:
            day = self.label(settlement.opening.name)
            if settlement.joins_next:
                yield tr("the first one runs from {day} to the end of the first whole period", day=day), None
            else:
                yield tr("the first one runs from {day}", day=day), None
        yield from ((self.constraint(each), each.cite) for each in settlement.conditions)
        yield self.rebilling(settlement), settlement.rebill.cite
        for further in settlement.further_lines:
            condition, lines = self.condition(further.condition), self._line_labels(further.lines)
            yield tr("if {condition}, so is this: {lines}", condition=condition, lines=lines), further.cite
        if deadline := settlement.deadline:
            yield (
                tr("the last day to send the invoice is {day}", day=self.formula(deadline.day)),
                deadline.cite,
            )

    def rebilling(self, settlement: st.Settlement) -> Message:
        """Which lines a settlement bills again, and on what terms."""
        with self._without_values():
            lines, terms = self._line_labels(settlement.lines), self.assignments(settlement.rebill)
        if settlement.conditions:
            return tr("otherwise this is billed again: {lines}; with: {terms}", lines=lines, terms=terms)
        return tr("this is billed again: {lines}; with: {terms}", lines=lines, terms=terms)

    def _line_labels(self, lines: Iterable[ex.Name]) -> Message:
        return all_of(self.line(each.name) for each in lines)


def _as_written(figure: ex.Written) -> Message:
    number, decimals = read_number(figure.number), decimals_typed(figure.number)
    return together(with_decimals(number, decimals), " ", unit_in_words(read_unit(figure.unit)))


def tiers_in_words(tiers: str) -> Message:
    if tiers.endswith("year"):
        return tr("each range prices only the part that falls in it, counted from the start of the year")
    if tiers.endswith("month"):
        return tr("each range prices only the part that falls in it, counted from the start of the month")
    return tr("each range prices only the part that falls in it")
