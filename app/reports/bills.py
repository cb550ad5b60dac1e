"""Bills, verdicts and settlements as lines for people. A line may be a message, which is translated later."""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from sadzba.dsl.errors import joined, tr
from sadzba.dsl.writing.formatting import format_money
from sadzba.interpreter.bill import Bill
from sadzba.interpreter.billing import Remark
from sadzba.reports.columns import aligned
from sadzba.wording import days, signed_money

if TYPE_CHECKING:
    from sadzba.interpreter.changes import Verdict
    from sadzba.interpreter.settlement import Settlement


def _clause(cite: str | None) -> str:
    return f"  § {cite}" if cite else ""


def heading(number: str, site: str | None, *parts: object) -> str:
    """The first line of a report: the decision, the site if it has an id, and the given parts."""
    names: list[object] = [tr("Decision {number}", number=number)]
    if site:
        names.append(site)
    return joined(" · ", [*names, *parts])


def bill_heading(bill: Bill) -> str:
    return heading(
        bill.decision, bill.id, tr("tariff {tariff}", tariff=bill.tariff), days(bill.start, bill.end)
    )


def remark_lines(title: str, remarks: Iterable[Remark]) -> Iterator[str]:
    for remark in remarks:
        yield joined("", ["  ", title, ": ", remark.text, _clause(remark.cite)])


def bill_report(bill: Bill, lang: str) -> Iterator[str]:
    """Each line with its amount, its arithmetic and its clause; then the total and the notes."""
    yield bill_heading(bill)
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
    yield from remark_lines(tr("Note"), settlement.notes)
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
