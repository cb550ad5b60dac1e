"""Tables as spreadsheets and other programs leave them: read rightly, or refused with the cause."""

import io
import os
import zipfile
from datetime import date, datetime
from decimal import Decimal

import polars as pl
import pytest
import xlsxwriter

from sadzba.readers.subprocesses import Crash, run_in_subprocess
from sadzba.readers.tables.number_formats import read_format
from support import bundled, run
from tables import read_rows

WEST = "0243/2023/E"
TITLES = ["id", "tariff", "start", "end", "mrk", "rk", "rk_type", "peak", "energy", "emergency"]
HALL = ["X2", "1. 3. 2023", "31. 3. 2023", 500, 400, "12m", 431.2, 90000]
# 400 × 4.5545 + 90 000 × (0.009874 + 0.023128) + 31.2 × 33.1939.
FULL = "5827.63"
HOUSE = "D2{0}2023-01-01{0}2023-12-31"
# 12 × 4.5807 + 2 500 × (0.013005 + 0.052307).
YEAR = "218.25"


def outcome(path, *options):
    """The run, each bill's id and total, and each reject's cause."""
    out, rejects = path.with_name("bills.csv"), path.with_name("bills.rejects.csv")
    result = run("batch", WEST, path, "--out", out, *options)
    bills = [(row["id"], row["total"]) for row in read_rows(out)] if out.exists() else None
    return result, bills, {int(x["row"]): x["cause"] for x in read_rows(rejects)} if rejects.exists() else {}


def of_text(tmp_path, text):
    (tmp_path / "sites.csv").write_text(text, encoding="utf-8")
    return outcome(tmp_path / "sites.csv")


def test_a_workbook_with_what_people_put_in_one(tmp_path):
    ids = [
        "serial",
        "unit",
        7,
        859182400123456789,
        "uncalculated",
        "hidden",
        "top",
        "below",
        "a",
        "b",
        "text",
    ]
    with xlsxwriter.Workbook(tmp_path / "sites.xlsx") as book:
        book.add_worksheet("Starý").write_row(0, 0, ["id", "tariff", "mrk"])
        sheet = book.add_worksheet("Miesta")
        sheet.merge_range("B1:K1", "Marec")
        sheet.write_row("B3", TITLES)
        for row, site in enumerate(ids, 4):
            sheet.write_row(f"B{row}", [site, *HALL])
        sheet.write_row("D4", [44986, 45016])
        sheet.write("J5", 90, book.add_format({"num_format": '#,##0.0" MWh"'}))
        sheet.write("B6", 7, book.add_format({"num_format": '"SK"000\\-00'}))
        sheet.write_formula("J8", "=45000*2")
        sheet.set_row(8, options={"hidden": True})
        sheet.write("C11", None, book.add_format())
        sheet.merge_range("C10:C11", "X2")
        sheet.merge_range("J12:J13", 90000)
        sheet.write_row("I14", ["431,2", "90.000", "nie"])
        for column, cell in zip("BCDEFGHIJ", ["tall", *HALL], strict=True):
            sheet.merge_range(f"{column}15:{column}16", cell)
        sheet.write_row("B17", ["exact", *HALL[:-1], 100.125, False])
        sheet.write("B18", "Spolu")
    result, bills, causes = outcome(tmp_path / "sites.xlsx")
    whole = [(each, FULL) for each in ("serial", "unit", "SK000-07", "hidden", "top", "below", "tall")]
    assert bills == [*whole, ("exact", "2860.76")]
    words = {
        7: "last digits",
        8: "never calculated",
        12: "merged",
        13: "merged",
        14: "thousands",
        18: "missing",
    }
    assert causes.keys() == words.keys() and all(words[row] in causes[row] for row in words)
    assert "billed too: 1, from row 9" in result.stderr and "`Starý` is not read" in result.stderr


def test_titles_in_two_rows_and_days_counted_from_1904(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "sites.xlsx", {"date_1904": True}) as book:
        sheet = book.add_worksheet()
        sheet.merge_range("A1:A2", "Odberne\nmiesto")
        sheet.merge_range("B1:B2", "Sadzba")
        sheet.merge_range("C1:D1", "Obdobie")
        sheet.merge_range("E1:E2", "energy")
        sheet.write_row("C2", ["start", "end"])
        sheet.write_row("A3", ["a", "D2", 43465, 43829, 2500])
    assert outcome(tmp_path / "sites.xlsx")[1:] == ([("a", YEAR)], {})


@pytest.mark.parametrize(
    ("code", "unit", "text"),
    [
        ("0.0%;[Red]-0.0%", "%", None),
        ('0" %"', "%", "12 %"),
        ("#,##0\\ \\k\\W_)", "kW", None),
        ('General" MWh"', "MWh", None),
        ("0.000 MWh", "MWh", None),
        ("#,##0.0\\ [$MWh-41B]", "MWh", None),
        ("0000", None, "0012"),
        ("0-0", None, "1-2"),
        ('#,##0," MWh"', None, None),
        ("0.00E+00", None, None),
        ('"áno";;"nie"', None, None),
    ],
)
def test_what_a_number_format_makes_of_twelve(code, unit, text):
    form = read_format(code)
    assert (form and form.unit, form and form.text("12")) == (unit, text)


@pytest.mark.parametrize("units", [";;;;MWh", "-;-;-;-;(MWh)", "text;-;dátum;dátum;[MWh]"])
def test_units_in_a_row_of_their_own(tmp_path, units):
    text = f"id;tariff;start;end;energy\n{units}\na;{HOUSE.format(';')};2,5\nb;D2\n"
    _, bills, causes = of_text(tmp_path, text)
    assert (bills, list(causes)) == ([("a", YEAR)], [4])


