"""Lets reading and writing go on in a thread of their own, while the caller computes.

Polars and NumPy let go of Python's lock as they work, so that a second core has something to do.
"""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from queue import SimpleQueue
from threading import Semaphore
from typing import Generic, TypeVar

_Item = TypeVar("_Item")
# How often a caller that waits looks whether the writing has failed.
_PATIENCE_SECONDS = 0.1


def read_ahead(items: Iterator[_Item]) -> Iterator[_Item]:
    """The same items, none of which may be None. Each is made while the one before it is in use."""
    with ThreadPoolExecutor(1) as thread:
        item = next(items, None)
        while item is not None:
            coming = thread.submit(next, items, None)
            yield item
            item = coming.result()


def write_behind(items: Iterable[_Item], write: Callable[[Iterator[_Item]], None]) -> None:
    """As `write(items)`, but the items are made in this thread and written in another."""
    writer = WriteBehind(write)
    try:
        for item in items:
            writer.add(item)
        writer.finish()
    finally:
        writer.abandon()


class WriteBehind(Generic[_Item]):
    """Runs `write` on the items that are added, none of which may be None. One at most is kept waiting.

    What `write` raises is raised by a later `add`, or by `finish`. Call `abandon` in any case.
    """

    def __init__(self, write: Callable[[Iterator[_Item]], None]) -> None:
        self._items: SimpleQueue[_Item | None] = SimpleQueue()
        self._has_room = Semaphore(1)
        self._thread = ThreadPoolExecutor(1)
        self._write = write
        self._writing: Future[None] | None = None

    def add(self, item: _Item) -> None:
        if self._writing is None:
            self._writing = self._thread.submit(self._write, self._taken())
        while not self._has_room.acquire(timeout=_PATIENCE_SECONDS):
            if self._writing.done():
                self._writing.result()
        self._items.put(item)

    def finish(self) -> None:
        self._items.put(None)
        if self._writing:
            self._writing.result()

    def abandon(self) -> None:
        """Returns once nothing is being written any more, however that ended."""
        self._items.put(None)
        self._thread.shutdown()

    def _taken(self) -> Iterator[_Item]:
        while (item := self._items.get()) is not None:
            self._has_room.release()
            yield item
