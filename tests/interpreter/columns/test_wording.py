"""A column of values is written as each of them is by itself."""

from fractions import Fraction

import numpy as np
import pytest

from sadzba.dsl.units import RATIO, read_unit
from sadzba.dsl.writing.formatting import format_value
from sadzba.interpreter.columns.numbers import Scaled
from sadzba.interpreter.columns.wording import shown_at

INTEGERS = [0, 1, 10, 999, 1000, 1001, 2500, 100_000, 999_999, 10**6, 2_500_000, 10**9 + 50, 123_456_789_012]


@pytest.mark.parametrize("lang", ["en", "sk"])
@pytest.mark.parametrize(
    "unit", [RATIO, *map(read_unit, ["kW", "MWh", "%", "€", "day", "€/kW/month"])], ids=str
)
def test_quantities(unit, lang):
    for step in map(Fraction, ["1", "1/1000", "1/5", "1/3", "250", "1e-12", "1e-13", "1e9"]):
        for integers in (INTEGERS, INTEGERS[:3], [-1500, 7]):
            values = Scaled(np.array(integers), step * unit.scale, max(map(abs, integers)), True)
            texts = shown_at(values, len(integers), np.arange(len(integers)), unit, lang)
            assert texts.to_list() == [format_value(x * step * unit.scale, unit, lang) for x in integers]
