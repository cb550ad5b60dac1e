"""The outcome of checking one invoice. This module can be imported without NumPy or Polars."""

from datetime import date
from decimal import Decimal
from typing import Any

import attrs

from sadzba.dsl.core.types import Wording
from sadzba.dsl.messages import Message

AGREES, DIFFERS = "agrees", "differs"
# The kinds of cause, which programs may act on.
READING, VERSION, ADDON_APPLIED, ADDON_LEFT_OUT = "reading", "version", "addon_applied", "addon_left_out"
ROUNDING, MISSING_LINE, EXTRA_LINE, MERGED_LINE = "rounding", "missing_line", "extra_line", "merged_line"
CHOICE, QUANTITY, RATE, FITTED = "choice", "quantity", "rate", "fitted"
# Only of an invoice as a whole.
SEVERAL, UNKNOWN = "several", "unknown"


@attrs.frozen
class Cause:
    """One change to the bill that gives the invoiced cents.

    Attributes:
        kind: Such as `reading` or `missing_line`. `fitted` is a figure that was solved to give a lone total,
            which some figure always does, so it is a hint and no finding.
        names: The readings, the version, the add-on, the lines, the input or the rate that it is about.
        values: For each reading or input, and for a rate, the value that the invoice implies.
        unit: That of a figure in `values`.
        title: A few words that are the same for all invoices with this cause.
        text: The cause as a sentence.
    """

    kind: str
    names: tuple[str, ...]
    title: Message
    text: Message
    values: tuple[str, ...] = ()
    unit: str | None = None

    def to_dict(self, lang: str = "en") -> dict[str, Any]:
        """The fields as JSON has them, with the `message` in `en` or `sk`."""
        message = self.text.in_language(lang)
        return {
            "kind": self.kind,
            "names": list(self.names),
            "values": list(self.values),
            "unit": self.unit,
            "message": message[:1].upper() + message[1:],
        }


@attrs.frozen
class InvoiceLine:
    """A line of the bill or of the invoice. `invoiced` and `difference` are None where it was not given."""

    name: str
    label: Wording
    invoiced: Decimal | None
    billed: Decimal
    difference: Decimal | None

    def to_dict(self, lang: str = "en") -> dict[str, str | None]:
        """The fields as JSON has them, with the `label` in `en` or `sk`."""
        return {
            "name": self.name,
            "label": self.label.in_language(lang),
            "invoiced": None if self.invoiced is None else str(self.invoiced),
            "billed": str(self.billed),
            "difference": None if self.difference is None else str(self.difference),
        }


@attrs.frozen
class Reconciliation:
    """An invoice beside the sum of its bills.

    Attributes:
        status: `agrees` if every invoiced amount is the billed one to the cent, else `differs`.
        invoiced: The invoiced total; without one, the sum of the invoiced lines.
        total: What the bills have for the same.
        difference: `invoiced` less `total`, so positive where too much was invoiced.
        kind: That of the causes, or `several` or `unknown`; None if the invoice agrees.
        cause: All that was found, as a sentence; None if the invoice agrees.
        causes: Each cause by itself, the most telling first.
    """

    id: str | None
    start: date
    end: date
    status: str
    invoiced: Decimal
    total: Decimal
    difference: Decimal
    kind: str | None
    cause: Message | None
    causes: tuple[Cause, ...]
    lines: tuple[InvoiceLine, ...]

    def to_dict(self, lang: str = "en") -> dict[str, Any]:
        """The JSON of `sadzba reconcile --json` for one invoice, with its texts in `en` or `sk`."""
        return {
            "id": self.id,
            "start": self.start.isoformat(),
            "end": self.end.isoformat(),
            "status": self.status,
            "invoiced": str(self.invoiced),
            "total": str(self.total),
            "difference": str(self.difference),
            "cause": self.cause and self.cause.in_language(lang),
            "kind": self.kind,
            "causes": [each.to_dict(lang) for each in self.causes],
            "lines": [each.to_dict(lang) for each in self.lines],
        }
