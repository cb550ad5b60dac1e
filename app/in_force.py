"""All the versions of one operator, each used for the days on which it is in force."""

from collections.abc import Sequence
from datetime import date
from typing import TYPE_CHECKING

from sadzba.decision import Context, Decision, Readings
from sadzba.dsl.errors import ContextError
from sadzba.dsl.program import EFFECTIVE, END, START
from sadzba.interpreter.bill import Bill
from sadzba.interpreter.context import MONTHS, REQUEST, fold_keys
from sadzba.interpreter.periods import day_of, read_dates
from sadzba.interpreter.validity import Span, in_force, spans_of
from sadzba.interpreter.versions import bill_across, context_for, readings_for

if TYPE_CHECKING:
    from sadzba.interpreter.changes import Verdict
    from sadzba.interpreter.settlement import Settlement


class InForce(Decision):
    """What an IČO names. `number` and `tariffs` are those of the latest version."""

    def __init__(self, versions: Sequence[Decision]) -> None:
        self._versions = {each.number: each for each in versions}
        self._programs = [each._program for each in versions]
        self._spans = spans_of(self._programs)
        super().__init__(self._spans[-1].program)

    def __repr__(self) -> str:
        return f"<Decisions {', '.join(span.number for span in self._spans)}>"

    @property
    def valid_from(self) -> date:
        return self._spans[0].first

    def bill(self, context: Context, readings: Readings = None) -> Bill:
        first, *others = self.bills(context, readings)
        if others:
            raise ContextError(
                f"this context gives {1 + len(others)} bills; ask for them with `bills`", MONTHS
            )
        return first

    def bills(self, context: Context, readings: Readings = None) -> list[Bill]:
        spans = self._spans_billed(context)
        if len(spans) > 1:
            return bill_across(spans, self._programs, context, readings)
        version, context, readings = self._under(spans[0], context, readings)
        return version.bills(context, readings)

    def check_change(self, context: Context, readings: Readings = None) -> "Verdict":
        day = day_of(self._program, fold_keys(context).get(REQUEST), EFFECTIVE)
        span = in_force(self._spans, day, day, (EFFECTIVE, EFFECTIVE))[0] if day else self._spans[-1]
        version, context, readings = self._under(span, context, readings)
        return version.check_change(context, readings)

    def audit(self, context: Context, readings: Readings = None) -> "list[Verdict]":
        verdicts = []
        for span in [each for each in self._spans if each.program.changes] or self._spans[-1:]:
            version, own, chosen = self._under(span, context, readings)
            verdicts += [x for x in version.audit(own, chosen) if span.touches(x.effective, x.effective)]
        for verdict in verdicts:
            in_force(self._spans, verdict.effective, verdict.effective, (START, START))
        return verdicts

    def settle(self, context: Context, readings: Readings = None, *, rule: str | None = None) -> "Settlement":
        span, *later = self._spans_billed(context)
        if later:
            cause = f"{later[0].number} takes the place of {span.number} on {later[0].first}"
            raise ContextError(f"{cause}, and a settlement is made under one version; name one", MONTHS)
        version, context, readings = self._under(span, context, readings)
        return version.settle(context, readings, rule=rule)

    def _spans_billed(self, context: Context) -> list[Span]:
        periods = read_dates(self._program, context)
        used = {
            x.number for each in periods for x in in_force(self._spans, each.start, each.end, (START, END))
        }
        return [span for span in self._spans if span.number in used]

    def _under(self, span: Span, context: Context, readings: Readings) -> tuple[Decision, Context, Readings]:
        return (
            self._versions[span.number],
            context_for(span.program, self._programs, context),
            readings_for(span.program, self._programs, readings),
        )
