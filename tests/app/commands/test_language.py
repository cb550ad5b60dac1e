"""`--lang sk` and SADZBA_LANG, on every command."""

import json

import click
import pytest

from sadzba.cli import main
from support import HEADER, ROOT, run

SEO = "0243/2023/E"
STEEL = ROOT / "examples" / "steel-plant.toml"


def test_every_command_takes_a_language():
    ctx = click.Context(main)
    options = {name: main.get_command(ctx, name).params for name in main.list_commands(ctx)}
    assert [name for name, own in options.items() if not any("--lang" in each.opts for each in own)] == []


@pytest.mark.parametrize(
    ("arguments", "status", "parts"),
    [
        (["list", "--on", "2027-12-29"], 0, ["Prevádzkovateľ", "31. 12. 2027", "uplynie o 2 dni"]),
        (["check", "0157/2019/E"], 0, ["0157/2019/E: v poriadku, "]),
        (["show", SEO, "--tariff", "D2"], 0, ["Platí od 1. 1. 2023 do 31. 12. 2027", "0,052307", "alebo"]),
        (["show", SEO, "--clauses"], 0, ["zapísané", "len postup"]),
        (["impact", "0148/2023/E", SEO, STEEL], 0, ["Spolu", "9 173,82 €", "nevyhodnotené"]),
        (["impact", SEO, SEO, STEEL, "--html"], 0, ['<html lang="sk">', "Podľa položiek"]),
        (["bill", "0243/2032/E", STEEL], 2, ["chyba: `0243/2032/E` nie je známe", "mysleli ste"]),
        (["bill", SEO, STEEL, "--with", "levy"], 2, ["nie je známy doplnok"]),
        (["bill", SEO, STEEL, "--reading", "overrun"], 2, ["NÁZOV=HODNOTA"]),
        (["diff", "46566538", SEO], 2, ["treba jednu verziu"]),
        (["diff", SEO, SEO, "--json", "--html"], 2, ["len jednu z volieb"]),
        (["fmt", STEEL], 2, ["nie je súbor .tariff"]),
        (["list", "--decisions", "none"], 2, ["priečinok rozhodnutí none sa nedá prečítať"]),
    ],
    ids=lambda value: " ".join(map(str, value))[:24] if isinstance(value, list) else None,
)
def test_the_option_and_the_variable_give_the_same_slovak(arguments, status, parts, monkeypatch):
    result = run(*arguments, "--lang", "sk")
    assert result.exit_code == status
    assert [part for part in parts if part not in result.output] == []
    monkeypatch.setenv("SADZBA_LANG", " SK")
    assert run(*arguments).output == result.output


def test_mistakes_and_formatting_in_slovak(tmp_path):
    path = tmp_path / "draft.tariff"
    path.write_text(f"{HEADER}tariffs   T1\ncharge fee = 1 € * nothing  § 1\n", encoding="utf-8")
    checked = run("check", path, "--lang", "sk").stdout
    assert "draft.tariff:4:20: chyba: " in checked
    assert checked.endswith("draft.tariff: 1 chyba\n")
    assert "nie je naformátovaný" in run("fmt", "--check", path, "--lang", "sk").stdout


def test_the_statuses_in_json_stay_in_english():
    entries = run("list", "--on", "2024-01-01", "--json", "--lang", "sk").stdout.splitlines()
    assert {json.loads(each)["status"] for each in entries} == {"ended", "in force", "to come"}


def test_a_bad_default_is_refused_unless_the_option_replaces_it(monkeypatch):
    monkeypatch.setenv("SADZBA_LANG", "slovak")
    refused = run("bill", SEO, STEEL)
    assert (refused.exit_code, refused.stdout) == (2, "")
    assert refused.stderr == "error: SADZBA_LANG is `slovak`; set it to en or sk, or unset it\n"
    assert "Total" in run("bill", SEO, STEEL, "--lang", "en").stdout
    monkeypatch.setenv("SADZBA_LANG", "")
    assert "Total" in run("bill", SEO, STEEL).stdout
