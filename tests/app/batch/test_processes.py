"""Runs that are cut short."""

import os
import signal
import subprocess
import sys

import pytest

from tables import households

WEST = "0243/2023/E"
BEFORE = "the bills of an earlier run"
posix = pytest.mark.skipif(os.name != "posix", reason="needs signals and resource limits")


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
