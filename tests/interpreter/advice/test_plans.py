"""Advice under the bundled decisions. The cases' totals come from a separate, model-written search."""

from decimal import Decimal

import pytest

import sadzba
from support import ROOT, bundled, cases, euros

SEO, ENSTRA, IKA = "0243/2023/E", "0148/2023/E", "0177/2025/E"
AS_THE_CASES = {"tariff": "X2", "rk_type": "12m,3m,1m"}
STEEL = ROOT.parent / "shared" / "meter" / "steel-2023.csv"
SEASON = [20, 20, 20, 20, 20, 20, 20, 900, 900, 900, 20, 20]


def months(peaks, year=2024, hours=200):
    return [
        {"month": f"{year + at // 12}-{at % 12 + 1:02}", "peak": peak, "energy": peak * hours}
        for at, peak in enumerate(peaks)
    ]


def site(peaks, year=2024, **contract):
    history = [{"start": f"{year - 1}-01-01", "rk": 600, "rk_type": "12m", **contract}]
    return {"tariff": "X2", "mrk": 1000, "months": months(peaks, year), "history": history}


def home(energy):
    entries = [{"month": f"2024-{month:02}", "energy": energy} for month in range(1, 13)]
    return {
        "breaker": 25,
        "phases": 3,
        "months": entries,
        "history": [{"start": "2023-01-01", "tariff": "D1"}],
    }


def holds(decision, context, advice, **options):
    """Put into the context, the history passes the audit and bills to the total."""
    planned = {**context, "history": advice.to_dict()["history"]}
    assert all(verdict.allowed for verdict in decision.audit(planned))
    billed = sum(bill.total for bill in decision.bills(planned, **options))
    assert billed + sum(each.total for each in advice.settlements) == advice.total


def notes(advice):
    return [note.name for note in advice.notes]


@pytest.mark.parametrize(
    "case",
    [
        pytest.param(case, id=f"{case['decision']} {case['name']}", marks=[pytest.mark.slow] * (at % 6 != 1))
        for at, case in enumerate(cases("plans"))
    ],
)
def test_each_case_to_the_cent(case):
    decision = bundled(case["decision"])
    advice = decision.advise(case["context"], only=AS_THE_CASES)
    assert str(advice.total) == case["expect"]["total"]
    assert len(advice.history) <= len(case["expect"]["history"])
    assert advice.proved
    holds(decision, case["context"], advice)


def test_a_flat_load_needs_one_request_by_the_last_day_of_the_month_before():
    advice = bundled(SEO).advise(site([400] * 3))
    assert advice.history[1:] == (
        {"start": "2024-01-01", "rk": "400", "rk_type": "12m", "submitted": "2023-12-31"},
    )
    assert advice.requests[0].cite == "A.I.h.1"
    assert advice.saving == 3 * 200 * Decimal("4.5545")
    advised, single, unchanged = advice.comparisons
    assert advised.total_higher - advised.total == 3 * Decimal(euros(40, "33.1939"))
    assert single.total == advised.total_lower == advised.total
    assert unchanged.total == unchanged.total_higher == advice.current_total


def test_a_margin_plans_for_higher_peaks_and_prices_those_given():
    context = site([400] * 3)
    advice = bundled(SEO).advise(context, margin="12,5 %")
    assert advice.history[-1]["rk"] == "450"
    assert "margin" in notes(advice)
    holds(bundled(SEO), context, advice)


def test_fewer_changes_cost_more():
    context = site([300, 400, 500, 600])
    plans = [bundled(SEO).advise(context, max_changes=most) for most in (0, 2, 3, 4)]
    assert [len(each.requests) for each in plans] == [0, 2, 3, 4]
    assert "narrowed" in notes(plans[1])
    assert plans[0].total == plans[0].current_total > plans[1].total > plans[2].total > plans[3].total


def test_last_years_months_are_moved_to_the_year_asked_for():
    context = site([400] * 3) | {"months": months([400] * 3, 2019)}
    advice = bundled(SEO).advise(context, year=2024)
    assert str(advice.months[1].end) == "2024-02-29"
    assert advice.total == bundled(SEO).advise(site([400] * 3)).total


def test_a_seasonal_site_is_moved_to_the_seasonal_tariff_and_settled():
    context = site(SEASON) | {"months": months(SEASON, hours=40)}
    advice = bundled(SEO).advise(context)
    assert advice.history[1]["tariff"] == "X2-S"
    # 30 days before the term's last day.
    assert (str(advice.requests[0].submitted), advice.requests[0].cite) == ("2023-12-01", "A.I.d, B.I.c")
    assert [each.held for each in advice.settlements] == [True]
    holds(bundled(SEO), context, advice)


