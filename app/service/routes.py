"""Every route, and the way from a request's bytes to the answer's."""

import json
import re
from collections.abc import Callable
from functools import cached_property, partial
from typing import Any, get_type_hints

import attrs
from pydantic import BaseModel
from pydantic_core import PydanticSerializationError, to_json

from sadzba.dsl.errors import SadzbaError
from sadzba.readers.context_file import check_commas
from sadzba.service import book, handlers, invoices, limits, response_models, workbench
from sadzba.service.handlers import Answer
from sadzba.service.pins import pinned_answer
from sadzba.service.request_models import DecisionQuestion, InLanguage, parse_request
from sadzba.service.served_decisions import ServedDecisions

# A status and a JSON body.
Reply = tuple[int, bytes]
# A body, or the parameters of a query.
Raw = bytes | dict[str, str]
_ASKS_FOR_SLOVAK = re.compile(rb'"lang"\s*:\s*"sk"')


@attrs.frozen(slots=False)
class Route:
    """The handler's annotation of `request` gives the model by which a request is read."""

    method: str
    path: str
    handler: Callable[[ServedDecisions, Any], Answer]
    response_model: type[BaseModel] | None = None
    body_limit: int = limits.BODY_BYTES
    # Whether a request is answered sooner than it could be handed to a worker.
    is_quick: Callable[[ServedDecisions, Any], bool] | None = None

    @cached_property
    def request_model(self) -> type[InLanguage]:
        kind: type[InLanguage] = get_type_hints(self.handler)["request"]
        return kind

    @property
    def group(self) -> str:
        return self.path.split("/")[1]


def _always(served: ServedDecisions, request: InLanguage) -> bool:
    return True


ROUTES = {
    route.path: route
    for route in (
        Route("POST", "/v1/bill", handlers.bill, response_models.Bill, is_quick=handlers.is_quick_bill),
        Route("POST", "/v1/bills", handlers.bills, response_models.Batch, limits.BATCH_BYTES),
        Route("POST", "/v1/meter", handlers.meter, response_models.Bills, limits.UPLOAD_BYTES),
        Route("POST", "/v1/change", handlers.change, response_models.Verdict),
        Route("POST", "/v1/settle", handlers.settle, response_models.Settlement, limits.UPLOAD_BYTES),
        Route(
            "POST", "/v1/reconcile", invoices.reconcile, response_models.Reconciliation, limits.UPLOAD_BYTES
        ),
        Route("POST", "/v1/advise", handlers.advise, response_models.Advice, limits.UPLOAD_BYTES),
        Route("GET", "/v1/decisions", handlers.decisions, response_models.Decisions, is_quick=_always),
        Route("GET", "/v1/schema", handlers.schema),
        Route("GET", "/v1/diff", handlers.diff, response_models.Diff),
        Route("GET", "/v1/health", handlers.health, response_models.Health, is_quick=_always),
        Route("GET", "/workbench/start", workbench.start, is_quick=_always),
        Route("GET", "/workbench/source", workbench.source),
        Route("POST", "/workbench/form", workbench.form),
        Route("POST", "/workbench/bill", workbench.bill, body_limit=limits.UPLOAD_BYTES),
        Route("POST", "/workbench/invoice", invoices.invoice, body_limit=limits.UPLOAD_BYTES),
        Route("POST", "/workbench/change", workbench.change),
        Route("POST", "/workbench/advise", workbench.advise, body_limit=limits.UPLOAD_BYTES),
        Route("POST", "/workbench/compare", workbench.compare),
        Route("POST", "/workbench/check", workbench.check, body_limit=limits.UPLOAD_BYTES),
        Route("POST", "/workbench/book", book.book, body_limit=limits.UPLOAD_BYTES),
        Route("POST", "/workbench/new", workbench.new),
        Route("POST", "/workbench/align", workbench.align),
        Route("POST", "/workbench/text", workbench.text),
    )
}


def reply(served: ServedDecisions, path: str, raw: Raw, only_if_quick: bool = False) -> Reply | None:
    """The status and the JSON for a request; with `only_if_quick`, None for one that needs a worker."""
    route = ROUTES[path]
    lang = None
    try:
        request = parse_request(route.request_model, raw)
        if only_if_quick and not (route.is_quick and route.is_quick(served, request)):
            return None
        lang = request.lang
        check_commas(getattr(request, "context", {}))
        if isinstance(request, DecisionQuestion) and request.fingerprint is not None:
            return 200, _as_json(pinned_answer(served, request, partial(route.handler, served, request)))
        return 200, _as_json(route.handler(served, request))
    except SadzbaError as error:
        status = 409 if error.code == "fingerprint_mismatch" else 422
        return refusal(status, error, lang or language_asked(raw))


def refusal(status: int, error: SadzbaError, lang: str) -> Reply:
    """Every answer that is not a 200 has this form, so that each has its `code`."""
    return status, _as_json(handlers.refused(error, lang))


def language_asked(raw: Raw) -> str:
    """For refusing a request that cannot be read as a whole, such as broken JSON."""
    if isinstance(raw, dict):
        return "sk" if raw.get("lang") == "sk" else "en"
    return "sk" if _ASKS_FOR_SLOVAK.search(raw) else "en"


def _as_json(answer: Answer) -> bytes:
    try:
        return to_json(answer)
    except PydanticSerializationError:
        # Half of a surrogate pair, quoted from a request, can go back only as the escape that it came as.
        return json.dumps(answer).encode()
