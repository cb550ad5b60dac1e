"""Advice as lines for people."""

from collections.abc import Iterator
from decimal import Decimal

from sadzba.dsl.core.calendar import end_of_month
from sadzba.dsl.errors import joined, tr
from sadzba.dsl.writing.formatting import format_decimal, format_money
from sadzba.interpreter.advice.result import Advice, PlannedMonth
from sadzba.reports.bills import heading, remark_lines
from sadzba.reports.columns import aligned
from sadzba.wording import days, signed_money


def advice_report(advice: Advice, lang: str) -> Iterator[str]:
    """The total, a table by month, the requests to send, the comparisons, and what is left to the reader."""
    yield heading(
        advice.decision, advice.id, tr("Advice"), days(advice.months[0].start, advice.months[-1].end)
    )
    yield ""
    yield joined("", ["  ", _summary(advice, lang)])
    for title, lines in (
        (tr("Month by month"), _months(advice, lang)),
        (tr("Requests to send"), _requests(advice, lang)),
        (tr("If the peaks come out otherwise"), _comparisons(advice, lang)),
        (tr("Not in the plan, but worth a look"), _suggestions(advice, lang)),
    ):
        if shown := list(lines):
            yield from ("", title, *shown)
    yield ""
    yield from remark_lines(tr("Note"), advice.notes)


def _summary(advice: Advice, lang: str) -> str:
    total = format_money(advice.total, lang)
    if advice.saving is None:
        return tr("The plan costs {total}.", total=total)
    if not advice.requests:
        return tr("Change nothing. The contract costs {total}.", total=total)
    amount = format_money(abs(advice.saving), lang)
    if advice.saving < 0:
        return tr(
            "The plan costs {total}, which is {amount} more than changing nothing.",
            total=total,
            amount=amount,
        )
    return tr(
        "The plan costs {total}, and saves {amount} against changing nothing.", total=total, amount=amount
    )


def _money(amount: Decimal | None, lang: str) -> str:
    return "" if amount is None else format_money(amount, lang)


def _month(month: PlannedMonth) -> str:
    if month.start.day == 1 and month.end == end_of_month(month.start):
        return f"{month.start:%Y-%m}"
    return days(month.start, month.end)


def _months(advice: Advice, lang: str) -> Iterator[str]:
    has_peaks = any(month.peak for month in advice.months)
    unchanged = "" if advice.current_total is None else tr("With no change")
    rows: list[tuple[object, ...]] = [
        ("", tr("Contract"), tr("Peak") if has_peaks else "", tr("Penalties"), tr("Total"), unchanged)
    ]
    for month in advice.months:
        peak = f"{format_decimal(Decimal(month.peak), lang)} {advice.unit}" if month.peak else ""
        amounts = (month.penalties or None, month.total, month.current_total)
        rows.append((_month(month), month.text, peak, *(_money(each, lang) for each in amounts)))
    for settlement in advice.settlements:
        label = joined(" ", [settlement.label, f"§ {settlement.cite}"])
        rows.append((tr("Settlement"), label, "", "", signed_money(settlement.total, lang), ""))
    rows.append((tr("Total"), "", "", "", _money(advice.total, lang), _money(advice.current_total, lang)))
    yield from aligned(rows, right=[2, 3, 4, 5], lang=lang)


def _requests(advice: Advice, lang: str) -> Iterator[str]:
    rows: list[tuple[object, ...]] = []
    for request in advice.requests:
        rows.append(
            (request.submitted, request.effective, request.text, f"§ {request.cite}" if request.cite else "")
        )
        rows += [("", "", joined(" ", ["+", each.text]), f"§ {each.cite}") for each in request.documents]
    if rows:
        yield from aligned([(tr("Send by"), tr("In effect from"), tr("Ask for"), ""), *rows], lang=lang)


def _comparisons(advice: Advice, lang: str) -> Iterator[str]:
    rows: list[tuple[object, ...]] = [
        ("", tr("Peaks 10 % lower"), tr("Peaks as given"), tr("Peaks 10 % higher"))
    ]
    for plan in advice.comparisons:
        rows.append(
            (plan.text, *(_money(x, lang) for x in (plan.total_lower, plan.total, plan.total_higher)))
        )
    if any(month.peak for month in advice.months):
        yield from aligned(rows, right=[1, 2, 3], lang=lang)


def _suggestions(advice: Advice, lang: str) -> Iterator[str]:
    for plan in advice.suggestions:
        amounts = f"  {format_money(plan.total, lang)} ({signed_money(plan.total - advice.total, lang)})  "
        yield joined("", [amounts, plan.text, f"  § {plan.cite}" if plan.cite else ""])
