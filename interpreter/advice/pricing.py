"""Checks a history by the ordinary audit, and prices it by the ordinary bills and settlements."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any, Protocol

import attrs

from sadzba.dsl.core.program import Program
from sadzba.dsl.errors import ContextError, joined, tr
from sadzba.interpreter.advice.result import Values
from sadzba.interpreter.advice.settling import Window, windows
from sadzba.interpreter.bill import Bill
from sadzba.interpreter.changes import Verdict
from sadzba.interpreter.context import HISTORY
from sadzba.interpreter.periods import Part
from sadzba.interpreter.refusals import with_clause
from sadzba.interpreter.settlement import Settlement, settle_parts
from sadzba.interpreter.versions import Version, parts_across

Context = Mapping[str, Any]


class Calls(Protocol):
    """The ordinary calls on a decision, or on all the versions of an operator."""

    program: Program

    def bills(self, context: Context, readings: Context | None) -> list[Bill]: ...

    def audit(self, context: Context, readings: Context | None) -> list[Verdict]: ...

    def versions(self, context: Context, readings: Context | None) -> list[Version]: ...


@attrs.frozen
class Priced:
    """`unsettled` are the periods of a settlement that applies, but that the months do not cover."""

    bills: list[Bill]
    parts: list[Part]
    settlements: list[Settlement]
    unsettled: list[Window]

    @property
    def total(self) -> Decimal:
        return sum((each.total for each in self.settlements), sum((x.total for x in self.bills), Decimal(0)))


@attrs.frozen
class Pricer:
    calls: Calls
    readings: Context | None

    def versions(self, context: Context) -> list[Version]:
        return self.calls.versions(context, self.readings)

    def priced(self, context: Context) -> Priced:
        bills = self.calls.bills(context, self.readings)
        parts, as_billed = parts_across(self.versions(context))
        due = [x for x in windows(parts) if any(x.applies(scope) for _, scope in x.of(parts))]
        settlements = [settle_parts(x.of(parts), x.of(as_billed), x.rule.name) for x in due if x.is_whole]
        return Priced(bills, parts, settlements, [each for each in due if not each.is_whole])

    def audited(self, context: Context) -> list[Verdict]:
        """Refuses a history that is not lawful. A decision without change rules allows any."""
        if context.get(HISTORY) is None or not self.calls.program.changes:
            return []
        verdicts = self.calls.audit(context, self.readings)
        if broken := next((each for each in verdicts if not each.allowed), None):
            message = tr(
                "the history is not lawful: its entry from {day} breaks a rule: {reasons}; "
                "mend it, and check it with `sadzba change --audit`",
                day=broken.effective,
                reasons=joined("; ", [with_clause(each.text, each.cite) for each in broken.reasons]),
            )
            raise ContextError(message, HISTORY, broken.reasons[0].cite, code="invalid_history")
        return verdicts


def with_history(context: Context, history: Sequence[Values]) -> Context:
    return {**context, HISTORY: list(history)} if history else context
