"""`show --as-file` prints a file that stands alone and means what its chain does."""

import re

import pytest

import sadzba
from sadzba.dsl.writing.formatter import format_text
from sadzba.loading.loader import load_text
from support import HEADER, JANUARY, ROOT, amounts, bundled, cases, run

FIRST = """\
decision 0500/2024/E  amends 0157/2019/E  valid 2020-01-01
replace rates distribution_rate in €/kWh by tariff
  | C1 | 0,07 |
repeal tariff C3
"""
SECOND = """\
decision 0501/2024/E  amends 0500/2024/E  valid 2021-01-01
replace loss_rate = 7 €/MWh  § 9
extend ampere_rate unless blind  § 10
"""


def as_file(decision):
    result = run("show", decision, "--as-file")
    assert result.exit_code == 0, result.output
    return result.stdout


def alone(text):
    return sadzba.Decision(load_text(text))


def test_a_chain_of_amendments_becomes_one_file(tmp_path):
    for name, text in (("first", FIRST), ("second", SECOND)):
        (tmp_path / f"{name}.tariff").write_text(text, encoding="utf-8")
    text = as_file(tmp_path / "second.tariff")
    assert not re.search(r"^ *(use|amends|replace|repeal) ", text, re.MULTILINE)
    assert re.search(r"^loss_rate = 7 €/MWh +§ 9  # 0501/2024/E$", text, re.MULTILINE)
    assert format_text(text) == text

    whole = alone(text)
    difference = sadzba.diff(sadzba.load(tmp_path / "second.tariff"), whole).to_dict()
    assert (difference["changes"], difference["editorial"]) == ([], [])
    site = {"tariff": "C1", "start": "2021-01-01", "end": "2021-12-31", "breaker": 10, "phases": 1}
    # 0.0574 € × 10 A × 12 months; 0.07 € × 1,000 kWh; 7 € × 1 MWh.
    expected = {"access": "6.89", "distribution": "70.00", "losses": "7.00"}
    assert amounts(whole.bill(site | {"energy": 1000})) == expected


@pytest.mark.parametrize("number", ["0243/2023/E", "0177/2025/E"])
def test_a_bundled_decision_bills_the_same_as_one_file(number):
    whole = alone(as_file(number))
    billed = [each for each in cases("bills") if each["decision"] == number and "refused" not in each["name"]]
    assert billed
    for case in billed[::5]:
        arguments = case["context"], case.get("readings")
        assert whole.bill(*arguments).to_dict() == bundled(number).bill(*arguments).to_dict()


def test_every_statement_of_the_reference_survives(tmp_path):
    page = (ROOT / "docs" / "language.md").read_text(encoding="utf-8")
    path = tmp_path / "reference.tariff"
    blocks = re.findall(r"reference.tariff -->\n```tariff\n(.*?)```", page, re.DOTALL)
    path.write_text("".join(blocks), encoding="utf-8")
    path.write_text(as_file(path), encoding="utf-8")
    assert run("check", path).stdout.endswith("ok, 3 examples passed\n")


@pytest.mark.parametrize(
    ("text", "total"),
    [
        ("tariffs T1\ncharge a = -(2 € - 5 €) * -2 - -1 €  § 1", "-5.00"),
        ('tariffs\n | T1 |\n | Adapt VN |\ncharge a = if tariff = "Adapt VN" then 1 € else 2 €  § 1', "2.00"),
        ("tariffs T1\ncharge a = 3 €  only when 1 < 2 <= 3 < 4 and not (no or no)  § 1", "3.00"),
        (
            "tariffs T1, T2\ntable r by tariff  § 2\n | T1 | 1,125 |\ntable r by tariff\n | T2 | 2 000 |\n"
            "table s by tariff\n | T1 | 2,125 |\ntable s by tariff\n | T2 | 2 000 |\n"
            "charge a = (r + s) * 4 €  § 1",
            "13.00",
        ),
    ],
    ids=["signs", "a word with a space", "a chain", "tables in parts"],
)
def test_odd_spellings_survive(tmp_path, text, total):
    (tmp_path / "odd.tariff").write_text(HEADER + text, encoding="utf-8")
    assert str(alone(as_file(tmp_path / "odd.tariff")).bill({"tariff": "T1", **JANUARY}).total) == total


def test_a_partial_version_is_not_passed_off_as_whole():
    result = run("show", "seo-2022", "--as-file")
    assert (result.exit_code, result.stdout) == (2, "")
    assert "known only in part" in result.stderr
