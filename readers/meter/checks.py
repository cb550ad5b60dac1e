"""The checks of single rows: of their values, and of what their other cells say about those."""

from collections.abc import Callable, Iterator
from decimal import Decimal

import attrs
import numpy as np
import polars as pl

from sadzba.dsl.errors import Message, printable, quoted, tr
from sadzba.readers.meter import titles
from sadzba.readers.meter.clock import Flags
from sadzba.readers.meter.errors import MeterError, Remedy, offering
from sadzba.readers.meter.headers import Column, Header
from sadzba.readers.meter.layouts import Channel, Layout, other_unit, unheeded_factor
from sadzba.readers.meter.rows import Rows
from sadzba.readers.meter.source import MeterSource
from sadzba.readers.meter.values import (
    LARGEST,
    MARKED,
    Floats,
    Key,
    all_below,
    regrouped,
    why_regrouped,
    why_unusable,
)
from sadzba.readers.tables.columns import as_text, distinct, read_each, shown
from sadzba.readers.tables.table import FLAW, FrameTable, Table, unit_of, why_flawed, written
from sadzba.readers.tables.thousands import Thousands, is_text
from sadzba.readers.thousands import AMBIGUOUS_NUMBER, ambiguous_note

# Gives a row's time, as it was written.
When = Callable[[int], str]


@attrs.frozen
class Check:
    """The rows that fail, and the cause for one of them."""

    rows: Flags
    cause: Callable[[int], str | MeterError]
    # The column of values at fault, if the rest of the row is sound.
    key: Key | None = None
    # The name of the note, if the rows are used all the same.
    note: str | None = None


