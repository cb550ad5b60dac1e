"""Reads sites from JSON Lines, with every number as it was written."""

import json
import re
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache
from itertools import islice
from typing import Any

import polars as pl

from sadzba.dsl.errors import ContextError, tr
from sadzba.readers.cells import ID, given_twice
from sadzba.readers.context_file import parse_json
from sadzba.readers.sites.parts import FAULT, ROW, Part, packed, quantities, with_doubts
from sadzba.readers.sites.titles import LISTS, Column, Titles
from sadzba.readers.tables.table import is_number_of
from sadzba.readers.tables.thousands import Thousands

_PART_LINES = 50_000
# Put before a number of JSON's own that has a point, which is never one of thousands.
_OWN_NUMBER = "\0"


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(unique := dict(pairs)) < len(pairs):
        names = [name for name, _ in pairs]
        raise given_twice(
            next(name for name, once in zip(names, [*unique, None], strict=False) if name != once)
        )
    return unique


_DECODER = json.JSONDecoder(
    parse_float=_OWN_NUMBER.__add__, parse_int=str, parse_constant=str, object_pairs_hook=_without_repeats
)


def json_parts(lines: Callable[[], Iterable[str]], titles: Titles) -> Iterator[Part]:
    thousands = Thousands(
        None, strict=False, whole=lambda: (x for each in _frames(lines(), titles) for x in quantities(*each))
    )
    for cells, columns in _frames(lines(), titles):
        yield Part(with_doubts(cells, columns, thousands), columns)


def _frames(lines: Iterable[str], titles: Titles) -> Iterator[tuple[pl.DataFrame, dict[str, Column]]]:
    columns_of = lru_cache(maxsize=1024)(titles.columns)
    numbered = ((number, line) for number, line in enumerate(lines, 1) if line.strip())
    while some := list(islice(numbered, _PART_LINES)):
        columns: dict[str, Column] = {}
        rows = []
        for _, line in some:
            cells: dict[str, Any] = {}
            try:
                cells = _object(line)
                own = {title: x for title, x in zip(cells, columns_of(tuple(cells)), strict=True) if x}
                rows.append({title: _text(cells[title], column) for title, column in own.items()})
                columns |= own
            except ContextError as fault:
                site = cells.get(ID)
                shown = _printable(site) if isinstance(site, str) else None
                rows.append({FAULT: packed(fault.code, fault), ID: shown})
                columns[ID] = Column(ID)
        frame = pl.DataFrame(rows, schema=dict.fromkeys([*columns, FAULT], pl.String))
        frame = frame.with_columns(
            *(frame[x].str.starts_with(_OWN_NUMBER).alias(is_number_of(x)) for x in columns),
            *(frame[x].str.strip_prefix(_OWN_NUMBER) for x in columns),
            pl.Series(ROW, [number for number, _ in some]),
        )
        yield frame, columns


def _object(line: str) -> dict[str, Any]:
    try:
        cells = _DECODER.decode(line)
    except (ValueError, RecursionError):
        cells = parse_json(line.rstrip(), is_one_line=True)
    if not isinstance(cells, dict):
        raise ContextError(tr('the line is not a JSON object; write one site a line, as {{"id": …}}'))
    return cells


def _text(value: Any, column: Column) -> str | None:
    if isinstance(value, list | dict):
        if column.name not in LISTS:
            message = tr("`{name}` is not a single value; give one number, word or date", name=column.name)
            raise ContextError(message)
        return re.sub(r'(?<!\\)"\\u0000([-+.\deE]+)"', r"\1", json.dumps(value))
    text = None if value is None else str(value)
    if text and not text.isascii() and text != _printable(text):
        raise ContextError(tr("`{name}` has a broken character; type it again", name=column.name))
    return text


def _printable(text: str) -> str:
    """JSON can spell half of a character, which no file can hold."""
    return text.encode(errors="replace").decode()
