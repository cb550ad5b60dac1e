"""The service's log: one JSON object a line, with nothing in it from a request's body or address."""

import json
import logging
import os
import time
import traceback
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache
from threading import Event, Thread
from typing import Any

LOGGER = logging.getLogger("sadzba.service")
_LINES_WAITING = 20_000
_PAUSE_SECONDS = 0.05


class WorkerFault(RuntimeError):
    """The work raised an exception in a worker. The text is its `trace_of`."""


def trace_of(error: BaseException) -> str:
    """The traceback without the exception's own text, which may quote a customer's data."""
    if isinstance(error, WorkerFault):
        return str(error)
    frames = "".join(traceback.format_tb(error.__traceback__))
    return f"Traceback (most recent call last):\n{frames}{type(error).__qualname__}"


def now() -> str:
    """The time in UTC, to the millisecond."""
    second, millisecond = divmod(time.time_ns() // 1_000_000, 1000)
    return f"{_to_the_second(second)}.{millisecond:03}Z"


@lru_cache(maxsize=1)
def _to_the_second(second: int) -> str:
    return time.strftime("%Y-%m-%dT%H:%M:%S", time.gmtime(second))


class Log:
    """Hands each line to `write` with its level, as `Logger.log` takes them."""

    def __init__(self, write: Callable[[int, str], None] = LOGGER.log) -> None:
        self._write = write

    def event(self, level: int, event: str, **fields: Any) -> None:
        self._write(level, json.dumps({"time": now(), "event": event, **fields}))

    def request(self, request_id: str, method: str, route: str, status: int, seconds: float) -> None:
        """Every bill waits for this, so it is spelled out. None of the texts can need an escape."""
        self._write(
            logging.INFO,
            f'{{"time": "{now()}", "event": "request", "request_id": "{request_id}", "method": "{method}", '
            f'"route": "{route}", "status": {status}, "seconds": {seconds:.4f}}}',
        )


class BackgroundWriter:
    """Writes lines to a file descriptor from a thread, so that a stalled reader holds up no request."""

    def __init__(self, descriptor: int) -> None:
        self._descriptor = descriptor
        self._lines: deque[str] = deque()
        self._dropped = 0
        self._closing = Event()
        self._thread = Thread(target=self._run, daemon=True)
        self._thread.start()

    def write(self, level: int, line: str) -> None:
        if len(self._lines) < _LINES_WAITING:
            self._lines.append(line)
        else:
            self._dropped += 1

    def close(self) -> None:
        """Writes what is left, if the reader takes it at once."""
        self._closing.set()
        self._thread.join(0.5)

    def _run(self) -> None:
        while not self._closing.wait(_PAUSE_SECONDS):
            self._flush()
        self._flush()

    def _flush(self) -> None:
        lines = [self._lines.popleft() for _ in range(len(self._lines))]
        if dropped := self._dropped:
            self._dropped -= dropped
            lines.append(json.dumps({"time": now(), "event": "lines_dropped", "count": dropped}))
        data = "".join(f"{line}\n" for line in lines).encode()
        with suppress(OSError):
            while data:
                data = data[os.write(self._descriptor, data) :]
