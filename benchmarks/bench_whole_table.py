"""A million sites of a mixed portfolio under 0177/2025/E, file to file, each run a whole process.

`sadzba batch` is set against Polars reading and writing the same file, and against itself on tables in which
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
# For the clean CSV file and its peer. A shared machine varies too much for the best of three to be steady.
FURTHER_TURNS = 6
POLARS_TARGET, REJECTS_TARGET = 2.5, 3
DECISION, OPERATOR = "0177/2025/E", "00635081"
# How Polars copies each kind of file.
COPY_CSV = "read_csv(sys.argv[1], infer_schema_length=10_000).write_csv(sys.argv[2])"
COPY_SLOVAK = (
    "read_csv(sys.argv[1], infer_schema_length=10_000, separator=';', decimal_comma=True, encoding='cp1250')"
    ".write_csv(sys.argv[2])"
)
COPY_PARQUET = "read_parquet(sys.argv[1]).write_parquet(sys.argv[2])"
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
    """Each cause quotes its own figures: an RK above MRK where there is one, else a negative energy."""
    is_faulty, has_rk = ROW % 2 == 1, pl.col("rk").is_not_null()
    return sites.with_columns(
        rk=pl.when(is_faulty & has_rk).then(pl.col("mrk") + ROW % 1000 + 1).otherwise("rk"),
        energy=pl.when(is_faulty & ~has_rk).then(-ROW).otherwise("energy"),
    )


def as_saved_in_slovak(sites: pl.DataFrame) -> bytes:
    """Windows-1250, semicolons, decimal commas, `1. 3. 2025`, and quotation marks around every text."""
    spelt = sites.with_columns(
        pl.col("start", "end").dt.strftime("%-d. %-m. %Y"), id="Žilina " + pl.col("id")
    )
    text = spelt.write_csv(
        separator=";", decimal_comma=True, line_terminator="\r\n", quote_style="non_numeric"
    )
    return text.encode("cp1250")


def copy(how: str, sites: Path) -> float:
    command = [sys.executable, "-c", f"import sys, polars; polars.{how}"]
    return run_process([*command, sites, sites.with_stem("copy")]).seconds


def batch(sites: Path, rejected: int = 0, decision: str = DECISION) -> float:
    command = [sys.executable, "-m", "sadzba", "batch", decision, sites, "--json"]
    run = run_process([*command, "--out", sites.with_stem("bills")], statuses=(0, 1))
    summary = json.loads(run.output)
    if (summary["bills"], summary["rejected"]) != (SITES - rejected, rejected):
        raise SystemExit(f"{sites.name}: {summary['bills']} bills and {summary['rejected']} rejects")
    return run.seconds


def best_times(folder: Path) -> dict[str, float]:
    sites = mixed_sites(SITES)
    clean, usual, unlike, slovak = (folder / f"{number}.csv" for number in range(4))
    parquet = folder / "sites.parquet"
    sites.write_csv(clean)
    with_usual_faults(sites).write_csv(usual)
    with_unlike_faults(sites).write_csv(unlike)
    slovak.write_bytes(as_saved_in_slovak(sites))
    sites.write_parquet(parquet)
    runs = {
        "Polars CSV": lambda: copy(COPY_CSV, clean),
        "CSV": lambda: batch(clean),
        "the usual faults": lambda: batch(usual, SITES // 2),
        "no two causes alike": lambda: batch(unlike, SITES // 2),
        "those, under the IČO": lambda: batch(unlike, SITES // 2, OPERATOR),
        "Polars Slovak CSV": lambda: copy(COPY_SLOVAK, slovak),
        "Slovak CSV": lambda: batch(slovak),
        "Polars Parquet": lambda: copy(COPY_PARQUET, parquet),
        "Parquet": lambda: batch(parquet),
    }
    turns = [{title: run() for title, run in runs.items()} for _ in range(TURNS)]
    turns += [{title: runs[title]() for title in ("Polars CSV", "CSV")} for _ in range(FURTHER_TURNS)]
    ratios = sorted(turn["CSV"] / turn["Polars CSV"] for turn in turns)
    print("CSV against Polars, turn by turn:", ", ".join(f"{each:.2f}" for each in ratios))
    return {title: min(turn[title] for turn in turns if title in turn) for title in runs}


def main() -> int:
    with tempfile.TemporaryDirectory() as folder:
        seconds = best_times(Path(folder))
    print(f"{SITES:,} sites, file to file     Polars   sadzba batch")
    for kind in ("CSV", "Slovak CSV", "Parquet"):
        polars, ours = seconds[f"Polars {kind}"], seconds[kind]
        print(f"  {kind:30}{polars:6.2f} s {ours:6.2f} s {ours / polars:5.1f} ×")
    met = [at_most("CSV against Polars", seconds["CSV"] / seconds["Polars CSV"], POLARS_TARGET)]
    for faults in ("the usual faults", "no two causes alike", "those, under the IČO"):
        title = f"half rejected ({faults}), {seconds[faults]:.2f} s, against clean"
        met.append(at_most(title, seconds[faults] / seconds["CSV"], REJECTS_TARGET))
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
