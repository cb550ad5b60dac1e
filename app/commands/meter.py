from collections.abc import Iterator
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING

import click

from sadzba import load
from sadzba.commands.options.common import json_option, lang_option, print_json, print_lines
from sadzba.commands.options.meter import reading_options
from sadzba.dsl.writing.formatting import format_decimal
from sadzba.meter import Meter
from sadzba.reports.bills import spaced
from sadzba.reports.columns import aligned

if TYPE_CHECKING:
    from sadzba.interpreter.metering.month import MeterMonth


@click.command("meter")
@click.argument("meter", metavar="FILE", type=click.Path(path_type=Path))
@click.option("--decision", metavar="DECISION", help="Add the figures of this decision's time bands.")
@reading_options
@lang_option
@json_option
def command(meter: Meter, decision: str | None, lang: str, as_json: bool) -> None:
    """Show what a quarter-hour file, or a folder of them, holds for each month.

    The plain layout (start, energy), the ZSD and SSD portals' exports and OKTE's MSCONS need no options.
    """
    months = meter.months(load(decision) if decision else None)
    if as_json:
        print_json(each.to_dict() for each in months)
    else:
        print_lines(spaced(_table(site, list(own)) for site, own in groupby(months, lambda each: each.id)))


def _table(site: str | None, months: "list[MeterMonth]") -> Iterator[str]:
    rows = [_cells(each) for each in months]
    titles = list(dict.fromkeys(title for row in rows for title in row))
    yield f"{site + ', ' if site else ''}{months[0].start} to {months[-1].end}; in kWh, kVArh and kW"
    yield from aligned([titles, *([row.get(x, "") for x in titles] for row in rows)], range(1, len(titles)))


def _cells(month: "MeterMonth") -> dict[str, str]:
    cells = {"month": month.month, "intervals": f"{month.intervals:,}"}
    for name, value in month.figures.items():
        cells[name] = format_decimal(value)
        if name == "peak" and month.peak_time:
            cells["peak_time"] = f"{month.peak_time:%Y-%m-%d %H:%M}"
    return cells | ({"missing": f"{month.missing:,}"} if month.missing else {})
