from collections.abc import Iterator
from pathlib import Path

import click

from sadzba import Bill, Catalogue, Meter
from sadzba.commands.options.catalogue import addons_option, decisions_option
from sadzba.commands.options.common import (
    context_argument,
    context_from,
    json_option,
    lang_option,
    print_json,
    print_lines,
    reading_option,
)
from sadzba.commands.options.meter import meter_option
from sadzba.reports.bills import bill_report, explanation_report, spaced


@click.command("bill")
@click.argument("decision")
@context_argument
@meter_option
@click.option(
    "--explain", is_flag=True, help="Derive each line down to the inputs, and price the other readings."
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
    explain: bool,
    addons: tuple[str, ...],
    folder: Path | None,
    readings: dict[str, str],
    lang: str,
    as_json: bool,
) -> None:
    """Bill a customer for a period, or for each of a list of months.

    DECISION can also be an operator's IČO: each day is then billed by the version in force.
    """
    catalogue = Catalogue(folder)
    rules = catalogue.open(decision, addons)
    with context_from(context) as data:
        bills = rules.bills(data, readings, meter=meter)
    for number, end in {each.decision: each.end for each in bills}.items():
        if later := catalogue.amended_by(number, end):
            fix = "name the operator's IČO to bill by the version in force"
            print_lines([f"warning: {later} amends {number} by {end}; {fix}"], err=True)

    def report(bill: Bill) -> Iterator[str]:
        yield from bill_report(bill, lang)
        yield from explanation_report(bill.explain(), lang) if explain else ()

    if as_json:
        print_json(
            x.to_dict(lang) | ({"explanation": x.explain().to_dict(lang)} if explain else {}) for x in bills
        )
    else:
        print_lines(spaced(map(report, bills)))
