"""What an operator bills after a finding or a failed season. Each figure is worked from the text."""

import calendar
import json
from decimal import Decimal
from fractions import Fraction

import pytest

from change_requests import ADAPT, EAST_NN, VN, verdict
from support import NUMBERS, amounts, bundled, euros, run

KMF, EUROPA, SEO, ENSTRA, IKA = NUMBERS
YEARS = {SEO: 2023, ENSTRA: 2023, IKA: 2025}
MONTHLY_RATES = {ENSTRA: "8.1163", IKA: "9.7354"}


def months(number, last=12, **figures):
    return [
        {"month": f"{YEARS[number]}-{n:02}", "energy": 1000, "peak": 100, **figures}
        for n in range(1, last + 1)
    ]


def time_billed(number, month):
    """0177/2025/E bills a business by the day."""
    return Fraction(calendar.monthrange(2025, month)[1] * 12, 365) if number == IKA else 1


def differences(settlement):
    return {line.name: line.amount for line in settlement.lines}


@pytest.mark.parametrize(
    ("site", "asked"), [(VN, ADAPT), (EAST_NN, {"tariff": "X3-C11"})], ids=["Adapt VN", "Adapt NN"]
)
def test_only_in_2023_a_request_for_adapt_needs_metering_a(site, asked):
    def reasons(number, metering):
        history = {f"{YEARS[number]}-01-01": site | {"metering": metering}}
        return [each.cite for each in verdict(number, history, f"{YEARS[number]}-06-01", asked).reasons]

    assert (reasons(ENSTRA, "A"), reasons(ENSTRA, "B"), reasons(IKA, "B")) == ([], ["A.I.8.12"], [])


def failed_season(number):
    """Twelve even months, and in January 20 kW over MRK."""
    listed = months(number)
    listed[0]["peak"] = 1020
    return VN | ADAPT | {"months": listed}


@pytest.mark.parametrize(("number", "adapt_rate"), [(ENSTRA, "9.7389"), (IKA, "11.6817")])
def test_a_failed_season_prices_the_mrk_penalty_again_only_if_read_so(number, adapt_rate):
    kept = bundled(number).settle(failed_season(number))
    repriced = bundled(number).settle(failed_season(number), {"settled_penalty": "repriced"})
    refund = Decimal(euros(15, MONTHLY_RATES[number], 20)) - Decimal(euros(15, adapt_rate, 20))
    assert "mrk_overrun" not in differences(kept)
    assert differences(repriced) == differences(kept) | {"mrk_overrun": refund}
    assert repriced.total == kept.total + refund


@pytest.mark.parametrize(
    ("number", "day", "slovak", "cite"),
    [(ENSTRA, "2024-02-29", "29. 2. 2024", "A.I.8.12"), (IKA, "2026-02-28", "28. 2. 2026", "A.I.7.9.6")],
)
def test_a_failed_season_is_invoiced_by_the_end_of_february(number, day, slovak, cite, tmp_path):
    path = tmp_path / "year.json"
    path.write_text(json.dumps(failed_season(number)))
    answer = json.loads(run("settle", number, path, "--json").stdout)
    assert (answer["deadline"], answer["deadline_cite"]) == (day, cite)
    assert f"The corrective invoice can be sent until {day}  § {cite}" in run("settle", number, path).stdout
    assert f"Opravnú faktúru možno zaslať do {slovak}" in run("settle", number, path, "--lang", "sk").stdout


def test_there_is_no_deadline_without_an_invoice_or_where_the_text_sets_none():
    held = months(IKA, energy=0)
    held[0]["energy"] = 1000
    assert bundled(IKA).settle(VN | ADAPT | {"months": held}).deadline is None
    western = bundled(SEO).settle(VN | {"tariff": "X2-S", "months": months(SEO)})
    assert (western.held, western.deadline) == (False, None)


@pytest.mark.parametrize("number", [ENSTRA, IKA])
def test_after_a_corrected_tariff_rk_is_all_of_mrk_until_the_site_names_one(number):
    year = YEARS[number]
    history = [
        {"start": f"{year}-01-01", "rk_not_notified": True},
        {"start": f"{year}-02-01", "rk": 600, "rk_type": "1m"},
    ]
    bills = bundled(number).bills(
        {"tariff": "X2", "mrk": 1000, "history": history, "months": months(number, 2)}
    )
    assert [amounts(bill)["access"] for bill in bills] == [
        euros(MONTHLY_RATES[number], 1000, time_billed(number, 1)),
        euros(MONTHLY_RATES[number], 600, time_billed(number, 2)),
    ]


