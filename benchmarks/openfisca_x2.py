"""The X2 bill in OpenFisca-Core. `bench_columns.py` runs this in the peer's own environment.

It bills the columns of INPUTS.npz once for each line on standard input, prints the seconds that took, and
leaves the amounts in OUTPUTS.npz.
"""

import sys
import time

import numpy as np
from openfisca_core.entities import build_entity
from openfisca_core.indexed_enums import Enum, EnumArray
from openfisca_core.parameters import ParameterNode
from openfisca_core.periods import DateUnit
from openfisca_core.simulations import SimulationBuilder
from openfisca_core.taxbenefitsystems import TaxBenefitSystem
from openfisca_core.variables import Variable

PERIOD = "2023-01"
FIGURES = ("mrk", "rk", "peak", "energy", "reactive", "capacitive_energy")
RATES = {"distribution": 0.009874, "losses": 0.023128, "rk": 33.1939, "mrk": 99.5818, "capacitive": 0.0166}
CAPACITY_RATES = np.array([4.5545, 5.3583, 6.1620], np.float32)
Site = build_entity(key="site", plural="sites", label="Site", is_person=True)


class RkType(Enum):
    yearly = "12m"
    quarterly = "3m"
    monthly = "1m"


def half_up(values, places=2):
    return np.floor(values * 10**places + 0.5) / 10**places


def monthly_access(site, period):
    return CAPACITY_RATES[np.asarray(site("rk_type", period))] * site("rk", period)


def access(site, period):
    return half_up(site("monthly_access", period))


def distribution(site, period, parameters):
    return half_up(parameters(period).distribution * site("energy", period))


def losses(site, period, parameters):
    return half_up(parameters(period).losses * site("energy", period))


def rk_overrun(site, period, parameters):
    above = np.maximum(np.minimum(site("peak", period), site("mrk", period)) - site("rk", period), 0)
    return half_up(parameters(period).rk * half_up(above, 4))


def mrk_overrun(site, period, parameters):
    return half_up(
        parameters(period).mrk * half_up(np.maximum(site("peak", period) - site("mrk", period), 0), 4)
    )


def capacitive(site, period, parameters):
    return half_up(parameters(period).capacitive * site("capacitive_energy", period))


def power_factor(site, period, parameters):
    rates, energy = parameters(period), site("energy", period)
    tg_phi = half_up(site("reactive", period) / energy, 3)
    base = site("monthly_access", period) + 2.44758 * rates.distribution * energy
    return half_up(rates.surcharge.calc(tg_phi) * base)


LINES = (access, distribution, losses, rk_overrun, mrk_overrun, capacitive, power_factor)


def total(site, period):
    return sum(site(line.__name__, period) for line in LINES)


def build_system(thresholds, surcharges):
    def dated(value):
        return {"values": {"2023-01-01": {"value": float(value)}}}

    def add(name, **fields):
        common = {"entity": Site, "definition_period": DateUnit.MONTH, "value_type": float}
        system.add_variable(type(name, (Variable,), common | fields))

    system = TaxBenefitSystem([Site])
    brackets = [
        {"threshold": dated(x), "amount": dated(y)} for x, y in zip(thresholds, surcharges, strict=True)
    ]
    scale = {"metadata": {"type": "single_amount"}, "brackets": brackets}
    system.parameters = ParameterNode(
        "", data={name: dated(x) for name, x in RATES.items()} | {"surcharge": scale}
    )
    for name in FIGURES:
        add(name)
    add("rk_type", value_type=Enum, possible_values=RkType, default_value=RkType.yearly)
    for formula in (monthly_access, *LINES, total):
        add(formula.__name__, formula=formula)
    return system


def main(inputs, outputs):
    data = np.load(inputs)
    system = build_system(data["thresholds"], data["surcharges"])
    # In the peer's own types beforehand, so that it converts nothing.
    columns = {name: data[name].astype(np.float32) for name in FIGURES}
    columns["rk_type"] = EnumArray(data["rk_type"].astype(np.uint8), RkType)
    for _ in sys.stdin:
        began = time.perf_counter()
        simulation = SimulationBuilder().build_default_simulation(system, len(columns["rk"]))
        for name, column in columns.items():
            simulation.set_input(name, PERIOD, column)
        simulation.calculate("total", PERIOD)
        print(time.perf_counter() - began, flush=True)
    np.savez(outputs, **{x.__name__: simulation.calculate(x.__name__, PERIOD) for x in (*LINES, total)})


if __name__ == "__main__":
    main(*sys.argv[1:])
