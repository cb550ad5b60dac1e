"""Registers, multipliers and a minus throughout are refused until an option says what to do."""

import random
from decimal import Decimal
from itertools import accumulate

import pytest
from translation import assert_translated

from meter_files import (
    AUTUMN,
    QUARTER,
    SPRING,
    expected,
    load,
    local,
    plain,
    read,
    refusal,
    slovak,
    text,
    workbook,
)
from sadzba.meter import Meter

DAY = load("2023-01-05")


def readings(powers, opening=8000, title="end"):
    times = [min(powers), *(start + QUARTER for start in powers)]
    totals = accumulate((kw / 4 for kw in powers.values()), initial=Decimal(opening))
    return [
        [title, "energy"],
        *([local(x).replace(tzinfo=None), kwh] for x, kwh in zip(times, totals, strict=True)),
    ]


def with_values(values):
    return text([["start", "energy"], *zip(DAY, values, strict=True)])


@pytest.mark.parametrize("days", [SPRING, AUTUMN], ids=["spring", "autumn"])
@pytest.mark.parametrize(("opening", "title"), [(0, "end"), (8000, "start"), (91_234_567, "end")])
def test_a_register(days, opening, title):
    powers = load(*days)
    top, *rows = readings(powers, opening, title)
    for data in (slovak([top, *rows]), text([top, *rows[::-1]])):
        assert refusal(data).endswith("These options read it: cumulative=True")
        assert read(data, cumulative=True) == expected(powers)


def test_readings_go_on_from_file_to_file_and_may_be_hourly(tmp_path):
    top, *rows = readings(DAY)
    (tmp_path / "a.csv").write_bytes(text([top, *rows[:50]]))
    (tmp_path / "b.csv").write_bytes(text([top, *rows[50:]]))
    assert read(tmp_path, cumulative=True) == expected(DAY)
    (month,) = Meter(text([top, *rows[::4]]), cumulative=True, multiplier=20).months()
    assert month.figures == {"energy": 5 * sum(DAY.values())}


@pytest.mark.parametrize(
    "values",
    [
        [8000 + Decimal("2.5") * at for at in range(96)],
        list(accumulate(random.Random(1).choices([0, 0, 1, 2], k=96), initial=412))[1:],
        [(9900 + sum(range(at)) % 7 + 5 * at) % 10_000 for at in range(96)],
        list(accumulate(Decimal(x) / 1000 for x in random.Random(1).choices(range(1900, 2100), k=96))),
    ],
    ids=["a constant load", "whole kWh", "rolling over", "a nearly constant load"],
)
def test_other_registers(values):
    assert "cumulative=True" in refusal(with_values(values))
    assert read(with_values(values), cumulative=False)["2023-01"][1] == sum(values)


@pytest.mark.parametrize(
    "value",
    [
        lambda at: 25,
        lambda at: 9000,
        lambda at: at,
        lambda at: 100 + Decimal(at) / 100,
        lambda at: round(5 + Decimal("0.0137") * at, 2),
        lambda at: round(10 * Decimal("1.01") ** at, 3),
        lambda at: 10 + at // 4,
        lambda at: round(2 + Decimal(at) / 7 + Decimal(at * at) / 900, 3),
        lambda at: 5 if at < 24 else 30 if at < 60 else 31,
    ],
)
def test_a_constant_or_steadily_rising_load_is_no_register(value):
    values = list(map(value, range(96)))
    assert read(with_values(values))["2023-01"][1] == sum(values)


def notes(data, **options):
    (month,) = Meter(data, name="m.csv", **options).months()
    for note in month.notes:
        assert_translated(note.text)
    return {note.name: note.message for note in month.notes}


def test_an_even_rise_through_a_whole_day_is_noted_until_an_option_settles_it():
    values = [round(412 + Decimal("0.0137") * at, 2) for at in range(96)]
    assert "read as each interval's energy" in notes(with_values(values))["possible_register"]
    assert notes(with_values(values), cumulative=False) == {}
    assert notes(text([["start", "energy"], *zip(list(DAY)[:40], values, strict=False)])) == {}
    assert notes(with_values([25] * 96)) == notes(text(plain(DAY))) == {}


def test_a_register_under_a_title_in_kw_is_noted():
    data = text([["end", "energy [kW]"], *readings(DAY)[1:]])
    assert "read as mean power" in notes(data)["possible_register"]
    assert notes(data, cumulative=False) == {}


