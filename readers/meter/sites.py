"""Goes through meter data a site at a time, so that memory follows the largest site and not the whole."""

import pickle
import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator
from contextlib import ExitStack, suppress
from itertools import islice, pairwise
from tempfile import SpooledTemporaryFile
from typing import IO, Generic, TypeVar

import attrs
import numpy as np

from sadzba.dsl.errors import SadzbaError, joined, quoted, tr
from sadzba.dsl.units import tidy
from sadzba.readers.meter import clock
from sadzba.readers.meter.ahead import opened_ahead
from sadzba.readers.meter.errors import MeterError
from sadzba.readers.meter.files import SKIPPED_NOTE, MeterFile, files_of, read_safely
from sadzba.readers.meter.mixed import Mixed, by_site, dealt
from sadzba.readers.meter.proposals import with_proposal
from sadzba.readers.meter.rows import Batch, Findings, Rows
from sadzba.readers.meter.series import Series, make_series
from sadzba.readers.meter.source import MeterSource, spelling

Result = TypeVar("Result")
IDS_LISTED = 5
_BUCKETS = 128
_BUCKET_BYTES_IN_MEMORY = 2**20
# Where the id changes so often, and after so few rows, the data is taken to be in the order of time.
_MANY_RUNS, _SHORT_RUN = 1000, 16
_EIC = re.compile(r"\d\d[A-Z][A-Z0-9-]{13}")


@attrs.define
class Survey(Generic[Result]):
    """By site, in the order of the data. A site without an id is ""."""

    results: dict[str, Result] = attrs.Factory(dict)
    faults: dict[str, SadzbaError] = attrs.Factory(dict)
    # Why a file could not be read, where its name does not tell whose it is.
    unread: list[SadzbaError] = attrs.Factory(list)
    # Files of a folder that have neither the name nor the content of meter data.
    skipped: list[str] = attrs.Factory(list)
    # Every id met, wanted or not.
    ids: dict[str, None] = attrs.Factory(dict)
    # Where the data was read in pieces, `ids` has only the first few, and this counts the others.
    further_ids: int = 0

    @property
    def notes(self) -> dict[str, str]:
        """By name, those that hold for every site."""
        if not self.skipped:
            return {}
        names = [*self.skipped[:5], "…"] if len(self.skipped) > 5 else self.skipped
        message = tr(
            "These files were skipped, as they cannot be read as meter data: {files}", files=", ".join(names)
        )
        return {SKIPPED_NOTE: message}

    def only_site_for(self, site: str) -> str | None:
        """The data's only site, for one that was not found, unless their ids show them to be two sites."""
        if site in self.ids or site in self.faults or len(self.ids) != 1:
            return None
        (only,) = self.ids
        return only if not (site and only) or (_is_eic(only) and not _is_eic(site)) else None


class Scattered(Exception):
    """A site's rows do not lie together."""


def survey(
    source: MeterSource,
    begin: Callable[[], Callable[[str, Series], Result]],
    wanted: Collection[str] | None = None,
    or_first: bool = False,
) -> Survey[Result]:
    """Works on each wanted site's series. `begin` gives the work, and is called again after a false start.

    With `or_first`, the first site of the data is wanted too. Raises MeterError for a fault of a lone file.
    If no site can be read, the first refusal proposes options that would read the data.
    """
    clock.zones(source.timezone)
    files = files_of(source)

    def read_all(changed: MeterSource) -> None:
        found = _survey(changed, files, lambda: _raise_channel_fault, wanted, or_first=True)
        if faults := [*found.unread, *found.faults.values()]:
            raise faults[0]
        if not found.results:
            raise _no_such_site(source, source.site or "", found)

    try:
        found = _survey(source, files, begin, wanted, or_first)
        if not (found.ids or found.faults or found.unread):
            # Every file was skipped, so say what is wrong with them.
            expected = [attrs.evolve(each, is_expected=True) for each in files]
            found = _survey(source, expected, begin, wanted, or_first)
    except MeterError as error:
        raise with_proposal(error, source, read_all) from None
    if not found.results:
        for site, fault in list(found.faults.items())[:1]:
            found.faults[site] = with_proposal(fault, source, read_all)
        found.unread[:1] = [with_proposal(each, source, read_all) for each in found.unread[:1]]
    return found


def _raise_channel_fault(_: str, series: Series) -> None:
    for fault in series.faults.values():
        raise fault


