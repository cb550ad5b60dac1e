"""`sadzba fmt`: aligns decision files in place."""

import os
from itertools import zip_longest
from pathlib import Path

import click

from sadzba.commands.options.common import FINDING, UNUSABLE, lang_option, print_lines, print_refusal
from sadzba.commands.options.output import write_whole
from sadzba.dsl import limits
from sadzba.dsl.errors import SadzbaError, tr
from sadzba.loading.sources import empty_folder, is_tariff, tariff_files
from sadzba.readers.text import decode, normalise, read_text, system_cause
from sadzba.wording import grouped

_ENCODINGS = ("utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be", "cp1250")
_BYTE_ORDER_MARK = "\ufeff"


@click.command("fmt")
@click.argument("paths", nargs=-1, required=True, type=click.Path(path_type=Path), metavar="PATH...")
@click.option("--check", is_flag=True, help="Change nothing; status 1 if a file would change.")
@lang_option
def command(paths: tuple[Path, ...], check: bool, lang: str) -> None:
    """Align the tables and clauses of .tariff files, in place. PATH is a file or a folder of them."""
    status = 0
    for path in dict.fromkeys(file for each in paths for file in tariff_files(each)):
        try:
            line = _format_file(path, write=not check)
        except SadzbaError as error:
            print_refusal(error)
            status = UNUSABLE
            continue
        if line and check:
            print_lines([tr("{path}:{line}: not formatted", path=path, line=line)])
            status = max(status, FINDING)
        elif line:
            print_lines([tr("{path}: formatted", path=path)])
    raise SystemExit(status)


def _format_file(path: Path, write: bool) -> int | None:
    """The first line that is not as it should be, if there is one."""
    from sadzba.dsl.writing.formatter import format_text

    if os.path.isdir(path):
        raise empty_folder(path)
    text = read_text(path, limits.FILE_BYTES)
    # A TOML context can read as statements too.
    if not is_tariff(path.name):
        message = tr("{path} is not a .tariff file; if it holds a decision, rename it", path=path)
        raise SadzbaError(message, code="unreadable_file")
    formatted = format_text(text, str(path))
    if formatted == text:
        return None
    if write:
        try:
            write_whole(path, _saved_like(path, text, formatted))
        except OSError as error:
            message = tr(
                "cannot write {path}: {cause}; it is left as it was", path=path, cause=system_cause(error)
            )
            raise SadzbaError(message, code="cannot_write") from None
    pairs = zip_longest(text.split("\n"), formatted.split("\n"))
    first_changed = next(line for line, (old, new) in enumerate(pairs, 1) if old != new)
    return min(first_changed, text.count("\n") + 1)


def _saved_like(path: Path, text: str, formatted: str) -> bytes:
    """The formatted text in the file's own encoding, with its byte-order mark and its line ends."""
    data = path.read_bytes()
    for encoding in _ENCODINGS:
        saved = data.decode(encoding, errors="replace")
        if normalise(saved) != text:
            continue
        mark = _BYTE_ORDER_MARK if saved.startswith(_BYTE_ORDER_MARK) else ""
        line_end = "\r\n" if "\r\n" in saved else "\n"
        result = (mark + formatted.replace("\n", line_end)).encode(encoding)
        if len(result) <= limits.FILE_BYTES and decode(result, str(path)) == formatted:
            return result
    message = tr(
        "once formatted, {path} could not be read back; save it as UTF-8, or split it if it is near "
        "the limit of {limit} bytes",
        path=path,
        limit=grouped(limits.FILE_BYTES),
    )
    raise SadzbaError(message, code="cannot_write")
