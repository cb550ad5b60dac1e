"""Arithmetic on columns against `Fraction`, on random formulas."""

import operator
from fractions import Fraction

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from sadzba.dsl.builtins import COMPARISONS, FUNCTIONS
from sadzba.interpreter.columns import comparing, numbers, rounding

SIZE = 6
ROWS = np.arange(SIZE)
_NEAR_A_POWER = st.builds(
    lambda power, off, sign: sign * (2**power + off),
    st.sampled_from([30, 31, 52, 53, 60, 61, 62, 63, 64]),
    st.integers(-2, 2),
    st.sampled_from([1, -1]),
)
_VALUES = st.builds(Fraction, st.integers(-6, 6) | _NEAR_A_POWER, st.sampled_from([1, 1, 2, 3, 10, 10**15]))
_LEAVES = st.lists(_VALUES, min_size=SIZE, max_size=SIZE).map(lambda x: (numbers.from_fractions(x), x))
_CONSTANTS = _VALUES.map(lambda value: (value, [value] * SIZE))
_BINARY = [
    (numbers.add, operator.add),
    (numbers.subtract, operator.sub),
    (numbers.multiply, operator.mul),
    (numbers.divide, operator.truediv),
    (comparing.minimum, min),
    (comparing.maximum, max),
    (lambda left, right: comparing.absolute(numbers.subtract(left, right)), lambda x, y: abs(x - y)),
    # Equal to `left` in the end, but only after cancellation.
    (lambda left, right: numbers.subtract(numbers.add(left, right), right), lambda left, _: left),
]


@settings(max_examples=250)
@given(st.lists(_LEAVES | _LEAVES | _CONSTANTS, min_size=2, max_size=4), st.data())
def test_formulas_round_and_compare_exactly(terms, data):
    with np.errstate(all="raise"):
        for _ in range(4):
            (left, lefts), (right, rights) = (data.draw(st.sampled_from(terms[::-1])) for _ in range(2))
            on_columns, on_fractions = data.draw(st.sampled_from(_BINARY))
            if on_columns is numbers.divide and not all(rights):
                continue
            result, expected = on_columns(left, right), list(map(on_fractions, lefts, rights))
            assert numbers.fractions_at(result, ROWS) == expected
            assert all(
                x.numerator.bit_length() + x.denominator.bit_length() <= numbers.bits_of(result)
                for x in expected
            )
            for name in ("round", "round_up", "round_down"):
                exactly = FUNCTIONS[name].compute
                whole = rounding.to_whole(name, result)
                assert numbers.fractions_at(whole, ROWS) == [exactly(each, Fraction(1)) for each in expected]
            for symbol, holds in COMPARISONS.items():
                outcome = np.broadcast_to(comparing.compare(symbol, result, left), SIZE)
                assert outcome.tolist() == list(map(holds, expected, lefts))
            terms.append((result, expected))
