"""A made-up decision against its made-up text, with one fault planted at a time."""

import re

import pytest
from decision_texts import FILE, TEXT, pdf_of

from sadzba.catalogue import find_program
from sadzba.interpreter.verifier import assumed_figures, verify
from sadzba.loading.loader import load_text
from sadzba.readers.decision_text import DecisionText, read_decision_text

PRICES = list(re.finditer(r"\d+, ?\d{4}", TEXT[: TEXT.index("O d ô")]))
FOLLOWER = """\
decision 0002/2030/E  follows 0001/2030/E  operator "Iný s.r.o."  valid 2030-01-01 to 2030-12-31
renumber A.I.1 to A.I.3
replace rk_rate = 32 €/kW
unchanged others
"""
AMENDMENT = "decision 0003/2030/E  amends 0001/2030/E  valid 2030-06-01\nreplace rk_rate = 40.25 €/kW\n"


def verified(text=TEXT, file=FILE):
    return verify(load_text(file, "own.tariff"), DecisionText(text, "text.txt"))


def found(result):
    return [(each.kind, each.cite, each.value) for each in result.findings]


def changed(text, old, new):
    assert old in text
    return text.replace(old, new, 1)


def swapped(text, one, other):
    return re.sub(f"{one}|{other}", lambda match: other if match[0] == one else one, text)


@pytest.fixture
def later(tmp_path):
    """Verifies a file that builds on the made-up decision."""

    def verify_later(file, text, base=FILE):
        (tmp_path / "0001-2030-E.tariff").write_text(base, encoding="utf-8")
        (tmp_path / "later.tariff").write_text(file, encoding="utf-8")
        return verify(find_program(tmp_path / "later.tariff"), DecisionText(text, "text.txt"))

    return verify_later


def test_a_faithful_file_is_clean():
    result = verified()
    assert (result.findings, result.notes) == ((), ())
    # 14 prices, 2 surcharges with 2 bounds, 35 %, 6 times, 2 MW, 4 months and the 18th day.
    assert result.checked == 23


def test_and_so_it_is_against_a_pdf():
    assert verify(load_text(FILE), read_decision_text(pdf_of(TEXT))).findings == ()


@pytest.mark.parametrize("price", PRICES, ids=lambda match: match[0])
def test_each_altered_price_is_found(price):
    [finding] = verified(f"{TEXT[: price.end() - 1]}9{TEXT[price.end() :]}").findings[:1]
    assert f"{price[0][:-1]}9" in finding.message


def test_a_finding_says_where_what_and_how():
    [finding] = verified(changed(TEXT, "5,2000", "5,2500")).findings
    assert finding.to_dict() == {
        "kind": "figure",
        "cite": "A.II.a",
        "value": "5.2000",
        "unit": "€/kW/month",
        "message": "own.tariff:16: `capacity_rate` (T1, 3m) has 5.2000 €/kW/month, "
        "but § A.II.a has 5,2500 €/kW/month (line 18); correct the figure",
        "file": "own.tariff",
        "line": 16,
        "text_line": 18,
    }
    assert finding.to_dict("sk")["message"] == (
        "own.tariff:16: `capacity_rate` (T1, 3m) má hodnotu 5,2000 €/kW/mesiac, "
        "ale § A.II.a uvádza 5,2500 €/kW/mesiac (riadok 18); opravte údaj"
    )


@pytest.mark.parametrize(
    ("old", "new", "cite", "value"),
    [
        ("35%", "40%", "A.I.1.2", "35"),
        ("štyroch", "piatich", "A.I.1.1", "4"),
        ("celých mesiacoch", "rokoch", "A.I.1.1", "4"),
        ("18. kal", "17. kal", "A.I.1.1", "18"),
        ("šesťnásobok", "sedemnásobok", "A.I.2", "6"),
        ("2 MW", "2 kW", "A.I.2", "2"),
        ("7,75", "7,57", "A.IV", "7.75"),
        ("0,346 -", "0,345 -", "A.IV", "0.346"),
        ("MRK [€/kW]", "MRK [€/MW]", "A.III", "94.5000"),
    ],
)
def test_an_altered_share_limit_period_or_unit(old, new, cite, value):
    assert found(verified(changed(TEXT, old, new))) == [("figure", cite, value)]


