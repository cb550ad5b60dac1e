"""Many sites at once: each one's months, each one's faults, and the figures of pools."""

from datetime import date
from decimal import Decimal

import polars as pl
import pytest

from meter_files import expected, load, local, of_sites, plain, shaped, slovak, ssd, text, zsd
from sadzba.decision import engine_of
from sadzba.interpreter.metering.portfolio import measure_sites
from sadzba.meter import Meter, MeterError
from support import amounts, bundled

DAYS = ("2023-01-30", "2023-02-02")
LOADS = {site: load(*DAYS, seed=seed) for seed, site in enumerate(["01", "02", "03"])}


def measure(sites, data, number="0243/2023/E", **options):
    return measure_sites(engine_of(bundled(number)).program, sites, Meter(data, name="m.csv", **options))


def figures(measured, row):
    rows = measured.months.filter(row=row).iter_rows(named=True)
    return {f"{each['start']:%Y-%m}": (each["energy"], each["peak"]) for each in rows}


def worked_out(powers):
    return {month: each[1:] for month, each in expected(powers).items()}


def by_time(rows):
    return [rows[0], *sorted(rows[1:], key=lambda row: row[1])]


@pytest.mark.parametrize("arrange", [list, by_time])
def test_rows_keep_their_order_and_their_own_days(arrange):
    sites = [{"id": "03"}, {"id": "01", "end": "31. 1. 2023"}, {"id": " 01", "start": date(2023, 2, 2)}]
    measured = measure(sites, text(arrange(of_sites(LOADS))))
    assert (measured.months["row"].to_list(), measured.faults) == ([0, 0, 1, 2], {})
    assert figures(measured, 0) == worked_out(LOADS["03"])
    assert figures(measured, 1) == {"2023-01": worked_out(LOADS["01"])["2023-01"]}
    assert figures(measured, 2) == worked_out({x: kw for x, kw in LOADS["01"].items() if local(x).day == 2})


@pytest.mark.parametrize("arrange", [list, by_time])
def test_a_fault_is_its_sites_alone(arrange):
    rows = of_sites(LOADS)
    rows[5][2] = "x"
    del rows[500]
    sites = [{"id": x} for x in ("01", "02", "03", "04", None)]
    sites += [{"id": "03", "energy": 5}, {"id": "03", "start": "soon"}, {"id": "03", "reactive": 5}]
    measured = measure(sites, text(arrange(rows)))
    causes = {0: "is not a number", 1: "a gap", 3: "has no site `04`", 4: "`id` is missing"}
    causes |= {5: "`energy` is given", 6: "is not a date", 7: "give each month a row"}
    assert {row: causes[row] in fault.message for row, fault in measured.faults.items()} == dict.fromkeys(
        causes, True
    )
    assert (measured.months["row"].unique().to_list(), figures(measured, 2)) == ([2], worked_out(LOADS["03"]))


def test_a_site_without_meter_data_is_billed_on_its_own_figures():
    home = {"id": "home", "tariff": "D2", "start": "2023-01-01", "end": "2023-12-31", "energy": 2000}
    sites = pl.DataFrame([home, {"id": "01", "tariff": "X2", "mrk": 500, "rk": 400, "rk_type": "12m"}])
    batch = bundled("0243/2023/E").bill_frame(sites, meter=text(of_sites(LOADS)))
    assert batch.bills["id"].to_list() == ["home", "01", "01"]
    assert batch.bills["total"][0] == bundled("0243/2023/E").bill(home).total


def test_gaps_are_noted_by_month():
    measured = measure([{"id": "01"}], text(of_sites(LOADS)[:5] + of_sites(LOADS)[6:]), allow_gaps=True)
    january, february = measured.months["note"]
    assert ("2023-01-30 01:00" in january, february) == (True, None)


def test_a_folder_by_ids_and_by_names(tmp_path):
    early, late = ({x: kw for x, kw in LOADS["02"].items() if local(x).month == month} for month in (1, 2))
    (tmp_path / "hall").mkdir()
    files = {
        "export.csv": slovak(zsd(LOADS["01"])),
        "02_2023-01.csv": slovak(ssd(early)),
        "02_2023-02.csv": slovak(ssd(late)),
        "hall/all.csv": text(plain(LOADS["03"])),
        "broken.xlsx": b"PK\x03\x04",
        "notes.txt": b"call back",
    }
    for name, data in files.items():
        (tmp_path / name).write_bytes(data)
    measured = measure([{"id": x} for x in ("24ZZS0000000000X", "02", "hall", "broken")], tmp_path)
    assert [figures(measured, row) for row in range(3)] == list(map(worked_out, LOADS.values()))
    assert "broken.xlsx is damaged" in measured.faults[3].message
    assert ["notes.txt" in each.message for each in measured.unread] == [True]


