import json

from support import run

HOUSEHOLD = ("show", "0243/2023/E", "--with", "owed", "--tariff", "D2")


def test_a_rate_has_its_label_and_its_unit_in_slovak():
    lines = run("show", "0243/2023/E", "--tariff", "D2", "--lang", "sk").stdout.splitlines()
    [line] = [" ".join(each.split()) for each in lines if "household_fee" in each]
    assert line == "household_fee 4,5807 €/mesiac § B.II.b tariff D2 pevná mesačná platba"


def test_an_input_that_only_some_years_need_is_listed_with_them():
    always, _, rest = run(*HOUSEHOLD).stdout.partition("Inputs that it needs on some days")
    on_days = {line.split()[0]: line for line in rest.partition("\n\n")[0].strip().splitlines()}
    assert "tps_rate" not in always
    assert list(on_days) == ["tps_rate", "tss_rate", "vat_rate"]
    assert on_days["tps_rate"].endswith("2025-01-01 up to 2025-12-31 and from 2027-01-01 up to 2027-12-31")
    assert on_days["vat_rate"].endswith("from 2025-01-01 up to 2027-12-31")


def test_the_template_asks_only_for_what_every_day_needs():
    assert list(json.loads(run(*HOUSEHOLD, "--template", "--json").stdout)).count("vat_rate") == 0
    later = run("show", "0177/2025/E", "--with", "owed", "--tariff", "X4-D2", "--template").stdout
    assert '\nvat_rate = ""' in later
    assert '\n# tps_rate = ""' in later
    assert "; needed from 2025-01-01" in later


def test_one_tariff_is_shown_without_the_amended_rows_of_others(tmp_path):
    path = tmp_path / "own.tariff"
    path.write_text(
        "decision 0500/2024/E  amends 0243/2023/E  valid 2024-01-01\n"
        "replace rates loss_rate in €/kWh by tariff\n  | X1 | 0,0025 |\n",
        encoding="utf-8",
    )
    assert "0.0025" in run("show", path, "--tariff", "X1").stdout
    assert "0.0025" not in run("show", path, "--tariff", "C9").stdout
