"""A decision as one file, checked to mean what its chain of files does."""

from pathlib import Path

from sadzba.dsl.checker.report import Report
from sadzba.dsl.checker.versions import consolidated
from sadzba.dsl.core.program import Program
from sadzba.dsl.core.statements import LineLabel
from sadzba.dsl.errors import DecisionError, SadzbaError
from sadzba.dsl.loader import Files, Gatherer, load_program
from sadzba.dsl.writing.formatter import format_text
from sadzba.dsl.writing.writer import written


def as_one_file(program: Program, folder: Path | None, files: Files) -> str:
    """The files are read again, since a checked program no longer has its figures and formulas as typed."""
    header = program.header
    if header.partial_from:
        raise SadzbaError(
            f"{header.number} is known only in part, and as one file it would state what it only assumes; "
            "list what is known with --rules"
        )
    name, gathered = header.position.file, Gatherer(files)
    layers = gathered.versions_of(program.sources[name], name, folder)
    statements, lineage = consolidated(layers, gathered.versions, Report(()))
    # A shared file labels lines that this decision does not have.
    statements = [x for x in statements if not isinstance(x, LineLabel) or x.name in program.charges]
    cause = "its rules would change"
    try:
        text = format_text(written(statements, lineage), header.number)
        if load_program(text, header.number, None, files).fingerprint == program.fingerprint:
            return text
    except DecisionError as error:
        first = error.diagnostics[0]
        cause = f"{first.message}, in `{first.source_line.strip()}`"
    raise SadzbaError(f"{header.number} cannot be written as one file: {cause}; list it with --rules")
