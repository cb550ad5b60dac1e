"""Writes a made-up sawmill's quarter-hours of 2023 in the plain layout: python make_meter_file.py FILE"""

import random
import sys
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

ZONE = ZoneInfo("Europe/Bratislava")
YEAR = 2023


def mean_power(time: datetime) -> float:
    """One shift on weekdays, and heating in winter."""
    shift = 260 if time.weekday() < 5 and 6 <= time.hour < 15 else 0
    return 30 + shift + 9 * abs(time.month - 7)


def lines() -> Iterator[str]:
    noise = random.Random(YEAR)
    yield "start,energy,reactive,capacitive\n"
    # Stepping in UTC gives the days on which the clocks change their 92 and 100 quarter-hours.
    instant = datetime(YEAR, 1, 1, tzinfo=ZONE).astimezone(UTC)
    while (time := instant.astimezone(ZONE)).year == YEAR:
        energy = mean_power(time) / 4 * (0.8 + 0.3 * noise.random())
        reactive = energy * (0.42 if time.month in (7, 8) else 0.3)
        yield f"{time.isoformat(timespec='minutes')},{energy:.2f},{reactive:.2f},0\n"
        instant += timedelta(minutes=15)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    target = Path(sys.argv[1])
    target.parent.mkdir(parents=True, exist_ok=True)
    target.write_text("".join(lines()), encoding="utf-8")
