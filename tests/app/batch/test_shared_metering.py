"""Meter data that is read in pieces gives just what one reading of it all gives."""

import random
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime

import numpy as np
import polars as pl
import pytest

from sadzba.batch import metered
from sadzba.batch.job import Job
from sadzba.decision import engine_of
from sadzba.meter import Meter, MeterError
from sadzba.readers.meter.pieces import cut, pieces_of
from sadzba.readers.sites.parts import frame_parts
from sadzba.readers.tables.table import BATCH_ROWS
from support import bundled
from tables import as_frame

pytestmark = pytest.mark.slow

WEST = "0243/2023/E"
X2 = {"tariff": "X2", "mrk": 500, "rk": 400, "rk_type": "12m"}
POOLED = {"tariff": "X2", "mrk": 500, "rk_type": "12m"}
STARTS = pl.datetime_range(
    datetime(2023, 1, 1),
    datetime(2023, 3, 1),
    "15m",
    closed="left",
    time_zone="Europe/Bratislava",
    eager=True,
)
# Enough for several batches of rows.
IDS = [f"s{number:02}" for number in range(72)]


def loads(ids=IDS, seed=0):
    """Each site's values have their own decimal places."""
    noise = np.random.default_rng(seed)
    return pl.concat(
        pl.DataFrame(
            {
                "id": site,
                "start": STARTS,
                "energy": (noise.random(len(STARTS)) * 110).round(at % 4),
                "reactive": (noise.random(len(STARTS)) * 70).round(1),
            }
        )
        for at, site in enumerate(ids)
    )


def spoilt(data, seed):
    """With gaps, empty and negative values, rows given twice and rows that disagree."""
    choose, row = random.Random(seed), pl.int_range(pl.len())

    def some(count):
        return row.is_in(choose.sample(range(data.height), count))

    data = data.with_columns(
        energy=pl.when(some(3)).then(-1).when(some(3)).then(None).otherwise("energy"),
        reactive=pl.when(some(4)).then(-1).otherwise("reactive"),
        copies=1 + some(6).cast(int) - some(4).cast(int),
    )
    data = data.select(pl.exclude("copies").gather(row.repeat_by("copies").explode().drop_nulls()))
    is_copy = ~pl.struct("id", "start").is_first_distinct()
    return data.with_columns(pl.col("energy") + (is_copy & (row % 2 == 0)))


def contracts(seed, ids=IDS):
    """Shuffled, with pools, a site with two rows, sites that the data lacks, and rows that are refused."""
    choose = random.Random(seed)
    sites = [{"id": site, **X2} for site in choose.sample(ids, len(ids) - 7)]
    for at, site in enumerate(sites[:18]):
        sites[at] = {"id": site["id"], **POOLED, "pool": f"pool {at % 6}"}
    sites[18] |= {"end": "2023-01-31"}
    sites[19] |= {"trial": "capacity", "start": "2023-02-01"}
    sites[20] |= {"start": "the first"}
    sites += [
        {**sites[18], "start": "2023-02-01", "end": None},
        {**sites[0], "pool": "pool 1", "start": "2023-02-01"},
        {"id": "lost", **X2},
        {"id": "lost from a pool", **POOLED, "pool": "pool 2", "start": "2023-02-01"},
        {"id": "bad in a pool", **POOLED, "pool": "pool 3", "end": "never"},
        {"id": "given", "tariff": "D2", "start": "2023-01-01", "end": "2023-12-31", "energy": 2500},
        {"tariff": "D2"},
    ]
    choose.shuffle(sites)
    return as_frame(sites)


def by_site(folder, data):
    data.write_parquet(folder / "all.parquet", row_group_size=50_000)
    return folder / "all.parquet"


def by_time(folder, data):
    return by_site(folder, data.sort("start", maintain_order=True))


def by_month(folder, data):
    for (month,), rows in data.group_by(pl.col("start").dt.month()):
        rows.write_parquet(folder / f"{month}.parquet")
    return folder


def with_a_late_correction(folder, data):
    is_late = pl.col("id").is_in(IDS[::9]) & (pl.col("start").dt.day() == 20)
    data.filter(is_late).write_csv(folder / "late.csv")
    by_site(folder, data.filter(~is_late))
    return folder


def file_for_each_site(folder, data):
    """Also files that cannot be read: a site's own, nobody's, and one that is no data."""
    for (site,), rows in data.partition_by("id", as_dict=True).items():
        rows.drop("id" if site < "s40" else []).write_parquet(folder / f"{site}.parquet")
    for name in ("s03_more.csv", "s50_more.csv", "nobody.csv", "notes.md"):
        (folder / name).write_text("no;meter\ndata;here\n")
    (folder / "z").mkdir()
    (folder / "z" / "s11.csv").write_text("start,energy\n")
    return folder


class Threads:
    """Stands for a cluster. The tasks still read in subprocesses."""

    threads = 2

    def __init__(self, pool):
        self._pool = pool

    def submit(self, function, calls):
        def run(call):
            return function(*call.arguments, *(each.result() for each in call.needs))

        return [self._pool.submit(run, each) for each in calls]

    def result(self, future):
        return future.result()


@pytest.fixture(scope="module")
def workers():
    with ThreadPoolExecutor(Threads.threads) as pool:
        yield Threads(pool)


def outcome(sites, meter, workers=None, decision=WEST):
    job = Job(engine_of(bundled(decision) if isinstance(decision, str) else decision), lang="sk")
    unread, warnings = [], []
    parts = frame_parts(sites, job.titles((), True), 0, rows=30)
    parts = list(metered.metered_parts(job.spans, parts, meter, unread, warnings, workers))
    batches = [job.run(part) for part in parts]
    return {
        "cells": [(cells.schema, cells.rows()) for cells in (part.sites() for part in parts)],
        "bills": [row for each in batches for row in each.bills.rows(named=True)],
        "rejects": [row for each in batches for row in each.rejects.rows(named=True)],
        "warnings": [*warnings, *(each.message for each in unread)],
    }


