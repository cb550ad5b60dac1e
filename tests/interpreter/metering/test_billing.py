"""Bills from meter data. Amounts are worked out here from the decisions' printed rates."""

from datetime import date
from decimal import ROUND_HALF_UP, Decimal

import pytest

from meter_files import AUTUMN, load, local, mscons, of_sites, plain, shaped, slovak, ssd, text, zsd
from sadzba import Catalogue, ContextError
from sadzba.meter import Meter, MeterError
from support import amounts, bundled, draft

WEST, EAST = bundled("0243/2023/E"), bundled("0148/2023/E")
SITE = {"tariff": "X2", "mrk": 500, "rk": 300, "rk_type": "12m"}
POWERS = load("2023-01-20", "2023-03-10")
FILE = text(plain(POWERS))


def cents(amount):
    return str(Decimal(amount).quantize(Decimal("0.01"), ROUND_HALF_UP))


def between(first, last, powers=POWERS):
    return [power for start, power in powers.items() if first <= str(local(start).date()) <= last]


def west_lines(first, last, days_in_month, rk=300):
    powers = between(first, last)
    days = (date.fromisoformat(last) - date.fromisoformat(first)).days + 1
    return {
        "access": cents(Decimal("4.5545") * rk * days / days_in_month),
        "distribution": cents(Decimal("0.009874") * sum(powers) / 4),
        "losses": cents(Decimal("0.023128") * sum(powers) / 4),
        **({"rk_overrun": cents(Decimal("33.1939") * (max(powers) - rk))} if max(powers) > rk else {}),
    }


def test_a_bill_for_each_month_of_the_files_span():
    assert list(map(amounts, WEST.bills(SITE, meter=FILE))) == [
        west_lines("2023-01-20", "2023-01-31", 31),
        west_lines("2023-02-01", "2023-02-28", 28),
        west_lines("2023-03-01", "2023-03-10", 31),
    ]


def test_start_and_end_choose_the_days():
    assert list(
        map(amounts, WEST.bills({**SITE, "Start": "10. 2. 2023", "end": "2023-03-02"}, meter=FILE))
    ) == [
        west_lines("2023-02-10", "2023-02-28", 28),
        west_lines("2023-03-01", "2023-03-02", 31),
    ]


def test_each_side_of_a_change_of_contract_has_its_own_figures():
    history = [{"start": "2023-01-01", "rk": 300}, {"start": "2023-02-15", "rk": 450}]
    context = {**SITE, "rk": None, "start": "2023-02-01", "end": "2023-02-28", "history": history}
    bills = WEST.bills(context, meter=FILE)
    assert list(map(amounts, bills)) == [
        west_lines("2023-02-01", "2023-02-14", 28),
        west_lines("2023-02-15", "2023-02-28", 28, rk=450),
    ]
    notes = [[x.name for x in bill.notes if not x.name.endswith("_not_evaluated")] for bill in bills]
    assert notes == [[], ["month_in_parts"]]


def test_months_may_add_what_the_file_does_not_measure():
    months = [{"month": "2023-02", "capacitive": "1 MVArh"}, {"start": "2023-03-01", "end": "2023-03-05"}]
    assert list(map(amounts, WEST.bills({**SITE, "months": months}, meter=FILE))) == [
        west_lines("2023-02-01", "2023-02-28", 28) | {"capacitive": "16.60"},
        west_lines("2023-03-01", "2023-03-05", 31),
    ]


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        ({"energy": 5}, "`energy` is given, but the meter data measures it too"),
        ({"peak": 5, "end": "2023-01-31"}, "`peak` is given, but"),
        ({"months": [{"month": "2023-02", "energy": 5}]}, "`energy` is given, but"),
        ({"reactive": 5}, "`reactive` is one period's figure, but 3 months are billed"),
        ({"months": [{"start": "2023-01-20", "end": "2023-02-02"}]}, "passes a month's end"),
        ({"start": "2023-02-02", "end": "2023-02-01"}, "is before `start`"),
        ({"rk": 600}, "^2023-01: `rk`"),
    ],
)
def test_a_context_at_odds_with_the_file(more, cause):
    with pytest.raises(ContextError, match=cause):
        WEST.bills(SITE | more, meter=FILE)


