"""Turns the pairs of facts that differ into changes."""

from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property

import attrs

from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core.canonical import canonical
from sadzba.dsl.core.facts import Fact, Term, facts_of
from sadzba.dsl.core.program import TARIFF, Program
from sadzba.dsl.core.types import Text, is_price
from sadzba.dsl.diff.change import Change, Reach, as_rate, grouped
from sadzba.dsl.diff.pairing import paired
from sadzba.dsl.diff.parts import Part, differing
from sadzba.dsl.diff.reach import Reaches
from sadzba.dsl.writing.formatting import format_match
from sadzba.dsl.writing.printer import source

_KINDS = {
    "decision": "validity",
    TARIFF: TARIFF,
    "reading": "reading",
    "note": "note",
    **dict.fromkeys(("input", "index", "band", "meter"), "input"),
    **dict.fromkeys(("value", "charge", "carry"), "formula"),
    **dict.fromkeys(("require", "change", "on", "settlement"), "constraint"),
}


def compare(old: Program, new: Program) -> list[Change]:
    """Changes of substance, and of clauses and wording."""
    return grouped(_Comparison(old, new).changes())


def is_partial(program: Program, other: Program) -> bool:
    """Whether only its figures can be compared. Two versions that assume the same rules differ in none."""
    return bool(program.lineage.borrowed) and program.lineage.borrowed != other.lineage.borrowed


class _Side:
    def __init__(self, program: Program, other: Program) -> None:
        self.program = program
        self.facts = facts_of(program)
        self.statements = {(each.subject, each.name) for each in self.facts}
        self.names = {*program.inputs, *program.readings, *program.values}
        self.is_partial = is_partial(program, other)

    @cached_property
    def reaches(self) -> Reaches:
        return Reaches(self.program)

    def states(self, fact: Fact | None) -> bool:
        """Whether this version really says the fact, or, for None, really lacks it."""
        if not self.is_partial:
            return True
        if fact is None or fact.subject not in ("value", "charge") or fact.role == "keys":
            return False
        unstated = any(isinstance(node, ex.Refusal) for node in _nodes(fact))
        return not unstated and not self.program.lineage.is_borrowed(fact.name, fact.place.position)


class _Comparison:
    def __init__(self, old: Program, new: Program) -> None:
        self._old, self._new = _Side(old, new), _Side(new, old)
        self._common_tariffs = {*old.tariffs} & {*new.tariffs}

    def changes(self) -> Iterator[Change]:
        for old, new in paired(self._old.facts, self._new.facts):
            for change in self._of_pair(old, new):
                yield attrs.evolve(change, pairs=((old, new),))
        if self._old.is_partial or self._new.is_partial:
            was, now = (ex.NOT_STATED if x.is_partial else "stated" for x in (self._old, self._new))
            reach = self._new.reaches.of_tariffs(self._new.program.tariffs)
            yield Change(ex.NOT_STATED, "decision", "other rules", was, now, reach=reach)

    def _of_pair(self, old: Fact | None, new: Fact | None) -> Iterator[Change]:
        fact = new or old
        assert fact
        old_is_stated, new_is_stated = self._old.states(old), self._new.states(new)
        if (old_is_stated and new_is_stated) or fact.subject in ("decision", TARIFF):
            if old and new:
                yield from self._in_both(old, new)
            elif fact.role != "order" and fact.text:
                yield self._in_one(old, new, fact)
        elif old and old_is_stated:
            for price in prices_in(old):
                yield as_rate(self._change(old, new, old), price, _not_stated(price))
        elif new and new_is_stated:
            for price in prices_in(new):
                yield as_rate(self._change(old, new, new), _not_stated(price), price)

    def _in_both(self, old: Fact, new: Fact) -> Iterator[Change]:
        if old.meaning != new.meaning:
            yield from self._edited(old, new)
        elif old.clauses != new.clauses and not (self._old.is_partial or self._new.is_partial):
            yield attrs.evolve(_about(new), kind="clause", old=old.cite, new=new.cite)
        if old.wording != new.wording:
            yield _reworded(_about(new), old.wording, new.wording)

    def _in_one(self, old: Fact | None, new: Fact | None, fact: Fact) -> Change:
        change = self._change(old, new, fact)
        whole = self._whole(fact, new is None) or self._tariff_not_kept(change)
        change = attrs.evolve(change, part_of=whole)
        value = fact.terms[-1]
        if fact.role in ("formula", "exception") and isinstance(value, ex.Expr) and _is_price(value):
            return as_rate(change, None, value) if new else as_rate(change, value, None)
        where = {key: text for key, text in change.where.items() if key != "when"}
        if new:
            return attrs.evolve(change, new=fact.text, where=where)
        return attrs.evolve(change, old=fact.text, where=where)

    def _edited(self, old: Fact, new: Fact) -> Iterator[Change]:
        change = self._change(old, new, new)
        terms = [pair for pair in zip(old.terms, new.terms, strict=True) if len({*map(canonical, pair)}) > 1]
        formulas = [(a, b) for a, b in terms if isinstance(a, ex.Expr) and isinstance(b, ex.Expr)]
        if len(formulas) < len(terms):
            yield attrs.evolve(change, old=old.text, new=new.text)
            return
        for was, now in formulas:
            for part in differing(was, now):
                # A guard that is added, removed or edited is a fact of its own.
                if self._matters(part) if part.reordered else new.role != "order":
                    yield _of_part(attrs.evolve(change, part_of=self._tariff_behind(part)), part, new)

    def _tariff_not_kept(self, change: Change) -> str | None:
        """A rule that a follower lacks because it lacks all the tariffs that the rule is for."""
        if self._old.program.header.number not in self._new.program.lineage.followed:
            return None
        tariffs = change.reach.tariffs
        return f"{TARIFF} {min(tariffs)}" if tariffs and not tariffs & {*self._new.program.tariffs} else None

    def _tariff_behind(self, part: Part) -> str | None:
        """A test of the tariff that only gains or loses tariffs which one of the versions lacks."""
        sides = [_tariffs_tested(each) for each in (*part.old, *part.new)]
        if len(part.old) != 1 or len(part.new) != 1 or sides[0] is None or sides[1] is None:
            return None
        moved = sides[0] ^ sides[1]
        return f"{TARIFF} {min(moved)}" if moved and not moved & self._common_tariffs else None

    def _matters(self, order: Part) -> bool:
        """Conditions are tried in order, which shows only if one of them can be refused."""
        sides = (self._old, order.old), (self._new, order.new)
        return any(side.reaches.can_be_refused(node) for side, nodes in sides for node in nodes)

    def _change(self, old: Fact | None, new: Fact | None, fact: Fact) -> Change:
        reach = Reach()
        for each, side, other in ((old, self._old, self._new), (new, self._new, self._old)):
            reach |= side.reaches.of(each, other.reaches) if each else Reach()
        if fact.subject not in ("decision", TARIFF):
            # A tariff that only one version has meets no change of a rule; it is a change itself.
            reach = attrs.evolve(reach, tariffs=reach.tariffs & self._common_tariffs or reach.tariffs)
        return attrs.evolve(_about(fact), reach=reach)

    def _whole(self, fact: Fact, is_removed: bool) -> str | None:
        other = self._new if is_removed else self._old
        row = next((match for key, match in fact.cell if key.name == TARIFF), None)
        if row and row not in other.program.tariffs:
            return f"{TARIFF} {row}"
        if (
            fact.name
            and fact.subject not in ("change", TARIFF)
            and (fact.subject, fact.name) not in other.statements
        ):
            return f"{fact.subject} {fact.name}"
        if is_removed:
            # A line that tests what is gone as a whole has gone with it.
            for name in [node.name for node in _nodes(fact) if isinstance(node, ex.Name)]:
                subject = "input" if name in self._old.program.inputs else "value"
                if name not in other.names and (subject, name) in self._old.statements:
                    return f"{subject} {name}"
        return None


