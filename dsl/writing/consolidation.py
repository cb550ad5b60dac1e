"""A decision as one file, checked to mean what its chain of files does."""

from collections.abc import Iterable, Iterator
from pathlib import Path

import attrs

from sadzba.dsl.checker.assumptions import of_existing_rules
from sadzba.dsl.core import statements as st
from sadzba.dsl.core.nodes import names_of
from sadzba.dsl.core.program import Program
from sadzba.dsl.errors import DecisionError, SadzbaError, tr
from sadzba.dsl.loader import Files, Gatherer, load_program
from sadzba.dsl.writing.formatter import format_text
from sadzba.dsl.writing.writer import written


def as_one_file(program: Program, folder: Path | None, files: Files) -> str:
    """The files are read again, since a checked program no longer has its figures and formulas as typed."""
    number = program.header.number
    if program.header.partial_from:
        raise SadzbaError(
            tr(
                "{number} is known only in part, and as one file it would state what it only assumes; "
                "list what is known with --rules",
                number=number,
            ),
            code="not_stated",
        )
    name, gathered = program.header.position.file, Gatherer(files)
    checked = gathered.check(gathered.versions_of(program.sources[name], name, folder))
    statements = checked.pruning.statements(checked.statements) if checked.pruning else checked.statements
    statements = of_existing_rules(statements)
    cause = tr("its rules would change")
    try:
        rules = written(list(_that_apply(statements, program)), program.lineage)
        text = format_text("\n".join([rules, *_words_table(program)]), number)
        if load_program(text, number, None, files).fingerprint == program.fingerprint:
            return text
    except DecisionError as error:
        first = error.diagnostics[0]
        cause = tr("{cause}, in `{line}`", cause=first.message, line=first.source_line.strip())
    message = tr(
        "{number} cannot be written as one file: {cause}; list it with --rules", number=number, cause=cause
    )
    raise SadzbaError(message, code="cannot_write")


def _words_table(program: Program) -> Iterator[str]:
    if program.wording:
        yield from ("# ---- In words", "", "words")
    for subject, text in program.wording.items():
        yield f"  | {subject} | {text.english} | {text.slovak or ''} |"


def _that_apply(statements: Iterable[st.Cited], program: Program) -> Iterator[st.Cited]:
    """A shared file labels lines, and names regimes, that this decision does not have."""
    defined = {*program.inputs, *program.values, *program.readings}
    for each in statements:
        if isinstance(each, st.Regime):
            lines = tuple(line for line in each.lines if line.name in program.charges)
            if (lines or each.condition) and names_of(each.condition) <= defined:
                yield attrs.evolve(each, lines=lines)
        elif isinstance(each, st.Offer):
            if any(each.position == kept.position for kept in program.offers):
                yield each
        elif not isinstance(each, st.LineLabel) or each.name in program.charges:
            yield each