@pytest.mark.parametrize("dates", [{"start": "2022-12-31"}, {"end": "9999-12-31"}, {"start": "2023-03-11"}])
def test_months_beyond_the_file_are_refused_even_over_gaps(dates):
    with pytest.raises(MeterError, match="runs from 2023-01-20 to 2023-03-10, and does not cover"):
        WEST.bills(SITE | dates, meter=Meter(FILE, allow_gaps=True))


def test_a_day_must_be_whole():
    with pytest.raises(MeterError, match="row 2: a gap before this row: the quarter-hour 2023-01-20 00:00"):
        WEST.bills(SITE, meter=text(plain(dict(list(POWERS.items())[1:]))))


def test_a_gap_stops_its_own_month_or_is_noted_there():
    powers = {x: kw for x, kw in POWERS.items() if f"{local(x):%m-%d %H}" != "02-03 10"}
    data = text(plain(powers))
    assert len(WEST.bills({**SITE, "end": "2023-02-02"}, meter=data)) == 2
    with pytest.raises(MeterError, match="4 quarter-hours from 2023-02-03 10:00"):
        WEST.bills(SITE, meter=data)
    bills = WEST.bills(SITE, meter=Meter(data, allow_gaps=True))
    notes = [[x.message for x in bill.notes if x.name == "meter_gaps"] for bill in bills]
    assert (notes[0], notes[2]) == ([], [])
    assert notes[1][0].endswith("counted as zero: 4, the first 2023-02-03 10:00–10:15")
    energy = sum(between("2023-02-01", "2023-02-28", powers)) / 4
    assert amounts(bills[1])["losses"] == cents(Decimal("0.023128") * energy)


def test_the_id_chooses_the_site():
    data = text(of_sites({"01": load("2023-02-01", seed=5), "02": POWERS}))
    assert amounts(WEST.bills({**SITE, "id": "02"}, meter=data)[1]) == west_lines(
        "2023-02-01", "2023-02-28", 28
    )
    with pytest.raises(MeterError, match="has several sites: `01`, `02`; choose one"):
        WEST.bills(SITE, meter=data)
    with pytest.raises(MeterError, match="has no site `2`, only `01`, `02`"):
        WEST.bills({**SITE, "id": "2"}, meter=data)


def test_another_sites_file_is_not_billed():
    data = slovak(zsd(load("2023-02-01")))
    assert WEST.bills({**SITE, "id": "hall-2"}, meter=data)[0].id == "hall-2"
    with pytest.raises(MeterError, match="has no site `24ZZS0000000001Y`"):
        WEST.bills({**SITE, "id": "24ZZS0000000001Y"}, meter=data)


def test_an_export_column_of_zeros_changes_nothing():
    bill, *_ = WEST.bills(SITE, meter=slovak(ssd(shaped("2023-02-01", "2023-02-28", lambda _: 100))))
    assert set(amounts(bill)) == {"access", "distribution", "losses", "power_factor", "capacitive"}


def test_a_producers_overrun_comes_from_its_export():
    context = {"tariff": "producer", "voltage": "VN", "generator_mrk": 100}
    data = mscons({"PM15": shaped("2023-02-01", "2023-02-01", lambda time: 110 if time.hour == 12 else 0)})
    assert amounts(WEST.bills(context, meter=data)[0])["generator_overrun"] == cents(Decimal("99.5818") * 10)


@pytest.mark.parametrize("days", [("2023-03-24", "2023-03-27"), ("2023-10-27", "2023-10-30")])
def test_bands_follow_the_local_clock(days):
    powers = load(*days)
    sums = dict.fromkeys(("energy_cp1", "energy_cp2", "energy_cp3"), 0)
    for start, power in powers.items():
        time = local(start)
        high = time.weekday() < 5 and (7 <= time.hour < 11 or 17 <= time.hour < 20)
        sums["energy_cp1" if high else "energy_cp2" if 6 <= time.hour < 22 else "energy_cp3"] += power / 4
    (month,) = Meter(text(plain(powers, str))).months(EAST)
    assert {name: month.figures[name] for name in sums} == sums


