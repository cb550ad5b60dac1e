"""Prices, in columns, the rows of a table that have a `history`."""

from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise

import numpy as np
import polars as pl
from numpy.typing import NDArray

from sadzba.dsl.core.program import Program
from sadzba.interpreter.columns.frames import THREADS
from sadzba.interpreter.columns.histories import under_contracts

# The lists are read so many entries at a time, which bounds the memory however long they are.
_ENTRIES_AT_ONCE = 500_000
_BYTES_OF_ENTRY = 50

# A bill for each row, and the rows that are left to the interpreter.
Priced = tuple[pl.DataFrame, NDArray[np.bool_]]


def price_with_histories(
    program: Program,
    readings: Mapping[str, str],
    sites: pl.DataFrame,
    histories: pl.Series,
    price: Callable[[pl.DataFrame], Priced],
) -> Priced:
    """`price` takes plain rows. A history that is null or an empty text is none."""
    if histories.dtype == pl.String:
        histories = histories.set(histories == "", None)
    if not histories.count():
        return price(sites)

    def price_stretch(rows: slice) -> Priced:
        plain, left = under_contracts(program, readings, sites[rows], histories[rows])
        bills, declined = price(plain)
        return bills, declined | left

    with ThreadPoolExecutor(min(THREADS, pl.thread_pool_size())) as threads:
        frames, declined = zip(*threads.map(price_stretch, _stretches(histories)), strict=True)
    return pl.concat(frames, rechunk=False), np.concatenate(declined)


def _stretches(lists: pl.Series) -> Iterator[slice]:
    """Rows with about the same number of entries in all."""
    if lists.dtype == pl.String:
        entries = lists.str.len_bytes() // _BYTES_OF_ENTRY
    elif lists.dtype == pl.List:
        entries = lists.list.len()
    else:
        return iter([slice(len(lists))])
    so_far = np.cumsum(entries.fill_null(0).to_numpy(), dtype=np.int64)
    shares = np.linspace(0, so_far[-1], so_far[-1] // _ENTRIES_AT_ONCE + 2)[1:-1]
    edges = sorted({0, *so_far.searchsorted(shares).tolist(), len(lists)})
    return (slice(*each) for each in pairwise(edges))
