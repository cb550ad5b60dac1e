"""Dates and times as portals, spreadsheets and databases write them."""

import re
from datetime import date
from functools import lru_cache

import attrs
import numpy as np
import polars as pl

from sadzba.dsl.errors import quoted, tr
from sadzba.dsl.units import PLAIN_SIGNS
from sadzba.readers.meter.clock import (
    DAY,
    FIRST_YEAR,
    HOUR,
    LAST_YEAR,
    MINUTE,
    SECOND,
    Flags,
    Integers,
    read_offset,
    wall_time,
)
from sadzba.readers.meter.errors import MeterError, either, offering
from sadzba.readers.meter.options import DAY_FIRST, MONTH_FIRST, Spelling
from sadzba.readers.tables.columns import as_text, distinct, read_each
from sadzba.readers.tables.table import Table

# Far enough below every real time that sums with it stay unreadable, and do not overflow.
UNREADABLE = -(2**60)
_EARLIEST, _LATEST = wall_time(date(FIRST_YEAR, 1, 1)), wall_time(date(LAST_YEAR + 1, 1, 1))
# A spreadsheet shows a time without a date on these days.
_DAYLESS = {"1899-12-30": 0, "1899-12-31": 0, "1900-01-01": DAY}
_SERIAL = r"^\d{1,5}(?:[.,]\d+)?(?:[eE]-\d+)?$"
_DAY_THEN_CLOCK = (
    r"^(?<day>\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d? ?[-/.] ?\d\d? ?[-/.] ?(?:\d{4}|\d\d\b)|\d{8})?"
    r"[Tt ,]*(?<clock>.*)$"
)
_WHOLE_DAY = r"(?:[0-9]{4}-[0-9]{2}-[0-9]{2}|[0-9]{2}[./][0-9]{2}[./][0-9]{4})"
_FEW_STAMPS = 200
# Enough for a file for each month with two columns of stamps, and for a year of quarter-hours in each.
_COLUMNS_KEPT, _MOST_STAMPS_KEPT = 26, 36_000
_CLOCK = re.compile(r"(\d\d?)[:.]?([0-5]\d)(?:[:.]?([0-5]\d(?:[.,]\d{1,9})?))? ?([ap]m)? ?(.*)", re.ASCII)
_ZONE_WORDS = {"cet": HOUR, "seč": HOUR, "cest": 2 * HOUR, "selč": 2 * HOUR, "lseč": 2 * HOUR}
_TIME = r"\d:\d\d(?::\d\d(?:[.,]\d+)?)?(?: ?[AaPp][Mm])?"
_ZONE_WORD = r" ?(?:Z|UTC|GMT|CES?T|SEL?Č|LSEČ)"
_SPAN = (
    rf"^\s*(?<start>.*?{_TIME})(?<own_zone>{_ZONE_WORD}|[+-]\d\d:?\d\d)?(?<sign>\s*(?:[-‒–—−/~]|až|do|to|\.\.)\s*)"
    rf"(?<end>(?:\d.*?)?{_TIME})(?<zone>{_ZONE_WORD}|[+-]\d\d:?\d\d)?\s*$"
)
_SIGNS = {chr(sign): plain for sign, plain in PLAIN_SIGNS.items()}


@attrs.frozen
class Stamps:
    """`times` is true time where `zoned`, and elsewhere what a clock showed."""

    times: Integers
    zoned: Flags

    @property
    def all_readable(self) -> bool:
        return bool(self.times.min() >= _EARLIEST and self.times.max() < _LATEST)

    @property
    def unreadable(self) -> Flags:
        return (self.times < _EARLIEST) | (self.times >= _LATEST)


