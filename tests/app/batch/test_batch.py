"""`sadzba batch`: what goes in, what comes out, and what is refused."""

import json
import zipfile
from datetime import date
from decimal import Decimal

import fastexcel
import polars as pl
import pytest
import xlsxwriter

import sadzba
from sadzba.batch import output
from sadzba.decision import engine_of
from sadzba.readers.tables import delimited
from support import bundled, run
from tables import as_frame, assert_agrees, outcome_of, outcome_of_bill, read_rows

WEST = "0243/2023/E"
TITLES = "id,tariff,start,end,mrk,rk,rk_type,peak,energy"
HALL = "007,X2,2023-03-01,2023-03-31,500,400,12m,431.2,90000"
FLAT = "Žltý dom,D2,2023-01-01,2023-12-31,,,,,2500"
CLEAN = f"{TITLES}\n{HALL}\n{FLAT}\n"
# 400 × 4.5545 + 90 000 × (0.009874 + 0.023128) + 31.2 × 33.1939,
# and 12 × 4.5807 + 2 500 × (0.013005 + 0.052307).
TOTALS = {"007": "5827.63", "Žltý dom": "218.25"}
SLOVAK = (
    "Odberné miesta;;;;;;;;\r\n\r\n"
    "Odberné miesto;Tariff;START;end;MRK (MW);rk [kW];Typ RK;peak_kW;Energy, MWh;\r\n"
    "007;x2;1. 3. 2023;31.3.2023;0,5;400;12M;431,2;90\u00a0000 kWh;\r\n;;;;;;;;;\r\n"
    "Žltý dom;D2;1.1.2023;31.12.2023;;;;;2,5\r\n"
)
JSON_LINES = (
    '{"id": "007", "tariff": "X2", "start": "2023-03-01", "end": "2023-03-31", "mrk": 500, "rk": 4e2,'
    ' "rk_type": "12m", "peak": 431.2, "energy": 90000, "emergency": false}\n\n'
    '{"id": "Žltý dom", "Tariff": "D2", "start": "2023-01-01", "end": "2023-12-31",'
    ' "energy (MWh)": 2.5, "rk": null}\n'
)
AMENDMENT = """\
decision 0001/2024/E
  amends 0243/2023/E
  valid 2024-01-01 to 2027-12-31
replace rates loss_rate in €/kWh by tariff  § 1
  | D2 | 0,01 |
"""


