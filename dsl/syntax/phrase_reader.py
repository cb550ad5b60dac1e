"""Reads one row of a `words` table."""

import re

from sadzba.dsl.core import written_statements as ws
from sadzba.dsl.core.phrases import GIVEN, Phrase, Subject
from sadzba.dsl.core.types import Text
from sadzba.dsl.errors import Mistake, Position, quoted, tr

_NAME = r"(?P<name>[^\W\d]\w*)"
_NOUN = re.compile(rf"{_NAME}( is (?!not |{GIVEN}$)(?P<word>.+))?")
_FLAG = re.compile(rf"when (?P<not>not )?{_NAME}")
_TEST = re.compile(rf"when {_NAME} is (?P<not>not )?(?P<word>.+)")


def read_phrase(row: ws.Row) -> Phrase:
    """Raises Mistake unless the row has a subject, its English, and at most its Slovak."""
    (subject, at), *others = row.cells
    texts = [text for text, _ in others]
    if not 1 <= len(texts) <= 2 or not texts[0]:
        message = tr("a row of `words` has a name, its English and its Slovak")
        raise Mistake(row.position, message, tr("write: | billed_rk | billed capacity | fakturovaný výkon |"))
    slovak = texts[1] if len(texts) == 2 else None
    return Phrase(_subject(" ".join(subject.split()), at), Text(texts[0], slovak or None), at)


def _subject(text: str, at: Position) -> Subject:
    if noun := _NOUN.fullmatch(text):
        return Subject(noun["name"], noun["word"])
    if condition := _FLAG.fullmatch(text) or _TEST.fullmatch(text):
        return Subject(condition["name"], condition.groupdict().get("word"), holds=not condition["not"])
    fix = tr("write a name, `name is word`, or a condition such as `when not a_flag` or `when name is word`")
    raise Mistake(at, tr("{subject} cannot be given words", subject=quoted(text)), fix)
