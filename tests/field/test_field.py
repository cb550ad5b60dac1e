"""Every case of `expected.json`. The README beside it says what an outcome is."""

import json
from pathlib import Path

import pytest

from support import run

FOLDER = Path(__file__).parent
CASES = json.loads((FOLDER / "expected.json").read_text(encoding="utf-8"))


def is_met(expected, result):
    if "refused" in expected:
        return result.exit_code in (1, 2) and expected["refused"] in result.stderr
    if result.exit_code != 0:
        return False
    first = json.loads(result.stdout.splitlines()[0])
    if "note" not in expected:
        return expected.items() <= first.items()
    notes = first.get("notes", [])
    # A batch counts its notes by name, and a bill lists them.
    names = notes if isinstance(notes, dict) else [note["name"] for note in notes]
    return expected["note"] in names


@pytest.mark.parametrize("case", CASES, ids=lambda x: x["what"])
def test_a_file_in_a_form_met_in_the_field(case, tmp_path, monkeypatch):
    monkeypatch.chdir(FOLDER)
    arguments = [tmp_path / each if each == "bills.csv" else each for each in case["args"]]
    result = run(*arguments, "--json")
    assert any(is_met(expected, result) for expected in case["expect"]), result.output
