"""Sadzba bills electricity distribution by the Slovak regulator's price decisions, exactly.

    decision = sadzba.load("0243/2023/E")
    decision.bill(context).total

The names in `__all__` are the public ones, with `sadzba.service.create_app`. All other modules are internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from sadzba.loading import garbage

# Without the pause, a tenth of the time of these imports goes to the garbage collector.
with garbage.collection_paused():
    from sadzba import lazy_types
    from sadzba.catalogue import Catalogue, load
    from sadzba.decision import Decision
    from sadzba.difference import Diff, diff
    from sadzba.dsl.core.types import Text
    from sadzba.dsl.errors import ContextError, DecisionError, Diagnostic, Position, SadzbaError
    from sadzba.dsl.messages import Message
    from sadzba.interpreter.bill import Bill
    from sadzba.interpreter.billing import Remark
    from sadzba.interpreter.lines import Line
    from sadzba.meter import Meter
    from sadzba.readers.meter.errors import MeterError
    from sadzba.readers.meter.source import MeterSource
del garbage

__all__ = [
    "Advice",
    "Alternative",
    "Batch",
    "Bill",
    "Catalogue",
    "Cause",
    "ContextError",
    "Correction",
    "Decision",
    "DecisionError",
    "Diagnostic",
    "Diff",
    "Explanation",
    "Figure",
    "InvoiceLine",
    "Line",
    "Message",
    "Meter",
    "MeterError",
    "MeterMonth",
    "MeterSource",
    "Passage",
    "Plan",
    "PlannedMonth",
    "PlannedRequest",
    "Position",
    "Reconciliation",
    "Remark",
    "SadzbaError",
    "Sentence",
    "Settlement",
    "Step",
    "Text",
    "Verdict",
    "diff",
    "load",
]

if TYPE_CHECKING:
    from sadzba.lazy_types import (
        Advice,
        Alternative,
        Batch,
        Cause,
        Correction,
        Explanation,
        Figure,
        InvoiceLine,
        MeterMonth,
        Passage,
        Plan,
        PlannedMonth,
        PlannedRequest,
        Reconciliation,
        Sentence,
        Settlement,
        Step,
        Verdict,
    )
else:

    def __getattr__(name: str) -> object:
        if name == "service":
            return import_module(f"{__name__}.service")
        if name not in lazy_types.__all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(lazy_types, name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
