"""What a job needs of those who share its work."""

from collections.abc import Callable, Iterable, Sequence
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
