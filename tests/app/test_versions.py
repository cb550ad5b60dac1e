"""A user's folder, and the version in force."""

import json
import pickle
from datetime import datetime, timedelta
from decimal import Decimal
from fractions import Fraction

import polars as pl
import pytest

import sadzba
from support import amounts, euros, run

SEO = "46566538"
X2 = {"tariff": "X2", "mrk": 500, "rk": 400, "rk_type": "12m"}
APRIL = X2 | {"start": "2024-04-01", "end": "2024-04-30", "energy": 90_000, "peak": 410}
HOUSEHOLD = {"tariff": "D2", "start": "2024-01-01", "end": "2024-12-31", "energy": 3660}
RATES = """
replace rates loss_rate in €/kWh by tariff
  | X2, D2 | 0,01 |
replace penalty rk_overrun = 40 €/kW * above_rk
repeal note later_amendment
"""


def write(folder, number, valid, text=RATES, base="0243/2023/E"):
    path = folder / f"{number.replace('/', '_')}.tariff"
    path.write_text(f"decision {number}\n  amends {base}\n  valid {valid}\n{text}", encoding="utf-8")
    return path


@pytest.fixture
def folder(tmp_path):
    write(tmp_path, "0500/2024/E", "2024-04-11")
    return tmp_path


def summed(bills):
    return [(bill.decision, str(bill.start), str(bill.end), amounts(bill)) for bill in bills]


@pytest.mark.parametrize("name", [SEO, "46 566 538", "IČO 46566538"])
@pytest.mark.parametrize(
    ("year", "number"), [(2022, "seo-2022"), (2023, "0243/2023/E"), (2025, "0500/2024/E")]
)
def test_an_ico_names_the_version_in_force(folder, name, year, number):
    context = HOUSEHOLD | {"start": f"{year}-01-01", "end": f"{year}-12-31"}
    assert sadzba.load(name, decisions=folder).bill(context).decision == number


def test_an_ico_may_have_lost_its_leading_zeros():
    assert sadzba.load("635081").number == "0177/2025/E"


def test_a_year_is_split_by_days_with_a_note(folder):
    bills = pickle.loads(pickle.dumps(sadzba.load(SEO, decisions=folder))).bills(HOUSEHOLD)
    # 101 and 265 of 366 days; 3⅓ and 8⅔ months at 4.5807 €.
    assert summed(bills) == [
        (
            "0243/2023/E",
            "2024-01-01",
            "2024-04-10",
            {"access": "15.27", "distribution": "13.14", "losses": "52.83"},
        ),
        (
            "0500/2024/E",
            "2024-04-11",
            "2024-12-31",
            {"access": "39.70", "distribution": "34.46", "losses": "26.50"},
        ),
    ]
    assert all("divided_by_days" in [note.name for note in bill.notes] for bill in bills)


def test_readings_on_the_day_of_the_change_are_used(folder):
    months = [
        {"start": "2024-01-01", "end": "2024-04-10", "energy": 2000},
        {"start": "2024-04-11", "end": "2024-12-31", "energy": 1000},
    ]
    bills = sadzba.load(SEO, decisions=folder).bills({"tariff": "D2", "months": months})
    assert [amounts(bill)["losses"] for bill in bills] == ["104.61", "10.00"]
    assert not any("divided_by_days" in [note.name for note in bill.notes] for bill in bills)


IN_TWO_PARTS = X2 | {
    "months": [
        {"start": "2024-04-01", "end": "2024-04-10", "energy": 30_000, "peak": 410},
        {"start": "2024-04-11", "end": "2024-04-30", "energy": 60_000, "peak": 405},
    ]
}
SPLIT_APRIL = [
    (
        "0243/2023/E",
        "2024-04-01",
        "2024-04-10",
        {"access": "607.27", "distribution": "296.22", "losses": "693.84"},
    ),
    (
        "0500/2024/E",
        "2024-04-11",
        "2024-04-30",
        {"access": "1214.53", "distribution": "592.44", "losses": "600.00"},
    ),
    ("0500/2024/E", "2024-04-01", "2024-04-30", {"rk_overrun": "400.00"}),
]


@pytest.mark.parametrize("context", [APRIL, IN_TWO_PARTS])
def test_a_penalty_is_billed_once_for_a_month_that_is_split(folder, context):
    assert summed(sadzba.load(SEO, decisions=folder).bills(context)) == SPLIT_APRIL


def test_a_tax_follows_the_lines_of_each_part(folder):
    (folder / "vat.tariff").write_text("addon vat\ncharge vat = 10 % of subtotal  § 1\n", encoding="utf-8")
    bills = sadzba.load(SEO, decisions=folder, addons=["vat"]).bills(APRIL)
    assert [amounts(bill)["vat"] for bill in bills] == ["159.73", "240.70", "40.00"]