@pytest.fixture
def batch(tmp_path, monkeypatch):
    """Runs the command in an empty folder, on the given content or on the file of that name."""
    monkeypatch.chdir(tmp_path)

    def on(content, *options, out="bills.csv", name="sites.csv"):
        if content is not None:
            (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return run("batch", WEST, name, "--out", out, *options)

    return on


def totals(path, delimiter=","):
    return {row["id"]: row["total"] for row in read_rows(path, delimiter)}


def causes(path):
    return {int(row["row"]): row["cause"] for row in read_rows(path)}


def test_the_bills_and_the_summary(batch, tmp_path):
    result = batch(CLEAN, "--json")
    assert (result.exit_code, result.stderr) == (0, "")
    hall, flat = read_rows(tmp_path / "bills.csv")
    assert list(hall) == ["id", "start", "end", *engine_of(bundled(WEST)).program.charges, "total", "notes"]
    assert [hall[x] for x in ("start", "access", "rk_overrun", "unmetered")] == [
        "2023-03-01",
        "1821.80",
        "1035.65",
        "0.00",
    ]
    assert "not evaluated, for lack of reactive" in hall["notes"] and flat["notes"] == ""
    summary = json.loads(result.stdout)
    assert [summary[x] for x in ("rows", "bills", "bills_with_notes", "rejected", "total")] == [
        2,
        2,
        1,
        0,
        "6045.88",
    ]
    assert summary["lines"]["access"] == "1876.77"
    assert sorted(each.name for each in tmp_path.iterdir()) == ["bills.csv", "sites.csv"]


@pytest.mark.parametrize(
    "content",
    [
        SLOVAK.encode("cp1250"),
        SLOVAK.encode("utf-8-sig"),
        SLOVAK.replace(";", "\t").encode("utf-16"),
        CLEAN.replace(",", " , "),
        '"' + CLEAN.strip().replace(",", '","').replace("\n", '"\n"') + '"',
        f"{TITLES}\n{HALL},\n{FLAT},\n",
        JSON_LINES,
        JSON_LINES.encode("utf-16"),
    ],
    ids=["cp1250", "bom", "unicode text", "spaces", "quoted", "trailing commas", "json", "json in utf-16"],
)
def test_a_file_as_people_save_it(batch, tmp_path, content):
    assert batch(content).exit_code == 0
    assert totals(tmp_path / "bills.csv") == TOTALS


def test_each_row_is_a_bill_or_a_reject(batch, tmp_path):
    rows = [
        HALL.replace(",400,", ",50,"),
        "",
        HALL,
        HALL.replace("431.2,90000", "431,2,"),
        '"two\nlines",X9',
        FLAT,
        "sum",
    ]
    result = batch("\n".join([TITLES, *rows]))
    assert result.exit_code == 1
    assert totals(tmp_path / "bills.csv") == TOTALS
    rejected = causes(tmp_path / "bills.rejects.csv")
    assert list(rejected) == [2, 5, 6, 8]
    assert "RK must lie between 100 kW and 500 kW" in rejected[2] and "decimal comma" in rejected[5]
    assert "row 2 (007): `rk`" in result.stderr and "bills.rejects.csv" in result.stdout
    assert batch(CLEAN).exit_code == 0
    assert not (tmp_path / "bills.rejects.csv").exists()


def test_rows_keep_their_numbers_across_blocks(batch, tmp_path, monkeypatch):
    monkeypatch.setattr(delimited, "_BLOCK_BYTES", 100)
    rows = [
        HALL.replace("007", f'"{at}\n."' if at % 5 == 0 else str(at)) + ",x" * (at % 7 == 0)
        for at in range(2, 40)
    ]
    batch("\n".join([TITLES, *rows]))
    assert list(causes(tmp_path / "bills.rejects.csv")) == [7, 14, 21, 28, 35]
    assert [int(each.strip("\n.")) for each in totals(tmp_path / "bills.csv")] == [
        x for x in range(2, 40) if x % 7
    ]


def test_a_broken_line_of_json_spoils_no_other(batch, tmp_path):
    broken = [
        '{"id": "a", "enrgy": 1}',
        "{",
        "[1]",
        '{"rk": 1, "rk": 2}',
        '{"rk": {"a": 1}}',
        '{"id": "\\ud800"}',
        "[" * 9999,
    ]
    assert batch(JSON_LINES + "\n".join(broken)).exit_code == 1
    assert totals(tmp_path / "bills.csv") == TOTALS
    expected = [
        "did you mean `energy`",
        "not JSON",
        "not a JSON object",
        "twice",
        "single value",
        "broken",
        "nests",
    ]
    rejected = causes(tmp_path / "bills.rejects.csv")
    assert list(rejected) == list(range(4, 11))
    assert all(words in cause for words, cause in zip(expected, rejected.values(), strict=True))


def test_a_row_with_months_gives_a_bill_for_each(batch, tmp_path):
    months = [{"month": "2023-01", "energy": 100}, {"month": "2023-02", "energy": 200.0}]
    batch(json.dumps({"id": "first", "tariff": "D2", "months": months}) + "\n" + JSON_LINES)
    rows = read_rows(tmp_path / "bills.csv")
    assert [(row["id"], row["total"]) for row in rows] == [
        ("first", "11.11"),
        ("first", "17.64"),
        *TOTALS.items(),
    ]


@pytest.mark.parametrize(
    ("content", "options", "words"),
    [
        (
            CLEAN.replace("energy", "enrgy"),
            (),
            "sites.csv: the column `enrgy` is not an input; did you mean `energy`?",
        ),
        (CLEAN.replace("energy", "energy (kW)"), (), "is in kW; give it in kWh"),
        (CLEAN.replace("energy", "energy (kWhh)"), (), "not a unit"),
        (CLEAN.replace("peak", "RK"), (), "`rk` is given twice"),
        (CLEAN, ("--ignore", "start"), "no column `start`"),
        (CLEAN.replace("007", '"007'), (), "row 2: a cell that opens with a quotation mark"),
        ("", (), "no table here"),
        ('[{"id": 1}]', (), "write JSON Lines"),
        (b"PAR1 and no more", (), "sites.csv is damaged or cut short"),
        (b"PK\x03\x04 and no more", (), "sites.csv is damaged or cut short"),
        (bytes(range(256)), (), "is not text"),
        (None, (), "cannot read sites.csv: No such file"),
        (CLEAN, ("--out", "bills.txt"), "end its name in .csv"),
        (CLEAN, ("--out", "sites.csv"), "would take the place of sites.csv"),
        (CLEAN, ("--rejects", "bills.csv"), "would take the place of bills.csv"),
        (CLEAN, ("--out", "nowhere/bills.csv"), "cannot write nowhere/bills.csv"),
        (CLEAN, ("--reading", "overrun=both"), "reading `overrun`"),
        (CLEAN, ("--sheet", "A"), "is for a workbook"),
    ],
    ids=lambda each: each[:30] if isinstance(each, str) else "",
)
def test_unusable_input_leaves_no_file(batch, tmp_path, content, options, words):
    result = batch(content, *options)
    assert (result.exit_code, result.stdout) == (2, "")
    assert words in result.stderr
    assert {each.name for each in tmp_path.iterdir()} <= {"sites.csv"}


def test_a_table_without_rows_and_columns_to_ignore(batch, tmp_path):
    assert (
        batch(f"{TITLES},Meno zákazníka\n", "--ignore", "meno zákazníka", out="none.parquet").exit_code == 0
    )
    assert pl.read_parquet(tmp_path / "none.parquet").select("id", "total").shape == (0, 2)


def test_a_workbook_is_read_as_it_shows(batch, tmp_path):
    with xlsxwriter.Workbook(tmp_path / "sites.xlsx") as book:
        book.add_worksheet("Legend").write_column(0, 0, ["tariff", "start"])
        sheet = book.add_worksheet("Sites")
        day, percent, padded = (book.add_format({"num_format": x}) for x in ("d.m.yyyy", "0.0%", "000"))
        sheet.write(1, 2, "March")
        sheet.write_row(3, 1, [*TITLES.split(","), "transformer_loss", "reactive"])
        for row in (4, 6, 7):
            sheet.write_row(row, 2, ["X2", None, None, 500, 400, "12m", 431.2, 90000])
            sheet.write(row, 1, row, padded)
            sheet.write_row(row, 3, [date(2023, 3, 1), date(2023, 3, 31)], day)
        sheet.write(6, 10, 0.02, percent)
        sheet.write_formula(7, 11, "=NA()", None, "#N/A")
    assert batch(None, name="sites.xlsx").exit_code == 1
    # With 2 % more energy: 1 821.80 + 906.43 + 2 123.15 + 1 035.65.
    assert totals(tmp_path / "bills.csv") == {"004": "5827.63", "006": "5887.03"}
    assert "`reactive`: `#N/A`" in causes(tmp_path / "bills.rejects.csv")[8]


def test_two_sheets_of_sites_need_a_choice(batch, tmp_path):
    with xlsxwriter.Workbook(tmp_path / "sites.xlsx") as book:
        for name, row in (("VN", HALL), ("NN", FLAT)):
            sheet = book.add_worksheet(name)
            sheet.write_row(0, 0, TITLES.split(","))
            sheet.write_row(1, 0, row.split(","))
    assert "(`VN`, `NN`); choose one with --sheet" in batch(None, name="sites.xlsx").stderr
    batch(None, "--sheet", "nn", name="sites.xlsx")
    assert totals(tmp_path / "bills.csv") == {"Žltý dom": "218.25"}


def test_partitioned_parquet(batch, tmp_path):
    for name, energy in (
        ("tariff=D2/part.10", 2500),
        ("tariff=D2/part.2", -1),
        ("tariff=D2/part.1", 0),
        ("tariff=D1/a", 0),
    ):
        file = tmp_path / "sites" / f"{name}.parquet"
        file.parent.mkdir(parents=True, exist_ok=True)
        pl.DataFrame(
            {"id": name, "start": date(2023, 1, 1), "end": date(2023, 12, 31), "energy": energy}
        ).write_parquet(file)
    (tmp_path / "sites" / "_SUCCESS").touch()
    assert batch(None, name="sites").exit_code == 1
    assert list(totals(tmp_path / "bills.csv").values()) == ["15.85", "54.97", "218.25"]
    (reject,) = read_rows(tmp_path / "bills.rejects.csv")
    assert (reject["file"], reject["row"], reject["input"]) == (
        "sites/tariff=D2/part.2.parquet",
        "1",
        "energy",
    )
    assert "is read as input" in batch(None, name="sites", out="sites/bills.parquet").stderr


def test_text_stays_text_in_every_format(batch, tmp_path):
    ids = ["007", "=1+1", "@SUM(A1)", "http://example.org", "1e5"]
    content = "\n".join([TITLES, *(HALL.replace("007", each) for each in ids), "+1,X9"])
    for out in ("bills.csv", "bills.xlsx", "bills.parquet"):
        assert batch(content, out=out).exit_code == 1
    assert list(totals(tmp_path / "bills.csv")) == ["007", "'=1+1", "'@SUM(A1)", *ids[3:]]
    assert read_rows(tmp_path / "bills.rejects.csv")[0]["id"] == "'+1"
    expected = [(each, date(2023, 3, 31), Decimal("5827.63")) for each in ids]
    assert pl.read_parquet(tmp_path / "bills.parquet").select("id", "end", "total").rows() == expected
    sheet = fastexcel.read_excel(tmp_path / "bills.xlsx").load_sheet(0).to_polars()
    assert sheet.select("id", pl.col("end").dt.date(), "total").rows() == [
        (a, b, float(c)) for a, b, c in expected
    ]
    with zipfile.ZipFile(tmp_path / "bills.xlsx") as archive:
        assert b"<f>" not in archive.read("xl/worksheets/sheet1.xml")


def test_output_for_slovak_excel(batch, tmp_path):
    result = batch(CLEAN, "--decimal-comma", "--lang", "sk")
    assert (tmp_path / "bills.csv").read_bytes().startswith(b"\xef\xbb\xbfid;start;")
    assert totals(tmp_path / "bills.csv", ";") == {"007": "5827,63", "Žltý dom": "218,25"}
    assert "nevyhodnotené" in read_rows(tmp_path / "bills.csv", ";")[0]["notes"]
    assert "6 045,88 €" in result.stdout


def test_more_rows_than_a_sheet_holds(batch, tmp_path, monkeypatch):
    monkeypatch.setattr(output, "SHEET_ROWS", 2)
    assert "write CSV or Parquet" in batch(CLEAN, out="bills.xlsx").stderr
    assert [each.name for each in tmp_path.iterdir()] == ["sites.csv"]


def test_a_lazy_frame_with_units_and_narrow_floats():
    site = {"tariff": "D2", "start": date(2023, 1, 1), "end": date(2023, 12, 31), "^name.*$": "x"}
    sites = pl.LazyFrame({**site, "Energy (GWh)": pl.Series([100.1, -1], dtype=pl.Float32)})
    batch = bundled(WEST).bill_frame(sites, ignore=["^name.*$"])
    assert batch.bills["distribution"].to_list() == [Decimal("1301800.50")]
    assert batch.rejects.select("row", "input").rows() == [(1, "energy")]
    with pytest.raises(sadzba.ContextError, match="must be a Polars frame"):
        bundled(WEST).bill_frame([site])


def test_a_day_beyond_the_calendar_and_a_frame_that_cannot_be_read(tmp_path):
    start = pl.Series([19358, 3_000_000, 2**31 - 1], dtype=pl.Int32).cast(pl.Date)
    batch = bundled(WEST).bill_frame(
        pl.DataFrame({"tariff": "D2", "start": start, "end": "2023-12-31", "energy": 2500})
    )
    assert batch.cents["total"].to_list() == [21825]
    assert batch.rejects["input"].to_list() == ["start", "start"]
    with pytest.raises(sadzba.SadzbaError, match="cannot read the table of sites"):
        bundled(WEST).bill_frame(pl.scan_csv(tmp_path / "none.csv"))


def test_an_add_on():
    contexts = [dict(zip(TITLES.split(","), row.split(","), strict=True)) for row in (HALL, FLAT)]
    bills = assert_agrees(sadzba.load(WEST, addons=["nuclear-levy"]), as_frame(contexts)).bills
    assert bills["nuclear_levy"].cast(pl.String).to_list() == ["294.30", "8.18"]


def test_an_operator_s_rows_each_go_to_the_version_in_force(tmp_path):
    (tmp_path / "later.tariff").write_text(AMENDMENT, encoding="utf-8")
    operator = sadzba.load("46566538", decisions=tmp_path)
    periods = [
        ("2024-02-01", "2024-02-29"),
        ("2023-03-01", "2023-03-31"),
        ("2023-12-01", "2024-01-31"),
        ("2010-01-01", "2010-01-31"),
        ("x", "y"),
    ]
    contexts = [{"tariff": "D2", "start": start, "end": end, "energy": 1000} for start, end in periods]
    batch = operator.bill_frame(as_frame(contexts))
    assert [str(each) for each in batch.bills["losses"][:2]] == ["10.00", "52.31"]
    expected = [outcome_of_bill(bill) for context in contexts[:3] for bill in operator.bills(context)]
    assert [outcome_of(row) for row in batch.bills.iter_rows(named=True)] == expected
    assert batch.rejects["row"].to_list() == [3, 4]
