"""A period across a change of price. The plain cases are in `conformance/cases/dated_prices.py`."""

import random
from datetime import date, timedelta
from fractions import Fraction

import polars as pl
import pytest

import sadzba
from meter_files import plain, shaped, text
from support import amounts, draft, euros

SITE = """
input energy: kWh "Energy" sk "Elektrina" summed
input peak: kW
meter energy = sum of energy
meter peak = peak of energy
billed_months = calendar_months(start, end)
"""
JULY_11 = f"""{SITE}
rate = 100 €/MWh  § 1
  except from 2030-07-11: 200 €/MWh
"""
JULY = {"tariff": "T1", "start": "2030-07-01", "end": "2030-07-31"}


def test_any_period_comes_to_the_sum_of_its_days():
    decision = draft(f"""{SITE}
rates rate in €/MWh by season  § 1
  | november až február | 30 |
  | Mar, Oct            | 20 |
  | April to September  | 10 |
rates fee in €/month by date   § 2
  | up to 2030-05-14 | 7  |
  | from 15. 5. 2030 | 9  |
  | from 2031        | 11 |
charge distribution = rate * energy  § 1
charge access = fee * billed_months  § 2
""")
    chance = random.Random(1)
    for _ in range(15):
        first, last = sorted(chance.sample(range(730), 2))
        days = [date(2030, 1, 1) + timedelta(each) for each in range(first, last + 1)]
        rates = [30 if x.month in (11, 12, 1, 2) else 20 if x.month in (3, 10) else 10 for x in days]
        fees = [11 if x.year == 2031 else 9 if x >= date(2030, 5, 15) else 7 for x in days]
        lengths = [28 if x.month == 2 else 30 if x.month in (4, 6, 9, 11) else 31 for x in days]
        bill = decision.bill({"tariff": "T1", "start": days[0], "end": days[-1], "energy": 77_777})
        assert amounts(bill) == {
            "distribution": euros(Fraction(sum(rates), len(days)), "77.777"),
            "access": euros(sum(map(Fraction, fees, lengths))),
        }


@pytest.mark.parametrize(
    ("formula", "amount"),
    [
        # 1 000 kWh fall before the change, and 2 100 after it.
        ("rate * energy", "520.00"),
        ("-(rate * energy) + 5 €", "-515.00"),
        # Only the whole period's energy is above the threshold: 310 kWh, shared by days.
        ("rate * max(0, energy - 2 790 kWh)", "52.00"),
        ("50 % of cost\ncost = rate * energy", "260.00"),
        ("if energy > 3 000 kWh then rate * energy else 0", "520.00"),
        # Neither days nor energy: once, at the last day's price.
        ("rate * 1 h * peak", "2.00"),
    ],
)
def test_only_the_quantity_is_divided(formula, amount):
    formula, _, rest = formula.partition("\n")
    bill = draft(f"{JULY_11}charge x = {formula}  § 1\n{rest}").bill(JULY | {"energy": 3100, "peak": 10})
    assert amounts(bill) == {"x": amount}


def test_a_dated_price_is_divided_also_as_the_default_of_an_input():
    rules = "input own_rate: €/MWh  default rate\nprice_paid = own_rate\ncharge x = price_paid * energy  § 1"
    decision, july = draft(JULY_11 + rules), JULY | {"energy": 3100}
    # 1 000 kWh at 100 €/MWh, and 2 100 kWh at 200 €/MWh.
    bill = decision.bill(july)
    assert amounts(bill) == {"x": "520.00"}
    assert "own_rate[2030-07-11]" in str(bill.explain().to_dict())
    given = decision.bill(july | {"own_rate": 10})
    assert (amounts(given), given.notes) == ({"x": "31.00"}, ())


def test_a_price_that_stays_is_not_prorated_again():
    decision = draft(f"""{JULY_11}
rates fee in €/month by tariff, date  § 2
  | T1 | any              | 31 |
  | T2 | up to 2030-07-10 | 31 |
  | T2 | from 2030-07-11  | 62 |
charge access = fee * round_up(billed_months to 1 month)  § 2
""")
    bill = decision.bill(JULY)
    assert (amounts(bill), bill.notes) == ({"access": "31.00"}, ())