class RowChecks:
    """For the batches of one table."""

    def __init__(
        self, table: Table, header: Header, layout: Layout, source: MeterSource, in_folder: bool
    ) -> None:
        self._table, self._header, self._layout, self._source = table, header, layout, source
        self._in_folder = in_folder
        self._thousands = Thousands(table.delimiter, strict=False, whole=self._all_written)

    def _all_written(self) -> Iterator[pl.Series]:
        header = self._header
        indexes = header.days.indexes if header.days else [each.column.index for each in header.values]
        for _, frame in self._table.batches(header.row, sorted(indexes)):
            yield from (written(frame, str(index)) for index in indexes)

    def of(self, frame: pl.DataFrame, rows: Rows, when: When) -> list[Check]:
        """Only those that some row fails, the gravest first."""
        checks = [
            *self._flaws(frame, when),
            *self._factors(frame),
            *self._values(frame, rows, when),
            *self._units(frame, rows),
            *self._zones(frame, rows),
        ]
        return [each for each in checks if each.rows.any()]

    def _flaws(self, frame: pl.DataFrame, when: When) -> Iterator[Check]:
        if FLAW in frame:
            yield Check(
                frame[FLAW].is_not_null().to_numpy(),
                lambda at: tr("at {time}, {flaw}", time=quoted(when(at)), flaw=why_flawed(frame[FLAW][at])),
            )

    def _values(self, frame: pl.DataFrame, rows: Rows, when: When) -> Iterator[Check]:
        channels = self._layout.channels
        cells = {key: frame[str(each.column.index)] for key, each in channels.items()}

        def check(key: Key, failing: Flags, why: Callable[[str, Message], str | MeterError]) -> Check:
            def cause(at: int) -> str | MeterError:
                text = shown(cells[key], at)
                cell = tr(
                    "at {time}, {value} in the column {title}",
                    time=quoted(when(at)),
                    value=quoted(text),
                    title=quoted(channels[key].column.title),
                )
                return why(text, cell)

            return Check(failing, cause, key)

        for key, values in rows.values.items():
            if not all_below(values, LARGEST):
                yield check(key, values > LARGEST, why_unusable)
                yield check(key, (values < 0) & (values != MARKED), self._why_negative(values))
        if not isinstance(self._table, FrameTable):
            for key, failing in regrouped(cells, rows.values, self._table.delimiter).items():
                yield check(key, failing, why_regrouped)
        texts = {key: written(frame, each.name) for key, each in cells.items() if is_text(each.dtype)}
        if not self._thousands.learn(texts.values()):
            return
        for key, column in texts.items():
            refused, noted = self._thousands.doubts(column)
            if refused is not None:
                yield check(key, refused.is_not_null().to_numpy(), why_regrouped)
            if noted is not None:
                yield _doubtful(channels[key].column, noted)

    def _why_negative(self, values: Floats) -> Callable[[str, Message], str | MeterError]:
        multiplier = self._source.multiplier or Decimal(1)
        turned = {"multiplier": multiplier.copy_negate()}

        def why(_: str, cell: Message) -> str | MeterError:
            if multiplier < 0:
                return tr(
                    "{cell} is negative once it is multiplied; check the sign of {option}, "
                    "and give what was delivered in a column of its own, such as `export`",
                    cell=cell,
                    option=self._layout.spelled({"multiplier": multiplier}),
                )
            if (np.isfinite(values) & (values > 0)).any():
                return tr(
                    "{cell} is negative; give what was delivered in a column of its own, such as `export`",
                    cell=cell,
                )
            message = tr(
                "{cell} is negative, and no value there is positive; if the file writes it all with a minus, "
                "give {option}",
                cell=cell,
                option=self._layout.spelled(turned),
            )
            return offering(MeterError(message), Remedy(turned))

        return why

    def _factors(self, frame: pl.DataFrame) -> Iterator[Check]:
        """The rows with a multiplier of their own that the options do not answer."""
        columns = self._header.factors
        if not columns:
            return
        texts = [as_text(frame[str(each.index)]).str.replace_all("\n", " ") for each in columns]
        found, places = distinct(pl.select(pl.concat_str(texts, separator="\n")).to_series())
        stated = [
            [
                titles.Factor(f"{column.title} {cell}", value)
                for column, cell in zip(columns, cells.split("\n"), strict=True)
                if (value := titles.read_factor(cell))
            ]
            for cells in found
        ]
        must_agree = self._in_folder or len({titles.whole_factor(each) for each in stated if each}) > 1
        refusals = [unheeded_factor(each, self._source, must_agree) for each in stated]
        failing = np.array([each is not None for each in refusals])[places]
        yield Check(failing, lambda at: refusals[places[at]] or "")

    def _units(self, frame: pl.DataFrame, rows: Rows) -> Iterator[Check]:
        """The rows whose own unit, in a column or in a cell's format, is not the one in use."""
        channels = self._layout.channels
        if column := self._header.columns.get(titles.UNIT):
            texts = as_text(frame[str(column.index)])
            failing = read_each(
                texts, lambda cell: all(x.is_other_unit(cell) for x in channels.values()), np.bool_
            )
            yield self._contradiction(column, texts, failing, "unit")
        for key, channel in channels.items():
            if (name := unit_of(str(channel.column.index))) in frame:
                yield _other_format(key, channel, as_text(frame[name]), rows.values[key])

    def _zones(self, frame: pl.DataFrame, rows: Rows) -> Iterator[Check]:
        column = self._header.columns.get(titles.ZONE)
        if column and self._source.timezone is None:
            texts = as_text(frame[str(column.index)])
            failing = read_each(texts, titles.is_foreign_zone, np.bool_) & ~rows.zoned
            yield self._contradiction(column, texts, failing, "timezone")

    def _contradiction(self, column: Column, texts: pl.Series, failing: Flags, option: str) -> Check:
        def cause(at: int) -> MeterError:
            setting = {option: printable(texts[at][:40]).strip()}
            message = tr(
                "the column {title} says {cell}; if that holds for all the rows, give {option}, "
                "else split the file",
                title=quoted(column.title),
                cell=quoted(texts[at]),
                option=self._layout.spelled(setting),
            )
            return offering(MeterError(message), Remedy(setting))

        return Check(failing, cause)


def _doubtful(column: Column, numbers: pl.Series) -> Check:
    return Check(
        numbers.is_not_null().to_numpy(),
        lambda at: ambiguous_note(column.title, numbers[at]),
        note=AMBIGUOUS_NUMBER,
    )


def _other_format(key: Key, channel: Channel, units: pl.Series, values: Floats) -> Check:
    def is_other(unit: str) -> bool:
        return bool(unit) and (titles.unit_in(unit) is None or channel.is_other_unit(unit))

    failing = read_each(units, is_other, np.bool_) & ~np.isnan(values)
    return Check(failing, lambda at: other_unit(channel.column, units[at], channel.unit), key)
