"""A program as a list of small facts in no order: the form that is compared, and hashed.

A fact's `text` and `title` are for people, and can be reworded. All else goes into the fingerprint, so it
is never made by a formatter, and must not change for a file that loads today. To say something new, add a
fact that only programs with the new construct have.
"""

from collections.abc import Iterable, Iterator
from functools import cached_property, reduce
from typing import assert_never

import attrs

from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import serialisation as spell
from sadzba.dsl.core import statements as st
from sadzba.dsl.core.canonical import canonical
from sadzba.dsl.core.program import TARIFF, Program
from sadzba.dsl.core.types import Choice, Plain, Text, describe
from sadzba.dsl.units import Unit
from sadzba.dsl.writing.formatting import format_periods, format_quantity, format_value
from sadzba.dsl.writing.printer import source

Term = ex.Expr | str | None
_CONSTRAINTS = {
    "wait": "after {amount} since {since}",
    "wait_last": "after {amount} since last {since}",
    "term": "at the end of a term of {amount} since {since}",
    "yearly": "at most {amount} per calendar year",
    "deadline": "submitted by {amount}",
    "condition": "require {amount}",
    "document": 'needs "{message}"',
    "remark": 'note "{message}"',
}


@attrs.frozen(slots=False, eq=False)
class Fact:
    """One thing that a statement says. `subject` is its keyword, with `charge` for a penalty too.

    Facts of one subject, name and role are compared by their `terms`, of which the first `naming`
    tell which is which. A cell is told by its keys.
    """

    subject: str
    name: str
    role: str
    terms: tuple[Term, ...]
    text: str
    place: st.Cited | ex.Cell
    naming: int = 0
    cell: tuple[tuple[ex.Key, ex.Match], ...] = ()
    wording: Text | None = None
    # Where the name alone does not say which statement it is.
    title: str = ""

    @cached_property
    def meaning(self) -> tuple[str, ...]:
        return tuple(map(canonical, self.terms))

    @cached_property
    def keys(self) -> list[tuple[str, str]]:
        """A cell's keys, each with what it asks of that key, by their names."""
        return sorted((key.name, spell.key_match(match)) for key, match in self.cell)

    @cached_property
    def identity(self) -> tuple[object, ...]:
        return *self.keys, *self.meaning[: self.naming]

    @property
    def cite(self) -> str | None:
        return self.place.cite

    @property
    def clauses(self) -> list[str]:
        return sorted(set((self.cite or "").split(", ")))


# The statements of a checked program that can move a bill or a verdict. A line's label is in its rule.
Statement = (
    st.Header
    | st.Input
    | st.Reading
    | st.Band
    | st.Meter
    | st.Rule
    | st.Requirement
    | st.Note
    | st.ChangeRule
    | st.Event
    | st.Carry
    | st.Settlement
)


def facts_of(program: Program) -> list[Fact]:
    """All that can move a bill or a verdict. Examples, and what is declared left out, cannot."""
    tariffs = program.inputs[TARIFF]
    facts = list(_of_statement(program.header))
    facts += [_plain(TARIFF, tariff, "word", tariff, tariffs) for tariff in program.tariffs]
    # A reading before a change of price, with its input, follows from the prices and the other meters.
    readings = {name for name, meter in program.meters.items() if meter.before}
    inputs = [each for name, each in program.inputs.items() if each is not tariffs and name not in readings]
    meters = [meter for name, meter in program.meters.items() if name not in readings]
    facts += _of_statements(inputs, program.readings.values())
    for name, index in program.indexes.items():
        facts.append(_plain("index", name, "words", ", ".join(sorted(index.words)), _uncited(tariffs)))
    facts += _of_statements(program.bands.values(), meters)
    # What the checker adds follows from the rest. Only an add-on's `line[…]` has always been a fact.
    values = [rule for name, rule in program.values.items() if " " not in name]
    facts += _of_statements(values, program.charges.values())
    facts += _of_statements(program.requirements, program.notes)
    facts += _of_statements(program.changes, program.events, program.carries, program.settlements)
    return facts


def _of_statements(*groups: Iterable[Statement]) -> list[Fact]:
    return [fact for group in groups for statement in group for fact in _of_statement(statement)]


