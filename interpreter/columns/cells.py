"""Reads a Polars column as an input's vector, to the very values that `context.read_value` gives.

Whole columns are read at once only in the plain spellings. Any other cell goes to `read_value` itself,
once for each distinct cell.
"""

import math
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np
import polars as pl

from sadzba.dsl.core.program import Program
from sadzba.dsl.core.statements import Input
from sadzba.dsl.core.types import Choice, Plain
from sadzba.dsl.errors import ContextError
from sadzba.dsl.units import MAX_DIGITS, Unit, read_unit
from sadzba.interpreter.columns import numbers
from sadzba.interpreter.columns.masks import Mask, Rows, collapsed, rows_of
from sadzba.interpreter.columns.numbers import Array, Number, Scaled
from sadzba.interpreter.columns.vectors import Vector, from_values, refused_everywhere, take, values_at
from sadzba.interpreter.context import MAX_TEXT, is_blank, largest, read_value
from sadzba.readers.cells import TWO_VALUES
from sadzba.readers.tables.columns import as_lines, starts_within

# The vector is refused in the rows without a value. The mask has those whose cell cannot be read.
Cells = tuple[Vector, Mask]

UNIX_EPOCH = 719_163
_LAST_DAY = 3_652_059
# Two decimals of up to this many digits are never the same float.
_FLOAT_DIGITS = 15
_SMALLEST = 1e-20
# What units that are no power of ten, such as days, can add to either part of a fraction.
_UNIT_BITS = 32
# A column with a greater share of empty cells is read without them.
_MOSTLY = 0.75
_TEXTS_KEPT, _LONGEST_KEPT = 5000, 40
_PLAIN = "[0-9]{1,16}(?:[.,][0-9]{1,20})?"
_PLAIN_LINES = rf"\A{_PLAIN}(?:\n{_PLAIN})*\z"
_SPACE = "[ \u00a0\u202f]"
_WHOLE = "[0-9]{1,16}|[0-9]{1,3}(?:" + _SPACE + "[0-9]{3}){1,4}"
_SPELT = "^(" + _WHOLE + ")(?:[.,]([0-9]{1,20}))?" + _SPACE + "?([A-Za-z%]{0,6})$"
_NEGATIVE = rf"^-(?:{_WHOLE})(?:[.,][0-9]{{1,20}})?$"


def read_cells(declared: Input, column: pl.Series) -> Cells:
    dtype = column.dtype
    if column.null_count() == len(column):
        return refused_everywhere(declared.type), False
    if dtype.is_nested() or dtype == pl.Object:
        return refused_everywhere(declared.type), collapsed(column.is_not_null().to_numpy())
    if isinstance(declared.type, Unit):
        return _quantities(declared, declared.type, column)
    if declared.type is Plain.DATE and dtype == pl.Date:
        days = _filled(column.to_physical(), 0)
        first, last = int(days.min()) + UNIX_EPOCH, int(days.max()) + UNIX_EPOCH
        if 1 <= first == last <= _LAST_DAY:
            return Vector(Fraction(first), _nulls(column)), False
        if first >= 1 and last <= _LAST_DAY:
            ordinals = np.add(days, UNIX_EPOCH, dtype=np.int64)
            return Vector(Scaled(ordinals, numbers.ONE, last, False), _nulls(column)), False
    return _each_distinct(declared, column)


def with_values_parted(program: Program, sites: pl.DataFrame) -> pl.DataFrame:
    """Puts the 3 of `3x25 A` in its own column. Where that holds anything else, the cell stays unreadable."""
    for name, declared in program.inputs.items():
        if not declared.written_after or sites.schema.get(name) != pl.String:
            continue
        if not sites[name].str.contains(TWO_VALUES).any():
            continue
        other = declared.written_after.name
        first, rest = sites[name].str.extract_groups(TWO_VALUES).struct.unnest()
        own = sites.get_column(other, default=first)
        if own.dtype.is_integer() or own.dtype in (pl.String, pl.Null):
            own = own.cast(pl.String).fill_null(first)
            sites = sites.with_columns(
                pl.when(own == first).then(rest).otherwise(name).alias(name), own.alias(other)
            )
    return sites


