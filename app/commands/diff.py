"""`sadzba diff`: what differs in meaning between two versions."""

from pathlib import Path

import click

from sadzba import Catalogue, diff
from sadzba.commands.options.catalogue import decisions_option
from sadzba.commands.options.common import FINDING, lang_option, print_json
from sadzba.commands.options.report import form_options


@click.command("diff")
@click.argument("old")
@click.argument("new")
@click.option("--full", is_flag=True, help="Sum nothing up: list every clause, and all that comes or goes.")
@click.option("--exit-code", is_flag=True, help="End with status 1 if there is a change of substance.")
@decisions_option
@lang_option
@form_options
def command(
    old: str, new: str, full: bool, exit_code: bool, folder: Path | None, lang: str, form: str
) -> None:
    """Compare what two decisions mean: rates, tariffs, tables, formulas and constraints."""
    catalogue = Catalogue(folder)
    difference = diff(*(catalogue.open(catalogue.locate(each)) for each in (old, new)))
    if form == "json":
        print_json([difference.to_dict()])
    else:
        forms = {"text": difference.to_text, "markdown": difference.to_markdown, "html": difference.to_html}
        click.echo(forms[form](full), nl=False)
    if exit_code and difference:
        raise SystemExit(FINDING)