def test_a_first_site_is_not_taken_for_a_row_of_units(tmp_path):
    _, bills, causes = of_text(tmp_path, f"id,tariff,start,end,energy\na,{HOUSE.format(',')},MWh\n")
    assert (bills, list(causes)) == ([], [2])


@pytest.mark.parametrize(
    ("sign", "first", "second", "total"),
    [
        (",", '"2,500"', "2500", None),
        (",", '"2,500 MWh"', '"0,5"', YEAR),
        (",", "2.500 MWh", '"0,5"', YEAR),
        (";", "2.500", "0,5", None),
        (";", "2.500", "1.000.000", None),
        (";", "2.500 MWh", "7", YEAR),
        (";", "2,500 MWh", "0.5", YEAR),
        ("\t", "2,500", "0.5", None),
    ],
)
def test_a_sign_that_may_be_one_of_thousands(tmp_path, sign, first, second, total):
    rows = [["tariff", "start", "end", "energy"], *([HOUSE.format(sign), x] for x in (first, second))]
    _, bills, causes = of_text(tmp_path, "\n".join(map(sign.join, rows)))
    if total:
        assert (bills[0][1], causes) == (total, {})
    else:
        assert len(bills) == 1 and "write it as 2500 or as 2" in causes[2]


def test_an_id_that_a_spreadsheet_has_rounded(tmp_path):
    _, bills, causes = of_text(tmp_path, f"id;tariff;start;end;energy\n8,59182E+17;{HOUSE.format(';')};1\n")
    assert bills == [] and "lost its last digits" in causes[2]


def test_a_remark_above_json_lines_spoils_no_site(tmp_path):
    site = '{"id": "a", "tariff": "D2", "start": "2023-01-01", "end": "2023-12-31", "energy": 2500}'
    _, bills, causes = of_text(tmp_path, f"# export\n{site}\n")
    assert (bills, list(causes)) == ([("a", YEAR)], [1])


def test_columns_typed_as_other_programs_write_them():
    sites = pl.DataFrame(
        {
            "id": [7.0, None, 8.59182400123457e17],
            "tariff": pl.Series(["d2"] * 3, dtype=pl.Categorical),
            "start": datetime(2023, 1, 1),
            "end": date(2023, 12, 31),
            "energy (MWh)": Decimal("2.500"),
            "blind": [0, None, 0],
        }
    )
    batch = bundled(WEST).bill_frame(sites)
    assert batch.bills.select("id", "total").rows() == [("7", Decimal(YEAR)), (None, Decimal(YEAR))]
    assert batch.rejects.select("row", "input").rows() == [(2, "id")]


def test_a_changed_digit_in_a_workbook_is_noticed(tmp_path):
    packed, stored = io.BytesIO(), io.BytesIO()
    with xlsxwriter.Workbook(packed) as book:
        sheet = book.add_worksheet()
        sheet.write_row("A1", TITLES)
        sheet.write_row("A2", ["site 1", *HALL])
    with zipfile.ZipFile(packed) as source, zipfile.ZipFile(stored, "w") as copy:
        for name in source.namelist():
            copy.writestr(name, source.read(name))
    (tmp_path / "sites.xlsx").write_bytes(stored.getvalue().replace(b"site 1", b"site 2"))
    result, bills, _ = outcome(tmp_path / "sites.xlsx")
    assert (result.exit_code, bills) == (2, None) and "sites.xlsx is damaged" in result.stderr


def test_a_damaged_file_of_a_folder_is_named_in_one_line(tmp_path, capfd):
    (folder := tmp_path / "sites").mkdir()
    sites = pl.DataFrame({"tariff": "D2", "start": "2023-01-01", "end": "2023-12-31", "energy": range(50)})
    sites.write_parquet(folder / "a.parquet", compression="uncompressed")
    whole = (folder / "a.parquet").read_bytes()
    (folder / "b.parquet").write_bytes(whole[:20] + b"\xff" * 200 + whole[220:])
    result, bills, _ = outcome(folder)
    assert (result.exit_code, bills, result.stderr.count("\n"), capfd.readouterr().err) == (2, None, 1, "")
    assert "b.parquet is damaged" in result.stderr


def test_parquet_that_states_too_few_rows_loses_none_in_silence(tmp_path):
    path = tmp_path / "sites.parquet"
    sites = pl.DataFrame({"tariff": "D2", "start": "2023-01-01", "end": "2023-12-31", "energy": range(40)})
    sites.write_parquet(path)
    # In the footer: the file's count of rows, doubled, and then its list of row groups.
    before, count, after = path.read_bytes().partition(b"\x16\x50\x19\x1c")
    assert count
    path.write_bytes(before + b"\x16\x20\x19\x1c" + after)
    result, bills, _ = outcome(path)
    assert (result.exit_code, bills) == (2, None) and "number of rows" in result.stderr


def test_a_reader_that_dies_is_outlived():
    with pytest.raises(Crash, match="its reader crashed"):
        list(run_in_subprocess(os._exit, 134))


def test_a_workbook_without_a_sheet_is_refused(tmp_path):
    with zipfile.ZipFile(tmp_path / "sites.ods", "w") as archive:
        archive.writestr("content.xml", "<office/>")
    result, bills, _ = outcome(tmp_path / "sites.ods")
    assert (result.exit_code, bills) == (2, None) and "it has no sheet" in result.stderr


def test_a_row_of_dashes_in_place_of_units(tmp_path):
    text = f"id;tariff;start;end;energy\n;;;;-\na;{HOUSE.format(';')};2500\n"
    assert of_text(tmp_path, text)[1:] == ([("a", YEAR)], {})
