"""Rows that are refused together each have the refusal that the reference gives them."""

import random

import polars as pl
import pytest

import sadzba
from conformance.case import BILL, all_cases
from conformance.edges import variants
from conformance.fast_paths import as_frame
from sadzba.batch import common_refusals, job
from sadzba.interpreter.context import choose_readings
from sadzba.readers.sites.parts import ROW, each_site
from support import bundled


def refusal(decision, context, readings=None):
    try:
        decision.bills(context, readings)
    except sadzba.SadzbaError as error:
        return error.to_dict()
    return None


def test_the_contexts_of_the_cases(monkeypatch):
    monkeypatch.setattr(common_refusals, "FEWEST_ROWS", 1)
    monkeypatch.setattr(common_refusals, "_FEWEST_ALIKE", 1)
    refused = 0
    for case in all_cases():
        stated = [
            x.question for x in case.expectations if x.question.kind == BILL and not x.question.readings
        ]
        if not stated or not any(not isinstance(x.answer, dict) for x in case.expectations):
            continue
        program, decision = case.program, sadzba.Decision(case.program)
        sites = as_frame([each.context for each in stated + variants(program, stated, 8)])
        sites = sites.select(name for name in sites.columns if name in program.inputs).with_row_index(ROW)
        for places, error in common_refusals.common_refusals(program, choose_readings(program, None), sites):
            for site in each_site(sites[places]):
                assert refusal(decision, site.context) == error.to_dict(), (case.name, site)
                refused += 1
    assert refused > 50


SOUND = [
    {"tariff": "X2", "mrk": "500", "rk": "400", "rk_type": "12m", "peak": "431.2", "energy": "90000"},
    {"tariff": "X3-C2", "breaker": "3x25 A", "energy": "900"},
    {"tariff": "X4-D2", "breaker": "25", "phases": "1", "energy": "250"},
]
FAULTS = [
    {"tariff": "X9"},
    {"tariff": None},
    {"energy": None},
    {"energy": " "},
    {"energy": "-1"},
    {"energy": "much"},
    {"rk": "600"},
    {"rk": "700"},
    {"rk": None},
    {"mrk": "650"},
    {"phases": "1"},
    {"breaker": "2x25 A"},
    {"start": "2024-12-01"},
    {"end": "2025-02-01"},
    {"end": None},
    {"end": "2028-01-31"},
    {"start": "2028-01-01", "end": "2028-01-31"},
    {"id": None},
]


@pytest.mark.parametrize("lang", ["en", "sk"])
def test_a_table_has_the_same_bills_and_rejects_either_way(lang, monkeypatch):
    draw, rows = random.Random(3), []
    for number in range(600):
        row = {"id": f"s{number}", "start": "2025-03-01", "end": "2025-03-31", **draw.choice(SOUND)}
        for fault in draw.sample(FAULTS, draw.choice([0, 1, 1, 1, 2])):
            row |= fault
        rows.append(row)
    decision, sites, one_by_one = bundled("0177/2025/E"), pl.DataFrame(rows, infer_schema_length=None), []
    bills = job.Job._bills
    monkeypatch.setattr(
        job.Job, "_bills", lambda self, months: one_by_one.append(months) or bills(self, months)
    )
    together = decision.bill_frame(sites, lang=lang)
    assert len(one_by_one) < together.rejects.height / 2
    monkeypatch.setattr(job, "FEWEST_ROWS", len(rows) + 1)
    alone = decision.bill_frame(sites, lang=lang)
    assert together.rejects.equals(alone.rejects)
    assert together.cents.equals(alone.cents)
