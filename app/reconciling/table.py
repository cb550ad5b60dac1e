"""Checks the parts of a table of invoices: the batch job bills them, and the search explains the rest."""

from collections import Counter
from collections.abc import Collection, Mapping

import attrs
import numpy as np
import polars as pl

from sadzba.batch.job import FILE, Job
from sadzba.dsl.core.program import END, ID, START
from sadzba.dsl.errors import ContextError
from sadzba.dsl.messages import Message
from sadzba.engine import Engine, Readings
from sadzba.interpreter.columns.frames import NOTES, TOTAL
from sadzba.interpreter.columns.pricing import BETWEEN_NOTES
from sadzba.readers.sites.parts import FAULT, FAULTY_INPUT, ROW, Part, packed
from sadzba.reconciling import amounts
from sadzba.reconciling.amounts import Floats, InvoicedNames, InvoiceTitles
from sadzba.reconciling.invoices import Invoices
from sadzba.reconciling.readings import ReadingTrials, Votes
from sadzba.reconciling.result import AGREES, DIFFERS, Cause
from sadzba.reconciling.rules import Rules
from sadzba.reconciling.search import find_causes
from sadzba.reconciling.solver import Places
from sadzba.reconciling.table_sites import TableSites, first_of_each, summed_cents
from sadzba.reconciling.wording import Finding

STATUS, INVOICED, DIFFERENCE, CAUSE, KIND, LINES = (
    "status",
    "invoiced",
    "difference",
    "cause",
    "kind",
    "lines",
)
DETAILS = "details"
# Amounts are in cents.
SCHEMA = pl.Schema(
    {ID: pl.String(), START: pl.Date(), END: pl.Date(), STATUS: pl.String()}
    | dict.fromkeys([INVOICED, TOTAL, DIFFERENCE], pl.Int64())
    | dict.fromkeys([CAUSE, KIND, DETAILS, LINES, NOTES], pl.String())
)
# A kind of cause, and its title.
Group = tuple[str, Message]


@attrs.frozen
class Checked:
    """Each row of a part has ended in `invoices`, which has the `SCHEMA`, or in `rejects`."""

    invoices: pl.DataFrame
    rejects: pl.DataFrame
    rows: int
    # For each group of causes, how many invoices it has, and the cents by which they differ.
    counts: Counter[Group]
    cents: Counter[Group]
    votes: Votes
    # The invoiced lines that neither the decision nor any add-on names.
    unknown_lines: list[str]


class InvoiceJob:
    """All that is the same for every part. `tolerance` is in cents."""

    def __init__(self, engine: Engine, readings: Readings, tolerance: int, lang: str = "en") -> None:
        self.rules = Rules(engine, readings)
        self._job = Job(engine, readings, lang)
        self._names = InvoicedNames(self.rules.programs)
        self._tolerance, self._lang = tolerance, lang

    def __getstate__(self) -> dict[str, object]:
        # A worker of a cluster has none of the files, so the other versions and add-ons go with the job.
        self.rules.load_others()
        return self.__dict__

    def titles(self, ignore: Collection[str], has_meter: bool) -> InvoiceTitles:
        return InvoiceTitles(self.rules.programs, ignore, has_meter)

    def run(self, part: Part) -> Checked:
        sites = part.sites()
        lines = {title: line for title in sites.columns if (line := self._names.line(title))}
        amounts.check_count(lines)
        columns = [*dict.fromkeys(x for x in (*self.rules.lines, *lines.values()) if x != TOTAL), TOTAL]
        invoiced, faults = _invoiced(sites, {title: columns.index(x) for title, x in lines.items()}, columns)
        sites = _with_faults(sites.drop(*lines), faults)
        bills, rejects, by_interpreter = self._job.traced_in_detail(sites)
        if (is_huge := _is_too_large(bills)).any():
            huge = np.flatnonzero(sites[ROW].is_in(bills[ROW].filter(is_huge).implode()).to_numpy())
            sites = _with_faults(sites, dict.fromkeys(huge.tolist(), amounts.too_large(TOTAL)))
            bills, rejects, by_interpreter = self._job.traced_in_detail(sites)
        rows = sites[ROW].n_unique()
        if rejects.height:
            is_billed = ~sites[ROW].cast(pl.Int64).is_in(rejects["row"].implode()).to_numpy()
            sites, invoiced, by_interpreter = (
                sites.filter(is_billed),
                invoiced[is_billed],
                by_interpreter[is_billed],
            )
        if part.file:
            rejects = rejects.select(pl.lit(part.file).alias(FILE), pl.all())
        first_sites, first_bills = first_of_each(sites[ROW]), first_of_each(bills[ROW])
        invoices = Invoices(
            columns,
            invoiced[first_sites],
            summed_cents(bills, columns, first_bills),
            np.diff(first_bills, append=bills.height),
            TableSites(self.rules, sites, by_interpreter[first_sites]),
        )
        return self._checked(invoices, _one_for_each_invoice(bills, first_bills), rejects, rows)

    def _checked(
        self, invoices: Invoices, periods: pl.DataFrame, rejects: pl.DataFrame, rows: int
    ) -> Checked:
        findings, votes = find_causes(self.rules, invoices, self._tolerance)
        differs = invoices.differs.any(axis=1)
        if self.rules.readings and not differs.all():
            # An invoice that agrees speaks for the chosen word, if it would not agree under another.
            votes += ReadingTrials(self.rules, invoices, np.flatnonzero(~differs), in_pairs=False).votes()
        invoiced, total = (each.astype(np.int64) for each in invoices.totals())
        table = periods.with_columns(
            pl.Series(STATUS, [AGREES, DIFFERS]).gather(np.asarray(differs, np.uint32)),
            pl.Series(INVOICED, invoiced),
            pl.Series(TOTAL, total),
            pl.Series(DIFFERENCE, invoiced - total),
            *self._causes(invoices, findings),
        )
        counts: Counter[Group] = Counter()
        cents: Counter[Group] = Counter()
        for row, finding in findings.items():
            counts[finding.kind, finding.title] += 1
            cents[finding.kind, finding.title] += int(invoiced[row] - total[row])
        return Checked(
            table.select(SCHEMA.names()), rejects, rows, counts, cents, votes, self._unknown(invoices)
        )

    def _causes(self, invoices: Invoices, findings: Mapping[int, Finding]) -> list[pl.Series]:
        names, differs = invoices.columns[:-1], invoices.differs[list(findings), :-1].tolist()
        texts: dict[str, list[str | None]] = {
            CAUSE: [each.text.in_language(self._lang) for each in findings.values()],
            KIND: [each.kind for each in findings.values()],
            DETAILS: [BETWEEN_NOTES.join(map(_detail, x.causes)) or None for x in findings.values()],
            LINES: [
                BETWEEN_NOTES.join(name for name, flag in zip(names, flags, strict=True) if flag) or None
                for flags in differs
            ],
        }
        places = np.zeros(len(invoices.billed), np.uint32)
        places[list(findings)] = np.arange(1, len(findings) + 1)
        return [pl.Series(name, [None, *own], pl.String).gather(places) for name, own in texts.items()]

    def _unknown(self, invoices: Invoices) -> list[str]:
        unknown = set(invoices.columns[:-1]) - amounts.line_labels(self.rules.programs).keys()
        if unknown:
            unknown -= amounts.line_labels([each.engine.program for each in self.rules.load_others()]).keys()
        return sorted(unknown)


