"""Bills over a history, and settlements. Each figure is worked from the decision's text."""

import calendar
from decimal import Decimal
from fractions import Fraction

import pytest

import sadzba
from support import NUMBERS, amounts, bundled, euros

KMF, EUROPA, SEO, ENSTRA, IKA = NUMBERS
SITE = {"tariff": "X2", "mrk": 1000}


def months(year, energies, peaks=None, first=1):
    peaks = peaks or [100] * len(energies)
    return [
        {"month": f"{year + (month - 1) // 12}-{(month - 1) % 12 + 1:02}", "energy": energy, "peak": peak}
        for month, (energy, peak) in enumerate(zip(energies, peaks, strict=True), first)
    ]


def access(number, context):
    return [amounts(bill)["access"] for bill in bundled(number).bills(context)]


def by_day(year, month):
    return Fraction(calendar.monthrange(year, month)[1] * 12, 365)


def total(*amounts_):
    return sum(map(Decimal, amounts_))


def test_each_month_is_billed_under_the_contract_then_in_force():
    history = [
        {"start": "2022-06-01", "rk": 300, "rk_type": "12m"},
        {"start": "2023-02-01", "rk_type": "1m"},
        {"start": "2023-03-01", "mrk": 2000},
    ]
    assert access(SEO, SITE | {"history": history, "months": months(2023, [1] * 3)}) == [
        euros("4.5545", 300),
        euros("6.1620", 300),
        euros("6.1620", 400),
    ]


def test_one_period_can_take_its_rk_from_a_history():
    context = {"history": [{"start": "2023-01-01", "rk": 300, "rk_type": "3m"}], "peak": 1, "energy": 1}
    bill = bundled(SEO).bill(SITE | context | {"start": "2023-05-01", "end": "2023-05-31"})
    assert amounts(bill)["access"] == euros("5.3583", 300)


def test_a_western_trial_run_never_bills_less_than_the_month_before():
    history = [
        {"start": "2023-01-01", "rk": 300, "rk_type": "12m"},
        {"start": "2023-02-01", "trial": "capacity"},
    ]
    context = SITE | {"history": history, "months": months(2023, [1] * 5, [280, 250, 700, 400, 280])}
    trial = [euros("6.1620", kw) for kw in (300, 700, 700)]
    assert access(SEO, context) == [euros("4.5545", 300), *trial, euros("4.5545", 300)]


def test_after_a_new_eastern_sites_trial_its_last_peak_is_its_rk():
    history = [
        {
            "start": "2023-01-01",
            "rk_type": "12m",
            "new_site": True,
            "trial": "capacity",
            "trial_end": "2023-01-31",
        }
    ]
    context = SITE | {"history": history, "months": months(2023, [1, 1], [450, 100])}
    assert access(ENSTRA, context) == [euros("8.1163", "1.25", 450), euros("8.1163", 450)]
    with pytest.raises(sadzba.ContextError, match=r"months entry 1 \(2023-02\): `rk` is not known"):
        access(ENSTRA, context | {"months": context["months"][1:]})


HOUSEHOLD = {"tariff": "X4-D2", "breaker": 25, "phases": 3, "generator_mrk": 5}
YEAR = {"start": "2025-01-01", "end": "2025-12-31", "energy": 3650}


@pytest.mark.parametrize(
    ("changes", "tariff", "rate"),
    [
        ({}, "X4-D3", "0.2954"),
        ({"blind": True}, "X4-D4", "0.1651"),
        ({"tariff": "X4-D1", "blind": True}, "X4-D3", "0.2954"),
    ],
)
def test_a_household_with_a_generator_moves_in_july(changes, tariff, rate):
    first, second = bundled(IKA).bills(HOUSEHOLD | YEAR | changes | {"history": [{"start": "2024-01-01"}]})
    assert (first.end.isoformat(), second.tariff) == ("2025-06-30", tariff)
    assert amounts(second)["access"] == euros(rate, 25, "2208/365")
    assert amounts(second)["distribution"] == euros("0.0087", 1840)
    assert [note.name for note in second.notes] == ["tariff", "divided_by_days"]


def test_a_household_without_one_stays():
    context = HOUSEHOLD | YEAR | {"generator_mrk": None, "history": [{"start": "2024-01-01"}]}
    assert bundled(IKA).bill(context).tariff == "X4-D2"


