"""Finds a table's row of titles, and gives each column its role."""

import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

import attrs

from sadzba.dsl.errors import Message, quoted, tr
from sadzba.dsl.units import tidy
from sadzba.readers.meter.day_rows import CLOCK_COLUMN, DayColumns, find_day_columns
from sadzba.readers.meter.errors import MeterError
from sadzba.readers.meter.options import CHANNELS, Columns, titles_of
from sadzba.readers.meter.titles import FACTOR, PROFILE, STAMPS, UNIT, fold, known_role
from sadzba.readers.tables.table import Table

_TIMES = (*STAMPS, "date")
_VALUES = (*CHANNELS, PROFILE)


@attrs.frozen
class Column:
    index: int
    title: str


@attrs.frozen
class ValueColumn:
    """`part` counts the columns that are added up for one channel, from 0."""

    role: str
    part: int
    column: Column
    status: Column | None = None


@attrs.frozen
class Header:
    """The row of titles, for the values that share their times. Profiles side by side have one each."""

    row: int
    values: Sequence[ValueColumn]
    # By role, the columns that say when, whose and in which unit.
    columns: Mapping[str, Column]
    # Those that give each row a multiplier.
    factors: Sequence[Column]
    # The titles of all the table's values, also of those under other times.
    value_titles: Sequence[str]
    lines_above: Sequence[Sequence[str]]
    days: DayColumns | None = None

    @property
    def above(self) -> dict[str, str]:
        """The names, folded, and the values of a title block."""
        return dict(_title_block(self.lines_above))

    @property
    def stamp_role(self) -> str:
        return next((role for role in STAMPS if role in self.columns), "date")

    @property
    def stamp(self) -> Column:
        return self.columns[self.stamp_role]

    @property
    def date(self) -> Column | None:
        return None if self.stamp_role == "date" else self.columns.get("date")

    @property
    def until(self) -> Column | None:
        """The end of each interval, where the start is given too."""
        return self.columns.get("end") if self.stamp_role == "start" else None

    @property
    def indexes(self) -> list[int]:
        """Of all the columns that must be read."""
        used = [*self.columns.values(), *self.factors]
        used += [column for each in self.values for column in (each.column, each.status) if column]
        indexes = {column.index for column in used} - {CLOCK_COLUMN}
        return sorted(indexes.union(self.days.indexes) if self.days else indexes)


def find_headers(table: Table, named: Columns) -> list[Header]:
    """Of the first row that names a time and a value, and every column that the user named."""
    for number, row in enumerate(table.head):
        found = _roles(row, named)
        if found is not None and found.keys() & _TIMES and found.keys() & _VALUES:
            return _headers(table, number, found, named)
    for number, row in enumerate(table.head):
        days = find_day_columns(row, table.delimiter is not None)
        if days and (header := _header_of_days(table, number, days, named)):
            return [header]
    return []


def columns_titled(row: Sequence[str], title: str) -> list[Column]:
    """Case, accents and signs count only where they tell two titles apart, as in `+A` and `-A`."""
    for simplified in (_plain, fold):
        wanted = simplified(title)
        if found := [at for at, cell in enumerate(row) if cell.strip() and simplified(cell) == wanted]:
            return [Column(at, row[at].strip()) for at in found]
    return []


def _plain(title: str) -> str:
    return unicodedata.normalize("NFC", tidy(title)).casefold()


def _roles(row: Sequence[str], named: Columns) -> dict[str, list[Column]] | None:
    """The columns of each role. None if the row lacks a title that the user named."""
    found: defaultdict[str, list[Column]] = defaultdict(list)
    for role in named:
        for title in titles_of(named, role):
            if not (columns := columns_titled(row, title)):
                return None
            found[role] += columns
    taken = {column.index for columns in found.values() for column in columns}
    closed = {*named, *STAMPS} if named.keys() & STAMPS else {*named}
    for index, title in enumerate(row):
        known = known_role(title) if title and index not in taken else None
        if known and known not in closed:
            found[known].append(Column(index, title.strip()))
    return dict(found)


