"""What a table's values mean, from their titles, the lines above them and the user's options."""

from collections.abc import Mapping, Sequence
from fractions import Fraction

import attrs
import polars as pl

from sadzba.dsl.errors import Message, joined, quoted, tr
from sadzba.dsl.units import read_unit
from sadzba.readers.meter import titles
from sadzba.readers.meter.errors import MeterError, Remedy, either, offering
from sadzba.readers.meter.headers import Column, Header, ValueColumn
from sadzba.readers.meter.mscons import SeriesTable, Version
from sadzba.readers.meter.options import CAPACITIVE, ENERGY, EXPORT, REACTIVE, UNITS, Spelling, as_decimal
from sadzba.readers.meter.source import MeterSource, spelling
from sadzba.readers.meter.stamps import likely_sides
from sadzba.readers.meter.titles import MEASURED_AT, PROFILE, UNIT, Factor, unit_in
from sadzba.readers.meter.values import Key
from sadzba.readers.tables.table import Table, unit_of

_SIDES = {"start": "start", "end": "end", MEASURED_AT: "end"}


@attrs.frozen
class Channel:
    column: Column
    # In lower case, such as `kwh` or `kvar`. Of a reactive channel, `kw` stands for `kvar`.
    unit: str
    status: Column | None
    titled_as_register: bool

    def is_other_unit(self, cell: str) -> bool:
        stated = unit_in(cell)
        return stated is not None and stated.replace("var", "w") != self.unit.replace("var", "w")


@attrs.frozen
class Layout:
    name: str
    channels: Mapping[Key, Channel]
    stamps_at_end: bool
    spelled: Spelling
    # Whether the file says that a transformer's losses are already in the values.
    with_losses: bool
    version: Version | None

    def place(self, row: int) -> Message:
        return tr("{file}, row {row}", file=self.name, row=int(row))


def read_layout(
    table: Table, header: Header, source: MeterSource, sample: pl.DataFrame, spans: bool
) -> Layout:
    """`sample` has the first rows. With `spans`, one cell holds an interval's start and its end."""
    channels = {}
    for each in header.values:
        name = _profile_channel(table.name, header, each, source) if each.role == PROFILE else each.role
        unit = _unit(table.name, name, each.column, header, source, sample)
        channels[name, each.part] = Channel(
            each.column, unit, each.status, titles.says_register(each.column.title)
        )
    words = [cell for row in header.lines_above for cell in row]
    words += [each.column.title for (name, _), each in channels.items() if name == ENERGY]
    return Layout(
        table.name,
        channels,
        _stamps_at_end(table.name, header, source, sample, spans),
        spelling(source),
        any(map(titles.says_with_losses, words)),
        table.version if isinstance(table, SeriesTable) else None,
    )


def _unclear(message: Message, *remedies: Remedy) -> MeterError:
    return offering(MeterError(message, code="ambiguous_input"), *remedies)


def _profile_channel(name: str, header: Header, values: ValueColumn, source: MeterSource) -> str:
    kind = header.above.get("typ profilu")
    channel = titles.profile_channel(kind) if kind else ENERGY
    if channel is None:
        raise _unclear(
            tr(
                "{file}: the profile {kind} is of no known kind; export what was drawn, "
                "or say what it holds, as in {option}",
                file=name,
                kind=quoted(kind),
                option=spelling(source)({"columns": {ENERGY: values.column.title}}),
            )
        )
    return channel


def _unit_above(header: Header) -> str:
    return header.above.get("jednotka") or header.above.get("unit") or ""


def _first_unit(sample: pl.DataFrame, name: str) -> str | None:
    if name not in sample:
        return None
    return next(map(unit_in, sample[name].drop_nulls().head(1).cast(pl.String)), None)


def _unit(
    name: str, channel: str, column: Column, header: Header, source: MeterSource, sample: pl.DataFrame
) -> str:
    """That of the title, the title block or the cells; else the option's; else the plain layout's."""
    option, spelled = source.unit, spelling(source)
    place = tr("{file}: the column {title}", file=name, title=quoted(column.title))
    stated = unit_in(column.title)
    if stated is None and len(header.value_titles) == 1:
        stated = unit_in(_unit_above(header))
    in_cells = _first_unit(sample, unit_of(str(column.index)))
    if stated and in_cells and stated != in_cells:
        raise MeterError(joined(": ", [name, other_unit(column, str(read_unit(in_cells)), stated)]))
    stated = stated or in_cells
    if stated is None:
        if option is None and not _is_plain(channel, column, header, sample):
            raise _unit_unknown(place, header, source, sample)
        unit = (option or "kWh").casefold()
    else:
        unit, shown = stated, str(read_unit(stated))
        if ("var" in unit) != (channel in (REACTIVE, CAPACITIVE)):
            raise MeterError(
                tr(
                    "{column} is in {unit}, so it cannot give `{channel}`; check the columns",
                    column=place,
                    unit=shown,
                    channel=channel,
                )
            )
        if option and channel in (ENERGY, EXPORT) and option.casefold() != unit:
            raise MeterError(
                tr(
                    "{column} is in {unit}, but {option} is given; leave the option out",
                    column=place,
                    unit=shown,
                    option=spelled({"unit": option}),
                )
            )
    if source.cumulative and not unit.endswith("h"):
        raise MeterError(
            tr(
                "{column} holds mean power, but a register counts energy; "
                "leave out {option}, or check the unit",
                column=place,
                option=spelled({"cumulative": True}),
            )
        )
    return unit


