"""The routes and the page as an ASGI application."""

import logging
import os
from collections.abc import AsyncIterator, Callable, Coroutine
from contextlib import asynccontextmanager
from functools import partial
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.routing import APIRoute
from starlette.exceptions import HTTPException

from sadzba.dsl.errors import SadzbaError, tr
from sadzba.service import metrics, response_models
from sadzba.service.answering import Answerer, language_outside_the_body
from sadzba.service.guard import Guard
from sadzba.service.handlers import VERSION
from sadzba.service.log import Log
from sadzba.service.page_files import add_page
from sadzba.service.reloading import CurrentDecisions
from sadzba.service.routes import ROUTES, Route, refusal
from sadzba.service.tokens import Token, configured_token

_REFUSALS: dict[int | str, dict[str, Any]] = {
    status: {"model": response_models.Refused, "description": description}
    for status, description in (
        (401, "The service has a token, and the request lacks it."),
        (408, "The body arrives too slowly."),
        (409, "The rules do not have the request's `fingerprint`."),
        (413, "The body is past its limit."),
        (422, "A refusal, which names the input or the clause."),
        (429, "Too many slow requests are waiting."),
        (500, "A fault of Sadzba's own."),
        (503, "The service is stopping."),
    )
}


def create_app(decisions: str | os.PathLike[str] | None = None) -> FastAPI:
    """The service and the workbench as an ASGI application, to run or to mount.

    It asks for the token in SADZBA_TOKEN, if that is set, and logs to the logger `sadzba.service`. Its worker
    processes start when they are needed, and end with its lifespan or else with this process.

    Args:
        decisions: A folder of your own decisions. By default, the one that SADZBA_DECISIONS names.

    Raises:
        SadzbaError: The folder cannot be read, or the token is empty.
    """
    log = Log()
    service = Service(decisions, configured_token(), log)
    for problem in service.decisions.served.problems:
        log.event(logging.WARNING, "broken_file", code=problem.code, message=problem.text())
    # Inside the application, so that middleware which its user adds also covers the routes.
    service.app.add_middleware(service.guard)
    return service.app


class Service:
    """The parts of the service. `app` answers no route until `guard` is put around it."""

    def __init__(self, folder: str | os.PathLike[str] | None, token: Token | None, log: Log) -> None:
        self.decisions = CurrentDecisions(folder, log)
        self.answerer = Answerer(self.decisions)
        self._metrics = metrics.Metrics(self.decisions, self.answerer.workers)
        self.app = FastAPI(
            title="Sadzba",
            summary="Exact, explained bills under the Slovak regulator's decisions on distribution prices.",
            version=VERSION,
            description="Fields may be added, and none is renamed.",
            lifespan=self._lifespan,
            # These two pages would fetch their scripts from the internet.
            docs_url=None,
            redoc_url=None,
            telemetry={"tracing": False, "metrics": False, "logs": False, "auto_configure": False},
            exception_handlers={HTTPException: _no_such_route},
        )
        for route in ROUTES.values():
            _document(self.app, route, needs_token=token is not None and route.path != "/v1/health")
        if token:
            schemes = {"token": {"type": "http", "scheme": "bearer"}}
            self.app.openapi = partial(_with_security, self.app.openapi, schemes)  # type: ignore[method-assign]
        self.app.add_route("/metrics", self._metrics_page, include_in_schema=False)
        add_page(self.app)
        self.guard = partial(Guard, answerer=self.answerer, token=token, log=log, metrics=self._metrics)

    @asynccontextmanager
    async def _lifespan(self, _: FastAPI) -> AsyncIterator[None]:
        self.answerer.warm_up()
        try:
            yield
        finally:
            self.answerer.stop()

    async def _metrics_page(self, _: Request) -> Response:
        return Response(self._metrics.text(), media_type=metrics.CONTENT_TYPE)


class _OnlyDocumented(APIRoute):
    """The guard answers the routes. A request that reaches one in any other way finds nothing."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        async def not_found(_: Request) -> Response:
            raise HTTPException(404)

        return not_found


def _document(app: FastAPI, route: Route, needs_token: bool) -> None:
    no_decisions: Any = None
    app.router.add_api_route(
        route.path,
        partial(route.handler, no_decisions),
        methods=[route.method],
        name=route.handler.__name__,
        description=route.handler.__doc__ or " ",
        operation_id=route.path.removeprefix("/v1/"),
        # The page's own routes change with it, so no generated client should have them.
        include_in_schema=route.group == "v1",
        response_model=route.response_model or dict[str, Any],
        responses=_REFUSALS,
        route_class_override=_OnlyDocumented,
        openapi_extra={"security": [{"token": []}]} if needs_token else None,
    )


def _with_security(document_of: Callable[[], dict[str, Any]], schemes: dict[str, Any]) -> dict[str, Any]:
    document = document_of()
    document["components"]["securitySchemes"] = schemes
    return document


async def _no_such_route(request: Request, error: HTTPException) -> Response:
    causes = {404: tr("Not Found"), 405: tr("Method Not Allowed")}
    message = tr("{cause}; /openapi.json lists the routes", cause=causes.get(error.status_code, error.detail))
    refused = SadzbaError(message, code="invalid_request")
    status, body = refusal(error.status_code, refused, language_outside_the_body(request.scope))
    return Response(body, status, error.headers, media_type="application/json")
