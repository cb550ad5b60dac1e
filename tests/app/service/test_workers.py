import asyncio
import os
import pickle
import signal
import time
from functools import partial
from operator import call

import pytest

from sadzba.service.log import WorkerFault
from sadzba.service.workers import Busy, Stopped, TooSlow, WorkerLost, Workers

CALL = pickle.dumps(call)


@pytest.fixture
def workers(request):
    """One process, which calls the function that it is sent; and room for one call to wait."""
    seconds = getattr(request, "param", 600)
    workers = Workers(lambda: CALL, count=1, seconds=seconds, waiting=1)
    yield workers
    workers.stop()


@pytest.mark.parametrize("workers", [1], indirect=True)
def test_a_process_is_kept_until_it_fails(workers):
    async def scenario():
        first = await workers.call(os.getpid)
        assert await workers.call(os.getpid) == first != os.getpid()
        for failing, error in (
            (partial(int, "one"), WorkerFault),
            (partial(os._exit, 1), WorkerLost),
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


async def sleeping(workers, flag):
    """A call that has started, and would run for ten minutes the first time that it is made."""
    script = (
        f"import os, time\nif not os.path.exists({str(flag)!r}): os.mkdir({str(flag)!r}); time.sleep(600)"
    )
    task = asyncio.create_task(workers.call(exec, script))
    while not flag.exists():
        await asyncio.sleep(0.01)
    return task


def test_a_cancelled_call_is_dropped_whether_it_runs_or_waits(workers, tmp_path):
    async def scenario():
        running = await sleeping(workers, tmp_path / "started")
        waiting = asyncio.create_task(workers.call(os.mkdir, tmp_path / "never"))
        await asyncio.sleep(0)
        waiting.cancel()
        running.cancel()
        await asyncio.wait([waiting, running])
        assert await workers.call(abs, -1) == 1
        assert ((tmp_path / "never").exists(), workers.processes, workers.lost) == (False, 1, 0)

    asyncio.run(asyncio.wait_for(scenario(), 120))


def test_a_call_whose_process_is_killed_is_made_again(workers, tmp_path):
    async def scenario():
        pid = await workers.call(os.getpid)
        running = await sleeping(workers, tmp_path / "started")
        os.kill(pid, signal.SIGKILL)
        assert (await running, workers.lost) == (None, 1)

    asyncio.run(asyncio.wait_for(scenario(), 120))


def test_stopping_ends_running_and_waiting_calls(workers, tmp_path):
    async def scenario():
        calls = [await sleeping(workers, tmp_path / "started"), asyncio.create_task(workers.call(abs, -1))]
        await asyncio.sleep(0)
        workers.stop()
        assert [type(each) for each in await asyncio.gather(*calls, return_exceptions=True)] == [Stopped] * 2
        assert workers.processes == 0

    asyncio.run(asyncio.wait_for(scenario(), 120))
