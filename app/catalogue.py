"""Finds decisions: the bundled ones, those in a user's own folder, and files by their paths."""

import os
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import date
from functools import cached_property
from pathlib import Path

from sadzba.decision import Decision, engine_of
from sadzba.dsl import limits
from sadzba.dsl.core.program import Program, with_source_lines
from sadzba.dsl.errors import DecisionError, SadzbaError, nearest, quoted
from sadzba.dsl.file_names import SUFFIX, name_key
from sadzba.loading import sources
from sadzba.loading.program_cache import cached_program
from sadzba.loading.sources import Heading
from sadzba.readers.text import read_text

Named = str | os.PathLike[str]
_ICO = re.compile(r"(?:i[cč]o:?)?([0-9]{6,8})")


class Catalogue:
    """The bundled decisions and those in `folder`, by default the one that SADZBA_DECISIONS names.

    A decision in the folder takes the place of a bundled one of the same number. Each file is read once.
    """

    def __init__(self, folder: Named | None = None) -> None:
        self.folder = sources.own_folder() if folder is None else Path(folder)
        self._own = sources.headings_in(self.folder) if self.folder else []
        self._loaded: dict[tuple[Path | str, tuple[Path, ...]], Decision] = {}

    def load(self, name: str, addons: Iterable[str] = ()) -> Decision:
        """By its number, or all the versions of an operator by its IČO. No name is taken for a path."""
        found = self._known(name)
        if found is None:
            raise self._unknown(name, "is not a known decision")
        return self._decision(found, tuple(map(self._addon, _listed(addons))))

    def decisions(self) -> list[Decision]:
        """All that can be used, by operator and date."""
        return self._survey[0]

    def problems(self) -> list[SadzbaError]:
        """What is wrong with each file that cannot be used."""
        return self._survey[1]

    def amended_by(self, number: str, day: date) -> str | None:
        """The number of an amendment in the folder that has taken a version's place by that day."""
        for heading in self._own:
            if name_key(heading.builds_on or "") == name_key(number):
                with suppress(SadzbaError):
                    header = engine_of(self.load(heading.name)).program.header
                    if header.amends and header.valid_from <= day:
                        return header.number
        return None

    def open(self, name: Named, addons: Iterable[Named] = ()) -> Decision:
        """As `load`, but a decision or an add-on can also be the path of a file."""
        added = (self._addon(each, or_path=True) for each in _listed(addons))
        return self._decision(self._known(name) or self._path(name), tuple(added))

    def locate(self, name: Named) -> Path:
        """The file of one version."""
        found = self._known(name) or self._path(name)
        if isinstance(found, str):
            numbers = ", ".join(each.name for each in self._of_operator(found))
            raise SadzbaError(f"this needs one version, not an operator; use one of {numbers}", "decision")
        return found

    def program(self, path: Path, addons: Sequence[Path] = ()) -> Program:
        return cached_program(path, self._find, addons)

    def _as_one_file(self, path: Path) -> str:
        from sadzba.dsl.writing.consolidation import as_one_file
        from sadzba.loading.loader import files_on_disk

        return as_one_file(self.program(path), path.parent, files_on_disk(find_decision=self._find))

    def _find(self, number: str, beside: Path | None) -> Path | None:
        return sources.known_decision(number, beside, self._own)

    def _headings(self, keyword: str) -> list[Heading]:
        own = [each for each in self._own if each.keyword == keyword]
        taken = {name_key(each.name) for each in own}
        bundled = sources.bundled_headings()
        return own + [x for x in bundled if x.keyword == keyword and name_key(x.name) not in taken]

    def _known(self, name: Named) -> Path | str | None:
        """A decision's file, or an operator's IČO."""
        if not isinstance(name, str):
            return None
        ico = _ICO.fullmatch(re.sub(r"\s", "", name).casefold())
        return self._find(name, None) or (
            ico[1].zfill(8) if ico and self._of_operator(ico[1].zfill(8)) else None
        )

    def _path(self, name: Named) -> Path:
        if isinstance(name, str | os.PathLike) and _is_path(name):
            return Path(name)
        if isinstance(name, str) and sources.named(self._headings("addon"), "addon", name):
            fix = f"give it beside one, as DECISION --with {name}"
            raise SadzbaError(f"{quoted(name)} is an add-on, not a decision; {fix}", "decision")
        raise self._unknown(
            name, "is neither a known decision nor a file", f", or the path of a {SUFFIX} file"
        )

    def _unknown(self, name: object, cause: str, otherwise: str = "") -> SadzbaError:
        if not isinstance(name, str | os.PathLike):
            return SadzbaError(
                f"a decision is named by its number, such as 0243/2023/E{otherwise}", "decision"
            )
        headings = self._headings("decision")
        guess = nearest(str(name), [word for each in headings for word in (each.name, each.ico) if word])
        numbers = ", ".join(each.name for each in headings[:20])
        fix = f"did you mean {guess}?" if guess else f"use an operator's IČO, one of {numbers}{otherwise}"
        return SadzbaError(f"{quoted(name)} {cause}; {fix}", "decision")

    def _addon(self, name: Named, or_path: bool = False) -> Path:
        headings = self._headings("addon")
        if isinstance(name, str) and (found := sources.named(headings, "addon", name)):
            return found
        if or_path and isinstance(name, str | os.PathLike) and _is_path(name):
            return Path(name)
        known = ", ".join(each.name for each in headings) + f", or the path of a {SUFFIX} file" * or_path
        raise SadzbaError(f"{quoted(name)} is not a known add-on; use {known}", "addons")

    def _of_operator(self, ico: str) -> list[Heading]:
        """A version that gives no IČO has that of the one it builds on."""
        headings = self._headings("decision")
        found = [each for each in headings if each.ico == ico]
        heirs: dict[str, list[Heading]] = {}
        for heading in headings:
            if heading.builds_on and not heading.ico:
                heirs.setdefault(name_key(heading.builds_on), []).append(heading)
        for heading in found:
            found += heirs.pop(name_key(heading.name), [])
        return found

    def _decision(self, found: Path | str, addons: tuple[Path, ...]) -> Decision:
        if (found, addons) not in self._loaded:
            if isinstance(found, Path):
                decision = Decision(self.program(found, addons))
            else:
                from sadzba.operator_engine import OperatorEngine

                # A broken version is not passed over, since the one before it would then bill its days.
                versions = [
                    self._decision(self.locate(each.name), addons) for each in self._of_operator(found)
                ]
                decision = Decision(OperatorEngine([engine_of(each) for each in versions]))
            self._loaded[found, addons] = decision
        return self._loaded[found, addons]

    @cached_property
    def _survey(self) -> tuple[list[Decision], list[SadzbaError]]:
        decisions: list[Decision] = []
        problems: dict[str, SadzbaError] = {}
        for heading in [*self._headings("decision"), *(x for x in self._own if x.keyword != "decision")]:
            try:
                if heading.keyword == "decision":
                    decisions.append(self.load(heading.name))
                else:
                    _check_syntax(heading.path)
            except SadzbaError as error:
                problems[error.message] = error
        decisions.sort(key=lambda each: (each.operator.casefold(), each.valid_from, each.number))
        return decisions, list(problems.values())


