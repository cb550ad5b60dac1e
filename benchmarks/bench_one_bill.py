"""One bill, dict in and result out, against zen-engine: X2 of 0243/2023/E with overruns and power factor.

The peer gets the easier job: a model written by hand for this one tariff and for whole months, which checks
no input and returns only the amounts. The target is set by its faster model, through `engine.evaluate`, its
fastest way to evaluate a decision. Its expression evaluator alone, with no decision around it, is shown too.
"""

import calendar
import importlib
import itertools
import random
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from decimal import Decimal
from functools import partial
from typing import Any

from measuring import at_least, scaled
from peers import ROOT, surcharge_rows

import sadzba

PEER = "zen-engine>=2.1,<3"
BILLS = scaled(20_000)
BATCH = 200
TARGET = 1.0

Context = dict[str, Any]
Call = Callable[[Context], Any]

FIRST_STEPS = {
    "rate": "rk_type == '12m' ? 4.5545 : rk_type == '3m' ? 5.3583 : 6.1620",
    "tg_phi": "energy == 0 ? (reactive > 0 ? 1.756 : 0) : round(reactive / energy, 3)",
}
LINES = {
    "access": "{rate} * rk",
    "distribution": "0.009874 * energy",
    "losses": "0.023128 * energy",
    "rk_overrun": "33.1939 * round(peak > rk ? (peak < mrk ? peak : mrk) - rk : 0, 4)",
    "mrk_overrun": "99.5818 * round(peak > mrk ? peak - mrk : 0, 4)",
    "power_factor": "{surcharge} * ({rate} * rk + 2.44758 * 0.009874 * energy)",
    "capacitive": "0.0166 * capacitive",
}


