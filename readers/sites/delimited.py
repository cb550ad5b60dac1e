"""Reads the rows of a CSV file so that none is lost, merged with another or shifted by a stray comma."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator, Sequence

import polars as pl

from sadzba.dsl.errors import SadzbaError
from sadzba.readers.sites.grid import Grid, Thousands
from sadzba.readers.sites.parts import Part
from sadzba.readers.sites.titles import Titles
from sadzba.readers.tables.table import SURPLUS, TextTable

_BLOCK_BYTES = 16 * 2**20


class SitesText(TextTable):
    """A row's `SURPLUS` is not null if it has more cells than it should."""

    def parts(self, titles: Titles) -> Iterator[Part]:
        grid = Grid.under(self.head, titles)
        thousands = Thousands(grid, self.delimiter)
        for first, cells in self.batches(grid.header, range(grid.width)):
            yield from grid.parts(thousands.checked(cells), first)

    def batches(self, header: int, columns: Sequence[int]) -> Iterator[tuple[int, pl.DataFrame]]:
        width, sign = len(self.head[header]), re.escape(self.delimiter)
        cell = f'(?:"(?:[^"]|"")*"|(?:[^ "{sign}][^"{sign}]*)?)'
        regular = f"^{cell}(?:{sign}{cell}){{{width - 1}}}$"
        skipped, number = self._last_lines[header], header + 2
        blocks = self._blocks(_BLOCK_BYTES)
        for block in blocks:
            # A cell in quotes may go on in the next line.
            block += next(blocks, "") if block.count('"') % 2 else ""
            if not (body := "".join(block.split("\n", skipped)[skipped:])):
                continue
            lines = pl.Series([body.removesuffix("\n")]).str.split("\n").explode()
            if lines.str.contains(regular).all():
                batch = self._regular(body, width)
            else:
                batch = self._row_by_row(body, header, number)
            yield number, batch.select(*map(str, columns), SURPLUS)
            skipped, number = 0, number + batch.height

    def _regular(self, body: str, width: int) -> pl.DataFrame:
        text = f"{self.delimiter.join(map(str, range(width)))}\n{body}".encode()
        batch = pl.read_csv(text, separator=self.delimiter, infer_schema=False, null_values="")
        return batch.with_columns(pl.lit(None, pl.String).alias(SURPLUS))

    def _row_by_row(self, body: str, header: int, number: int) -> pl.DataFrame:
        width = len(self.head[header])
        # Some programs end every row with a delimiter. In only a few rows, it is a decimal comma's work.
        usual = Counter(len(row) for row in self.head[header + 1 :] if row).most_common(1)
        widest = max(width, usual[0][0] if usual else 0)
        rows: list[list[str | None]] = []
        try:
            for row in csv.reader(
                io.StringIO(body), delimiter=self.delimiter, skipinitialspace=True, strict=True
            ):
                too_long = any(map(str.strip, row[width:])) or (self.delimiter == "," and len(row) > widest)
                cells = [cell or None for cell in row[:width]]
                rows.append([*cells, *[None] * (width - len(cells)), "more" if too_long else None])
        except csv.Error:
            raise SadzbaError(
                f"{self.name}, row {number + len(rows)}: a cell that opens with a quotation mark does not "
                'end with one; close it, and write a mark within a cell as ""'
            ) from None
        return pl.DataFrame(
            rows, schema=dict.fromkeys([*map(str, range(width)), SURPLUS], pl.String), orient="row"
        )

    def lines(self) -> Iterator[str]:
        return (line for block in self._blocks(_BLOCK_BYTES) for line in io.StringIO(block))
