"""Tells, for rows that the columns decline, how far a bill of each one gets."""

from collections.abc import Mapping
from contextlib import suppress
from datetime import date
from typing import NamedTuple

import numpy as np
import polars as pl

from sadzba.dsl.core import statements as st
from sadzba.dsl.core.program import END, ID, START, TARIFF, Program
from sadzba.interpreter.columns.block import Block
from sadzba.interpreter.columns.cells import read_cells, read_texts
from sadzba.interpreter.columns.frames import block_of, days_of, rows_by_tariff
from sadzba.interpreter.columns.lacking import lacking_alike
from sadzba.interpreter.columns.masks import Mask, Rows, any_of, both, collapsed, negated, rows_of
from sadzba.interpreter.columns.numbers import Array
from sadzba.interpreter.columns.plans import plan_for
from sadzba.interpreter.columns.pricing import Pricing
from sadzba.interpreter.columns.vectors import Vector
from sadzba.interpreter.columns.wording import shown_at

# A bill's stages: the cells are read; the period's days are there and in order; so is the tariff; the first
# and the last day are within the validity. The requirements and the charges then count from `FIRST_RULE`.
UNKNOWN, CELLS, PERIOD, TARIFF_NAMED, FIRST_DAY, LAST_DAY, FIRST_RULE = range(7)
GIVEN, ABSENT, UNREADABLE = range(3)


class Broken(NamedTuple):
    """Rows that are sure to fail one requirement, in their order."""

    stage: int
    rows: Rows
    # Each value that its message quotes, as it is written for each of these rows.
    shown: dict[str, pl.Series]


class Stages(NamedTuple):
    # For each row, the first stage that the columns decline. It has passed all before that one.
    declined_at: Array
    # For each input that has a column, what each row's cell is: `GIVEN`, `ABSENT` or `UNREADABLE`.
    cells: dict[str, Array]
    broken: list[Broken]
    # Groups of rows, in each of which a line lacks the same input.
    lacking: list[Rows]


def rules_of(program: Program) -> list[st.Requirement | st.Rule]:
    return [*program.requirements, *program.charges.values()]


def stages_of(program: Program, sites: pl.DataFrame, readings: Mapping[str, str], lang: str) -> Stages:
    """`sites` has rows, and columns for the tariff and the period. Its values are parted already."""
    size = sites.height
    inputs, cells = {}, {}
    for column in sites.drop(ID, strict=False):
        inputs[column.name], unreadable = read_cells(program.inputs[column.name], column)
        cells[column.name] = np.full(size, GIVEN, np.uint8)
        cells[column.name][np.broadcast_to(inputs[column.name].refused, size)] = ABSENT
        cells[column.name][np.broadcast_to(unreadable, size)] = UNREADABLE

    # The later stages first, so that an earlier one has the last word.
    stages = np.full(size, UNKNOWN)
    start, end = days_of(program, sites, START), days_of(program, sites, END)
    first, last = program.header.valid_from.toordinal(), (program.header.valid_to or date.max).toordinal()
    stages[end > last] = LAST_DAY
    stages[(start < first) | (start > last)] = FIRST_DAY
    stages[cells[TARIFF] != GIVEN] = TARIFF_NAMED
    stages[(cells[START] != GIVEN) | (cells[END] != GIVEN) | (end < start)] = PERIOD
    for each in cells.values():
        stages[each == UNREADABLE] = CELLS
    # Across a change of price, the interpreter checks more days than the columns have.
    goes_on = (stages == UNKNOWN) & (not program.price_changes)
    if ID in sites:
        is_odd = np.broadcast_to(read_texts(program.inputs[ID], sites[ID])[1], size)
        stages[is_odd], goes_on[is_odd] = UNKNOWN, False
        cells[ID] = np.where(sites[ID].is_null().to_numpy(), ABSENT, GIVEN).astype(np.uint8)

    broken, lacking = [], []
    tariffs = inputs.pop(TARIFF)
    for tariff, places in rows_by_tariff(Vector(tariffs.values, collapsed(~goes_on))):
        rows = np.arange(size) if places is None else places
        with suppress(FloatingPointError, OverflowError, RecursionError), np.errstate(all="raise"):
            plan = plan_for(program, (*readings.items(), (TARIFF, tariff)), frozenset(sites.columns), False)
            if ID not in plan.reads:
                pricing = _Staged(block_of(plan, inputs, places, size), program, lang)
                pricing.run()
                stages[rows] = pricing.stages
                broken += [each._replace(rows=rows[each.rows]) for each in pricing.broken]
                lacking += [rows[each] for each in pricing.lacking]
    return Stages(stages, cells, broken, lacking)


class _Staged(Pricing):
    """Keeps the stage at which each row is first declined."""

    def __init__(self, block: Block, program: Program, lang: str) -> None:
        super().__init__(block, lang)
        self.broken: list[Broken] = []
        self.lacking: list[Rows] = []
        self.stages = np.full(block.size, UNKNOWN)
        self._stage = PERIOD
        self._program = program

    def _decline(self, rows: Mask) -> None:
        if rows is not False:
            self.stages[np.broadcast_to(rows, len(self.stages)) & (self.stages == UNKNOWN)] = self._stage

    def _require(self, requirement: st.Requirement) -> None:
        self._stage = self._stage_of(requirement)
        has_passed = self.stages == UNKNOWN
        super()._require(requirement)
        stops_here = collapsed(has_passed & (self.stages != UNKNOWN))
        if stops_here is not False and len(self._stages_like(requirement)) == 1:
            self._quote(requirement, stops_here)

    def _quote(self, requirement: st.Requirement, stopped: Mask) -> None:
        """Of the stopped rows, those are sure to fail in which all could be evaluated."""
        block, message = self._block, requirement.message
        values = {each.name: self._value(each.name) for each in message.values}
        evaluated = [
            block.passes(requirement.guards),
            block.evaluate(requirement.condition),
            *values.values(),
        ]
        is_sure = both(stopped, negated(any_of(each.refused for each in evaluated)))
        if is_sure is False or not len(rows := rows_of(is_sure, block.size)):
            return
        lang = self._lang if message.text.slovak else "en"
        shown = {
            x.name: shown_at(values[x.name].values, block.size, rows, x.type, lang) for x in message.values
        }
        self.broken.append(Broken(self._stage, rows, shown))

    def _cents(self, charge: st.Rule) -> Array:
        self._stage = self._stage_of(charge)
        has_passed = self.stages == UNKNOWN
        cents = super()._cents(charge)
        stops_here = collapsed(has_passed & (self.stages != UNKNOWN))
        if stops_here is not False and not self._looks_back(charge):
            self.lacking += lacking_alike(self._block, charge, stops_here)
        return cents

    def _looks_back(self, charge: st.Rule) -> bool:
        """The lack of such an input is worded by each row's own days."""
        looked_back = {each.input.name for each in self._program.carries if each.look_back}
        return not looked_back.isdisjoint(self._block.plan.program.closure(charge.expressions()))

    def _note(self, note: st.Note) -> None:
        """A row that gets this far stays `UNKNOWN`."""

    def _stage_of(self, specialised: st.Requirement | st.Rule) -> int:
        """In doubt an earlier one, since it is then still true that a row has passed all before it."""
        return min(self._stages_like(specialised), default=self._stage)

    def _stages_like(self, specialised: st.Requirement | st.Rule) -> list[int]:
        wanted = type(specialised), specialised.name, specialised.position
        rules = enumerate(rules_of(self._program), FIRST_RULE)
        return [stage for stage, rule in rules if (type(rule), rule.name, rule.position) == wanted]
