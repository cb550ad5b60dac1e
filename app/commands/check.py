"""`sadzba check`: the mistakes in decision files, their examples and their proofs."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import attrs
import click

from sadzba.catalogue import Catalogue
from sadzba.commands.options.catalogue import addons_option, decisions_option
from sadzba.commands.options.common import (
    FINDING,
    UNUSABLE,
    json_option,
    lang_option,
    print_json,
    print_lines,
    print_refusal,
)
from sadzba.decision import engine_of
from sadzba.dsl import limits
from sadzba.dsl.checker.warnings import find_warnings
from sadzba.dsl.core.program import Program, with_source_lines
from sadzba.dsl.core.statements import Header
from sadzba.dsl.core.written_statements import AddOn
from sadzba.dsl.errors import DecisionError, Diagnostic, SadzbaError, in_language, joined, tr, tr_count
from sadzba.interpreter.examples import run_example
from sadzba.loading.sources import empty_folder, tariff_files
from sadzba.readers.text import read_text

if TYPE_CHECKING:
    from sadzba.interpreter.prover.results import Proof

_SHARED = tr("syntax ok; a shared file's rules are checked with the decisions that use it")
_ADDON = tr("syntax ok; an add-on's rules are checked with a decision: sadzba check DECISION --with ADDON")


@attrs.frozen
class _Outcome:
    file: str
    errors: tuple[Diagnostic, ...]
    program: Program | None = None
    proof: "Proof | None" = None
    # Why only the syntax was checked.
    checked_elsewhere: str = ""
    warnings: tuple[Diagnostic, ...] = ()

    @property
    def ok(self) -> bool:
        return not self.errors and (self.proof is None or self.proof.passed)


@click.command("check")
@click.argument("files", nargs=-1, required=True, metavar="DECISION...")
@click.option(
    "--prove", is_flag=True, help="Also search all contexts for conflicts, gaps and rules that never apply."
)
@decisions_option
@addons_option
@lang_option
@json_option
def command(
    files: tuple[str, ...],
    prove: bool,
    folder: Path | None,
    addons: tuple[str, ...],
    lang: str,
    as_json: bool,
) -> None:
    """Find every mistake in decisions, or in a folder of them, and run their examples.

    Status 1 if there is an error. A warning is a likely mistake, and fails nothing.
    """
    catalogue, outcomes, status = Catalogue(folder), [], 0
    for file in (each for given in files for each in _files_named(given)):
        try:
            outcomes.append(_check(catalogue, file, addons))
        except SadzbaError as error:
            print_refusal(error)
            status = UNUSABLE
    used = {Path(name).resolve() for each in outcomes if each.program for name in each.program.sources}
    for outcome in outcomes:
        outcome = _as_shared_file(outcome, catalogue.locate(outcome.file).resolve(), used) or outcome
        if prove and outcome.program:
            from sadzba.interpreter.prover import proof

            outcome = attrs.evolve(outcome, proof=proof.prove(outcome.program))
        if as_json:
            print_json([_to_dict(outcome, prove, lang)])
        else:
            print_lines(_report(outcome, lang))
        if not outcome.ok:
            status = max(status, FINDING)
    raise SystemExit(status)


def _files_named(given: str) -> list[str]:
    if os.path.isdir(given):
        return [str(path) for path in tariff_files(Path(given))]
    return [given]


def _check(catalogue: Catalogue, file: str, addons: tuple[str, ...]) -> _Outcome:
    path = catalogue.locate(file)
    if path.is_dir():
        raise empty_folder(path)
    try:
        own = engine_of(catalogue.open(path)).program
        program = engine_of(catalogue.open(path, addons)).program if addons else own
        faults: list[Diagnostic] = []
        for example in program.examples:
            # The decision's own examples know nothing of the add-ons' lines.
            is_own = example.position.file in own.sources
            faults += run_example(own if is_own else program, example)
        return _Outcome(file, tuple(faults), program, warnings=tuple(find_warnings(program)))
    except DecisionError as error:
        return _Outcome(file, error.diagnostics)


def _as_shared_file(outcome: _Outcome, path: Path, used: set[Path]) -> _Outcome | None:
    """A shared file or an add-on has only its syntax of its own."""
    if outcome.program:
        return None
    from sadzba.dsl.syntax.parser import parse

    text = read_text(path, limits.FILE_BYTES)
    parsed = parse(text, outcome.file)
    kinds = {type(each) for each in parsed.statements}
    if Header in kinds or not (AddOn in kinds or path.parent.name == "common" or path in used):
        return None
    errors = tuple(with_source_lines(parsed.errors, {outcome.file: text}))
    return _Outcome(outcome.file, errors, checked_elsewhere=_ADDON if AddOn in kinds else _SHARED)


def _to_dict(outcome: _Outcome, prove: bool, lang: str) -> dict[str, object]:
    fields: dict[str, object] = {
        "file": outcome.file,
        "decision": outcome.program and outcome.program.header.number,
        "ok": outcome.ok,
        "examples": len(outcome.program.examples) if outcome.program else 0,
        "errors": [each.to_dict(lang) for each in outcome.errors],
        "warnings": [each.to_dict(lang) for each in outcome.warnings],
    }
    if prove:
        fields["proof"] = outcome.proof and outcome.proof.to_dict(lang)
    return fields


def _report(outcome: _Outcome, lang: str) -> Iterator[str]:
    for error in (*outcome.errors, *outcome.warnings):
        yield from (*in_language(error, lang).split("\n"), "")
    if outcome.proof is None:
        yield joined(": ", [outcome.file, _conclusion(outcome)])
        return
    from sadzba.interpreter.prover.report import finding_lines, summary_lines

    for finding in outcome.proof.findings:
        yield from (*finding_lines(finding, outcome.file, lang), "")
    yield joined(": ", [outcome.file, _conclusion(outcome)])
    yield from summary_lines(outcome.proof, lang)


def _conclusion(outcome: _Outcome) -> str:
    proof = outcome.proof
    count = len(outcome.errors) + (len(proof.findings) if proof else 0)
    if count:
        errors = tr_count("{count} error", "{count} errors", count)
        if len(outcome.errors) >= limits.ERRORS_REPORTED:
            return tr("{errors}, and perhaps more", errors=errors)
        return errors
    if proof and proof.undecided:
        return tr("no error found, but {number} undecided", number=len(proof.undecided))
    if outcome.program is None:
        return outcome.checked_elsewhere
    passed = tr_count(
        "ok, {count} example passed", "ok, {count} examples passed", len(outcome.program.examples)
    )
    if outcome.warnings:
        return joined(", ", [passed, tr_count("{count} warning", "{count} warnings", len(outcome.warnings))])
    return passed
