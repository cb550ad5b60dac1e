"""Reads the tables of a meter file into batches of rows, with the faults of single rows set apart by site."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import chain

import numpy as np
import polars as pl

from sadzba.dsl.errors import Message, quoted, tr
from sadzba.readers.meter import clock, titles
from sadzba.readers.meter.checks import Check, RowChecks
from sadzba.readers.meter.clock import DAY, FIRST_YEAR, LAST_YEAR, MINUTE, QUARTER, Flags, Integers
from sadzba.readers.meter.day_rows import CLOCK_COLUMN, unfold
from sadzba.readers.meter.errors import MeterError, note_titles
from sadzba.readers.meter.files import MeterFile
from sadzba.readers.meter.headers import Column, Header, find_headers, other_export
from sadzba.readers.meter.layouts import factors_stated, read_layout, unheeded_factor
from sadzba.readers.meter.options import CHANNELS, DAY_FIRST, ENERGY
from sadzba.readers.meter.rows import Batch, Findings, Ids, Rows, located
from sadzba.readers.meter.source import MeterSource, spelling
from sadzba.readers.meter.stamps import StampReader, Stamps, holds_spans, split_spans
from sadzba.readers.meter.unknown_exports import unknown_export
from sadzba.readers.meter.values import (
    Floats,
    Key,
    has_units,
    mark_unknown,
    negated,
    read_values,
    units_apart,
    with_idle_rates_as_zero,
)
from sadzba.readers.tables.columns import as_text, read_each, shown
from sadzba.readers.tables.table import FrameTable, Table, codes_of

# Of a table with a day in each row, so many rows are unfolded at a time.
_DAYS_AT_ONCE = 5000


class IndivisibleError(MeterError):
    """A range of a file's rows cannot be read without the others. The file is then read whole."""


def read_batches(file: MeterFile, source: MeterSource) -> Iterator[Batch]:
    """Raises MeterError for a fault of the whole file."""
    with file.reading():
        tables = file.tables(source.sheet)
        headed = [(table, header) for table in tables for header in find_headers(table, source.columns)]
        if not headed:
            raise unknown_export(file.name, tables, source)
        for cover in [table for table in tables if all(table is not each for each, _ in headed)]:
            factors = list(titles.factors_in_lines(cover.head))
            if refusal := unheeded_factor(factors, source, file.relative is not None):
                raise located(cover.name, refusal)
        # A workbook may repeat its quarter-hours as hours or days on another sheet.
        if len(tables) > 1:
            steps = [max(_usual_step(*each, source), QUARTER) for each in headed]
            headed = [each for each, step in zip(headed, steps, strict=True) if step <= min(steps) + MINUTE]
        is_empty = True
        for table, header in headed:
            for batch in _table_batches(table, header, source, file.relative is not None):
                if len(batch.rows) or batch.findings:
                    is_empty = False
                    yield batch
        if is_empty:
            raise MeterError(
                tr("{file} has no rows below its titles; export the meter data again", file=file.name)
            )


def holds_meter_data(file: MeterFile, source: MeterSource) -> bool:
    """Whether a file can be opened, and has the titles of meter data."""
    try:
        with file.reading():
            tables = file.tables(source.sheet)
            return any(find_headers(each, source.columns) for each in tables)
    except MeterError as error:
        return error.code == "ambiguous_input"


def _table_batches(table: Table, header: Header, source: MeterSource, in_folder: bool) -> Iterator[Batch]:
    if isinstance(table, FrameTable) and "id" in header.columns:
        table = table.with_categories(header.columns["id"].index)
    frames = (each for each in table.batches(header.row, header.indexes) if each[1].height)
    try:
        if first := next(frames, None):
            reader = _TableReader(table, header, source, first[1], in_folder)
            for number, frame in chain([first], frames):
                size = _DAYS_AT_ONCE if header.days else frame.height
                for offset in range(0, frame.height, size):
                    batch = reader.read(number + offset, frame.slice(offset, size))
                    if isinstance(table, FrameTable) and table.rows and reader.has_learnt:
                        raise IndivisibleError(table.name)
                    yield batch
    except MeterError as error:
        note_titles(error, tuple(table.head[header.row]))
        raise


def _usual_step(table: Table, header: Header, source: MeterSource) -> int:
    """From one row's time to the next, by the first rows."""
    if header.days:
        return header.days.length

    def cells(column: Column) -> pl.Series:
        rows = table.head[header.row + 1 :]
        return pl.Series(["".join(row[column.index : column.index + 1]) for row in rows], dtype=pl.String)

    times = cells(header.stamp)
    if holds_spans(times):
        times, _ = split_spans(times)
    # Either order of day and month gives the same steps within a day.
    reader = StampReader(table, DAY_FIRST, spelling(source))
    stamps = reader.read(times, cells(header.date) if header.date else None)
    steps = np.diff(np.unique(stamps.times[~stamps.unreadable]))
    if len(steps):
        return int(np.median(steps.astype(float)))
    return DAY if header.stamp_role == "date" else QUARTER


