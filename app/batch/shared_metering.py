"""Has workers measure a table of sites, with the result of `portfolio.measure_sites` on one machine.

1. The workers index the table, and cut the meter data into pieces.
2. Each reads a piece, and measures the sites that lie within it. It packs the others' rows into parcels:
   of the sites at its ends, of those in pools, and of all where the data is not in the order of the sites.
3. A piece that measured a site which turns out to be in another piece too is read again, and packs that site.
4. The parcels of one address go from worker to worker, never through here, and are measured together.

Only each month's figures come back.
"""

import os
import pickle
import secrets
from collections.abc import Iterable, Sequence
from typing import Any

import attrs
import numpy as np
import polars as pl

from sadzba.batch import meter_tasks
from sadzba.batch.meter_tasks import (
    REPORT,
    Attempt,
    Figures,
    Report,
    Setup,
    packed_flags,
    seal_of,
    unpacked_flags,
)
from sadzba.batch.shuffle import LostParcelError, Sender, shuffled, take
from sadzba.batch.workers import Call, Future, Workers
from sadzba.dsl.core.program import Program
from sadzba.dsl.errors import tr
from sadzba.interpreter.metering.outcomes import Outcomes, merged
from sadzba.interpreter.metering.portfolio import with_notes
from sadzba.readers.meter import clock
from sadzba.readers.meter.clock import Flags, Integers
from sadzba.readers.meter.errors import MeterError
from sadzba.readers.meter.files import crashing_file, refusal_of_crash
from sadzba.readers.meter.pieces import OtherFileError, Piece, pieces_of
from sadzba.readers.meter.sites import IDS_LISTED, Survey
from sadzba.readers.meter.source import MeterSource
from sadzba.readers.subprocesses import Crash, Reused

_PIECES_FOR_A_THREAD = 4
# Of the table, in one task.
_MOST_ROWS = 50_000
_NO_SITES = np.empty(0, np.int64)


class NotShared(Exception):
    """The data must be read on this machine. `warning` says why, if that is a fault of the cluster."""

    def __init__(self, warning: str | None = None) -> None:
        self.warning = warning


class _BrokenFile(Exception):
    """Some rows of a file in a folder cannot be read. That spoils all after them, so it is read whole."""


def measure_on(
    workers: Workers, program: Program, tables: list[pl.DataFrame], source: MeterSource
) -> Outcomes:
    """Raises MeterError for a fault of a lone file, or NotShared."""
    is_saved = isinstance(source.data, str | os.PathLike) and (
        os.path.isfile(source.data) or os.path.isdir(source.data)
    )
    if not is_saved or not any(each.height for each in tables):
        raise NotShared
    clock.zones(source.timezone)
    return _Sharing(workers, program, tables, source).measure()


@attrs.define
class _Read:
    """A piece that has been read. Its parcels stay with the workers."""

    piece: Piece
    parcels: Future
    figures: Figures | None
    kept: Integers
    addresses: Sequence[int]


class _Census:
    """Which sites the pieces have met, in memory that follows the sites and not the pieces."""

    def __init__(self, rows: int) -> None:
        # By a site's number.
        self.is_shared = np.zeros(rows, bool)
        self._is_met = np.zeros(rows, bool)
        self._is_named = np.zeros(rows, bool)
        self._other_ids = [pl.Series(dtype=pl.String)]
        self._found = Survey[Any]()

    def add(self, report: Report) -> None:
        is_met = unpacked_flags(report.met, len(self._is_met))
        self.is_shared |= self._is_met & is_met
        self._is_met |= is_met
        self._is_named |= unpacked_flags(report.named, len(is_met))
        self._found.ids = dict.fromkeys(list(self._found.ids | dict.fromkeys(report.first_ids))[:IDS_LISTED])
        self._found.unread += report.unread
        self._found.skipped += report.skipped
        self._other_ids.append(report.other_ids)
        if sum(map(len, self._other_ids[1:])) > len(self._other_ids[0]):
            self._other_ids = [pl.concat(self._other_ids).unique()]

    def survey(self) -> Survey[Any]:
        """Without results and faults."""
        count = int(self._is_named.sum()) + pl.concat(self._other_ids).n_unique()
        return attrs.evolve(self._found, further_ids=count - len(self._found.ids))


