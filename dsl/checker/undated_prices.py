"""Warns of a price that is chosen by the period's first or last day, and so holds for all its days."""

from collections.abc import Iterator

from sadzba.dsl.builtins import COMPARISONS
from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import statements as st
from sadzba.dsl.core.hidden_names import is_hidden, line_of
from sadzba.dsl.core.program import END, START, Program
from sadzba.dsl.core.types import Plain, is_price
from sadzba.dsl.errors import Diagnostic, tr


def prices_by_one_day(program: Program) -> Iterator[Diagnostic]:
    fix = tr(
        "to split the period at the change, write `except during October to March: …` or "
        "`except from 2026-07-01: …`, or a table `by season` or `by date`"
    )
    # For each value that tests one end of the period and nothing more of it, that end.
    ends: dict[str, set[str]] = {}
    for name, rule in program.values.items():
        if not is_hidden(name) and not is_price(rule.type):
            ends[name] = _ends_tested(list(rule.expressions()), ends)
    for rule in (*program.values.values(), *program.charges.values()):
        if rule.kind == "penalty" or is_hidden(rule.name) or line_of(rule.name) or not _sets_a_price(rule):
            continue
        choices = [(node, _ends_tested([node], ends)) for node in _choices(rule)]
        # A rule that tests both ends has thought of a period across the change.
        if any(len(tested) == 2 for _, tested in choices):
            continue
        if rule.base is None and len(_ends_tested([node for node, _ in choices], ends)) == 2:
            continue
        for node, tested in choices:
            if tested:
                message = tr(
                    "`{name}` is chosen by `{day}` alone, so a period across the change has one price",
                    name=rule.name,
                    day=min(tested),
                )
                yield Diagnostic(node.position, message, fix)
                break


def _sets_a_price(rule: st.Rule) -> bool:
    """A percentage counts, as a rate of tax does."""
    return is_price(rule.type) or str(rule.type) == "%"


def _choices(rule: st.Rule) -> Iterator[ex.Expr]:
    yield from (guard.condition for guard in rule.guards)
    # An exception with the base formula only gives another clause.
    yield from (case.condition for case in rule.cases if case.value != rule.base)
    for node in rule.own_nodes():
        if isinstance(node, ex.If) and not node.written:
            yield node.condition
        elif isinstance(node, ex.Lookup):
            yield from node.arguments


def _ends_tested(roots: list[ex.Expr], ends: dict[str, set[str]]) -> set[str]:
    """Of `start` and `end`, those whose month is asked for, or that are compared with a fixed date."""
    tested: set[str] = set()
    for node in ex.walk(*roots, into_cells=False):
        if isinstance(node, ex.Name):
            tested |= ends.get(node.name, set())
        elif _tests_a_date(node):
            tested |= {START, END}.intersection(ex.names_in(node))
    return tested


def _tests_a_date(node: ex.Expr) -> bool:
    if isinstance(node, ex.Binary) and node.operator in COMPARISONS and node.left.type is Plain.DATE:
        return isinstance(node.left, ex.Literal) or isinstance(node.right, ex.Literal)
    return isinstance(node, ex.Call) and node.function == "month_of"
