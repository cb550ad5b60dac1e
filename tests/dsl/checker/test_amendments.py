"""Amendments, partial versions and add-ons. Amounts are worked out by hand from the rates in each test."""

from datetime import date
from textwrap import dedent

import pytest

import sadzba
from sadzba.loading.loader import load_text
from support import ROOT, amounts, bundled, run

BASE = """\
decision 0001/2030/E  operator "Test s.r.o."  ico "11111111"  valid 2030-01-01 to 2034-12-31
use common/period
input energy: kWh  summed
input peak: kW
input term: long or short  default long
input exempt: flag
tariffs T1, T2
rates rate in €/kWh by tariff, term  § 1
  |    | long | short |
  | T1 | 0,10 | 0,20  |
  | T2 | 0,30 | 0,40  |
table fee in € by energy in kWh  § 2
  | from 0    | 1 |
  | from 100  | 2 |
  | from 1000 | 3 |
charge supply = rate * energy  § 3
  unless exempt
  except when tariff is T2 and energy > 500 kWh: 100 €  § 3.a
charge standing = fee  § 4
require small: energy <= 5000 kWh  else "too much"  § 5
change term to long  after 3 months  § 6
change term to long  only when exempt  at most once per calendar year  § 7
"""
AMENDS = "decision 0002/2031/E  amends 0001/2030/E  valid 2031-01-01\n"
MARCH = {"tariff": "T1", "start": "2032-03-01", "end": "2032-03-31", "energy": 100}


@pytest.fixture
def amend(tmp_path):
    (tmp_path / "base.tariff").write_text(BASE, encoding="utf-8")

    def amended(text, header=AMENDS, name="amendment"):
        path = tmp_path / f"{name}.tariff"
        path.write_text(header + dedent(text).lstrip("\n"), encoding="utf-8")
        return sadzba.load(path)

    return amended


NEW_CELL = "replace rates rate in €/MWh by tariff, term\n | T1 | long | 150 |"


@pytest.mark.parametrize(
    ("text", "context", "expected"),
    [
        ("", {}, {"supply": "10.00", "standing": "2.00"}),
        (NEW_CELL, {}, {"supply": "15.00", "standing": "2.00"}),
        (NEW_CELL, {"term": "short"}, {"supply": "20.00", "standing": "2.00"}),
        ("replace rate = 1 €/kWh", {"tariff": "T2"}, {"supply": "100.00", "standing": "2.00"}),
        ("replace charge supply = 2 * rate * energy", {}, {"supply": "20.00", "standing": "2.00"}),
        ("replace charge supply = 2 * rate * energy", {"exempt": True}, {"standing": "2.00"}),
        (
            "replace charge supply except when tariff is T2 and energy > 500 kWh: 7 €",
            {"tariff": "T2", "energy": 600},
            {"supply": "7.00", "standing": "2.00"},
        ),
        (
            "repeal charge supply except when tariff is T2 and energy > 500 kWh",
            {"tariff": "T2", "energy": 600},
            {"supply": "180.00", "standing": "2.00"},
        ),
        ("repeal charge supply unless exempt", {"exempt": True}, {"supply": "10.00", "standing": "2.00"}),
        ("repeal charge standing", {}, {"supply": "10.00"}),
        ("charge standing = 9 €  § 4\nrepeal charge standing", {}, {"supply": "10.00", "standing": "9.00"}),
        ("repeal require small", {"energy": 6000}, {"supply": "600.00", "standing": "3.00"}),
        ("extend charge standing unless tariff is T1", {}, {"supply": "10.00"}),
        (
            "replace table fee in € by energy in kWh\n | from 100 | 5 |",
            {},
            {"supply": "10.00", "standing": "5.00"},
        ),
        (
            "table fee in € by energy in kWh\n | from 50 | 5 |",
            {"energy": 99},
            {"supply": "9.90", "standing": "5.00"},
        ),
        ("repeal fee\n | from 100 |", {}, {"supply": "10.00", "standing": "1.00"}),
        (
            "tariffs T3\nrates rate in €/kWh by tariff, term\n | T3 | any | 0,5 |",
            {"tariff": "T3"},
            {"supply": "50.00", "standing": "2.00"},
        ),
        (
            "repeal rate\n | T1 |\nrates rate in €/kWh by tariff, term\n | T1 | any | 0,5 |",
            {},
            {"supply": "50.00", "standing": "2.00"},
        ),
        ("repeal tariff T2", {"energy": 600}, {"supply": "60.00", "standing": "2.00"}),
        ("replace input term: long or short  default short", {}, {"supply": "20.00", "standing": "2.00"}),
    ],
)
def test_an_amendment_changes_what_it_names_and_keeps_the_rest(amend, text, context, expected):
    assert amounts(amend(text).bill(MARCH | context)) == expected


