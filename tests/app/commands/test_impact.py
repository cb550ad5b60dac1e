"""The same customers under two versions. Amounts are worked out by hand from the two decisions' rates."""

import json
import os
from threading import Thread

import polars as pl
import pytest

import sadzba
from sadzba.batch import metered
from sadzba.batch.impact import Impact
from sadzba.decision import engine_of
from sadzba.readers.sites import grid
from support import ROOT, bundled, cases, run
from tables import as_frame, winter

SITES = """\
id;Sadzba;start;end;breaker;phases;energy (MWh)
<small>;C1;1. 1. 2030;31. 12. 2030;25;3;0,5
shop;C2;1. 1. 2030;31. 12. 2030;25;3;10
bakery;C2;1. 1. 2030;31. 12. 2030;25;3;1
part month;C2;1. 1. 2030;15. 1. 2030;25;3;1
broken;C2;1. 1. 2030;31. 12. 2030;25;3;1;stray
"""


@pytest.fixture
def sites(tmp_path):
    path = tmp_path / "sites.csv"
    path.write_bytes(SITES.encode("cp1250"))
    return path


def figures(entry):
    return tuple(entry[each] for each in ("old", "new", "difference", "percent"))


def test_a_table_of_sites_whatever_the_dates(sites):
    result = run("impact", "0091/2018/E", "0157/2019/E", sites, "--json")
    impact = json.loads(result.stdout)
    assert (result.exit_code, impact["customers"], impact["compared"]) == (1, 5, 3)
    assert figures(impact["total"]) == ("1066.36", "1024.52", "-41.84", "-3.92")
    assert {x["name"]: x["difference"] for x in impact["lines"]} == {
        "access": "13.14",
        "distribution": "-68.81",
        "losses": "13.83",
    }
    assert [(x["tariff"], x["customers"], x["difference"]) for x in impact["tariffs"]] == [
        ("C1", 1, "3.90"),
        ("C2", 2, "-45.74"),
    ]
    assert [(x["id"], x["difference"]) for x in impact["winners"]] == [
        ("shop", "-44.23"),
        ("bakery", "-1.51"),
    ]
    assert [x["id"] for x in impact["losers"]] == ["<small>"]
    assert [(x["id"], x["by"]) for x in impact["refused"]] == [("part month", "old"), ("broken", "both")]


def test_only_the_largest_are_listed(sites):
    impact = json.loads(run("impact", "0091/2018/E", "0157/2019/E", sites, "--json", "--top", 1).stdout)
    assert ([x["id"] for x in impact["winners"]], impact["pay_less"]) == (["shop"], 2)


def test_the_page_has_a_chart_and_keeps_ids_as_text(sites):
    page = run("impact", "0091/2018/E", "0157/2019/E", sites, "--html").stdout
    assert (page.count("<svg"), page.count("<rect")) == (2, 6)
    assert "&lt;small&gt;" in page


def test_those_whom_the_new_version_refuses(tmp_path):
    site = {"id": "hall", "tariff": "X2", "start": "2023-03-01", "end": "2023-03-31", "mrk": 1000, "rk": 300}
    site |= {"rk_type": "12m", "peak": 280, "energy": 1000, "force_majeure": False}
    (tmp_path / "hall.json").write_text(json.dumps(site), encoding="utf-8")
    result = run("impact", "0148/2023/E", "0177/2025/E", tmp_path / "hall.json")
    assert result.exit_code == 1
    assert "Refused by 0177/2025/E, the new version: 1" in result.stdout
    assert "RK must lie between 500 kW" in " ".join(result.stdout.split())


def test_contexts_that_neither_version_bills_are_unusable(tmp_path):
    (tmp_path / "site.toml").write_text('tarif = "X2"', encoding="utf-8")
    result = run("impact", "0148/2023/E", "0177/2025/E", tmp_path / "site.toml")
    assert (result.exit_code, result.stdout) == (2, "")
    assert "did you mean `tariff`" in result.stderr


def test_a_table_gives_the_figures_of_its_rows_one_by_one(tmp_path, monkeypatch):
    monkeypatch.setattr(grid, "PART_ROWS", 70)
    old, new = "0148/2023/E", "0177/2025/E"
    contexts = [each["context"] for each in cases("bills") if each["decision"] in (old, new)]
    months = [{"month": "2023-01", "energy": 100}, {"month": "2023-02", "energy": 200}]
    contexts += [{"tariff": "x4-d2", "breaker": 25, "phases": 3, "months": months}, *contexts[:40]]
    path, expected = (
        tmp_path / "sites.csv",
        Impact(*(engine_of(bundled(each)).program for each in (old, new)), None, 30, lists_all=True),
    )
    for row, context in enumerate(contexts, 2):
        expected.add(f"{path}, row {row}", context)
    as_frame([x | {"months": json.dumps(months)} if "months" in x else x for x in contexts]).write_csv(path)
    impact = json.loads(run("impact", old, new, path, "--json", "--top", 30).stdout)
    assert impact == expected.to_dict()
    assert impact["compared"] > 100 and {x["by"] for x in impact["refused"]} == {"old", "new", "both"}


