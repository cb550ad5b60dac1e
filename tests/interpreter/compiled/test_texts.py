"""The quick way of writing a number, against the ordinary one."""

from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sadzba.dsl.writing.formatting import format_number, plain_number
from sadzba.interpreter.compiled.texts import number

DENOMINATORS = st.sampled_from([1, 8, 100, 1000, 10**6, 31_000, 365 * 10**3, 25 * 10**12, 10**13, 3 * 10**13])
NUMERATORS = st.builds(lambda digits, zeros: digits * 10**zeros, st.integers(-999, 10**7), st.integers(0, 16))


@pytest.mark.parametrize(
    ("pair", "plain", "english"),
    [
        ((0, 1000), "0", "0"),
        ((50, 1000), "0.05", "0.05"),
        ((2_612_000, 1000), "2612", "2 612"),
        ((1_000_500, 1000), "1000.5", "1,000.5"),
        ((1_000_000, 1), "1000000", "1,000,000"),
        ((62, 31), "2", "2"),
        ((2, 3), "0.666666666667", "0.666666…"),
        ((1, 2**13), "0.0001220703125", "0.000122…"),
        ((-1_234_500, 1000), "-1234.5", "-1,234.5"),
    ],
)
def test_a_number_is_written_for_programs_and_for_people(pair, plain, english):
    assert number(*pair) == (plain, english)


@settings(max_examples=500, derandomize=True)
@given(NUMERATORS, DENOMINATORS | st.integers(1, 10**6))
def test_any_number_is_written_as_the_interpreter_writes_it(numerator, denominator):
    value = Fraction(numerator, denominator)
    assert number(numerator, denominator) == (plain_number(value), format_number(value))
