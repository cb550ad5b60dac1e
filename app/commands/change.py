"""`sadzba change`: the verdict on a request, or on each change in a history."""

from collections.abc import Iterator
from pathlib import Path

import click

from sadzba import Verdict, load
from sadzba.commands.options.catalogue import decisions_option
from sadzba.commands.options.common import (
    FINDING,
    context_argument,
    context_from,
    json_option,
    lang_option,
    print_json,
    print_lines,
    reading_option,
)
from sadzba.dsl.errors import tr
from sadzba.reports.bills import spaced, verdict_report
from sadzba.reports.explanations import as_object, passage_lines


@click.command("change")
@click.argument("decision")
@context_argument
@click.option("--audit", is_flag=True, help="Judge every change in the history, not a request.")
@click.option("--explain", is_flag=True, help="Say which rules applied, and why each was kept or broken.")
@decisions_option
@reading_option
@lang_option
@json_option
def command(
    decision: str,
    context: Path,
    audit: bool,
    explain: bool,
    folder: Path | None,
    readings: dict[str, str],
    lang: str,
    as_json: bool,
) -> None:
    """Say whether a change of contract is allowed, and if not, why and from when. Status 1 if it is not."""
    rules = load(decision, decisions=folder)
    with context_from(context) as data:
        verdicts = rules.audit(data, readings) if audit else [rules.check_change(data, readings)]
    if not verdicts:
        message = tr("The history has no change within the validity of {number}.", number=rules.number)
        print_lines([message], err=True)
    elif as_json:
        print_json(as_object(each, explain, lang) for each in verdicts)
    else:
        print_lines(spaced(_report(each, explain, lang) for each in verdicts))
    if not all(each.allowed for each in verdicts):
        raise SystemExit(FINDING)


def _report(verdict: Verdict, explain: bool, lang: str) -> Iterator[str]:
    yield from verdict_report(verdict)
    if explain:
        yield from passage_lines(verdict.explain().words, lang)
