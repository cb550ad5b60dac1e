"""Reads files in processes of their own.

On a damaged Parquet file, Polars may abort or print a panic, and Python can prevent neither.
"""

import atexit
import gc
import importlib
import os
import pickle
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import Any, Generic, TypeVar

from sadzba.dsl.errors import SadzbaError, tr
from sadzba.readers.text import system_cause

_Item = TypeVar("_Item")
_START = (
    f"import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer);import {__name__}; {__name__}.serve()"
)
_SETTINGS = {
    # Polars hands this to its allocator, which otherwise gives back the pages that the next batch needs.
    "_RJEM_MALLOC_CONF": "dirty_decay_ms:10000",
    # NumPy starts threads for linear algebra, which is never used here.
    "OPENBLAS_NUM_THREADS": "1",
}
_VALUES_KEPT = 4
_OBJECTS_BETWEEN_COLLECTIONS = 50_000
# Starting Polars takes longer than reading most files, so a process waits this long for more work.
_IDLE_SECONDS = 60
# Each waiting process, with the id of the one that started it, and when it was last used.
_waiting: list[tuple["subprocess.Popen[bytes]", int, float]] = []
_is_subprocess = False


class Crash(Exception):
    """The work ended with neither its results nor a refusal."""


def run_in_subprocess(work: Callable[..., Iterable[_Item]], *arguments: Any) -> Iterator[_Item]:
    """The items of `work(*arguments)`, each made while the one before is in use. All must be picklable."""
    if _is_subprocess:
        yield from work(*arguments)
        return
    job = pickle.dumps((os.getcwd(), work, arguments), pickle.HIGHEST_PROTOCOL)
    process = _take_waiting() or _start()
    assert process.stdout
    try:
        _send(process, job)
        while (message := pickle.load(process.stdout)) is not None:
            if isinstance(message, Exception):
                raise message
            yield message
    except BaseException as error:
        _stop(process)
        if isinstance(error, EOFError | pickle.UnpicklingError):
            raise Crash(tr("its reader crashed, or ran out of memory")) from None
        raise
    _waiting.append((process, os.getpid(), time.monotonic()))


def call_in_subprocess(work: Callable[..., _Item], *arguments: Any) -> _Item:
    """The result of `work(*arguments)`. Raises what that raises, or Crash."""
    results: list[_Item] = list(run_in_subprocess(_as_one_item, work, *arguments))
    return results[0]


def _as_one_item(work: Callable[..., _Item], *arguments: Any) -> list[_Item]:
    return [work(*arguments)]


def start_early_for(path: Path, module: str) -> None:
    """If the path looks like Parquet, a process imports the module now, while this one imports its own."""
    with suppress(OSError):
        if is_named_parquet(path) and not _waiting:
            _waiting.append((_start(module), os.getpid(), time.monotonic()))


def is_named_parquet(path: object) -> bool:
    """Whether it is the path of a regular file with such a name, or of a folder that has one."""
    if not isinstance(path, str | os.PathLike):
        return False
    if os.path.isdir(path):
        return any(Path(path).glob("*.parquet"))
    return os.path.isfile(path) and Path(path).suffix.lower() == ".parquet"


class Reused(Generic[_Item]):
    """A large value that never changes. Each side converts it once, however often it is sent."""

    def __init__(self, value: _Item) -> None:
        self.value = value

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickled, (_pickled(self.value),)


@lru_cache(_VALUES_KEPT)
def _pickled(value: object) -> bytes:
    return pickle.dumps(value, pickle.HIGHEST_PROTOCOL)


@lru_cache(_VALUES_KEPT)
def _unpickled(data: bytes) -> Reused[Any]:
    return Reused(pickle.loads(data))


def _start(*modules: str) -> "subprocess.Popen[bytes]":
    # -P, so that a user's csv.py in the working folder is not imported.
    command, pipe = [sys.executable, "-P", "-c", _START, *modules], subprocess.PIPE
    environment = {**os.environ, **_SETTINGS}
    process = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL, env=environment)
    _send(process, pickle.dumps(sys.path))
    return process


def _send(process: "subprocess.Popen[bytes]", data: bytes) -> None:
    assert process.stdin
    with suppress(BrokenPipeError):
        process.stdin.write(data)
        process.stdin.flush()


def _take_waiting() -> "subprocess.Popen[bytes] | None":
    with suppress(IndexError):
        while True:
            process, owner, used = _waiting.pop()
            # After a fork, the process is still the parent's.
            if owner != os.getpid():
                continue
            if time.monotonic() - used < _IDLE_SECONDS / 2 and process.poll() is None:
                return process
            _stop(process)
    return None


def _stop(process: "subprocess.Popen[bytes]") -> None:
    process.kill()
    with suppress(BrokenPipeError), process:
        pass


@atexit.register
def _stop_waiting() -> None:
    while process := _take_waiting():
        _stop(process)


def serve() -> None:
    """The subprocess's side: takes work from standard input, and sends its items to standard output."""
    global _is_subprocess
    _is_subprocess = True
    # Reading makes many small objects and hardly any cycles, so looking for those seldom saves time.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)

    def send(message: object) -> None:
        sys.stdout.buffer.write(pickle.dumps(message, pickle.HIGHEST_PROTOCOL))
        sys.stdout.buffer.flush()

    try:
        for module in sys.argv[1:]:
            importlib.import_module(module)
        while True:
            leaving = threading.Timer(_IDLE_SECONDS, os._exit, [0])
            leaving.start()
            has_work = sys.stdin.buffer.peek(1)  # type: ignore[union-attr]
            leaving.cancel()
            if not has_work:
                return
            folder, work, arguments = pickle.load(sys.stdin.buffer)
            os.chdir(folder)
            for item in work(*arguments):
                send(item)
            # On Windows, a folder cannot be removed while a process is in it.
            os.chdir(os.sep)
            send(None)
    except (SadzbaError, OSError) as error:
        send(error)
    except Exception as error:
        send(Crash(system_cause(error) or type(error).__name__))