def test_a_file_without_ids_is_one_sites():
    data = text(plain(LOADS["01"]))
    assert figures(measure([{"id": "hall"}], data), 0) == worked_out(LOADS["01"])
    assert list(measure([{"id": "hall"}, {"id": "shed"}], data).faults) == [0, 1]


def test_a_fault_of_the_whole_file_is_raised():
    with pytest.raises(MeterError, match="no known layout"):
        measure([{"id": "01"}], b"a,b\n1,2\n")


def test_columns_are_exact_whatever_the_digits():
    rows = of_sites({site: shaped("2023-01-01", "2023-01-01", lambda _: 4) for site in "ab"})
    rows[1][2] = 0.1 + 0.2
    measured = measure([{"id": "a"}, {"id": "b"}], text(rows))
    assert measured.months["energy"].to_list() == [Decimal("95.30000000000000004"), 96]


def traction(peaks):
    """100 kW, and each site's own peak at its own hour."""
    return {
        site: shaped(
            "2023-02-01", "2023-02-28", lambda time, kw=kw, hour=hour: kw if time.hour == hour else 100
        )
        for site, (kw, hour) in peaks.items()
    }


PEAKS = {"a": (900, 7), "b": (700, 8), "c": (300, 7), "d": (5000, 7), "e": (4000, 7)}
TRACTION = of_sites(traction(PEAKS))


def pool(mrk):
    return [
        *(
            {"id": site, "tariff": "X2", "pool": "rail", "mrk": each}
            for site, each in zip("bac", mrk, strict=True)
        ),
        {"id": "d", "tariff": "X1", "pool": "rail", "mrk": 6000},
        {"id": "e", "tariff": "X2", "mrk": 6000, "rk": 4000, "rk_type": "12m"},
    ]


def bills(number, sites, measured):
    rows = measured.months.drop("note", "remarks").iter_rows(named=True)
    return [amounts(bundled(number).bill(sites[row.pop("row")] | row)) for row in rows]


@pytest.mark.parametrize("arrange", [list, by_time])
@pytest.mark.parametrize(
    ("number", "access", "overrun"),
    [
        # 1,300 kW at 7:00 on VN, 5,000 kW on VVN and 4,000 kW outside the pool; `a` is 100 kW over its MRK.
        ("0243/2023/E", ["5920.85", None, None, "11250.50", "18218.00"], "9958.18"),
        ("0148/2023/E", ["8346.52", None, None, "11863.50", "25681.60"], "9630.60"),
    ],
)
def test_a_pool_pays_once_for_each_levels_joint_peak(number, access, overrun, arrange):
    sites = pool([800, 800, 800])
    lines = bills(number, sites, measure(sites, text(arrange(TRACTION)), number))
    assert [each.get("access") for each in lines] == access
    assert [each.get("mrk_overrun") for each in lines] == [None, overrun, None, None, None]
    assert not any("rk_overrun" in each for each in lines)


@pytest.mark.parametrize(("number", "access"), [("0243/2023/E", "9109.00"), ("0148/2023/E", "12840.80")])
def test_a_pool_pays_for_at_least_a_fifth_of_its_mrk(number, access):
    sites = pool([3000, "3 MW", 4000])
    assert bills(number, sites, measure(sites, text(TRACTION), number))[0]["access"] == access


def test_a_pool_is_not_billed_without_one_of_its_sites():
    data = text([row for row in TRACTION if row[0] != "c"])
    measured = measure(pool([800, 800, 800]), data)
    assert list(measured.faults) == [0, 2]
    assert "`pool_peak` of 2023-02 also needs the site `c`" in measured.faults[0].message
    assert "`mrk` is missing" in measure(pool([800, None, 800]), text(TRACTION)).faults[1].message


def test_a_site_that_joins_a_pool_late_counts_from_that_day():
    sites = pool([800, 800, 800])[:2]
    sites[0]["start"] = "2023-02-28"
    months = measure(sites, text(TRACTION)).months
    assert months.select("pool_peak", "pool_mrk").rows() == [(None, None), (1000, 1600)]
