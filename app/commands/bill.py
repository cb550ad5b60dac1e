"""`sadzba bill`: the bills of one context."""

from collections.abc import Iterator, Mapping
from pathlib import Path

import click

from sadzba import Bill, Catalogue, Meter
from sadzba.catalogue import hints_for
from sadzba.commands.options.catalogue import addons_option, decisions_option
from sadzba.commands.options.common import (
    context_argument,
    context_from,
    json_option,
    lang_option,
    print_json,
    print_lines,
    print_warnings,
    reading_option,
    usage_error,
)
from sadzba.commands.options.meter import meter_option
from sadzba.dsl.core.types import Text
from sadzba.dsl.errors import tr
from sadzba.reports.bills import bill_report, spaced
from sadzba.reports.explanations import as_object, explained_bill, trace_report


@click.command("bill")
@click.argument("decision")
@context_argument
@meter_option
@click.option(
    "--explain",
    is_flag=True,
    help="Say in words how each line came about, and which readings would move the total.",
)
@click.option(
    "--trace", is_flag=True, help="Derive every charge down to the inputs, by the names in the file."
)
@click.option("--summary", is_flag=True, help="Show all the bills as one table, with their total.")
@addons_option
@decisions_option
@reading_option
@lang_option
@json_option
def command(
    decision: str,
    context: Path,
    meter: Meter | None,
    explain: bool,
    trace: bool,
    summary: bool,
    addons: tuple[str, ...],
    folder: Path | None,
    readings: dict[str, str],
    lang: str,
    as_json: bool,
) -> None:
    """Bill a customer for a period, or for each of a list of months.

    DECISION can also be an operator's IČO: each day is then billed by the version in force.
    """
    if summary and (explain or trace or as_json):
        raise usage_error(
            tr("--summary prints one table of all the bills; leave --explain, --trace and --json out")
        )
    catalogue = Catalogue(folder)
    rules = catalogue.open(decision, addons)
    with context_from(context) as data:
        bills = rules.bills(data, readings, meter=meter)
    print_warnings(_overlooked_amendments(catalogue, bills))
    if as_json:
        print_json(as_object(each, explain or trace, lang) for each in bills)
    elif summary:
        from sadzba.reports.bill_summary import summary_report

        print_lines(summary_report(bills, lang))
    else:
        print_lines(spaced(_report(each, explain, trace, lang) for each in bills))
    if not as_json and (hints := hints_for(catalogue, rules, bills)):
        print_lines(_hint_lines(hints))


def _hint_lines(hints: Mapping[str, Text]) -> Iterator[str]:
    yield ""
    for addon, hint in hints.items():
        yield tr("{hint}; to see it, add --with {addon}", hint=hint, addon=addon)


def _overlooked_amendments(catalogue: Catalogue, bills: list[Bill]) -> Iterator[str]:
    last_days = {each.decision: each.end for each in bills}
    for number, last_day in last_days.items():
        if later := catalogue.amended_by(number, last_day):
            yield tr(
                "{later} amends {number} by {day}; name the operator's IČO to bill by the version in force",
                later=later,
                number=number,
                day=last_day,
            )


def _report(bill: Bill, explain: bool, trace: bool, lang: str) -> Iterator[str]:
    yield from explained_bill(bill, lang) if explain else bill_report(bill, lang)
    if trace:
        yield from trace_report(bill.explain(), lang)
