"""What runs in a worker. It reads pickled messages on standard input, and answers each on standard output."""

import os
import pickle
import sys
from collections.abc import Callable
from queue import SimpleQueue
from threading import Thread
from typing import Any, BinaryIO

from sadzba.service.log import trace_of


def main() -> None:
    """A message is a pickled function to call from now on, or else the arguments of a call."""
    replies = os.fdopen(os.dup(1), "wb")
    # Whatever a library prints must not pass for a reply.
    os.dup2(2, 1)
    messages: SimpleQueue[bytes | tuple[Any, ...]] = SimpleQueue()
    Thread(target=_read, args=(sys.stdin.buffer, messages), daemon=True).start()
    work: Callable[..., Any]
    while True:
        message = messages.get()
        result, failure = None, None
        try:
            if isinstance(message, bytes):
                work = pickle.loads(message)
            else:
                result = work(*message)
        except Exception as error:
            failure = trace_of(error)
        try:
            pickle.dump((result, failure), replies)
            replies.flush()
        except OSError:
            os._exit(0)


def _read(source: BinaryIO, messages: "SimpleQueue[Any]") -> None:
    """Reads even during a call, so that the worker ends as soon as its server does, however that ends."""
    try:
        while True:
            messages.put(pickle.load(source))
    finally:
        os._exit(0)
