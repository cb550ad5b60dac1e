"""Bills, verdicts and settlements as lines for people. A line may be a message, which is translated later."""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from sadzba.dsl.errors import joined, tr
from sadzba.dsl.writing.formatting import format_money
from sadzba.interpreter.bill import Bill
from sadzba.interpreter.billing import Remark
from sadzba.interpreter.explanation import Alternative, Explanation, Step
from sadzba.reports.columns import aligned
from sadzba.wording import days, signed_money

if TYPE_CHECKING:
    from sadzba.interpreter.changes import Verdict
    from sadzba.interpreter.settlement import Settlement

_SLOVAK = {
    "Derivation": "Odvodenie",
    "Other readings": "Iné výklady",
    "input": "vstup",
    "default": "predvolené",
    "reading": "výklad",
    "table": "tabuľka",
    "exception": "výnimka",
    "excluded": "neuplatňuje sa",
    "not evaluated": "nevyhodnotené",
    "above": "pozri vyššie",
    "in place of": "namiesto",
    "no difference": "bez rozdielu",
    "refused": "zamietnuté",
}


def _say(english: str, lang: str) -> str:
    return _SLOVAK[english] if lang == "sk" else english


def _clause(cite: str | None) -> str:
    return f"  § {cite}" if cite else ""


def heading(number: str, site: str | None, *parts: object) -> str:
    """The first line of a report: the decision, the site if it has an id, and the given parts."""
    names: list[object] = [tr("Decision {number}", number=number)]
    if site:
        names.append(site)
    return joined(" · ", [*names, *parts])


def remark_lines(title: str, remarks: Iterable[Remark]) -> Iterator[str]:
    for remark in remarks:
        yield joined("", ["  ", title, ": ", remark.text, _clause(remark.cite)])


def bill_report(bill: Bill, lang: str) -> Iterator[str]:
    """Each line with its amount, its arithmetic and its clause; then the total and the notes."""
    yield heading(
        bill.decision, bill.id, tr("tariff {tariff}", tariff=bill.tariff), days(bill.start, bill.end)
    )
    yield ""
    rows = []
    for line in bill.lines:
        shown = line.to_dict(lang)
        rows.append((shown["label"], format_money(line.amount, lang), shown["arithmetic"], f"§ {line.cite}"))
    rows.append((tr("Total"), format_money(bill.total, lang), "", ""))
    yield from aligned(rows, right=[1], lang=lang)
    if bill.notes:
        yield ""
        yield from remark_lines(tr("Note"), bill.notes)


def explanation_report(explanation: Explanation, lang: str) -> Iterator[str]:
    yield from ("", _say("Derivation", lang))
    shown: set[str] = set()
    for step in explanation.lines:
        # A line that does not concern this site gets only the reason.
        yield from (
            "",
            *_step(step, lang, 1, shown, len(explanation.versions) > 1, deep=step.origin != "excluded"),
        )
    if explanation.alternatives:
        yield from ("", _say("Other readings", lang))
    for alternative in explanation.alternatives:
        yield from _alternative(alternative, lang)


def _step(
    step: Step, lang: str, depth: int, shown: set[str], versioned: bool, deep: bool = True
) -> Iterator[str]:
    indent, value = "  " * depth, step.value.in_language(lang)
    if depth > 1 and step.steps and step.name in shown:
        yield f"{indent}{step.name} = {value}  [{_say('above', lang)}]"
        return
    shown.update([step.name] * (depth > 1))
    origin = (
        ""
        if step.origin == "rule"
        else f"  [{': '.join(filter(None, [_say(step.origin, lang), step.because]))}]"
    )
    version = f"  ({step.version})" if versioned and step.version else ""
    yield f"{indent}{step.name} = {value}{origin}{_clause(step.cite)}{version}"
    for formula in filter(None, [step.formula, step.arithmetic and step.arithmetic.in_language(lang)]):
        yield f"{indent}  = {formula}"
    for part in step.steps if deep else ():
        yield from _step(part, lang, depth + 1, shown, versioned)


def _alternative(alternative: Alternative, lang: str) -> Iterator[str]:
    if alternative.total is None or alternative.difference is None:
        effect = f"{_say('refused', lang)}: {alternative.refusal and alternative.refusal.in_language(lang)}"
    else:
        difference = (
            signed_money(alternative.difference, lang)
            if alternative.difference
            else _say("no difference", lang)
        )
        effect = f"{format_money(alternative.total, lang)} ({difference})"
    choice = f"{alternative.reading}={alternative.word} {_say('in place of', lang)} {alternative.chosen}"
    yield f"  {choice}: {effect}{_clause(alternative.cite)}"
    if alternative.question:
        yield f"    {alternative.question.in_language(lang)}"


def verdict_report(verdict: "Verdict") -> Iterator[str]:
    """The answer, each reason for a refusal, the earliest day, and what the change needs and does."""
    if verdict.allowed:
        answer = tr("Change from {day}: allowed", day=verdict.effective)
    else:
        answer = tr("Change from {day}: not allowed", day=verdict.effective)
    yield heading(verdict.decision, verdict.id, answer)
    yield from remark_lines(tr("Reason"), verdict.reasons)
    if not verdict.allowed:
        earliest = verdict.earliest or tr("none within the decision's validity")
        yield joined("", ["  ", tr("Earliest day: {day}", day=earliest)])
    yield from remark_lines(tr("Document"), verdict.documents)
    yield from remark_lines(tr("Effect"), verdict.effects)
    yield from remark_lines(tr("Note"), verdict.notes)


def settlement_report(settlement: "Settlement", lang: str) -> Iterator[str]:
    """Whether the conditions held, the figures tested, and each month's corrections."""
    yield heading(
        settlement.decision, settlement.id, settlement.label, days(settlement.start, settlement.end)
    )
    yield ""
    held = tr("The conditions held") if settlement.held else tr("The conditions did not hold")
    yield joined("", ["  ", held, _clause(settlement.cite)])
    yield from remark_lines(tr("Reason"), settlement.reasons)
    for figure in settlement.figures:
        shown = figure.to_dict(lang)
        yield f"  {shown['label']}: {shown['shown']}"
    if settlement.deadline:
        until = tr("The corrective invoice can be sent until {day}", day=settlement.deadline)
        yield joined("", ["  ", until, _clause(settlement.deadline_cite)])
    yield ""
    rows: list[tuple[object, ...]] = []
    for start, end, lines in settlement.months:
        for line in lines:
            billed, due = format_money(line.billed, lang), format_money(line.due, lang)
            rows.append((days(start, end), line.label, billed, due, signed_money(line.amount, lang)))
    if rows:
        rows.insert(0, ("", "", tr("Billed"), tr("Due"), tr("Difference")))
    rows.append((tr("Total"), "", "", "", signed_money(settlement.total, lang)))
    yield from aligned(rows, right=[2, 3, 4], lang=lang)


def spaced(reports: Iterable[Iterable[str]]) -> Iterator[str]:
    """The reports' lines, with an empty line between one report and the next."""
    for number, report in enumerate(reports):
        if number:
            yield ""
        yield from report
