"""The bundled add-ons, against a calculation of their own from the law's figures."""

import tomllib
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import cache

import pytest

import sadzba
from support import NUMBERS, ROOT, amounts, bundled, cases, euros

SEO, ENSTRA, IKA, EUROPA, KMF = "0243/2023/E", "0148/2023/E", "0177/2025/E", "0157/2019/E", "0329/2016/E"

# In €/MWh. The losses of 2022 are from the reasoning of the two decisions for 2023.
LOSSES_2022 = {
    SEO: {"X1": "1.073", "X2": "5.070", "X2-S": "5.070", "X2-D": "5.070", "NN": "11.466"},
    ENSTRA: {"X1": "0.7404", "X2": "3.5748", "NN": "12.4130"},
}
READ_TPS = {"1": "15.9", "2": "11.9", "3": "1.187"}
REPORTED = {
    2017: ("26.203", "7.049"),
    2018: ("26.2011", "6.8919"),
    2019: ("25.988", "5.9434"),
    2020: ("23.621", "6.2121"),
    2026: ("14.071", "10.98"),
}
GIVEN = {"tps_rate": "17.25", "tss_rate": "8.125", "vat_rate": "23"}
MWH = Fraction(1, 1000)
STEEL_PLANT = tomllib.loads((ROOT / "examples" / "steel-plant.toml").read_text("utf-8"), parse_float=Decimal)


@cache
def with_addons(number, *addons):
    return sadzba.load(number, addons=addons)


def household(start, end, energy=1000, **more):
    return {"tariff": "D2", "start": start, "end": end, "energy": energy, **more}


def plant(start, end, **more):
    site = {"tariff": "X2", "mrk": 500, "rk": 400, "rk_type": "12m", "peak": 300, "energy": 100_000}
    return {**site, "start": start, "end": end, **more}


def shop(start, end, energy=1000, **more):
    return {"tariff": "C2", "start": start, "end": end, "breaker": 25, "phases": 3, "energy": energy, **more}


def notes(bill):
    return [note.name for note in bill.notes]


def refusal(decision, context):
    with pytest.raises(sadzba.SadzbaError) as caught:
        decision.bill(context)
    return caught.value


@pytest.mark.parametrize(
    ("number", "context", "by_the_decision", "capped"),
    [
        (SEO, STEEL_PLANT, "9173.82", "6894.21"),
        (SEO, household("2023-01-01", "2023-12-31", 2500), "218.25", "116.15"),
        (ENSTRA, household("2023-01-01", "2023-12-31", 2500, tariff="X4-D2"), "249.82", "138.13"),
    ],
)
def test_the_three_capped_bills(number, context, by_the_decision, capped):
    assert str(bundled(number).bill(context).total) == by_the_decision
    assert str(with_addons(number, "price-cap").bill(context).total) == capped


def invoice(number, context, lines):
    """The whole invoice for a period within one year, from the lines that the decision alone gives."""
    start, end = (date.fromisoformat(context[name]) for name in ("start", "end"))
    year, group, lines = start.year, context["system_group"], dict(lines)
    if "losses" in lines or "distribution" in lines:
        energy = Fraction(str(context["energy"]))
        if year in (2023, 2024):
            rates = LOSSES_2022[number]
            loss = Fraction(str(context.get("transformer_loss", 0))) if context["tariff"] in rates else 0
            capped = euros(rates.get(context["tariff"], rates["NN"]), MWH, energy, 1 + Fraction(loss, 100))
            lines["price_cap"] = str(Decimal(capped) - Decimal(lines.get("losses", 0)))
        tps, tss = GIVEN["tps_rate"], GIVEN["tss_rate"]
        if year in (2023, 2024):
            tps = READ_TPS[group]
            if year == 2024 or group == "1" or end.month < 10:
                tss = "0.62976" if (year, group) == (2024, "3") else "6.2976"
        elif "tps_rate" not in context:
            tps, tss = REPORTED[year]
        levy = "3.21" if end <= date(2018, 6, 30) else "3.27"
        lines["system_operation"] = euros(tps, MWH, energy)
        lines["system_services"] = euros(tss, MWH, energy)
        lines["nuclear_levy"] = euros(levy, MWH, energy, Fraction(context["levy_share"], 100))
    lines["vat"] = euros(sum(map(Fraction, lines.values())), "0.23" if year >= 2025 else "0.20")
    return {name: amount for name, amount in lines.items() if Decimal(amount)}


@pytest.mark.parametrize("number", NUMBERS)
def test_whole_invoices(number):
    billed = [x for x in cases("bills") if x["decision"] == number and "lines" in x["expect"]]
    compared = 0
    for at, case in enumerate(billed):
        context = case["context"]
        year = int(context["start"][:4])
        if int(context["end"][:4]) != year or " " in str(context.get("energy")):
            continue
        within_a_month = context["start"][:7] == context["end"][:7]
        group = "123"[at % 3] if within_a_month else "1"
        context = {**context, "system_group": group, "levy_share": (100, 70, 25, 100)[at % 4]}
        context["vat_rate"] = GIVEN["vat_rate"]
        if year not in REPORTED or group != "1" or at % 2:
            context |= GIVEN
        bill = with_addons(number, "owed").bill(context, case.get("readings"))
        assert amounts(bill) == invoice(number, context, case["expect"]["lines"]), case["name"]
        compared += 1
    assert compared >= 0.8 * len(billed) > 10


