import json
import subprocess
import sys

import pytest

from support import HEADER, NUMBERS, ROOT, bundled, run

STEEL = ROOT / "examples" / "steel-plant.toml"


def test_the_demo_bill():
    result = run("bill", "0243/2023/E", STEEL)
    assert (result.exit_code, result.stderr) == (0, "")
    assert "Access                    2,550.52 €  4.5545 €/kW/month × 560 kW × 1 month" in result.stdout
    assert "Total                     9,173.82 €" in result.stdout


def test_a_bill_in_slovak():
    printed = run("bill", "0243/2023/E", STEEL, "--lang", "sk", "--trace").stdout
    for part in ("1. 1. 2023 – 31. 1. 2023", "Spolu", "9 173,82 €", "4,5545 €/kW/mesiac × 560 kW", "[vstup]"):
        assert part in printed


def test_a_refusal_in_slovak(tmp_path):
    (tmp_path / "low.toml").write_text(STEEL.read_text().replace('"560 kW"', "100"))
    result = run("bill", "0243/2023/E", tmp_path / "low.toml", "--lang", "sk")
    assert "`rk`: RK musí byť medzi 124 kW a 620 kW (§ A.I.g.1)" in result.stderr


def test_an_id_cannot_steer_the_terminal(tmp_path):
    (tmp_path / "site.toml").write_text(STEEL.read_text().replace("steel-plant", r"\u001b[2J\nTotal [b]0"))
    assert " [2J Total [b]0 · tariff X2" in run("bill", "0243/2023/E", tmp_path / "site.toml").stdout


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["bill", "0243/2024/E", STEEL], "did you mean 0243/2023/E?"),
        (["bill", "absent.tariff", STEEL], "cannot read absent.tariff"),
        (["bill", "0243/2023/E", ROOT], "cannot read"),
        (["bill", "0243/2023/E", STEEL, "--reading", "overrun"], "NAME=VALUE"),
        (["bill", "0243/2023/E", STEEL, "--reading", "overrun=x"], "split, stacked"),
        (["show", "0243/2023/E", "--template"], "add --tariff"),
        (["show", "0243/2023/E", "--tariff", "X9"], "is not one of X1"),
        (["change", "0243/2023/E", STEEL], "`history` is missing"),
        (["settle", "0243/2023/E", STEEL], "`months` is missing"),
        (["check", "absent.tariff"], "cannot read"),
    ],
)
def test_unusable_input(arguments, message):
    result = run(*arguments)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr


def test_a_refused_change_is_a_finding(tmp_path):
    request = ROOT / "examples" / "change.toml"
    refused = run("change", "0243/2023/E", request, "--json")
    assert (refused.exit_code, json.loads(refused.stdout)["reasons"][0]["cite"]) == (1, "A.I.h.2.1")
    (tmp_path / "later.toml").write_text(request.read_text().replace("2023-04-01", "2023-05-01"))
    assert run("change", "0243/2023/E", tmp_path / "later.toml").exit_code == 0


def test_list():
    listed = {each["decision"]: each for each in map(json.loads, run("list", "--json").stdout.splitlines())}
    assert listed.keys() >= set(NUMBERS)
    assert listed["0177/2025/E"]["ico"] == "00635081"


def test_show_gives_a_tariffs_own_rates_and_inputs():
    shown = json.loads(run("show", "0243/2023/E", "--tariff", "d2", "--json").stdout)
    assert {"4.5807", "0.013005", "0.052307"} <= {rate["value"] for rate in shown["rates"]}
    assert not {"1.3206", "33.1939", "5.3583"} & {rate["value"] for rate in shown["rates"]}
    assert {each["name"] for each in shown["inputs"] if each["required"]} == {
        "tariff",
        "start",
        "end",
        "energy",
    }


@pytest.mark.parametrize(
    ("tariff", "needed"),
    [("X2", {"mrk", "rk", "rk_type", "energy", "peak"}), ("producer", {"voltage", "generator_mrk"})],
)
def test_show_asks_for_no_input_that_only_a_note_or_another_kind_of_site_uses(tariff, needed):
    shown = json.loads(run("show", "0177/2025/E", "--tariff", tariff, "--json").stdout)
    assert {x["name"] for x in shown["inputs"] if x["required"]} == {"tariff", "start", "end", *needed}


FILLED = {
    "mrk": 100,
    "rk": 80,
    "rk_type": "3m",
    "breaker": 25,
    "phases": 3,
    "energy": 10,
    "peak": 1,
    "voltage": "NN",
}
FILLED |= {"generator_mrk": 5, "unmetered_use": "steady", "installed_load": 10, "metering": "A"}


@pytest.mark.parametrize(
    ("number", "tariff"), [(x, tariff) for x in NUMBERS for tariff in bundled(x).tariffs]
)
def test_a_filled_template_bills(number, tariff, tmp_path):
    text = run("show", number, "--tariff", tariff, "--template").stdout
    for name, value in (FILLED | dict.fromkeys(("start", "end"), bundled(number).valid_from)).items():
        text = text.replace(f'\n{name} = ""', f'\n{name} = "{value}"')
    (tmp_path / "site.toml").write_text(text, encoding="utf-8")
    result = run("bill", number, tmp_path / "site.toml")
    assert (result.exit_code, result.stderr) == (0, "")


def test_clauses_are_encoded_or_left_out_for_a_reason():
    rows = run("show", "0243/2023/E", "--clauses", "--json").stdout.splitlines()
    clauses = {each["cite"]: each for each in map(json.loads, rows)}
    assert clauses["A.I.h.2.1"]["rules"] == ["change rk_type from 12m to 3m or 1m"]
    assert clauses["A.I.j.2"]["rules"] == ["penalty rk_overrun"]
    assert (clauses["A.V.5"]["status"], clauses["A.V.5"]["left_out"][0]["reason"]) == (
        "left out",
        "needs interval data",
    )
    assert list(clauses).index("A.IV") < list(clauses).index("A.V.1") < list(clauses).index("B.I.c")


def test_check_reports_a_failing_example(tmp_path):
    path = tmp_path / "wrong.tariff"
    example = 'example "One"\n  given tariff T1, start 2030-01-01, end 2030-01-01\n  expect fee 2,01 €\n'
    path.write_text(f"{HEADER}tariffs T1\ncharge fee = 2 €  § 1\n{example}", encoding="utf-8")
    result = run("check", path, "--json")
    (error,) = json.loads(result.stdout)["errors"]
    assert (result.exit_code, error["line"]) == (1, 7)
    assert error["message"] == 'example "One" expects fee 2,01 €, but gets 2.00 €'


def test_check_takes_shared_files_but_not_a_decision_without_its_header(tmp_path):
    assert run("check", *(ROOT / "decisions" / "common").glob("*.tariff")).exit_code == 0
    (tmp_path / "headless.tariff").write_text("x = 1")
    assert run("check", tmp_path / "headless.tariff").exit_code == 1


def test_one_bill_imports_nothing_heavy():
    script = (
        "import sys; from sadzba.cli import main; main(sys.argv[1:], standalone_mode=False); "
        "print(sorted({'numpy', 'polars', 'fastapi', 'z3', 'holidays'} & set(sys.modules)))"
    )
    command = [sys.executable, "-c", script, "bill", "0243/2023/E", STEEL]
    assert subprocess.run(command, capture_output=True, check=True, encoding="utf-8").stdout.endswith("[]\n")
