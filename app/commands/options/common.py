"""What the commands share: their options, and how they print."""

import json
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click

from sadzba.commands.options.language import current_language
from sadzba.commands.options.language import lang_option as lang_option
from sadzba.dsl.errors import ContextError, DecisionError, SadzbaError, in_language, printable, quoted, tr
from sadzba.interpreter.context import given_twice
from sadzba.readers.context_file import read_context_file

# Exit statuses.
FINDING, UNUSABLE = 1, 2


def usage_error(message: str) -> SadzbaError:
    """Options that cannot be used as they are given."""
    return SadzbaError(message, code="invalid_request")


def _read_readings(_: click.Context, __: click.Parameter, pairs: tuple[str, ...]) -> dict[str, str]:
    readings: dict[str, str] = {}
    for pair in pairs:
        name, sign, word = pair.partition("=")
        if not sign:
            raise usage_error(
                tr(
                    "--reading {pair} has no value; write NAME=VALUE, such as overrun=stacked",
                    pair=quoted(pair),
                )
            )
        if name in readings:
            raise given_twice(name)
        readings[name] = word
    return readings


context_argument = click.argument("context", type=click.Path(path_type=Path))
json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object a line.")
reading_option = click.option(
    "--reading",
    "readings",
    multiple=True,
    metavar="NAME=VALUE",
    callback=_read_readings,
    help="Choose a reading of an unclear clause.",
)


@contextmanager
def context_from(path: Path) -> Iterator[dict[str, Any]]:
    """A context file's content. A refusal of it names the file."""
    context = read_context_file(path)
    try:
        yield context
    except ContextError as error:
        raise error.within(str(path)) from None


def print_json(objects: Iterable[Any]) -> None:
    """One object a line."""
    click.echo("".join(json.dumps(each, ensure_ascii=False) + "\n" for each in objects), nl=False)


def print_lines(lines: Iterable[str], err: bool = False) -> None:
    """Prints messages in the command's language. Users' text cannot move the cursor or forge a line."""
    lang = current_language()
    click.echo("\n".join(printable(in_language(line, lang)).rstrip() for line in lines), err=err)


def print_warnings(warnings: Iterable[object]) -> None:
    """Each once, on standard error."""
    for line in dict.fromkeys(tr("warning: {message}", message=each) for each in warnings):
        print_lines([line], err=True)


def print_refusal(error: SadzbaError) -> None:
    """On standard error. The mistakes in a decision file each say `error` for themselves."""
    told = error if isinstance(error, DecisionError) else tr("error: {message}", message=error)
    print_lines(in_language(told, current_language()).split("\n"), err=True)
