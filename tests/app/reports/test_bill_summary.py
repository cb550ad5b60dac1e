"""`sadzba bill --summary`. The amounts are worked out here from the rates of § A.II.a and § A.IV."""

import json
import re
from decimal import Decimal

import pytest

from support import euros, run

SEO = "0243/2023/E"
ACCESS = euros("4.5545", 400)
OVERRUN = euros("33.1939", "31.2")


@pytest.fixture
def site(tmp_path):
    months = [
        {"month": "2023-03", "energy": 90_000, "peak": "431.2"},
        {"month": "2023-04", "energy": 1000, "peak": 10, "reactive": 0, "capacitive": 0},
    ]
    context = {"id": "hall", "tariff": "X2", "mrk": 500, "rk": 400, "rk_type": "12m", "months": months}
    (tmp_path / "site.json").write_text(json.dumps(context))
    return tmp_path / "site.json"


def cells(printed, first):
    line = next(each for each in printed.splitlines() if each.startswith(f"  {first}  "))
    return re.split(r"  +", line.strip())[1:]


def test_a_row_for_each_bill_and_a_row_of_totals(site):
    march = [Decimal(x) for x in (ACCESS, euros("0.009874", 90_000), euros("0.023128", 90_000), OVERRUN)]
    april = [Decimal(x) for x in (ACCESS, euros("0.009874", 1000), euros("0.023128", 1000))]
    both = [one + other for one, other in zip(march, [*april, 0], strict=True)]
    printed = run("bill", SEO, site, "--summary").stdout
    assert printed.startswith("Decision 0243/2023/E · hall · tariff X2 · 2023-03-01 to 2023-04-30\n")
    assert cells(printed, "Period") == ["Access", "Distribution", "Losses", "RK overrun", "Total"]
    for title, amounts in (("2023-03", march), ("2023-04", april), ("Total", both)):
        assert cells(printed, title) == [*(f"{each:,}" for each in amounts), f"{sum(amounts):,} €"]


def test_a_note_says_which_bills_have_it(site):
    notes = [each for each in run("bill", SEO, site, "--summary").stdout.splitlines() if "Note" in each]
    assert notes
    assert all(each.startswith("  Note (2023-03): ") for each in notes)


def test_in_slovak(site):
    printed = run("bill", SEO, site, "--summary", "--lang", "sk").stdout
    assert cells(printed, "03/2023")[-1] == "5 827,63 €"
    assert cells(printed, "Spolu")[0] == "3 643,60"


@pytest.mark.parametrize("flag", ["--json", "--explain", "--trace"])
def test_it_goes_with_no_other_form(site, flag):
    result = run("bill", SEO, site, "--summary", flag)
    assert (result.exit_code, result.stdout) == (2, "")
    assert "leave --explain, --trace and --json out" in result.stderr
