"""A month's million X2 bills of 0243/2023/E from columns in memory, against OpenFisca-Core.

The peer gets the easier job: a model written for this one tariff and for whole months, which checks no input.
Both get their words already encoded, and return columns of machine numbers. The peer has one thread; Sadzba
has one for each core, up to four. All take as many turns, one after another, and each one's best time counts.
Every bill is checked against a separate calculation in whole numbers.
"""

import subprocess
import sys
import tempfile
import time
from decimal import Decimal
from pathlib import Path
from statistics import median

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
OURS, THEIRS = "Sadzba, whole cents", "OpenFisca-Core"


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


def main() -> int:
    decision, sites = sadzba.load("0243/2023/E"), x2_sites(BILLS)
    as_text = sites.with_columns(pl.col("tariff", "rk_type").cast(pl.String))
    all_year = x2_sites(BILLS, months=12)
    with_ids = sites.with_columns(id=pl.int_range(BILLS).shuffle(5).cast(pl.String).str.zfill(10))
    calls = {
        OURS: lambda: decision.bill_frame(sites).cents,
        "  amounts as Decimal": lambda: decision.bill_frame(sites).bills,
        "  words as text": lambda: decision.bill_frame(as_text).cents,
        "  with ids": lambda: decision.bill_frame(with_ids).cents,
        "  twelve months mixed": lambda: decision.bill_frame(all_year).cents,
    }
    seconds: dict[str, list[float]] = {name: [] for name in (*calls, THEIRS)}
    with tempfile.TemporaryDirectory() as folder:
        inputs, outputs = Path(folder, "inputs.npz"), Path(folder, "outputs.npz")
        save_for_peer(sites, inputs)
        model = Path(__file__).with_name("openfisca_x2.py")
        command = [peer_python("openfisca", PEER), model, inputs, outputs]
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as peer:
            for _ in range(TURNS):
                print(file=peer.stdin, flush=True)
                seconds[THEIRS].append(float(peer.stdout.readline()))
                for name, call in calls.items():
                    began = time.perf_counter()
                    call()
                    seconds[name].append(time.perf_counter() - began)
        with np.load(outputs) as amounts:
            their_cents = {name: np.rint(euros.astype(np.float64) * 100) for name, euros in amounts.items()}

    right = right_cents(sites)
    wrong = wrong_bills({column.name: column.to_numpy() for column in calls[OURS]()}, right)
    ratios = {name: min(seconds[THEIRS]) / min(times) for name, times in seconds.items()}
    print(f"{BILLS:,} bills from columns in memory")
    for name, times in seconds.items():
        usual = f"{median(seconds[THEIRS]) / median(times):.2f} × by medians"
        print(f"  {name:24}{BILLS / min(times):12,.0f} bills/s {ratios[name]:6.2f} ×  ({usual})")
    print(f"  Wrong by a cent or more: Sadzba {wrong:,}, {THEIRS} {wrong_bills(their_cents, right):,}")
    return int(not at_least("the peer's speed", ratios[OURS], TARGET) or wrong > 0)


if __name__ == "__main__":
    sys.exit(main())
