"""A meter's values and their statuses.

A value travels as the one binary float whose shortest decimals are those written, which loses nothing, and
becomes a whole number before any arithmetic.
"""

import re
from collections.abc import Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import Any, TypeAlias

import numpy as np
import polars as pl
from numpy.typing import NDArray

from sadzba.dsl.errors import Message, joined, tr
from sadzba.dsl.units import read_number, tidy
from sadzba.readers.meter.clock import Flags
from sadzba.readers.meter.titles import fold
from sadzba.readers.tables.columns import as_lines, as_text, distinct, read_each
from sadzba.readers.tables.table import UNCALCULATED, unit_of, why_uncalculated

# A channel, and which of the columns that are added up for it.
Key: TypeAlias = tuple[str, int]
Floats = NDArray[np.float64]
# Whole numbers: int64, or Python's own where a sum might not fit.
Counts = NDArray[Any]

# Among floats: an empty cell is NaN, a value marked unknown is -inf, and one that cannot be read is inf.
MARKED, MALFORMED = -np.inf, np.inf
# Among counts: why a quarter-hour has no value.
NO_ROW, EMPTY, UNKNOWN = -3, -2, -1
LARGEST = 10**12
# 4,096 of these, more than any month has, still add up within int64.
LARGEST_COUNT = 10**15
_USUAL_DECIMALS = 6
# So many digits always survive a float; longer numbers get a closer look.
_SAFE_DIGITS = 15
# A lost comma makes a value at least 1,000 times greater; a real load has decimals at every size.
_COMMA_LOST_FACTOR = 100
# Fewer different values with a comma say nothing about the size of the rest.
_TELLING_VALUES = 5
_BLANKS = ("", "-", "--", "?", "n/a", "na", "#n/a", "nan", "null", "none", "#nedostupný")
_WITH_UNIT = r"^\s*(?<number>.*\d|)\s*[\[(]?(?<unit>(?i:[km]?(?:w|var)h?))[\])]?\s*$"
_GROUPED = r"^\s*[1-9]\d{{0,2}}[{}]\d{{3}}\s*$"
_UNKNOWN_STATUS = re.compile(
    r"\b(nezn|(?<!bez )chyb|neplat|nevalid|nenamer|nemeran|nedostup|nedefin|bez (?!chyb)|vypad|poruch"
    r"|unknown|missing|invalid|not |no data|error|fault|bad\b|n a$)"
)
_SOUND_STATUS = re.compile(
    r"$|namer|meran|skutoc|platn|bez chyb|nahrad|odhad|dopoc|manual|rucn"
    r"|ok$|valid|measured|actual|good|estimat|substit"
)


def read_values(column: pl.Series) -> Floats:
    if column.dtype == pl.Float64:
        return column.to_numpy()
    if column.dtype.is_integer():
        return column.cast(pl.Float64).to_numpy()
    if isinstance(column.dtype, pl.Decimal) and column.dtype.scale <= _SAFE_DIGITS:
        counts = column.to_physical().cast(pl.Float64).to_numpy()
        if not (np.abs(counts) >= LARGEST_COUNT).any():
            return np.asarray(counts / 10**column.dtype.scale, np.float64)
    texts = as_text(column)
    quick = texts.str.replace(",", ".", literal=True).cast(pl.Float64, strict=False)
    doubtful = (quick.is_null() | (texts.str.len_bytes() > _SAFE_DIGITS)).to_numpy()
    values = quick.to_numpy(writable=True)
    values[np.isinf(values)] = MALFORMED
    if doubtful.any():
        values[doubtful] = read_each(texts.filter(doubtful), _read_value, np.float64)
    return values


def has_units(column: pl.Series) -> bool:
    """Whether the first cells are typed with their unit, or one of them is a unit alone below the title."""
    if column.dtype != pl.String:
        return False
    first = column.drop_nulls().head(3)
    has_letters = any(sign.isalpha() for cell in first for sign in cell)
    return has_letters and bool(first.str.contains(_WITH_UNIT).any())


