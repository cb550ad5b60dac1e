"""A layout file: the options that read one kind of export, kept as TOML."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeAlias

from sadzba.dsl.errors import SadzbaError, joined, nearest, quoted, tr
from sadzba.readers.meter.errors import MeterError
from sadzba.readers.meter.options import OF_A_LAYOUT, Setting, bad_option, literal
from sadzba.readers.text import decode, read_bytes, toml_cause

MAX_BYTES = 8 * 1024
# A file's path, its bytes, or the options themselves.
LayoutGiven: TypeAlias = str | os.PathLike[str] | bytes | Mapping[str, Any]


def layout_text(settings: Mapping[str, Setting]) -> str:
    """Columns are dotted keys, not a table, so that a line added at the end means what it seems to."""
    lines = []
    for option, value in settings.items():
        if isinstance(value, Mapping):
            lines += [f"{option}.{role} = {literal(titles)}" for role, titles in value.items()]
        else:
            lines.append(f"{option} = {literal(value)}")
    # An empty file is taken for a damaged one.
    body = "\n".join(lines or ["columns = {}"]).replace("\x7f", "\\u007f")
    return f"# How Sadzba reads one kind of meter export. Give it with --layout.\n{body}\n"


def read_layout_file(given: LayoutGiven) -> dict[str, Setting]:
    """The options of a layout, checked. Raises MeterError, which names the file."""
    if isinstance(given, Mapping):
        return _checked(given)
    if not isinstance(given, str | os.PathLike | bytes):
        raise bad_option(tr("`layout` is the path of a layout file, or its bytes"))
    name = tr("the layout") if isinstance(given, bytes) else os.fspath(given)
    try:
        data = given if isinstance(given, bytes) else read_bytes(Path(given), MAX_BYTES + 1)
        if len(data) > MAX_BYTES:
            message = tr("{file} is larger than 8 kB; check that it is a layout file", file=name)
            raise MeterError(message, code="limit_exceeded")
        text = decode(data, name)
    except SadzbaError as error:
        raise MeterError(error.message, code=error.code) from None
    try:
        return _checked(_parsed(text))
    except MeterError as error:
        raise MeterError(joined(": ", [name, error]), code=error.code) from None


def _parsed(text: str) -> dict[str, Any]:
    # Imported here, since `import sadzba` loads this module.
    import tomllib

    # Pasted spaces around a name or a value are no spaces to TOML.
    text = re.sub(r"""("(?:[^"\\\n]|\\.)*"|'[^'\n]*')|[^\S\n]""", lambda match: match[1] or " ", text)
    try:
        # A decimal stays text, and is then read exactly.
        entries = tomllib.loads(text, parse_float=lambda number: number.replace("_", ""))
    except (ValueError, RecursionError) as error:
        lines = text.rstrip().split("\n")
        place = re.search(r"at line (\d+)", str(error))
        number = min(int(place[1]), len(lines)) if place else len(lines)
        raise bad_option(
            tr(
                "line {number}, {line}, cannot be read as TOML ({cause}); write each option once, "
                'as in unit = "kW", or save the layout again',
                number=number,
                line=quoted(lines[number - 1].strip()),
                cause=toml_cause(str(error)),
            )
        ) from None
    if not entries:
        raise bad_option(tr("there is no option here; save the layout again"))
    return entries


def _checked(entries: Mapping[str, Any]) -> dict[str, Setting]:
    settings = {}
    for written, value in entries.items():
        option = str(written).casefold().replace("-", "_")
        if option not in OF_A_LAYOUT:
            raise _unknown_option(str(written))
        if option in settings:
            raise bad_option(tr("the layout gives `{option}` twice; keep one", option=option))
        if value is not None:
            settings[option] = OF_A_LAYOUT[option](value)
    return settings


def _unknown_option(written: str) -> MeterError:
    name = quoted(written)
    if guess := nearest(written, OF_A_LAYOUT, 0.7):
        return bad_option(
            tr("{name} is no option of a layout; did you mean `{guess}`?", name=name, guess=guess)
        )
    known = ", ".join(OF_A_LAYOUT)
    return bad_option(tr("{name} is no option of a layout; its options are {known}", name=name, known=known))
