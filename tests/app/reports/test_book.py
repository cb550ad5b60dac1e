"""The book of a decision, read as its reader sees it."""

import re
from functools import cache
from html.parser import HTMLParser

import pytest
from decision_texts import FILE, TEXT

import sadzba
from sadzba.decision import engine_of
from sadzba.dsl.core import statements as st
from sadzba.dsl.writing.words.printed import PrintedWords
from sadzba.interpreter.overview import cites_of, in_order, titled
from sadzba.loading.loader import load_text
from sadzba.readers.decision_text import read_decision_text
from sadzba.reports.book import book_page, make_book
from support import NUMBERS, ROOT, bundled, draft

MARKUP = "<img src=x onerror=alert(1)>&amp;"


class Page(HTMLParser):
    """`under` has the text of each clause and chapter. Marks are in braces, and cells end in a bar."""

    def __init__(self, html):
        super().__init__()
        self.tags, self.ids, self.links, self.under, self.text = set(), [], set(), {}, ""
        self._parts, self._is_titles = [], False
        self.feed(html.partition("<body>")[2].replace("\xa0", " "))

    def handle_starttag(self, tag, attributes):
        attributes = dict(attributes)
        self.tags.add(tag)
        self.links.update([attributes["href"]] if "href" in attributes else [])
        self.ids += [attributes["id"]] if "id" in attributes else []
        if tag == "section":
            self._parts = []
        if part := re.fullmatch("(?:clause|part)-(.+)", attributes.get("id", "")):
            self._parts.append(part[1])
        self.handle_data({"mark": "{", "code": "`", "li": "\n", "p": "\n"}.get(tag, ""))

    def handle_endtag(self, tag):
        self.handle_data({"mark": "}", "code": "`", "td": " | ", "th": " | "}.get(tag, ""))

    def handle_data(self, data):
        self.text += data
        for part in self._parts:
            self.under[part] = self.under.get(part, "") + data


def read(program, lang="en", text=None, versions=()):
    page = Page(book_page(make_book(program, text, versions), lang))
    assert len(page.ids) == len(set(page.ids))
    assert page.links <= {f"#{each}" for each in page.ids}
    return page


def program_of(decision):
    return engine_of(decision).program


@cache
def slovak(number):
    return read(program_of(bundled(number)), "sk")


def test_clauses_are_in_their_natural_order():
    cites = ["A.I.7", "A.I.7.2", "A.I.7.2.a", "A.I.7.2a", "A.I.7.10", "A.IV", "A.V", "A.IX", "A.XIV", "B.I"]
    assert sorted(set(cites), key=in_order) == cites
    shown = list(slovak("0177/2025/E").under)
    assert shown.index("A.I.7.2") < shown.index("A.I.7.10.1") < shown.index("A.V.1") < shown.index("B.II")
    assert shown[-1] == "without-clause"


@pytest.mark.parametrize("number", NUMBERS)
def test_every_line_of_every_rule_stands_at_its_clause(number):
    program, page = program_of(bundled(number)), slovak(number)
    words = PrintedWords(program)
    checked = 0
    for title, statement, parts in titled(program):
        if isinstance(statement, st.Input | st.Meter):
            continue
        sentences = words.statement(statement)
        if isinstance(statement, st.Rule) and statement.table:
            cells = [cell for cell in statement.table.cells if cell.value]
            sentences = sentences[len(cells) :]
            for cell in cells:
                shown = words.typed_number(cell.value) or words.formula(cell.value, statement.name)
                for cite in cites_of(cell) or ["without-clause"]:
                    assert f"{shown.slovak} | " in page.under[cite], title
        for each in sentences:
            cite = each.cite.split(", ")[0] if each.cite else "without-clause"
            assert each.text.slovak in page.under[cite], title
        assert {cite for part in parts for cite in cites_of(part)} <= page.under.keys()
        checked += len(sentences)
    assert checked > 100
    for meter in program.meters.values():
        assert words.statement(meter)[0].text.slovak in page.under["inputs"]
    for omission in program.omissions:
        assert omission.subject.slovak in page.under[cites_of(omission)[0]]
        assert omission.subject.slovak in page.under["left-out"]


