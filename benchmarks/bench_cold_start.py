"""A whole `sadzba bill` process against one that only imports the libraries that it rests on."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from measuring import at_most, scaled

ROOT = Path(__file__).parent.parent
SADZBA = str(Path(sys.executable).with_name("sadzba"))
BILL = [SADZBA, "bill", "0243/2023/E", "examples/steel-plant.toml"]
# The build has checked the bundled decisions, but cannot have seen this one.
OWN_FILE = [SADZBA, "check", "examples/zsd-2026.tariff"]
BASELINE = [sys.executable, "-c", "import lark, attrs"]
ROUNDS = scaled(21)
TARGET = 3.0


def seconds(command: list[str], cache: str) -> float:
    # An installed package has its bytecode, so a checkout must be let write its own.
    environment = {**os.environ, "SADZBA_CACHE": cache, "PYTHONDONTWRITEBYTECODE": ""}
    started = time.perf_counter()
    subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, check=True)
    return time.perf_counter() - started


def first_run(command: list[str]) -> float:
    with tempfile.TemporaryDirectory() as empty:
        return seconds(command, empty)


def main() -> int:
    with tempfile.TemporaryDirectory() as cache:
        seconds(BILL, cache)
        # They take turns, so that a busy moment costs both alike.
        rounds = [
            (seconds(BASELINE, cache), seconds(BILL, cache), first_run(BILL), first_run(OWN_FILE))
            for _ in range(ROUNDS)
        ]
    baseline, bill, first, own = map(statistics.median, zip(*rounds, strict=True))

    print(f"A cold start, median of {ROUNDS} processes")
    print(f"  import lark, attrs   {baseline:.3f} s")
    print(f"  sadzba bill          {bill:.3f} s")
    print(f"  with an empty cache  {first:.3f} s")
    print(f"  a file of one's own  {own:.3f} s, {own / baseline:.2f} × (no target)")
    met = [
        at_most("a cold bill", bill / baseline, TARGET),
        at_most("the first run", first / baseline, TARGET),
    ]
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
