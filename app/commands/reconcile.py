"""`sadzba reconcile`: whether invoices are right, and if not, why."""

from collections.abc import Iterable, Iterator
from contextlib import closing
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from sadzba import Decision, Reconciliation, SadzbaError, load
from sadzba.commands.options.catalogue import addons_option, decisions_option
from sadzba.commands.options.common import (
    FINDING,
    context_from,
    json_option,
    lang_option,
    print_json,
    print_lines,
    print_warnings,
    reading_option,
    usage_error,
)
from sadzba.commands.options.meter import meter_option
from sadzba.commands.options.tables import PATH, print_findings, progress, table_options
from sadzba.decision import engine_of
from sadzba.dsl.errors import joined, nearest, quoted, tr
from sadzba.dsl.extras import needs_extra
from sadzba.dsl.writing.formatting import format_money, from_cents
from sadzba.meter import Meter
from sadzba.reports.columns import aligned

if TYPE_CHECKING:
    from sadzba.reconciling.run import Summary

_CAUSES_SHOWN = 20


@click.command("reconcile")
@click.argument("decision")
@click.argument("invoices", type=PATH)
@click.option("--out", type=PATH, metavar="FILE", help="A row for each invoice: .csv, .xlsx or .parquet.")
@click.option(
    "--tolerance",
    default="0.01",
    show_default=True,
    metavar="EUROS",
    help="The most by which rounding can move a line.",
)
@table_options
@meter_option
@addons_option
@decisions_option
@reading_option
@lang_option
@json_option
def command(
    decision: str,
    invoices: Path,
    out: Path | None,
    tolerance: str,
    rejects: Path | None,
    decimal_comma: bool,
    ignore: tuple[str, ...],
    sheet: str | None,
    scheduler: str | None,
    meter: Meter | None,
    addons: tuple[str, ...],
    folder: Path | None,
    readings: dict[str, str],
    lang: str,
    as_json: bool,
) -> None:
    """Check invoices against their bills, and find the cause of each difference.

    INVOICES is a table of sites as for `sadzba batch`, with the columns invoiced_total or invoiced_LINE.
    Without --out, it is one invoice: a TOML or JSON context with the same names.

    The exit status is 1 if an invoice differs, or a row is rejected.
    """
    rules = load(decision, decisions=folder, addons=addons)
    if out is None:
        is_context = invoices.suffix.lower() not in (
            ".csv",
            ".tsv",
            ".xlsx",
            ".xls",
            ".ods",
            ".jsonl",
            ".parquet",
        )
        if not is_context or invoices.is_dir() or any([rejects, decimal_comma, ignore, sheet, scheduler]):
            raise usage_error(tr("a table of invoices needs --out; name a .csv, .xlsx or .parquet file"))
        with context_from(invoices) as context:
            checked = rules.reconcile(context, readings, meter=meter, tolerance=tolerance)
        if as_json:
            print_json([checked.to_dict(lang)])
        else:
            print_lines(_invoice_report(rules, checked, lang))
        raise SystemExit(FINDING if checked.cause else 0)
    if invoices.suffix.lower() == ".toml":
        raise usage_error(tr("--out is for a table of invoices; check one invoice without it"))

    with needs_extra("tables", tr("checking invoices")):
        from sadzba.batch.cluster import cluster_at, run_parts
        from sadzba.batch.metered import metered_parts
        from sadzba.batch.run import check_no_input_is_replaced, rejects_beside
        from sadzba.readers.sites.files import SitesFile
        from sadzba.reconciling.amounts import read_tolerance
        from sadzba.reconciling.run import write_checked
        from sadzba.reconciling.table import InvoiceJob

    engine = engine_of(rules)
    job = InvoiceJob(engine, readings, read_tolerance(tolerance), lang)
    rejects = rejects or rejects_beside(out)
    check_no_input_is_replaced([out, rejects], [invoices, *([Path(meter.title)] if meter else [])])
    table = SitesFile(invoices, job.titles(ignore, meter is not None), sheet)
    unread: list[SadzbaError] = []
    numbers = ", ".join([*(span.number for span in engine.spans), *(Path(name).stem for name in addons)])
    heading = tr("{file}, checked by {rules}", file=invoices.name, rules=numbers)
    with cluster_at(scheduler) as cluster, progress(table.likely_rows, lang) as counted:
        parts = table.parts()
        if meter:
            parts = metered_parts(engine.spans, parts, meter, unread, table.warnings, cluster)
        with closing(run_parts(cluster, job, parts)) as results:
            summary = write_checked(counted(results), out, rejects, decimal_comma, lang, heading)

    print_warnings(_unknown_lines(summary.unknown_lines, job.rules.lines))
    print_findings([*table.warnings, *(each.message for each in unread)], summary)
    if as_json:
        print_json([_as_object(summary, out, rejects, lang)])
    else:
        print_lines(_table_report(summary, out, rejects, lang))
    if summary.differ or summary.rejected or unread:
        raise SystemExit(FINDING)