def _survey(
    source: MeterSource,
    files: list[MeterFile],
    begin: Callable[[], Callable[[str, Series], Result]],
    wanted: Collection[str] | None,
    or_first: bool,
) -> Survey[Result]:
    with suppress(Scattered):
        reading = Reading[Result](source, files, wanted, or_first)
        return reading.finish(reading.as_they_come(), begin())
    reading = Reading[Result](source, files, wanted, or_first)
    return reading.finish(reading.sorted_on_disk(), begin())


class Reading(Generic[Result]):
    """One pass over files. Whichever way it goes, a site is worked on only when all about it is known."""

    def __init__(
        self, source: MeterSource, files: list[MeterFile], wanted: Collection[str] | None, or_first: bool
    ) -> None:
        self._source, self._files, self._wanted, self._or_first = source, files, wanted, or_first
        self._survey = Survey[Result]()
        self._findings: dict[str, Findings] = {}
        self._numbers_in: defaultdict[str, dict[str, int]] = defaultdict(dict)
        # The sites whose rows have been given out, in a pass that takes them as they come.
        self._passed: set[str] = set()
        # Once it has freed so large a block, glibc keeps freed memory for the next site.
        np.empty(30_000_000, np.uint8)

    def finish(
        self, sites: Iterator[tuple[str, list[Rows]]], work: Callable[[str, Series], Result]
    ) -> Survey[Result]:
        found = self._survey
        for site, pieces in sites:
            try:
                if site not in found.faults:
                    found.results[site] = work(
                        site, make_series(pieces, self._source, self._findings.get(site))
                    )
            except SadzbaError as error:
                # Without its traceback, which would keep the site's rows in memory.
                found.faults[site] = error.with_traceback(None)
        sound = found.results.keys() - found.faults.keys()
        found.results = {site: found.results[site] for site in found.ids if site in sound}
        return found

    def as_they_come(self) -> Iterator[tuple[str, list[Rows]]]:
        """Raises Scattered where a site comes up again, with rows or with a fault."""
        current, pieces = "", list[Rows]()
        for file, batch in self._batches():
            for written, rows in _runs(batch):
                if (site := self._site(file, written)) is None:
                    continue
                if site != current or not pieces:
                    self._meet(site)
                    if pieces:
                        self._passed.add(current)
                        yield current, pieces
                    current, pieces = site, []
                pieces.append(rows)
        if pieces:
            yield current, pieces

    def _meet(self, site: str) -> None:
        if site in self._passed:
            raise Scattered

    def sorted_on_disk(self) -> Iterator[tuple[str, list[Rows]]]:
        """Deals the rows into buckets by site, then takes up one bucket at a time."""
        numbers: dict[str, int] = {}
        with ExitStack() as stack:
            buckets = [
                stack.enter_context(SpooledTemporaryFile(_BUCKET_BYTES_IN_MEMORY)) for _ in range(_BUCKETS)
            ]
            mixed = self._mixed(lambda site: numbers.setdefault(site, len(numbers)))
            for bucket, some in dealt(mixed, lambda sites: sites % _BUCKETS):
                pickle.dump(some, buckets[bucket], pickle.HIGHEST_PROTOCOL)
            names = list(numbers)
            for each in buckets:
                yield from ((names[number], pieces) for number, pieces in by_site(_unpickled(each)).items())

    def _mixed(self, number_of: Callable[[str], int]) -> Iterator[Mixed]:
        """The rows of the wanted sites."""
        for file, batch in self._batches():
            sites = self._numbered(file, batch, number_of)
            is_wanted = sites >= 0
            if is_wanted.all():
                yield sites, batch.rows
            elif is_wanted.any():
                yield sites[is_wanted], batch.rows[is_wanted]

    def _numbered(self, file: MeterFile, batch: Batch, number_of: Callable[[str], int]) -> clock.Integers:
        """The number of each row's site, or -1 if that is not wanted."""
        known = self._numbers_in[file.name]

        def number(written: str) -> int:
            if written not in known:
                site = self._site(file, written)
                known[written] = -1 if site is None else number_of(site)
            return known[written]

        if isinstance(batch.ids, str):
            return np.full(len(batch.rows), number(batch.ids))
        names, codes = batch.ids.names, batch.ids.codes
        firsts = names.arg_unique()
        by_code = np.empty(codes.max() + 1, np.int64)
        by_code[codes[firsts.to_numpy()]] = [number(each) for each in names.gather(firsts).to_list()]
        return by_code.take(codes)

    def _batches(self) -> Iterator[tuple[MeterFile, Batch]]:
        faults = self._survey.faults
        for file, batches_of_file in opened_ahead(self._files, self._source):
            try:
                if (batches := batches_of_file()) is None:
                    self._survey.skipped.append(file.name)
                    continue
                for batch in batches:
                    for written, findings in batch.findings.items():
                        if (site := self._site(file, written)) is not None:
                            self._meet(site)
                            self._findings.setdefault(site, Findings()).add(findings)
                            if findings.fault:
                                faults.setdefault(site, findings.fault)
                    if len(batch.rows):
                        yield file, batch
            except MeterError as error:
                if file.relative is None or file.rows is not None:
                    raise
                if owner := self._named_by(file):
                    self._meet(owner)
                    faults.setdefault(owner, error.with_traceback(None))
                else:
                    self._survey.unread.append(error.with_traceback(None))

    def _site(self, file: MeterFile, written: str) -> str | None:
        """The site that an id in a file stands for, or None if it is not wanted."""
        site = written if written in (self._wanted or ()) else site_key(written)
        if not site or (_is_eic(site) and site not in (self._wanted or ())):
            site = self._named_by(file) or site
        self._survey.ids[site] = None
        is_spare = self._or_first and site == next(iter(self._survey.ids))
        return site if self._wanted is None or site in self._wanted or is_spare else None

    def _named_by(self, file: MeterFile) -> str | None:
        """In a folder, `hall.csv`, `hall_2023-01.csv` and `hall/01.csv` are all the site `hall`'s."""
        if file.relative is None or not self._wanted:
            return None
        *folders, name = map(site_key, file.relative.parts)
        ends = [match.start() for match in re.finditer(r"[._ ]|$", name)]
        names = [*(name[:end] for end in reversed(ends)), *folders]
        return next((each for each in names if each and each in self._wanted), None)


