"""`earliest` skips days, and must be what trying every day gives."""

import random
from datetime import date, timedelta

import pytest

from sadzba import SadzbaError
from sadzba.interpreter import changes
from support import bundled, draft

CONTRACT = """
input rk: kW
input until: date  default 2031-06-10
input trial: flag
index band: day or night
charge x = 1 €/kW * rk  § 0
is_late = effective > until  § 0
last_day = if band is day then until else until + 40 days  § 0
"""
RULE = "change anything  § 1\n  "
# Each kind of line, and each way in which a rule can depend on the day.
RULES = [
    'require rk <= 30 kW else "no"  § 1',
    "change rk falls  after 5 months  § 1",
    "change rk  after 100 days since last rk rises  § 1",
    "change rk  after 3 days since effective - 2 days  § 1",
    "change rk  at the end of a term of 4 months  § 1",
    "change rk  at the end of a term of 3 months since start_of_year(effective)  § 1",
    "change rk  at most once per calendar year  § 1",
    "change rk\n  only when not is_late\n  after 24 months  § 1",
    RULE + "submitted by start_of_month(effective) - 2 months",
    RULE + "submitted by until",
    *(
        f'{RULE}require {condition} else "no"'
        for condition in (
            "effective = start_of_month(effective)",
            "end_of_month(effective) = effective",
            "month_of(effective) = 9",
            "start_of_year(effective) > previous effective",
            "effective = until",
            "effective != until",
            "until <= effective",
            "effective < until",
            "is_late and rk > 1 kW",
            "effective - previous effective > 200 days",
            "unchanged_since(rk) > until",
            "effective > max(last_day for each band)",
            "sum(if effective > last_day then 1 else 0 for each band) = 1",
            "count(each change where rk falls) > 0",
            "not trial",
        )
    ),
    "change rk rises  § 1\n  only when not is_late\n  sets rk = 50 kW",
    "change rk rises  § 1\n  sets until = previous effective + 400 days - (effective - previous effective)",
    "change rk falls  § 1\n  sets trial = effective < 2031-03-17",
    "on until + 3 days  § 1\n  only when trial\n  sets trial = no",
    "on 2031-02-14  § 1\n  sets rk = 25 kW",
]


def earliest(decision, context):
    try:
        return decision.check_change(context).earliest
    except SadzbaError as error:
        return error.message


def assert_as_day_by_day(decision, context, monkeypatch):
    found = earliest(decision, context)
    with monkeypatch.context() as patch:
        patch.setattr(changes, "refused_through", lambda timeline, before, entry, requirements: entry.day)
        assert found == earliest(decision, context), context
    return found


def request_of(draw):
    days = sorted(date(2030, 1, 1) + timedelta(each) for each in draw.sample(range(500), draw.randint(2, 4)))
    *history, request = ({"start": day, "rk": draw.choice([10, 20, 30, 40])} for day in days)
    history[0] |= {"tariff": "T1", "trial": draw.random() < 0.5}
    request["effective"] = request.pop("start")
    request["submitted"] = request["effective"] + timedelta(draw.randint(-40, 40))
    return {"history": history, "request": request}


@pytest.mark.parametrize("seed", range(len(RULES)))
def test_any_rules_give_the_day_that_trying_every_day_gives(seed, monkeypatch):
    draw = random.Random(seed)
    rules = dict.fromkeys([RULES[seed], *draw.sample(RULES, 2), "change rk rises  after 2 days  § 2"])
    decision = draft(CONTRACT + "\n".join(rules))
    found = [assert_as_day_by_day(decision, request_of(draw), monkeypatch) for _ in range(6)]
    assert not all(isinstance(each, str) for each in found)


@pytest.mark.parametrize("asked", [{"rk": 700}, {"rk": 350}, {"rk_type": "1m"}, {"mrk": 100}])
def test_the_bundled_rules_try_few_days(asked, monkeypatch):
    context = {
        "history": [{"start": "2023-01-01", "tariff": "X2", "mrk": 600, "rk": 400, "rk_type": "12m"}],
        "request": {"effective": "2023-02-11", "submitted": "2023-01-05", **asked},
    }
    assert_as_day_by_day(bundled("0243/2023/E"), context, monkeypatch)
    tried = []
    entered = changes.Timeline.entered
    monkeypatch.setattr(changes.Timeline, "entered", lambda *given: tried.append(given) or entered(*given))
    assert not bundled("0243/2023/E").check_change(context).allowed
    assert len(tried) < 8
