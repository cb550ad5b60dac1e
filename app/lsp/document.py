"""A file's text as an editor holds it, and positions in it as the editor counts them."""

import re
from bisect import bisect_left, bisect_right
from pathlib import Path
from urllib.parse import quote

from lsprotocol import types
from pygls.uris import to_fs_path
from pygls.workspace import PositionCodec

from sadzba.dsl.errors import Position
from sadzba.readers.text import normalise


class Document:
    """Sadzba counts composed letters from 1; an editor counts code units, mostly UTF-16's, from 0."""

    def __init__(self, uri: str, source: str, codec: PositionCodec) -> None:
        self.uri = uri
        self.source = source
        self.text = normalise(source)
        saved_as = to_fs_path(uri)
        # A buffer that was never saved has no folder, and a path that only names it.
        self.folder = Path(saved_as).parent if saved_as else None
        self.path = Path(saved_as or quote(uri, safe="")).resolve()
        # pygls's own `lines` also breaks at a form feed and at U+2028, which the protocol does not.
        self._lines = re.split(r"\r\n|\r|\n", source)
        self._units = codec.client_num_units

    def offset(self, position: types.Position) -> int:
        """Where in `text` the editor's position lies."""
        if position.line >= len(self._lines):
            return len(self.text)
        line = self._lines[position.line]
        index = bisect_left(range(len(line)), position.character, key=lambda at: self._units(line[:at]))
        return len(normalise("\n".join([*self._lines[: position.line], line[:index]])))

    def range_of(self, at: Position) -> types.Range:
        return types.Range(self._position(at.line, at.column), self._position(at.end_line, at.end_column))

    def range_between(self, start: int, end: int) -> types.Range:
        """For offsets in `text`."""
        first, last = (
            self._position(self.text.count("\n", 0, at) + 1, at - self.text.rfind("\n", 0, at))
            for at in (start, end)
        )
        return types.Range(first, last)

    def replaced_by(self, text: str) -> types.TextEdit:
        line_end = "\r\n" if "\r\n" in self.source else "\n"
        end = types.Position(len(self._lines) - 1, self._units(self._lines[-1]))
        return types.TextEdit(types.Range(types.Position(0, 0), end), text.replace("\n", line_end))

    def _position(self, number: int, column: int) -> types.Position:
        line = self._lines[min(number, len(self._lines)) - 1]
        index = bisect_right(range(len(line) + 1), column - 1, key=lambda at: len(normalise(line[:at]))) - 1
        return types.Position(number - 1, self._units(line[:index]))
