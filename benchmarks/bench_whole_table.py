"""A million sites of a mixed portfolio under 0177/2025/E, CSV to CSV, each run a whole process.

`sadzba batch` is set against Polars reading and writing the same file, and against itself on a table in which
every second row is at fault. The runs take turns, and each one's best time counts.
"""

import json
import sys
import tempfile
from pathlib import Path

import polars as pl
from measuring import at_most, run_process, scaled
from portfolios import mixed_sites

SITES, TURNS = scaled(1_000_000), 3
# Rows whose causes all differ are refused one at a time, so fewer are measured.
UNLIKE_SITES = scaled(50_000)
POLARS_TARGET, REJECTS_TARGET = 2.5, 3
POLARS = "import sys, polars; polars.read_csv(sys.argv[1], infer_schema_length=10_000).write_csv(sys.argv[2])"
ROW = pl.int_range(pl.len())


def with_usual_faults(sites: pl.DataFrame) -> pl.DataFrame:
    """In turn: an unknown tariff, a word for a figure, days outside the validity, and no figures at all."""
    fault = pl.when(ROW % 2 == 1).then(ROW // 2 % 4)
    figures = pl.col("energy", "unmetered_use", "generator_mrk")
    return sites.with_columns(
        pl.when(fault == 0).then(pl.lit("D9")).otherwise("tariff").alias("tariff"),
        pl.when(fault == 2).then(pl.col("start").dt.offset_by("-2y")).otherwise("start").alias("start"),
        pl.when(fault == 3).then(None).when(fault == 1).then(pl.lit("n/a")).otherwise(figures).name.keep(),
    )


def with_unlike_faults(sites: pl.DataFrame) -> pl.DataFrame:
    """Each cause quotes a figure of its own row."""
    return sites.with_columns(energy=pl.when(ROW % 2 == 1).then(-ROW).otherwise("energy"))


def batch(sites: Path, rows: int, rejected: int) -> float:
    command = [sys.executable, "-m", "sadzba", "batch", "0177/2025/E", sites, "--json"]
    run = run_process([*command, "--out", sites.with_name("bills.csv")], statuses=(0, 1))
    summary = json.loads(run.output)
    if (summary["bills"], summary["rejected"]) != (rows - rejected, rejected):
        raise SystemExit(f"{sites.name}: {summary['bills']} bills and {summary['rejected']} rejects")
    return run.seconds


def main() -> int:
    sites = mixed_sites(SITES)
    few = sites.head(UNLIKE_SITES)
    with tempfile.TemporaryDirectory() as folder:
        clean, faulty, small, unlike, copy = (Path(folder, f"{number}.csv") for number in range(5))
        sites.write_csv(clean)
        with_usual_faults(sites).write_csv(faulty)
        few.write_csv(small)
        with_unlike_faults(few).write_csv(unlike)
        turns = [
            (
                run_process([sys.executable, "-c", POLARS, clean, copy]).seconds,
                batch(clean, SITES, 0),
                batch(faulty, SITES, SITES // 2),
            )
            for _ in range(TURNS)
        ]
        of_small, of_unlike = batch(small, few.height, 0), batch(unlike, few.height, few.height // 2)
    polars, ours, rejecting = map(min, zip(*turns, strict=True))

    print(f"{SITES:,} sites, CSV to CSV")
    print(f"  Polars, read and write      {polars:6.2f} s")
    print(f"  sadzba batch                {ours:6.2f} s")
    print(f"    half the rows rejected    {rejecting:6.2f} s")
    met = [
        at_most("against Polars", ours / polars, POLARS_TARGET),
        at_most("half rejected against clean", rejecting / ours, REJECTS_TARGET),
    ]
    rate = few.height // 2 / max(of_unlike - of_small, 1e-3)
    print(
        f"  Where no two causes are alike: {rate:,.0f} rejects a second, on {few.height:,} sites (no target)"
    )
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