class _TableReader:
    def __init__(
        self, table: Table, header: Header, source: MeterSource, sample: pl.DataFrame, in_folder: bool
    ) -> None:
        self._header, self._source, self._above = header, source, header.above
        values = [] if header.days else [str(each.column.index) for each in header.values]
        self._with_units = [name for name in values if has_units(sample[name])]
        sample = self._units_apart(sample)
        self._spans = not header.days and holds_spans(_cells(sample, header.stamp))
        self._layout = read_layout(table, header, source, sample, self._spans)
        self._stamps = StampReader(table, source.dates, spelling(source))
        self._checks = RowChecks(table, header, self._layout, source, in_folder)
        self._in_utc = titles.says_utc(header.stamp.title) and source.timezone is None
        self._in_folder = in_folder
        if refusal := unheeded_factor(factors_stated(header), source, in_folder):
            raise located(table.name, refusal)

    @property
    def has_learnt(self) -> bool:
        """Whether its first rows have decided how the later ones' times are read."""
        return self._spans or self._stamps.order != self._source.dates

    def read(self, first_number: int, frame: pl.DataFrame) -> Batch:
        header, frame = self._header, self._units_apart(frame)
        numbers: Integers | range = range(first_number, first_number + frame.height)
        checks = []
        if header.days:
            dates = self._stamps.read(_cells(frame, header.columns["date"]))
            zone, _ = clock.zones("UTC" if self._in_utc else self._source.timezone)
            unfolded = unfold(frame, header.days, dates, zone)
            frame, numbers = unfolded.frame, first_number + unfolded.rows
            if frame.is_empty():
                return Batch("", Rows(self._layout, numbers, unfolded.rows, unfolded.rows > 0, None, {}), {})
            checks.append(Check(unfolded.overfull, lambda _: self._too_many_values()))
        stamps, lengths = self._times(frame)
        rows = Rows(self._layout, numbers, stamps.times, stamps.zoned, lengths, self._values(frame))
        id_column = header.columns.get("id")
        ids = _ids(frame, id_column) if id_column else self._above.get("eic", "")

        def when(at: int) -> str:
            columns = (each for each in (header.date, header.stamp) if each)
            return " ".join(shown(_cells(frame, each), at) for each in columns).strip()

        checks += self._checks.of(frame, rows, when)
        if not checks and stamps.all_readable:
            return Batch(ids, rows, {})
        timeless = stamps.unreadable
        self._check_remarks(frame, rows, timeless)
        kept = ~self._is_not_data(frame, rows, timeless)
        return _sifted(ids, rows, kept, [Check(timeless, lambda at: _no_time(when(at))), *checks])

    def _units_apart(self, frame: pl.DataFrame) -> pl.DataFrame:
        for name in self._with_units:
            numbers, units = units_apart(frame[name])
            frame = frame.with_columns(numbers, units.fill_null(frame.get_column(units.name, default=units)))
        return frame

    def _times(self, frame: pl.DataFrame) -> tuple[Stamps, Integers | None]:
        """The stamps, and the intervals' lengths where the table has them."""
        header = self._header
        starts = _cells(frame, header.stamp)
        ends = _cells(frame, header.until) if header.until else None
        if self._spans:
            starts, ends = split_spans(starts)
        stamps = self._stamps.read(starts, _cells(frame, header.date) if header.date else None)
        if self._in_utc:
            stamps = Stamps(stamps.times, np.ones(frame.height, bool))
        if ends is not None:
            times = self._stamps.read(ends).times
            # An end may lack its day, or be midnight of the day that it closes.
            return stamps, np.where(times < -DAY, 0, (times - stamps.times - 1) % DAY + 1)
        if minutes := header.columns.get(titles.MINUTES):
            lengths = read_each(as_text(_cells(frame, minutes)), _read_length, np.int64)
            # A column that mostly counts up gives each interval's number, not its minutes.
            if 2 * (np.abs(np.diff(lengths)) == MINUTE).sum() < len(lengths):
                return stamps, lengths
        return stamps, None

    def _values(self, frame: pl.DataFrame) -> Mapping[Key, Floats]:
        channels, source = self._layout.channels, self._source
        values = {key: read_values(_cells(frame, each.column)) for key, each in channels.items()}
        if source.multiplier and source.multiplier < 0:
            for (name, part), each in values.items():
                # Where what is drawn has a minus, what is delivered often has none.
                if name == ENERGY or not (np.isfinite(each) & (each > 0)).any():
                    values[name, part] = negated(each)
        if statuses := {key: _cells(frame, each.status) for key, each in channels.items() if each.status}:
            values = mark_unknown(values, statuses)
        for name in () if source.cumulative else CHANNELS:
            if len(keys := [key for key in values if key[0] == name]) > 1:
                values.update(zip(keys, with_idle_rates_as_zero([values[key] for key in keys]), strict=True))
        return values

    def _too_many_values(self) -> Message:
        return tr(
            "there are more values than this day has intervals; if the days keep one time all year, "
            "give {option}, and else correct the row",
            option=self._layout.spelled({"timezone": "+01:00"}),
        )

    def _check_remarks(self, frame: pl.DataFrame, rows: Rows, timeless: Flags) -> None:
        """A line among the data, or below it, may begin another export or state a multiplier."""
        names = [str(index) for index in self._header.indexes if str(index) in frame]
        lines = frame.select(pl.col(names).cast(pl.String)).with_row_index("at").filter(timeless)
        for at, *cells in lines.unique(names, keep="first").sort("at").head(1000).iter_rows():
            line = [cell or "" for cell in cells]
            if cause := other_export(self._above, line):
                raise rows.fault(at, cause)
            factors = list(titles.factors_in_lines([line]))
            if refusal := unheeded_factor(factors, self._source, self._in_folder):
                raise rows.fault(at, refusal)

    def _is_not_data(self, frame: pl.DataFrame, rows: Rows, timeless: Flags) -> Flags:
        """Of the rows without a time: empty ones, remarks, totals and the titles repeated."""
        title = titles.fold(self._header.stamp.title)

        def is_label(text: str) -> bool:
            return (
                bool(title and titles.fold(text) == title)
                or titles.is_total(text)
                or titles.names_factor(text)
            )

        labelled = np.zeros(len(rows), bool)
        for column in frame.drop(str(CLOCK_COLUMN), strict=False).filter(timeless) if timeless.any() else ():
            labelled[timeless] |= read_each(as_text(column), is_label, np.bool_)
        valueless = np.logical_and.reduce([np.isnan(each) for each in rows.values.values()])
        ignored: Flags = timeless & (labelled | valueless)
        return ignored


