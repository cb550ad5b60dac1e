"""Click's complaints about a command line, in Slovak. Click itself has them only in English."""

import re
from collections.abc import Sequence
from contextlib import suppress

import click

from sadzba.commands.options.language import default_language
from sadzba.dsl.errors import SadzbaError, joined, nearest, quoted, tr
from sadzba.dsl.messages import LANGUAGES


def language_of(arguments: Sequence[str]) -> str:
    """Found by hand, since click gives up on a faulty command line before it reads `--lang`."""
    asked: list[str] = re.findall(r"(?:^| )--lang[ =](\w+)", " ".join(arguments).lower())
    if asked and asked[-1] in LANGUAGES:
        return asked[-1]
    with suppress(SadzbaError):
        return default_language()
    return "en"


def usage_refusal(error: click.UsageError) -> SadzbaError:
    """The same complaint as a message of the catalogue, with where to find help."""
    command = error.ctx.command_path if error.ctx else "sadzba"
    message = tr("{cause}; `{command} --help` shows how to use it", cause=_cause(error), command=command)
    return SadzbaError(message, code="invalid_request")


def _cause(error: click.UsageError) -> str:
    if isinstance(error, click.MissingParameter) and error.param:
        return tr("{name} is not given", name=_name(error.param))
    if isinstance(error, click.BadParameter) and error.param:
        return _bad_value(error.param, error.message)
    if isinstance(error, click.NoSuchOption):
        message = tr("there is no option {name}", name=quoted(error.option_name))
        if guess := nearest(error.option_name, error.possibilities or ()):
            return tr("{cause} (did you mean `{guess}`?)", cause=message, guess=guess)
        return message
    # Click has no class of their own for the rest, so its words tell them apart.
    if isinstance(error, click.BadOptionUsage) and "requires" in error.message:
        return tr("the option {name} needs a value", name=quoted(error.option_name))
    if isinstance(error, click.BadOptionUsage) and "does not take" in error.message:
        return tr("the option {name} takes no value", name=quoted(error.option_name))
    if match := re.match(r"No such command '(.*?)'\.", error.message):
        return tr("there is no command {name}", name=quoted(match[1]))
    if match := re.match(r"Got unexpected extra arguments? \((.*)\)", error.message):
        return tr("{found} is not expected here", found=quoted(match[1]))
    return error.format_message().rstrip(".")


def _bad_value(parameter: click.Parameter, clicks_words: str) -> str:
    name, kind = _name(parameter), parameter.type
    if isinstance(kind, click.Choice):
        return tr("{name} must be one of {words}", name=name, words=", ".join(map(str, kind.choices)))
    if isinstance(kind, click.IntRange) and kind.min is not None:
        if kind.max is None:
            return tr("{name} must be a whole number, at least {low}", name=name, low=kind.min)
        return tr(
            "{name} must be a whole number from {low} to {high}", name=name, low=kind.min, high=kind.max
        )
    return joined(": ", [name, clicks_words.rstrip(".")])


def _name(parameter: click.Parameter) -> str:
    if isinstance(parameter, click.Option):
        return quoted(max(parameter.opts, key=len))
    return quoted(parameter.human_readable_name)
