"""Writes a table as CSV, in which no text can run as a formula."""

import io
import os
from collections.abc import Iterator
from pathlib import Path
from typing import cast

import polars as pl

from sadzba.readers.tables.columns import starts_within

# What a spreadsheet takes for the start of a formula when it opens a CSV.
_FORMULA = r"^(\s*[=+\-@＝＋－＠]|[\t\r\n])"
_AMOUNT = pl.Decimal(38, 2)
_SYNCED_BYTES = 2**22


def write_csv(path: Path, decimal_comma: bool, pieces: Iterator[pl.DataFrame]) -> None:
    """With `decimal_comma`, the file also has semicolons and a byte-order mark, as Slovak Excel expects."""
    separator = ";" if decimal_comma else ","
    # One buffer serves all, since fresh memory is slow.
    text = io.BytesIO()
    for number, rows in enumerate(pieces):
        text.seek(0)
        if number == 0:
            rows.clear().write_csv(text, include_bom=decimal_comma, separator=separator)
        if _is_of_bills(rows):
            # Most amounts are zero, and Polars writes the text of a null much faster than a decimal.
            pl.DataFrame(_with_null_for_zero(each, separator) for each in rows).write_csv(
                text,
                include_header=False,
                separator=separator,
                decimal_comma=decimal_comma,
                null_value="0,00" if decimal_comma else "0.00",
                quote_style="never",
            )
        else:
            cells = pl.DataFrame(map(_for_csv, rows))
            cells.write_csv(text, include_header=False, separator=separator, decimal_comma=decimal_comma)
        with path.open("ab") as file:
            file.write(text.getbuffer()[: text.tell()])
            # The disk then works while the next piece is billed, and not only at the end.
            if text.tell() >= _SYNCED_BYTES:
                os.fsync(file.fileno())


def _for_csv(column: pl.Series) -> pl.Series:
    if column.dtype == pl.String:
        return _without_formulas(column)
    if column.dtype == pl.Date and column.count():
        # Many rows share few days, so each day is spelt once.
        days = column.to_physical()
        first, last = cast(int, days.min()), cast(int, days.max())
        if last - first < len(days):
            calendar = pl.int_range(first, last + 1, eager=True).cast(pl.Date).cast(pl.String)
            return calendar.gather(days - first).alias(column.name)
    return column


def _without_formulas(texts: pl.Series) -> pl.Series:
    # No wider range will do: a no-break space, which may hide a formula, lies before the accented letters.
    if not texts.count() or starts_within(texts, "0", "9") or starts_within(texts, "A", "z"):
        return texts
    if not texts.str.contains(_FORMULA).any():
        return texts
    return texts.str.replace(_FORMULA, "'${1}")


def _is_of_bills(rows: pl.DataFrame) -> bool:
    """Whether it has amounts and days, none of them missing, and beside them only texts."""
    others = [each for each in rows if each.dtype != pl.String]
    return bool(others) and all(x.dtype in (_AMOUNT, pl.Date) and not x.has_nulls() for x in others)


def _with_null_for_zero(column: pl.Series, separator: str) -> pl.Series:
    """A text is made ready to be written as it stands."""
    if column.dtype == _AMOUNT:
        return column.set(column.to_physical() == 0, None)
    if column.dtype == pl.String:
        return _quoted_where_needed(_without_formulas(column), separator).fill_null("")
    return _for_csv(column)


def _quoted_where_needed(texts: pl.Series, separator: str) -> pl.Series:
    """As Polars would quote them."""
    signs = [separator, '"', "\n", "\r"]
    together = texts.str.join().item()
    if not any(sign in together for sign in signs) and texts.str.len_bytes().min() != 0:
        return texts
    quoted = '"' + texts.str.replace_all('"', '""', literal=True) + '"'
    return quoted.zip_with(texts.str.contains_any(signs) | (texts == ""), texts).alias(texts.name)
