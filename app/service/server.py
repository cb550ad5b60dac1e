"""The routes and the page as an ASGI application."""

import os
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import partial
from typing import Any

from fastapi import FastAPI, Request, Response
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp, Receive, Scope, Send

from sadzba.dsl.errors import SadzbaError
from sadzba.service import limits, shapes
from sadzba.service.answers import VERSION
from sadzba.service.page_files import add_page
from sadzba.service.receiving import TooLarge, received
from sadzba.service.routes import ROUTES, Raw, Reply, Route, refusal, reply
from sadzba.service.served_decisions import Shelf
from sadzba.service.workers import Busy, TooSlow, Workers

_REFUSALS: dict[int | str, dict[str, Any]] = {
    status: {"model": shapes.Refused, "description": description}
    for status, description in (
        (413, "The body is past its limit."),
        (422, "A refusal, which names the input or the clause."),
        (429, "Too many slow requests are waiting."),
    )
}


def create_app(shelf: Shelf) -> FastAPI:
    # Each group has its own workers, so that no draft keeps a billing system waiting.
    count = min(max(os.cpu_count() or 1, 4), 8)
    workers = {
        group: Workers(partial(reply, shelf), count, limits.SECONDS, limits.REQUESTS_WAITING)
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
            partial(route.answer, shelf),
            methods=[route.method],
            name=route.answer.__name__,
            description=route.answer.__doc__ or " ",
            operation_id=route.path.removeprefix("/v1/"),
            # The page's own routes change with it, so no generated client should have them.
            include_in_schema=route.group == "v1",
            response_model=route.shape or dict[str, Any],
            responses=_REFUSALS,
        )
    app.add_middleware(_Answering, shelf, workers)
    add_page(app)
    return app


class _Answering:
    """Answers the routes, which FastAPI only documents: its own reading would turn decimals into floats."""

    def __init__(self, app: ASGIApp, shelf: Shelf, workers: dict[str, Workers[Reply | None]]) -> None:
        self._app = app
        self._shelf = shelf
        self._workers = workers

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        route = ROUTES.get(scope.get("path", ""))
        # Monitors ask with HEAD, whose answer the server sends without its body.
        if route is None or route.method != scope.get("method", "").replace("HEAD", "GET"):
            await self._app(scope, receive, send)
            return
        try:
            made = await self._reply(route, await received(route, scope, receive))
        except ClientDisconnect:
            return
        except SadzbaError as error:
            made = refusal(422, error.message, error.input)
        except TooLarge:
            limit = f"{route.body_limit:,} bytes"
            made = refusal(413, f"the body is larger than the limit of {limit}; send less at a time")
        except TooSlow:
            limit = f"{limits.SECONDS} s"
            made = refusal(422, f"this takes longer than the limit of {limit}; ask for less at a time")
        except Busy:
            made = refusal(429, "too many slow requests are waiting; send this one again in a moment")
        status, body = made
        headers = [(b"content-length", b"%d" % len(body)), (b"content-type", b"application/json")]
        await send({"type": "http.response.start", "status": status, "headers": headers})
        await send({"type": "http.response.body", "body": body})

    async def _reply(self, route: Route, raw: Raw) -> Reply:
        may_be_quick = route.is_quick and len(raw) <= limits.QUICK_BYTES
        made = reply(self._shelf, route.path, raw, only_if_quick=True) if may_be_quick else None
        made = made or await self._workers[route.group].call(route.path, raw)
        assert made
        return made


def _response(made: Reply) -> Response:
    return Response(made[1], made[0], media_type="application/json")


async def _no_such_route(request: Request, error: HTTPException) -> Response:
    response = _response(refusal(error.status_code, f"{error.detail}; /openapi.json lists the routes"))
    response.headers.update(error.headers or {})
    return response


async def _own_fault(request: Request, error: Exception) -> Response:
    return _response(refusal(500, "this is a fault of Sadzba's, not of the request; the server's log has it"))
