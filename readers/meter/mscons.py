"""The market operator's MSCONS messages in XML, as tables in the plain layout."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import attrs
import polars as pl

from sadzba.dsl.errors import quoted
from sadzba.readers.meter.source import ENERGY, EXPORT, MeterError
from sadzba.readers.tables.table import Table

# The other series split these two for energy sharing, and must not be added to them.
_CHANNELS = {"PS15": ENERGY, "PM15": EXPORT}
_UNITS = {"KWT": "kW", "MAW": "MW", "WTT": "W", "KWH": "kWh", "MWH": "MWh", "WHR": "Wh"}
# Not the standard's codes, but they can mean nothing else.
_UNITS |= {unit.upper(): unit for unit in _UNITS.values()}
_START, _END, _DELIVERED = "158", "159", "136"


@attrs.frozen
class SeriesTable(Table):
    """A row is one QTY element of the series."""

    name: str
    head: list[list[str]]
    rows: list[tuple[str, ...]]

    def batches(self, header: int, columns: Sequence[int]) -> Iterator[tuple[int, pl.DataFrame]]:
        yield 1, pl.DataFrame({str(column): [row[column] for row in self.rows] for column in columns})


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
            f"{name} has no series {' or '.join(_CHANNELS)} with values; export the quarter-hour data"
        )
    several = len({site for site, _, _ in series}) > 1
    tables = []
    for (site, item, unit), rows in series.items():
        place_name = f"{name}, series {item}" + f" of {quoted(site)}" * several
        if unit not in _UNITS:
            raise MeterError(f"{place_name}: the unit {quoted(unit)} is not one of {', '.join(_UNITS)}")
        titles = ["id", "start", "end", f"{_CHANNELS[item]} ({_UNITS[unit]})", "status"]
        tables.append(SeriesTable(place_name, [titles], rows))
    return tables


def _parse(name: str, text: str) -> Element:
    if "<!DOCTYPE" in text or "<MSCONS" not in text.replace(":MSCONS", "<MSCONS"):
        raise MeterError(
            f"{name} is XML or HTML, but not a plain MSCONS message; "
            "if a spreadsheet opens it, save it from there as XLSX or CSV"
        )
    try:
        root = ElementTree.fromstring(text.lstrip())
    except ElementTree.ParseError as error:
        raise MeterError(f"{name} is broken XML ({error}); export it again") from None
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
