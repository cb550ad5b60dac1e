"""The workers' side of `shared_metering`: each function is one kind of task.

Meter files are read in a subprocess of the worker, so that a damaged one cannot take the worker down.
"""

import pickle
from collections.abc import Callable, Sequence
from typing import Any

import attrs
import numpy as np
import polars as pl

from sadzba.dsl.core.program import Program
from sadzba.dsl.errors import SadzbaError
from sadzba.interpreter.metering.outcomes import Outcomes, outcomes_of
from sadzba.interpreter.metering.portfolio import Portfolio, SiteResult
from sadzba.interpreter.metering.site_index import SiteIndex, keyed
from sadzba.readers.meter.clock import Integers
from sadzba.readers.meter.errors import MeterError, remedies_of
from sadzba.readers.meter.parcels import Routes, survey_parcels, survey_piece
from sadzba.readers.meter.pieces import OtherFileError, Piece, cut
from sadzba.readers.meter.series import Series
from sadzba.readers.meter.sites import IDS_LISTED, Survey
from sadzba.readers.meter.source import MeterSource
from sadzba.readers.subprocesses import Crash, Reused, call_in_subprocess

# Where a piece's result has its report, beside the parcels by their addresses.
REPORT = -1


@attrs.frozen
class Setup:
    """What is the same for all the tasks of one measuring. `token` tells it from any other."""

    token: str
    program: Reused[Program]
    source: MeterSource
    addresses: int


@attrs.frozen
class Attempt:
    """What came of reading a piece: a value or an error. Either holds only if the `copies` are true ones."""

    value: Any
    error: MeterError | Crash | OtherFileError | None
    copies: dict[str, str]


@attrs.frozen
class Figures:
    """The outcomes of some rows, and what decides whether other reading options are looked for."""

    outcomes: Outcomes
    has_series: bool
    has_remedies: bool


@attrs.frozen
class Report:
    """Of one piece. Sites are given by their numbers."""

    figures: Figures
    # The sites that were measured here; those that have rows or findings here; those with only a fault.
    kept: Integers
    named: Integers
    only_faulty: Integers
    # The first ids of the data, and all those that no row asks for.
    first_ids: list[str]
    other_ids: pl.Series
    unread: list[SadzbaError]
    skipped: list[str]
    addresses: list[int]


def key_rows(program: Reused[Program], cells: pl.DataFrame) -> bytes:
    return pickle.dumps(keyed(program.value, cells))


def index_sites(*stretches: bytes) -> bytes:
    return pickle.dumps(SiteIndex([pickle.loads(each) for each in stretches]), pickle.HIGHEST_PROTOCOL)


def cut_piece(source: MeterSource, piece: Piece) -> Attempt:
    return _attempt(piece, lambda: call_in_subprocess(cut, piece, source))


def read_piece(setup: Setup, piece: Piece, shared: Integers, index: bytes) -> dict[int, bytes]:
    """An `Attempt` at a `Report`, and the parcels. The sites `shared` are known to be in other pieces too."""
    parcels: dict[int, bytes] = {}

    def read() -> object:
        report, packed = _with_index(_read_piece, setup, index, piece, shared)
        parcels.update(packed)
        return report

    attempt = _attempt(piece, read)
    return {**parcels, REPORT: pickle.dumps(attempt)}


def take(key: int, result: dict[int, bytes]) -> bytes:
    return result[key]


def open_parcels(
    setup: Setup, address: int, whole: Survey[SiteResult], kept: bytes, index: bytes, *parcels: bytes
) -> Figures:
    """All rows of this address but those of the sites `kept`, which has a bit for each site's number.

    `whole` has the ids and the skipped files of all the data, for the rows whose sites are not in it.
    """
    figures: Figures = _with_index(_open_parcels, setup, index, address, whole, kept, parcels)
    return figures


