"""Many bills of one site as one table: a row for each bill, a column for each line, and their totals."""

import textwrap
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from sadzba.dsl.core.calendar import end_of_month
from sadzba.dsl.errors import in_language, joined, tr
from sadzba.dsl.writing.formatting import format_decimal, format_money, from_cents
from sadzba.interpreter.bill import Bill, cents_of, scope_of
from sadzba.interpreter.billing import Remark
from sadzba.reports.bills import heading, remark_lines
from sadzba.reports.columns import aligned
from sadzba.wording import days

_TITLE_WIDTH = 13


def summary_report(bills: Sequence[Bill], lang: str) -> Iterator[str]:
    """A line that is on no bill has no column. Each note is told once."""
    numbers = ", ".join(dict.fromkeys(bill.decision for bill in bills))
    tariffs = ", ".join(dict.fromkeys(bill.tariff for bill in bills))
    span = days(min(bill.start for bill in bills), max(bill.end for bill in bills))
    yield heading(numbers, bills[0].id, tr("tariff {tariff}", tariff=tariffs), span)
    yield ""

    labels = _labels(bills, lang)
    sums: Counter[str] = Counter()
    rows = _title_rows([tr("Period"), *labels.values(), tr("Total")], lang)
    for bill in bills:
        sums.update(cents_of(bill))
        rows.append([_period(bill, lang), *_amounts(cents_of(bill), labels, lang)])
    rows.append([tr("Total"), *_amounts(sums, labels, lang)])
    yield from aligned(rows, right=range(1, len(labels) + 2), lang=lang)
    yield from _notes(bills, lang)


def _labels(bills: Sequence[Bill], lang: str) -> dict[str, str]:
    """Of the lines on any bill, in the decision's order."""
    labels = {line.name: line.to_dict(lang)["label"] for bill in bills for line in bill.lines}
    in_order = (name for bill in bills for name in scope_of(bill).program.charges)
    return {name: labels[name] for name in in_order if name in labels}


def _title_rows(titles: Sequence[str], lang: str) -> list[list[str]]:
    """Long titles take several rows, so that a year fits the width of a terminal."""
    columns = [
        textwrap.wrap(in_language(each, lang), _TITLE_WIDTH, break_long_words=False) for each in titles
    ]
    height = max(map(len, columns))
    padded = [[""] * (height - len(column)) + column for column in columns]
    return [list(row) for row in zip(*padded, strict=True)]


def _amounts(cents: Mapping[str, int], labels: Mapping[str, str], lang: str) -> list[str]:
    cells = [format_decimal(from_cents(cents[name]), lang) if name in cents else "" for name in labels]
    return [*cells, format_money(from_cents(sum(cents.values())), lang)]


def _period(bill: Bill, lang: str) -> str:
    if bill.start.day != 1 or bill.end != end_of_month(bill.start):
        return days(bill.start, bill.end)
    return f"{bill.start:%m/%Y}" if lang == "sk" else f"{bill.start:%Y-%m}"


def _notes(bills: Sequence[Bill], lang: str) -> Iterator[str]:
    periods: dict[Remark, list[str]] = {}
    for bill in bills:
        for note in bill.notes:
            periods.setdefault(note, []).append(_period(bill, lang))
    if periods:
        yield ""
    for note, noted in periods.items():
        title = tr("Note")
        if len(noted) < len(bills):
            title = tr("Note ({periods})", periods=joined(", ", noted))
        yield from remark_lines(title, [note])
