"""`sadzba verify`: holds a decision against its official text."""

from pathlib import Path

import click

from sadzba.catalogue import find_program
from sadzba.commands.options.catalogue import decisions_option
from sadzba.commands.options.common import FINDING, json_option, lang_option, print_json, print_lines
from sadzba.interpreter.verifier import verify
from sadzba.readers.decision_text import read_decision_text
from sadzba.reports.verification import verification_report


@click.command("verify")
@click.argument("decision")
@click.option(
    "--text",
    "file",
    required=True,
    type=click.Path(path_type=Path),
    help="The decision's official text, as a PDF or a text file.",
)
@decisions_option
@lang_option
@json_option
def command(decision: str, file: Path, folder: Path | None, lang: str, as_json: bool) -> None:
    """Check a decision's figures and clauses against its official text.

    Reports each figure that is not in its clause, each cited clause that the text lacks, and each price of
    the text that no rule holds. Exits with 1 if there is any.
    """
    result = verify(find_program(decision, folder), read_decision_text(file))
    if as_json:
        print_json([result.to_dict(lang)])
    else:
        print_lines(verification_report(result))
    if result.findings:
        raise SystemExit(FINDING)