def _attempt(piece: Piece, read: Callable[[], object]) -> Attempt:
    try:
        copies = piece.copies()
        try:
            attempt = Attempt(read(), None, copies)
        except (MeterError, Crash) as error:
            attempt = Attempt(None, error, copies)
        # A file may have been replaced while it was read.
        for name, _ in piece.copies().items() ^ copies.items():
            raise OtherFileError(name)
    except OtherFileError as error:
        return Attempt(None, error, {})
    return attempt


# In a subprocess: the last index that it was given, by its token.
_indexes: dict[str, SiteIndex] = {}


def _with_index(work: Callable[..., Any], setup: Setup, index: bytes, *arguments: object) -> Any:
    """The index is large, so it is sent only to a subprocess that does not have it yet."""
    result = call_in_subprocess(_if_indexed, work, setup, None, *arguments)
    if result is False:
        result = call_in_subprocess(_if_indexed, work, setup, index, *arguments)
    return result


def _if_indexed(work: Callable[..., Any], setup: Setup, index: bytes | None, *arguments: object) -> Any:
    if setup.token not in _indexes:
        if index is None:
            return False
        _indexes.clear()
        _indexes[setup.token] = pickle.loads(index)
    return work(setup, _indexes[setup.token], *arguments)


def _read_piece(
    setup: Setup, index: SiteIndex, piece: Piece, shared: Integers
) -> tuple[Report, dict[int, bytes]]:
    must_go = index.is_pooled.copy()
    must_go[shared] = True
    routes = Routes(index.numbers, index.leaders % setup.addresses, must_go)
    portfolio = Portfolio(setup.program.value, setup.source)

    def measure(site: str, series: Series) -> SiteResult:
        portfolio.add(index.cells(index.rows_of(site)))
        return portfolio.measure_site(site, series)

    survey = survey_piece(setup.source, piece.files(), routes, measure)
    found = survey.found
    if not survey.kept:
        # Without the rows of a false start.
        portfolio = Portfolio(setup.program.value, setup.source)
    for site in found.faults:
        portfolio.add(index.cells(index.rows_of(site)))

    def numbers(sites: Sequence[str]) -> Integers:
        return np.array([index.numbers[site] for site in sites], np.int64)

    faulty = [site for parcel in survey.parcels.values() for site in parcel.faults]
    report = Report(
        _figures(portfolio, found),
        kept=numbers(survey.kept),
        named=numbers([site for site in found.ids if site in index.numbers]),
        only_faulty=numbers([site for site in faulty if site not in found.ids]),
        first_ids=list(found.ids)[:IDS_LISTED],
        other_ids=pl.Series([site for site in found.ids if site not in index.numbers], dtype=pl.String),
        unread=found.unread,
        skipped=found.skipped,
        addresses=sorted(survey.parcels),
    )
    return report, {at: pickle.dumps(each, pickle.HIGHEST_PROTOCOL) for at, each in survey.parcels.items()}


def _open_parcels(
    setup: Setup,
    index: SiteIndex,
    address: int,
    whole: Survey[SiteResult],
    kept: bytes,
    parcels: Sequence[bytes],
) -> Figures:
    rows = np.flatnonzero(index.leaders % setup.addresses == address)
    is_kept = np.unpackbits(np.frombuffer(kept, np.uint8)).view(bool)
    portfolio = Portfolio(setup.program.value, setup.source)
    portfolio.add(index.cells(rows[~is_kept[index.site_numbers[rows]]].tolist()))
    found = survey_parcels(setup.source, map(pickle.loads, parcels), index.site, portfolio.measure_site)
    return _figures(portfolio, attrs.evolve(whole, results=found.results, faults=found.faults))


def _figures(portfolio: Portfolio, found: Survey[SiteResult]) -> Figures:
    faults = [*found.faults.values(), *found.unread]
    has_remedies = any(isinstance(each, MeterError) and remedies_of(each) for each in faults)
    return Figures(outcomes_of(portfolio.measured(found)), bool(found.results), has_remedies)
