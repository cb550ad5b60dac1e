"""Each layout, as exported and as saved again, gives the figures of the load that it was written from."""

import gzip
import io
import random
from datetime import datetime, time, timedelta
from decimal import Decimal
from fractions import Fraction

import polars as pl
import pytest
import xlsxwriter
from hypothesis import given, settings
from hypothesis import strategies as st

from meter_files import (
    AUTUMN,
    QUARTER,
    SPRING,
    expected,
    load,
    local,
    mscons,
    of_sites,
    plain,
    quarters,
    read,
    slovak,
    ssd,
    text,
    workbook,
    zsd,
)
from sadzba.meter import Meter
from sadzba.readers.tables import delimited


def wall(start):
    return local(start).replace(tzinfo=None)


def with_24(start):
    end = wall(start + QUARTER)
    return f"{wall(start):%d.%m.%Y} 24:00" if end.time() == time() else end


def same_date(start):
    return datetime.combine(wall(start).date(), wall(start + QUARTER).time())


def serial(start, decimals):
    return round((wall(start) - datetime(1899, 12, 30)) / timedelta(days=1), decimals)


def shuffled(rows, titles=1):
    return rows[:titles] + random.Random(2).sample(rows[titles:], len(rows) - titles)


def frame(powers, zone="UTC", dtype=pl.Float64):
    return pl.DataFrame(
        {"start": list(powers), "energy": [str(x / 4) for x in powers.values()]}
    ).with_columns(pl.col("start").dt.convert_time_zone(zone), pl.col("energy").cast(dtype))


def parquet(table):
    data = io.BytesIO()
    table.write_parquet(data)
    return data.getvalue()


def hourly(powers):
    return zsd({start: power for start, power in powers.items() if start.minute == 0}, unit="kWh")


def by_month(powers):
    return [{x: kw for x, kw in powers.items() if f"{local(x):%Y-%m}" == month} for month in expected(powers)]


FORMS = {
    "plain": lambda p: text(plain(p)),
    "plain, local clock": lambda p: text(plain(p, wall)),
    "plain, Z": lambda p: text(plain(p, lambda x: f"{x:%Y-%m-%dT%H:%M:%S}.000Z")),
    "plain, short offset": lambda p: text(plain(p, lambda x: f"{local(x):%Y-%m-%d %H:%M:%S%z}"[:-2])),
    "plain, 12 hours": lambda p: text(plain(p, lambda x: f"{wall(x):%m/%d/%y %I:%M %p}")),
    "plain, midnight as a bare date": lambda p: text(
        plain(p, lambda x: str(wall(x)).removesuffix(" 00:00:00"))
    ),
    "plain, shuffled": lambda p: text(shuffled(plain(p))),
    "plain, shuffled by local clock": lambda p: text(shuffled(plain(p, wall))),
    "plain, twice over": lambda p: text(plain(p, wall) * 2),
    "plain, each row twice": lambda p: text([row for row in plain(p, wall) for _ in "12"]),
    "plain, with ends": lambda p: text(
        [["start", "end", "energy"], *([wall(x), wall(x + QUARTER), kw / 4] for x, kw in p.items())]
    ),
    "plain, units in titles": lambda p: text(
        [["Start ", "ENERGY [MW]"], *([x, kw / 1000] for x, kw in p.items())]
    ),
    "plain, title and total": lambda p: slovak([["Odber"], [], *plain(p, wall), [], ["Spolu", 5]]),
    "plain, UTF-16 with tabs": lambda p: slovak(plain(p, wall), "utf-16", "\t"),
    "plain, serial dates": lambda p: slovak(plain(p, lambda x: serial(x, 5))),
    "plain, short serial dates": lambda p: slovak(plain(p, lambda x: serial(x, 4))),
    "plain, packed": lambda p: gzip.compress(text(plain(p))),
    "plain, workbook": lambda p: workbook(plain(p, wall)),
    "plain, all in one column": lambda p: workbook([[line] for line in text(plain(p)).decode().split()]),
    "plain, a sheet a month": lambda p: workbook([["Poznámky"]], *map(plain, by_month(p))),
    "frame": frame,
    "Parquet": lambda p: parquet(frame(p, "Europe/Bratislava")),
    "Parquet, decimals": lambda p: parquet(frame(p, dtype=pl.Decimal(12, 5))),
    "Parquet, local clock": lambda p: parquet(
        frame(p, "Europe/Bratislava").with_columns(
            pl.col("start").dt.replace_time_zone(None).dt.cast_time_unit("ns")
        )
    ),
    "ZSD": lambda p: workbook([[str(x) if hasattr(x, "isoformat") else x for x in row] for row in zsd(p)]),
    "ZSD, date cells": lambda p: workbook(zsd(p)),
    "ZSD, serial dates": lambda p: workbook(zsd(p), date_format=None),
    "ZSD, hourly sheet first": lambda p: workbook(hourly(p), zsd(p)),
    "ZSD, as text": lambda p: slovak(zsd(p)),
    "ZSD, seconds lost": lambda p: slovak(zsd(p, mark=0)),
    "ZSD, shuffled": lambda p: slovak(shuffled(zsd(p), 7)),
    "SSD": lambda p: slovak(ssd(p)),
    "SSD, UTF-8": lambda p: slovak(ssd(p), "utf-8-sig"),
    "SSD, commas": lambda p: text(ssd(p)),
    "SSD, 24:00": lambda p: slovak(ssd(p, with_24)),
    "SSD, 00:00 of the same date": lambda p: slovak(ssd(p, same_date)),
    "SSD, ends by the start's clock": lambda p: slovak(ssd(p, lambda x: wall(x) + QUARTER)),
    "SSD, newest first": lambda p: slovak(ssd(dict(reversed(p.items())))),
    "SSD, shuffled": lambda p: slovak(shuffled(ssd(p))),
    "SSD, periods numbered": lambda p: slovak(
        [[row[0], (at - 1) % 96 + 1 if at else row[1], *row[2:]] for at, row in enumerate(ssd(p))]
    ),
    "SSD, workbook": lambda p: workbook(ssd(p)),
    "SSD, serial dates": lambda p: workbook(ssd(p), date_format=None),
    "MSCONS": lambda p: mscons({"CPS15": p, "PS15": p, "SHA15": p}),
    "MSCONS, kWh": lambda p: mscons({"PS15": {x: kw / 4 for x, kw in p.items()}}, "KWH"),
    "MSCONS, packed": lambda p: gzip.compress(mscons({"PS15": p})),
    "MSCONS, namespace": lambda p: mscons({"PS15": p}).replace(
        b"<MSCONS>", b'\xef\xbb\xbf<MSCONS xmlns="a:b">'
    ),
}


