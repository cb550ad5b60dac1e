"""What the tests of tables share."""

import csv
from contextlib import contextmanager
from datetime import date, datetime
from functools import cache
from unittest import mock

import numpy as np
import polars as pl

import sadzba
from sadzba.decision import engine_of
from sadzba.interpreter.columns import frames, kernels, recording, replay
from sadzba.interpreter.columns.frames import price_frame
from sadzba.interpreter.columns.steps import without_constants
from sadzba.interpreter.context import choose_readings
from sadzba.interpreter.periods import bill_context
from support import amounts


def as_frame(contexts):
    """Every cell as text, as a CSV gives it."""
    names = dict.fromkeys(name for context in contexts for name in context)
    rows = [{name: None if x is None else str(x) for name, x in context.items()} for context in contexts]
    return pl.DataFrame(rows, schema=dict.fromkeys(names, pl.String))


@contextmanager
def recording_always(sample=recording.SAMPLE_ROWS, compiled=False):
    """A few rows go the way of very many: by a recording, run in chunks or as machine code."""
    with (
        mock.patch.object(frames, "RECORDED_ROWS", 1),
        mock.patch.object(recording, "SAMPLE_ROWS", sample),
        mock.patch.object(replay, "CHUNK_ROWS", 7),
        mock.patch.object(recording, "run_script", _as_machine_code if compiled else replay.replay),
    ):
        yield


def _as_machine_code(script, arrays, results):
    """Not by `run_script`, which would hide a failure to compile."""
    _kernel(without_constants(script))(script, arrays, results)


@cache
def _kernel(shape):
    return kernels.compiler()(shape)


def quarters(site, first, last, energies):
    """The same kWh in each quarter-hour of a month."""
    start = pl.datetime_range(first, last, "15m", closed="left", time_zone="Europe/Bratislava", eager=True)
    energy = start.dt.month().replace_strict(dict(enumerate(energies, first.month)))
    return pl.DataFrame({"id": site, "start": start, "energy": energy})


def winter(site, *energies):
    return quarters(site, datetime(2023, 1, 1), datetime(2023, 3, 1), energies)


def households(rows, first=0):
    """Every 997th is refused."""
    number = pl.int_range(first, first + rows)
    return pl.select(
        id=number.cast(pl.String).str.zfill(8),
        tariff=pl.lit("D2"),
        start=date(2023, 1, 1),
        end=date(2023, 12, 31),
        energy=pl.when(number % 997 == 1).then(-1).otherwise(number),
    )


def read_rows(path, delimiter=","):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file, delimiter=delimiter))


def lines_of(row):
    beside = ("id", "start", "end", "total", "notes")
    return {name: str(x) for name, x in row.items() if name not in beside and str(x) != "0.00"}


def outcome_of(row):
    return row["id"], row["start"], row["end"], lines_of(row), row["total"], row["notes"]


def outcome_of_bill(bill, lang="en"):
    notes = " | ".join(note.text.in_language(lang) for note in bill.notes)
    return bill.id, bill.start, bill.end, amounts(bill), bill.total, notes or None


def reference_bill(decision, context, readings=None):
    """Never `Decision.bill`, which turns into the compiled evaluator as it warms up."""
    program = engine_of(decision).program
    [bill] = bill_context(program, context, choose_readings(program, readings))
    return bill


def assert_agrees(decision, sites, readings=None, by_columns=True):
    """The frame's bills and refusals are those of its rows one by one, which it returns.

    With `by_columns`, the column evaluator must have left nothing but the refusals to the interpreter.
    """
    bills, refusals = [], {}
    for row, context in enumerate(sites.iter_rows(named=True)):
        try:
            bills.append(outcome_of_bill(reference_bill(decision, context, readings)))
        except sadzba.SadzbaError as error:
            refusals[row] = error.message
    batch = decision.bill_frame(sites, readings)
    assert dict(batch.rejects.select("row", "cause").iter_rows()) == refusals
    assert [outcome_of(row) for row in batch.bills.iter_rows(named=True)] == bills
    if by_columns:
        program = engine_of(decision).program
        _, left = price_frame(program, sites, choose_readings(program, readings), program.charges)
        assert np.flatnonzero(left).tolist() == list(refusals)
    return batch
