"""The public types that one bill has no need of. Each is imported when it is first asked for.

An annotation names one as `"lazy_types.Verdict"`, which `typing.get_type_hints` can resolve. A name that
is imported only under TYPE_CHECKING it cannot.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__all__ = [
    "Advice",
    "Alternative",
    "Batch",
    "Cause",
    "Correction",
    "Explanation",
    "Figure",
    "InvoiceLine",
    "MeterMonth",
    "Passage",
    "Plan",
    "PlannedMonth",
    "PlannedRequest",
    "Reconciliation",
    "Sentence",
    "Settlement",
    "Step",
    "Verdict",
]

if TYPE_CHECKING:
    from sadzba.batch.result import Batch
    from sadzba.dsl.writing.words import Sentence
    from sadzba.interpreter.advice.result import Advice, Plan, PlannedMonth, PlannedRequest
    from sadzba.interpreter.changes import Verdict
    from sadzba.interpreter.explaining.passage import Passage
    from sadzba.interpreter.explanation import Alternative, Explanation, Step
    from sadzba.interpreter.metering.month import MeterMonth
    from sadzba.interpreter.settlement import Correction, Figure, Settlement
    from sadzba.reconciling.result import Cause, InvoiceLine, Reconciliation
else:
    # None of these modules may import an extra's library.
    _MODULES = {
        "Alternative": "sadzba.interpreter.explanation",
        "Advice": "sadzba.interpreter.advice.result",
        "Plan": "sadzba.interpreter.advice.result",
        "PlannedMonth": "sadzba.interpreter.advice.result",
        "PlannedRequest": "sadzba.interpreter.advice.result",
        "Batch": "sadzba.batch.result",
        "Cause": "sadzba.reconciling.result",
        "Correction": "sadzba.interpreter.settlement",
        "Explanation": "sadzba.interpreter.explanation",
        "Figure": "sadzba.interpreter.settlement",
        "InvoiceLine": "sadzba.reconciling.result",
        "MeterMonth": "sadzba.interpreter.metering.month",
        "Passage": "sadzba.interpreter.explaining.passage",
        "Reconciliation": "sadzba.reconciling.result",
        "Sentence": "sadzba.dsl.writing.words",
        "Settlement": "sadzba.interpreter.settlement",
        "Step": "sadzba.interpreter.explanation",
        "Verdict": "sadzba.interpreter.changes",
    }

    def __getattr__(name: str) -> type:
        if name not in _MODULES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(_MODULES[name]), name)
