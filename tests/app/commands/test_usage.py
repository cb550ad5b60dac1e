"""A faulty command line is refused in the language that it asks for."""

import pytest

from support import run


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("bill 0243/2023/E", "chýba `CONTEXT`; návod vypíše `main bill --help`"),
        ("list --jsn", "voľba `--jsn` neexistuje (mysleli ste `--json`?)"),
        ("list --json=yes", "voľba `--json` sa uvádza bez hodnoty"),
        ("list --on", "za voľbou `--on` chýba hodnota"),
        ("diff a b c", "`c`"),
        ("meter m.csv --unit x", "`--unit` musí mať jednu z hodnôt"),
        ("impact a b c --top 0", "`--top` musí byť celé číslo, najmenej 1"),
        ("bil", "príkaz `bil` neexistuje"),
    ],
)
def test_in_slovak(arguments, cause, monkeypatch):
    command, *others = arguments.split()
    by_option = run(command, "--lang", "sk", *others)
    assert (by_option.exit_code, by_option.stdout) == (2, "")
    assert by_option.stderr.startswith("chyba: ")
    assert cause in by_option.stderr
    assert "extra" not in by_option.stderr
    monkeypatch.setenv("SADZBA_LANG", "sk")
    assert run(command, *others).stderr == by_option.stderr


def test_in_english_click_speaks_for_itself(monkeypatch):
    monkeypatch.setenv("SADZBA_LANG", "sk")
    result = run("bill", "0243/2023/E", "--lang=en")
    assert result.exit_code == 2
    assert "Missing argument 'CONTEXT'" in result.stderr


def test_the_causes_that_the_system_and_toml_give(tmp_path):
    context = tmp_path / "site.toml"
    context.write_text("energy = 5 MWh\n", encoding="utf-8")
    assert "za hodnotou má riadok skončiť" in run("bill", "0243/2023/E", context, "--lang", "sk").stderr
    assert "nie je to priečinok" in run("bill", "0243/2023/E", context / "x.toml", "--lang", "sk").stderr
