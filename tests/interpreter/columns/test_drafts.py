"""Users' own decisions: each part of the language, over all combinations of a few values."""

from itertools import product

import pytest

from support import JANUARY, draft
from tables import as_frame, assert_agrees

INPUTS = """
input a: kW
input b: kW
input f: flag
input w: low, mid or high
"""
GRID = {
    "a": (None, 0, "0.5", 2, "2.0005", 7),
    "b": (None, 0, 2, 3),
    "f": (None, True),
    "w": (None, "low", "high"),
}
RULES = {
    "a guard hides a division by zero": "charge x = 1 € * (a / b)  § 1\n  only when f or b > 0",
    "guards in order": "charge x = 1 €/kW * a  § 1\n  unless f\n  only when b > 1 kW\n  unless w is low",
    "branches": "charge x = 1 €/kW * (if f then a else if w is low then b else 1 kW)  § 1",
    "exceptions": "charge x = 1 €  § 1\n  except when f: 1 €/kW * a\n  except when b >= 2 kW: 1 €/kW * b",
    "a value without a base": "v =\n  when a > 1 kW: 2\n  when f: 3\ncharge x = v * 1 €  § 1",
    "needs": "charge x = 1 €/kW * (a + b)  § 1\n  unless f\n  needs a, b",
    "a credit rounds away from zero": "charge x = 0.01 €/kW * (a - b)  § 1",
    "steps": "charge x = 1 €/kW * (round_up(a to b) + round_down(a - 9 kW to b) + round(a to b))  § 1",
    "thirds add up": "charge x = 0.005 € * (a / b + 2 * a / b - 3 * (a / b) + 1)  § 1",
    "a default": "input c: kW  default a * 2\ncharge x = 1 €/kW * (if f then c else 0)  § 1",
    "a requirement": 'require a <= b  § 1\n  unless f\n  else "{a} is over {b}"\ncharge x = 1 €  § 1',
    "notes": 'note when a > b\n  "{a} and {w} in {tariff} from {start}"\n'
    'note when f\n  "flagged"\ncharge x = 1 €  § 1',
    "words that are computed": "choices c: low or high\nc = if f then low else high\n"
    "charge x = 1 €  § 1\n  only when c = w or (a > 1 kW) = f",
    "a table with holes, formulas and unused keys": """
table r in € by w, a in kW  § 1
  | low  | any       | 1 |
  | high | below 0.5 | 2 |
  | high | 0.5 - 2   | - |
  | high | above 2   | 4 |
  | mid  | any       | 5 |
charge x = r  § 1""",
    "a table by a quotient": """
q = a / b
table r in € by q in ratio  § 1
  | below 0.25 | 1 |
  | 0.25 - 1   | 2 |
  | above 1    | 3 |
table s in € by q rounded to 0.001, f  § 1
  | 0 - 1      | any | 10 |
  | from 1.001 | yes | 20 |
  | from 1.001 | no  | 30 |
charge x = r + s  § 1""",
    "an index": """
index k: one, two
table m in kW by k  § 1
  | one | a |
  | two | b |
part = m * 0.333 €/kW
  unless m < 1 kW
charge x = sum(part for each k) + max(part for each k)  § 1""",
    "dates": """
later = start + (a / 1 kW) * 1 month - (b / 1 kW) * 1 day
charge x = 1 €/day * (max(later, end) - start_of_year(later)) + 1 € * month_of(if f then later else end)  § 1
charge y = 1 €/month * whole_months(start, later) + 1 €/day * odd_days(start, later)  § 1""",
}


def grid(**values):
    return as_frame(
        [
            {"tariff": "T1", **JANUARY, **dict(zip(values, row, strict=True))}
            for row in product(*values.values())
        ]
    )


@pytest.mark.parametrize("rules", RULES.values(), ids=RULES)
def test_rules(rules):
    decision, sites = draft(INPUTS + rules), grid(**GRID)
    assert assert_agrees(decision, sites).bills.height
    for absent in GRID:
        assert_agrees(decision, sites.drop(absent).unique(maintain_order=True))


def test_texts_are_compared_and_shown():
    decision = draft('input owner: text\nnote when id = owner\n  "{id} owns itself"\ncharge x = 1 €  § 1')
    batch = assert_agrees(decision, grid(id=("a", "007", None), owner=("a", "7", None)))
    assert batch.bills["notes"].to_list() == ["a owns itself", None, None, None]


def test_amounts_beyond_64_bits_are_still_exact():
    decision = draft(INPUTS + "charge x = 0.0000001 € * (a / 1 kW) * (b / 1 kW)  § 1")
    batch = assert_agrees(decision, grid(a=(1, 10**15 - 1), b=(10**15 - 1, 3)), by_columns=False)
    assert str(batch.bills["x"][2]) == "99999999999999800000000.00"


@pytest.mark.parametrize("squarings", [4, 9])
def test_numbers_beyond_floats_or_beyond_the_language_s_limit(squarings):
    powers = "".join(f"p{at + 1} = p{at} * p{at}\n" for at in range(squarings))
    decision = draft(f"{INPUTS}p0 = a / 1 kW\n{powers}charge x = 1 € * min(p{squarings}, 5)  § 1")
    assert_agrees(decision, grid(a=(1, 2, "1.001", "1e-30", "1e15", 0)), by_columns=False)


def test_a_long_table():
    rows = "".join(f"  | from {at} | {at},5 |\n" for at in range(1500))
    decision = draft(f"{INPUTS}table r in € by a in kW  § 1\n{rows}charge x = r  § 1")
    batch = assert_agrees(decision, grid(a=(0, "0.999", 1, "777.7", 1499, 5000)))
    assert batch.bills["x"].cast(float).to_list() == [0.5, 0.5, 1.5, 777.5, 1499.5, 1499.5]
