"""What cannot be read with certainty is refused, with the row, the time and the fix."""

import pickle
from contextlib import suppress
from datetime import datetime

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from meter_files import (
    AUTUMN,
    SPRING,
    expected,
    load,
    local,
    mscons,
    of_sites,
    plain,
    read,
    refusal,
    slovak,
    ssd,
    text,
    workbook,
    zsd,
)
from sadzba.meter import Meter, MeterError

DAY = load("2023-01-05")
# Row 42 of the plain layout, and row 48 of ZSD's.
TEN = list(DAY)[40]


def with_cell(rows, row, column, value):
    rows[row - 1][column] = value
    return rows


def without(powers, *starts):
    return {start: power for start, power in powers.items() if start not in starts}


def test_a_gap():
    assert refusal(text(plain(without(DAY, TEN)))) == (
        "m.csv, row 41: a gap after this row: the quarter-hour 2023-01-05 10:00–10:15 is missing; "
        "complete the data, or count what is missing as zero with allow_gaps=True"
    )


def test_a_dropped_repeated_hour_is_a_gap():
    powers = {start: power for start, power in load(*AUTUMN).items() if not local(start).fold}
    assert "4 quarter-hours from 2021-10-31 02:00–02:15 (UTC+0100) are missing" in refusal(
        slovak(zsd(powers))
    )


def test_a_doubled_interval_that_disagrees():
    rows = [*with_cell(plain(DAY), 42, 1, 7), [TEN.isoformat(), "7.5"]]
    assert refusal(text(rows), allow_gaps=True).startswith(
        "m.csv, row 98: the interval 2023-01-05 10:00–10:15 is given twice, and `energy` disagrees: "
        "7.5 here, 7 in row 42;"
    )


def test_files_that_disagree(tmp_path):
    (tmp_path / "a.csv").write_bytes(text(plain(DAY)))
    (tmp_path / "b.csv").write_bytes(text([["start", "energy"], [TEN, 1]]))
    message = refusal(tmp_path)
    assert "b.csv, row 2: the interval 2023-01-05 10:00–10:15 is given twice" in message
    assert "a.csv, row 42" in message


def test_a_third_value_in_the_repeated_hour():
    rows = [*ssd(load(*AUTUMN)), [datetime(2021, 10, 31, 2, 30), 15, 1, "", 0, "", 1, "", 2, ""]]
    assert "is given twice" in refusal(slovak(rows))


@pytest.mark.parametrize("status", ["neznáma hodnota", "Neznáma", "CHÝBAJÚCA", "Nenameraná", "X"])
def test_a_value_marked_unknown(status):
    rows = with_cell(with_cell(zsd(DAY), 48, 2, 0), 48, 3, status)
    assert refusal(workbook(rows)).startswith(
        "m.csv, row 48: `energy` of 2023-01-05 10:00–10:15 is marked unknown"
    )
    assert read(slovak(rows), allow_gaps=True) == expected(without(DAY, TEN))


def test_a_substitute_value_is_a_value():
    assert read(slovak(with_cell(zsd(DAY), 48, 3, "Náhradná"))) == expected(DAY)


def test_each_channel_has_its_own_status():
    rows = with_cell(ssd(DAY), 42, 7, "neznáma hodnota")
    assert "row 42: `reactive` of 2023-01-05 10:00–10:15 is marked unknown" in refusal(slovak(rows))


def test_an_empty_cell_is_not_zero_but_an_empty_column_was_not_measured():
    rows = with_cell(ssd(DAY), 42, 6, "")
    assert "row 42: `reactive` of 2023-01-05 10:00–10:15 is empty" in refusal(slovak(rows))
    for row in rows[1:]:
        row[6] = ""
    assert "reactive" not in Meter(slovak(rows)).months()[0].figures


def hours_from(first):
    return {start: kw for at, (start, kw) in enumerate(DAY.items()) if at < first or start.minute == 0}


@pytest.mark.parametrize(
    ("rows", "place"),
    [
        (plain(hours_from(40)), "row 42: the interval 2023-01-05 10:00–11:00"),
        (with_cell(ssd(DAY), 45, 1, 60), "row 45: the interval 2023-01-05 10:00–11:00"),
    ],
)
def test_intervals_too_coarse_for_a_peak(rows, place):
    message = refusal(slovak(rows), allow_gaps=True)
    assert f"{place} lasts 60 minutes, which is too coarse for a quarter-hour peak" in message