@pytest.mark.parametrize(
    ("text", "context", "message"),
    [
        ("repeal tariff T2", {"tariff": "T2"}, "is not one of T1"),
        ("repeal rate\n | T1 | short |", {"term": "short"}, "has no `rate` for tariff T1, term short"),
        ('replace require small: energy <= 50 kWh  else "now less"', {}, r"now less \(§ 5\)"),
        ("", {"start": "2030-12-01"}, "outside the validity"),
    ],
)
def test_what_is_repealed_is_refused(amend, text, context, message):
    with pytest.raises(sadzba.ContextError, match=message):
        amend(text).bill(MARCH | context)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("replace rte = 1 €/kWh", "did you mean `rate`"),
        ("replace surcharge = 1 €", "without `replace`"),
        ("replace standing = 1 €", "write `charge standing`"),
        ("repeal require tiny_bit", "not among the requirement names of 0001/2030/E"),
        ("repeal tariff T9", "not a tariff of 0001/2030/E"),
        (
            "replace rates rate in €/kWh by tariff, term\n | T3 | long | 1 |",
            "no cell for tariff T3",
        ),
        ("replace rates rate in €/kWh by tariff\n | T1 | 1 |", "has other keys"),
        ("replace rates rate by tariff, term\n | T1 | long | 1 |", "give the number its unit"),
        ("rates rate in €/kWh by tariff, term\n | T1 | long | 1 |", "start the table with `replace`"),
        ("charge standing = 1 €  § 4", "in an amendment `replace`"),
        ("replace charge supply except when exempt: 1 €", "no line with this condition"),
        ("replace charge standing = 1 €  unless exempt", "to add it, write `extend`"),
        ("repeal rate\n | T1, T7 |", "no row for tariff T7"),
        ("repeal charge standing\n | T1 |", "not a table"),
        (f"{NEW_CELL}\n{NEW_CELL}", "already replaced"),
        (
            "repeal fee",
            r"amendment.tariff:2:1: error: `fee` is repealed here, but still used at .*base.tariff:19",
        ),
        ("replace supply = 1 €", "write `charge supply`"),
        ("repeal T1", "write `tariff T1`"),
        ("repeal change term", "it has `change term to long`"),
        ("repeal charge standing\nreplace charge standing = 1 €", "already repealed"),
        ("replace penalty standing = 1 €", "`standing` is a charge, not a penalty"),
        ("replace fee =", "gives `fee` nothing new"),
        ("replace rate\n | T1 | long | 1 |", "not the first line of a table"),
        ("repeal require rate(term: short) > 0", "is not among the requirement names"),
        ("repeal tariffs T1, T2", "needs the input `tariff`"),
        ("repeal change term to long  unless exempt", "several rules"),
        ("repeal change term to long  unless exempt  § 6", "has these conditions"),
        ("replace tariffs T1", "not replaced as a whole"),
        ("unchanged rate", "for a partial version"),
    ],
)
def test_a_mistake_in_an_amendment_is_named(amend, text, message):
    with pytest.raises(sadzba.DecisionError, match=message):
        amend(text)


@pytest.mark.parametrize(
    ("header", "message"),
    [
        ("amends 0009/2030/E  valid 2031-01-01", "no decision `0009/2030/E`"),
        ("amends 0002/2031/E  valid 2031-01-01", "in a circle"),
        ("amends 0001/2030/E  valid 2029-01-01", "from before that starts"),
        ("amends 0001/2030/E  valid 2035-01-01", "a last day of its own"),
        ('amends 0001/2030/E  valid 2031-01-01  ico "22222222"', "IČO is not that of"),
        ("amends 0001/2030/E", "has no `valid`"),
    ],
)
def test_a_mistake_in_its_header_is_the_only_one_reported(amend, header, message):
    with pytest.raises(sadzba.DecisionError, match=message) as refusal:
        amend(NEW_CELL, f"decision 0002/2031/E  {header}\n")
    assert len(refusal.value.diagnostics) == 1


