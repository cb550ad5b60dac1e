"""Writes a column of values as `format_value` writes each, for the messages that quote them."""

from fractions import Fraction
from typing import Any

import numpy as np
import polars as pl

from sadzba.dsl.core.types import Type
from sadzba.dsl.units import Unit
from sadzba.dsl.writing.formatting import decimal_places, format_number, format_value
from sadzba.interpreter.columns.masks import Rows
from sadzba.interpreter.columns.numbers import LARGEST_INTEGER, Scaled
from sadzba.interpreter.columns.vectors import distinct, values_at

# `format_number` cuts a number with more decimals short.
_MOST_DECIMALS = 12


def shown_at(values: Any, size: int, rows: Rows, type_: Type | None, lang: str) -> pl.Series:
    """The texts of some of the `size` values."""
    if isinstance(values, Scaled) and isinstance(type_, Unit):
        texts = _quantities(values.integers[rows], values.scale, type_, lang)
        if texts is not None:
            return texts
    samples, codes = distinct([values], size, rows)
    different = [format_value(each, type_, lang) for each in values_at(values, samples, type_)]
    return pl.Series(different, dtype=pl.String).gather(codes)


def _quantities(integers: Any, scale: Fraction, unit: Unit, lang: str) -> pl.Series | None:
    """None unless they are decimals that are not negative, in a unit that is simply written after them."""
    sample = Fraction(3, 2)
    number, space, symbol = format_value(sample * unit.scale, unit, lang).partition(" ")
    step = scale / unit.scale
    places = decimal_places(step)
    if number != format_number(sample, lang) or places is None or places > _MOST_DECIMALS:
        return None
    factor = int(step * 10**places)
    if factor < 0 or integers.min() < 0 or (int(integers.max()) + 1) * factor > LARGEST_INTEGER:
        return None
    wholes, decimals = np.divmod(integers.astype(np.int64) * factor, 10**places)
    return _decimal_numbers(pl.Series(wholes), pl.Series(decimals), places, lang) + (space + symbol)


def _decimal_numbers(wholes: pl.Series, decimals: pl.Series, places: int, lang: str) -> pl.Series:
    # The signs are those that `format_number` writes. Whole thousands have their own, to avoid a lone comma.
    sample = format_number(Fraction("1000.5"), lang)
    usual, point = sample[1], sample[-2]
    of_whole_thousands = format_number(Fraction(1000), lang)[1]
    is_whole_thousands = (decimals == 0) & (wholes < 10**6)
    between = pl.when(is_whole_thousands).then(pl.lit(of_whole_thousands)).otherwise(pl.lit(usual))
    groups: list[pl.Expr | pl.Series] = []
    for power in range(0, len(str(wholes.max())), 3):
        groups = [between, _padded(wholes // 10**power % 1000, 3), *groups]
    whole = pl.concat_str(groups).str.strip_chars_start("0, ").replace("", "0")
    fraction = (point + _padded(decimals, places)).str.strip_chars_end("0" + point)
    return pl.select(whole + fraction).to_series()


def _padded(numbers: pl.Series, digits: int) -> pl.Series:
    return numbers.cast(pl.String).str.zfill(digits)
