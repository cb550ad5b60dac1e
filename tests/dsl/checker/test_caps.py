"""A cap for users' own decisions; add-ons that include others; and names that clash with a bundled one's."""

from textwrap import dedent

import pytest

import sadzba
from support import ROOT, amounts, euros

FOLLOWER = """
    decision 0999/2023/E  follows 0243/2023/E
      operator "Príklad s.r.o."  ico "00000007"  valid 2023-01-01 to 2027-12-31
    keep tariffs X2, D2
    unchanged others
    """
LOSSES_2022 = """
    decision prices-2022  partial from 0999/2023/E  valid 2022-01-01 to 2022-12-31
    replace rates loss_rate in €/kWh by tariff
      | X2, D2 | 0,010 |
    """
DEARER = """
    decision 0500/2024/E  amends 0243/2023/E  valid 2024-04-11
    replace rates capacity_rate in €/kW/month by tariff, rk_type
      |    | 12m | 3m | 1m |
      | X2 | 6   | 7  | 8  |
    replace rates distribution_rate in €/kWh by tariff
      | X2 | 0,008 |
    replace rk_overrun_rate = 40 €/kW
    """
YEAR = {"tariff": "D2", "start": "2023-01-01", "end": "2023-12-31", "energy": 1000}
LATER = {**YEAR, "start": "2025-01-01", "end": "2025-12-31"}
SITE = {"tariff": "X2", "mrk": 500, "rk": 400, "rk_type": "12m", "peak": 410, "energy": 90_000}


@pytest.fixture
def load(tmp_path):
    def loaded(name, *addons, **files):
        for stem, text in files.items():
            (tmp_path / f"{stem}.tariff").write_text(dedent(text), encoding="utf-8")
        return sadzba.load(name, decisions=tmp_path, addons=addons or ["price-cap"])

    return loaded


def refusal(decision, context):
    with pytest.raises(sadzba.SadzbaError) as caught:
        decision.bill(context)
    return caught.value


def test_a_follower_does_not_get_its_patterns_earlier_prices(load):
    decision = load("0999/2023/E", own=FOLLOWER)
    error = refusal(decision, YEAR)
    assert error.code == "not_stated"
    assert "partial from 0999/2023/E  valid 2022-01-01 to 2022-12-31" in error.message
    assert "potrebuje ceny" in error.to_dict("sk")["message"]
    assert "price_cap" not in amounts(decision.bill(LATER))


def test_the_earlier_prices_are_noticed_when_they_appear_and_change(load):
    without = load("0999/2023/E", own=FOLLOWER)
    first = load("0999/2023/E", old=LOSSES_2022)
    second = load("0999/2023/E", old=LOSSES_2022.replace("0,010", "0,020"))
    assert [amounts(each.bill(YEAR))["price_cap"] for each in (first, second)] == ["-42.31", "-32.31"]
    assert len({each.bill(LATER).fingerprint for each in (without, first, second)}) == 3


def test_a_decision_without_an_ico_finds_its_partial_version(load):
    decision = load("0999/2023/E", own=FOLLOWER.replace('ico "00000007"', ""), old=LOSSES_2022)
    assert amounts(decision.bill(YEAR))["price_cap"] == "-42.31"


def test_a_price_that_the_partial_version_lacks_is_refused(load):
    decision = load("0999/2023/E", own=FOLLOWER, old=LOSSES_2022)
    error = refusal(decision, {**YEAR, "start": "2024-01-01", "end": "2024-12-31"})
    assert error.code == "not_stated"
    assert "`household_fee` at the prices of 2022, which prices-2022 does not state" in error.message


def test_a_whole_earlier_decision_counts_as_amended_by_the_years_end(load):
    whole = FOLLOWER.replace("0999/2023", "0999/2022").replace("2023-01-01 to 2027", "2022-01-01 to 2022")
    amendment = """
        decision 1000/2022/E  amends 0999/2022/E  valid 1. 7. 2022
        replace rates loss_rate in €/kWh by tariff
          | D2 | 0,030 |
        """
    decision = load("0999/2023/E", own=FOLLOWER, whole=whole, amendment=amendment, partial=LOSSES_2022)
    assert amounts(decision.bill(YEAR))["price_cap"] == "-22.31"


def test_two_earlier_versions_are_refused(load):
    with pytest.raises(sadzba.SadzbaError, match="both in force on 2022-12-31"):
        load("0999/2023/E", own=FOLLOWER, one=LOSSES_2022, two=LOSSES_2022.replace("prices-", "other-"))


def test_in_2024_each_line_pays_the_lower_price_and_penalties_stay(load):
    # Half of a month, for which the partial version for 2022 could not bill by itself.
    context = {**SITE, "start": "2024-06-01", "end": "2024-06-15", "reactive": 60_000}
    lines = amounts(load("0500/2024/E", dearer=DEARER).bill(context))
    # Access 910.90 for 1,200 €, and losses 456.30 for 2,081.52 €. Distribution is cheaper than in 2022.
    assert lines.pop("price_cap") == "-1914.32"
    assert lines == amounts(load("0500/2024/E", "excise").bill({**context, "excise_exempt": True}))
    assert (lines["rk_overrun"], "power_factor" in lines) == ("400.00", True)


def test_each_version_of_an_operator_is_capped(load):
    context = {**SITE, "start": "2024-04-01", "end": "2024-04-30"}
    bills = load("46566538", "price-cap", "vat", dearer=DEARER).bills(context)
    # 152.10 for 693.84 €; then 1,214.53 for 1,600 €, and 304.20 for 1,387.68 €.
    assert [amounts(each).get("price_cap") for each in bills] == ["-541.74", "-1468.95", None]
    assert amounts(bills[-1]) == {"rk_overrun": "400.00", "vat": "80.00"}


