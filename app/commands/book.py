"""`sadzba book`: the whole decision in words, by clause, as one page."""

import os
from collections.abc import Iterable
from pathlib import Path

import click

from sadzba.commands.options.catalogue import addons_option, decisions_option
from sadzba.commands.options.common import lang_option, print_lines
from sadzba.commands.options.output import write_whole
from sadzba.dsl.core.program import Program
from sadzba.dsl.errors import SadzbaError, tr
from sadzba.loading.finder import Finder
from sadzba.readers.decision_text import read_decision_text
from sadzba.readers.text import system_cause
from sadzba.reports.book import book_page, make_book


@click.command("book")
@click.argument("decision")
@click.option(
    "--out", required=True, type=click.Path(path_type=Path), metavar="FILE.html", help="The page to write."
)
@click.option(
    "--text",
    "text_file",
    type=click.Path(path_type=Path),
    help="The official text, as a PDF or a text file, to stand beside the rules and be checked against.",
)
@addons_option
@decisions_option
@lang_option
def command(
    decision: str, out: Path, text_file: Path | None, addons: tuple[str, ...], folder: Path | None, lang: str
) -> None:
    """Write the whole decision in words, by clause, as one page to read or print."""
    finder = Finder(folder)
    path = finder.locate(decision)
    _check_output(out, filter(None, [path, text_file]))
    program = finder.program(path, [finder.addon(each, or_path=True) for each in addons])
    text = read_decision_text(text_file) if text_file else None
    book = make_book(program, text, _versions(finder, path))
    try:
        write_whole(out, book_page(book, lang).encode())
    except OSError as error:
        message = tr(
            "cannot write {file}: {cause}; check the folder and its free space",
            file=out,
            cause=system_cause(error),
        )
        raise SadzbaError(message, code="cannot_write") from None
    print_lines([tr("{file} is written; open it in a browser", file=out)])
    if book.verification:
        print_lines([book.verification.introduction])


def _check_output(out: Path, inputs: Iterable[Path]) -> None:
    if out.suffix.lower() not in (".html", ".htm"):
        message = tr(
            "the book is a web page, and {file} is not named as one; end its name in .html", file=out
        )
    elif os.path.exists(out) and not out.is_file():
        message = tr("{file} is not an ordinary file; name a file to write", file=out)
    elif os.path.exists(out) and any(os.path.exists(each) and out.samefile(each) for each in inputs):
        message = tr("{file} is read to make the book; give --out another name", file=out)
    else:
        return
    raise SadzbaError(message, code="cannot_write")


def _versions(finder: Finder, path: Path) -> list[Program]:
    """The version at the path, after those that it amends."""
    versions = [finder.program(path)]
    while (number := versions[0].header.amends) and (base := finder.base_decision(number, path.parent)):
        path = base
        versions.insert(0, finder.program(path))
    return versions