def test_a_household_that_chose_its_tariff_in_time_keeps_it():
    history = [{"start": "2024-01-01"}, {"start": "2025-07-01", "tariff": "X4-D5"}]
    assert [bill.tariff for bill in bundled(IKA).bills(HOUSEHOLD | YEAR | {"history": history})] == [
        "X4-D2",
        "X4-D5",
    ]


CONTRACT = SITE | {"rk": 300, "rk_type": "12m"}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"months": []}, "`months` is empty"),
        ({"months": months(2023, [1, 1])[::-1]}, r"months entry 2 \(2023-01\) is out of order"),
        ({"months": months(2023, [1]) * 2}, r"months entry 2 \(2023-01\) overlaps"),
        ({"months": [{"month": "2023-13"}]}, "months entry 1: `month`"),
        ({"months": [{"energy": 1}]}, "months entry 1: `start` is missing"),
        ({"months": months(2023, [1, None])}, r"months entry 2 \(2023-02\): `energy` is missing"),
        ({"energy": 5}, "`energy` stands beside `months`"),
        ({"history": [{"start": "2023-01-02"}]}, "after the first day billed"),
        (
            {"history": [{"start": "2023-01-01"}, {"start": "2023-01-10", "rk": 400}]},
            "`peak` cannot be divided",
        ),
    ],
)
def test_unusable_months(changes, message):
    with pytest.raises(sadzba.ContextError, match=message):
        bundled(SEO).bills(CONTRACT | {"months": months(2023, [1])} | changes)


def test_bill_gives_one_bill_only():
    with pytest.raises(sadzba.ContextError, match="gives 2 bills"):
        bundled(SEO).bill(CONTRACT | {"months": months(2023, [1, 1])})


def season(share):
    """A year of 70,000 kWh, with this percentage in its seven highest months."""
    return [100 * share] * 3 + [140 * (100 - share)] * 5 + [100 * share] * 4


SEASONAL = {"tariff": "X2-S", "mrk": 1000, "rk": 50}
ADAPT = SITE | {"rk_type": "adapt"}
PEAKS = [600] + [100] * 11


@pytest.mark.parametrize(
    ("number", "site", "year", "share"),
    [(SEO, SEASONAL, 2023, 90), (ENSTRA, ADAPT, 2023, 90), (IKA, ADAPT, 2025, 80)],
)
def test_a_season_holds_at_its_share_and_not_below(number, site, year, share):
    energies = season(share)
    held = bundled(number).settle(site | {"months": months(year, energies)})
    assert (held.held, held.total, held.lines) == (True, 0, ())
    energies[4] += 1
    assert not bundled(number).settle(site | {"months": months(year, energies)}).held


def test_a_failed_western_season_is_billed_as_monthly_x2():
    settlement = bundled(SEO).settle(SEASONAL | {"months": months(2023, [1000] * 12, PEAKS)})
    due = total(euros("6.1620", 600), *[euros("6.1620", 200)] * 11, *[euros("0.009874", 1000)] * 12)
    assert settlement.total == due - 12 * total(euros("0.1775", 50), euros("0.028991", 1000))
    assert [reason.cite for reason in settlement.reasons] == ["A.I.k.1"]


def test_a_failed_adapt_is_billed_at_its_highest_peak_for_the_months_it_ran():
    history = [
        {"start": "2022-01-01", "rk": 700, "rk_type": "1m"},
        {"start": "2023-11-01", "rk_type": "adapt"},
    ]
    context = SITE | {"history": history, "months": months(2023, [1000] * 12, [600] * 10 + [300, 100])}
    billed = total(70, euros("9.7389", 300), euros("9.7389", 100), "9.46", "9.46")
    assert bundled(ENSTRA).settle(context).total == 2 * total(euros("8.1163", 300), "9.08") - billed


def test_a_failed_adapt_on_nn_is_billed_at_half_the_breaker_in_2025():
    site = {"tariff": "X3-C11", "metering": "A", "breaker": 100, "phases": 3}
    lines = bundled(IKA).settle(site | {"months": months(2025, [1000] * 12, [10] * 12)}).to_dict()["lines"]
    assert {line["name"]: Decimal(line["due"]) for line in lines} == {
        "site_fee": 0,
        "access": total(*(euros("0.6909", 50, by_day(2025, month)) for month in range(1, 13))),
        "distribution": Decimal("406.80"),
    }


