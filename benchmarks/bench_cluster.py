"""`sadzba batch --meter --scheduler`: the work and the memory left to the command, and the sizing from them.

Workers can be added and the command cannot, so its share of the processor time bounds the speed-up. The share
is measured on a month of quarter-hours. What the command needs follows the sites more than their
quarter-hours, so it is measured again on more sites with a day each. The scheduler and the workers are real
processes on loopback.
"""

import json
import math
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl
import psutil
from measuring import at_most, run_process, scaled

FEW_SITES, SITES, MANY_SITES = 100, 100 + scaled(15_900), 100 + scaled(79_900)
WORKERS = 2
COUNTRY = 3_000_000
SHARE_TARGET, MEMORY_TARGET = 5, 8
ROWS_IN_A_FILE = 12_000_000
LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
JANUARY = pl.datetime_range(
    datetime(2023, 1, 1),
    datetime(2023, 2, 1),
    "15m",
    closed="left",
    time_zone="Europe/Bratislava",
    eager=True,
)
# The command, which tells its processor time. Its imports come first: they do not grow with the job.
COMMAND = """
import os, time, distributed, sadzba.batch.run, sadzba.batch.tasks, sadzba.commands.batch
from sadzba.cli import main
began = time.process_time()
main(standalone_mode=False)
print(time.process_time() - began + os.times().children_user + os.times().children_system)
"""


class Cost(NamedTuple):
    """Seconds of processor time, and the most bytes that the command held."""

    command: float
    scheduler: float
    workers: float
    memory: float