def _about(fact: Fact) -> Change:
    where = {key.name: format_match(match, key.unit) for key, match in fact.cell}
    if fact.role == "exception" and isinstance(condition := fact.terms[0], ex.Expr):
        where["when"] = source(condition)
    kind = "table" if fact.cell else _KINDS[fact.subject]
    return Change(kind, fact.subject, fact.title or fact.name, None, None, where=where, cite=fact.cite)


def _of_part(change: Change, part: Part, fact: Fact) -> Change:
    old, new = part.text(part.old), part.text(part.new)
    is_whole = fact.role in ("formula", "exception") and part.new == fact.terms[-1:]
    if not is_whole:
        where = {key: text for key, text in change.where.items() if key != "when"}
        change = attrs.evolve(change, within=fact.text, where=where)
    if len(part.old) == len(part.new) == 1:
        sides = part.old[0], part.new[0]
        priced = all(_is_price(each) or isinstance(each, ex.Refusal) for each in sides)
        if priced and len({ex.unit_of(each).dimension for each in sides if _is_price(each)}) == 1:
            return as_rate(change, *sides)
        if change.kind == "formula" and all(map(_is_number, sides)):
            change = attrs.evolve(change, kind="threshold")
    return attrs.evolve(change, old=old, new=new)


def _tariffs_tested(node: ex.Expr) -> set[str] | None:
    if isinstance(node, ex.Is) and source(node.subject) == TARIFF:
        return set(node.words)
    return set() if isinstance(node, ex.Literal) and node.value is False else None


def _reworded(change: Change, old: Text | None, new: Text | None) -> Change:
    lang = "sk" if old and new and old.english == new.english else "en"
    was, now = (each.in_language(lang) if each else None for each in (old, new))
    return attrs.evolve(change, kind="wording", old=was, new=now)


def prices_in(fact: Fact) -> list[ex.Literal]:
    """The figures in € that the fact itself spells out."""
    return [node for node in _nodes(fact) if isinstance(node, ex.Literal) and is_price(node.type)]


def _not_stated(price: ex.Expr) -> ex.Refusal:
    return ex.Refusal(ex.NOT_STATED, position=price.position)


def _nodes(fact: Fact) -> Iterator[ex.Expr]:
    return ex.walk(*(each for each in fact.terms if isinstance(each, ex.Expr)), into_cells=False)


def _is_number(node: Term) -> bool:
    return isinstance(node, ex.Literal) and isinstance(node.value, Fraction)


def _is_price(node: Term) -> bool:
    return isinstance(node, ex.Literal) and is_price(node.type)
