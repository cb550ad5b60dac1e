"""The values of one expression in a block of rows: flags, numbers or words.

A value that all rows share is kept as that one value. A date is the number of its day.
"""

from collections.abc import Sequence
from datetime import date
from fractions import Fraction
from functools import lru_cache
from typing import Any

import attrs
import numpy as np

from sadzba.dsl.core.types import Plain, Type, Value
from sadzba.dsl.units import Unit
from sadzba.interpreter.columns import comparing, numbers
from sadzba.interpreter.columns.arrays import ARRAYS, chosen, gathered
from sadzba.interpreter.columns.masks import Mask, Rows, both, collapsed, either, negated
from sadzba.interpreter.columns.numbers import Array, Estimated, Scaled
from sadzba.interpreter.columns.recording import real

# Up to this many keys, a table of them all is quicker than sorting the rows.
_DENSE_KEYS = 1 << 18
_FLAGS: tuple[type[Any], ...] = bool, *ARRAYS


@attrs.define(eq=False)
class Coded:
    """A dictionary-encoded column of words, texts or schedules: each row has `values[codes]`."""

    values: Sequence[Any]
    codes: Array
    # Whether the codes are simply 0, 1, 2…
    in_order: bool = False


@attrs.define(eq=False)
class Vector:
    """`values` means nothing in the `refused` rows, where the interpreter would, or might, raise."""

    values: Any
    refused: Mask = False


def constant(value: Value) -> Any:
    return Fraction(value.toordinal()) if isinstance(value, date) else value


def placeholder(type_: Type | None) -> Value:
    """What stands in a row that has no value."""
    if isinstance(type_, Unit):
        return numbers.ZERO
    if type_ is Plain.DATE:
        return date(2000, 1, 1)
    return False if type_ is Plain.FLAG else ""


def refused_everywhere(type_: Type | None) -> Vector:
    return Vector(constant(placeholder(type_)), True)


def from_values(values: Sequence[Any], type_: Type | None) -> Vector:
    """A row for each of the interpreter's values. None is a refusal."""
    stand_in = next((each for each in values if each is not None), None)
    if stand_in is None:
        return refused_everywhere(type_)
    refused = collapsed(np.array([each is None for each in values]))
    values = [stand_in if each is None else each for each in values]
    if isinstance(stand_in, bool):
        return Vector(collapsed(np.array(values)), refused)
    if isinstance(stand_in, date):
        return Vector(numbers.from_fractions([each.toordinal() for each in values]), refused)
    if isinstance(stand_in, Fraction):
        return Vector(numbers.from_fractions(values), refused)
    if all(each == stand_in for each in values):
        return Vector(stand_in, refused)
    return Vector(Coded(values, np.arange(len(values)), in_order=True), refused)


def take(vector: Vector, places: Rows) -> Vector:
    """The vector of the rows at `places`."""

    def taken(values: Any) -> Any:
        if isinstance(values, Scaled | Estimated):
            return numbers.take(values, places)
        if isinstance(values, Coded):
            return Coded(values.values, places if values.in_order else gathered(values.codes, places))
        return collapsed(gathered(values, places)) if isinstance(values, ARRAYS) else values

    return Vector(taken(vector.values), taken(vector.refused))


def choose(mask: Mask, then: Vector, otherwise: Vector) -> Vector:
    """`then` in the rows of the mask, and `otherwise` in the rest, each with its refusals."""
    if isinstance(mask, bool):
        return then if mask else otherwise
    refused = both(mask, then.refused)
    if otherwise.refused is not False:
        refused = either(refused, both(~mask, otherwise.refused))
    one, other = then.values, otherwise.values
    if then.refused is True or otherwise.refused is True or one is other:
        return Vector(other if then.refused is True else one, refused)
    if isinstance(one, Fraction | Scaled | Estimated):
        return Vector(comparing.choose(mask, one, other), refused)
    if isinstance(one, _FLAGS):
        return Vector(either(both(mask, one), both(negated(mask), other)), refused)
    return Vector(_chosen_words(mask, _as_coded(one), _as_coded(other)), refused)


def _as_coded(values: Any) -> Coded:
    """One word for all the rows gets one code, which NumPy repeats as needed."""
    return values if isinstance(values, Coded) else Coded([values], np.zeros(1, np.intp))


