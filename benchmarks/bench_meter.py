"""Site-years of quarter-hours to monthly X2 bills of 0243/2023/E: against NREL-PySAM, and at 10 × the size.

The bill has overruns and power factor. The further rows, which have no target, show what costs more.
Sadzba starts from a Parquet file and checks every id, time and value in it. The peer starts from lists in
memory, with one model for all sites, and checks nothing. The two take turns, and each one's best time counts.
"""

import subprocess
import sys
import tempfile
import time
from datetime import datetime
from pathlib import Path

import numpy as np
import polars as pl
from measuring import at_least, at_most, run_process, scaled
from peers import peer_python, surcharge_rows

import sadzba

PEER = "NREL-PySAM>=7.1,<8"
CONTRACT = {"tariff": "X2", "mrk": 620, "rk": 560, "rk_type": "12m"}
QUARTERS = 35_040
# 10 million intervals, and ten times as many.
SITES, GROWTH = scaled(286), 10
TURNS = 5
SPEED_TARGET, GROWTH_TARGET, MEMORY_TARGET = 8, 12, 2e9


def site_id(number: pl.Expr) -> pl.Expr:
    return "24ZZS" + number.cast(pl.String).str.zfill(11)


def write_meter_file(path: Path, sites: int, compression: str = "snappy", capacitive: bool = False) -> None:
    """Noise, which packs worse than a real load, scaled so that some sites pay each penalty and some none."""
    starts = pl.datetime_range(
        datetime(2023, 1, 1), datetime(2024, 1, 1), "15m", closed="left", time_zone="Europe/Bratislava"
    )
    row, site = pl.col("row"), pl.col("site")

    def noise(seed: int, top: pl.Expr | int) -> pl.Expr:
        hundredths = (row + QUARTERS * site).hash(seed) % pl.lit(0, pl.UInt64).add(top).cast(pl.UInt64)
        return (hundredths / 100).round(2)

    pl.LazyFrame({"site": range(sites)}).join(
        pl.select(start=starts).with_row_index("row").lazy(), how="cross", maintain_order="left_right"
    ).select(
        site_id(site).alias("id"),
        "start",
        energy=noise(1, 12_000 + site % 50 * 100),
        reactive=noise(2, 3_000 + site % 7 * 1_000),
        **({"capacitive": noise(3, 300)} if capacitive else {}),
    ).sink_parquet(path, compression=compression)


def bill(decision: sadzba.Decision, path: Path, sites: int) -> tuple[float, float]:
    """The seconds taken, and the sum of all bills."""
    table = pl.select(id=site_id(pl.int_range(sites)), **{x: pl.lit(y) for x, y in CONTRACT.items()})
    began = time.perf_counter()
    batch = decision.bill_frame(table, meter=path)
    seconds = time.perf_counter() - began
    assert batch.bills.height == 12 * sites, batch.rejects
    return seconds, float(batch.bills["total"].sum())


def save_for_peer(meter_file: Path, path: Path) -> None:
    highest, percent = np.array(surcharge_rows(), float).T
    values = pl.read_parquet(meter_file).drop("id", "start")
    channels = {each.name: each.to_numpy().reshape(-1, QUARTERS) for each in values}
    np.savez(
        path, highest=highest, surcharges=percent / 100, rk=CONTRACT["rk"], mrk=CONTRACT["mrk"], **channels
    )


