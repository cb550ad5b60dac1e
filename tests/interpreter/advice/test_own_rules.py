"""Advice under a user's own decision, whose names and rules no code knows."""

from decimal import Decimal

import pytest

import sadzba
from support import draft

RULES = """
input booked: kW  at most 1 MW
input top: kW
meter top = peak of energy
charge booking = 2 €/kW * booked                   § 1
penalty excess = 5 €/kW * max(0, top - booked)     § 2
"""
CHOICE = "choose booked in steps of 10 kW  § 3\n"


def advise(rules, tops, **context):
    months = [{"month": f"2030-{at:02}", "top": top} for at, top in enumerate(tops, 1)]
    return draft(RULES + rules).advise({"tariff": "T1", "months": months, **context})


def booked(advice):
    return [int(month.contract["booked"]) for month in advice.months]


def test_a_decision_without_the_statement_is_told_how_to_add_it():
    with pytest.raises(sadzba.ContextError, match="choose an_input in steps of 1 kW") as refused:
        advise("", [1, 2, 3])
    assert refused.value.code == "no_rule"


def test_without_change_rules_each_month_has_its_own_best_step():
    # 3 kW over cost 15 €, and 10 kW more cost 20 €; 5 kW over cost 25 €.
    advice = advise(CHOICE, [103, 505, 200])
    assert (booked(advice), advice.total, advice.proved) == ([100, 510, 200], Decimal(215 + 1020 + 400), True)


def test_a_wait_and_a_deadline():
    rules = "change booked falls  after 2 months  submitted by effective - 10 days  § 4\n"
    advice = advise(CHOICE + rules, [500, 300, 300, 100])
    # 400 € too much in February. Falling then is not allowed, and falling in March would bar April's fall.
    assert (booked(advice), advice.total) == ([300, 300, 300, 100], 3000)
    assert (str(advice.requests[-1].submitted), advice.requests[-1].cite) == ("2030-03-22", "4")


def test_a_quantity_that_is_no_whole_step_can_be_kept():
    advice = advise(CHOICE, [105, 105, 300], history=[{"start": "2029-01-01", "booked": 105}])
    assert (booked(advice), len(advice.requests)) == ([105, 105, 300], 1)


def test_the_rows_of_a_table_are_bends():
    rules = "table fee in € by booked in kW  § 5\n  | below 600 | 500 |\n  | from 600 | 0 |\n"
    rules += "charge small = fee  § 5\n"
    advice = advise(CHOICE + rules, [400, 300, 700])
    assert (booked(advice), advice.proved) == ([600, 300, 700], True)


def test_a_curve_is_not_claimed_as_proved():
    advice = advise(CHOICE + "charge curve = 1 € * (booked / 10 kW) * (booked / 10 kW) / 2  § 5\n", [900] * 3)
    # 2 b + 5 (900 - b) + b² / 200 is least at 300.
    assert abs(booked(advice)[0] - 300) <= 20
    assert not advice.proved and "no chain of straight lines" in advice.notes[0].message


def test_a_rule_that_computes_with_the_quantity_is_kept_but_not_claimed_as_proved():
    rules = 'change booked rises  require booked <= 2 * previous booked else "at most double"  § 4\n'
    advice = advise(CHOICE + rules, [100, 200, 800], history=[{"start": "2029-01-01", "booked": 100}])
    assert booked(advice)[2] <= 2 * booked(advice)[1] <= 400
    assert advice.saving > 0 and not advice.proved


def test_a_count_of_earlier_changes_is_remembered():
    rules = 'change booked  require count(each change) < 2 else "only one change"  § 4\n'
    advice = advise(CHOICE + rules, [100, 200, 900, 900])
    assert (booked(advice), advice.proved) == ([200, 200, 900, 900], True)
