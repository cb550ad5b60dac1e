"""The diff in words: what it leads with, what it folds, and what it keeps apart."""

import json
import re
from functools import cache

import pytest

import sadzba
from sadzba.loading.loader import load_text
from support import ROOT, bundled, draft, run

ENSTRA, IKA = "0148/2023/E", "0177/2025/E"
INPUTS = """
input energy: kWh  "Energy" sk "Elektrina"
input rk: kW  "RK"
input peak: kW  "Peak" sk "Nameraný výkon"
input school: flag  "School" sk "Škola"
input farm: flag  "Farm" sk "Farma"
input shop: flag  "Shop" sk "Obchod"
line fee "Fee" sk "Poplatok"
"""
FEE = "charge fee = 2 €/kWh * energy  § 1\n"


@cache
def between(old, new):
    return sadzba.diff(bundled(old), bundled(new))


def made_up(old, new):
    return sadzba.diff(draft(INPUTS + old), draft(INPUTS + new))


def sentences(difference, lang="en"):
    return [each["text"] for section in difference.to_dict(lang)["report"] for each in section["sentences"]]


def prices(difference):
    rows = [each for section in difference.to_dict()["report"] for each in section["prices"]]
    return [(each["title"], each["label"], each["old"], each["new"]) for each in rows]


def version(text):
    return sadzba.Decision(load_text(text))


def test_two_texts_of_one_pattern_lead_with_what_a_customer_notices():
    report = between(ENSTRA, IKA).to_dict()["report"]
    assert [each["name"] for each in report] == [
        "prices",
        "tariffs",
        "limits",
        "deadlines",
        "penalties",
        "other",
    ]
    assert prices(between(ENSTRA, IKA))[0] == ("Rate for losses", "X2", "16.4408", "3.0828")
    assert [each["text"] for each in report[1]["sentences"]][:3] == [
        "The regime “Discounts for charging stations” ends.",
        "The regime “Pools of traction sites” ends.",
        "The tariff X1 ends.",
    ]
    assert report[2]["sentences"][0] == {
        "text": "Minimum share of RK in MRK – was 20 %, now 50 %.",
        "applies_to": "",
        "old_cite": "A.I.8.2, A.I.8.5",
        "new_cite": "A.I.7.6.2, A.I.7.6.4",
    }
    rest = " ".join(each["text"] for section in report[2:] for each in section["sentences"])
    assert not re.search("pool|station|MVRK", rest)


@pytest.mark.parametrize("lang", ["en", "sk"])
@pytest.mark.parametrize(("old", "new", "most"), [(ENSTRA, IKA, 120), ("0329/2016/E", "0243/2023/E", 70)])
def test_the_report_is_short_and_has_no_private_name(old, new, most, lang):
    shown = between(old, new).to_text(lang=lang)
    assert len(shown.splitlines()) <= most
    assert max(map(len, shown.splitlines())) <= 120
    assert "_" not in shown


def test_slovak_has_slovak_words_and_numbers():
    shown = between(ENSTRA, IKA).to_text(lang="sk")
    assert "Končí sa režim „Zľavy pre nabíjacie stanice“.  [§ A.I.9.1]" in shown
    assert re.search(r"X2, \S+ +6,4204 +7,7012 +\+1,2808 +\+19,95 +€/kW/mesiac", shown)
    assert not re.search(r"\b(the|if|and|is|was|now)\b", shown)
    assert '<html lang="sk">' in between(ENSTRA, IKA).to_html(lang="sk")


def test_the_full_report_and_the_json_keep_what_the_short_one_folds():
    changes = between(ENSTRA, IKA).to_dict()["changes"]
    assert {"pool_rk", "station_capacity_share"} <= {each["name"] for each in changes}
    assert all(each["sentence"].endswith(".") for each in changes)
    full = " ".join(between(ENSTRA, IKA).to_text(full=True).split())
    assert "2.7747" in full and "175 %" in full and "the clause was" in full


def test_a_figure_within_a_formula_has_its_old_value_beside_it():
    rule = 'penalty over = 2 €/kW * (peak - {} % of rk)  § {}\n  label "Overrun" sk "Prekročenie"\n'
    difference = made_up(rule.format(110, "4.a"), rule.format(105, "5.a"))
    assert sentences(difference, "sk") == [
        "Prekročenie – 2 €/kW × (nameraný výkon − 105 % (doteraz 110 %) × RK)."
    ]
    assert "§ 4.a → 5.a" in difference.to_text()