def test_a_register_is_not_read_as_power_by_a_wrong_unit():
    assert "like the readings of a register" in refusal(text(readings(DAY)), unit="kW")
    rising = [10 + at for at in range(96)]
    assert read(with_values(rising), unit="kW")["2023-01"][1] * 4 == sum(rising)


def test_what_cannot_be_a_registers_readings():
    assert "is below the one before it" in refusal(text(plain(DAY)), cumulative=True)
    assert "one reading" in refusal(text(readings(DAY)[:2]), cumulative=True)
    assert "holds mean power" in refusal(text(readings(DAY)), cumulative=True, unit="kW")
    rows = readings(DAY)
    rows[42][1] = ""
    assert "of 2023-01-05 10:00–10:15 is empty" in refusal(text(rows), cumulative=True)


def secondary(above=(), title="energy", beside=None):
    """The load behind a transformer of 40."""
    rows = [[start, kwh / 40, *beside[1:]] if beside else [start, kwh / 40] for start, kwh in plain(DAY)[1:]]
    return [*above, ["start", title, *(beside or [])[:1]], *rows]


@pytest.mark.parametrize(
    "rows",
    [
        secondary([["Násobiteľ:", 40]]),
        secondary([["Konštanta merania: 40"]]),
        secondary([["Násobek", 40]]),
        secondary([["Hodnoty treba vynásobiť 40"]]),
        secondary([["Multiply the values by 40"]]),
        secondary([["EIC", "Multiplier"], ["24ZZS0000000000X", "40"]]),
        secondary([["Prevod MTP", "200/5 A"]]),
        secondary([["Prevod MTP 20/5 A"], ["Prevod MTN 1 kV/100 V"], ["Násobiteľ 40"]]),
        secondary([["CT ratio = 10", "VT ratio = 4"]]),
        secondary([["Koeficient U=5, I=8"]]),
        secondary(title="energy (kWh) ×40"),
        secondary(title="energy x 40 [kWh]"),
        secondary(beside=["Násobiteľ", 40]),
        [*secondary(), [], ["Násobiteľ", 40]],
    ],
    ids=lambda rows: str(rows[0]),
)
def test_a_stated_multiplier(rows):
    for data in (slovak(rows), workbook(rows)):
        assert refusal(data).endswith("These options read it: multiplier=40")
        assert read(data, multiplier=40) == expected(DAY)
    assert read(data, multiplier=1)["2023-01"][2] == max(DAY.values()) / 40


@pytest.mark.parametrize(
    "rows",
    [
        secondary([["Násobiteľ:", 1]]),
        secondary([["Power factor", "0,95"], ["Konštanta elektromera 1000 imp/kWh"], ["Istič", "3 x 25 A"]]),
        secondary([["VT:", 1234], ["Dátum prevodu", "1.1.2023"]]),
        secondary(beside=["Power factor", "0,9"]),
        secondary(beside=["Multiplier", 1]),
    ],
    ids=lambda rows: str(rows[0]),
)
def test_what_is_no_multiplier(rows):
    assert read(slovak(rows))["2023-01"][2] == max(DAY.values()) / 40


def test_a_multiplier_on_a_cover_sheet():
    data = workbook([["Násobiteľ", 40]], secondary())
    assert refusal(data).endswith("These options read it: multiplier=40")


def test_one_multiplier_does_not_serve_another_transformer(tmp_path):
    data = slovak(secondary([["Násobiteľ:", 40]]))
    assert "but multiplier=20 is in use" in refusal(data, layout={"multiplier": 20})
    (tmp_path / "a.csv").write_bytes(data)
    assert "but multiplier=20 is in use" in refusal(tmp_path, multiplier=20)
    rows = secondary(beside=["Násobiteľ", 40])
    rows[50][2] = 20
    assert "row 51: a multiplier is stated" in refusal(slovak(rows), multiplier=40)


def test_consumption_with_a_minus():
    rows = [["start", "energy", "export"], *([start, -kwh, 1] for start, kwh in plain(DAY)[1:])]
    assert refusal(text(rows)).endswith("These options read it: multiplier=-1")
    (month,) = Meter(text(rows), multiplier=-2).months()
    assert (month.figures["energy"], month.figures["export"]) == (sum(DAY.values()) / 2, 192)
    rows[9][1] = 5
    assert "multiplier" not in refusal(text(rows))
    assert "row 10: " in refusal(text(rows), multiplier=-1)


@pytest.mark.parametrize("given", [0, "x", "1e30", float("nan"), "4,400", True])
def test_what_is_not_a_multiplier_option(given):
    assert "multiplier" in refusal(text(plain(DAY)), multiplier=given)
