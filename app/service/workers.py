"""Processes for work that may be slow. A thread could not be stopped, and would hold up the event loop."""

import asyncio
import pickle
import subprocess
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from threading import Event, Lock, Timer
from typing import Any, Generic, TypeVar

from sadzba.service.log import WorkerFault

Result = TypeVar("Result")

# Not `multiprocessing`, which would run the main script of the application that mounts the service again.
# A terminal or systemd may signal the whole group of processes, but the server ends its workers itself.
_PROGRAM = """
import signal, sys
for name in ("SIGINT", "SIGTERM", "SIGHUP"):
    if hasattr(signal, name):
        signal.signal(getattr(signal, name), signal.SIG_IGN)
sys.path[:] = sys.argv[1:]
from sadzba.service.worker_process import main
main()
"""
# A process takes longer to replace than most calls take to finish, so a dropped call gets this long.
GRACE_SECONDS = 0.3


class Busy(Exception):
    """Too many calls are waiting already."""


class TooSlow(Exception):
    """The call ran out of time, and its process was stopped."""


class Stopped(Exception):
    """The workers were stopped before the call was done."""


class WorkerLost(Exception):
    """A process ended without an answer."""


class Workers(Generic[Result]):
    """Calls a function in up to `count` processes, which start as they are needed.

    `work` gives the function, pickled. Once it gives another, that holds for the calls that start later.
    """

    def __init__(self, work: Callable[[], bytes], count: int, seconds: float, waiting: int) -> None:
        self._work = work
        self.calls = 0
        self.lost = 0
        self._seconds = seconds
        self._most_calls = count + waiting
        # A thread waits for one process, so there are never more processes than threads.
        self._threads = ThreadPoolExecutor(count, "sadzba-worker")
        self._lock = Lock()
        self._is_stopped = False
        self._idle: list[_Worker] = []
        self._all: set[_Worker] = set()

    @property
    def processes(self) -> int:
        return len(self._all)

    async def call(self, *arguments: Any) -> Result:
        """Cancelling drops the call, whether it waits or runs."""
        if self.calls >= self._most_calls:
            raise Busy
        self.calls += 1
        job = _Job(arguments)
        try:
            return await asyncio.wrap_future(self._threads.submit(self._run, job))
        finally:
            self.calls -= 1
            job.drop()

    def warm_up(self) -> None:
        """Starts a process in the background, so that the first call need not wait for one."""
        self._is_stopped = False
        self._threads.submit(self._keep_one_ready)

    def stop(self) -> None:
        """Ends every process. Calls raise Stopped from now on."""
        with self._lock:
            self._is_stopped = True
            workers, self._idle = list(self._all), []
        for worker in workers:
            worker.kill()
        for worker in workers:
            self._end(worker)

    def _keep_one_ready(self) -> None:
        with suppress(Stopped, WorkerLost):
            self._idle.append(self._take())

    def _run(self, job: "_Job") -> Result:
        try:
            return self._attempt(job)
        except WorkerLost:
            if not job.is_dropped and not self._is_stopped:
                self.lost += 1
            # A call changes nothing, so it can be made again.
            return self._attempt(job)

    def _attempt(self, job: "_Job") -> Result:
        if job.is_dropped:
            raise Stopped
        worker = self._take()
        try:
            result: Result = job.run(worker, self._seconds)
        except BaseException:
            self._end(worker)
            raise
        self._idle.append(worker)
        return result

    def _take(self) -> "_Worker":
        """A process that has the current work."""
        worker = self._idle_or_new()
        try:
            worker.take_up(self._work())
        except BaseException:
            self._end(worker)
            raise
        return worker

    def _idle_or_new(self) -> "_Worker":
        with self._lock:
            if self._is_stopped:
                raise Stopped
            while self._idle:
                worker = self._idle.pop()
                if worker.is_alive():
                    return worker
                if not worker.was_killed:
                    self.lost += 1
                self._end(worker)
            worker = _Worker()
            self._all.add(worker)
            return worker

    def _end(self, worker: "_Worker") -> None:
        worker.close()
        self._all.discard(worker)


class _Job:
    """One call, which the event loop may drop while a thread runs it."""

    def __init__(self, arguments: tuple[Any, ...]) -> None:
        self._arguments: tuple[Any, ...] | None = arguments
        self._lock = Lock()
        self._worker: _Worker | None = None

    @property
    def is_dropped(self) -> bool:
        return self._arguments is None

    def run(self, worker: "_Worker", seconds: float) -> Any:
        with self._lock:
            arguments = self._arguments
            if arguments is None:
                return None
            self._worker = worker
        is_late = Event()

        def time_out() -> None:
            is_late.set()
            self._kill_worker()

        timer = Timer(seconds, time_out)
        timer.daemon = True
        timer.start()
        try:
            return worker.ask(arguments)
        except WorkerLost:
            if is_late.is_set():
                raise TooSlow from None
            raise
        finally:
            timer.cancel()
            with self._lock:
                self._worker = None

    def drop(self) -> None:
        with self._lock:
            # A queue may hold the job for a while yet, but not its body.
            self._arguments = None
            is_running = self._worker is not None
        if is_running:
            timer = Timer(GRACE_SECONDS, self._kill_worker)
            timer.daemon = True
            timer.start()

    def _kill_worker(self) -> None:
        """Only while it still runs this job."""
        with self._lock:
            if self._worker:
                self._worker.kill()


class _Worker:
    def __init__(self) -> None:
        command = [sys.executable, "-c", _PROGRAM, *sys.path]
        self._process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        assert self._process.stdin and self._process.stdout
        self._messages, self._replies = self._process.stdin, self._process.stdout
        self._work: bytes | None = None
        self.was_killed = False

    def is_alive(self) -> bool:
        return not self.was_killed and self._process.poll() is None

    def take_up(self, work: bytes) -> None:
        if work is not self._work:
            self.ask(work)
            self._work = work

    def ask(self, message: bytes | tuple[Any, ...]) -> Any:
        try:
            pickle.dump(message, self._messages)
            self._messages.flush()
            result, failure = pickle.load(self._replies)
        except (OSError, EOFError, ValueError, pickle.UnpicklingError):
            raise WorkerLost from None
        if failure:
            raise WorkerFault(failure)
        return result

    def kill(self) -> None:
        self.was_killed = True
        self._process.kill()

    def close(self) -> None:
        self.kill()
        self._process.wait()
        self._replies.close()
        with suppress(OSError):
            self._messages.close()