def read_texts(declared: Input, column: pl.Series) -> tuple[pl.Series, Mask]:
    """A column that is only passed on, and the rows whose cell may not stay as it is."""
    # In one piece like the amounts beside it, all of which Polars would else copy to align them with it.
    column = column.rechunk()
    if column.dtype.is_integer():
        return column.cast(pl.String), False
    if column.dtype != pl.String:
        vector, faulty = read_cells(declared, column)
        texts = pl.Series(values_at(vector.values, np.arange(len(column)), None), dtype=pl.String)
        return texts.scatter(rows_of(vector.refused, len(column)), None), faulty
    ordinary = column.str.len_bytes() <= MAX_TEXT
    if not starts_within(column, "!", "~"):
        ordinary &= column.str.contains(r"[!-~\p{L}]")
    return column, not ordinary.all() and collapsed(~ordinary.fill_null(True).to_numpy())


def distinct_cells(column: pl.Series) -> tuple[list[Any], Rows]:
    """The different cells, None among them, and each row's place in that list."""
    cells, codes = _coded(column)
    return cells, codes.astype(np.intp, copy=False)


def _coded(column: pl.Series, likely: tuple[str, ...] = ()) -> tuple[list[Any], Array]:
    """As `distinct_cells`, with the places in whatever type of integer is at hand."""
    dtype = column.dtype
    if len(column) > column.null_count() > len(column) * _MOSTLY:
        return _sparsely_coded(column, likely)
    if dtype == pl.String and (few := _few_texts(column, likely)):
        return few
    if not isinstance(dtype, pl.Enum):
        cells = column.drop_nulls().unique().sort()
        if dtype in (pl.String, pl.Categorical):
            return _coded(column.cast(pl.String).cast(pl.Enum(cells.cast(pl.String))))
        places = cells.to_physical().search_sorted(column.to_physical(), side="left")
        places = places.scatter(column.is_null().arg_true(), len(cells))
        return [*cells.to_list(), None], places.to_numpy()
    words = dtype.categories.to_list()
    physical = column.to_physical()
    codes = _filled(physical.cast(pl.Int64) if column.has_nulls() else physical, len(words))
    if (first := codes.min()) == codes.max():
        return [[*words, None][first]], np.broadcast_to(np.intp(0), len(codes))
    return [*words, *[None] * column.has_nulls()], codes


def _sparsely_coded(column: pl.Series, likely: tuple[str, ...]) -> tuple[list[Any], Array]:
    cells, codes = _coded(column.drop_nulls(), likely)
    in_place = np.full(len(column), len(cells), np.min_scalar_type(len(cells)))
    in_place[column.is_not_null().arg_true().to_numpy()] = codes
    return [*cells, None], in_place


