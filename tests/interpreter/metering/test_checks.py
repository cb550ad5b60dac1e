"""What a bill makes of doubtful, coarse or partly faulty meter data, by itself and in a batch."""

import json

import polars as pl
import pytest

import sadzba
from meter_files import plain, shaped, slovak, text, zsd
from support import run

SEO, ENSTRA = "0243/2023/E", "0148/2023/E"
PLANT = {"tariff": "X2", "mrk": 100, "rk": 50, "rk_type": "12m"}
WORKSHOP = {"tariff": "C2-X3", "breaker": 63, "phases": 3, "metering": "A"}


def peaking(kw):
    return shaped("2023-03-06", "2023-03-06", lambda time: kw if time.hour == 9 else 20)


def outcome(site, data, number=SEO):
    """The names of the notes, or the refusal. A batch must say the same."""
    decision = sadzba.load(number)
    batch = decision.bill_frame(pl.DataFrame([{"id": "a", **site}]), meter=data)
    try:
        (bill,) = decision.bills(site, meter=data)
    except sadzba.SadzbaError as error:
        assert batch.rejects["cause"].to_list() == [error.message]
        return error.message
    assert batch.bills["total"].to_list() == [bill.total]
    assert all(note.message in batch.bills["notes"][0] for note in bill.notes)
    assert len(batch.bills["notes"][0] or "") <= sum(len(note.message) + 3 for note in bill.notes)
    return [note.name for note in bill.notes if not note.name.endswith("_not_evaluated")]


@pytest.mark.parametrize(
    ("site", "kw", "is_noted"),
    [
        (PLANT, 300, False),
        (PLANT, 301, True),
        # 63 A on three phases is 41.5 kW.
        (WORKSHOP, 100, False),
        (WORKSHOP, 130, True),
        ({"tariff": "D2"}, 5000, False),
        ({"tariff": "D2", "breaker": 25, "phases": 1}, 30, True),
    ],
)
def test_a_peak_that_the_connection_cannot_carry(site, kw, is_noted):
    assert outcome(site, text(plain(peaking(kw)))) == (["implausible_peak"] if is_noted else [])


@pytest.mark.parametrize(
    ("kind", "loss", "is_noted"),
    [
        ("Činný výkon so stratami", 4, True),
        ("Činný odber vrátane transformačných strát", 2, True),
        ("Činný odber s trafostratami", 2, True),
        ("Profil, loss-adjusted", 2, True),
        ("Činný výkon so stratami", None, False),
        ("Činný výkon so stratami", 0, False),
        ("Činný výkon bez strát", 4, False),
    ],
)
def test_losses_that_are_counted_twice(kind, loss, is_noted):
    notes = outcome(PLANT | {"transformer_loss": loss}, slovak(zsd(peaking(40), kind)))
    assert notes == (["losses_counted_twice"] if is_noted else [])


def test_a_batch_notes_only_the_month_and_the_site_concerned(tmp_path):
    for site, kw in (("a", 40), ("b", 400)):
        powers = shaped("2023-01-31", "2023-02-01", lambda time, kw=kw: kw if time.month == 2 else 20)
        (tmp_path / "data").mkdir(exist_ok=True)
        (tmp_path / "data" / f"{site}.csv").write_bytes(text(plain(powers)))
    (tmp_path / "data" / "notes.doc").write_bytes(b"\0")
    (tmp_path / "sites.csv").write_bytes(text([["id", *PLANT], *([x, *PLANT.values()] for x in "ab")]))
    result = run(
        "batch",
        SEO,
        tmp_path / "sites.csv",
        "--meter",
        tmp_path / "data",
        "--out",
        tmp_path / "o.csv",
        "--json",
    )
    assert (result.exit_code, json.loads(result.stdout)["notes"]["implausible_peak"]) == (0, 1)
    assert "notes.doc" in result.stderr


def test_doubtful_numbers_are_noted_on_the_bill():
    rows = [["start", "energy"], *([start, "2.500"] for start in peaking(1))]
    assert outcome({"tariff": "D2"}, text(rows, ";")) == ["ambiguous_number"]
    assert outcome(PLANT | {"reactive": "2,500"}, text(rows)) == ["ambiguous_number"]


@pytest.mark.parametrize("cell", ["?", "neznáma hodnota", "x", -1])
@pytest.mark.parametrize(
    ("channel", "using", "not_using"),
    [("export", PLANT | {"generator_mrk": 30}, PLANT), ("reactive", PLANT, {"tariff": "D2"})],
)
def test_a_fault_in_a_column_refuses_only_a_bill_that_uses_it(channel, using, not_using, cell):
    top, *rows = plain(peaking(40))
    data = text([[*top, channel], *([*row, cell if at == 40 else 1] for at, row in enumerate(rows))])
    assert outcome(not_using, data) == []
    assert "row 42: " in outcome(using, data)


def test_coarse_data_serves_only_a_bill_that_needs_no_peak():
    hours = text([["start", "energy (kW)"], *([x, kw] for x, kw in peaking(40).items() if x.minute == 0)])
    assert outcome({"tariff": "D2"}, hours) == []
    assert "too coarse for `peak`" in outcome(PLANT, hours)
    assert outcome(PLANT | {"peak": 45}, hours) == []


def test_hours_give_the_time_bands_and_days_do_not():
    quarters = peaking(40)
    hours = text([["start", "energy (kW)"], *([x, kw] for x, kw in quarters.items() if x.minute == 0)])
    days = b"start,energy\n2023-03-06,5\n2023-03-07,5\n"
    fine, hourly, daily = (
        sadzba.Meter(x).months(sadzba.load(ENSTRA))[0].figures for x in (text(plain(quarters)), hours, days)
    )
    assert (hourly, daily) == ({name: x for name, x in fine.items() if name != "peak"}, {"energy": 10})