STATION = SITE | {"rk": 200, "rk_type": "12m", "ev_station": True}


@pytest.mark.parametrize(
    ("number", "capacity", "energy"), [(SEO, "4.5545", "0.009874"), (ENSTRA, "6.4204", "0.0090785")]
)
@pytest.mark.parametrize(
    ("monthly", "shares"), [(14_600, ("0.25", "1.75")), (14_601, ("0.75", "1.5")), (43_801, ("1", "1"))]
)
def test_a_half_years_mvrk_picks_the_stations_rates(number, capacity, energy, monthly, shares):
    # 200 kW for 182.5 days is 876,000 kWh, so 14,600 kWh a month is an MVRK of 0.1.
    settlement = bundled(number).settle(STATION | {"months": months(2023, [monthly] * 6, first=7)})
    due, billed = (
        total(euros(a, capacity, 200), euros(b, energy, monthly)) for a, b in (shares, ("0.25", "1.75"))
    )
    assert (settlement.held, settlement.total) == (due == billed, 6 * (due - billed))


def figure(settlement, name):
    return next(each.value for each in settlement.figures if each.name == name)


def test_a_stations_first_part_half_year_joins_the_next():
    history = [
        {"start": "2023-06-11", "rk": 900},
        {"start": "2023-07-01", "rk": 200},
        {"start": "2023-10-01", "rk": 400},
    ]
    june = {"start": "2023-06-11", "end": "2023-06-30", "energy": 5000, "peak": 100}
    context = STATION | {"rk": None, "station_start": "2023-06-11", "history": history}
    settlement = bundled(SEO).settle(context | {"months": [june, *months(2023, [30_000] * 6, first=7)]})
    assert figure(settlement, "half_year_mvrk") == Fraction(185_000) / (300 * Fraction("202.5") * 24)
    assert len(settlement.months) == 7
    with pytest.raises(sadzba.ContextError, match="first settlement follows the next whole period"):
        bundled(SEO).settle(context | {"months": [june]})
    with pytest.raises(sadzba.ContextError, match="2023-06 is missing"):
        bundled(SEO).settle(context | {"months": months(2023, [1] * 6, first=7)})


YEARLY_STATION = {"tariff": "X2-N", "mrk": 200, "rk": 100}


def test_x2_n_needs_an_mvrk_above_three_tenths():
    # 30 % of 100 kW for 8,760 hours is 21,900 kWh a month.
    assert bundled(IKA).settle(YEARLY_STATION | {"months": months(2025, [21_901] + [21_900] * 11)}).held
    failed = bundled(IKA).settle(YEARLY_STATION | {"months": months(2025, [21_900] * 12)})
    due, billed = (
        total(*(euros(rate, 100, by_day(2025, m)) for m in range(1, 13))) for rate in ("9.7354", "7.7012")
    )
    assert (failed.held, failed.total) == (False, due - billed)


def test_x2_ns_first_part_year_joins_the_next():
    context = YEARLY_STATION | {"station_start": "2025-11-01", "months": months(2025, [1000] * 14, first=11)}
    assert figure(bundled(IKA).settle(context), "year_mvrk") == Fraction(14_000, 100 * (61 + 365) * 24)


@pytest.mark.parametrize(
    ("kept", "message"),
    [
        (lambda year: year[:4] + year[5:], r"2023-05 is missing.* before months entry 5 \(2023-06\)"),
        (lambda year: year[1:], "2023-01 is missing"),
        (lambda year: year[:-1], "2023-12 is missing"),
        (lambda year: year + months(2024, [1] * 12), r"months entry 1 \(2023-01\) lies before 2024-01-01"),
    ],
)
def test_a_year_must_be_whole(kept, message):
    with pytest.raises(sadzba.ContextError, match=message):
        bundled(SEO).settle(SEASONAL | {"months": kept(months(2023, [1] * 12))})


def test_a_site_connected_during_the_year_is_settled_from_then():
    assert (
        bundled(SEO)
        .settle(SEASONAL | {"connected": "2023-06-01", "months": months(2023, [9] * 7, first=6)})
        .held
    )


def test_a_site_with_nothing_to_settle_is_told_so():
    with pytest.raises(sadzba.ContextError, match=r"no settlement .* applies"):
        bundled(SEO).settle(CONTRACT | {"months": months(2023, [1] * 12)})


