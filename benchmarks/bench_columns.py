"""A month's million X2 bills of 0243/2023/E from columns in memory, against OpenFisca-Core.

The peer gets the easier job: a model written for this one tariff and for whole months, which checks no input.
Both get their words already encoded, and return columns of machine numbers. The peer has one thread. Sadzba
runs in four processes: on one core and on all, each without and with the extra `jit`. All take as many turns,
one after another, and each one's best time counts; the other forms of the job take only every fifth turn.
Every bill is checked against a separate calculation in whole numbers.
"""

import os
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from decimal import Decimal
from importlib.util import find_spec
from itertools import product
from pathlib import Path
from statistics import mean, median
from typing import NamedTuple

import numpy as np
import polars as pl
from measuring import at_least, scaled
from peers import peer_python, surcharge_rows
from portfolios import x2_sites

import sadzba

PEER = "OpenFisca-Core>=46,<47"
BILLS = scaled(1_000_000)
TURNS = 41
TARGET = 2.0
CENTS, THEIRS = "whole cents", "OpenFisca-Core"
CALLS = (CENTS, "amounts as Decimal", "words as text", "with ids", "twelve months mixed")


class Setup(NamedTuple):
    one_core: bool
    jit: bool

    def __str__(self) -> str:
        return ("one core" if self.one_core else "all cores") + (", jit" if self.jit else "")


def surcharge_table() -> tuple[np.ndarray, np.ndarray]:
    """Each row's lowest tg φ in thousandths, and its surcharge in hundredths of a per cent."""
    rows = surcharge_rows()
    lowest = [0, *(int(Decimal(highest) * 1000) + 1 for highest, _ in rows[:-1])]
    return np.array(lowest), np.array([int(Decimal(percent) * 100) for _, percent in rows])


