"""Exports that a spreadsheet or a portal wrote its own way are read rightly, or refused."""

import io
import zipfile
from decimal import Decimal

import pytest

from meter_files import (
    AUTUMN,
    QUARTER,
    expected,
    load,
    local,
    mscons,
    plain,
    read,
    refusal,
    shaped,
    slovak,
    ssd,
    text,
    workbook,
    zsd,
)
from sadzba.meter import Meter

# The first of a month, so that a quarter-hour put a day early shows.
DAY = load("2025-05-01")


def on_its_own_date(start):
    return f"{local(start):%d.%m.%Y} {local(start + QUARTER):%H:%M}"


def with_values(cells):
    titles, *rows = ssd(DAY)
    return [titles[:3], *([*row[:2], cell] for row, cell in zip(rows, cells, strict=True))]


@pytest.mark.parametrize("powers", [DAY, load(*AUTUMN)], ids=["one day", "three days"])
@pytest.mark.parametrize(
    "order",
    [list, lambda rows: rows[::-1], lambda rows: rows * 2, lambda rows: [x for x in rows for _ in range(2)]],
    ids=["as written", "newest first", "pasted twice", "each row twice"],
)
def test_midnight_closes_its_own_date_in_any_order(powers, order):
    titles, *rows = ssd(powers, on_its_own_date)
    assert read(slovak([titles, *order(rows)])) == expected(powers)


def test_a_day_may_end_a_minute_early():
    rows = ssd(DAY, lambda start: on_its_own_date(start).replace(" 00:00", " 23:59"))
    assert read(slovak(rows)) == expected(DAY)


def test_doubled_rows_do_not_stand_in_for_the_repeated_hour():
    rows = zsd({start: power for start, power in load(*AUTUMN).items() if not local(start).fold})
    assert "4 quarter-hours from 2021-10-31 02:00–02:15 (UTC+0100)" in refusal(slovak(rows + rows[7:]))


@pytest.mark.parametrize(
    "save",
    [
        lambda content: content.encode("cp1252", "replace"),
        lambda content: content.encode("ascii", "replace"),
        lambda content: content.encode("cp852"),
        lambda content: content.encode().decode("cp1250", "replace").encode(),
    ],
)
def test_titles_that_lost_their_accented_letters(save):
    for rows in (ssd(DAY), zsd(DAY)):
        assert read(save(slovak(rows, "utf-8").decode())) == expected(DAY)
    (month,) = Meter(save(slovak(zsd(DAY, "Činná dodávka"), "utf-8").decode())).months()
    assert month.figures["export"] == sum(DAY.values()) / 4


@pytest.mark.parametrize(
    ("kind", "unit", "channel"),
    [
        ("Činný výkon - odber", "kW", "energy"),
        ("Činný výkon A+", "kW", "energy"),
        ("Činný výkon - výroba", "kW", "export"),
        ("Činný výkon dodaný", "kW", "export"),
        ("Činný výkon A-", "kW", "export"),
        ("Činný výkon (-P)", "kW", "export"),
        ("Induktívny výkon", "kVAr", "reactive"),
        ("Kapacitný výkon", "kVAr", "capacitive"),
        ("Jalový výkon Q-", "kVAr", "capacitive"),
    ],
)
def test_the_kind_of_a_profile(kind, unit, channel):
    (month,) = Meter(slovak(zsd(DAY, kind, unit))).months()
    assert month.figures[channel] == sum(DAY.values()) / 4


def test_a_profile_of_an_unknown_kind_is_read_only_as_named():
    data = slovak(zsd(DAY, "Rezervovaná kapacita"))
    assert 'as in columns={"energy": "Hodnota profilu"}' in refusal(data)
    assert read(data, columns={"energy": "Hodnota profilu"}) == expected(DAY)


def test_exports_pasted_together_must_be_of_one_profile():
    later = load("2025-05-02")
    assert read(slovak(zsd(DAY) + zsd(later))) == expected(DAY | later)
    assert "row 107: `Činná dodávka` begins an export other than" in refusal(
        slovak(zsd(DAY) + zsd(later, "Činná dodávka"))
    )


def test_one_days_total_on_another_sheet_is_left_out():
    assert read(workbook(zsd(DAY), [["Dátum", "Hodnota profilu"], ["01.05.2025", 5]])) == expected(DAY)


@pytest.mark.parametrize("save", [workbook, slovak])
def test_decimal_commas_that_were_taken_for_thousands(save):
    cells = [f"{x:.2f}".replace(".", ",") if at % 9 else int(x * 1000) for at, x in enumerate(DAY.values())]
    message = refusal(save(with_values(cells)))
    assert message.startswith("m.csv, row 2: ")
    assert "taken its comma for thousands" in message


def test_a_regrouped_text_in_a_sheet():
    cells = [f"{power / 4}".replace(".", ",") for power in DAY.values()]
    assert "`780.166` in the column" in refusal(workbook(with_values(["780.166", *cells[1:]])))


def test_round_loads_over_a_small_one_are_no_sign_of_a_lost_comma():
    steady = shaped("2025-05-01", "2025-05-01", lambda time: 12_000 if time.hour > 5 else "2.5")
    lone_peak = {start: power / 100 for start, power in DAY.items()} | {min(DAY): Decimal(2000)}
    for powers in (steady, lone_peak):
        assert read(slovak(ssd(powers))) == expected(powers)


@pytest.mark.parametrize(
    ("value", "status", "missing"),
    [(0, "bez chyby", 0), (0, "skutočná", 0), (5, "nevalidná", 1), ("neznáma hodnota", "", 1)],
)
def test_the_words_of_a_status(value, status, missing):
    rows = ssd(DAY)
    rows[5][2:4] = value, status
    assert Meter(slovak(rows), allow_gaps=True).months()[0].missing == missing


@pytest.mark.parametrize(("title", "columns"), [("start (UTC)", {}), ("from_utc", {"start": "from_utc"})])
def test_a_title_that_says_utc(title, columns):
    rows = plain(DAY, lambda start: f"{start:%Y-%m-%d %H:%M}")[1:]
    assert read(text([[title, "energy"], *rows]), columns=columns) == expected(DAY)


def test_mscons_with_an_escaped_offset_and_a_plain_unit():
    assert read(mscons({"PS15": DAY}, "kW").replace(b"CEST", b"?+02")) == expected(DAY)


def test_an_archive_is_not_called_damaged():
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        archive.writestr("day.xml", mscons({"PS15": DAY}))
    assert "is a ZIP archive, not a workbook; unpack it" in refusal(data.getvalue())