@pytest.mark.parametrize(
    ("column", "value", "cause"),
    [
        (1, "abc", "`abc` in the column `energy` is not a number"),
        (1, "inf", "is not a number"),
        (1, "-0,5", "is negative"),
        (1, "1e13", "is too large"),
        (1, "0,1234567890123456789", "has more than 15 digits"),
        (1, "12.máj", "a spreadsheet turned into a date"),
        (1, "780.166", "could have thousands or decimals"),
        (1, "3;17", "more cells than titles"),
        (0, "", "the time is missing"),
        (0, "31.02.2023 10:00", "`31.02.2023 10:00` is not a date and time"),
        (0, "05.01.2023 24:15", "is not a date and time"),
        (0, "05.01.2203 10:00", "is not a date and time from 1990 to 2099"),
        (0, "10:00", "is not a date and time"),
        (0, "05.01.2023 10:07", "2023-01-05 10:07:00 does not fit the intervals of 15 minutes"),
    ],
)
def test_a_bad_cell(column, value, cause):
    message = refusal(slovak(with_cell(plain(DAY), 42, column, value)), allow_gaps=True)
    assert message.startswith("m.csv, row 42: ")
    assert cause in message


def test_rows_are_numbered_as_the_spreadsheet_shows_them():
    rows = [[], [], ["Odber"], *with_cell(plain(DAY), 42, 1, "x")]
    rows.insert(10, [])
    assert all("row 46:" in refusal(data) for data in (workbook(rows), text(rows), slovak(rows)))


def test_utc_without_its_mark_is_caught_in_the_skipped_hour():
    message = refusal(text(plain(load(*SPRING), lambda start: start.replace(tzinfo=None))))
    assert "2024-03-31 02:00 does not exist in Europe/Bratislava" in message
    assert 'timezone="UTC"' in message


def retitled(*titles):
    return text([titles, *plain(DAY)[1:]])


