"""The local clock against true time. An instant is microseconds, and a quarter its number, since 1970."""

import re
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from functools import lru_cache
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import attrs
import numpy as np
from numpy.typing import NDArray

from sadzba.dsl.errors import Message, joined, quoted, tr
from sadzba.readers.meter.options import bad_option

Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]

SECOND = 1_000_000
MINUTE = 60 * SECOND
QUARTER = 15 * MINUTE
HOUR = 60 * MINUTE
DAY = 24 * HOUR
FIRST_YEAR, LAST_YEAR = 1990, 2099
_HOME = "Europe/Bratislava"
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_TICK = timedelta(microseconds=1)
_OFFSET = re.compile(r"(?:utc|gmt|z)? ?(?:([+-])([01]?\d)(?::?([0-5]\d))?)?")


@attrs.frozen
class Change:
    """The clocks move at `instant`, from one offset to another."""

    instant: int
    before: int
    after: int


def read_offset(text: str) -> int | None:
    """`UTC`, `Z` or `+01:00`."""
    match = _OFFSET.fullmatch(text.casefold())
    if not (text and match):
        return None
    size = int(match[2] or 0) * HOUR + int(match[3] or 0) * MINUTE
    return -size if match[1] == "-" else size


@lru_cache(maxsize=64)
def zones(name: str | None) -> tuple[tzinfo, tzinfo]:
    """The zone of the stamps, and the site's own. UTC or an offset is no place: the site is at home."""
    home = ZoneInfo(_HOME)
    if name is None:
        return home, home
    if (offset := read_offset(name.strip().casefold().removeprefix("etc/utc") or "z")) is not None:
        return timezone(offset * _TICK), home
    try:
        zone = ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        message = tr(
            "{name} is not a time zone; write it as {home}, UTC or +01:00", name=quoted(name), home=_HOME
        )
        raise bad_option(message) from None
    return zone, home if name.startswith("Etc/") else zone


def wall_time(day: date) -> int:
    """The day's midnight, as a stamp without a zone is held."""
    return (day - _EPOCH.date()).days * DAY


def moment(instant: int, zone: tzinfo = UTC) -> datetime:
    return (_EPOCH + int(instant) * _TICK).astimezone(zone)


@lru_cache(maxsize=256)
def day_of(quarter: int, zone: tzinfo) -> date:
    return moment(quarter * QUARTER, zone).date()


def first_quarter(day: date, zone: tzinfo) -> int:
    return (datetime.combine(day, time(), zone) - _EPOCH) // _TICK // QUARTER


def midnights(instants: Integers, zone: tzinfo, days_on: int) -> Integers:
    """For each instant, the start of the local day that is so many days after its own."""
    days = (moment(each, zone).date() + timedelta(days_on) for each in instants)
    return np.array([first_quarter(day, zone) * QUARTER for day in days])


def shown(instant: int, zone: tzinfo, length: int = QUARTER) -> Message:
    """An interval by the local clock. In the hour that is repeated, the offset tells which one."""
    start, end = moment(instant, zone), moment(instant + length, zone)
    hours = f"{start:%H:%M}–{end:%H:%M}"
    if start.replace(fold=1 - start.fold).utcoffset() != start.utcoffset():
        hours += f" (UTC{start:%z})"
    return joined(" ", [start.date(), hours])


def offset_at(instant: int, zone: tzinfo) -> int:
    return (moment(instant, zone).utcoffset() or timedelta()) // _TICK


def changes(zone: tzinfo, first: int, last: int) -> list[Change]:
    years = range(moment(first - DAY).year, moment(last + DAY).year + 1)
    return [x for year in years for x in _changes_in(zone, year) if first - DAY <= x.instant <= last + DAY]


@lru_cache(maxsize=1024)
def _changes_in(zone: tzinfo, year: int) -> list[Change]:
    found = []
    for midnight in range(wall_time(date(year, 1, 1)), wall_time(date(year + 1, 1, 1)), DAY):
        before, after = offset_at(midnight, zone), offset_at(midnight + DAY, zone)
        if before != after:
            instants = range(midnight, midnight + DAY + 1, QUARTER)
            found.append(Change(next(x for x in instants if offset_at(x, zone) == after), before, after))
    return found


def local_quarters(zone: tzinfo, first: int, end: int) -> Integers:
    """For each quarter from `first`, its number by the local clock, counted from a Monday's midnight."""
    local = np.arange(first, end) + offset_at(first * QUARTER, zone) // QUARTER
    for change in changes(zone, first * QUARTER, end * QUARTER):
        if change.instant > first * QUARTER:
            local[change.instant // QUARTER - first :] += (change.after - change.before) // QUARTER
    return local + _EPOCH.weekday() * DAY // QUARTER