def against_the_peer(folder: Path, meter_file: Path) -> bool:
    decision, packed, inputs = sadzba.load("0243/2023/E"), folder / "zstd.parquet", folder / "inputs.npz"
    write_meter_file(packed, SITES, "zstd")
    wider = folder / "capacitive.parquet"
    write_meter_file(wider, SITES, capacitive=True)
    save_for_peer(meter_file, inputs)
    command = [peer_python("pysam", PEER, "numpy"), Path(__file__).with_name("pysam_x2.py"), inputs]
    turns = []
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as peer:
        for _ in range(TURNS):
            print(file=peer.stdin, flush=True)
            answer = tuple(map(float, peer.stdout.readline().split()))
            turns.append((answer, *(bill(decision, x, SITES) for x in (meter_file, packed, wider))))
    (theirs, their_sum), (ours, our_sum), (from_zstd, _), (from_wider, _) = map(min, zip(*turns, strict=True))
    # The peer rounds nothing and knows no summer time, so its months are an hour off for half of the year.
    apart = abs(their_sum / our_sum - 1)
    print(f"{SITES} site-years of quarter-hours to monthly bills; the sums are {apart:.4%} apart")
    names = (
        "Sadzba, from Parquet with Snappy",
        "  with Zstandard",
        "  with capacitive energy too",
        "NREL-PySAM, from memory",
    )
    for name, seconds in zip(names, (ours, from_zstd, from_wider, theirs), strict=True):
        print(f"  {name:32} {SITES / seconds:8,.0f} site-years/s {theirs / seconds:6.2f} ×")
    return at_least("the peer's speed", theirs / ours, SPEED_TARGET) and apart < 0.001


def in_other_forms(folder: Path, meter_file: Path) -> bool:
    """The same load as it also comes. Each form must give the same bills."""
    rows = pl.read_parquet(meter_file)
    by_time, later, files = folder / "by-time.parquet", folder / "2025.parquet", folder / "csv"
    rows.sort("start", maintain_order=True).write_parquet(by_time, compression="snappy")
    two_years = datetime(2025, 1, 1) - datetime(2023, 1, 1)
    rows.with_columns(pl.col("start") + two_years).write_parquet(later, compression="snappy")
    files.mkdir()
    for (site,), own in rows.group_by("id"):
        own.drop("id").write_csv(
            files / f"{site}.csv", separator=";", decimal_comma=True, datetime_format="%d.%m.%Y %H:%M"
        )
    del rows
    west, banded = sadzba.load("0243/2023/E"), sadzba.load("0177/2025/E")
    forms = {
        "with the time bands of 0177/2025/E": (banded, later),
        "in the order of time": (west, by_time),
        "as a CSV file for each site": (west, files),
    }
    print("The same site-years, the better of two turns")
    _, expected = bill(west, meter_file, SITES)
    agree = []
    for name, (decision, path) in forms.items():
        seconds, total = min(bill(decision, path, SITES) for _ in range(2))
        print(f"  {name:36} {SITES / seconds:8,.0f} site-years/s")
        if decision is west:
            agree.append(total == expected)
    return all(agree)


def in_its_own_process(path: Path, sites: int) -> tuple[float, float]:
    """The best seconds, and the most bytes that the process and its reader held at once."""
    run = run_process([sys.executable, __file__, path, sites])
    return float(run.output), run.memory


def at_ten_times_the_size(folder: Path, meter_file: Path) -> bool:
    large = folder / "large.parquet"
    write_meter_file(large, GROWTH * SITES)
    results = [in_its_own_process(meter_file, SITES), in_its_own_process(large, GROWTH * SITES)]
    print("One Parquet file of meter data to bills")
    for sites, (seconds, memory) in zip((SITES, GROWTH * SITES), results, strict=True):
        print(f"  {sites * QUARTERS:11,} intervals {seconds:7.2f} s {memory / 1e9:6.2f} GB")
    (short, _), (long, memory) = results
    met = [
        at_most("the time of ten times the intervals", long / short, GROWTH_TARGET),
        at_most("their memory", memory / 1e9, MEMORY_TARGET / 1e9, "GB"),
    ]
    return all(met)


def main() -> int:
    with tempfile.TemporaryDirectory() as name:
        meter_file = Path(name, "meter.parquet")
        write_meter_file(meter_file, SITES)
        measures = (against_the_peer, in_other_forms, at_ten_times_the_size)
        met = [measure(Path(name), meter_file) for measure in measures]
    return int(not all(met))


if __name__ == "__main__":
    if len(sys.argv) == 1:
        sys.exit(main())
    decision = sadzba.load("0243/2023/E")
    print(min(bill(decision, Path(sys.argv[1]), int(sys.argv[2]))[0] for _ in range(3)))
