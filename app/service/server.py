"""The routes and the page as an ASGI application."""

import os
from collections.abc import AsyncIterator, Callable, Coroutine
from contextlib import asynccontextmanager
from functools import partial
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.routing import APIRoute
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from sadzba.service import limits, shapes
from sadzba.service.answers import VERSION
from sadzba.service.page_files import add_page
from sadzba.service.routes import ROUTES, Raw, Reply, Route, refusal, reply
from sadzba.service.shelf import Shelf
from sadzba.service.workers import Busy, TooSlow, Workers

Handler = Callable[[Request], Coroutine[Any, Any, Response]]

_REFUSALS: dict[int | str, dict[str, Any]] = {
    status: {"model": shapes.Refused, "description": description}
    for status, description in (
        (413, "The body is past its limit."),
        (422, "A refusal, which names the input or the clause."),
        (429, "Too many slow requests are waiting."),
    )
}
_TAGS = [
    {"name": "v1", "description": "For billing systems. Fields may be added, and none is renamed."},
    {"name": "workbench", "description": "For the page at `/` alone. These change with it."},
]


def create_app(shelf: Shelf) -> FastAPI:
    # Each group has its own workers, so that no draft keeps a billing system waiting.
    count = min(max(os.cpu_count() or 1, 4), 8)
    workers = {
        tag["name"]: Workers(partial(reply, shelf), count, limits.SECONDS, limits.REQUESTS_WAITING)
        for tag in _TAGS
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
        openapi_tags=_TAGS,
        lifespan=lifespan,
        # These two pages would fetch their scripts from the internet.
        docs_url=None,
        redoc_url=None,
        exception_handlers={
            HTTPException: _no_such_route,
            ClientDisconnect: _client_gone,
            Exception: _own_fault,
        },
    )
    for route in ROUTES.values():
        app.router.add_api_route(
            route.path,
            partial(route.answer, shelf),
            methods=[route.method],
            name=route.answer.__name__,
            description=route.answer.__doc__ or " ",
            tags=[route.group],
            response_model=route.shape or dict[str, Any],
            responses=_REFUSALS,
            route_class_override=_handled_by(_handler(route, shelf, workers[route.group])),
        )
    add_page(app)
    return app


def _handled_by(handler: Handler) -> type[APIRoute]:
    """FastAPI documents the route, but does not read its body: it would turn decimals into floats."""

    class Handled(APIRoute):
        def get_route_handler(self) -> Handler:
            return handler

    return Handled


def _handler(route: Route, shelf: Shelf, workers: Workers[Reply | None]) -> Handler:
    async def answer(raw: Raw) -> Reply:
        is_small = route.is_quick and len(raw) <= limits.QUICK_BYTES
        try:
            made = (is_small and reply(shelf, route.path, raw, True)) or await workers.call(route.path, raw)
        except Busy:
            return refusal(429, "too many slow requests are waiting; send this one again in a moment")
        except TooSlow:
            return refusal(
                422, f"this takes longer than the limit of {limits.SECONDS} s; ask for less at a time"
            )
        assert made
        return made

    async def handle(request: Request) -> Response:
        raw = dict(request.query_params) if route.method == "GET" else await _body(request, route.body_limit)
        if raw is None:
            message = f"the body is larger than the limit of {route.body_limit:,} bytes; send less at a time"
            return _response(refusal(413, message))
        return _response(await answer(raw))

    return handle


async def _body(request: Request, limit: int) -> bytes | None:
    """None as soon as it is known to be past the limit."""
    if int(request.headers.get("content-length", 0)) > limit:
        return None
    body = bytearray()
    async for chunk in request.stream():
        body += chunk
        if len(body) > limit:
            return None
    return bytes(body)


def _response(made: Reply) -> Response:
    return Response(made[1], made[0], media_type="application/json")


async def _no_such_route(request: Request, error: HTTPException) -> Response:
    response = _response(refusal(error.status_code, f"{error.detail}; /openapi.json lists the routes"))
    response.headers.update(error.headers or {})
    return response


async def _client_gone(request: Request, error: ClientDisconnect) -> Response:
    return _response(refusal(400, "the body was cut short; send it again"))


async def _own_fault(request: Request, error: Exception) -> Response:
    return _response(refusal(500, "this is a fault of Sadzba's, not of the request; the server's log has it"))
