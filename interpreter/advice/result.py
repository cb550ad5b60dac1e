"""The answer of `Decision.advise`."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from typing import Any

import attrs

from sadzba.dsl.core.types import Wording
from sadzba.interpreter.billing import Remark
from sadzba.interpreter.settlement import Settlement

# An entry of a history, or some of its inputs, as a context has them.
Values = Mapping[str, Any]


def _text(amount: Decimal | None) -> str | None:
    return None if amount is None else str(amount)


@attrs.frozen
class Plan:
    """A history and what it costs: the advised one, one to compare it with, or a suggestion.

    `total_higher` and `total_lower` are its cost if every peak comes out 10 % higher or lower.
    """

    name: str
    text: Wording
    cite: str | None
    history: tuple[Values, ...]
    total: Decimal
    total_higher: Decimal | None = None
    total_lower: Decimal | None = None

    def to_dict(self, lang: str = "en") -> dict[str, Any]:
        """The fields as JSON has them, with texts in `en` or `sk`."""
        return {
            "name": self.name,
            "message": self.text.in_language(lang),
            "cite": self.cite,
            "total": str(self.total),
            "total_higher": _text(self.total_higher),
            "total_lower": _text(self.total_lower),
            "history": [dict(entry) for entry in self.history],
        }


@attrs.frozen
class PlannedMonth:
    """One bill under the plan. `peak` and `capacity`, the quantity chosen, are in the advice's `unit`."""

    start: date
    end: date
    contract: Values
    text: Wording
    peak: str | None
    capacity: str | None
    penalties: Decimal
    total: Decimal
    current_total: Decimal | None

    def to_dict(self, lang: str = "en") -> dict[str, Any]:
        """The fields as JSON has them, with texts in `en` or `sk`."""
        return {
            "start": self.start.isoformat(),
            "end": self.end.isoformat(),
            "contract": dict(self.contract),
            "message": self.text.in_language(lang),
            "peak": self.peak,
            "capacity": self.capacity,
            "penalties": str(self.penalties),
            "total": str(self.total),
            "current_total": _text(self.current_total),
        }


@attrs.frozen
class PlannedRequest:
    """A request to send by the day `submitted`, which the clause `cite` sets, with its `documents`."""

    effective: date
    submitted: date
    cite: str | None
    values: Values
    text: Wording
    documents: tuple[Remark, ...]

    def to_dict(self, lang: str = "en") -> dict[str, Any]:
        """The fields as JSON has them, with texts in `en` or `sk`."""
        return {
            "effective": self.effective.isoformat(),
            "submitted": self.submitted.isoformat(),
            "cite": self.cite,
            "values": dict(self.values),
            "message": self.text.in_language(lang),
            "documents": [each.to_dict(lang) for each in self.documents],
        }


@attrs.frozen
class Advice:
    """The cheapest lawful plan that was found. `proved` says that no lawful plan is cheaper.

    `history` is the given one with the advised entries after it. `total` is its bills and its `settlements`.
    `current_total` is the cost of changing nothing, or None where the site has no contract yet.
    """

    decision: str
    id: str | None
    total: Decimal
    current_total: Decimal | None
    history: tuple[Values, ...]
    proved: bool
    unit: str | None
    months: tuple[PlannedMonth, ...]
    requests: tuple[PlannedRequest, ...]
    settlements: tuple[Settlement, ...]
    comparisons: tuple[Plan, ...]
    suggestions: tuple[Plan, ...]
    notes: tuple[Remark, ...]

    @property
    def saving(self) -> Decimal | None:
        """Against changing nothing."""
        return None if self.current_total is None else self.current_total - self.total

    def to_dict(self, lang: str = "en") -> dict[str, Any]:
        """The JSON of `sadzba advise --json`, with texts in `en` or `sk`. Amounts are strings."""
        return {
            "decision": self.decision,
            "id": self.id,
            "currency": "EUR",
            "total": str(self.total),
            "current_total": _text(self.current_total),
            "saving": _text(self.saving),
            "history": [dict(entry) for entry in self.history],
            "proved": self.proved,
            "unit": self.unit,
        } | {
            field: [each.to_dict(lang) for each in getattr(self, field)]
            for field in ("months", "requests", "settlements", "comparisons", "suggestions", "notes")
        }
