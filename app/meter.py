"""Quarter-hour meter data in Python. Importing this module is cheap; reading needs the extra `tables`."""

from contextlib import AbstractContextManager, suppress
from datetime import datetime
from decimal import Decimal

from sadzba import lazy_types
from sadzba.decision import Decision, engine_of
from sadzba.dsl.core.program import Program
from sadzba.dsl.errors import tr
from sadzba.dsl.extras import needs_extra
from sadzba.readers.meter.errors import MeterError
from sadzba.readers.meter.source import MeterSource

__all__ = ["Meter", "MeterError"]


class Meter(MeterSource):
    """A file, a folder of files, a file's bytes with their `name`, or a Polars frame, and how to read it.

    The options are those of `sadzba meter`: `columns` (a title for each role, or a list of those to add),
    `unit`, `stamps`, `timezone`, `dates`, `sheet`, `site`, `allow_gaps`, `cumulative` and `multiplier`.
    `layout`, the path or the bytes of a layout file, supplies those that are not given.

    The data is read each time that it is used. Its faults, and those of the options, raise `MeterError`.
    """

    def months(self, decision: Decision | None = None) -> "list[lazy_types.MeterMonth]":
        """Each site's figures for each calendar month; with a decision, those of its time bands too."""
        from sadzba.readers.subprocesses import Crash, call_in_subprocess, is_named_parquet

        program = engine_of(decision).program if decision else None
        if is_named_parquet(self.data):
            # It is read there anyway, and so only that process imports Polars. A crash is explained below.
            with suppress(Crash):
                return call_in_subprocess(_months, self, program)
        return _months(self, program)

    def load(self) -> list[tuple[datetime, Decimal | None]]:
        """One site's quarter-hours: the start by the local clock, and the mean kW, or None in a gap."""
        with _reading():
            from sadzba.interpreter.metering.summary import load_curve

        return load_curve(self)


def _months(source: MeterSource, program: Program | None) -> "list[lazy_types.MeterMonth]":
    with _reading():
        from sadzba.interpreter.metering.summary import summarise

    return summarise(source, program)


def _reading() -> AbstractContextManager[None]:
    return needs_extra("tables", tr("reading a meter file"))
