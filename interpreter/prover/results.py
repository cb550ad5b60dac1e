"""What a proof found, what it left open, and what it did not look at."""

from collections.abc import Mapping
from typing import Any

import attrs

from sadzba.dsl.errors import ContextError, Diagnostic, Position, in_language, tr
from sadzba.interpreter.prover.witness import Witness

NEVER = "never"
# The longest history, and the longest list of `months` on any days, that are searched for a context.
HISTORY_ENTRIES = 3
MONTH_ENTRIES = 2
BOUND = tr(
    "histories of up to {entries} entries, lists of up to {periods} periods, "
    "and a settlement's first whole period",
    entries=HISTORY_ENTRIES,
    periods=MONTH_ENTRIES,
)


@attrs.frozen
class Finding:
    """`refusal` is the interpreter's answer to the witness. `shows` says what stops an idle rule."""

    kind: str
    diagnostic: Diagnostic
    witness: Witness | None
    shows: str | None
    refusal: ContextError | None

    def to_dict(self, lang: str = "en") -> dict[str, Any]:
        return {
            "kind": self.kind,
            **self.diagnostic.to_dict(lang),
            "witness": self.witness and attrs.asdict(self.witness),
            "shows": self.shows and in_language(self.shows, lang),
            "refusal": self.refusal.text(lang) if self.refusal else None,
        }


@attrs.frozen(order=True)
class Notice:
    """A place of which the proof has something to say, short of a finding."""

    position: Position
    message: str

    def to_dict(self, lang: str = "en") -> dict[str, Any]:
        return {**attrs.asdict(self.position), "message": in_language(self.message, lang)}


@attrs.frozen
class Proof:
    """It has `passed` if nothing fails the check, and is `proved` if nothing is left open either."""

    # How many questions of each kind were asked.
    examined: Mapping[str, int]
    findings: tuple[Finding, ...]
    undecided: tuple[Notice, ...]
    # Faults that nothing within the BOUND has, but that a longer history or list might.
    bounded: tuple[Notice, ...]
    # Rules of other files that this decision never comes to.
    unreached: tuple[Notice, ...]
    # Rules that only a bill with a figure that is `not stated` could come to.
    unstated: tuple[Notice, ...]

    @property
    def passed(self) -> bool:
        return not (self.findings or self.undecided)

    @property
    def proved(self) -> bool:
        return self.passed and not (self.bounded or self.unstated)

    def to_dict(self, lang: str = "en") -> dict[str, Any]:
        lists = ("findings", "undecided", "bounded", "unreached", "unstated")
        return {"proved": self.proved, "examined": dict(self.examined)} | {
            name: [each.to_dict(lang) for each in getattr(self, name)] for name in lists
        }
