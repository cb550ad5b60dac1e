from collections.abc import Iterator
from pathlib import Path

import attrs
import click

from sadzba.catalogue import find_program, locate
from sadzba.dsl import limits
from sadzba.dsl.errors import DecisionError, Diagnostic, SadzbaError
from sadzba.dsl.files import read_text
from sadzba.dsl.program import Program, with_source_lines
from sadzba.dsl.statements import Header
from sadzba.interpreter.examples import run_example
from sadzba.terminal import FINDING, UNUSABLE, complain, json_option, print_json, print_lines


@attrs.frozen
class _Outcome:
    file: str
    errors: tuple[Diagnostic, ...]
    program: Program | None = None


@click.command("check")
@click.argument("files", nargs=-1, required=True, metavar="DECISION...")
@json_option
def command(files: tuple[str, ...], as_json: bool) -> None:
    """Find every mistake in decision files, and run their examples. Status 1 if there is any."""
    outcomes, status = [], 0
    for file in files:
        try:
            outcomes.append(_check(file))
        except SadzbaError as error:
            complain(error)
            status = UNUSABLE
    used = {Path(name).resolve() for each in outcomes if each.program for name in each.program.sources}
    outcomes = [_as_shared(each, used) or each for each in outcomes]
    if as_json:
        print_json(map(_to_dict, outcomes))
    elif outcomes:
        print_lines(line for each in outcomes for line in _report(each))
    raise SystemExit(status or FINDING * any(each.errors for each in outcomes))


def _check(file: str) -> _Outcome:
    try:
        program = find_program(file)
    except DecisionError as error:
        return _Outcome(file, error.diagnostics)
    return _Outcome(
        file, tuple(fault for each in program.examples for fault in run_example(program, each)), program
    )


def _as_shared(outcome: _Outcome, used: set[Path]) -> _Outcome | None:
    """A shared file has only its syntax of its own. Its rules are checked with each decision that uses it."""
    path = locate(outcome.file).resolve()
    if outcome.program or not (path.parent.name == "common" or path in used):
        return None
    from sadzba.dsl.parser import parse

    text = read_text(path, limits.FILE_BYTES)
    parsed = parse(text, outcome.file)
    if any(isinstance(each, Header) for each in parsed.statements):
        return None
    return _Outcome(outcome.file, tuple(with_source_lines(parsed.errors, {outcome.file: text})))


def _to_dict(outcome: _Outcome) -> dict[str, object]:
    return {
        "file": outcome.file,
        "decision": outcome.program and outcome.program.header.number,
        "ok": not outcome.errors,
        "examples": len(outcome.program.examples) if outcome.program else 0,
        "errors": [each.to_dict() for each in outcome.errors],
    }


def _report(outcome: _Outcome) -> Iterator[str]:
    for error in outcome.errors:
        yield from (*str(error).split("\n"), "")
    if count := len(outcome.errors):
        more = ", and perhaps more" * (count >= limits.ERRORS_REPORTED)
        yield f"{outcome.file}: {count} error{'s' * (count > 1)}{more}"
    elif outcome.program:
        count = len(outcome.program.examples)
        yield f"{outcome.file}: ok, {count} example{'s' * (count != 1)} passed"
    else:
        yield f"{outcome.file}: syntax ok; a shared file's rules are checked with the decisions that use it"
