"""The rows of a `words` table: what people call a name. No fingerprint covers them, and no result."""

from typing import NamedTuple

import attrs

from sadzba.dsl.core.statements import Cited
from sadzba.dsl.core.types import Text
from sadzba.dsl.errors import Position

# In a row's first cell, as in a formula, `is given` asks whether the context has an input.
GIVEN = "given"


class Subject(NamedTuple):
    """What a row words: a name, or one `word` of a choice.

    With `holds`, it is the condition instead: the flag `name`, or `name is word`, as it holds or does not.
    """

    name: str
    word: str | None = None
    holds: bool | None = None

    def __str__(self) -> str:
        """As the row's first cell has it."""
        negation = "not " if self.holds is False else ""
        test = f"{self.name} is {negation}{self.word}" if self.word else f"{negation}{self.name}"
        return test if self.holds is None else f"when {test}"


@attrs.frozen
class Phrase:
    subject: Subject
    text: Text
    position: Position = attrs.field(eq=False, repr=False)


@attrs.frozen
class WordsTable(Cited):
    phrases: tuple[Phrase, ...]
