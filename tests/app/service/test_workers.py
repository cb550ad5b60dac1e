import asyncio
import os
import time
from functools import partial
from operator import call

import pytest

from sadzba.service.workers import Busy, TooSlow, Workers


@pytest.fixture
def workers():
    """One process, which calls the function that it is sent; and room for one call to wait."""
    workers = Workers(call, count=1, seconds=2, waiting=1)
    yield workers
    workers.stop()


def test_a_process_is_kept_until_it_fails(workers):
    async def scenario():
        first = await workers.call(os.getpid)
        assert await workers.call(os.getpid) == first != os.getpid()
        for failing, error in (
            (partial(int, "one"), RuntimeError),
            (partial(os._exit, 1), EOFError),
            (partial(time.sleep, 60), TooSlow),
        ):
            before = await workers.call(os.getpid)
            with pytest.raises(error):
                await workers.call(failing)
            with pytest.raises(ProcessLookupError):
                os.kill(before, 0)
        assert await workers.call(abs, -1) == 1

    asyncio.run(scenario())


def test_calls_past_the_queue_are_refused(workers):
    async def scenario():
        calls = [workers.call(abs, -number) for number in (1, 2, 3)]
        first, second, third = await asyncio.gather(*calls, return_exceptions=True)
        assert (first, second, type(third)) == (1, 2, Busy)
        assert await workers.call(abs, -4) == 4

    asyncio.run(scenario())
