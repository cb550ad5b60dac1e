"""Bills, verdicts and settlements as lines of text, in English or Slovak."""

from collections.abc import Iterable, Iterator
from datetime import date
from decimal import Decimal
from typing import TYPE_CHECKING

from sadzba.dsl.writing.formatting import format_date, format_money
from sadzba.interpreter.bill import Bill
from sadzba.interpreter.billing import Remark
from sadzba.interpreter.explanation import Alternative, Explanation, Step
from sadzba.reports.columns import aligned

if TYPE_CHECKING:
    from sadzba.interpreter.changes import Verdict
    from sadzba.interpreter.settlement import Settlement

_SLOVAK = {
    "Decision": "Rozhodnutie",
    "tariff": "sadzba",
    "Total": "Spolu",
    "Note": "Poznámka",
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
    "Change from": "Zmena od",
    "allowed": "povolená",
    "not allowed": "nie je povolená",
    "Reason": "Dôvod",
    "Earliest day": "Najskôr",
    "none within the decision's validity": "počas platnosti rozhodnutia nikdy",
    "Document": "Doklad",
    "Effect": "Dôsledok",
    "The conditions held": "Podmienky sú splnené",
    "The conditions did not hold": "Podmienky nie sú splnené",
    "Billed": "Fakturované",
    "Due": "Má byť",
    "Difference": "Rozdiel",
}


def _say(english: str, lang: str) -> str:
    return _SLOVAK[english] if lang == "sk" else english


def _span(start: date, end: date, lang: str) -> str:
    return f"{format_date(start, lang)} {'–' if lang == 'sk' else 'to'} {format_date(end, lang)}"


def _clause(cite: str | None) -> str:
    return f"  § {cite}" if cite else ""


def _signed(amount: Decimal, lang: str) -> str:
    return "+" * (amount > 0) + format_money(amount, lang)


def _heading(decision: str, site: str | None, lang: str, *parts: str) -> str:
    return " · ".join([f"{_say('Decision', lang)} {decision}", *filter(None, [site, *parts])])


def _remarks(title: str, remarks: Iterable[Remark], lang: str) -> Iterator[str]:
    for remark in remarks:
        yield f"  {_say(title, lang)}: {remark.text.in_language(lang)}{_clause(remark.cite)}"


def bill_report(bill: Bill, lang: str) -> Iterator[str]:
    yield _heading(
        bill.decision,
        bill.id,
        lang,
        f"{_say('tariff', lang)} {bill.tariff}",
        _span(bill.start, bill.end, lang),
    )
    yield ""
    rows = []
    for line in bill.lines:
        shown = line.to_dict(lang)
        rows.append((shown["label"], format_money(line.amount, lang), shown["arithmetic"], f"§ {line.cite}"))
    yield from aligned([*rows, (_say("Total", lang), format_money(bill.total, lang), "", "")], right=[1])
    if bill.notes:
        yield ""
        yield from _remarks("Note", bill.notes, lang)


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
    reading = alternative.reading
    if alternative.total is None or alternative.difference is None:
        effect = f"{_say('refused', lang)}: {alternative.refusal and alternative.refusal.in_language(lang)}"
    else:
        difference = (
            _signed(alternative.difference, lang) if alternative.difference else _say("no difference", lang)
        )
        effect = f"{format_money(alternative.total, lang)} ({difference})"
    choice = f"{reading.name}={alternative.word} {_say('in place of', lang)} {alternative.chosen}"
    yield f"  {choice}: {effect}{_clause(reading.cite)}"
    if reading.question:
        yield f"    {reading.question.in_language(lang)}"


def verdict_report(verdict: "Verdict", lang: str) -> Iterator[str]:
    answer = _say("allowed" if verdict.allowed else "not allowed", lang)
    day = format_date(verdict.effective, lang)
    yield _heading(verdict.decision, verdict.id, lang, f"{_say('Change from', lang)} {day}: {answer}")
    yield from _remarks("Reason", verdict.reasons, lang)
    if not verdict.allowed:
        never = _say("none within the decision's validity", lang)
        earliest = format_date(verdict.earliest, lang) if verdict.earliest else never
        yield f"  {_say('Earliest day', lang)}: {earliest}"
    yield from _remarks("Document", verdict.documents, lang)
    yield from _remarks("Effect", verdict.effects, lang)
    yield from _remarks("Note", verdict.notes, lang)


def settlement_report(settlement: "Settlement", lang: str) -> Iterator[str]:
    title = settlement.label.in_language(lang)
    yield _heading(
        settlement.decision, settlement.id, lang, title, _span(settlement.start, settlement.end, lang)
    )
    yield ""
    held = "The conditions held" if settlement.held else "The conditions did not hold"
    yield f"  {_say(held, lang)}{_clause(settlement.cite)}"
    yield from _remarks("Reason", settlement.reasons, lang)
    figures = [each.to_dict(lang) for each in settlement.figures]
    yield from (f"  {figure['label']}: {figure['shown']}" for figure in figures)
    yield ""
    rows = [
        (
            _span(start, end, lang),
            line.label.in_language(lang),
            *(format_money(amount, lang) for amount in (line.billed, line.due)),
            _signed(line.amount, lang),
        )
        for start, end, lines in settlement.months
        for line in lines
    ]
    header = [("", "", *(_say(each, lang) for each in ("Billed", "Due", "Difference")))] * bool(rows)
    yield from aligned(
        [*header, *rows, (_say("Total", lang), "", "", "", _signed(settlement.total, lang))], [2, 3, 4]
    )


def spaced(reports: Iterable[Iterable[str]]) -> Iterator[str]:
    for number, report in enumerate(reports):
        yield from [""] * bool(number)
        yield from report
