"""Exports of other shapes: a day in each row, profiles side by side, rates, spans, coarse intervals."""

import io
import unicodedata
from datetime import date, time, timedelta
from decimal import Decimal
from itertools import groupby

import pytest
import xlsxwriter

from meter_files import (
    AUTUMN,
    QUARTER,
    SPRING,
    expected,
    load,
    local,
    mscons,
    plain,
    read,
    refusal,
    slovak,
    text,
    workbook,
)
from sadzba.meter import Meter

DAY = load("2023-01-05")
STARTS = [f"{at // 4:02}:{at % 4 * 15:02}" for at in range(96)]
ENDS = [*STARTS[1:], "24:00"]
both_changes = pytest.mark.parametrize("days", [SPRING, AUTUMN], ids=["spring", "autumn"])


def wall(start):
    return local(start).replace(tzinfo=None)


def curve(data, **options):
    return {start.timestamp(): kw for start, kw in Meter(data, **options).load()}


def as_curve(powers):
    return {start.timestamp(): kw for start, kw in powers.items()}


def by_day(powers):
    return {day: list(own) for day, own in groupby(powers.items(), lambda each: wall(each[0]).date())}


def packed(powers, titles):
    return [["Dátum", *titles], *([day, *(kw for _, kw in own)] for day, own in by_day(powers).items())]


def under_titles(powers, spare_at, blank=""):
    """Each value under its own title. The repeated hour has four more columns."""
    slots = [(each, 0) for each in STARTS]
    slots[spare_at:spare_at] = [(each, 1) for each in STARTS[8:12]]
    rows = [["Deň", *(f"{clock}*" if fold else clock for clock, fold in slots)]]
    for day, own in by_day(powers).items():
        cells = {(f"{local(start):%H:%M}", local(start).fold): kw for start, kw in own}
        rows.append([day, *(cells.get(slot, "" if slot[1] else blank) for slot in slots)])
    return rows


def span(form):
    return lambda p: slovak([["time", "energy (kW)"], *([form(x, x + QUARTER), kw] for x, kw in p.items())])


def ending(early, with_start):
    def rows(powers):
        for start, kw in powers.items():
            yield [*[wall(start)] * with_start, wall(start + QUARTER - early), kw / 4]

    return lambda p: text([[*["start"] * with_start, "end", "energy"], *rows(p)])


DAY_ROWS = {
    "beyond the titles": lambda p: slovak(packed(p, STARTS)[:1]) + slovak(packed(p, STARTS)[1:]),
    "ragged lines": lambda p: text(packed(p, ENDS)),
    "numbered": lambda p: workbook(packed(p, range(1, 101))),
    "Q1": lambda p: slovak([["EIC:", "24ZZS0000000000X"], *packed(p, [f"Q{x}" for x in range(1, 97)])]),
    "time cells": lambda p: workbook(packed(p, map(time.fromisoformat, STARTS)), date_format="h:mm"),
    "spans": lambda p: text(packed(p, map("-".join, zip(STARTS, ENDS, strict=True)))),
    "second hour in its place": lambda p: slovak(under_titles(p, 12)),
    "second hour last, zeros in spring": lambda p: workbook(under_titles(p, 96, 0)),
    "a total below": lambda p: text([*packed(p, STARTS), [], ["Spolu", *[5] * 96]]),
}
FORMS = {
    "span": span(lambda a, b: f"{wall(a):%d.%m.%Y %H:%M} – {wall(b):%d.%m.%Y %H:%M}"),
    "span, one date": span(lambda a, b: f"{wall(a):%d.%m.%Y %H:%M}-{wall(b):%H:%M}"),
    "span, ISO": span(lambda a, b: f"{local(a).isoformat()}/{local(b).isoformat()}"),
    "span, UTC once": span(lambda a, b: f"{a:%Y-%m-%d %H:%M} to {b:%Y-%m-%d %H:%M} UTC"),
    "span beside a date": lambda p: text(
        [
            ["Dátum", "Čas", "energy (kW)"],
            *([wall(x).date(), f"{wall(x):%H:%M}-{wall(x + QUARTER):%H:%M}", kw] for x, kw in p.items()),
        ]
    ),
    "last second": ending(timedelta(seconds=1), True),
    "last minute": ending(timedelta(minutes=1), True),
    "last millisecond alone": ending(timedelta(milliseconds=1), False),
    "last minute alone": ending(timedelta(minutes=1), False),
}


@both_changes
@pytest.mark.parametrize("form", DAY_ROWS)
def test_a_day_in_each_row(form, days):
    powers = load(*days)
    assert curve(DAY_ROWS[form](powers), unit="kW") == as_curve(powers)


def test_a_day_with_too_many_or_too_few_values():
    spring, autumn = packed(load(*SPRING), STARTS), packed(load(*AUTUMN), STARTS)
    spring[2] += [1, 2, 3, 4]
    assert "row 3: there are more values than this day has intervals" in refusal(text(spring), unit="kW")
    del autumn[2][-4:]
    assert "of 2021-10-31 02:00–02:15 (UTC+0100) is empty" in refusal(text(autumn), unit="kW")


