"""Quarter-hour meter data in Python. Importing this module is cheap; reading needs the extra `tables`."""

from collections.abc import Mapping
from contextlib import AbstractContextManager
from datetime import datetime
from decimal import Decimal
from typing import TYPE_CHECKING, Any

from sadzba.dsl.core.program import Program
from sadzba.dsl.extras import needs_extra
from sadzba.readers.meter.source import Data, MeterError, MeterSource, as_source

if TYPE_CHECKING:
    from sadzba.decision import Decision
    from sadzba.interpreter.metering.contexts import Metered, Periods
    from sadzba.interpreter.metering.summary import MeterMonth

__all__ = ["Meter", "MeterError"]


class Meter(MeterSource):
    """A file, a folder of files, a file's bytes with their `name`, or a Polars frame, and how to read it.

    The options are those of `sadzba meter`: `columns` (a title for each role), `unit`, `stamps`, `timezone`,
    `dates`, `sheet`, `site` and `allow_gaps`. The data is read each time that it is used.
    """

    def months(self, decision: "Decision | None" = None) -> "list[MeterMonth]":
        """Each site's figures for each calendar month; with a decision, those of its time bands too."""
        with _reading():
            from sadzba.interpreter.metering.summary import summarise

        return summarise(self, decision._program if decision else None)

    def load(self) -> list[tuple[datetime, Decimal | None]]:
        """One site's quarter-hours: the start by the local clock, and the mean kW, or None in a gap."""
        with _reading():
            from sadzba.interpreter.metering.summary import load_curve

        return load_curve(self)


def metered(
    program: Program,
    context: Mapping[str, Any],
    readings: Mapping[str, str],
    meter: "MeterSource | Data",
    periods_of: "Periods | None" = None,
) -> "Metered":
    """For `Decision`: the context with measured `months`. See `sadzba.commands.options.meter` for its use."""
    with _reading():
        from sadzba.interpreter.metering.contexts import meter_context

    return meter_context(program, context, readings, as_source(meter), periods_of)


def _reading() -> AbstractContextManager[None]:
    return needs_extra("tables", "reading a meter file")
