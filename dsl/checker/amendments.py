"""Applies one file's `repeal`, `replace` and new statements to the decision that it builds on."""

from collections.abc import Hashable, Sequence
from functools import partial
from typing import Any

import attrs

from sadzba.dsl.checker import rule_parts
from sadzba.dsl.checker.following.tariffs import unknown_tariff, without_rows_and_tests
from sadzba.dsl.checker.grids import read_grid
from sadzba.dsl.checker.merging import merged
from sadzba.dsl.checker.named_prices import as_value, with_new_figure
from sadzba.dsl.checker.report import Report
from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import statements as st
from sadzba.dsl.core.program import TARIFF
from sadzba.dsl.core.rewriting import rewritten
from sadzba.dsl.core.types import Choice
from sadzba.dsl.errors import Mistake, Position
from sadzba.dsl.writing.printer import source

_KEYWORDS: dict[type, str] = {
    st.Input: "input",
    st.Reading: "reading",
    st.LineLabel: "line",
    st.Band: "band",
    st.Settlement: "settlement",
}
# What a replaced statement keeps unless the new one gives it.
_KEPT = ("cite", "guards", "label", "question")
_NOUNS = {"require": "requirement", "change": "change rule", "on": "event", "line": "label"}


def amended(base: Sequence[st.Cited], own: Sequence[st.Cited], number: str, report: Report) -> list[st.Cited]:
    """`base` is merged, and so is the result. Repeals come first, so that a name can be defined anew."""
    amender = _Amender(base, number, report)
    for repeal in (each for each in own if isinstance(each, st.Repeal)):
        with report.attempt():
            amender.repeal(repeal)
    for replacement in (each for each in own if isinstance(each, st.Replacement)):
        with report.attempt():
            amender.replace(replacement)
    added = [each for each in own if not isinstance(each, st.Repeal | st.Replacement)]
    return amender.adding(added)


def _title(statement: st.Cited) -> tuple[str, str]:
    """The keyword and the name by which an amendment points at a statement."""
    match statement:
        case st.Rule():
            return "value" if statement.kind == "value" else "charge", statement.name
        case st.Price():
            return "value", statement.name
        case st.Choices():
            return "index" if statement.is_index else "choices", statement.name
        case st.Meter():
            return "meter", statement.input.name
        case st.Carry():
            return "carry", statement.input.name
        case st.Requirement():
            return "require", statement.name or source(statement.condition)
        case st.Note():
            return "note", statement.name or source(statement.condition)
        case st.ChangeRule():
            return "change", statement.title
        case st.Event():
            return "on", source(statement.day)
    return _KEYWORDS.get(type(statement), ""), getattr(statement, "name", "")


def _as_price(new: st.Cited) -> st.Price | None:
    """The replacement, if it gives a figure and nothing else."""
    if isinstance(new, st.Price):
        return new
    if not (isinstance(new, st.Rule) and isinstance(new.base, ex.Written)):
        return None
    if new != st.Rule("value", new.name, new.base, position=new.position):
        return None
    return st.Price(new.name, new.base, position=new.position, cite=new.cite)


