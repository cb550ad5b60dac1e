"""`sadzba settle`: the corrective bill for a year or a half-year."""

from pathlib import Path

import click

from sadzba import Meter, load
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
from sadzba.reports.bills import settlement_report
from sadzba.reports.explanations import as_object, passage_lines


@click.command("settle")
@click.argument("decision")
@context_argument
@meter_option
@click.option("--rule", help="The settlement to make, where several apply to the months.")
@click.option("--explain", is_flag=True, help="Say how the figures tested and each correction came about.")
@addons_option
@decisions_option
@reading_option
@lang_option
@json_option
def command(
    decision: str,
    context: Path,
    meter: Meter | None,
    rule: str | None,
    explain: bool,
    addons: tuple[str, ...],
    folder: Path | None,
    readings: dict[str, str],
    lang: str,
    as_json: bool,
) -> None:
    """Test a year's or half-year's conditions, and give the corrective bill."""
    rules = load(decision, decisions=folder, addons=addons)
    with context_from(context) as data:
        settlement = rules.settle(data, readings, rule=rule, meter=meter)
    if as_json:
        print_json([as_object(settlement, explain, lang)])
    else:
        print_lines(settlement_report(settlement, lang))
        if explain:
            print_lines(passage_lines(settlement.explain().words, lang))
