"""What the pins share. They reach Sadzba only as its users do, and take nothing from the other tests."""

import json
import re
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from datetime import date, datetime, timedelta
from functools import cache
from pathlib import Path

from click.testing import CliRunner

import sadzba
from sadzba.cli import main

HERE = Path(__file__).parent
COPIES = HERE / "copies"
SITE = {"tariff": "X2", "mrk": 500, "rk": 400, "rk_type": "12m"}
MARCH = {**SITE, "start": "2023-03-01", "end": "2023-03-31", "peak": "431,2", "energy": "90 MWh"}


@cache
def stored(name, *addons):
    """A decision of this folder, by its path without `.tariff`."""
    return sadzba.load(HERE / f"{name}.tariff", addons=addons)


@cache
def recorded(name):
    return json.loads((HERE / "recorded" / f"{name}.json").read_text(encoding="utf-8"))


def amounts(bill):
    return {line.name: str(line.amount) for line in bill.lines}


def run(*arguments):
    return CliRunner().invoke(main, [str(each) for each in arguments], catch_exceptions=False)


def json_lines(text):
    return [json.loads(line) for line in text.splitlines()]


def meter_text(first=date(2023, 3, 6), days=1, values="25,10,1,0"):
    """The same energy, reactive, capacitive and export in each quarter-hour."""
    midnight = datetime(first.year, first.month, first.day)
    times = [midnight + timedelta(minutes=15 * step) for step in range(96 * days)]
    rows = [f"{each.isoformat()},{values}" for each in times]
    return "\n".join(["start,energy,reactive,capacitive,export", *rows, ""])


@contextmanager
def serving(folder):
    """The address of a real `sadzba serve`."""
    script = "from sadzba.cli import main; main()"
    command = [sys.executable, "-c", script, "serve", "--port", "0", "--decisions", str(folder)]
    with tempfile.TemporaryDirectory() as scratch, (log := Path(scratch, "log")).open("wb") as file:
        process = subprocess.Popen(command, stderr=file)
        try:
            while not (address := re.search(r"http://127\.0\.0\.1:\d+(?=\D)", log.read_text("utf-8"))):
                assert process.poll() is None, log.read_text("utf-8")
                time.sleep(0.05)
            yield address[0]
        finally:
            process.terminate()
            process.wait(60)
