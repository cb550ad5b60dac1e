"""The public face of a decision. The work is done by the `Engine` behind it."""

import os
from collections.abc import Collection, Mapping
from datetime import date
from decimal import Decimal
from typing import TypeAlias

from sadzba import lazy_types
from sadzba.dsl.core.program import Program
from sadzba.dsl.errors import tr
from sadzba.dsl.extras import needs_extra
from sadzba.engine import Context, Engine, Readings
from sadzba.interpreter.bill import Bill
from sadzba.readers import frame_types
from sadzba.readers.meter.source import MeterSource

MeterData: TypeAlias = (
    "MeterSource | str | os.PathLike[str] | bytes | frame_types.DataFrame | frame_types.LazyFrame | None"
)


class Decision:
    """A checked decision, or all the versions of one operator. Get it from `sadzba.load`.

    It can be shared between threads, and pickled. An operator's versions each bill their own days.

    Every call takes a `context`, the customer's data as a mapping from input to value, and optional
    `readings`, a word for each unclear clause that is not to be read by its default.
    """

    def __init__(self, program: Program | Engine) -> None:
        self._engine = program if isinstance(program, Engine) else Engine(program)
        self._program = self._engine.program

    def __repr__(self) -> str:
        if self._engine.is_operator:
            return f"<Decisions {', '.join(span.number for span in self._engine.spans)}>"
        return f"<Decision {self.number}>"

    @property
    def number(self) -> str:
        """Such as `0243/2023/E`. For an operator, that of its latest version."""
        return self._program.header.number

    @property
    def operator(self) -> str:
        """The name of the distribution system's operator."""
        return self._program.header.operator

    @property
    def ico(self) -> str | None:
        """The operator's IČO, where the file gives it."""
        return self._program.header.ico

    @property
    def valid_from(self) -> date:
        """The first day in force. For an operator, that of its earliest version."""
        return self._engine.spans[0].first

    @property
    def valid_to(self) -> date | None:
        """The last day in force, or None if there is no end."""
        return self._program.header.valid_to

    @property
    def tariffs(self) -> tuple[str, ...]:
        """The names that a context's `tariff` can have. For an operator, those of its latest version."""
        return self._program.tariffs

    def bill(self, context: Context, readings: Readings = None) -> Bill:
        """The bill for one period.

        Raises:
            ContextError: An input is missing, malformed or against a rule, or the context gives several
                bills (code `several_bills`; call `bills`).
            SadzbaError: A reading is unknown, or the rules give no answer for this context.
        """
        return self._engine.bill(context, readings)

    def bills(self, context: Context, readings: Readings = None, *, meter: MeterData = None) -> list[Bill]:
        """A bill for the context's period, or for each of its `months`. A change of contract splits one.

        Args:
            meter: Quarter-hour data: a `Meter`, a path, a file's bytes or a Polars frame. It gives the
                measured inputs, and there is a bill for each calendar month. Needs the extra `tables`.

        Raises:
            MeterError: The meter data cannot be read, or does not cover the period.
            SadzbaError: As for `bill`.
        """
        return self._engine.bills(context, readings, meter=meter)

    def bill_frame(
        self,
        sites: "frame_types.DataFrame | frame_types.LazyFrame",
        readings: Readings = None,
        *,
        meter: MeterData = None,
        ignore: Collection[str] = (),
        lang: str = "en",
    ) -> "lazy_types.Batch":
        """Bills many sites at once. A refused row goes to the result's `rejects`. Needs the extra `tables`.

        Args:
            sites: A Polars frame with a row for each site, titled as for `sadzba batch`.
            meter: Quarter-hour data for the sites, matched to them by `id`.
            ignore: The titles of columns that are not inputs.
            lang: `en` or `sk`, for notes and the causes of rejects.

        Raises:
            SadzbaError: The frame or the meter data is unusable as a whole, as with an unknown title.
        """
        with needs_extra("tables", tr("billing a frame")):
            from sadzba.batch.frames import bill_frame

        return bill_frame(self._engine, sites, readings, meter=meter, ignore=ignore, lang=lang)

    def reconcile(
        self,
        context: Context,
        readings: Readings = None,
        *,
        meter: MeterData = None,
        tolerance: Decimal | str | float = "0.01",
    ) -> "lazy_types.Reconciliation":
        """Compares an invoice with the sum of its bills, and looks for the cause of any difference.

        Needs the extra `tables`.

        Args:
            context: As for `bills`, with `invoiced_total` or `invoiced_<line>`, at least one of them.
            meter: As for `bills`.
            tolerance: The most euros by which rounding can move a line.

        Raises:
            ContextError: No amount is invoiced, or one cannot be read.
            SadzbaError: As for `bills`.
        """
        with needs_extra("tables", tr("checking invoices")):
            from sadzba.reconciling.one import reconcile

        return reconcile(self._engine, context, readings, meter, tolerance)

    def check_change(self, context: Context, readings: Readings = None) -> "lazy_types.Verdict":
        """Whether the context's `request` is allowed after its `history`; if not, why, and from when.

        Raises:
            ContextError: The request or the history is missing or malformed. A request that breaks a
                rule raises nothing: its verdict is not `allowed`.
        """
        return self._engine.check_change(context, readings)

    def audit(self, context: Context, readings: Readings = None) -> "list[lazy_types.Verdict]":
        """A verdict for each change in the context's `history` that lies within this decision's validity.

        Raises:
            ContextError: The history is missing or malformed.
        """
        return self._engine.audit(context, readings)

    def settle(
        self, context: Context, readings: Readings = None, *, rule: str | None = None, meter: MeterData = None
    ) -> "lazy_types.Settlement":
        """Tests a year's or half-year's conditions on the context's `months`, and gives the corrective bill.

        Args:
            rule: The settlement to make, where several apply.
            meter: As for `bills`.

        Raises:
            SadzbaError: No settlement applies to these months, or as for `bills`.
        """
        return self._engine.settle(context, readings, rule=rule, meter=meter)

    def advise(
        self,
        context: Context,
        readings: Readings = None,
        *,
        meter: MeterData = None,
        only: Mapping[str, str | Collection[str]] | None = None,
        margin: int | float | str | Decimal | None = None,
        max_changes: int | None = None,
        year: int | None = None,
    ) -> "lazy_types.Advice":
        """The cheapest lawful contracts for the context's `months`, after its `history`, if it has one.

        Args:
            meter: As for `bills`.
            only: The words that may be asked for, such as `{"rk_type": ["12m", "3m"]}`.
            margin: Plans for peaks that are this many percent higher.
            max_changes: The most requests to send.
            year: Moves the months by whole years, so that the first lies in this one.

        Raises:
            ContextError: The months are too few or have a gap (code `invalid_period`), the history is not
                lawful (`invalid_history`), there is no lawful plan (`no_plan`), or the decision does not
                say what may be chosen (`no_rule`).
            SadzbaError: An option is unusable, or as for `bills`.
        """
        from sadzba.advising import advice_for
        from sadzba.interpreter.advice.adviser import Wishes

        return advice_for(self._engine, context, readings, meter, Wishes(only, margin, max_changes, year))


def engine_of(decision: Decision) -> Engine:
    """Internal: the one way from a `Decision` to its checked program, as `engine_of(decision).program`."""
    return decision._engine
