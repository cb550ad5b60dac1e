"""Whatever construct a decision uses, it can be followed."""

import re

import pytest

import sadzba
from conformance.case import BILL, Refused, all_cases
from support import amounts, run

PLAIN = [case for case in all_cases() if not case.files and not case.program.header.builds_on]


@pytest.mark.slow
@pytest.mark.parametrize("case", PLAIN, ids=lambda case: case.title)
def test_a_follower_that_gives_every_price_again_bills_alike(case, tmp_path):
    pattern, follower = tmp_path / "pattern.tariff", tmp_path / "follower.tariff"
    pattern.write_text(case.texts[0], encoding="utf-8")
    starter = run("new", "own", "--follows", pattern).stdout
    text = re.sub(r"(?m)^#(?=replace| +\|)", "", starter)
    text = re.sub(r"(?m)^#drop (?=\d)", "unchanged ", text)
    follower.write_text(text, encoding="utf-8")

    decision = sadzba.load(follower)
    for expectation in case.expectations:
        question, answer = expectation.question, expectation.answer
        if question.kind == BILL and not isinstance(answer, Refused):
            assert amounts(decision.bill(question.context, question.readings)) == answer["amounts"]
    assert "own date" not in run("check", follower).output
    assert run("show", follower, "--as-file").exit_code == 0