def test_a_new_decision_brings_its_own_bands_and_units():
    decision = draft("""
        input night: MWh
        input night_peak: W
        band dark = "Sun 02:00-03:00"
        meter night = sum of energy in dark
        meter night_peak = peak of energy in dark
        charge by_energy = 1000 €/MWh * night  § 1
        charge by_peak = 1 €/kW * night_peak  § 2
    """)
    powers = shaped("2030-10-27", "2030-10-27", lambda time: 10 + time.fold if time.hour == 2 else 500)
    (bill,) = decision.bills({"tariff": "T1"}, meter=text(plain(powers)))
    assert amounts(bill) == {"by_energy": "21.00", "by_peak": "11.00"}


def test_days_outside_the_decision_are_refused():
    with pytest.raises(ContextError, match="outside the validity"):
        WEST.bills(SITE, meter=text(plain(load(*AUTUMN))))


HEATED = {**SITE, "heating": True, "blocked_hours": "08:00-10:00"}


def heaters(first, last, busy_months=()):
    """400 kW while the heaters run. While blocked 310 kW, or in a busy month more than 16 % of all."""

    def power(time):
        if 8 <= time.hour < 10:
            return 310
        return 400 if time.month not in busy_months or time.hour == 0 else 100

    return text(plain(shaped(first, last, power)))


@pytest.mark.parametrize(
    ("number", "year", "rate"), [("0148/2023/E", 2023, "6.4204"), ("0177/2025/E", 2025, "7.7012")]
)
def test_in_the_heating_season_rk_is_kept_only_while_blocked(number, year, rate):
    april, may = bundled(number).bills(HEATED, meter=heaters(f"{year}-04-29", f"{year}-05-02"))
    assert amounts(april)["rk_overrun"] == cents(5 * Decimal(rate) * 10)
    assert amounts(may)["rk_overrun"] == cents(5 * Decimal(rate) * 100)


def test_a_heating_season_is_settled_across_an_amendment(tmp_path):
    amendment = "decision 0500/2024/E amends 0148/2023/E valid 2024-01-01\n"
    amendment += "replace rates capacity_rate in €/kW/month by tariff, rk_type\n| | 12m |\n| X2 | 10 |\n"
    (tmp_path / "2024.tariff").write_text(amendment, encoding="utf-8")
    data = heaters("2023-10-01", "2024-04-30", (10, 1, 3))
    settlement = Catalogue(tmp_path).load(EAST.ico).settle(HEATED, meter=data)
    # Five times the rate on 90 kW more, for three months of 2023 and four of 2024.
    assert settlement.total == 5 * 90 * (3 * Decimal("6.4204") + 4 * 10)


def test_mrk_is_kept_at_all_hours():
    (bill,) = EAST.bills({**HEATED, "mrk": 390}, meter=heaters("2023-11-01", "2023-11-02"))
    assert amounts(bill)["mrk_overrun"] == cents(15 * Decimal("6.4204") * 10)


def test_a_file_of_another_profile_says_what_it_has():
    with pytest.raises(ContextError, match=r"`energy` is missing.*has no `energy`, only `export`$"):
        WEST.bills(SITE, meter=mscons({"PM15": load("2023-05-01")}))


def test_the_heating_regime_needs_its_hours():
    with pytest.raises(ContextError, match="or give `blocked_hours`, and it is taken from the meter data"):
        EAST.bills({**HEATED, "blocked_hours": None}, meter=heaters("2023-11-01", "2023-11-02"))


@pytest.mark.parametrize(
    ("number", "year", "rate"), [("0148/2023/E", 2023, "6.4204"), ("0177/2025/E", 2025, "7.7012")]
)
@pytest.mark.parametrize("busy", [(10, 3), (10, 1, 3)])
def test_three_months_over_16_percent_bill_the_season_again(number, year, rate, busy):
    # A busy day draws 620 of 3,120 kWh while blocked, which is 19.9 %; another day 620 of 9,420.
    data = heaters(f"{year}-10-01", f"{year + 1}-04-30", busy)
    settlement = bundled(number).settle(HEATED, meter=data)
    each_month = Decimal(cents(5 * Decimal(rate) * 100)) - Decimal(cents(5 * Decimal(rate) * 10))
    assert (settlement.held, settlement.total) == ((True, 0) if len(busy) < 3 else (False, 7 * each_month))


def test_exactly_16_percent_is_not_over():
    powers = shaped("2023-10-01", "2024-04-30", lambda time: {8: 160, 12: 420, 13: 420}.get(time.hour, 0))
    assert EAST.settle(HEATED, meter=text(plain(powers))).held
