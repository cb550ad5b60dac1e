"""`sadzba meter`: what a meter file holds for each month."""

from collections.abc import Iterator
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING

import click

from sadzba import load
from sadzba.commands.options.common import json_option, lang_option, print_json, print_lines, print_warnings
from sadzba.commands.options.meter import reading_options
from sadzba.dsl.errors import in_language, joined, tr
from sadzba.dsl.writing.formatting import format_decimal
from sadzba.meter import Meter
from sadzba.reports.bills import spaced
from sadzba.reports.columns import aligned
from sadzba.wording import days, grouped

if TYPE_CHECKING:
    from sadzba.interpreter.metering.month import MeterMonth

# In English these are the names of the JSON's fields.
_TITLES: dict[str, str] = {
    str(title): title
    for title in (
        tr("month"),
        tr("intervals"),
        tr("energy"),
        tr("peak"),
        tr("peak_time"),
        tr("reactive"),
        tr("capacitive"),
        tr("export"),
        tr("export_peak"),
        tr("missing"),
    )
}


@click.command("meter")
@click.argument("meter", metavar="FILE", type=click.Path(path_type=Path))
@click.option("--decision", metavar="DECISION", help="Add the figures of this decision's time bands.")
@reading_options
@lang_option
@json_option
def command(meter: Meter, decision: str | None, lang: str, as_json: bool) -> None:
    """Show what a quarter-hour file, or a folder of them, holds for each month.

    The plain layout (start, energy), the ZSD and SSD portals' exports and OKTE's MSCONS need no options. For
    another export, the refusal proposes them, and --save-layout keeps them.
    """
    months = meter.months(load(decision) if decision else None)
    print_warnings(note.text for month in months for note in month.notes)
    if as_json:
        print_json(each.to_dict(lang) for each in months)
    else:
        print_lines(
            spaced(_table(site, list(own), lang) for site, own in groupby(months, lambda each: each.id))
        )


def _table(site: str | None, months: "list[MeterMonth]", lang: str) -> Iterator[str]:
    rows = [_cells(each, lang) for each in months]
    titles = list(dict.fromkeys(title for row in rows for title in row))
    heading = tr("{days}; in kWh, kVArh and kW", days=days(months[0].start, months[-1].end))
    yield joined(", ", [site, heading]) if site else heading
    top: list[object] = [_TITLES.get(title, title) for title in titles]
    below: list[list[object]] = [[row.get(title, "") for title in titles] for row in rows]
    yield from aligned([top, *below], range(1, len(titles)), lang=lang)


def _cells(month: "MeterMonth", lang: str) -> dict[str, str]:
    cells = {"month": month.month, "intervals": grouped(month.intervals).in_language(lang)}
    for name, value in month.figures.items():
        cells[name] = format_decimal(value, lang)
        if name == "peak" and month.peak_time:
            cells["peak_time"] = f"{in_language(month.peak_time.date(), lang)} {month.peak_time:%H:%M}"
    if month.missing:
        cells["missing"] = grouped(month.missing).in_language(lang)
    return cells
