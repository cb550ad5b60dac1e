"""Words for a reader who has the printed decision beside them."""

import re
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction

from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core.hidden_names import is_subtotal
from sadzba.dsl.core.program import Program
from sadzba.dsl.core.types import Text
from sadzba.dsl.messages import Message, joined, tr
from sadzba.dsl.units import Unit, read_number
from sadzba.dsl.writing.formatting import format_decimal, format_unit, to_decimal
from sadzba.dsl.writing.words.sentences import is_duration, together
from sadzba.dsl.writing.words.statements import Words

_NUMBER = re.compile(r"[-+]?\d(?:[\d .,]*\d)?")


class PrintedWords(Words):
    """Each figure has the decimals that it was typed with, and is never cut short."""

    def __init__(self, program: Program) -> None:
        super().__init__(program)
        self._source_lines = {file: text.split("\n") for file, text in program.sources.items()}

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
                    decimals = re.search(r"[.,](\d+)$", typed[0])
                    return with_decimals(number, len(decimals[1]) if decimals else 0)
        return None

    def stated_label(self, name: str) -> Message | None:
        """Each form of `subtotal` says what it counts, since a decision can have several."""
        label = super().stated_label(name)
        if label is None or not is_subtotal(name):
            return label
        parts = [label]
        for word, line in re.findall(r" (with|without) (\w+)", name):
            if word == "with":
                parts.append(tr("with the line “{line}”", line=self.line(line)))
            else:
                parts.append(tr("without the line “{line}”", line=self.line(line)))
        return joined(" ", parts)


def with_decimals(number: Fraction, least: int) -> Message:
    """The exact number, filled up with zeros to so many decimals."""
    exact = to_decimal(number)
    if -int(exact.as_tuple().exponent) < least:
        exact = Decimal(f"{exact:.{least}f}")
    return together(Text(format_decimal(exact, "en"), format_decimal(exact, "sk")))


def unit_in_words(unit: Unit) -> Message:
    return together(Text(format_unit(unit, "en"), format_unit(unit, "sk")))
