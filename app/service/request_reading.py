"""What a request carries, from HTTP to a body's bytes or a query's parameters."""

import asyncio
import re
from contextlib import suppress

from starlette.datastructures import QueryParams
from starlette.requests import ClientDisconnect
from starlette.types import Message, Receive, Scope

from sadzba.dsl.errors import SadzbaError, tr
from sadzba.interpreter.context import given_twice
from sadzba.service import timeouts
from sadzba.service.routes import Raw, Route

_CODE_PAGE = re.compile(rb'charset="?((?:iso-?8859-|latin-?|windows-|cp|ibm)\d{1,4})\b', re.IGNORECASE)


class TooLarge(Exception):
    """The body is past its route's limit."""


class SentTooSlowly(Exception):
    """The body has stopped, or only trickles."""


async def read_request(route: Route, scope: Scope, receive: Receive) -> Raw:
    """Raises TooLarge or SentTooSlowly as soon as that is known, and SadzbaError for a form not taken."""
    if route.method == "GET":
        return _query(scope)
    headers = dict(scope["headers"])
    if int(headers.get(b"content-length", 0)) > route.body_limit:
        raise TooLarge
    body = await _body(receive, route.body_limit)
    # Other parameters may be a proxy's. These, if passed over, would give another bill than was meant.
    for name in QueryParams(scope["query_string"]) if scope["query_string"] else ():
        if name in route.request_model.model_fields:
            raise SadzbaError(
                tr("`{name}` is in the address; give it in the JSON body", name=name),
                name,
                code="invalid_request",
            )
    if body[:1] == b"{" and body.isascii():
        return body
    return _as_declared(body, headers)


def _query(scope: Scope) -> dict[str, str]:
    parameters: dict[str, str] = {}
    for name, value in QueryParams(scope["query_string"]).multi_items():
        if parameters.setdefault(name, value) != value:
            raise given_twice(name)
    return {name: value for name, value in parameters.items() if value}


async def _body(receive: Receive, limit: int) -> bytes:
    body = bytearray()
    clock = asyncio.get_running_loop().time
    started = clock()
    while True:
        # Each byte earns a little time, but no pause may be long.
        earned = started + len(body) / timeouts.SLOWEST_BYTES_A_SECOND
        message = await _received_by(min(earned, clock()) + timeouts.SENDING_SECONDS, receive)
        if message["type"] == "http.disconnect":
            raise ClientDisconnect
        body += message.get("body", b"")
        if len(body) > limit:
            raise TooLarge
        if not message.get("more_body"):
            return bytes(body)


async def _received_by(deadline: float, receive: Receive) -> Message:
    try:
        async with asyncio.timeout(None) as timeout:
            # Most bodies have arrived with their headers, so a timer is set only once there is a wait.
            setting = asyncio.get_running_loop().call_soon(timeout.reschedule, deadline)
            try:
                return await receive()
            finally:
                setting.cancel()
    except TimeoutError:
        raise SentTooSlowly from None


def _as_declared(body: bytes, headers: dict[bytes, bytes]) -> bytes:
    """In UTF-8, if the headers name a code page. Valid UTF-8 is left alone: clients often misname it."""
    kind = headers.get(b"content-type", b"")
    if kind.lower().startswith(b"multipart/"):
        raise SadzbaError(
            tr("the body is a multipart form; send JSON, with a file's bytes in Base64"),
            code="invalid_request",
        )
    if headers.get(b"content-encoding", b"").lower() in (b"gzip", b"deflate", b"br", b"zstd"):
        raise SadzbaError(
            tr("the body is compressed; send it without a Content-Encoding"), code="invalid_request"
        )
    if code_page := _CODE_PAGE.search(kind):
        try:
            body.decode()
        except UnicodeDecodeError:
            with suppress(LookupError, UnicodeError):
                return body.decode(code_page[1].decode()).encode()
    return body
