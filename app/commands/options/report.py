"""How a command that makes a report is told its form."""

from collections.abc import Callable
from typing import Any

import click


def form_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Gives the command `form`: text, json, markdown or html."""

    def note(ctx: click.Context, flag: click.Parameter, is_set: bool) -> None:
        if is_set and ctx.params.get("form", "text") != "text":
            raise click.UsageError("choose one of --json, --markdown and --html")
        ctx.params["form"] = flag.name if is_set else ctx.params.get("form", "text")

    for name, what in (
        ("html", "a self-contained page"),
        ("markdown", "Markdown"),
        ("json", "one JSON object"),
    ):
        flag = click.option(
            f"--{name}", is_flag=True, expose_value=False, callback=note, help=f"Print {what}."
        )
        command = flag(command)
    return command
