"""A month of meter data, as programs see it. This module can be imported without NumPy or Polars."""

from collections.abc import Mapping
from datetime import date, datetime
from decimal import Decimal
from typing import Any

import attrs

from sadzba.interpreter.billing import Remark


@attrs.frozen
class MeterMonth:
    """`figures` are in kWh, kVArh and kW. `missing` counts the quarter-hours that were taken as zero."""

    id: str | None
    start: date
    end: date
    intervals: int
    missing: int
    figures: Mapping[str, Decimal]
    peak_time: datetime | None
    notes: tuple[Remark, ...] = ()

    @property
    def month(self) -> str:
        """Such as `2023-01`."""
        return f"{self.start:%Y-%m}"

    def to_dict(self, lang: str = "en") -> dict[str, Any]:
        """As `sadzba meter --json` prints it. `notes` are there only if it has any, in `en` or `sk`."""
        notes = {"notes": [note.to_dict(lang) for note in self.notes]} if self.notes else {}
        return {
            "id": self.id,
            "month": self.month,
            "start": self.start.isoformat(),
            "end": self.end.isoformat(),
            "intervals": self.intervals,
            "missing": self.missing,
            **{name: f"{value:f}" for name, value in self.figures.items()},
            "peak_time": self.peak_time and self.peak_time.isoformat(timespec="minutes"),
            **notes,
        }
