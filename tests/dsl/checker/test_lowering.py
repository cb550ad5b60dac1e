"""Dated prices, tiers, looks back and `subtotal` as text: their mistakes, fingerprints and amendments."""

import pytest

import sadzba
from sadzba.dsl.checker.warnings import find_warnings
from sadzba.dsl.writing.formatter import format_text
from sadzba.loading.loader import load_text
from support import HEADER, amounts, run

SITE = f"""{HEADER}tariffs T1
input energy: kWh summed
input peak: kW
input earlier: kW
input connected: date
"""
USE = "\ncharge x = rate * energy  § 1\n"
ALL = f"""{SITE}
rates rate in €/MWh by season  § 1
  | October to March | 20 |
  | April to September | 10 |
rates loss_rate in €/MWh by energy in MWh tiered per year  § 2
  | up to 1 | 3 |
  | above 1 | 2 |
fee = 10 €  § 3
  except from 2030-07-11: 20 €
band high = "Oct-Mar working days 06:00-22:00"
band low = "00:00-24:00" outside high
carry max of peak over the last 11 months to earlier from connected
charge x = (rate + loss_rate) * energy + fee  § 1
charge y = 1 €/kW * earlier  § 4
charge discount = -10 % of subtotal  § 5
charge minimum = max(0, 5 € - subtotal with discount)  § 6
"""


def table(key, *cells):
    return f"rates rate in €/MWh by {key}  § 1\n" + "".join(f"  | {cell} | 1 |\n" for cell in cells) + USE


@pytest.mark.parametrize(
    ("rules", "words"),
    [
        (table("season", "October to March", "May to September"), "nothing for season April"),
        (table("season", "October to April", "April to September"), "overlaps: season April"),
        (table("season", "winter", "summer"), "`winter` is not a season"),
        (table("date", "up to 2030-06-29", "from 2030-07-01"), "nothing for date 2030-06-30 to 2030-06-30"),
        (table("date", "up to 2030-07-01", "from 2030-07-01"), "overlaps"),
        (table("year", "2030"), "nothing for year from 2031"),
        (table("date", "2030-07-01"), "does not say for which days"),
        (table("date", "from 2030-02-30"), "not a day of the calendar"),
        (table("date", "2031 to 2030"), "ends before it starts"),
        (f"rate =\n  when during October to March: 1 €/MWh{USE}", "no value for April to September"),
        (f"rate =\n  when from 2030-07-01: 1 €/MWh{USE}", "no value for 2030-01-01 to 2030-06-30"),
        (f"rate = 1 €/MWh\n  except during 2030: 0\n  except from 2030-07-01: 0{USE}", "has two values"),
        (f"rate = 1 €/MWh\n  except during winter: 0{USE}", "during October to March"),
        (f"rate = 1 €/MWh\n  except in October to March: 0{USE}", "during October to March"),
        (f"rate = 1 €/MWh\n  except since 2030-07-01: 0{USE}", "from 2026-07-01"),
        (f"rate = 1 €/MWh\n  except during October to Marhc: 0{USE}", "is not a season"),
        (f"rate = 1 €/MWh\n  except when date >= 2030-07-01: 0{USE}", "from 2026-07-01"),
        (table("energy in MWh tiered by year", "any"), "`tiered per year`"),
        (table("tariff tiered", "T1"), "tiers divide the last key"),
        (table("peak in kW tiered per year", "from 0"), "is not `summed`"),
        (table("energy in MWh tiered", "up to 5", "above 6"), "has a hole"),
        ("carry highest of peak over the last 11 months to earlier", "use max, min, sum, average"),
        ("carry max of peak over the last 0 months to earlier", "1 to 120 months"),
        ("carry max of peak in the last 11 months to earlier", "over the last 11 months"),
        ("carry max of energy over the last 11 months to earlier", "kWh"),
        ("carry max of peak over the last 11 months to earlier from peak", "not an input that is a date"),
        ("input a: kW default 0\ncarry max of peak over the last 11 months to a", "no `default`"),
        ("carry max of peak over the year so far to earlier\nx = earlier is given", "remove this test"),
        ("charge a = subtotal  § 1\ncharge b = subtotal  § 1", "`subtotal with a`"),
        ("charge a = subtotal with b  § 1\ncharge b = subtotal with a  § 1", "would count itself"),
        ("charge losses = 1 €  § 1\ncharge a = subtotal without loses  § 1", "did you mean `losses`?"),
        ("charge a = subtotl  § 1", "did you mean `subtotal`?"),
        ('band a = "weekdays 06:00-22:00"', "`working days`"),
    ],
)
def test_a_likely_mistake(rules, words):
    with pytest.raises(sadzba.DecisionError) as caught:
        load_text(SITE + rules)
    for error in caught.value.diagnostics:
        assert error.message.in_language("sk") != error.message
    assert words in caught.value.diagnostics[0].in_language("en")
    assert len({(each.message, each.fix) for each in caught.value.diagnostics}) <= 2
    for hidden in ("day priced", "amount of x", "of the decision", "(?"):
        assert hidden not in str(caught.value)


