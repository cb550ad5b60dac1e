"""Puts the official wording of each clause beside its rules."""

import re
from collections.abc import Sequence

import attrs

from sadzba.dsl.messages import tr
from sadzba.interpreter.overview import in_order
from sadzba.readers.decision_text import DecisionText
from sadzba.reports.book.parts import Line, Place, Section

_CLAUSE_NUMBER = re.compile(r"(\d+\.)+")
_LETTERED_POINT = re.compile(r"\w{1,3}\)|\w\. ")


def beside_the_text(sections: Sequence[Section], text: DecisionText) -> list[Section]:
    """Also the clauses that the file does not cite, so that the whole operative part is there, once."""
    # The file may write 2 where the text has II.
    cited = {tuple(in_order(each.cite)) for each in sections}
    uncited = [Section(cite, ()) for cite in text.cites if tuple(in_order(cite)) not in cited]
    # Where each passage starts to be shown.
    shown: dict[object, str] = {}
    result = []
    for section in sorted([*sections, *uncited], key=lambda each: in_order(each.cite)):
        passage = text.locate(section.cite)
        wording = _reflowed(text.wording(section.cite, with_subclauses=False) or "")
        remark = None
        if passage is None:
            remark = Line(tr("The text has no such clause."))
        elif passage.is_exact:
            shown.setdefault(passage.spans, section.cite)
        elif passage.spans in shown:
            wording = ""
            message = tr("The text does not show where this clause starts. It stands within:")
            remark = Line(message, places=[Place(shown[passage.spans])])
        else:
            shown[passage.spans] = section.cite
            remark = Line(
                tr("The text does not show where this clause ends, so its neighbours are here too.")
            )
        if section.entries or wording:
            result.append(attrs.evolve(section, wording=wording, remark=remark))
    return result


def _reflowed(wording: str) -> str:
    """Joins the lines that the printed page broke, and a scan's block of numbers. Rows stay apart."""
    parts = []
    before = ""
    for line in wording.split("\n"):
        goes_on = line[:1].islower() and not _LETTERED_POINT.match(line) and "\t" not in before + line
        parts += [" " if goes_on or _CLAUSE_NUMBER.fullmatch(before) else "\n", line]
        before = line
    return "".join(parts[1:])
