import pytest

from sadzba.interpreter.line_clauses import line_cite
from support import JANUARY, draft


@pytest.mark.parametrize(
    ("charge", "prices", "exceptions", "cite"),
    [
        ("A.II, B.II", ["B.II.a"], [], "B.II.a"),
        ("A.II, B.II", ["C.1"], [], "A.II, B.II"),
        ("A.II", ["A.II.a"], ["A.II.b"], "A.II"),
        ("A.1", [], ["A.10"], "A.1, A.10"),
        ("A.II, B.II", ["B.II"], ["A.I.5, B.I.6"], "B.II, B.I.6"),
        ("A.II", [], ["A.I.j.7, A.I.l.6", "A.I.l.6"], "A.II, A.I.l.6"),
        ("1", [], ["2, 3"], "1, 2, 3"),
        ("A.d, A.e", [], ["A.e"], "A.e"),
    ],
)
def test_the_clauses_of_a_line(charge, prices, exceptions, cite):
    assert line_cite(charge, prices, exceptions) == cite


RULES = """
    input rk: kW
    input cheap: flag
    input capped: flag
    rate = 2 €/kW/month                     § 1
      except when cheap: 1 €/kW/month       § 2
    billed_rk = rk
      except when capped: min(rk, 5 kW)     § 3
    time = 1 month
      except when capped: 2 months          § 4
    charge access = rate * billed_rk * time § 1
"""


@pytest.mark.parametrize(
    ("flags", "cite"),
    [((), "1"), (("cheap",), "1, 2"), (("capped",), "1, 3"), (("cheap", "capped"), "1, 2, 3")],
)
def test_a_line_cites_the_exceptions_to_its_rate_and_quantity_but_not_to_its_time(flags, cite):
    bill = draft(RULES).bill(JANUARY | {"tariff": "T1", "rk": 10} | dict.fromkeys(flags, True))
    assert [line.cite for line in bill.lines] == [cite]
