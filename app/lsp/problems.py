"""An analysis's mistakes as an editor shows them: each at a place in the open file."""

from collections.abc import Callable, Iterator
from pathlib import PurePath

from lsprotocol import types
from lsprotocol.types import DiagnosticSeverity as Severity

from sadzba.dsl.errors import Diagnostic, Position
from sadzba.lsp.analysis import Analysis

Locator = Callable[[Position], types.Location]
_ORPHAN = (
    "no decision nearby uses this file, so only its syntax is checked\n"
    "if it is a decision itself, start it with a `decision` header"
)


def problems(analysis: Analysis, locate: Locator) -> Iterator[types.Diagnostic]:
    def shown(
        at: Position, message: str, severity: Severity, origin: Position | None = None
    ) -> types.Diagnostic:
        related = (
            [types.DiagnosticRelatedInformation(locate(origin), "the mistake is here")] if origin else None
        )
        return types.Diagnostic(
            locate(at).range, message, severity, source="sadzba", related_information=related
        )

    top = Position(analysis.own, 1, 1, 1, 2)
    elsewhere = []
    for error in (*analysis.errors, *analysis.doubts):
        at = _place_in_own_file(error.position, analysis)
        origin = error.position if at != error.position else None
        if at is None:
            elsewhere.append(error)
        elif error in analysis.doubts:
            yield shown(at, f"with {analysis.host}: {_told(error, origin)}", Severity.Warning, origin)
        else:
            yield shown(at, _told(error, origin), Severity.Error, origin)
    for slip in analysis.slips():
        if slip.position.file == analysis.own:
            yield shown(slip.position, _told(slip, None), Severity.Warning)
    if elsewhere:
        first, count = elsewhere[0], len(elsewhere)
        message = f"this file is checked with {analysis.host}, which has {count} error{'s' * (count > 1)}"
        yield shown(top, f"{message}: {_told(first, first.position)}", Severity.Warning, first.position)
    if analysis.orphan and not analysis.errors:
        yield shown(top, _ORPHAN, Severity.Information)


def _place_in_own_file(at: Position | None, analysis: Analysis) -> Position | None:
    """The place itself, or the `use` or the header through which the open file reaches it."""
    while at and at.file != analysis.own:
        at = analysis.files[at.file].named_at
    return at


def _told(error: Diagnostic, origin: Position | None) -> str:
    place = f"{PurePath(origin.file).name}:{origin.line}: " if origin else ""
    return f"{place}{error.message}\n{error.fix}".rstrip()