def _headers(table: Table, number: int, found: dict[str, list[Column]], named: Columns) -> list[Header]:
    factors = found.pop(FACTOR, [])
    for role, columns in found.items():
        _refuse_rivals(table.name, role, columns, len(titles_of(named, role)))
    values = [
        ValueColumn(role, part, column, _status_of(role, column, found))
        for role in _VALUES
        for part, column in enumerate(found.get(role, []))
    ]
    shared = [role for role in found if role not in _VALUES and not role.endswith("status")]
    width = max(at for at, title in enumerate(table.head[number]) if title.strip()) + 1
    groups: defaultdict[tuple[Column, ...], list[ValueColumn]] = defaultdict(list)
    for each in values:
        groups[tuple(_nearest(role, each.column, found, width) for role in shared)].append(each)
    titles = [each.column.title for each in values]
    return [
        Header(number, own, dict(zip(shared, columns, strict=True)), factors, titles, table.head[:number])
        for columns, own in groups.items()
    ]


def _refuse_rivals(name: str, role: str, columns: Sequence[Column], named: int) -> None:
    """A title may be repeated for each profile, but values have one column for each title named."""
    if role in _VALUES:
        clash = len(columns) > max(named, 1) or len(set(columns)) < len(columns)
    else:
        clash = len({fold(each.title) for each in columns}) > 1
    if clash:
        raise MeterError(
            tr(
                "{file}: the columns {one} and {other} both give the {role}; keep one, or name the right one",
                file=name,
                one=quoted(columns[0].title),
                other=quoted(columns[-1].title),
                role=role,
            ),
            code="ambiguous_input",
        )


def _status_of(role: str, value: Column, found: Mapping[str, Sequence[Column]]) -> Column | None:
    statuses = found.get(f"{role} status") or found.get("status")
    if not statuses:
        return None
    # Of two that are equally near, the one after the values, unless a status comes straight after a time.
    times = {column.index for each in _TIMES for column in found.get(each, ())}
    side = 1 if statuses[0].index - 1 in times else -1
    return min(statuses, key=lambda each: (abs(each.index - value.index), side * each.index))


def _nearest(role: str, value: Column, found: Mapping[str, Sequence[Column]], width: int) -> Column:
    """A profile's time stands before its values, unless the row ends with one. A unit follows them."""
    columns = found[role]
    before = [each for each in columns if each.index < value.index]
    after = [each for each in columns if each.index > value.index]
    if role == UNIT:
        return min(columns, key=lambda each: (abs(each.index - value.index), -each.index))
    times_come_last = any(found[each][-1].index == width - 1 for each in _TIMES if each in found)
    return after[0] if after and (times_come_last or not before) else before[-1]


def _header_of_days(table: Table, number: int, days: DayColumns, named: Columns) -> Header | None:
    """For a table with a day in each row. Naming the first interval's column says what the values are."""
    row, first = table.head[number], days.indexes[0]
    found = _roles(row, named)
    if found is None:
        return None
    roles = {role: columns[0] for role, columns in found.items()}
    date = next((roles[role] for role in ("date", *STAMPS) if role in roles), None)
    if date is None and first == 1:
        date = Column(0, row[0].strip())
    if date is None:
        return None
    channel = next((x for x in CHANNELS if x in roles and roles[x].index in days.indexes), PROFILE)
    values = ValueColumn(channel, 0, Column(first, row[first].strip()), roles.get("status"))
    columns = {role: roles[role] for role in ("id", UNIT) if role in roles}
    columns |= {"date": date, "start": Column(CLOCK_COLUMN, date.title)}
    titles = [values.column.title]
    return Header(number, [values], columns, found.get(FACTOR, []), titles, table.head[:number], days)


def _title_block(rows: Sequence[Sequence[str]]) -> Iterator[tuple[str, str]]:
    for row in rows:
        cells = [cell.strip() for cell in row if cell.strip()]
        if len(cells) == 1:
            cells = cells[0].split(":", 1)
        if len(cells) > 1:
            yield fold(cells[0]), cells[1].strip()


def other_export(above: Mapping[str, str], row: Sequence[str]) -> Message | None:
    """What a line among the data says against the title block, as where two exports were pasted together."""
    for key, value in _title_block([row]):
        if key in ("eic", "typ profilu", "jednotka") and fold(value) != fold(above.get(key, value)):
            return tr(
                "{found} begins an export other than {first}; keep each in a file of its own, "
                "and give their folder",
                found=quoted(value),
                first=quoted(above[key]),
            )
    return None
