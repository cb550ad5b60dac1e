"""Finds the rows of a site in a table of millions, and the rows that must be measured together."""

from bisect import bisect_right
from collections.abc import Hashable, Iterator, Sequence
from functools import cached_property
from itertools import accumulate
from typing import Any

import attrs
import numpy as np
import polars as pl

from sadzba.dsl.core.program import ID, Program
from sadzba.interpreter.metering.pools import pools_of
from sadzba.interpreter.metering.portfolio import SiteReader
from sadzba.readers.meter.clock import Integers
from sadzba.readers.meter.sites import site_key


@attrs.frozen
class KeyedRows:
    """A stretch of the table, with the site of each row, or null where the row is refused."""

    cells: pl.DataFrame
    sites: pl.Series
    # The rows that are in pools, counted within `cells`, and their pools.
    pools: dict[int, list[Hashable]]


def keyed(program: Program, cells: pl.DataFrame) -> KeyedRows:
    reader = SiteReader(program)
    sites, pools = [], {}
    for row, site in enumerate(cells.iter_rows(named=True)):
        inputs, fault = reader.read(site)
        sites.append(None if fault else site_key(inputs[ID]))
        if own := [pool for _, pool in pools_of(program, inputs)]:
            pools[row] = own
    return KeyedRows(cells, pl.Series(ID, sites, pl.String), pools)


class SiteIndex:
    """Rows count from 0. A site's number is that of its first row; a refused row is a site by itself."""

    def __init__(self, stretches: Sequence[KeyedRows]) -> None:
        self._tables = [each.cells for each in stretches]
        self._starts = [0, *accumulate(each.height for each in self._tables)]
        self._sites = pl.concat([each.sites for each in stretches], rechunk=True)
        row = pl.col("row").cast(pl.Int64)
        number = pl.when(pl.col(ID).is_null()).then(row).otherwise(row.min().over(ID))
        # For each row: the number of its site, and the lowest of those that it is tied to through pools.
        self.site_numbers: Integers = (
            self._sites.to_frame().with_row_index("row").select(number).to_series().to_numpy()
        )
        self.leaders = self.site_numbers.copy()
        # By a site's number.
        self.is_pooled = np.zeros(len(self._sites), bool)
        self._tie_pools(stretches)
        self._addresses: dict[int, Integers] = {}

    def _tie_pools(self, stretches: Sequence[KeyedRows]) -> None:
        """Union-find: a site may have rows in several pools, which then go together."""
        leaders = self.leaders

        def leader(site: int) -> int:
            while leaders[site] != site:
                leaders[site] = leaders[leaders[site]]
                site = int(leaders[site])
            return site

        first_members: dict[Hashable, int] = {}
        for start, stretch in zip(self._starts, stretches, strict=False):
            for row, pools in stretch.pools.items():
                site = int(self.site_numbers[start + row])
                self.is_pooled[site] = True
                for pool in pools:
                    low, high = sorted([leader(site), leader(first_members.setdefault(pool, site))])
                    leaders[high] = low
        for site in np.flatnonzero(self.is_pooled).tolist():
            leaders[site] = leader(site)
        self.leaders = leaders[self.site_numbers]

    @cached_property
    def numbers(self) -> dict[str, int]:
        """Of the sites that have a sound row."""
        firsts = self._sites.is_first_distinct() & self._sites.is_not_null()
        return dict(zip(self._sites.filter(firsts).to_list(), firsts.arg_true().to_list(), strict=True))

    @cached_property
    def _rows_by_site(self) -> tuple[Integers, Integers]:
        order = np.argsort(self.site_numbers, kind="stable")
        return order, self.site_numbers[order]

    def addresses(self, count: int) -> Integers:
        """For each row, one of so many. A site's rows have the same, and so have a pool's."""
        if count not in self._addresses:
            self._addresses[count] = self.leaders % count
        return self._addresses[count]

    def site(self, number: int) -> str:
        site: str = self._sites[number]
        return site

    def rows_of(self, site: str) -> list[int]:
        order, numbers = self._rows_by_site
        low, high = numbers.searchsorted([self.numbers[site], self.numbers[site] + 1])
        rows: list[int] = order[low:high].tolist()
        return rows

    def cells(self, rows: list[int]) -> Iterator[tuple[int, dict[str, Any]]]:
        for row in rows:
            at = bisect_right(self._starts, row) - 1
            yield row, self._tables[at].row(row - self._starts[at], named=True)
