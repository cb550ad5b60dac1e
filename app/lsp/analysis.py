"""Checks an open file with all that it uses, and keeps what is known even where there are mistakes."""

import logging
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import date
from pathlib import Path

import attrs

from sadzba.dsl import limits
from sadzba.dsl.checker.warnings import find_warnings
from sadzba.dsl.core import statements as st
from sadzba.dsl.core.program import Program
from sadzba.dsl.errors import Diagnostic, Position, SadzbaError, tr
from sadzba.dsl.loader import Gatherer
from sadzba.interpreter.examples import run_example
from sadzba.loading.loader import files_on_disk
from sadzba.loading.sources import (
    beside_or_bundled,
    bundled_headings,
    display_name,
    headings_in,
)
from sadzba.lsp.document import Document
from sadzba.readers.text import read_text
from sadzba.wording import grouped

_HEADER = re.compile(r"^(decision|addon)\b", re.MULTILINE)
_USE = re.compile(r"^use\s+([\w./-]+)", re.MULTILINE)
_NOWHERE = Position("", 1, 1, 1, 1)
# The text of each open file, saved or not.
Buffers = Mapping[Path, str]


@attrs.frozen
class File:
    path: Path
    text: str
    # The `use` or the header that names it.
    named_at: Position | None = None


@attrs.frozen
class Analysis:
    """`files` has each file read, by the name that positions give it; `own` is the open one's."""

    own: str
    files: Mapping[str, File]
    # Holds what could be checked.
    program: Program | None
    # Whether every file was found, so that a name which is nowhere to be seen is really gone.
    complete: bool
    errors: Sequence[Diagnostic]
    # What an add-on would get wrong with `host`, which is only one of the decisions that it could join.
    addon_errors: Sequence[Diagnostic] = ()
    # The decision with which a shared file or an add-on was checked.
    host: str | None = None
    # A shared file for which there is no such decision.
    is_unused: bool = False

    def warnings(self) -> list[Diagnostic]:
        """Only a program without mistakes has all its rules."""
        is_whole = self.program and self.complete and not (self.errors or self.addon_errors or self.is_unused)
        return find_warnings(self.program) if self.program and is_whole else []


def analyse(document: Document, buffers: Buffers) -> Analysis:
    if len(document.text) > limits.FILE_BYTES:
        message = tr("the file is larger than the limit of {limit} bytes", limit=grouped(limits.FILE_BYTES))
        return _unchecked(File(document.path, ""), message, tr("split it, with `use`"))
    own = File(document.path, document.text)
    try:
        return _checked(own, document, buffers)
    except Exception as error:
        # Otherwise the editor would go on showing the errors of an earlier text.
        logging.getLogger(__name__).exception("checking %s failed", document.uri)
        message = tr("this text cannot be checked: {cause}", cause=repr(error))
        return _unchecked(own, message, tr("report this fault of Sadzba's"))


def _unchecked(own: File, message: str, fix: str) -> Analysis:
    name = display_name(own.path)
    return Analysis(name, {name: own}, None, False, [Diagnostic(Position(name, 1, 1, 1, 1), message, fix)])


def _checked(own: File, document: Document, buffers: Buffers) -> Analysis:
    kind = _kind(own.text)
    if kind == "addon":
        return _with_decision(next(_decisions_near(document, buffers)), own, buffers)
    if kind != "decision":
        for decision in _decisions_near(document, buffers):
            if own.path in _used_by(decision, buffers) and (found := _within(decision, own, buffers)):
                return found
    checking = _Checking(own, document.folder, buffers)
    errors = checking.all_errors() if kind else checking.errors
    name = display_name(own.path)
    return Analysis(name, checking.files, checking.program, checking.complete, errors, is_unused=not kind)


def _within(decision: File, shared: File, buffers: Buffers) -> Analysis | None:
    """None if the decision's `use` is too broken for the loader to follow."""
    checking = _Checking(decision, decision.path.parent, buffers)
    for name, file in checking.files.items():
        if file.path == shared.path:
            errors, host = checking.all_errors(), decision.path.name
            return Analysis(name, checking.files, checking.program, checking.complete, errors, host=host)
    return None


def _with_decision(decision: File, addon: File, buffers: Buffers) -> Analysis:
    checking = _Checking(decision, decision.path.parent, buffers, addon.path)
    name = display_name(addon.path)
    return Analysis(
        name,
        checking.files,
        checking.program,
        checking.complete,
        checking.errors,
        checking.mistakes,
        decision.path.name,
    )


class _Checking(Gatherer):
    """The loader's walk over the files, with open ones as they stand in the editor."""

    def __init__(self, root: File, folder: Path | None, buffers: Buffers, addon: Path | None = None) -> None:
        super().__init__(files_on_disk())
        self._buffers = buffers
        name = display_name(root.path)
        self.files = {name: root}
        *earlier, last = map(_with_header, self.versions_of(root.text, name, folder))
        added = self.addons([addon] if addon else [])
        self.program, mistakes = self.checked(last, earlier, added)
        # With a whole file missing, most names would be unknown for that one reason.
        self.mistakes = [each for each in mistakes if self.complete and each.position != _NOWHERE]

    def _text(self, path: Path, at: Position) -> str:
        name, real = display_name(path), path.resolve()
        text = self._buffers.get(real)
        if text is None or len(text) > limits.FILE_BYTES:
            text = super()._text(path, at)
        self._used.add(real)
        self.files.setdefault(name, File(real, text, at if at.file != name else None))
        return text

    def all_errors(self) -> list[Diagnostic]:
        """What `sadzba check` reports."""
        errors = self.errors + self.mistakes
        if self.program and not errors:
            errors = [fault for each in self.program.examples for fault in run_example(self.program, each)]
        return sorted(set(errors))[: limits.ERRORS_REPORTED]


def _with_header(statements: list[st.Cited]) -> list[st.Cited]:
    """The checker works out no unit without a header, so a file that has none gets a stand-in."""
    if any(isinstance(each, st.Header) for each in statements):
        return statements
    return [st.Header("", "", None, None, date.min, None, position=_NOWHERE), *statements]


def _kind(text: str) -> str | None:
    header = _HEADER.search(text)
    return header and header[1]


def read_file(path: Path, buffers: Buffers) -> File:
    """Empty if it cannot be read; the loader says why."""
    real = path.resolve()
    with suppress(SadzbaError):
        return File(real, buffers[real] if real in buffers else read_text(real, limits.FILE_BYTES))
    return File(real, "")


def _decisions_near(document: Document, buffers: Buffers) -> Iterator[File]:
    """The open ones, those in the file's folder and the one above, and last the bundled ones."""
    paths = [path for path in buffers if path.exists()]
    for folder in (document.folder, document.folder.parent) if document.folder else ():
        with suppress(SadzbaError):
            paths += [each.path for each in headings_in(folder) if each.keyword == "decision"]
    files = (read_file(path, buffers) for path in (*paths, *(each.path for each in bundled_headings())))
    return (each for each in files if _kind(each.text) == "decision" and len(each.text) <= limits.FILE_BYTES)


def _used_by(decision: File, buffers: Buffers) -> set[Path]:
    """At a glance, since parsing every decision of a folder would take too long."""
    found: set[Path] = set()
    pending = [decision]
    while pending and len(found) <= limits.FILES:
        file = pending.pop()
        for name in _USE.findall(file.text):
            path = beside_or_bundled(name, file.path.parent)
            if path and path.resolve() not in found:
                found.add(path.resolve())
                pending.append(read_file(path, buffers))
    return found