class _Sharing:
    def __init__(
        self, workers: Workers, program: Program, tables: list[pl.DataFrame], source: MeterSource
    ) -> None:
        self._workers, self._source = workers, source
        self._tasks = _PIECES_FOR_A_THREAD * workers.threads
        self._rows = sum(each.height for each in tables)
        # Of the files themselves, and of the copies that were found true.
        self._seals = {seal_of({})}
        shared = Reused(program)
        step = min(self._rows // self._tasks + 1, _MOST_ROWS)
        stretches = (Call((shared, some)) for each in tables for some in each.iter_slices(step))
        keyed = workers.submit(meter_tasks.key_rows, stretches)
        (self._index,) = workers.submit(meter_tasks.index_sites, [Call((), keyed)])
        self._pieces = self._cut(pieces_of(source, self._tasks))
        addresses = max(len(self._pieces), self._rows // _MOST_ROWS)
        self._setup = Setup(secrets.token_hex(16), shared, source, addresses)

    def measure(self) -> Outcomes:
        reads, census = self._read_all()
        whole = census.survey()
        if len(whole.ids) < 2:
            # Data of one site may stand for a row with another id, and none at all has its own refusals.
            raise NotShared
        self._read_again(reads, census.is_shared)
        figures = [each.figures for each in reads if each.figures]
        figures += self._open_parcels(reads, attrs.evolve(whole, unread=[]))
        if not any(each.has_series for each in figures) and any(each.has_remedies for each in figures):
            # The refusal is to propose the options that read the data.
            raise NotShared
        outcomes = merged(self._setup.program.value, [each.outcomes for each in figures])
        months = with_notes(outcomes.months, whole.notes)
        return Outcomes(months, outcomes.faults, tuple(whole.unread), tuple(whole.notes.values()))

    def _cut(self, pieces: list[Piece]) -> list[Piece]:
        large = [each for each in pieces if each.worth > 1]
        futures = self._workers.submit(meter_tasks.cut_piece, (Call((self._source, each)) for each in large))
        attempts = map(self._workers.result, futures)
        smaller: list[Piece] = []
        for piece in pieces:
            smaller += self._value(piece, next(attempts)) if piece.worth > 1 else [piece]
        if len(smaller) == 1:
            raise NotShared
        return smaller

    def _read_all(self) -> tuple[list[_Read], _Census]:
        futures: dict[Piece, tuple[Future, Future]] = {}
        while True:
            new = [each for each in self._pieces if each not in futures]
            futures |= zip(new, self._start_reading((each, _NO_SITES) for each in new), strict=True)
            reads, census, broken = [], _Census(self._rows), set()
            for piece in self._pieces:
                parcels, reported = futures[piece]
                try:
                    report = self._report(piece, reported)
                except _BrokenFile:
                    broken.add(piece.whole())
                    continue
                census.add(report)
                # Figures that are known to be void are let go at once, as there may be many for each site.
                is_void = census.is_shared[report.kept].any()
                reads.append(
                    _Read(piece, parcels, None if is_void else report.figures, report.kept, report.addresses)
                )
            if not broken:
                return reads, census
            self._pieces = list(dict.fromkeys(x.whole() if x.whole() in broken else x for x in self._pieces))

    def _read_again(self, reads: list[_Read], is_shared: Flags) -> None:
        """Those pieces that have measured a site of which they had only a part."""
        void = [each for each in reads if is_shared[each.kept].any()]
        futures = self._start_reading((each.piece, each.kept[is_shared[each.kept]]) for each in void)
        for read, (parcels, _) in zip(void, futures, strict=True):
            read.parcels, read.figures = parcels, None
        for read, (_, reported) in zip(void, futures, strict=True):
            try:
                report = self._report(read.piece, reported)
            except _BrokenFile:
                raise NotShared from None
            read.figures, read.kept, read.addresses = report.figures, report.kept, report.addresses

    def _start_reading(self, pieces: Iterable[tuple[Piece, Integers]]) -> list[tuple[Future, Future]]:
        """For each piece, with the sites that it must pack: its parcels, and its report."""
        calls = (Call((self._setup, piece, shared), [self._index]) for piece, shared in pieces)
        results = self._workers.submit(meter_tasks.read_piece, calls)
        reports = self._workers.submit(take, (Call(([REPORT],), [each]) for each in results))
        return list(zip(results, reports, strict=True))

    def _open_parcels(self, reads: list[_Read], whole: Survey[Any]) -> list[Figures]:
        """Empties `reads`, so that the workers do not hold the rows twice."""
        workers = self._workers
        is_kept = np.zeros(self._rows, bool)
        is_kept[np.concatenate([each.kept for each in reads])] = True
        (kept,) = workers.submit(bytes, [Call((packed_flags(is_kept),))])
        deliveries = shuffled(workers, [Sender(x.parcels, x.addresses) for x in reads], self._setup.addresses)
        reads.clear()
        calls = [
            Call((self._setup, at, whole), [kept, self._index, *own]) for at, own in enumerate(deliveries)
        ]
        futures = workers.submit(meter_tasks.open_parcels, calls)
        del deliveries, calls
        try:
            results = [workers.result(each) for each in futures]
        except Crash:
            raise _reader_crashed() from None
        except LostParcelError:
            raise _other_file(self._source.title) from None
        if any(seals - self._seals for _, seals in results):
            raise _other_file(self._source.title)
        return [figures for figures, _ in results]

    def _report(self, piece: Piece, future: Future) -> Report:
        (attempt,) = self._workers.result(future)[REPORT]
        report: Report = self._value(piece, pickle.loads(attempt))
        return report

    def _value(self, piece: Piece, attempt: Attempt) -> Any:
        try:
            for name, digest in attempt.copies.items():
                if digest != piece.digest(name):
                    raise OtherFileError(name)
            if attempt.error:
                raise attempt.error
        except OtherFileError as error:
            raise _other_file(error.args[0]) from None
        except Crash as crash:
            if damaged := crashing_file([each for each in piece.files() if each.is_parquet]):
                raise refusal_of_crash(damaged, crash) from None
            raise _reader_crashed() from None
        except MeterError as error:
            if piece.files()[0].relative is not None:
                raise _BrokenFile from None
            if error.code == "unreadable_file":
                raise
            # It may be a fault of these rows only because they were read apart.
            raise NotShared from None
        self._seals.add(attempt.seal)
        return attempt.value


def _other_file(name: str) -> NotShared:
    warning = tr(
        "a worker lacks {file}, or has another file there, so this machine read all the meter data; "
        "let each worker see the same files under the same path",
        file=name,
    )
    return NotShared(warning)


def _reader_crashed() -> NotShared:
    warning = tr(
        "a worker's reader crashed, or ran out of memory, so this machine read all the meter data; "
        "give the workers more memory, or split the largest files"
    )
    return NotShared(warning)