def units_apart(column: pl.Series) -> tuple[pl.Series, pl.Series]:
    """The cells without their units, and the units, named as those of a cell's format are."""
    parts = column.str.extract_groups(_WITH_UNIT).struct
    numbers = parts.field("number").fill_null(column)
    return numbers.alias(column.name), parts.field("unit").alias(unit_of(column.name))


def _read_value(text: str) -> float:
    if tidy(text).casefold() in _BLANKS:
        return np.nan
    try:
        number = read_number(text.strip(" '\""))
    except ValueError:
        return MARKED if fold(text).startswith(("neznam", "unknown")) else MALFORMED
    return float(number) if Fraction(repr(float(number))) == number else MALFORMED


def why_unusable(text: str, cell: Message) -> Message:
    """Of a value that is neither negative nor marked unknown. `cell` says which it is."""
    if text == UNCALCULATED:
        return joined(": ", [cell, why_uncalculated()])
    try:
        number = read_number(text)
    except ValueError:
        if re.fullmatch(r"\d{4}-\d\d-\d\d .*|(\d\d?\. ?){2}\d{4}|\d\d?\. ?[^\W\d]+|[^\W\d]+\.\d\d", text):
            return tr(
                "{cell} is a number that a spreadsheet turned into a date; use the file as it was exported",
                cell=cell,
            )
        return tr("{cell} is not a number; write it as 1234.5 or 1234,5", cell=cell)
    if abs(number) > LARGEST:
        return tr("{cell} is too large for a meter; check the number and its unit", cell=cell)
    return tr("{cell} has more than 15 digits; round it to what the meter measures", cell=cell)


def why_regrouped(text: str, cell: Message) -> Message:
    if re.search("[.,]", text):
        return tr(
            "{cell} could have thousands or decimals, as if a spreadsheet had regrouped its digits; "
            "use the file as it was exported, or write the number as 1234.5",
            cell=cell,
        )
    return tr(
        "{cell} is far above every value with a decimal comma, as if a spreadsheet had taken its comma "
        "for thousands; use the file as it was exported, or if the number is right, end it with ,0",
        cell=cell,
    )


def negated(values: Floats) -> Floats:
    """The marks of unknown and malformed values stay as they are, and zero gets no sign."""
    return np.where(np.isfinite(values), 0 - values, values)


def with_idle_rates_as_zero(rates: Sequence[Floats]) -> list[Floats]:
    """Of columns that take turns, as the high and the low rate do, the idle one may be left empty.

    Where they mostly run at once, as three phases do, an empty cell is a gap.
    """
    running = np.sum([each > 0 for each in rates], axis=0)
    if 2 * (running > 1).sum() > (running > 0).sum():
        return list(rates)
    any_given = ~np.isnan(rates).all(axis=0)
    return [np.where(np.isnan(each) & any_given, 0, each) for each in rates]


def regrouped(
    columns: Mapping[Key, pl.Series], values: Mapping[Key, Floats], delimiter: str | None
) -> dict[Key, Flags]:
    """The cells whose digits a spreadsheet may have regrouped. A sheet has no delimiter."""
    doubtful = _with_doubtful_sign(columns, delimiter) if delimiter else {}
    for key, column in columns.items():
        lost = _without_their_comma(as_text(column), values[key], delimiter is None)
        if lost is not None:
            doubtful[key] = doubtful.get(key, False) | lost
    return doubtful


def _without_their_comma(texts: pl.Series, values: Floats, in_sheet: bool) -> Flags | None:
    """An English spreadsheet makes 37611 of `37,611`, and leaves `50,97` as text."""
    if not (in_sheet or (values >= 1000).any()):
        return None
    commas = texts.str.contains(",", literal=True).to_numpy() & np.isfinite(values)
    if not (~commas & (values >= 1)).any() or len(np.unique(values[commas])) < _TELLING_VALUES:
        return None
    highest = values[commas].max()
    large = ~commas & (values >= 1000) & (values > _COMMA_LOST_FACTOR * highest)
    # A lone round peak over a small load is no sign of it.
    if large.sum() < commas.sum():
        large &= values >= 10_000
    # A sheet's own numbers always come with a point, so there only one above all the texts is doubtful.
    if in_sheet and texts.str.contains(".", literal=True).sum() < commas.sum():
        large |= texts.str.contains(_GROUPED.format(".")).to_numpy() & (values > 2 * highest)
    lost: Flags = large
    return lost if lost.any() else None


