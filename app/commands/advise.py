"""`sadzba advise`: the cheapest lawful contract for a site, or for each site of a table."""

from pathlib import Path

import click

from sadzba import Meter, load
from sadzba.advising import advice_for
from sadzba.commands.options.catalogue import addons_option, decisions_option
from sadzba.commands.options.common import (
    context_argument,
    context_from,
    json_option,
    lang_option,
    print_json,
    print_lines,
    reading_option,
    usage_error,
)
from sadzba.commands.options.meter import meter_option
from sadzba.decision import engine_of
from sadzba.dsl.errors import quoted, tr
from sadzba.interpreter.advice.adviser import Wishes
from sadzba.interpreter.context import given_twice
from sadzba.reports.advice import advice_report


def _read_only(_: click.Context, __: click.Parameter, pairs: tuple[str, ...]) -> dict[str, str]:
    only: dict[str, str] = {}
    for pair in pairs:
        name, sign, words = pair.partition("=")
        if not sign:
            raise usage_error(tr("--only {pair} has no words; write it as NAME=a,b", pair=quoted(pair)))
        if name in only:
            raise given_twice(name)
        only[name] = words
    return only


@click.command("advise")
@click.argument("decision")
@context_argument
@meter_option
@click.option(
    "--only",
    multiple=True,
    metavar="NAME=a,b",
    callback=_read_only,
    help="Ask only for these words of an input.",
)
@click.option("--margin", metavar="PERCENT", help="Plan for peaks that are this much higher.")
@click.option("--max-changes", type=int, metavar="N", help="Send at most this many requests.")
@click.option(
    "--year", type=int, metavar="YEAR", help="Move the months, so that the first lies in this year."
)
@addons_option
@decisions_option
@reading_option
@lang_option
@json_option
def command(
    decision: str,
    context: Path,
    meter: Meter | None,
    only: dict[str, str],
    margin: str | None,
    max_changes: int | None,
    year: int | None,
    addons: tuple[str, ...],
    folder: Path | None,
    readings: dict[str, str],
    lang: str,
    as_json: bool,
) -> None:
    """Find the cheapest lawful contract for a site's months, and the requests to send."""
    engine = engine_of(load(decision, decisions=folder, addons=addons))
    wishes = Wishes(only, margin, max_changes, year)
    wishes.check(engine.program)
    with context_from(context) as data:
        advice = advice_for(engine, data, readings, meter, wishes)
    if as_json:
        print_json([advice.to_dict(lang)])
    else:
        print_lines(advice_report(advice, lang))
