"""A meter file's rows as numbers, a batch at a time, with the faults of single rows set apart by site."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import attrs
import numpy as np
import polars as pl

from sadzba.dsl.errors import printable, quoted
from sadzba.readers.meter.clock import DAY, FIRST_YEAR, LAST_YEAR, MINUTE, QUARTER, Flags, Integers
from sadzba.readers.meter.files import MeterFile
from sadzba.readers.meter.layouts import (
    MINUTES,
    UNIT,
    ZONE,
    Column,
    Header,
    Layout,
    find_header,
    fold,
    is_foreign_zone,
    no_header,
    other_export,
    read_layout,
)
from sadzba.readers.meter.source import DAY_FIRST, MeterError, MeterSource, spelling
from sadzba.readers.meter.stamps import StampReader, Stamps
from sadzba.readers.meter.values import (
    LARGEST,
    MARKED,
    Floats,
    all_below,
    mark_unknown,
    read_values,
    regrouped,
    why_unusable,
)
from sadzba.readers.tables.columns import as_text, read_each, shown
from sadzba.readers.tables.table import FLAW, FrameTable, Table, why_flawed

# The rows that fail, and the cause for one of them.
_Check = tuple[Flags, Callable[[int], str]]
_SUMMARY = re.compile(r"(spolu|celk|sucet|suma?|total|max|min|priemer|average)")
_REGROUPED = (
    "could have thousands or decimals, as if a spreadsheet had regrouped its digits; "
    "use the file as it was exported, or write the number as 1234.5"
)
_COMMA_LOST = (
    "is far above every value with a decimal comma, as if a spreadsheet had taken its comma for thousands; "
    "use the file as it was exported, or if the number is right, end it with ,0"
)


@attrs.frozen
class Rows:
    layout: Layout
    numbers: Integers
    times: Integers
    zoned: Flags
    # Of each interval, where the file states it; else 0.
    lengths: Integers | None
    values: Mapping[str, Floats]

    def __len__(self) -> int:
        return len(self.numbers)

    def __getitem__(self, which: Any) -> "Rows":
        return Rows(
            self.layout,
            self.numbers[which],
            self.times[which],
            self.zoned[which],
            None if self.lengths is None else self.lengths[which],
            {channel: each[which] for channel, each in self.values.items()},
        )

    def fault(self, at: Any, cause: str) -> MeterError:
        return MeterError(f"{self.layout.place(self.numbers[at])}: {cause}")


def joined(pieces: Sequence[Rows]) -> Rows:
    """Rows of one table."""
    first = pieces[0]
    if len(pieces) == 1:
        return first
    lengths = [each.lengths for each in pieces if each.lengths is not None]
    return Rows(
        first.layout,
        np.concatenate([each.numbers for each in pieces]),
        np.concatenate([each.times for each in pieces]),
        np.concatenate([each.zoned for each in pieces]),
        np.concatenate(lengths) if lengths else None,
        {channel: np.concatenate([each.values[channel] for each in pieces]) for channel in first.values},
    )


@attrs.frozen
class Batch:
    """`ids` has each row's site as a category, or is the one site of all the rows. No id is ""."""

    ids: pl.Series | str
    rows: Rows
    faults: Mapping[str, MeterError]


def read_batches(file: MeterFile, source: MeterSource) -> Iterator[Batch]:
    with file.blamed():
        tables = file.tables(source.sheet)
        headed = [(table, header) for table in tables if (header := find_header(table, source))]
        if not headed:
            raise no_header(tables[0], source) if tables else MeterError(f"{file.name} has no visible sheet")
        # A workbook may repeat its quarter-hours as hours or days on another sheet.
        fine = [each for each in headed if len(headed) > 1 and not _is_coarse(*each, source)]
        empty = True
        for table, header in fine or headed:
            reader = _TableReader(table, header, source)
            if isinstance(table, FrameTable) and "id" in header.columns:
                table = table.with_categories(header.columns["id"].index)
            for number, cells in table.batches(header.row, reader.columns):
                batch = reader.read(number, cells) if cells.height else None
                if batch and (len(batch.rows) or batch.faults):
                    empty = False
                    yield batch
        if empty:
            raise MeterError(f"{file.name} has no rows below its titles; export the meter data again")