def _chosen_words(mask: Array, then: Coded, otherwise: Coded) -> Coded:
    words = list(dict.fromkeys([*then.values, *otherwise.values]))
    code_of = {word: code for code, word in enumerate(words)}

    def recoded(column: Coded) -> Array:
        return gathered(np.array([code_of[word] for word in column.values], np.intp), column.codes)

    return Coded(words, chosen(mask, recoded(then), recoded(otherwise)))


def compare(symbol: str, left: Any, right: Any, size: int) -> Mask:
    """Only numbers and dates have an order."""
    if isinstance(left, Fraction | Scaled | Estimated):
        return comparing.compare(symbol, left, right)
    rows, codes = distinct([left, right], size)
    pairs = zip(values_at(left, rows, None), values_at(right, rows, None), strict=True)
    holds = comparing.COMPARISONS[symbol]
    return collapsed(np.array([holds(one, other) for one, other in pairs]).take(codes))


def is_among(subject: Any, words: Sequence[str]) -> Mask:
    if not isinstance(subject, Coded):
        return subject in words
    matches = [value in words for value in subject.values]
    if all(matches) or not any(matches):
        return any(matches)
    if sum(matches) == 1:
        return collapsed(subject.codes == matches.index(True))
    return collapsed(gathered(np.array(matches), subject.codes))


def values_at(values: Any, rows: Rows, type_: Type | None) -> list[Any]:
    """Some rows' values, as the interpreter has them."""
    if type_ is Plain.DATE:
        if isinstance(values, Scaled) and values.scale == 1:
            return list(map(date.fromordinal, values.integers[rows].tolist()))
        return [date.fromordinal(int(day)) for day in numbers.fractions_at(values, rows)]
    if isinstance(values, Scaled | Estimated):
        return numbers.fractions_at(values, rows)
    if isinstance(values, Coded):
        return [values.values[code] for code in values.codes[rows].tolist()]
    return values[rows].tolist() if isinstance(values, ARRAYS) else [values] * len(rows)


def distinct(columns: Sequence[Any], size: int, among: Rows | None = None) -> tuple[Rows, Rows]:
    """One row for each combination of values, and for every row `among`, which of those stands for it."""
    varying = [each for each in columns if isinstance(each, (Scaled, Estimated, Coded, *ARRAYS))]
    if not varying:
        first = np.zeros(1, np.intp) if among is None else among[:1]
        return first, np.zeros(size if among is None else len(among), np.intp)

    def keys_of(column: Any) -> tuple[Rows, int]:
        keys, count = _keys(column, size)
        return (keys if among is None else keys[among]), count

    # Each column is one digit of a row's key.
    keys, count = keys_of(varying[0])
    for digits, base in map(keys_of, varying[1:]):
        if count * base > _DENSE_KEYS:
            # Without their gaps, the keys stay far from overflowing.
            (rows, keys), (digit_rows, digits) = _renumbered(keys, count), _renumbered(digits, base)
            count, base = len(rows), len(digit_rows)
        keys, count = keys * base, count * base
        keys += digits
    rows, codes = _renumbered(keys, count)
    return (rows if among is None else among[rows]), codes


def _keys(column: Scaled | Estimated | Coded | Array, size: int) -> tuple[Rows, int]:
    """Numbers from zero that differ where the values do, and how many there can be."""
    if isinstance(column, Scaled):
        integers = real(column.integers)
        least = int(integers.min())
        return integers - least, int(integers.max()) - least + 1
    if isinstance(column, Estimated):
        return np.arange(size), size
    if isinstance(column, Coded):
        return real(column.codes).astype(np.intp, copy=False), len(column.values)
    return real(column).astype(np.intp), 2


@lru_cache(maxsize=4)
def _counting(size: int) -> Rows:
    return np.arange(size)


def _renumbered(keys: Rows, count: int) -> tuple[Rows, Rows]:
    """A row for each key that occurs, and each row's key numbered without gaps. All are below `count`."""
    if count > max(_DENSE_KEYS >> 6, min(_DENSE_KEYS, 8 * len(keys))):
        return np.unique(keys, return_index=True, return_inverse=True)[1:]
    table = np.full(count, -1)
    table[keys] = _counting(len(keys))
    present = np.flatnonzero(table >= 0)
    rows = table[present]
    table[present] = np.arange(len(present))
    return rows, table.take(keys, mode="clip")
