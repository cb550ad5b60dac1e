"""Checks that a table's rows fit its keys, with no hole and no overlap."""

import itertools
import math
from collections.abc import Sequence
from fractions import Fraction

import attrs

from sadzba.dsl.checker.grids import KeyWord
from sadzba.dsl.checker.report import Report
from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core.program import TARIFF
from sadzba.dsl.core.types import Choice, Plain, Type, describe
from sadzba.dsl.errors import Mistake, Position, joined, tr
from sadzba.dsl.units import Unit
from sadzba.dsl.writing.formatting import format_keys, format_match, plain_value

_FLAGS: dict[str, ex.Match] = {"yes": True, "no": False}


def check_table(table: ex.Table, arguments: Sequence[ex.Expr], at: Position, report: Report) -> ex.Table:
    """The table with its key cells read as the keys' types ask."""
    errors_before = len(report.errors)
    keys = table.keys
    for key, argument in zip(keys, arguments, strict=True):
        _check_key(key, argument)
    types = [argument.type for argument in arguments if argument.type]
    cells = []
    for cell in table.cells:
        with report.attempt():
            matches = (_typed_match(*each, report) for each in zip(cell.matches, keys, types, strict=True))
            cells.append(attrs.evolve(cell, matches=tuple(matches)))
    table = ex.Table(table.name, keys, tuple(cells))
    if cells and len(report.errors) == errors_before:
        _Coverage(table, types, at, report).check(cells, 0)
    return table


def _check_key(key: ex.Key, argument: ex.Expr) -> None:
    type_ = argument.type
    assert type_ is not None
    if not (isinstance(type_, Unit | Choice) or type_ is Plain.FLAG):
        fix = tr("look up by a choice, a flag or a quantity")
        raise Mistake(
            argument.position,
            tr("`{name}` is {type}, which cannot be a key", name=key.name, type=describe(type_)),
            fix,
        )
    if isinstance(type_, Unit) and not (key.unit and key.unit.measures(type_)):
        message = tr("the ranges of `{name}` need its unit", name=key.name)
        raise Mistake(
            argument.position,
            message,
            tr("write: by {name} in {unit}", name=key.name, unit=str(type_) or "ratio"),
        )
    if key.unit and not isinstance(type_, Unit):
        raise Mistake(
            argument.position,
            tr("`{name}` is not a quantity", name=key.name),
            tr("remove its unit and its rounding"),
        )


def _typed_match(match: ex.Match, key: ex.Key, type_: Type, report: Report) -> ex.Match:
    if not isinstance(match, KeyWord):
        return match
    words = type_.words if isinstance(type_, Choice) else tuple(_FLAGS)
    if match not in words:
        fix = tr("use one of {words}", words=", ".join(words))
        raise report.unknown(match.position, match, tr("a value of `{name}`", name=key.name), words, fix)
    return str(match) if isinstance(type_, Choice) else _FLAGS[match]


@attrs.frozen
class _Coverage:
    table: ex.Table
    types: Sequence[Type]
    at: Position
    report: Report

    def check(self, cells: Sequence[ex.Cell], column: int) -> None:
        """Checks cells that agree in all the keys before `column`."""
        if column == len(self.table.keys):
            if len(cells) > 1:
                self._overlap(cells[0], cells[1])
            return
        groups: dict[ex.Match, list[ex.Cell]] = {}
        for cell in cells:
            groups.setdefault(cell.matches[column], []).append(cell)
        if None in groups:
            if len(groups) > 1:
                self._overlap(
                    groups[None][0], next(each[0] for match, each in groups.items() if match is not None)
                )
        elif self.table.keys[column].unit:
            self._check_ranges(groups, column)
        # A tariff needs a row only if its bill reaches the table, which is checked for each tariff later.
        elif self.table.keys[column].name != TARIFF:
            type_ = self.types[column]
            for match in type_.words if isinstance(type_, Choice) else _FLAGS.values():
                if match not in groups:
                    self._hole(cells[0], column, format_match(match, None), self.at)
        for group in groups.values():
            self.check(group, column + 1)

    def _check_ranges(self, groups: dict[ex.Match, list[ex.Cell]], column: int) -> None:
        key = self.table.keys[column]
        ranges = sorted(
            (
                (_on_steps(match, key.step), cells[0])
                for match, cells in groups.items()
                if isinstance(match, ex.Interval)
            ),
            key=lambda item: (item[0].low is not None, item[0].low, not item[0].low_included),
        )

        def shown(end: Fraction) -> object:
            return plain_value(end, key.unit)

        first, cell = ranges[0]
        if first.low is not None and first.low >= 0 and Fraction(0) not in first:
            self._hole(
                cell, column, tr("below {high}", high=shown(first.low)) if first.low else "0", cell.position
            )
        for (one, earlier), (other, cell) in itertools.pairwise(ranges):
            if (
                one.high is None
                or other.low is None
                or other.low < one.high
                or (other.low == one.high and one.high_included and other.low_included)
            ):
                self._overlap(earlier, cell)
            elif other.low > one.high or not (one.high_included or other.low_included):
                self._hole(
                    cell,
                    column,
                    tr("from {low} to {high}", low=shown(one.high), high=shown(other.low)),
                    cell.position,
                )
        if all(interval.high is not None for interval, _ in ranges):
            last, cell = ranges[-1]
            self._hole(cell, column, tr("from {low} up", low=shown(last.high or Fraction(0))), cell.position)

    def _hole(self, cell: ex.Cell, column: int, missing: str, at: Position) -> None:
        key = self.table.keys[column]
        where = joined(" ", [key.name, missing])
        if column:
            where = joined(", ", [format_keys(self.table.keys, cell.matches[:column]), where])
        fix = tr("add it, with - where the decision has no value")
        if key.unit and not key.step and not key.tiers:
            fix = joined("; ", [fix, tr("or close small gaps with: by {key} rounded to 0.001", key=key.name)])
        message = tr("the table `{name}` has a hole: nothing for {keys}", name=self.table.name, keys=where)
        self.report.add(at, message, fix)

    def _overlap(self, one: ex.Cell, other: ex.Cell) -> None:
        where = format_keys(self.table.keys, other.matches)
        message = tr(
            "the table `{name}` overlaps: {keys} is also covered at {place}",
            name=self.table.name,
            keys=where,
            place=one.position,
        )
        fix = tr("make each case fall in one cell")
        if one.position.file != other.position.file:
            fix = joined("; ", [fix, tr("in an amendment, start the table with `replace`")])
        self.report.add(other.position, message, fix)


def _on_steps(interval: ex.Interval, step: Fraction | None) -> ex.Interval:
    """From the first multiple of the step in the interval, up to the first one beyond it."""
    if step is None:
        return interval
    low, high = interval.low, interval.high
    if low is not None:
        low = _multiple_from(low, step) if interval.low_included else _multiple_above(low, step)
    if high is not None:
        high = _multiple_above(high, step) if interval.high_included else _multiple_from(high, step)
    return ex.Interval(low, high, high_included=False)


def _multiple_from(value: Fraction, step: Fraction) -> Fraction:
    return math.ceil(value / step) * step


def _multiple_above(value: Fraction, step: Fraction) -> Fraction:
    return (math.floor(value / step) + 1) * step
