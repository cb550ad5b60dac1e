"""Features of the eastern decisions that meet in one site. Each result is worked from the decision's text."""

from datetime import date
from fractions import Fraction

import pytest

from change_requests import ADAPT, EAST_NN, METERED, TRIAL, VN, verdict
from support import NUMBERS, amounts, bundled, euros

ENSTRA, IKA = NUMBERS[3:]
JANUARY = {"start": "2025-01-01", "end": "2025-01-31", "energy": 0, "peak": 10}
NEW_SITE = {"tariff": "X2", "mrk": 1000, "new_site": True}
STATION = {"tariff": "X2-N", "mrk": 1000, "rk": 600}


def cites(answer):
    return [cite for reason in answer.reasons for cite in reason.cite.split(", ")]


@pytest.mark.parametrize(
    "history",
    [{"2025-02-01": STATION}, {"2024-01-01": VN | ADAPT, "2025-02-01": {"tariff": "X2-N"}}],
    ids=["no type", "after Adapt"],
)
def test_x2_n_has_a_twelve_month_rk_unless_it_names_a_type(history):
    answer = verdict(IKA, history, "2025-06-01", {"rk": 500})
    assert (cites(answer), answer.earliest) == (["A.I.7.6.4"], date(2026, 2, 1))


@pytest.mark.parametrize(("number", "clause"), [(ENSTRA, "A.I.8.10.1.e"), (IKA, "A.I.7.7.2.e")])
def test_a_trial_run_in_the_first_entry_is_one_of_the_years_two(number, clause):
    history = {"2025-01-01": VN | TRIAL | {"trial_end": "2025-02-28"}, "2025-05-01": TRIAL}
    third = verdict(number, history, "2025-10-01", TRIAL)
    assert (clause in cites(third), third.earliest) == (True, date(2026, 1, 1))
    assert verdict(number, history | {"2026-01-01": TRIAL}, "2026-06-01", TRIAL).allowed


@pytest.mark.parametrize("number", [ENSTRA, IKA])
def test_a_trial_run_in_the_first_entry_holds_rk_for_three_months(number):
    history = {"2025-02-01": EAST_NN | METERED | TRIAL | {"rk_amps": 50}}
    assert verdict(number, history, "2025-04-01", {"rk_amps": 60}).earliest == date(2025, 5, 1)


def test_a_first_entrys_trial_run_ends_but_one_beside_the_history_is_for_the_days_billed():
    june = {"tariff": "X2", "mrk": 1000, "start": "2023-06-01", "end": "2023-06-30", "energy": 0, "peak": 1}
    entry = {"start": "2023-01-01", "rk": 600, "rk_type": "1m"}
    contexts = june | {"history": [entry | TRIAL]}, june | TRIAL | {"history": [entry]}
    billed = [amounts(bundled(ENSTRA).bill(each))["access"] for each in contexts]
    assert billed == [euros("8.1163", 600), euros("8.1163", "1.25", 600)]


def test_a_new_sites_trial_run_ends_with_its_third_calendar_month():
    months = [
        {"month": month, "energy": 0, "peak": peak} for month, peak in [("2023-04", 450), ("2023-05", 90)]
    ]
    bills = bundled(ENSTRA).bills(
        {"history": [{"start": "2023-02-10", **NEW_SITE, **TRIAL}], "months": months}
    )
    assert [amounts(bill)["access"] for bill in bills] == [euros("8.1163", "1.25", 450), euros("8.1163", 450)]


@pytest.mark.parametrize("number", [ENSTRA, IKA])
@pytest.mark.parametrize(("submitted", "allowed"), [("2025-05-15", True), ("2025-05-16", False)])
def test_a_new_site_names_its_rk_by_the_fifteenth_after_those_months(number, submitted, allowed):
    request = {"rk": 700, "rk_type": "12m", "submitted": submitted}
    assert verdict(number, {"2025-02-10": NEW_SITE | TRIAL}, "2025-05-01", request).allowed == allowed