def test_a_change_rule_is_replaced_by_its_title_and_clause(amend):
    context = {
        "tariff": "T1",
        "history": [{"start": "2031-01-01", "term": "short"}],
        "request": {"submitted": "2031-01-05", "effective": "2031-02-01", "term": "long"},
    }
    assert amend("").check_change(context).earliest == date(2031, 4, 1)
    longer = amend("replace change term to long  after 6 months  § 6")
    assert longer.check_change(context).earliest == date(2031, 7, 1)
    assert amend("repeal change term to long  § 6").check_change(context).allowed


def test_a_chain_says_which_version_each_value_came_from(amend, tmp_path):
    amend(NEW_CELL)
    header = "decision 0003/2032/E  amends 0002/2031/E  valid 2032-01-01\n"
    third = amend("replace charge standing = 2 * fee  § 9", header, "third")
    assert (third.operator, third.ico, third.valid_to) == ("Test s.r.o.", "11111111", date(2034, 12, 31))
    bill = third.bill(MARCH)
    assert amounts(bill) == {"supply": "15.00", "standing": "4.00"}
    steps = [step for line in bill.explain().lines for step in (line, *line.steps) if step.version]
    assert [(step.name, step.version, step.cite) for step in steps] == [
        ("supply", "0001/2030/E", "3"),
        ("rate", "0002/2031/E", "1"),
        ("standing", "0003/2032/E", "9"),
        ("fee", "0001/2030/E", "2"),
    ]
    shown = run("show", tmp_path / "third.tariff").stdout
    assert "0.15" not in shown
    assert "150  €/MWh  0002/2031/E" in shown
    assert "2 * fee  § 9  (0003/2032/E)" in shown


def test_editing_the_amended_file_shows_at_once(amend, tmp_path):
    assert amounts(amend("").bill(MARCH))["supply"] == "10.00"
    (tmp_path / "base.tariff").write_text(BASE.replace("0,10", "0,11"), encoding="utf-8")
    assert amounts(amend("").bill(MARCH))["supply"] == "11.00"


