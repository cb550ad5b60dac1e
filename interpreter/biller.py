"""Makes the bills of one program, one context at a time."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from sadzba.dsl.core.program import Program
from sadzba.dsl.errors import ContextError, tr
from sadzba.interpreter.bill import Bill
from sadzba.interpreter.context import MONTHS, choose_readings
from sadzba.interpreter.periods import bill_context

if TYPE_CHECKING:
    from sadzba.interpreter.compiled.plans import Plans

# Compiling takes about as long as interpreting this many bills, so it waits for them.
PATIENCE = 8


def several_bills(count: int) -> ContextError:
    message = tr("this context gives {number} bills; ask for them with `bills`", number=count)
    return ContextError(message, MONTHS, code="several_bills")


class Biller:
    """Interprets, until a kind of context has come often enough to be compiled. The bills are the same."""

    def __init__(self, program: Program) -> None:
        self._program = program
        self._interpreted = 0
        self._plans: Plans | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return Biller, (self._program,)

    def bill(self, context: Mapping[str, Any], readings: Mapping[str, Any] | None) -> Bill:
        if self._plans and (bill := self._plans.bill(context, readings)):
            return bill
        first, *others = self._interpret(context, readings)
        if others:
            raise several_bills(1 + len(others))
        return first

    def bills(self, context: Mapping[str, Any], readings: Mapping[str, Any] | None) -> list[Bill]:
        if self._plans and (bill := self._plans.bill(context, readings)):
            return [bill]
        return self._interpret(context, readings)

    def _interpret(self, context: Mapping[str, Any], readings: Mapping[str, Any] | None) -> list[Bill]:
        self._interpreted += 1
        if self._plans is None and self._interpreted >= PATIENCE:
            from sadzba.interpreter.compiled.plans import Plans

            self._plans = Plans(self._program, PATIENCE)
        return bill_context(self._program, context, choose_readings(self._program, readings))
