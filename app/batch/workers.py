"""What a job needs of those who share its work."""

from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple, Protocol

# Stands for the result of a call that has been submitted.
Future = Any


class Call(NamedTuple):
    """The results of `needs` follow the `arguments`. They may be made only of Python's own types."""

    arguments: tuple[Any, ...]
    needs: Sequence[Future] = ()


class Workers(Protocol):
    """A call may be run more than once, so it must change nothing."""

    @property
    def threads(self) -> int: ...

    def submit(self, function: Callable[..., Any], calls: Iterable[Call]) -> list[Future]: ...

    def result(self, future: Future) -> Any:
        """Waits for it. Raises what a call raised."""
        ...


class LocalWorkers:
    """Threads of this process. That is enough for calls that do their work in a subprocess."""

    def __init__(self, threads: int) -> None:
        self.threads = threads
        self._pool = ThreadPoolExecutor(threads)

    def submit(self, function: Callable[..., Any], calls: Iterable[Call]) -> list[Future]:
        def run(call: Call) -> Any:
            # What a call needs was submitted before it, and so has been started.
            return function(*call.arguments, *(each.result() for each in call.needs))

        return [self._pool.submit(run, each) for each in calls]

    def result(self, future: Future) -> Any:
        return future.result()

    def close(self) -> None:
        self._pool.shutdown(cancel_futures=True)
