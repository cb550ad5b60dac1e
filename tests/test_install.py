"""Installed outside the checkout, with only its core dependencies, Sadzba bills."""

import json
import shutil
import subprocess
import sys
import zipfile

import pytest

from support import ROOT

PACKAGES = ("app", "decisions", "dsl", "grammar", "interpreter", "readers")


def call(*command, cwd):
    return subprocess.run(command, cwd=cwd, capture_output=True, encoding="utf-8")


def succeed(*command, cwd):
    result = call(*command, cwd=cwd)
    assert result.returncode == 0, result.stderr
    return result.stdout


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """A repository of the working tree, so that the test needs no history and sees uncommitted work."""
    folder = tmp_path_factory.mktemp("source")
    for name in PACKAGES:
        shutil.copytree(
            ROOT / name,
            folder / name,
            ignore=shutil.ignore_patterns("__pycache__", "node_modules", "prebuilt"),
        )
    for name in ("pyproject.toml", "setup.py", "README.md"):
        shutil.copy(ROOT / name, folder)
    identity = ("-c", "user.name=Test", "-c", "user.email=test@example.invalid", "-c", "commit.gpgsign=false")
    for arguments in (["init"], ["add", "."], [*identity, "commit", "-m", "Test"]):
        succeed("git", *arguments, cwd=folder)
    return folder


@pytest.fixture(scope="module")
def wheel(source, tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    succeed(sys.executable, "-m", "pip", "wheel", "--no-deps", source, cwd=folder)
    return next(folder.glob("*.whl"))


def test_the_wheel_has_every_file_under_one_name(source, wheel):
    names = set(zipfile.ZipFile(wheel).namelist())
    files = succeed("git", "ls-files", *PACKAGES, cwd=source).splitlines()
    assert {f"sadzba/{name.removeprefix('app/')}" for name in files} - names == set()
    assert {name.split("/")[0].split("-")[0] for name in names} == {"sadzba"}


@pytest.mark.parametrize("way", ["wheel", "git"])
def test_it_bills_once_installed(way, source, wheel, tmp_path):
    succeed(sys.executable, "-m", "venv", "--without-pip", "env", cwd=tmp_path)
    target = wheel if way == "wheel" else f"git+{source.as_uri()}"
    succeed(sys.executable, "-m", "pip", "--python", "env/bin/python", "install", target, cwd=tmp_path)
    bill = succeed(
        "env/bin/sadzba", "bill", "0243/2023/E", ROOT / "examples/steel-plant.toml", "--json", cwd=tmp_path
    )
    assert json.loads(bill)["total"] == "9173.82"
    assert "Commands:" in succeed("env/bin/sadzba", "--help", cwd=tmp_path)
    without_extra = call("env/bin/sadzba", "serve", cwd=tmp_path)
    assert without_extra.returncode == 2
    assert 'pip install ".[serve]"' in without_extra.stderr


FIRST_BILL = """
import sys, sadzba
site = {"tariff": "D1", "start": "2023-01-01", "end": "2023-01-31", "energy": 0}
print(sadzba.load("0243/2023/E").bill(site).total, "lark" in sys.modules)
"""


def test_a_first_bill_waits_for_no_parser_and_an_altered_file_is_checked_anew(wheel, tmp_path, monkeypatch):
    succeed(sys.executable, "-m", "venv", "--without-pip", "env", cwd=tmp_path)
    succeed(sys.executable, "-m", "pip", "--python", "env/bin/python", "install", wheel, cwd=tmp_path)
    monkeypatch.setenv("SADZBA_CACHE", str(tmp_path / "cache"))
    # D1's fixed payment is 1.3206 € a month.
    assert succeed("env/bin/python", "-c", FIRST_BILL, cwd=tmp_path).split() == ["1.32", "False"]
    assert not list(tmp_path.glob("cache/*"))

    (decision,) = tmp_path.glob("env/lib/*/site-packages/sadzba/decisions/0243-2023-E.tariff")
    decision.write_bytes(decision.read_bytes().replace(b"1,3206", b"2,3206"))
    assert succeed("env/bin/python", "-c", FIRST_BILL, cwd=tmp_path).split() == ["2.32", "True"]


USERS_SCRIPT = """
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import assert_type

import sadzba
from sadzba import Batch, Bill, Diagnostic, Diff, Line, MeterMonth, Remark, Settlement, Verdict


def largest(bill: Bill) -> Line:
    return max(bill.lines, key=lambda line: line.amount)


def rows(batch: Batch) -> int:
    return batch.rows


decision = sadzba.load(Path("own.tariff"), decisions="folder", addons=["nuclear-levy"])
meter = sadzba.Meter("meter.csv", columns={"energy": "Usage"}, allow_gaps=True)
try:
    bill = decision.bill({"tariff": "D2"}, readings={"overrun": "stacked"})
    assert_type(largest(bill).amount, Decimal)
    assert_type(bill.notes, tuple[Remark, ...])
    assert_type(bill.explain().lines[0], sadzba.Step)
    assert_type(decision.bills({}, meter=meter), list[Bill])
    assert_type(decision.check_change({}).earliest, date | None)
    assert_type(decision.audit({}), list[Verdict])
    assert_type(decision.settle({}, meter="meter.csv"), Settlement)
    assert_type(meter.months(decision), list[MeterMonth])
    assert_type(sadzba.diff("seo-2022", decision), Diff)
except sadzba.DecisionError as error:
    assert_type(error.diagnostics, tuple[Diagnostic, ...])
except sadzba.SadzbaError as error:
    assert_type(error.code == "missing_input", bool)
    assert_type(error.input, str | None)

# Strict mypy reports an `ignore` that is not needed, so each of these mistakes must be seen.
sadzba.diff(243, decision)  # type: ignore[arg-type]
sadzba.Verdikt  # type: ignore[attr-defined]
"""


@pytest.mark.slow
def test_a_users_script_passes_strict_mypy_against_the_wheel(wheel, tmp_path):
    succeed(sys.executable, "-m", "venv", "--without-pip", "env", cwd=tmp_path)
    succeed(sys.executable, "-m", "pip", "--python", "env/bin/python", "install", wheel, cwd=tmp_path)
    (tmp_path / "script.py").write_text(USERS_SCRIPT, encoding="utf-8")
    options = ("--strict", "--python-executable", "env/bin/python")
    result = call(sys.executable, "-m", "mypy", *options, "script.py", cwd=tmp_path)
    assert result.stdout.startswith("Success"), result.stdout + result.stderr
