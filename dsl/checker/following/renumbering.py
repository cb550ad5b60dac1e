"""Gives the rules of a pattern the clause numbers that they have in its follower."""

from collections.abc import Sequence
from typing import Any

import attrs

from sadzba.dsl.checker.report import Report
from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import statements as st
from sadzba.dsl.core import written_statements as ws
from sadzba.dsl.core.nodes import nodes_of
from sadzba.dsl.core.rewriting import rewritten
from sadzba.dsl.errors import quoted, tr

_CLAUSES_SHOWN = 20


def renumbered(
    base: list[st.Cited], moves: Sequence[ws.Renumber], number: str, report: Report
) -> list[st.Cited]:
    """All the moves act at once, and of two that cover a clause the narrower one counts."""
    if not moves:
        return base
    cited = (node.cite for node in nodes_of(tuple(base)) if isinstance(node, st.Cited | ex.Cell))
    known = {above for cite in cited if cite for clause in cite.split(", ") for above in _upwards(clause)}
    by_clause: dict[str, ws.Renumber] = {}
    for move in moves:
        if move.old not in known:
            message = tr("no rule of {number} cites {clause}", number=number, clause=quoted(move.old))
            report.add(move.position, message, _advice(move.old, known))
        elif (first := by_clause.setdefault(move.old, move)) is not move:
            message = tr("`{clause}` is already renumbered at {place}", clause=move.old, place=first.position)
            report.add(move.position, message, tr("remove one"))

    def moved(clause: str) -> str:
        for above in _upwards(clause):
            if above in by_clause:
                return by_clause[above].new + clause.removeprefix(above)
        return clause

    def with_new_clauses(node: Any) -> Any:
        if isinstance(node, st.Cited | ex.Cell) and node.cite:
            return attrs.evolve(node, cite=", ".join(dict.fromkeys(map(moved, node.cite.split(", ")))))
        return node

    return [rewritten(each, with_new_clauses) for each in base]


def _upwards(clause: str) -> list[str]:
    """A.I.7, A.I and A."""
    parts = clause.split(".")
    return [".".join(parts[:length]) for length in range(len(parts), 0, -1)]


def _advice(clause: str, known: set[str]) -> str:
    parent = next((each for each in _upwards(clause) if each in known), "")
    beside = [each for each in known if each.rpartition(".")[0] == parent]
    beside.sort(key=lambda each: (len(each), each))
    return tr(
        "write that decision's clause first and yours after `to`; near it, it cites {clauses}",
        clauses=", ".join(beside[:_CLAUSES_SHOWN]) or parent,
    )
