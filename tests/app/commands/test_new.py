import re

import pytest

import sadzba
from support import NUMBERS, amounts, bundled, cases, run

FOLLOWER = ("new", "0999/2025/E", "--follows", "0177/2025/E")


def saved(tmp_path, text):
    path = tmp_path / "new.tariff"
    path.write_text(text, encoding="utf-8")
    return path


def with_the_figures(text):
    return re.sub(r"(?m)^#(?=replace| +\|)", "", text)


def test_each_price_of_the_tariffs_stands_at_its_clause():
    text = run(*FOLLOWER, "--tariffs", "x2, X3-C2").stdout
    assert "keep tariffs X2, X3-C2\n" in text
    assert re.search(r"X2 \| 7,7012 \| 8,8202 \| 9,7354 \| 11,6817 \|  # § A.II\n", text)
    assert "#replace capacitive_rate = 0.0485 €/kVArh  # rate for reactive energy supplied  § A.V.5\n" in text
    assert "household_fee" not in text
    assert "2025-07-01" not in text


@pytest.mark.parametrize("arguments", [FOLLOWER, ("new", "0999/2026/E", "--amends", "0177/2025/E")])
@pytest.mark.parametrize("lang", ["en", "sk"])
def test_an_unfilled_file_does_not_pass(tmp_path, arguments, lang):
    text = run(*arguments, "--lang", lang).stdout
    assert ("Prepíšte ich svojimi" in text) == (lang == "sk")
    assert run("check", saved(tmp_path, text)).exit_code == 1


@pytest.mark.slow
@pytest.mark.parametrize("number", NUMBERS)
def test_the_listed_prices_are_all_that_a_follower_must_give(tmp_path, number):
    text = with_the_figures(run("new", "own", "--follows", number).stdout)
    follower = sadzba.load(saved(tmp_path, text))
    for case in cases("bills"):
        if case["decision"] == number and "total" in case["expect"]:
            assert amounts(follower.bill(case["context"], case.get("readings"))) == case["expect"]["lines"]


def test_an_amendment_with_every_figure_as_it_was(tmp_path):
    text = with_the_figures(run("new", "0999/2023/E", "--amends", "0243/2023/E").stdout)
    amendment = sadzba.load(saved(tmp_path, text.replace("YYYY-MM-DD", "2023-01-01")))
    assert amendment.ico == bundled("0243/2023/E").ico
    changes = sadzba.diff("0243/2023/E", amendment).to_dict()["changes"]
    assert [each["name"] for each in changes] == ["later_amendment"]


def test_a_pattern_of_ones_own_with_unnamed_prices(tmp_path):
    pattern = tmp_path / "pattern.tariff"
    pattern.write_text(
        'decision 1/2030/E operator "A" valid 2030-01-01\nuse common/period\ntariffs T1\ninput energy: kWh\n'
        "rates fee in € by energy in MWh  § 2\n  | from 0 | 1 |\n  | from 5 | 2 |\n"
        "charge use = 0.05 €/kWh * energy + fee  § 1\n  except when energy = 0: 3 €\n",
        encoding="utf-8",
    )
    result = run("new", "2/2030/E", "--follows", pattern)
    assert "save it beside" in result.stderr
    follower = sadzba.load(saved(tmp_path, with_the_figures(result.stdout).replace("0.05", "0.07")))
    site = {"tariff": "T1", "start": "2030-01-01", "end": "2030-01-31", "energy": 6000}
    assert follower.bill(site).total == 422


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("new", "1/2025/E"), "give either --follows"),
        ((*FOLLOWER, "--amends", "0177/2025/E"), "give either --follows"),
        ((*FOLLOWER, "--tariffs", "X3C2"), "did you mean `X3-C2`?"),
        (("new", "0177/2025/E", "--follows", "0177/2025/E"), "its own number"),
        (("new", 'a "b"', "--follows", "0177/2025/E"), "cannot be a decision's number"),
        (("new", "1/2025/E", "--follows", "seo-2022"), "follow 0243/2023/E instead"),
        (("new", "1/2025/E", "--follows", "0178/2025/E"), "did you mean 0177/2025/E?"),
    ],
)
def test_a_refusal(arguments, message):
    result = run(*arguments)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr


def test_the_slovak_file_says_what_each_name_means_and_has_decimal_commas():
    text = run(*FOLLOWER, "--lang", "sk").stdout
    assert re.search(r"#drop heating +# Režim vykurovania\n", text)
    assert "| distribution_rate | loss_rate |  # tarifa za distribúciu; tarifa za straty\n" in text
    assert "#replace capacitive_rate = 0,0485 €/kVArh  # tarifa za jalovú dodávku  § A.V.5\n" in text


@pytest.mark.parametrize("lang", ["en", "sk"])
def test_every_line_can_be_used_but_the_operator_must_be_named(tmp_path, lang):
    text = with_the_figures(run(*FOLLOWER, "--tariffs", "X3-C2", "--lang", lang).stdout)
    result = run("check", saved(tmp_path, text.replace("#drop heating", "drop heating")))
    assert result.exit_code == 0
    assert "the operator is not filled in yet" in result.output
