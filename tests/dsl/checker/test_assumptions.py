"""`assumed` marks a figure, and changes nothing else."""

import pytest

from sadzba import DecisionError
from sadzba.catalogue import consolidated_text, find_program
from sadzba.dsl.writing.formatter import format_text
from sadzba.loading.loader import load_text
from support import HEADER

RULES = f"""{HEADER}tariffs T1
input rk: kW
share = 30 %  § 1
price rate = 2 €/kW  § 2
charge x = rate * share of rk  § 2
"""
MARKS = """\
assumed share, rate "Not printed" sk "Neuvedené"
assumed 30 %, 0,5 in share "Nor this"
assumed 2 €/kW "By its clause"  § 2
"""
AMENDS = "decision 0002/2030/E  amends 0001/2030/E  valid 2030-06-01\n"


def marks(program):
    return [([x.number for x in each.figures], each.names, each.cite) for each in program.assumptions]


def test_it_changes_no_fingerprint_and_survives_the_formatter():
    program = load_text(RULES + MARKS)
    assert marks(program) == [
        ([], ("share", "rate"), None),
        (["30", "0,5"], ("share",), None),
        (["2"], (), "2"),
    ]
    assert program.fingerprint == load_text(RULES).fingerprint
    assert load_text(format_text(RULES + MARKS, "a")).assumptions == program.assumptions


@pytest.mark.parametrize("rule", ["assumed = 1", "assumed in kW = 2 kW", "input assumed: flag"])
def test_it_reserves_no_word(rule):
    program = load_text(f'{RULES}{rule}\nassumed assumed "Why"')
    assert marks(program) == [([], ("assumed",), None)]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ('assumed shar "Why"', "did you mean `share`"),
        ('assumed 30 % "Why"', "does not say where"),
        ('assumed 3 litres in share "Why"', "is not a unit"),
        ("assumed share", "a text in quotes"),
    ],
)
def test_mistakes(line, cause):
    with pytest.raises(DecisionError, match=cause):
        load_text(RULES + line)


@pytest.mark.parametrize(
    ("change", "names"),
    [
        ("", [("share", "rate"), ("share",), ()]),
        ("replace share = 40 %", [("rate",), ("share",), ()]),
        ("repeal share\nreplace charge x = rate * rk", [("rate",), ()]),
    ],
)
def test_it_survives_an_amendment_and_one_file_until_its_rule_goes(change, names, tmp_path):
    (tmp_path / "0001-2030-E.tariff").write_text(RULES + MARKS, encoding="utf-8")
    path = tmp_path / "later.tariff"
    path.write_text(AMENDS + change, encoding="utf-8")
    as_one = load_text(consolidated_text(path))
    assert [each.names for each in as_one.assumptions] == names
    assert as_one.assumptions[0] == find_program(path).assumptions[0]
