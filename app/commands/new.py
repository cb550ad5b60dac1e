"""`sadzba new`: a decision file to fill in, which follows or amends another."""

from pathlib import Path

import click

from sadzba.commands.options.catalogue import decisions_option
from sadzba.commands.options.common import lang_option, print_lines
from sadzba.dsl.errors import SadzbaError, in_language, tr
from sadzba.loading.finder import Finder


@click.command("new")
@click.argument("number")
@click.option(
    "--follows", metavar="DECISION", help="Another operator's decision whose rules the new one has."
)
@click.option("--amends", metavar="DECISION", help="The same operator's decision that the new one changes.")
@click.option("--tariffs", multiple=True, metavar="A,B", help="Only these tariffs. Default: all.")
@decisions_option
@lang_option
def command(
    number: str,
    follows: str | None,
    amends: str | None,
    tariffs: tuple[str, ...],
    folder: Path | None,
    lang: str,
) -> None:
    """Print a file to fill in for the decision NUMBER, with each price at its clause."""
    base = follows or amends
    if not base or (follows and amends):
        message = tr(
            "give either --follows, for another operator's decision, or --amends, for the same one's"
        )
        raise SadzbaError(message, code="invalid_request")
    finder = Finder(folder)
    path = finder.locate(base)
    names = [name for each in tariffs for name in each.replace(",", " ").replace(";", " ").split()]
    text = finder.starter(number, path, follows=bool(follows), tariffs=names, lang=lang)
    print_lines(text.splitlines())
    if finder.base_decision(finder.program(path).header.number, None) is None:
        print_lines(
            [in_language(tr("save it beside {file}, where it finds that decision", file=path), lang)],
            err=True,
        )
