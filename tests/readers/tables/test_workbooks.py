"""A cell means the same in each format of workbook, in a table of sites and in meter data."""

import io
import re
from decimal import Decimal

import pytest
import xlsxwriter
from workbooks import FORMULA, WRITERS, Cell, ods, rewritten, xls, xlsx

import sadzba
from sadzba.readers.tables import xlsx as xlsx_reader
from sadzba.readers.tables.files import InputFile, reading
from support import run
from tables import read_rows

TITLES = ["id", "tariff", "start", "end", "energy"]
HOUSE = ["D2", "2023-01-01", "2023-12-31"]
# 12 × 4.5807 + 2 500 × (0.013005 + 0.052307).
YEAR = "218.25"
every_format = pytest.mark.parametrize("write", WRITERS.values(), ids=WRITERS)


def billed(tmp_path, data):
    (tmp_path / "sites").write_bytes(data)
    out, rejects = tmp_path / "bills.csv", tmp_path / "bills.rejects.csv"
    result = run("batch", "0243/2023/E", tmp_path / "sites", "--out", out)
    assert result.exit_code < 2, result.stderr
    causes = {int(x["row"]): x["cause"] for x in read_rows(rejects)} if rejects.exists() else {}
    return [(row["id"], row["total"]) for row in read_rows(out)], causes


def day(value, first=44991):
    """6 March 2023 in quarter-hours, as days without the format of a date."""
    return [["start", "energy"], *([first + quarter / 96, value] for quarter in range(96))]


def metered(data):
    (month,) = sadzba.Meter(data, name="m").months()
    return month.to_dict()["month"], Decimal(month.to_dict()["energy"])


def head(data):
    with reading("file"):
        return InputFile("file", data).tables()[0].head


@every_format
def test_sites_are_read_as_their_cells_show(tmp_path, write):
    rows = [
        TITLES,
        [Cell(7, "000", "007"), *HOUSE, Cell(2.5, '0.0" MWh"', "2,5 MWh")],
        ["1904", "D2", 43465, 43829, 2500],
        ["formula", *HOUSE, FORMULA],
        [FORMULA, *HOUSE, 2500],
        ["share", *HOUSE, Cell(0.02, "0%", "2 %")],
    ]
    bills, causes = billed(tmp_path, write(rows, from_1904=True))
    assert bills == [("007", YEAR), ("1904", YEAR)]
    assert "never calculated" in causes[4] and "never calculated" in causes[5] and "`2 %`" in causes[6]


@every_format
def test_meter_data_is_read_as_its_cells_show(write):
    assert metered(write(day(Cell(0.002, '0.000" MWh"', "0,002 MWh")))) == ("2023-03", 192)
    assert metered(write(day(2, first=43529), from_1904=True)) == ("2023-03", 192)
    with pytest.raises(sadzba.SadzbaError, match="formula"):
        metered(write(day(FORMULA)))


@pytest.mark.parametrize("write", [xlsx, xls])
def test_dates_and_times_by_their_format(write):
    row = [Cell(43529.25, "d.m.yyyy h:mm"), Cell(0.5, "h:mm"), Cell(1, "[h]:mm"), Cell(0.1 + 0.2)]
    expected = ["2023-03-06 06:00:00", "1899-12-31 12:00:00", "1900-01-01 00:00:00", "0.3"]
    assert head(write([row], from_1904=True)) == [expected]


SPELLINGS = {
    "no addresses": lambda xml: re.sub(r' r="\w+"', "", xml),
    "a prefix": lambda xml: re.sub(r"<(/?)(?=\w)", r"<\1x:", xml).replace("xmlns=", "xmlns:x="),
    "other quotes": lambda xml: xml.replace('"', "'"),
    "another order": lambda xml: re.sub(r'<c (r="\w+") ([^>]*)>', r"<c \2 \1>", xml),
    "indented": lambda xml: xml.replace("><", ">\n  <"),
    "a text of its own": lambda xml: xml.replace(
        't="s"><v>0</v>', 't="inlineStr"><is><r><t>a &amp;</t></r><r><t><![CDATA[ <b>]]></t></r></is>'
    ),
}


@pytest.mark.parametrize("change", SPELLINGS.values(), ids=SPELLINGS)
def test_xlsx_as_other_programs_write_it(change, monkeypatch):
    monkeypatch.setattr(xlsx_reader, "_BLOCK_BYTES", 300)
    rows = [["a & <b>", "č"], *([at, Cell(at / 100, "0%")] for at in range(1, 9))]
    assert head(rewritten(xlsx(rows), change)) == [rows[0], *([str(at)] * 2 for at in range(1, 9))]


def test_no_cell_of_an_uncalculated_array_is_zero(tmp_path):
    data = io.BytesIO()
    with xlsxwriter.Workbook(data) as book:
        sheet = book.add_worksheet()
        for row, cells in enumerate([TITLES, ["a", *HOUSE], ["b", *HOUSE]]):
            sheet.write_row(row, 0, cells)
        sheet.write_array_formula("E2:E3", "{=G2:G3*2}")
    bills, causes = billed(tmp_path, data.getvalue())
    assert bills == [] and all("never calculated" in causes[row] for row in (2, 3))


def test_a_cell_far_from_the_rest_is_one_more_cell(tmp_path):
    def with_far_cell(rows):
        far = '<row r="1048576"><c r="XFD1048576"><v>1</v></c></row></sheetData>'
        return rewritten(xlsx(rows), lambda xml: xml.replace("</sheetData>", far))

    bills, causes = billed(tmp_path, with_far_cell([TITLES, ["a", *HOUSE, 2500]]))
    assert bills == [("a", YEAR)] and "under no title" in causes[1048576]
    assert metered(with_far_cell(day(2))) == ("2023-03", 192)


def repeated_text():
    more = '<row><c t="s"><v>0</v></c></row>' * 100_000
    return rewritten(xlsx([["x" * 32_000]]), lambda xml: xml.replace("</sheetData>", f"{more}</sheetData>"))


def repeated_row():
    repeated = '<table:table-row table:number-rows-repeated="900000000">'
    return rewritten(ods([[1, 2]]), lambda xml: xml.replace("<table:table-row>", repeated), "content.xml")


def padded():
    return rewritten(xlsx([[1, 2]]), lambda xml: xml + " " * 40_000_000)


@pytest.mark.parametrize("make", [repeated_text, repeated_row, padded])
def test_a_small_file_that_would_fill_the_memory_is_refused(make):
    with pytest.raises(sadzba.SadzbaError) as caught:
        metered(make())
    assert caught.value.code == "limit_exceeded"


@every_format
def test_a_workbook_cut_short_is_called_damaged(write):
    data = write(day(2))
    with pytest.raises(sadzba.SadzbaError, match="m is damaged"):
        metered(data[: len(data) // 2])


@pytest.mark.parametrize(
    "change", [lambda xml: xml[: xml.index('<row r="50"')], lambda xml: xml.replace("<v>1<", "<v>99<")]
)
def test_a_sheet_that_is_broken_within_a_sound_archive(change):
    with pytest.raises(sadzba.SadzbaError, match="m is damaged"):
        metered(rewritten(xlsx(day(2)), change))