@pytest.mark.parametrize("days", [SPRING, AUTUMN], ids=["spring", "autumn"])
@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_load(form, days):
    powers = load(*days)
    meter = Meter(FORMS[form](powers))
    assert read(meter.data) == expected(powers)
    # Once shuffled, nothing tells the two passes of the repeated hour apart.
    if form not in ("plain, shuffled by local clock", "SSD, shuffled"):
        assert [(start.timestamp(), kw) for start, kw in meter.load()] == [
            (start.timestamp(), kw) for start, kw in powers.items()
        ]


def test_days_of_92_and_100_quarter_hours():
    assert [len(quarters(day)) for day in ("2024-03-31", "2021-10-31")] == [92, 100]


def test_a_repeated_hour_with_the_same_values_counts_twice():
    powers = dict.fromkeys(quarters(*AUTUMN), Decimal(8))
    assert read(slovak(ssd(powers))) == read(text(plain(powers, wall))) == expected(powers)


@pytest.mark.parametrize("filler", ["", 0])
@pytest.mark.parametrize("first", [0, 15])
def test_idle_rows_in_the_skipped_hour_are_left_out(filler, first):
    powers = load(*SPRING)
    rows = ssd(powers, (lambda x: wall(x) + QUARTER) if first else (lambda x: wall(x + QUARTER)))
    hour = datetime(2024, 3, 31, 2, first)
    rows += [[hour + QUARTER * step, 15, *[filler, ""] * 4] for step in range(4)]
    assert read(slovak([rows[0], *sorted(rows[1:])])) == expected(powers)


def test_all_four_channels():
    powers = load("2023-05-02")
    (month,) = Meter(slovak(ssd(powers))).months()
    energy, peak = sum(powers.values()) / 4, max(powers.values())
    assert month.figures == {
        "energy": energy,
        "peak": peak,
        "reactive": energy / 2,
        "capacitive": 48,
        "export": 0,
        "export_peak": 0,
    }
    assert month.peak_time == max(powers, key=powers.get)


def test_a_producers_series_and_sheet_are_export():
    drawn, delivered = load("2023-05-02"), load("2023-05-02", seed=2)
    (alone,) = Meter(mscons({"PM15": delivered, "CPM15": drawn})).months()
    assert alone.figures == {"export": sum(delivered.values()) / 4, "export_peak": max(delivered.values())}
    (both,) = Meter(workbook(zsd(drawn), zsd(delivered, "Činná dodávka"))).months()
    assert both.figures == {"energy": sum(drawn.values()) / 4, "peak": max(drawn.values()), **alone.figures}


