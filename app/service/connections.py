"""What uvicorn's connections lack: limits on headers and on pipelining, and refusals in JSON."""

import asyncio
from collections.abc import Sized
from http import HTTPStatus
from typing import Any

from uvicorn.protocols.http.flow_control import FlowControl
from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol, RequestResponseCycle

from sadzba.dsl.errors import SadzbaError, tr
from sadzba.service import limits
from sadzba.service.routes import refusal
from sadzba.wording import grouped

_ANSWER = (
    b"HTTP/1.1 %d %s\r\ncontent-type: application/json\r\ncontent-length: %d\r\nconnection: close\r\n\r\n%s"
)
# The parser gets a large read in pieces, so that it never holds much more than the limit.
_PIECE_BYTES = 16 * 1024


class _Flow(FlowControl):
    """uvicorn reads on after each answer, so a client that sends ahead would fill the memory."""

    def __init__(self, transport: asyncio.Transport, waiting: Sized) -> None:
        super().__init__(transport)
        self._waiting = waiting

    def resume_reading(self) -> None:
        if self.read_paused and len(self._waiting) <= limits.PIPELINED:
            super().resume_reading()


class Connection(HttpToolsProtocol):
    # Since the headers last ended, or a part of a body came. So a chunked body's trailers count too.
    _header_bytes = 0
    # The request that is being answered. uvicorn's `cycle` is the last one read, which may still wait.
    _running: RequestResponseCycle | None = None

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        self.flow = _Flow(transport, self.pipeline)

    def connection_lost(self, exc: Exception | None) -> None:
        """uvicorn tells only the last request that its client has gone."""
        if self._running and not self._running.response_complete:
            self._running.disconnected = True
            self._running.message_event.set()
        self.pipeline.clear()
        super().connection_lost(exc)

    def _start_asgi_task(self, cycle: RequestResponseCycle, app: Any) -> None:
        self._running = cycle
        super()._start_asgi_task(cycle, app)

    def data_received(self, data: bytes) -> None:
        for first in range(0, len(data), _PIECE_BYTES):
            piece = data[first : first + _PIECE_BYTES]
            self._header_bytes += len(piece)
            super().data_received(piece)
            if self._header_bytes > limits.HEADER_BYTES:
                self._refuse_the_headers()
            if self.transport.is_closing():
                return

    def on_headers_complete(self) -> None:
        self._header_bytes = 0
        super().on_headers_complete()

    def on_body(self, body: bytes) -> None:
        self._header_bytes = 0
        super().on_body(body)

    def send_400_response(self, msg: str) -> None:
        message = tr(
            "this is not a valid HTTP request; check that spaces and accents in the address are encoded"
        )
        self._refuse(HTTPStatus.BAD_REQUEST, SadzbaError(message, code="invalid_request"))

    def _refuse_the_headers(self) -> None:
        message = tr(
            "the address and the headers are larger than the limit of {limit} bytes; send data in the body",
            limit=grouped(limits.HEADER_BYTES),
        )
        self._refuse(HTTPStatus.REQUEST_HEADER_FIELDS_TOO_LARGE, SadzbaError(message, code="limit_exceeded"))

    def _refuse(self, status: HTTPStatus, error: SadzbaError) -> None:
        _, body = refusal(status, error, "en")
        if not self.transport.is_closing():
            self.transport.write(_ANSWER % (status, status.phrase.encode(), len(body), body))
            self.transport.close()
