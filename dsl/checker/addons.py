"""Lowers add-ons to ordinary statements of the decision that they are added to."""

from collections.abc import Iterator, Sequence

import attrs

from sadzba.dsl.checker.caps import lowered_cap
from sadzba.dsl.checker.merging import merged
from sadzba.dsl.checker.name_clashes import defined_names, without_clashes, without_needless_defaults
from sadzba.dsl.checker.report import Report
from sadzba.dsl.checker.subtotals import Subtotals, subtotals_used
from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import statements as st
from sadzba.dsl.core import written_statements as ws
from sadzba.dsl.core.days import Dates
from sadzba.dsl.core.hidden_names import line_of
from sadzba.dsl.core.program import END, START, SUBTOTAL, line_value
from sadzba.dsl.core.types import Text
from sadzba.dsl.errors import tr

_CHANGING = (
    ws.Replacement,
    ws.Repeal,
    ws.Unchanged,
    st.ChangeRule,
    st.Event,
    st.Carry,
    st.Offer,
    st.Settlement,
    ws.SettlementExtension,
)


def with_addons(
    statements: list[st.Cited], addons: Sequence[Sequence[st.Cited]], report: Report
) -> list[st.Cited]:
    added: list[st.Cited] = []
    decided = {(each.kind == "value", each.name) for each in statements if isinstance(each, st.Rule)}

    def changes_the_decision(statement: st.Cited) -> bool:
        if isinstance(statement, ws.Extension):
            return (statement.rule.kind == "value", statement.rule.name) in decided
        return isinstance(statement, _CHANGING)

    files: list[tuple[ws.AddOn | None, list[st.Cited]]] = []
    for addon in addons:
        for each in filter(changes_the_decision, addon):
            fix = tr("to change the decision itself, write an amendment")
            report.add(each.position, tr("an add-on can only add lines to a bill"), fix)
        header = next((each for each in addon if isinstance(each, ws.AddOn)), None)
        rules = [x for x in addon if not (changes_the_decision(x) or isinstance(x, ws.AddOn))]
        files.append((header, merged(rules, report)))

    taken = defined_names(statements)
    for header, rules in files:
        if header and not header.is_bundled:
            taken |= defined_names(rules)
    for header, rules in files:
        rules = without_needless_defaults(rules, taken)
        if header:
            added += _validity(header)
        if header and header.is_bundled:
            rules = without_clashes(header, rules, taken, report)
        added += _with_caps(statements, rules, report)
    return [*statements, *_each_line_value_once(_with_subtotals(statements, added, report))]


def refuse_caps(decision: Sequence[st.Cited], report: Report) -> None:
    for each in decision:
        if isinstance(each, ws.Cap):
            fix = tr("move it to a file that starts with `addon`, and give that with --with")
            report.add(each.position, tr("only an add-on can cap a decision's lines"), fix)


def _with_caps(decision: list[st.Cited], addon: list[st.Cited], report: Report) -> Iterator[st.Cited]:
    caps = {each.name for each in addon if isinstance(each, ws.Cap)}
    # As a `line` statement, a cap's label would put it before the lines of a decision that has none.
    labels = {each.name: each.label for each in addon if isinstance(each, st.LineLabel) and each.name in caps}
    for each in addon:
        if isinstance(each, ws.Cap):
            with report.attempt():
                charge, *values = lowered_cap(each, decision, report)
                yield attrs.evolve(charge, label=labels.get(each.name))
                yield from values
        elif not (isinstance(each, st.LineLabel) and each.name in caps):
            yield each


def _each_line_value_once(added: list[st.Cited]) -> Iterator[st.Cited]:
    """A cap and a `subtotal` can both ask for the amount of one line."""
    seen: set[str] = set()
    for each in added:
        if isinstance(each, st.Rule) and line_of(each.name):
            if each.name in seen:
                continue
            seen.add(each.name)
        yield each


def validity_by_file(addons: Sequence[Sequence[st.Cited]]) -> dict[str, Dates]:
    """The days for which each file of an add-on must have prices, whatever it is added to."""
    validity = {}
    for addon in addons:
        days = Dates()
        for each in addon:
            if isinstance(each, ws.AddOn):
                days = Dates(each.valid_from or days.first, each.valid_to or days.last)
        validity.update({each.position.file: days for each in addon})
    return validity


def _with_subtotals(decision: list[st.Cited], added: list[st.Cited], report: Report) -> list[st.Cited]:
    """An add-on's `subtotal` has every line of the decision in it, a minimum or a discount too."""
    rules = [each for each in (*decision, *added) if isinstance(each, st.Rule)]
    if any(rule.name == SUBTOTAL and rule.kind == "value" for rule in rules):
        return added
    uses = subtotals_used(added)
    if not uses:
        return added
    sums = Subtotals(rules, uses, report)

    def is_on_top(each: st.Cited) -> bool:
        return isinstance(each, st.Rule) and each.kind != "value" and each.name in sums.on_top

    return [*sorted(added, key=is_on_top), *sums.lowered(line_value, str)]


def _validity(addon: ws.AddOn) -> Iterator[st.Requirement]:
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
