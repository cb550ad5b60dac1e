"""Lowers add-ons to ordinary statements of the decision that they are added to."""

from collections.abc import Iterator, Sequence

from sadzba.dsl.checker.merging import merged
from sadzba.dsl.checker.report import Report
from sadzba.dsl.checker.subtotals import Subtotals, subtotals_used
from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import statements as st
from sadzba.dsl.core.days import Dates
from sadzba.dsl.core.program import END, START, SUBTOTAL, line_value
from sadzba.dsl.core.types import Text
from sadzba.dsl.errors import tr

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

    def changes_the_decision(statement: st.Cited) -> bool:
        if isinstance(statement, st.Extension):
            return (statement.rule.kind == "value", statement.rule.name) in decided
        return isinstance(statement, _CHANGING)

    for addon in addons:
        for each in addon:
            if changes_the_decision(each):
                fix = tr("to change the decision itself, write an amendment")
                report.add(each.position, tr("an add-on can only add lines to a bill"), fix)
            elif isinstance(each, st.AddOn):
                added += _validity(each)
        added += merged(
            [x for x in addon if not (changes_the_decision(x) or isinstance(x, st.AddOn))], report
        )
    return [*statements, *_with_subtotals(statements, added, report)]


def validity_by_file(addons: Sequence[Sequence[st.Cited]]) -> dict[str, Dates]:
    """The days for which each file of an add-on must have prices, whatever it is added to."""
    validity = {}
    for addon in addons:
        days = Dates()
        for each in addon:
            if isinstance(each, st.AddOn):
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
