"""Where the files that a decision uses, and the decisions that it builds on, are found."""

import os
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import date
from functools import cache
from pathlib import Path

import attrs

from sadzba.decisions import FOLDER as BUNDLED
from sadzba.dsl import limits
from sadzba.dsl.core.days import Dates, read_date, read_days
from sadzba.dsl.core.types import Text
from sadzba.dsl.errors import SadzbaError, tr
from sadzba.dsl.file_names import SUFFIX, AddOnNamed, VersionOn, Wanted, name_key
from sadzba.dsl.units import PLAIN_SIGNS
from sadzba.loading.snapshot import kept_in_snapshot
from sadzba.readers.text import read_text, system_cause
from sadzba.wording import grouped

FOLDER_VARIABLE = "SADZBA_DECISIONS"

_HEADER = re.compile(r"^(decision|addon)\s+([\w./-]+)(.*(?:\n(?![^\s#]).*)*)", re.MULTILINE)
_DATE = r"[0-9]{4}-[0-9]{1,2}-[0-9]{1,2}|[0-9]{1,2}\. ?[0-9]{1,2}\. ?[0-9]{4}"
_QUOTED = r'["„“][^"“”\n]*.'
_FIELD = re.compile(
    r'\bico\s*["„“](?P<ico>[0-9 ]+)["“”]'
    r"|\b(?:amends|(?P<partial>partial)\s+from)\s+(?P<base>[\w./-]+)"
    rf"|\bvalid\s+(?P<first>{_DATE})(?:\s+to\s+(?P<last>{_DATE}))?"
    rf'|\bhint\s+(?P<days>\w[^"„“#\n]*)\s*(?P<english>{_QUOTED})(?:\s*sk\s*(?P<slovak>{_QUOTED}))?'
    rf"|{_QUOTED}|#.*"
)


def beside_or_bundled(name: str, folder: Path | None) -> Path | None:
    """The file next to the one that uses it, else the bundled one."""
    name = name.removesuffix(SUFFIX)
    if folder and _is_file(path := folder / (name + SUFFIX)):
        return path
    return shared_files().get(name)


@kept_in_snapshot
def _is_file(path: Path) -> bool:
    return os.path.isfile(path)


@cache
def shared_files() -> dict[str, Path]:
    return {f"common/{path.stem}": path for path in sorted((BUNDLED / "common").glob(f"*{SUFFIX}"))}


@kept_in_snapshot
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
    is_partial: bool = False
    # Without a last day of its own, an amendment is open-ended here.
    valid: Dates | None = None
    # What an add-on says on a bill for these days that was made without it.
    hint: tuple[Dates, Text] | None = None


def heading_of(path: Path) -> Heading:
    try:
        header = _HEADER.search(read_tariff_file(path).translate(PLAIN_SIGNS))
    except SadzbaError:
        header = None
    if header is None:
        return Heading(path)
    # Texts in quotes and comments match with no group, so that a word inside them is not taken for a field.
    fields: dict[str, str] = {}
    for found in _FIELD.finditer(header[3]):
        fields |= {name: text for name, text in found.groupdict().items() if text}
    ico = fields["ico"].replace(" ", "") if "ico" in fields else None
    parts = ico, fields.get("base"), "partial" in fields, _validity(fields), _hint(fields)
    return Heading(path, header[1], header[2], *parts)


def _validity(fields: dict[str, str]) -> Dates | None:
    with suppress(KeyError, ValueError):
        return Dates(read_date(fields["first"]), read_date(fields["last"]) if "last" in fields else date.max)
    return None


def _hint(fields: dict[str, str]) -> tuple[Dates, Text] | None:
    with suppress(KeyError, ValueError):
        text = Text(fields["english"][1:-1], fields.get("slovak", "")[1:-1] or None)
        if isinstance(days := read_days(" ".join(fields["days"].split())), Dates):
            return days, text
    return None


@kept_in_snapshot
def headings_in(folder: Path) -> list[Heading]:
    """Of the files at the top of the folder, without editors' hidden copies."""
    try:
        paths = sorted(
            path
            for path in folder.iterdir()
            if path.suffix.lower() == SUFFIX and path.name[0] not in ".~" and path.is_file()
        )
    except (OSError, ValueError) as error:
        cause = system_cause(error)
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


def versions_of(headings: list[Heading], is_first: Callable[[Heading], bool]) -> list[Heading]:
    """Some decisions, and all that build on them and give no IČO of their own."""
    found = [each for each in headings if is_first(each)]
    built_on: dict[str, list[Heading]] = {}
    for heading in headings:
        if heading.builds_on and not heading.ico and not is_first(heading):
            built_on.setdefault(name_key(heading.builds_on), []).append(heading)
    # The list grows as it is walked, so that an amendment's own amendments are found too.
    for heading in found:
        found += built_on.pop(name_key(heading.name), [])
    return found


def known_decision(wanted: Wanted, folder: Path | None, own: list[Heading] | None = None) -> Path | None:
    """Among the user's own files, else the bundled ones, else those in `folder`. Never a path."""
    if own is None:
        chosen = own_folder()
        own = headings_in(chosen) if chosen else []
    if isinstance(wanted, VersionOn):
        beside = headings_in(folder) if folder and not folder.is_relative_to(BUNDLED) else []
        return _version_on(wanted, [own, bundled_headings(), beside])
    keyword, name = ("addon", wanted.name) if isinstance(wanted, AddOnNamed) else ("decision", wanted)
    found = named(own, keyword, name) or named(bundled_headings(), keyword, name)
    return found or (folder and named(headings_in(folder), keyword, name))


def _version_on(wanted: VersionOn, places: list[list[Heading]]) -> Path | None:
    """An amendment wins over what it amends; then a whole decision over a partial one; then the place."""
    rank: dict[Heading, int] = {}
    for number, headings in enumerate(places):
        hidden = {name_key(each.name) for each in rank}
        rank |= {x: number for x in headings if x.keyword == "decision" and name_key(x.name) not in hidden}
    versions = versions_of(list(rank), lambda each: wanted.operator in (each.ico, each.name))
    started = [each for each in versions if each.valid and each.valid.first <= wanted.day]
    amended = {name_key(each.builds_on) for each in started if each.builds_on and not each.is_partial}
    in_force = [
        x for x in started if x.valid and wanted.day <= x.valid.last and name_key(x.name) not in amended
    ]
    if not in_force:
        return None
    best = min((each.is_partial, rank[each]) for each in in_force)
    first, *others = (each for each in in_force if (each.is_partial, rank[each]) == best)
    if others:
        message = tr(
            "{first} and {second} are both in force on {day}; remove one, or correct its `valid`",
            first=first.path,
            second=others[0].path,
            day=wanted.day,
        )
        raise SadzbaError(message, code="conflicting_versions")
    return first.path
