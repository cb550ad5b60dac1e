"""The options of every command that reads meter data.

`@meter_option` adds `--meter FILE` and the options on how to read it. The command gets them all as one
argument, `meter: Meter | None`, and hands that on.
"""

import shlex
from collections.abc import Callable, Mapping
from functools import wraps
from pathlib import Path
from typing import Any

import click

from sadzba.dsl.errors import quoted
from sadzba.meter import Meter
from sadzba.readers.meter.source import DATE_ORDERS, ROLES, SIDES, UNITS, Setting

Command = Callable[..., Any]


def _read_columns(_: click.Context, __: click.Parameter, pairs: tuple[str, ...]) -> dict[str, str]:
    columns: dict[str, str] = {}
    for pair in pairs:
        role, _sign, title = pair.partition("=")
        if not title or role in columns:
            raise click.BadParameter(f"{quoted(pair)}: give each role once, as in energy=Usage")
        columns[role] = title
    return columns


def _choice(words: tuple[str, ...]) -> dict[str, Any]:
    return {"type": click.Choice(words, case_sensitive=False), "metavar": f"[{'|'.join(words)}]"}


# By the argument of `Meter` that each one gives.
_OPTIONS: dict[str, tuple[str, str, dict[str, Any]]] = {
    "columns": (
        "--column",
        f"Name a column of a meter file in another layout. Roles: {', '.join(ROLES)}.",
        {"multiple": True, "metavar": "ROLE=TITLE", "callback": _read_columns},
    ),
    "unit": (
        "--unit",
        "Energy in each interval, or mean power, where the file does not say.",
        _choice(UNITS),
    ),
    "stamps": ("--stamps", "Whether a time marks an interval's start or its end.", _choice(SIDES)),
    "timezone": (
        "--timezone",
        "The zone of times without an offset, such as UTC; Europe/Bratislava by default.",
        {"metavar": "ZONE"},
    ),
    "dates": ("--dates", "How to read 01/02/2023, where the file does not show it.", _choice(DATE_ORDERS)),
    "sheet": ("--meter-sheet", "Read only this sheet of a meter workbook.", {"metavar": "NAME"}),
    "site": ("--site", "Read only the site with this id.", {"metavar": "ID"}),
    "allow_gaps": (
        "--allow-gaps",
        "Count missing and unknown values as zero, with a note.",
        {"is_flag": True},
    ),
}


class _MeterOfCommand(Meter):
    @staticmethod
    def _spelled(option: str, value: Setting) -> str:
        flag = _OPTIONS[option][0]
        if isinstance(value, Mapping):
            return " ".join(f"{flag} {shlex.quote(f'{role}={title}')}" for role, title in value.items())
        return flag if value is True else f"{flag} {value}"


def reading_options(command: Command) -> Command:
    """Turns a command's `meter`, a path or None, into a `Meter` with the options given."""

    @wraps(command)
    def with_meter(*arguments: Any, meter: Path | None, **others: Any) -> Any:
        options = {name: others.pop(f"meter_{name}") for name in _OPTIONS}
        if meter is None and (idle := next((name for name, given in options.items() if given), None)):
            raise click.UsageError(
                f"{_OPTIONS[idle][0]} says how to read a meter file; give one with --meter"
            )
        return command(*arguments, meter=meter and _MeterOfCommand(meter, **options), **others)

    for name, (flag, text, settings) in reversed(_OPTIONS.items()):
        click.option(flag, f"meter_{name}", help=text, **settings)(with_meter)
    return with_meter


def meter_option(command: Command) -> Command:
    return click.option(
        "--meter",
        type=click.Path(path_type=Path),
        metavar="FILE",
        help="Take the measured inputs, month by month, from a quarter-hour file or a folder of them.",
    )(reading_options(command))