def _few_texts(column: pl.Series, likely: tuple[str, ...]) -> tuple[list[Any], Array] | None:
    """Comparing with a few words is several times quicker than hashing every cell."""
    seen = column.gather_every(len(column) // 64 + 1).drop_nulls().unique().to_list()
    words = list(dict.fromkeys([*seen, *(likely if len(seen) > 1 else ())]))
    if len(words) > 6:
        return None
    codes, unplaced = np.zeros(len(column), np.uint8), len(column) - column.null_count()
    for code, word in enumerate(words, 1):
        matches = column.eq_missing(word)
        codes += matches.to_numpy() * np.uint8(code)
        if not (unplaced := unplaced - int(matches.sum())):
            return [None, *words[:code]], codes
    return None


def _filled(column: pl.Series, for_null: int) -> Array:
    return (column.fill_null(for_null) if column.has_nulls() else column).to_numpy()


def _nulls(column: pl.Series) -> Mask:
    return column.has_nulls() and collapsed(column.is_null().to_numpy())


def _read(declared: Input, cells: list[Any]) -> tuple[list[Any], Array]:
    """Each cell's value or None, and which cells are at fault."""
    known = _texts_read(declared)
    if len(known) > _TEXTS_KEPT:
        known.clear()
    values, faulty = [], np.zeros(len(cells), np.bool_)
    for at, cell in enumerate(cells):
        outcome = known.get(cell) if type(cell) is str else None
        if outcome is None:
            try:
                outcome = None if is_blank(cell) else read_value(declared, cell), False
            except ContextError:
                outcome = None, True
            if type(cell) is str and len(cell) <= _LONGEST_KEPT:
                known[cell] = outcome
        value, faulty[at] = outcome
        values.append(value)
    return values, faulty


@lru_cache(maxsize=64)
def _texts_read(declared: Input) -> dict[str, tuple[Any, bool]]:
    """Each part of a table has much the same dates and words as the one before."""
    return {}


def _each_distinct(declared: Input, column: pl.Series) -> Cells:
    cells, codes = _coded(column, declared.type.words if isinstance(declared.type, Choice) else ())
    values, faulty = _read(declared, cells)
    return take(from_values(values, declared.type), codes), bool(faulty.any()) and collapsed(
        faulty.take(codes)
    )


def _quantities(declared: Input, unit: Unit, column: pl.Series) -> Cells:
    dtype, limit = column.dtype, largest(declared, unit) / unit.scale
    if dtype.is_integer() or isinstance(dtype, pl.Decimal):
        step = Fraction(1, 10 ** getattr(dtype, "scale", 0))
        whole = (column if dtype.is_integer() else column.to_physical()).cast(pl.Int64, strict=False)
        if whole.null_count() == column.null_count():
            integers = _filled(whole, 0)
            bound = int(_most_unless_negative(integers))
            if bound >= 0 and bound * step <= limit and bound < numbers.LARGEST_INTEGER:
                return Vector(Scaled(integers, step * unit.scale, bound, False), _nulls(column)), False
        return _quantities(declared, unit, column.cast(pl.String))
    if dtype not in (pl.Float64, pl.String):
        return _each_distinct(declared, column)
    absent = _nulls(column)
    if dtype == pl.Float64:
        floats, short, places = _filled(column, 0), True, None
    else:
        # Most columns are empty in most rows, so only the cells that are there are worked on.
        floats, short = _parsed(column.drop_nulls(), unit)
        places = None if absent is False else np.flatnonzero(np.logical_not(absent))
    # Just below the limit, so that `read_value` has the last word on a value that is near it.
    highest = float(limit) * (1 - 1e-12)
    most = _most_unless_negative(floats)
    all_plain = not np.signbit(most) and most < highest
    if all_plain and short and (decimals := _decimals(floats, most)):
        integers = _spread(decimals.integers, places, len(column))
        return Vector(Scaled(integers, decimals.scale * unit.scale, decimals.bound, False), absent), False

    floats = _spread(floats, places, len(column))
    plain = (floats < highest) & ((floats >= _SMALLEST) | (floats == 0))
    faulty = negative_cells(column)
    floats, lacking = np.where(faulty, 0, floats), faulty | absent
    if (rows := np.flatnonzero(~(plain | lacking))).size:
        cells, codes = distinct_cells(column.gather(rows))
        values, at_fault = _read(declared, cells)
        written = [(value or 0) / unit.scale for value in values]
        short = short and all(Fraction(repr(float(each))) == each for each in written)
        floats[rows] = np.array([float(each) for each in written]).take(codes)
        lacking[rows], faulty[rows] = np.array([x is None for x in values]).take(codes), at_fault.take(codes)
    number = (short and _decimals(floats, floats.max())) or _long_decimals(declared, unit, column, floats)
    return Vector(numbers.multiply(number, unit.scale), collapsed(lacking)), collapsed(faulty)


def _spread(values: Array, places: Rows | None, size: int) -> Array:
    """The values at their places, and zeros between them."""
    if places is None:
        return values
    spread = np.zeros(size, values.dtype)
    spread[places] = values
    return spread


def _most_unless_negative(values: Array) -> Any:
    """The greatest, found by its bits in one pass. A negative number or NaN counts as greater still."""
    return values.view(np.uint64).max().view(values.dtype)


def negative_cells(column: pl.Series) -> Array:
    """The cells that are bare numbers below zero, all of which `read_value` refuses for just that."""
    if column.dtype == pl.String:
        is_negative = column.str.starts_with("-")
        if is_negative.any():
            signed = column.filter(is_negative)
            is_negative.scatter(
                is_negative.arg_true(), signed.str.contains(_NEGATIVE) & signed.str.contains("[1-9]")
            )
    elif column.dtype.is_numeric():
        # Within these bounds, Polars spells a number as Python does.
        is_negative = column.cast(pl.Float64).is_between(-1e15, -1e-4)
    else:
        return np.zeros(len(column), np.bool_)
    return is_negative.fill_null(False).to_numpy(writable=True)


def _parsed(texts: pl.Series, unit: Unit) -> tuple[Array, bool]:
    """Floats in the input's unit, NaN for other spellings, and whether no float has lost a digit."""
    lines = as_lines(texts)
    if lines.str.contains(_PLAIN_LINES).item():
        return _plain_floats(texts, has_commas="," in lines.item())
    is_plain = texts.str.contains(f"^{_PLAIN}$")
    floats, plain = np.empty(len(texts)), is_plain.to_numpy()
    floats[plain], short = _plain_floats(texts.filter(is_plain), has_commas=True)
    floats[~plain], others_short = _spelt_floats(texts.filter(~is_plain), unit)
    return floats, short and others_short


def _plain_floats(texts: pl.Series, has_commas: bool) -> tuple[Array, bool]:
    if has_commas:
        texts = texts.str.replace(",", ".", literal=True)
    # A cell of several lines has passed for several numbers.
    return texts.cast(pl.Float64, strict=False).to_numpy(), _are_short(texts)


def _spelt_floats(texts: pl.Series, unit: Unit) -> tuple[Array, bool]:
    """For numbers with spaces between their thousands, or with a unit."""
    whole, decimals, written = texts.str.extract_groups(_SPELT).struct.unnest()
    whole, decimals = whole.str.replace_all("[^0-9]", ""), decimals.fill_null("").str.strip_chars_end("0")
    exponents = {each: _exponent(each, unit) for each in written.drop_nulls().unique()}
    exponent = written.replace_strict(exponents, default=None, return_dtype=pl.String)
    return (whole + "." + decimals + "0e" + exponent).cast(pl.Float64).to_numpy(), _are_short(
        whole + decimals
    )


def _are_short(texts: pl.Series) -> bool:
    longest = texts.str.len_bytes().max()
    return not isinstance(longest, int) or longest <= _FLOAT_DIGITS


def _exponent(written: str, unit: Unit) -> str | None:
    """The power of ten that takes a number in one unit to the other, if there is one."""
    try:
        given = read_unit(written) if written else unit
    except ValueError:
        return None
    exponent = round(math.log10(given.scale / unit.scale))
    return (
        str(exponent)
        if given.measures(unit) and given.scale == unit.scale * Fraction(10) ** exponent
        else None
    )


def _decimals(floats: Array, most: float) -> Scaled | None:
    """The floats as whole numbers of one decimal place, if each is the float of such a number."""
    places, sample = 0, floats[:: len(floats) // 32 + 1]
    while places <= _FLOAT_DIGITS and most * 10**places < 10**_FLOAT_DIGITS:
        power = 10.0**places
        if (np.rint(sample * power) / power == sample).all():
            whole = floats * power
            integers = np.rint(whole, out=whole).astype(np.int64)
            if not (wrong := np.divide(whole, power, out=whole) != floats).any():
                return Scaled(integers, Fraction(1, 10**places), round(most * power), False)
            sample = floats[wrong][:32]
        places += 1
    return None


def _long_decimals(declared: Input, unit: Unit, column: pl.Series, floats: Array) -> Number:
    def exact(rows: Rows) -> numbers.Ratios:
        cells, codes = distinct_cells(column.gather(rows))
        values = [(value or 0) / unit.scale for value in _read(declared, cells)[0]]
        ratios = np.array([value.as_integer_ratio() for value in values], dtype=object)[codes]
        return ratios[:, 0], ratios[:, 1]

    digits = (
        _FLOAT_DIGITS + 2
        if column.dtype == pl.Float64
        else column.str.len_bytes().fill_null(0).to_numpy().max()
    )
    bits = math.ceil(min(digits, MAX_DIGITS) * math.log2(10)) + _UNIT_BITS
    above, below = math.log2(floats.max(initial=1)), -math.log2(floats.min(initial=1, where=floats > 0))
    return numbers.Estimated(floats, exact, (bits + math.ceil(above), bits + math.ceil(below)))
