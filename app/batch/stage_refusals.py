"""The refusals of one version of a decision, for many rows at once.

The columns tell the stage of a bill at which each row stops. The interpreter runs that stage for one row, and
is watched: every row that stops there too, and has the same cells as were looked at, has that refusal.
A figure that a refusal only quotes is left open in it, and then filled in for each row.
"""

import re
from collections import ChainMap, defaultdict
from collections.abc import Callable, Iterator, Mapping
from datetime import date
from functools import partial
from typing import Any, NamedTuple

import attrs
import numpy as np
import polars as pl

from sadzba.batch.causes import CAUSE, PLACE, Answers, Cause, cause_of, placed
from sadzba.dsl.core import statements as st
from sadzba.dsl.core.program import END, START, TARIFF, Program
from sadzba.dsl.errors import SadzbaError
from sadzba.dsl.units import Unit
from sadzba.interpreter.billing import charge_cents, check_period, check_requirements, failed_requirement
from sadzba.interpreter.carrying import carried_inputs
from sadzba.interpreter.columns import stages
from sadzba.interpreter.columns.cells import negative_cells, with_values_parted
from sadzba.interpreter.columns.masks import Rows
from sadzba.interpreter.context import read_inputs, read_value
from sadzba.interpreter.periods import bill_context
from sadzba.interpreter.scope import Inputs, MissingInput, Scope
from sadzba.readers.sites.parts import context_of

# Stands for any negative figure while its refusal is worded.
_NEGATIVE = "-1"


class _Looks(NamedTuple):
    """The inputs whose values were looked at, and those of which it was asked whether they are given."""

    read: frozenset[str] = frozenset()
    tested: frozenset[str] = frozenset()