@pytest.mark.parametrize(
    ("rules", "warned"),
    [
        ("rate = 1 €/MWh\n  except when month_of(start) <= 3: 2 €/MWh", True),
        ("rate = if start >= 2030-07-01 then 1 €/MWh else 2 €/MWh", True),
        ("winter = month_of(end) >= 10\nrates rate in €/MWh by winter\n  | yes | 2 |\n  | no | 1 |", True),
        ("rate = 1 €/MWh\n  except when start >= 2030-07-01 and end <= 2030-12-31: 2 €/MWh", False),
        ("rate = 1 €/MWh\n  except when connected >= 2030-07-01: 2 €/MWh", False),
        ("rate = 1 €/MWh\n  except from October to March: 2 €/MWh", False),
    ],
)
def test_a_price_chosen_by_one_end_of_the_period_is_warned_of(rules, warned):
    fixes = [each.fix for each in find_warnings(load_text(SITE + rules + USE))]
    assert ["except during October to March" in fix for fix in fixes] == ([True] if warned else [])


def test_a_price_chosen_by_the_start_still_holds_for_the_whole_period():
    program = load_text(f"{SITE}rate = 1 €/MWh\n  except when month_of(start) <= 3: 2 €/MWh{USE}")
    context = {"tariff": "T1", "start": "2030-03-31", "end": "2030-09-30", "energy": 1000}
    assert amounts(sadzba.Decision(program).bill(context)) == {"x": "2.00"}


def test_a_file_keeps_its_own_season_and_the_new_words_as_names():
    names = "during = 1\ntiered = during\nwithout = tiered\nuntil = without\n"
    own = table("season", "May", "June").replace("* energy", "* energy * until")
    program = load_text(f"{SITE}input season: May or June\n{names}{own}")
    context = {"tariff": "T1", "start": "2030-01-01", "end": "2030-01-31", "energy": 1000, "season": "May"}
    assert amounts(sadzba.Decision(program).bill(context)) == {"x": "1.00"}


def test_a_fingerprint_covers_each_construct():
    edits = [
        ("", ""),
        ("to March | 20 |\n  | April", "to April | 20 |\n  | May"),
        (" tiered per year", ""),
        (" per year", " per month"),
        (" per year", ""),
        ("07-11", "07-12"),
        ("from 2030", "up to 2030"),
        ("Oct-Mar", "Nov-Mar"),
        ("working days", "Mon-Fri"),
        (" outside high", ""),
        ("max of", "sum of"),
        ("11 months", "12 months"),
        ("the last 11 months", "the year so far"),
        (" from connected", ""),
        ("with discount", "without discount"),
    ]
    assert len({load_text(ALL.replace(*edit)).fingerprint for edit in edits}) == len(edits)
    respelt = ALL.replace("2030-07-11", "11. 7. 2030").replace("October to March", "október až marec")
    assert load_text(format_text(respelt, "draft")).fingerprint == load_text(ALL).fingerprint


def test_an_amendment_changes_each_construct_and_is_written_as_one_file(tmp_path):
    (tmp_path / "old.tariff").write_text(ALL, encoding="utf-8")
    new = tmp_path / "new.tariff"
    new.write_text(
        """decision 0002/2030/E  amends 0001/2030/E  valid 2030-06-01
repeal rates rate
  | October to March |
rates rate in €/MWh by season  § 1
  | October to December | 30 |
  | January to March    | 40 |
replace rates loss_rate in €/MWh by energy in MWh tiered per year
  | above 1 | 1 |
repeal fee except from 2030-07-11
extend fee except from 2031: 50 €
replace carry sum of peak over the year so far to earlier
repeal charge minimum
""",
        encoding="utf-8",
    )
    context = {"tariff": "T1", "start": "2031-01-01", "end": "2031-01-31", "energy": 2000}
    # 2 MWh at 40 €, the tiers' 3 + 1 €, and the fee.
    assert amounts(sadzba.load(new).bill(context)) == {"x": "134.00", "discount": "-13.40"}
    one_file = run("show", new, "--as-file")
    assert load_text(one_file.stdout).fingerprint == sadzba.load(new).bill(context).fingerprint
    shown = run("diff", tmp_path / "old.tariff", new).stdout + run("show", new, "--rules").stdout
    for words in ("season January to March", "from 2031-01-01", "over the year so far", "of subtotal"):
        assert words in shown
    for hidden in ("day priced", "amount of", "of the decision"):
        assert hidden not in shown
