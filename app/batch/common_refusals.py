"""Refuses many rows of a table at once, where they are refused for the same cause.

The columns tell the stage of a bill at which each row stops. The interpreter runs that stage for one row,
and is watched: every row that stops there too, and has the same cells as were looked at, has that refusal.
"""

from collections.abc import Iterator, Mapping
from datetime import date
from typing import Any

import attrs
import numpy as np
import polars as pl
from numpy.typing import NDArray

from sadzba.dsl.core import statements as st
from sadzba.dsl.core.program import END, ID, START, TARIFF, Program
from sadzba.dsl.errors import SadzbaError
from sadzba.interpreter.billing import charge_cents, check_period, check_requirements
from sadzba.interpreter.carrying import carried_inputs
from sadzba.interpreter.columns import stages
from sadzba.interpreter.context import read_inputs
from sadzba.interpreter.periods import bill_context
from sadzba.interpreter.scope import Inputs, Scope
from sadzba.readers.sites.parts import BESIDE_INPUTS, FAULT, NOTE, REMARKS, ROW, Site
from sadzba.readers.sites.titles import LISTS

# For fewer rows, sorting them out takes longer than refusing each.
FEWEST_ROWS = 100
_FEWEST_ALIKE = 3
_PLACE = "row place"

Places = NDArray[np.uint32]


def common_refusals(
    program: Program, readings: Mapping[str, str], sites: pl.DataFrame
) -> Iterator[tuple[Places, SadzbaError]]:
    """Each refusal with the places of its rows, among `sites` that the columns have declined."""
    if not _is_plain(sites):
        return
    sites = sites.with_row_index(_PLACE)
    for name in (FAULT, REMARKS, *LISTS):
        if name in sites:
            sites = sites.filter(pl.col(name).is_null())
    if sites.height < FEWEST_ROWS:
        return
    found = stages.stages_of(program, sites.drop(_PLACE, *BESIDE_INPUTS, *LISTS, strict=False), readings)
    # A dash is in no input's name.
    kinds = pl.DataFrame({"-": found.declined_at, **found.cells}).with_row_index("--")
    groups = kinds.group_by(pl.exclude("--")).agg("--").filter(pl.col("--").list.len() >= _FEWEST_ALIKE)
    for at, group in enumerate(groups.drop("--").iter_rows(named=True)):
        stage = group.pop("-")
        # Across a change of price, the interpreter checks more days than the columns have.
        if stage == stages.UNKNOWN or (stage >= stages.FIRST_RULE and program.price_changes):
            continue
        unreadable = {name for name, cell in group.items() if cell == stages.UNREADABLE}
        yield from _Stage(program, readings, stage, unreadable).refusals(sites[groups["--"][at]])


def _is_plain(sites: pl.DataFrame) -> bool:
    """Whether each row is a bill by itself, and its cells can be compared."""
    if NOTE in sites or not {TARIFF, START, END} <= set(sites.columns):
        return False
    if ID in sites and not (sites[ID].dtype == pl.String or sites[ID].dtype.is_integer()):
        return False
    return not any(x.dtype.is_nested() or x.dtype == pl.Object for x in sites if x.name not in LISTS)


class _Watched(Mapping[str, Any]):
    """Inputs that note which of their values are asked for."""

    def __init__(self, inputs: Inputs, asked: set[str]) -> None:
        self._inputs, self._asked = inputs, asked

    def __getitem__(self, name: str) -> Any:
        self._asked.add(name)
        return self._inputs[name]

    def __contains__(self, name: object) -> bool:
        return name in self._inputs

    def __iter__(self) -> Iterator[str]:
        return iter(self._inputs)

    def __len__(self) -> int:
        return len(self._inputs)


@attrs.frozen
class _Stage:
    """One stage of a bill, for rows that have the same cells given, absent and `unreadable`."""

    program: Program
    readings: Mapping[str, str]
    stage: int
    unreadable: set[str]

    def refusals(self, rows: pl.DataFrame) -> Iterator[tuple[Places, SadzbaError]]:
        """The rows are split by the cells that the stage looks at, until it looks at no further one."""
        pending: list[tuple[pl.DataFrame, set[str]]] = [(rows, set())]
        while pending:
            alike, shared = pending.pop()
            cells = {name: cell for name, cell in alike.row(0, named=True).items() if name != _PLACE}
            context = Site(cells[ROW], cells).context
            error, asked = self._run(context)
            names = self._with_partners(asked).intersection(alike.columns)
            if error and not names <= shared:
                names |= shared
                common = alike.filter(pl.len().over(list(names)) >= _FEWEST_ALIKE)
                pending += [(part, names) for part in common.partition_by(list(names))]
            elif error and self._is_the_refusal(error, context):
                yield alike[_PLACE].to_numpy(), error

    def _run(self, context: dict[str, Any]) -> tuple[SadzbaError | None, set[str]]:
        """The stage's refusal if it has one, and the inputs whose values it has looked at."""
        asked = set(self.unreadable)
        try:
            if self.stage == stages.CELLS:
                names = self._with_partners(asked)
                read_inputs(self.program, {name: cell for name, cell in context.items() if name in names})
            else:
                self._check(read_inputs(self.program, context), asked)
        except SadzbaError as error:
            return error, asked
        return None, asked

    def _check(self, given: Inputs, asked: set[str]) -> None:
        if self.stage >= stages.FIRST_RULE:
            self._check_rule(given, asked)
            return
        scope = Scope(self.program, _Watched(given, asked), self.readings)
        if self.stage == stages.PERIOD:
            check_period(scope, any_date=True)
        elif self.stage == stages.TARIFF_NAMED:
            scope.value(TARIFF)
        # The refusal of one day does not depend on the other, so that is not looked at.
        elif self.stage == stages.FIRST_DAY:
            check_period(scope.with_inputs({START: scope.value(START), END: date.max}))
        else:
            check_period(scope.with_inputs({START: self.program.header.valid_from, END: scope.value(END)}))

    def _check_rule(self, given: Inputs, asked: set[str]) -> None:
        inputs = _Watched({**carried_inputs(self.program, _Watched(given, asked), []), **given}, asked)
        rule = stages.rules_of(self.program)[self.stage - stages.FIRST_RULE]
        if isinstance(rule, st.Requirement):
            check_requirements(Scope(attrs.evolve(self.program, requirements=(rule,)), inputs, self.readings))
        else:
            charge_cents(Scope(self.program, inputs, self.readings), rule)

    def _with_partners(self, names: set[str]) -> set[str]:
        """One cell can hold two inputs, as `3x25 A` does."""
        pairs = ({name, x.written_after.name} for name, x in self.program.inputs.items() if x.written_after)
        return names.union(*(pair for pair in pairs if pair & names))

    def _is_the_refusal(self, error: SadzbaError, context: dict[str, Any]) -> bool:
        """Whether the whole bill is refused in just this way."""
        try:
            bill_context(self.program, context, self.readings)
        except SadzbaError as whole:
            return whole.to_dict() == error.to_dict()
        return False