def test_refusals_are_counted_in_full_and_listed_in_part(sites):
    sites.write_text(SITES + "other;C7;1. 1. 2030;31. 12. 2030;25;3;1\n" * 3, encoding="utf-8")
    report = run("impact", "0091/2018/E", "0157/2019/E", sites, "--top", 1).stdout
    assert "under both: 3 of 8" in report and "Refused by both: 4" in report and "and 3 more" in report


@pytest.mark.parametrize("name", ["hall.json", "halls.csv"])
def test_a_charge_that_one_version_cannot_evaluate_is_noted(tmp_path, name):
    site = {"tariff": "X2", "start": "2023-03-01", "end": "2023-03-31", "mrk": 500, "rk": 400}
    site |= {"rk_type": "12m", "peak": 280, "energy": 90000, "reactive": 80000}
    path = tmp_path / name
    path.write_text(json.dumps(site) if "json" in name else as_frame([site]).write_csv(), encoding="utf-8")
    command = ("impact", "0243/2023/E", "0148/2023/E", path)
    one_sided, shared = json.loads(run(*command, "--json").stdout)["notes"]
    assert (one_sided["by"], one_sided["customers"], shared["by"]) == ("new", 1, "both")
    assert "not evaluated, for lack of energy_cp1" in one_sided["message"]
    report = " ".join(run(*command).stdout.split())
    assert "skews the difference" in report and "Notes under 0148/2023/E, the new version, only" in report


def test_with_meter_data(tmp_path, monkeypatch):
    monkeypatch.setattr(metered, "_BILLS_IN_A_PART", 2)
    site = {"tariff": "X2", "mrk": 500, "rk": 400, "rk_type": "12m"}
    pl.concat([winter("a", 100, 50), winter("b", 10, 10)]).write_csv(tmp_path / "meter.csv")
    as_frame([{"id": name, **site} for name in ("a", "lost", "b")]).write_csv(tmp_path / "sites.csv")
    (tmp_path / "a.json").write_text(json.dumps({"id": "a", **site}), encoding="utf-8")
    files = (tmp_path / "sites.csv", tmp_path / "a.json", "--meter", tmp_path / "meter.csv")
    impact = json.loads(run("impact", "0243/2023/E", "0148/2023/E", *files, "--json").stdout)
    assert (impact["compared"], [(x["id"], x["by"]) for x in impact["refused"]]) == (3, [("lost", "both")])
    # Twice 297 600 and 134 400 kWh, and once 29 760 and 26 880, at 0.009874 €.
    assert {x["name"]: x["old"] for x in impact["lines"]}["distribution"] == "9090.40"
    meter = sadzba.Meter(tmp_path / "meter.csv")
    bills = [
        bill for name in "aab" for bill in bundled("0148/2023/E").bills({"id": name, **site}, meter=meter)
    ]
    assert impact["total"]["new"] == str(sum(bill.total for bill in bills))


def test_json_lines_may_be_named_json(tmp_path):
    site = {"tariff": "C2", "start": "2030-01-01", "end": "2030-12-31", "breaker": 25, "phases": 3}
    lines = (json.dumps({**site, "energy": energy}) + "\n" for energy in (1000, 10000))
    (tmp_path / "sites.json").write_text("".join(lines), encoding="utf-8")
    result = run("impact", "0091/2018/E", "0157/2019/E", tmp_path / "sites.json", "--json")
    assert json.loads(result.stdout)["total"]["difference"] == "-45.74"


@pytest.mark.skipif(os.name != "posix", reason="needs a named pipe")
def test_meter_data_from_a_pipe_serves_both_versions(tmp_path):
    os.mkfifo(pipe := tmp_path / "meter")
    Thread(target=pipe.write_text, args=[winter("a", 10, 10).write_csv()], daemon=True).start()
    (tmp_path / "sites.csv").write_text("id,tariff,mrk,rk,rk_type\na,X2,500,400,12m", encoding="utf-8")
    result = run("impact", "0243/2023/E", "0148/2023/E", tmp_path / "sites.csv", "--meter", pipe, "--json")
    # Two months of 400 kW at 4.5545 €.
    assert json.loads(result.stdout)["lines"][0]["old"] == "3643.60"


def test_the_lines_have_their_labels_in_both_languages():
    arguments = "impact", "0148/2023/E", "0177/2025/E", ROOT / "examples" / "steel-plant.toml"
    assert "  RK overrun  " in run(*arguments).stdout
    assert "  Prekročenie RK  " in run(*arguments, "--lang", "sk").stdout
