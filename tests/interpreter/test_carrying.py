"""Looks back, the energy so far, and a gap in the months."""

import polars as pl
import pytest

import sadzba
from meter_files import plain, shaped, text
from support import bundled, draft, euros

SITE = """
input energy: kWh summed
input peak: kW
input connected: date
input earlier: kW
meter energy = sum of energy
meter peak = peak of energy
"""
TIERS = f"""{SITE}
rates rate in €/kWh by energy in kWh tiered per year  § 1
  | up to 100 | 2 |
  | above 100 | 1 |
charge x = rate * energy  § 1
"""


def looking_back(function):
    return draft(f"""{SITE}
carry {function} of peak over the last 2 months to earlier from connected
charge x = 1 €/kW * earlier  § 1
""")


def months(name, figures):
    return [{"month": month, name: figure} for month, figure in figures.items()]


def totals(decision, meter=None, **context):
    return [int(bill.total) for bill in decision.bills({"tariff": "T1", **context}, meter=meter)]


def refusal(decision, **context):
    with pytest.raises(sadzba.ContextError) as caught:
        totals(decision, **context)
    return caught.value


@pytest.mark.parametrize(
    ("function", "expected"),
    [("max", [0, 8, 8, 4]), ("min", [0, 8, 2, 2]), ("sum", [0, 8, 10, 6]), ("average", [0, 8, 5, 3])],
)
def test_a_new_site_looks_back_to_its_first_day(function, expected):
    peaks = months("peak", {"2030-01": 8, "2030-02": 2, "2030-03": 4, "2030-04": 99})
    assert totals(looking_back(function), connected="2030-01-01", months=peaks) == expected


def test_earlier_months_are_not_billed_and_may_lie_before_the_decision():
    earlier = months("peak", {"2029-10": 99, "2029-11": 7, "2029-12": 5})
    peaks = months("peak", {"2030-01": 1, "2030-02": 1})
    assert totals(looking_back("max"), earlier_months=earlier, months=peaks) == [7, 5]
    assert totals(looking_back("max"), earlier_months=earlier, start="2030-01-01", end="2030-01-31") == [7]


def test_a_month_in_parts_counts_once():
    parts = [{"start": "2029-12-01", "end": "2029-12-10", "peak": 6}]
    parts += [{"start": "2029-12-11", "end": "2029-12-31", "peak": 4}]
    earlier = months("peak", {"2029-11": 1}) + parts
    assert totals(looking_back("sum"), earlier_months=earlier, months=[{"month": "2030-01"}]) == [7]


@pytest.mark.parametrize(
    ("earlier", "words"),
    [
        ([], "2029-11 is missing"),
        (months("peak", {"2029-11": 1}), "2029-12 is missing"),
        (months("energy", {"2029-11": 1, "2029-12": 1}), "2029-11: `peak` is missing"),
        ([{"start": "2029-11-01", "end": "2029-12-31", "peak": 1}], "is not one month"),
    ],
)
def test_a_missing_month_is_refused_by_name(earlier, words):
    error = refusal(looking_back("max"), earlier_months=earlier, months=[{"month": "2030-01"}])
    assert (error.code, error.input) == ("missing_input", "earlier")
    assert words in error.message
    assert "missing" not in error.text("sk")


def test_meter_data_before_the_start_is_looked_back_on():
    power = shaped("2029-11-01", "2030-02-28", lambda time: {11: 40, 12: 20}.get(time.month, 4))
    data, decision = text(plain(power)), looking_back("max")
    assert totals(decision, meter=data, start="2030-01-01") == [40, 20]
    sites = pl.DataFrame({"id": ["a"], "tariff": ["T1"], "start": ["2030-01-01"]})
    assert decision.bill_frame(sites, meter=data).bills["total"].to_list() == [40, 20]
    del power[next(iter(power)).replace(month=11, day=20)]
    holed = text(plain(power))
    assert "2029-11 is missing" in refusal(decision, meter=holed, start="2030-01-01").message


def test_the_energy_so_far_adds_up_and_starts_afresh_each_year():
    energies = months("energy", {"2030-11": 30, "2030-12": 30, "2031-01": 110, "2031-02": 10})
    assert totals(draft(TIERS), energy_this_year=60, months=energies) == [60, 40, 210, 10]


def test_the_energy_so_far_goes_on_where_the_contract_changes():
    history = [{"start": "2030-01-01", "tariff": "T1"}, {"start": "2030-04-16", "tariff": "T2"}]
    april = {"start": "2030-04-01", "end": "2030-04-30", "energy": 60, "energy_this_year": 60}
    assert totals(draft(TIERS), history=history, **april) == [60, 40]


def test_tiers_refuse_a_gap_and_a_period_over_the_new_year():
    decision = draft(TIERS)
    assert (
        "2030-02 is missing"
        in refusal(decision, months=months("energy", {"2030-01": 1, "2030-03": 1})).message
    )
    error = refusal(decision, start="2030-01-01", end="2031-01-31", energy=1)
    assert "each calendar year" in error.message


def test_a_carried_value_is_refused_after_a_gap_only_where_it_is_needed():
    decision = draft(f"""{SITE}
carry peak to earlier
charge x = 1 €/kW * earlier  § 1
  only when tariff is T1 and earlier is given
""")
    peaks = months("peak", {"2030-01": 5, "2030-03": 6})
    assert "2030-02 is missing" in refusal(decision, months=peaks).message
    assert totals(decision, months=peaks, tariff="T2") == [0, 0]
    peaks[1]["earlier"] = 9
    assert totals(decision, months=peaks) == [0, 9]


def test_after_a_gap_a_decision_that_notes_the_lack_bills_with_its_note():
    site = {"tariff": "X2", "mrk": 1000, "rk": 600, "rk_type": "12m", "trial": "capacity"}
    entries = [{"month": "2023-01", "peak": 900, "energy": 0}, {"month": "2023-03", "peak": 300, "energy": 0}]
    _, march = bundled("0243/2023/E").bills({**site, "months": entries})
    # A.I.l.6: the month's own peak at the monthly-RK rate, with no floor from January.
    assert str(march.total) == euros(300, "6.1620")
    assert "trial_floor_unknown" in [note.name for note in march.notes]
