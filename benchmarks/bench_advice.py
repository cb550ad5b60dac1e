"""The CPU time of advice: a site-year of each planning case, and how it grows with the months."""

import json
import random
import statistics
import sys
import time
from pathlib import Path
from typing import Any

import sadzba

CASES = Path(__file__).parent.parent / "tests" / "cases" / "plans.jsonl"
# What the cases' own search chose among.
AS_THE_CASES = {"tariff": "X2", "rk_type": "12m,3m,1m"}
MOST_SECONDS = 10.0
# The time for each month of three years, over that for each month of one.
MOST_GROWTH = 2.0


def seconds(decision: sadzba.Decision, context: dict[str, Any]) -> float:
    started = time.process_time()
    decision.advise(context, only=AS_THE_CASES)
    return time.process_time() - started


def erratic_site(count: int) -> dict[str, Any]:
    """Every month has another peak, so every month adds values to try."""
    chance = random.Random(1)
    months = [
        {
            "month": f"{2024 + at // 12}-{at % 12 + 1:02}",
            "peak": f"{chance.uniform(250, 950):.2f}",
            "energy": 90_000,
        }
        for at in range(count)
    ]
    history = [{"start": "2023-01-01", "rk": 900, "rk_type": "12m"}]
    return {"tariff": "X2", "mrk": 1000, "history": history, "months": months}


def main() -> int:
    cases = [json.loads(line) for line in CASES.read_text(encoding="utf-8").splitlines()]
    decisions = {case["decision"]: sadzba.load(case["decision"]) for case in cases}
    west = decisions["0243/2023/E"]
    seconds(west, erratic_site(3))

    years = [seconds(decisions[case["decision"]], case["context"]) for case in cases]
    median = statistics.median(years)
    print(f"A site-year: median {median:.2f} s, most {max(years):.2f} s (target {MOST_SECONDS:g} s)")

    by_months = {count: seconds(west, erratic_site(count)) for count in (12, 24, 36)}
    for count, taken in by_months.items():
        print(f"{count} months: {taken:.2f} s, {taken / count * 1000:.0f} ms a month")
    growth = (by_months[36] / 36) / (by_months[12] / 12)
    print(f"A month of 36 takes {growth:.2f} times a month of 12 (target {MOST_GROWTH:g})")
    return int(max(years) > MOST_SECONDS or growth > MOST_GROWTH)


if __name__ == "__main__":
    sys.exit(main())
