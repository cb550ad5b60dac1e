"""Writes small meter files in each layout, and works out their figures without the engine."""

import io
import random
from collections import defaultdict
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal
from zoneinfo import ZoneInfo

import pytest
import xlsxwriter
from translation import assert_translated

from sadzba.meter import Meter, MeterError

ZONE = ZoneInfo("Europe/Bratislava")
QUARTER = timedelta(minutes=15)
# Each holds a month's end and a change of the clocks.
SPRING, AUTUMN = ("2024-03-30", "2024-04-01"), ("2021-10-30", "2021-11-01")
SSD_TITLES = ["Dátum a čas merania", "Perióda"] + [
    f"{name} ({part})"
    for name, unit in (
        ("1.5.0 - Činný odber", "kW"),
        ("2.5.0 - Činná dodávka", "kW"),
        ("3.5.0 - Jalový odber", "kVAR"),
        ("4.5.0 - Jalová dodávka", "kVAR"),
    )
    for part in (unit, "kvalita")
]


def local(instant):
    return instant.astimezone(ZONE)


def quarters(first, last=None):
    """The start, in UTC, of each quarter-hour of those local days."""
    days = date.fromisoformat(first), date.fromisoformat(last or first) + timedelta(days=1)
    start, end = (datetime.combine(day, time(), ZONE).astimezone(UTC) for day in days)
    return [start + QUARTER * step for step in range((end - start) // QUARTER)]


def load(first, last=None, seed=1):
    """Mean kW by start, no two alike."""
    starts = quarters(first, last)
    watts = random.Random(seed).sample(range(1000, 400_000), len(starts))
    return {start: Decimal(each).scaleb(-3) for start, each in zip(starts, watts, strict=True)}


def shaped(first, last, power):
    """Mean kW as a function of the local time."""
    return {start: Decimal(power(local(start))) for start in quarters(first, last)}


def expected(powers):
    by_month = defaultdict(list)
    for start, power in powers.items():
        by_month[f"{local(start):%Y-%m}"].append(power)
    return {month: (len(each), sum(each) / 4, max(each)) for month, each in by_month.items()}


def read(data, **options):
    months = Meter(data, **options).months()
    return {each.month: (each.intervals, each.figures["energy"], each.figures["peak"]) for each in months}


def refusal(data, **options):
    with pytest.raises(MeterError) as caught:
        Meter(data, **{"name": "m.csv", **options}).months()
    assert_translated(caught.value.message)
    return caught.value.message


def plain(powers, stamp=lambda start: local(start).isoformat(timespec="minutes")):
    return [["start", "energy"], *([stamp(start), power / 4] for start, power in powers.items())]


def of_sites(sites):
    rows = [[site, *row] for site, powers in sites.items() for row in plain(powers)[1:]]
    return [["id", "start", "energy"], *rows]


def zsd(powers, kind="Činný výkon so stratami", unit="kW", mark=1):
    """The repeated hour's second pass is one second late, and sorted in with the first."""
    stamps = [local(start).replace(tzinfo=None, second=mark * local(start).fold) for start in powers]
    rows = sorted(zip(stamps, powers.values(), strict=True), key=lambda row: row[0])
    return [
        ["Profilové dáta - namerané hodnoty"],
        [],
        ["EIC:", "24ZZS0000000000X"],
        ["Typ profilu:", kind],
        ["Jednotka:", unit],
        [],
        ["Dátum", "Čas od", "Hodnota profilu", "Status"],
        *([stamp.date(), stamp.time(), power, "Nameraná"] for stamp, power in rows),
    ]


def ssd(powers, stamp=lambda start: local(start + QUARTER).replace(tzinfo=None)):
    return [SSD_TITLES, *([stamp(x), 15, kw, "", 0, "", kw / 2, "", 2, ""] for x, kw in powers.items())]


def mscons(series, unit="KWT", site="24ZZS00000000001"):
    def stamp(qualifier, instant):
        datum = f"<DATUM>{local(instant):%Y%m%d%H%M%Z}</DATUM>"
        return f"<DTM><DATUMQUALIFIER>{qualifier}</DATUMQUALIFIER>{datum}</DTM>"

    lines = "".join(
        f"<LIN><ITEM_NUMBER>{item}</ITEM_NUMBER>"
        f"<MEA><MEASURMENT_UNIT_QUALIFIER>{unit}</MEASURMENT_UNIT_QUALIFIER></MEA>"
        + "".join(
            f"<QTY><QUANTITY_QUALIFIER>136</QUANTITY_QUALIFIER><QUANTITY>{power}</QUANTITY>"
            f"{stamp(158, start)}{stamp(159, start + QUARTER)}</QTY>"
            for start, power in powers.items()
        )
        + "</LIN>"
        for item, powers in series.items()
    )
    return f"<MSCONS><NAD><LOC><PLACE_ID>{site}</PLACE_ID>{lines}</LOC></NAD></MSCONS>".encode()


def text(rows, separator=","):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows).encode()


def slovak(rows, encoding="cp1250", separator=";"):
    """As a Slovak spreadsheet saves text."""

    def cell(value):
        if isinstance(value, datetime):
            return f"{cell(value.date())} {value.hour}:{value:%M}"
        if isinstance(value, date):
            return f"{value.day}. {value.month}. {value.year}"
        return str(value).replace(".", ",") if isinstance(value, Decimal | float) else str(value)

    width = max(map(len, rows))
    lines = (separator.join([*map(cell, row), *[""] * (width - len(row))]) for row in rows)
    return "".join(f"{line}\r\n" for line in lines).encode(encoding)


def workbook(*sheets, date_format="d.m.yyyy h:mm"):
    """With no format for them, dates and times are bare serial numbers."""
    data = io.BytesIO()
    with xlsxwriter.Workbook(data, {"default_date_format": date_format}) as book:
        for rows in sheets:
            sheet = book.add_worksheet()
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    return data.getvalue()
