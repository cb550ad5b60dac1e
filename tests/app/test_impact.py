"""The same customers under two versions. Amounts are worked out by hand from the two decisions' rates."""

import json

import pytest

from support import run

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