def _listed(addons: Iterable[Named]) -> Iterable[Named]:
    return [addons] if isinstance(addons, str | os.PathLike) else addons


def _is_path(name: Named) -> bool:
    return os.path.exists(name) or os.fspath(name).endswith(SUFFIX)


def _check_syntax(path: Path) -> None:
    """A shared file or an add-on has its rules checked only with a decision."""
    from sadzba.dsl.syntax.parser import parse

    text = read_text(path, limits.FILE_BYTES)
    if errors := parse(text, str(path)).errors:
        raise DecisionError(with_source_lines(errors, {str(path): text}))


def load(decision: Named, *, decisions: Named | None = None, addons: Iterable[Named] = ()) -> Decision:
    """A decision by its number or its path, or the version in force for an operator's IČO.

    `decisions` is a folder of the user's own. `addons` are names or paths of files with further lines.
    """
    return Catalogue(decisions).open(decision, addons)


def bundled() -> dict[str, Path]:
    return {each.name: each.path for each in sources.bundled_headings() if each.keyword == "decision"}


def locate(decision: Named) -> Path:
    return Catalogue().locate(decision)


def consolidated_text(decision: Named, decisions: Named | None = None) -> str:
    catalogue = Catalogue(decisions)
    return catalogue._as_one_file(catalogue.locate(decision))


def find_program(decision: Named, decisions: Named | None = None) -> Program:
    catalogue = Catalogue(decisions)
    return catalogue.program(catalogue.locate(decision))