def _cells(frame: pl.DataFrame, column: Column) -> pl.Series:
    return frame.get_column(str(column.index))


def _ids(frame: pl.DataFrame, column: Column) -> Ids:
    cells = _cells(frame, column)
    codes = frame.get_column(codes_of(cells.name), default=None)
    if codes is not None and not codes.has_nulls():
        return Ids(cells, codes.to_numpy())
    if cells.dtype.is_float() and (cells % 1 == 0).all():
        cells = cells.cast(pl.Int64, strict=False)
    if cells.dtype != pl.Categorical or cells.has_nulls():
        cells = as_text(cells).cast(pl.Categorical)
    return Ids(cells, cells.to_physical().to_numpy())


def _sifted(ids: Ids | str, rows: Rows, kept: Flags, checks: list[Check]) -> Batch:
    """Without the rows that fail a check, and with each site's first finding of each kind."""
    findings: defaultdict[str, Findings] = defaultdict(Findings)
    values = dict(rows.values)
    for check in checks:
        places = np.flatnonzero(check.rows & kept)
        is_aside = check.key is not None and check.key[0] != ENERGY
        for site, at in _first_of_each_site(ids, places):
            fault = rows.fault(at, check.cause(at))
            if check.note:
                findings[site].notes.setdefault(check.note, fault.message)
            elif check.key and is_aside:
                findings[site].channel_faults.setdefault(check.key[0], fault)
            else:
                findings[site].add(Findings(fault))
        if check.note:
            continue
        if check.key and is_aside:
            values[check.key] = np.where(check.rows, np.nan, values[check.key])
        else:
            kept[places] = False
    rows = Rows(rows.layout, rows.numbers, rows.times, rows.zoned, rows.lengths, values)
    return Batch(ids if isinstance(ids, str) else ids.filter(kept), rows[kept], findings)


def _first_of_each_site(ids: Ids | str, places: Integers) -> list[tuple[str, int]]:
    if len(places) == 0:
        return []
    if isinstance(ids, str):
        return [(ids, int(places[0]))]
    sites = ids.names.gather(places)
    return [(sites[first], int(places[first])) for first in sites.arg_unique()]


def _no_time(text: str) -> Message:
    if not text:
        return tr("the time is missing; fill it in, or delete the row")
    return tr(
        "{text} is not a date and time from {first} to {last}; "
        "write it as 2023-03-01T00:15 or 1. 3. 2023 0:15",
        text=quoted(text),
        first=FIRST_YEAR,
        last=LAST_YEAR,
    )


def _read_length(text: str) -> int:
    match = re.fullmatch(r"(\d{1,4})(?:[.,]0+)? ?(?:min\w*\.?)?", text.strip())
    return int(match[1]) * MINUTE if match else 0
