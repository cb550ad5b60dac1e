"""The commands: their flags, exit statuses, JSON fields and files."""

import csv
from datetime import date
from decimal import Decimal
from pathlib import Path

import polars as pl
import pytest

from released.doors import json_lines, recorded
from released.scenarios import JSON_COMMANDS, SEO, breaks, call, fill, shape
from released.surface import parameters

LINES = "access backup_access generator_access distribution losses unmetered rk_overrun mrk_overrun"
COLUMNS = f"id start end {LINES} generator_overrun power_factor capacitive total notes".split()
REJECT_COLUMNS = ["row", "id", "input", "cite", "cause"]
AMENDED = f"{SEO} copies/9244-2024-E.tariff"
SMALL = "language/contracts.tariff language/replacing.tariff"


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    fill(tmp_path)
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("command", recorded("flags"))
def test_a_command_takes_what_it_took(command):
    then, now = recorded("flags")[command], parameters(command)
    for name, old in then.items():
        new = now[name]
        assert old["required"] or not new["required"], name
        assert new["many"] or not old["many"], name
        assert new.get("flag") == old.get("flag"), name
        if "default" in old and name != "--lang":
            assert new.get("default") == old["default"], name
        if "choices" in new:
            assert set(old["choices"]) <= set(new["choices"]), name
    assert [name for name in now.keys() - then.keys() if now[name]["required"]] == []


@pytest.mark.parametrize("command", JSON_COMMANDS)
def test_json_keeps_its_fields(command):
    result = call(command)
    assert result.exit_code == JSON_COMMANDS[command]
    assert breaks(recorded("fields")[command], shape(json_lines(result.stdout))) == []


def test_a_lost_or_retyped_field_is_a_break_and_a_new_one_is_not():
    then = {"$.total": "string", "$.lines[].cite": "string", "$.id": "null"}
    assert breaks(then, shape([{"total": "1", "lines": [{"cite": "A"}], "id": "a", "new": 1}])) == []
    assert len(breaks(then, shape([{"total": 1.0, "lines": [{"cite": "A"}, {}]}]))) == 3


@pytest.mark.parametrize(
    ("command", "shown"),
    [
        ("--version", "."),
        ("--help", "bill"),
        ("bill -h", "--explain"),
        (f"bill {SEO} contexts/steel-plant.toml", "9,173.82"),
        (f"bill {SEO} contexts/steel-plant.toml --explain", "A.VI.c"),
        (f"bill {SEO} contexts/steel-plant.toml --lang sk", "173,82"),
        (f"settle {SEO} contexts/charging-station.toml", "455.45"),
        ("meter day.csv --unit kW --stamps start --timezone UTC --allow-gaps", "2023-03"),
        (f"show {SEO} --tariff X2 --template", 'tariff = "X2"'),
        ("show language/replacing.tariff --as-file", "decision 9004/2026/E"),
        (f"diff {SMALL}", "energy_rate"),
        (f"diff {SMALL} --markdown --full", "energy_rate"),
        (f"diff {SMALL} --html", "</html>"),
        ("diff language/contracts.tariff language/contracts.tariff --exit-code", ""),
        (f"impact {AMENDED} contexts/march.json --html", "</html>"),
        (f"impact {AMENDED} contexts/march.json --markdown", "5,827.63"),
    ],
)
def test_done_is_status_0(command, shown):
    result = call(command)
    assert result.exit_code == 0
    assert shown in result.stdout


@pytest.mark.parametrize(
    "command",
    [
        f"change {SEO} contexts/change.toml",
        "check broken.tariff",
        "fmt --check crooked.tariff",
        "list --decisions .",
    ],
)
def test_a_finding_is_status_1(command):
    assert call(command).exit_code == 1


@pytest.mark.parametrize(
    "command",
    [
        "no-such-command",
        "bill",
        f"bill {SEO} low.json",
        f"bill {SEO} low.json --json",
        f"bill {SEO} absent.toml",
        f"bill {SEO} contexts/march.json --reading overrun=sideways",
        "bill broken.tariff contexts/march.json",
        f"change {SEO} contexts/march.json",
        f"settle {SEO} contexts/march.json",
        "check absent.tariff",
        "fmt absent.tariff",
        "meter good.csv",
        "show 1/1999/E",
        f"diff {SEO} 1/1999/E",
        f"impact {AMENDED} absent.csv",
        "list --decisions absent",
        f"batch {SEO} absent.csv --out bills.csv",
        f"batch {SEO} good.csv --out bills.doc",
    ],
)
def test_unusable_input_is_status_2_and_prints_no_result(command):
    result = call(command)
    assert (result.exit_code, result.stdout) == (2, "")
    assert result.stderr


def test_fmt_mends_a_file_in_place():
    assert call("fmt crooked.tariff").exit_code == 0
    assert call("fmt --check crooked.tariff").exit_code == 0


def released_columns(titles, released):
    """Later columns may stand among them, but their order stays."""
    return [title for title in titles if title in released]


def rows_of(name, **dialect):
    return list(csv.DictReader(Path(name).read_text(encoding="utf-8").splitlines(), **dialect))


def test_batch_writes_its_columns():
    assert call(f"batch {SEO} sites.csv --ignore owner --out bills.csv").exit_code == 1
    (bill,), (reject,) = rows_of("bills.csv"), rows_of("bills.rejects.csv")
    assert released_columns(bill, COLUMNS) == COLUMNS
    assert (bill["id"], bill["start"], bill["unmetered"], bill["total"]) == (
        "007",
        "2023-03-01",
        "0.00",
        "5827.63",
    )
    assert released_columns(reject, REJECT_COLUMNS) == REJECT_COLUMNS
    assert [reject[name] for name in REJECT_COLUMNS[:4]] == ["3", "008", "rk", "A.I.g.1"]


def test_batch_writes_its_other_formats():
    call(f"batch {SEO} sites.csv --ignore owner --out slovak.csv --decimal-comma --rejects left.csv")
    (bill,) = rows_of("slovak.csv", delimiter=";")
    assert (bill["\ufeffid"], bill["total"]) == ("007", "5827,63")
    assert Path("left.csv").exists()

    call(f"batch {SEO} good.csv --out bills.parquet")
    bills = pl.read_parquet("bills.parquet")
    assert released_columns(bills.columns, COLUMNS) == COLUMNS
    assert bills.select("id", "end", "total").rows() == [("007", date(2023, 12, 31), Decimal("218.25"))]

    call(f"batch {SEO} good.csv --out bills.xlsx")
    assert pl.read_excel("bills.xlsx").select("id", "total").rows() == [("007", 218.25)]
