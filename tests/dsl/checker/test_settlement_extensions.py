import pytest

import sadzba
from support import JANUARY, draft

AUDIT = """
input cheap: flag
charge x = if cheap then 1 € else 2 €  § 1
settlement audit over January to January  § 2
  rebill x with cheap = no
"""


@pytest.mark.parametrize(
    ("added", "message"),
    [
        ("extend settlement audti  invoiced by end", "did you mean `audit`"),
        ("extend settlement audit  rebill z when cheap", "is not a charge"),
        ("extend settlement audit  invoiced by 3 months", "a deadline must be"),
        (
            "extend settlement audit  invoiced by end\nextend settlement audit  invoiced by start",
            "already has",
        ),
    ],
)
def test_mistakes(added, message):
    with pytest.raises(sadzba.DecisionError, match=message):
        draft(AUDIT + added)


def test_a_deadline_without_a_clause_has_the_settlements():
    settled = draft(f"{AUDIT}  invoiced by end + 10 days").settle(
        {"tariff": "T1", "cheap": True, "months": [JANUARY]}
    )
    assert (str(settled.deadline), settled.deadline_cite) == ("2030-02-10", "2")


def test_the_new_words_stay_free_as_names():
    rules = """
        table by tariff
          |        | settlement |
          |        | €          |
          | T1, T2 | 1          |
        extend settlement except when tariff is T2: 2 €
        invoiced = 3 €
        charge x = settlement + invoiced  § 1
    """
    assert draft(rules).bill(JANUARY | {"tariff": "T2"}).total == 5


def test_a_further_line_that_an_amendment_repeals_drops_out(tmp_path):
    path = tmp_path / "mild.tariff"
    path.write_text(
        "decision 0001/2026/E  amends 0177/2025/E  valid 2026-01-01\nrepeal penalty mrk_overrun\n"
    )
    months = [{"month": f"2026-{n:02}", "energy": 1, "peak": 1100} for n in range(1, 13)]
    site = {"tariff": "X2", "mrk": 1000, "rk_type": "adapt", "months": months}
    settled = sadzba.load(path).settle(site, {"settled_penalty": "repriced"})
    assert "mrk_overrun" not in [line.name for line in settled.lines]
