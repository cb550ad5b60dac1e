"""`sadzba impact`: what a new version does to customers' bills."""

import re
from pathlib import Path

import click

from sadzba import Catalogue, ContextError, SadzbaError
from sadzba.batch.impact import BOTH, Impact
from sadzba.commands.options.catalogue import addons_option, decisions_option
from sadzba.commands.options.common import FINDING, lang_option, print_json, print_warnings, reading_option
from sadzba.commands.options.meter import meter_option
from sadzba.commands.options.report import form_options
from sadzba.decision import engine_of
from sadzba.dsl.errors import tr
from sadzba.dsl.extras import needs_extra
from sadzba.readers.context_file import read_context_file
from sadzba.readers.meter.source import MeterSource
from sadzba.readers.text import marked_encoding, read_bytes
from sadzba.reports.impact import impact_document

_SNIFFED_BYTES = 2**16


@click.command("impact")
@click.argument("old")
@click.argument("new")
@click.argument("files", nargs=-1, required=True, metavar="CONTEXT...", type=click.Path(path_type=Path))
@click.option(
    "--top", type=click.IntRange(1), default=10, help="How many winners, losers, notes and refusals to list."
)
@click.option("--ignore", multiple=True, metavar="TITLE", help="Leave out a column that is not an input.")
@click.option("--sheet", metavar="NAME", help="The sheet of a workbook that holds the sites.")
@meter_option
@addons_option
@decisions_option
@reading_option
@lang_option
@form_options
def command(
    old: str,
    new: str,
    files: tuple[Path, ...],
    top: int,
    ignore: tuple[str, ...],
    sheet: str | None,
    meter: MeterSource | None,
    addons: tuple[str, ...],
    folder: Path | None,
    readings: dict[str, str],
    lang: str,
    form: str,
) -> None:
    """Bill the same customers under two versions, whatever their dates. Status 1 if any is refused.

    A CONTEXT is a .toml or .json file, or a table of sites as for `sadzba batch`.
    """
    catalogue = Catalogue(folder)
    before, after = (engine_of(catalogue.open(catalogue.locate(each), addons)).program for each in (old, new))
    impact = Impact(before, after, readings, top, lists_all=form == "json", lang=lang)
    if meter:
        with needs_extra("tables", tr("reading a meter file")):
            from sadzba.readers.meter.files import rereadable

        meter = rereadable(meter)
    unread: list[SadzbaError] = []
    warnings: list[str] = []
    for file in files:
        if _is_one_context(file):
            impact.add(str(file), read_context_file(file), meter)
            continue
        with needs_extra("tables", tr("reading a table of sites")):
            from sadzba.batch.comparison import add_table
            from sadzba.batch.titles import titles_for
            from sadzba.readers.sites.files import SitesFile

        titles = titles_for([after, before], ignore, meter is not None)
        table = SitesFile(file, titles, sheet)
        add_table(impact, str(file), table.parts(), meter, unread)
        warnings += table.warnings
    result = impact.to_dict()
    if not result["customers"]:
        message = tr("{file} has no sites; put one in each row below the titles", file=files[0])
        raise ContextError(message, code="invalid_table")
    if impact.refusals[BOTH] == result["customers"]:
        first = result["refused"][0]
        raise ContextError(first["message"], first["input"], first["cite"]).within(first["place"])
    print_warnings([*warnings, *unread])
    if form == "json":
        print_json([result])
    else:
        click.echo(getattr(impact_document(result, impact.refusals, top, lang), form)(), nl=False)
    if impact.refusals or unread:
        raise SystemExit(FINDING)


def _is_one_context(file: Path) -> bool:
    """In JSON Lines, which some programs name .json, one object follows another with no comma."""
    if file.suffix.lower() == ".json" and file.is_file():
        head = read_bytes(file, _SNIFFED_BYTES)
        return not re.search(r"\}[ \t\r]*\n\s*\{", head.decode(marked_encoding(head) or "latin-1", "ignore"))
    return file.suffix.lower() in (".toml", ".json")
