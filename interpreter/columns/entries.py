"""Reads a column of lists, such as `history`, as the entries of all its rows, one after another.

Only plain JSON is read here: a list of flat objects, without escapes or exponents. A row with any other text
is left unread, for `parse_json` to read or to refuse.
"""

import re
from collections.abc import Collection, Mapping
from functools import cached_property
from typing import NamedTuple

import attrs
import numpy as np
import polars as pl

from sadzba.dsl.core.program import Program
from sadzba.dsl.core.types import Plain
from sadzba.interpreter.columns.cells import distinct_cells
from sadzba.interpreter.columns.masks import Mask, Rows, collapsed, rows_of
from sadzba.interpreter.columns.numbers import Array
from sadzba.interpreter.context import MAX_ENTRIES, MONTH, fold_name
from sadzba.readers.tables.thousands import is_text
from sadzba.readers.thousands import DOUBTFUL

# JSON is cut at its commas. A piece is then one name with its value, and the brackets around them.
_SPACES = " \t\r\n"
_SPACE = f"[{_SPACES}]*"
_TEXT = r'"[^"\\\x00-\x1f]*"'
# A smaller number than these comes out of a `Decimal` with an exponent.
_NUMBER = r"[1-9][0-9]*(?:\.[0-9]+)?|0(?:\.[0-9]{1,6})?"
# What stands before a piece's colon, and what after it.
_HEAD = re.compile(
    rf'{_SPACE}(?P<entry>(?P<list>\[{_SPACE})?\{{{_SPACE})?"(?P<name>[^"\\\x00-\x1f]+)"{_SPACE}'
)
_TAIL = rf"^{_SPACE}(?:{_TEXT}|{_NUMBER}|true|false|null){_SPACE}(?:\}}{_SPACE}(?:\]{_SPACE})?)?$"
_SHORTEST_PIECE = len('"a":1,')
# What a piece starts or ends: nothing, an entry, or an entry and the list. Any other text is `_UNREAD`.
_NOTHING, _ENTRY, _LIST, _UNREAD = range(4)
# The kinds of value. `null` counts as a numeral.
_STRING, _FLAG, _NUMERAL = range(3)
# Whether such a text is in thousands depends on the rest of its row. A number of JSON's own never is.
_DOUBTFUL = "|".join(DOUBTFUL.values())
_DOUBTFUL_STRING = '^"' + DOUBTFUL["."].removeprefix("^")


class Field(NamedTuple):
    """One name in all the entries. Each entry has `cells[codes]`, and the first of the cells is null."""

    cells: pl.Series
    codes: Rows


@attrs.define(eq=False, slots=False)
class Entries:
    """Each row has at least one entry. Those of an `unread` row mean nothing."""

    # For each row, the place of its first entry.
    firsts: Rows
    size: int
    unread: Array
    # By the names of their inputs.
    fields: dict[str, Field] = attrs.Factory(dict)

    @cached_property
    def counts(self) -> Rows:
        return np.diff(self.firsts, append=self.size)

    @cached_property
    def lasts(self) -> Rows:
        return self.firsts + self.counts - 1

    @cached_property
    def rows(self) -> Rows:
        """The row of each entry."""
        return np.repeat(np.arange(len(self.firsts)), self.counts)

    @cached_property
    def is_first(self) -> Array:
        is_first = np.zeros(self.size, np.bool_)
        is_first[self.firsts] = True
        return is_first

    def leave(self, entries: Mask) -> None:
        """Leaves the rows of these entries to the interpreter."""
        if entries is not False:
            self.unread[self.rows[rows_of(entries, self.size)]] = True


def read_entries(program: Program, column: pl.Series, names: Collection[str]) -> Entries | None:
    """The column has no null. `names` are those that an entry may have. None if no row can be read."""
    known = {name.casefold(): name for name in names}
    flags = [name for name, declared in program.inputs.items() if declared.type is Plain.FLAG]
    entries = None
    if column.dtype == pl.String:
        entries = _from_json(column, known, flags)
    elif isinstance(column.dtype, pl.List) and isinstance(column.dtype.inner, pl.Struct):
        entries = _from_structs(column, known)
    if entries:
        entries.unread |= entries.counts > MAX_ENTRIES
    return entries


