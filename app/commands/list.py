"""`sadzba list`: the decisions on offer, and when each is in force."""

from collections.abc import Iterator
from datetime import date
from pathlib import Path
from typing import Any

import click

from sadzba import Catalogue, SadzbaError
from sadzba.commands.options.catalogue import decisions_option
from sadzba.commands.options.common import (
    FINDING,
    json_option,
    lang_option,
    print_json,
    print_lines,
    print_refusal,
    usage_error,
)
from sadzba.decision import engine_of
from sadzba.dsl.core.program import Program
from sadzba.dsl.errors import joined, quoted, tr, tr_count
from sadzba.interpreter.validity import Span, faults_of, spans_of
from sadzba.readers.cells import read_date
from sadzba.reports.columns import aligned
from sadzba.reports.description import summary


def _read_day(text: str) -> date:
    try:
        return read_date(text)
    except ValueError as error:
        raise usage_error(joined(" ", ["--on", quoted(text), error.args[0]])) from None


@click.command("list")
@click.option("--on", "day", type=_read_day, metavar="DATE", help="Count from this day, not from today.")
@decisions_option
@lang_option
@json_option
def command(day: date | None, folder: Path | None, lang: str, as_json: bool) -> None:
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
        header = (tr("Decision"), tr("From"), tr("To"), "IČO", tr("Operator"), tr("Status"))
        print_lines(aligned([header, *map(_row, entries)], indent="", lang=lang))
    problems = list(catalogue.problems())
    for spans in timelines:
        problems += [SadzbaError(fault.message, code="conflicting_versions") for fault in faults_of(spans)]
    for problem in problems:
        print_refusal(problem)
    if problems:
        raise SystemExit(FINDING)


def _entries(spans: list[Span], today: date) -> Iterator[dict[str, Any]]:
    for span in spans:
        ends = span.last != date.max
        following = (each.number for each in spans if (each.first - span.last).days == 1 and each is not span)
        yield summary(span.program) | {
            "in_force_to": span.last.isoformat() if ends else None,
            "followed_by": span.amended_by or next(following, None),
            "status": _status(span, today),
            "days_left": (span.last - today).days if ends and span.touches(today, today) else None,
        }


def _status(span: Span, today: date) -> str:
    if span.last < today:
        return tr("ended")
    if today < span.first:
        return tr("to come")
    return tr("in force")


def _row(entry: dict[str, Any]) -> tuple[object, ...]:
    first = date.fromisoformat(entry["valid_from"])
    last = date.fromisoformat(entry["in_force_to"]) if entry["in_force_to"] else ""
    return (
        entry["decision"],
        first,
        last,
        entry["ico"] or "",
        entry["operator"],
        joined(", ", _remarks(entry)),
    )


def _remarks(entry: dict[str, Any]) -> Iterator[str]:
    yield entry["status"]
    days_left, following = entry["days_left"], entry["followed_by"]
    if days_left is not None and following:
        yield tr_count("ends in {count} day", "ends in {count} days", days_left)
    elif days_left is not None:
        yield tr_count("expires in {count} day", "expires in {count} days", days_left)
    if following:
        yield tr("then {number}", number=following)
    if entry["partial_from"]:
        yield tr("partial")