def _of_statement(statement: Statement) -> Iterable[Fact]:
    match statement:
        case st.Header():
            dates = spell.validity(statement.valid_from, statement.valid_to)
            return [_plain("decision", "valid", "dates", dates, statement)]
        case st.Input():
            return _of_input(statement)
        case st.Reading():
            return _of_reading(statement)
        case st.Band():
            hours = spell.hours(statement.hours)
            return [_plain("band", statement.name, "hours", hours, statement, text=str(statement.hours))]
        case st.Meter():
            return _of_meter(statement)
        case st.Rule():
            return _of_rule(statement)
        case st.Requirement():
            return _of_requirement(statement)
        case st.Note():
            return _of_note(statement)
        case st.ChangeRule():
            return _of_change(statement)
        case st.Event():
            lines = _of_lines("on", "", statement.day, statement.guards, statement.effects)
            return [attrs.evolve(each, title=source(statement.day)) for each in lines]
        case st.Carry():
            return _of_carry(statement)
        case st.Settlement():
            return _of_settlement(statement)
        case _:
            assert_never(statement)


def _plain(
    subject: str,
    name: str,
    role: str,
    term: str,
    place: st.Cited,
    wording: Text | None = None,
    *,
    text: str | None = None,
) -> Fact:
    """A fact with no formula. People see its fixed `term` too, unless it is given a `text`."""
    return Fact(subject, name, role, (term,), term if text is None else text, place, wording=wording)


def _uncited(statement: st.Cited) -> st.Cited:
    """For a statement's further facts, so that a renumbered clause is listed once."""
    return attrs.evolve(statement, cite=None)


def _listed(prefix: str, names: Iterable[ex.Name]) -> str:
    """Nothing at all where there are no names."""
    words = ", ".join(sorted(each.name for each in names))
    return prefix + words if words else ""


def _of_input(declared: st.Input) -> Iterator[Fact]:
    name, type_ = declared.name, declared.type
    if isinstance(type_, Choice):
        type_ = Choice(tuple(sorted(type_.words)))
    options = ""
    if declared.summed:
        options += ", summed"
    if declared.once:
        options += ", once"
    if declared.instead_of:
        options += f", instead of {declared.instead_of.name}"
    term, text = spell.input_type(type_) + options, describe(type_) + options
    yield _plain("input", name, "type", term, declared, declared.label, text=text)
    if declared.at_most is not None and isinstance(type_, Unit):
        limit = ex.Literal(declared.at_most, position=declared.position, type=type_)
        text = f"at most {format_quantity(declared.at_most, type_)}"
        yield Fact("input", name, "limit", (limit,), text, _uncited(declared))
    if default := declared.default:
        yield Fact("input", name, "default", (default,), f"default {source(default)}", _uncited(declared))


def _of_reading(reading: st.Reading) -> Iterator[Fact]:
    name, words = reading.name, reading.type.words
    yield _plain("reading", name, "default", f"{words[0]} by default", reading, reading.question)
    yield _plain("reading", name, "words", " or ".join(sorted(words)), _uncited(reading))


def _of_carry(carry: st.Carry) -> Iterator[Fact]:
    term = text = carry.value.name
    if look_back := carry.look_back:
        opening = _listed(" from ", filter(None, [look_back.opening]))
        term = f"{look_back.function} of {term} over {look_back.count:d} {look_back.span}{opening}"
        text = f"{look_back.function} of {text} {look_back}{opening}"
    yield _plain("carry", carry.input.name, "formula", term, carry, text=text)


def _of_meter(meter: st.Meter) -> Iterator[Fact]:
    term = f"{meter.function} of {meter.source.name}"
    if meter.within:
        term += f" in {meter.within.name}"
    yield _plain("meter", meter.input.name, "formula", term + _listed(" across ", meter.across), meter)


def _of_rule(rule: st.Rule) -> Iterator[Fact]:
    name = rule.name
    if rule.kind == "value":
        subject, kind = "value", ""
    else:
        subject, kind = "charge", rule.kind + _listed(", needs ", rule.needs)
    yield _plain(subject, name, "kind", kind, _uncited(rule), rule.label)
    if rule.table:
        yield from _of_table(subject, rule, rule.table)
    elif rule.base:
        yield Fact(subject, name, "formula", (rule.base,), source(rule.base), rule)
    for case in rule.stated_cases:
        text = f"when {source(case.condition)}: {source(case.value)}"
        # With no base formula, the rule's own clause would otherwise stand in no fact.
        place = case if case.cite or rule.base else attrs.evolve(case, cite=rule.cite)
        yield Fact(subject, name, "exception", (case.condition, case.value), text, place, naming=1)
    for guard in rule.guards:
        role = "only when" if guard.wanted else "unless"
        text = f"{guard.keyword} {source(guard.condition)}"
        yield Fact(subject, name, role, (guard.condition,), text, guard, naming=1)
    if len(rule.guards) > 1 and (chain := _all_of(rule.guards)):
        yield Fact(subject, name, "order", (chain,), source(chain), _uncited(rule))