def _from_structs(column: pl.Series, known: Mapping[str, str]) -> Entries | None:
    # An empty list becomes one null entry.
    structs = column.explode(empty_as_null=True)
    names = [known.get(fold_name(title), "") for title in structs.struct.fields]
    if not all(names) or len(set(names)) < len(names):
        return None
    counts = np.maximum(column.list.len().to_numpy().astype(np.intp), 1)
    entries = Entries(np.cumsum(counts) - counts, len(structs), np.zeros(len(column), np.bool_))
    if structs.has_nulls():
        entries.leave(structs.is_null().to_numpy())
    codes = np.arange(1, len(structs) + 1)
    for name, cells in zip(names, structs.struct.unnest(), strict=True):
        if cells.dtype.is_nested() or cells.dtype == pl.Object:
            entries.leave(cells.is_not_null().to_numpy())
        else:
            if is_text(cells.dtype):
                cells = cells.cast(pl.String)
                entries.leave(collapsed(cells.str.contains(_DOUBTFUL).fill_null(False).to_numpy()))
            entries.fields[name] = Field(_after_null(cells), codes)
    return entries


def _after_null(cells: pl.Series) -> pl.Series:
    return pl.Series([None], dtype=cells.dtype).append(cells).rechunk()


def _from_json(column: pl.Series, known: Mapping[str, str], flags: Collection[str]) -> Entries:
    """Rows share most of their pieces, so each different piece is parsed only once."""
    split = column.str.split(",")
    # Text that is little but commas would take many times its size in memory.
    is_no_list = split.list.len() > column.str.len_bytes() // _SHORTEST_PIECE + 1
    if is_no_list.any():
        split = column.set(is_no_list, "").str.split(",")
    distinct, codes = _encoded(split.explode(empty_as_null=True))
    pieces = _Pieces(distinct, known, flags)
    starts, ends = pieces.starts.take(codes), pieces.ends.take(codes)

    # The text is JSON if every piece starts just what the one before has ended, and only a row is a list.
    counts = split.list.len().to_numpy().astype(np.intp)
    lasts = np.cumsum(counts) - 1
    firsts = lasts - counts + 1
    unread = (starts[firsts] != _LIST) | (ends[lasts] != _LIST)
    starts[firsts], ends[lasts] = _ENTRY, _ENTRY
    is_wrong = (starts[1:] != ends[:-1]) | (starts[1:] > _ENTRY)
    unread[np.searchsorted(lasts, np.flatnonzero(is_wrong) + 1)] = True

    entry_of_piece = np.cumsum(starts != _NOTHING) - 1
    entries = Entries(entry_of_piece[firsts], int(entry_of_piece[-1]) + 1, unread)
    # A line for each name, and a last one for the pieces that are not read.
    table = np.zeros((len(pieces.cells) + 1, entries.size), np.intp)
    slots = (pieces.names * entries.size).take(codes) + entry_of_piece
    table.ravel()[slots] = pieces.places.take(codes)
    if np.count_nonzero(table) < len(slots):
        is_repeated = np.bincount(slots, minlength=table.size).reshape(table.shape) > 1
        entries.leave(np.asarray(is_repeated.any(axis=0)))
    for (name, cells), own in zip(pieces.cells.items(), table, strict=False):
        entries.fields[name] = Field(cells, own)
    return entries


