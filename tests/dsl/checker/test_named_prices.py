"""A `price` names a figure, and changes nothing else."""

import pytest

import sadzba
from sadzba.dsl.errors import DecisionError
from support import HEADER, JANUARY, amounts, draft, run

UNNAMED = """\
tariffs T1, T2
input energy: kWh
input blind: flag
fee = 4 €  § 1
  except when blind: 2.5 €  § 2
charge fixed = fee  § 1, 2, 7
charge losses = 0.05 €/kWh * energy  § 3
note early: when start < 2031-01-01 "Prices are for 2030"
"""
NAMED = (
    UNNAMED.replace("2.5 €", "blind_fee").replace("0.05 €/kWh", "loss_price")
    + "  until amended\nprice blind_fee = 2.5 €  § 2\nprice loss_price = 0.05 €/kWh  § 3\n"
)
AMENDS = "decision 0002/2030/E amends 0001/2030/E valid 2030-01-01\n"
SITE = {"tariff": "T1", "energy": 100, "blind": True, **JANUARY}


@pytest.fixture
def amend(tmp_path):
    def load(text, base=NAMED, **options):
        (tmp_path / "base.tariff").write_text(HEADER + base, encoding="utf-8")
        (tmp_path / "later.tariff").write_text(AMENDS + text, encoding="utf-8")
        return sadzba.load(tmp_path / "later.tariff", **options)

    return load


def test_naming_a_figure_changes_neither_the_bill_nor_the_fingerprint():
    assert draft(NAMED, "").bill(SITE).to_dict() == draft(UNNAMED, "").bill(SITE).to_dict()
    assert draft(NAMED, "").bill(SITE).fingerprint == draft(UNNAMED, "").bill(SITE).fingerprint


@pytest.mark.parametrize(
    ("text", "fixed", "losses"),
    [
        ("replace loss_price = 70 €/MWh", "2.50", "7.00"),
        ("replace price blind_fee = 3 €", "3.00", "5.00"),
        ("replace price blind_fee = -3 €", "-3.00", "5.00"),
        ("replace loss_price = 2 * 0.04 €/kWh", "2.50", "8.00"),
        ("extend loss_price except when tariff is T1: 0.01 €/kWh", "2.50", "1.00"),
        ("repeal blind_fee\nblind_fee = 1 €", "1.00", "5.00"),
        ("replace charge losses = 2 * loss_price * energy", "2.50", "10.00"),
        # As they were written before the figures had names.
        ("replace fee except when blind: 2 €", "2.00", "5.00"),
        ("repeal fee except when blind", "4.00", "5.00"),
        ("blind_fee = 0.2 €/kWh\nreplace charge losses = blind_fee * energy", "2.50", "20.00"),
        ("input blind_fee: € default 9 €\nreplace charge losses = blind_fee", "2.50", "9.00"),
    ],
)
def test_an_amendment_of_a_price(amend, text, fixed, losses):
    assert amounts(amend(text).bill(SITE)) == {"fixed": fixed, "losses": losses}


def test_a_new_figure_brings_its_clause(amend):
    assert amend("replace blind_fee = 3 €  § 7").bill(SITE).lines[0].cite == "7"


def test_a_message_can_show_a_price(amend):
    bill = amend('note when blind "You pay {blind_fee}"').bill(SITE)
    assert [note["message"] for note in bill.to_dict()["notes"]] == ["You pay 2.50 €"]


@pytest.mark.parametrize(("own", "levy"), [("", "5.00"), ("loss_price = 0.3 €/kWh\n", "30.00")])
def test_an_addon_can_use_the_name_or_have_it_as_its_own(amend, tmp_path, own, levy):
    addon = tmp_path / "levy.tariff"
    addon.write_text(f"addon levy\n{own}charge levy = loss_price * energy  § 9\n", encoding="utf-8")
    assert amounts(amend("", addons=[addon]).bill(SITE)) == {"fixed": "2.50", "losses": "5.00", "levy": levy}


def test_a_new_figure_in_another_unit_is_refused_at_its_line(amend):
    with pytest.raises(DecisionError, match=r"later.tariff:2:22: error: `loss_price` is in €/kWh"):
        amend("replace loss_price = 0.07")


def test_one_file_cannot_have_a_price_and_a_value_of_one_name():
    with pytest.raises(DecisionError, match="`loss_price` is already defined"):
        draft(NAMED + "loss_price = 1 €/kWh", "")


def test_as_one_file_a_price_keeps_its_name(amend, tmp_path):
    amend("replace loss_price = 70 €/MWh")
    text = run("show", tmp_path / "later.tariff", "--as-file").stdout
    assert "price loss_price = 70 €/MWh" in text
    assert "charge losses = loss_price * energy" in text


@pytest.mark.parametrize(
    ("text", "notes"),
    [("", 0), ("repeal note early", 0), ('replace note early: when yes "Still so"', 1)],
)
def test_a_note_until_amended_lapses(amend, text, notes):
    assert len(draft(NAMED, "").bill(SITE).notes) == 1
    assert len(amend(text).bill(SITE).notes) == notes


@pytest.mark.parametrize("word", ["price", "keep", "drop", "rename", "renumber", "regime", "lines", "until"])
def test_the_keywords_are_not_reserved(amend, word):
    base = f"tariffs T1\n{word} in € = 1 €\n  except when end > start: 2 €\ncharge fixed = {word}  § 1\n"
    assert (
        amend(f"replace {word} except when end > start: 3 €", base).bill(JANUARY | {"tariff": "T1"}).total
        == 3
    )
