"""Rules of the western and central decisions that meet in one bill or request, worked from the texts."""

import pytest

from sadzba import SadzbaError
from support import NUMBERS, amounts, bundled, euros

KMF, EUROPA, SEO, _, _ = NUMBERS
MARCH = {"start": "2023-03-01", "end": "2023-03-31", "energy": 1000}
PLANT = {"tariff": "X2", "mrk": 1000}
YEARLY_RK = {"start": "2023-01-01", "rk": 600, "rk_type": "12m"}
TRIAL = {"start": "2023-02-01", "trial": "capacity", "trial_end": "2023-02-28"}


def billed(context):
    return amounts(bundled(SEO).bill(MARCH | context))


def verdict(number, site, history, effective, submitted="2016-01-01", **wanted):
    request = {"submitted": submitted, "effective": effective} | wanted
    return bundled(number).check_change(site | {"history": history, "request": request}).to_dict()


def cites(entries):
    return [each["cite"] for each in entries]


@pytest.mark.parametrize("agreed", [{"backup_rk_type": "12m"}, {}])
@pytest.mark.parametrize(("backup_rk", "due"), [(100, "92.43"), (6000, "5083.70")])
def test_a_backup_line_pays_the_monthly_rates_in_a_trial_run(agreed, backup_rk, due):
    # A.I.l.7: 0.9243 € for each of the first 5,000 kW, and 0.4622 € above.
    site = PLANT | {"rk": 600, "peak": 300, "trial": "capacity", "backup_rk": backup_rk}
    assert billed(site | agreed)["backup_access"] == due


def test_a_trial_run_is_billed_without_an_rk():
    assert billed(PLANT | {"peak": 300, "trial": "capacity"})["access"] == euros(300, "6.1620")


@pytest.mark.parametrize("breaker", [{}, {"breaker": 10, "phases": 1}])
def test_a_household_pays_its_own_fee_whatever_its_generator(breaker):
    lines = billed({"tariff": "D2", "generator_mrk": 20} | breaker)
    assert lines == {"access": "4.58", "distribution": "13.01", "losses": "52.31"}


def test_an_emergency_does_not_raise_the_energy_below_which_a_producer_pays_no_surcharge():
    # A.V.8: 5 % of 200 kW × 720 h is 7,200 kWh. The access is 600 × 6.1620 €, and tg φ is 0.5.
    site = PLANT | {"rk": 200, "rk_type": "12m", "peak": 600, "emergency": True, "generator_mrk": 100}
    assert "power_factor" not in billed(site | {"energy": 7198, "reactive": 3599})
    # 19.15 % of (3,697.20 € + 244.758 % of 7,200 × 0.009874 €)
    assert billed(site | {"energy": 7200, "reactive": 3600})["power_factor"] == "741.34"


def test_a_failed_season_bills_a_trial_month_by_its_own_peak():
    months = [{"month": f"2023-{month:02}", "peak": 100, "energy": 1000} for month in range(1, 13)]
    site = {"tariff": "X2-S", "mrk": 1000, "history": [YEARLY_RK, TRIAL], "months": months}
    lines = bundled(SEO).settle(site).to_dict()["lines"]
    assert [line["due"] for line in lines if line["name"] == "access"] == [euros(12, 200, "6.1620")]


@pytest.mark.parametrize("wanted", [{"rk": 500}, {"rk_type": "1m"}])
@pytest.mark.parametrize("rk_type", ["12m", "3m"])
def test_another_rk_can_follow_a_trial_run(rk_type, wanted):
    assert verdict(SEO, PLANT, [YEARLY_RK | {"rk_type": rk_type}, TRIAL], "2023-03-01", **wanted)["allowed"]


def test_a_reduction_asked_for_during_a_trial_run_waits_for_its_end():
    answer = verdict(SEO, PLANT, [YEARLY_RK, TRIAL | {"trial_end": "2023-04-30"}], "2023-03-01", rk=500)
    assert (answer["earliest"], cites(answer["notes"])) == ("2023-05-01", ["A.I.l.8"])


