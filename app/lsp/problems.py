"""An analysis's mistakes as an editor shows them: each at a place in the open file."""

from collections.abc import Callable, Iterator
from pathlib import PurePath

from lsprotocol import types
from lsprotocol.types import DiagnosticSeverity as Severity

from sadzba.dsl.errors import Diagnostic, Position, in_language, joined, tr, tr_count
from sadzba.lsp.analysis import Analysis

Locator = Callable[[Position], types.Location]
_NO_DECISION_NEARBY = tr(
    "no decision nearby uses this file, so only its syntax is checked\n"
    "if it is a decision itself, start it with a `decision` header"
)


def problems(analysis: Analysis, locate: Locator, lang: str) -> Iterator[types.Diagnostic]:
    """A mistake in another file is shown where the open file uses it, and links to its own place."""

    def shown(
        at: Position, message: str, severity: Severity, origin: Position | None = None
    ) -> types.Diagnostic:
        related = None
        if origin:
            link = tr("the mistake is here").in_language(lang)
            related = [types.DiagnosticRelatedInformation(locate(origin), link)]
        text = in_language(message, lang).rstrip()
        return types.Diagnostic(
            locate(at).range, text, severity, source="sadzba", related_information=related
        )

    top = Position(analysis.own, 1, 1, 1, 2)
    elsewhere = []
    for error in (*analysis.errors, *analysis.addon_errors):
        at = _place_in_own_file(error.position, analysis)
        origin = error.position if at != error.position else None
        if at is None:
            elsewhere.append(error)
        elif error in analysis.addon_errors:
            message = tr("with {decision}: {mistake}", decision=analysis.host, mistake=_text(error, origin))
            yield shown(at, message, Severity.Warning, origin)
        else:
            yield shown(at, _text(error, origin), Severity.Error, origin)
    for warning in analysis.warnings():
        if warning.position.file == analysis.own:
            yield shown(warning.position, _text(warning, None), Severity.Warning)
    if elsewhere:
        first = elsewhere[0]
        message = tr_count(
            "this file is checked with {decision}, which has {count} error: {mistake}",
            "this file is checked with {decision}, which has {count} errors: {mistake}",
            len(elsewhere),
            decision=analysis.host,
            mistake=_text(first, first.position),
        )
        yield shown(top, message, Severity.Warning, first.position)
    if analysis.is_unused and not analysis.errors:
        yield shown(top, _NO_DECISION_NEARBY, Severity.Information)


def _place_in_own_file(at: Position | None, analysis: Analysis) -> Position | None:
    """The place itself, or the `use` or the header through which the open file reaches it."""
    while at and at.file != analysis.own:
        at = analysis.files[at.file].named_at
    return at


def _text(error: Diagnostic, origin: Position | None) -> str:
    place = f"{PurePath(origin.file).name}:{origin.line}: " if origin else ""
    return joined("", [place, error.message, "\n", error.fix])
