"""`sadzba diff`: what differs in meaning between two versions."""

from pathlib import Path

import click

from sadzba import Catalogue, diff
from sadzba.commands.options.catalogue import addons_option, decisions_option
from sadzba.commands.options.common import FINDING, lang_option, print_json
from sadzba.commands.options.report import form_options


@click.command("diff")
@click.argument("old")
@click.argument("new")
@click.option("--full", is_flag=True, help="Sum nothing up: list every change, of clauses and wording too.")
@click.option("--exit-code", is_flag=True, help="End with status 1 if there is a change of substance.")
@click.option("--over", metavar="DECISION", help="OLD and NEW are add-ons; add each to this decision.")
@addons_option
@decisions_option
@lang_option
@form_options
def command(
    old: str,
    new: str,
    full: bool,
    exit_code: bool,
    over: str | None,
    addons: tuple[str, ...],
    folder: Path | None,
    lang: str,
    form: str,
) -> None:
    """Tell what changes between two decisions: prices, tariffs and regimes, limits, deadlines, penalties."""
    catalogue = Catalogue(folder)
    if over is None:
        sides = [catalogue.open(catalogue.locate(each), addons) for each in (old, new)]
    else:
        sides = [catalogue.open(catalogue.locate(over), [*addons, each]) for each in (old, new)]
    difference = diff(*sides)
    if form == "json":
        print_json([difference.to_dict(lang)])
    else:
        forms = {"text": difference.to_text, "markdown": difference.to_markdown, "html": difference.to_html}
        click.echo(forms[form](full, lang), nl=False)
    if exit_code and difference:
        raise SystemExit(FINDING)
