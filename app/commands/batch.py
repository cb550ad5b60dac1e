"""`sadzba batch`: the bills of a table of sites."""

from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from sadzba import SadzbaError, load
from sadzba.commands.options.catalogue import addons_option, decisions_option
from sadzba.commands.options.common import (
    FINDING,
    json_option,
    lang_option,
    print_json,
    print_lines,
    reading_option,
)
from sadzba.commands.options.meter import meter_option
from sadzba.commands.options.tables import PATH, importing, print_findings, progress, table_options
from sadzba.decision import engine_of
from sadzba.dsl.errors import tr
from sadzba.dsl.extras import needs_extra
from sadzba.dsl.writing.formatting import format_money
from sadzba.meter import Meter
from sadzba.readers.subprocesses import start_early_for
from sadzba.reports.columns import aligned

if TYPE_CHECKING:
    from sadzba.batch.run import Summary


@click.command("batch")
@click.argument("decision")
@click.argument("sites", type=PATH)
@click.option("--out", required=True, type=PATH, metavar="FILE", help="The bills: .csv, .xlsx or .parquet.")
@table_options
@meter_option
@addons_option
@decisions_option
@reading_option
@lang_option
@json_option
def command(
    decision: str,
    sites: Path,
    out: Path,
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
    """Bill a table of sites: CSV, XLSX, JSON Lines, Parquet or a folder of Parquet files.

    Each row ends as a bill, or in the rejects file with its cause (exit status 1).
    """
    start_early_for(sites, "sadzba.readers.sites.parquet")
    with needs_extra("tables", tr("billing a table")), importing():
        from sadzba.batch.cluster import cluster_at, run_parts
        from sadzba.batch.job import Job
        from sadzba.batch.run import check_no_input_is_replaced, rejects_beside, write_batches
        from sadzba.readers.sites.files import SitesFile

    rules = load(decision, decisions=folder, addons=addons)
    job = Job(engine_of(rules), readings, lang, with_names=True)
    rejects = rejects or rejects_beside(out)
    check_no_input_is_replaced([out, rejects], [sites, *([Path(meter.title)] if meter else [])])
    table = SitesFile(sites, job.titles(ignore, meter is not None), sheet)
    unread: list[SadzbaError] = []
    with cluster_at(scheduler) as cluster, progress(table.likely_rows, lang) as counted:
        parts = table.parts()
        if meter:
            from sadzba.batch.metered import metered_parts

            parts = metered_parts(job.spans, parts, meter, unread, table.warnings, cluster)
        with closing(run_parts(cluster, job, parts)) as batches:
            summary = write_batches(counted(batches), job.schema, out, rejects, decimal_comma, lang)

    print_findings([*table.warnings, *(each.message for each in unread)], summary)
    if as_json:
        print_json([_as_object(summary, out, rejects)])
    else:
        print_lines(_report(summary, out, rejects, lang))
    if summary.rejected or unread:
        raise SystemExit(FINDING)


def _as_object(summary: "Summary", out: Path, rejects: Path) -> dict[str, Any]:
    return {
        "rows": summary.rows,
        "bills": summary.bills,
        "bills_with_notes": summary.bills_with_notes,
        "notes": dict(sorted(summary.notes.items())),
        "rejected": summary.rejected,
        "lines": {name: str(amount) for name, amount in summary.lines.items()},
        "total": str(summary.total),
        "out": str(out),
        "rejects": str(rejects) if summary.rejected else None,
    }


def _report(summary: "Summary", out: Path, rejects: Path, lang: str) -> list[str]:
    table = [
        (tr("Rows"), str(summary.rows), ""),
        (tr("Bills"), str(summary.bills), str(out)),
        (tr("Bills with notes"), str(summary.bills_with_notes), ""),
        (tr("Rejected rows"), str(summary.rejected), str(rejects) if summary.rejected else ""),
        ("", "", ""),
        *((name, format_money(amount, lang), "") for name, amount in summary.lines.items()),
        (tr("Total"), format_money(summary.total, lang), ""),
    ]
    return aligned(table, right=[1], indent="", lang=lang)