@pytest.mark.parametrize("number", NUMBERS)
def test_the_slovak_has_no_private_name_and_no_english(number):
    text = re.sub("`[^`]+`", "", slovak(number).text)
    assert re.findall(r"\w+_\w+|\b(?:the|of|is|if|month|producer)\b", text) == []


def test_tables_are_as_the_decision_prints_them():
    under = slovak("0177/2025/E").under
    assert "Sadzba | dvanásťmesačná | trojmesačná | mesačná | Adapt | " in under["A.II"]
    assert "X2 | 7,7012 | 8,8202 | 9,7354 | 11,6817 | \nX2-N | 7,7012 | " in under["A.II"]
    assert "Tarifa za distribúciu (€/MWh)" in under["A.II"]
    assert "Tarifa za distribúciu (€/kWh)" in under["B.II"]
    assert "X4-D1 | 1,3000 | – | 0,0505 | 0,008835 | " in under["B.II"]
    assert "X4-D3, X4-D4, X4-D5, X4-D6 | – | 0,2954 | " in under["B.II"]
    assert "0,380 – 0,410 | 0,0245 | " in under["A.V.4.10"]
    assert "zaokrúhli na 0,001" in under["A.V.4.10"]
    assert "= 2,0986 €/mesiac." in under["B.II.3.a"]


def test_an_exception_stands_at_its_own_clause_and_the_rule_points_to_it():
    under = slovak("0157/2019/E").under
    assert "Výnimka platí, ak odber je občasný: § 2.2.b" in under["2.2.a"]
    assert "K pravidlu „Nemeraný odber“ § 2.2.a" in under["2.2.b"]
    assert "tak nemeraný odber = tarifa za občasný nemeraný odber × fakturovaný čas." in under["2.2.b"]
    assert "= 2,4700 €/mesiac." in under["2.2.b"]


def test_the_header_readings_and_assumed_figures():
    page = slovak("0177/2025/E")
    for fact in ("IKA TRANS", "od 1. 1. 2025 do 31. 12. 2027", "regulačný úrad ho neschválil"):
        assert fact in page.text
    assert program_of(bundled("0177/2025/E")).fingerprint in page.text
    assert "Iný možný výklad: tretina ceny (`single_phase=third`)" in page.under["readings"]
    assert "CP1: 7:00; 11:00; 17:00; 20:00. Prevádzkovateľ zverejňuje" in page.under["assumed"]


def test_an_amendment_marks_what_each_version_changed(tmp_path):
    (tmp_path / "a.tariff").write_text(FILE, encoding="utf-8")
    (tmp_path / "b.tariff").write_text(
        "decision 0002/2030/E amends 0001/2030/E valid 2030-06-01\n"
        "replace rates loss_rate in €/kWh by tariff\n  | T1 | 0,005500 |\n",
        encoding="utf-8",
    )
    (tmp_path / "c.tariff").write_text(
        "decision 0003/2031/E amends 0002/2030/E valid 2031-01-01\n"
        "replace rk_rate = 32.00 €/kW\nrepeal penalty mrk_overrun\n",
        encoding="utf-8",
    )
    versions = [program_of(sadzba.load(tmp_path / f"{name}.tariff")) for name in "abc"]
    page = read(versions[-1], versions=versions)
    assert "T1 | 0.005500 {changed by 0002/2030/E} | 0.011000 | " in page.under["A.II.b"]
    assert "0.007700 | " in page.under["A.II.b"]
    assert "`rk_rate` = 32.00 €/kW. {changed by 0003/2031/E}" in page.under["A.III"]
    assert "`mrk_rate` = 94.5000 €/kW.\n" in page.under["A.III"] + "\n"
    assert "MRK overrun" in page.under["changes~200003~2F2031~2FE"]
    assert "model-written" not in page.text.replace("takes from Sadzba's own are model-written", "")


