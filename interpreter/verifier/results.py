"""What holding a decision against its text gives."""

from typing import Any, Literal

import attrs

from sadzba.dsl.core.types import Text
from sadzba.dsl.errors import Position, in_language, joined


@attrs.frozen
class Finding:
    """`position` is in the decision's file, and `text_line` in the text, where either has a place for it."""

    kind: Literal["figure", "clause", "uncovered"]
    cite: str | None
    # A number with a decimal point, or a date. None for a clause.
    value: str | None
    unit: str | None
    # Says where, what the text has, and the fix.
    message: str
    position: Position | None = None
    text_line: int | None = None

    def to_dict(self, lang: str = "en") -> dict[str, Any]:
        """With the message in `en` or `sk`."""
        return {
            "kind": self.kind,
            "cite": self.cite,
            "value": self.value,
            "unit": self.unit,
            "message": in_language(self.message, lang),
            "file": self.position.file if self.position else None,
            "line": self.position.line if self.position else None,
            "text_line": self.text_line,
        }


@attrs.frozen
class Assumed:
    """Figures of one rule that an `assumed` line covers. `position` is that of the rule."""

    name: str
    cite: str | None
    values: tuple[str, ...]
    reason: Text
    position: Position

    @property
    def figures(self) -> str:
        """The values in one message."""
        return joined("; ", self.values)

    def to_dict(self, lang: str = "en") -> dict[str, Any]:
        """With the figures and the reason in `en` or `sk`."""
        return {
            "name": self.name,
            "cite": self.cite,
            "values": [in_language(each, lang) for each in self.values],
            "reason": self.reason.in_language(lang),
            "file": self.position.file,
            "line": self.position.line,
        }


@attrs.frozen
class Verification:
    """`checked` counts the figures that were looked for. `notes` say what limits the result."""

    decision: str
    checked: int
    findings: tuple[Finding, ...]
    assumed: tuple[Assumed, ...]
    notes: tuple[str, ...]

    def to_dict(self, lang: str = "en") -> dict[str, Any]:
        """As `sadzba verify --json` prints it."""
        return {
            "decision": self.decision,
            "checked": self.checked,
            "findings": [each.to_dict(lang) for each in self.findings],
            "assumed": [each.to_dict(lang) for each in self.assumed],
            "notes": [in_language(each, lang) for each in self.notes],
        }
