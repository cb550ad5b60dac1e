"""A settlement, as programs see it."""

from collections.abc import Callable, Iterable
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Any

import attrs

from sadzba.dsl.core.hours import Hours
from sadzba.dsl.core.types import Text, Type, Value
from sadzba.dsl.writing.formatting import format_value, plain_value
from sadzba.interpreter.billing import Remark
from sadzba.interpreter.explaining.passage import Passage
from sadzba.interpreter.explanation import Explanation


@attrs.frozen
class Correction:
    """One line of one month, or of all of them."""

    name: str
    label: Text
    billed: Decimal
    due: Decimal
    amount: Decimal

    def to_dict(self, lang: str = "en") -> dict[str, str]:
        """The fields as JSON has them, with texts in `en` or `sk`."""
        amounts = {field: str(getattr(self, field)) for field in ("billed", "due", "amount")}
        return {"name": self.name, "label": self.label.in_language(lang), **amounts}


@attrs.frozen
class Figure:
    """A value on which a settlement's conditions rest, such as the year's energy."""

    name: str
    label: Text
    _value: Value
    _type: Type | None

    @property
    def value(self) -> Fraction | bool | str | date:
        """A quantity is exact, and in base units such as kWh. `to_dict` has it in its own unit."""
        return str(self._value) if isinstance(self._value, Hours) else self._value

    def to_dict(self, lang: str = "en") -> dict[str, Any]:
        """The fields as JSON has them, with texts in `en` or `sk`."""
        return {
            "name": self.name,
            "label": self.label.in_language(lang),
            "value": plain_value(self._value, self._type),
            "shown": format_value(self._value, self._type, lang),
        }


@attrs.frozen
class Settlement:
    """`total` is what is due less what was billed; below zero, it is a refund.

    `deadline` is the last day to send the corrective invoice, where one is due and the decision sets a day.
    `notes` are those of the months themselves, such as a doubtful number or a gap in the meter data.
    """

    decision: str
    id: str | None
    name: str
    label: Text
    cite: str | None
    start: date
    end: date
    held: bool
    reasons: tuple[Remark, ...]
    figures: tuple[Figure, ...]
    lines: tuple[Correction, ...]
    months: tuple[tuple[date, date, tuple[Correction, ...]], ...]
    total: Decimal
    fingerprint: str
    deadline: date | None = None
    deadline_cite: str | None = None
    _in_words: Callable[[], Iterable[Passage]] = attrs.field(default=tuple, eq=False, repr=False)
    notes: tuple[Remark, ...] = attrs.field(default=(), kw_only=True)

    def explain(self) -> Explanation:
        """In `words`, how the figures that were tested came about, and then each correction."""
        return Explanation(words=tuple(self._in_words()))

    def to_dict(self, lang: str = "en") -> dict[str, Any]:
        """The JSON of `sadzba settle --json`, with texts in `en` or `sk`. Amounts are strings."""
        return {
            "decision": self.decision,
            "id": self.id,
            "name": self.name,
            "label": self.label.in_language(lang),
            "cite": self.cite,
            "start": self.start.isoformat(),
            "end": self.end.isoformat(),
            "held": self.held,
            "deadline": self.deadline and self.deadline.isoformat(),
            "deadline_cite": self.deadline_cite,
            "reasons": [each.to_dict(lang) for each in self.reasons],
            "figures": [each.to_dict(lang) for each in self.figures],
            "notes": [each.to_dict(lang) for each in self.notes],
            "currency": "EUR",
            "total": str(self.total),
            "lines": [each.to_dict(lang) for each in self.lines],
            "months": [
                {
                    "start": start.isoformat(),
                    "end": end.isoformat(),
                    "lines": [x.to_dict(lang) for x in lines],
                }
                for start, end, lines in self.months
            ],
            "fingerprint": self.fingerprint,
        }
