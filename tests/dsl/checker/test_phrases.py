"""The `words` table: what it words, what it yields to, and that it changes nothing else."""

from textwrap import dedent

import pytest

import sadzba
from sadzba.decision import engine_of
from sadzba.dsl.writing.formatter import format_text
from sadzba.dsl.writing.words import Words
from sadzba.loading.loader import load_text
from support import draft, run

RULES = """
input load: kW  "Load" sk "Záťaž"
input size: small or large  default small
input night: flag
rate = 2 €/kW
charge fee = rate * load  § 1
"""
TABLE = """
words
  | rate | price per kW | cena za kW |
  | size is small | small | malé |
"""
AMENDMENT = "decision 0001/2024/E  amends 0243/2023/E  valid 2024-01-01\n"
FOLLOWER = """\
decision 0999/2025/E  follows 0157/2019/E  operator "Príklad s.r.o."  valid 2019-01-01 to 2021-12-31
unchanged others
"""


def label(text, name):
    return Words(load_text(dedent(text))).label(name).in_language("sk")


def test_it_is_no_part_of_the_fingerprint():
    worded, plain = (engine_of(draft(text)).program for text in (RULES + TABLE, RULES))
    assert worded.fingerprint == plain.fingerprint
    assert Words(worded).label("rate").in_language("sk") == "cena za kW"
    assert Words(plain).label("rate").in_language("sk") == "`rate`"


def test_an_amendment_and_a_follower_inherit_it():
    assert label(AMENDMENT + "replace minimum_rk = 30 % of mrk_kw", "minimum_rk") == "minimálna RK"
    assert label(FOLLOWER, "overrun_rate") == "tarifa za prekročenie"


def test_it_yields_to_the_authors_own_row_or_label():
    own_row = "words\n  | minimum_rk | floor | spodná hranica |"
    own_label = 'replace minimum_rk = 30 % of mrk_kw  label "Least RK" sk "Najmenšia RK"'
    assert label(AMENDMENT + own_row, "minimum_rk") == "spodná hranica"
    assert label(AMENDMENT + own_label, "minimum_rk") == "najmenšia RK"


@pytest.mark.parametrize(
    "definition", ["backup_share = 3 %", "table backup_share in % by tariff\n  | any | 3 |"]
)
def test_it_does_not_word_an_unrelated_value_of_the_same_name(definition):
    # The shared file words `backup_share` for other decisions; 0243/2023/E has no such value.
    assert label(AMENDMENT + definition, "backup_share") == "`backup_share`"


def test_nor_a_value_of_a_decision_that_does_not_use_it():
    program = engine_of(draft("loss_rate = 2 €\nlevel = 3 €\ncharge fee = loss_rate + level  § 1")).program
    assert [Words(program).label(name) for name in ("loss_rate", "level")] == ["`loss_rate`", "`level`"]


def test_it_survives_being_written_as_one_file(tmp_path):
    path = tmp_path / "amendment.tariff"
    path.write_text(AMENDMENT + "words\n  | minimum_rk | floor |\n", encoding="utf-8")
    one_file = load_text(run("show", path, "--as-file").stdout)
    assert one_file.wording == engine_of(sadzba.load(path)).program.wording


def test_it_is_laid_out_as_a_table():
    assert format_text(TABLE.lstrip()).splitlines()[1:] == [
        "  | rate          | price per kW | cena za kW |",
        "  | size is small | small        | malé       |",
    ]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("| rat | price |", "did you mean `rate`"),
        ("| size is tiny | tiny |", "write `size is` and one of small, large"),
        ("| when rate | it is so |", "write the name alone"),
        ("| night is yes | at night |", "write `when night` or `when not night`"),
        ("| rate + 1 | more |", "cannot be given words"),
        ("| rate |", "has a name, its English and its Slovak"),
        ("| rate | price |\n  | rate | cost |", "already has its words"),
    ],
)
def test_a_mistake_in_a_row_is_named(row, message):
    with pytest.raises(sadzba.DecisionError, match=message):
        draft(f"{RULES}words\n  {row}\n")