def test_a_bad_cell_in_a_days_row_is_named():
    rows = packed(DAY, STARTS)
    rows[1][1] = ""
    assert "row 2: `energy` of 2023-01-05 00:00–00:15 is empty" in refusal(text(rows), unit="kW")
    rows[1][41] = "x"
    assert "row 2: at `2023-01-05 10:00`, `x`" in refusal(text(rows), unit="kW")


@both_changes
@pytest.mark.parametrize("form", FORMS)
def test_spans_and_inclusive_ends(form, days):
    powers = load(*days)
    assert curve(FORMS[form](powers)) == as_curve(powers)


def test_an_offset_behind_utc_is_no_span():
    data = text(plain(DAY, lambda start: f"{start - timedelta(hours=5):%Y-%m-%d %H:%M}-05:00"))
    assert curve(data) == as_curve(DAY)


@pytest.mark.parametrize("order", ["DVS", "DSV", "VSD"])
def test_profiles_side_by_side_have_their_own_times_and_statuses(order):
    other = load("2023-02-07", seed=2)

    def block(date, value, status):
        return [{"D": date, "V": value, "S": status}[each] for each in order]

    rows = [block("Datum", "Profil -A [kW]", "Status") + block("Datum", "Profil +A [kW]", "Status")]
    rows += [
        block(wall(first), delivered, "neznámá hodnota") + block(wall(second), drawn, "OK")
        for (first, delivered), (second, drawn) in zip(other.items(), DAY.items(), strict=True)
    ]
    assert read(slovak(rows), columns={"start": "Datum", "energy": "Profil +A [kW]"}) == expected(DAY)
    assert "of 2023-02-07 00:00–00:15 is marked unknown" in refusal(
        slovak(rows), columns={"start": "datum", "energy": "profil -a [kW]"}
    )


@pytest.mark.parametrize("idle", ["", 0])
def test_two_rates_are_added_each_in_its_own_unit(idle):
    rows = [
        [wall(x), *([kw / 4, idle] if 6 <= wall(x).hour < 22 else [idle, kw * 1000])] for x, kw in DAY.items()
    ]
    data = slovak([["od", "VT (kWh)", "NT (W)"], *rows])
    assert curve(data, columns={"energy": ["VT (kWh)", "NT (W)"]}) == as_curve(DAY)
    rows[40][1:] = "", ""
    assert "is empty" in refusal(
        text([["od", "VT", "NT"], *rows]), columns={"energy": ["VT", "NT"]}, unit="kW"
    )


def test_an_empty_phase_is_a_gap():
    rows = [["start", "L1", "L2"], *([wall(x), kw / 2, kw / 2] for x, kw in DAY.items())]
    options = {"columns": {"energy": ["L1", "L2"]}, "unit": "kW"}
    assert read(text(rows), **options) == expected(DAY)
    rows[41][2] = ""
    assert "row 42: `energy` of 2023-01-05 10:00–10:15 is empty" in refusal(text(rows), **options)


@both_changes
@pytest.mark.parametrize("size", [2, 4, None], ids=["half-hours", "hours", "days"])
@pytest.mark.parametrize("side", ["start", "end"])
def test_coarse_intervals_give_energy_but_no_peak(days, size, side):
    powers = load(*days)
    items = list(powers.items())
    groups = [items[at : at + size] for at in range(0, len(items), size)] if size else by_day(powers).values()
    rows = [
        [wall(x[0][0] if side == "start" else x[-1][0] + QUARTER), sum(kw for _, kw in x) / 4] for x in groups
    ]
    months = Meter(text([[side, "energy"], *rows])).months()
    assert {x.month: x.figures for x in months} == {
        x: {"energy": own[1]} for x, own in expected(powers).items()
    }
    assert {(x.peak_time, x.notes[0].name) for x in months} == {(None, "coarse_intervals")}


def test_a_days_mean_power_lasts_as_long_as_the_day():
    rows = [["start", "energy (kW)"], *([date(2023, 3, day), 2] for day in (25, 26, 27))]
    assert Meter(text(rows)).months()[0].figures == {"energy": 2 * (24 + 23 + 24)}
    assert {kw for _, kw in Meter(text(rows)).load()} == {2}


def test_a_row_for_a_month_is_not_taken_for_a_day():
    assert "too coarse" in refusal(b"start,end,energy\n2023-01-01,2023-02-01,5\n2023-02-01,2023-03-01,6\n")


def in_formats(title, units):
    data = io.BytesIO()
    with xlsxwriter.Workbook(data) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["start", title])
        for at, ((start, kw), unit) in enumerate(zip(DAY.items(), units, strict=True), 1):
            sheet.write(at, 0, str(wall(start)))
            sheet.write(at, 1, kw, book.add_format({"num_format": f'0.000 "{unit}"'}))
    return data.getvalue()


