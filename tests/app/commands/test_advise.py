"""`sadzba advise`, for one site and for a table."""

import csv
import json
import tomllib
from decimal import Decimal

import pytest

import meter_files
from support import ROOT, bundled, run

SEO = "0243/2023/E"
SITE = {
    "tariff": "X2",
    "mrk": 1000,
    "history": [{"start": "2023-01-01", "rk": 600, "rk_type": "12m"}],
    "months": [{"month": f"2024-0{month}", "peak": 400, "energy": 10_000} for month in (1, 2, 3)],
}
# 200 kW less at 4.5545 € for three months.
SAVING = "2732.70"


@pytest.fixture
def site(tmp_path):
    (path := tmp_path / "site.json").write_text(json.dumps(SITE))
    return path


def test_the_json_goes_back_into_the_context(site, tmp_path):
    advice = json.loads(
        run("advise", SEO, site, "--json", "--only", "rk_type=12m,3m", "--only", "tariff=X2").output
    )
    assert advice["saving"] == SAVING
    site.write_text(json.dumps(SITE | {"history": advice["history"]}))
    assert run("change", SEO, site, "--audit").exit_code == 0
    bills = map(json.loads, run("bill", SEO, site, "--json").output.splitlines())
    assert sum(Decimal(bill["total"]) for bill in bills) == Decimal(advice["total"])


def test_the_report_in_both_languages(site):
    english, slovak = (" ".join(run("advise", SEO, site, "--lang", x).output.split()) for x in ("en", "sk"))
    assert "saves 2,732.70 € against changing nothing" in english
    assert "2023-12-31 2024-01-01 RK 400 kW, type of RK 12-month § A.I.h.1" in english
    assert "31. 12. 2023 1. 1. 2024 RK 400 kW, typ RK dvanásťmesačná § A.I.h.1" in slovak
    assert "preukázateľne najlacnejší" in slovak


def test_a_history_from_toml_comes_back_as_json():
    path = ROOT / "examples" / "dryer.toml"
    context = tomllib.loads(path.read_text(encoding="utf-8"))
    advice = json.loads(run("advise", SEO, path, "--json", "--max-changes", 0).output)
    assert advice["history"] == [{"start": "2023-01-01", "rk": "900 kW", "rk_type": "12m"}]
    assert advice["total"] == str(sum(bill.total for bill in bundled(SEO).bills(context)))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--only", "tariff"], "NAME=a,b"),
        (["--only", "tariff=X2", "--only", "tariff=X1"], "twice"),
        (["--margin", "much"], "no percentage"),
        (["--decimal-comma"], "--out"),
    ],
)
def test_an_unusable_option(site, options, words):
    result = run("advise", SEO, site, *options)
    assert (result.exit_code, words in result.output) == (2, True), result.output


def flat(kw, year):
    return meter_files.shaped(f"{year}-01-01", f"{year}-03-31", lambda _: kw)


def test_an_older_meter_file_is_moved_to_the_year(site, tmp_path):
    site.write_text(json.dumps({name: value for name, value in SITE.items() if name != "months"}))
    (meter := tmp_path / "meter.csv").write_bytes(meter_files.text(meter_files.plain(flat(400, 2021))))
    advice = json.loads(run("advise", SEO, site, "--meter", meter, "--year", 2024, "--json").output)
    assert (advice["saving"], advice["months"][0]["start"]) == (SAVING, "2024-01-01")


def test_a_table_of_sites_is_ranked_by_saving(tmp_path):
    sites, meter, out = (tmp_path / name for name in ("sites.csv", "meter.csv", "advice.csv"))
    history = json.dumps(SITE["history"])
    rows = [[name, "X2", 1000, history] for name in ("=small", "large", "unmetered")]
    with sites.open("w", newline="") as file:
        csv.writer(file).writerows([["id", "tariff", "mrk", "history"], *rows])
    meter.write_bytes(
        meter_files.text(meter_files.of_sites({"=small": flat(500, 2024), "large": flat(400, 2024)}))
    )

    result = run("advise", SEO, sites, "--meter", meter, "--out", out, "--json")
    assert result.exit_code == 1
    assert json.loads(result.stdout).items() >= {"rows": 3, "advised": 2, "saving": "4099.05"}.items()
    advised = list(csv.DictReader(out.open(encoding="utf-8")))
    assert [(row["id"], row["saving"]) for row in advised] == [("large", SAVING), ("'=small", "1366.35")]
    assert json.loads(advised[0]["history"])[-1]["submitted"] == advised[0]["first_deadline"] == "2023-12-31"
    (rejected,) = csv.DictReader((tmp_path / "advice.rejects.csv").open(encoding="utf-8"))
    assert (rejected["row"], rejected["id"]) == ("4", "unmetered")


def test_too_little_meter_data_is_refused_in_a_whole_sentence(tmp_path):
    sites, meter = tmp_path / "sites.jsonl", tmp_path / "meter.csv"
    sites.write_text(json.dumps({name: SITE[name] for name in ("tariff", "mrk", "history")}))
    meter.write_bytes(meter_files.text(meter_files.plain(meter_files.load("2024-01-01", "2024-01-31"))))
    result = run("advise", SEO, sites, "--meter", meter, "--out", tmp_path / "advice.csv")
    assert "row 1: too few months to advise on: 1, and" in result.stderr


def test_a_table_can_list_each_sites_months(tmp_path):
    lines = [SITE | {"id": "a"}, SITE | {"id": "b", "months": SITE["months"][:1]}]
    (sites := tmp_path / "sites.jsonl").write_text("".join(json.dumps(each) + "\n" for each in lines))
    result = run("advise", SEO, sites, "--out", tmp_path / "advice.xlsx")
    assert "2,732.70 €" in result.stdout and "too few months" in result.stderr
    assert (tmp_path / "advice.xlsx").exists()
