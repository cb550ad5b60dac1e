"""A table of cells, whatever file it comes from, read a batch at a time."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import date

import polars as pl

from sadzba.dsl.errors import tr

# The titles of the columns are looked for in this many rows.
HEAD_ROWS = 100
MAX_COLUMNS = 1000
# Of a frame. Some checks look at a batch as a whole, so its rows must not depend on the machine.
BATCH_ROWS = 2**17
# The column of a batch that tells what is wrong with a row as a whole, and its two values.
FLAW, SURPLUS, CUT_OFF = "flaw", "surplus", "cut off"
# The cell of a formula that has no saved result. No reader takes it for a number or for a blank.
UNCALCULATED = "#FORMULA!"
DAY_ZERO = date(1899, 12, 30)

Batches = Iterator[tuple[int, pl.DataFrame]]


class Table:
    # What messages call it.
    name: str
    # The first rows, as text.
    head: list[list[str]]
    delimiter: str | None = None
    sheet: str | None = None
    # From where a date that has lost its format counts its days.
    day_zero: date = DAY_ZERO

    def batches(self, header: int, columns: Sequence[int]) -> Batches:
        """The rows below `head[header]`, each batch with its first row's number.

        The columns are named "0", "1"… Beside them, only where a row needs one, are `FLAW` and the columns
        named by `unit_of`, `shown_of` and `is_number_of`. In a file, a column may lie beyond the titles.
        """
        raise NotImplementedError


class FrameTable(Table):
    def __init__(self, name: str, frame: pl.LazyFrame, rows: range | None = None) -> None:
        """With `rows`, which count from 0 and start at a multiple of `BATCH_ROWS`, only those are read."""
        self.name, self.frame, self.rows = name, frame, rows
        self.head = [frame.collect_schema().names()]
        self._coded: list[int] = []

    def with_categories(self, column: int) -> "FrameTable":
        """A Parquet file holds repeated texts as numbers, which are much quicker to compare.

        The batches then have those numbers too, in the column named by `codes_of`.
        """
        if self.frame.collect_schema().dtypes()[column] != pl.String:
            return self
        table = FrameTable(self.name, self.frame.with_columns(pl.nth(column).cast(pl.Categorical)), self.rows)
        table._coded = [column]
        return table

    def batches(self, header: int, columns: Sequence[int]) -> Batches:
        rows = range(self.height()) if self.rows is None else self.rows
        chosen = self.frame.select(pl.nth(column).alias(str(column)) for column in columns)
        chosen = chosen.with_columns(
            pl.col(str(x)).to_physical().alias(codes_of(str(x))) for x in self._coded if x in columns
        )
        streamed = chosen if self.rows is None else chosen.slice(rows.start, len(rows))
        done = found = rows.start
        # At damage, the stream fails or just ends, and by chance how far before it, since it reads ahead.
        with suppress(pl.exceptions.PolarsError, pl.exceptions.PanicException):
            for batch in streamed.collect_batches(chunk_size=BATCH_ROWS):
                found += batch.height
                if batch.height < min(BATCH_ROWS, rows.stop - done):
                    break
                yield done + 1, batch
                done += batch.height
        if done > rows.stop:
            raise EOFError(tr("it does not hold the number of rows that it states"))
        for first in range(done, rows.stop, BATCH_ROWS):
            count = min(BATCH_ROWS, rows.stop - first)
            try:
                batch = chosen.slice(first, count).collect()
            except pl.exceptions.PanicException:
                raise self._cut_short(max(found, first)) from None
            if batch.height < count:
                raise self._cut_short(first + batch.height)
            yield first + 1, batch

    def _cut_short(self, found: int) -> EOFError:
        return EOFError(tr("{found} of its {stated} rows can be read", found=found, stated=self.height()))

    def height(self) -> int:
        return int(self.frame.select(pl.len()).collect().item())


def unit_of(column: str) -> str:
    """Names the units in the cells' number formats. A cell that shows 2 % is `2`, with the unit `%`."""
    return f"{column} unit"


def codes_of(column: str) -> str:
    """Names the numbers of a column's categories."""
    return f"{column} codes"


def shown_of(column: str) -> str:
    """Names what the cells show where their format makes a code of a number, as `00123` of 123."""
    return f"{column} shown"


def is_number_of(column: str) -> str:
    """Names the flags of a sheet's own numbers, as against numbers that were typed as text."""
    return f"{column} is number"


def written(batch: pl.DataFrame, column: str) -> pl.Series:
    """The cells that were typed as text, and null for the others."""
    flags = batch.get_column(is_number_of(column), default=None)
    return batch[column] if flags is None else batch[column].set(flags.fill_null(False), None)


def why_flawed(flaw: str) -> str:
    if flaw == CUT_OFF:
        return tr(
            "the file ends within this row, as if it had been cut off; copy or export it again, "
            "or if the row is whole, end it with a line break"
        )
    return tr("there are more cells than titles; with decimal commas, separate the cells with semicolons")


def why_uncalculated() -> str:
    return tr("its formula was never calculated; recalculate the workbook in a spreadsheet, and save it")