def test_a_unit_in_the_cells_format():
    assert read(in_formats("energy", ["kW"] * 96)) == expected(DAY)
    assert 'is in kW, but unit="kWh" is given' in refusal(in_formats("energy", ["kW"] * 96), unit="kWh")
    assert "has the unit `kW`, but the column is read in kWh" in refusal(
        in_formats("energy (kWh)", ["kW"] * 96)
    )
    assert "row 97: a cell of the column" in refusal(in_formats("energy", [*["kW"] * 95, "MW"]))


def test_a_unit_in_the_cells_or_in_a_row_below_the_titles():
    typed = [["start", "energy"], *([wall(x), f"{kw} kW"] for x, kw in DAY.items())]
    below = [["start", "energy"], ["", "[kW]"], *([wall(x), kw] for x, kw in DAY.items())]
    spaced = [["start", "energy [K W]"], *below[2:]]
    for rows in (typed, below, spaced):
        assert read(text(rows)) == read(workbook(rows)) == expected(DAY)
    typed[50][1] = "5 MW"
    assert "row 51: a cell of the column" in refusal(text(typed))
    assert "has the unit `kW`" in refusal(text([["start", "energy (kWh)"], *below[1:]]))


@pytest.mark.parametrize(
    ("separator", "cells", "outcome"),
    [
        (";", ["2.500", "12.340"], "ambiguous_number"),
        ("\t", ["2,500", "12,340"], "ambiguous_number"),
        (",", ['"2,500"', '"12,340"'], "ambiguous_number"),
        (";", ["2,500", "12,340"], None),
        (";", ["2.500", "12.34"], None),
        ("\t", ["2,500", "12,34"], None),
        (",", ['"290,125"', '"1,231.25"'], "refused"),
        (";", ["290.125", "1.231,25"], "refused"),
    ],
)
def test_a_sign_that_may_part_thousands(separator, cells, outcome):
    data = text([["start", "energy"], *zip(DAY, cells, strict=False)], separator)
    if outcome == "refused":
        assert "row 2: " in refusal(data)
    else:
        (month,) = Meter(data).months()
        assert month.figures["energy"] == Decimal("14.84")
        assert [note.name for note in month.notes] == ([outcome] if outcome else [])


def made_on(day, powers):
    created = (
        f"<DTM><DATUMQUALIFIER>137</DATUMQUALIFIER><DATUM>202301{day}0900CET</DATUM></DTM>" if day else ""
    )
    return mscons({"PS15": powers}).replace(b"<NAD>", created.encode() + b"<NAD>")


@pytest.mark.parametrize(
    ("earlier", "later"),
    [
        (("x_D_V9.xml", None), ("x_D_V10.xml", None)),
        (("x_D_V1.xml", "09"), ("x_D_V2.xml", "06")),
        (("b.xml", "06"), ("a.xml", "09")),
    ],
)
def test_the_market_operators_later_version_replaces_the_earlier(tmp_path, earlier, later):
    both = load("2023-01-04", "2023-01-05", seed=2)
    for (name, day), powers in ((earlier, both), (later, DAY)):
        (tmp_path / name).write_bytes(made_on(day, powers))
    assert curve(tmp_path) == as_curve(both | DAY)


def test_messages_of_one_version_must_agree(tmp_path):
    for name, seed in (("a.xml", 1), ("b.xml", 2)):
        (tmp_path / name).write_bytes(made_on("06", load("2023-01-05", seed=seed)))
    assert "is given twice" in refusal(tmp_path)


def test_no_file_of_a_folder_is_skipped_without_a_word(tmp_path):
    later = load("2023-01-06")
    (tmp_path / "a.csv").write_bytes(text(plain(DAY)))
    (tmp_path / "b.dat").write_bytes(text(plain(later)))
    (tmp_path / "invoice.pdf").write_bytes(b"%PDF\0\xff")
    (month,) = Meter(tmp_path).months()
    assert month.figures["energy"] == sum((DAY | later).values()) / 4
    assert [(x.name, x.message.endswith("invoice.pdf")) for x in month.notes] == [
        ("meter_files_skipped", True)
    ]
    (tmp_path / "a.csv").unlink()
    (tmp_path / "b.dat").write_bytes(b"x;y\n")
    assert "b.dat is in no known layout" in refusal(tmp_path)


@pytest.mark.parametrize("name", ["Žiar č.csv", "Žiar č/január", "Žiar č"])
def test_a_name_in_decomposed_unicode_finds_its_site(tmp_path, name):
    path = tmp_path / unicodedata.normalize("NFD", name)
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(text(plain(DAY)))
    (tmp_path / "other.csv").write_bytes(text(plain(load("2023-01-05", seed=2))))
    assert read(tmp_path, site="Žiar č") == expected(DAY)
