"""From one site's stamps in one table to the true start of each interval, and their common length."""

from datetime import tzinfo
from functools import lru_cache

import attrs
import numpy as np

from sadzba.dsl.errors import tr
from sadzba.readers.meter import clock
from sadzba.readers.meter.clock import DAY, HOUR, MINUTE, QUARTER, SECOND, Change, Flags, Integers
from sadzba.readers.meter.errors import MeterError, either, offering
from sadzba.readers.meter.rows import Rows

# So many equal long steps in a row are coarse intervals, not gaps.
_COARSE_RUN = 3
# These give a sum, though no peak, and so do whole days.
_COARSE_LENGTHS = (30 * MINUTE, HOUR)


def place_rows(rows: Rows, written_in: tzinfo, zone: tzinfo) -> tuple[Rows, Integers | int, int]:
    """The rows; their starts, or the first alone where the rest follow evenly; and an interval's length."""
    rows = _with_exclusive_ends(rows)
    if rows.zoned.all():
        rows = rows[::-1] if rows.times[0] > rows.times[-1] else rows
        instants = rows.times
    else:
        # By most steps, since the last stamp may be its day's `00:00`, or the newest day may come first.
        descending = np.sign(np.diff(rows.times)).sum() < 0
        rows, instants = _true_times(rows[::-1] if descending else rows, written_in)
    stated = rows.lengths is None or bool((rows.lengths == QUARTER).all())
    if stated and instants[0] % QUARTER == 0 and _follow_evenly(instants):
        return rows, int(_starts(rows, instants[:1], QUARTER)[0]), QUARTER
    instants = _whole_minutes(instants)
    length = _length(rows, instants, zone)
    if length == DAY:
        misfits = instants != clock.midnights(instants, zone, 0)
        starts = clock.midnights(instants, zone, -1 if rows.layout.stamps_at_end else 0)
    else:
        misfits = instants % length != 0
        starts = _starts(rows, instants, length)
    if misfits.any():
        at = misfits.argmax()
        raise rows.fault(
            at,
            tr(
                "{time} does not fit the intervals of {minutes} minutes; correct the time",
                time=f"{clock.moment(instants[at], zone):%Y-%m-%d %H:%M:%S}",
                minutes=length // MINUTE,
            ),
        )
    return rows, starts, length


def _follow_evenly(instants: Integers) -> bool:
    """Whether each comes a quarter after the one before. Sites of one export mostly have the same times."""
    return bool((instants == _quarters_from(int(instants[0]), len(instants))).all())


@lru_cache(maxsize=2)
def _quarters_from(first: int, count: int) -> Integers:
    return first + QUARTER * np.arange(count)


def _starts(rows: Rows, instants: Integers, length: int) -> Integers:
    return instants - length if rows.layout.stamps_at_end else instants


def _with_exclusive_ends(rows: Rows) -> Rows:
    """Some exports end an interval at its last minute, `00:14`, and some start it at its first, `00:01`."""
    step = 5 * MINUTE
    shift = MINUTE if rows.layout.stamps_at_end else -MINUTE
    if (rows.times[0] + shift) % step == 0 and ((rows.times + shift) % step == 0).all():
        rows = attrs.evolve(rows, times=rows.times + shift)
    if rows.lengths is None or (rows.lengths == QUARTER).all():
        return rows
    lengths = _whole_minutes(rows.lengths)
    return attrs.evolve(rows, lengths=np.where((lengths + MINUTE) % step == 0, lengths + MINUTE, lengths))


