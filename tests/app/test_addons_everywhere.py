"""What is owed, through each command and in columns."""

import json

import polars as pl
import pytest

import sadzba
from sadzba.decision import engine_of
from sadzba.interpreter.columns.frames import price_frame
from sadzba.interpreter.context import choose_readings
from support import ROOT, amounts, run

SEO = "0243/2023/E"
PLANT = ROOT / "examples" / "steel-plant.toml"
HINT = "In 2023 and 2024 a government cap held prices at those of 2022; to see it, add --with price-cap"
SITE = {"tariff": "X2", "mrk": 500, "rk": 400, "rk_type": "12m", "peak": 410, "energy": 90_000}


def household(year, **more):
    return {"tariff": "D2", "start": f"{year}-01-01", "end": f"{year}-12-31", "energy": 2500, **more}


@pytest.fixture
def saved(tmp_path):
    def path_of(context):
        path = tmp_path / "site.json"
        path.write_text(json.dumps(context), encoding="utf-8")
        return path

    return path_of


def test_a_bill_without_the_cap_says_so_once(saved):
    assert run("bill", SEO, PLANT).stdout.endswith(f"\n\n{HINT}\n")
    assert "vládny strop" in run("bill", SEO, PLANT, "--lang", "sk", "--with", "vat").stdout.splitlines()[-1]
    months = [{"month": month} for month in ("2024-11", "2024-12", "2025-01")]
    several = saved(
        {**SITE, "months": [{**x, "peak": 1, "energy": 1} for x in months], "peak": None, "energy": None}
    )
    assert run("bill", "46566538", several).stdout.count(HINT) == 1


def test_no_hint_with_the_cap_in_other_years_or_in_json(saved):
    results = [
        run("bill", SEO, PLANT, "--with", "owed"),
        run("bill", SEO, saved(household(2025))),
        run("bill", SEO, PLANT, "--json"),
    ]
    assert [(each.exit_code, "--with" in each.output) for each in results] == [(0, False)] * 3
    assert json.loads(results[-1].stdout)["notes"] == []


def test_the_hint_comes_from_the_add_ons_file(saved, tmp_path):
    own = 'addon price-cap\n  hint from 2025 "Mine # 1"  # A comment\ncharge price_cap = -1 €  § 1\n'
    (tmp_path / "own.tariff").write_text(own, encoding="utf-8")
    assert "--with" not in run("bill", SEO, PLANT, "--decisions", tmp_path).stdout
    later = run("bill", SEO, saved(household(2025)), "--decisions", tmp_path)
    assert later.stdout.endswith("Mine # 1; to see it, add --with price-cap\n")


def test_ordinary_months_and_years_stay_in_columns():
    given = {"tps_rate": 17, "tss_rate": 8, "vat_rate": 23}
    contexts = [household(2023), household(2024), household(2025, **given), household(2026, vat_rate=19)]
    for month, last in (("2023-02", 28), ("2023-10", 31), ("2024-12", 31), ("2025-01", 31)):
        days = {"start": f"{month}-01", "end": f"{month}-{last}"}
        contexts += [{**SITE, **days, **given, "system_group": group, "levy_share": 70} for group in (1, 3)]
    names = dict.fromkeys(name for context in contexts for name in context)
    frame = pl.DataFrame({name: [str(x[name]) if name in x else None for x in contexts] for name in names})
    decision = sadzba.load(SEO, addons=["owed", "excise"])
    program = engine_of(decision).program
    _, left_to_the_interpreter = price_frame(program, frame, choose_readings(program, {}), program.charges)
    assert not any(left_to_the_interpreter)
    for context, row in zip(contexts, decision.bill_frame(frame).bills.to_dicts(), strict=True):
        assert {name: str(row[name]) for name in program.charges if row[name]} == amounts(
            decision.bill(context)
        )


def test_show_lists_the_earlier_prices():
    rates = json.loads(run("show", SEO, "--with", "owed", "--tariff", "X2", "--json").stdout)["rates"]
    assert {(x["value"], x["version"]) for x in rates if x["name"] == "loss_rate@2022"} == {
        ("0.00507", "seo-2022")
    }
    assert not [each for each in rates if each["name"] in ("subtotal", "price_cap")]


def test_the_cap_absorbs_a_dearer_amendment(tmp_path):
    amendment = tmp_path / "dearer.tariff"
    amendment.write_text(
        f"decision 0500/2024/E  amends {SEO}  valid 2024-01-01\n"
        "replace rates loss_rate in €/kWh by tariff\n  | D2 | 0,06 |\n",
        encoding="utf-8",
    )
    sites = tmp_path / "sites.csv"
    sites.write_text("tariff,start,end,energy\nD2,2024-01-01,2024-12-31,2500\n", encoding="utf-8")
    impact = json.loads(run("impact", SEO, amendment, sites, "--with", "price-cap", "--json").stdout)
    assert impact["total"]["old"] == impact["total"]["new"] == "116.15"
    changes = json.loads(run("diff", SEO, amendment, "--with", "owed", "--json").stdout)["changes"]
    assert [each["new"] for each in changes if "loss_rate" in each["name"]] == ["0.060000"]


def test_the_cap_is_explained():
    explained = " ".join(run("bill", SEO, PLANT, "--with", "price-cap", "--explain").stdout.split())
    assert "in 2022 0.00507 €/kWh × energy" in explained
    assert "Losses with the cap 640.03 € − losses 2,919.64 €." in explained
    assert (
        "loss_rate@2022 = 0.00507 €/kWh" in run("bill", SEO, PLANT, "--with", "price-cap", "--trace").stdout
    )


def test_settle_corrects_the_tax_and_explains_it(saved):
    site = {"tariff": "X4-D2", "breaker": 25, "phases": 3, "municipal_flats_misused": True}
    context = saved({**site, "months": [{"start": "2024-01-01", "end": "2024-12-31", "energy": 1000}]})
    result = run(
        "settle", "0148/2023/E", context, "--with", "price-cap", "--with", "vat", "--explain", "--json"
    )
    corrections = {each["name"]: each["amount"] for each in json.loads(result.stdout)["lines"]}
    # 207.84 for 58.01 €, and 30.30 for 19.70 €. VAT is 50.11 for 18.02 €, with losses capped at 12.41 €.
    assert corrections == {"access": "149.83", "distribution": "10.60", "vat": "32.09"}


def test_what_is_owed_is_proved(tmp_path):
    for number, valid in (("2022", "2022-01-01 to 2022-12-31"), ("2023", "2023-01-01 to 2027-12-31")):
        (tmp_path / f"{number}.tariff").write_text(
            f'decision 0007/{number}/E  operator "Príklad s.r.o."  ico "00000007"  valid {valid}\n'
            "use common/period\ntariffs T1\ninput energy: kWh summed\n"
            f"charge losses = {number} €/GWh * energy  § 1\n",
            encoding="utf-8",
        )
    result = run("check", tmp_path / "2023.tariff", "--with", "owed", "--prove", "--json")
    assert json.loads(result.stdout)["proof"]["proved"], result.stdout
