"""The search agrees with trying every history, on small generated sites under all five decisions."""

import random
from datetime import date
from decimal import Decimal
from itertools import product

import pytest

import sadzba
from sadzba.dsl.core.calendar import add_months
from sadzba.interpreter import changes
from sadzba.interpreter.advice import costs

TYPES = ("12m", "3m", "1m")


def choices(**values):
    return [dict(zip(values, each, strict=True)) for each in product(*values.values())]


# The decision, its first year, the site, every contract that it could ask for, and its highest peak.
VN = {"tariff": "X2", "mrk": 6}
HOME = {"breaker": 25, "phases": 3}
SITES = {
    "west VN": ("0243/2023/E", 2024, VN, choices(rk=range(1, 7), rk_type=TYPES), 7),
    "east VN 2023": ("0148/2023/E", 2024, VN, choices(rk=range(1, 7), rk_type=TYPES), 7),
    "east VN 2025": ("0177/2025/E", 2026, VN, choices(rk=range(1, 7), rk_type=TYPES), 7),
    "west NN": (
        "0329/2016/E",
        2016,
        {"tariff": "C2-X3", "breaker": 6, "phases": 3, "metering": "A"},
        choices(rk=range(1, 5)) + choices(rk_amps=range(1, 7)),
        4,
    ),
    "east NN": (
        "0148/2023/E",
        2024,
        {"tariff": "X3-C2", "breaker": 8, "phases": 3, "metering": "B"},
        choices(rk_amps=range(1, 9)),
        6,
    ),
    "central": (
        "0157/2019/E",
        2020,
        {"breaker": 8, "phases": 3, "metering": "A"},
        choices(tariff=("C1", "C2", "C3"), rk=range(1, 6)),
        6,
    ),
    "household": ("0177/2025/E", 2026, HOME, choices(tariff=("X4-D1", "X4-D2")), 3),
}


def generated(kind, seed):
    number, year, site, contracts, highest = SITES[kind]
    chance = random.Random(f"{kind} {seed}")
    first = date(year, 8 if year == 2016 else chance.choice([1, 4, 10]), 1)
    months = [
        {
            "month": f"{add_months(first, at):%Y-%m}",
            "peak": Decimal(chance.randrange(50, 100 * highest)) / 100,
            "energy": chance.randrange(20, 300),
        }
        for at in range(5)
    ]
    decision = sadzba.load(number)
    lawful = [each for each in contracts if bill(decision, site, each, months[0]) is not None]
    history = []
    if seed % 3 or "tariff" not in site:
        start = add_months(first, -chance.choice([1, 2, 3, 9, 10, 11, 14]))
        history = [{"start": start.isoformat(), **chance.choice(lawful)}]
    return decision, site, lawful, months, history


def bill(decision, site, contract, month):
    try:
        return decision.bills({**site, **contract, "months": [month]})[0].total
    except sadzba.ContextError:
        return None


def cheapest(decision, site, contracts, months, history, most):
    """The least (total, entries). A history is given up only once it must cost more than the best so far."""
    costs = [[bill(decision, site, each, month) for each in contracts] for month in months]
    rest = [sum(map(min, costs[at:])) for at in range(len(months) + 1)]
    best = (Decimal("Infinity"), 0)

    def go(at, entries, held, total):
        nonlocal best
        if (total + rest[at], len(entries)) >= best:
            return
        if at == len(months):
            best = (total, len(entries))
            return
        for number in sorted(range(len(contracts)), key=lambda each: costs[at][each]):
            contract, cost = contracts[number], total + costs[at][number]
            if contract == held:
                go(at + 1, entries, held, cost)
            elif len(entries) <= most and cost + rest[at + 1] <= best[0]:
                changed = {name: value for name, value in contract.items() if held.get(name) != value}
                longer = [*entries, {"start": months[at]["month"] + "-01", **changed}]
                if all(each.allowed for each in decision.audit({**site, "history": longer})):
                    go(at + 1, longer, contract, cost)

    go(0, history, {x: value for entry in history for x, value in entry.items() if x != "start"}, 0)
    return best


@pytest.mark.parametrize(
    "seed", [2, *(pytest.param(each, marks=pytest.mark.slow) for each in (0, 1, *range(3, 12)))]
)
@pytest.mark.parametrize("kind", SITES)
def test_the_search_finds_what_trying_every_history_finds(monkeypatch, kind, seed):
    # Only whether an entry is allowed matters here, and the search for its earliest day is slow.
    monkeypatch.setattr(changes._Judge, "_earliest", lambda *_: None)
    decision, site, contracts, months, history = generated(kind, seed)
    most = 1 if seed % 4 == 3 else 99
    context = {**site, "months": months} | ({"history": history} if history else {})
    advice = decision.advise(context, max_changes=most)
    assert advice.proved
    assert (advice.total, len(advice.history)) == cheapest(decision, site, contracts, months, history, most)


@pytest.mark.parametrize("seed", [0, *(pytest.param(each, marks=pytest.mark.slow) for each in range(1, 6))])
def test_the_bends_give_what_every_value_gives(monkeypatch, seed):
    chance = random.Random(seed)
    number, year = SITES[list(SITES)[seed % 3]][:2]
    months = [
        {"month": f"{year}-0{at}", "peak": Decimal(chance.randrange(2000, 15_000)) / 100, "energy": 5000}
        for at in range(1, 7)
    ]
    context = {"tariff": "X2", "mrk": 140, "months": months}
    decision, only = sadzba.load(number), {"tariff": "X2", "rk_type": TYPES}
    by_bends = decision.advise(context, only=only)
    monkeypatch.setattr(costs, "FEW_VALUES", 200)
    by_all = decision.advise(context, only=only)
    assert [each.notes[0].name for each in (by_bends, by_all)] == ["proved_up_to_rounding", "proved"]
    assert 0 <= by_bends.total - by_all.total <= Decimal("0.01") * len(months)
