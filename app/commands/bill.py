from collections.abc import Iterator
from pathlib import Path

import click

from sadzba import Bill, load
from sadzba.catalogue_options import addons_option, decisions_option
from sadzba.reports import bill_report, explanation_report, spaced
from sadzba.terminal import (
    context_argument,
    context_from,
    json_option,
    lang_option,
    print_json,
    print_lines,
    reading_option,
)


@click.command("bill")
@click.argument("decision")
@context_argument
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
    explain: bool,
    addons: tuple[str, ...],
    folder: Path | None,
    readings: dict[str, str],
    lang: str,
    as_json: bool,
) -> None:
    """Bill a customer for a period, or for each of a list of months."""
    rules = load(decision, decisions=folder, addons=addons)
    with context_from(context) as data:
        bills = rules.bills(data, readings)

    def report(bill: Bill) -> Iterator[str]:
        yield from bill_report(bill, lang)
        yield from explanation_report(bill.explain(), lang) if explain else ()

    if as_json:
        print_json(
            x.to_dict(lang) | ({"explanation": x.explain().to_dict(lang)} if explain else {}) for x in bills
        )
    else:
        print_lines(spaced(map(report, bills)))
