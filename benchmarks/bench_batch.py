"""`sadzba batch` from file to file, on a mixed portfolio under 0177/2025/E.

Ten times the sites may take twelve times as long, and 2 GB at most. The rates are those behind the sizing of
a cluster in docs/batch.md. Each time is a whole run of the command, with its start-up.
"""

import json
import os
import sys
import tempfile
from pathlib import Path

import polars as pl
from measuring import at_most, run_process, scaled
from portfolios import mixed_sites

MILLION = scaled(1_000_000)
TIME_TARGET = 12
MEMORY_TARGET = 2e9
CLUSTER_MILLIONS = 3


def run(title: str, sites: Path, out: Path, rows: int, *options: str) -> tuple[float, int]:
    """Seconds, and the most bytes of memory that the command and its children held at once."""
    command = [
        sys.executable,
        "-m",
        "sadzba",
        "batch",
        "0177/2025/E",
        sites,
        "--out",
        out,
        "--json",
        *options,
    ]
    seconds, memory, printed = run_process(command)
    summary = json.loads(printed)
    if summary["bills"] != rows:
        raise SystemExit(f"{title}: {summary['bills']} bills for {rows} sites")
    print(f"  {title:30}{rows:11,} sites {seconds:6.1f} s {rows / seconds:10,.0f} /s {memory / 1e6:6,.0f} MB")
    out.unlink()
    return seconds, memory


def write_sites(folder: Path) -> None:
    (folder / "parts").mkdir()
    for seed in range(10):
        sites = mixed_sites(MILLION, seed)
        for name in ("10.csv", "1.csv")[: 1 + (seed == 0)]:
            with (folder / name).open("ab") as file:
                sites.write_csv(file, include_header=seed == 0)
        sites.write_parquet(folder / f"part.{seed}.parquet")
    pl.scan_parquet(folder / "part.*.parquet").sink_parquet(folder / "10.parquet")
    pl.scan_parquet(folder / "part.0.parquet").sink_parquet(folder / "1.parquet")
    for seed in range(CLUSTER_MILLIONS):
        (folder / f"part.{seed}.parquet").rename(folder / "parts" / f"part.{seed}.parquet")


def scales(folder: Path, kind: str) -> bool:
    (small, _), (large, memory) = (
        run(f"{kind} to {kind}", folder / f"{millions}.{kind}", folder / f"bills.{kind}", millions * MILLION)
        for millions in (1, 10)
    )
    met = [
        at_most("the time of ten times the rows", large / small, TIME_TARGET),
        at_most("their memory", memory / 1e9, MEMORY_TARGET / 1e9, "GB"),
    ]
    return all(met)


def on_clusters(folder: Path) -> None:
    from distributed import LocalCluster

    os.environ["POLARS_MAX_THREADS"] = "1"
    loopback = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "scheduler_kwargs": {"dashboard": False},
    }
    for workers in (1, 2):
        with LocalCluster(n_workers=workers, threads_per_worker=1, processes=True, **loopback) as cluster:
            title = f"parquet on {workers} one-core worker{'s' * (workers > 1)}"
            rows, address = CLUSTER_MILLIONS * MILLION, cluster.scheduler_address
            run(title, folder / "parts", folder / "bills.parquet", rows, "--scheduler", address)


def main() -> int:
    print("A mixed portfolio under 0177/2025/E, file to file")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_sites(folder)
        holds = [scales(folder, kind) for kind in ("csv", "parquet")]
        on_clusters(folder)
    return int(not all(holds))


if __name__ == "__main__":
    sys.exit(main())
