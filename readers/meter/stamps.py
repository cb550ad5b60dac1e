"""Dates and times as portals, spreadsheets and databases write them."""

import re
from datetime import date

import attrs
import numpy as np
import polars as pl

from sadzba.dsl.errors import quoted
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
from sadzba.readers.meter.source import DATE_ORDERS, DAY_FIRST, MONTH_FIRST, MeterError, Spelling
from sadzba.readers.tables.columns import as_text, distinct, read_each

# Far enough below every real time that sums with it stay unreadable, and do not overflow.
UNREADABLE = -(2**60)
_EARLIEST, _LATEST = wall_time(date(FIRST_YEAR, 1, 1)), wall_time(date(LAST_YEAR + 1, 1, 1))
# A spreadsheet counts days from here, and shows a time without a date on the day after.
_SERIAL_ZERO = wall_time(date(1899, 12, 30))
_DAYLESS = {"1899-12-30": 0, "1899-12-31": 0, "1900-01-01": DAY}
_SERIAL = r"^\d{1,5}(?:[.,]\d+)?(?:[eE]-\d+)?$"
_DAY_THEN_CLOCK = (
    r"^(?<day>\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d? ?[-/.] ?\d\d? ?[-/.] ?(?:\d{4}|\d\d\b)|\d{8})?"
    r"[Tt ,]*(?<clock>.*)$"
)
_CLOCK = re.compile(r"(\d\d?)[:.]?([0-5]\d)(?:[:.]?([0-5]\d(?:[.,]\d{1,9})?))? ?([ap]m)? ?(.*)", re.ASCII)
_ZONE_WORDS = {"cet": HOUR, "seč": HOUR, "cest": 2 * HOUR, "selč": 2 * HOUR, "lseč": 2 * HOUR}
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

    def __init__(self, name: str, order: str | None, spelled: Spelling) -> None:
        self._name = name
        self._order = order
        self._spelled = spelled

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
            ticks = (
                column if column.dtype.time_unit == "us" else column.dt.cast_time_unit("us")
            ).to_physical()
            times = (ticks.fill_null(UNREADABLE) if ticks.has_nulls() else ticks).to_numpy()
            return Stamps(times, np.full(len(times), column.dtype.time_zone is not None))
        found, places = distinct(as_text(column))
        texts = found.str.replace_many(_SIGNS).str.replace_all(" +", " ").str.strip_chars(" '\"")
        parts = texts.str.extract_groups(_DAY_THEN_CLOCK).struct
        days, clocks = as_text(parts.field("day")), as_text(parts.field("clock"))
        serial = texts.str.contains(_SERIAL)
        if serial.any():
            clocks = clocks.set(serial, "")
        self._learn_order(days.unique(maintain_order=True))
        clock, zoned = read_each(clocks, _read_clock, np.int64).reshape(-1, 2).T
        times = read_each(days, self._read_day, np.int64) + clock
        times[serial.to_numpy()] = _read_serials(texts.filter(serial))
        times[(texts == "").to_numpy()] = UNREADABLE
        return Stamps(times[places], zoned.astype(bool)[places])

    def _learn_order(self, days: pl.Series) -> None:
        open_ = {day: _numbers(day) for day in days if re.match(r"\d\d? ?[-/]", day)}
        if self._order or not open_:
            return
        if any(first > 12 for first, _, _ in open_.values()):
            self._order = DAY_FIRST
        elif any(second > 12 for _, second, _ in open_.values()):
            self._order = MONTH_FIRST
        elif unclear := next((day for day, (first, second, _) in open_.items() if first != second), None):
            raise MeterError(
                f"{self._name}: {quoted(unclear)} could have the day or the month first; "
                f"give {' or '.join(self._spelled('dates', each) for each in DATE_ORDERS)}"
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
        try:
            return wall_time(date(year + 2000 * (year < 100), month, day))
        except ValueError:
            return UNREADABLE


def _numbers(text: str) -> list[int]:
    return [int(each) for each in re.findall(r"\d+", text)]


def _read_clock(text: str) -> tuple[int, bool]:
    """The time since midnight, less its offset, and whether it has one. No time at all is midnight."""
    match = _CLOCK.fullmatch(text.casefold() or "0:00")
    if match is None:
        return UNREADABLE, False
    hour = int(match[1]) % 12 + 12 * (match[4] == "pm") if match[4] else int(match[1])
    seconds = round(float((match[3] or "0").replace(",", ".")))
    time = hour * HOUR + int(match[2]) * MINUTE + seconds * SECOND
    offset = _ZONE_WORDS.get(match[5], read_offset(match[5]))
    if time > DAY or (match[5] and offset is None):
        return UNREADABLE, False
    return time - (offset or 0), offset is not None


def _read_serials(texts: pl.Series) -> Integers:
    """Days with a fraction. Four decimals tell the minute only; up to 1, it is a time without a day."""
    days = texts.str.replace(",", ".", literal=True).cast(pl.Float64, strict=False).fill_null(2).to_numpy()
    grain = np.where(texts.str.contains(r"[.,]\d{5}").to_numpy(), SECOND, MINUTE)
    times: Integers = np.rint(days * DAY / grain).astype(np.int64) * grain
    return np.where(days <= 1, times, times + _SERIAL_ZERO)