@pytest.mark.parametrize(
    ("effective", "wanted", "earliest"),
    [("2023-04-01", {}, "2024-03-01"), ("2023-03-01", {"trial_end": "2023-03-31"}, None)],
)
def test_a_reduction_that_does_not_follow_the_trial_run_waits_for_a_term(effective, wanted, earliest):
    answer = verdict(SEO, PLANT, [YEARLY_RK, TRIAL], effective, rk=500, **wanted)
    assert (cites(answer["reasons"]), answer["earliest"]) == (["A.I.h.2"], earliest)


def test_a_trial_run_gives_no_second_switch_to_12m_in_a_year():
    history = [
        YEARLY_RK | {"rk_type": "1m"},
        {"start": "2023-02-01", "rk_type": "12m"},
        {"start": "2023-05-01", "rk_type": "1m"},
        {"start": "2023-06-01", "trial": "capacity", "trial_end": "2023-06-30"},
    ]
    assert verdict(SEO, PLANT, history, "2023-07-01", rk_type="12m")["earliest"] == "2024-01-01"


@pytest.mark.parametrize("effective", ["2023-03-01", "2023-04-01", "2023-05-01"])
@pytest.mark.parametrize("end", [{"trial_end": "2023-03-31"}, {}])
def test_a_new_site_names_its_first_rk_in_any_month(end, effective):
    history = [{"start": "2023-01-01", "trial": "capacity", "new_site": True} | end]
    assert verdict(SEO, PLANT, history, effective, rk=500, rk_type="12m")["allowed"]


def test_a_seasonal_reduction_needs_the_type_that_sets_its_term():
    with pytest.raises(SadzbaError, match="rk_type"):
        verdict(SEO, PLANT | {"tariff": "X2-S"}, [{"start": "2023-01-01", "rk": 600}], "2023-05-01", rk=100)


@pytest.mark.parametrize(
    ("history", "wanted", "subject"),
    [
        ([YEARLY_RK], {"trial": "capacity"}, "Trial run"),
        ([YEARLY_RK, TRIAL], {"trial_end": "2023-03-31"}, "Last day of the trial run"),
    ],
)
def test_a_late_request_about_a_trial_run_has_one_reason_that_names_it(history, wanted, subject):
    (reason,) = verdict(SEO, PLANT, history, "2023-03-01", submitted="2023-02-21", **wanted)["reasons"]
    assert reason["cite"] == "A.I.l.2"
    assert reason["message"].startswith(subject)


@pytest.mark.parametrize(
    ("number", "start", "effective", "old", "wanted"),
    [
        (SEO, "2023-01-01", "2024-01-01", "D1", {"tariff": "D4"}),
        (SEO, "2023-01-01", "2024-01-01", "C9", {"tariff": "C2-X3", "metering": "A", "rk_amps": 20}),
        (KMF, "2015-09-01", "2016-09-01", "C9", {"tariff": "C2-X3", "metering": "A", "rk_amps": 20}),
        (EUROPA, "2019-01-01", "2020-01-01", "C9", {"tariff": "C2", "metering": "A", "rk": 10}),
    ],
)
def test_a_new_tariff_can_bring_the_first_breaker(number, start, effective, old, wanted):
    site = {"tariff": old, "unmetered_use": "occasional"}
    assert verdict(number, site, [{"start": start}], effective, breaker=25, phases=3, **wanted)["allowed"]


def test_a_smaller_breaker_is_a_reduction_even_where_both_round_to_the_same_kw():
    # 1 × 16 A is 3.496 kW and 1 × 13 A is 2.8405 kW.
    site = {"tariff": "C1", "breaker": 16, "phases": 1}
    answer = verdict(EUROPA, site, [{"start": "2019-01-01"}], "2019-03-01", breaker=13)
    assert (answer["earliest"], cites(answer["documents"])) == ("2020-01-01", ["1.2.10", "1.2.7, 2.1.18"])


def test_a_reduction_on_nn_waits_from_a_first_entry_that_names_nothing_of_rk():
    site = {"tariff": "C2-X3", "metering": "A", "breaker": 63, "phases": 3, "rk_amps": 50}
    request = {"submitted": "2023-04-01", "effective": "2023-05-01", "rk_amps": 40}
    context = site | {"history": [{"start": "2023-02-01"}], "request": request}
    assert str(bundled("0243/2023/E").check_change(context).earliest) == "2024-02-01"