def _is_coarse(table: Table, header: Header, source: MeterSource) -> bool:
    def cells(column: Column) -> pl.Series:
        rows = table.head[header.row + 1 :]
        return pl.Series(["".join(row[column.index : column.index + 1]) for row in rows], dtype=pl.String)

    dates = cells(header.date) if header.date else None
    # Either order of day and month gives the same steps within a day.
    stamps = StampReader(table.name, DAY_FIRST, spelling(source)).read(cells(header.stamp), dates)
    steps = np.diff(np.unique(stamps.times[~stamps.unreadable]))
    return bool(np.median(steps) > QUARTER + MINUTE) if len(steps) else header.stamp_role == "date"


class _TableReader:
    def __init__(self, table: Table, header: Header, source: MeterSource) -> None:
        self._header = header
        self._layout = read_layout(table.name, header, source)
        self._stamps = StampReader(table.name, source.dates, spelling(source))
        self._in_utc = header.stamp.says_utc and source.timezone is None
        self._zone_given = source.timezone is not None
        self._table = table
        self.columns = sorted({column.index for column in header.columns.values()})

    def read(self, first_number: int, frame: pl.DataFrame) -> Batch:
        header, channels = self._header, self._layout.channels

        def cells(column: Column) -> pl.Series:
            return frame.get_column(str(column.index))

        dates = cells(header.date) if header.date else None
        stamps = self._stamps.read(cells(header.stamp), dates)
        if self._in_utc:
            stamps = Stamps(stamps.times, np.ones(frame.height, bool))
        written = {name: cells(channel.column) for name, channel in channels.items()}
        values = {name: read_values(column) for name, column in written.items()}
        if statuses := {name: cells(each.status) for name, each in channels.items() if each.status}:
            values = mark_unknown(values, statuses)
        numbers = np.arange(first_number, first_number + frame.height)
        rows = Rows(self._layout, numbers, stamps.times, stamps.zoned, self._lengths(cells, stamps), values)
        id_column = header.columns.get("id")
        ids = _as_ids(cells(id_column)) if id_column else header.above.get("eic", "")

        def when(at: int) -> str:
            return " ".join(shown(cells(each), at) for each in (header.date, header.stamp) if each).strip()

        checks = [*self._checks(frame, written, values, when), *self._contradictions(cells, stamps)]
        if not checks and stamps.all_readable:
            return Batch(ids, rows, {})
        timeless = stamps.unreadable
        self._refuse_other_export(frame, rows, timeless)
        kept = ~self._is_not_data(frame, rows, timeless)
        return _sifted(ids, rows, kept, [(timeless, lambda at: _no_time(when(at))), *checks])

    def _lengths(self, cells: Callable[[Column], pl.Series], stamps: Stamps) -> Integers | None:
        if until := self._header.until:
            ends = self._stamps.read(cells(until)).times
            # An end may lack its day, or be midnight of the day that it closes.
            return np.where(ends < -DAY, 0, (ends - stamps.times - 1) % DAY + 1)
        if minutes := self._header.columns.get(MINUTES):
            lengths = read_each(as_text(cells(minutes)), _read_length, np.int64)
            # A column that mostly counts up gives each interval's number, not its minutes.
            return None if 2 * (np.abs(np.diff(lengths)) == MINUTE).sum() >= len(lengths) else lengths
        return None

    def _refuse_other_export(self, frame: pl.DataFrame, rows: Rows, timeless: Flags) -> None:
        if not self._header.above:
            return
        lines = frame.with_row_index("at").filter(timeless).unique(frame.columns, keep="first").sort("at")
        for at, *cells in lines.select(pl.selectors.matches(r"^(at|\d+)$")).iter_rows():
            if cause := other_export(self._header, [cell or "" for cell in cells]):
                raise rows.fault(at, f"{cause}; keep each in a file of its own, and give their folder")

    def _is_not_data(self, frame: pl.DataFrame, rows: Rows, timeless: Flags) -> Flags:
        """Of the rows without a time: empty ones, remarks, totals and the titles repeated."""
        title = fold(self._header.stamp.title)
        labelled = np.zeros(len(rows), bool)
        for column in frame.filter(timeless):
            labelled[timeless] |= read_each(
                as_text(column),
                lambda text: fold(text) == title or bool(_SUMMARY.match(fold(text))),
                np.bool_,
            )
        valueless = np.logical_and.reduce([np.isnan(each) for each in rows.values.values()])
        ignored: Flags = timeless & (labelled | valueless)
        return ignored

    def _contradictions(self, cells: Callable[[Column], pl.Series], stamps: Stamps) -> Iterator[_Check]:
        """The rows whose own unit or time zone is not the one in which they would be read."""

        def check(
            column: Column, is_other: Callable[[str], bool], among: Flags | bool, option: str
        ) -> _Check:
            texts = as_text(cells(column))

            def cause(at: int) -> str:
                fix = self._layout.spelled(option, printable(texts[at][:40]).strip())
                found = f"the column {quoted(column.title)} says {quoted(texts[at])}"
                return f"{found}; if that holds for all the rows, give {fix}, else split the file"

            return read_each(texts, is_other, np.bool_) & among, cause

        if units := self._header.columns.get(UNIT):
            yield check(units, self._layout.is_other_unit, True, "unit")
        if (zones := self._header.columns.get(ZONE)) and not self._zone_given:
            yield check(zones, is_foreign_zone, ~stamps.zoned, "timezone")

    def _checks(
        self,
        frame: pl.DataFrame,
        written: Mapping[str, pl.Series],
        values: Mapping[str, Floats],
        when: Callable[[int], str],
    ) -> Iterator[_Check]:
        def about(name: str, cause: Callable[[str], str]) -> Callable[[int], str]:
            def describe(at: int) -> str:
                text, title = shown(written[name], at), self._layout.channels[name].column.title
                return f"at {quoted(when(at))}, {quoted(text)} in the column {quoted(title)} {cause(text)}"

            return describe

        if FLAW in frame.columns and frame[FLAW].count():
            yield (
                frame[FLAW].is_not_null().to_numpy(),
                lambda at: f"at {quoted(when(at))}, {why_flawed(frame[FLAW][at])}",
            )
        for name, each in values.items():
            if not all_below(each, LARGEST):
                yield (each > LARGEST) | ((each < 0) & (each != MARKED)), about(name, why_unusable)
        if isinstance(self._table, FrameTable):
            return
        delimiter = self._table.delimiter
        for name, failing in regrouped(written, values, delimiter).items():
            yield failing, about(name, lambda text: _REGROUPED if re.search("[.,]", text) else _COMMA_LOST)