@pytest.mark.parametrize(("zone", "hours"), [("UTC", 0), ("+01:00", 1), ("Etc/GMT-1", 1)])
def test_stamps_in_one_time_all_year_keep_the_slovak_months(zone, hours):
    powers = load(*SPRING)
    data = text(plain(powers, lambda x: x.replace(tzinfo=None) + timedelta(hours=hours)))
    assert read(data, timezone=zone) == expected(powers)


def test_a_place_as_the_zone_is_the_sites_own_clock():
    rows = [["start", "energy"], ["2018-01-31 23:45", 1], ["2018-02-01 00:00", 2]]
    assert read(text(rows), timezone="Asia/Seoul") == {"2018-01": (1, 1, 4), "2018-02": (1, 2, 8)}


def test_another_layout_with_options():
    powers = load("2023-03-01", "2023-03-02")
    rows = [["Deň", "Hodina", "energy", "P"]]
    rows += [[f"{wall(x):%d/%m/%Y}", with_24(x), "x", kw * 1000] for x, kw in powers.items()]
    for row in rows[1:]:
        row[1] = str(row[1])[11:16]
    columns = {"date": "den", "time": "Hodina", "energy": "P"}
    assert read(text(rows), columns=columns, unit="w", stamps="end", dates="day-first") == expected(powers)


def test_finer_intervals_add_up_to_quarter_hours():
    rows = [
        ["start", "energy (kW)"],
        *([f"2023-01-01 00:{5 * x:02}", kw] for x, kw in enumerate([1, 2, 9, 5, 5, 5])),
    ]
    assert read(text(rows)) == {"2023-01": (2, Decimal("2.25"), 5)}


def test_a_folder_of_overlapping_files_in_different_layouts(tmp_path):
    powers = load(*AUTUMN)
    starts = list(powers)
    (tmp_path / "a.csv").write_bytes(text(plain({x: powers[x] for x in starts[100:]})))
    (tmp_path / "b.CSV").write_bytes(slovak([row[:4] for row in ssd({x: powers[x] for x in starts[:200]})]))
    (tmp_path / "~$a.xlsx").write_bytes(b"\0")
    assert read(tmp_path) == expected(powers)


@pytest.mark.parametrize("arrange", [list, shuffled], ids=["by site", "mixed"])
def test_several_sites_over_many_batches(arrange, monkeypatch):
    monkeypatch.setattr(delimited, "_BLOCK_BYTES", 3000)
    sites = {site: load(*AUTUMN, seed=seed) for seed, site in enumerate(["007", "7", "hala č. 2"])}
    data = text(arrange(of_sites(sites)))
    found = {(x.id, x.month): x.figures["energy"] for x in Meter(data).months()}
    assert found == {(site, x): each[1] for site in sites for x, each in expected(sites[site]).items()}
    assert read(data, site="007") == expected(sites["007"])


def test_charts_and_empty_or_hidden_sheets_are_left_out():
    powers, data = load("2023-05-02"), io.BytesIO()
    with xlsxwriter.Workbook(data) as book:
        chart = book.add_chart({"type": "line"})
        chart.add_series({"values": "=data!B2:B97"})
        book.add_chartsheet().set_chart(chart)
        book.add_worksheet()
        for name, rows in (("old", plain(load("2023-05-02", seed=3))), ("data", plain(powers))):
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number + 2, 1, row)
        book.get_worksheet_by_name("old").hide()
    assert read(data.getvalue()) == expected(powers)


def test_a_sheets_long_decimals_are_kept():
    rows = [["start", "energy"], ["2023-01-01 00:00", 0.123456789012], ["2023-01-01 00:15", "1 000,5"]]
    assert read(workbook(rows))["2023-01"][1] == Decimal("1000.623456789012")


@settings(max_examples=40)
@given(
    st.lists(
        st.floats(1e-12, 1e12).map(repr) | st.decimals(0, 10**6, places=6).map(str), min_size=1, max_size=12
    )
)
def test_sums_are_exact_whatever_the_digits(values):
    starts = quarters("2023-01-01")[: len(values)]
    ((_, energy, peak),) = read(text([["start", "energy"], *zip(starts, values, strict=True)])).values()
    assert (Fraction(energy), Fraction(peak)) == (sum(map(Fraction, values)), 4 * max(map(Fraction, values)))
