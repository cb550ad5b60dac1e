"""What holds for any request: the audit of a history, unusable input, and the earliest day."""

from datetime import date, timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sadzba
from support import NUMBERS, bundled, cases

KMF, EUROPA, SEO, ENSTRA, IKA = NUMBERS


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