def test_a_month_billed_in_two_parts_is_one_month_of_the_season():
    halves = [
        {"start": f"2023-12-{a}", "end": f"2023-12-{b}", "energy": 5000, "peak": 100}
        for a, b in (("01", 15), (16, 31))
    ]
    settlement = bundled(ENSTRA).settle(ADAPT | {"months": months(2023, [1000] * 5 + [10_000] * 6) + halves})
    assert (settlement.held, figure(settlement, "season_energy")) == (True, 70_000)


def test_a_failed_season_refunds_the_generators_access_and_has_no_station_rates():
    site = SEASONAL | {"generator_mrk": 1000, "ev_station": True}
    settlement = bundled(SEO).settle(site | {"months": months(2023, [1000] * 12, [400] * 12)})
    due, billed = total(euros("6.1620", 400), "9.87"), total(euros("4.5545", 150), "28.99")
    assert settlement.total == 12 * (due - billed)


def test_the_sites_own_floor_is_for_the_first_month_only():
    context = CONTRACT | {"trial": "capacity", "previous_billed_rk": 600}
    assert access(SEO, context | {"months": months(2023, [1] * 3, [100, 900, 300])}) == [
        euros("6.1620", kw) for kw in (600, 900, 900)
    ]


@pytest.mark.parametrize(
    ("number", "history", "amount"),
    [
        (
            SEO,
            [CONTRACT, {"trial": "capacity", "trial_end": "2023-02-28"}, {"trial_end": "2023-03-31"}],
            euros("6.1620", 700),
        ),
        (
            SEO,
            [
                {"tariff": "C2-X3", "phases": 3, "breaker_unknown": True, "fallback_current": 100},
                {},
                {"breaker": 25},
            ],
            "16.52",
        ),
        (ENSTRA, [CONTRACT | {"rk": 900}, {"rk_type": "adapt"}, {"mrk": 800}], euros("9.7389", 700)),
        (ENSTRA, [CONTRACT, {"rk_type": "adapt", "rk": 50}, {"adapt_ends": True}], euros("6.4204", 300)),
    ],
    ids=["a prolonged trial", "a breaker found", "Adapt outgrows the old RK", "the RK before Adapt returns"],
)
def test_the_third_month_of_a_history(number, history, amount):
    entries = [{"start": f"2023-0{month}-01", **entry} for month, entry in enumerate(history, 1)]
    assert access(number, {"history": entries, "months": months(2023, [1], [700], first=3)}) == [amount]


def test_a_request_sees_the_rk_that_a_new_sites_trial_left():
    history = [
        {
            "start": "2023-01-01",
            "rk_type": "1m",
            "new_site": True,
            "trial": "capacity",
            "trial_end": "2023-01-31",
        }
    ]
    request = {"submitted": "2023-03-20", "effective": "2023-04-01", "mrk": 400}
    context = SITE | {"history": history, "months": months(2023, [1], [450]), "request": request}
    assert "MRK cannot go below the RK of 450 kW" in [
        x.message for x in bundled(ENSTRA).check_change(context).reasons
    ]


def test_a_single_phase_household_moves_too():
    bills = bundled(IKA).bills(HOUSEHOLD | YEAR | {"phases": 1, "history": [{"start": "2024-01-01"}]})
    assert [bill.tariff for bill in bills] == ["X4-D2", "X4-D3"]


def test_a_month_of_a_new_stations_trial_counts_with_its_billed_rk():
    history = [
        {"start": "2023-01-01", "new_site": True, "trial": "capacity", "trial_end": "2023-01-31"},
        {"start": "2023-02-01", "rk": 200},
    ]
    context = STATION | {"rk": None, "history": history, "months": months(2023, [1] * 6, [800] + [100] * 5)}
    assert figure(bundled(SEO).settle(context), "average_rk") == 300


def test_each_month_can_name_its_own_tariff():
    entries = [
        {"month": "2025-01", "tariff": "X4-D1", "energy": 1},
        {"month": "2025-02", "tariff": "X4-D2", "energy": 1},
    ]
    assert [bill.tariff for bill in bundled(IKA).bills({"months": entries})] == ["X4-D1", "X4-D2"]


def test_a_corrective_bill_names_the_rules_of_the_bills_that_it_corrects():
    context = SEASONAL | {"months": months(2023, [1] * 12)}
    assert bundled(SEO).settle(context).to_dict()["fingerprint"] == bundled(SEO).bills(context)[0].fingerprint
