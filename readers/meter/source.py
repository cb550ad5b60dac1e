"""Where meter data is and how to read it. Nothing is read, and nothing heavy imported, until it is used."""

import os
from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

import attrs

from sadzba.dsl.errors import Code, SadzbaError, quoted
from sadzba.readers import frame_types

ENERGY, EXPORT, REACTIVE, CAPACITIVE = CHANNELS = ("energy", "export", "reactive", "capacitive")
ROLES = ("time", "date", "start", "end", *CHANNELS, "id", "status")
UNITS = ("kWh", "kW", "Wh", "W", "MWh", "MW")
SIDES = ("start", "end")
DAY_FIRST, MONTH_FIRST = DATE_ORDERS = ("day-first", "month-first")

Data: TypeAlias = "str | os.PathLike[str] | bytes | frame_types.DataFrame | frame_types.LazyFrame"
# An option with a value, as the caller would write it. The value of `columns` is a title for each role.
Setting: TypeAlias = str | bool | Mapping[str, str]
Spelling: TypeAlias = Callable[[str, Setting], str]


class MeterError(SadzbaError):
    """Meter data cannot be used. The message names the file, and the row and time where there are any."""

    code: Code = "invalid_meter_data"


def _one_of(words: tuple[str, ...], option: str, given: object) -> str:
    for word in words:
        if word.casefold() == str(given).strip().casefold():
            return word
    raise MeterError(f"{quoted(given)} is not a meter file's {option}; use one of {', '.join(words)}")


def _unit(given: str | None) -> str | None:
    return None if given is None else _one_of(UNITS, "unit", given)


def _side(given: str | None) -> str | None:
    return None if given is None else _one_of(SIDES, "kind of stamp", given)


def _date_order(given: str | None) -> str | None:
    return None if given is None else _one_of(DATE_ORDERS, "order of dates", given)


def _columns(given: Mapping[str, Any] | None) -> dict[str, str]:
    if not isinstance(given, Mapping | None):
        raise MeterError('`columns` must give a title for each role, such as {"energy": "Usage"}')
    return {_one_of(ROLES, "column", role): str(title) for role, title in (given or {}).items()}


@attrs.frozen(eq=False)
class MeterSource:
    data: Data = attrs.field(repr=False)
    # What messages call the data, where it is not a path.
    name: str = attrs.field(default="the meter data", kw_only=True)
    columns: dict[str, str] = attrs.field(default=None, converter=_columns, kw_only=True)
    unit: str | None = attrs.field(default=None, converter=_unit, kw_only=True)
    stamps: str | None = attrs.field(default=None, converter=_side, kw_only=True)
    timezone: str | None = attrs.field(default=None, kw_only=True)
    dates: str | None = attrs.field(default=None, converter=_date_order, kw_only=True)
    sheet: str | None = attrs.field(default=None, kw_only=True)
    site: str | None = attrs.field(default=None, kw_only=True)
    allow_gaps: bool = attrs.field(default=False, kw_only=True)

    @staticmethod
    def _spelled(option: str, value: Setting) -> str:
        return f"{option}={value!r}".replace("'", '"')

    @property
    def title(self) -> str:
        return os.fspath(self.data) if isinstance(self.data, str | os.PathLike) else self.name


def spelling(source: MeterSource) -> Spelling:
    """How a refusal writes an option: by its name in Python and over HTTP, as a flag in a command."""
    return source._spelled


def as_source(meter: "MeterSource | Data") -> MeterSource:
    return meter if isinstance(meter, MeterSource) else MeterSource(meter)