def test_a_corrective_bill_is_capped(load):
    dearer = DEARER.replace("2024-04-11", "2024-01-01")
    site = {**SITE, "tariff": "X2-S", "peak": 400, "energy": 10_000}
    days = (31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)
    months = [
        {"start": f"2024-{at:02}-01", "end": f"2024-{at:02}-{last}", "energy": 10_000, "peak": 400}
        for at, last in enumerate(days, 1)
    ]
    contract = {name: site[name] for name in ("tariff", "mrk", "rk", "rk_type")}
    settlement = load("0500/2024/E", "price-cap", "vat", dearer=dearer).settle({**contract, "months": months})
    corrections = {each.name: str(each.amount) for each in settlement.months[0][2]}
    # An even year is billed again as X2 with a monthly RK: 8 €/kW, which was 6.1620 €/kW in 2022.
    assert corrections == {
        "access": "3129.00",
        "distribution": "-209.91",
        "price_cap": "-735.20",
        "vat": "436.78",  # 20 % of 2,595.50 € less 20 % of 411.61 €
    }


def test_a_users_add_on_takes_the_bundled_ones_place_within_owed(load, tmp_path):
    vat = "addon vat\ncharge vat = 10 % of subtotal  § 1\n"
    lines = amounts(load("0243/2023/E", "owed", mine=vat).bill(YEAR))
    # 54.97 + 13.01 + 11.47 + 15.90 + 6.30 + 3.27 €
    assert lines["vat"] == euros("104.92", "0.1")
    by_path = sadzba.load("0243/2023/E", addons=["owed", tmp_path / "mine.tariff"])
    assert amounts(by_path.bill(YEAR)) == lines


def test_add_ons_that_include_each_other_are_billed_once(load):
    one = "addon one  includes two\ncharge one = 1 €  § 1\n"
    two = "addon two  includes one, one-more\ncharge two = 2 €  § 1\n"
    with pytest.raises(sadzba.DecisionError, match="there is no add-on `one-more` to include"):
        load("0243/2023/E", "one", one=one, two=two)
    lines = amounts(load("0243/2023/E", "one", two=two.replace(", one-more", "")).bill(YEAR))
    assert (lines["one"], lines["two"]) == ("1.00", "2.00")


def test_a_bundled_add_ons_names_give_way(load):
    mine = """
        addon mine
        input levy_share: %
        levy_price = 2 €/MWh
        tps_price = 1 €
        charge mine = levy_share of levy_price * energy + tps_price  § 1
        """
    decision = load("0243/2023/E", "owed", "mine", mine=mine)
    lines = amounts(decision.bill({**YEAR, "levy_share": 50}))
    assert (lines["mine"], lines["nuclear_levy"], lines["system_operation"]) == ("2.00", "3.27", "15.90")
    reduced = decision.bill({**YEAR, "levy_share": 50, "nuclear_levy_levy_share": 25})
    assert amounts(reduced)["nuclear_levy"] == "0.82"


@pytest.mark.parametrize(
    ("cap", "message"),
    [
        ("at the prices of 22  during 2023: losses", "this is not a year"),
        ("at the prices of 2022  during October to March: losses", "not for a season"),
        ("at the prices of 2022  during 2023: losses  from 2023-06-01: access", "already capped"),
    ],
)
def test_a_mistaken_cap(load, cap, message):
    with pytest.raises(sadzba.DecisionError, match=message):
        load("0243/2023/E", "mine", mine=f"addon mine\ncap relief {cap}  § 1\n")


def test_a_decision_cannot_cap_itself(load):
    with pytest.raises(sadzba.DecisionError, match="only an add-on can cap"):
        load(
            "0500/2024/E",
            "vat",
            own=dedent(DEARER) + "cap x at the prices of 2022  during 2024: losses  § 1\n",
        )


def test_the_new_words_stay_free_as_names(load):
    mine = """
        addon mine
        cap in € = 1 €
        hint = 2 €
        includes = 3 €
        prices = 4 €
        charge cap = cap + hint + includes + prices  § 1
        """
    assert amounts(load("0243/2023/E", "mine", mine=mine).bill(YEAR))["cap"] == "10.00"


def test_all_that_is_owed_under_a_decision_of_ones_own_making(load):
    own = """
        decision 0007/2023/E  operator "Príklad s.r.o."  valid 2023-01-01 to 2027-12-31
        use common/period
        tariffs D2
        input energy: kWh summed
        charge losses = 0.05 €/kWh * energy  § 1
        """
    old = """
        decision prices-2022  partial from 0007/2023/E  valid 2022-01-01 to 2022-12-31
        replace charge losses = 0.01 €/kWh * energy
        """
    assert list(amounts(load("0007/2023/E", "owed", own=own, old=old).bill(YEAR)).items()) == [
        ("losses", "50.00"),
        ("price_cap", "-40.00"),
        ("system_operation", "15.90"),
        ("system_services", "6.30"),
        ("nuclear_levy", "3.27"),
        ("vat", "7.09"),
    ]


def test_a_bundled_add_on_can_be_copied_and_edited(load):
    levy = (ROOT / "decisions" / "addons" / "nuclear-levy.tariff").read_text(encoding="utf-8")
    decision = load("0243/2023/E", "owed", mine=levy.replace("3.27", "4.00"))
    assert amounts(decision.bill(YEAR))["nuclear_levy"] == "4.00"
