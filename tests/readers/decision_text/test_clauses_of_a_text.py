"""Splitting a rough text into clauses."""

import pytest
from decision_texts import TEXT

from sadzba.readers.decision_text import DecisionText


def read(text):
    return DecisionText(text, "text.txt")


def test_the_clauses_of_the_operative_part():
    text = read(TEXT)
    assert text.number == "0001/2030/E"
    assert " ".join(text.cites) == "A A.I A.I.1 A.I.1.1 A.I.1.2 A.I.2 A.II A.II.a A.II.b A.III A.IV"
    assert text.wording("A.I.2") == "2. Čo je nad 2 MW, stojí šesťnásobok ceny."
    assert text.wording("A.I.1", with_subclauses=False) == "1. Kapacita"
    assert text.wording("A.I.1").endswith("Nižšie sa nejde.")
    assert "Vlani" in text.wording("reasoning")
    assert "Vlani" not in text.wording("A")
    assert text.wording("A.I.3") is None


@pytest.mark.parametrize(
    ("lines", "cites"),
    [
        (
            "asť A. Prvá|1 Úvod|a) raz|2 Ceny|III. Iné|1 Meranie|2 V noci",
            "A A.I A.I.a A.II A.III A.III.1 A.III.2",
        ),
        ("I. Úvod|j) raz|k) dva|I) tri|m)Štyri", "I I.j I.k I.l I.m"),
        ("I. Úvod|a) raz|b) dva|¢) tri", "I I.a I.b I.c"),
        ("I. Úvod|III. Tretí|II. Druhý", "I III II"),
        ("Článok I.|Úvod|(1) Raz.|(2) Dva.|Čl. II|Ceny", "I I.1 I.2 II"),
        ("1. Úvod|1.1. Raz|3. Ceny|3.1 Dva|i. x|ii. y", "1 1.1 3 3.1 3.1.i 3.1.ii"),
        ("1. Úvod, platný|1. októbra a|2. 1. 2030 pre|a. s., Zvolen podľa písm.|a) tu", "1"),
        ("I. Úvod podľa|II. Článku|III. tejto časti|1 000 W", "I"),
    ],
)
def test_numbering(lines, cites):
    assert " ".join(read(lines.replace("|", "\n")).cites) == cites


def test_a_block_of_numbers_goes_to_its_paragraphs_in_order():
    text = read("1. Úvod\n\n1.1.\n\n1.2.\n\nzvyšok vety.\n\nPrvý odsek.\n\na) bod\n\nDruhý odsek.\n\n2. Ceny")
    assert text.wording("1.1") == "Prvý odsek.\na) bod"
    assert text.wording("1.1.a") == "a) bod"
    assert text.wording("1.2") == "Druhý odsek."
    assert text.locate("1.2").is_exact


def test_a_block_that_does_not_fit_its_paragraphs_shares_them():
    text = read("1. Úvod\n\n1.1.\n\n1.3.\n\nPrvý.\n\nDruhý.\n\n2. Ceny")
    assert {text.wording(cite) for cite in ("1.1", "1.2", "1.3")} == {"Prvý.\nDruhý."}
    assert not text.locate("1.2").is_exact
    assert text.locate("1.4") is None


def test_a_skipped_number_is_lost_only_where_its_paragraph_is_left():
    assert read("I. Úvod\n1. Raz.\n- Dva.\n3. Tri.").wording("I.2") == "- Dva."
    assert read("I. Úvod\n1. Raz.\n3. Tri.").locate("I.2") is None


def test_a_letter_that_only_a_cross_reference_shows():
    text = read("I. Úvod\nPozri tabuľku v článku II. písm. a).\nII. Tabuľka\n1,5")
    assert not text.locate("II.a").is_exact
    assert text.locate("II.b") is None


def test_an_article_is_found_by_either_numeral():
    assert read(TEXT).locate("A.2.a") == read(TEXT).locate("A.II.a")


def test_the_closing_words_belong_to_no_clause():
    text = read("I. Úvod\nVeta.\nCeny uvedené v tomto rozhodnutí sú bez všetkého.")
    assert text.wording("I") == "I. Úvod\nVeta."
