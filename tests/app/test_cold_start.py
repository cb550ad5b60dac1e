"""What a plain bill imports, once its decision is in the cache. Every run pays for each module."""

import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
LIBRARIES = "lark rich numpy polars fastapi z3 holidays babel subprocess logging"
OWN = """
    batch reconciling service lsp loading.loader
    dsl.loader dsl.checker dsl.diff dsl.syntax.parser dsl.writing.words dsl.writing.writer
    dsl.core.specialise dsl.core.serialisation dsl.core.written_statements
    interpreter.changes interpreter.settlement interpreter.explanation interpreter.explaining
    interpreter.compiled interpreter.columns interpreter.metering interpreter.prover
    readers.tables readers.sites readers.decision_text readers.meter.files
"""
NOT_NEEDED = {*LIBRARIES.split(), *(f"sadzba.{name}" for name in OWN.split())}
RUN = """
import sys
from sadzba.cli import main
main(["bill", "0243/2023/E", "examples/steel-plant.toml", *sys.argv[1:]], standalone_mode=False)
print(*sys.modules, file=sys.stderr)
"""


def modules_of_a_bill(options):
    command = [sys.executable, "-c", RUN, *options]
    return set(subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True).stderr.split())


@pytest.mark.parametrize("options", [[], ["--json"], ["--lang", "sk"]])
def test_a_plain_cached_bill_imports_only_what_it_needs(options, tmp_path_factory, monkeypatch):
    monkeypatch.setenv("SADZBA_CACHE", str(tmp_path_factory.getbasetemp() / "cold-start"))
    modules = modules_of_a_bill(options)
    if "lark" in modules:  # That run filled the cache.
        modules = modules_of_a_bill(options)
    assert "sadzba.interpreter.bill" in modules
    assert modules & NOT_NEEDED == set()
