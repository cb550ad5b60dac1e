"""What a table's columns mean, from their titles, the lines above them and the user's options."""

import re
import unicodedata
from collections.abc import Iterator, Mapping

import attrs

from sadzba.dsl.errors import quoted
from sadzba.dsl.units import read_unit
from sadzba.readers.meter.source import (
    CAPACITIVE,
    CHANNELS,
    ENERGY,
    EXPORT,
    REACTIVE,
    MeterError,
    MeterSource,
    Spelling,
    spelling,
)
from sadzba.readers.tables.table import Table

# Roles that only a known title gives: SSD's end stamp, ZSD's one column of values, the interval's minutes.
_MEASURED_AT, _PROFILE, MINUTES = "measured at", "profile", "minutes"
# Columns that are only checked against what the titles and the options say.
UNIT, ZONE = "unit", "time zone"
_STAMPS = ("start", "end", _MEASURED_AT, "time")
# Titles without their capitals, punctuation and unit.
_TITLES = {
    "start": r"start|(dátum a )?čas od|od|začiatok",
    "end": r"end|(dátum a )?čas do|do|koniec",
    _MEASURED_AT: r"dátum a čas merania",
    "time": r"time|timestamp|date ?time|čas|dátum a čas",
    "date": r"date|dátum",
    "id": r"id|eic|eic kód",
    "status": r"status|stav|kvalita|quality",
    UNIT: r"unit|jednotka",
    ZONE: r"time ?zone|tz|časová zóna",
    MINUTES: r"perióda( min)?",
    _PROFILE: r"hodnota profilu",
    ENERGY: r"energy|(1 (5|29) 0 )?činný odber|1 (5|29) 0",
    EXPORT: r"export|(2 (5|29) 0 )?činná dodávka|2 (5|29) 0",
    REACTIVE: r"reactive|(3 (5|29) 0 )?jalový odber|3 (5|29) 0",
    CAPACITIVE: r"capacitive|(4 (5|29) 0 )?jalová dodávka|4 (5|29) 0",
}
_UNIT = re.compile(r"(?:^| )(?:v |in )?([km]?(?:w|var)h?)$")
_ACCENTED = re.compile(r"[^\x00-\x7f]")
_IN_UTC = re.compile(r" (utc|gmt)$")
# Of ZSD's `Typ profilu`.
_OF_REACTIVE = "jalov|indukt|kapacitn"
_OF_DELIVERY = "dodáv|dodan|odovzd|kapacitn|výrob|vyroben|export|prebyt|spätn"
_OF_DRAW = "činn|odber|spotreb|výkon|energi|profil"
_MINUS = re.compile(r"\b[APQ][-−](?!\w)|(?<!\w)[-−][APQ]\b")
_SLOVAK_ZONE = re.compile("|(europe )?(bratislava|prague)|ces?t( cest)?|l?sec|selc|local")
_QUALITY = re.compile(r" (kvalita|quality|status)$")


@attrs.frozen
class Column:
    index: int
    title: str

    @property
    def says_utc(self) -> bool:
        return bool(_IN_UTC.search(fold(self.title)))


@attrs.frozen
class Channel:
    column: Column
    # In lower case, such as `kwh` or `kvar`. Of a reactive channel, `kw` stands for `kvar`.
    unit: str
    status: Column | None


@attrs.frozen
class Header:
    """The row of titles. `above` has the names and values of a title block."""

    row: int
    columns: Mapping[str, Column]
    above: Mapping[str, str]

    @property
    def stamp_role(self) -> str:
        return next((role for role in _STAMPS if role in self.columns), "date")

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


@attrs.frozen
class Layout:
    name: str
    channels: Mapping[str, Channel]
    stamps_at_end: bool
    spelled: Spelling

    def place(self, row: int) -> str:
        return f"{self.name}, row {row}"

    def is_other_unit(self, cell: str) -> bool:
        match = _UNIT.search(fold(cell))
        read_in = {each.unit.replace("var", "w") for each in self.channels.values()}
        return bool(match and match[1].replace("var", "w") not in read_in)


def is_foreign_zone(cell: str) -> bool:
    return not _SLOVAK_ZONE.fullmatch(fold(cell))


def fold(text: str) -> str:
    return re.sub(r"[\W_]+", " ", _unaccented(text[:200]).casefold()).strip()


def _unaccented(text: str) -> str:
    return "".join(x for x in unicodedata.normalize("NFKD", text) if not unicodedata.combining(x))


def _pattern_for(text: str, slovak: str) -> str:
    """Saved in a code page that lacks it, or read in the wrong one, `č` becomes `?` or other letters."""
    return _unaccented(slovak) if text.isascii() and "?" not in text else _ACCENTED.sub(".{0,2}", slovak)


def find_header(table: Table, source: MeterSource) -> Header | None:
    """The first row that names a time and a value, and every column that the user named."""
    for number, row in enumerate(table.head):
        found = list(_roles(row, source.columns))
        roles = [role for role, _ in found]
        if (
            {*_STAMPS, "date"} & {*roles}
            and {*CHANNELS, _PROFILE} & {*roles}
            and {*source.columns} <= {*roles}
        ):
            if twice := next((role for role in roles if roles.count(role) > 1), None):
                titles = " and ".join(quoted(column.title) for role, column in found if role == twice)
                raise MeterError(f"{table.name}: the columns {titles} both give the {twice}; keep one")
            return Header(number, dict(found), dict(_title_block(table.head[:number])))
    return None


def _roles(row: list[str], named: Mapping[str, str]) -> Iterator[tuple[str, Column]]:
    chosen = {fold(title): role for role, title in named.items()}
    names_time = bool(named.keys() & _STAMPS)
    for index, title in enumerate(row):
        role = chosen.get(fold(title))
        if role is None:
            role = _known_role(title)
            if role in named or (names_time and role in _STAMPS):
                continue
        if role:
            yield role, Column(index, title.strip())


