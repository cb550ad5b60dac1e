"""Changes the type of a column of cells, where each cell is then still read as the same value."""

import polars as pl

from sadzba.dsl.core.statements import Input
from sadzba.dsl.core.types import Choice, Plain
from sadzba.dsl.units import Unit
from sadzba.readers.tables.thousands import is_text

_WHOLE = r"^[0-9]{1,15}$"
# No two decimals of up to 15 digits share a float.
_SHORT_DECIMAL = r"^[0-9]{1,9}(?:\.[0-9]{1,6})?$"
_ISO_DATE = r"^[12][0-9]{3}-[0-9]{2}-[0-9]{2}$"


def typed(declared: Input, cells: pl.Series) -> pl.Series:
    """Texts as numbers, words or dates, which are quicker to read, if all are in the plainest spelling."""
    if cells.dtype != pl.String:
        return cells
    if isinstance(declared.type, Unit):
        for pattern, dtype in ((_WHOLE, pl.Int64), (_SHORT_DECIMAL, pl.Float64)):
            if cells.str.contains(pattern).all():
                return cells.cast(dtype)
    elif isinstance(declared.type, Choice):
        words = cells.cast(pl.Enum(declared.type.words), strict=False)
        if words.null_count() == cells.null_count():
            return words
    elif declared.type is Plain.DATE and cells.str.contains(_ISO_DATE).all():
        dates = cells.str.to_date("%Y-%m-%d", strict=False, cache=False)
        if dates.null_count() == cells.null_count():
            return dates
    return cells


def in_one_column(declared: Input, first: pl.Series, second: pl.Series) -> pl.Series | None:
    """The cells of the first and then those of the second. None if no type holds them all."""
    if not first.count():
        first = pl.Series([None], dtype=second.dtype).new_from_index(0, len(first))
    if first.dtype == second.dtype:
        dtype = second.dtype
    elif isinstance(declared.type, Unit) and _can_be_floats(first) and _can_be_floats(second):
        dtype = pl.Float64()
    elif _can_be_text(declared, first) and _can_be_text(declared, second):
        dtype = pl.String()
    else:
        return None
    return pl.concat([first.cast(dtype), second.cast(dtype)], rechunk=True)


def _can_be_floats(cells: pl.Series) -> bool:
    if cells.dtype.is_integer():
        return bool((cells.cast(pl.Float64).abs() < 10**15).all())
    return cells.dtype == pl.Float64


def _can_be_text(declared: Input, cells: pl.Series) -> bool:
    dtype = cells.dtype
    if is_text(dtype) or dtype.is_integer():
        return True
    if isinstance(declared.type, Unit):
        return dtype in (pl.Float64, pl.Decimal)
    if declared.type is Plain.DATE:
        return dtype == pl.Date
    return declared.type is Plain.FLAG and dtype == pl.Boolean