def contexts() -> list[Context]:
    """No two alike: every month and type of RK, with and without each penalty."""
    draw = random.Random(5)
    made = []
    for number in range(BILLS):
        month, mrk = draw.randint(1, 12), draw.randint(100, 5000)
        peak = round(mrk * draw.uniform(0.5, 1.2), 3)
        energy = round(peak * draw.uniform(50, 600), 2)
        made.append(
            {
                "id": f"site-{number}",
                "tariff": "X2",
                "start": f"2023-{month:02}-01",
                "end": f"2023-{month:02}-{calendar.monthrange(2023, month)[1]}",
                "mrk": mrk,
                "rk": draw.randint(mrk // 2, mrk),
                "rk_type": draw.choice(["12m", "3m", "1m"]),
                "energy": energy,
                "peak": peak,
                "reactive": round(energy * draw.uniform(0.2, 1), 2),
                "capacitive": round(energy * draw.uniform(0, 0.1), 2),
            }
        )
    return made


def surcharges() -> list[tuple[str, str]]:
    """Each row's highest tg φ, and its surcharge as a share."""
    return [(highest, str(Decimal(percent) / 100)) for highest, percent in surcharge_rows()]


def halving(rows: list[tuple[str, str]], key: str) -> str:
    if len(rows) == 1:
        return rows[0][1]
    half = len(rows) // 2
    return f"({key} <= {rows[half - 1][0]} ? {halving(rows[:half], key)} : {halving(rows[half:], key)})"


def amounts(rate: str, surcharge: str) -> dict[str, str]:
    lines = {name: f"round({line.format(rate=rate, surcharge=surcharge)}, 2)" for name, line in LINES.items()}
    return lines | {"total": " + ".join(f"$.{name}" for name in LINES)}


def expression_node(formulas: dict[str, str], **options: Any) -> dict[str, Any]:
    expressions = [{"id": key, "key": key, "value": value} for key, value in formulas.items()]
    return {"type": "expressionNode", "content": {"expressions": expressions, **options}}


def graph(*nodes: dict[str, Any]) -> dict[str, Any]:
    chain = [{"type": "inputNode"}, *nodes, {"type": "outputNode"}]
    return {
        "nodes": [{"id": str(at), "name": f"node {at}", **node} for at, node in enumerate(chain)],
        "edges": [
            {"id": f"edge {at}", "sourceId": str(at - 1), "targetId": str(at)} for at in range(1, len(chain))
        ],
    }


def with_table() -> dict[str, Any]:
    rows = surcharges()
    table = {
        "hitPolicy": "first",
        "passThrough": True,
        "inputs": [{"id": "in", "name": "tg φ", "field": "tg_phi"}],
        "outputs": [{"id": "out", "name": "surcharge", "field": "surcharge"}],
        "rules": [
            {"_id": str(at), "in": f"<= {highest}" if at + 1 < len(rows) else "", "out": share}
            for at, (highest, share) in enumerate(rows)
        ],
    }
    return graph(
        expression_node(FIRST_STEPS, passThrough=True),
        {"type": "decisionTableNode", "content": table},
        expression_node(amounts("rate", "surcharge")),
    )


def peer_calls() -> tuple[dict[str, Call], Call]:
    """A call for each model, and one for the bare expression."""
    folder = ROOT / "build" / "zen"
    if not (folder / "zen").exists():
        subprocess.run([sys.executable, "-m", "pip", "install", "-q", "--target", folder, PEER], check=True)
    sys.path.append(str(folder))
    zen = importlib.import_module("zen")
    formulas = FIRST_STEPS | amounts("$.rate", halving(surcharges(), "$.tg_phi"))
    models = {"decision with a table": with_table(), "decision of one node": graph(expression_node(formulas))}
    engine = zen.ZenEngine({"loader": {"type": "static", "content": models}})
    bare = "; ".join(f"{name} = {formula}" for name, formula in formulas.items()).replace("$.", "")
    return {name: partial(engine.evaluate, name) for name in models}, zen.compile_expression(bare).evaluate


def agrees(bill: sadzba.Bill, results: list[dict[str, float]]) -> bool:
    ours = {line.name: line.amount for line in bill.lines} | {"total": bill.total}
    return all(ours.get(name, 0) == Decimal(str(x[name])) for name in (*LINES, "total") for x in results)


def microseconds(calls: dict[str, Call], sites: list[Context]) -> dict[str, float]:
    """Processor time. The calls take turns, so that a busy moment costs all alike."""
    times: dict[str, list[float]] = {name: [] for name in calls}
    for first, (name, call) in itertools.product(range(0, len(sites), BATCH), calls.items()):
        batch = sites[first : first + BATCH]
        started = time.process_time()
        for site in batch:
            call(site)
        times[name].append((time.process_time() - started) / len(batch) * 1e6)
    return {name: statistics.median(each) for name, each in times.items()}


def main() -> int:
    decision, sites, (models, bare) = sadzba.load("0243/2023/E"), contexts(), peer_calls()
    ours: dict[str, Call] = {"bill": decision.bill, "bill and to_dict": lambda x: decision.bill(x).to_dict()}
    times = microseconds(ours | models | {"bare expression": bare}, sites)
    differing = sum(
        not agrees(decision.bill(site), [bare(site), *(call(site)["result"] for call in models.values())])
        for site in sites
    )

    print(f"One bill, X2 of 0243/2023/E, {BILLS:,} different contexts")
    for name, each in times.items():
        engine = "sadzba" if name in ours else "zen-engine"
        print(f"  {engine:10}  {name:22} {each:6.1f} µs  {1e6 / each:8,.0f} a second")
    peer = min(times[name] for name in models)
    print(f"  bills on which the engines differ: {differing} (target: 0)")
    print(f"  bill against the bare expression: {times['bare expression'] / times['bill']:.2f} × (no target)")
    met = [
        at_least(f"{name}, the speed of zen-engine's faster decision", peer / times[name], TARGET)
        for name in ours
    ]
    return int(not all(met) or differing > 0)


if __name__ == "__main__":
    sys.exit(main())
