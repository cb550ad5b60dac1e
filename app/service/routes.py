"""Every route, and the way from a request's bytes to the answer's."""

import json
from collections.abc import Callable
from functools import cached_property
from typing import Any, get_type_hints

import attrs
from pydantic import BaseModel
from pydantic_core import PydanticSerializationError, to_json

from sadzba.dsl.errors import SadzbaError
from sadzba.readers.context_file import check_commas
from sadzba.service import answers, limits, shapes, workbench
from sadzba.service.answers import Answer
from sadzba.service.questions import InLanguage, read_question
from sadzba.service.served_decisions import Shelf

# A status and a JSON body.
Reply = tuple[int, bytes]
# A body, or the parameters of a query.
Raw = bytes | dict[str, str]


@attrs.frozen(slots=False)
class Route:
    method: str
    path: str
    answer: Callable[[Shelf, Any], Answer]
    shape: type[BaseModel] | None = None
    body_limit: int = limits.BODY_BYTES
    # Whether a question is answered sooner than it could be handed to a worker.
    is_quick: Callable[[Shelf, Any], bool] | None = None

    @cached_property
    def question(self) -> type[InLanguage]:
        kind: type[InLanguage] = get_type_hints(self.answer)["question"]
        return kind

    @property
    def group(self) -> str:
        return self.path.split("/")[1]


def _always(shelf: Shelf, question: InLanguage) -> bool:
    return True


ROUTES = {
    route.path: route
    for route in (
        Route("POST", "/v1/bill", answers.bill, shapes.Bill, is_quick=answers.is_plain_bill),
        Route("POST", "/v1/bills", answers.bills, shapes.Batch, limits.BATCH_BYTES),
        Route("POST", "/v1/meter", answers.meter, shapes.Bills, limits.UPLOAD_BYTES),
        Route("POST", "/v1/change", answers.change, shapes.Verdict),
        Route("POST", "/v1/settle", answers.settle, shapes.Settlement),
        Route("GET", "/v1/decisions", answers.decisions, shapes.Decisions, is_quick=_always),
        Route("GET", "/v1/schema", answers.schema),
        Route("GET", "/v1/diff", answers.diff, shapes.Diff),
        Route("GET", "/v1/health", answers.health, shapes.Health, is_quick=_always),
        Route("GET", "/workbench/start", workbench.start, is_quick=_always),
        Route("GET", "/workbench/source", workbench.source),
        Route("POST", "/workbench/form", workbench.form),
        Route("POST", "/workbench/bill", workbench.bill, body_limit=limits.UPLOAD_BYTES),
        Route("POST", "/workbench/change", workbench.change),
        Route("POST", "/workbench/compare", workbench.compare),
        Route("POST", "/workbench/check", workbench.check, body_limit=limits.UPLOAD_BYTES),
        Route("POST", "/workbench/new", workbench.new),
        Route("POST", "/workbench/align", workbench.align),
        Route("POST", "/workbench/text", workbench.text),
    )
}


def reply(shelf: Shelf, path: str, raw: Raw, only_if_quick: bool = False) -> Reply | None:
    route, lang = ROUTES[path], "en"
    try:
        question = read_question(route.question, raw)
        if only_if_quick and not (route.is_quick and route.is_quick(shelf, question)):
            return None
        lang = question.lang
        check_commas(getattr(question, "context", {}))
        return 200, _as_json(route.answer(shelf, question))
    except SadzbaError as error:
        return 422, _as_json(answers.refused(error, lang))


def refusal(status: int, message: str, input: str | None = None) -> Reply:
    return status, _as_json(answers.refused(SadzbaError(message, input)))


def _as_json(answer: Answer) -> bytes:
    try:
        return to_json(answer)
    except PydanticSerializationError:
        # Half of a surrogate pair, quoted from a request, can go back only as the escape that it came as.
        return json.dumps(answer).encode()
