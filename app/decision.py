"""The public face of one decision."""

from collections.abc import Collection, Mapping
from datetime import date
from typing import TYPE_CHECKING, Any, TypeAlias

from sadzba.dsl.core.program import Program
from sadzba.dsl.extras import needs_extra
from sadzba.interpreter.bill import Bill
from sadzba.interpreter.biller import Biller
from sadzba.interpreter.context import choose_readings
from sadzba.meter import metered

if TYPE_CHECKING:
    import polars as pl

    from sadzba.batch.job import Batch
    from sadzba.interpreter.changes import Verdict
    from sadzba.interpreter.metering.contexts import Metered
    from sadzba.interpreter.settlement import Settlement
    from sadzba.readers.meter.source import Data, MeterSource

Context = Mapping[str, Any]
Readings = Mapping[str, Any] | None
MeterData: TypeAlias = "MeterSource | Data | None"


class Decision:
    """A checked decision, from `sadzba.load`. It can be shared between threads, and pickled."""

    def __init__(self, program: Program) -> None:
        self._program = program
        self._biller = Biller(program)

    def __repr__(self) -> str:
        return f"<Decision {self.number}>"

    @property
    def number(self) -> str:
        return self._program.header.number

    @property
    def operator(self) -> str:
        return self._program.header.operator

    @property
    def ico(self) -> str | None:
        return self._program.header.ico

    @property
    def valid_from(self) -> date:
        return self._program.header.valid_from

    @property
    def valid_to(self) -> date | None:
        return self._program.header.valid_to

    @property
    def tariffs(self) -> tuple[str, ...]:
        return self._program.tariffs

    def bill(self, context: Context, readings: Readings = None) -> Bill:
        """The bill for one period."""
        return self._biller.bill(context, readings)

    def bills(self, context: Context, readings: Readings = None, *, meter: MeterData = None) -> list[Bill]:
        """A bill for each of the context's `months`. A change of contract splits a period.

        With a `meter`, a path or a `sadzba.Meter`, there is a bill for each calendar month of its data.
        """
        if meter is None:
            return self._biller.bills(context, readings)
        return self._metered(context, readings, meter).bills(lambda months: self.bills(months, readings))

    def bill_frame(
        self,
        sites: "pl.DataFrame | pl.LazyFrame",
        readings: Readings = None,
        *,
        meter: MeterData = None,
        ignore: Collection[str] = (),
        lang: str = "en",
    ) -> "Batch":
        """A Polars frame of sites, titled as for `sadzba batch`, to the frames `bills` and `rejects`."""
        with needs_extra("tables", "billing a frame"):
            from sadzba.batch.frames import bill_frame

        return bill_frame(self, sites, readings, meter=meter, ignore=ignore, lang=lang)

    def check_change(self, context: Context, readings: Readings = None) -> "Verdict":
        """Whether the context's `request` is allowed after its `history`."""
        from sadzba.interpreter.changes import check_change

        return check_change(self._program, context, choose_readings(self._program, readings))

    def audit(self, context: Context, readings: Readings = None) -> "list[Verdict]":
        """A verdict for each change in the context's `history` that lies within this decision's validity."""
        from sadzba.interpreter.changes import audit

        return audit(self._program, context, choose_readings(self._program, readings))

    def settle(
        self, context: Context, readings: Readings = None, *, rule: str | None = None, meter: MeterData = None
    ) -> "Settlement":
        """The corrective bill for the context's `months`. `rule` picks a settlement where several apply."""
        from sadzba.interpreter.settlement import settle

        if meter is None:
            return settle(self._program, context, choose_readings(self._program, readings), rule)
        measured = self._metered(context, readings, meter)
        with measured.blamed():
            return self.settle(measured.context, readings, rule=rule)

    def _metered(self, context: Context, readings: Readings, meter: "MeterSource | Data") -> "Metered":
        return metered(self._program, context, choose_readings(self._program, readings), meter)
