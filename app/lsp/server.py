"""The protocol's side: open files, their analyses, and an answer to each request."""

import asyncio
from importlib.metadata import version
from pathlib import Path

import attrs
from lsprotocol import types
from pygls.lsp.server import LanguageServer
from pygls.uris import to_fs_path

from sadzba.dsl.errors import Position, SadzbaError, tr
from sadzba.dsl.writing.formatter import format_text
from sadzba.lsp.analysis import Analysis, analyse, read_file
from sadzba.lsp.completion import offers
from sadzba.lsp.cursor import Cursor
from sadzba.lsp.document import Document
from sadzba.lsp.hover import hover_text
from sadzba.lsp.names import Names
from sadzba.lsp.problems import problems

# Errors are looked for once the typing pauses for this many seconds.
_PAUSE = 0.2


@attrs.define
class _Open:
    document: Document
    version: int
    analysis: Analysis | None = None
    names: Names | None = None

    def cursor(self, position: types.Position) -> Cursor:
        return Cursor(self.document.text, self.document.offset(position))


class Server(LanguageServer):
    def __init__(self) -> None:
        # Whole texts, since pygls applies an edit to the wrong line in a text with a form feed.
        super().__init__("sadzba", version("sadzba"), types.TextDocumentSyncKind.Full)
        self.lang = "en"
        self.open: dict[str, _Open] = {}
        self._unreported: dict[str, None] = {}
        self._timer: asyncio.TimerHandle | None = None

    def update(self, uri: str, number: int, source: str) -> None:
        document = Document(uri, source, self.workspace.position_codec)
        earlier = self.open.get(uri)
        self.open[uri] = _Open(document, number, names=earlier.names if earlier else None)
        self.check_again([uri, *(each for each in self.open if self._rests_on(each, document))])

    def _rests_on(self, uri: str, document: Document) -> bool:
        analysis = self.open[uri].analysis
        return (
            not analysis
            or analysis.is_unused
            or any(x.path == document.path for x in analysis.files.values())
        )

    def check_again(self, uris: list[str]) -> None:
        for uri in uris:
            self.open[uri].analysis = None
            self._unreported[uri] = None
        self._report_after(_PAUSE)

    def _report_after(self, seconds: float) -> None:
        if self._timer:
            self._timer.cancel()
        self._timer = asyncio.get_running_loop().call_later(seconds, self._report_one)

    def _report_one(self) -> None:
        """One file a turn, so that requests are answered in between."""
        uri = next(iter(self._unreported), None)
        if uri is None:
            return
        del self._unreported[uri]
        self._report_after(0)
        if uri in self.open:
            analysis, _ = self.analysed(self.open[uri])
            found = list(problems(analysis, lambda at: self.locate(at, analysis), self.lang))
            self.text_document_publish_diagnostics(
                types.PublishDiagnosticsParams(uri, found, self.open[uri].version)
            )

    def file(self, named: types.TextDocumentIdentifier) -> _Open:
        """An editor may also ask about a file that it has not opened."""
        if named.uri in self.open:
            return self.open[named.uri]
        path = to_fs_path(named.uri)
        text = read_file(Path(path), {}).text if path else ""
        return _Open(Document(named.uri, text, self.workspace.position_codec), 0)

    def analysed(self, file: _Open) -> tuple[Analysis, Names]:
        if not (file.analysis and file.names):
            buffers = {x.document.path: x.document.text for x in (*self.open.values(), file)}
            file.analysis = analyse(file.document, buffers)
            file.names = Names(file.analysis, file.names)
        return file.analysis, file.names

    def locate(self, at: Position, analysis: Analysis) -> types.Location:
        file = analysis.files[at.file]
        opened = (each.document for each in self.open.values() if each.document.path == file.path)
        document = next(opened, None) or Document(
            file.path.as_uri(), file.text, self.workspace.position_codec
        )
        return types.Location(document.uri, document.range_of(at))


server = Server()


@server.feature(types.TEXT_DOCUMENT_DID_OPEN)
def _opened(params: types.DidOpenTextDocumentParams) -> None:
    server.update(params.text_document.uri, params.text_document.version, params.text_document.text)


@server.feature(types.TEXT_DOCUMENT_DID_CHANGE)
def _changed(params: types.DidChangeTextDocumentParams) -> None:
    uri = params.text_document.uri
    server.update(uri, params.text_document.version, server.workspace.get_text_document(uri).source)


@server.feature(types.TEXT_DOCUMENT_DID_SAVE)
def _saved(_: types.DidSaveTextDocumentParams) -> None:
    """The file may be one that another was missing."""
    server.check_again(list(server.open))


@server.feature(types.TEXT_DOCUMENT_DID_CLOSE)
def _closed(params: types.DidCloseTextDocumentParams) -> None:
    server.open.pop(params.text_document.uri, None)
    server.text_document_publish_diagnostics(types.PublishDiagnosticsParams(params.text_document.uri, []))
    server.check_again(list(server.open))


@server.feature(types.TEXT_DOCUMENT_HOVER)
def _hover(params: types.HoverParams) -> types.Hover | None:
    file = server.file(params.text_document)
    _, names = server.analysed(file)
    wanted = file.cursor(params.position).name()
    key = wanted and names.find(wanted)
    return (
        types.Hover(types.MarkupContent(types.MarkupKind.Markdown, hover_text(key, names))) if key else None
    )


@server.feature(types.TEXT_DOCUMENT_DEFINITION)
def _definition(params: types.DefinitionParams) -> list[types.Location]:
    file = server.file(params.text_document)
    analysis, names = server.analysed(file)
    cursor = file.cursor(params.position)
    if path := cursor.file(file.document.folder):
        top = types.Position(0, 0)
        return [types.Location(path.resolve().as_uri(), types.Range(top, top))]
    key = (wanted := cursor.name()) and names.find(wanted)
    return [server.locate(each.position, analysis) for each in (key and names.definitions.get(key)) or ()]


@server.feature(types.TEXT_DOCUMENT_COMPLETION, types.CompletionOptions(trigger_characters=["/", "{"]))
def _completion(params: types.CompletionParams) -> list[types.CompletionItem]:
    file = server.file(params.text_document)
    document, cursor = file.document, file.cursor(params.position)
    typed, found = offers(cursor, server.analysed(file)[1], document)
    replaced = document.range_between(cursor.offset - len(typed), cursor.offset)
    return [
        types.CompletionItem(
            each.text,
            kind=each.kind,
            detail=each.detail or None,
            documentation=each.documentation or None,
            text_edit=types.TextEdit(replaced, each.text),
        )
        for each in found
    ]


@server.feature(types.TEXT_DOCUMENT_FORMATTING)
def _formatting(params: types.DocumentFormattingParams) -> list[types.TextEdit]:
    document = server.file(params.text_document).document
    try:
        formatted = format_text(document.text, document.path.name, despite_errors=True)
    except SadzbaError as error:
        cause = error.text(server.lang).split("\n")[0]
        message = tr("not formatted: {cause}", cause=cause).in_language(server.lang)
        server.window_show_message(types.ShowMessageParams(types.MessageType.Warning, message))
        return []
    return [document.replaced_by(formatted)] if formatted != document.text else []
