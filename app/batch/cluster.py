"""Runs a job on a Dask cluster.

A task only computes: its result comes back here and is written once, in order. So a task that Dask runs
again, after it has lost a worker, cannot be doubled.
"""

import logging
import operator
import pickle
import pkgutil
import secrets
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from functools import lru_cache
from typing import Any, Protocol, TypeVar

import attrs

from sadzba.batch.workers import Call, Future
from sadzba.dsl.errors import SadzbaError, quoted, tr
from sadzba.dsl.extras import needs_extra
from sadzba.readers.sites.parts import Part, collected

PATIENCE_SECONDS = 30
_PARTS_FOR_A_THREAD = 2
# Ours are always asked for by name, through the standard library. Sent as they are, they would fail within
# Dask on a machine that lacks them, with a message about its own workings.
_JOB_MODULE = "sadzba.batch.job:__name__"
_INSTALLATION, _RUN = "sadzba.batch.tasks:INSTALLATION", "sadzba.batch.tasks:run"

Result = TypeVar("Result", covariant=True)


class PartJob(Protocol[Result]):
    """Can be pickled, and needs no file."""

    def run(self, part: Part) -> Result: ...


@contextmanager
def cluster_at(address: str | None) -> Iterator["Cluster | None"]:
    """None without an address. Raises SadzbaError if the cluster cannot be reached, or lacks this Sadzba."""
    if not address:
        yield None
        return
    with needs_extra("cluster", "--scheduler"):
        import distributed

    connect: Any = distributed.Client
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        client = connect(address, timeout=PATIENCE_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        message = tr(
            "no scheduler answers at {address} ({cause}); start one with `dask scheduler`, and give its "
            "address as tcp://HOST:PORT",
            address=quoted(address),
            cause=str(error),
        )
        raise SadzbaError(message, code="unavailable") from None
    with client:
        yield Cluster(client, address)


def run_parts(
    cluster: "Cluster | None", job: PartJob[Result], parts: Iterable[Part]
) -> Generator[Result, None, None]:
    """The parts' results, in order. Keeps every worker busy, but no more than a few results waiting."""
    if cluster is None:
        yield from map(job.run, parts)
        return
    # A task rather than scattered data, so that it can be made again if its worker is lost.
    shared = cluster.submit(bytes, [Call((pickle.dumps(job),))])
    running: deque[Future] = deque()
    for part in parts:
        # The cells go along, since a worker might have another file under the same name.
        whole = attrs.evolve(part, cells=collected(part.cells, part.file))
        running += cluster.submit(_run_part, [Call((whole,), shared)])
        while len(running) > _PARTS_FOR_A_THREAD * cluster.threads:
            yield cluster.result(running.popleft())
    while running:
        yield cluster.result(running.popleft())


def _run_part(part: Part, job: bytes) -> object:
    return _unpickled(job).run(part)


@lru_cache(maxsize=1)
def _unpickled(job: bytes) -> Any:
    return pickle.loads(job)


class Cluster:
    """The `Workers` behind a scheduler. Each of its failures is raised as a SadzbaError."""

    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address
        self._installation = pkgutil.resolve_name(_INSTALLATION)
        with self._failures_worded():
            self._check_scheduler()
            self._check_workers()

    @property
    def threads(self) -> int:
        with self._failures_worded():
            return max(1, sum(self._client.nthreads().values()))

    def submit(self, function: Callable[..., Any], calls: Iterable[Call]) -> list[Future]:
        import dask
        from dask.task_spec import Task

        packed, needs = [], []
        for call in calls:
            packed.append(pickle.dumps((function, call.arguments), pickle.HIGHEST_PROTOCOL))
            needs.append(list(call.needs))
        if not packed:
            return []
        # Dask spreads the tasks of one name evenly, rather than by where their inputs lie.
        name = f"{function.__name__.strip('_')}-{secrets.token_hex(16)}"
        keys = [(name, number) for number in range(len(packed))]
        runs = [Task(None, pkgutil.resolve_name, _RUN)] * len(keys)
        installations = [self._installation] * len(keys)
        # The rows of sites are sent within the tasks on purpose, so that they outlast any worker.
        quiet = dask.config.set({"distributed.admin.large-graph-warning-threshold": "1 TB"})
        with quiet, self._failures_worded():
            futures: list[Future] = self._client.map(
                operator.call, runs, installations, packed, needs, key=keys, pure=False
            )
        return futures

    def result(self, future: Future) -> Any:
        with self._failures_worded():
            return self._awaited(future)

    def _awaited(self, future: Future) -> Any:
        had_workers = True
        while True:
            try:
                return future.result(timeout=PATIENCE_SECONDS)
            except TimeoutError:
                # A worker that is being replaced gets one more wait.
                has_workers = bool(self._client.nthreads())
                if not has_workers and not had_workers:
                    raise ConnectionError("it has no workers") from None
                had_workers = has_workers
            except ImportError:
                # One that joined late.
                self._check_workers()
                raise

    @contextmanager
    def _failures_worded(self) -> Iterator[None]:
        from distributed import KilledWorker

        try:
            yield
        except (OSError, CancelledError, KilledWorker, ImportError, MemoryError) as error:
            message = tr(
                "the cluster at {address} failed ({cause}); check that the workers run, with this Sadzba and "
                "memory enough, and start the batch again",
                address=quoted(self._address),
                cause=_first_line(error),
            )
            raise SadzbaError(message, code="unavailable") from None

    def _check_scheduler(self) -> None:
        try:
            self._client.run_on_scheduler(pkgutil.resolve_name, _JOB_MODULE)
        except ImportError as error:
            message = tr(
                "the scheduler at {address} cannot load Sadzba ({cause}); install this version there, "
                "with the extra `cluster`, and start it again",
                address=quoted(self._address),
                cause=_first_line(error),
            )
            raise SadzbaError(message, code="unavailable") from None

    def _check_workers(self) -> None:
        answers = self._client.run(pkgutil.resolve_name, _INSTALLATION, on_error="return")
        for worker, answer in sorted(answers.items()):
            if isinstance(answer, ImportError):
                message = tr(
                    "a worker of the cluster at {address}, {worker}, cannot load Sadzba ({cause}); "
                    "install this version for each, with the extra `cluster`, and start them again",
                    address=quoted(self._address),
                    worker=quoted(worker),
                    cause=_first_line(answer),
                )
                raise SadzbaError(message, code="unavailable") from None
            # Any other error is that of a worker which has just left.
            if isinstance(answer, str) and answer != self._installation:
                message = tr(
                    "a worker of the cluster at {address}, {worker}, has another version ({theirs}) "
                    "than this command ({ours}); install the same for each, and start them again",
                    address=quoted(self._address),
                    worker=quoted(worker),
                    theirs=answer,
                    ours=self._installation,
                )
                raise SadzbaError(message, code="unavailable") from None


def _first_line(error: BaseException) -> str:
    return str(error).strip().partition("\n")[0][:300] or type(error).__name__