def write_sites(path: Path, count: int) -> pl.Series:
    """X2 sites with varied contracts. One in a hundred is in a pool of five, whose members lie far apart."""
    draw, number = np.random.default_rng(5), np.arange(count)
    mrk = draw.integers(600, 900, count)
    is_pooled = pl.lit(pl.Series(number % 100 == 0))
    sites = pl.select(
        id="24ZZS" + pl.int_range(count).cast(pl.String).str.zfill(11),
        tariff=pl.lit("X2"),
        mrk=mrk,
        rk=pl.when(~is_pooled).then(pl.Series(mrk - draw.integers(0, 200, count))),
        rk_type=pl.Series(["12m", "3m", "1m"]).gather(number % 3),
        pool=pl.when(is_pooled).then(pl.Series(number // 100 % math.ceil(count / 500)).cast(pl.String)),
    )
    sites.write_csv(path)
    return sites["id"]


def write_meter_files(folder: Path, ids: pl.Series, starts: pl.Series) -> None:
    """Noise in two channels, site after site, in a few Parquet files."""
    folder.mkdir()
    draw, step = np.random.default_rng(6), ROWS_IN_A_FILE // len(starts)
    for first in range(0, len(ids), step):
        own = ids.slice(first, step)
        rows = len(own) * len(starts)
        pl.DataFrame(
            {
                "id": own.gather(np.repeat(np.arange(len(own), dtype=np.uint32), len(starts))),
                "start": pl.concat([starts] * len(own), rechunk=True),
                "energy": draw.integers(0, 14_000, rows, np.int16) / 100,
                "reactive": draw.integers(0, 6_000, rows, np.int16) / 100,
            }
        ).write_parquet(folder / f"{first:08}.parquet", compression="snappy")


@contextmanager
def cluster(folder: Path) -> Iterator[tuple[str, list[psutil.Process]]]:
    """The address; and the processes, the scheduler's first."""
    from distributed import Client

    file = folder / "scheduler.json"
    commands = [("scheduler", "--port", "0"), *[("worker", "--nthreads", "1", "--no-nanny")] * WORKERS]
    with ExitStack() as stack:
        processes = []
        for each in commands:
            process = psutil.Popen(
                [sys.executable, "-m", "dask", *each, "--scheduler-file", file, *LOOPBACK],
                env={**os.environ, "POLARS_MAX_THREADS": "1"},
                stderr=subprocess.DEVNULL,
            )
            stack.enter_context(process)
            stack.callback(process.terminate)
            processes.append(process)
        with Client(scheduler_file=str(file), timeout=60) as client:
            client.wait_for_workers(WORKERS, timeout=60)
            address = client.scheduler.address
        yield address, processes


def seconds_of(process: psutil.Process) -> float:
    """With those of its children, running or ended."""
    return sum(sum(each.cpu_times()[:4]) for each in (process, *process.children(recursive=True)))


def cost_of(
    folder: Path, count: int, starts: pl.Series, address: str, processes: list[psutil.Process]
) -> Cost:
    folder.mkdir()
    write_meter_files(folder / "meter", write_sites(folder / "sites.csv", count), starts)
    files = (folder / "sites.csv", "--meter", folder / "meter", "--out", folder / "bills.parquet")
    before = [seconds_of(each) for each in processes]
    run = run_process(
        [sys.executable, "-c", COMMAND, "batch", "0243/2023/E", *files, "--scheduler", address, "--json"]
    )
    scheduler, *workers = (seconds_of(each) - then for each, then in zip(processes, before, strict=True))
    summary, _, seconds = run.output.strip().rpartition("\n")
    if (bills := json.loads(summary)["bills"]) != count:
        raise SystemExit(f"{bills} bills for {count} sites")
    cost = Cost(float(seconds), scheduler, sum(workers), run.memory)
    print(
        f"  {count:9,} sites of {len(starts):5,} quarter-hours {run.seconds:6.1f} s; processor time: command "
        f"{cost.command:.2f} s, scheduler {scheduler:.2f} s, workers {cost.workers:.1f} s; "
        f"the command holds {run.memory / 1e6:,.0f} MB"
    )
    return cost


def for_each_further_site(few: Cost, month: Cost, many: Cost) -> Cost:
    """Without what a run costs only once. Of the two estimates for the command, the higher is taken."""
    by_month = Cost(*((more - less) / (SITES - FEW_SITES) for more, less in zip(month, few, strict=True)))
    by_day = Cost(*((more - less) / (MANY_SITES - FEW_SITES) for more, less in zip(many, few, strict=True)))
    return Cost(
        max(by_month.command, by_day.command),
        max(by_month.scheduler, by_day.scheduler),
        by_month.workers,
        by_day.memory,
    )


def share_of(cost: Cost) -> float:
    """The command's, in per cent."""
    return 100 * cost.command / (cost.command + cost.scheduler + cost.workers)


def print_sizing(country: Cost) -> None:
    print(f"Extrapolated, not run: {COUNTRY:,} sites for a month, on cores and disks like these")
    print(
        f"  processor time: command {country.command:,.0f} s, scheduler {country.scheduler:,.0f} s, "
        f"workers {country.workers:,.0f} s"
    )
    for count in (2, 8, 32):
        # The scheduler works while the workers do, and the command mostly before and after them.
        seconds = max(country.workers / count, country.scheduler) + country.command
        print(f"  {count:3} one-core workers: {seconds / 60:.1f} min")


def main() -> int:
    print(f"X2 sites of 0243/2023/E with meter data, on {WORKERS} one-core workers")
    with tempfile.TemporaryDirectory() as name, cluster(Path(name)) as machines:
        folder = Path(name)
        # The first run makes the workers import all that they need.
        _, few = (cost_of(folder / each, FEW_SITES, JANUARY, *machines) for each in ("first", "few"))
        month = cost_of(folder / "month", SITES, JANUARY, *machines)
        many = cost_of(folder / "many", MANY_SITES, JANUARY[:96], *machines)
    site = for_each_further_site(few, month, many)
    print(
        f"  each further site: command {site.command * 1e6:.1f} µs and {site.memory:,.0f} bytes, "
        f"scheduler {site.scheduler * 1e6:.1f} µs, workers {site.workers * 1e6:.0f} µs"
    )
    print(f"  the command's share of the whole run of {SITES:,} sites: {share_of(month):.1f} %")
    country = Cost(*(once + each * COUNTRY for once, each in zip(few, site, strict=True)))
    print_sizing(country)
    met = [
        at_most("the command's share of each further site", share_of(site), SHARE_TARGET, "%"),
        at_most(f"its memory for {COUNTRY:,} sites, extrapolated", country.memory / 1e9, MEMORY_TARGET, "GB"),
    ]
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