class StampReader:
    """For one table: it remembers whether the day or the month comes first."""

    def __init__(self, table: Table, order: str | None, spelled: Spelling) -> None:
        self._name, self._day_zero = table.name, wall_time(table.day_zero)
        self._order = order
        self._spelled = spelled

    @property
    def order(self) -> str | None:
        """Of the day and the month, as given or as the rows so far have shown it."""
        return self._order

    def read(self, column: pl.Series, dates: pl.Series | None = None) -> Stamps:
        """`dates` completes the cells that have only a time. Left empty, a date is the one above."""
        stamps = self._read(column)
        if dates is None:
            return stamps
        texts = as_text(dates).replace("", None).fill_null(strategy="forward")
        dayless = (stamps.times >= 0) & (stamps.times <= DAY)
        dayless |= stamps.zoned & (np.abs(stamps.times) <= 2 * DAY)
        days = self._read(texts).times // DAY * DAY
        return Stamps(np.where(dayless, stamps.times + days, stamps.times), stamps.zoned)

    def _read(self, column: pl.Series) -> Stamps:
        if isinstance(column.dtype, pl.Datetime):
            return _typed_stamps(column, column.dtype)
        texts = as_text(column)
        if not _FEW_STAMPS < len(texts) <= _MOST_STAMPS_KEPT:
            return self._read_anew(texts)
        known = _known_column(len(texts), texts[0], texts[-1], self._order, self._day_zero)
        for same_texts, stamps, order in known:
            if texts.equals(same_texts):
                self._order = order
                return stamps
        stamps = self._read_anew(texts)
        stamps.times.flags.writeable = stamps.zoned.flags.writeable = False
        known[:] = [(texts, stamps, self._order)]
        return stamps

    def _read_anew(self, texts: pl.Series) -> Stamps:
        return self._read_by_halves(texts) or self._read_texts(*distinct(texts))

    def _read_by_halves(self, texts: pl.Series) -> Stamps | None:
        """Where every stamp has a day of one width and then a time, few days and times need to be read."""
        first = re.match(_WHOLE_DAY, texts[0]) if len(texts) > _FEW_STAMPS else None
        if first is None:
            return None
        days, day_places = distinct(texts.str.slice(0, first.end()))
        if not days.str.contains(f"^{_WHOLE_DAY}$").all():
            return None
        clocks, clock_places = distinct(texts.str.slice(first.end()))
        if not clocks.str.contains(r"^[T ]\d\d?:\d\d").all():
            return None
        times = self._read_texts(clocks.str.slice(1), clock_places)
        return Stamps(self._read_texts(days, day_places).times + times.times, times.zoned)

    def _read_texts(self, found: pl.Series, places: Integers) -> Stamps:
        """`places` tells for each row which of the distinct texts it has."""
        texts = found.str.replace_many(_SIGNS).str.replace_all(" +", " ").str.strip_chars(" '\"")
        parts = texts.str.extract_groups(_DAY_THEN_CLOCK).struct
        days, clocks = as_text(parts.field("day")), as_text(parts.field("clock"))
        serial = texts.str.contains(_SERIAL)
        if serial.any():
            clocks = clocks.set(serial, "")
        self._learn_order(days.unique(maintain_order=True))
        clock, zoned = read_each(clocks, _read_clock, np.int64).reshape(-1, 2).T
        times = read_each(days, self._read_day, np.int64) + clock
        times[serial.to_numpy()] = _read_serials(texts.filter(serial), self._day_zero)
        times[(texts == "").to_numpy()] = UNREADABLE
        return Stamps(times[places], zoned.astype(bool)[places])

    def _learn_order(self, days: pl.Series) -> None:
        undecided = {day: _numbers(day) for day in days if re.match(r"\d\d? ?[-/]", day)}
        if self._order or not undecided:
            return
        if any(first > 12 for first, _, _ in undecided.values()):
            self._order = DAY_FIRST
        elif any(second > 12 for _, second, _ in undecided.values()):
            self._order = MONTH_FIRST
        elif unclear := next((day for day, (first, second, _) in undecided.items() if first != second), None):
            message = tr(
                "{file}: {date} could have the day or the month first; give {day_first} or {month_first}",
                file=self._name,
                date=quoted(unclear),
                day_first=self._spelled({"dates": DAY_FIRST}),
                month_first=self._spelled({"dates": MONTH_FIRST}),
            )
            raise offering(
                MeterError(message, code="ambiguous_input"), *either("dates", DAY_FIRST, MONTH_FIRST)
            )

    def _read_day(self, text: str) -> int:
        if not text or text in _DAYLESS:
            return _DAYLESS.get(text, 0)
        if re.match(r"\d{4}", text):
            year, month, day = _numbers(f"{text[:4]}-{text[4:6]}-{text[6:]}" if text.isdigit() else text)
        else:
            day, month, year = _numbers(text)
            if self._order == MONTH_FIRST and "." not in text:
                day, month = month, day
        if year < 100:
            year += 2000
        try:
            return wall_time(date(year, month, day))
        except ValueError:
            return UNREADABLE


