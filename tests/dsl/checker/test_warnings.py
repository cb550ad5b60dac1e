"""Warnings: each likely slip has one, and each way of saying that it is meant has none."""

import json

import pytest
from translation import translated

from sadzba.decision import engine_of
from sadzba.dsl.checker.warnings import find_warnings
from sadzba.loading.loader import load_text
from support import NUMBERS, bundled, run

SITE = """\
decision 0001/2030/E  operator "Test s.r.o."  valid 2030-01-01
use common/site
tariffs
  |    | tariff_level | kind     |
  | T1 | VN           | business |
"""
AMENDS = "decision 0002/2024/E  amends 0243/2023/E  valid 2024-01-01\n"
OVERRUN = "penalty rk_overrun = 25 €/kW * "


def slips(text, start=SITE):
    return translated(find_warnings(load_text(f"{start}{text}\n")))


@pytest.mark.parametrize(
    ("text", "marked", "fix"),
    [
        ("charge acces = 1 €  § 1", "charge acces = 1 €", "did you mean `access`?"),
        ("charge Losses = 1 €  § 1", "charge Losses = 1 €", "did you mean `losses`?"),
        ('charge access = 1 €  § 1\nline acces "A"', 'line acces "A"', "did you mean `access`?"),
        ("lighting = 1 €  § 1", "lighting = 1 €", "start it with `charge`"),
        ("rates r in € by tariff\n | T1 | – 5 |\ncharge fee = r  § 1", "– 5", "remove the minus"),
        ("r = -5 €/MWh\ncharge fee = r * energy  § 1", "-5 €/MWh", "remove the minus"),
        ("r = 5 €/MWh\ncharge losses = -r * energy  § 1", "-r", "remove the minus"),
        ("penalty late = -2 * 5 €  § 1", "-2", "remove the minus"),
        (OVERRUN + "(peak - rk)  § 1", "peak - rk", "max(0, …)"),
        (OVERRUN + "round(over to 1 kW)  § 1\nover = peak - rk", "peak - rk", "max(0, …)"),
    ],
)
def test_a_likely_slip_is_located(text, marked, fix):
    (warning,) = slips(text)
    at = warning.position
    assert warning.source_line[at.column - 1 : at.end_column - 1] == marked
    assert fix in warning.fix


@pytest.mark.parametrize(
    "text",
    [
        'charge access2 = 1 €  label "Second access"  § 1',
        "charge lighting = 1 €  § 1",
        "charge discount = -5 €/MWh * energy  § 1",
        "r = 5 €/MWh\ncharge discount = -(r * energy)  § 1",
        "charge correction = 25 €/kW * (peak - rk)  § 1",
        OVERRUN + "max(0, peak - rk)  § 1",
        OVERRUN + "(peak - rk)  only when peak > rk  § 1",
        OVERRUN + "over  only when is_over  § 1\nover = peak - rk\nis_over = over > 0",
        OVERRUN + '(mrk - rk)  § 1\nrequire rk <= mrk else "Too much"',
        'fee = 1 €\nnote when blind "It would be {fee}"',
        "rates r in € by rk_type\n | any | 1 |\ncharge fee = r(rk_type: 1m)  § 1",
    ],
)
def test_what_is_meant_has_no_warning(text):
    assert slips(text) == []


def test_a_value_that_an_amendment_adds_in_vain():
    (warning,) = slips("minimal_rk = 30 % of mrk_kw", AMENDS)
    assert warning.fix == "did you mean to `replace` `minimum_rk`?"


@pytest.mark.parametrize("number", NUMBERS)
def test_the_bundled_decisions_have_none(number):
    assert find_warnings(engine_of(bundled(number)).program) == []


def test_check_prints_a_warning_and_passes(tmp_path):
    assert "holds no .tariff file" in run("check", tmp_path).stderr
    (tmp_path / "park.tariff").write_text(SITE + "charge acces = 1 €  § 1\n", encoding="utf-8")
    result = run("check", tmp_path)
    assert result.exit_code == 0
    assert "park.tariff:6:1: warning: `acces` makes a new line of the bill" in result.stdout
    assert result.stdout.endswith("ok, 0 examples passed, 1 warning\n")
    told = json.loads(run("check", "--json", tmp_path).stdout)
    assert (told["ok"], told["errors"], [each["line"] for each in told["warnings"]]) == (True, [], [6])
