"""`sadzba meter` and `bill --meter`, also on the reference files where they are at hand."""

import json
import subprocess
import sys
from decimal import Decimal

import pytest

from meter_files import plain, shaped, text
from support import ROOT, run

SHARED = ROOT.parent / "shared" / "meter"
with_reference = pytest.mark.skipif(not SHARED.exists(), reason="the reference files are not here")
SITE = 'tariff = "X2"\nmrk = 620\nrk = 560\nrk_type = "12m"\n'


def printed(*arguments):
    result = run(*arguments, "--json")
    assert result.exit_code == 0, result.output
    return [json.loads(line) for line in result.stdout.splitlines()]


def reference(name):
    return json.loads((SHARED / "expected.json").read_text(encoding="utf-8"))[name]


@pytest.fixture
def files(tmp_path):
    (tmp_path / "site.toml").write_text(SITE, encoding="utf-8")
    powers = shaped("2023-07-01", "2023-07-01", lambda time: "600.5" if time.hour == 9 else 100)
    (tmp_path / "day.csv").write_bytes(text(plain(powers)))
    (tmp_path / "gap.csv").write_bytes(text(plain(powers)[:9] + plain(powers)[10:]))
    return tmp_path


def test_a_month_as_json_and_as_a_table(files):
    assert printed("meter", files / "day.csv") == [
        {
            "id": None,
            "month": "2023-07",
            "start": "2023-07-01",
            "end": "2023-07-01",
            "intervals": 96,
            "missing": 0,
            "energy": "2900.5",
            "peak": "600.5",
            "peak_time": "2023-07-01T09:00+02:00",
        }
    ]
    last = run("meter", files / "day.csv").stdout.splitlines()[-1]
    assert last.split() == ["2023-07", "96", "2,900.5", "600.5", "2023-07-01", "09:00"]


def test_a_gap_is_unusable_input_until_it_is_allowed(files):
    for command in (["meter"], ["bill", "0243/2023/E", files / "site.toml", "--meter"]):
        result = run(*command, files / "gap.csv")
        assert (result.exit_code, result.stdout) == (2, "")
        assert result.stderr.startswith(f"error: {files / 'gap.csv'}, row 9: a gap")
    assert printed("meter", files / "gap.csv", "--allow-gaps")[0]["missing"] == 1
    (bill,) = printed(
        "bill", "0243/2023/E", files / "site.toml", "--meter", files / "gap.csv", "--allow-gaps"
    )
    assert bill["notes"][0]["name"] == "meter_gaps"


def test_an_option_without_its_file_is_refused(files):
    result = run("bill", "0243/2023/E", files / "site.toml", "--unit", "kW")
    assert (result.exit_code, "give one with --meter" in result.stderr) == (2, True)


def test_the_options_import_nothing_heavy():
    code = "import sys, sadzba.commands.options.meter; print({'numpy', 'polars'} & {*sys.modules})"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_the_demos_year(tmp_path):
    year = tmp_path / "year.csv"
    subprocess.run([sys.executable, ROOT / "examples" / "make_meter_file.py", year], check=True)
    energy = sum(Decimal(line.split(",")[1]) for line in year.read_text(encoding="utf-8").splitlines()[1:])
    assert sum(Decimal(each["energy"]) for each in printed("meter", year)) == energy
    assert len(printed("bill", "0243/2023/E", ROOT / "examples" / "sawmill.toml", "--meter", year)) == 12


@with_reference
@pytest.mark.parametrize("name", ["steel-2023.csv", "ssd-2023-03.csv", "zsd-2023-10.xls"])
def test_the_reference_figures(name):
    found = printed("meter", SHARED / name, "--decision", "0148/2023/E")
    for month, figures in zip(found, reference(name)["months"], strict=True):
        assert {key: str(month[key]) for key in figures} == figures


@with_reference
def test_the_market_operators_day():
    (month,) = printed("meter", SHARED / "okte-mscons.xml")
    assert (month["month"], month["intervals"], month["energy"]) == ("2026-05", 96, "0.609")


@with_reference
@pytest.mark.parametrize("number", ["0243/2023/E", "0148/2023/E"])
def test_the_steel_plants_bills(number, files):
    bills = printed("bill", number, files / "site.toml", "--meter", SHARED / "steel-2023.csv")
    wanted = [each for each in reference("steel-2023.csv")["bills"] if each["decision"] == number]
    for bill, figures in zip(bills, wanted, strict=True):
        bill["lines"] = {line["name"]: line["amount"] for line in bill["lines"]}
        assert {key: bill[key] for key in figures} == figures


@with_reference
def test_the_steel_plants_original_file():
    options = "--column time=date --column energy=Usage_kWh --stamps end --timezone Asia/Seoul"
    months = printed("meter", SHARED / "steel-2018-original.csv", *options.split())
    assert (months[0]["month"], months[0]["energy"], months[0]["peak"]) == ("2018-01", "126238.29", "612.56")
    assert (len(months), sum(each["intervals"] for each in months)) == (12, 35040)


def test_a_command_advises_its_own_flags(files):
    (files / "other.csv").write_text("t,P\n2023-07-01 00:00,5\n", encoding="utf-8")
    naming = ("--column", "time=t", "--column", "energy=P")
    assert "with --allow-gaps" in run("meter", files / "gap.csv").stderr
    assert "--column time=TITLE --column energy=TITLE" in run("meter", files / "other.csv").stderr
    assert "give --unit kWh or --unit kW" in run("meter", files / "other.csv", *naming).stderr