def test_a_period_across_the_end_of_the_cap_and_of_the_known_rates():
    # 31 of the 62 days are in 2024.
    bill = with_addons(SEO, "owed").bill(household("2024-12-01", "2025-01-31", 2000, **GIVEN))
    assert amounts(bill) == {
        "access": "9.16",
        "distribution": "26.01",
        "losses": "104.61",
        "price_cap": "-40.84",  # 11.466 + 52.307 € are 63.77 €.
        "system_operation": "33.15",
        "system_services": "14.42",
        "nuclear_levy": "6.54",
        "vat": "32.91",  # 21.5 % of 153.05 €
    }
    assert {"price_cap_losses_in_parts", "vat_in_parts", "vat_rate_not_used"} <= set(notes(bill))


def test_a_capped_line_is_rounded_once_across_two_capped_years():
    bill = with_addons(SEO, "price-cap").bill(household("2023-07-01", "2024-06-30", 1234))
    capped = Decimal(amounts(bill)["losses"]) + Decimal(amounts(bill)["price_cap"])
    assert str(capped) == euros(1234, "0.011466")


def test_no_cap_in_other_years():
    context = household("2025-01-01", "2025-12-31")
    assert amounts(with_addons(SEO, "price-cap").bill(context)) == amounts(bundled(SEO).bill(context))


@pytest.mark.parametrize(
    ("number", "context", "asked_for"),
    [
        (EUROPA, shop("2021-03-01", "2021-03-31"), "tps_rate"),
        (EUROPA, shop("2020-07-01", "2021-06-30", tps_rate=20), "tss_rate"),
        (SEO, household("2025-01-01", "2025-01-31"), "tps_rate"),
        (SEO, household("2026-01-01", "2026-01-31"), "vat_rate"),
        (SEO, household("2027-01-01", "2027-01-31", vat_rate=23), "tps_rate"),
        (SEO, plant("2026-01-01", "2026-01-31", system_group=2, vat_rate=23), "tps_rate"),
        (SEO, plant("2023-10-01", "2023-10-31", system_group=2), "tss_rate"),
        (SEO, plant("2023-12-01", "2023-12-31", system_group=3), "tss_rate"),
    ],
)
def test_an_unknown_rate_is_asked_for(number, context, asked_for):
    error = refusal(with_addons(number, "owed"), context)
    assert (error.code, error.input) == ("missing_input", asked_for)


def test_a_large_sites_tss_changes_in_october_2023():
    context = household("2023-09-01", "2023-10-30", 60_000, system_group=2, tss_rate="0.62976")
    bill = with_addons(SEO, "system-tariffs").bill(context)
    assert amounts(bill)["system_services"] == euros(30, Fraction("6.2976") + Fraction("0.62976"))


def test_a_reported_rate_gives_a_note_and_yields_to_a_given_one():
    decision = with_addons(EUROPA, "system-tariffs")
    assert notes(decision.bill(shop("2020-01-01", "2020-12-31"))) == ["tps_reported", "tss_reported"]
    bill = decision.bill(shop("2020-01-01", "2020-12-31", tps_rate=20))
    assert (amounts(bill)["system_operation"], notes(bill)) == ("20.00", ["tss_reported"])


def test_a_regulations_rate_stands_and_says_so():
    decision = with_addons(SEO, "system-tariffs")
    assert notes(decision.bill(household("2023-01-01", "2023-12-31"))) == []
    bill = decision.bill(household("2023-01-01", "2023-12-31", tps_rate=20))
    assert (amounts(bill)["system_operation"], notes(bill)) == ("15.90", ["tps_rate_not_used"])


def test_a_period_across_two_reported_years_is_split():
    bill = with_addons(EUROPA, "system-tariffs").bill(shop("2019-12-01", "2020-01-31", 2000))
    assert (amounts(bill)["system_operation"], amounts(bill)["system_services"]) == ("49.61", "12.16")


@pytest.mark.parametrize("share", [0, 50, 0.7, 101])
def test_the_levy_has_only_three_shares(share):
    error = refusal(with_addons(SEO, "nuclear-levy"), plant("2023-01-01", "2023-01-31", levy_share=share))
    assert (error.code, error.input) == ("requirement_failed", "levy_share")


def test_excise_is_for_businesses_that_are_not_exempt_and_bears_vat():
    decision = with_addons(SEO, "excise", "vat")
    lines = amounts(decision.bill(plant("2023-01-01", "2023-01-31")))
    # 1,821.80 + 987.40 + 2,312.80 + 132 €
    assert (lines["excise"], lines["vat"]) == ("132.00", "1050.80")
    assert "excise" not in amounts(decision.bill(plant("2023-01-01", "2023-01-31", excise_exempt=True)))
    assert "excise" not in amounts(decision.bill(household("2023-01-01", "2023-12-31")))


@pytest.mark.parametrize(
    "addons", [("vat", "owed"), ("owed", "price-cap"), ("price-cap", "system-tariffs", "nuclear-levy", "vat")]
)
def test_a_part_of_owed_is_billed_once(addons):
    context = plant("2023-01-01", "2023-01-31")
    assert (
        with_addons(SEO, *addons).bill(context).to_dict() == with_addons(SEO, "owed").bill(context).to_dict()
    )


def test_a_corrective_bill_has_the_cap_and_vat():
    # A flat of 1 MWh a month, wrongly on a household's tariff, is billed again under X3-C2.
    site = {"tariff": "X4-D2", "breaker": 25, "phases": 3, "municipal_flats_misused": True}
    context = {**site, "months": [{"start": "2023-01-01", "end": "2023-12-31", "energy": 12_000}]}
    plain = {x.name: x.amount for x in bundled(ENSTRA).settle(context).lines}
    owed = {x.name: x.amount for x in with_addons(ENSTRA, "owed").settle(context).lines}
    billed = with_addons(ENSTRA, "owed").bill({**site, **context["months"][0]})
    vat = Decimal(amounts(billed)["vat"])
    assert plain.keys() == {"access", "distribution"}
    assert owed == {**plain, "vat": Decimal(euros(billed.total - vat + sum(plain.values()), "0.2")) - vat}
