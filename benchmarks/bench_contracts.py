"""A contract over time: a month billed under a `history`, and a request that cannot pass.

Each is set against the plain form of the same work, first for X2 of 0243/2023/E with three entries, and then
for varied histories under each decision. The times are of the processor, but for a whole `sadzba batch`.
"""

import json
import random
import sys
import tempfile
import time
from collections.abc import Callable
from datetime import date
from functools import partial
from pathlib import Path

import polars as pl
from bench_one_bill import Context, contexts, microseconds
from measuring import at_most, run_process, scaled

import sadzba

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))
from histories import DECISIONS, as_json, site_with_history, with_months, without_history

CONTRACT = ("mrk", "rk", "rk_type")
REQUESTS, ROWS, TURNS = scaled(2000), scaled(20_000), 3
# The large table is so many copies of a tenth of it, with ids of their own.
LARGE_ROWS, COPIES, LARGE_DECISION = scaled(1_000_000), 10, "0148/2023/E"
HISTORY_TARGET, NEVER_TARGET = 5, 10


def with_history(site: Context) -> Context:
    """The same bill. The contract in force is the last of three entries."""
    history = [
        {"start": "2021-01-01", "mrk": site["mrk"], "rk": site["mrk"], "rk_type": "12m"},
        {"start": "2022-04-01", "rk": site["rk"] - 1},
        {"start": site["start"], "rk": site["rk"], "rk_type": site["rk_type"]},
    ]
    return {name: value for name, value in site.items() if name not in CONTRACT} | {"history": history}


def request(site: Context, rk: int, effective: date = date(2023, 2, 1)) -> Context:
    first = {
        "start": "2022-01-01",
        "tariff": "X2",
        "mrk": site["mrk"],
        "rk": site["mrk"] - 10,
        "rk_type": "12m",
    }
    return {"history": [first], "request": {"submitted": "2023-01-05", "effective": effective, "rk": rk}}


def single_bills(decision: sadzba.Decision, sites: list[Context]) -> bool:
    pairs = [{"plain": site, "history": with_history(site)} for site in sites]
    assert all(decision.bill(x["plain"]) == decision.bill(x["history"]) for x in pairs)
    calls = {form: lambda pair, form=form: decision.bill(pair[form]) for form in ("plain", "history")}
    times = microseconds(calls, pairs)
    print(
        f"One bill: plain {times['plain']:.1f} µs, with a history of three entries {times['history']:.1f} µs"
    )
    return at_most(
        "a month with a history against a plain bill", times["history"] / times["plain"], HISTORY_TARGET
    )


def least_seconds(*calls: Callable[[], object]) -> list[float]:
    def seconds(call: Callable[[], object]) -> float:
        began = time.process_time()
        call()
        return time.process_time() - began

    return list(map(min, zip(*([seconds(each) for each in calls] for _ in range(TURNS)), strict=True)))


def frame_ratio(title: str, decision: sadzba.Decision, plain: pl.DataFrame, listed: pl.DataFrame) -> float:
    """Also shows the floor: the time in which Polars only cuts the histories at their commas, and hashes."""
    expected = decision.bill_frame(plain)
    assert expected.rejects.is_empty() and expected.cents.equals(decision.bill_frame(listed).cents)
    without, with_histories, floor = least_seconds(
        partial(decision.bill_frame, plain),
        partial(decision.bill_frame, listed),
        lambda: listed["history"].str.split(",").explode().hash(),
    )
    print(
        f"{title}, {plain.height:,} rows: plain {without:.3f} s, with histories {with_histories:.3f} s "
        f"({with_histories / without:.1f} ×), cutting their text alone {floor:.3f} s"
    )
    return with_histories / without


def in_columns(decision: sadzba.Decision, sites: list[Context]) -> bool:
    rows = [site | {"history": json.dumps(site["history"])} for site in map(with_history, sites)]
    ratio = frame_ratio("A frame", decision, pl.DataFrame(sites), pl.DataFrame(rows))
    return at_most("a frame with histories against a plain one", ratio, HISTORY_TARGET)


def varied_frames(number: str, rows: int) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The same sites without and with their histories: of one to twelve entries, on VN and on NN."""
    draw = random.Random(7)
    sites = [site_with_history(draw, number) for _ in range(rows)]
    listed = [site | {"history": as_json(draw, site["history"])} for site in sites]
    as_frame = partial(pl.DataFrame, infer_schema_length=None)
    return as_frame(list(map(without_history, sites))), as_frame(listed)


def varied() -> bool:
    for number in DECISIONS:
        frame_ratio(f"Varied, {number}", sadzba.load(number), *varied_frames(number, ROWS))
    frames = [
        pl.concat(each.with_columns(pl.col("id") + f"-{copy}") for copy in range(COPIES)).rechunk()
        for each in varied_frames(LARGE_DECISION, LARGE_ROWS // COPIES)
    ]
    frame_ratio(f"Varied, {LARGE_DECISION}", sadzba.load(LARGE_DECISION), *frames)
    plain, history = map(batch_seconds, frames)
    print(
        f"The same from CSV to CSV, as a whole process: plain {plain:.1f} s, with histories {history:.1f} s"
    )
    return at_most("a file with histories against a plain one", history / plain, HISTORY_TARGET)


def listed_months(decision: sadzba.Decision) -> None:
    draw = random.Random(7)
    sites = [with_months(draw, site_with_history(draw, decision.number), 10) for _ in range(ROWS // 10)]
    lists = [site | {name: as_json(draw, site[name]) for name in ("history", "months")} for site in sites]
    listed = pl.DataFrame(lists, infer_schema_length=None)
    assert decision.bill_frame(listed).cents.height == 10 * len(sites)
    (seconds,) = least_seconds(partial(decision.bill_frame, listed))
    print(f"{len(sites):,} rows, each with a history and ten `months`: {seconds:.3f} s")


def batch_seconds(sites: pl.DataFrame) -> float:
    with tempfile.TemporaryDirectory() as folder:
        table, bills = Path(folder, "sites.csv"), Path(folder, "bills.csv")
        sites.write_csv(table)
        return run_process(
            [sys.executable, "-m", "sadzba", "batch", LARGE_DECISION, table, "--out", bills]
        ).seconds


def requests(decision: sadzba.Decision, sites: list[Context]) -> bool:
    asked = [
        {
            "passes": request(site, site["mrk"]),
            "never passes": request(site, site["mrk"] + 1),
            "passes next year": request(site, site["mrk"] - 20, date(2023, 2, 11)),
        }
        for site in sites
    ]
    earliest = {kind: decision.check_change(context).earliest for kind, context in asked[0].items()}
    assert list(earliest.values()) == [date(2023, 2, 1), None, date(2024, 1, 1)], earliest
    times = microseconds(
        {kind: lambda x, kind=kind: decision.check_change(x[kind]) for kind in earliest}, asked
    )
    print("A request that " + ", ".join(f"{kind} {each:,.0f} µs" for kind, each in times.items()))
    return at_most(
        "one that never passes against one that does", times["never passes"] / times["passes"], NEVER_TARGET
    )


def main() -> int:
    decision, sites = sadzba.load("0243/2023/E"), contexts()
    met = [
        single_bills(decision, sites),
        in_columns(decision, sites[:ROWS]),
        varied(),
        requests(decision, sites[:REQUESTS]),
    ]
    listed_months(decision)
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
