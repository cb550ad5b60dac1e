"""Applies one file's `repeal`, `replace` and new statements to the decision that it builds on."""

from collections.abc import Hashable, Sequence
from functools import partial
from typing import Any

import attrs

from sadzba.dsl.checker import rule_parts
from sadzba.dsl.checker.following.tariffs import tariffs_of, unknown_tariff, without_rows_and_tests
from sadzba.dsl.checker.grids import read_grid
from sadzba.dsl.checker.merging import merged
from sadzba.dsl.checker.named_prices import as_value, with_new_figure
from sadzba.dsl.checker.new_figures import compare_figures
from sadzba.dsl.checker.report import Report
from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import statements as st
from sadzba.dsl.core import written_statements as ws
from sadzba.dsl.core.program import TARIFF
from sadzba.dsl.core.rewriting import rewritten
from sadzba.dsl.core.types import Choice
from sadzba.dsl.errors import Mistake, Position, joined, quoted, tr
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
_NOUNS = {
    "value": tr("value"),
    "charge": tr("charge"),
    "input": tr("input"),
    "reading": tr("reading"),
    "band": tr("band"),
    "settlement": tr("settlement"),
    "require": tr("requirement"),
    "change": tr("change rule"),
    "on": tr("event"),
    "line": tr("label"),
}


def amended(base: Sequence[st.Cited], own: Sequence[st.Cited], number: str, report: Report) -> list[st.Cited]:
    """`base` is merged, and so is the result. Repeals come first, so that a name can be defined anew."""
    report.regimes = {each.name for each in base if isinstance(each, st.Regime)}
    amender = _Amender(base, number, report)
    for repeal in (each for each in own if isinstance(each, ws.Repeal)):
        with report.attempt():
            amender.repeal(repeal)
    for replacement in (each for each in own if isinstance(each, ws.Replacement)):
        with report.attempt():
            amender.replace(replacement)
    added = [each for each in own if not isinstance(each, ws.Repeal | ws.Replacement)]
    amender.lapse_notes(own)
    return amender.adding(added)


def title_of(statement: st.Cited) -> tuple[str, str]:
    """The keyword and the name by which an amendment points at a statement."""
    match statement:
        case st.Rule():
            return "value" if statement.kind == "value" else "charge", statement.name
        case st.Price():
            return "value", statement.name
        case ws.Choices():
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
            self._places.setdefault(title_of(statement), []).append(at)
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
            fix = tr("repeat the `only when` and `unless` lines, and the clause, of the one that is meant")
            raise Mistake(
                like.position,
                tr(
                    "several rules are `{keyword} {name}`: at {places}",
                    keyword=keyword,
                    name=name,
                    places=places,
                ),
                fix,
            )
        return found[0]

    def _not_found(self, keyword: str, name: str, like: st.Cited) -> Exception:
        known = [title for kind, title in map(title_of, self._statements.values()) if kind == keyword]
        if isinstance(like, ws.Repeal):
            fix: str = tr("remove this line")
        else:
            fix = tr("to add it, write it without `replace`")
        if keyword == "change":
            if alike := dict.fromkeys(f"`change {x}`" for x in known if x.split()[0] == name.split()[0]):
                known, fix = [], tr("it has {names}", names=", ".join(alike))
        elif other := self._meant(name, like):
            known, fix = [], other
        if (keyword, name) in self._places:
            return Mistake(like.position, tr("`{name}` is already repealed in this file", name=name), fix)
        kind = _NOUNS.get(keyword, keyword)
        message = tr(
            "{name} is not among the {kind} names of {number}",
            name=quoted(name),
            kind=kind,
            number=self._number,
        )
        if keyword == "value" and known:
            fix = joined("; ", [fix, tr("`sadzba show` lists the names of the prices")])
        return self._report.not_among(like.position, name, message, known, fix)

    def _meant(self, name: str, like: st.Cited) -> str | None:
        """How to point at a statement of another kind that has the name."""
        if isinstance(like, ws.Repeal) and name in self._report.regimes:
            return tr("to remove the whole regime, write `drop {name}`", name=name)
        statements = list(self._statements.values())
        named = [x for x in statements if title_of(x)[1] == name and title_of(x)[0]]
        for charge in (x for x in named if title_of(x)[0] == "charge"):
            figures = {node.position for node in charge.own_nodes()}
            prices = [x for x in statements if isinstance(x, st.Price) and x.figure.position in figures]
            if prices and _as_price(like):
                return tr("did you mean `{guess}`?", guess=prices[0].name)
            return tr("write `{keyword} {name}`", keyword=charge.kind, name=name)
        if named and title_of(named[0])[0] == "value":
            return tr("write the name alone")
        if named or name in tariffs_of(statements):
            return tr(
                "write `{keyword} {name}`", keyword=title_of(named[0])[0] if named else TARIFF, name=name
            )
        return None

    def _claim(self, part: Hashable, at: Position) -> None:
        if (first := self._replaced.setdefault(part, at)) != at:
            raise Mistake(at, tr("this is already replaced at {first}", first=first), tr("remove one"))

    def repeal(self, repeal: ws.Repeal) -> None:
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
            fix = tr(
                "repeat all those of the rule at {place}; to drop one of them, replace the rule",
                place=target.position,
            )
            raise Mistake(
                repeal.position, tr("no `change {name}` has these conditions", name=repeal.name), fix
            )
        else:
            del self._statements[at]
            self._report.repealed[repeal.name] = repeal.position

    def lapse_notes(self, own: Sequence[st.Cited]) -> None:
        """An inherited note about a repealed input goes with it, since no context can call for it."""
        gone = {each.name for each in own if isinstance(each, ws.Repeal) and each.keyword == "input"}
        gone -= {each.name for each in own if isinstance(each, st.Input | st.Rule | st.Price)}
        replaced = {at for at in self._replaced if isinstance(at, int)}
        for at, each in list(self._statements.items()):
            if isinstance(each, st.Note) and at not in replaced and gone & set(ex.names_in(each.condition)):
                del self._statements[at]

    def _repeal_tariff(self, repeal: ws.Repeal) -> None:
        """Its rows go with it, and so does its word in every `tariff is` and `tariff in`."""
        declared = self._statements[self._find("input", TARIFF, repeal)]
        words = declared.type.words
        if repeal.name not in words:
            raise unknown_tariff(repeal.name, repeal.position, words, self._number, self._report)
        without = partial(without_rows_and_tests, gone={repeal.name: repeal.position})
        self._statements = {at: rewritten(each, without) for at, each in self._statements.items()}

    def replace(self, replacement: ws.Replacement) -> None:
        new = replacement.statement
        if not isinstance(new, ws.Grid):
            self._replace(new)
            return
        for rule in read_grid(new, self._report):
            with self._report.attempt():
                self._replace(rule)

    def _replace(self, new: Any) -> None:
        at = self._find(*title_of(new), new)
        old = self._statements[at]
        if isinstance(old, st.Price) and (price := _as_price(new)):
            self._claim((at, None), new.position)
            self._put(with_new_figure(self._statements.values(), old, price))
            compare_figures(old.name, old.figure, price.figure, self._report)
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
