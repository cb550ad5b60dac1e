"""Prices, in columns, the rows of a table that have a `history` or `months`."""

from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from typing import TypeVar

import numpy as np
import polars as pl
from numpy.typing import NDArray

from sadzba.batch.causes import PLACE
from sadzba.dsl.core.program import Program
from sadzba.interpreter.columns.frames import THREADS
from sadzba.interpreter.columns.lists import month_by_month, under_contracts
from sadzba.interpreter.columns.numbers import Array
from sadzba.interpreter.context import HISTORY, MONTHS

# The lists are read so many entries at a time, which bounds the memory however long they are.
_ENTRIES_AT_ONCE = 500_000
_BYTES_OF_ENTRY = 50

# A bill for each row, and the rows that are left to the interpreter.
Priced = tuple[pl.DataFrame, NDArray[np.bool_]]
_Result = TypeVar("_Result")


def price_with_histories(
    program: Program,
    readings: Mapping[str, str],
    sites: pl.DataFrame,
    price: Callable[[pl.DataFrame], Priced],
) -> Priced:
    """`price` takes plain rows, with the program's inputs alone."""
    histories = _lists(sites, HISTORY)
    if not histories.count():
        return price(_inputs(program, sites))

    def price_stretch(rows: slice) -> Priced:
        plain, left = under_contracts(program, readings, _inputs(program, sites[rows]), histories[rows])
        bills, declined = price(plain)
        return bills, declined | left

    frames, declined = zip(*_in_stretches(price_stretch, histories), strict=True)
    return pl.concat(frames, rechunk=False), np.concatenate(declined)


def price_months(
    program: Program,
    readings: Mapping[str, str],
    sites: pl.DataFrame,
    price: Callable[[pl.DataFrame], Priced],
) -> list[pl.DataFrame]:
    """The bills of the sites all of whose `months` can be priced in columns, each with its site's `PLACE`.

    `price` takes plain rows that follow each other.
    """

    def price_alike(alike: pl.DataFrame, has_history: bool) -> Iterator[pl.DataFrame]:
        def price_stretch(rows: slice) -> pl.DataFrame | None:
            some = alike[rows]
            histories = some[HISTORY] if has_history else None
            months = month_by_month(program, readings, _inputs(program, some), some[MONTHS], histories)
            if months is None:
                return None
            bills, declined = price(months.plain)
            months.left[months.rows[declined]] = True
            return bills.with_columns(some[PLACE].gather(months.rows)).filter(~months.left.take(months.rows))

        lists = [alike[MONTHS], alike[HISTORY]] if has_history else [alike[MONTHS]]
        return (bills for bills in _in_stretches(price_stretch, *lists) if bills is not None)

    has_months, has_history = (_lists(sites, name).is_not_null() for name in (MONTHS, HISTORY))
    found: list[pl.DataFrame] = []
    for each in (False, True):
        if (among := has_months & (has_history == each)).any():
            found += price_alike(sites.filter(among), each)
    return found


def has_list(sites: pl.DataFrame, name: str) -> NDArray[np.bool_]:
    return _lists(sites, name).is_not_null().to_numpy(writable=True)


def _lists(sites: pl.DataFrame, name: str) -> pl.Series:
    """Null where a row has no such list, or an empty text."""
    if name not in sites:
        return pl.Series([None]).new_from_index(0, sites.height)
    lists = sites[name]
    return lists.set(lists == "", None) if lists.dtype == pl.String else lists


def _inputs(program: Program, sites: pl.DataFrame) -> pl.DataFrame:
    return sites[[name for name in sites.columns if name in program.inputs]]


def _in_stretches(work: Callable[[slice], _Result], *columns: pl.Series) -> list[_Result]:
    """Works on stretches of rows, whose lists have about the same number of entries in all."""
    so_far = np.cumsum(sum(map(_entries_in, columns)), dtype=np.int64)
    shares = np.linspace(0, so_far[-1], so_far[-1] // _ENTRIES_AT_ONCE + 2)[1:-1]
    edges = sorted({0, *so_far.searchsorted(shares).tolist(), len(so_far)})
    stretches = [slice(*each) for each in pairwise(edges)]
    if len(stretches) == 1:
        return [work(stretches[0])]
    with ThreadPoolExecutor(min(THREADS, pl.thread_pool_size())) as threads:
        return list(threads.map(work, stretches))


def _entries_in(lists: pl.Series) -> Array:
    """About how many there are in each row."""
    if lists.dtype == pl.String:
        return lists.str.len_bytes().fill_null(0).to_numpy() // _BYTES_OF_ENTRY
    if lists.dtype == pl.List:
        return lists.list.len().fill_null(0).to_numpy()
    return np.zeros(len(lists), np.uint32)
