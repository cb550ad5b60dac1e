"""Lowers add-ons to ordinary statements of the decision that they are added to."""

from collections.abc import Iterator, Sequence
from functools import reduce

import attrs

from sadzba.dsl.checker.merging import merged
from sadzba.dsl.checker.report import Report
from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import statements as st
from sadzba.dsl.core.program import END, START, SUBTOTAL, line_value
from sadzba.dsl.core.types import Text
from sadzba.dsl.errors import Position
from sadzba.dsl.units import EURO

_CHANGING = (
    st.Replacement,
    st.Repeal,
    st.Unchanged,
    st.ChangeRule,
    st.Event,
    st.Carry,
    st.Settlement,
    st.SettlementExtension,
)


def with_addons(
    statements: list[st.Cited], addons: Sequence[Sequence[st.Cited]], report: Report
) -> list[st.Cited]:
    added: list[st.Cited] = []
    decided = {(each.kind == "value", each.name) for each in statements if isinstance(each, st.Rule)}
    report.implicit.append(SUBTOTAL)

    def changes_the_decision(statement: st.Cited) -> bool:
        if isinstance(statement, st.Extension):
            return (statement.rule.kind == "value", statement.rule.name) in decided
        return isinstance(statement, _CHANGING)

    for addon in addons:
        for each in addon:
            if changes_the_decision(each):
                fix = "to change the decision itself, write an amendment"
                report.add(each.position, "an add-on can only add lines to a bill", fix)
            elif isinstance(each, st.AddOn):
                added += _validity(each)
        added += merged(
            [x for x in addon if not (changes_the_decision(x) or isinstance(x, st.AddOn))], report
        )
    rules = [each for each in (*statements, *added) if isinstance(each, st.Rule)]
    if any(rule.name == SUBTOTAL and rule.kind == "value" for rule in rules):
        return statements + added
    on_top = _resting_on_subtotal(rules)
    if not on_top:
        return statements + added
    lines = [rule for rule in rules if rule.kind != "value" and id(rule) not in on_top]
    added.sort(key=lambda each: id(each) in on_top)
    return [*statements, *added, *map(_as_value, lines), _subtotal(lines, added[-1].position)]


def _validity(addon: st.AddOn) -> Iterator[st.Requirement]:
    at = addon.position
    for name, operator, day, english, slovak in (
        (START, ">=", addon.valid_from, "starts on", "platí od"),
        (END, "<=", addon.valid_to, "ends on", "platí do"),
    ):
        if day:
            condition = ex.Binary(
                operator, ex.Name(name, position=at), ex.Literal(day, position=at), position=at
            )
            text = Text(f"the add-on {addon.name} {english} {day}", f"doplnok {addon.name} {slovak} {day}")
            yield st.Requirement(None, condition, (), st.Message(text, ()), None, position=at)


def _resting_on_subtotal(rules: Sequence[st.Rule]) -> set[int]:
    """The identities of the rules that use `subtotal`, directly or not."""
    users: dict[str, list[st.Rule]] = {}
    for rule in rules:
        for name in ex.names_in(*rule.expressions()):
            users.setdefault(name, []).append(rule)
    found: set[int] = set()
    pending = [SUBTOTAL]
    while pending:
        for rule in users.pop(pending.pop(), ()):
            found.add(id(rule))
            pending += [rule.name] * (rule.kind == "value")
    return found


def _as_value(line: st.Rule) -> st.Rule:
    """A line's amount before rounding, and zero where the bill leaves the line out."""
    given = (st.Guard(ex.Given(x, position=x.position), True, position=x.position) for x in line.needs)
    return attrs.evolve(
        line, kind="value", name=line_value(line.name), guards=(*line.guards, *given), needs=(), type=EURO
    )


def _subtotal(lines: Sequence[st.Rule], at: Position) -> st.Rule:
    cent = ex.Written("0.01", "€", position=at)
    terms: list[ex.Expr] = [
        ex.Call("round", (ex.Name(line_value(line.name), position=at), cent), position=at) for line in lines
    ]
    total = reduce(
        lambda left, right: ex.Binary("+", left, right, position=at),
        terms or [ex.Written("0", "€", position=at)],
    )
    return st.Rule("value", SUBTOTAL, total, label=Text("Subtotal", "Medzisúčet"), position=at)
