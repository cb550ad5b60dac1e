"""Makes the bills of one program, one context at a time."""

from collections.abc import Mapping
from typing import Any

from sadzba.dsl.errors import ContextError
from sadzba.dsl.program import Program
from sadzba.interpreter.bill import Bill
from sadzba.interpreter.context import MONTHS, choose_readings
from sadzba.interpreter.periods import bill_context


class Biller:
    def __init__(self, program: Program) -> None:
        self._program = program

    def bill(self, context: Mapping[str, Any], readings: Mapping[str, Any] | None) -> Bill:
        first, *others = self.bills(context, readings)
        if others:
            raise ContextError(
                f"this context gives {1 + len(others)} bills; ask for them with `bills`", MONTHS
            )
        return first

    def bills(self, context: Mapping[str, Any], readings: Mapping[str, Any] | None) -> list[Bill]:
        return bill_context(self._program, context, choose_readings(self._program, readings))
