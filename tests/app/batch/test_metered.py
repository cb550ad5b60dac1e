"""`batch --meter`: the bills of each site are those of that site alone with its meter data."""

import json
from datetime import datetime

import polars as pl
import pytest

import sadzba
from sadzba.batch import metered as metered_rows
from sadzba.decision import engine_of
from sadzba.engine import metered
from sadzba.loading.loader import load_text
from sadzba.meter import Meter
from support import bundled, run
from tables import as_frame, outcome_of, outcome_of_bill, quarters, read_rows, winter

WEST = "0243/2023/E"
X2 = {"tariff": "X2", "mrk": 500, "rk": 400, "rk_type": "12m"}


def one_by_one(decision, context, meter):
    return metered(engine_of(decision).program, context, {}, meter).bills(decision.bills)


def test_a_folder_of_meter_files(tmp_path):
    folder = tmp_path / "meter"
    folder.mkdir()
    winter("", 100, 110).drop("id").write_csv(folder / "007.csv")
    holed = winter("holed", 1, 1).with_row_index().filter(pl.col("index") != 3000).drop("index")
    pl.concat([holed, winter("flat", 1, 2)]).write_parquet(folder / "others.parquet")
    sites = [
        {"id": "007", **X2},
        {"id": "lost", **X2},
        {"id": "holed", **X2},
        {"id": "flat", "tariff": "D2", "start": "2023-02-15"},
    ]
    as_frame(sites).write_csv(tmp_path / "sites.csv")
    command = ("batch", WEST, tmp_path / "sites.csv", "--out", tmp_path / "bills.csv", "--meter", folder)

    assert run(*command).exit_code == 1
    bills = read_rows(tmp_path / "bills.csv")
    # 297 600, 295 680 and 2 688 kWh; in February the peak of 440 kW is 40 kW over RK.
    assert [(x["id"], x["start"], x["distribution"], x["rk_overrun"]) for x in bills] == [
        ("007", "2023-01-01", "2938.50", "0.00"),
        ("007", "2023-02-01", "2919.54", "1327.76"),
        ("flat", "2023-02-15", "34.96", "0.00"),
    ]
    lost, gap = read_rows(tmp_path / "bills.rejects.csv")
    assert (lost["row"], lost["input"], gap["row"]) == ("3", "id", "4")
    assert "no site `lost`" in lost["cause"] and "a gap" in gap["cause"]

    run(*command, "--allow-gaps")
    notes = [x["notes"] for x in read_rows(tmp_path / "bills.csv") if x["id"] == "holed"]
    assert ["gaps" in each for each in notes] == [False, True]
    assert all("not evaluated" in each for each in notes)


def test_a_trial_run_carries_its_rk_into_the_next_month():
    sites = [{"id": "trial", **X2, "trial": "capacity"}, {"id": "plain", **X2}]
    meter = pl.concat([winter("trial", 110, 50), winter("plain", 110, 50)])
    batch = bundled(WEST).bill_frame(as_frame(sites), meter=meter)
    # 440 kW at the monthly rate of 6.1620 €, also in the month whose peak is 200 kW.
    assert batch.bills["access"].cast(pl.String).to_list() == ["2711.28", "2711.28", "1821.80", "1821.80"]


def billed_alone(monkeypatch):
    """The ids of the sites that the columns leave to the interpreter, as they come."""
    alone, bill_months = [], metered_rows.bill_months

    def watched(engine, months, readings):
        alone.append(months[0].cells["id"])
        return bill_months(engine, months, readings)

    monkeypatch.setattr(metered_rows, "bill_months", watched)
    return alone


@pytest.mark.parametrize("carry", ["share to last", "max of share over the last 1 months to last"])
def test_a_value_that_cannot_be_carried_refuses_its_site(carry, monkeypatch):
    text = f"""\
decision 0001/2023/E  operator "Test s.r.o."  ico "12345678"  valid 2023-01-01 to 2023-12-31
use common/period
tariffs T1
input taken: kWh  summed
input rk: kW
input extra: kW
input last: kW
meter taken = sum of energy
charge distribution = 1 €/kWh * taken  § 1
share = 1 kW * (1 kW / rk) + extra
carry {carry}
"""
    decision, alone = sadzba.Decision(load_text(text)), billed_alone(monkeypatch)
    figures = {"sound": (5, 1), "zero": (0, 1), "zero, then lacking": (0, None), "lacking": (None, None)}
    sites = [{"id": name, "tariff": "T1", "rk": rk, "extra": x} for name, (rk, x) in figures.items()]
    meter = pl.concat([winter(name, 1, 1) for name in figures])
    batch = decision.bill_frame(as_frame(sites), meter=meter)
    assert batch.bills["id"].to_list() == ["sound", "sound", "lacking", "lacking"]
    assert batch.rejects["id"].to_list() == alone == ["zero", "zero, then lacking"]
    with pytest.raises(sadzba.SadzbaError) as refused:
        decision.bills(sites[1], meter=meter)
    assert batch.rejects["cause"][0] == refused.value.message


