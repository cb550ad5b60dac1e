"""A bill under a `history`: the compiled path gives the reference's bill, or leaves it to the reference."""

import random
from datetime import date, timedelta

import pytest

import sadzba
from compiling import compare, plans_of
from conformance.case import CHANGE, MONTHS, all_cases
from sadzba.dsl.core.calendar import end_of_month
from support import JANUARY, bundled, draft

SITES = [
    {"tariff": "X2", "mrk": 1000, "rk": 600, "rk_type": "12m"},
    {"tariff": "X2", "mrk": 1000, "rk_type": "1m", "new_site": True, "trial": "capacity"},
    {"tariff": "X2", "mrk": 1000, "rk": 200, "rk_type": "3m", "by_agreement": True},
]
CHANGES = [
    {"rk": 700},
    {"rk": 500.5, "rk_type": "1m"},
    {"mrk": 900},
    {"mrk": 4000},
    {"rk": "650,250"},
    {"rk": None, "rk_type": "3m"},
    {"trial": "capacity"},
    {"trial": "none", "rk": 600},
    {"energy": 5},
    {"rk": -1},
]
FIGURES = {"energy": 90000, "peak": "731.200"}


def check(decision, context):
    """Whether the compiled path made the bill."""
    if plans_of(decision).bill(context, None) is None:
        return False
    assert len(sadzba.Decision(decision._program).bills(context)) == 1
    return compare(decision, context, may_decline=True) is not None


def months_around(history):
    days = {
        date.fromisoformat(str(entry["start"])) + timedelta(step) for entry in history for step in (-1, 0, 45)
    }
    return [{"start": day.replace(day=1), "end": end_of_month(day)} for day in sorted(days)]


def test_the_histories_of_the_cases():
    compiled = 0
    for case in all_cases():
        questions = [x.question for x in case.expectations if x.question.kind in (CHANGE, MONTHS)]
        decision = sadzba.Decision(case.program) if questions else None
        for question in (each for each in questions if each.context.get("history")):
            site = {name: x for name, x in question.context.items() if name not in ("request", "months")}
            if request := dict(question.context.get("request", {})):
                site["history"] = [*site["history"], {"start": request.pop("effective"), **request}]
            compiled += sum(check(decision, site | month) for month in months_around(site["history"]))
    assert compiled > 50


@pytest.mark.parametrize(("number", "year"), [("0243/2023/E", 2023), ("0177/2025/E", 2025)])
def test_random_histories_under_the_bundled_decisions(number, year):
    draw, compiled = random.Random(year), 0
    for _ in range(30):
        entries = [draw.choice(SITES), *draw.sample(CHANGES, draw.randint(0, 2))]
        for _ in range(3):
            days = sorted(date(year, draw.randint(1, 9), draw.choice([1, 1, 1, 16])) for _ in entries)
            history = [{"start": day, **entry} for day, entry in zip(days, entries, strict=True)]
            for month in draw.sample(months_around(history), 2):
                compiled += check(bundled(number), {"id": "a", **FIGURES, **month, "history": history})
    assert compiled > 20


@pytest.mark.parametrize(
    ("rule", "compiled"),
    [
        ("change rk rises  § 2\n  sets rk = 1 kW", [5, 10]),
        ("change rk falls  § 2\n  sets rk = 1 kW", [10, 20]),
        ("change rk  § 2\n  sets rk = 1 kW", [10]),
        ("change other  § 2\n  sets rk = 1 kW", [5, 10, 20]),
        (
            "change anything  § 2\n  only when rk is named and rk > 1.5 * previous rk\n  sets rk = 1 kW",
            [5, 10],
        ),
        ("change anything  § 2\n  only when 1 kW / (rk - previous rk) > 1\n  sets rk = 1 kW", [5, 20]),
        ("on 2030-01-31  § 2\n  only when rk > 10 kW\n  sets rk = 1 kW", [5, 10]),
        ("on 2030-02-01  § 2\n  sets rk = 1 kW", [5, 10, 20]),
        ("on 2029-06-01  § 2\n  sets other = 1 kW", []),
    ],
)
def test_only_a_history_that_sets_nothing_off_is_compiled(rule, compiled):
    decision = draft(f"input rk: kW\ninput other: kW\ncharge x = 1 €/kW * rk  § 1\n{rule}")
    first = {"start": "2029-01-01", "tariff": "T1", "rk": 10}
    contexts = {rk: {**JANUARY, "history": [first, {"start": "2029-06-01", "rk": rk}]} for rk in (5, 10, 20)}
    assert [rk for rk, context in contexts.items() if check(decision, context)] == compiled