def _as_ids(column: pl.Series) -> pl.Series:
    if column.dtype.is_float() and (column % 1 == 0).all():
        column = column.cast(pl.Int64, strict=False)
    ready = column.dtype == pl.Categorical and not column.has_nulls()
    return column if ready else as_text(column).cast(pl.Categorical)


def _sifted(ids: pl.Series | str, rows: Rows, kept: Flags, checks: list[_Check]) -> Batch:
    """Without the rows that fail a check, and with the first fault of each site."""
    faults: dict[str, MeterError] = {}
    for failing, cause in checks:
        places = np.flatnonzero(failing & kept)
        kept[places] = False
        sites = pl.Series([ids] * len(places[:1])) if isinstance(ids, str) else ids.gather(places)
        for first in sites.arg_unique() if len(places) else ():
            faults.setdefault(sites[first], rows.fault(places[first], cause(int(places[first]))))
    return Batch(ids if isinstance(ids, str) else ids.filter(kept), rows[kept], faults)


def _no_time(text: str) -> str:
    if not text.strip():
        return "the time is missing; fill it in, or delete the row"
    return (
        f"{quoted(text)} is not a date and time from {FIRST_YEAR} to {LAST_YEAR}; "
        "write it as 2023-03-01T00:15 or 1. 3. 2023 0:15"
    )


def _read_length(text: str) -> int:
    match = re.fullmatch(r"(\d{1,4})(?:[.,]0+)? ?(?:min\w*\.?)?", text.strip())
    return int(match[1]) * MINUTE if match else 0
