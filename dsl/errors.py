"""Every refusal that Sadzba makes, and the located messages about decision files."""

from collections.abc import Iterable
from typing import Any

import attrs

_EXCERPT_WIDTH = 160


class SadzbaError(Exception):
    """A refusal. `input` names the input most at fault and `cite` the clause, where there is one."""

    def __init__(
        self, message: str, input: str | None = None, cite: str | None = None, slovak: str | None = None
    ) -> None:
        super().__init__(message)
        self.message = message
        self.input = input
        self.cite = cite
        self.slovak = slovak

    def text(self, lang: str = "en") -> str:
        """The message in Slovak where it has been translated, else in English."""
        return self.slovak if lang == "sk" and self.slovak else self.message

    def to_dict(self, lang: str = "en") -> dict[str, Any]:
        return {"message": self.text(lang), "input": self.input, "cite": self.cite}

    def within(self, place: str) -> "SadzbaError":
        """The same refusal, saying in which file, entry or row it arose."""
        slovak = self.slovak and f"{place}: {self.slovak}"
        return type(self)(f"{place}: {self.message}", self.input, self.cite, slovak)


class ContextError(SadzbaError):
    """The customer's data cannot be used: an input is missing, malformed or against a rule."""


@attrs.frozen(order=True)
class Position:
    """A stretch of a file. Lines and columns count from 1; the end is exclusive."""

    file: str
    line: int
    column: int
    end_line: int
    end_column: int

    def __str__(self) -> str:
        return f"{self.file}:{self.line}:{self.column}"

    def through(self, last: "Position") -> "Position":
        return Position(self.file, self.line, self.column, last.end_line, last.end_column)


@attrs.frozen(order=True)
class Diagnostic:
    """One mistake in a decision file: where, what and how to mend it."""

    position: Position
    message: str
    fix: str = ""
    source_line: str = attrs.field(default="", eq=False)
    # A `warning` is only a likely slip, and stops nothing.
    level: str = "error"

    def __str__(self) -> str:
        at = self.position
        lines = [f"{at}: {self.level}: {self.message}"]
        if self.source_line.strip():
            skipped = max(0, at.column - 1 - _EXCERPT_WIDTH // 2) * (len(self.source_line) > _EXCERPT_WIDTH)
            excerpt = printable(self.source_line[skipped : skipped + _EXCERPT_WIDTH])
            indent = at.column - 1 - skipped
            width = at.end_column - at.column if at.end_line == at.line else len(excerpt)
            carets = "^" * max(1, min(width, len(excerpt) - indent))
            lines += [f"{at.line:5} | {excerpt}", f"      | {' ' * indent}{carets}"]
        if self.fix:
            lines.append(f"      = {self.fix}")
        return "\n".join(lines)

    def to_dict(self) -> dict[str, Any]:
        return {**attrs.asdict(self.position), "message": self.message, "fix": self.fix}


class DecisionError(SadzbaError):
    """A decision file has mistakes. `diagnostics` holds all of them, in the order of the text."""

    def __init__(self, diagnostics: Iterable[Diagnostic]) -> None:
        self.diagnostics = tuple(sorted(set(diagnostics)))
        super().__init__("\n\n".join(map(str, self.diagnostics)))

    def __reduce__(self) -> tuple[Any, ...]:
        return DecisionError, (self.diagnostics,)

    def to_dict(self, lang: str = "en") -> dict[str, Any]:
        return {**super().to_dict(lang), "errors": [each.to_dict() for each in self.diagnostics]}

    def within(self, place: str) -> "SadzbaError":
        return self


class Mistake(Exception):
    """Abandons the statement being read or checked; whoever catches it goes on with the next."""

    def __init__(self, position: Position, message: str, fix: str = "") -> None:
        super().__init__(message)
        self.diagnostic = Diagnostic(position, message, fix)


def printable(text: str) -> str:
    """Users' text without the control characters that a terminal would obey."""
    return "".join(char if char.isprintable() else " " for char in text)


def quoted(value: object) -> str:
    """Users' text, cut to a length that a message can hold."""
    text = str(value)
    return f"`{printable(text[:60])}{'…' if len(text) > 60 else ''}`"


def nearest(word: str, known: Iterable[str], likeness: float = 0.6) -> str | None:
    """The known word that a misspelt one most likely means."""
    from difflib import get_close_matches

    by_folded = {each.casefold(): each for each in known}
    matches = get_close_matches(word[:80].casefold(), by_folded, n=1, cutoff=likeness)
    return by_folded[matches[0]] if matches else None
