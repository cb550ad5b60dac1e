"""Rows of meter data as numbers, and a batch of them with what was found wrong, site by site."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

import attrs
import numpy as np
import polars as pl
from numpy.typing import NDArray

from sadzba.dsl.errors import joined
from sadzba.readers.meter.clock import Flags, Integers
from sadzba.readers.meter.errors import MeterError, offering, remedies_of
from sadzba.readers.meter.layouts import Layout
from sadzba.readers.meter.values import Floats, Key


@attrs.frozen
class Rows:
    layout: Layout
    # In the file. Those that follow each other stay a range, which takes no memory and no time.
    numbers: Integers | range
    times: Integers
    zoned: Flags
    # Of each interval, where the file states it; else 0.
    lengths: Integers | None
    values: Mapping[Key, Floats]

    def __len__(self) -> int:
        return len(self.numbers)

    def __getitem__(self, which: Any) -> "Rows":
        numbers = self.numbers if isinstance(which, slice) else _as_array(self.numbers)
        return Rows(
            self.layout,
            numbers[which],
            self.times[which],
            self.zoned[which],
            None if self.lengths is None else self.lengths[which],
            {key: each[which] for key, each in self.values.items()},
        )

    def fault(self, at: Any, cause: str | MeterError) -> MeterError:
        """A refusal that names the file and one of these rows."""
        return located(self.layout.place(self.numbers[at]), cause)


def located(place: str, cause: str | MeterError) -> MeterError:
    if isinstance(cause, MeterError):
        return offering(
            MeterError(joined(": ", [place, cause.message]), code=cause.code), *remedies_of(cause)
        )
    return MeterError(joined(": ", [place, cause]))


def concatenated(pieces: Sequence[Rows]) -> Rows:
    """Rows of one table."""
    first = pieces[0]
    if len(pieces) == 1:
        return first
    lengths = [each.lengths for each in pieces if each.lengths is not None]
    return Rows(
        first.layout,
        _joined_numbers([each.numbers for each in pieces]),
        np.concatenate([each.times for each in pieces]),
        np.concatenate([each.zoned for each in pieces]),
        np.concatenate(lengths) if lengths else None,
        {key: np.concatenate([each.values[key] for each in pieces]) for key in first.values},
    )


def _joined_numbers(parts: Sequence[Integers | range]) -> Integers | range:
    ranges = [each for each in parts if isinstance(each, range) and each.step == 1]
    if len(ranges) == len(parts) and all(one.stop == other.start for one, other in pairwise(ranges)):
        return range(ranges[0].start, ranges[-1].stop)
    return np.concatenate([_as_array(each) for each in parts])


def _as_array(numbers: Integers | range) -> Integers:
    if isinstance(numbers, range):
        return np.arange(numbers.start, numbers.stop, numbers.step)
    return numbers


@attrs.define
class Findings:
    """The first of each kind, for one site."""

    # Why none of its data can be used.
    fault: MeterError | None = None
    # Why a channel cannot. That refuses only a bill that uses the channel.
    channel_faults: dict[str, MeterError] = attrs.Factory(dict)
    # By the note's name.
    notes: dict[str, str] = attrs.Factory(dict)

    def add(self, later: "Findings") -> None:
        self.fault = self.fault or later.fault
        self.channel_faults = later.channel_faults | self.channel_faults
        self.notes = later.notes | self.notes


@attrs.frozen
class Ids:
    """Each row's site as a category, and that category's number."""

    names: pl.Series
    codes: NDArray[np.uint32]

    def filter(self, kept: Flags) -> "Ids":
        return Ids(self.names.filter(kept), self.codes[kept])


@attrs.frozen
class Batch:
    """`ids` may also be the one site of all the rows. No id is ""."""

    ids: Ids | str
    rows: Rows
    findings: Mapping[str, Findings]