def _with_doubtful_sign(columns: Mapping[Key, pl.Series], delimiter: str) -> dict[Key, Flags]:
    """Cells whose sign may set off thousands: `780.166` among decimal commas, or `"1,020"` after `980`."""

    def count(pattern: str, literal: bool = False) -> int:
        return sum(int(each.str.contains(pattern, literal=literal).sum()) for each in columns.values())

    unusual, usual = (",", ".") if delimiter == "," else (".", ",")
    if not any(unusual in as_lines(each).item() for each in columns.values()):
        return {}
    signed = count(unusual, literal=True)
    if others := count(usual, literal=True):
        cells_with = {unusual: signed, usual: others}
        pattern = _GROUPED.format("." if cells_with[","] >= cells_with["."] else ",")
    else:
        pattern = _GROUPED.format(unusual)
        if not (signed == count(pattern) and count(r"^\d{3}$")):
            return {}
    return {name: as_text(each).str.contains(pattern).to_numpy() for name, each in columns.items()}


def mark_unknown(values: Mapping[Key, Floats], statuses: Mapping[Key, pl.Series]) -> dict[Key, Floats]:
    """A status that is neither known nor ever stands beside a real value is taken to mean unknown too."""
    found = {channel: distinct(as_text(column)) for channel, column in statuses.items()}
    beside_real_values = {
        status
        for channel, (words, places) in found.items()
        for status in words.gather(np.unique(places[values[channel] > 0]))
    }

    def is_unknown(status: str) -> bool:
        if _UNKNOWN_STATUS.search(fold(status)) or status.strip() == "?":
            return True
        return not _SOUND_STATUS.match(fold(status)) and status not in beside_real_values

    marked = dict(values)
    for channel, (words, places) in found.items():
        unknown = np.array([is_unknown(word) for word in words], bool)[places]
        marked[channel] = np.where(unknown & ~np.isnan(values[channel]), MARKED, values[channel])
    return marked


def all_below(values: Floats, limit: int) -> bool:
    """And none negative or NaN. In one pass: as whole numbers, the bits of floats keep their order."""
    return bool(values.view(np.uint64).max() < _bits(limit))


@lru_cache
def _bits(number: int) -> np.uint64:
    return np.float64(number).view(np.uint64)


def to_counts(values: Floats) -> tuple[Counts, int]:
    """The values as whole numbers of their last decimal place, and how many places that is."""
    scaled = values * 10**_USUAL_DECIMALS
    np.rint(scaled, out=scaled)
    if all_below(scaled, LARGEST_COUNT):
        counts = scaled.astype(np.int64)
        # The quotient is the float nearest to that decimal, so equality proves the decimal.
        if (np.divide(scaled, 10**_USUAL_DECIMALS, out=scaled) == values).all():
            return counts, _USUAL_DECIMALS
    if not (known := np.isfinite(values)).all():
        counts, places = to_counts(np.where(known, values, 0))
        counts[~known] = np.where(np.isnan(values[~known]), EMPTY, UNKNOWN)
        return counts, places
    found, at = np.unique(values, return_inverse=True)
    decimals = [Decimal(repr(each)) for each in found.tolist()]
    places = max(0, *(-int(each.as_tuple().exponent) for each in decimals))
    return narrowed(np.array([int(Fraction(each) * 10**places) for each in decimals], object))[at], places


def narrowed(counts: Counts) -> Counts:
    return counts.astype(np.int64) if counts.max() < LARGEST_COUNT else counts.astype(object)


def rescaled(counts: Counts, factor: int) -> Counts:
    """The marks of missing values stay as they are."""
    if factor == 1:
        return counts
    if max(int(counts.max()), 1) * factor >= LARGEST_COUNT:
        counts = counts.astype(object)
    return np.where(counts < 0, counts, counts * factor)
