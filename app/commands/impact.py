from pathlib import Path

import click

from sadzba import Catalogue, ContextError, Decision
from sadzba.catalogue_options import addons_option, decisions_option
from sadzba.dsl.extras import needs_extra
from sadzba.impact import Impact
from sadzba.impact_report import impact_document
from sadzba.interpreter.context_file import read_context_file
from sadzba.report_options import form_options
from sadzba.terminal import FINDING, print_json, reading_option

_CONTEXT_SUFFIXES = (".toml", ".json")


@click.command("impact")
@click.argument("old")
@click.argument("new")
@click.argument("files", nargs=-1, required=True, metavar="CONTEXT...", type=click.Path(path_type=Path))
@click.option(
    "--top", type=click.IntRange(1), default=10, help="How many winners, losers and refusals to list."
)
@click.option("--ignore", multiple=True, metavar="TITLE", help="Leave out a column that is not an input.")
@click.option("--sheet", metavar="NAME", help="The sheet of a workbook that holds the sites.")
@addons_option
@decisions_option
@reading_option
@form_options
def command(
    old: str,
    new: str,
    files: tuple[Path, ...],
    top: int,
    ignore: tuple[str, ...],
    sheet: str | None,
    addons: tuple[str, ...],
    folder: Path | None,
    readings: dict[str, str],
    form: str,
) -> None:
    """Bill the same customers under two versions, whatever their dates. Status 1 if any is refused.

    A CONTEXT is a .toml or .json file, or a table of sites as for `sadzba batch`.
    """
    catalogue = Catalogue(folder)
    before, after = (catalogue.open(catalogue.locate(each), addons) for each in (old, new))
    impact = Impact(before, after, readings, top)
    for file in files:
        if file.suffix.lower() in _CONTEXT_SUFFIXES:
            impact.add(str(file), read_context_file(file))
        else:
            _add_table(impact, file, [after, before], ignore, sheet)
    result = impact.to_dict()
    if not result["customers"]:
        raise ContextError(f"{files[0]} has no sites; put one in each row below the titles")
    if not result["compared"] and all(each["by"] == "both" for each in impact.refused):
        first = impact.refused[0]
        raise ContextError(first["message"], first["input"], first["cite"]).within(first["place"])
    if form == "json":
        print_json([result])
    else:
        click.echo(getattr(impact_document(result, top), form)(), nl=False)
    if impact.refused:
        raise SystemExit(FINDING)


def _add_table(
    impact: Impact, file: Path, versions: list[Decision], ignore: tuple[str, ...], sheet: str | None
) -> None:
    with needs_extra("tables", "reading a table of sites"):
        from sadzba.batch.parts import each_site
        from sadzba.batch.sites import SitesFile
        from sadzba.batch.titles import Titles

    titles = Titles([each._program for each in versions], ignore)
    for part in SitesFile(file, titles, sheet).parts():
        for site in each_site(part.sites()):
            place = f"{part.file or file}, row {site.row}"
            try:
                impact.add(place, site.context)
            except ContextError as broken_row:
                impact.refuse(place, site.cells, "both", broken_row)