class StageRefusals:
    def __init__(self, program: Program, readings: Mapping[str, str], lang: str) -> None:
        self._program, self._readings, self._lang = program, readings, lang
        self._answers = Answers()
        self._confirmed: set[tuple[int, _Looks]] = set()

    def of(self, sites: pl.DataFrame, places: Rows) -> Iterator[pl.DataFrame]:
        """The causes of as many as can be told of these rows, which the columns have declined.

        `sites` has no other columns than inputs. Its rows are at `places`, by which the causes go.
        """
        parted = with_values_parted(self._program, sites)
        found = stages.stages_of(self._program, parted, self._readings, self._lang)
        rows, declined_at = _Rows(sites, parted, found.cells), found.declined_at.copy()
        causes: list[pl.DataFrame] = []
        for broken in found.broken:
            declined_at[broken.rows] = stages.UNKNOWN
            causes += self._of_requirement(rows, broken)
        for alike in found.lacking:
            if isinstance(error := self._of_row(rows, int(alike[0])), MissingInput):
                declined_at[alike] = stages.UNKNOWN
                causes.append(placed(alike, [cause_of(error, self._lang)], np.zeros_like(alike)))
        for stage in np.flatnonzero(np.bincount(declined_at)).tolist():
            stopped = np.flatnonzero(declined_at == stage)
            if stage == stages.CELLS:
                causes.append(self._of_cells(rows, stopped))
            elif stage != stages.UNKNOWN:
                causes += self._of_stage(rows, stopped, stage)
        return (each.with_columns(pl.Series(PLACE, places[each[PLACE].to_numpy()])) for each in causes)

    def _of_cells(self, rows: "_Rows", stopped: Rows) -> pl.DataFrame:
        """Only the cells that cannot be read have a part in the refusal."""
        unreadable = {name: each[stopped] == stages.UNREADABLE for name, each in rows.states.items()}
        for name, declared in self._program.inputs.items():
            # One cell can hold two inputs, as `3x25 A` does.
            if declared.written_after and {name, declared.written_after.name} <= unreadable.keys():
                either = unreadable[name] | unreadable[declared.written_after.name]
                unreadable[name] = unreadable[declared.written_after.name] = either
        # The key `-energy` says that `energy` is negative, so that all such figures share one refusal.
        keys, negatives = {}, {}
        for name in [name for name in rows.sites.columns if unreadable[name].any()]:
            cells, is_shown = rows.sites[name].gather(stopped), unreadable[name]
            if self._has_plain_negatives(name) and (is_negative := negative_cells(cells)).any():
                keys[f"-{name}"], is_shown = pl.Series(is_negative), is_shown & ~is_negative
                negatives[name] = cells.cast(pl.String).str.replace_many(["\u00a0", "\u202f"], [" "])
            keys[name] = pl.select(pl.when(pl.Series(is_shown)).then(cells)).to_series()
        answers, codes = self._answers.for_rows(stages.CELLS, pl.DataFrame(keys), self._read_cells)
        causes = placed(stopped, answers, codes, keep_all=True)
        for name, figures in negatives.items():
            # Each cell's refusal is a line, which starts with its input and its text.
            start = f"\n`{name}`: `"
            own = pl.lit(start + figures + "`")
            lines = ("\n" + pl.col(CAUSE)).str.replace(f"{start}{_NEGATIVE}`", own, literal=True)
            quoting = pl.when(keys[f"-{name}"]).then(lines.str.slice(1)).otherwise(CAUSE)
            causes = causes.with_columns(quoting.alias(CAUSE))
        return causes.drop_nulls(CAUSE)

    def _has_plain_negatives(self, name: str) -> bool:
        """Whether it is a quantity that no other input's refusal can quote."""
        inputs = self._program.inputs
        is_first = any(each.written_after and each.written_after.name == name for each in inputs.values())
        return isinstance(inputs[name].type, Unit) and not is_first

    def _read_cells(self, cells: dict[str, Any], _: int) -> Cause | None:
        context = {
            name: _NEGATIVE if cells.get(f"-{name}") else cell
            for name, cell in cells.items()
            if name in self._program.inputs
        }
        error = _refusal(lambda: read_inputs(self._program, context))
        return cause_of(error, self._lang) if error else None

    def _of_requirement(self, rows: "_Rows", broken: stages.Broken) -> Iterator[pl.DataFrame]:
        for causes in self._of_stage(rows, broken.rows, broken.stage, is_broken=True):
            for (text,), alike in causes.group_by(CAUSE):
                among = broken.rows.searchsorted(alike[PLACE].to_numpy())
                # Plain text and the names in braces alternate.
                parts = [
                    broken.shown[part].gather(among) if at % 2 else pl.lit(part)
                    for at, part in enumerate(re.split(r"\{(\w+)\}", text))
                ]
                yield alike.with_columns(pl.concat_str(parts).alias(CAUSE))

    def _of_stage(
        self, rows: "_Rows", stopped: Rows, stage: int, is_broken: bool = False
    ) -> Iterator[pl.DataFrame]:
        """The rows are split by the cells that the stage looks at, until it looks at no further one."""
        pending = {_Looks(): [stopped]}
        while pending:
            looks = min(pending, key=lambda each: len(each.read) + len(each.tested))
            alike = np.concatenate(pending.pop(looks))
            ask = partial(self._answer, rows, alike, stage, is_broken, looks)
            answers, codes = self._answers.for_rows((stage, is_broken, looks), rows.keys(alike, looks), ask)
            further = defaultdict(list)
            for code, answer in enumerate(answers):
                if isinstance(answer, _Looks):
                    further[answer].append(code)
            for wider, own_codes in further.items():
                pending.setdefault(wider, []).append(alike[np.isin(codes, own_codes, kind="table")])
            if any(isinstance(each, Cause) for each in answers):
                yield placed(alike, answers, codes)

    def _answer(
        self,
        rows: "_Rows",
        alike: Rows,
        stage: int,
        is_broken: bool,
        looks: _Looks,
        key: dict[str, Any],
        at: int,
    ) -> Cause | _Looks | None:
        """The refusal of the rows with this key, or what else must be looked at to tell it."""
        row = int(alike[at])
        inputs = _Watched(self._program, rows, row, key)
        error = _refusal(lambda: self._run(stage, is_broken, inputs))
        wider = _Looks(looks.read | inputs.read, looks.tested | inputs.tested)
        if wider != looks:
            return wider
        if error and ((stage, looks) in self._confirmed or self._stops_there(rows, row, stage)):
            self._confirmed.add((stage, looks))
            return cause_of(error, self._lang)
        return None

    def _stops_there(self, rows: "_Rows", row: int, stage: int) -> bool:
        """Whether the row's whole bill is refused just as this stage of it is."""
        context = context_of(rows.sites.row(row, named=True))
        whole = self._of_row(rows, row)
        own = _refusal(lambda: self._run(stage, False, read_inputs(self._program, context)))
        return whole is not None and own is not None and whole.to_dict() == own.to_dict()

    def _of_row(self, rows: "_Rows", row: int) -> SadzbaError | None:
        context = context_of(rows.sites.row(row, named=True))
        return _refusal(lambda: bill_context(self._program, context, self._readings))

    def _run(self, stage: int, is_broken: bool, given: Inputs) -> None:
        program = self._program
        if stage < stages.FIRST_RULE:
            _check_period(stage, Scope(program, given, self._readings))
            return
        inputs: Inputs = ChainMap(given, carried_inputs(program, given, []))  # type: ignore[arg-type]
        rule = stages.rules_of(program)[stage - stages.FIRST_RULE]
        if isinstance(rule, st.Rule):
            charge_cents(Scope(program, inputs, self._readings), rule)
        elif is_broken:
            raise failed_requirement(Scope(program, inputs, self._readings), rule, rule.message.text)
        else:
            check_requirements(Scope(attrs.evolve(program, requirements=(rule,)), inputs, self._readings))


