"""A reader that crashes takes nothing else with it."""

import os

import polars as pl
import pytest

import sadzba
from sadzba.readers.subprocesses import run_in_subprocess
from support import bundled
from tables import winter

WEST = "0243/2023/E"
HOUSE = {"id": "a", "tariff": "D2"}
DOORS = {
    "months": lambda path: sadzba.Meter(path).months(),
    "bytes": lambda path: sadzba.Meter(path.read_bytes(), name=path.name).months(),
    "folder": lambda path: sadzba.Meter(path.parent).months(),
    "bills": lambda path: bundled(WEST).bills(HOUSE, meter=path),
    "frame": lambda path: bundled(WEST).bill_frame(pl.DataFrame([HOUSE]), meter=path),
}


@pytest.mark.parametrize("door", DOORS.values(), ids=DOORS)
def test_damaged_parquet_meter_data_is_refused_without_a_panic(door, tmp_path, capfd):
    path = tmp_path / "a.parquet"
    winter("a", 1, 2).write_parquet(path, compression="uncompressed")
    whole = path.read_bytes()
    path.write_bytes(whole[:20] + b"\xff" * 200 + whole[220:])
    with pytest.raises(sadzba.MeterError, match=r"a\.parquet is damaged"):
        door(path)
    assert capfd.readouterr().err == ""


def test_a_process_that_is_used_again_follows_the_working_folder(tmp_path, monkeypatch):
    for name in "ab":
        (tmp_path / name / name).mkdir(parents=True)
        monkeypatch.chdir(tmp_path / name)
        assert list(run_in_subprocess(os.listdir)) == [name]
