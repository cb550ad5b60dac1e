"""A program as a list of small facts in no order: the form that is compared, and hashed."""

from collections.abc import Iterable, Iterator
from functools import cached_property, reduce

import attrs

from sadzba.dsl.core import expressions as ex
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
    def identity(self) -> tuple[object, ...]:
        return *sorted((key.name, repr(match)) for key, match in self.cell), *self.meaning[: self.naming]

    @property
    def cite(self) -> str | None:
        return self.place.cite

    @property
    def clauses(self) -> list[str]:
        return sorted(set((self.cite or "").split(", ")))


def facts_of(program: Program) -> list[Fact]:
    """All that can move a bill or a verdict. Examples, and what is declared left out, cannot."""
    rules = (*program.values.values(), *program.charges.values())
    return [
        *_of_declarations(program),
        *(fact for rule in rules for fact in _of_rule(rule)),
        *_of_checks(program),
        *_of_timed_rules(program),
        *(fact for each in program.settlements for fact in _of_settlement(each)),
    ]


def _plain(
    subject: str, name: str, role: str, text: str, place: st.Cited, wording: Text | None = None
) -> Fact:
    return Fact(subject, name, role, (text,), text, place, wording=wording)


def _of_declarations(program: Program) -> Iterator[Fact]:
    header = program.header
    yield _plain("decision", "valid", "dates", f"{header.valid_from} to {header.valid_to or '…'}", header)
    for tariff in program.tariffs:
        yield _plain(TARIFF, tariff, "word", tariff, program.inputs[TARIFF])
    for name, declared in program.inputs.items():
        yield from _of_input(declared) if name != TARIFF else ()
    for name, reading in program.readings.items():
        yield _plain(
            "reading", name, "default", f"{reading.type.words[0]} by default", reading, reading.question
        )
        yield _plain("reading", name, "words", " or ".join(sorted(reading.type.words)), _uncited(reading))
    for name, index in program.indexes.items():
        yield _plain("index", name, "words", ", ".join(sorted(index.words)), _uncited(program.inputs[TARIFF]))
    for name, band in program.bands.items():
        yield _plain("band", name, "hours", str(band.hours), band)
    for name, meter in program.meters.items():
        text = f"{meter.function} of {meter.source.name}" + (
            f" in {meter.within.name}" if meter.within else ""
        )
        yield _plain("meter", name, "formula", text + _listed(" across ", meter.across), meter)


def _uncited(statement: st.Cited) -> st.Cited:
    """For a statement's further facts, so that a renumbered clause is listed once."""
    return attrs.evolve(statement, cite=None)


def _listed(prefix: str, names: Iterable[ex.Name]) -> str:
    words = ", ".join(sorted(each.name for each in names))
    return words and prefix + words


def _of_input(declared: st.Input) -> Iterator[Fact]:
    name, type_ = declared.name, declared.type
    # A bare number in a context is read in the input's unit, so that unit is part of the meaning.
    text = describe(Choice(tuple(sorted(type_.words))) if isinstance(type_, Choice) else type_)
    text += ", summed" * declared.summed + ", once" * declared.once
    text += f", instead of {declared.instead_of.name}" if declared.instead_of else ""
    yield _plain("input", name, "type", text, declared, declared.label)
    if declared.at_most is not None and isinstance(type_, Unit):
        limit = ex.Literal(declared.at_most, position=declared.position, type=type_)
        text = f"at most {format_quantity(declared.at_most, type_)}"
        yield Fact("input", name, "limit", (limit,), text, _uncited(declared))
    if default := declared.default:
        yield Fact("input", name, "default", (default,), f"default {source(default)}", _uncited(declared))


