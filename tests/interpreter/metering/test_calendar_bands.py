"""Bands that go by month and by days of rest, against the clock and a list of the days."""

from datetime import date, timedelta

import polars as pl
import pytest

from meter_files import load, local, plain, text
from sadzba.dsl.core.hours import read_hours
from support import draft, euros

# The clocks go forward on 31 March 2030. Good Friday and Easter Monday follow.
POWER = load("2030-03-25", "2030-04-30")
DATA = text(plain(POWER))
DAYS_OF_REST = {date(2030, 4, 19), date(2030, 4, 22)}


def is_working(time):
    return time.weekday() < 5 and time.date() not in DAYS_OF_REST


def is_night_after(time, counts):
    return (time.hour >= 22 and counts(time)) or (time.hour < 6 and counts(time - timedelta(days=1)))


BANDS = {
    "Oct-Mar 06:00-22:00; Apr-Sep Sat 08:00-12:00": lambda t: (
        6 <= t.hour < 22 if t.month == 3 else t.weekday() == 5 and 8 <= t.hour < 12
    ),
    "working days 06:00-22:00": lambda t: is_working(t) and 6 <= t.hour < 22,
    "Sat, Sun, days of rest 00:00-24:00": lambda t: not is_working(t),
    "pracovné dni 22:00-06:00": lambda t: is_night_after(t, is_working),
    "March 22:00-06:00": lambda t: is_night_after(t, lambda day: day.month == 3),
    "Mon-Fri 22:00-06:00": lambda t: is_night_after(t, lambda day: day.weekday() < 5),
    "Mon-Fri 00:00-06:00, 22:00-24:00": lambda t: t.weekday() < 5 and not 6 <= t.hour < 22,
    "Mon-Sat except days of rest 01:00-04:00": lambda t: (
        t.weekday() < 6 and t.date() not in DAYS_OF_REST and 1 <= t.hour < 4
    ),
}


@pytest.mark.parametrize("band", BANDS)
def test_a_band_and_the_rest_of_the_hours(band):
    decision = draft(f"""
        band high = "{band}"
        band low = "00:00-24:00" outside high
        input a: kWh summed
        input b: kWh summed
        meter a = sum of energy in high
        meter b = sum of energy in low
        charge high = 1 €/kWh * a  § 1
        charge low = 1 €/kWh * b   § 1
    """)

    def amount(month, inside):
        times = (x for x in POWER if local(x).month == month and BANDS[band](local(x)) == inside)
        return euros(sum(POWER[x] for x in times), "0.25")

    expected = [(amount(month, True), amount(month, False)) for month in (3, 4)]
    lines = [
        {x.name: str(x.amount) for x in bill.lines} for bill in decision.bills({"tariff": "T1"}, meter=DATA)
    ]
    assert [(each.get("high", "0.00"), each["low"]) for each in lines] == expected
    batch = decision.bill_frame(pl.DataFrame({"id": ["a"], "tariff": ["T1"]}), meter=DATA)
    assert batch.bills.select("high", "low").cast(pl.String).rows() == expected


@pytest.mark.parametrize("band", BANDS)
def test_hours_read_back_as_they_are_written(band):
    assert read_hours(str(read_hours(band))) == read_hours(band)
