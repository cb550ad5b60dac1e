"""A text without its accents and its markup, in which every character keeps its place."""

import re
import unicodedata
from collections.abc import Iterable

from sadzba.dsl.units import PLAIN_SIGNS

Span = tuple[int, int]

# What a conversion to Markdown leaves of headings, bold type, tables and formulas.
_MARKUP = re.compile(r"\\[a-zA-Z]+|</?[a-z]{1,6} ?/?>|[*#${}|\\_\f\xad]")


def plain(text: str) -> str:
    """Scans lose accents, so words are looked for without them. Tabs stay, since they part cells."""
    table = {ord(char): _base_letter(char) for char in set(text) if not char.isascii()}
    return _MARKUP.sub(lambda match: " " * len(match[0]), text.translate(table))


def _base_letter(char: str) -> str:
    if char.isalpha():
        return unicodedata.normalize("NFD", char)[0]
    return char.translate(PLAIN_SIGNS)


def blanked(text: str, spans: Iterable[Span]) -> str:
    """With spaces in the place of those stretches, but for their line ends."""
    parts = []
    done = 0
    for start, end in sorted(spans):
        start = max(start, done)
        if start < end:
            parts += [text[done:start], re.sub(r"[^\n]", " ", text[start:end])]
            done = end
    return "".join([*parts, text[done:]])


def loose_pattern(words: str) -> str:
    """A pattern for the words in a plain text, in which any accented letter may be garbled."""
    parts = []
    for char in " ".join(words.split()):
        if char == " ":
            parts.append(r"\s+")
        elif char.isascii():
            parts.append(re.escape(char))
        else:
            parts.append(r"\S")
    return "".join(parts)
