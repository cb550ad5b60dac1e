"""A follower that changes nothing answers as its pattern does, whichever tariff it keeps."""

import pytest

import sadzba
from sadzba.decision import engine_of
from support import NUMBERS, bundled, cases, run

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
