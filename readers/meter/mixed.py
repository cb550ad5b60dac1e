"""Sorts out rows in which the sites are mixed, as in a file that is in the order of time."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from itertools import groupby, pairwise
from typing import TypeAlias

import numpy as np

from sadzba.readers.meter.clock import Integers
from sadzba.readers.meter.rows import Rows, concatenated

# The number of each row's site, and the rows.
Mixed: TypeAlias = tuple[Integers, Rows]
# So many rows are sorted within the processor's cache, and so many make each share worth its overhead.
_ROWS_SORTED, _ROWS_DEALT = 2**16, 2**21


def dealt(mixed: Iterable[Mixed], share_of: Callable[[Integers], Integers]) -> Iterator[tuple[int, Mixed]]:
    """Deals the rows into shares by the numbers of their sites. A share comes in many parts, in order."""
    for stretch in _stretches(mixed, _ROWS_DEALT):
        shares = defaultdict(list)
        for parts in _stretches(stretch, _ROWS_SORTED):
            sites, rows = _as_one(parts)
            order, spans = _sorting(share_of(sites))
            sites, rows = sites.take(order), rows[order]
            for share, span in spans:
                shares[share].append((sites[span], rows[span]))
        for share, parts in shares.items():
            yield share, _as_one(parts)


def by_site(mixed: Iterable[Mixed]) -> dict[int, list[Rows]]:
    """By the site's number. Each site's rows keep their order."""
    pieces = defaultdict(list)
    for parts in _stretches(mixed, _ROWS_DEALT):
        sites, rows = _as_one(parts)
        order, spans = _sorting(sites)
        rows = rows[order]
        for number, span in spans:
            pieces[number].append(rows[span])
    return pieces


def _stretches(mixed: Iterable[Mixed], size: int) -> Iterator[list[Mixed]]:
    """Parts of one table, as many as it takes to have so many rows."""
    for _, of_one_table in groupby(mixed, lambda each: each[1].layout):
        held: list[Mixed] = []
        count = 0
        for part in of_one_table:
            held.append(part)
            count += len(part[1])
            if count >= size:
                yield held
                held, count = [], 0
        if held:
            yield held


def _as_one(parts: list[Mixed]) -> Mixed:
    if len(parts) == 1:
        return parts[0]
    sites, rows = zip(*parts, strict=True)
    return np.concatenate(sites), concatenated(rows)


def _sorting(keys: Integers) -> tuple[Integers, list[tuple[int, slice]]]:
    """The stable order that sorts the keys, none of which is negative, and where each key then lies."""
    # NumPy sorts keys of up to 16 bits by counting, which is much quicker.
    keys = keys.astype(np.min_scalar_type(keys.max()))
    order = np.argsort(keys, kind="stable")
    in_order = keys.take(order)
    cuts = [0, *(np.flatnonzero(in_order[1:] != in_order[:-1]) + 1).tolist(), len(keys)]
    return order, [(int(in_order[first]), slice(first, end)) for first, end in pairwise(cuts)]
