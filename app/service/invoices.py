"""The routes that check one invoice: for programs, and for the page."""

from typing import Annotated, Any

from pydantic import Field, WithJsonSchema

from sadzba.service import request_models as models
from sadzba.service import workbench
from sadzba.service.handlers import Answer
from sadzba.service.served_decisions import ServedDecisions

Euros = Annotated[Any, WithJsonSchema({"anyOf": [{"type": "number"}, {"type": "string"}]})]


class InvoiceQuestion(models.PricedQuestion):
    context: dict[str, Any] = Field(
        description="The customer's data, with `invoiced_total` or `invoiced_<line>`, at least one of them."
    )
    meter: models.MeterUpload | None = None
    tolerance: Euros = Field("0.01", description="The most euros by which rounding can move a line.")


class PageQuestion(workbench.Rules, models.Site):
    """May be of a draft."""


def reconcile(served: ServedDecisions, request: InvoiceQuestion) -> Answer:
    """Whether an invoice is the sum of its bills and, if not, why. One that differs is still a 200."""
    rules = served.decision(request.decision, request.addons)
    meter = request.meter.opened() if request.meter else None
    checked = rules.reconcile(request.context, request.readings, meter=meter, tolerance=request.tolerance)
    return checked.to_dict(request.lang)


def invoice(served: ServedDecisions, request: PageQuestion) -> Answer:
    checked = request.opened(served).reconcile(
        request.context, request.readings, meter=request.opened_meter()
    )
    return checked.to_dict(request.lang)
