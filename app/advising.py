"""Brings a meter's data into the months to advise on."""

from typing import TYPE_CHECKING

import attrs

from sadzba.dsl.core.program import START, SUBMITTED
from sadzba.engine import Context, Engine, Readings, metered, valid_on_any_day
from sadzba.interpreter.advice.adviser import Wishes, advise
from sadzba.interpreter.advice.result import Advice
from sadzba.interpreter.advice.site import without
from sadzba.interpreter.billing import Remark
from sadzba.interpreter.carrying import EARLIER_MONTHS
from sadzba.interpreter.context import HISTORY, MONTHS, entries_of, fold_keys
from sadzba.interpreter.periods import read_dates
from sadzba.interpreter.versions import context_for, readings_for

if TYPE_CHECKING:
    from sadzba.interpreter.metering.contexts import Metered
    from sadzba.readers.meter.source import Data, MeterSource


def advice_for(
    engine: Engine, context: Context, readings: Readings, meter: "MeterSource | Data | None", wishes: Wishes
) -> Advice:
    """As `Decision.advise`."""
    if meter is None:
        return advise(engine, context, readings, wishes)
    wishes.check(engine.program)
    context = fold_keys(context)
    measure = _of_their_own_days if wishes.year is None else _of_any_year
    measured, months = measure(engine, context, readings, meter)
    context = {name: raw for name, raw in context.items() if not engine.program.is_of_a_period(name)}
    context[MONTHS] = months
    if wishes.year is None and EARLIER_MONTHS in measured.context:
        context[EARLIER_MONTHS] = measured.context[EARLIER_MONTHS]
    return advice_on_measured(engine, measured, context, readings, wishes)


def advice_on_measured(
    engine: Engine, measured: "Metered", context: Context, readings: Readings, wishes: Wishes
) -> Advice:
    """With the notes on the meter data, such as its gaps."""
    with measured.explaining():
        advice = advise(engine, context, readings, wishes)
    notes: dict[str, Remark] = {note.message: note for each in measured.notes.values() for note in each}
    return attrs.evolve(advice, notes=(*advice.notes, *notes.values()))


def _of_their_own_days(
    engine: Engine, context: Context, readings: Readings, meter: "MeterSource | Data"
) -> "tuple[Metered, list[Context]]":
    """Each version measures its own months, by its own time bands."""
    months = []
    for version in engine.versions(context, readings, meter):
        program = version.span.program
        cut = version.periods if engine.is_operator else None
        measured = metered(program, version.context, version.readings, meter, cut)
        for period, entry in zip(
            read_dates(program, measured.context), measured.context[MONTHS], strict=True
        ):
            if version.span.touches(period.start, period.end) or not engine.is_operator:
                months.append(entry)
    return measured, months


def _of_any_year(
    engine: Engine, context: Context, readings: Readings, meter: "MeterSource | Data"
) -> "tuple[Metered, list[Context]]":
    """The data may be older than the decision and the history, so it is measured under the last contract."""
    program, programs = engine.program, [span.program for span in engine.spans]
    site = context_for(program, programs, context)
    for entry in entries_of(history, HISTORY) if (history := site.pop(HISTORY, None)) else ():
        site |= without(fold_keys(entry), [START, SUBMITTED])
    measured = metered(valid_on_any_day(program), site, readings_for(program, programs, readings), meter)
    return measured, measured.context[MONTHS]
