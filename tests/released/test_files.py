"""Decisions, amendments, add-ons and contexts as users could have stored them keep their amounts."""

from datetime import date
from decimal import Decimal

import pytest

import sadzba
from released.doors import COPIES, HERE, MARCH, amounts, json_lines, meter_text, run, stored

JANUARY = {"start": "2026-01-01", "end": "2026-01-31"}


def cases(name):
    return json_lines((COPIES / f"{name}.jsonl").read_text(encoding="utf-8"))


def copy_of(case):
    return stored(f"copies/{case['decision'].replace('/', '-')}")


def assert_lines(bill, **expected):
    assert {line.name: line.amount for line in bill.lines} == {
        name: Decimal(str(amount)) for name, amount in expected.items()
    }


def refused(decision, context):
    with pytest.raises(sadzba.SadzbaError) as refusal:
        decision.bill(context)
    return refusal.value


@pytest.mark.parametrize("case", cases("bills"), ids=lambda case: f"{case['decision']} {case['name']}")
def test_a_copy_of_a_bundled_decision_bills_as_it_did(case):
    if "refused" in case["expect"]:
        assert refused(copy_of(case), case["context"]).input == case["expect"]["refused"]
    else:
        bill = copy_of(case).bill(case["context"], case.get("readings"))
        assert {"lines": amounts(bill), "total": str(bill.total)} == case["expect"]


@pytest.mark.parametrize("case", cases("changes"), ids=lambda case: case["decision"])
def test_a_copy_of_a_bundled_decision_judges_as_it_did(case):
    verdict = copy_of(case).check_change(case["context"]).to_dict()
    assert {"allowed": verdict["allowed"], "earliest": verdict["earliest"]} == case["expect"]


def test_examples_of_each_kind_pass():
    result = run("check", HERE / "language" / "contracts.tariff")
    assert result.exit_code == 0, result.output


@pytest.mark.parametrize(
    ("name", "total"),
    [("steel-plant.toml", "9173.82"), ("march.json", "5827.63"), ("slovak.toml", "5827.63")],
)
def test_a_context_file(name, total):
    result = run("bill", "0243/2023/E", HERE / "contexts" / name, "--json")
    assert [bill["total"] for bill in json_lines(result.stdout)] == [total]


# ---- The language


def test_formulas():
    context = {
        "tariff": "T1", "start": "2026-01-15", "end": "2026-03-10", "x": 2.5, "power": 0.2, "current": 0.05,
        "voltage": 400, "energy": 0.001, "load": 500, "reactive_power": 0.1, "reactive": 3000, "rating": 0.02,
        "hours": 10, "duration": 2, "term": 1.5, "price": 50, "deposit": 3, "density": 2, "frequency": 3,
        "night": True, "day": "2026-01-31", "remark": "seen", "blocked": "Mon 08:00-09:00",
    }  # fmt: skip
    decision = stored("language/formulas")
    bill = decision.bill(context)
    assert_lines(
        bill,
        arithmetic=3,
        negative="-1.50",
        percent="123.45",
        extremes=2 + 25,
        rounded=3 + 40 + 240,
        units="170.50",  # 50 €/MWh × 3 MWh + 20.5 kW
        other_units=1 + 3 + 20,
        durations=48 + 18 + 6,
        months="27152.39",  # 58/31 × 28 + 100 + 27 × 1000
        dates=30 + 100 + 56 * 1000,
        working=2,  # from a Saturday
        compared=1 + 2 + 4 + 32,
        signs=1 + 4 + 16,
        logic=1,
        among=1,
        present=1,
        by_reading=5,
        cases=1,
        graded=1,
        shared_fee=4,
    )
    assert {"large", "optional_not_evaluated"} <= {note.name for note in bill.notes}
    other = amounts(decision.bill({**context, "tariff": "T2", "spare": 6}, {"way": "second"}))
    assert (other["by_reading"], other["cases"], other["optional"]) == ("7.00", "2.00", "6.00")
    assert not {"shared_fee", "present"} & other.keys()
    assert refused(decision, {**context, "x": 100}).input == "load"
    assert refused(decision, {**context, "power": 0, "night": False}).input == "power"
    assert refused(decision, {**context, "share": 101}).input == "share"
    refused(decision, {**context, "tariff": "T3"})


