"""`sadzba show`: a decision's rates, rules, clauses and inputs."""

from pathlib import Path

import click

from sadzba.catalogue import consolidated_text, find_program
from sadzba.commands.options.catalogue import addons_option, decisions_option
from sadzba.commands.options.common import json_option, lang_option, print_json, print_lines, usage_error
from sadzba.dsl.core.program import TARIFF, Program
from sadzba.dsl.errors import tr
from sadzba.interpreter.context import read_value
from sadzba.reports import clauses, description
from sadzba.reports.overview import context_template, coverage_report, overview_report, rules_report


@click.command("show")
@click.argument("decision")
@click.option("--tariff", help="Only this tariff's rates, and the inputs that its bill needs.")
@click.option("--template", is_flag=True, help="Print a context for the tariff, to fill in.")
@click.option(
    "--clauses", "coverage", is_flag=True, help="List each clause as encoded, or as left out and why."
)
@click.option(
    "--clause",
    metavar="CLAUSE",
    help="List the rules that rest on a clause, such as A.I.7, or on one below it.",
)
@click.option(
    "--rules", "all_rules", is_flag=True, help="List every rule, with the version that it comes from."
)
@click.option(
    "--as-file", is_flag=True, help="Print it as one .tariff file, with all that it uses and amends."
)
@addons_option
@decisions_option
@lang_option
@json_option
def command(
    decision: str,
    tariff: str | None,
    template: bool,
    coverage: bool,
    clause: str | None,
    all_rules: bool,
    as_file: bool,
    addons: tuple[str, ...],
    folder: Path | None,
    lang: str,
    as_json: bool,
) -> None:
    """Show a decision's tariffs, rates, readings and inputs, with its amendments worked in."""
    views_chosen = [as_file, all_rules, coverage, tariff is not None or template]
    if clause is not None and any(views_chosen):
        raise usage_error(tr("--clause is a view of its own; give it without the other views"))
    if views_chosen.count(True) > 1:
        raise usage_error(tr("give one of --as-file, --rules, --clauses and --tariff"))
    if as_file and as_json:
        raise usage_error(tr("--as-file prints a .tariff file; leave --json out"))
    if as_file and addons:
        raise usage_error(tr("--as-file prints the decision alone; leave --with out"))
    if as_file:
        print_lines(consolidated_text(decision, folder).rstrip("\n").split("\n"))
        return
    program = find_program(decision, folder, addons)
    if tariff is not None:
        tariff = str(read_value(program.inputs[TARIFF], tariff))
    if clause is not None and as_json:
        print_json(clauses.at_clause(program, clause))
    elif clause is not None:
        print_lines(clauses.clause_report(clauses.at_clause(program, clause)))
    elif all_rules and as_json:
        print_json(description.rules(program))
    elif all_rules:
        print_lines(rules_report(description.rules(program)))
    elif coverage and as_json:
        print_json(description.coverage(program))
    elif coverage:
        print_lines(coverage_report(description.coverage(program), lang))
    elif template:
        _print_template(program, tariff, lang, as_json)
    elif as_json:
        print_json([description.describe(program, tariff, lang)])
    else:
        print_lines(overview_report(description.describe(program, tariff, lang), program, lang))


def _print_template(program: Program, tariff: str | None, lang: str, as_json: bool) -> None:
    if tariff is None:
        tariffs = ", ".join(program.tariffs)
        raise usage_error(
            tr("a template is for one tariff; add --tariff with one of {tariffs}", tariffs=tariffs)
        )
    described = description.describe(program, tariff, lang)
    if as_json:
        needed = [each["name"] for each in described["inputs"] if each["required"]]
        print_json([dict.fromkeys(needed, "") | {TARIFF: tariff}])
    else:
        print_lines(context_template(described, program, lang))
