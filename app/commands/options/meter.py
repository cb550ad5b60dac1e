"""The options of every command that reads meter data.

`@meter_option` adds `--meter FILE` and the options on how to read it. The command gets them all as one
argument, `meter: Meter | None`, and hands that on.
"""

import os
import shlex
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import wraps
from pathlib import Path
from typing import Any

import click

from sadzba.commands.options.common import FINDING, print_warnings, usage_error
from sadzba.dsl.errors import SadzbaError, quoted, tr
from sadzba.meter import Meter
from sadzba.readers.meter.layout_file import layout_text
from sadzba.readers.meter.options import DATE_ORDERS, ROLES, SIDES, UNITS, Setting, literal, titles_of
from sadzba.readers.meter.source import settings_of
from sadzba.readers.text import system_cause

Command = Callable[..., Any]
_PATH = click.Path(path_type=Path)


def _read_columns(
    _: click.Context, __: click.Parameter, pairs: tuple[str, ...]
) -> dict[str, list[str]] | None:
    columns: dict[str, list[str]] = {}
    for pair in pairs:
        role, _sign, title = pair.partition("=")
        if not title:
            raise usage_error(
                tr("--column {pair} has no title; write ROLE=TITLE, such as energy=Usage", pair=quoted(pair))
            )
        columns.setdefault(role, []).append(title)
    return columns or None


def _choice(words: tuple[str, ...]) -> dict[str, Any]:
    return {"type": click.Choice(words, case_sensitive=False), "metavar": f"[{'|'.join(words)}]"}


# By the argument of `Meter` that each one gives, but for the last.
_OPTIONS: dict[str, tuple[str, str, dict[str, Any]]] = {
    "columns": (
        "--column",
        f"Name a column of a meter file in another layout. Roles: {', '.join(ROLES)}. "
        "Repeat it for one channel to add the columns.",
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
        {"is_flag": True, "default": None},
    ),
    "cumulative": (
        "--cumulative/--no-cumulative",
        "The values are readings of a register; or they are not, though they only rise.",
        {"default": None},
    ),
    "multiplier": (
        "--multiplier",
        "Multiply the values: by a metering transformer's ratio, or by -1.",
        {"metavar": "N"},
    ),
    "layout": (
        "--layout",
        "Take from this file the options on meter data that are not given.",
        {"type": _PATH, "metavar": "FILE"},
    ),
    "save_layout": (
        "--save-layout",
        "Keep the options that read the meter data in this file, for --layout.",
        {"type": _PATH, "metavar": "FILE"},
    ),
}


class _MeterOfCommand(Meter):
    @staticmethod
    def _spelled(settings: Mapping[str, Setting]) -> str:
        words = []
        for option, value in settings.items():
            flag, _, opposite = _OPTIONS[option][0].partition("/")
            if isinstance(value, Mapping):
                words += [
                    f"{flag} {_word(f'{role}={title}')}" for role in value for title in titles_of(value, role)
                ]
            elif isinstance(value, bool):
                words.append(flag if value else opposite)
            else:
                words.append(f"{flag} {_word(value) if isinstance(value, str) else literal(value)}")
        return " ".join(words)


def _word(text: str) -> str:
    """Quoted for the shell. Windows' command line knows only double quotes."""
    for_shell = shlex.quote(text)
    if for_shell != text and os.name == "nt":
        return '"' + text.replace('"', '""') + '"'
    return for_shell


def reading_options(command: Command) -> Command:
    """Turns a command's `meter`, a path or None, into a `Meter` with the options given."""

    @wraps(command)
    def with_meter(*arguments: Any, meter: Path | None, **others: Any) -> Any:
        values = {name: others.pop(f"meter_{name}") for name in _OPTIONS}
        options = {name: value for name, value in values.items() if value is not None}
        if meter is None:
            if options:
                flag = _OPTIONS[next(iter(options))][0].partition("/")[0]
                raise usage_error(
                    tr("{option} says how to read a meter file; give one with --meter", option=flag)
                )
            return command(*arguments, meter=None, **others)
        target = options.pop("save_layout", None)
        source = _MeterOfCommand(meter, **options)
        _start_reader(meter)
        if target is None:
            return command(*arguments, meter=source, **others)
        _check_target(target, [meter, *others.values()])
        # Options under which the command is refused are not kept. Rejected rows are only a finding.
        try:
            command(*arguments, meter=source, **others)
        except SystemExit as ending:
            if ending.code == FINDING:
                _save_layout(target, source)
            raise
        _save_layout(target, source)
        return None

    for name, (flag, text, settings) in reversed(_OPTIONS.items()):
        click.option(flag, f"meter_{name}", help=text, **settings)(with_meter)
    return with_meter


def _start_reader(meter: Path) -> None:
    # Imported here, since a bill from totals has no need of it.
    from sadzba.readers.subprocesses import start_early_for

    start_early_for(meter, "sadzba.readers.meter.sites")


def _check_target(target: Path, arguments: list[object]) -> None:
    """Before the work, so that nothing is printed or written for a layout that cannot be saved."""
    real = os.path.realpath(target)
    if any(isinstance(each, Path | str) and os.path.realpath(each) == real for each in arguments):
        message = tr(
            "{file} is already used by this command; save the layout under another name", file=target
        )
    elif os.path.exists(real) and not (os.path.isfile(real) and os.access(real, os.W_OK)):
        message = tr("{file} cannot be replaced; save the layout under another name", file=target)
    elif not os.path.isdir(os.path.dirname(real)):
        message = tr("the folder of {file} does not exist; save the layout somewhere else", file=target)
    else:
        return
    raise SadzbaError(message, code="cannot_write")


def _save_layout(target: Path, source: Meter) -> None:
    """At every moment the file is wholly the old one or wholly the new."""
    real = Path(os.path.realpath(target))
    draft = real.with_name(f".sadzba-{os.urandom(8).hex()}")
    try:
        draft.write_text(layout_text(settings_of(source)), encoding="utf-8", errors="replace")
        draft.replace(real)
    except OSError as error:
        message = tr("cannot save the layout {file}: {cause}", file=target, cause=system_cause(error))
        raise SadzbaError(message, code="cannot_write") from None
    finally:
        with suppress(OSError):
            draft.unlink()
    if source.site or source.allow_gaps:
        print_warnings([tr("a layout does not keep --site or --allow-gaps; give them each time")])


def meter_option(command: Command) -> Command:
    return click.option(
        "--meter",
        type=_PATH,
        metavar="FILE",
        help="Take the measured inputs, month by month, from a quarter-hour file or a folder of them.",
    )(reading_options(command))
