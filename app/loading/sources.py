"""Where the files that a decision uses, and the decisions that it builds on, are found."""

import os
import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path

import attrs

from sadzba.decisions import FOLDER as BUNDLED
from sadzba.dsl import limits
from sadzba.dsl.errors import SadzbaError, tr
from sadzba.dsl.file_names import SUFFIX, name_key
from sadzba.dsl.units import PLAIN_SIGNS
from sadzba.readers.text import read_text
from sadzba.wording import grouped

FOLDER_VARIABLE = "SADZBA_DECISIONS"

_HEADER = re.compile(r"^(decision|addon)\s+([\w./-]+)(.*(?:\n(?![^\s#]).*)*)", re.MULTILINE)
_FIELD = re.compile(
    r'\bico\s*["„“](?P<ico>[0-9 ]+)["“”]|\b(?:amends|partial\s+from)\s+(?P<base>[\w./-]+)|["„“][^"“”\n]*.|#.*'
)


def beside_or_bundled(name: str, folder: Path | None) -> Path | None:
    """The file next to the one that uses it, else the bundled one."""
    name = name.removesuffix(SUFFIX)
    if folder and os.path.isfile(path := folder / (name + SUFFIX)):
        return path
    return shared_files().get(name)


@cache
def shared_files() -> dict[str, Path]:
    return {f"common/{path.stem}": path for path in sorted((BUNDLED / "common").glob(f"*{SUFFIX}"))}


def read_tariff_file(path: Path) -> str:
    return read_text(path, limits.FILE_BYTES)


def display_name(path: Path) -> str:
    """A bundled file is named without the folder in which Sadzba is installed."""
    return path.relative_to(BUNDLED).as_posix() if path.is_relative_to(BUNDLED) else str(path)


def tariff_files(path: Path) -> list[Path]:
    """A folder without any stands for itself, so that it is refused rather than passed."""
    return sorted(_files_below(path)) or [path]


def empty_folder(path: Path) -> SadzbaError:
    message = tr("the folder {path} holds no .tariff file; check the path", path=path)
    return SadzbaError(message, code="unreadable_file")


def _files_below(folder: Path) -> Iterator[Path]:
    for parent, folders, names in os.walk(folder):
        folders[:] = [each for each in folders if not each.startswith(".")]
        yield from (Path(parent, each) for each in names if is_tariff(each) and not each.startswith("."))


def is_tariff(name: str) -> bool:
    return name.casefold().endswith(SUFFIX)


def is_bundled(name: str) -> bool:
    """Whether a position's file is one of Sadzba's own."""
    return not os.path.exists(name) and os.path.isfile(BUNDLED / name)


@attrs.frozen
class Heading:
    """What a file's header says at a glance, even if the rest of the file is broken."""

    path: Path
    # `decision` or `addon`; empty for a shared file, or one that cannot be read.
    keyword: str = ""
    name: str = ""
    ico: str | None = None
    builds_on: str | None = None


def heading_of(path: Path) -> Heading:
    try:
        header = _HEADER.search(read_tariff_file(path).translate(PLAIN_SIGNS))
    except SadzbaError:
        header = None
    if header is None:
        return Heading(path)
    # Texts in quotes and comments match with no group, so that a word inside them is not taken for a field.
    fields = {}
    for found in _FIELD.finditer(header[3]):
        if found.lastgroup:
            fields[found.lastgroup] = found[found.lastgroup].replace(" ", "")
    return Heading(path, header[1], header[2], fields.get("ico"), fields.get("base"))


def headings_in(folder: Path) -> list[Heading]:
    """Of the files at the top of the folder, without editors' hidden copies."""
    try:
        paths = sorted(
            path
            for path in folder.iterdir()
            if path.suffix.lower() == SUFFIX and path.name[0] not in ".~" and path.is_file()
        )
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        message = tr(
            "cannot read the folder of decisions {folder}: {cause}; check the path",
            folder=folder,
            cause=cause,
        )
        raise SadzbaError(message, code="unreadable_file") from None
    if len(paths) > limits.FILES_IN_A_FOLDER:
        message = tr(
            "{folder} has more than {limit} .tariff files; move those that have expired to another folder",
            folder=folder,
            limit=grouped(limits.FILES_IN_A_FOLDER),
        )
        raise SadzbaError(message, code="limit_exceeded")
    return [heading_of(path) for path in paths]


@cache
def bundled_headings() -> list[Heading]:
    return headings_in(BUNDLED) + headings_in(BUNDLED / "addons")


def own_folder() -> Path | None:
    chosen = os.environ.get(FOLDER_VARIABLE)
    return Path(chosen) if chosen else None


def named(headings: list[Heading], keyword: str, name: str) -> Path | None:
    """The one file of that `decision` or `addon`. Two files of one name are refused."""
    key = name_key(name)
    found = [each.path for each in headings if each.keyword == keyword and name_key(each.name) == key]
    if len(found) > 1:
        message = tr(
            "{first} and {second} are both {name}; remove one, or give it its own number",
            first=found[0],
            second=found[1],
            name=name,
        )
        raise SadzbaError(message, code="conflicting_versions")
    return next(iter(found), None)


def known_decision(number: str, folder: Path | None, own: list[Heading] | None = None) -> Path | None:
    """Among the user's own decisions, else the bundled ones, else those in `folder`. Never a path."""
    if own is None:
        chosen = own_folder()
        own = headings_in(chosen) if chosen else []
    found = named(own, "decision", number) or named(bundled_headings(), "decision", number)
    return found or (folder and named(headings_in(folder), "decision", number))
