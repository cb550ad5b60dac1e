"""Processes for work that may be slow. A thread could not be stopped, and would hold up the event loop."""

import multiprocessing
import signal
import traceback
from collections.abc import Callable
from contextlib import suppress
from threading import Thread
from typing import Any, Generic, TypeVar

from anyio import CapacityLimiter, to_thread

Result = TypeVar("Result")


class Busy(Exception):
    """Too many calls are waiting already."""


class TooSlow(Exception):
    """The call ran out of time, and its process was stopped."""


class Workers(Generic[Result]):
    """Calls `work` in up to `count` processes, which start as they are needed. `work` is pickled for each."""

    def __init__(self, work: Callable[..., Result], count: int, seconds: float, waiting: int) -> None:
        self._work = work
        self._seconds = seconds
        self._places_left = count + waiting
        self._limiter = CapacityLimiter(count)
        self._idle: list[_Worker] = []
        self._all: set[_Worker] = set()

    async def call(self, *arguments: Any) -> Result:
        if not self._places_left:
            raise Busy
        self._places_left -= 1
        try:
            return await to_thread.run_sync(self._call, arguments, limiter=self._limiter)
        finally:
            self._places_left += 1

    def warm_up(self) -> None:
        """Starts a process in the background, so that the first call need not wait for one."""

        def start() -> None:
            # The server may be stopped meanwhile.
            with suppress(EOFError, OSError):
                self._idle.append(self._start())

        Thread(target=start, daemon=True).start()

    def stop(self) -> None:
        for worker in list(self._all):
            self._end(worker)

    def _call(self, arguments: tuple[Any, ...]) -> Result:
        worker = self._take()
        try:
            result: Result = worker.call(arguments, self._seconds)
        except BaseException:
            self._end(worker)
            raise
        self._idle.append(worker)
        return result

    def _take(self) -> "_Worker":
        with suppress(IndexError):
            while not (worker := self._idle.pop()).process.is_alive():
                self._end(worker)
            return worker
        return self._start()

    def _start(self) -> "_Worker":
        worker = _Worker()
        self._all.add(worker)
        worker.send_work(self._work)
        return worker

    def _end(self, worker: "_Worker") -> None:
        self._all.discard(worker)
        worker.process.kill()
        worker.process.join()


class _Worker:
    def __init__(self) -> None:
        # A fork would inherit the server's sockets and threads.
        context = multiprocessing.get_context("spawn")
        self._pipe, other_end = context.Pipe()
        self.process = context.Process(target=_serve, args=(other_end,), daemon=True)
        self.process.start()
        other_end.close()

    def send_work(self, work: Callable[..., Any]) -> None:
        # Waiting for the reply keeps the time of starting out of the first call's own.
        self._pipe.send(work)
        self._pipe.recv()

    def call(self, arguments: tuple[Any, ...], seconds: float) -> Any:
        self._pipe.send(arguments)
        if not self._pipe.poll(seconds):
            raise TooSlow
        result, failure = self._pipe.recv()
        if failure:
            raise RuntimeError(f"in a worker process:\n{failure}")
        return result


def _serve(pipe: Any) -> None:
    # Ctrl-C reaches the whole group of processes, and the server ends its workers itself.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    with suppress(EOFError, ConnectionError):
        work = pipe.recv()
        pipe.send(True)
        while True:
            arguments = pipe.recv()
            try:
                outcome: tuple[Any, str | None] = work(*arguments), None
            except Exception:
                outcome = None, traceback.format_exc()
            pipe.send(outcome)
