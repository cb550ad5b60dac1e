"""What a proof found, what it left open, and what it did not look at."""

from collections.abc import Mapping
from typing import Any

import attrs

from sadzba.dsl.errors import Diagnostic, Position
from sadzba.interpreter.prover.witness import Witness

NEVER = "never"
# The longest history, and the longest list of `months` on any days, that are searched for a context.
HISTORY_ENTRIES = 3
MONTH_ENTRIES = 2
BOUND = (
    f"histories of up to {HISTORY_ENTRIES} entries, lists of up to {MONTH_ENTRIES} periods, "
    "and a settlement's first whole period"
)
NOT_EXAMINED = (
    "whether the figures are the decision's; single table rows and branches of `if`; "
    "whether a wait, a term or a deadline can be missed"
)


@attrs.frozen
class Finding:
    """`refusal` is the interpreter's answer to the witness. `shows` says what stops an idle rule."""

    kind: str
    diagnostic: Diagnostic
    witness: Witness | None
    shows: str | None
    refusal: str | None

    def to_dict(self) -> dict[str, Any]:
        return {
            "kind": self.kind,
            **self.diagnostic.to_dict(),
            "witness": self.witness and attrs.asdict(self.witness),
            "shows": self.shows,
            "refusal": self.refusal,
        }


@attrs.frozen(order=True)
class Remark:
    position: Position
    message: str

    def to_dict(self) -> dict[str, Any]:
        return {**attrs.asdict(self.position), "message": self.message}


@attrs.frozen
class Proof:
    # How many questions of each kind were asked.
    examined: Mapping[str, int]
    findings: tuple[Finding, ...]
    undecided: tuple[Remark, ...]
    # Faults that nothing within the BOUND has, but that a longer history or list might.
    bounded: tuple[Remark, ...]
    # Rules of other files that this decision never comes to.
    unreached: tuple[Remark, ...]
    # Rules that only a bill with a figure that is `not stated` could come to.
    unstated: tuple[Remark, ...]

    @property
    def passed(self) -> bool:
        return not (self.findings or self.undecided)

    @property
    def proved(self) -> bool:
        return self.passed and not (self.bounded or self.unstated)

    def to_dict(self) -> dict[str, Any]:
        lists = ("findings", "undecided", "bounded", "unreached", "unstated")
        return {"proved": self.proved, "examined": dict(self.examined)} | {
            name: [each.to_dict() for each in getattr(self, name)] for name in lists
        }