def test_a_follower_marks_its_own_and_what_it_confirms():
    under = read(program_of(sadzba.load(ROOT / "examples" / "eastern-operator.tariff"))).under
    assert "= 30 %. {stated by 0999/2026/E}" in under["A.I.8.6.4"]
    assert "7.9000 {stated by 0999/2026/E} | " in under["A.II"]
    assert "= 0.0485 €/kVArh. {confirmed unchanged}" in under["A.IV.5"]
    assert "VN | 0.77746 | " in under["A.IV.4.10"]


def test_a_partial_version_says_what_is_known():
    page = read(program_of(bundled("seo-2022")))
    assert "known only in part, from the figures that 0243/2023/E quotes" in page.text
    assert "0.001073 {stated by seo-2022}" in page.under["reasoning"]
    assert "4.5545 {confirmed unchanged}" in page.under["A.II.a"]
    assert "not stated" in page.under["A.IV"]


def test_add_ons_stand_apart_with_the_prices_that_a_cap_rests_on():
    page = read(program_of(sadzba.load("0243/2023/E", addons=["price-cap", "nuclear-levy"])))
    assert "3.27 €/MWh. (§ 426/2010, 21/2019)" in page.under["add-on~20nuclear-levy"]
    assert "0.001073" in page.under["add-on~20price-cap"]
    assert [part for part, text in page.under.items() if "0.001073" in text] == ["add-on~20price-cap"]


def test_seasons_tiers_looks_back_and_subtotals_without_any_label():
    text = """
        input energy: kWh  summed
        input peak: kW
        input opened: date
        input earlier_peak: kW
        carry max of peak over the last 11 months to earlier_peak from opened  § V
        rates rate in €/MWh by tariff, season                       § II
          |        | October to March | April to September |
          | T1, T2 | 20,0             | 10,0               |
        rates extra in €/MWh by energy in MWh tiered per year       § III
          | up to 1 000 | 12 |
          | above 1 000 | 9  |
        fee = 6 €/kW                                                § IV
          except from 2030-07-01: 8 €/kW
        charge use = (rate + extra) * energy + fee * earlier_peak   § II
        charge discount = -5 % of subtotal                          § VI.1
        charge minimum = max(0, 20 € - subtotal with discount)      § VI.2
    """
    under = read(program_of(draft(text))).under
    assert "October to March | April to September | T1, T2 | 20.0 | 10.0 | " in under["II"]
    assert "above 1 000 MWh | 9 | " in under["III"]
    assert "counted from the start of the year" in under["III"]
    assert "from 2030-07-01, then `fee` = 8 €/kW" in under["IV"]
    assert "the last 11 months; the months of a new site start at `opened`." in under["V"]
    assert "`opened` | a date" in under["inputs"]
    assert "Subtotal = `use`." in under["VI.1"]
    assert "`discount`” = `use` + `discount`." in under["VI.2"]


def test_the_official_wording_stands_beside_the_rules_with_the_findings():
    text = read_decision_text(
        TEXT.replace("31,5000", "31,6000").replace("35% ", "35%\n").encode(), "text.txt"
    )
    under = read(load_text(FILE), text=text).under
    assert "Platí sa aspoň za 35% dohodnutej hodnoty" in under["A.I.1.2"]
    assert "`floor` = 35 %" in under["A.I.1.2"]
    assert "Úvodné pravidlá" in under["A.I"]
    assert "Finding" in under["A.III"]
    assert "Finding" not in under["A.II.a"]
    assert "31.5" in under["verification"]


def test_users_text_stays_text():
    file = FILE.replace("Test s.r.o.", MARKUP).replace("Distribúcia elektriny", MARKUP)
    file += f'left out as procedure only\n  "x" sk "{MARKUP}"  § A.I/1(a)\n'
    text = read_decision_text(TEXT.replace("Nižšie", f"`{MARKUP}`").encode(), f"{MARKUP}.txt")
    page = read(load_text(file), "sk", text)
    assert page.tags.isdisjoint({"img", "script"})
    for part in ("A.II.b", "A.I.1.2", "left-out"):
        assert MARKUP in page.under[part]