def test_a_meter_gives_each_part_its_own_energy(folder):
    first = datetime(2024, 4, 1)
    rows = (
        f"{first + timedelta(minutes=15 * at):%Y-%m-%dT%H:%M},{102.5 if at < 960 else 10}"
        for at in range(2880)
    )
    (folder / "meter.csv").write_text("start,energy\n" + "\n".join(rows), encoding="utf-8")
    (folder / "site.json").write_text(json.dumps(X2), encoding="utf-8")
    result = run(
        "bill", SEO, folder / "site.json", "--meter", folder / "meter.csv", "--decisions", folder, "--json"
    )
    bills = [
        {x["name"]: x["amount"] for x in json.loads(line)["lines"]} for line in result.stdout.splitlines()
    ]
    # 98,400 kWh at 0.023128 € and 19,200 kWh at 0.01 €; the peak of 410 kW fell in the first part.
    assert [bill.get("losses") for bill in bills] == ["2275.80", "192.00", None]
    assert [bill.get("rk_overrun") for bill in bills] == [None, None, "400.00"]


def test_a_frame_is_billed_by_the_version_in_force(folder):
    batch = sadzba.load(SEO, decisions=folder).bill_frame(pl.DataFrame([APRIL]))
    assert list(map(str, batch.bills["total"])) == ["1597.33", "2406.97", "400.00"]


def test_a_change_on_the_first_leaves_each_month_its_own_penalty(tmp_path):
    write(tmp_path, "0500/2024/E", "2024-04-01")
    months = [{"month": month, "energy": 1000, "peak": 410} for month in ("2024-03", "2024-04")]
    bills = sadzba.load(SEO, decisions=tmp_path).bills(X2 | {"months": months})
    assert [amounts(bill)["rk_overrun"] for bill in bills] == ["331.94", "400.00"]


def test_an_input_or_a_reading_of_only_one_version_is_taken_by_that_one(tmp_path):
    text = "input solar: flag\nreading gift: small or big\nextend charge losses unless solar and gift is big"
    write(tmp_path, "0500/2024/E", "2024-04-11", text)
    operator = sadzba.load(SEO, decisions=tmp_path)
    bills = operator.bills(HOUSEHOLD | {"solar": True}, {"gift": "big"})
    assert ["losses" in amounts(bill) for bill in bills] == [True, False]
    with pytest.raises(sadzba.ContextError, match="is not an input"):
        operator.bills(HOUSEHOLD | {"lunar": True})


EVEN_YEAR = {
    "tariff": "X2-S",
    "mrk": 1000,
    "rk": 50,
    "months": [{"month": f"2024-{month:02}", "energy": 3000, "peak": 100} for month in range(1, 13)],
}


@pytest.mark.parametrize(
    ("day", "old_months", "new_months"),
    [("2024-04-01", [1] * 3, [1] * 9), ("2024-04-11", [1, 1, 1, "1/3"], ["2/3", *[1] * 8])],
)
def test_a_settlement_bills_each_month_again_at_the_prices_of_its_version(
    tmp_path, day, old_months, new_months
):
    write(tmp_path, "0500/2024/E", day)
    settlement = sadzba.load(SEO, decisions=tmp_path).settle(EVEN_YEAR)

    def difference(share, loss_rate):
        energy = 3000 * Fraction(share)
        due = euros("6.1620", 200, share), euros("0.009874", energy), euros(loss_rate, energy)
        billed = euros("0.1775", 50, share), euros("0.028991", energy), euros("0.023128", energy)
        return sum(map(Decimal, due)) - sum(map(Decimal, billed))

    expected = [difference(x, "0.023128") for x in old_months] + [difference(x, "0.01") for x in new_months]
    assert [sum(line.amount for line in lines) for _, _, lines in settlement.months] == expected
    assert (settlement.decision, settlement.held, settlement.total) == ("0500/2024/E", False, sum(expected))


@pytest.mark.parametrize("name", [SEO, "0243/2023/E"])
def test_a_settlement_takes_null_months_for_missing(name):
    with pytest.raises(sadzba.ContextError, match="`months` is missing"):
        sadzba.load(name).settle(EVEN_YEAR | {"months": None})


def test_the_last_version_says_whether_the_conditions_held(tmp_path):
    write(tmp_path, "0500/2024/E", "2024-12-01", "replace season_energy = year_energy")
    assert sadzba.load(SEO, decisions=tmp_path).settle(EVEN_YEAR).held


def test_a_penalty_of_a_split_month_is_settled_once(tmp_path):
    rule = "settlement audit over April to April  § 1\n  rebill rk_overrun with rk = 300 kW"
    write(tmp_path, "0500/2024/E", "2024-04-11", RATES + rule)
    settlement = sadzba.load(SEO, decisions=tmp_path).settle(IN_TWO_PARTS)
    assert [(str(x.billed), str(x.due)) for x in settlement.lines] == [("400.00", "4400.00")]


