import click

from sadzba.catalogue import bundled, find_program
from sadzba.description import summary
from sadzba.terminal import aligned, json_option, print_json, print_lines


@click.command("list")
@json_option
def command(as_json: bool) -> None:
    """List the decisions, with their operators and validity."""
    decisions = [summary(find_program(path)) for path in bundled().values()]
    if as_json:
        print_json(decisions)
        return
    rows = [
        (x["decision"], x["valid_from"], x["valid_to"] or "", x["ico"] or "", x["operator"])
        for x in decisions
    ]
    print_lines(aligned([("Decision", "From", "To", "IČO", "Operator"), *rows], indent=""))