def _of_table(subject: str, rule: st.Rule, table: ex.Table) -> Iterator[Fact]:
    for key in table.keys:
        if key.tiers:
            yield _plain(subject, rule.name, "tiers", f"{key.name} {key.tiers}", _uncited(rule))
        if key.step:
            terms = key.name, spell.number(key.step)
            text = f"{key.name} rounded to {format_value(key.step, key.unit)}"
            yield Fact(subject, rule.name, "rounding", terms, text, _uncited(rule), naming=1)
    for cell in table.cells:
        # A dash refuses a bill just as a missing row does.
        if cell.value:
            keys = tuple(zip(table.keys, cell.matches, strict=True))
            yield Fact(subject, rule.name, "formula", (cell.value,), source(cell.value), cell, cell=keys)


def _all_of(guards: Iterable[st.Guard]) -> ex.Expr | None:
    """The one condition that the guards amount to, in their order."""

    def both(left: ex.Expr, right: ex.Expr) -> ex.Expr:
        return ex.Binary("and", left, right, position=right.position, type=Plain.FLAG)

    tests = [_passing(each) for each in guards]
    return reduce(both, tests) if tests else None


def _passing(guard: st.Guard) -> ex.Expr:
    if guard.wanted:
        return guard.condition
    return ex.Not(guard.condition, position=guard.condition.position, type=Plain.FLAG)


def _guarded(text: str, guards: Iterable[st.Guard]) -> str:
    return ", ".join([text, *(f"{each.keyword} {source(each.condition)}" for each in guards)])


def _of_requirement(rule: st.Requirement) -> Iterator[Fact]:
    terms = rule.condition, _all_of(rule.guards), rule.about.name if rule.about else None
    text, wording = _guarded(source(rule.condition), rule.guards), rule.message.text
    yield Fact("require", rule.name or "", "condition", terms, text, rule, naming=1, wording=wording)


def _of_note(note: st.Note) -> Iterator[Fact]:
    text, wording = f"when {source(note.condition)}", note.message.text
    yield Fact("note", note.name or "", "condition", (note.condition,), text, note, naming=1, wording=wording)


def _of_change(rule: st.ChangeRule) -> Iterator[Fact]:
    name = rule.subject.name if rule.subject else "anything"
    for fact in _of_lines("change", name, rule.trigger, rule.guards, [*rule.constraints, *rule.effects]):
        yield attrs.evolve(fact, title=rule.title)


def _of_settlement(settlement: st.Settlement) -> Iterator[Fact]:
    name, uncited = settlement.name, _uncited(settlement)
    opening = ""
    if settlement.opening:
        opening += f" from {settlement.opening.name}"
    if settlement.joins_next:
        opening += " to the end of the first whole period"
    term = f"over {spell.periods(settlement.periods)}{opening}"
    text = f"over {format_periods(sorted(settlement.periods))}{opening}"
    yield _plain("settlement", name, "periods", term, settlement, settlement.label, text=text)
    if condition := _all_of(settlement.guards):
        yield Fact("settlement", name, "condition", (condition,), f"only when {source(condition)}", uncited)
    yield _plain("settlement", name, "lines", _listed("rebill ", settlement.lines), uncited)
    yield from _of_lines("settlement", name, None, (), [*settlement.conditions, settlement.rebill])
    for further in settlement.further_lines:
        lines = _listed("rebill ", further.lines)
        text = f"{lines} when {source(further.condition)}"
        yield Fact("settlement", name, "further lines", (lines, further.condition), text, further, 1)
    if deadline := settlement.deadline:
        text = f"invoiced by {source(deadline.day)}"
        yield Fact("settlement", name, "invoiced by", (deadline.day,), text, deadline)


def _of_lines(
    subject: str,
    name: str,
    trigger: ex.Expr | None,
    guards: tuple[st.Guard, ...],
    lines: Iterable[st.Constraint | st.Effect],
) -> Iterator[Fact]:
    """The lines of a change rule, an event or a settlement. Each is told by when it applies."""
    when = trigger, _all_of(guards)
    for line in lines:
        wording = line.message.text if line.message else None
        for role, terms, text in _said_by(line):
            text = _guarded(text, guards)
            yield Fact(subject, name, role, (*when, *terms), text, line, naming=2, wording=wording)


def _said_by(line: st.Constraint | st.Effect) -> Iterator[tuple[str, tuple[Term, ...], str]]:
    """The role, the terms and the text of each thing that the line says."""
    match line:
        case st.Effect():
            for target, value in line.assignments:
                yield f"sets {target.name}", (value,), f"sets {target.name} = {source(value)}"
        case st.Constraint():
            text = _CONSTRAINTS[line.kind].format(
                amount=line.amount and source(line.amount),
                since=line.since and source(line.since),
                message=line.message and line.message.text.english,
            )
            yield line.kind, (line.amount, line.since), text
        case _:
            assert_never(line)
