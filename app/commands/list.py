from collections.abc import Iterator
from datetime import date
from pathlib import Path
from typing import Any

import click

from sadzba import Catalogue, SadzbaError
from sadzba.commands.options.catalogue import decisions_option
from sadzba.commands.options.common import FINDING, complain, json_option, print_json, print_lines
from sadzba.decision import engine_of
from sadzba.dsl.core.program import Program
from sadzba.dsl.errors import quoted
from sadzba.interpreter.validity import Span, faults_of, spans_of
from sadzba.readers.spelling import read_date
from sadzba.reports.columns import aligned
from sadzba.reports.description import summary


def _read_day(text: str) -> date:
    try:
        return read_date(text)
    except ValueError as error:
        raise click.BadParameter(f"{quoted(text)} {error}") from None


@click.command("list")
@click.option("--on", "day", type=_read_day, metavar="DATE", help="Count from this day, not from today.")
@decisions_option
@json_option
def command(day: date | None, folder: Path | None, as_json: bool) -> None:
    """List the decisions, and what expires when. Status 1 for a broken file, a gap or an overlap."""
    catalogue = Catalogue(folder)
    operators: dict[str, list[Program]] = {}
    for decision in catalogue.decisions():
        operators.setdefault(decision.ico or decision.number, []).append(engine_of(decision).program)
    timelines = [spans_of(programs) for programs in operators.values()]
    entries = [entry for spans in timelines for entry in _entries(spans, day or date.today())]
    if as_json:
        print_json(entries)
    else:
        header = ("Decision", "From", "To", "IČO", "Operator", "Status")
        print_lines(aligned([header, *map(_row, entries)], indent=""))
    faults = [SadzbaError(fault.message) for spans in timelines for fault in faults_of(spans)]
    for problem in (problems := [*catalogue.problems(), *faults]):
        complain(problem)
    if problems:
        raise SystemExit(FINDING)


def _entries(spans: list[Span], today: date) -> Iterator[dict[str, Any]]:
    for span in spans:
        ends = span.last != date.max
        following = (each.number for each in spans if (each.first - span.last).days == 1 and each is not span)
        yield summary(span.program) | {
            "in_force_to": span.last.isoformat() if ends else None,
            "followed_by": span.amended_by or next(following, None),
            "status": "ended" if span.last < today else "to come" if today < span.first else "in force",
            "days_left": (span.last - today).days if ends and span.touches(today, today) else None,
        }


def _row(entry: dict[str, Any]) -> tuple[str, ...]:
    left, following = entry["days_left"], entry["followed_by"]
    remarks = (
        entry["status"],
        "" if left is None else f"{'ends' if following else 'expires'} in {left} day{'s' * (left != 1)}",
        following and f"then {following}",
        entry["partial_from"] and "partial",
    )
    fields = ("decision", "valid_from", "in_force_to", "ico", "operator")
    return *(entry[each] or "" for each in fields), ", ".join(filter(None, remarks))
