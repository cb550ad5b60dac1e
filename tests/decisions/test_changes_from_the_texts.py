"""For each change rule, a request that passes and one that fails, worked from the decision's text."""

import pytest

from change_requests import (
    ADAPT,
    BREAKER,
    CENTRAL,
    EAST_NN,
    METERED,
    MONTHLY,
    NEW_SITE,
    TRIAL,
    VN,
    WEST_NN,
    verdict,
)
from support import NUMBERS

KMF, EUROPA, SEO, ENSTRA, IKA = NUMBERS


# Decision, clause, history, request and day; what makes it pass (a day, or other inputs).
RULES = [
    # RK's value and type
    (SEO, "A.I.h.2", {"2023-02-01": VN}, {"rk": 500}, "2024-03-01", "2025-02-01"),
    (SEO, "A.I.h.2.1", {"2023-02-01": VN}, {"rk_type": "3m"}, "2023-04-01", "2023-05-01"),
    (SEO, "A.I.h.2.2", {"2023-02-01": VN | {"rk_type": "3m"}}, {"rk_type": "1m"}, "2023-06-01", "2023-08-01"),
    (SEO, "A.I.h.1", {"2023-02-01": VN}, {"rk": 700, "submitted": "2023-04-01"}, "2023-04-01", "2023-05-01"),
    (SEO, "A.I.g.1", {"2023-02-01": MONTHLY}, {"rk": 199}, "2023-04-01", {"rk": 200}),
    (SEO, "A.I.g.1", {"2023-02-01": MONTHLY}, ADAPT, "2023-04-01", {"rk_type": "3m"}),
    (IKA, "A.I.7.6.4", {"2025-02-01": MONTHLY}, {"rk": 499}, "2025-04-01", {"rk": 500}),
    (
        *(ENSTRA, "A.I.8.10.1.c"),
        {"2023-01-01": MONTHLY, "2023-02-01": {"rk_type": "12m"}, "2023-05-01": {"rk_type": "1m"}},
        *({"rk_type": "12m"}, "2023-12-01", "2024-01-01"),
    ),
    (KMF, "I.h.2.1", {"2015-11-01": WEST_NN}, {"breaker": 63}, "2016-10-01", "2016-11-01"),
    (SEO, "A.I.g.2", {"2022-01-01": WEST_NN}, {"rk_amps": 80}, "2023-04-01", METERED),
    (
        EUROPA,
        "1.2.11",
        {"2019-03-01": CENTRAL | METERED | {"rk": 40}},
        {"rk": 50},
        "2020-02-01",
        "2020-03-01",
    ),
    (
        EUROPA,
        "1.2.3",
        {"2018-01-01": CENTRAL | METERED},
        {"rk_amps": 50},
        "2019-03-01",
        {"rk_amps": None, "rk": 50},
    ),
    (
        IKA,
        "A.I.7.6.2",
        {"2025-01-01": EAST_NN | METERED},
        {"rk": 50},
        "2025-03-01",
        {"rk": None, "rk_amps": 50},
    ),
    # MRK
    (ENSTRA, "A.I.8.17", {"2023-01-01": VN}, {"mrk": 599}, "2023-04-01", {"mrk": 600}),
    (IKA, "A.I.7.5.7", {"2025-01-01": VN | {"local_source": 800}}, {"mrk": 799}, "2025-04-01", {"mrk": 800}),
    (SEO, "A.I.g.1", {"2023-01-01": VN}, {"mrk": 599}, "2023-04-01", {"mrk": 600}),
    (SEO, "A.I.g.1", {"2023-01-01": VN}, {"mrk": 4000, "rk": 700}, "2023-04-01", {"rk": 800}),
    (
        ENSTRA,
        "B.I.13.8",
        {"2023-01-01": BREAKER | {"tariff": "X4-D3"}},
        {"breaker": 25},
        "2023-12-01",
        "2024-01-01",
    ),
    # Tariff
    (SEO, "A.I.d", {"2023-01-01": VN}, {"tariff": "X2-S"}, "2024-02-01", "2025-01-01"),
    (
        SEO,
        "A.I.d",
        {"2023-01-01": VN},
        {"tariff": "X2-S", "submitted": "2023-12-02"},
        "2024-01-01",
        {"submitted": "2023-12-01"},
    ),
    (KMF, "I.d", {"2015-10-01": WEST_NN}, {"tariff": "C11"}, "2016-09-01", "2016-10-01"),
    (SEO, "A.I.c", {"2023-01-01": VN}, {"tariff": "X1"}, "2024-01-01", {"tariff": "X2-S"}),
    (SEO, "A.I.k.1", {"2023-01-01": VN | {"metering": "C"}}, {"tariff": "X2-S"}, "2024-01-01", METERED),
    (
        SEO,
        "B.I.c",
        {"2023-01-01": {"tariff": "D2"}},
        {"tariff": "D3"},
        "2023-06-01",
        {"conditions_changed": True},
    ),
    (
        *(SEO, "B.I.c", {"2023-01-01": {"tariff": "D2"}}),
        {"tariff": "D3", "conditions_changed": True, "submitted": "2023-05-21"},
        *("2023-06-01", {"submitted": "2023-05-20"}),
    ),
    (
        SEO,
        "B.II.a",
        {"2023-01-01": {"tariff": "D2"}},
        {"tariff": "D1", "annual_energy": 1510},
        "2024-01-01",
        {"annual_energy": 1509},
    ),
    (EUROPA, "2.1.6", {"2019-01-15": CENTRAL}, {"tariff": "C3"}, "2020-01-14", "2020-01-15"),
    (EUROPA, "2.1.6", {"2019-01-15": CENTRAL}, {"tariff": "C3"}, "2019-06-01", {"by_agreement": True}),
    (
        EUROPA,
        "2.1.6",
        {"2019-01-01": CENTRAL},
        {"tariff": "C1", "submitted": "2020-05-03"},
        "2020-06-01",
        "2020-06-02",
    ),
    (
        ENSTRA,
        "B.II.3.b",
        {"2023-01-01": {"tariff": "X4-D2", "breaker": 25, "phases": 1}},
        {"tariff": "X4-D3"},
        "2023-04-01",
        {"phases": 3},
    ),
    (
        IKA,
        "B.I.16.7",
        {"2025-01-01": {"tariff": "X4-D2"}},
        {"tariff": "X4-D1", "submitted": "2025-04-10"},
        "2025-04-09",
        "2025-04-10",
    ),
    (
        *(ENSTRA, "B.I.13.7", {"2023-03-01": {"tariff": "X4-D2", "municipal_flats": True}}),
        *({"tariff": "X4-D1", "submitted": "2023-03-31"}, "2023-05-01", {"submitted": "2023-04-01"}),
    ),
    # Adapt
    (
        ENSTRA,
        "A.I.8.11",
        {"2023-01-01": VN},
        ADAPT | {"submitted": "2023-03-06"},
        "2023-04-01",
        {"submitted": "2023-03-05"},
    ),
    (
        IKA,
        "A.I.7.9.2",
        {"2025-01-01": VN},
        ADAPT | {"submitted": "2025-04-01"},
        "2025-04-01",
        {"submitted": "2025-03-31"},
    ),
    (
        ENSTRA,
        "A.I.8.10.1.d",
        {"2023-01-01": VN, "2023-04-01": ADAPT},
        {"rk_type": "1m"},
        "2023-12-01",
        "2024-01-01",
    ),
    (
        *(IKA, "A.I.7.7.3.b", {"2025-01-01": EAST_NN | METERED, "2025-04-01": {"tariff": "X3-C11"}}),
        *({"tariff": "X3-C2"}, "2025-12-01", "2026-01-01"),
    ),
    (
        *(IKA, "A.I.7.7.2.d", {"2025-01-01": VN, "2025-02-01": ADAPT, "2025-05-01": {"rk_type": "1m"}}),
        *(ADAPT, "2025-09-01", "2026-01-01"),
    ),
    (
        ENSTRA,
        "A.I.8.12",
        {"2023-01-01": VN},
        ADAPT | {"generator_mrk": 10},
        "2023-04-01",
        {"generator_mrk": None},
    ),
    (IKA, "A.I.7.9.1.c", {"2025-01-01": VN}, ADAPT | {"backup_rk": 10}, "2025-04-01", {"backup_rk": None}),
    (
        ENSTRA,
        "A.I.8.12",
        {"2023-01-01": EAST_NN | METERED},
        {"tariff": "X3-C11", "phases": 1},
        "2023-04-01",
        {"phases": 3},
    ),
    (
        IKA,
        "A.I.7.9.1.c",
        {"2025-01-01": VN | ADAPT},
        {"mrk": 900, "backup_rk": 9},
        "2025-04-01",
        {"backup_rk": None},
    ),
    (ENSTRA, "A.I.8.2", {"2023-01-01": VN | ADAPT}, {"rk": 49}, "2023-04-01", {"rk": 50}),
    # Trial runs
    (
        SEO,
        "A.I.l.5",
        {"2023-01-01": VN, "2023-03-01": TRIAL},
        {"trial_end": "2023-09-30"},
        "2023-06-01",
        {"trial_end": "2023-08-31"},
    ),
    (SEO, "A.I.l.5", {"2023-01-01": VN}, {"trial_end": "2023-06-30"}, "2023-06-01", TRIAL),
    (
        ENSTRA,
        "A.I.8.13",
        {"2023-01-01": VN, "2023-03-01": TRIAL},
        {"trial": "both", "trial_end": "2023-06-30"},
        "2023-04-01",
        {"trial_end": "2023-05-31"},
    ),
    (
        IKA,
        "A.I.7.7.1",
        {"2025-01-01": VN, "2025-03-01": TRIAL},
        {"rk": 500, "mrk": 900, "submitted": "2025-06-10"},
        "2025-06-01",
        {"mrk": None},
    ),
    (
        SEO,
        "A.I.l.2",
        {"2023-01-01": VN},
        TRIAL | {"submitted": "2023-03-21"},
        "2023-04-01",
        {"submitted": "2023-03-20"},
    ),
    (
        SEO,
        "A.I.l.5",
        {"2023-01-01": VN},
        TRIAL | {"trial_end": "2023-07-31"},
        "2023-04-01",
        {"trial_end": "2023-06-30"},
    ),
    (
        *(KMF, "I.k.5", {"2016-01-01": WEST_NN | METERED, "2016-08-01": TRIAL}),
        *(TRIAL | {"trial_end": "2016-12-31"}, "2016-11-01", {"trial_end": "2016-11-30"}),
    ),
    (KMF, "I.k.3", {"2016-01-01": WEST_NN}, TRIAL, "2016-09-01", METERED),
    (
        ENSTRA,
        "A.I.8.13",
        {"2023-01-01": VN},
        TRIAL | {"trial_end": "2023-07-31"},
        "2023-04-01",
        {"by_agreement": True},
    ),
    (
        IKA,
        "A.I.7.7.2.e",
        {"2025-01-01": VN, "2025-02-01": TRIAL, "2025-06-01": TRIAL},
        TRIAL,
        "2025-10-01",
        "2026-01-01",
    ),
    (
        ENSTRA,
        "A.I.8.13.a",
        {"2023-01-01": VN | {"generator_mrk": 9}},
        TRIAL,
        "2023-04-01",
        {"trial": "compensation"},
    ),
    (
        IKA,
        "A.I.7.8.2",
        {"2025-01-01": VN},
        {"trial": "compensation", "generator_mrk": 9},
        "2025-04-01",
        {"generator_mrk": None},
    ),
    (IKA, "A.I.7.8.4", {"2025-01-01": VN, "2025-02-01": TRIAL}, {"rk": 700}, "2025-04-01", "2025-05-01"),
    (
        ENSTRA,
        "A.I.8.10.2.c",
        {"2023-01-01": EAST_NN | METERED | {"rk_amps": 50}, "2023-02-01": TRIAL},
        {"rk_amps": 60},
        "2023-04-01",
        "2023-05-01",
    ),
    # The fifth day is Good Friday, so the deadline is the Tuesday after Easter Monday.
    (
        *(ENSTRA, "A.I.8.13.a", {"2023-04-02": NEW_SITE | {"connected": "2023-04-02"}}),
        *(TRIAL | {"submitted": "2023-04-12"}, "2023-04-02", {"submitted": "2023-04-11"}),
    ),
    # 15 June 2025 is a Sunday.
    (
        *(IKA, "A.I.7.8.8", {"2025-03-01": NEW_SITE | TRIAL | {"trial_end": "2025-05-31"}}),
        *(
            {"rk": 700, "rk_type": "12m", "submitted": "2025-06-17"},
            "2025-06-01",
            {"submitted": "2025-06-16"},
        ),
    ),
    # After a trial run, the earlier RK holds for twelve months again.
    (SEO, "A.I.h.2", {"2023-01-01": VN, "2023-04-01": TRIAL}, {"rk": 500}, "2024-01-01", "2024-07-01"),
    # 5 September 2026 is a Saturday.
    (
        IKA,
        "A.I.7.13.3",
        {"2025-01-01": VN},
        {"heating": True, "submitted": "2026-09-08"},
        "2026-10-01",
        {"submitted": "2026-09-07"},
    ),
]


@pytest.mark.parametrize(
    ("number", "clause", "history", "request_", "day", "cure"), RULES, ids=[f"{x[0]} {x[1]}" for x in RULES]
)
def test_rule(number, clause, history, request_, day, cure):
    refused = verdict(number, history, day, request_)
    assert not refused.allowed
    assert clause in [cite for reason in refused.reasons for cite in reason.cite.split(", ")]
    if isinstance(cure, str):
        assert refused.earliest.isoformat() == cure
        assert verdict(number, history, cure, request_).reasons == ()
    else:
        assert verdict(number, history, day, request_ | cure).reasons == ()


def test_every_broken_rule_is_listed():
    answer = verdict(
        SEO, {"2023-02-01": VN}, "2023-03-15", {"rk": 100, "rk_type": "1m", "submitted": "2023-03-15"}
    )
    assert [reason.cite for reason in answer.reasons] == ["A.I.g.1", "A.I.h.1", "A.I.h.1", "A.I.h.2.1"]
