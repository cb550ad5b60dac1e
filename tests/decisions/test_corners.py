"""Contexts at the edge of what the decisions allow. Each figure is worked from the decision's text."""

from fractions import Fraction

import pytest

from support import NUMBERS, amounts, bundled, euros

KMF, EUROPA, SEO, ENSTRA, IKA = NUMBERS
STATION = {"tariff": "X2", "ev_station": True, "rk_type": "12m", "metering": "C"}
YEARLY_STATION = {"tariff": "X2-N", "metering": "C"}


def figures(settlement):
    return {each.name: each.value for each in settlement.figures}


@pytest.mark.parametrize(("energy", "refund"), [(0, "0.00"), (10_000, "-74.06")])
def test_a_station_without_rk_is_settled_by_its_energy(energy, refund):
    # 10,000 kWh at 0.009874 € were billed at 175 %, 172.80 €, and are due at 100 %, 98.74 €.
    half_year = [{"start": "2023-01-01", "end": "2023-06-30", "energy": energy}]
    assert str(bundled(SEO).settle(STATION | {"mrk": 0, "rk": 0, "months": half_year}).total) == refund


@pytest.mark.parametrize(("energy", "held"), [(0, False), (10_000, True)])
def test_x2_n_without_rk_is_kept_only_if_it_draws_energy(energy, held):
    year = [{"start": "2025-01-01", "end": "2025-12-31", "energy": energy}]
    assert bundled(IKA).settle(YEARLY_STATION | {"mrk": 0, "rk": 0, "months": year}).held == held


@pytest.mark.parametrize(
    ("number", "site", "start", "end", "name", "days"),
    [
        (SEO, STATION, "2023-06-11", "2023-12-31", "half_year_mvrk", Fraction("202.5")),
        (ENSTRA, STATION, "2023-06-11", "2023-12-31", "half_year_mvrk", Fraction("202.5")),
        (IKA, YEARLY_STATION, "2025-12-12", "2026-12-31", "year_mvrk", 385),
    ],
)
def test_one_reading_can_cover_a_new_stations_first_days_and_its_first_period(
    number, site, start, end, name, days
):
    months = [{"start": start, "end": end, "energy": 90_000}]
    settlement = bundled(number).settle(
        site | {"mrk": 200, "rk": 100, "station_start": start, "months": months}
    )
    assert figures(settlement)[name] == Fraction(90_000) / (100 * days * 24)


@pytest.mark.parametrize(
    ("number", "year", "before", "request_", "name", "least"),
    [
        (
            ENSTRA,
            2023,
            {"tariff": "X2", "rk_type": "adapt", "mrk": 100, "rk": 10},
            {"mrk": 1000},
            "rk",
            "200",
        ),
        (IKA, 2025, {"tariff": "X2", "rk_type": "adapt", "mrk": 100, "rk": 10}, {"mrk": 1000}, "rk", "500"),
        (
            *(ENSTRA, 2023, {"tariff": "X3-C11", "metering": "A", "breaker": 25, "phases": 3, "rk_amps": 5}),
            *({"breaker": 200}, "rk_amps", "40"),
        ),
    ],
)
def test_adapt_can_end_as_mrk_rises(number, year, before, request_, name, least):
    dates = {"submitted": f"{year}-11-01", "effective": f"{year + 1}-01-01"}
    request = dates | request_ | {"adapt_ends": True, "last_year_peak": 10}
    verdict = bundled(number).check_change(
        {"history": [{"start": f"{year}-01-01", **before}], "request": request}
    )
    effects = verdict.to_dict()["effects"]
    assert verdict.allowed
    assert [each["sets"][name] for each in effects if name in each["sets"]] == [least]


def test_bands_share_the_access_payment_where_the_total_energy_is_zero():
    site = {
        "tariff": "X2",
        "start": "2023-01-01",
        "end": "2023-01-31",
        "mrk": 100,
        "rk": 100,
        "rk_type": "12m",
    }
    bands = {"energy_cp1": 1000, "energy_cp2": 3000, "energy_cp3": 0}
    reactive = {"reactive_cp1": 500, "reactive_cp2": 0, "reactive_cp3": 0}
    bill = bundled(ENSTRA).bill(
        site | bands | reactive | {"energy": 0, "peak": 50}, {"band_capacity": "shared"}
    )
    # CP1 has a tg φ of 0.5, a quarter of 642.04 € of access, and 1 MWh.
    payment = Fraction("642.04") / 4 + Fraction("9.0785") + Fraction("16.4408")
    assert amounts(bill)["power_factor"] == euros(
        "0.0769", payment * Fraction("0.83338") + Fraction("386.3242")
    )
    assert "bands_do_not_add_up" in [note.name for note in bill.notes]
