"""How a command that makes a report is told its form."""

from collections.abc import Callable
from typing import Any

import click

from sadzba.commands.options.common import usage_error
from sadzba.dsl.errors import tr

_FORMS = {"html": "a self-contained page", "markdown": "Markdown", "json": "one JSON object"}


def form_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Gives the command `form`: text, json, markdown or html."""
    for name, what in _FORMS.items():
        flag = click.option(
            f"--{name}", is_flag=True, expose_value=False, callback=_choose_form, help=f"Print {what}."
        )
        command = flag(command)
    return command


def _choose_form(ctx: click.Context, flag: click.Parameter, is_set: bool) -> None:
    chosen = ctx.params.setdefault("form", "text")
    if not is_set:
        return
    if chosen != "text":
        raise usage_error(tr("choose one of --json, --markdown and --html"))
    ctx.params["form"] = flag.name
