"""Words for a reader who has the printed decision beside them."""

import re
from contextlib import suppress
from fractions import Fraction

from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import statements as st
from sadzba.dsl.core.phrases import GIVEN
from sadzba.dsl.core.program import Program
from sadzba.dsl.core.types import Text
from sadzba.dsl.messages import Message
from sadzba.dsl.units import read_number
from sadzba.dsl.writing.words.sentences import (
    decimals_typed,
    is_duration,
    together,
    unit_in_words,
    with_decimals,
)
from sadzba.dsl.writing.words.statements import Words

_NUMBER = re.compile(r"[-+]?\d(?:[\d .,]*\d)?")
# What is already in backticks is matched whole, and so passed over.
_NAME = re.compile(r"`[^`]*`|\b[^\W_]+_\w+")


class PrintedWords(Words):
    """Each figure has the decimals that it was typed with, and is never cut short.

    No values stand beside the terms, so a term that would mean two things is told apart.
    """

    def __init__(self, program: Program) -> None:
        super().__init__(program)
        self._source_lines = {file: text.split("\n") for file, text in program.sources.items()}
        self._labels_of_values = {self.stated_label(name) for name in program.values}
        self._clauses_of_values = {
            self.clause(name, None, holds) for name in program.values for holds in (True, False)
        }

    def literal(self, node: ex.Literal, of: str | None = None) -> Message:
        number = self.typed_number(node)
        if number is None or is_duration(node.type):
            return super().literal(node, of)
        return together(number, " ", unit_in_words(ex.unit_of(node))) if str(node.type) else number

    def typed_number(self, node: ex.Expr | None) -> Message | None:
        """Without its unit. None for anything but a figure that stands so in a file."""
        if not (isinstance(node, ex.Literal) and isinstance(node.value, Fraction)):
            return None
        at, number = node.position, node.value / ex.unit_of(node).scale
        line = "".join(self._source_lines.get(at.file, [])[at.line - 1 : at.line])
        if typed := _NUMBER.match(line, at.column - 1):
            with suppress(ValueError):
                if read_number(typed[0]) == number:
                    return with_decimals(number, decimals_typed(typed[0]))
        return None

    def message(self, message: st.Message) -> Message:
        """An input that the text names, as `annual_energy`, is put in backticks like any other."""

        def marked(found: re.Match[str]) -> str:
            return f"`{found[0]}`" if found[0] in self.program.inputs else found[0]

        text = super().message(message)
        return together(Text(*(_NAME.sub(marked, each) for each in (text.english, text.slovak))))

    def _is_also_a_value(self, label: Message) -> bool:
        return label in self._labels_of_values

    def clause(self, name: str, word: str | None, holds: bool) -> Message | None:
        clause = super().clause(name, word, holds)
        return None if word == GIVEN and clause in self._clauses_of_values else clause
