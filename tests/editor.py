"""Plays an editor: pygls's protocol client, talking to `sadzba lsp` in a process of its own."""

import asyncio
import itertools
import re
import sys

from lsprotocol import types
from pygls.lsp.client import LanguageClient

CURSOR = "‸"
_PATIENCE = 60


def units(text):
    return len(text.encode("utf-16-le")) // 2


def covered(text, range_):
    """The text within a range of one line, counted as the protocol counts."""
    line = re.split(r"\r\n|\r|\n", text)[range_.start.line].encode("utf-16-le")
    return line[2 * range_.start.character : 2 * range_.end.character].decode("utf-16-le")


class Editor:
    def __init__(self, encodings=None):
        self._runner = asyncio.Runner()
        self._client = LanguageClient("test", "1")
        self._versions = itertools.count(1)
        self._published = {}
        self.texts = {}
        self.messages = []

        @self._client.feature(types.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS)
        def _(params):
            self._published[params.uri] = params

        @self._client.feature(types.WINDOW_SHOW_MESSAGE)
        def _(params):
            self.messages.append(params.message)

        self._wait(self._client.start_io(sys.executable, "-P", "-m", "sadzba", "lsp", "--stdio"))
        general = types.GeneralClientCapabilities(position_encodings=encodings)
        self.ask("initialize", types.InitializeParams(types.ClientCapabilities(general=general)))
        self._client.initialized(types.InitializedParams())

    def _wait(self, awaitable):
        return self._runner.run(asyncio.wait_for(awaitable, _PATIENCE))

    def ask(self, method, params):
        async def request():
            return await getattr(self._client, f"{method}_async")(params)

        return self._wait(request())

    def quit(self):
        """The server's exit status, and what it wrote to standard error."""
        self.ask("shutdown", None)
        self._client.exit(None)
        self._wait(self._client.stop())
        process = self._client._server
        complaints = self._wait(process.stderr.read())
        self._runner.close()
        return process.returncode, complaints.decode()

    def type(self, uri, text):
        """Opens the file or changes it. Gives the position that the text marks, if it marks one."""
        before = re.split(r"\r\n|\r|\n", text.partition(CURSOR)[0])
        text, version = text.replace(CURSOR, ""), next(self._versions)
        if uri not in self.texts:
            item = types.TextDocumentItem(uri, "tariff", version, text)
            self._client.text_document_did_open(types.DidOpenTextDocumentParams(item))
        elif text != self.texts[uri]:
            self._client.text_document_did_change(
                types.DidChangeTextDocumentParams(
                    types.VersionedTextDocumentIdentifier(version, uri),
                    [types.TextDocumentContentChangeWholeDocument(text)],
                )
            )
        self.texts[uri] = text
        return types.Position(len(before) - 1, units(before[-1]))

    def save(self, uri):
        self._client.text_document_did_save(
            types.DidSaveTextDocumentParams(types.TextDocumentIdentifier(uri))
        )

    def close(self, uri):
        del self.texts[uri]
        self._client.text_document_did_close(
            types.DidCloseTextDocumentParams(types.TextDocumentIdentifier(uri))
        )

    def problems(self, uri, after):
        """The next diagnostics of a file once `after` has been done."""

        async def published():
            while uri not in self._published:
                await asyncio.sleep(0.01)
            return list(self._published[uri].diagnostics)

        # Once this is answered, all that the server sent earlier has arrived.
        self.ask(
            "text_document_hover",
            types.HoverParams(types.TextDocumentIdentifier("untitled:0"), types.Position(0, 0)),
        )
        self._published.clear()
        after()
        return self._wait(published())

    def check(self, uri, text):
        return self.problems(uri, after=lambda: self.type(uri, text))

    def hover(self, uri, text):
        params = types.HoverParams(types.TextDocumentIdentifier(uri), self.type(uri, text))
        found = self.ask("text_document_hover", params)
        return found and found.contents.value

    def definitions(self, uri, text):
        params = types.DefinitionParams(types.TextDocumentIdentifier(uri), self.type(uri, text))
        return self.ask("text_document_definition", params)

    def completions(self, uri, text):
        params = types.CompletionParams(types.TextDocumentIdentifier(uri), self.type(uri, text))
        return {each.label: each for each in self.ask("text_document_completion", params)}

    def format(self, uri, text):
        self.type(uri, text)
        params = types.DocumentFormattingParams(
            types.TextDocumentIdentifier(uri), types.FormattingOptions(4, False)
        )
        return self.ask("text_document_formatting", params)