def _of_rule(rule: st.Rule) -> Iterator[Fact]:
    subject, name = "value" if rule.kind == "value" else "charge", rule.name
    kind = "" if subject == "value" else rule.kind + _listed(", needs ", rule.needs)
    yield _plain(subject, name, "kind", kind, _uncited(rule), rule.label)
    if table := rule.table:
        for key in table.keys:
            if key.step:
                text = f"{key.name} rounded to {format_value(key.step, key.unit)}"
                yield Fact(subject, name, "rounding", (key.name, str(key.step)), text, _uncited(rule), 1)
        for cell in table.cells:
            # A dash refuses a bill just as a missing row does.
            if cell.value:
                keys = tuple(zip(table.keys, cell.matches, strict=True))
                yield Fact(subject, name, "formula", (cell.value,), source(cell.value), cell, cell=keys)
    elif rule.base:
        yield Fact(subject, name, "formula", (rule.base,), source(rule.base), rule)
    for case in rule.cases:
        text = f"when {source(case.condition)}: {source(case.value)}"
        place = attrs.evolve(case, cite=case.cite or (None if rule.base else rule.cite))
        yield Fact(subject, name, "exception", (case.condition, case.value), text, place, 1)
    for guard in rule.guards:
        text = f"{guard.keyword} {source(guard.condition)}"
        yield Fact(subject, name, guard.keyword, (guard.condition,), text, guard, 1)
    if len(rule.guards) > 1 and (chain := _all_of(rule.guards)):
        yield Fact(subject, name, "order", (chain,), source(chain), _uncited(rule))


def _all_of(guards: Iterable[st.Guard]) -> ex.Expr | None:
    def both(left: ex.Expr, right: ex.Expr) -> ex.Expr:
        return ex.Binary("and", left, right, position=right.position, type=Plain.FLAG)

    tests = [
        each.condition
        if each.wanted
        else ex.Not(each.condition, position=each.condition.position, type=Plain.FLAG)
        for each in guards
    ]
    return reduce(both, tests) if tests else None


def _guarded(text: str, guards: Iterable[st.Guard]) -> str:
    return ", ".join([text, *(f"{each.keyword} {source(each.condition)}" for each in guards)])


def _of_checks(program: Program) -> Iterator[Fact]:
    for each in program.requirements:
        terms = each.condition, _all_of(each.guards), each.about and each.about.name
        text = _guarded(source(each.condition), each.guards)
        yield Fact("require", each.name or "", "condition", terms, text, each, 1, wording=each.message.text)
    for note in program.notes:
        text, wording = f"when {source(note.condition)}", note.message.text
        yield Fact("note", note.name or "", "condition", (note.condition,), text, note, 1, wording=wording)


def _of_timed_rules(program: Program) -> Iterator[Fact]:
    for rule in program.changes:
        name = rule.subject.name if rule.subject else "anything"
        lines = _of_lines("change", name, rule.trigger, rule.guards, [*rule.constraints, *rule.effects])
        yield from (attrs.evolve(each, title=rule.title) for each in lines)
    for event in program.events:
        lines = _of_lines("on", "", event.day, event.guards, event.effects)
        yield from (attrs.evolve(each, title=source(event.day)) for each in lines)
    for carry in program.carries:
        yield _plain("carry", carry.input.name, "formula", carry.value.name, carry)


def _of_settlement(settlement: st.Settlement) -> Iterator[Fact]:
    name, guards = settlement.name, settlement.guards
    text = f"over {format_periods(sorted(settlement.periods))}"
    text += f" from {settlement.opening.name}" if settlement.opening else ""
    text += " to the end of the first whole period" * settlement.joins_next
    yield _plain("settlement", name, "periods", text, settlement, settlement.label)
    if condition := _all_of(guards):
        yield Fact(
            "settlement",
            name,
            "condition",
            (condition,),
            f"only when {source(condition)}",
            _uncited(settlement),
        )
    yield _plain("settlement", name, "lines", _listed("rebill ", settlement.lines), _uncited(settlement))
    yield from _of_lines("settlement", name, None, (), [*settlement.conditions, settlement.rebill])


def _of_lines(
    subject: str,
    name: str,
    trigger: ex.Expr | None,
    guards: tuple[st.Guard, ...],
    lines: Iterable[st.Constraint | st.Effect],
) -> Iterator[Fact]:
    when = trigger, _all_of(guards)
    for line in lines:
        wording = line.message.text if line.message else None
        said: list[tuple[str, tuple[Term, ...], str]]
        if isinstance(line, st.Effect):
            said = [
                (f"sets {x.name}", (value,), f"sets {x.name} = {source(value)}")
                for x, value in line.assignments
            ]
        else:
            amount, since = (each and source(each) for each in (line.amount, line.since))
            text = _CONSTRAINTS[line.kind].format(
                amount=amount, since=since, message=wording and wording.english
            )
            said = [(line.kind, (line.amount, line.since), text)]
        for role, terms, text in said:
            yield Fact(subject, name, role, (*when, *terms), _guarded(text, guards), line, 2, wording=wording)
