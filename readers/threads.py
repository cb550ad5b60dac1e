"""Lets reading and writing go on in a thread of their own, while the caller computes.

Polars and NumPy let go of Python's lock as they work, so that a second core has something to do.
"""

from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, TypeVar

_Item = TypeVar("_Item")


def read_ahead(items: Iterator[_Item]) -> Iterator[_Item]:
    """The same items, none of which may be None. Each is made while the one before it is in use."""
    with ThreadPoolExecutor(1) as thread:
        item = next(items, None)
        while item is not None:
            coming = thread.submit(next, items, None)
            yield item
            item = coming.result()


class WriteBehind:
    """Does one piece of work at a time. What a piece raises is raised by the next call."""

    def __init__(self) -> None:
        self._thread = ThreadPoolExecutor(1)
        self._running: Future[Any] | None = None

    def start(self, work: Callable[..., object], *arguments: Any) -> None:
        self.wait()
        self._running = self._thread.submit(work, *arguments)

    def wait(self) -> None:
        running, self._running = self._running, None
        if running:
            running.result()

    def close(self) -> None:
        """Returns once nothing is running any more, however that ended."""
        self._thread.shutdown()
