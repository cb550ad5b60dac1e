"""Collects mistakes, so that one run finds them all."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from sadzba.dsl import limits
from sadzba.dsl.errors import Diagnostic, Mistake, Position, nearest, quoted, tr
from sadzba.dsl.syntax.syntax_errors import meant_keyword
from sadzba.dsl.units import Unit

_GUESSES = 20


class Consequence(Exception):
    """Abandons a check because of a mistake that is already reported."""


class Trial:
    failed = False


class Report:
    def __init__(self, unread: Iterable[str]) -> None:
        self.errors: list[Diagnostic] = []
        self.warnings: list[Diagnostic] = []
        # Words of the statements that did not parse: they may be what those would have defined.
        self.excused = {word for block in unread for word in _defined_by(block)}
        # Names that exist only once a formula uses them.
        self.implicit: list[str] = []
        # Where an amendment repealed each name.
        self.repealed: dict[str, Position] = {}
        self._still_used: set[str] = set()
        # The unit that each replaced figure had, where the new one is of another kind.
        self.former_units: dict[str, Unit] = {}
        # The regimes of the version being amended, which an author may try to repeal by their names.
        self.regimes: set[str] = set()

    def add(self, position: Position, message: str, fix: str) -> None:
        self.errors.append(Diagnostic(position, message, fix))

    def warn(self, position: Position, message: str, fix: str) -> None:
        self.warnings.append(Diagnostic(position, message, fix, level="warning"))

    @contextmanager
    def attempt(self) -> Iterator[None]:
        try:
            yield
        except Mistake as mistake:
            self.errors.append(mistake.diagnostic)
        except Consequence:
            pass

    @contextmanager
    def trial(self) -> Iterator["Trial"]:
        """As `attempt`, for a statement that lapses if it is wrong. Nothing of it is reported."""
        trial, errors, still_used = Trial(), len(self.errors), set(self._still_used)
        with self.attempt():
            yield trial
        trial.failed = len(self.errors) > errors
        del self.errors[errors:]
        self._still_used = still_used

    def unknown(self, position: Position, name: str, what: str, known: Iterable[str], fix: str) -> Exception:
        """As `not_among`, with the message that the name is not `what`."""
        message = tr("{name} is not {what}", name=quoted(name), what=what)
        return self.not_among(position, name, message, known, fix)

    def not_among(
        self, position: Position, name: str, message: str, known: Iterable[str], fix: str
    ) -> Exception:
        """The exception to raise for a name that is not among the known ones."""
        if name in self.excused or len(self.errors) >= limits.ERRORS_REPORTED:
            return Consequence()
        if name in self._still_used:
            return Consequence()
        if name in self.repealed:
            self._still_used.add(name)
            message = tr("`{name}` is repealed here, but still used at {place}", name=name, place=position)
            fix = tr("define it anew, or replace or repeal what uses it")
            if name in self.regimes:
                fix = tr("to remove the whole regime, write `drop {name}`", name=name)
            return Mistake(self.repealed[name], message, fix)
        # Guessing compares with every known name, which only the first errors are worth.
        guess = nearest(name, known) if len(self.errors) < _GUESSES else None
        return Mistake(position, message, tr("did you mean `{guess}`?", guess=guess) if guess else fix)


def _defined_by(block: str) -> list[str]:
    head = "\n".join(block.split("\n")[:2]) if "|" in block else re.split(r"[=:\n]", block, maxsplit=1)[0]
    keyword = meant_keyword(block) or ""
    return [*re.findall(r"\w+", head), "tariff" if keyword == "tariffs" else keyword]
