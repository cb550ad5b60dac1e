"""One run of `sadzba reconcile`: writes the invoices and the rejects, and sums them up."""

from collections import Counter
from collections.abc import Iterable, Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any, NamedTuple

import attrs
import polars as pl

from sadzba.batch.billed_days import BilledDays
from sadzba.batch.output import TableFile, publish
from sadzba.batch.result import in_euros
from sadzba.batch.run import REJECTS_SHOWN
from sadzba.dsl.messages import Message, in_language, tr
from sadzba.dsl.writing.formatting import from_cents
from sadzba.dsl.writing.words.sentences import capitalised
from sadzba.interpreter.columns.frames import TOTAL
from sadzba.reconciling.readings import Votes, best_readings
from sadzba.reconciling.table import (
    CAUSE,
    DETAILS,
    DIFFERENCE,
    INVOICED,
    KIND,
    LINES,
    SCHEMA,
    STATUS,
    Checked,
    Group,
)

# In a workbook. The causes wrap.
_WIDTHS = {STATUS: 11, INVOICED: 15, TOTAL: 15, DIFFERENCE: 15, CAUSE: 80, KIND: 16, DETAILS: 36, LINES: 26}


class CauseSum(NamedTuple):
    kind: str
    title: Message
    invoices: int
    difference: Decimal


@attrs.define
class Summary:
    rows: int = 0
    agree: int = 0
    differ: int = 0
    rejected: int = 0
    # The sums of the columns of amounts.
    cents: dict[str, int] = attrs.Factory(lambda: dict.fromkeys([INVOICED, TOTAL, DIFFERENCE], 0))
    votes: Votes = attrs.Factory(Counter)
    unknown_lines: set[str] = attrs.Factory(set)
    first_billed_twice: str | None = None
    first_rejects: list[dict[str, Any]] = attrs.Factory(list)
    _counts: Counter[Group] = attrs.Factory(Counter)
    _differences: Counter[Group] = attrs.Factory(Counter)

    def add(self, part: Checked) -> None:
        self.rows += part.rows
        self.differ += part.counts.total()
        self.agree += part.invoices.height - part.counts.total()
        self.rejected += part.rejects.height
        for name in self.cents:
            self.cents[name] += int(part.invoices[name].cast(pl.Int128).sum())
        self.votes.update(part.votes)
        self.unknown_lines.update(part.unknown_lines)
        self.first_rejects += part.rejects.head(REJECTS_SHOWN - len(self.first_rejects)).to_dicts()
        self._counts.update(part.counts)
        self._differences.update(part.cents)

    @property
    def causes(self) -> list[CauseSum]:
        """The one with the most invoices first, and then the one with the most money."""
        groups = sorted(self._counts, key=lambda x: (-self._counts[x], -abs(self._differences[x]), x))
        return [
            CauseSum(
                kind,
                capitalised(title),
                self._counts[kind, title],
                from_cents(self._differences[kind, title]),
            )
            for kind, title in groups
        ]

    @property
    def best_readings(self) -> dict[str, str]:
        return best_readings(self.votes)

    def tables(self) -> list[list[Sequence[object]]]:
        """The summary for people: tables, each below a row of titles."""
        tables: list[list[Sequence[object]]] = [
            [
                (tr("Invoices"), self.rows),
                (tr("That agree"), self.agree),
                (tr("That differ"), self.differ),
                (tr("Rejected rows"), self.rejected),
            ],
            [
                (tr("Invoiced"), from_cents(self.cents[INVOICED])),
                (tr("By the decision"), from_cents(self.cents[TOTAL])),
                (tr("Difference"), from_cents(self.cents[DIFFERENCE])),
            ],
        ]
        if self.differ:
            titles = (tr("Cause"), tr("Invoices"), tr("Difference"))
            tables.append([titles, *((x.title, x.invoices, x.difference) for x in self.causes)])
        if best := self.best_readings:
            readings: list[Sequence[object]] = [
                (tr("Reading under which most agree"), tr("For"), tr("Against"))
            ]
            for name, word in best.items():
                against = sum(n for (own, other), n in self.votes.items() if own == name and other != word)
                readings.append((f"{name}={word}", self.votes[name, word], against))
            tables.append(readings)
        return tables


def write_checked(
    parts: Iterable[Checked], out: Path, rejects: Path, decimal_comma: bool, lang: str, heading: object
) -> Summary:
    """Both files are complete before either appears. A workbook also gets the summary, below `heading`."""
    summary, billed = Summary(), BilledDays(lang)
    with TableFile(out, decimal_comma, _WIDTHS) as results, TableFile(rejects, decimal_comma) as rejects_file:
        results.add(in_euros(SCHEMA.to_frame()))
        for part in parts:
            results.add(in_euros(billed.noted(part.invoices)))
            if part.rejects.height:
                rejects_file.add(part.rejects)
            summary.add(part)
        titled: list[list[Sequence[object]]] = [[(heading,)], *summary.tables()]
        tables = [
            [[in_language(x, lang) if isinstance(x, str) else x for x in row] for row in table]
            for table in titled
        ]
        results.add_sheet(tr("Summary").in_language(lang), tables)
        publish(results, rejects_file)
    summary.first_billed_twice = billed.first_twice
    return summary
