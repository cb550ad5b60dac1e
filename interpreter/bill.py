"""A bill, as programs see it."""

from collections.abc import Iterable, Mapping
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import Any

import attrs

from sadzba.dsl.errors import SadzbaError
from sadzba.dsl.formatting import from_cents
from sadzba.dsl.program import END, ID, START, TARIFF, Program
from sadzba.dsl.types import Text
from sadzba.interpreter.billing import Remark, price
from sadzba.interpreter.explanation import Alternative, Explanation, derive
from sadzba.interpreter.lines import Line, describe_line
from sadzba.interpreter.scope import Inputs, Scope


@attrs.frozen(slots=False)
class Bill:
    """`total` is the sum of the rounded lines. A line of zero is left out."""

    decision: str
    id: str | None
    tariff: str
    start: date
    end: date
    total: Decimal
    notes: tuple[Remark, ...]
    readings: Mapping[str, str]
    _cents: Mapping[str, int]
    _program: Program = attrs.field(eq=False, repr=False)
    _inputs: Inputs = attrs.field(eq=False, repr=False)

    @property
    def fingerprint(self) -> str:
        """Names the rules that made this bill. With `readings` and the context, it can be made again."""
        return self._program.fingerprint

    @cached_property
    def lines(self) -> tuple[Line, ...]:
        scope = self._scope()
        return tuple(describe_line(scope, name, cents) for name, cents in self._cents.items())

    def explain(self) -> Explanation:
        """How each line was derived, and what each other reading would do to the total."""
        others = [
            self._under(name, word)
            for name, reading in self._program.readings.items()
            for word in reading.type.words
            if word != self.readings[name]
        ]
        return derive(self._scope(), tuple(others))

    def to_dict(self, lang: str = "en") -> dict[str, Any]:
        return {
            "decision": self.decision,
            "id": self.id,
            "tariff": self.tariff,
            "start": self.start.isoformat(),
            "end": self.end.isoformat(),
            "currency": "EUR",
            "total": str(self.total),
            "lines": [line.to_dict(lang) for line in self.lines],
            "notes": [note.to_dict(lang) for note in self.notes],
            "readings": dict(self.readings),
            "fingerprint": self.fingerprint,
        }

    def _scope(self) -> Scope:
        return Scope(self._program, self._inputs, self.readings)

    def _under(self, name: str, word: str) -> Alternative:
        reading, chosen = self._program.readings[name], self.readings[name]
        try:
            cents, _ = price(Scope(self._program, self._inputs, {**self.readings, name: word}), any_date=True)
        except SadzbaError as error:
            return Alternative(reading, chosen, word, None, None, Text(error.message, error.slovak))
        total = sum(cents.values())
        return Alternative(
            reading, chosen, word, from_cents(total), from_cents(total - sum(self._cents.values()))
        )


def make_bill(scope: Scope, notes: Iterable[Remark] = (), any_date: bool = False) -> Bill:
    cents, own_notes = price(scope, any_date)
    return Bill(
        scope.program.header.number,
        scope.value(ID) if ID in scope.inputs else None,
        scope.value(TARIFF),
        scope.value(START),
        scope.value(END),
        from_cents(sum(cents.values())),
        (*notes, *own_notes),
        scope.readings,
        cents,
        scope.program,
        scope.inputs,
    )