@pytest.mark.slow
def test_a_regime_is_not_advised_to_a_site_that_would_fail_it():
    advice = bundled(SEO).advise(site([500] * 12) | {"months": months([500] * 12, hours=10)})
    assert {month.contract["tariff"] for month in advice.months} == {"X2"}
    assert "not_qualified" in notes(advice)


def test_a_regime_is_not_advised_on_part_of_its_year():
    advice = bundled(SEO).advise(site([]) | {"months": months([20, 900, 20], hours=40)})
    assert not advice.settlements and "not_tested" in notes(advice)


@pytest.mark.slow
def test_the_settlement_of_a_failing_regime_counts_in_the_cost_of_changing_nothing():
    context = site([500] * 12, start="2023-07-01") | {"tariff": "X2-S"}
    decision = bundled(SEO)
    advice = decision.advise(context, max_changes=1)
    billed = sum(bill.total for bill in decision.bills(context))
    assert advice.current_total == billed + decision.settle(context).total != billed
    assert not advice.proved and advice.total <= advice.current_total
    holds(decision, context, advice)


def test_adapt_is_asked_for_by_its_own_deadline():
    context = site(SEASON)
    advice = bundled(ENSTRA).advise(context, max_changes=1)
    assert advice.history[1:] == ({"start": "2024-01-01", "rk_type": "adapt", "submitted": "2023-12-05"},)
    assert advice.months[0].capacity is None
    holds(bundled(ENSTRA), context, advice)


def test_a_tariff_with_a_condition_is_only_suggested_until_it_is_named():
    advice = bundled(SEO).advise(home(2000))
    assert advice.history[-1]["tariff"] == "D2"
    month = sum(Decimal(euros(*each)) for each in (["4.5807"], [2000, "0.013005"], [2000, "0.052307"]))
    assert advice.total == 12 * month
    assert {each.history[-1]["tariff"] for each in advice.suggestions} == {"D4", "D5"}
    assert "heat pump" in advice.suggestions[-1].text

    confirmed = bundled(SEO).advise(home(2000), only={"tariff": ["D2", "D5"]})
    assert confirmed.total == advice.suggestions[-1].total
    assert "condition" in notes(confirmed)


def test_without_a_history_the_contract_in_the_context_is_the_start():
    context = {name: value for name, value in home(400).items() if name != "history"}
    advice = bundled(SEO).advise(context | {"tariff": "D1"})
    assert (advice.saving, advice.requests) == (0, ())
    other = next(each for each in advice.suggestions if each.name == "another_start")
    free = bundled(SEO).advise(context, only={"tariff": "D1,D2"})
    assert (free.history[0]["tariff"], free.total, free.current_total) == ("D2", other.total, None)
    holds(bundled(SEO), context, free)


def test_the_contract_in_the_context_is_no_request():
    context = {"tariff": "X2", "mrk": 1000, "rk": 600, "rk_type": "12m"}
    steady = bundled(SEO).advise(context | {"months": months([600] * 3)})
    assert (steady.requests, steady.history[0]["rk"]) == ((), "600")
    rising = bundled(SEO).advise(context | {"months": months([600, 600, 900])})
    assert [(str(x.effective), x.values["rk"]) for x in rising.requests] == [("2024-03-01", "900")]
    # What the context leaves open is still to be asked for.
    del context["rk"]
    (request,) = bundled(SEO).advise(context | {"months": months([600] * 3)}).requests
    assert (str(request.effective), request.values["rk"]) == ("2024-01-01", "600")


def test_a_lower_mrk_is_suggested_apart():
    context = site([100] * 3, 2026)
    advice = bundled(IKA).advise(context)
    assert advice.history[-1]["rk"] == "500"
    (suggestion,) = advice.suggestions
    assert suggestion.history[1] == {"start": "2026-01-01", "mrk": "100", "rk": "100"}
    assert suggestion.total == sum(
        x.total for x in bundled(IKA).bills(context | {"history": suggestion.history})
    )


def test_amperes_are_shown_in_the_peaks_unit():
    context = {
        "tariff": "X3-C2",
        "breaker": 100,
        "phases": 3,
        "metering": "B",
        "months": months([39] * 3, 2026),
    }
    advice = bundled(IKA).advise(context)
    # 39 kW are 59.25 A, and a quarter of an ampere's overrun costs more than a whole one.
    assert (advice.history[0]["rk_amps"], advice.months[0].capacity) == ("60", "39.491")


def test_each_version_of_an_operator_prices_its_own_months(tmp_path):
    (tmp_path / "later.tariff").write_text(
        "decision 0001/2024/E  amends 0243/2023/E  valid 2024-04-01\n"
        "replace rates capacity_rate in €/kW/month by tariff, rk_type\n"
        "  |    | 12m | 3m | 1m | adapt |\n  | X2 | 9   | 8  | 2  | -     |\n",
        encoding="utf-8",
    )
    operator = sadzba.load("46566538", decisions=tmp_path)
    context = site([400] * 6)
    advice = operator.advise(context)
    assert [month.contract["rk_type"] for month in advice.months] == ["12m"] * 3 + ["1m"] * 3
    assert advice.proved and advice.decision == "0243/2023/E, 0001/2024/E"
    holds(operator, context, advice)


