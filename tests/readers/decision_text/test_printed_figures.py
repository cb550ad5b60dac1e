"""Numbers and units as a decision prints them."""

from datetime import date
from fractions import Fraction

import pytest

from sadzba.readers.decision_text import DecisionText


def figures(text):
    return [(each.value, "|".join(map(str, each.units))) for each in DecisionText(text, "").figures]


@pytest.mark.parametrize(
    ("text", "value", "unit"),
    [
        ("cena 8, 1234 €/kW/\nmesiac", "8.1234", "€/kW/month"),
        ("cena.....0,0123 €/kWh.", "0.0123", "€/kWh"),
        ("cena 0,5 [€/A/mes.]*", "0.5", "€/A/month"),
        ("cena 2,40 EUR mesačne za každé odberné miesto", "2.4", "€/month"),
        ("cena 1 234,50 eur za rok", "1234.5", "€/year"),
        ("cena 1.234,50\n€/MWh", "1234.5", "€/MWh"),
        (r"$C_{2030} = 7,25 \text{ €/MWh}$", "7.25", "€/MWh"),
        ("najviac 1 500 W", 1500, "W"),
        ("najviac 2\n000 W", 2000, "W"),
        ("istič 40A", 40, "A"),
        ("v 16-tom kalendárnom dni", 16, "day"),
        ("po troch po sebe nasledujúcich mesiacoch", 3, "month"),
        ("v ôsmich mesiacoch", 8, "month"),
        ("do dvadsiatich piatich dní", 25, "day"),
        ("stodvadsať dní", 120, "day"),
        ("do piateho dňa", 5, "day"),
        ("dvanásťmesa�ná", 12, "month"),
        ("pétnast’ nasobok", 15, ""),
        ("btyrikrát", 4, ""),
        ("do dvoch rokov", 2, "year"),
    ],
)
def test_a_figure(text, value, unit):
    assert (Fraction(value), unit) in figures(text)


def test_the_numbers_of_clauses_laws_and_tariffs_are_no_figures():
    assert (
        figures("sadzba X3-C11 podľa bodu 7.5 a 8.1.2. zákona č. 1/2030, § 9 ods. 2; trakcia a stoja") == []
    )


def test_dates():
    assert (date(2030, 7, 1), "") in figures("od 01. 07. 2030")
    assert figures("do 6. augusta") == [(8, ""), (6, "day")]


def test_both_ends_of_a_range_have_its_unit():
    assert figures("od 30 až 90% hodnoty") == [(30, "%"), (90, "%")]


def test_digits_parted_by_spaces_are_read_every_way():
    assert {value for value, _ in figures("2 000 150 175")} == {2000, 150, 175, 2000150, 150175}


def test_a_cell_has_the_unit_of_its_column():
    table = "€/mesiac €/A/mesiac €/kWh\nT1 x 0,5000 0,0300\nT2 2,0000 0,0400\nKoniec tabuľky.\n0,95"
    assert [units for _, units in figures(table)] == [
        "€/A/month",
        "€/kWh",
        "€/month|€/A/month",
        "€/A/month|€/kWh",
        "",
    ]


def test_a_unit_within_a_row_is_for_that_row_alone():
    table = "€/kWh €/kW\nT1 0,0100 paušál [€/mesiac] 3,0000\nT2 0,0200 4,0000"
    assert [units for _, units in figures(table)] == ["€/kWh", "€/month", "€/kWh", "€/kW"]


def test_a_unit_that_starts_a_line_may_be_that_of_the_cell_before():
    table = "€/kWh\nPráca 0,0100 0,2000\n[€/A/mesiac]\nStraty 0,0200"
    assert [units for _, units in figures(table)] == ["€/kWh", "€/kWh|€/A/month", "€/kWh|€/A/month"]
