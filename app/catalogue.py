"""Loads decisions: the bundled ones, those in a user's own folder, and files by their paths."""

import os
from collections.abc import Iterable
from contextlib import suppress
from datetime import date
from functools import cached_property
from pathlib import Path

from sadzba.decision import Decision, engine_of
from sadzba.dsl import limits
from sadzba.dsl.core.days import Dates
from sadzba.dsl.core.program import Program, with_source_lines
from sadzba.dsl.core.types import Text
from sadzba.dsl.errors import DecisionError, SadzbaError
from sadzba.dsl.file_names import name_key
from sadzba.engine import Engine, Origin
from sadzba.interpreter.bill import Bill
from sadzba.loading.finder import Finder, Named
from sadzba.readers.text import read_text

# Requests can name add-ons in thousands of orders, and each is a program of its own.
KEPT_WITH_ADDONS = 128


class Catalogue:
    """The bundled decisions and those in a folder of your own. Each file is read once.

    A decision in the folder takes the place of a bundled one of the same number.

    Args:
        folder: By default, the one that SADZBA_DECISIONS names, if any.

    Raises:
        SadzbaError: The folder cannot be read.
    """

    def __init__(self, folder: Named | None = None) -> None:
        self._finder = Finder(folder)
        self._loaded: dict[tuple[Path | str, tuple[Path, ...]], Decision] = {}

    @property
    def folder(self) -> Path | None:
        """The folder of your own decisions, if there is one."""
        return self._finder.folder

    def load(self, name: str, addons: Iterable[str] = ()) -> Decision:
        """A decision by its number, or all the versions of an operator by its IČO.

        No name is taken for a path, so the names may come from a request.

        Args:
            addons: The names of known add-ons, whose lines are added to each bill.

        Raises:
            DecisionError: A file has mistakes.
            SadzbaError: A name is not known.
        """
        found = self._finder.by_name(name)
        return self._decision(found, tuple(self._finder.addon(each) for each in _listed(addons)))

    def open(self, name: Named, addons: Iterable[Named] = ()) -> Decision:
        """As `load`, but a decision or an add-on can also be the path of a file."""
        found = self._finder.by_name_or_path(name)
        paths = tuple(self._finder.addon(each, or_path=True) for each in _listed(addons))
        return self._decision(found, paths)

    def locate(self, name: Named) -> Path:
        """The file of one version.

        Raises:
            SadzbaError: The name is not known, or is an operator's IČO.
        """
        return self._finder.locate(name)

    def decisions(self) -> list[Decision]:
        """All that can be used, by operator and date. A broken file is left out; see `problems`."""
        return self._decisions_and_problems[0]

    def problems(self) -> list[SadzbaError]:
        """What is wrong with each file that cannot be used."""
        return self._decisions_and_problems[1]

    def amended_by(self, number: str, day: date) -> str | None:
        """The number of an amendment in the folder that has taken a version's place by that day."""
        for heading in self._finder.own_headings:
            if name_key(heading.builds_on or "") == name_key(number):
                with suppress(SadzbaError):
                    header = engine_of(self.load(heading.name)).program.header
                    if header.amends and header.valid_from <= day:
                        return header.number
        return None

    def _decision(self, found: Path | str, addons: tuple[Path, ...]) -> Decision:
        if decision := self._loaded.get((found, addons)):
            return decision
        if isinstance(found, Path):
            engine = Engine(self._finder.program(found, addons))
            engine.origin = Origin(self._finder, (found,), addons)
            decision = Decision(engine)
        else:
            decision = self._all_versions(found, addons)
        self._loaded[found, addons] = decision
        with_addons = [key for key in list(self._loaded) if key[1]]
        for oldest in with_addons[:-KEPT_WITH_ADDONS]:
            self._loaded.pop(oldest, None)
        return decision

    def _all_versions(self, ico: str, addons: tuple[Path, ...]) -> Decision:
        from sadzba.operator_engine import OperatorEngine

        # A broken version is not passed over, since the one before it would then bill its days.
        paths = [self.locate(each.name) for each in self._finder.versions_of(ico)]
        engine = OperatorEngine([engine_of(self._decision(path, addons)) for path in paths])
        engine.origin = Origin(self._finder, tuple(paths), addons)
        return Decision(engine)

    @cached_property
    def _decisions_and_problems(self) -> tuple[list[Decision], list[SadzbaError]]:
        decisions: list[Decision] = []
        # By message, since a broken shared file fails every decision that uses it in the same way.
        problems: dict[str, SadzbaError] = {}
        other_files = [each for each in self._finder.own_headings if each.keyword != "decision"]
        for heading in [*self._finder.headings("decision"), *other_files]:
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
    """One name stands for a list of one, not for its letters."""
    return [addons] if isinstance(addons, str | os.PathLike) else addons


def _check_syntax(path: Path) -> None:
    """A shared file or an add-on has its rules checked only with a decision."""
    from sadzba.dsl.syntax.parser import parse

    text = read_text(path, limits.FILE_BYTES)
    if errors := parse(text, str(path)).errors:
        raise DecisionError(with_source_lines(errors, {str(path): text}))


def load(decision: Named, *, decisions: Named | None = None, addons: Iterable[Named] = ()) -> Decision:
    """Reads and checks a decision.

    Args:
        decision: A number such as `0243/2023/E`, the path of a `.tariff` file, or an operator's IČO,
            which stands for all its versions, each on its own days.
        decisions: A folder of your own decisions. By default, the one that SADZBA_DECISIONS names.
        addons: The names or paths of files whose lines are added to each bill, such as `nuclear-levy`.

    Raises:
        DecisionError: A file has mistakes, which its `diagnostics` list.
        SadzbaError: A name is not known, or a file or the folder cannot be read.
    """
    return Catalogue(decisions).open(decision, addons)


def locate(decision: Named) -> Path:
    """Internal: the file of one version."""
    return Finder().locate(decision)


def consolidated_text(decision: Named, decisions: Named | None = None) -> str:
    """Internal: one version as one file, with all that it uses and amends."""
    finder = Finder(decisions)
    return finder.as_one_file(finder.locate(decision))


def find_program(decision: Named, decisions: Named | None = None, addons: Iterable[Named] = ()) -> Program:
    """Internal: the checked program of one version."""
    finder = Finder(decisions)
    return finder.program(finder.locate(decision), [finder.addon(each, or_path=True) for each in addons])


def hints_for(catalogue: Catalogue, decision: Decision, bills: Iterable[Bill]) -> dict[str, Text]:
    """Internal: what each add-on that the bills were made without says about their days, by its name."""
    periods = [Dates(each.start, each.end) for each in bills]
    return catalogue._finder.hints(engine_of(decision).program, periods)
