"""Checks `assumed` lines, and lets one lapse with the rule that it speaks of."""

from collections.abc import Collection, Iterable, Sequence

import attrs

from sadzba.dsl.checker.report import Report
from sadzba.dsl.core import statements as st
from sadzba.dsl.core import written_statements as ws
from sadzba.dsl.errors import quoted, tr

_NAMED = (st.Rule, st.Price, st.Band, st.Input, st.Requirement, st.Note, st.Settlement)


def _names(statements: Iterable[st.Cited]) -> set[str]:
    return {each.name for each in statements if isinstance(each, _NAMED) and each.name}


def check_assumptions(statements: Sequence[st.Cited], own_file: str, report: Report) -> None:
    """A line from another file is not checked, since this version may lack its rules."""
    known = _names(statements)
    for each in statements:
        if isinstance(each, st.Assumption) and each.position.file == own_file:
            for name in (name for name in each.names if name not in known):
                with report.attempt():
                    message = tr("{name} is not a rate or a rule", name=quoted(name))
                    fix = tr("name the rule that has the assumed figure")
                    raise report.not_among(each.position, name, message, known, fix)


def without_lapsed(base: Sequence[st.Cited], own: Sequence[st.Cited]) -> list[st.Cited]:
    """A line that lists no figures speaks of a rule as it then was, not of what replaces it."""
    changed = {
        each.name for each in own if isinstance(each, ws.Repeal) and not (each.rows or each.conditions)
    }
    for statement in (each.statement for each in own if isinstance(each, ws.Replacement)):
        changed |= _names([statement])
        if isinstance(statement, ws.Grid):
            changed |= {statement.name} if statement.name else {text for text, _ in statement.rows[0].cells}
    kept: list[st.Cited] = []
    for each in base:
        if isinstance(each, st.Assumption) and not each.figures:
            kept += _only_of(each, set(each.names) - changed)
        else:
            kept.append(each)
    return kept


def of_existing_rules(statements: Sequence[st.Cited]) -> list[st.Cited]:
    """Without the names of rules that a later version has dropped."""
    known = _names(statements)
    kept: list[st.Cited] = []
    for each in statements:
        if isinstance(each, st.Assumption) and each.names:
            kept += _only_of(each, known)
        else:
            kept.append(each)
    return kept


def _only_of(assumption: st.Assumption, names: Collection[str]) -> list[st.Assumption]:
    left = tuple(name for name in assumption.names if name in names)
    return [attrs.evolve(assumption, names=left)] if left else []