def _check_period(stage: int, scope: Scope) -> None:
    if stage == stages.PERIOD:
        check_period(scope, any_date=True)
    elif stage == stages.TARIFF_NAMED:
        scope.value(TARIFF)
    # The refusal of one day does not depend on the other, so that is not looked at.
    elif stage == stages.FIRST_DAY:
        check_period(scope.with_inputs({START: scope.value(START), END: date.max}))
    else:
        check_period(scope.with_inputs({START: scope.program.header.valid_from, END: scope.value(END)}))


def _refusal(work: Callable[[], object]) -> SadzbaError | None:
    try:
        work()
    except SadzbaError as error:
        return error
    return None


@attrs.frozen
class _Rows:
    sites: pl.DataFrame
    # With each input in its own column.
    parted: pl.DataFrame
    # Whether each of those cells is given, absent or unreadable.
    states: Mapping[str, Any]

    def keys(self, rows: Rows, looks: _Looks) -> pl.DataFrame:
        """What these rows show of what was looked at. No input's name starts with a question mark."""
        cells = {name: self.parted[name].gather(rows) for name in sorted(looks.read) if name in self.parted}
        absent = np.full(len(rows), stages.ABSENT, np.uint8)
        states = {f"?{x}": self.states[x][rows] if x in self.states else absent for x in sorted(looks.tested)}
        # The column `?` gives the frame its rows while nothing has been looked at.
        return pl.DataFrame({"?": absent, **cells, **states})


class _Watched(Mapping[str, Any]):
    """The inputs of a row, which note what is asked of them. `key` has some of its cells at hand."""

    def __init__(self, program: Program, rows: _Rows, row: int, key: Mapping[str, Any]) -> None:
        self._program, self._rows, self._row, self._key = program, rows, row, key
        self.read: set[str] = set()
        self.tested: set[str] = set()

    def __getitem__(self, name: str) -> Any:
        if name not in self:
            raise KeyError(name)
        self.read.add(name)
        cell = self._key[name] if name in self._key else self._rows.parted[name][self._row]
        return read_value(self._program.inputs[name], cell)

    def __contains__(self, name: Any) -> bool:
        # Noted also where it has no column, since another part of the table may have one.
        self.tested.add(name)
        return name in self._rows.states and self._rows.states[name][self._row] == stages.GIVEN

    def __iter__(self) -> Iterator[str]:
        return (name for name in self._program.inputs if name in self)

    def __len__(self) -> int:
        return sum(1 for _ in self)
