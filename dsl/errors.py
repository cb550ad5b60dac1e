"""Every refusal that Sadzba makes, and the located messages about decision files."""

from collections.abc import Iterable
from typing import Any, Literal

import attrs

from sadzba.dsl.messages import Message as Message
from sadzba.dsl.messages import cause_and_fix as cause_and_fix
from sadzba.dsl.messages import in_language as in_language
from sadzba.dsl.messages import joined as joined
from sadzba.dsl.messages import tr as tr
from sadzba.dsl.messages import tr_count as tr_count

# Programs act on these, so a code is never renamed. The page on the Python API explains each.
Code = Literal[
    "missing_input",
    "unknown_input",
    "invalid_input",
    "ambiguous_input",
    "invalid_period",
    "invalid_history",
    "outside_validity",
    "requirement_failed",
    "several_bills",
    "no_settlement",
    "no_rule",
    "no_plan",
    "conflicting_rules",
    "undefined_result",
    "not_stated",
    "unknown_decision",
    "unknown_addon",
    "unknown_reading",
    "invalid_decision",
    "conflicting_versions",
    "unreadable_file",
    "invalid_table",
    "invalid_meter_data",
    "missing_meter_data",
    "cannot_write",
    "limit_exceeded",
    "missing_extra",
    "invalid_request",
    "unauthorized",
    "fingerprint_mismatch",
    "unavailable",
    "internal_error",
]

_EXCERPT_WIDTH = 160


class SadzbaError(Exception):
    """A refusal.

    `code` is its kind, which stays the same when the wording changes. `input` names the input most at
    fault and `cite` the clause, where there is one.
    """

    code: Code = "invalid_request"
    message: str
    input: str | None
    cite: str | None

    def __init__(
        self,
        message: str,
        input: str | None = None,
        cite: str | None = None,
        slovak: str | None = None,
        *,
        code: Code | None = None,
    ) -> None:
        super().__init__(message)
        self.message = message
        self.input = input
        self.cite = cite
        self._slovak = slovak
        if code:
            self.code = code

    @property
    def slovak(self) -> str | None:
        """The message in Slovak, where it has been translated."""
        if self._slovak or not isinstance(self.message, Message):
            return self._slovak
        return self.message.slovak

    def text(self, lang: str = "en") -> str:
        """The message in `en` or `sk`."""
        return (lang == "sk" and self.slovak) or str(self.message)

    def in_language(self, lang: str) -> str:
        """So that a refusal can be a part of another message."""
        return self.text(lang)

    def to_dict(self, lang: str = "en") -> dict[str, Any]:
        """The refusal as the service and `--json` give it."""
        return {"code": self.code, "message": self.text(lang), "input": self.input, "cite": self.cite}

    def within(self, place: str) -> "SadzbaError":
        """The same refusal, saying in which file, entry or row it arose."""
        # Not `copy.copy`: once Dask has set up tblib, such a copy shares this error's attributes.
        placed = type(self).__new__(type(self))
        vars(placed).update(vars(self))
        placed.message = joined(": ", [place, self])
        placed.args = (placed.message,)
        placed._slovak = None
        return placed


class ContextError(SadzbaError):
    """The customer's data cannot be used: an input is missing, malformed or against a rule."""

    code: Code = "invalid_input"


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
        """From the start of this stretch to the end of `last`."""
        return Position(self.file, self.line, self.column, last.end_line, last.end_column)


@attrs.frozen(order=True)
class Diagnostic:
    """One mistake in a decision file: where, what and how to mend it."""

    position: Position
    message: str
    fix: str = ""
    source_line: str = attrs.field(default="", eq=False)
    # A `warning` is only a likely mistake, and stops nothing.
    level: str = "error"

    def __str__(self) -> str:
        return self.in_language("en")

    def in_language(self, lang: str) -> str:
        """As a compiler prints it: the place and the message, the line with the place marked, and the fix."""
        level = tr("warning") if self.level == "warning" else tr("error")
        lines = [f"{self.position}: {level.in_language(lang)}: {in_language(self.message, lang)}"]
        if self.source_line.strip():
            lines += self._excerpt()
        if self.fix:
            lines.append(f"      = {in_language(self.fix, lang)}")
        return "\n".join(lines)

    def to_dict(self, lang: str = "en") -> dict[str, Any]:
        """The place, the `message` and the `fix`, in `en` or `sk`."""
        texts = {"message": in_language(self.message, lang), "fix": in_language(self.fix, lang)}
        return {**attrs.asdict(self.position), **texts}

    def _excerpt(self) -> list[str]:
        at = self.position
        skipped = 0
        if len(self.source_line) > _EXCERPT_WIDTH:
            skipped = max(0, at.column - 1 - _EXCERPT_WIDTH // 2)
        excerpt = printable(self.source_line[skipped : skipped + _EXCERPT_WIDTH])
        indent = at.column - 1 - skipped
        width = at.end_column - at.column if at.end_line == at.line else len(excerpt)
        carets = "^" * max(1, min(width, len(excerpt) - indent))
        return [f"{at.line:5} | {excerpt}", f"      | {' ' * indent}{carets}"]


class DecisionError(SadzbaError):
    """A decision file has mistakes. `diagnostics` holds all of them, in the order of the text."""

    code: Code = "invalid_decision"
    diagnostics: tuple[Diagnostic, ...]

    def __init__(self, diagnostics: Iterable[Diagnostic]) -> None:
        self.diagnostics = tuple(sorted(set(diagnostics)))
        super().__init__(joined("\n\n", self.diagnostics))

    def __reduce__(self) -> tuple[Any, ...]:
        return DecisionError, (self.diagnostics,)

    def to_dict(self, lang: str = "en") -> dict[str, Any]:
        """As for any refusal, with each mistake in `errors`."""
        return {**super().to_dict(lang), "errors": [each.to_dict(lang) for each in self.diagnostics]}

    def within(self, place: str) -> "SadzbaError":
        """The same error, since each mistake has its own place."""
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