def test_a_household_that_has_no_rk_to_carry_stays_in_the_columns(monkeypatch):
    alone = billed_alone(monkeypatch)
    sites = [{"id": "D1", "tariff": "D1"}, {"id": "D2", "tariff": "D2"}]
    batch = bundled(WEST).bill_frame(as_frame(sites), meter=pl.concat([winter(x["id"], 1, 1) for x in sites]))
    assert (batch.bills.height, alone) == (4, [])


def test_an_event_moves_a_household_to_another_tariff():
    decision = bundled("0177/2025/E")
    house = {"tariff": "X4-D2", "breaker": 25, "phases": 3}
    sites = [{"id": "solar", **house, "generator_mrk": 5}, {"id": "plain", **house}]
    summer = datetime(2025, 6, 1), datetime(2025, 8, 1)
    meter = pl.concat([quarters(site["id"], *summer, (1, 1)) for site in sites])
    batch = decision.bill_frame(as_frame(sites), meter=meter)
    expected = [outcome_of_bill(bill) for site in sites for bill in one_by_one(decision, site, meter)]
    assert [outcome_of(row) for row in batch.bills.iter_rows(named=True)] == expected
    # July's 2 976 kWh at 0.0087 € and at 0.0232 €.
    assert batch.bills["distribution"].gather([1, 3]).cast(pl.String).to_list() == ["25.89", "69.04"]


@pytest.mark.parametrize("number", [WEST, "0148/2023/E", "51174103"])
def test_only_a_site_with_something_to_note_or_set_off_is_billed_by_itself(number, monkeypatch):
    first = {"start": "2022-01-01", "mrk": 500, "rk": 400, "rk_type": "12m"}
    changes = {
        "lower": {"start": "2023-02-01", "rk": 300},
        "implausible": {"start": "2023-02-01", "mrk": 100, "rk": 100},
        "on trial": {"start": "2023-02-01", "trial": "capacity"},
    }
    sites = [{"id": name, "tariff": "X2", "history": [first, change]} for name, change in changes.items()]
    sites.append({"id": "plain", **X2})
    meter = pl.concat([winter(site["id"], 100, 110) for site in sites])
    decision, alone = bundled(number), billed_alone(monkeypatch)
    expected = [outcome_of_bill(x) for site in sites for x in decision.bills(site, meter=meter)]
    rows = [site | {"history": json.dumps(site["history"])} if "history" in site else site for site in sites]
    batch = decision.bill_frame(as_frame(rows), meter=meter)
    assert [outcome_of(row) for row in batch.bills.iter_rows(named=True)] == expected
    assert alone == ["implausible", "on trial"]


def test_pooled_sites_pay_once_for_their_joint_peak():
    sites = [{"id": name, "tariff": "X2", "mrk": 500, "rk_type": "12m", "pool": "rail"} for name in "ab"]
    batch = bundled(WEST).bill_frame(
        as_frame(sites), meter=Meter(pl.concat([winter("a", 100, 10), winter("b", 50, 10)]))
    )
    # 600 kW, and then the floor of 20 % of 1 000 kW, at 4.5545 €.
    assert batch.bills["access"].cast(pl.String).to_list() == ["2732.70", "910.90", "0.00", "0.00"]


@pytest.mark.parametrize(
    ("site", "words"),
    [
        ({**X2, "rk": 5}, "RK must lie between"),
        ({**X2, "energy": 5}, "measures it too"),
        ({**X2, "months": "[]"}, "`months` cannot go with meter data"),
    ],
)
def test_a_row_is_rejected_once_for_all_its_months(site, words):
    meter = pl.concat([winter("a", 1, 1), winter("b", 1, 1)])
    batch = bundled(WEST).bill_frame(as_frame([{"id": "a", **site}, {"id": "b", **X2}]), meter=meter)
    assert batch.bills["id"].to_list() == ["b", "b"]
    ((row, cause),) = batch.rejects.select("row", "cause").rows()
    assert row == 0 and words in cause


def test_each_month_is_measured_by_the_bands_of_its_own_version(tmp_path):
    text = """\
decision 000{0}/2023/E  operator "Test s.r.o."  ico "12345678"  valid {1}
use common/period
tariffs T1
input by_day: kWh  summed
band daytime = "{2}"
meter by_day = sum of energy in daytime
charge distribution = 1 €/kWh * by_day  § 1
"""
    versions = [
        (1, "2023-01-01 to 2023-01-31", "08:00-10:00"),
        (2, "2023-02-01 to 2023-12-31", "08:00-09:00"),
    ]
    for version in versions:
        (tmp_path / f"{version[0]}.tariff").write_text(text.format(*version), encoding="utf-8")
    sites = as_frame([{"id": name, "tariff": "T1"} for name in ("a", "lost", "b")])
    meter = pl.concat([winter("a", 1, 1), winter("b", 2, 2)])
    batch = sadzba.load("12345678", decisions=tmp_path).bill_frame(sites, meter=meter)
    # 31 days of 8 quarter-hours, and 28 of 4.
    assert batch.bills.select("id", "total").rows() == [("a", 248), ("a", 112), ("b", 496), ("b", 224)]
    assert batch.rejects["id"].to_list() == ["lost"]
