"""Reads a file in a process of its own.

On a damaged file, a compiled reader may abort or print a panic, and Python can prevent neither.
"""

import pickle
import subprocess
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from typing import Any, TypeVar

from sadzba.dsl.errors import SadzbaError, tr
from sadzba.readers.text import system_cause

_Item = TypeVar("_Item")
_START = (
    f"import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer);import {__name__}; {__name__}.serve()"
)
_is_subprocess = False


class Crash(Exception):
    """The work ended with neither its results nor a refusal."""


def run_in_subprocess(work: Callable[..., Iterable[_Item]], *arguments: Any) -> Iterator[_Item]:
    """The items of `work(*arguments)`, each made while the one before is in use. All must be picklable."""
    if _is_subprocess:
        yield from work(*arguments)
        return
    # -P, so that a user's csv.py in the working folder is not imported.
    command = [sys.executable, "-P", "-c", _START]
    pipe = subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL) as process:
        assert process.stdin and process.stdout
        try:
            with suppress(BrokenPipeError), process.stdin:
                process.stdin.write(pickle.dumps(sys.path) + pickle.dumps((work, arguments)))
            while (message := pickle.load(process.stdout)) is not None:
                if isinstance(message, Exception):
                    raise message
                yield message
        except (EOFError, pickle.UnpicklingError):
            raise Crash(tr("its reader crashed, or ran out of memory")) from None
        finally:
            process.kill()


def serve() -> None:
    """The subprocess's side: takes the work from standard input, and sends its items to standard output."""
    global _is_subprocess
    _is_subprocess = True

    def send(message: object) -> None:
        sys.stdout.buffer.write(pickle.dumps(message, pickle.HIGHEST_PROTOCOL))
        sys.stdout.buffer.flush()

    try:
        work, arguments = pickle.load(sys.stdin.buffer)
        for item in work(*arguments):
            send(item)
        send(None)
    except (SadzbaError, OSError) as error:
        send(error)
    except Exception as error:
        send(Crash(system_cause(error) or type(error).__name__))