def right_cents(sites: pl.DataFrame) -> dict[str, np.ndarray]:
    """In Python's unbounded integers. The figures are in thousandths."""
    mrk, rk, peak, energy, reactive, capacitive = (
        (sites[name] * 1000).round().cast(pl.Int64).to_numpy().astype(object)
        for name in ("mrk", "rk", "peak", "energy", "reactive", "capacitive")
    )

    def half_up(above: np.ndarray, below: object) -> np.ndarray:
        return ((2 * above + below) // (2 * below)).astype(np.int64)

    access = np.array([45545, 53583, 61620])[sites["rk_type"].to_physical().to_numpy()] * rk
    lowest, surcharges = surcharge_table()
    surcharge = surcharges[np.searchsorted(lowest, half_up(1000 * reactive, energy), "right") - 1]
    lines = {
        "access": half_up(access, 10**5),
        "distribution": half_up(9874 * energy, 10**7),
        "losses": half_up(23128 * energy, 10**7),
        "rk_overrun": half_up(331939 * np.maximum(np.minimum(peak, mrk) - rk, 0), 10**5),
        "mrk_overrun": half_up(995818 * np.maximum(peak - mrk, 0), 10**5),
        "capacitive": half_up(166 * capacitive, 10**5),
        "power_factor": half_up(surcharge * (access * 10**7 + 244758 * 9874 * energy), 10**16),
    }
    return lines | {"total": sum(lines.values())}


def wrong_bills(cents: dict[str, np.ndarray], right: dict[str, np.ndarray]) -> int:
    return int(np.any([cents[name] != right[name] for name in right], axis=0).sum())


def save_for_peer(sites: pl.DataFrame, path: Path) -> None:
    lowest, surcharges = surcharge_table()
    columns = sites.rename({"capacitive": "capacitive_energy"}).select(pl.all().to_physical())
    # Between two rows, so that a float's last bit cannot put tg φ in the wrong one.
    table = {"thresholds": (lowest - 0.5) / 1000, "surcharges": surcharges / 10_000}
    np.savez(path, **table, **{column.name: column.to_numpy() for column in columns})


def bill_in_turns(outputs: str, jit: str) -> None:
    """Sadzba's side. Makes the call named by each line of standard input, and prints the seconds it took."""
    if jit != "True":
        sys.modules["llvmlite"] = None
    decision, sites = sadzba.load("0243/2023/E"), x2_sites(BILLS)
    as_text = sites.with_columns(pl.col("tariff", "rk_type").cast(pl.String))
    with_ids = sites.with_columns(id=pl.int_range(BILLS).shuffle(5).cast(pl.String).str.zfill(10))
    frames = dict(zip(CALLS, (sites, sites, as_text, with_ids, x2_sites(BILLS, months=12)), strict=True))
    print(flush=True)
    for line in sys.stdin:
        name = line.strip()
        began = time.perf_counter()
        batch = decision.bill_frame(frames[name])
        _ = batch.bills if name == "amounts as Decimal" else batch.cents
        del batch, _
        print(time.perf_counter() - began, flush=True)
    decision.bill_frame(sites).cents.write_ipc(outputs)


def started(command: list[object], one_core: bool = False) -> subprocess.Popen[str]:
    environment = os.environ | ({"POLARS_MAX_THREADS": "1"} if one_core else {})
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    process = subprocess.Popen(list(map(str, command)), env=environment, text=True, **pipes)
    if one_core and hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(process.pid, {max(os.sched_getaffinity(0))})
    return process


def seconds_of(process: subprocess.Popen[str], call: str = "") -> float:
    print(call, file=process.stdin, flush=True)
    return float(process.stdout.readline())


def report(ours: dict[Setup, dict[str, list[float]]], theirs: list[float]) -> None:
    print(f"{BILLS:,} bills from columns in memory. {THEIRS} makes {BILLS / min(theirs):,.0f} a second.")
    rows = {"": map(str, ours)}
    rows["bills a second"] = (f"{BILLS / min(each[CENTS]):,.0f}" for each in ours.values())
    figures = {call: (call, min) for call in CALLS}
    # The means have the first call in them, and the compiling.
    figures |= {f"{CENTS}, by medians": (CENTS, median), f"{CENTS}, by means": (CENTS, mean)}
    for title, (call, summary) in figures.items():
        rows[title] = [f"{summary(theirs) / summary(each[call]):.2f} ×" for each in ours.values()]
    for title, cells in rows.items():
        print(f"  {title:24}" + "".join(f"{cell:>16}" for cell in cells))


def main() -> int:
    has_jit = find_spec("llvmlite") is not None
    setups = [Setup(one_core, jit) for jit in sorted({False, has_jit}) for one_core in (True, False)]
    ours = {setup: {call: [] for call in CALLS} for setup in setups}
    sites, theirs = x2_sites(BILLS), []
    with tempfile.TemporaryDirectory() as folder:
        inputs, outputs = Path(folder, "inputs.npz"), Path(folder, "outputs.npz")
        files = {setup: Path(folder, f"{number}.arrow") for number, setup in enumerate(setups)}
        save_for_peer(sites, inputs)
        model = Path(__file__).with_name("openfisca_x2.py")
        with ExitStack() as running:
            peer = running.enter_context(started([peer_python("openfisca", PEER), model, inputs, outputs]))
            processes = {}
            for setup in setups:
                command = [sys.executable, __file__, files[setup], setup.jit]
                processes[setup] = running.enter_context(started(command, setup.one_core))
                processes[setup].stdout.readline()
            for turn in range(TURNS):
                theirs.append(seconds_of(peer))
                for setup, call in product(setups, [CENTS] if turn % 5 else CALLS):
                    ours[setup][call].append(seconds_of(processes[setup], call))
        right = right_cents(sites)
        with np.load(outputs) as amounts:
            their_cents = {name: np.rint(euros.astype(np.float64) * 100) for name, euros in amounts.items()}
        cents = (pl.read_ipc(file.read_bytes(), columns=list(right)) for file in files.values())
        wrong = sum(wrong_bills({x.name: x.to_numpy() for x in each}, right) for each in cents)

    report(ours, theirs)
    print(f"  Wrong by a cent or more: Sadzba {wrong:,}, {THEIRS} {wrong_bills(their_cents, right):,}")
    if not has_jit:
        print("  The extra `jit` is not installed, so its figures are missing.")
    met = [at_least(f"the peer's speed, {x}", min(theirs) / min(ours[x][CENTS]), TARGET) for x in setups]
    return int(not all(met) or wrong > 0)


if __name__ == "__main__":
    sys.exit(bill_in_turns(*sys.argv[1:]) if sys.argv[1:] else main())