def other_unit(column: Column, found: str, used: str) -> Message:
    return tr(
        "a cell of the column {title}, or its format, has the unit {unit}, but the column is read in {used}; "
        "give all its cells and its title the same unit",
        title=quoted(column.title),
        unit=quoted(found),
        used=str(read_unit(used)),
    )


def _is_plain(channel: str, column: Column, header: Header, sample: pl.DataFrame) -> bool:
    """Where anything else speaks of another unit, the plain layout's kWh cannot be taken for granted."""
    if titles.without_factor(column.title) != channel or header.stamp_role not in ("start", "end"):
        return False
    others = [unit_in(title) for title in header.value_titles]
    others += [_first_unit(sample, unit_of(str(each.column.index))) for each in header.values]
    return {*others} <= {None, "kwh", "kvarh"} and not _unit_above(header) and UNIT not in header.columns


def _unit_unknown(place: Message, header: Header, source: MeterSource, sample: pl.DataFrame) -> MeterError:
    spelled = spelling(source)
    message = tr(
        "{column} does not say whether it holds energy or mean power; give {energy} or {power}",
        column=place,
        energy=spelled({"unit": "kWh"}),
        power=spelled({"unit": "kW"}),
    )
    in_rows = _first_unit(sample, str(header.columns[UNIT].index)) if UNIT in header.columns else None
    if in_rows:
        return _unclear(message, *(Remedy({"unit": each}) for each in UNITS if each.casefold() == in_rows))
    nearby = [unit_in(cell) for row in (header.value_titles, *header.lines_above) for cell in row]
    likely = next((each for unit in nearby for each in UNITS if each.casefold() == unit), "kWh")
    rival = likely.removesuffix("h") if likely.endswith("h") else f"{likely}h"
    return _unclear(message, *either("unit", likely, rival))


def _stamps_at_end(name: str, header: Header, source: MeterSource, sample: pl.DataFrame, spans: bool) -> bool:
    if header.days:
        return bool(source.cumulative) and not header.days.titled_by_ends
    if spans:
        return False
    if source.cumulative:
        # A register is read at an instant, which ends the interval before it, whatever its title says.
        return header.until is None
    option, spelled = source.stamps, spelling(source)
    role, title = header.stamp_role, quoted(header.stamp.title)
    if role in ("start", "end") and option and option != role:
        raise MeterError(
            tr(
                "{file}: the column {title} gives each interval's `{role}`, but {option} is given; "
                "leave the option out, or name the column with {naming}",
                file=name,
                title=title,
                role=role,
                option=spelled({"stamps": option}),
                naming=spelled({"columns": {"time": header.stamp.title}}),
            )
        )
    side = option or _SIDES.get(role)
    if side is None:
        message = tr(
            "{file}: the column {title} does not say whether it marks an interval's start or its end; "
            "give {start} or {end}",
            file=name,
            title=title,
            start=spelled({"stamps": "start"}),
            end=spelled({"stamps": "end"}),
        )
        raise _unclear(message, *either("stamps", *likely_sides(sample[str(header.stamp.index)])))
    return side == "end"


def factors_stated(header: Header) -> list[Factor]:
    """The multipliers in the lines above the titles, and in the titles of the values."""
    found = list(titles.factors_in_lines(header.lines_above))
    for text in (*header.value_titles, _unit_above(header)):
        found += titles.factors_in_title(text)
    return found


def unheeded_factor(factors: Sequence[Factor], source: MeterSource, must_agree: bool) -> MeterError | None:
    """The refusal, without its place, of a multiplier that the file states and the options do not answer.

    `must_agree` where the option serves other files or sites too, whose transformers may be different.
    """
    stated, given, spelled = titles.whole_factor(factors), source.multiplier, spelling(source)
    if given is None:
        is_answered = stated == 1
    elif must_agree or given == -1 or given == source.layout.get("multiplier"):
        is_answered = given == 1 or abs(Fraction(given)) == stated or not factors
    else:
        is_answered = True
    if is_answered:
        return None
    words = joined(", ", list(dict.fromkeys(quoted(each.words) for each in factors))[:4])
    own, none = (
        {"multiplier": as_decimal(-stated if given and given < 0 else stated)},
        {"multiplier": as_decimal(Fraction(1))},
    )
    if given is None:
        message = tr(
            "a multiplier is stated: {words}; if the values are still to be multiplied, give {option}, "
            "and if they already are, {none}",
            words=words,
            option=spelled(own),
            none=spelled(none),
        )
        return _unclear(message, Remedy(own, none))
    return MeterError(
        tr(
            "a multiplier is stated: {words}, but {given} is in use; read this site by itself, with {option}",
            words=words,
            given=spelled({"multiplier": given}),
            option=spelled(own),
        )
    )
