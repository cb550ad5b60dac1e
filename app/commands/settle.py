from pathlib import Path

import click

from sadzba import Meter, load
from sadzba.catalogue_options import decisions_option
from sadzba.meter_options import meter_option
from sadzba.reports import settlement_report
from sadzba.terminal import (
    context_argument,
    context_from,
    json_option,
    lang_option,
    print_json,
    print_lines,
    reading_option,
)


@click.command("settle")
@click.argument("decision")
@context_argument
@meter_option
@click.option("--rule", help="The settlement to make, where several apply to the months.")
@decisions_option
@reading_option
@lang_option
@json_option
def command(
    decision: str,
    context: Path,
    meter: Meter | None,
    rule: str | None,
    folder: Path | None,
    readings: dict[str, str],
    lang: str,
    as_json: bool,
) -> None:
    """Test a year's or half-year's conditions, and give the corrective bill."""
    rules = load(decision, decisions=folder)
    with context_from(context) as data:
        settlement = rules.settle(data, readings, rule=rule, meter=meter)
    if as_json:
        print_json([settlement.to_dict(lang)])
    else:
        print_lines(settlement_report(settlement, lang))