def test_a_renamed_or_new_intermediate_value_is_folded_into_its_rule():
    old = "step = energy - 5 kWh\ncharge fee = 2 €/kWh * step  § 1"
    assert sentences(made_up(old, old.replace("step", "stage"))) == []
    assert sentences(made_up(old, old.replace("5 kWh", "7 kWh"))) == [
        "Fee – 2 €/kWh × (energy − 7 kWh (was 5 kWh))."
    ]
    renamed = made_up("a = 2 €\ncharge fee = a  § 1", "b = 3 €\ncharge fee = b  § 1")
    assert prices(renamed) == [("Fee", "T1, T2", "2", "3")]


def test_a_name_with_no_label_stands_in_backticks():
    old = "floor = 5 kWh\ncharge fee = 2 €/kWh * max(energy, floor)  § 1"
    [text] = sentences(made_up(old, old.replace("5 kWh", "6 kWh")))
    assert text == "Fee: `floor` – was 5 kWh, now 6 kWh."


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (FEE + "  unless school", FEE + "  unless farm"),
        (FEE + "  unless shop and school", FEE + "  unless shop and farm"),
        (FEE + "  unless peak > 5 kW", FEE + "  unless rk > 9 kW"),
        (FEE + "  except when school: energy * 1 €/kWh", FEE + "  except when farm: energy * 1 €/kWh"),
        (FEE + 'require rk > 5 kW else "small"', FEE + 'require peak > 5 kW else "low"'),
        (
            FEE + 'change rk  § 3\n  require school else "schools only"',
            FEE + 'change rk  § 3\n  require rk > 9 kW else "too small"',
        ),
        (FEE + "change rk falls  § 3\n  after 3 months", FEE + "change rk rises  § 3\n  after 6 months"),
        (
            FEE + "change rk  only when school  § 3\n  after 3 months",
            FEE + "change rk  only when farm  § 3\n  after 1 month",
        ),
    ],
)
def test_unrelated_lines_are_not_paired(old, new):
    difference = made_up(old, new)
    sides = [(bool(each["old"]), bool(each["new"])) for each in difference.to_dict()["changes"]]
    assert sorted(sides) == [(False, True), (True, False)]
    assert not re.search("was |before:", " ".join(sentences(difference)))


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("  unless peak > 5 kW", "  unless peak > 9 kW", "is more than 9 kW (was 5 kW)."),
        (
            "  only when shop",
            "  only when shop and peak > 1 kW",
            "Fee – new condition: it is billed only if peak is more than 1 kW.",
        ),
        (
            "change rk falls  § 3\n  after 3 months",
            "change rk falls  § 3\n  after 6 months",
            "6 months (was 3 months)",
        ),
    ],
)
def test_an_edited_line_is_one_sentence(old, new, expected):
    [text] = sentences(made_up(FEE + old, FEE + new))
    assert expected in text


def test_the_prices_of_a_rewritten_formula_are_not_set_against_each_other():
    difference = made_up(
        "charge fee = 2 €/kWh * energy + 5 €/kW * rk  § 1", "charge fee = 7 €/kW * peak + 3 €  § 1"
    )
    assert prices(difference) == []
    assert len(sentences(difference)) == 1


def test_a_regime_of_a_users_own_is_one_sentence_with_its_prices():
    regime = """
      except when school: school_price * energy  § 2
    price school_price = 1 €/kWh  § 2
    regime schools "Schools" sk "Školy"  § 2
      when school
    require rk < 50 kW  only when school  else "too large"
    """.replace("\n    ", "\n")
    assert sentences(made_up(FEE + regime, FEE), "sk") == ["Končí sa režim „Školy“."]
    assert sentences(made_up(FEE, FEE + regime)) == [
        "The regime “Schools” is new. Prices: fee (if “school” holds) 1 €/kWh."
    ]


def test_a_regime_that_only_loses_its_name_does_not_end():
    rules = FEE + "  unless school\n"
    difference = made_up(rules + 'regime schools "Schools"  when school', rules.replace("2 €", "3 €"))
    assert (sentences(difference), len(prices(difference))) == ([], 1)


