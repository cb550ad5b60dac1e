from datetime import date, timedelta
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

import sadzba
from sadzba.dsl.core import calendar
from support import JANUARY, amounts, draft


def bill(text, **inputs):
    return draft(text).bill({"tariff": "T1", **JANUARY, **inputs})


@pytest.mark.parametrize(
    ("formula", "amount"),
    [
        ("1.005 €", "1.01"),
        ("-1.005 €", "-1.01"),
        ("1.00499999999999999999 €", "1.00"),
        ("(1 € / 3) * 3 + 0.005 €", "1.01"),
        ("10 € - 2 € - 3 €", "5.00"),
        ("12 € / 2 / 3", "2.00"),
        ("1 € + 50 % of 4 €", "3.00"),
        ("57.086 €/MWh * 1000 kWh", "57.09"),
        ("1 €/kWh * 2 kW * 1 day", "48.00"),
        ("1 €/kW * 0.4 kV * 10 A", "4.00"),
        ("1 €/month * 1 year", "12.00"),
        ("1 €/W * round_up(101 W to 10 W)", "110.00"),
        ("1 €/kW * round(2.5 kW to 1 kW) + 1 €/kW * round_down(0.0099 MW to 1 kW)", "12.00"),
        ("1 €/day * (2030-01-31 + 1 month - start)", "58.00"),
        ("1 €/day * (working_day(2030-04-19) - 2030-04-19)", "4.00"),
        ("if 1 < 2 < 2 then 1 € else 2 €", "2.00"),
        ("if yes or no and no then 1 € else 2 €", "1.00"),
    ],
)
def test_formulas(formula, amount):
    assert amounts(bill(f"charge x = {formula}  § 1")) == {"x": amount}


def test_each_line_is_rounded_before_the_total():
    assert (
        str(bill("charge x = 0.005 €  § 1\ncharge y = 0.005 €  § 2\ncharge z = 0.004 €  § 3").total) == "0.02"
    )


EXCEPTIONS = """
    input a: flag
    input b: flag
    input c: flag
    charge x = 1 €          § 1
      except when a: 2 €    § 2
      except when b: 3 €    § 3
      except when c: 2.0 €  § 4
"""


def test_an_exception_gives_its_value_and_its_clause():
    assert [(str(line.amount), line.cite) for line in bill(EXCEPTIONS, b=True).lines] == [("3.00", "3")]
    assert amounts(bill(EXCEPTIONS, a=True, c=True)) == {"x": "2.00"}


@pytest.mark.parametrize(
    ("text", "inputs", "message"),
    [
        (EXCEPTIONS, {"a": True, "b": True}, r"disagree: 2 € when a \(§ 2\) but 3 € when b \(§ 3\)"),
        ("input n: ratio\ncharge x = when n > 1: 1 €  § 1", {"n": 1}, "no case of `x` applies .*`n`"),
        ("input n: ratio\ncharge x = 1 € / n  § 1", {"n": 0}, "divides by zero; check `n`"),
        ("input n: ratio\ncharge x = 1 € * n  § 1", {}, "`n` is missing.*the line `x`"),
        ("table r in € by tariff\n | T1, T2 | - |\ncharge x = r  § 1", {}, "has no `r` for tariff T1"),
        ("table r in € by tariff\n | T1, T2 | not stated |\ncharge x = r  § 1", {}, "T1 is not stated in"),
        ("charge x = 1 €  only when start + 1 h > end  § 1", {}, "by a part of a day"),
        ("charge x = 1 €  only when start + 9000 years > end  § 1", {}, "leaves the calendar"),
        (
            "v0 = 99\n"
            + "".join(f"v{n + 1} = v{n} * v{n}\n" for n in range(40))
            + "charge x = v40 * 1 €  § 1",
            {},
            "more than 4096 bits",
        ),
    ],
    ids=lambda each: str(each)[:20],
)
def test_nothing_falls_back_to_zero(text, inputs, message):
    with pytest.raises(sadzba.ContextError, match=message):
        bill(text, **inputs)


def test_the_longest_chain_allowed_bills_and_explains():
    text = "v0 = 1 €\n" + "".join(f"v{n + 1} = v{n}\n" for n in range(118)) + "charge x = v118  § 1"
    result = bill(text)
    assert result.explain().to_dict()["lines"][0]["value"] == "1 €"


@given(st.dates(date(2023, 1, 1), date(2025, 1, 1)), st.integers(0, 800))
def test_calendar_functions_against_counting_days(first, length):
    days = [first + timedelta(days=each) for each in range(length + 1)]
    shares = {}
    for day in days:
        last = (day.replace(day=28) + timedelta(days=4)).replace(day=1) - timedelta(days=1)
        shares[last] = shares.get(last, 0) + 1
    assert calendar.calendar_months(first, days[-1]) == sum(
        Fraction(n, last.day) for last, n in shares.items()
    )
    assert calendar.whole_months(first, days[-1]) == sum(n == last.day for last, n in shares.items())
    assert calendar.odd_days(first, days[-1]) == sum(n for last, n in shares.items() if n != last.day)
