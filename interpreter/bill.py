"""A bill, as programs see it."""

from collections.abc import Iterable, Mapping
from datetime import date
from decimal import Decimal
from functools import cached_property, lru_cache
from typing import Any, NamedTuple, Protocol

import attrs

from sadzba.dsl.core.program import END, ID, START, TARIFF, Program
from sadzba.dsl.writing.formatting import from_cents
from sadzba.interpreter import lazy_types
from sadzba.interpreter.billing import Remark, price
from sadzba.interpreter.lines import Line, read_line
from sadzba.interpreter.scope import Inputs, Scope
from sadzba.interpreter.split_lines import describe_any_line

# Most bills share their days with others, and a look-up takes a third of the time.
_iso = lru_cache(4096)(date.isoformat)


class Workings(Protocol):
    """What a bill was made from. Its lines and its explanation are worked out only when asked for."""

    @property
    def program(self) -> Program: ...
    @property
    def inputs(self) -> Inputs: ...
    def lines(self, cents: Mapping[str, int], lang: str) -> list[dict[str, str]]: ...


class Interpreted(NamedTuple):
    program: Program
    inputs: Inputs
    readings: Mapping[str, str]

    def lines(self, cents: Mapping[str, int], lang: str) -> list[dict[str, str]]:
        scope = Scope(self.program, self.inputs, self.readings)
        return [describe_any_line(scope, name, amount, lang) for name, amount in cents.items()]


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
    _workings: Workings = attrs.field(eq=False, repr=False)

    @property
    def fingerprint(self) -> str:
        """Names the rules that made this bill. With `readings` and the context, it can be made again."""
        return self._workings.program.fingerprint

    @cached_property
    def lines(self) -> tuple[Line, ...]:
        """The charges, in the decision's order, each rounded to the cent."""
        english, slovak = (self._workings.lines(self._cents, lang) for lang in ("en", "sk"))
        return tuple(map(read_line, english, slovak))

    def explain(self) -> "lazy_types.Explanation":
        """The lines in words, their whole derivation, and what each other reading would do to the total."""
        from sadzba.interpreter.explaining.whole_bill import explain_bill

        return explain_bill(scope_of(self), self._cents)

    def to_dict(self, lang: str = "en") -> dict[str, Any]:
        """The JSON of `sadzba bill --json`, with labels and notes in `en` or `sk`. Amounts are strings."""
        workings = self._workings
        return {
            "decision": self.decision,
            "id": self.id,
            "tariff": self.tariff,
            "start": _iso(self.start),
            "end": _iso(self.end),
            "currency": "EUR",
            "total": str(self.total),
            "lines": workings.lines(self._cents, lang),
            "notes": [note.to_dict(lang) for note in self.notes] if self.notes else [],
            "readings": {**self.readings},
            "fingerprint": workings.program.fingerprint,
        }


def cents_of(bill: Bill) -> Mapping[str, int]:
    """Internal: each line's amount in cents, without the cost of describing the lines."""
    return bill._cents


def scope_of(bill: Bill) -> Scope:
    """Internal: a scope in which any value behind the bill can be worked out."""
    return Scope(bill._workings.program, bill._workings.inputs, bill.readings)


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
        Interpreted(scope.program, scope.inputs, scope.readings),
    )
