"""The market operator's MSCONS messages in XML, as tables in the plain layout."""

import re
from collections import defaultdict
from collections.abc import Sequence
from pathlib import PurePath
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import attrs
import polars as pl

from sadzba.dsl.errors import quoted, tr
from sadzba.readers.meter.errors import MeterError
from sadzba.readers.meter.options import ENERGY, EXPORT
from sadzba.readers.tables.table import Batches, Table

# The other series split these two for energy sharing, and must not be added to them.
_CHANNELS = {"PS15": ENERGY, "PM15": EXPORT}
_UNITS = {"KWT": "kW", "MAW": "MW", "WTT": "W", "KWH": "kWh", "MWH": "MWh", "WHR": "Wh"}
# Not the standard's codes, but they can mean nothing else.
_UNITS |= {unit.upper(): unit for unit in _UNITS.values()}
_START, _END, _DELIVERED, _CREATED = "158", "159", "136", "137"


@attrs.frozen
class Version:
    """The operator sends a day again when it corrects it, as `…_V2.xml`."""

    # The file's name without its number.
    family: str
    number: int
    # When the message was made, as `YYYYMMDDhhmm`, or "".
    created: str


class SeriesTable(Table):
    """A row is one QTY element of the series."""

    def __init__(
        self, name: str, titles: list[str], rows: list[tuple[str, ...]], version: Version | None
    ) -> None:
        self.name, self.head, self.version = name, [titles], version
        self._rows = rows

    def batches(self, header: int, columns: Sequence[int]) -> Batches:
        yield 1, pl.DataFrame({str(column): [row[column] for row in self._rows] for column in columns})


def read_mscons(name: str, text: str) -> list[SeriesTable]:
    root = _parse(name, text)
    series: defaultdict[tuple[str, str, str], list[tuple[str, ...]]] = defaultdict(list)
    for place in root.iter("LOC"):
        site = _text(place, "PLACE_ID")
        for line in place.iterfind("LIN"):
            item, unit = _text(line, "ITEM_NUMBER").upper(), _text(line, "MEA/MEASURMENT_UNIT_QUALIFIER")
            if item in _CHANNELS:
                series[site, item, unit.upper()] += [(site, *_interval(x)) for x in line.iterfind("QTY")]
    if not any(series.values()):
        raise MeterError(
            tr("{file} has no series PS15 or PM15 with values; export the quarter-hour data", file=name)
        )
    has_several_sites = len({site for site, _, _ in series}) > 1
    version = _version(name, root)
    tables = []
    for (site, item, unit), rows in series.items():
        if has_several_sites:
            title = tr("{file}, series {series} of {site}", file=name, series=item, site=quoted(site))
        else:
            title = tr("{file}, series {series}", file=name, series=item)
        if unit not in _UNITS:
            raise MeterError(
                tr(
                    "{file}: the unit {unit} is not one of {units}",
                    file=title,
                    unit=quoted(unit),
                    units=", ".join(_UNITS),
                )
            )
        titles = ["id", "start", "end", f"{_CHANNELS[item]} ({_UNITS[unit]})", "status"]
        tables.append(SeriesTable(title, titles, rows, version))
    return tables


def _version(name: str, root: Element) -> Version | None:
    dates = (_text(each, "DATUM") for each in root.iter("DTM") if _text(each, "DATUMQUALIFIER") == _CREATED)
    created = re.sub(r"\D.*", "", next(dates, ""))
    file_name = PurePath(name).name
    if numbered := re.match(r"(.*)[_ -]v(\d{1,4})(?![^\W_])", file_name, re.IGNORECASE):
        return Version(numbered[1], int(numbered[2]), created)
    return Version(name, 0, created) if created else None


def _parse(name: str, text: str) -> Element:
    if "<!DOCTYPE" in text or "<MSCONS" not in text.replace(":MSCONS", "<MSCONS"):
        raise MeterError(
            tr(
                "{file} is XML or HTML, but not a plain MSCONS message; "
                "if a spreadsheet opens it, save it from there as XLSX or CSV",
                file=name,
            ),
            code="unreadable_file",
        )
    try:
        root = ElementTree.fromstring(text.lstrip())
    except ElementTree.ParseError as error:
        message = tr("{file} is broken XML ({cause}); export it again", file=name, cause=str(error))
        raise MeterError(message, code="unreadable_file") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root


def _interval(quantity: Element) -> tuple[str, str, str, str]:
    # EDIFACT escapes an offset's plus with `?`.
    times = {
        _text(x, "DATUMQUALIFIER"): _text(x, "DATUM").replace("?+", "+") for x in quantity.iterfind("DTM")
    }
    qualifier = _text(quantity, "QUANTITY_QUALIFIER")
    status = "" if qualifier == _DELIVERED else qualifier
    return times.get(_START, ""), times.get(_END, ""), _text(quantity, "QUANTITY"), status


def _text(element: Element, path: str) -> str:
    return element.findtext(path, "").strip()
