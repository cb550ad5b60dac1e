"""For each change rule, a request that passes and one that fails, worked from the decision's text."""

from datetime import date, timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sadzba
from support import NUMBERS, bundled, cases

KMF, EUROPA, SEO, ENSTRA, IKA = NUMBERS
VN = {"tariff": "X2", "mrk": 1000, "rk": 600, "rk_type": "12m"}
MONTHLY = VN | {"rk_type": "1m"}
BREAKER = {"breaker": 100, "phases": 3}
WEST_NN, EAST_NN, CENTRAL = ({"tariff": each, **BREAKER} for each in ("C2-X3", "X3-C2", "C2"))
METERED = {"metering": "A"}
ADAPT = {"rk_type": "adapt"}
TRIAL = {"trial": "capacity"}
NEW_SITE = {"tariff": "X2", "mrk": 1000, "rk_type": "1m", "new_site": True}


def verdict(number, history, effective, request):
    """`history` maps each day to its entry. A request is submitted 40 days ahead unless it says otherwise."""
    submitted = date.fromisoformat(effective) - timedelta(days=40)
    entries = [{"start": day, **entry} for day, entry in history.items()]
    context = {"history": entries, "request": {"submitted": submitted, "effective": effective, **request}}
    return bundled(number).check_change(context)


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


def test_an_audit_judges_each_entry():
    history = [
        {"start": "2022-11-01", "rk": 600, "rk_type": "1m"},
        {"start": "2022-12-01", "rk_type": "12m"},
        {"start": "2023-02-01", "rk_type": "3m"},
        {"start": "2023-05-01", "rk": 500, "submitted": "2023-04-30"},
    ]
    early, in_time = bundled(SEO).audit({"tariff": "X2", "mrk": 1000, "history": history})
    assert (early.allowed, early.earliest, early.notes[0].name) == (
        False,
        date(2023, 3, 1),
        "deadlines_not_checked",
    )
    assert (in_time.allowed, in_time.notes) == (True, ())


ENTRY = {"start": "2023-02-01", "rk": 600, "rk_type": "12m"}
REQUEST = {"submitted": "2023-05-01", "effective": "2023-06-01", "rk": 500}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"history": []}, "`history` is empty"),
        ({"history": ENTRY}, "must be a list"),
        ({"history": [ENTRY, 5]}, "history entry 2: an entry must be"),
        ({"history": [ENTRY, ENTRY]}, "history entry 2, from 2023-02-01, overlaps entry 1"),
        (
            {"history": [ENTRY, ENTRY | {"start": "2023-01-01"}]},
            "history entry 2, from 2023-01-01, is out of order",
        ),
        ({"history": [ENTRY, {"rk": 700}]}, "history entry 2: `start` is missing"),
        ({"history": [ENTRY | {"rk": -1}]}, "history entry 1: `rk`"),
        ({"history": [ENTRY | {"end": "2023-03-01"}]}, "history entry 1: `end` has no place"),
        ({"history": [ENTRY | {"rk": None}]}, "`rk` is missing"),
        ({"history": [ENTRY] * 601}, "more than 600 entries"),
        ({"rk": 700}, "`rk` differs between the context and history entry 1"),
        ({"mrk": None}, "`mrk` is missing"),
        ({"request": None}, "`request` is missing"),
        ({"request": REQUEST | {"submitted": None}}, "`submitted` is missing"),
        ({"request": REQUEST | {"rk": None}}, "asks for nothing"),
        ({"request": REQUEST | {"effective": "2023-01-01"}}, "before the history's last entry"),
    ],
)
def test_an_unusable_request(changes, message):
    with pytest.raises(sadzba.ContextError, match=message):
        bundled(SEO).check_change(
            {"tariff": "X2", "mrk": 1000, "history": [ENTRY], "request": REQUEST} | changes
        )


@settings(max_examples=60)
@given(
    st.sampled_from([case for case in cases("changes") if case["expect"]["earliest"]]),
    st.integers(0, 90),
    st.data(),
)
def test_a_request_is_allowed_on_its_earliest_day_and_on_no_day_before(case, delay, data):
    def on(day):
        request = case["context"]["request"] | {"effective": day}
        return bundled(case["decision"]).check_change(case["context"] | {"request": request})

    asked = date.fromisoformat(case["context"]["request"]["effective"]) + timedelta(days=delay)
    earliest = on(asked).earliest
    last = earliest - timedelta(days=1) if earliest else bundled(case["decision"]).valid_to
    assert earliest is None or on(earliest).allowed
    if asked <= last:
        day = data.draw(st.dates(asked, last))
        # Only the first of a month could pass, so that day is always tried too.
        assert not any(on(each).allowed for each in (day, max(asked, day.replace(day=1))))
