"""Runs that are cut short, and runs on a cluster of this machine's own processes."""

import os
import signal
import subprocess
import sys
import time
from contextlib import ExitStack
from datetime import date

import polars as pl
import pytest

from sadzba.batch import cluster
from sadzba.batch import run as batch_run
from support import run

WEST = "0243/2023/E"
BEFORE = "the bills of an earlier run"
LOOPBACK = {
    "host": "127.0.0.1",
    "processes": True,
    "dashboard_address": "127.0.0.1:0",
    "scheduler_kwargs": {"dashboard": False},
}
posix = pytest.mark.skipif(os.name != "posix", reason="needs signals and resource limits")


def households(rows, first=0):
    """Every 997th is refused."""
    number = pl.int_range(first, first + rows)
    return pl.select(
        id=number.cast(pl.String).str.zfill(8),
        tariff=pl.lit("D2"),
        start=date(2023, 1, 1),
        end=date(2023, 12, 31),
        energy=pl.when(number % 997 == 1).then(-1).otherwise(number),
    )


def start(folder, out, prelude=""):
    (folder / out).write_text(BEFORE)
    script = f"from sadzba.cli import main\n{prelude}\nmain()"
    arguments = [sys.executable, "-c", script, "batch", WEST, "sites.csv", "--out", out]
    return subprocess.Popen(arguments, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


@posix
@pytest.mark.parametrize("out", ["bills.csv", "bills.xlsx", "bills.parquet"])
def test_a_full_disk_leaves_the_earlier_output(tmp_path, out):
    households(5000).write_csv(tmp_path / "sites.csv")
    process = start(
        tmp_path, out, "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (20000, 20000))"
    )
    printed, complaint = process.communicate(timeout=120)
    assert (process.returncode, printed) == (2, "")
    assert complaint.startswith(f"error: cannot write {out}") and complaint.count("\n") == 1
    assert sorted(each.name for each in tmp_path.iterdir()) == [out, "sites.csv"]
    assert (tmp_path / out).read_text() == BEFORE


@posix
@pytest.mark.parametrize(
    ("how", "status"), [("SIGKILL", -9), ("SIGTERM", 143), ("SIGHUP", 129), ("SIGINT", 130)]
)
def test_a_killed_run_leaves_the_earlier_output(tmp_path, how, status):
    households(5000).write_csv(tmp_path / "sites.csv")
    # Stalls once the first part has been written.
    stall = (
        "import time, sadzba.batch.run as r; r.Summary.add = lambda *_: (print(flush=True), time.sleep(99))"
    )
    # Tests that run in the background inherit a SIGINT that is ignored.
    stall += "\nimport signal; signal.signal(signal.SIGINT, signal.default_int_handler)"
    stall += "; signal.signal(signal.SIGHUP, signal.SIG_DFL)"
    with start(tmp_path, "bills.csv", stall) as process:
        assert process.stdout.readline() == "\n"
        process.send_signal(getattr(signal, how))
    assert process.returncode == status
    left = [
        each.name for each in tmp_path.iterdir() if how != "SIGKILL" or not each.name.endswith(".partial")
    ]
    assert sorted(left) == ["bills.csv", "sites.csv"]
    assert (tmp_path / "bills.csv").read_text() == BEFORE


@pytest.fixture(scope="module")
def workers():
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **LOOPBACK) as local:
        yield local


@posix
def test_a_worker_killed_midway_loses_and_doubles_nothing(tmp_path, workers, monkeypatch):
    (tmp_path / "sites").mkdir()
    for part in range(24):
        households(2000, 2000 * part).write_parquet(tmp_path / "sites" / f"part.{part}.parquet")
    command = ("batch", WEST, tmp_path / "sites", "--out")
    assert run(*command, tmp_path / "alone.csv").exit_code == 1

    add, killed = batch_run.Summary.add, []

    def kill_a_busy_worker(summary, batch):
        add(summary, batch)
        deadline = time.monotonic() + 30
        while summary.rows >= 12_000 and not killed and time.monotonic() < deadline:
            # One that holds results which have not been fetched yet, beside the job itself.
            held = {
                x.name: len(x.has_what) + len(x.processing) for x in list(workers.scheduler.workers.values())
            }
            if held[name := max(held, key=held.get)] > 1:
                killed.append(workers.workers[name].pid)
                os.kill(killed[0], signal.SIGKILL)

    monkeypatch.setattr(batch_run.Summary, "add", kill_a_busy_worker)
    assert run(*command, tmp_path / "shared.csv", "--scheduler", workers.scheduler_address).exit_code == 1
    assert killed and killed[0] not in [each.pid for each in workers.workers.values()]
    for name in ("{}.csv", "{}.rejects.csv"):
        assert (tmp_path / name.format("shared")).read_bytes() == (
            tmp_path / name.format("alone")
        ).read_bytes()
    ids = [
        pl.read_csv(tmp_path / name, infer_schema=False)["id"]
        for name in ("shared.csv", "shared.rejects.csv")
    ]
    assert pl.concat(ids).sort().equals(households(48_000)["id"])


def test_a_csv_goes_to_the_cluster_too(tmp_path, workers):
    households(3).write_csv(tmp_path / "sites.csv")
    result = run(
        "batch",
        WEST,
        tmp_path / "sites.csv",
        "--out",
        tmp_path / "bills.csv",
        "--scheduler",
        workers.scheduler_address,
    )
    assert "row 3 (00000001): `energy`" in result.stderr
    assert pl.read_csv(tmp_path / "bills.csv")["total"].to_list() == [54.97, 55.10]


def test_a_cluster_without_workers_is_not_waited_for_for_ever(tmp_path, monkeypatch):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "PATIENCE_SECONDS", 1)
    households(3).write_csv(tmp_path / "sites.csv")
    command = ("batch", WEST, tmp_path / "sites.csv", "--out", tmp_path / "bills.csv", "--scheduler")
    with distributed.LocalCluster(n_workers=0, **LOOPBACK) as idle:
        address = idle.scheduler_address
        assert "it has no workers" in run(*command, address).stderr
    assert "no scheduler answers" in run(*command, address).stderr
    assert [each.name for each in tmp_path.iterdir()] == ["sites.csv"]


@pytest.mark.slow
@pytest.mark.parametrize("machine", ["the scheduler", "a worker"])
def test_a_machine_without_sadzba_is_named(tmp_path, machine):
    distributed = pytest.importorskip("distributed")
    households(3).write_csv(tmp_path / "sites.csv")
    # A LocalCluster would run its scheduler in this process, which has Sadzba.
    script = f"""
import sys, distributed
sys.modules["sadzba"] = None
options = {LOOPBACK} | {{"n_workers": 0}}
with distributed.LocalCluster(**options) as local:
    print(local.scheduler_address, flush=True)
    sys.stdin.read()
"""
    with ExitStack() as stack:
        if machine == "the scheduler":
            pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
            scheduler = stack.enter_context(subprocess.Popen([sys.executable, "-c", script], **pipes))
            stack.callback(scheduler.stdin.close)
            address = scheduler.stdout.readline().strip()
        else:
            preload = ["import sys\nsys.modules['sadzba'] = None"]
            local = stack.enter_context(distributed.LocalCluster(n_workers=1, preload=preload, **LOOPBACK))
            address = local.scheduler_address
        result = run(
            "batch", WEST, tmp_path / "sites.csv", "--out", tmp_path / "bills.csv", "--scheduler", address
        )
    assert (result.exit_code, machine in result.stderr and "cannot load" in result.stderr) == (2, True), (
        result.stderr
    )
    assert [each.name for each in tmp_path.iterdir()] == ["sites.csv"]
