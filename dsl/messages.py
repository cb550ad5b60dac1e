"""Messages for people: written in English in the code, and translated by the catalogue, `locale/sk.po`.

    tr("`{name}` is missing; give it in {unit}", name=name, unit=unit)
    tr_count("{count} row", "{count} rows", count)

A part that is itself a message, a label or a date follows the language of the whole.
"""

from collections.abc import Iterable, Mapping
from datetime import date, datetime
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

LANGUAGES = ("en", "sk")
CATALOGUE = Path(__file__).parent / "locale" / "sk.po"


class Message(str):
    """The English text, which can also give itself in Slovak. Joining it with `+` keeps only the English."""

    _template: str
    _parts: Mapping[str, object]

    def __new__(cls, template: str, parts: Mapping[str, object], english: str | None = None) -> "Message":
        message = super().__new__(cls, _filled(english or template, parts, "en"))
        message._template = template
        message._parts = parts
        return message

    def __reduce__(self) -> tuple[Any, ...]:
        return _restored, (str(self), self._template, self._parts)

    @property
    def english(self) -> str:
        """As a plain `str`."""
        return str(self)

    @property
    def slovak(self) -> str:
        """From the catalogue; the English stands in for a missing translation."""
        return self.in_language("sk")

    def in_language(self, lang: str) -> str:
        """In `en` or `sk`."""
        if lang != "sk":
            return str(self)
        forms = slovak_catalogue().get(self._template, [self._template])
        form = _slovak_plural(self._parts["count"]) if len(forms) > 1 else 0
        return _filled(forms[form], self._parts, lang)


def _restored(english: str, template: str, parts: Mapping[str, object]) -> Message:
    message = str.__new__(Message, english)
    message._template = template
    message._parts = parts
    return message


def tr(template: str, /, **parts: object) -> Message:
    """The template must be written out in the call, where the catalogue's test finds it."""
    return Message(template, parts)


def tr_count(one: str, many: str, count: int, /, **parts: object) -> Message:
    """A message whose words agree with a number, which it can show as `{count}`."""
    return Message(one, {**parts, "count": count}, one if count == 1 else many)


def joined(separator: str, parts: Iterable[object]) -> Message:
    """Messages or plain texts in a row, each of which keeps its translation."""
    named = {f"part{number}": part for number, part in enumerate(parts)}
    return Message(separator.join(f"{{{name}}}" for name in named), named)


def alternatives(parts: Iterable[object]) -> Message:
    """The parts with "or" between them."""
    first, *others = parts
    message = joined("", [first])
    for part in others:
        message = tr("{one} or {other}", one=message, other=part)
    return message


def cause_and_fix(message: object) -> tuple[Message, Message]:
    """The halves of a message that says "the cause; the fix". The fix is empty if there is none."""
    return Message("{cause}", {"cause": _Half(message, 0)}), Message("{fix}", {"fix": _Half(message, 2)})


class _Half(NamedTuple):
    message: object
    place: int

    def in_language(self, lang: str) -> str:
        return in_language(self.message, lang).partition("; ")[self.place]


def in_language(text: object, lang: str) -> str:
    """A message, a label or a date in that language. Anything else is the same in both."""
    return format(_localised(text, lang))


def _localised(part: object, lang: str) -> object:
    if translate := getattr(part, "in_language", None):
        return translate(lang)
    if lang == "sk" and isinstance(part, date) and not isinstance(part, datetime):
        return f"{part.day}. {part.month}. {part.year}"
    return part


def _filled(template: str, parts: Mapping[str, object], lang: str) -> str:
    return template.format_map({name: _localised(part, lang) for name, part in parts.items()})


def _slovak_plural(count: object) -> int:
    if count == 1:
        return 0
    return 1 if count in (2, 3, 4) else 2


@cache
def slovak_catalogue() -> dict[str, list[str]]:
    """Each template's translation, or its three plural forms.

    The PO text is read as it stands, so that no compiled copy can fall behind it.
    """
    # Imported here, since a bill in English has no need of it.
    import json

    entries: list[list[str]] = []
    keyword = ""
    for line in CATALOGUE.read_text(encoding="utf-8").splitlines():
        if line.startswith("msg"):
            keyword, _, line = line.partition(" ")
            if keyword == "msgid":
                entries.append([])
            if keyword != "msgid_plural":
                entries[-1].append("")
        if line.startswith('"') and keyword != "msgid_plural":
            # Few lines have an escape, and the others are read several times faster without the parser.
            entries[-1][-1] += json.loads(line) if "\\" in line else line.rstrip()[1:-1]
    return {template: forms for template, *forms in entries if template and all(forms)}
