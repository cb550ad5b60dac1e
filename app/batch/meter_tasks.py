"""The workers' side of `shared_metering`: each function is one kind of task.

Meter files are read in a subprocess of the worker, so that a damaged one cannot take the worker down.
"""

import hashlib
import pickle
import zlib
from array import array
from collections.abc import Callable, Sequence
from typing import Any

import attrs
import numpy as np
import polars as pl

from sadzba.batch.shuffle import Held, bundle
from sadzba.dsl.core.program import Program
from sadzba.dsl.errors import SadzbaError
from sadzba.interpreter.metering.outcomes import Outcomes, outcomes_of
from sadzba.interpreter.metering.portfolio import Portfolio, SiteResult
from sadzba.interpreter.metering.site_index import SiteIndex, keyed
from sadzba.readers.meter.clock import Flags, Integers
from sadzba.readers.meter.errors import MeterError, remedies_of
from sadzba.readers.meter.parcels import Routes, survey_parcels, survey_piece
from sadzba.readers.meter.pieces import OtherFileError, Piece, cut
from sadzba.readers.meter.series import Series
from sadzba.readers.meter.sites import IDS_LISTED, Survey
from sadzba.readers.meter.source import MeterSource
from sadzba.readers.subprocesses import Crash, Reused, call_in_subprocess

# Where a piece's result has its report, beside the parcels by their addresses.
REPORT = -1
_SEAL_BYTES = 16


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

    @property
    def seal(self) -> bytes:
        return seal_of(self.copies)


def seal_of(copies: dict[str, str]) -> bytes:
    """Each parcel starts with this. After a worker is lost, another may pack it anew from its own copies."""
    return hashlib.sha256(repr(copies).encode()).digest()[:_SEAL_BYTES]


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
    # The sites that were measured here.
    kept: Integers
    # As `packed_flags`: the sites that the piece names; and those too whose own files cannot be read.
    named: bytes
    met: bytes
    # The first ids of the data, and all those that no row asks for.
    first_ids: list[str]
    other_ids: pl.Series
    unread: list[SadzbaError]
    skipped: list[str]
    addresses: Sequence[int]


def key_rows(program: Reused[Program], cells: pl.DataFrame) -> bytes:
    return pickle.dumps(keyed(program.value, cells))


def index_sites(*stretches: bytes) -> bytes:
    return pickle.dumps(SiteIndex([pickle.loads(each) for each in stretches]), pickle.HIGHEST_PROTOCOL)


def cut_piece(source: MeterSource, piece: Piece) -> Attempt:
    return _attempt(piece, lambda: call_in_subprocess(cut, piece, source))


def read_piece(setup: Setup, piece: Piece, shared: Integers, index: bytes) -> Held:
    """An `Attempt` at a `Report`, and the parcels. The sites `shared` are known to be in other pieces too."""
    parcels: dict[int, bytes] = {}

    def read() -> object:
        report, packed = _with_index(_read_piece, setup, index, piece, shared)
        parcels.update(packed)
        return report

    attempt = _attempt(piece, read)
    held = {address: [attempt.seal + parcel] for address, parcel in parcels.items()}
    return {**held, REPORT: [pickle.dumps(attempt)]}


def open_parcels(
    setup: Setup, address: int, whole: Survey[SiteResult], kept: bytes, index: bytes, *delivered: Held
) -> tuple[Figures, set[bytes]]:
    """Measures all rows of this address but those of the sites `kept`. Gives the parcels' seals too.

    `whole` has the ids and the skipped files of all the data, for the rows whose sites are not in it.
    """
    parcels = bundle(*delivered).get(address, [])
    figures: Figures = _with_index(_open_parcels, setup, index, address, whole, kept, parcels)
    return figures, {each[:_SEAL_BYTES] for each in parcels}


def packed_flags(flags: Flags) -> bytes:
    """A flag for each of millions of sites, in little room whether few are set or many."""
    return zlib.compress(np.packbits(flags).tobytes(), 1)


def unpacked_flags(packed: bytes, count: int) -> Flags:
    return np.unpackbits(np.frombuffer(zlib.decompress(packed), np.uint8), count=count).view(np.bool_)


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
    routes = Routes(index.numbers, index.addresses(setup.addresses), must_go)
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

    is_named = np.zeros(len(must_go), np.bool_)
    is_named[numbers([site for site in found.ids if site in index.numbers])] = True
    is_met = is_named.copy()
    is_met[numbers([site for parcel in survey.parcels.values() for site in parcel.faults])] = True
    report = Report(
        _figures(portfolio, found),
        kept=numbers(survey.kept),
        named=packed_flags(is_named),
        met=packed_flags(is_met),
        first_ids=list(found.ids)[:IDS_LISTED],
        other_ids=pl.Series([site for site in found.ids if site not in index.numbers], dtype=pl.String),
        unread=found.unread,
        skipped=found.skipped,
        addresses=array("i", sorted(survey.parcels)),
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
    rows = np.flatnonzero(index.addresses(setup.addresses) == address)
    is_kept = unpacked_flags(kept, len(index.leaders))
    portfolio = Portfolio(setup.program.value, setup.source)
    portfolio.add(index.cells(rows[~is_kept[index.site_numbers[rows]]].tolist()))
    opened = (pickle.loads(memoryview(each)[_SEAL_BYTES:]) for each in parcels)
    found = survey_parcels(setup.source, opened, index.site, portfolio.measure_site)
    return _figures(portfolio, attrs.evolve(whole, results=found.results, faults=found.faults))


def _figures(portfolio: Portfolio, found: Survey[SiteResult]) -> Figures:
    faults = [*found.faults.values(), *found.unread]
    has_remedies = any(isinstance(each, MeterError) and remedies_of(each) for each in faults)
    return Figures(outcomes_of(portfolio.measured(found)), bool(found.results), has_remedies)