def _detail(cause: Cause) -> str:
    """For programs, in any language: `quantity rk=600`, or `missing_line losses`."""
    names = map("=".join, zip(cause.names, cause.values, strict=True)) if cause.values else cause.names
    return " ".join([cause.kind, *names])


def _invoiced(
    sites: pl.DataFrame, places: Mapping[str, int], columns: Collection[str]
) -> tuple[Floats, dict[int, ContextError]]:
    """The cents of each title in its place among the columns, and the first fault of each row."""
    invoiced = np.full((sites.height, len(columns)), np.nan, order="F")
    faults: dict[int, ContextError] = {}
    for title, at in places.items():
        invoiced[:, at], own = amounts.read_column(sites[title])
        faults = {**own, **faults}
    empty = np.flatnonzero(np.isnan(invoiced).all(axis=1)).tolist()
    return invoiced, dict.fromkeys(empty, amounts.nothing_invoiced()) | faults


def _with_faults(sites: pl.DataFrame, faults: Mapping[int, ContextError]) -> pl.DataFrame:
    """So that the batch job rejects these rows. A row keeps an earlier fault."""
    if not faults:
        return sites
    places = np.zeros(sites.height, np.uint32)
    places[list(faults)] = np.arange(1, len(faults) + 1)
    is_sound = sites[FAULT].is_null() if FAULT in sites else None
    for name, cells in (
        (FAULT, [packed(each.code, each) for each in faults.values()]),
        (FAULTY_INPUT, [each.input for each in faults.values()]),
    ):
        column = pl.Series(name, [None, *cells], pl.String).gather(places)
        if is_sound is not None:
            column = column.zip_with(is_sound, sites[name] if name in sites else column.clear(sites.height))
        sites = sites.with_columns(column)
    return sites


def _is_too_large(bills: pl.DataFrame) -> pl.Series:
    cents = pl.selectors.integer() - pl.selectors.by_name(ROW)
    return bills.select(pl.any_horizontal(cents.abs() >= amounts.LARGEST_CENTS)).to_series()


def _one_for_each_invoice(bills: pl.DataFrame, first: Places) -> pl.DataFrame:
    """Its id, its days from the first bill to the last, and each of its notes once."""
    if len(first) == bills.height:
        return bills.select(ID, START, END, NOTES)
    notes = pl.col(NOTES).drop_nulls().str.split(BETWEEN_NOTES).explode().unique(maintain_order=True)
    grouped = bills.group_by(ROW, maintain_order=True).agg(pl.first(ID), pl.min(START), pl.max(END), notes)
    return grouped.select(ID, START, END, pl.col(NOTES).list.join(BETWEEN_NOTES).replace("", None))