def _whole_minutes(times: Integers) -> Integers:
    """A second either way is a portal's mark or a spreadsheet's rounding."""
    rounded = (times + MINUTE // 2) // MINUTE * MINUTE
    return np.where(np.abs(times - rounded) <= SECOND, rounded, times)


def _true_times(rows: Rows, zone: tzinfo) -> tuple[Rows, Integers]:
    walls = _whole_minutes(rows.times)
    if rows.layout.stamps_at_end:
        walls = _close_days(walls)
    changes = clock.changes(zone, int(walls.min()), int(walls.max()))
    # Up to these readings of the clock, a stamp is taken as from before the change.
    limits = [each.instant + max(each.before, each.after) for each in changes]
    offsets = [each.before for each in changes[:1]] + [each.after for each in changes]
    table = np.array(offsets or [clock.offset_at(int(walls[0]), zone)])
    instants = np.where(rows.zoned, walls, walls - table[np.searchsorted(limits, walls, "right")])
    kept = np.ones(len(rows), bool)
    for change in changes:
        if change.after > change.before:
            kept[_fillers(rows, walls, change, zone)] = False
        else:
            _place_repeated_hour(rows, walls, change, instants)
    if not kept.any():
        raise _skipped_hour(rows, 0, walls, zone)
    return (rows, instants) if kept.all() else (rows[kept], instants[kept])


def _close_days(walls: Integers) -> Integers:
    """`23:59` means 24:00, and so does `00:00` where each one closes the rows of its own date."""
    clocks = walls % DAY
    if not (clocks == DAY - 2 * MINUTE).any():
        walls = np.where(clocks == DAY - MINUTE, walls + MINUTE, walls)
    # Of a row and its copies, the first.
    midnights = np.flatnonzero((clocks == 0) & (np.diff(walls, prepend=0) != 0))
    if len(midnights) == 0 or midnights[0] == 0:
        return walls
    since = walls[midnights - 1] - walls[midnights]
    until = np.append(walls, 0)[midnights + 1] - walls[midnights]
    day_is_over = (since >= DAY - QUARTER) | (until <= 0) | (until >= DAY)
    if ((since > 0) & (since < DAY) & day_is_over).all():
        return np.where(clocks == 0, walls + DAY, walls)
    return walls


def _between(rows: Rows, walls: Integers, first: int, last: int) -> Integers:
    return np.flatnonzero((walls >= first) & (walls <= last) & ~rows.zoned)


def _fillers(rows: Rows, walls: Integers, change: Change, zone: tzinfo) -> Integers:
    """The idle rows with which some exports fill the hour that the clocks skip. Any other is refused."""
    first, end = change.instant + change.before, change.instant + change.after
    at_end = rows.layout.stamps_at_end
    inside = _between(rows, walls, first + at_end, end - 1)
    if len(busy := inside[~_is_idle(rows[inside])]):
        raise _skipped_hour(rows, busy[0], walls, zone)
    # As an end, either reading of the clock is the very moment of the change.
    edges = np.concatenate([_between(rows, walls, each, each)[:1] for each in (first, end)])
    if at_end and len(edges) == 2:
        return np.append(inside, edges[_is_idle(rows[edges])][:1])
    return inside


def _is_idle(rows: Rows) -> Flags:
    busy: Flags = np.logical_or.reduce([each > 0 for each in rows.values.values()])
    return ~busy


def _skipped_hour(rows: Rows, at: int, walls: Integers, zone: tzinfo) -> MeterError:
    message = tr(
        "{time} does not exist in {zone}, as the clocks skip it; "
        "if the stamps keep one time all year, give {utc} or {winter}",
        time=f"{clock.moment(walls[at]):%Y-%m-%d %H:%M}",
        zone=str(zone),
        utc=rows.layout.spelled({"timezone": "UTC"}),
        winter=rows.layout.spelled({"timezone": "+01:00"}),
    )
    return offering(rows.fault(at, message), *either("timezone", "+01:00", "UTC"))


def _place_repeated_hour(rows: Rows, walls: Integers, change: Change, instants: Integers) -> None:
    """The second pass is marked by one second, or else it is the later row with the same stamp."""
    first, end = change.instant + change.after, change.instant + change.before
    # Some exports end each pass at the hour's last reading, not at the one that the clock is put back to.
    late = rows.layout.stamps_at_end and (
        len(_between(rows, walls, end, end)) > max(1, len(_between(rows, walls, first, first)))
    )
    inside = _between(rows, walls, first + late, end - 1 + late)
    marked = rows.times[inside] % MINUTE == SECOND
    if marked.any() and not marked.all():
        second = inside[marked].tolist()
    else:
        # Where the rows around the hour are doubled too, an equal row is a copy and not a second pass.
        copies = max(1, min(len(_between(rows, walls, x, x)) for x in (first - QUARTER, end + QUARTER)))
        stamps = (inside[walls[inside] == wall] for wall in np.unique(walls[inside]))
        second = [at for places in stamps for at in _second_pass(rows, places, copies)]
    instants[inside] = walls[inside] - change.before
    instants[second] = walls[second] - change.after


def _second_pass(rows: Rows, places: Integers, copies: int) -> list[int]:
    """Of the rows with one stamp. Beyond two, the rows that repeat the first one are its copies."""
    readings = [repr([each[at] for each in rows.values.values()]) for at in places]
    others = [int(at) for at, reading in zip(places, readings, strict=True) if reading != readings[0]]
    return others or places[copies:].tolist()


def _length(rows: Rows, instants: Integers, zone: tzinfo) -> int:
    """The length that the rows state, or else their most common step. It must hold for all of them."""
    times, firsts = np.unique(instants, return_index=True)
    steps = np.diff(times)

    def refusal(at: int, length: int) -> MeterError:
        interval = clock.shown(_starts(rows, instants, length)[at], zone, length)
        minutes = f"{length / MINUTE:g}"
        if length > QUARTER:
            message = tr(
                "the interval {interval} lasts {minutes} minutes, which is too coarse for a quarter-hour "
                "peak, and the file is not all half-hours, hours or days; export the data by quarter-hours",
                interval=interval,
                minutes=minutes,
            )
        else:
            message = tr(
                "the interval {interval} lasts {minutes} minutes, which is unlike the rest, or not an even "
                "part of a quarter-hour; export the data by quarter-hours",
                interval=interval,
                minutes=minutes,
            )
        return rows.fault(at, message)

    stated = steps[:0] if rows.lengths is None else rows.lengths[rows.lengths > 0]
    # A day on which the clocks change is still a day.
    steps = np.where(np.abs(steps - DAY) == HOUR, DAY, steps)
    lengths, counts = np.unique(stated if len(stated) else steps, return_counts=True)
    length = int(lengths[counts.argmax()]) if len(lengths) else QUARTER
    if len(stated) == 0 and length > QUARTER and QUARTER in lengths:
        length = QUARTER
    # Stated ends tell only the time of day, so a row for a month or a year would pass for a day's.
    if length == DAY and 2 * (steps == DAY).sum() > len(steps):
        return length
    if (QUARTER % length or length % MINUTE) and length not in _COARSE_LENGTHS:
        found = firsts[:-1][steps == length] if len(stated) == 0 else np.flatnonzero(rows.lengths == length)
        raise refusal(found[0], length)
    if rows.lengths is not None and len(stated):
        # By the clock, an interval at a change seems an hour longer or shorter.
        seeming = [0, length, length + HOUR, length - HOUR + DAY]
        if len(odd := np.flatnonzero(~np.isin(rows.lengths, seeming))):
            raise refusal(odd[0], int(rows.lengths[odd[0]]))
    elif len(steps) >= _COARSE_RUN:
        runs = np.lib.stride_tricks.sliding_window_view(steps, _COARSE_RUN)
        coarse = (runs == runs[:, :1]).all(axis=1) & (runs[:, 0] > length) & (runs[:, 0] <= HOUR)
        if len(odd := np.flatnonzero(coarse)):
            raise refusal(firsts[odd[0] + rows.layout.stamps_at_end], int(steps[odd[0]]))
    return length
