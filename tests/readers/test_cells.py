from datetime import date
from fractions import Fraction

import pytest

import sadzba
from sadzba.dsl.core.hours import read_hours
from sadzba.dsl.units import read_number
from sadzba.readers.cells import read_date
from support import ROOT, amounts


@pytest.mark.parametrize(
    ("text", "value"),
    [
        *((each, "431.2") for each in ("431.2", "431,2", " 431,20 ", "+431.2", "4.312e2")),
        *((each, "90000") for each in ("90 000", "90\u00a0000", "90\u202f000,0", "90'000", "9E4")),
        *((each, "1234567.5") for each in ("1,234,567.5", "1.234.567,5", "1 234 567,5")),
        ("300,736", "300.736"),
        ("1.234.567", "1234567"),
        (",5", "0.5"),
        ("−5", "-5"),
    ],
)
def test_numbers(text, value):
    assert read_number(text) == Fraction(value)


@pytest.mark.parametrize(
    "text", ["", "1 23", "12,34,56", "1,2.3", "NaN", "inf", "1e99", "0x10", "1_000", "٣", "1/2"]
)
def test_not_numbers(text):
    with pytest.raises(ValueError, match=r"number|digits"):
        read_number(text)


@pytest.mark.parametrize(
    "text",
    [
        "2023-03-21",
        "21. 3. 2023",
        "21.03.2023",
        "2023/3/21",
        "21/03/2023",
        "3/21/2023",
        "2023-03-21T00:00:00",
    ],
)
def test_dates(text):
    assert read_date(text) == date(2023, 3, 21)


@pytest.mark.parametrize(
    ("text", "cause"),
    [("01/03/2023", "day or the month"), ("29. 2. 2023", "calendar"), ("1. 3. 23", "not a date")],
)
def test_not_dates(text, cause):
    with pytest.raises(ValueError, match=cause):
        read_date(text)


def test_hours_run_past_midnight_and_print_as_they_read():
    night = read_hours("Sun 23:30-00:15")
    assert night.quarters == {670, 671, 0}
    text = "Mon-Fri 07:00-11:00, 17:00-20:00; Sun 00:00-24:00"
    assert str(read_hours(text)) == text
    assert len(read_hours(text).quarters) == 5 * 7 * 4 + 96


SAVED_AS = {
    "BOM and CRLF": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-be"),
    "Windows-1250": lambda text: text.encode("cp1250"),
    "ASCII signs": lambda text: text.replace("€", "EUR").replace("§", "@").encode(),
    "pasted signs": lambda text: text.replace(" ", "\u00a0").replace(" - ", " – ").encode(),
    "tabs": lambda text: text.replace("\n  ", "\n\t").encode(),
    "decimal commas": lambda text: text.replace("6.5008", "6,5008").encode(),
    "Slovak dates": lambda text: text.replace("2019-01-01 to", "1. 1. 2019 to").encode(),
}


@pytest.mark.parametrize("save", SAVED_AS.values(), ids=SAVED_AS)
def test_a_decision_as_people_save_it(save, tmp_path):
    path = tmp_path / "saved.tariff"
    path.write_bytes(save((ROOT / "decisions" / "0157-2019-E.tariff").read_text(encoding="utf-8")))
    context = {
        "tariff": "C2",
        "start": "2019-01-01",
        "end": "2019-12-31",
        "breaker": 25,
        "phases": 3,
        "energy": 1e4,
    }
    assert amounts(sadzba.load(path).bill(context)) == {
        "access": "93.24",
        "distribution": "615.30",
        "losses": "65.01",
    }


@pytest.mark.parametrize("text", ["1. mája 2023", "1 May 2023", "01-MAY-2023", "1. máj 2023"])
def test_a_month_by_its_name(text):
    assert read_date(text).isoformat() == "2023-05-01"
