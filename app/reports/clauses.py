"""`sadzba show --clause`: what a decision has at a clause and below it, as data and for people."""

import re
from collections.abc import Iterator
from itertools import groupby
from typing import Any

from sadzba.dsl.core.program import Program
from sadzba.dsl.errors import Position, SadzbaError, joined, quoted, tr
from sadzba.dsl.writing.words.sentences import together
from sadzba.interpreter.overview import cited_lines, cites_of, clauses, in_order, is_within
from sadzba.reports.overview import COVERAGE

_CLAUSES_NAMED = 40


def at_clause(program: Program, asked: str) -> list[dict[str, Any]]:
    """One entry for each line of a file that cites the clause or one below it.

    Raises:
        SadzbaError: No line does.
    """
    clause = _cited_as(program, asked)
    lines = {file: text.split("\n") for file, text in program.sources.items()}

    def place(at: Position) -> dict[str, Any]:
        return {"file": at.file, "line": at.line, "version": program.lineage.version_at(at)}

    entries = []
    for each in cited_lines(program, clause):
        at = each.position
        typed = "".join(lines.get(at.file, [])[at.line - 1 : at.line])
        text = re.sub(r"\s+[§@] *[\w{][^\"]*$", "", typed).strip()
        entries.append(
            {"cite": each.cite, "rules": list(each.rules), "text": text, "left_out": None, **place(at)}
        )
    for omission in program.omissions:
        entries += [
            {
                "cite": cite,
                "rules": [],
                "text": together(omission.subject),
                "left_out": omission.reason,
                **place(omission.position),
            }
            for cite in cites_of(omission)
            if is_within(cite, clause)
        ]
    return sorted(entries, key=lambda entry: in_order(entry["cite"]))


def _cited_as(program: Program, asked: str) -> str:
    """The clause as the file spells it, of `§ a.i.7.` or `A. I. 7`."""
    known: dict[str, None] = {}
    for each in clauses(program):
        labels = each.cite.split(".")
        known.update(dict.fromkeys(".".join(labels[:length]) for length in range(1, len(labels) + 1)))
    clause = ".".join(re.findall(r"[^\s.§@)]+", asked))
    for spelling in (clause, asked):
        if spelling in known:
            return spelling
    by_folded = {each.casefold(): each for each in known}
    if clause.casefold() in by_folded:
        return by_folded[clause.casefold()]
    above = clause.casefold().split(".")[:12]
    while above and ".".join(above) not in by_folded:
        above.pop()
    parent = by_folded.get(".".join(above), "")
    near = [each for each in known if each.rpartition(".")[0] == parent] or [parent]
    message = tr(
        "{number} cites no clause {clause}; near it, it cites {clauses}",
        number=program.header.number,
        clause=quoted(asked),
        clauses=", ".join(near[:_CLAUSES_NAMED]),
    )
    raise SadzbaError(message, code="invalid_request")


def clause_report(entries: list[dict[str, Any]]) -> Iterator[str]:
    """By clause: each rule's name and place, and below it the lines themselves."""
    for number, (cite, group) in enumerate(groupby(entries, lambda entry: entry["cite"])):
        if number:
            yield ""
        yield f"§ {cite}"
        for (file, title), same in groupby(group, lambda entry: (entry["file"], _title(entry))):
            previous = None
            for entry in same:
                if previous is None or entry["line"] != previous + 1:
                    yield joined("", [f"  {file}:{entry['line']}  ", title])
                yield together("      ", entry["text"])
                previous = entry["line"]


def _title(entry: dict[str, Any]) -> str:
    if entry["left_out"]:
        return joined(": ", [COVERAGE["left out"], COVERAGE[entry["left_out"]]])
    return ", ".join(entry["rules"])
