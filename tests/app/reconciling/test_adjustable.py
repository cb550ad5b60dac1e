"""The adjustable copy of a decision bills as the decision does, whatever constructs it uses."""

from decimal import Decimal

import sadzba
from conformance.case import BILL, Refused, all_cases
from sadzba.engine import Engine
from sadzba.reconciling.adjustable import RATE_NAME, RATE_VALUE
from sadzba.reconciling.rules import Rules
from serving import MARCH, SEO
from support import amounts, euros


def test_every_conformance_case():
    compared = 0
    for case in all_cases():
        for each in case.expectations:
            if each.question.kind == BILL and not isinstance(each.answer, Refused):
                copy = Rules(Engine(case.program), each.question.readings).adjustable
                billed = {name: Decimal(x) for name, x in amounts(copy.bill(each.question.context)).items()}
                assert billed == {x: Decimal(y) for x, y in each.answer["amounts"].items()}, case.title
                compared += 1
    assert compared > 100


def test_the_cent_that_a_cap_or_a_subtotal_rounds_to_is_no_rate():
    rules = Rules(sadzba.decision.engine_of(sadzba.load(SEO, addons=["price-cap", "vat"])), None)
    assert [name for name in rules.rates if "#" in name] == []
    bill = rules.adjustable.bill(MARCH | {RATE_NAME: "loss_rate@2022", RATE_VALUE: "0.01"})
    assert amounts(bill)["price_cap"] == str(Decimal(euros("0.01", 90000)) - Decimal("2081.52"))