def test_a_month_cannot_be_billed_again_with_an_input_that_its_version_lacks(tmp_path):
    rule = "input solar: flag\nsettlement audit over April to April  § 1\n  rebill access with solar = yes"
    write(tmp_path, "0500/2024/E", "2024-04-11", rule)
    with pytest.raises(sadzba.ContextError, match="`solar` that 0243/2023/E, then in force, does not have"):
        sadzba.load(SEO, decisions=tmp_path).settle(IN_TWO_PARTS)


def test_a_request_is_judged_by_the_version_of_its_day(folder):
    context = {"tariff": "X2", "mrk": 1000, "history": [{"start": "2023-02-01", "rk": 600, "rk_type": "12m"}]}
    operator = sadzba.load(SEO, decisions=folder)
    for day, number in (("2024-04-01", "0243/2023/E"), ("2024-05-01", "0500/2024/E")):
        request = {"submitted": "2024-03-01", "effective": day, "rk": 700}
        assert operator.check_change(context | {"request": request}).decision == number


@pytest.mark.parametrize(
    ("valid", "base", "message"),
    [
        (
            "2024-10-01",
            "0500/2024/E",
            "gap between 0500/2024/E and 0600/2024/E, from 2024-07-01 to 2024-09-30",
        ),
        ("2024-06-01", "0243/2023/E", "0500/2024/E and 0600/2024/E overlap from 2024-06-01 to 2024-06-30"),
    ],
)
def test_a_gap_or_an_overlap_is_an_error(tmp_path, valid, base, message):
    write(tmp_path, "0500/2024/E", "2024-04-11 to 2024-06-30")
    write(tmp_path, "0600/2024/E", f"{valid} to 2024-12-31", "", base)
    operator = sadzba.load(SEO, decisions=tmp_path)
    with pytest.raises(sadzba.ContextError, match=message):
        operator.bills(HOUSEHOLD)
    assert operator.bill(HOUSEHOLD | {"end": "2024-03-31"}).decision == "0243/2023/E"
    with pytest.raises(sadzba.ContextError, match=r"no version .* is in force on 2025-01-01"):
        operator.bills(HOUSEHOLD | {"start": "2025-01-01", "end": "2025-01-31"})
    listed = run("list", "--decisions", tmp_path)
    assert (listed.exit_code, message in listed.stderr) == (1, True)


def test_list_says_what_expires_when(folder, monkeypatch):
    monkeypatch.setenv("SADZBA_DECISIONS", str(folder))
    listed = {
        x["decision"]: x
        for x in map(json.loads, run("list", "--on", "1. 4. 2024", "--json").stdout.splitlines())
    }
    fields = ("in_force_to", "followed_by", "status", "days_left")
    assert [listed["0243/2023/E"][each] for each in fields] == ["2024-04-10", "0500/2024/E", "in force", 9]
    assert [listed["0500/2024/E"][each] for each in fields] == ["2027-12-31", None, "to come", None]
    assert run("check", "0500/2024/E").exit_code == 0


def test_a_broken_file_takes_no_other_decision_down(folder):
    write(folder, "0700/2025/E", "2025-01-01", "replace nothing = 1", "0148/2023/E")
    (folder / "typo.tariff").write_text("decison 0800/2025/E", encoding="utf-8")
    (folder / "picture.tariff").write_bytes(bytes(range(256)))
    catalogue = sadzba.Catalogue(folder)
    assert len(catalogue.problems()) == 3
    assert {"0148/2023/E", "0500/2024/E"} <= {each.number for each in catalogue.decisions()}
    assert catalogue.load(SEO).number == "0500/2024/E"
    # Else the broken amendment's days would be billed at the old rates.
    with pytest.raises(sadzba.DecisionError, match="nothing"):
        catalogue.load("51174103")


def test_a_catalogue_takes_no_name_for_a_path(folder):
    path = str(write(folder, "0600/2025/E", "2025-01-01"))
    with pytest.raises(sadzba.SadzbaError, match="not a known decision"):
        sadzba.Catalogue(folder).load(path)
    with pytest.raises(sadzba.SadzbaError, match="not a known add-on"):
        sadzba.Catalogue(folder).load(SEO, [path])


def test_two_files_of_one_number_are_an_error(folder):
    (folder / "copy.tariff").write_bytes((folder / "0500_2024_E.tariff").read_bytes())
    for name in ("0500/2024/E", SEO):
        with pytest.raises(sadzba.SadzbaError, match="are both 0500/2024/E"):
            sadzba.load(name, decisions=folder)


def test_a_folder_that_is_not_there_is_an_error(tmp_path):
    result = run("list", "--decisions", tmp_path / "none")
    assert (result.exit_code, "cannot read the folder" in result.stderr) == (2, True)


def test_billing_by_a_number_that_has_been_amended_warns(folder):
    (folder / "site.json").write_text(json.dumps(APRIL), encoding="utf-8")
    result = run("bill", "0243/2023/E", folder / "site.json", "--decisions", folder)
    assert (result.exit_code, "0500/2024/E amends 0243/2023/E" in result.stderr) == (0, True)