def test_readings_and_add_ons_count():
    context, readings = site([400] * 3, 2026, rk=500), {"full_month": "monthly"}
    decision = sadzba.load(IKA, addons=["nuclear-levy"])
    advice = decision.advise(context, readings)
    holds(decision, context, advice, readings=readings)
    assert advice.total > bundled(IKA).advise(context, readings).total != bundled(IKA).advise(context).total


@pytest.mark.slow
@pytest.mark.skipif(not STEEL.exists(), reason="the steel plant's meter data is not at hand")
def test_the_steel_plants_year():
    context = {"tariff": "X2", "mrk": 620, "history": [{"start": "2022-01-01", "rk": 560, "rk_type": "12m"}]}
    advice = bundled(SEO).advise(context, meter=STEEL)
    assert advice.months[0].current_total == Decimal("9173.82")
    assert advice.proved and advice.saving > 0
    holds(bundled(SEO), context, advice, meter=STEEL)


UNLAWFUL = [{"start": "2023-01-01", "rk": 600, "rk_type": "12m"}, {"start": "2023-03-01", "rk": 500}]
THREE = months([400] * 3)


@pytest.mark.parametrize(
    ("changed", "options", "code", "words"),
    [
        ({"months": THREE[:2]}, {}, "invalid_period", "too few months to advise on: 2"),
        ({"months": None}, {}, "invalid_period", "too few months to advise on: 0"),
        ({"months": THREE[::2]}, {}, "invalid_period", "nothing covers 2024-02-01 to 2024-02-29"),
        ({"months": months([400] * 49, 2023)}, {}, "limit_exceeded", "at most 48 months"),
        ({"months": months([400] * 3, 2028)}, {}, "outside_validity", "2028-01"),
        ({"history": UNLAWFUL}, {}, "invalid_history", "entry from 2023-03-01 breaks a rule"),
        ({"history": [{**UNLAWFUL[0], "rk": 10}]}, {}, "requirement_failed", "RK must lie between"),
        (
            {"history": [UNLAWFUL[0], {"start": "2024-03-01", "rk": 700}]},
            {},
            "invalid_history",
            "no month is left",
        ),
        ({"history": None, "mrk": "0.5"}, {}, "no_plan", "RK must lie between"),
        ({"history": None}, {"only": {"rk_type": "adapt"}}, "no_plan", "no lawful plan from 2024-01-01"),
        ({"history": None}, {"only": {"tariff": "X2-S"}}, "no_plan", "leave it out of the context"),
        ({"history": None, "mrk": None}, {}, "missing_input", "`mrk`"),
        ({"history": None, "months": [{**x, "peak": None} for x in THREE]}, {}, "missing_input", "`peak`"),
        ({"months": [{**x, "rk": 500} for x in THREE]}, {}, "invalid_input", "for the plan to choose"),
        ({}, {"only": {"tariff": "D1"}}, "no_plan", "allows no contract within `only`"),
        ({}, {"only": {"rk_typ": "12m"}}, "unknown_input", "rk_type"),
        ({}, {"only": {"rk_type": "6m"}}, "invalid_input", "6m"),
        ({}, {"only": {"rk": "400"}}, "invalid_input", "is a quantity"),
        ({}, {"margin": -5}, "invalid_request", "no percentage"),
        ({}, {"max_changes": -1}, "invalid_request", "whole number"),
        ({}, {"year": 24}, "invalid_request", "such as 2026"),
    ],
)
def test_a_refusal_names_its_cause(changed, options, code, words):
    with pytest.raises(sadzba.SadzbaError) as refused:
        bundled(SEO).advise(site([400] * 3) | changed, **options)
    assert (refused.value.code, words in refused.value.message) == (code, True), refused.value.message
    assert refused.value.text("sk") != refused.value.message


@pytest.mark.slow
def test_a_plan_starts_after_a_trial_run_that_sets_the_rk():
    trial = {"start": "2026-01-01", "trial": "capacity", "new_site": True}
    context = {
        "tariff": "X2",
        "mrk": 1000,
        "months": months([900, 900, 900, 600, 600], 2026),
        "history": [trial],
    }
    advice = bundled(IKA).advise(context)
    assert [(x["start"], x["rk"], x["rk_type"]) for x in advice.history[1:]] == [("2026-04-01", "600", "12m")]
    assert not advice.proved and "2026-04-01" in advice.notes[0].message
    holds(bundled(IKA), context, advice)
