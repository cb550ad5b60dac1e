"""The public types that one bill has no need of. Each is imported when it is first asked for.

An annotation names one as `"lazy_types.Verdict"`, which `typing.get_type_hints` can resolve. A name that
is imported only under TYPE_CHECKING it cannot.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__all__ = [
    "Batch",
    "Cause",
    "Correction",
    "Figure",
    "InvoiceLine",
    "MeterMonth",
    "Reconciliation",
    "Settlement",
    "Verdict",
]

if TYPE_CHECKING:
    from sadzba.batch.result import Batch
    from sadzba.interpreter.changes import Verdict
    from sadzba.interpreter.metering.month import MeterMonth
    from sadzba.interpreter.settlement import Correction, Figure, Settlement
    from sadzba.reconciling.result import Cause, InvoiceLine, Reconciliation
else:
    # None of these modules may import an extra's library.
    _MODULES = {
        "Batch": "sadzba.batch.result",
        "Cause": "sadzba.reconciling.result",
        "Correction": "sadzba.interpreter.settlement",
        "Figure": "sadzba.interpreter.settlement",
        "InvoiceLine": "sadzba.reconciling.result",
        "MeterMonth": "sadzba.interpreter.metering.month",
        "Reconciliation": "sadzba.reconciling.result",
        "Settlement": "sadzba.interpreter.settlement",
        "Verdict": "sadzba.interpreter.changes",
    }

    def __getattr__(name: str) -> type:
        if name not in _MODULES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(_MODULES[name]), name)
