"""The language in which a command speaks: that of `--lang`, else of SADZBA_LANG, else English."""

import os

import click

from sadzba.dsl.errors import SadzbaError, quoted, tr
from sadzba.dsl.messages import LANGUAGES

LANGUAGE_VARIABLE = "SADZBA_LANG"


def default_language() -> str:
    """Raises SadzbaError if SADZBA_LANG names no language of ours. Empty counts as not set."""
    given = os.environ.get(LANGUAGE_VARIABLE, "").strip()
    if not given:
        return "en"
    if given.lower() not in LANGUAGES:
        message = tr("SADZBA_LANG is {given}; set it to en or sk, or unset it", given=quoted(given))
        raise SadzbaError(message, LANGUAGE_VARIABLE, code="invalid_request")
    return given.lower()


def current_language() -> str:
    """That of the command which is running."""
    ctx = click.get_current_context(silent=True)
    return str(ctx.meta.get("lang", "en")) if ctx else "en"


def choose_language(ctx: click.Context, lang: str | None = None) -> str:
    """Sets the language for all that the command prints from here on, its refusals included."""
    ctx.meta["lang"] = lang or default_language()
    return str(ctx.meta["lang"])


lang_option = click.option(
    "--lang",
    type=click.Choice(LANGUAGES, case_sensitive=False),
    # Read first, so that a mistake in another option is told in this language.
    is_eager=True,
    callback=lambda ctx, _, lang: choose_language(ctx, lang),
    help=f"The language of labels, messages and numbers. Default: ${LANGUAGE_VARIABLE}, or en.",
)
