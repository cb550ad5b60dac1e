"""What stands behind a `Decision`: a checked program, and the calls that run it.

This is internal, and free to change. Code in this package that needs more than the public calls (a batch,
a report, a command) takes an `Engine`, which `sadzba.decision.engine_of` gives for a `Decision`.
"""

from collections.abc import Mapping
from datetime import date
from functools import cache, cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import attrs

from sadzba.decisions import FOLDER
from sadzba.dsl.core.program import Program
from sadzba.dsl.errors import tr
from sadzba.dsl.extras import needs_extra
from sadzba.interpreter.bill import Bill
from sadzba.interpreter.biller import Biller
from sadzba.interpreter.context import choose_readings
from sadzba.readers.meter.source import Data, MeterSource, as_source

if TYPE_CHECKING:
    from sadzba.interpreter.changes import Verdict
    from sadzba.interpreter.metering.contexts import Metered, Periods
    from sadzba.interpreter.settlement import Settlement
    from sadzba.interpreter.validity import Span
    from sadzba.interpreter.versions import Version
    from sadzba.loading.finder import Finder

Context = Mapping[str, Any]
Readings = Mapping[str, Any] | None


@attrs.frozen
class Origin:
    """How an engine was loaded, so that the same can be loaded with other versions or add-ons."""

    finder: "Finder"
    # The file of each version.
    paths: tuple[Path, ...]
    addons: tuple[Path, ...]


class Engine:
    """Runs one version of a decision. The calls are those of `Decision`, which documents them."""

    def __init__(self, program: Program) -> None:
        self.program = program
        # None for a text that is no file, such as a draft.
        self.origin: Origin | None = None
        self._biller = Biller(program)

    @cached_property
    def spans(self) -> "list[Span]":
        """Each version with the days on which it is in force, oldest first."""
        from sadzba.interpreter.validity import spans_of

        return spans_of([self.program])

    @property
    def is_operator(self) -> bool:
        """Whether this stands for all of an operator's versions. `program` is then the latest."""
        return False

    def bill(self, context: Context, readings: Readings = None) -> Bill:
        return self._biller.bill(context, readings)

    def bills(
        self, context: Context, readings: Readings = None, *, meter: "MeterSource | Data | None" = None
    ) -> list[Bill]:
        if meter is None:
            return self._biller.bills(context, readings)
        measured = metered(self.program, context, choose_readings(self.program, readings), meter)
        return measured.bills(lambda months: self.bills(months, readings))

    def versions(
        self, context: Context, readings: Readings = None, meter: "MeterSource | Data | None" = None
    ) -> "list[Version]":
        """The versions in force on the days billed, each with the context and readings that it knows."""
        from sadzba.interpreter.versions import version_for

        return [version_for(self.spans[0], [self.program], context, readings)]

    def check_change(self, context: Context, readings: Readings = None) -> "Verdict":
        from sadzba.interpreter.changes import check_change

        return check_change(self.program, context, choose_readings(self.program, readings))

    def audit(self, context: Context, readings: Readings = None) -> "list[Verdict]":
        from sadzba.interpreter.changes import audit

        return audit(self.program, context, choose_readings(self.program, readings))

    def settle(
        self,
        context: Context,
        readings: Readings = None,
        *,
        rule: str | None = None,
        meter: "MeterSource | Data | None" = None,
    ) -> "Settlement":
        from sadzba.interpreter.settlement import settle

        chosen = choose_readings(self.program, readings)
        if meter is None:
            return settle(self.program, context, chosen, rule)
        measured = metered(self.program, context, chosen, meter)
        with measured.explaining():
            return settle(self.program, measured.context, chosen, rule)


def metered(
    program: Program,
    context: Context,
    readings: Mapping[str, str],
    meter: "MeterSource | Data",
    periods_of: "Periods | None" = None,
) -> "Metered":
    """The context with `months` that are measured from the meter data, under readings already chosen.

    Where something besides the history cuts a month, `periods_of` gives those periods, so that each is
    measured by itself.
    """
    with needs_extra("tables", tr("reading a meter file")):
        from sadzba.interpreter.metering.contexts import meter_context

    return meter_context(program, context, readings, as_source(meter), meter_checks(), periods_of)


@cache
def meter_checks() -> Program:
    """The notes on meter data that is not plausible, which are the same under every decision."""
    from sadzba.loading.program_cache import cached_program

    return cached_program(FOLDER / "checks" / "meter.tariff")


def valid_on_any_day(program: Program) -> Program:
    """The same rules without their dates, for comparing two versions on the same customers."""
    header = attrs.evolve(program.header, valid_from=date.min, valid_to=None)
    return attrs.evolve(program, header=header)
