"""Runs a job's parts on a Dask cluster.

A task only computes: its result comes back here and is written once, in order. So a part that Dask runs
again, after it has lost a worker, cannot be doubled.
"""

import logging
import pickle
import pkgutil
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import CancelledError
from typing import Any, Protocol, TypeVar

from sadzba.dsl.errors import SadzbaError, quoted, tr
from sadzba.dsl.extras import needs_extra
from sadzba.readers.sites.parts import Part

PATIENCE_SECONDS = 30
_PARTS_FOR_A_THREAD = 2
# Asking for its name imports it, with the libraries that a job needs.
_JOB_MODULE = "sadzba.batch.job:__name__"

Result = TypeVar("Result", covariant=True)


class PartJob(Protocol[Result]):
    """Can be pickled, and needs no file."""

    def run(self, part: Part) -> Result: ...


def on_cluster(address: str, job: PartJob[Result], parts: Iterable[Part]) -> Generator[Result, None, None]:
    """The parts' results, in order. Raises SadzbaError if the cluster cannot be reached, or fails."""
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
    try:
        with client:
            _check_installation(client, address)
            yield from _in_order(client, job, parts)
    except (OSError, CancelledError, distributed.KilledWorker, ImportError) as error:
        cause = str(error).strip().partition("\n")[0][:300] or type(error).__name__
        message = tr(
            "the cluster at {address} failed ({cause}); check that the workers run, with this Sadzba and "
            "memory enough, and start the batch again",
            address=quoted(address),
            cause=cause,
        )
        raise SadzbaError(message, code="unavailable") from None


def _check_installation(client: Any, address: str) -> None:
    """Without this, Dask fails only when it unpacks a task, and with a message about its own workings."""
    if cause := _import_failure(client.run_on_scheduler):
        message = tr(
            "the scheduler at {address} cannot load Sadzba ({cause}); install this version there, with the "
            "extra `cluster`, and start it again",
            address=quoted(address),
            cause=cause,
        )
        raise SadzbaError(message, code="unavailable")
    if cause := _import_failure(client.run):
        message = tr(
            "a worker of the cluster at {address} cannot load Sadzba ({cause}); install this version for "
            "each, with the extra `cluster`, and start them again",
            address=quoted(address),
            cause=cause,
        )
        raise SadzbaError(message, code="unavailable")


def _import_failure(run: Callable[..., object]) -> str | None:
    try:
        # A function of the standard library, since one of ours could not be unpacked either.
        run(pkgutil.resolve_name, _JOB_MODULE)
    except ImportError as error:
        return str(error).partition("\n")[0][:300] or type(error).__name__
    return None


def _in_order(client: Any, job: PartJob[Result], parts: Iterable[Part]) -> Iterator[Result]:
    """Keeps every worker busy, but no more than a few results waiting."""
    # A task rather than scattered data, so that it can be made again if its worker is lost.
    shared = client.submit(pickle.loads, pickle.dumps(job), pure=False)
    running: deque[Any] = deque()
    for part in parts:
        running.append(client.submit(type(job).run, shared, part, pure=False))
        while len(running) > _PARTS_FOR_A_THREAD * max(1, sum(client.nthreads().values())):
            yield _result(client, running.popleft())
    while running:
        yield _result(client, running.popleft())


def _result(client: Any, future: Any) -> Any:
    had_workers = True
    while True:
        try:
            return future.result(timeout=PATIENCE_SECONDS)
        except TimeoutError:
            # A worker that is being replaced gets one more wait.
            has_workers = bool(client.nthreads())
            if not has_workers and not had_workers:
                raise ConnectionError("it has no workers") from None
            had_workers = has_workers