def test_meter_data_gives_each_part_its_energy_and_the_penalty_once():
    decision = draft(f"{JULY_11}charge x = rate * energy  § 1\npenalty y = 1 €/kW * peak  § 2")
    data = text(plain(shaped("2030-07-01", "2030-07-31", lambda time: 100 if time.day < 11 else 4)))
    # 240 h × 100 kW at 100 €/MWh, and 504 h × 4 kW at 200 €/MWh.
    [bill] = decision.bills({"tariff": "T1"}, meter=data)
    assert amounts(bill) == {"x": "2803.20", "y": "100.00"}
    assert [note.name for note in bill.notes] == ["x_in_parts"]
    batch = decision.bill_frame(pl.DataFrame({"id": ["a"], "tariff": ["T1"]}), meter=data)
    assert batch.bills["total"].cast(pl.String).to_list() == ["2903.20"]


def test_a_reading_on_the_day_of_the_change():
    decision = draft(f"{JULY_11}charge x = rate * energy  § 1")
    assert amounts(decision.bill(JULY | {"energy": 1000, "energy_before_2030_07_11": 900})) == {"x": "110.00"}
    with pytest.raises(sadzba.ContextError, match="at most `energy`"):
        decision.bill(JULY | {"energy": 1000, "energy_before_2030_07_11": 1001})


def test_the_explanation_has_each_part_and_no_hidden_name():
    decision = draft(f"{JULY_11}charge x = rate * energy  § 1\ncharge y = -10 % of subtotal  § 2")
    explained = decision.bill(JULY | {"energy": 3100}).explain()
    parts = [(step.name, step.arithmetic.english) for step in explained.lines[0].steps]
    assert parts == [
        ("x[2030-07-01 – 2030-07-10]", "100 €/MWh × 1 000 kWh"),
        ("x[2030-07-11 – 2030-07-31]", "200 €/MWh × 2 100 kWh"),
    ]
    for hidden in ("day priced", "amount of", "of the decision", "line["):
        assert hidden not in str(explained.to_dict())


def test_amounts_that_double_at_each_level_are_not_all_listed():
    levels = "".join(f"a{n + 1} = a{n} + a{n}\n" for n in range(30))
    decision = draft(f"{JULY_11}a0 = rate * energy\n{levels}charge x = a30  § 1")
    assert decision.bill(JULY | {"energy": 3100}).total == 520 * 2**30


def test_a_minimum_is_due_once_across_a_change_of_version(tmp_path):
    (tmp_path / "old.tariff").write_text(
        f"""decision 0001/2030/E  operator "T"  ico "00000001"  valid 2030-01-01 to 2030-12-31
use common/period
tariffs T1
{SITE}
rate = 1 €/kWh
charge x = rate * energy  § 1
charge minimum = max(0, 100 € - subtotal)  § 2
settlement again over July to July  § 4
  rebill x with energy = 2 * energy
""",
        encoding="utf-8",
    )
    (tmp_path / "new.tariff").write_text(
        "decision 0002/2030/E  amends 0001/2030/E  valid 2030-07-11\nreplace rate = 2 €/kWh\n",
        encoding="utf-8",
    )
    (tmp_path / "tax.tariff").write_text("addon tax\ncharge tax = 10 % of subtotal  § 3\n", encoding="utf-8")
    bills = sadzba.load("00000001", decisions=tmp_path, addons=["tax"]).bills(JULY | {"energy": 31})
    assert [amounts(bill) for bill in bills] == [
        {"x": "10.00", "tax": "1.00"},
        {"x": "42.00", "tax": "4.20"},
        {"minimum": "48.00", "tax": "4.80"},
    ]
    july = {"tariff": "T1", "months": [{"month": "2030-07", "energy": 31}]}
    settlement = sadzba.load("00000001", decisions=tmp_path).settle(july)
    assert {line.name: str(line.amount) for line in settlement.lines} == {"x": "52.00", "minimum": "-48.00"}


def test_a_subtotal_has_each_line_as_the_bill_has_it():
    rules = "charge x = 0  § 1\n  except from 2030-07-11: 1 €/kWh * energy\ncharge y = subtotal  § 2"
    assert amounts(draft(SITE + rules).bill(JULY | {"energy": 31})) == {"x": "21.00", "y": "21.00"}
