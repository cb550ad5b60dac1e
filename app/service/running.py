"""Runs the service under uvicorn, with what that leaves out: stalled clients, SIGHUP and a bounded stop."""

import asyncio
import signal
import socket
import time
from queue import SimpleQueue
from threading import Thread
from typing import Any

import uvicorn

from sadzba.service import timeouts
from sadzba.service.connections import Connection
from sadzba.service.server import Service

BACKLOG = 2048
_TICKS_BETWEEN_CHECKS = 5


class Server(uvicorn.Server):
    def __init__(self, service: Service) -> None:
        config = uvicorn.Config(
            # In front of FastAPI, whose own middleware a bill has no need of.
            service.guard(service.app),
            http=Connection,
            ws="none",
            log_level="error",
            access_log=False,
            backlog=BACKLOG,
            timeout_graceful_shutdown=timeouts.STOP_SECONDS + 1,
        )
        super().__init__(config)
        self._service = service
        # For each connection that waits for its client: its request and unsent bytes, and since when.
        self._waiting: dict[Any, tuple[tuple[object, int], float]] = {}

    def take_signals(self, hangups: "SimpleQueue[None]") -> None:
        """SIGTERM and Ctrl-C stop the service, with status 0. Each hangup has it read its decisions again."""
        # uvicorn raises the signal again once it has stopped, and that then comes here.
        for number in (signal.SIGTERM, signal.SIGINT):
            signal.signal(number, self.handle_exit)
        Thread(target=self._reload_when_asked, args=(hangups,), daemon=True).start()

    def handle_exit(self, sig: int, frame: Any) -> None:
        # A second Ctrl-C does not wait for running requests.
        if self.should_exit and sig == signal.SIGINT:
            self.force_exit = True
        self.should_exit = True

    def _reload_when_asked(self, asked: "SimpleQueue[None]") -> None:
        while True:
            asked.get()
            while not asked.empty():
                asked.get()
            self._service.decisions.reload()

    async def on_tick(self, counter: int) -> bool:
        if counter % _TICKS_BETWEEN_CHECKS == 0:
            self._close_stalled_connections()
        return await super().on_tick(counter)

    def _close_stalled_connections(self) -> None:
        """Those that never finish their headers, or do not read their answer. A body has its own limit."""
        now, before, self._waiting = time.monotonic(), self._waiting, {}
        connections: list[Any] = list(self.server_state.connections)
        for connection in connections:
            request, unsent = connection.cycle, connection.transport.get_write_buffer_size()
            if request and not request.response_complete and not unsent:
                continue
            state, since = before.get(connection, (None, now))
            if state != (request, unsent):
                since = now
            if now - since >= timeouts.SENDING_SECONDS:
                connection.transport.abort()
            else:
                self._waiting[connection] = (request, unsent), since

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        """Running requests may finish. Past the limit, work gets a 503, and no client is waited for."""
        loop = asyncio.get_running_loop()
        loop.call_later(timeouts.STOP_SECONDS, self._service.answerer.stop)
        loop.call_later(timeouts.STOP_SECONDS + 0.3, self._close_all_connections)
        try:
            await super().shutdown(sockets)
        finally:
            self._service.answerer.stop()

    def _close_all_connections(self) -> None:
        for connection in list(self.server_state.connections):
            connection.transport.abort()
