import json
from collections.abc import Iterable, Iterator
from itertools import groupby
from pathlib import Path
from typing import Any

import click

from sadzba.catalogue import consolidated_text, find_program
from sadzba.commands.options.catalogue import decisions_option
from sadzba.commands.options.common import json_option, lang_option, print_json, print_lines
from sadzba.dsl.core.program import TARIFF, Program
from sadzba.dsl.errors import SadzbaError
from sadzba.interpreter.context import read_value
from sadzba.interpreter.overview import clauses
from sadzba.reports.columns import aligned
from sadzba.reports.description import describe, rules


@click.command("show")
@click.argument("decision")
@click.option("--tariff", help="Only this tariff's rates, and the inputs that its bill needs.")
@click.option("--template", is_flag=True, help="Print a context for the tariff, to fill in.")
@click.option(
    "--clauses", "coverage", is_flag=True, help="List each clause as encoded, or as left out and why."
)
@click.option(
    "--rules", "all_rules", is_flag=True, help="List every rule, with the version that it comes from."
)
@click.option(
    "--as-file", is_flag=True, help="Print it as one .tariff file, with all that it uses and amends."
)
@decisions_option
@lang_option
@json_option
def command(
    decision: str,
    tariff: str | None,
    template: bool,
    coverage: bool,
    all_rules: bool,
    as_file: bool,
    folder: Path | None,
    lang: str,
    as_json: bool,
) -> None:
    """Show a decision's tariffs, rates, readings and inputs, with its amendments worked in."""
    if as_file + all_rules + coverage + (tariff is not None or template) > 1:
        raise click.UsageError("give one of --as-file, --rules, --clauses and --tariff")
    if as_file and as_json:
        raise click.UsageError("--as-file prints a .tariff file; leave --json out")
    if as_file:
        print_lines(consolidated_text(decision, folder).rstrip("\n").split("\n"))
        return
    program = find_program(decision, folder)
    if all_rules:
        print_json(rules(program)) if as_json else print_lines(_rules_report(rules(program)))
        return
    if coverage:
        rows = list(_coverage(program))
        print_json(rows) if as_json else print_lines(_coverage_report(rows))
        return
    if tariff is not None:
        tariff = str(read_value(program.inputs[TARIFF], tariff))
    elif template:
        raise SadzbaError(
            f"a template is for one tariff; add --tariff with one of {', '.join(program.tariffs)}"
        )
    described = describe(program, tariff, lang)
    if template and as_json:
        print_json(
            [{x["name"]: tariff if x["name"] == TARIFF else "" for x in described["inputs"] if x["required"]}]
        )
    elif as_json:
        print_json([described])
    else:
        print_lines(_template(described) if template else _report(described, program))


def _form(each: dict[str, Any]) -> str:
    if each["type"] == "choice":
        return ", ".join(each["values"])
    forms = {"date": "2023-03-01 or 1. 3. 2023", "flag": "true or false", "schedule": "Mon-Fri 07:00-11:00"}
    return str(each["unit"] or forms.get(each["type"]) or ("text" if each["type"] == "text" else "a number"))


def _report(described: dict[str, Any], program: Program) -> Iterator[str]:
    yield f"{described['decision']} · {described['operator']}" + f" · IČO {described['ico']}" * bool(
        described["ico"]
    )
    yield f"Valid from {described['valid_from']}" + f" to {described['valid_to']}" * bool(
        described["valid_to"]
    )
    amended, successor = program.lineage.amended, described["partial_from"]
    yield from [f"Amends {', '.join(reversed(amended))}; shown consolidated"] * bool(amended)
    yield from [f"Partial: known only from the figures that {successor} quotes"] * bool(successor)
    yield f"Tariffs: {described['tariff'] or ', '.join(described['tariffs'])}"
    yield from ("", "Rates")
    yield from aligned(
        [
            (x["name"], x["value"], x["unit"], *[x["version"]] * bool(amended), _clause(x), _where(x["for"]))
            for x in described["rates"]
        ],
        right=[1],
    )
    if amended:
        told = {f"{x['value']} {x['unit']}" for x in described["rates"]} | {"charge", "penalty"}
        own = [
            x
            for x in rules(program)
            if x["version"] != amended[0] and x["text"].rpartition(": ")[2] not in told
        ]
        yield from (
            (
                "",
                "Other amended rules (--rules lists them all; --as-file prints a file)",
                *_rules_report(own, "  "),
            )
            if own
            else ()
        )
    yield from ("", "Readings (the first word is the default)") if described["readings"] else ()
    for reading in described["readings"]:
        yield f"  {reading['name']}: {' or '.join(reading['values'])}" + f"  § {reading['cite']}" * bool(
            reading["cite"]
        )
        yield from [f"    {reading['question']}"] * bool(reading["question"])
    if not described["tariff"]:
        yield from (
            "",
            "Add --tariff for the inputs that a tariff needs, and --template for a context to fill in.",
        )
        return
    for title, required in (("Inputs that a plain bill needs", True), ("Inputs that it can also use", False)):
        inputs = [
            each for each in described["inputs"] if each["required"] is required and each["name"] != TARIFF
        ]
        yield from ("", title, *aligned([(each["name"], each["label"], _form(each)) for each in inputs]))


def _rules_report(lines: Iterable[dict[str, Any]], indent: str = "") -> Iterator[str]:
    for (subject, name), group in groupby(lines, lambda each: (each["subject"], each["name"])):
        yield indent + (name if subject == "value" else f"{subject} {name}")
        for line in group:
            text = ": ".join(filter(None, [_where(line["for"]), line["text"]]))
            yield "  ".join(filter(None, [f"{indent}  {text}", _clause(line), f"({line['version']})"]))


def _clause(cited: dict[str, Any]) -> str:
    return f"§ {cited['cite']}" * bool(cited["cite"])


def _where(keys: dict[str, str]) -> str:
    return ", ".join(f"{name} {word}" for name, word in keys.items())


def _template(described: dict[str, Any]) -> Iterator[str]:
    yield f'# A context for {described["decision"]}. A value can have its own unit, as in "0,4 MW".'
    yield f"{TARIFF} = {json.dumps(described['tariff'], ensure_ascii=False)}"
    for required in (True, False):
        inputs = [
            each for each in described["inputs"] if each["required"] is required and each["name"] != TARIFF
        ]
        yield from () if required else ("", "# Where they apply:")
        rows = [
            (f'{"" if required else "# "}{_key(x["name"])} = ""', f"# {x['label']}: {_form(x)}")
            for x in inputs
        ]
        yield from aligned(rows, indent="")


def _key(name: str) -> str:
    return name if name.isascii() else f'"{name}"'


def _coverage(program: Program) -> Iterator[dict[str, Any]]:
    for clause in clauses(program):
        yield {
            "cite": clause.cite,
            "status": "left out" if not clause.rules else "partly encoded" if clause.omissions else "encoded",
            "rules": list(clause.rules),
            "left_out": [{"reason": each.reason, "subject": each.subject} for each in clause.omissions],
        }


def _coverage_report(rows: list[dict[str, Any]]) -> list[str]:
    def detail(row: dict[str, Any]) -> str:
        omissions = (f"{each['reason']}: {each['subject']}" for each in row["left_out"])
        return "; ".join(filter(None, [", ".join(row["rules"]), *omissions]))

    return aligned([(row["cite"], row["status"], detail(row)) for row in rows], indent="")