def _typed_stamps(column: pl.Series, dtype: pl.Datetime) -> Stamps:
    if dtype.time_unit != "us":
        column = column.dt.cast_time_unit("us")
    if column.has_nulls():
        column = column.to_physical().fill_null(UNREADABLE)
    return Stamps(column.to_numpy().view(np.int64), np.full(len(column), dtype.time_zone is not None))


@lru_cache(maxsize=_COLUMNS_KEPT)
def _known_column(*likeness: object) -> list[tuple[pl.Series, Stamps, str | None]]:
    """A place for the last such column that was read, with its stamps and the order of day and month.

    A folder's files mostly have the same stamps, and comparing them is a hundred times quicker than reading.
    """
    return []


def holds_spans(column: pl.Series) -> bool:
    """Whether most cells have both a start and an end, as in `1. 3. 2023 0:00 - 0:15`."""
    if column.dtype.is_temporal() or column.dtype.is_numeric():
        return False
    texts = as_text(column.head(10_000).drop_nulls()).unique(maintain_order=True).head(20)
    if all(text.count(":") < 2 for text in texts):
        return False
    spans = texts.str.extract_groups(_SPAN).struct.unnest().drop_nulls("end")
    if 2 * spans.height <= len(texts):
        return False
    # `04:00-05:00` may also be a time with its offset. An offset stays the same from row to row.
    could_be_offsets = (spans["sign"] == "-").all() and (spans["end"].str.len_chars() == 5).all()
    if could_be_offsets and spans.height == 1:
        return "T" not in spans["start"][0]
    return not could_be_offsets or 2 * spans["end"].n_unique() > min(spans.height, 5)


def split_spans(column: pl.Series) -> tuple[pl.Series, pl.Series]:
    """The starts and the ends. A zone that is written once, after the end, holds for both."""
    found, places = distinct(as_text(column))
    parts = found.str.extract_groups(_SPAN).struct.unnest()
    starts = parts["start"] + as_text(parts["own_zone"].fill_null(parts["zone"]))
    ends = parts["end"] + as_text(parts["zone"].fill_null(parts["own_zone"]))
    return starts.fill_null(found).gather(places), ends.gather(places)


def likely_sides(column: pl.Series) -> tuple[str, str]:
    """`start` and `end`, the likelier first: an export that begins at midnight begins with a start."""
    for text in as_text(column.head(20)):
        if match := re.search(r"(\d\d?):(\d\d)", text):
            if 0 < int(match[1]) * 60 + int(match[2]) <= 60:
                return "end", "start"
            break
    return "start", "end"


def _numbers(text: str) -> list[int]:
    return [int(each) for each in re.findall(r"\d+", text)]


def _read_clock(text: str) -> tuple[int, bool]:
    """The time since midnight, less its offset, and whether it has one. No time at all is midnight."""
    match = _CLOCK.fullmatch(text.casefold() or "0:00")
    if match is None:
        return UNREADABLE, False
    hour = int(match[1])
    if match[4]:
        hour = hour % 12 + (12 if match[4] == "pm" else 0)
    seconds = round(float((match[3] or "0").replace(",", ".")))
    time = hour * HOUR + int(match[2]) * MINUTE + seconds * SECOND
    offset = _ZONE_WORDS.get(match[5], read_offset(match[5]))
    if time > DAY or (match[5] and offset is None):
        return UNREADABLE, False
    return time - (offset or 0), offset is not None


def _read_serials(texts: pl.Series, day_zero: int) -> Integers:
    """Days with a fraction. Four decimals tell the minute only; up to 1, it is a time without a day."""
    days = texts.str.replace(",", ".", literal=True).cast(pl.Float64, strict=False).fill_null(2).to_numpy()
    grain = np.where(texts.str.contains(r"[.,]\d{5}").to_numpy(), SECOND, MINUTE)
    times: Integers = np.rint(days * DAY / grain).astype(np.int64) * grain
    return np.where(days <= 1, times, times + day_zero)