def test_tables():
    decision = stored("language/tables")
    first = {**JANUARY, "tariff": "T1", "rk": 60, "rk_type": "3m", "rating": 10, "count": 1.05, "green": True}
    assert_lines(decision.bill(first), fixed="1000.5", extra=9, access=360, monthly=420, tiers=222, colour=1)
    third = {**JANUARY, "tariff": "T3", "rating": 20.5, "count": 2.55}
    assert_lines(decision.bill(third), fixed=3, access=2, monthly=2, tiers=4 + 30 + 100, colour=2)
    refused(decision, {**first, "tariff": "T2"})
    refused(decision, {**third, "rk_type": "1m"})


def test_bands_and_meters():
    # A week from a Monday with 1 kWh in each quarter-hour, so a band's energy counts its quarter-hours.
    meter = sadzba.Meter(meter_text(date(2026, 1, 5), 7, "1,0.5,0.25,2").encode(), name="week.csv")
    (bill,) = stored("language/tables").bills({"tariff": "T2", "blocked": "Mon-Fri 08:00-10:00"}, meter=meter)
    assert_lines(
        bill,
        fixed=2,
        access=50,
        monthly=70,
        tiers=111,
        colour=2,
        zones=2 * 39 * 4 + 40 * 4,
        dearest=2 * 39 * 4,
        cheapest=40 * 4,
        weekends=(48 - 4 - 6) * 4,  # Friday's night runs to 06:00 on Saturday
        evenings=7 * 2,
        midnights=4 * 2 * 4,
        blocked_use=5 * 2 * 4,
        noons=4,
        channels=336 + 168 + 8,
    )


def test_an_overnight_band_runs_into_the_next_day():
    def night_energy(day):
        meter = sadzba.Meter(meter_text(date(2026, 1, day), 1, "1,0,0,0").encode(), name="day.csv")
        return meter.months(stored("language/tables"))[0].figures["energy_night"]

    assert [night_energy(day) for day in (5, 6, 10, 11)] == [2 * 4, 8 * 4, 6 * 4, 0]


def verdict(name, request, *later):
    history = [{"start": "2026-01-01", "tariff": "T1", "rk": 100, "rk_type": "12m"}, *later]
    context = {"history": history, "request": {"submitted": "2026-01-02", **request}}
    return stored(f"language/{name}").check_change(context)


@pytest.mark.parametrize(
    ("request_", "later", "broken", "earliest"),
    [
        ({"effective": "2026-01-05", "seasonal": True}, [], ["C.1"], "2026-01-12"),
        ({"effective": "2026-02-01", "rk_type": "1m"}, [], ["C.2"], "2026-04-01"),
        (
            {"effective": "2026-09-01", "rk_type": "12m"},
            [("04-01", "rk_type", "3m"), ("05-01", "rk_type", "12m"), ("08-01", "rk_type", "3m")],
            ["C.3"],
            "2027-01-01",
        ),
        ({"effective": "2026-04-15", "rk_type": "3m"}, [("04-10", "rk_type", "1m")], ["C.4"], "2026-04-21"),
        ({"effective": "2026-06-01", "rk": 90}, [], ["C.5"], "2027-01-01"),
        ({"effective": "2026-06-01", "rk": 90, "agreed": True}, [], [], "2026-06-01"),
        (
            {"effective": "2026-09-01", "rk": 130},
            [("02-01", "rk", 110), ("05-01", "rk", 120)],
            ["C.6"],
            "2027-01-01",
        ),
        ({"effective": "2026-03-01", "rk": 120}, [("02-01", "rk", 110)], ["C.7"], "2026-04-01"),
        ({"effective": "2026-03-01", "tariff": "T3"}, [], ["C.10"], "2026-07-01"),
        ({"effective": "2026-06-01", "mrk": 800}, [("05-01", "mrk", 900)], ["C.13"], None),
        ({"effective": "2026-06-01", "station": True}, [], ["C.14"], None),
        ({"effective": "2026-06-01", "station": True}, [("02-01", "rk", 300)], [], "2026-06-01"),
        ({"effective": "2026-06-01", "rk": 2000}, [], ["6"], None),
    ],
)
def test_change_rules(request_, later, broken, earliest):
    entries = [{"start": f"2026-{day}", name: value} for day, name, value in later]
    answer = verdict("contracts", request_, *entries).to_dict()
    assert ([each["cite"] for each in answer["reasons"]], answer["earliest"]) == (broken, earliest)


