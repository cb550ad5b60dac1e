"""Advises each site of a table, and ranks the sites by what they can save."""

import json
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from itertools import groupby, islice, pairwise
from pathlib import Path
from typing import Any

import attrs
import polars as pl

from sadzba.advising import advice_on_measured
from sadzba.batch.job import CAUSE, FILE, REJECTS
from sadzba.batch.metered import metered_site
from sadzba.batch.output import TableFile, publish
from sadzba.batch.run import REJECTS_SHOWN
from sadzba.dsl.core.program import END, ID, START
from sadzba.dsl.errors import SadzbaError, in_language, joined, tr
from sadzba.engine import Engine, Readings
from sadzba.interpreter.advice.adviser import Wishes, advise
from sadzba.interpreter.advice.result import Advice
from sadzba.interpreter.columns.pricing import join_notes
from sadzba.readers.sites.parts import DOUBTS, NOTE, ROW, Part, Site, collected, each_site, unpacked

_EUROS = pl.Decimal(38, 2)
_SAVING = "saving"
_ROWS_IN_A_PART = 8
_ROWS_IN_A_TABLE = 10_000
COLUMNS = pl.Schema(
    {
        ID: pl.String(),
        START: pl.Date(),
        END: pl.Date(),
        "current_total": _EUROS,
        "total": _EUROS,
        _SAVING: _EUROS,
        "changes": pl.Int64(),
        "first_deadline": pl.Date(),
        "proved": pl.Boolean(),
        "requests": pl.String(),
        "history": pl.String(),
        "notes": pl.String(),
    }
)
_WIDTHS = {"requests": 70, "history": 30, "notes": 70}


@attrs.frozen
class Outcome:
    """Of one row of the table: its advice, or its reject."""

    advised: dict[str, Any] | None
    reject: dict[str, Any] | None
    rows: int = 1


@attrs.define
class Summary:
    rows: int = 0
    advised: int = 0
    rejected: int = 0
    saving: Decimal = Decimal("0.00")
    first_rejects: list[dict[str, Any]] = attrs.Factory(list)
    first_billed_twice: str | None = None

    def add(self, advised: list[dict[str, Any]], refused: list[dict[str, Any]]) -> None:
        self.rows += len(advised) + len(refused)
        self.advised += len(advised)
        self.rejected += len(refused)
        self.saving += sum(row[_SAVING] for row in advised if row[_SAVING])
        self.first_rejects += refused[: REJECTS_SHOWN - len(self.first_rejects)]


@attrs.frozen
class AdviceJob:
    engine: Engine
    readings: Readings
    wishes: Wishes
    lang: str

    def run(self, part: Part) -> list[Outcome]:
        """With meter data, a row of the table has become one for each month."""
        rows = groupby(each_site(part.sites()), lambda site: site.row)
        return [self._outcome(list(months), part.file) for _, months in rows]

    def _outcome(self, months: Sequence[Site], file: str | None) -> Outcome:
        site = months[0]
        try:
            return Outcome(self._cells(self._advice(months), site), None)
        except SadzbaError as error:
            shown_id = None if site.cells.get(ID) is None else str(site.cells[ID])
            reject = {FILE: file} if file else {}
            causes = {"input": error.input, "cite": error.cite, CAUSE: error.text(self.lang)}
            return Outcome(None, {**reject, "row": site.row, ID: shown_id, **causes})

    def _advice(self, months: Sequence[Site]) -> Advice:
        if NOTE not in months[0].cells:
            return advise(self.engine, months[0].context, self.readings, self.wishes)
        measured = metered_site(self.engine.program, months)
        return advice_on_measured(self.engine, measured, measured.context, self.readings, self.wishes)

    def _cells(self, advice: Advice, site: Site) -> dict[str, Any]:
        requests = (
            tr(
                "from {day} {contract}, asked for by {last}",
                day=x.effective,
                contract=x.text,
                last=x.submitted,
            )
            for x in advice.requests
        )
        notes = [*(text for _, text in unpacked(site.cells.get(DOUBTS))), *(x.text for x in advice.notes)]
        return {
            ID: advice.id,
            START: advice.months[0].start,
            END: advice.months[-1].end,
            "current_total": advice.current_total,
            "total": advice.total,
            _SAVING: advice.saving,
            "changes": len(advice.requests),
            "first_deadline": min((each.submitted for each in advice.requests), default=None),
            "proved": advice.proved,
            "requests": in_language(joined("; ", requests), self.lang) or None,
            "history": json.dumps(advice.history, ensure_ascii=False),
            "notes": join_notes(in_language(each, self.lang) for each in notes),
        }


class _ReadPart(Part):
    """Its cells are already under the names of their inputs."""

    def sites(self) -> pl.DataFrame:
        return collected(self.cells)


def in_small_parts(parts: Iterable[Part]) -> Iterator[Part]:
    """Advice is slow, so a few rows are work enough for a task. A row's months stay together."""
    for part in parts:
        sites = part.sites()
        starts = sites[ROW].is_first_distinct().arg_true().gather_every(_ROWS_IN_A_PART).to_list()
        for start, end in pairwise([*starts, sites.height]):
            yield _ReadPart(sites[start:end], {}, part.file)


def write_advice(outcomes: Iterable[Outcome], out: Path, rejects: Path, decimal_comma: bool) -> Summary:
    """The greatest saving first. Both files are complete before either appears."""
    summary, tables = Summary(), [COLUMNS.to_frame()]
    outcomes = iter(outcomes)
    with (
        TableFile(out, decimal_comma, _WIDTHS) as advice_file,
        TableFile(rejects, decimal_comma) as rejects_file,
    ):
        # Columns take a fraction of the room of the rows' dictionaries.
        while some := list(islice(outcomes, _ROWS_IN_A_TABLE)):
            advised = [each.advised for each in some if each.advised]
            refused = [each.reject for each in some if each.reject]
            summary.add(advised, refused)
            tables.append(pl.DataFrame(advised, schema=COLUMNS))
            if refused:
                schema = {FILE: pl.String(), **REJECTS} if FILE in refused[0] else REJECTS
                rejects_file.add(pl.DataFrame(refused, schema=schema))
        table = pl.concat(tables).sort(_SAVING, descending=True, nulls_last=True, maintain_order=True)
        advice_file.add(table.with_columns(pl.col("proved").cast(pl.String)))
        publish(advice_file, rejects_file)
    return summary
