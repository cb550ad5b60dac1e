"""Collects mistakes, so that one run finds them all."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from sadzba.dsl import limits
from sadzba.dsl.errors import Diagnostic, Mistake, Position, nearest, quoted
from sadzba.dsl.syntax.syntax_errors import meant_keyword

_GUESSES = 20


class Consequence(Exception):
    """Abandons a check because of a mistake that is already reported."""


class Report:
    def __init__(self, unread: Iterable[str]) -> None:
        self.errors: list[Diagnostic] = []
        # Words of the statements that did not parse: they may be what those would have defined.
        self.excused = {word for block in unread for word in _defined_by(block)}
        # Names that exist only once a formula uses them.
        self.implicit: list[str] = []
        # Where an amendment repealed each name.
        self.repealed: dict[str, Position] = {}

    def add(self, position: Position, message: str, fix: str) -> None:
        self.errors.append(Diagnostic(position, message, fix))

    @contextmanager
    def attempt(self) -> Iterator[None]:
        try:
            yield
        except Mistake as mistake:
            self.errors.append(mistake.diagnostic)
        except Consequence:
            pass

    def unknown(self, position: Position, name: str, what: str, known: Iterable[str], fix: str) -> Exception:
        """The exception to raise for a name that is not among the known ones."""
        if name in self.excused or len(self.errors) >= limits.ERRORS_REPORTED:
            return Consequence()
        if name in self.repealed:
            message = f"`{name}` is repealed here, but still used at {position}"
            return Mistake(self.repealed[name], message, "define it anew, or replace or repeal what uses it")
        # Guessing compares with every known name, which only the first errors are worth.
        guess = nearest(name, known) if len(self.errors) < _GUESSES else None
        return Mistake(
            position, f"{quoted(name)} is not {what}", f"did you mean `{guess}`?" if guess else fix
        )


def _defined_by(block: str) -> list[str]:
    head = "\n".join(block.split("\n")[:2]) if "|" in block else re.split(r"[=:\n]", block, maxsplit=1)[0]
    keyword = meant_keyword(block) or ""
    return [*re.findall(r"\w+", head), "tariff" if keyword == "tariffs" else keyword]