def _runs(batch: Batch) -> Iterator[tuple[str, Rows]]:
    if isinstance(batch.ids, str):
        yield batch.ids, batch.rows
        return
    names, codes = batch.ids.names, batch.ids.codes
    cuts = np.flatnonzero(codes[1:] != codes[:-1]) + 1
    if len(cuts) > _MANY_RUNS and len(cuts) * _SHORT_RUN > len(codes):
        raise Scattered
    for first, end in pairwise([0, *cuts.tolist(), len(codes)]):
        yield names[first], batch.rows[first:end]


def _unpickled(bucket: IO[bytes]) -> Iterator[Mixed]:
    with bucket:
        size = bucket.tell()
        bucket.seek(0)
        while bucket.tell() < size:
            yield pickle.load(bucket)


def site_key(written: str) -> str:
    """An id as it is compared. macOS keeps an accent in a file's name apart from its letter."""
    return unicodedata.normalize("NFC", tidy(written))


def _is_eic(site: str) -> bool:
    return bool(_EIC.fullmatch(site))


def listed(ids: Collection[str], further: int = 0) -> str:
    """The first few by name, and the count of the others, to which `further` is added."""
    first = islice(ids, IDS_LISTED)
    names = joined(", ", [quoted(each) if each else tr("rows without an id") for each in first])
    others = len(ids) + further - IDS_LISTED
    return tr("{sites} and {count} more", sites=names, count=others) if others > 0 else names


def one_series(source: MeterSource, site: str | None = None) -> Series:
    """The series of the site with that id, or the only one that there is, unless it is plainly another's."""
    return read_safely(_one_series, source, site)


def _one_series(source: MeterSource, site: str | None) -> Series:
    site = site_key(source.site or site or "")
    found = survey(source, lambda: lambda _, series: series, {site}, or_first=True)
    if (only := found.only_site_for(site)) is not None and not (source.site and only):
        site = only
    if fault := found.faults.get(site) or next(iter(found.unread), None):
        raise fault
    if site not in found.results or (not site and len(found.ids) > 1):
        raise _no_such_site(source, site, found)
    series = found.results[site]
    return attrs.evolve(series, notes={**series.notes, **found.notes})


def _no_such_site(source: MeterSource, site: str, found: Survey[Result]) -> MeterError:
    parts = {"file": source.title, "sites": listed(found.ids), "option": spelling(source)({"site": "ID"})}
    if site:
        message = tr(
            "{file} has no site {site}, only {sites}; choose one by its `id`, or with {option}",
            site=quoted(site),
            **parts,
        )
    else:
        message = tr("{file} has several sites: {sites}; choose one by its `id`, or with {option}", **parts)
    return MeterError(joined(". ", [message, *found.notes.values()]), code="missing_meter_data")
