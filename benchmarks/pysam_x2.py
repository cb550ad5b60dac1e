"""The peer of bench_meter.py: X2 of 0243/2023/E in NREL-PySAM's Utilityrate5, run in its own environment.

For each line on standard input it bills every site-year, and answers with the seconds that took and the sum
of all bills. The model has no reactive energy, so the power factor is added from NumPy sums.
"""

import calendar
import sys
import time

import numpy as np
from PySAM import Utilityrate5

QUARTERS = 35_040
MONTH_STARTS = 96 * np.cumsum([0, *calendar.mdays[1:12]])
ONE_PERIOD = [[1] * 24] * 12
UNLIMITED = 1e38


def new_model(rk: float, mrk: float) -> Utilityrate5.Utilityrate5:
    """One year, no escalation, and the fastest of the metering options."""
    tiers = ((rk, 0), (mrk, 33.1939), (UNLIMITED, 99.5818))
    rates = {
        "en_electricity_rates": 1,
        "rate_escalation": [0],
        "ur_metering_option": 1,
        "ur_monthly_fixed_charge": 4.5545 * rk,
        "ur_ec_tou_mat": [[1, 1, UNLIMITED, 0, 0.009874 + 0.023128, 0]],
        "ur_dc_enable": 1,
        "ur_dc_tou_mat": [[1, 1, UNLIMITED, 0]],
        "ur_dc_flat_mat": [[month, at, *tier] for month in range(12) for at, tier in enumerate(tiers, 1)],
        **{f"ur_{kind}_sched_{day}": ONE_PERIOD for kind in ("ec", "dc") for day in ("weekday", "weekend")},
    }
    model = Utilityrate5.new()
    model.assign(
        {
            "Lifetime": {"analysis_period": 1, "inflation_rate": 0, "system_use_lifetime_output": 0},
            "SystemOutput": {"gen": [0] * QUARTERS, "degradation": [0]},
            "Load": {"load_escalation": [0]},
            "ElectricityRates": rates,
        }
    )
    return model


def main(path: str) -> None:
    data = dict(np.load(path))
    model = new_model(float(data["rk"]), float(data["mrk"]))
    access = 4.5545 * data["rk"]
    # The model takes lists faster than arrays, so they are made before the clock starts.
    loads = (4 * data["energy"]).tolist()
    for _ in sys.stdin:
        began, total = time.perf_counter(), 0.0
        for load in loads:
            model.Load.load = load
            model.execute(0)
            total += sum(model.Outputs.year1_monthly_utility_bill_w_sys)
        energy, reactive = (
            np.add.reduceat(data[name], MONTH_STARTS, axis=1) for name in ("energy", "reactive")
        )
        surcharge = data["surcharges"][np.searchsorted(data["highest"][:-1], (reactive / energy).round(3))]
        total += (surcharge * (access + 2.44758 * 0.009874 * energy)).sum()
        print(time.perf_counter() - began, total, flush=True)


if __name__ == "__main__":
    main(sys.argv[1])
