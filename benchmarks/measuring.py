"""How the benchmarks size their work, time it, and hold a figure to its target."""

import os
import subprocess
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import psutil

# To try a script out, as with 0.01. The targets are for the full size.
SCALE = float(os.environ.get("SADZBA_BENCH_SCALE", "1"))
_SAMPLE_SECONDS = 0.05


def scaled(count: int) -> int:
    return max(1, round(count * SCALE))


class Run(NamedTuple):
    seconds: float
    # The most bytes that the process and all its children held at once.
    memory: int
    output: str


def run_process(command: Sequence[object], statuses: Sequence[int] = (0,)) -> Run:
    """Memory is sampled twenty times a second. What processes share is counted for each."""
    samples, is_over = [0], threading.Event()

    def sample(process: psutil.Process) -> None:
        while not is_over.wait(_SAMPLE_SECONDS):
            with suppress(psutil.Error):
                samples.append(sum(x.memory_info().rss for x in (process, *process.children(recursive=True))))

    began = time.perf_counter()
    with psutil.Popen(
        list(map(str, command)), stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as process:
        sampler = threading.Thread(target=sample, args=[process])
        sampler.start()
        try:
            output, errors = process.communicate()
            seconds = time.perf_counter() - began
        finally:
            is_over.set()
            sampler.join()
    if process.returncode not in statuses:
        raise SystemExit(f"{command} ended with status {process.returncode}:\n{errors}")
    return Run(seconds, max(samples), output)


def at_most(title: str, ratio: float, target: float, unit: str = "×") -> bool:
    return _reported(f"{title}: {ratio:.2f} {unit} (target: at most {target:g})", ratio <= target)


def at_least(title: str, ratio: float, target: float) -> bool:
    return _reported(f"{title}: {ratio:.2f} × (target: at least {target:g})", ratio >= target)


def _reported(line: str, is_met: bool) -> bool:
    print(f"  {'met' if is_met else 'MISSED':7}{line}")
    return is_met