@pytest.mark.parametrize(
    ("data", "options", "cause"),
    [
        (retitled("start", "P"), {"columns": {"energy": "P"}}, 'give unit="kWh" or unit="kW"'),
        (retitled("timestamp", "energy"), {"stamps": "end"}, 'give unit="kWh" or unit="kW"'),
        (retitled("start", "energy", "unit"), {}, 'give unit="kWh" or unit="kW"'),
        (retitled("start", "energy (kW)", "reactive"), {}, "`reactive` does not say whether"),
        (slovak(zsd(DAY)[6:]), {}, 'give unit="kWh" or unit="kW"'),
        (retitled("timestamp", "energy (kWh)"), {}, 'give stamps="start" or stamps="end"'),
        (text(plain(DAY, lambda x: f"{local(x):%d/%m/%Y %H:%M}")), {}, 'give dates="day-first" or'),
        (slovak(ssd(DAY)), {"unit": "kWh"}, 'is in kW, but unit="kWh" is given'),
        (text(plain(DAY)), {"stamps": "end"}, 'but stamps="end" is given'),
        (retitled("start", "energy (kVArh)"), {}, "is in kVArh, so it cannot give `energy`"),
        (retitled("start", "energy", "Energy kWh"), {}, "both give the energy"),
        (retitled("when", "what"), {}, "in no known layout: its columns are `when`, `what`"),
        (text(plain(DAY)), {"columns": {"reactive": "Q"}}, "has no column `Q` for the reactive"),
        (text(plain(DAY)), {"columns": {"power": "P"}}, "`power` is not a meter file's column"),
        (text(plain(DAY)), {"timezone": "Bratislava"}, "is not a time zone"),
        (workbook(plain(DAY)), {"sheet": "Dáta"}, "has no sheet `Dáta`; its sheets are `Sheet1`"),
        (b'start,energy\n2023-01-01 0:00,980\n2023-01-01 0:15,"1,020"', {}, "thousands or decimals"),
        (b"", {}, "is empty"),
        (b"start,energy\n\n", {}, "has no rows below its titles"),
        (bytes(range(256)), {}, "is not text"),
        (workbook(plain(DAY))[:2000], {}, "is damaged"),
        (b"PAR1" + bytes(50), {}, "is damaged"),
        (b"\x1f\x8b" + bytes(50), {}, "is damaged"),
        (mscons({"PS15": DAY})[:2000], {}, "is broken XML"),
        (mscons({"SHA15": DAY}), {}, "has no series PS15 or PM15"),
        (mscons({"PS15": DAY}, "XYZ"), {}, "the unit `XYZ` is not one of"),
        (mscons({"PS15": without(DAY, TEN)}), {}, "series PS15, row 40: a gap after"),
        (b'<!DOCTYPE a [<!ENTITY b "c">]><MSCONS/>', {}, "not a plain MSCONS message"),
        (b"<html><table>", {}, "save it from there as XLSX or CSV"),
        (pl.DataFrame({"start": [[1]], "energy": [1]}), {}, "m.csv"),
        (
            pl.DataFrame({"start": pl.Series([3 * 10**17]).cast(pl.Datetime("us")), "energy": 1}),
            {},
            "11476-08-15 05:20:00.000000` is not a date and time",
        ),
        ("no/such/file.csv", {}, "cannot read no/such/file.csv"),
        (5, {}, "is a path, bytes or a Polars frame"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_what_cannot_be_told_is_asked(data, options, cause):
    assert cause in refusal(data, **options)


def test_parquet_that_can_be_read_only_in_part_loses_no_rows_in_silence(tmp_path):
    path, starts = tmp_path / "meter.parquet", [f"{local(each):%Y-%m-%dT%H:%M}" for each in DAY]
    pl.DataFrame({"start": starts[:40], "energy": 1.5}).write_parquet(path)
    # In the footer: the file's count of rows, doubled, and then its list of row groups.
    before, count, after = path.read_bytes().partition(b"\x16\x50\x19\x1c")
    assert count
    assert "40 of its 48 rows can be read" in refusal(before + b"\x16\x60\x19\x1c" + after)


def with_column(rows, title, cell):
    return text([[*rows[0], title], *([*row, cell] for row in rows[1:])])


def test_a_unit_column_must_agree_with_the_option():
    cause = refusal(with_column(plain(DAY), "Jednotka", "kW"), unit="kWh")
    assert 'row 2: the column `Jednotka` says `kW`; if that holds for all the rows, give unit="kW"' in cause
    assert read(with_column(plain(DAY), "Jednotka", "KWH"), unit="kWh") == expected(DAY)


def test_a_column_that_says_utc_is_not_read_as_slovak_time():
    month_end = load("2023-01-31", "2023-02-01")
    in_utc = with_column(plain(month_end, lambda start: f"{start:%Y-%m-%d %H:%M}"), "timezone", "UTC")
    assert 'says `UTC`; if that holds for all the rows, give timezone="UTC"' in refusal(in_utc)
    assert read(in_utc, timezone="UTC") == expected(month_end)
    assert read(with_column(plain(month_end), "timezone", "UTC")) == expected(month_end)
    at_home = plain(month_end, lambda start: f"{local(start):%Y-%m-%d %H:%M}")
    assert read(with_column(at_home, "tz", "Europe/Bratislava")) == expected(month_end)


def test_a_meter_and_its_refusal_can_be_pickled():
    meter = pickle.loads(pickle.dumps(Meter(b"", name="a.csv", unit="kw")))
    with pytest.raises(MeterError) as caught:
        meter.months()
    assert pickle.loads(pickle.dumps(caught.value)).message.startswith("a.csv is empty")


NIGHT = dict(list(load("2021-10-31").items())[6:20])
SAMPLES = [
    text(of_sites({"a": NIGHT, "b": NIGHT})),
    slovak(ssd(NIGHT)),
    slovak(zsd(NIGHT)),
    mscons({"PS15": NIGHT}),
]
EDITS = st.tuples(st.floats(0, 1), st.integers(0, 30), st.text('0129.,;:-+ "\nTe/', max_size=3))


@settings(max_examples=150)
@given(st.sampled_from(SAMPLES), st.lists(EDITS, max_size=3), st.booleans())
def test_a_mangled_file_is_read_or_refused(data, edits, allow_gaps):
    for share, cut, added in edits:
        at = int(share * len(data))
        data = data[:at] + added.encode() + data[at + cut :]
    with suppress(MeterError):
        assert all(month.intervals + month.missing for month in Meter(data, allow_gaps=allow_gaps).months())
