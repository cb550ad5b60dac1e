"""A follower that changes nothing answers as its pattern does, whichever tariff it keeps."""

import re
from decimal import Decimal

import pytest

import sadzba
from sadzba.decision import engine_of
from support import NUMBERS, amounts, bundled, cases, run

TARIFFS = [(number, tariff) for number in NUMBERS for tariff in bundled(number).tariffs]


def answer(ask, *arguments):
    try:
        found = ask(*arguments).to_dict()
    except sadzba.SadzbaError as error:
        return error.code, error.input, error.cite
    notes = [each for each in found.get("notes", ()) if each["name"] != "later_amendment"]
    return found | {"decision": None, "fingerprint": None, "notes": notes}


def follower_of(follow, number, text):
    header = engine_of(bundled(number)).program.header
    return follow(f"{text}\nunchanged others", number, valid=f"{header.valid_from} to {header.valid_to}")


def cases_of(kind, number, tariff):
    def tariffs(context):
        entries = [context, *context.get("history", ()), context.get("request", {})]
        return {entry["tariff"] for entry in entries if "tariff" in entry}

    return [x for x in cases(kind) if x["decision"] == number and tariffs(x["context"]) == {tariff}]


@pytest.mark.slow
@pytest.mark.parametrize(("number", "tariff"), TARIFFS)
def test_one_tariff_alone(follow, tmp_path, number, tariff):
    follower, pattern = follower_of(follow, number, f"keep tariffs {tariff}"), bundled(number)
    assert list(follower.tariffs) == [tariff]
    for case in cases_of("bills", number, tariff):
        question = case["context"], case.get("readings")
        assert answer(follower.bill, *question) == answer(pattern.bill, *question), case["name"]
    for case in cases_of("changes", number, tariff):
        assert answer(follower.check_change, case["context"]) == answer(pattern.check_change, case["context"])
    # Saving refuses a text that does not load to the same fingerprint.
    assert run("show", tmp_path / "0999.tariff", "--as-file").exit_code == 0


@pytest.mark.slow
@pytest.mark.parametrize("number", NUMBERS)
def test_every_tariff_renamed(follow, tmp_path, number):
    pattern = bundled(number)
    names = {tariff: f"N-{at}" for at, tariff in enumerate(pattern.tariffs)}
    follower = follower_of(follow, number, "\n".join(f"rename tariff {x} to {y}" for x, y in names.items()))
    for case in cases("bills"):
        if case["decision"] == number and "total" in case["expect"]:
            context = case["context"] | {"tariff": names[case["context"]["tariff"]]}
            assert str(follower.bill(context, case.get("readings")).total) == case["expect"]["total"]
    assert run("show", tmp_path / "0999.tariff", "--as-file").exit_code == 0


def billed_cases(number):
    return [case for case in cases("bills") if case["decision"] == number and "total" in case["expect"]]


@pytest.mark.slow
@pytest.mark.parametrize("number", NUMBERS)
def test_without_any_regime_a_site_is_billed_as_before_or_refused(follow, tmp_path, number):
    starter = run("new", "own", "--follows", number).stdout
    regimes = ", ".join(re.findall(r"(?m)^#drop ([a-z]\w*)", starter))
    follower = follower_of(follow, number, f"drop {regimes}")
    refused = 0
    for case in billed_cases(number):
        expected = dict(case["expect"]["lines"])
        if "reactive_charges" in regimes:
            expected = {
                x: amount for x, amount in expected.items() if x not in ("power_factor", "capacitive")
            }
        try:
            assert amounts(follower.bill(case["context"], case.get("readings"))) == expected, case["name"]
        except sadzba.ContextError as error:
            assert "no such regime" in error.message or case["context"]["tariff"] not in follower.tariffs
            refused += 1
    assert sum("generator_mrk" in x["context"] for x in billed_cases(number)) <= refused
    assert refused < len(billed_cases(number)) * 0.6
    assert run("show", tmp_path / "0999.tariff", "--as-file").exit_code == 0


@pytest.mark.slow
@pytest.mark.parametrize("number", NUMBERS)
def test_ten_times_each_listed_price_makes_ten_times_each_line(tmp_path, number):
    """So no price stays behind unlisted."""
    prices = run("new", "own", "--follows", number).stdout.partition("# ---- Shares")[0]
    lines = [re.sub(r"^#(?=replace| +\|)", "", line).partition("  #")[0] for line in prices.split("\n")]
    tenfold = re.compile(r"(?<=[|=] )(\d+)[.,](\d)(\d*)")
    path = tmp_path / "tenfold.tariff"
    path.write_text("\n".join(tenfold.sub(r"\1\2.\g<3>0", line) for line in lines), encoding="utf-8")
    follower = sadzba.load(path)
    for case in billed_cases(number):
        billed = amounts(follower.bill(case["context"], case.get("readings")))
        for name, amount in case["expect"]["lines"].items():
            assert abs(Decimal(billed[name]) - 10 * Decimal(amount)) <= Decimal("0.06"), (case["name"], name)
