"""A table with a day in each row and an interval in each column, unfolded into a row for each interval."""

import re
from collections.abc import Callable, Sequence
from datetime import tzinfo
from itertools import groupby

import attrs
import numpy as np
import polars as pl

from sadzba.readers.meter import clock
from sadzba.readers.meter.clock import DAY, HOUR, MINUTE, Change, Flags, Integers
from sadzba.readers.meter.stamps import Stamps
from sadzba.readers.meter.values import Floats, read_values
from sadzba.readers.tables.table import is_number_of, unit_of

# The column that unfolding adds: each interval's start by the clock.
CLOCK_COLUMN = -1
_MINUTES_A_DAY = DAY // MINUTE
_LENGTHS = (15, 30, 60)
# Among a row's places, an interval for which the table has no column.
_NO_COLUMN = -1


@attrs.frozen
class DayColumns:
    """`indexes` are the table's columns of values. The other two count places among these."""

    indexes: Sequence[int]
    # The intervals of an ordinary day, and those that only the longest day has.
    ordinary: Sequence[int]
    spare: Sequence[int]
    # Whether the spare ones are titled as the repeated hour, and do not just go on counting.
    repeats_titles: bool
    titled_by_ends: bool

    @property
    def length(self) -> int:
        return DAY // len(self.ordinary)


def find_day_columns(row: Sequence[str], is_ragged: bool) -> DayColumns | None:
    """Titles that go through a whole day: `00:00`, `00:15`…, or `1` to `96`.

    If `is_ragged`, as in text, a row may be longer than the row of titles.
    """
    if len(row) < DAY // HOUR:
        return None
    for read in (_minute_in_title, _number_in_title):
        marks = _longest_run(row, read)
        if read is _number_in_title:
            marks = _as_minutes(marks)
        if days := _day_columns([*row, *[""] * 4] if is_ragged else row, marks):
            return days
    return None


def _minute_in_title(title: str) -> int | None:
    if match := re.search(r"(\d\d?)[ab]?:([0-5]\d)", title, re.IGNORECASE):
        return int(match[1]) * 60 + int(match[2])
    # A time without its format is a part of a day.
    if re.fullmatch(r"0([.,]\d{1,20})?|1", title):
        return round(float(title.replace(",", ".")) * _MINUTES_A_DAY)
    return None


def _number_in_title(title: str) -> int | None:
    match = re.fullmatch(r"[^\W\d]{0,12}[ _]?(\d{1,3})\.?(?: ?- ?\d\d?)?", title)
    return int(match[1]) if match else None


def _longest_run(row: Sequence[str], read: Callable[[str], int | None]) -> dict[int, int]:
    """By column, what the longest run of readable titles says."""
    marks = {at: mark for at, title in enumerate(row) if (mark := read(title.strip())) is not None}
    runs = [[at for _, at in run] for _, run in groupby(enumerate(marks), lambda pair: pair[1] - pair[0])]
    return {at: marks[at] for at in max(runs, key=len, default=[])}


def _as_minutes(numbers: dict[int, int]) -> dict[int, int]:
    length = next((each for each in _LENGTHS if len(numbers) * each >= _MINUTES_A_DAY), 0)
    return {at: number * length for at, number in numbers.items()}


def _day_columns(row: Sequence[str], marks: dict[int, int]) -> DayColumns | None:
    minutes = list(marks.values())
    length = minutes[1] - minutes[0] if len(minutes) > 1 else 0
    if length not in _LENGTHS or minutes[0] not in (0, length):
        return None
    count, an_hour = _MINUTES_A_DAY // length, 60 // length
    ordinary: list[int] = []
    spare: list[int] = []
    for place, minute in enumerate(minutes):
        is_next = (minute - minutes[0]) % _MINUTES_A_DAY == len(ordinary) * length
        (ordinary if is_next else spare).append(place)
    if len(ordinary) < count or len(spare) > an_hour:
        return None
    repeats_titles = any(60 < minutes[place] < _MINUTES_A_DAY for place in spare)
    indexes = list(marks)
    # The longest day's last values may stand beyond the titles.
    for title in row[indexes[-1] + 1 :][: an_hour - len(spare)]:
        if title.strip():
            break
        spare.append(len(indexes))
        indexes.append(indexes[-1] + 1)
    return DayColumns(indexes, ordinary, spare, repeats_titles, minutes[0] > 0)


@attrs.frozen
class Unfolded:
    """The values are in the first interval's column. `rows` tells from which row each one comes."""

    frame: pl.DataFrame
    rows: Integers
    # Those of a row that has more values than its day has intervals.
    overfull: Flags


