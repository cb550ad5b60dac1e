"""What every request passes through: its id, the token, the log and the metrics."""

import logging
import random
import re
from time import perf_counter

from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from sadzba.dsl.errors import SadzbaError, tr
from sadzba.service.answering import Answerer, language_outside_the_body
from sadzba.service.log import Log, trace_of
from sadzba.service.metrics import Metrics
from sadzba.service.routes import ROUTES, Reply, refusal
from sadzba.service.tokens import Token

# All else needs the token, so a new route is guarded without being listed. The page's files hold no data.
_OPEN = frozenset({"/", "/page", "/openapi.json", "/metrics", "/v1/health"})
_METHODS = frozenset({"GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"})
_OTHER = "other"
# As nginx logs a request whose client left before the answer.
_CLIENT_LEFT = 499
_USABLE_ID = re.compile(rb"[A-Za-z0-9._-]{1,64}")
_HEADERS_OF_A_STATUS = {401: [(b"www-authenticate", b"Bearer")], 408: [(b"connection", b"close")]}


class Guard:
    """Answers the routes itself, since FastAPI would read decimals as floats, and passes on the rest."""

    def __init__(
        self, app: ASGIApp, answerer: Answerer, token: Token | None, log: Log, metrics: Metrics
    ) -> None:
        self._app = app
        self._answerer = answerer
        self._token = token
        self._log = log
        self._metrics = metrics

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        started = perf_counter()
        if scope.get("root_path"):
            scope = _with_whole_path(scope)
        name = _route_name(scope)
        headers = dict(scope["headers"])
        response = _Response(send, _request_id(headers.get(b"x-request-id")))
        method = scope["method"] if scope["method"] in _METHODS else _OTHER
        route = ROUTES.get(name)
        try:
            if (
                self._token
                and name not in _OPEN
                and not self._token.admits(headers.get(b"authorization", b""))
            ):
                await response.reply(_unauthorized(scope))
            # Monitors ask with HEAD, whose answer the server sends without its body.
            elif route and route.method == method.replace("HEAD", "GET"):
                await response.reply(await self._answerer.answer(route, scope, receive))
            else:
                await self._app(scope, receive, response.send)
        except ClientDisconnect:
            pass
        except Exception as fault:
            self._log.event(logging.ERROR, "fault", request_id=response.id, trace=trace_of(fault))
            if response.status is None:
                await response.reply(_own_fault(scope))
        finally:
            status, seconds = response.status or _CLIENT_LEFT, perf_counter() - started
            self._log.request(response.id, method, name, status, seconds)
            self._metrics.count(method, name, status, seconds)


class _Response:
    """Adds the request's id to what is sent, and notes the status."""

    def __init__(self, send: Send, request_id: str) -> None:
        self._send = send
        self.id = request_id
        self.status: int | None = None

    async def reply(self, reply: Reply) -> None:
        self.status, body = reply
        headers = [
            (b"content-length", b"%d" % len(body)),
            (b"content-type", b"application/json"),
            (b"x-request-id", self.id.encode()),
            *_HEADERS_OF_A_STATUS.get(self.status, ()),
        ]
        await self._send({"type": "http.response.start", "status": self.status, "headers": headers})
        await self._send({"type": "http.response.body", "body": body})

    async def send(self, message: Message) -> None:
        if message["type"] == "http.response.start":
            self.status = message["status"]
            message = {
                **message,
                "headers": [*message.get("headers", ()), (b"x-request-id", self.id.encode())],
            }
        await self._send(message)


def _with_whole_path(scope: Scope) -> Scope:
    """ASGI has `path` begin with `root_path`. In a FastAPI with its own `root_path`, a mount's does not."""
    root, path = scope["root_path"], scope["path"]
    outer_root = scope.get("app_root_path", "")
    if not path.startswith(root) and (outer_root + path).startswith(root):
        return {**scope, "path": outer_root + path}
    return scope


def _route_name(scope: Scope) -> str:
    """The path within the service, if it is a known one. Any other may hold a customer's data."""
    path: str = scope["path"]
    root = scope.get("root_path")
    if root and (path == root or path.startswith(f"{root}/")):
        path = path.removeprefix(root) or "/"
    if path in ROUTES or path in _OPEN:
        return path
    return "/page" if path.startswith("/page/") else _OTHER


def _request_id(given: bytes | None) -> str:
    """A proxy's or a caller's own is kept, so that one id leads through all their logs."""
    if given and _USABLE_ID.fullmatch(given):
        return given.decode()
    return f"{random.getrandbits(64):016x}"


def _unauthorized(scope: Scope) -> Reply:
    message = tr("this service needs its token; send it in the header `Authorization: Bearer …`")
    return refusal(401, SadzbaError(message, code="unauthorized"), language_outside_the_body(scope))


def _own_fault(scope: Scope) -> Reply:
    message = tr("this is a fault of Sadzba's, not of the request; the server's log has it")
    return refusal(500, SadzbaError(message, code="internal_error"), language_outside_the_body(scope))
