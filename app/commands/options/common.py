"""What the commands share: their options, and how they print."""

import json
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click

from sadzba.dsl.errors import ContextError, DecisionError, SadzbaError, printable, quoted
from sadzba.dsl.messages import LANGUAGES
from sadzba.interpreter.context import given_twice
from sadzba.readers.context_file import read_context_file

FINDING, UNUSABLE = 1, 2


def _remember_language(ctx: click.Context, _: click.Parameter, lang: str) -> str:
    ctx.meta["lang"] = lang
    return lang


def _read_readings(_: click.Context, __: click.Parameter, pairs: tuple[str, ...]) -> dict[str, str]:
    readings: dict[str, str] = {}
    for pair in pairs:
        name, sign, word = pair.partition("=")
        if not sign:
            raise click.BadParameter(
                f"{quoted(pair)} has no value; write NAME=VALUE, such as overrun=stacked"
            )
        if name in readings:
            raise given_twice(name)
        readings[name] = word
    return readings


context_argument = click.argument("context", type=click.Path(path_type=Path))
json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object a line.")
lang_option = click.option(
    "--lang",
    type=click.Choice(LANGUAGES, case_sensitive=False),
    default="en",
    callback=_remember_language,
    help="The language of labels, messages and numbers.",
)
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
    click.echo("".join(json.dumps(each, ensure_ascii=False) + "\n" for each in objects), nl=False)


def print_lines(lines: Iterable[str], err: bool = False) -> None:
    """Users' text cannot move the cursor or forge a line."""
    click.echo("\n".join(printable(line).rstrip() for line in lines), err=err)


def complain(error: SadzbaError, lang: str = "en") -> None:
    prefix = "" if isinstance(error, DecisionError) else "chyba: " if lang == "sk" else "error: "
    print_lines((prefix + error.text(lang)).split("\n"), err=True)
