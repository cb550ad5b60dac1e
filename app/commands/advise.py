"""`sadzba advise`: the cheapest lawful contract for a site, or for each site of a table."""

from itertools import chain
from pathlib import Path

import attrs
import click

from sadzba import Meter, SadzbaError, load
from sadzba.advising import advice_for
from sadzba.commands.options.catalogue import addons_option, decisions_option
from sadzba.commands.options.common import (
    FINDING,
    context_argument,
    context_from,
    json_option,
    lang_option,
    print_json,
    print_lines,
    reading_option,
    usage_error,
)
from sadzba.commands.options.meter import meter_option
from sadzba.commands.options.tables import PATH, print_findings, progress, table_options
from sadzba.decision import engine_of
from sadzba.dsl.errors import quoted, tr
from sadzba.dsl.extras import needs_extra
from sadzba.dsl.writing.formatting import format_money
from sadzba.engine import Engine
from sadzba.interpreter.advice.adviser import Wishes
from sadzba.interpreter.context import given_twice
from sadzba.reports.advice import advice_report
from sadzba.reports.columns import aligned

_TABLES = (".csv", ".xlsx", ".xls", ".ods", ".jsonl", ".parquet")


@attrs.frozen
class _Table:
    sites: Path
    sheet: str | None
    ignore: tuple[str, ...]
    out: Path
    rejects: Path | None
    decimal_comma: bool
    scheduler: str | None


def _read_only(_: click.Context, __: click.Parameter, pairs: tuple[str, ...]) -> dict[str, str]:
    only: dict[str, str] = {}
    for pair in pairs:
        name, sign, words = pair.partition("=")
        if not sign:
            raise usage_error(tr("--only {pair} has no words; write it as NAME=a,b", pair=quoted(pair)))
        if name in only:
            raise given_twice(name)
        only[name] = words
    return only


@click.command("advise")
@click.argument("decision")
@context_argument
@meter_option
@click.option(
    "--only",
    multiple=True,
    metavar="NAME=a,b",
    callback=_read_only,
    help="Ask only for these words of an input.",
)
@click.option("--margin", metavar="PERCENT", help="Plan for peaks that are this much higher.")
@click.option("--max-changes", type=int, metavar="N", help="Send at most this many requests.")
@click.option(
    "--year", type=int, metavar="YEAR", help="Move the months, so that the first lies in this year."
)
@click.option("--out", type=PATH, metavar="FILE", help="CONTEXT is a table of sites; write a row for each.")
@table_options
@addons_option
@decisions_option
@reading_option
@lang_option
@json_option
def command(
    decision: str,
    context: Path,
    meter: Meter | None,
    only: dict[str, str],
    margin: str | None,
    max_changes: int | None,
    year: int | None,
    out: Path | None,
    rejects: Path | None,
    decimal_comma: bool,
    ignore: tuple[str, ...],
    sheet: str | None,
    scheduler: str | None,
    addons: tuple[str, ...],
    folder: Path | None,
    readings: dict[str, str],
    lang: str,
    as_json: bool,
) -> None:
    """Find the cheapest lawful contract for a site's months, and the requests to send.

    With --out, CONTEXT is a table of sites, and each gets a row, the greatest saving first.
    """
    engine = engine_of(load(decision, decisions=folder, addons=addons))
    wishes = Wishes(only, margin, max_changes, year)
    wishes.check(engine.program)
    if out:
        table = _Table(context, sheet, ignore, out, rejects, decimal_comma, scheduler)
        _advise_table(engine, table, meter, readings, attrs.evolve(wishes, in_full=False), lang, as_json)
        return
    if rejects or decimal_comma or ignore or sheet or scheduler or context.suffix.lower() in _TABLES:
        raise usage_error(tr("for a table of sites, name the file to write with --out"))
    with context_from(context) as data:
        advice = advice_for(engine, data, readings, meter, wishes)
    if as_json:
        print_json([advice.to_dict(lang)])
    else:
        print_lines(advice_report(advice, lang))


def _advise_table(
    engine: Engine,
    table: _Table,
    meter: Meter | None,
    readings: dict[str, str],
    wishes: Wishes,
    lang: str,
    as_json: bool,
) -> None:
    with needs_extra("tables", tr("advising a table of sites")):
        from sadzba.batch.advice import AdviceJob, in_small_parts, write_advice
        from sadzba.batch.cluster import cluster_at, run_parts
        from sadzba.batch.job import Job
        from sadzba.batch.metered import metered_parts
        from sadzba.batch.run import check_no_input_is_replaced, rejects_beside
        from sadzba.readers.sites.files import SitesFile

    out, rejects = table.out, table.rejects or rejects_beside(table.out)
    check_no_input_is_replaced([out, rejects], [table.sites, *([Path(meter.title)] if meter else [])])
    sites = SitesFile(table.sites, Job(engine, readings).titles(table.ignore, meter is not None), table.sheet)
    unread: list[SadzbaError] = []
    job = AdviceJob(engine, readings, wishes, lang)
    with cluster_at(table.scheduler) as cluster, progress(sites.likely_rows, lang, tr("Advice")) as counted:
        parts = sites.parts()
        if meter:
            parts = metered_parts(engine.spans, parts, meter, unread, sites.warnings, cluster)
        outcomes = chain.from_iterable(run_parts(cluster, job, in_small_parts(parts)))
        summary = write_advice(counted(outcomes), out, rejects, table.decimal_comma)

    print_findings([*sites.warnings, *(each.message for each in unread)], summary)
    rejects_file = str(rejects) if summary.rejected else None
    if as_json:
        counts = {"rows": summary.rows, "advised": summary.advised, "rejected": summary.rejected}
        print_json([{**counts, "saving": str(summary.saving), "out": str(out), "rejects": rejects_file}])
    else:
        rows = [
            (tr("Rows"), summary.rows, ""),
            (tr("Sites advised"), summary.advised, out),
            (tr("Rejected rows"), summary.rejected, rejects_file or ""),
            (tr("Saving"), format_money(summary.saving, lang), ""),
        ]
        print_lines(aligned(rows, right=[1], indent="", lang=lang))
    if summary.rejected or unread:
        raise SystemExit(FINDING)