def test_documents_notes_and_effects():
    rise = verdict("contracts", {"effective": "2026-06-01", "rk": 120})
    assert ([each.cite for each in rise.documents], [each.cite for each in rise.notes]) == (["C.8"], ["C.9"])
    cut = verdict("contracts", {"effective": "2026-06-01", "mrk": 80}).to_dict()
    assert cut["effects"][0]["sets"] == {"rk": "80", "rk_type": "1m"}


def months(year, *entries):
    return [
        {"month": f"{year}-{month:02}", "energy": energy, "peak": peak} for month, energy, peak in entries
    ]


def test_an_event_and_a_carried_value():
    history = [{"start": "2026-01-01", "tariff": "T2", "rk": 100}]
    listed = months(2026, (12, 1000, 70)) + months(2027, (1, 1000, 0))
    december, january = stored("language/contracts").bills({"history": history, "months": listed})
    assert_lines(december, access=400, distribution=200)
    assert_lines(january, access=100, distribution=100, carried=70)


def test_settlements():
    decision, site = stored("language/contracts"), {"tariff": "T1", "rk": 100}
    even = months(2026, (1, 100, 50), (2, 100, 80), (3, 100, 60))
    settlement = decision.settle({**site, "seasonal": True, "months": even})
    assert (settlement.held, settlement.total) == (False, 3 * (3 * 80 - 100))
    even[0]["energy"] = 0
    assert decision.settle({**site, "seasonal": True, "months": even}).held
    spring = months(2026, (4, 100, 40), (5, 100, 60))
    assert decision.settle({**site, "station": True, "months": spring}).total == 2 * (50 - 100)


def test_replacing():
    decision = stored("language/replacing")
    july = {"tariff": "T1", "start": "2026-07-01", "end": "2026-07-31", "rk": 1500, "energy": 100}
    usual = {"old_charge": 1, "new_charge": 5}
    assert_lines(decision.bill({**july, "peak_before": 4}), access=2250, distribution=15, carried=8, **usual)
    assert_lines(decision.bill({**july, "tariff": "T2"}), access=6000, distribution=25, **usual)
    assert_lines(decision.bill({**july, "tariff": "T4"}), access=15000, distribution=15, **usual)
    assert_lines(decision.bill({**july, "seasonal": True, "peak_before": 4}), distribution=15, **usual)
    assert decision.bill(july).readings == {"strictness": "mild"}
    assert refused(decision, {**july, "rk": 15}).input == "rk"
    change = verdict(
        "replacing",
        {"effective": "2026-08-01", "rk_type": "1m"},
        {"start": "2026-05-01", "rk_type": "3m"},
        {"start": "2026-06-01", "rk_type": "12m"},
    )
    assert change.earliest == date(2026, 10, 1)


def test_repealing():
    decision = stored("language/repealing")
    may = {"tariff": "T2", "start": "2027-05-01", "end": "2027-05-31", "rk": 5, "energy": 100}
    assert_lines(decision.bill(may), access=20, distribution=15, new_charge=6)
    assert decision.tariffs == ("T1", "T2", "T4")
    assert refused(decision, {**may, "old_fee": 1}).input == "old_fee"
    refused(decision, {**may, "rk_type": "1m"})
    assert verdict("repealing", {"effective": "2027-06-01", "rk": 90}).allowed


def test_a_partial_version():
    may = {"tariff": "T1", "start": "2025-05-01", "end": "2025-05-31", "rk": 100, "energy": 100}
    assert_lines(stored("language/partial").bill(may), access=90, distribution=10)
    refused(stored("language/partial"), {**may, "rk_type": "1m"})


# ---- Users' amendments of the bundled decisions

