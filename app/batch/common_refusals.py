"""Refuses many rows of a table at once, each in the very words in which it would be refused alone."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import polars as pl

from sadzba.batch.causes import CAUSES, Answers, Cause, cause_of, placed
from sadzba.batch.stage_refusals import StageRefusals
from sadzba.dsl.core.program import END, ID, START, TARIFF
from sadzba.dsl.errors import SadzbaError
from sadzba.engine import Engine
from sadzba.interpreter.columns.cells import read_texts
from sadzba.interpreter.columns.frames import days_of
from sadzba.interpreter.columns.masks import Rows
from sadzba.interpreter.validity import faults_of
from sadzba.readers.sites.parts import FAULT, FAULTY_INPUT, NOTE, REMARKS, context_of
from sadzba.readers.sites.titles import LISTS

# For fewer rows, sorting them out takes longer than refusing each.
FEWEST_ROWS = 100


class CommonRefusals:
    def __init__(self, engine: Engine, readings: Sequence[Mapping[str, str]], lang: str) -> None:
        """`readings` are those of each of the engine's versions."""
        self._engine, self._lang = engine, lang
        pairs = zip(engine.spans, readings, strict=True)
        self._versions = [StageRefusals(span.program, chosen, lang) for span, chosen in pairs]
        self._answers = Answers()

    def of(self, sites: pl.DataFrame) -> pl.DataFrame:
        """A frame of `CAUSES`, in no order, for as many as can be told of rows that the columns decline."""
        if sites.height < FEWEST_ROWS or not _is_plain(sites):
            return CAUSES.to_frame()
        return pl.concat([CAUSES.to_frame(), *self._causes(sites)])

    def _causes(self, sites: pl.DataFrame) -> Iterator[pl.DataFrame]:
        is_single = np.ones(sites.height, np.bool_)
        for name in {FAULT, REMARKS, *LISTS}.intersection(sites.columns):
            is_single &= sites[name].is_null().to_numpy()
        if FAULT in sites:
            broken = np.flatnonzero(sites[FAULT].is_not_null().to_numpy())
            yield from self._by_cells(sites, broken, [FAULT, FAULTY_INPUT])
        if not self._engine.is_operator:
            yield from self._of_version(0, sites, np.flatnonzero(is_single))
            return
        # An operator first chooses the version by the days, and words those refusals by all its versions.
        program = self._engine.program
        if ID in sites:
            is_single &= ~np.broadcast_to(read_texts(program.inputs[ID], sites[ID])[1], sites.height)
        for version, rows in enumerate(rows_by_version(self._engine, sites)):
            rows = rows[is_single[rows]]
            is_single[rows] = False
            yield from self._of_version(version, sites, rows)
        yield from self._by_cells(
            sites, np.flatnonzero(is_single), [x for x in sites.columns if x in (START, END)]
        )

    def _of_version(self, version: int, sites: pl.DataFrame, rows: Rows) -> Iterator[pl.DataFrame]:
        if len(rows):
            known = self._engine.spans[version].program.inputs
            inputs = sites.select(name for name in sites.columns if name in known)
            yield from self._versions[version].of(inputs if len(rows) == sites.height else inputs[rows], rows)

    def _by_cells(self, sites: pl.DataFrame, rows: Rows, names: list[str]) -> Iterator[pl.DataFrame]:
        """For the rows that are refused for these cells alone, before any version is chosen."""
        if len(rows):
            keys = sites.select(name for name in names if name in sites)[rows]
            yield placed(rows, *self._answers.for_rows(None, keys, self._choose_version))

    def _choose_version(self, cells: dict[str, Any], _: int) -> Cause | None:
        try:
            self._engine.versions(context_of(cells))
        except SadzbaError as error:
            return cause_of(error, self._lang)
        return None


def rows_by_version(engine: Engine, sites: pl.DataFrame) -> Iterator[Rows]:
    """For each version, the rows whose periods lie wholly in its days, and in those of no other."""
    start, end = (days_of(engine.program, sites, name) for name in (START, END))
    is_clear = (start > 0) & (start <= end)
    for fault in faults_of(engine.spans):
        is_clear &= (start > fault.last.toordinal()) | (end < fault.first.toordinal())
    for span in engine.spans:
        yield np.flatnonzero(is_clear & (start >= span.first.toordinal()) & (end <= span.last.toordinal()))


def _is_plain(sites: pl.DataFrame) -> bool:
    """Whether each row is a bill by itself, and its cells can be compared."""
    if NOTE in sites or not {TARIFF, START, END} <= set(sites.columns):
        return False
    if ID in sites and not (sites[ID].dtype == pl.String or sites[ID].dtype.is_integer()):
        return False
    return not any(x.dtype.is_nested() or x.dtype == pl.Object for x in sites if x.name not in LISTS)