def _unknown_lines(names: Iterable[str], known: list[str]) -> Iterator[str]:
    """A misspelt title would otherwise pass for an extra line on every invoice."""
    for name in sorted(names):
        title = quoted(f"invoiced_{name}")
        if guess := nearest(name, [*known, "total"]):
            yield tr(
                "{title} is taken for an extra line; did you mean `invoiced_{guess}`?",
                title=title,
                guess=guess,
            )
        else:
            yield tr("{title} is no known line, and is taken for an extra one, in euros", title=title)


def _as_object(summary: "Summary", out: Path, rejects: Path, lang: str) -> dict[str, Any]:
    return {
        "rows": summary.rows,
        "agree": summary.agree,
        "differ": summary.differ,
        "rejected": summary.rejected,
        "best_readings": summary.best_readings,
        **{name: str(from_cents(cents)) for name, cents in summary.cents.items()},
        "causes": [
            {
                "kind": each.kind,
                "cause": each.title.in_language(lang),
                "invoices": each.invoices,
                "difference": str(each.difference),
            }
            for each in summary.causes
        ],
        "out": str(out),
        "rejects": str(rejects) if summary.rejected else None,
    }


def _table_report(summary: "Summary", out: Path, rejects: Path, lang: str) -> Iterator[str]:
    counts, sums, *others = (
        [[format_money(x, lang) if isinstance(x, Decimal) else x for x in row] for row in table]
        for table in summary.tables()
    )
    files = [str(out), "", "", str(rejects) if summary.rejected else ""]
    head = [[*row, file] for row, file in zip(counts, files, strict=True)]
    yield from aligned([*head, ["", "", ""], *([*row, ""] for row in sums)], right=[1], indent="", lang=lang)
    for table in others:
        yield ""
        # The figures come first, since a cause can be long.
        rows = [[*figures, title] for title, *figures in table[: 1 + _CAUSES_SHOWN]]
        yield from aligned(rows, right=[0, 1], indent="", lang=lang)
        if len(rows) < len(table):
            yield "…"


def _invoice_report(rules: Decision, checked: Reconciliation, lang: str) -> Iterator[str]:
    def money(*amounts: Decimal | None) -> list[str]:
        return ["" if each is None else format_money(each, lang) for each in amounts]

    days = tr("{first} to {last}", first=checked.start, last=checked.end)
    numbers = [span.number for span in engine_of(rules).spans if span.touches(checked.start, checked.end)]
    yield joined("  ", filter(None, [checked.id, ", ".join(numbers), days]))
    yield ""
    rows = [
        ("", tr("Invoiced"), tr("By the decision"), tr("Difference")),
        *((x.label, *money(x.invoiced, x.billed, x.difference or None)) for x in checked.lines),
        (tr("Total"), *money(checked.invoiced, checked.total, checked.difference or None)),
    ]
    yield from aligned(rows, right=[1, 2, 3], indent="", lang=lang)
    yield ""
    if checked.cause:
        yield tr("The invoice differs. {cause}.", cause=checked.cause)
    else:
        yield tr("The invoice agrees.")