def test_a_draft_without_a_folder_reaches_known_decisions_and_no_path(tmp_path, monkeypatch):
    (tmp_path / "base.tariff").write_text(BASE, encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    assert load_text("decision D  amends 0157/2019/E  valid 2020-01-01").header.ico == "36712167"
    for name in ("0001/2030/E", "base.tariff", "./base"):
        with pytest.raises(sadzba.DecisionError, match="no decision"):
            load_text(f"decision D  amends {name}  valid 2031-01-01")


YEAR_2018 = {
    "tariff": "C2",
    "start": "2018-01-01",
    "end": "2018-12-31",
    "breaker": 25,
    "phases": 3,
    "energy": 10_000,
}
X2 = {"tariff": "X2", "start": "2022-03-01", "end": "2022-03-31", "mrk": 500, "rk": 400, "rk_type": "12m"}
X2 |= {"peak": 380, "energy": 100_000}


@pytest.mark.parametrize(
    ("number", "context", "expected"),
    [
        ("0091/2018/E", YEAR_2018, {"access": "90.00", "distribution": "674.80", "losses": "52.98"}),
        ("seo-2022", X2, {"access": "1821.80", "distribution": "987.40", "losses": "507.00"}),
        ("enstra-2022", X2, {"access": "2568.16", "distribution": "907.85", "losses": "357.48"}),
    ],
)
def test_a_partial_version_bills_what_its_figures_cover(number, context, expected):
    bill = bundled(number).bill(context)
    assert amounts(bill) == expected
    assert "partial_version" in [note.name for note in bill.notes]


@pytest.mark.parametrize(
    ("number", "context"),
    [
        ("0091/2018/E", YEAR_2018 | {"end": "2018-01-31", "metering": "A", "rk": 10, "peak": 9}),
        ("0091/2018/E", YEAR_2018 | {"end": "2018-01-31", "metering": "A", "peak": 30}),
        ("0091/2018/E", YEAR_2018 | {"end": "2018-01-15"}),
        *(
            (number, X2 | more)
            for number in ("seo-2022", "enstra-2022")
            for more in (
                {"peak": 401},
                {"capacitive": 1},
                {"trial": "capacity"},
                {"generator_mrk": 100},
                {"backup_rk": 100, "backup_rk_type": "12m"},
                {"ev_station": True, "utilisation": "0.01"},
            )
        ),
        ("seo-2022", X2 | {"reactive": 90_000}),
    ],
)
def test_a_bill_that_needs_what_is_not_stated_is_refused(number, context):
    with pytest.raises(sadzba.ContextError, match=f"not stated in {number}"):
        bundled(number).bill(context)


VAT = 'addon vat\ncharge vat = 20 % of subtotal  label "VAT"  § 222/2004\n'


@pytest.mark.parametrize(
    ("number", "dates", "levy"),
    [
        ("0091/2018/E", ("2018-01-01", "2018-06-30"), "32.10"),
        ("0091/2018/E", ("2018-07-01", "2018-12-31"), "32.70"),
        # 10 MWh × (181 days × 3.21 + 184 days × 3.27) / 365
        ("0091/2018/E", ("2018-01-01", "2018-12-31"), "32.40"),
        ("0157/2019/E", ("2019-01-01", "2019-12-31"), "32.70"),
    ],
)
def test_the_nuclear_levy_by_date(number, dates, levy):
    context = YEAR_2018 | dict(zip(("start", "end"), dates, strict=True))
    plain = amounts(bundled(number).bill(context))
    assert amounts(sadzba.load(number, addons=["nuclear-levy"]).bill(context)) == plain | {
        "nuclear_levy": levy
    }


@pytest.mark.parametrize("order", [1, -1])
def test_a_tax_is_on_all_the_rounded_lines_in_whichever_order_add_ons_come(tmp_path, order):
    (tmp_path / "vat.tariff").write_text(VAT, encoding="utf-8")
    decision = sadzba.load("0243/2023/E", addons=["nuclear-levy", tmp_path / "vat.tariff"][::order])
    context = X2 | {"start": "2023-03-01", "end": "2023-03-31", "peak": "431.2", "energy": 90_000}
    # Often enough to be compiled. The lines are 5,827.63 €, and the levy 90 × 3.27 €.
    for _ in range(30):
        assert list(amounts(decision.bill(context)).items())[-2:] == [
            ("nuclear_levy", "294.30"),
            ("vat", "1224.39"),
        ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("addon a\nextend charge access unless blind", "can only add lines"),
        ("addon a\nreplace loss_rate = 1 €/kWh", "can only add lines"),
        ("addon a\ncharge access = 1 €  § 1", "already defined"),
        ("addon a\nrates ampere_rate in €/A/month by tariff\n | C9 | 1 |", "already defined"),
        ("charge a = 1 €  § 1", "not an add-on"),
        ("addon a  valid 2020-01-01\ncharge a = 1 €  § 1", "the add-on a starts on 2020-01-01"),
    ],
)
def test_an_add_on_cannot_change_the_decision_or_outlast_its_dates(tmp_path, text, message):
    (tmp_path / "a.tariff").write_text(text, encoding="utf-8")
    with pytest.raises(sadzba.SadzbaError, match=message):
        decision = sadzba.load("0157/2019/E", addons=[tmp_path / "a.tariff"])
        decision.bill(YEAR_2018 | {"start": "2019-01-01", "end": "2019-12-31"})


def test_an_add_on_is_no_decision():
    with pytest.raises(sadzba.DecisionError, match="--with"):
        sadzba.load(ROOT / "decisions" / "addons" / "nuclear-levy.tariff")


@pytest.mark.parametrize(
    ("text", "status", "told"),
    [
        ("expect vat 2.40 €, total 14.40 €", 0, "1 example passed"),
        ("expect vat 2.50 €", 1, "expects vat 2.50 €, but gets 2.40"),
        ("expect vat 0\nextend charge supply unless yes", 1, "an add-on can only add lines"),
        ("expect vat 0\nnet = subtotl", 1, "did you mean `subtotal`?"),
    ],
)
def test_an_addon_is_checked_with_its_decision(tmp_path, text, status, told):
    (tmp_path / "base.tariff").write_text(BASE, encoding="utf-8")
    example = 'example "March"\n given tariff T1, start 2032-03-01, end 2032-03-31, energy 100\n '
    addon = f"addon vat\ncharge vat = 20 % of subtotal  § 1\n{example}{text}\n"
    (tmp_path / "vat.tariff").write_text(addon, encoding="utf-8")
    result = run("check", tmp_path / "base.tariff", "--with", tmp_path / "vat.tariff")
    assert result.exit_code == status
    assert told in result.stdout


@pytest.mark.parametrize(("anew", "is_kept"), [("", False), ("input ev_station: flag", True)])
def test_a_note_goes_with_the_input_that_it_tests(anew, is_kept):
    program = load_text(
        "decision 0904/2026/E amends 0177/2025/E valid 2026-01-01\n"
        f"repeal input ev_station\nrepeal settlement seasonal_use\n{anew}"
    )
    assert ("station_on_nn" in [note.name for note in program.notes]) == is_kept