def test_a_tables_unit():
    result = verified(changed(TEXT, "[€/kW/mesiac]", "[€/A/mesiac]"))
    assert [each.value for each in result.findings] == ["4.1000", "1.1100"]
    assert "in another unit: 4,1000 €/A/month" in result.findings[0].message


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("4,1000", "5,2000"),
        ("5,2000", "6,3000"),
        ("4,1000", "1,1100"),
        ("11,0000", "4,4000"),
        ("22,0000", "33,0000"),
        ("94,5000", "31,5000"),
        ("2,50", "7,75"),
    ],
)
def test_swapped_cells(one, other):
    findings = verified(swapped(TEXT, one, other)).findings
    assert len(findings) == 2
    assert all(each.kind == "figure" and "in another cell" in each.message for each in findings)


def test_columns_are_told_by_their_headings():
    text = swapped(swapped(TEXT, "dvanásťmesačná", "trojmesačná"), "za distribúciu", "za straty")
    assert len(verified(text).findings) == 8
    for pair in (("4,1000", "5,2000"), ("1,1100", "2,2200"), ("11,0000", "4,4000"), ("22,0000", "7,7000")):
        text = swapped(text, *pair)
    assert verified(text).findings == ()


def test_a_table_with_names_amid_its_rows_gives_a_note_and_no_finding():
    rows = "T1 11,0000 4,4000\nT2 22,0000 7,7000\nT3 33,0000"
    result = verified(changed(TEXT, rows, "11,0000 4,4000\nT1\n22,0000 7,7000\nT2\n33,0000\nT3"))
    assert result.findings == ()
    assert "not told apart" in result.notes[0]


def test_a_figure_under_another_clause():
    [finding] = verified(
        file=changed(FILE, "31.5000 €/kW                                 § A.III", "31.5000 €/kW § A.IV")
    ).findings
    assert "is not in § A.IV but in § A.III" in finding.message


def test_a_clause_that_the_text_lacks():
    [finding] = verified(file=changed(FILE, "A.I.1.2", "A.I.1.5")).findings
    assert (finding.kind, finding.cite, finding.value) == ("clause", "A.I.1.5", None)
    assert "only § A.I.1.1, A.I.1.2" in finding.message


@pytest.mark.parametrize(
    ("left_out", "is_explained"),
    [
        ("", False),
        ('outside the bill "A reminder" § A.I.2', True),
        ('procedure only "A reminder, 3,50 €" § A.I', True),
        ('outside the bill "A reminder, 3,60 €" § A.I.2', False),
        ('outside the bill "A reminder" § A.I.1', False),
        ('procedure only "How to ask" § A', False),
    ],
)
def test_a_price_that_no_rule_holds(left_out, is_explained):
    text = changed(TEXT, "ceny.\n", "ceny. Upomienka stojí 3,50 €.\n")
    file = FILE + (left_out and "left out as " + left_out.replace(' "', '\n  "', 1))
    assert found(verified(text, file)) == ([] if is_explained else [("uncovered", "A.I.2", "3.50")])


def test_a_text_with_no_numbering_is_searched_whole():
    result = verified(
        "Cena je 2 €/kWh.", FILE[: FILE.index("input rk:")] + "charge x = 2 €/kWh * energy § 7.1"
    )
    assert (result.checked, result.findings) == (1, ())
    assert "No clause numbers" in result.notes[-1]


def test_another_decisions_text_is_pointed_out():
    assert "text of 0009/2030/E, not of 0001/2030/E" in verified(changed(TEXT, "0001/", "0009/")).notes[0]


def test_a_follower_proves_what_it_left_unchanged(later):
    text = changed(TEXT, "31,5000", "32,0000").replace("1. Kap", "3. Kap").replace("- 1.", "- 3.")
    assert later(FOLLOWER, text).findings == ()
    [finding] = later(FOLLOWER, changed(text, "94,5000", "96,0000")).findings
    assert "comes from 0001/2030/E, so give your own with `replace`" in finding.message
    unmoved = later(changed(FOLLOWER, "renumber A.I.1 to A.I.3\n", ""), text)
    assert found(unmoved) == [("clause", "A.I.1.2", None), ("clause", "A.I.1.1", None)]


def test_an_amendment_answers_only_for_what_it_states(later):
    text = "rozhodol\nV článku III. časti A sa pokuta mení na 40,25 €/kW.\nOdôvodnenie:\nBolo 31,5 €/kW."
    result = later(AMENDMENT, text)
    assert (result.checked, result.findings) == (1, ())
    assert found(later(AMENDMENT, changed(text, "40,25", "40,52"))) == [("figure", "A.III", "40.25")]


