"""What follows from a change: its effects, documents and notes, worked from the decision's text."""

import pytest

from change_requests import (
    ADAPT,
    CENTRAL,
    EAST_NN,
    METERED,
    NEW_SITE,
    TRIAL,
    VN,
    WEST_NN,
    verdict,
)
from support import NUMBERS, bundled

KMF, EUROPA, SEO, ENSTRA, IKA = NUMBERS


EFFECTS = [
    (SEO, {"2023-01-01": VN}, {"mrk": 4000}, {"rk": "800"}),
    (SEO, {"2023-01-01": VN}, {"mrk": 3000}, {}),
    (IKA, {"2025-01-01": VN}, {"mrk": 1300}, {"rk": "650"}),
    (ENSTRA, {"2023-01-01": EAST_NN | METERED | {"rk_amps": 20}}, {"breaker": 200}, {"rk_amps": "40"}),
    # 3 × 200 A is 131.6 kW, of which 20 % is 26.3 kW; 3 × 50 A is 32.9 kW.
    (EUROPA, {"2019-12-01": CENTRAL | METERED | {"rk": 20}}, {"breaker": 200}, {"rk": "27"}),
    (EUROPA, {"2019-12-01": CENTRAL | METERED | {"rk": 40}}, {"breaker": 50}, {"rk": "33"}),
    (
        ENSTRA,
        {"2023-01-01": VN | {"rk_type": "3m"}, "2023-04-01": ADAPT},
        {"adapt_ends": True},
        {"rk_type": "3m", "rk": "600"},
    ),
    (
        *(
            IKA,
            {"2025-01-01": {"tariff": "X2", "mrk": 1000} | ADAPT},
            {"adapt_ends": True, "last_year_peak": 300},
        ),
        {"rk_type": "1m", "rk": "500"},
    ),
    (
        *(
            ENSTRA,
            {"2023-01-01": EAST_NN | METERED, "2023-04-01": {"tariff": "X3-C11"}},
            {"adapt_ends": True},
        ),
        {"tariff": "X3-C2"},
    ),
]


@pytest.mark.parametrize(("number", "history", "request_", "values"), EFFECTS)
def test_effect(number, history, request_, values):
    answer = verdict(number, history, f"{int(next(iter(history))[:4]) + 1}-01-01", request_)
    assert answer.reasons == ()
    assert {
        name: value for effect in answer.to_dict()["effects"] for name, value in effect["sets"].items()
    } == values


def test_a_trial_run_says_what_follows_it():
    history = {"2025-03-10": NEW_SITE | {"connected": "2025-03-10"}}
    answer = verdict(IKA, history, "2025-03-10", TRIAL | {"submitted": "2025-03-12"})
    assert "From 2025-06-01: a monthly RK applies, of the trial's last peak and at least 500 kW" in [
        effect.message for effect in answer.effects
    ]


@pytest.mark.parametrize(
    ("number", "site", "request_", "documents"),
    [
        (SEO, WEST_NN, {"breaker": 63}, ["inspection"]),
        (SEO, WEST_NN | METERED, {"rk_amps": 63}, []),
        (KMF, WEST_NN, {"breaker": 125}, ["application"]),
        (EUROPA, CENTRAL, {"breaker": 63}, ["inspection", "new"]),
        (ENSTRA, EAST_NN, {"breaker": 125}, ["new"]),
        (IKA, EAST_NN, {"breaker": 125}, ["new", "inspection"]),
        (IKA, VN, {"rk": 700}, []),
    ],
)
def test_documents(number, site, request_, documents):
    answer = verdict(number, {"2015-01-01": site}, bundled(number).valid_from.isoformat(), request_)
    assert answer.allowed
    assert [each.message.split()[1] for each in answer.documents] == documents


@pytest.mark.parametrize(
    ("number", "site", "year"), [(SEO, WEST_NN, 2024), (ENSTRA, EAST_NN, 2024), (EUROPA, CENTRAL, 2020)]
)
@pytest.mark.parametrize(
    ("day", "breaker", "free"), [("03-01", 100, True), ("03-02", 100, False), ("03-01", 125, False)]
)
def test_mrk_returns_free_of_the_fee_within_two_years(number, site, year, day, breaker, free):
    history = {"2015-01-01": site, f"{year - 2}-03-01": {"breaker": 63}}
    answer = verdict(number, history, f"{year}-04-01", {"breaker": breaker, "submitted": f"{year}-{day}"})
    assert any("No connection fee" in note.message for note in answer.notes) == free
