"""A share, a limit or a multiple that a text says twice."""

import pytest
from decision_texts import SOURCES
from translation import assert_translated

from sadzba.catalogue import find_program
from sadzba.interpreter.verifier import verify
from sadzba.loading.loader import load_text
from sadzba.readers.decision_text import DecisionText

FILE = """\
decision 0001/2030/E  operator "Test s.r.o."  valid 2030-01-01 to 2030-12-31
use common/period
tariffs T1, T2
input mrk: kW
input peak: kW
input trial: flag
floor = 20 % of mrk                                  § I.1
  except when tariff is T2: 5 % of mrk               § I.1
billed = max(floor, peak)                            § I.1
  except when trial: max(floor, mrk - peak)          § I.2
charge access = 4 €/kW * billed                      § I.3
penalty overrun = 6 * 4 €/kW * max(0, peak - mrk)    § I.3
"""
FOLLOWER = 'decision 2/2030/E  operator "B"  valid 2030-01-01'
TEXT = """\
rozhodol:
I. Podmienky
1. Platí sa aspoň za 20 % MRK, pri sadzbe T2 za 5 % MRK.
2. Aj počas skúšky sa platí aspoň za 20 % z hodnoty MRK, ak sa ohlási 14 dní vopred
a odber klesne o 30 % denne.
3. Cena je 4 €/kW. Prekročenie stojí 6-násobok ceny, v zime takisto 6-násobok ceny.
4. Prevádzkovateľ môže odpojiť odber nad 90 % MRK.
Odôvodnenie:
"""


def findings(program, text):
    return verify(program, DecisionText(text, "text.txt")).findings


def test_figures_about_something_else_are_passed_over():
    assert findings(load_text(FILE), TEXT) == ()


@pytest.mark.parametrize(
    ("old", "new", "cite", "value"),
    [("20 % z hodnoty", "25 % z hodnoty", "I.2", "20"), ("takisto 6-", "takisto 8-", "I.3", "6")],
)
def test_a_repeat_with_another_value_is_found(old, new, cite, value):
    [finding] = findings(load_text(FILE), TEXT.replace(old, new))
    assert (finding.kind, finding.cite, finding.value) == ("figure", cite, value)
    assert_translated(finding.message)


def test_left_out_explains_it():
    program = load_text(FILE + 'left out as procedure only\n  "A deposit"  § I.2\n')
    assert findings(program, TEXT.replace("20 % z hodnoty", "25 % z hodnoty")) == ()


def test_the_share_of_a_tariff_that_a_follower_does_not_keep_is_no_finding(tmp_path):
    (tmp_path / "pattern.tariff").write_text(FILE, encoding="utf-8")
    own = tmp_path / "own.tariff"
    own.write_text(f"{FOLLOWER}  follows 0001/2030/E\nkeep tariffs T1\nunchanged others\n")
    assert findings(find_program(own), TEXT) == ()


@pytest.mark.slow
@pytest.mark.skipif(not SOURCES.is_dir(), reason="needs the official texts")
@pytest.mark.parametrize("line", ["keep tariffs X1", "keep tariffs X3-C2", "drop trial_runs, heating"])
def test_nor_are_the_sentences_that_a_real_text_has_about_what_is_dropped(tmp_path, line):
    own = tmp_path / "own.tariff"
    own.write_text(f"{FOLLOWER}  follows 0148/2023/E\n{line}\nunchanged others\n")
    text = (SOURCES / "0148-2023-E.txt").read_text(encoding="utf-8")
    assert [each for each in findings(find_program(own), text) if "also applies" in each.message] == []