MARKED = FILE + 'assumed 35 % in floor "As last year" sk "Ako vlani"\n'
SILENT = changed(TEXT, "za 35% dohodnutej", "za časť dohodnutej")


def test_an_assumed_figure_is_listed_and_not_looked_for():
    assert found(verified(SILENT)) == [("figure", "A.I.1.2", "35")]
    result = verified(SILENT, MARKED)
    assert (result.checked, result.findings) == (22, ())
    [assumed] = result.to_dict("sk")["assumed"]
    assert (assumed["name"], assumed["values"], assumed["reason"]) == ("floor", ["35 %"], "Ako vlani")
    assert list(result.assumed) == assumed_figures(load_text(MARKED, "own.tariff"))


def test_a_mark_silences_no_figure_that_the_text_prints():
    assert verified(file=MARKED).assumed == ()
    assert found(verified(changed(TEXT, "35%", "40%"), MARKED)) == [("figure", "A.I.1.2", "35")]


def test_a_mark_by_clause_moves_with_it(later):
    base = FILE + 'assumed 35 % "As last year" § A.I.1.2\n'
    text = changed(SILENT, "31,5000", "32,0000").replace("1. Kap", "3. Kap").replace("- 1.", "- 3.")
    result = later(FOLLOWER, text, base)
    assert (result.findings, [each.cite for each in result.assumed]) == ((), ["A.I.3.2"])


def test_prices_by_date_and_by_tier():
    file = FILE[: FILE.index("input rk:")] + (
        "rates rate in €/kWh by energy in kWh tiered § 1\n"
        "  | up to 500 | 0,2000 |\n  | above 500 | 0,1000 |\n"
        "fee = 3 €  § 2\n  except from 2031-01-01: 4 €\n"
        "charge x = rate * energy + fee § 1\n"
    )
    text = "1. Do 500 kWh sa platí 0,2000 €/kWh, potom 0,1000 €/kWh.\n2. Paušál je 3 €, od roku 2031 4 €."
    assert verified(text, file).findings == ()
    assert found(verified(changed(text, "4 €", "5 €"), file)) == [("figure", "2", "4")]


def test_the_row_of_a_dropped_tariff_may_repeat_a_price(later):
    follower = changed(FOLLOWER, "renumber A.I.1 to A.I.3", "keep tariffs T1, T2")
    result = later(follower, changed(TEXT, "31,5000", "32,0000"))
    assert found(result) == [("uncovered", "A.II.b", "33.0000")]


def test_a_followers_text_need_not_have_a_part_that_prices_nothing(later):
    base = FILE + 'require rk > 0 § B.I.1\n  else "Give RK"\n'
    assert found(verified(file=base)) == [("clause", "B.I.1", None)]
    follower = changed(FOLLOWER, "renumber A.I.1 to A.I.3\n", "")
    assert later(follower, changed(TEXT, "31,5000", "32,0000"), base).findings == ()


def test_each_cited_clause_must_agree_where_it_gives_the_figure():
    file = changed(FILE, "§ A.I.1.2", "§ A.I.1.2, A.I.2")
    assert verified(file=file).findings == ()
    assert found(verified(changed(TEXT, "ceny.\n", "ceny, aspoň 36 %.\n"), file)) == [
        ("figure", "A.I.2", "35")
    ]


def test_a_table_may_stand_after_the_list_that_speaks_of_it():
    file = (
        FILE[: FILE.index("input rk:")]
        + "rates fee in € by tariff § 1.1\n  | T1, T2, T3 | 4,50 |\ncharge x = fee § 1\n"
    )
    text = "1. Ceny\n1.1. Platí tabuľka nižšie.\n1.2. Iné.\nT1 4,50 €"
    assert verified(text, file).findings == ()
    assert found(verified(changed(text, "tabuľka", "cena"), file)) == [("figure", "1.1", "4.50")]


def test_one_row_of_several_that_share_a_price():
    [finding] = verified(changed(TEXT, "T3\t1,1100", "T3\t1,1200")).findings
    assert (finding.kind, finding.value) == ("figure", "1.1100")
    assert "(T3, 12m)" in finding.message