def _known_role(title: str) -> str | None:
    bare = _IN_UTC.sub("", _QUALITY.sub("", _UNIT.sub("", fold(title))))
    role = next((role for role, x in _TITLES.items() if re.fullmatch(_pattern_for(title, x), bare)), None)
    return f"{role} status" if role and _QUALITY.search(fold(title)) else role


def _title_block(rows: list[list[str]]) -> Iterator[tuple[str, str]]:
    for row in rows:
        cells = [cell.strip() for cell in row if cell.strip()]
        cells = cells[0].split(":", 1) if len(cells) == 1 else cells
        if len(cells) > 1:
            yield fold(cells[0]), cells[1].strip()


def other_export(header: Header, row: list[str]) -> str | None:
    """What a line among the data says against the title block, as where two exports were pasted together."""
    for key, value in _title_block([row]):
        if key in ("eic", "typ profilu", "jednotka") and fold(value) != fold(header.above.get(key, value)):
            return f"{quoted(value)} begins an export other than {quoted(header.above[key])}"
    return None


def no_header(table: Table, source: MeterSource) -> MeterError:
    rows = [[cell.strip() for cell in row if cell.strip()] for row in table.head]
    if not any(rows):
        return MeterError(f"{table.name} is empty; export the meter data again")
    titles = max(rows, key=len)
    seen = f"its columns are {', '.join(map(quoted, titles[:12]))}"
    present = {fold(cell) for row in rows for cell in row}
    for role, title in source.columns.items():
        if fold(title) not in present:
            return MeterError(f"{table.name} has no column {quoted(title)} for the {role}; {seen}")
    naming = spelling(source)("columns", {"time": "TITLE", ENERGY: "TITLE"})
    return MeterError(
        f"{table.name} is in no known layout: {seen}; title them `start` and `energy`, "
        f"or name them with {naming}"
    )


def read_layout(name: str, header: Header, source: MeterSource) -> Layout:
    columns = dict(header.columns)
    if _PROFILE in columns:
        columns[_profile_channel(name, header, source)] = columns[_PROFILE]
    present = [channel for channel in CHANNELS if channel in columns]
    above = fold(header.above.get("jednotka") or header.above.get("unit") or "")
    # Where anything else speaks of a unit, the plain layout's kWh cannot be taken for granted.
    may_be_plain = header.stamp_role in ("start", "end") and not above and UNIT not in columns
    stated = (_UNIT.search(fold(columns[channel].title)) for channel in present)
    may_be_plain &= all(match[1] in ("kwh", "kvarh") for match in stated if match)
    channels = {}
    for channel in present:
        title = fold(columns[channel].title)
        is_plain = may_be_plain and title == channel
        if len(present) == 1 and not _UNIT.search(title):
            title = f"{title} {above}"
        unit = _unit(name, channel, columns[channel], title, source, is_plain)
        status = columns.get(f"{channel} status") or columns.get("status")
        channels[channel] = Channel(columns[channel], unit, status)
    return Layout(name, channels, _stamps_at_end(name, header, source), spelling(source))


def _profile_channel(name: str, header: Header, source: MeterSource) -> str:
    kind = header.above.get("typ profilu", "")

    def says(words: str) -> bool:
        return bool(re.search(rf"\b({_pattern_for(kind, words)})", fold(kind)))

    delivered = says(_OF_DELIVERY) or bool(_MINUS.search(kind))
    if says(_OF_REACTIVE):
        return CAPACITIVE if delivered else REACTIVE
    if kind and not delivered and not says(_OF_DRAW):
        naming = spelling(source)("columns", {ENERGY: header.columns[_PROFILE].title})
        raise MeterError(
            f"{name}: the profile {quoted(kind)} is of no known kind; export what was drawn, "
            f"or say what it holds, as in {naming}"
        )
    return EXPORT if delivered else ENERGY


def _unit(name: str, channel: str, column: Column, title: str, source: MeterSource, is_plain: bool) -> str:
    """The title's unit, else the option's, else the plain layout's."""
    match, option, spelled = _UNIT.search(title), source.unit, spelling(source)
    place = f"{name}: the column {quoted(column.title)}"
    if match is None:
        if option is None and not is_plain:
            raise MeterError(
                f"{place} does not say whether it holds energy or mean power; "
                f"give {spelled('unit', 'kWh')} or {spelled('unit', 'kW')}"
            )
        return (option or "kWh").casefold()
    unit = read_unit(match[1])
    if ("var" in match[1]) != (channel in (REACTIVE, CAPACITIVE)):
        raise MeterError(f"{place} is in {unit}, so it cannot give `{channel}`; check the columns")
    if option and channel in (ENERGY, EXPORT) and option.casefold() != match[1]:
        raise MeterError(
            f"{place} is in {unit}, but {spelled('unit', option)} is given; leave the option out"
        )
    return match[1]


def _stamps_at_end(name: str, header: Header, source: MeterSource) -> bool:
    option, spelled = source.stamps, spelling(source)
    role, title = header.stamp_role, quoted(header.stamp.title)
    if role in ("start", "end") and option and option != role:
        raise MeterError(
            f"{name}: the column {title} gives each interval's {role}, but {spelled('stamps', option)} "
            f"is given; leave the option out, or name the column with {spelled('columns', {'time': 'TITLE'})}"
        )
    side = option or {"start": "start", "end": "end", _MEASURED_AT: "end"}.get(role)
    if side is None:
        raise MeterError(
            f"{name}: the column {title} does not say whether it marks an interval's start or its end; "
            f"give {spelled('stamps', 'start')} or {spelled('stamps', 'end')}"
        )
    return side == "end"
