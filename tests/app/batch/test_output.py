"""The two files of a batch, and its summary."""

import json
from pathlib import Path

import polars as pl
import pytest

from sadzba.batch.billed_days import BilledDays
from support import bundled, run
from tables import read_rows

WEST = "0243/2023/E"
TITLES = "id,tariff,start,end,energy\n"
GOOD, BAD = "a,D2,2023-01-01,2023-12-31,2500\n", "b,D2,2023-01-01,2023-12-31,-1\n"


@pytest.mark.parametrize("held", ["bills.csv", "bills.rejects.csv"])
@pytest.mark.parametrize("rows", [GOOD, GOOD + BAD])
@pytest.mark.parametrize("earlier", [["bills.csv", "bills.rejects.csv"], []])
def test_a_file_that_is_held_open_leaves_both_as_they_were(tmp_path, monkeypatch, held, rows, earlier):
    before = {name: f"earlier {name}" for name in [*earlier, held]} | {"sites.csv": TITLES + rows}
    for name, text in before.items():
        (tmp_path / name).write_text(text)
    replace = Path.replace

    def as_on_windows(path, target):
        if held in (path.name, target.name):
            raise PermissionError(13, "Access is denied")
        return replace(path, target)

    monkeypatch.setattr(Path, "replace", as_on_windows)
    result = run("batch", WEST, tmp_path / "sites.csv", "--out", tmp_path / "bills.csv")
    assert result.exit_code == 2 and f"cannot replace {tmp_path / held}:" in result.stderr
    assert {each.name: each.read_text() for each in tmp_path.iterdir()} == before


def test_the_summary_counts_the_notes_by_name(tmp_path):
    # The last row goes to the interpreter, and the others are billed by columns.
    (tmp_path / "sites.csv").write_text(
        "id;tariff;start;end;energy;months\n"
        "a;D2;1.1.2023;30.6.2023;2.500;\n"
        "b;D2;1.1.2023;30.6.2023;900;\n"
        "a;D2;30.6.2023;31.12.2023;900;\n"
        "b;D2;1.7.2023;31.12.2023;900;\n"
        'c;D2;;;;"[{""month"": ""2023-01"", ""energy"": ""2,500""}]"\n'
    )
    result = run("batch", WEST, tmp_path / "sites.csv", "--out", tmp_path / "bills.csv", "--json")
    notes = json.loads(result.stdout)["notes"]
    assert (notes["ambiguous_number"], notes["billed_twice"]) == (2, 1) and "first `a`" in result.stderr
    bills = read_rows(tmp_path / "bills.csv")
    assert ["same site" in row["notes"] for row in bills] == [False, False, True, False, False]
    assert sum(notes.values()) == sum(len(row["notes"].split(" | ")) for row in bills if row["notes"])


def test_a_frame_notes_a_site_billed_twice():
    sites = {"id": ["a", None, "a", None], "tariff": "D2", "start": "2023-01-01", "end": "2023-12-31"}
    notes = bundled(WEST).bill_frame(pl.DataFrame(sites | {"energy": 1})).bills["notes"].fill_null("")
    assert ["same site" in each for each in notes] == [False, False, True, False]


@pytest.mark.parametrize("part_rows", [1, 3, 50])
def test_days_billed_twice_are_found_across_parts(part_rows):
    periods = [(str(at % 7), at * 3, at * 3 + at * 5 % 31) for at in range(50)]
    expected = [
        any(x == site and last >= start for x, _, last in periods[:at])
        for at, (site, start, _) in enumerate(periods)
    ]
    bills = pl.DataFrame(periods, {"id": pl.String, "start": pl.Date, "end": pl.Date}, orient="row")
    billed = BilledDays("en")
    parts = bills.with_columns(notes=pl.lit(None, pl.String)).iter_slices(part_rows)
    assert pl.concat(map(billed.noted, parts))["notes"].is_not_null().to_list() == expected
    assert any(expected) and not all(expected)
