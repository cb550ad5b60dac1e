"""The compiled functions read a context as the interpreter does, or leave it to the interpreter."""

from datetime import UTC, date, datetime
from decimal import Decimal
from fractions import Fraction
from types import MappingProxyType

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sadzba
from compiling import SITE, X2, compare, drafted, interpreted, seen, warmed
from sadzba.interpreter.biller import PATIENCE
from strategies import decimals
from support import bundled, draft

READS_ALL = """
input x: kW  at most 2 GW
input share: %
input tariff_rate: €/kW/month
input on: flag
input phases: 1 or 3
reading way: near, far or 1
charge a = 1 €/kW * x  § 1
"""
_numerals = st.from_regex(
    r"[-+ ]?[0-9]{0,8}([., ][0-9]{0,8}){0,2}([0-9]{14})?(e-?[0-9])?( ?(kW|MW|kw|%))? ?", fullmatch=True
)
_equal_ones = [1, 1.0, True, "1", Decimal(1), Decimal("1.0"), Fraction(1), 0, 0.0, -0.0, False, Decimal("-0")]
_odd = [None, "", " ", "\u200b", " " * 2000, "²", "١", "1_0", "1\n", [1], {}, (1,), b"1", "\ud800", "žilina"]
_odd += [10**50, 2_000_000, 2_000_001, 2000000.000001, "2000000.000001", 999999999.9999999, Decimal("sNaN")]
_days = ["2030-01-02", "2. 1. 2030", "20300102", "2030-W01-3", date(2030, 1, 2), datetime(2030, 1, 2)]
_days += [datetime(2030, 1, 2, 1), datetime(2030, 1, 2, tzinfo=UTC), "2029-12-31", "2030-02-01"]
_names = ["id", "tariff", "start", "x", "share", "tariff_rate", "on", "phases"]


@pytest.mark.parametrize("name", _names)
def test_odd_values(name):
    for raw in [*_equal_ones, *_odd, *_days, "t1", " T2", "Áno", "nie", *_equal_ones]:
        compare(drafted(READS_ALL), SITE | {"x": 1, name: raw}, may_decline=True)


@settings(max_examples=400)
@given(
    st.sampled_from(["x", "share", "tariff_rate"]),
    st.one_of(_numerals, st.floats(), st.floats(0, 2e9), decimals(0, 10**9, 6).map(float), st.decimals()),
)
def test_every_spelling_of_a_number(name, raw):
    compare(drafted(READS_ALL), SITE | {"x": 1, name: raw}, may_decline=True)


def test_contexts_with_finer_figures_in_different_places_share_their_function():
    finer = [X2 | {"peak": 431.2001}, X2 | {"energy": "90000.00001"}, X2 | {"capacitive": 0.1 + 0.2}]
    assert len({compare(bundled("0243/2023/E"), each)._workings._plan for each in finer}) == 1


@pytest.mark.parametrize(
    "raw", [431.2, "431,2", "431.2 kW", "0,4312 MW", Decimal("431.20"), Fraction(2156, 5)]
)
def test_common_spellings_are_compiled(raw):
    context = {
        "Tariff": "t1",
        "START": "1. 1. 2030",
        "end": date(2030, 1, 31),
        "x": raw,
        "on": "",
        "share": None,
    }
    context |= {"phases": Decimal(3)}
    assert str(compare(drafted(READS_ALL), MappingProxyType(context)).total) == "431.20"


@pytest.mark.parametrize(
    ("changes", "readings"),
    [
        ({"energy": -1}, None),
        ({"energy": None}, None),
        ({"rk": 501}, None),
        ({"rk_type": "adapt"}, None),
        ({"end": "2023-04-01"}, None),
        ({"end": "2023-02-28"}, None),
        ({"start": "2028-03-01", "end": "2028-03-31"}, None),
        ({"PEAK": 1}, None),
        ({"peek": 1}, None),
        ({1: 1}, None),
        ({"months": []}, None),
        ({}, {"overrun": "piled"}),
        ({}, {"cos_phi": True}),
        ({}, []),
    ],
    ids=str,
)
def test_refusals_read_the_same_after_compiling(changes, readings):
    decision, context = warmed(bundled("0243/2023/E"), X2), X2 | changes
    for _ in range(PATIENCE + 2):
        with pytest.raises(sadzba.ContextError) as refusal:
            decision.bill(context, readings)
        assert seen(refusal.value) == seen(interpreted(decision, context, readings))


def test_text_stays_text():
    text = "{ 0} {} %s \\N '''+str(1/0)+''' {__import__('os')}"
    decision = draft(f"""
        line class "{text}" sk "{text}"
        input v1: ratio
        input Declined: text
        charge class = 1 € * v1  § 1
        note k1: when v1 > 0 "{text} {{Declined}}"
    """)
    bill = compare(decision, SITE | {"v1": 2, "Declined": '"\n' + text, "id": text})
    assert (bill.id, bill.lines[0].label, bill.notes[0].message) == (text, text, f'{text} "\n{text}')
