"""Reads one piece of meter data: works on the sites that seem whole in it, and packs the others' rows.

The parcels of all pieces that have the same address are then opened together, which makes those sites whole.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from typing import Generic

import attrs
import numpy as np

from sadzba.dsl.errors import SadzbaError
from sadzba.readers.meter.clock import Flags, Integers
from sadzba.readers.meter.files import MeterFile
from sadzba.readers.meter.mixed import Mixed, by_site, dealt
from sadzba.readers.meter.rows import Findings, Rows
from sadzba.readers.meter.series import Series
from sadzba.readers.meter.sites import Reading, Result, Scattered, Survey
from sadzba.readers.meter.source import MeterSource

# A site with fewer rows in a piece is likely to have more in another, or else is cheap to send.
_FEW_ROWS = 2000
_SHORT_SITES_TRIED = 16


@attrs.frozen
class Routes:
    """Each wanted site's number; and by that, its parcel's address, and whether it must go into it."""

    numbers: Mapping[str, int]
    addresses: Integers
    must_go: Flags


@attrs.define
class Parcel:
    """All that one piece holds of some sites. The rows come with the numbers of their sites."""

    rows: list[Mixed] = attrs.Factory(list)
    findings: dict[str, Findings] = attrs.Factory(dict)
    faults: dict[str, SadzbaError] = attrs.Factory(dict)


@attrs.frozen
class PieceSurvey(Generic[Result]):
    """The results and faults in `found` are those of the sites `kept`. The parcels are by address."""

    found: Survey[Result]
    kept: list[str]
    parcels: dict[int, Parcel]


def survey_piece(
    source: MeterSource, files: list[MeterFile], routes: Routes, work: Callable[[str, Series], Result]
) -> PieceSurvey[Result]:
    """Only the caller can tell whether a site that was kept is in another piece too.

    After a false start, `work` has been done for sites that are not kept. Raises as `survey` does.
    """
    with suppress(Scattered):
        reading = _PieceReading[Result](source, files, routes)
        return reading.packed(reading.finish(reading.whole_sites(), work))
    reading = _PieceReading[Result](source, files, routes)
    return reading.packed(reading.pack_all())


def survey_parcels(
    source: MeterSource,
    parcels: Iterable[Parcel],
    site_of: Callable[[int], str],
    work: Callable[[str, Series], Result],
) -> Survey[Result]:
    """The parcels are those of one address, in the order of their pieces."""
    return _ParcelReading[Result](source, [], None, or_first=False).of(parcels, site_of, work)


class _PieceReading(Reading[Result]):
    def __init__(self, source: MeterSource, files: list[MeterFile], routes: Routes) -> None:
        super().__init__(source, files, routes.numbers, or_first=False)
        self._routes = routes
        self._kept: dict[str, None] = {}
        self._parcels: defaultdict[int, Parcel] = defaultdict(Parcel)

    def whole_sites(self) -> Iterator[tuple[str, list[Rows]]]:
        """Packs the others. The first site and the last may go on in the pieces beside this one."""
        short = 0
        for count, (site, pieces) in enumerate(self.as_they_come()):
            short += sum(map(len, pieces)) < _FEW_ROWS
            if short > _SHORT_SITES_TRIED and 2 * short > count:
                raise Scattered
            number = self._routes.numbers[site]
            is_inside = count > 0 and site in self._passed
            if is_inside and not self._routes.must_go[number]:
                self._kept[site] = None
                yield site, pieces
            else:
                self._parcel_of(site).rows += [(np.full(len(x), number), x) for x in pieces]

    def pack_all(self) -> Survey[Result]:
        mixed = self._mixed(self._routes.numbers.__getitem__)
        for address, some in dealt(mixed, self._routes.addresses.take):
            self._parcels[address].rows.append(some)
        return self._survey

    def packed(self, found: Survey[Result]) -> PieceSurvey[Result]:
        for site, findings in self._findings.items():
            if site not in self._kept:
                self._parcel_of(site).findings[site] = findings
        for site in found.faults.keys() - self._kept.keys():
            self._parcel_of(site).faults[site] = found.faults.pop(site)
        return PieceSurvey(found, list(self._kept), dict(self._parcels))

    def _parcel_of(self, site: str) -> Parcel:
        return self._parcels[int(self._routes.addresses[self._routes.numbers[site]])]


class _ParcelReading(Reading[Result]):
    def of(
        self, parcels: Iterable[Parcel], site_of: Callable[[int], str], work: Callable[[str, Series], Result]
    ) -> Survey[Result]:
        mixed = []
        for parcel in parcels:
            mixed += parcel.rows
            for site, findings in parcel.findings.items():
                self._findings.setdefault(site, Findings()).add(findings)
            for site, fault in parcel.faults.items():
                self._survey.faults.setdefault(site, fault)
        sites = {site_of(number): pieces for number, pieces in by_site(mixed).items()}
        self._survey.ids = dict.fromkeys(sites)
        return self.finish(iter(sites.items()), work)
