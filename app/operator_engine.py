"""All the versions of one operator, each used for the days on which it is in force."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

import attrs

from sadzba.dsl.core.program import EFFECTIVE, END, START
from sadzba.engine import Context, Engine, Readings, metered
from sadzba.interpreter.bill import Bill
from sadzba.interpreter.biller import several_bills
from sadzba.interpreter.context import MONTHS, REQUEST, fold_keys
from sadzba.interpreter.periods import dates_only, day_of, read_dates
from sadzba.interpreter.validity import in_force, spans_of
from sadzba.interpreter.versions import Version, bill_across, parts_across, version_for

if TYPE_CHECKING:
    from sadzba.interpreter.changes import Verdict
    from sadzba.interpreter.metering.contexts import Metered
    from sadzba.interpreter.settlement import Settlement
    from sadzba.readers.meter.source import Data, MeterSource


class OperatorEngine(Engine):
    """What an IČO names. Each call goes to the versions in force on the days that it is about."""

    def __init__(self, versions: Sequence[Engine]) -> None:
        self._engines = {each.program.header.number: each for each in versions}
        self._programs = [each.program for each in versions]
        self.spans = spans_of(self._programs)
        super().__init__(self.spans[-1].program)

    @property
    def is_operator(self) -> bool:
        return True

    def bill(self, context: Context, readings: Readings = None) -> Bill:
        first, *others = self.bills(context, readings)
        if others:
            raise several_bills(1 + len(others))
        return first

    def bills(
        self, context: Context, readings: Readings = None, *, meter: "MeterSource | Data | None" = None
    ) -> list[Bill]:
        versions = self.versions(context, readings, meter)
        if len(versions) == 1:
            (only,) = versions
            return self._engine(only).bills(only.context, only.readings, meter=meter)
        if meter is None:
            return bill_across(versions)
        versions, measured = _measured(versions, meter)
        return measured.bills(lambda _: bill_across(versions))

    def check_change(self, context: Context, readings: Readings = None) -> "Verdict":
        day = day_of(self.program, fold_keys(context).get(REQUEST), EFFECTIVE)
        span = in_force(self.spans, day, day, (EFFECTIVE, EFFECTIVE))[0] if day else self.spans[-1]
        version = version_for(span, self._programs, context, readings)
        return self._engine(version).check_change(version.context, version.readings)

    def audit(self, context: Context, readings: Readings = None) -> "list[Verdict]":
        verdicts = []
        for span in [each for each in self.spans if each.program.changes] or self.spans[-1:]:
            version = version_for(span, self._programs, context, readings)
            judged = self._engine(version).audit(version.until_its_end(version.context), version.readings)
            verdicts += [each for each in judged if span.touches(each.effective, each.effective)]
        for verdict in verdicts:
            in_force(self.spans, verdict.effective, verdict.effective, (START, START))
        return verdicts

    def settle(
        self,
        context: Context,
        readings: Readings = None,
        *,
        rule: str | None = None,
        meter: "MeterSource | Data | None" = None,
    ) -> "Settlement":
        from sadzba.interpreter.settlement import require_months, settle_parts

        if meter is None:
            require_months(context)
            return settle_parts(*parts_across(self.versions(context, readings, meter)), rule)
        versions, measured = _measured(self.versions(context, readings, meter), meter)
        with measured.explaining():
            return settle_parts(*parts_across(versions), rule)

    def versions(
        self, context: Context, readings: Readings = None, meter: "MeterSource | Data | None" = None
    ) -> list[Version]:
        """The versions in force on the days billed. A meter's data can say which days those are."""
        dates_of = partial(read_dates, self.program)
        dates = dates_only(context)
        if meter is not None and not (MONTHS in dates or (dates.get(START) and dates.get(END))):
            dates = dict(metered(self.program, dates, {}, meter, dates_of).context)
        used = {
            span.number
            for period in dates_of(dates)
            for span in in_force(self.spans, period.start, period.end, (START, END))
        }
        return [version_for(x, self._programs, context, readings) for x in self.spans if x.number in used]

    def _engine(self, version: Version) -> Engine:
        return self._engines[version.span.number]


def _measured(versions: list[Version], meter: "MeterSource | Data") -> "tuple[list[Version], Metered]":
    """Each version measures by its own time bands."""
    measured = [metered(x.span.program, x.context, x.readings, meter, x.periods) for x in versions]
    notes = {day: note for each in measured for day, note in each.notes.items()}
    versions = [attrs.evolve(x, context=own.context) for x, own in zip(versions, measured, strict=True)]
    return versions, attrs.evolve(measured[-1], notes=notes)