def test_a_follower_differs_from_its_pattern_only_in_what_it_says():
    follower = version(f"""
decision 0999/2025/E  follows {IKA}  operator "Príklad"  valid 2025-01-01 to 2027-12-31
keep tariffs X2, X3-C2, X3-C11
rename tariff X3-C2 to C2
renumber A.III to A.VII
drop heating
replace rates loss_rate in €/kWh by tariff
  | C2 | 0,009000 |
unchanged others
""")
    difference = sadzba.diff(bundled(IKA), follower)
    assert prices(difference) == [("Rate for losses", "C2", "0.008835", "0.009000")]
    assert sentences(difference) == [
        "The regime “Heating regime” ends.",
        "The tariffs X2-N, X3-C9, X4-D1, X4-D2, X4-D3, X4-D4, X4-D5, X4-D6 and producer end.",
        "The tariff X3-C2 is now called C2.",
    ]
    assert "A.III → A.VII" in difference.to_text()


def test_renaming_and_renumbering_are_no_change_of_substance():
    amendment = version(
        f"decision D  amends {IKA}  valid 2025-01-01\n"
        "rename tariff X3-C2 to X3-C11\nrename tariff X3-C11 to X3-C2\nrenumber A.II to A.IX"
    )
    for old, new in ((bundled(IKA), amendment), (amendment, bundled(IKA))):
        difference = sadzba.diff(old, new)
        assert not difference
        assert "The tariff X3-C2 is now called X3-C11." in sentences(difference)


def test_a_partial_version_has_its_known_prices_and_counts_the_others():
    difference = between("enstra-2022", ENSTRA)
    assert [row[0] for row in prices(difference)] == ["Rate for losses"] * 3
    assert "only some prices are known" in sentences(difference)[0]
    assert "not stated" in difference.to_text(full=True)


def test_seasons_and_tiers():
    table = """rates rate in €/kWh by season  § 2
  | October to March | {} |
  | April to September | 1 |
charge fee = rate * energy  § 1"""
    assert prices(made_up(table.format(2), table.format(3))) == [
        ("`rate`", "T1, T2, October to March", "2", "3")
    ]
    table = """rates rate in €/kWh by energy in kWh{}  § 2
  | up to 10 | 2 |
  | above 10 | 1 |
charge fee = rate * energy  § 1"""
    [text] = sentences(made_up(table.format(""), table.format(" tiered")))
    assert "each range prices only the part that falls in it" in text


@pytest.mark.parametrize("new", ["replacing", "repealing", "partial"])
def test_every_kind_of_statement_has_words(new):
    folder = ROOT / "tests" / "released" / "language"
    versions = [folder / "contracts.tariff", folder / f"{new}.tariff"]
    for pair in (versions, versions[::-1]):
        difference = sadzba.diff(*pair, decisions=folder)
        assert all(each["sentence"] for each in difference.to_dict("sk")["changes"])
        assert len(difference.to_text(full=True, lang="sk")) > len(difference.to_text(lang="sk")) / 2


def test_add_ons_on_both_sides_and_two_add_ons_over_a_decision(tmp_path):
    for name, rate in (("old", 2), ("new", 3)):
        text = f'addon {name}\ncharge levy = {rate} €/MWh * energy  § 1\n  label "Levy" sk "Odvod"\n'
        (tmp_path / f"{name}.tariff").write_text(text, encoding="utf-8")
    old, new = tmp_path / "old.tariff", tmp_path / "new.tariff"
    assert run("diff", IKA, IKA, "--with", old, "--exit-code").exit_code == 0
    result = run("diff", old, new, "--over", IKA, "--json", "--lang", "sk")
    [[price]] = [each["prices"] for each in json.loads(result.stdout)["report"]]
    assert (price["title"], price["percent"]) == ("Odvod", "50.00")


def test_a_charge_that_comes_or_goes_is_one_point():
    levy = 'charge levy = 3 €/kWh * energy  § 2\n  label "Levy" sk "Odvod"\n  unless school\n'
    assert sentences(made_up(FEE + levy, FEE), "sk") == ["Končí sa platba „Odvod“."]
    [text] = sentences(made_up(FEE, FEE + levy))
    assert text.startswith("The charge “Levy” is new. Levy = 3 €/kWh × energy. It is not billed if")
