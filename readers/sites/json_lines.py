"""Reads sites from JSON Lines, with every number as it was written."""

import json
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import islice
from typing import Any

import polars as pl

from sadzba.dsl.core.program import ID
from sadzba.dsl.errors import ContextError
from sadzba.interpreter.context import given_twice
from sadzba.readers.context_file import parse_json
from sadzba.readers.sites.parts import FAULT, ROW, Part
from sadzba.readers.sites.titles import LISTS, Column, Titles

_PART_LINES = 50_000


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(unique := dict(pairs)) < len(pairs):
        names = [name for name, _ in pairs]
        raise given_twice(
            next(name for name, once in zip(names, [*unique, None], strict=False) if name != once)
        )
    return unique


_DECODER = json.JSONDecoder(
    parse_float=str, parse_int=str, parse_constant=str, object_pairs_hook=_without_repeats
)


def json_parts(lines: Iterable[str], titles: Titles) -> Iterator[Part]:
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
                rows.append(
                    {
                        FAULT: _printable(fault.message),
                        ID: _printable(site) if isinstance(site, str) else None,
                    }
                )
                columns[ID] = Column(ID)
        frame = pl.DataFrame(rows, schema=dict.fromkeys([*columns, FAULT], pl.String))
        yield Part(frame.with_columns(pl.Series(ROW, [number for number, _ in some])), columns)


def _object(line: str) -> dict[str, Any]:
    try:
        cells = _DECODER.decode(line)
    except (ValueError, RecursionError):
        try:
            cells = parse_json(line)
        except ContextError as error:
            raise ContextError(error.message.removeprefix("line 1, ")) from None
    if not isinstance(cells, dict):
        raise ContextError('the line is not a JSON object; write one site a line, as {"id": …}')
    return cells


def _text(value: Any, column: Column) -> str | None:
    if isinstance(value, list | dict):
        if column.name not in LISTS:
            raise ContextError(f"`{column.name}` is not a single value; give one number, word or date")
        return json.dumps(value)
    text = None if value is None else str(value)
    if text and not text.isascii() and text != _printable(text):
        raise ContextError(f"`{column.name}` has a broken character; type it again")
    return text


def _printable(text: str) -> str:
    """JSON can spell half of a character, which no file can hold."""
    return text.encode(errors="replace").decode()