@pytest.mark.parametrize("rk_type", ["12m", "3m", "1m"])
@pytest.mark.parametrize("earlier", [{}, {"rk": 900, "rk_type": "12m"}], ids=["no RK", "an RK before"])
@pytest.mark.parametrize(
    ("number", "flag"),
    [
        (IKA, "rk_not_notified"),
        (ENSTRA, "rk_not_notified"),
        (ENSTRA, "wrongly_pooled"),
        (SEO, "wrongly_pooled"),
    ],
)
def test_a_site_that_pays_for_all_its_mrk_can_name_any_rk(number, flag, earlier, rk_type):
    year = YEARS[number]
    history = {f"{year}-01-01": {"tariff": "X2", "mrk": 1000, flag: True}}
    if earlier:
        history = {f"{year}-01-01": {"tariff": "X2", "mrk": 1000, **earlier}, f"{year}-02-01": {flag: True}}
    assert verdict(number, history, f"{year}-03-01", {"rk": 600, "rk_type": rk_type}).allowed


@pytest.mark.parametrize(("number", "rate"), [(SEO, "4.5545"), (ENSTRA, "6.4204")])
@pytest.mark.parametrize("pool", [{}, {"pool": "tram"}])
def test_a_wrongly_pooled_site_pays_for_all_its_mrk(number, rate, pool):
    site = {"tariff": "X2", "mrk": 1000, "wrongly_pooled": True, "months": months(number, 1), **pool}
    assert amounts(bundled(number).bill(site))["access"] == euros(rate, 1000)


def test_a_misused_station_pays_the_monthly_rate_of_x2_in_2025():
    # Its MVRK is high enough, but X2-N is for a site with nothing but a station.
    listed = months(IKA, energy=400_000, peak=600)
    listed[-1]["station_misused"] = True
    site = VN | {"tariff": "X2-N", "months": listed}
    due, billed = (
        sum(Decimal(euros(rate, 600, time_billed(IKA, n))) for n in range(1, 13))
        for rate in ("9.7354", "7.7012")
    )
    settled = bundled(IKA).settle(site)
    assert ([each.cite for each in settled.reasons], differences(settled)) == (
        ["A.I.7.12.5"],
        {"access": due - billed},
    )


def test_a_misused_station_pays_the_whole_12_month_rates_in_2023():
    site = VN | {"rk_type": "1m", "ev_station": True, "station_misused": True, "months": months(ENSTRA, 6)}
    assert differences(bundled(ENSTRA).settle(site)) == {
        "access": 6 * (Decimal(euros("6.4204", 600)) - Decimal(euros("6.4204", 600, "0.25"))),
        "distribution": 6 * (Decimal(euros("9.0785")) - Decimal(euros("9.0785", "1.75"))),
    }


@pytest.mark.parametrize(
    ("number", "business", "household"), [(ENSTRA, "0.0303", "0.0197"), (IKA, "0.0339", "0.0232")]
)
def test_misused_municipal_flats_are_billed_again_in_x3_c2(number, business, household):
    year = {"start": f"{YEARS[number]}-01-01", "end": f"{YEARS[number]}-12-31", "energy": 10_000}
    site = EAST_NN | {"tariff": "X4-D2", "municipal_flats_misused": True, "months": [year]}
    assert differences(bundled(number).settle(site)) == {
        "access": Decimal(euros("0.6909", 100, 12)) - Decimal(euros("4.8211", 12)),
        "distribution": (Decimal(business) - Decimal(household)) * 10_000,
    }


def test_a_new_customer_with_another_use_can_cut_rk_after_a_month():
    def allowed(**asked):
        return verdict(
            ENSTRA, {"2023-01-01": VN}, "2023-06-01", {"rk": 300, "submitted": "2023-05-10", **asked}
        ).allowed

    assert (allowed(), allowed(new_use_since="2023-04-10"), allowed(new_use_since="2023-04-11")) == (
        False,
        True,
        False,
    )


@pytest.mark.parametrize(("number", "cite"), [(ENSTRA, "A.III.9"), (IKA, "A.I.7.12.6")])
def test_a_station_on_nn_belongs_in_x3_c2(number, cite):
    def noted(tariff):
        site = EAST_NN | {
            "tariff": tariff,
            "metering": "A",
            "ev_station": True,
            "months": months(number, 1, peak=9),
        }
        return cite in [note.cite for note in bundled(number).bill(site).notes]

    assert (noted("X3-C11"), noted("X3-C2")) == (True, False)
