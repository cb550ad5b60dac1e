"""Lets a long-running process see its files as they were when it first looked."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from pathlib import Path
from typing import Any, TypeVar

Found = TypeVar("Found")


class Snapshot:
    """What was found on the disk while it was in use. It can be pickled, for another process to share."""

    def __init__(self) -> None:
        self.found: dict[tuple[str, Path], Any] = {}

    @contextmanager
    def in_use(self) -> Iterator[None]:
        """In this thread, each look at a path is made once, and later gives what it gave then."""
        token = _in_use.set(self)
        try:
            yield
        finally:
            _in_use.reset(token)


_in_use: ContextVar[Snapshot | None] = ContextVar("snapshot", default=None)


def kept_in_snapshot(look: Callable[[Path], Found]) -> Callable[[Path], Found]:
    """Marks a function that looks at the disk. A look that raises is not kept."""

    @wraps(look)
    def look_once(path: Path) -> Found:
        snapshot = _in_use.get()
        if snapshot is None:
            return look(path)
        key = look.__name__, path
        if key not in snapshot.found:
            snapshot.found[key] = look(path)
        found: Found = snapshot.found[key]
        return found

    return look_once
