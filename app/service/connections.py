"""Limits a request's line and headers, which uvicorn's parser would gather without end."""

from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol

from sadzba.dsl.errors import SadzbaError, tr
from sadzba.service import limits
from sadzba.service.routes import refusal
from sadzba.wording import grouped

_ANSWER = (
    b"HTTP/1.1 %d Request Header Fields Too Large\r\n"
    b"content-type: application/json\r\ncontent-length: %d\r\nconnection: close\r\n\r\n%s"
)
# The parser gets a large read in pieces, so that it never holds much more than the limit.
_PIECE_BYTES = 16 * 1024


class Connection(HttpToolsProtocol):
    # Since the headers last ended, or a part of a body came. So a chunked body's trailers count too.
    _header_bytes = 0

    def data_received(self, data: bytes) -> None:
        for first in range(0, len(data), _PIECE_BYTES):
            piece = data[first : first + _PIECE_BYTES]
            self._header_bytes += len(piece)
            super().data_received(piece)
            if self._header_bytes > limits.HEADER_BYTES:
                self._refuse()
            if self.transport.is_closing():
                return

    def on_headers_complete(self) -> None:
        self._header_bytes = 0
        super().on_headers_complete()

    def on_body(self, body: bytes) -> None:
        self._header_bytes = 0
        super().on_body(body)

    def _refuse(self) -> None:
        message = tr(
            "the address and the headers are larger than the limit of {limit} bytes; send data in the body",
            limit=grouped(limits.HEADER_BYTES),
        )
        status, body = refusal(431, SadzbaError(message, code="limit_exceeded"), "en")
        if not self.transport.is_closing():
            self.transport.write(_ANSWER % (status, len(body), body))
            self.transport.close()