class _Amender:
    def __init__(self, base: Sequence[st.Cited], number: str, report: Report) -> None:
        self._statements: dict[int, Any] = dict(enumerate(base))
        self._places: dict[tuple[str, str], list[int]] = {}
        for at, statement in self._statements.items():
            self._places.setdefault(_title(statement), []).append(at)
        self._number = number
        self._report = report
        self._replaced: dict[Hashable, Position] = {}
        self._repealed_cells: dict[str, list[ex.Cell]] = {}

    def _find(self, keyword: str, name: str, like: st.Cited) -> int:
        """Among change rules of one title, the guards tell which is meant, and after them the clause."""
        found = [at for at in self._places.get((keyword, name), ()) if at in self._statements]
        if not found:
            raise self._not_found(keyword, name, like)
        for field in ("guards", "cite"):
            wanted = getattr(like, field, None)
            found = [at for at in found if getattr(self._statements[at], field, None) == wanted] or found
        if len(found) > 1:
            places = ", ".join(str(self._statements[at].position) for at in found)
            fix = "repeat the `only when` and `unless` lines, and the clause, of the one that is meant"
            raise Mistake(like.position, f"several rules are `{keyword} {name}`: at {places}", fix)
        return found[0]

    def _not_found(self, keyword: str, name: str, like: st.Cited) -> Exception:
        titled = [(*_title(each), each) for each in self._statements.values()]
        known = [title for kind, title, _ in titled if kind == keyword]
        others = [each.kind if kind == "charge" else kind for kind, title, each in titled if title == name]
        others.sort(key=lambda kind: kind not in ("charge", "penalty"))
        tariffs = (self._statements.get(at) for at in self._places.get(("input", TARIFF), ()))
        others += [TARIFF for each in tariffs if each and name in getattr(each.type, "words", ())]
        fix = "remove this line" if isinstance(like, st.Repeal) else "to add it, write it without `replace`"
        if keyword == "change" and (alike := [each for each in known if each.split()[0] == name.split()[0]]):
            known, fix = [], f"it has {', '.join(f'`change {each}`' for each in dict.fromkeys(alike))}"
        elif others and keyword != "change":
            known, fix = [], "write the name alone" if others[0] == "value" else f"write `{others[0]} {name}`"
        if (keyword, name) in self._places:
            return Mistake(like.position, f"`{name}` is already repealed in this file", fix)
        what = f"among the {_NOUNS.get(keyword, keyword)} names of {self._number}"
        return self._report.unknown(like.position, name, what, known, fix)

    def _claim(self, part: Hashable, at: Position) -> None:
        if (first := self._replaced.setdefault(part, at)) != at:
            raise Mistake(at, f"this is already replaced at {first}", "remove one")

    def repeal(self, repeal: st.Repeal) -> None:
        if repeal.keyword == TARIFF:
            self._repeal_tariff(repeal)
            return
        at = self._find(repeal.keyword, repeal.name, repeal)
        self._make_value(at)
        target = self._statements[at]
        if repeal.rows:
            self._statements[at], cells = rule_parts.without_rows(target, repeal)
            self._repealed_cells.setdefault(target.name, []).extend(cells)
        elif repeal.keyword != "change" and (repeal.conditions or repeal.guards):
            self._statements[at] = rule_parts.without_exceptions(target, repeal)
        elif repeal.guards and repeal.guards != target.guards:
            fix = f"repeat all those of the rule at {target.position}; to drop one of them, replace the rule"
            raise Mistake(repeal.position, f"no `change {repeal.name}` has these conditions", fix)
        else:
            del self._statements[at]
            self._report.repealed[repeal.name] = repeal.position

    def _repeal_tariff(self, repeal: st.Repeal) -> None:
        """Its rows go with it, and so does its word in every `tariff is` and `tariff in`."""
        declared = self._statements[self._find("input", TARIFF, repeal)]
        words = declared.type.words
        if repeal.name not in words:
            raise unknown_tariff(repeal.name, repeal.position, words, self._number, self._report)
        without = partial(without_rows_and_tests, gone={repeal.name: repeal.position})
        self._statements = {at: rewritten(each, without) for at, each in self._statements.items()}

    def replace(self, replacement: st.Replacement) -> None:
        new = replacement.statement
        if not isinstance(new, st.Grid):
            self._replace(new)
            return
        for rule in read_grid(new, self._report):
            with self._report.attempt():
                self._replace(rule)

    def _replace(self, new: Any) -> None:
        at = self._find(*_title(new), new)
        old = self._statements[at]
        if isinstance(old, st.Price) and (price := _as_price(new)):
            self._claim((at, None), new.position)
            self._put(with_new_figure(self._statements.values(), old, price))
            return
        self._make_value(at)
        old = self._statements[at]
        if isinstance(new, st.Price):
            new = st.Rule("value", new.name, new.figure, position=new.position, cite=new.cite)
        if isinstance(new, st.Rule):
            for part, position in rule_parts.parts_of(new):
                self._claim((at, part), position)
            self._statements[at] = rule_parts.replaced(old, new, self._report)
        else:
            self._claim(at, new.position)
            kept = {each: getattr(old, each) for each in _KEPT if not getattr(new, each, True)}
            self._statements[at] = attrs.evolve(new, **kept)

    def _make_value(self, at: int) -> None:
        if isinstance(price := self._statements[at], st.Price):
            self._put(as_value(self._statements.values(), price))

    def _put(self, changed: list[st.Cited]) -> None:
        self._statements = dict(zip(self._statements, changed, strict=True))

    def adding(self, added: list[st.Cited]) -> list[st.Cited]:
        others = []
        for statement in added:
            if isinstance(statement, st.Input) and statement.name == TARIFF:
                with self._report.attempt():
                    self._add_tariffs(statement)
            else:
                others.append(statement)
        return [
            rule_parts.with_dashes(each, self._repealed_cells.get(each.name, []))
            if isinstance(each, st.Rule) and each.table
            else each
            for each in merged([*self._statements.values(), *others], self._report)
        ]

    def _add_tariffs(self, added: st.Input) -> None:
        at = self._find("input", TARIFF, added)
        declared = self._statements[at]
        assert isinstance(added.type, Choice)
        self._statements[at] = attrs.evolve(declared, type=declared.type | added.type)