def unfold(frame: pl.DataFrame, days: DayColumns, dates: Stamps, zone: tzinfo) -> Unfolded:
    """`dates` has each row's day, which the clocks of `zone` may make an hour shorter or longer."""
    names = [str(index) for index in days.indexes]
    cells = _stacked(frame, names, pl.String())
    numbers = read_values(cells).reshape(len(names), frame.height).T
    count = len(days.ordinary)
    # For each row and interval: its place among the columns, and which of the `clocks` it starts at.
    places = np.full((frame.height, count + HOUR // days.length), _NO_COLUMN)
    places[:, :count] = days.ordinary
    clocks: list[str | None] = [_clock_text(step * days.length) for step in range(count)]
    starts = np.tile(np.arange(places.shape[1]), (frame.height, 1))
    overfull = np.zeros(frame.height, bool)

    midnights = np.where(dates.unreadable, 0, dates.times // DAY * DAY)
    changes = _changes_by_day(midnights[~dates.unreadable], zone)
    unusual = np.isin(midnights, list(changes)) | ~np.isnan(numbers[:, days.spare]).all(axis=1)
    for row in np.flatnonzero(unusual & ~dates.unreadable):
        change = changes.get(int(midnights[row]))
        order = _places_in_row(days, numbers[row], change)
        if order is None:
            overfull[row] = True
            continue
        places[row] = _NO_COLUMN
        places[row, : len(order)] = order
        if change:
            starts[row] += len(clocks)
            clocks += _clocks_around(change, len(order), days.length)
    starts[dates.unreadable] = len(clocks)
    clocks.append(None)

    has_column = places != _NO_COLUMN
    has_value = has_column & ~np.isnan(np.take_along_axis(numbers, places, axis=1))
    # A day that is mostly empty gives only its values, so that the rows grow no faster than the file.
    is_mostly_filled = 2 * has_value.sum(axis=1, keepdims=True) > count
    rows, steps = np.nonzero(np.where(is_mostly_filled | overfull[:, None], has_column, has_value))
    chosen = places[rows, steps] * frame.height + rows
    times = pl.Series(clocks, dtype=pl.String)[starts[rows, steps]]
    columns = {names[0]: cells[chosen], str(CLOCK_COLUMN): times}
    others = frame.drop(names)
    for name_of, dtype in ((unit_of, pl.String()), (is_number_of, pl.Boolean())):
        beside = [name_of(name) for name in names]
        if any(name in frame for name in beside):
            columns[beside[0]] = _stacked(frame, beside, dtype)[chosen]
            others = others.drop(beside, strict=False)
    return Unfolded(others[rows].with_columns(**columns), rows, overfull[rows])


def _stacked(frame: pl.DataFrame, names: Sequence[str], dtype: pl.DataType) -> pl.Series:
    """The columns one after another. One that the frame lacks is empty."""
    empty = pl.Series(dtype=dtype)
    columns = [frame[name].cast(dtype) if name in frame else empty.clear(frame.height) for name in names]
    return pl.concat(columns)


def _changes_by_day(midnights: Integers, zone: tzinfo) -> dict[int, Change]:
    changes = clock.changes(zone, int(midnights.min()), int(midnights.max())) if len(midnights) else []
    by_an_hour = [each for each in changes if abs(each.after - each.before) == HOUR]
    return {(each.instant + min(each.before, each.after)) // DAY * DAY: each for each in by_an_hour}


def _places_in_row(days: DayColumns, numbers: Floats, change: Change | None) -> list[int] | None:
    """The places of a day's intervals in their order, or None if the row has too many values.

    Some exports put each value under its title, and others just write one after another.
    """
    filled = ~np.isnan(numbers)
    count, an_hour = len(days.ordinary), HOUR // days.length
    # The first interval of the hour that is skipped or repeated.
    hour = (change.instant + min(change.before, change.after)) % DAY // days.length if change else 0
    if change and change.after < change.before:
        missing = [_NO_COLUMN] * (an_hour - len(days.spare))
        if days.repeats_titles or not filled[days.spare].any():
            return [*days.ordinary[: hour + an_hour], *days.spare, *missing, *days.ordinary[hour + an_hour :]]
        return [*range(len(numbers)), *missing]
    if not filled[days.spare].any():
        order = list(days.ordinary)
    elif not filled[count:].any():
        order = list(range(count))
    else:
        return None
    if change is None:
        return order
    if filled[order[hour : hour + an_hour]].any() and not filled[order[-an_hour:]].any():
        return order[:-an_hour]
    # As an end, the moment of the change may be titled by either clock.
    for first in (hour, hour - 1) if days.titled_by_ends else (hour,):
        if not np.nan_to_num(numbers[order[first : first + an_hour]]).any():
            return order[:first] + order[first + an_hour :]
    return None


def _clocks_around(change: Change, count: int, length: int) -> list[str]:
    """The starts on the day of a change, with the offsets that tell the two passes of an hour apart."""
    midnight = (change.instant + min(change.before, change.after)) // DAY * DAY - change.before
    texts = []
    for instant in range(midnight, midnight + count * length, length):
        offset = change.before if instant < change.instant else change.after
        sign = "-" if offset < 0 else "+"
        texts.append(f"{_clock_text((instant + offset) % DAY)}{sign}{_clock_text(abs(offset))}")
    return texts


def _clock_text(time: int) -> str:
    return f"{time // HOUR:02}:{time % HOUR // MINUTE:02}"
