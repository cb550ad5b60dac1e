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
from sadzba.interpreter.columns.cells import read_cells, read_texts, with_values_parted
from sadzba.interpreter.columns.frames import block_of, days_of, rows_by_tariff
from sadzba.interpreter.columns.masks import Mask
from sadzba.interpreter.columns.numbers import Array
from sadzba.interpreter.columns.plans import plan_for
from sadzba.interpreter.columns.pricing import Pricing

# A bill's stages: the cells are read; the period's days are there and in order; so is the tariff; the first
# and the last day are within the validity. The requirements and the charges then count from `FIRST_RULE`.
UNKNOWN, CELLS, PERIOD, TARIFF_NAMED, FIRST_DAY, LAST_DAY, FIRST_RULE = range(7)
GIVEN, ABSENT, UNREADABLE = range(3)


class Stages(NamedTuple):
    # For each row, the first stage that the columns decline. It has passed all before that one.
    declined_at: Array
    # For each input that has a column, what each row's cell is: `GIVEN`, `ABSENT` or `UNREADABLE`.
    cells: dict[str, Array]


def rules_of(program: Program) -> list[st.Requirement | st.Rule]:
    return [*program.requirements, *program.charges.values()]


def stages_of(program: Program, sites: pl.DataFrame, readings: Mapping[str, str]) -> Stages:
    """`sites` has rows, and columns for the tariff and the period."""
    sites, size = with_values_parted(program, sites), sites.height
    inputs, cells = {}, {}
    for column in sites.drop(ID, strict=False):
        inputs[column.name], unreadable = read_cells(program.inputs[column.name], column)
        cells[column.name] = np.full(size, GIVEN, np.uint8)
        cells[column.name][np.broadcast_to(inputs[column.name].refused, size)] = ABSENT
        cells[column.name][np.broadcast_to(unreadable, size)] = UNREADABLE

    stages = np.full(size, UNKNOWN)
    for tariff, places in rows_by_tariff(inputs.pop(TARIFF)):
        with suppress(FloatingPointError, OverflowError, RecursionError), np.errstate(all="raise"):
            plan = plan_for(program, (*readings.items(), (TARIFF, tariff)), frozenset(sites.columns), False)
            if ID not in plan.reads:
                pricing = _Staged(block_of(plan, inputs, places, size), program)
                pricing.run()
                stages[slice(None) if places is None else places] = pricing.stages
    # The later stages first, so that an earlier one has the last word.
    start, end = days_of(program, sites, START), days_of(program, sites, END)
    first, last = program.header.valid_from.toordinal(), (program.header.valid_to or date.max).toordinal()
    stages[end > last] = LAST_DAY
    stages[(start < first) | (start > last)] = FIRST_DAY
    stages[cells[TARIFF] != GIVEN] = TARIFF_NAMED
    stages[(cells[START] != GIVEN) | (cells[END] != GIVEN) | (end < start)] = PERIOD
    for each in cells.values():
        stages[each == UNREADABLE] = CELLS
    if ID in sites:
        _, odd = read_texts(program.inputs[ID], sites[ID])
        stages[np.broadcast_to(odd, size)] = UNKNOWN
        cells[ID] = np.where(sites[ID].is_null().to_numpy(), ABSENT, GIVEN)
    return Stages(stages, cells)


class _Staged(Pricing):
    """Keeps the stage at which each row is first declined."""

    def __init__(self, block: Block, program: Program) -> None:
        super().__init__(block, "en")
        self.stages = np.full(block.size, UNKNOWN)
        self._stage = PERIOD
        self._program = program

    def _decline(self, rows: Mask) -> None:
        if rows is not False:
            self.stages[np.broadcast_to(rows, len(self.stages)) & (self.stages == UNKNOWN)] = self._stage

    def _require(self, requirement: st.Requirement) -> None:
        self._stage = self._stage_of(requirement)
        super()._require(requirement)

    def _cents(self, charge: st.Rule) -> Array:
        self._stage = self._stage_of(charge)
        return super()._cents(charge)

    def _note(self, note: st.Note) -> None:
        """A row that gets this far stays `UNKNOWN`."""

    def _stage_of(self, specialised: st.Requirement | st.Rule) -> int:
        """In doubt an earlier one, since it is then still true that a row has passed all before it."""
        wanted = type(specialised), specialised.name, specialised.position
        for stage, rule in enumerate(rules_of(self._program), FIRST_RULE):
            if (type(rule), rule.name, rule.position) == wanted:
                return stage
        return self._stage