@pytest.mark.parametrize(
    ("number", "trial", "broken"),
    [(ENSTRA, "compensation", []), (ENSTRA, "both", ["A.I.8.13.a"]), (IKA, "compensation", ["A.I.7.8.3"])],
)
def test_the_five_days_from_connection_bind_a_trial_of_compensation_only_in_2025(number, trial, broken):
    history = {"2025-02-10": VN | {"new_site": True, "connected": "2025-02-10"}}
    assert (
        cites(verdict(number, history, "2025-03-01", {"trial": trial, "submitted": "2025-02-25"})) == broken
    )


@pytest.mark.parametrize(("number", "overrun"), [(ENSTRA, euros(5, "6.4204", 100)), (IKA, None)])
def test_the_heating_regime_is_for_one_season_only_in_2023(number, overrun):
    history = [{"start": "2025-01-01", **VN}, {"start": "2025-10-01", "heating": True}]
    months = [
        {"month": month, "energy": 0, "peak": 700, "blocked_peak": 100} for month in ("2026-04", "2026-10")
    ]
    bills = bundled(number).bills({"history": history, "months": months})
    assert [amounts(bill).get("rk_overrun") for bill in bills] == [None, overrun]
    late = {"heating": True, "submitted": "2026-09-20"}
    again = verdict(number, {"2025-01-01": VN, "2025-10-01": {"heating": True}}, "2026-10-01", late)
    assert cites(again) == (["A.II.1.3"] if overrun else [])


@pytest.mark.parametrize(
    ("number", "site", "clauses"),
    [
        (ENSTRA, VN | ADAPT | {"generator_mrk": 10}, ["A.I.8.12"]),
        (IKA, VN | ADAPT | {"backup_rk": 10, "backup_rk_type": "1m"}, ["A.I.7.9.1.c"]),
        (IKA, VN | {"backup_rk": 10, "backup_rk_type": "adapt"}, ["A.I.7.9.1.c"]),
        (ENSTRA, EAST_NN | METERED | {"tariff": "X3-C11", "phases": 1}, ["A.I.8.12"]),
        (IKA, EAST_NN | METERED | {"tariff": "X3-C11", "phases": 1}, []),
        (ENSTRA, VN | TRIAL | {"generator_mrk": 10}, ["A.I.8.13.a"]),
        (ENSTRA, VN | {"trial": "compensation", "generator_mrk": 10}, []),
        (IKA, VN | {"trial": "compensation", "generator_mrk": 10}, ["A.I.7.8.2"]),
    ],
)
def test_a_bill_notes_a_contract_that_the_decision_bars(number, site, clauses):
    notes = bundled(number).bill(site | JANUARY).notes
    assert [note.cite for note in notes if "billed as given" in note.message] == clauses


def test_a_failed_season_is_billed_again_without_a_trial_runs_coefficient():
    months = [{"month": f"2023-{month:02}", "energy": 1000, "peak": 300} for month in range(1, 13)]
    lines = bundled(ENSTRA).settle(VN | ADAPT | TRIAL | {"months": months}).lines
    assert next(line.due for line in lines if line.name == "access") == 12 * 300 * Fraction("8.1163")


def test_a_station_behind_an_old_uncompensated_transformer():
    transformer = {
        "transformer_loss": 4,
        "transformer_uncompensated": True,
        "transformer_core": "old",
        "transformer_rating": 800,
        "primary_voltage": 22,
    }
    bands = {"energy": 10_000, "energy_cp1": 10_000, "energy_cp2": 0, "energy_cp3": 0}
    reactive = {"reactive_cp1": 3590, "reactive_cp2": 0, "reactive_cp3": 0}
    bill = bundled(ENSTRA).bill(VN | JANUARY | transformer | bands | reactive | {"ev_station": True})
    # 800 kVA takes the row of 630: tg φ is (3,590 + 7 × 230) / 10,400, which is 0.5.
    energy = Fraction("10.4")
    payment = 600 * Fraction("6.4204") / 4 + energy * (Fraction("9.0785") * 7 / 4 + Fraction("16.4408"))
    assert amounts(bill)["power_factor"] == euros(
        "0.0769", payment * Fraction("0.83338") + energy * Fraction("386.3242")
    )