VN = {
    "tariff": "X2",
    "mrk": 500,
    "rk": 400,
    "rk_type": "12m",
    "peak": 410,
    "energy": 10_000,
    "capacitive": 100,
}
# A breaker of 3 × 100 A is 66 kW.
NN = {"metering": "A", "breaker": 100, "phases": 3, "rk": 40, "peak": 50, "energy": 10_000, "capacitive": 100}


def march(year, context):
    return {"start": f"{year}-03-01", "end": f"{year}-03-31", **context}


def test_an_amendment_of_0243():
    decision = stored("amendments/0243")
    lines = {"access": 2000, "distribution": "98.74", "losses": 100, "capacitive": 2}
    assert_lines(decision.bill(march(2024, VN)), **lines, rk_overrun=400)
    assert_lines(decision.bill(march(2024, {**VN, "peak": 510})), **lines, rk_overrun=4000, mrk_overrun=1000)
    assert amounts(decision.bill(march(2024, {**VN, "tariff": "X2-S"})))["rk_overrun"] == "400.00"
    household = march(2024, {"tariff": "D2", "energy": 1000, "blind": True})
    assert_lines(decision.bill(household), access=1, distribution="13.01", losses=10)
    assert refused(decision, march(2024, {**VN, "rk": 140})).input == "rk"
    assert refused(decision, march(2024, {**VN, "tariff": "X1"})).input == "tariff"


def test_an_amendment_keeps_its_own_names_to_itself():
    assert_lines(
        stored("amendments/0243-rates").bill(march(2024, VN)),
        access="1821.80",
        distribution="98.74",
        losses="231.28",
        rk_overrun="331.94",
        capacitive="1.66",
        handling="20.10",
    )


def test_a_partial_version_before_0243():
    context = march(2022, {**VN, "peak": 400, "capacitive": 0})
    bill = stored("amendments/0243-partial").bill(context)
    assert_lines(bill, access="1821.80", distribution="98.74", losses="50.70")


@pytest.mark.parametrize("name", ["0148", "0177"])
def test_an_amendment_of_an_eastern_decision(name):
    decision = stored(f"amendments/{name}")
    # 0177 bills a month by the day unless it is read otherwise.
    readings = {"full_month": "monthly"} if name == "0177" else {}
    lines = {"access": 2000, "distribution": 80, "losses": 100, "capacitive": 2}
    assert_lines(decision.bill(march(2026, VN), readings), **lines, rk_overrun=400)
    over = march(2026, {**VN, "peak": 510, "blind": True})
    assert_lines(decision.bill(over, readings), **lines, rk_overrun=4000, mrk_overrun=500, blind_discount=-1)
    assert refused(decision, march(2026, {**VN, "rk": 140})).input == "rk"


def test_an_amendment_of_0157():
    bill = stored("amendments/0157").bill(march(2020, {**NN, "tariff": "C2"}))
    assert_lines(bill, access=60, distribution="615.30", losses=70, rk_overrun=100, capacitive=2)


def test_an_amendment_of_0329():
    bill = stored("amendments/0329").bill(march(2017, {**NN, "tariff": "C2-X3"}))
    assert_lines(bill, access=40, distribution=300, losses=100, rk_overrun=100, capacitive=2)


# ---- Add-ons


@pytest.mark.parametrize(
    "addons",
    [
        ["nuclear-levy", "system-tariffs", "vat"],
        [HERE / "addons" / "vat.tariff", HERE / "addons" / "system.tariff", "nuclear-levy"],
    ],
    ids=["by name", "by path"],
)
def test_a_users_own_add_ons(addons):
    decision = sadzba.load("0243/2023/E", decisions=HERE / "addons", addons=addons)
    assert_lines(
        decision.bill({**MARCH, "system_group": "large"}),
        access="1821.80",
        distribution="888.66",
        losses="2081.52",
        rk_overrun="1035.65",
        nuclear_levy="294.30",
        system_services=540,
        system_operation=900,
        vat="1588.01",  # 21 % of 7,561.93
    )


def test_the_bundled_add_on_fits_a_users_decision():
    bill = stored("copies/9243-2023-E", "nuclear-levy").bill(MARCH)
    assert amounts(bill)["nuclear_levy"] == "294.30"
