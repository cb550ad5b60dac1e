"""`sadzba verify` and `sadzba show --clause`."""

import json

import pytest
from decision_texts import FILE, SOURCES, TEXT, pdf_of

from sadzba.readers.decision_text import read_decision_text
from support import NUMBERS, run

needs_the_texts = pytest.mark.skipif(not SOURCES.is_dir(), reason="the official texts are not at hand")


@pytest.fixture
def own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "own.tariff").write_text(FILE, encoding="utf-8")
    return tmp_path


def test_a_clean_file(own):
    (own / "text.txt").write_text(TEXT, encoding="utf-16")
    result = run("verify", "own.tariff", "--text", "text.txt")
    assert (result.exit_code, result.stdout) == (0, "0001/2030/E: 23 figures checked, no findings\n")


def test_findings_in_a_pdf(own):
    (own / "text.pdf").write_bytes(pdf_of(TEXT.replace("35%", "45%")))
    result = run("verify", "own.tariff", "--text", "text.pdf", "--json")
    answer = json.loads(result.stdout)
    assert (result.exit_code, answer["checked"]) == (1, 23)
    assert [(x["kind"], x["cite"], x["value"]) for x in answer["findings"]] == [("figure", "A.I.1.2", "35")]
    slovak = run("verify", "own.tariff", "--text", "text.pdf", "--lang", "sk").stdout
    assert "uvádza 45% (strana 1); opravte údaj" in slovak
    assert slovak.endswith("23 overených údajov, 1 nález\n")


def test_a_text_that_cannot_be_read(own):
    result = run("verify", "own.tariff", "--text", "absent.pdf")
    assert (result.exit_code, result.stdout) == (2, "")
    assert "cannot read absent.pdf" in result.stderr


def text_of(number):
    return SOURCES / f"{number.replace('/', '-')}.txt"


@needs_the_texts
@pytest.mark.parametrize("number", NUMBERS)
def test_each_bundled_decision_agrees_with_its_text(number):
    result = run("verify", number, "--text", text_of(number), "--json")
    assert (result.exit_code, json.loads(result.stdout)["findings"]) == (0, [])


@needs_the_texts
@pytest.mark.parametrize("number", NUMBERS)
def test_the_list_of_clauses_accounts_for_each_that_the_text_has(number):
    listed = [
        json.loads(line)["cite"] for line in run("show", number, "--clauses", "--json").stdout.splitlines()
    ]
    silent = [
        clause
        for clause in read_decision_text(text_of(number)).cites
        if not any(f"{clause}.".startswith(f"{x}.") or x.startswith(f"{clause}.") for x in listed)
    ]
    assert silent == []


@needs_the_texts
@pytest.mark.parametrize(
    ("number", "quoted_in"),
    [("0091/2018/E", "0157/2019/E"), ("seo-2022", "0243/2023/E"), ("enstra-2022", "0148/2023/E")],
)
def test_a_partial_version_agrees_with_the_reasoning_that_quotes_it(number, quoted_in):
    answer = json.loads(run("verify", number, "--text", text_of(quoted_in), "--json").stdout)
    assert (answer["findings"], answer["checked"] > 2) == ([], True)


@pytest.mark.parametrize("spelling", ["A.I.1", "§ a.i.1.", "A. I. 1"])
def test_the_rules_at_a_clause_and_below_it(own, spelling):
    assert run("show", "own.tariff", "--clause", spelling).stdout.splitlines() == [
        "§ A.I.1.1",
        "  own.tariff:37  change rk_type",
        "      change rk_type",
        "      after 4 months",
        "      submitted by start_of_month(effective) - 1 month + 17 days",
        "",
        "§ A.I.1.2",
        "  own.tariff:31  floor",
        "      floor = 35 % of rk",
    ]


def test_a_clause_has_its_shared_rules_and_what_is_left_out():
    lines = run("show", "0177/2025/E", "--clause", "A.I.7.8", "--json").stdout.splitlines()
    entries = [json.loads(line) for line in lines]
    assert {each["cite"] for each in entries} == {f"A.I.7.8.{number}" for number in range(1, 10)}
    assert "common/trial_runs.tariff" in {each["file"] for each in entries}
    assert (entries[-1]["cite"], entries[-1]["left_out"]) == ("A.I.7.8.9", "procedure only")


def test_a_clause_is_not_a_prefix_of_another():
    lines = run("show", "0177/2025/E", "--clause", "A.I.7.1", "--json").stdout.splitlines()
    assert {json.loads(line)["cite"] for line in lines} == {"A.I.7.1"}


def test_a_clause_that_nothing_cites(own):
    result = run("show", "own.tariff", "--clause", "A.II.c")
    assert result.exit_code == 2
    assert "near it, it cites A.II.a, A.II.b" in result.stderr
