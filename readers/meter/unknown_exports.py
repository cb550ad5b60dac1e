"""The refusal of a table in no known layout, with a guess at its columns from their titles and cells."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence

import polars as pl

from sadzba.dsl.errors import quoted, tr
from sadzba.readers.meter import titles
from sadzba.readers.meter.day_rows import find_day_columns
from sadzba.readers.meter.errors import MeterError, Remedy, offering
from sadzba.readers.meter.headers import columns_titled
from sadzba.readers.meter.options import (
    CAPACITIVE,
    CHANNELS,
    ENERGY,
    EXPORT,
    REACTIVE,
    Columns,
    merged_columns,
    titles_of,
)
from sadzba.readers.meter.source import MeterSource, spelling
from sadzba.readers.meter.stamps import holds_spans
from sadzba.readers.tables.columns import as_text
from sadzba.readers.tables.table import FrameTable, Table

_TITLES_SHOWN = 20
_SAMPLE_ROWS = 20
_DAY = r"(?:\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d? ?[-/.] ?\d\d? ?[-/.] ?\d{2,4})"
# What a cell holds, tried in this order. A spreadsheet's bare time has a day before 1901.
_KINDS = {
    "clock": r"(?:1899-12-3.|1900-01-01)? ?\d\d?:\d\d.*",
    "day": rf"{_DAY}(?:[T ]+0?0:00(?::00(?:\.0+)?)?)?",
    "moment": rf"{_DAY}[T ,]+\d.*|20\d{{10,12}}\D*",
    "number": r"[-+−]?\d[\d .,\xa0]*(?:[eE][-+]?\d+)?",
}
# Of folded titles.
_OF_TIME = re.compile(r"\b(dat|cas|time|zeit|den\b|day)")
_OF_START = re.compile(r"\b(od|from|start|begin\w*|zaciatok|zacatek|von)\b")
_OF_END = re.compile(r"\b(do|to|until|end|koniec|konec|bis)\b")
_OF_SITE = re.compile(r"\b(eic|ean|pod|c?om|site|miesto|misto|meter id|metering point)\b")
_OF_RATE = re.compile(r"\b(vt|nt|ht|t[1-4]|l[1-3]|[12] 8 [1-4]|vysok\w+|nizk\w+|high|low)\b")
_OF_ENERGY = re.compile(
    r"\b(odber|spotr|consum|usage|import|energ|cinn|vykon|power|load|hodnot|value|verbr|bezug)"
)
_OF_EXPORT = re.compile(r"\b(einspeis|feed|deliver|generat|produc|2 (5|8|29) \d)")
_OF_CAPACITIVE = re.compile(r"\b(rc|qc|4 (5|8|29) \d)\b")
_OF_OTHER = re.compile(r"\b(co2|eur|cena|cost|price|factor|ucinnik|napat|volt|prud|teplot|temp|porad|cislo)")


def titles_listed(row: Sequence[str]) -> str:
    found = [quoted(title.strip()) for title in row if title.strip()]
    return ", ".join([*found[:_TITLES_SHOWN], "…"] if len(found) > _TITLES_SHOWN else found)


def unknown_export(name: str, tables: Sequence[Table], source: MeterSource) -> MeterError:
    """For a file in which no table has the titles of a known layout, or those that the user named."""
    if not tables:
        return MeterError(tr("{file} has no visible sheet", file=name))
    filled = [each for each in tables if any(cell.strip() for row in each.head for cell in row)]
    if not filled:
        return MeterError(tr("{file} is empty; export the meter data again", file=tables[0].name))
    found = [(table, row) for table in filled if (row := _row_of_titles(table)) is not None]
    table, row = found[0] if found else (filled[0], _fullest(filled[0].head))
    guesses = list(_guesses(table, row)) if found else []
    listed = titles_listed(table.head[row])
    for role in source.columns:
        for title in titles_of(source.columns, role):
            if not any(columns_titled(each, title) for each in table.head):
                message = tr(
                    "{file} has no column {title} for the {role}; its columns are {titles}",
                    file=table.name,
                    title=quoted(title),
                    role=role,
                    titles=listed,
                )
                return offering(MeterError(message), *(Remedy({"columns": each}) for each in guesses))
    message = tr(
        "{file} is in no known layout: its columns are {titles}; title them `start` and `energy`, "
        "or name them with {option}",
        file=table.name,
        titles=listed,
        option=spelling(source)({"columns": {"time": "TITLE", ENERGY: "TITLE"}}),
    )
    remedies = (Remedy({"columns": merged_columns(each, source.columns)}) for each in guesses)
    return offering(MeterError(message), *remedies)


def _kind(cell: str) -> str | None:
    return next((kind for kind, pattern in _KINDS.items() if re.fullmatch(pattern, cell.strip()[:80])), None)


def _fullest(rows: Sequence[Sequence[str]]) -> int:
    """The first of the rows with the most cells."""
    return max(range(len(rows)), key=lambda at: sum(bool(cell.strip()) for cell in rows[at]))


def _row_of_titles(table: Table) -> int | None:
    """The row of words that stands nearest above the first rows of data."""
    if isinstance(table, FrameTable):
        return 0
    kinds = {at: Counter(_kind(x) for x in row if x.strip()) for at, row in enumerate(table.head) if any(row)}
    rows_of_words: list[int] = []
    for at, next_at in zip(kinds, [*list(kinds)[1:], None], strict=True):
        if find_day_columns(table.head[at], False):
            return at
        pair = [kinds[each] for each in (at, next_at) if each is not None]
        if all(each["number"] and each.total() - each[None] > 1 for each in pair):
            # Below the titles there may be a row of units, which has fewer cells.
            return max(reversed(rows_of_words[-2:]), key=lambda each: kinds[each].total(), default=None)
        if kinds[at][None] > 1:
            rows_of_words.append(at)
    return None


def _guesses(table: Table, row: int) -> Iterator[Columns]:
    """Ways to name the columns, the likeliest first."""
    row_titles = [title.strip() for title in table.head[row]]
    indexes = [at for at, title in enumerate(row_titles) if title]
    _, sample = next(table.batches(row, indexes), (0, pl.DataFrame()))
    # Of titles that are repeated, the first.
    cells: dict[str, pl.Series] = {}
    for at in indexes:
        if str(at) in sample and not sample[str(at)].dtype.is_nested():
            cells.setdefault(row_titles[at], sample[str(at)].drop_nulls().head(_SAMPLE_ROWS))
    kinds = {title: _kind_of_column(title, column) for title, column in cells.items()}
    sites = [title for title in kinds if _OF_SITE.search(titles.fold(title))]
    site = {"id": sites[0]} if sites else {}
    if find_day_columns(table.head[row], False):
        yield from ({"date": title, **site} for title, kind in kinds.items() if kind in ("day", "moment"))
        return
    times = _time_columns(kinds, cells)
    numbers = [title for title, kind in kinds.items() if kind == "number" and title not in sites]
    channels = _value_columns(numbers)
    if times and channels:
        yield {**times, **channels, **site}
        if ENERGY in channels and (site or len(channels) > 1):
            yield {**times, ENERGY: channels[ENERGY]}


def _kind_of_column(title: str, cells: pl.Series) -> str | None:
    kinds = Counter(_kind(cell) for cell in as_text(cells))
    if kinds["moment"] or (kinds["day"] and kinds["clock"]):
        return "moment"
    kind = kinds.most_common(1)[0][0] if kinds else None
    if kind == "number" and _OF_TIME.search(titles.fold(title)):
        # A date that has lost its format.
        return "moment"
    return kind


def _time_columns(kinds: dict[str, str | None], cells: dict[str, pl.Series]) -> dict[str, str]:
    days = [title for title, kind in kinds.items() if kind == "day"]
    times = [title for title, kind in kinds.items() if kind == "moment"]
    times = times or [title for title, kind in kinds.items() if kind == "clock"]
    if not times:
        return {"date": days[0]} if days else {}
    columns = {"date": days[0]} if days and kinds[times[0]] == "clock" else {}
    if holds_spans(cells[times[0]]):
        return columns | {"time": times[0]}
    for role, words in (("start", _OF_START), ("end", _OF_END)):
        if titled := [
            title for title in times if words.search(titles.fold(title)) and title not in columns.values()
        ]:
            columns[role] = titled[0]
    return columns if columns.keys() - {"date"} else columns | {"time": times[0]}


def _value_columns(numbers: Sequence[str]) -> dict[str, str | list[str]]:
    known = {title: titles.known_role(title) for title in numbers}
    possible = [
        title
        for title in numbers
        if known[title] in (None, *CHANNELS) and not _OF_OTHER.search(titles.fold(title))
    ]
    likely = [title for title in possible if _is_likely(title)] or possible[-1:]
    columns: dict[str, str | list[str]] = {}
    for channel in CHANNELS:
        own = [title for title in likely if (known[title] or _channel_of(title)) == channel]
        rates = [title for title in own if _OF_RATE.search(titles.fold(title))]
        if len(rates) > 1:
            columns[channel] = rates
        elif own:
            columns[channel] = next((title for title in own if titles.unit_in(title)), own[0])
    return columns


def _is_likely(title: str) -> bool:
    folded = titles.fold(title)
    return bool(titles.unit_in(title) or _OF_ENERGY.search(folded) or _OF_RATE.search(folded)) or (
        _channel_of(title) != ENERGY
    )


def _channel_of(title: str) -> str:
    folded = titles.fold(title)
    channel = titles.profile_channel(title) or (EXPORT if _OF_EXPORT.search(folded) else ENERGY)
    if "var" in (titles.unit_in(title) or ""):
        is_delivered = channel in (EXPORT, CAPACITIVE) or _OF_CAPACITIVE.search(folded)
        return CAPACITIVE if is_delivered else REACTIVE
    return channel
