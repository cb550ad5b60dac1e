"""The short cuts for many sites give what each site's own rows give."""

import polars as pl
import pytest

from meter_files import expected, load, local, of_sites, plain, text
from sadzba.meter import Meter, MeterError
from sadzba.readers.meter import mixed
from sadzba.readers.tables import table


def by_site(data, **options):
    found = {}
    for each in Meter(data, **options).months():
        figures = (each.intervals, each.figures["energy"], each.figures["peak"])
        found.setdefault(each.id, {})[each.month] = figures
    return found


def slashed(start):
    return f"{local(start):%d/%m/%Y %H:%M}"


def test_files_that_differ_in_one_stamp_only():
    powers = load("2023-01-05", "2023-01-08")
    rows = plain(powers)
    assert by_site(text(rows)) == {None: expected(powers)}
    rows[200][0] = rows[200][0].replace("2023", "2O23")
    with pytest.raises(MeterError, match=r"row 201: .* is not a date"):
        by_site(text(rows))


def test_the_same_stamps_follow_each_readings_own_order_of_day_and_month():
    rows = plain(load("2023-01-02", "2023-01-04"), slashed)
    assert list(by_site(text(rows), dates="day-first")[None]) == ["2023-01"]
    months = by_site(text(rows), dates="month-first", allow_gaps=True)[None]
    assert list(months) == ["2023-02", "2023-03", "2023-04"]
    with pytest.raises(MeterError, match="the day or the month first"):
        by_site(text(rows))


def test_a_folder_keeps_its_order_and_its_first_fault(tmp_path):
    sites = {f"s{at:02}": load("2023-01-30", "2023-02-02", seed=at) for at in range(20)}
    for name, powers in sites.items():
        (tmp_path / f"{name}.csv").write_bytes(text(of_sites({name: powers})))
    assert list(by_site(tmp_path).items()) == [(name, expected(each)) for name, each in sites.items()]
    for name in ("s11", "s12"):
        (tmp_path / f"{name}.csv").write_bytes(b"id,start,energy\n")
    with pytest.raises(MeterError, match=r"s11\.csv has no rows"):
        by_site(tmp_path)


@pytest.mark.parametrize("order", ["id", "start"])
def test_sites_across_batches_in_either_order(order, monkeypatch):
    monkeypatch.setattr(table, "BATCH_ROWS", 1100)
    monkeypatch.setattr(mixed, "_ROWS_SORTED", 2000)
    monkeypatch.setattr(mixed, "_ROWS_DEALT", 9000)
    sites = {f"s{at:03}": load("2023-01-31", "2023-02-01", seed=at) for at in range(140)}
    rows = [(name, start, float(kw / 4)) for name, each in sites.items() for start, kw in each.items()]
    frame = pl.DataFrame(rows, ["id", "start", "energy"], orient="row").sort(order, maintain_order=True)
    assert by_site(frame) == {name: expected(each) for name, each in sites.items()}
    assert by_site(frame, site="s131") == {"s131": expected(sites["s131"])}

    at = 1101
    site = frame["id"][at]
    twin = frame[at].with_columns(energy=0.001)
    with pytest.raises(MeterError, match=rf"row {at + 2}: .* 0\.001 here, [\d.]+ in row {at + 1};"):
        by_site(pl.concat([frame[: at + 1], twin, frame[at + 1 :]]), site=site)
