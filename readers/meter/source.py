"""Where meter data is and how to read it. Nothing is read, and nothing heavy imported, until it is used."""

import os
from collections.abc import Mapping
from decimal import Decimal
from typing import Any, TypeAlias

import attrs

from sadzba.dsl.errors import tr
from sadzba.readers import frame_types
from sadzba.readers.meter import options
from sadzba.readers.meter.layout_file import LayoutGiven, read_layout_file
from sadzba.readers.meter.options import Setting, Spelling

Data: TypeAlias = "str | os.PathLike[str] | bytes | frame_types.DataFrame | frame_types.LazyFrame"


def _layout(given: LayoutGiven | None) -> dict[str, Any]:
    return {} if given is None else read_layout_file(given)


@attrs.frozen(eq=False)
class MeterSource:
    """The data and its options. An option that is not given is taken from the `layout`, if that has it."""

    data: Data = attrs.field(repr=False)
    # What messages call the data, where it is not a path.
    name: str = attrs.field(default=tr("the meter data"), kw_only=True)
    columns: dict[str, str | list[str]] = attrs.field(
        default=None, converter=options.read_columns, kw_only=True
    )
    unit: str | None = attrs.field(default=None, converter=options.read_unit_option, kw_only=True)
    stamps: str | None = attrs.field(default=None, converter=options.read_side, kw_only=True)
    timezone: str | None = attrs.field(default=None, kw_only=True)
    dates: str | None = attrs.field(default=None, converter=options.read_date_order, kw_only=True)
    sheet: str | None = attrs.field(default=None, kw_only=True)
    site: str | None = attrs.field(default=None, kw_only=True)
    allow_gaps: bool = attrs.field(default=False, kw_only=True)
    # None leaves it to the data, which is refused if it looks like a register's readings.
    cumulative: bool | None = attrs.field(default=None, converter=options.read_cumulative, kw_only=True)
    multiplier: Decimal | None = attrs.field(default=None, converter=options.read_multiplier, kw_only=True)
    layout: dict[str, Any] = attrs.field(default=None, converter=_layout, kw_only=True, repr=False)

    def __attrs_post_init__(self) -> None:
        for option, kept in self.layout.items():
            if isinstance(kept, Mapping):
                object.__setattr__(self, option, options.merged_columns(kept, self.columns))
            elif getattr(self, option) is None:
                object.__setattr__(self, option, kept)

    @staticmethod
    def _spelled(settings: Mapping[str, Setting]) -> str:
        return options.as_arguments(settings)

    @property
    def title(self) -> str:
        """What messages call the data: its path, or else its `name`."""
        return os.fspath(self.data) if isinstance(self.data, str | os.PathLike) else self.name


def spelling(source: MeterSource) -> Spelling:
    """How a refusal writes options: by their names in Python and over HTTP, as flags in a command."""
    return source._spelled


def settings_of(source: MeterSource) -> dict[str, Setting]:
    """The options in use that a layout can keep."""
    values: dict[str, Any] = {option: getattr(source, option) for option in options.OF_A_LAYOUT}
    values["columns"] = source.columns or None
    return {option: value for option, value in values.items() if value is not None}


def as_source(meter: "MeterSource | Data") -> MeterSource:
    return meter if isinstance(meter, MeterSource) else MeterSource(meter)
