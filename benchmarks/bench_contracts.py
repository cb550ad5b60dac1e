"""A contract over time, X2 of 0243/2023/E: a month billed under a `history`, and a request that cannot pass.

Each is set against the plain form of the same work. The times are of the processor. No two sites are alike.
"""

import json
import sys
import time
from datetime import date

import polars as pl
from bench_one_bill import Context, contexts, microseconds
from measuring import at_most, scaled

import sadzba

CONTRACT = ("mrk", "rk", "rk_type")
REQUESTS, ROWS, TURNS = scaled(2000), scaled(20_000), 3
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


def in_columns(decision: sadzba.Decision, sites: list[Context]) -> bool:
    rows = [site | {"history": json.dumps(site["history"])} for site in map(with_history, sites)]
    frames = pl.DataFrame(sites), pl.DataFrame(rows)
    assert decision.bill_frame(frames[0]).cents.equals(decision.bill_frame(frames[1]).cents)

    def seconds(frame: pl.DataFrame) -> float:
        began = time.process_time()
        decision.bill_frame(frame)
        return time.process_time() - began

    plain, history = map(min, zip(*([seconds(each) for each in frames] for _ in range(TURNS)), strict=True))
    print(f"{len(sites):,} rows of a frame: plain {plain:.3f} s, each with its history {history:.3f} s")
    return at_most("a frame with histories against a plain one", history / plain, HISTORY_TARGET)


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
        requests(decision, sites[:REQUESTS]),
    ]
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