def _encoded(texts: pl.Series) -> tuple[pl.Series, Rows]:
    """Fewer texts, nearly all different, and the place of each text among them.

    One text stands for all whose hashes fall into its slot of a table, and the few that differ from it stand
    for themselves. This is over twice as quick as a cast to `Categorical`.
    """
    size = 1 << (len(texts).bit_length() - 1)
    slots = (texts.hash().to_numpy() & np.uint64(size - 1)).view(np.intp)
    table = np.zeros(size, np.uint32)
    table[slots] = np.arange(1, len(texts) + 1, dtype=np.uint32)
    taken = np.flatnonzero(table != 0)
    samples = table[taken] - 1
    table[taken] = np.arange(len(taken))
    codes = table.take(slots)
    others = np.flatnonzero((texts[samples][codes] != texts).to_numpy())
    codes[others] = np.arange(len(taken), len(taken) + len(others))
    return texts[np.append(samples, others)], codes.astype(np.intp)


class _Pieces:
    """What each piece `starts` and `ends`, and its value: at `places` in the `cells` of one of the names."""

    def __init__(self, texts: pl.Series, known: Mapping[str, str], flags: Collection[str]) -> None:
        before, after = texts.str.splitn(":", 2).struct.unnest()
        heads, head_of_piece = distinct_cells(before)
        matches = [_HEAD.fullmatch(head or "") for head in heads]
        named = [known.get(fold_name(each["name"])) if each else None for each in matches]
        found = list(dict.fromkeys(filter(None, named)))
        self.names = np.array([found.index(x) if x else len(found) for x in named]).take(head_of_piece)
        self.starts = np.array(list(map(_started_by, matches)), np.uint8).take(head_of_piece)

        tails, tail_of_piece = _encoded(after.fill_null(""))
        ends, kinds, values = _parsed(tails)
        self.ends = ends.to_numpy().take(tail_of_piece)
        # As a cell, `true` is read alike only by a flag, and `10.2023` would become a month.
        misread = np.array([_NUMERAL if name == MONTH else _FLAG for name in named])
        is_unread = kinds.to_numpy().take(tail_of_piece) == misread.take(head_of_piece)
        is_unread &= ~np.array([name in flags for name in named]).take(head_of_piece)
        is_unread |= self.ends == _UNREAD
        is_unread |= self.names == len(found)
        self.starts[is_unread], self.ends[is_unread] = _UNREAD, _UNREAD

        values = _after_null(values)
        self.cells: dict[str, pl.Series] = {}
        self.places = np.ones(len(texts), np.intp)
        for number, name in enumerate(found):
            own = np.flatnonzero(self.names == number)
            is_used = np.zeros(len(values), np.bool_)
            is_used[0] = is_used[tail_of_piece[own] + 1] = True
            self.cells[name] = values.filter(is_used)
            self.places[own] = np.cumsum(is_used).take(tail_of_piece[own] + 1) - 1


def _parsed(tails: pl.Series) -> pl.DataFrame:
    """Of each text after a colon: what it ends, the kind of its value, and that value as a cell."""
    tail, written = pl.col("tail"), pl.col("written")
    ends = (
        pl.when(~tail.str.contains(_TAIL) | written.str.contains(_DOUBTFUL_STRING))
        .then(_UNREAD)
        .when(tail.str.ends_with("]"))
        .then(_LIST)
        .when(tail.str.ends_with("}"))
        .then(_ENTRY)
        .otherwise(_NOTHING)
    )
    kind = (
        pl.when(written.str.starts_with('"'))
        .then(_STRING)
        .when((written == "true") | (written == "false"))
        .then(_FLAG)
        .otherwise(_NUMERAL)
    )
    return (
        pl.LazyFrame({"tail": tails})
        .with_columns(tail.str.strip_chars_end(_SPACES), written=tail.str.strip_chars(_SPACES + "}]"))
        .select(
            ends=ends.cast(pl.UInt8),
            kind=kind.cast(pl.UInt8),
            value=pl.when(written != "null").then(written.str.strip_chars('"')),
        )
        .collect(engine="in-memory")
    )


def _started_by(head: re.Match[str] | None) -> int:
    if head is None:
        return _UNREAD
    if head["list"]:
        return _LIST
    return _ENTRY if head["entry"] else _NOTHING
