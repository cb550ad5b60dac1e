"""The routes and the page as an ASGI application."""

import os
import re
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import partial
from typing import Any

from fastapi import FastAPI, Request, Response
from starlette.datastructures import QueryParams
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp, Receive, Scope, Send

from sadzba.dsl.errors import SadzbaError, tr
from sadzba.service import limits, response_models
from sadzba.service.handlers import VERSION
from sadzba.service.page_files import add_page
from sadzba.service.request_reading import TooLarge, read_request
from sadzba.service.routes import ROUTES, Raw, Reply, Route, language_asked, refusal, reply
from sadzba.service.served_decisions import ServedDecisions
from sadzba.service.workers import Busy, TooSlow, Workers
from sadzba.wording import grouped

_REFUSALS: dict[int | str, dict[str, Any]] = {
    status: {"model": response_models.Refused, "description": description}
    for status, description in (
        (413, "The body is past its limit."),
        (422, "A refusal, which names the input or the clause."),
        (429, "Too many slow requests are waiting."),
        (500, "A fault of Sadzba's own."),
    )
}


def create_app(served: ServedDecisions) -> FastAPI:
    """The application. Its worker processes start and stop with its lifespan."""
    # Each group has its own workers, so that no draft keeps a billing system waiting.
    count = min(max(os.cpu_count() or 1, 4), 8)
    workers = {
        group: Workers(partial(reply, served), count, limits.SECONDS, limits.REQUESTS_WAITING)
        for group in {route.group for route in ROUTES.values()}
    }

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        for each in workers.values():
            each.warm_up()
        yield
        for each in workers.values():
            each.stop()

    app = FastAPI(
        title="Sadzba",
        summary="Exact, explained bills under the Slovak regulator's decisions on distribution prices.",
        version=VERSION,
        description="Fields may be added, and none is renamed.",
        lifespan=lifespan,
        # These two pages would fetch their scripts from the internet.
        docs_url=None,
        redoc_url=None,
        telemetry={"tracing": False, "metrics": False, "logs": False, "auto_configure": False},
        exception_handlers={HTTPException: _no_such_route, Exception: _own_fault},
    )
    for route in ROUTES.values():
        app.add_api_route(
            route.path,
            partial(route.handler, served),
            methods=[route.method],
            name=route.handler.__name__,
            description=route.handler.__doc__ or " ",
            operation_id=route.path.removeprefix("/v1/"),
            # The page's own routes change with it, so no generated client should have them.
            include_in_schema=route.group == "v1",
            response_model=route.response_model or dict[str, Any],
            responses=_REFUSALS,
        )
    app.add_middleware(_RouteMiddleware, served, workers)
    add_page(app)
    return app


class _RouteMiddleware:
    """Answers the routes, which FastAPI only documents: its own reading would turn decimals into floats."""

    def __init__(
        self, app: ASGIApp, served: ServedDecisions, workers: dict[str, Workers[Reply | None]]
    ) -> None:
        self._app = app
        self._served = served
        self._workers = workers

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        route = ROUTES.get(scope.get("path", ""))
        # Monitors ask with HEAD, whose answer the server sends without its body.
        if route is None or route.method != scope.get("method", "").replace("HEAD", "GET"):
            await self._app(scope, receive, send)
            return
        try:
            status, body = await self._reply_or_refusal(route, scope, receive)
        except ClientDisconnect:
            return
        headers = [(b"content-length", b"%d" % len(body)), (b"content-type", b"application/json")]
        await send({"type": "http.response.start", "status": status, "headers": headers})
        await send({"type": "http.response.body", "body": body})

    async def _reply_or_refusal(self, route: Route, scope: Scope, receive: Receive) -> Reply:
        try:
            raw = await read_request(route, scope, receive)
        except SadzbaError as error:
            return refusal(422, error, _language_outside_the_body(scope))
        except TooLarge:
            message = tr(
                "the body is larger than the limit of {limit} bytes; send less at a time",
                limit=grouped(route.body_limit),
            )
            return refusal(
                413, SadzbaError(message, code="limit_exceeded"), _language_outside_the_body(scope)
            )
        try:
            return await self._reply(route, raw)
        except TooSlow:
            message = tr(
                "this takes longer than the limit of {seconds} s; ask for less at a time",
                seconds=limits.SECONDS,
            )
            return refusal(422, SadzbaError(message, code="limit_exceeded"), language_asked(raw))
        except Busy:
            message = tr("too many slow requests are waiting; send this one again in a moment")
            return refusal(429, SadzbaError(message, code="unavailable"), language_asked(raw))

    async def _reply(self, route: Route, raw: Raw) -> Reply:
        """At once where that is quicker than handing the request to a worker."""
        may_be_quick = route.is_quick and len(raw) <= limits.QUICK_BYTES
        if may_be_quick and (made := reply(self._served, route.path, raw, only_if_quick=True)):
            return made
        made = await self._workers[route.group].call(route.path, raw)
        assert made
        return made


def _language_outside_the_body(scope: Scope) -> str:
    """For a request whose body is not read: `lang` in the address, or else the first of Accept-Language."""
    accepted = dict(scope["headers"]).get(b"accept-language", b"").decode("latin-1")
    preferred = re.split(r"[-,;]", accepted)[0].strip().lower()
    return language_asked({"lang": preferred, **QueryParams(scope["query_string"])})


def _refusal_response(request: Request, status: int, error: SadzbaError) -> Response:
    _, body = refusal(status, error, _language_outside_the_body(request.scope))
    return Response(body, status, media_type="application/json")


async def _no_such_route(request: Request, error: HTTPException) -> Response:
    causes = {404: tr("Not Found"), 405: tr("Method Not Allowed")}
    message = tr("{cause}; /openapi.json lists the routes", cause=causes.get(error.status_code, error.detail))
    response = _refusal_response(request, error.status_code, SadzbaError(message, code="invalid_request"))
    response.headers.update(error.headers or {})
    return response


async def _own_fault(request: Request, error: Exception) -> Response:
    message = tr("this is a fault of Sadzba's, not of the request; the server's log has it")
    return _refusal_response(request, 500, SadzbaError(message, code="internal_error"))