@pytest.fixture
def compared(workers, monkeypatch):
    def outcome_of_both(sites, meter, decision=WEST):
        alone = outcome(sites, meter, None, decision)
        with monkeypatch.context() as patch:
            patch.setattr(metered, "read_safely", lambda *_: pytest.fail("the work was not shared"))
            assert outcome(sites, meter, workers, decision) == alone
        return alone

    return outcome_of_both


@pytest.mark.parametrize("save", [by_site, by_time, by_month, with_a_late_correction, file_for_each_site])
@pytest.mark.parametrize("allow_gaps", [False, True])
def test_every_form_of_faulty_data(tmp_path, compared, save, allow_gaps):
    seed = len(save.__name__) + allow_gaps
    meter = Meter(save(tmp_path, spoilt(loads(), seed)), allow_gaps=allow_gaps)
    both = compared(contracts(seed), meter)
    assert len(both["bills"]) > 60 and len(both["rejects"]) > 8


def test_a_pool_whose_members_lie_in_different_files(tmp_path, compared):
    for site, energy in {"a": 100, "b": 1, "c": 1, "d": 50, "e": 1}.items():
        pl.DataFrame({"start": STARTS[:2976], "energy": energy}).write_csv(tmp_path / f"{site}.csv")
    sites = as_frame([{"id": site, **POOLED, "pool": "rail"} for site in "da"])
    # 600 kW at 4.5545 €, for the first row.
    assert [str(each["access"]) for each in compared(sites, Meter(tmp_path))["bills"]] == ["2732.70", "0.00"]


def test_reading_options_reach_the_workers(tmp_path, compared):
    data = loads().select(
        OM="id",
        Koniec=pl.col("start").dt.offset_by("15m").dt.convert_time_zone("UTC").dt.replace_time_zone(None),
        P="energy",
    )
    options = {"columns": {"id": "OM", "time": "Koniec", "energy": "P"}, "unit": "kW", "stamps": "end"}
    both = compared(contracts(1), Meter(by_site(tmp_path, data), **options, timezone="UTC", multiplier=2))
    assert len(both["bills"]) > 100


def test_a_file_that_turns_bad_halfway_is_spoilt_from_there_on(tmp_path, compared):
    # A line among the rows that states a multiplier, in the 53rd site.
    is_remark = pl.int_range(pl.len()) == 300_000
    data = loads().with_columns(
        id=pl.when(is_remark).then(pl.lit("Konštanta: 40")).otherwise("id"),
        start=pl.when(~is_remark).then("start"),
    )
    by_site(tmp_path, data)
    loads(["t1", "t2"]).write_csv(tmp_path / "more.csv")
    both = compared(contracts(2), Meter(tmp_path))
    assert "row 300001: a multiplier is stated" in both["warnings"][0]
    assert max(each["id"] for each in both["bills"] if each["id"] != "given") < "s52"


@pytest.mark.parametrize(("form", "pieces"), [("%Y-%m-%dT%H:%M%:z", 4), ("%d/%m/%Y %H:%M", 1)])
def test_times_as_text_are_cut_only_where_earlier_rows_do_not_explain_them(tmp_path, compared, form, pieces):
    path = by_site(tmp_path, loads().with_columns(pl.col("start").dt.strftime(form)))
    loads(["t1"]).write_csv(tmp_path / "more.csv")
    (piece,) = pieces_of(Meter(path), 4)
    assert len(cut(piece, Meter(path))) == pieces
    assert len(compared(contracts(4), Meter(tmp_path))["bills"]) > 100


def test_a_damaged_file_gives_the_same_sites_however_far_its_reader_had_read_ahead(tmp_path, compared):
    whole = by_site(tmp_path, loads()).read_bytes()
    at = len(whole) * 3 // 4
    (tmp_path / "all.parquet").write_bytes(whole[:at] + b"\xff" * 100_000 + whole[at + 100_000 :])
    loads(["t1"]).write_csv(tmp_path / "more.csv")
    both = compared(as_frame([{"id": site, **X2, "end": "2023-02-28"} for site in IDS]), Meter(tmp_path))
    assert "all.parquet is damaged" in both["warnings"][0]
    # All the batches before the row group that is damaged, the seventh.
    assert len(both["bills"]) == 2 * (300_000 // BATCH_ROWS * BATCH_ROWS // len(STARTS))


def test_options_are_proposed_as_on_one_machine(tmp_path, workers):
    registers = loads(IDS[:9]).with_columns(pl.col("energy").round().cum_sum().over("id")).drop("reactive")
    meter = Meter(by_month(tmp_path, registers))
    sites = as_frame([{"id": site, **X2} for site in IDS[:9]])
    shared = outcome(sites, meter, workers)
    assert shared == outcome(sites, meter) and "cumulative=True" in shared["rejects"][0]["cause"]


def test_the_only_site_of_the_data_serves_the_only_row(tmp_path, workers):
    meter = Meter(by_month(tmp_path, loads(["24ZZS0000000001A"])))
    assert len(outcome(as_frame([{"id": "hall", **X2}]), meter, workers)["bills"]) == 2


def test_a_lone_file_is_refused_as_on_one_machine(tmp_path, workers):
    meter = Meter(by_site(tmp_path, loads().rename({"start": "time"})))
    refusals = []
    for each in (None, workers):
        with pytest.raises(MeterError, match="These options read it") as refusal:
            outcome(contracts(3), meter, each)
        refusals.append(refusal.value.to_dict())
    assert refusals[0] == refusals[1]
