"""What people call a decision's names, the words of its choices and the keys of its tables."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date
from fractions import Fraction

from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core.days import Days, Season, read_days
from sadzba.dsl.core.hidden_names import DAY_PRICED, is_subtotal, line_of
from sadzba.dsl.core.phrases import Subject
from sadzba.dsl.core.program import Program
from sadzba.dsl.core.types import Text, Type, Value
from sadzba.dsl.messages import Message, joined, tr
from sadzba.dsl.units import Unit
from sadzba.dsl.writing.formatting import Month
from sadzba.dsl.writing.words.sentences import all_of, figure, together, within_a_sentence


class Terms:
    """Every label is in the nominative, and as it stands within a sentence."""

    def __init__(self, program: Program) -> None:
        self.program = program
        self._prices = {price.figure.position: name for name, price in program.prices.items()}

    def stated_label(self, name: str) -> Message | None:
        """From a `words` table or a `label`; None if the decision gives none."""
        program = self.program
        if text := program.wording.get(Subject(name)):
            return together(text)
        if line := line_of(name):
            return self.line(line)
        if name == DAY_PRICED:
            return tr("the day billed")
        if is_subtotal(name) and " with" in name:
            return self._subtotal(name)
        declared = program.inputs.get(name) or program.values.get(name)
        if declared and declared.label:
            return within_a_sentence(declared.label)
        return None

    def _subtotal(self, name: str) -> Message:
        """Of `subtotal with discount` and the like."""
        lines = []
        for keyword, line in re.findall(r" (with|without) (\w+)", name):
            if keyword == "with":
                lines.append(tr("with the line “{line}”", line=self.line(line)))
            else:
                lines.append(tr("without the line “{line}”", line=self.line(line)))
        return tr("subtotal {lines}", lines=all_of(lines))

    def is_worded(self, name: str) -> bool:
        """Whether a flag has a label, or words for holding or for not holding."""
        return any([self.stated_label(name), self.clause(name, None, True), self.clause(name, None, False)])

    def label(self, name: str) -> Message:
        """Of an input, a value, a table, a price, a reading or an index; else the name in backticks."""
        return self.stated_label(name) or together(f"`{name}`")

    def line(self, name: str) -> Message:
        """Of a line of the bill."""
        charge = self.program.charges.get(name)
        if charge is None or charge.label in (None, Text(name)):
            return together(f"`{name}`")
        return within_a_sentence(charge.label)

    def price_label(self, node: ex.Expr) -> Message | None:
        """Of a figure that a `price` statement names."""
        name = self._prices.get(node.position)
        return self.stated_label(name) if name else None

    def choice(self, name: str | None, word: str) -> Message:
        """One word of the choice `name`. A code such as `X2` or `VN` needs no label."""
        if name and (text := self.program.wording.get(Subject(name, word))):
            return together(text)
        if word.islower() or "_" in word:
            return together(f"`{word}`")
        return together(word)

    def clause(self, name: str, word: str | None, holds: bool) -> Message | None:
        """How the flag `name`, or `name is word`, reads as it holds or does not; None if unstated."""
        text = self.program.wording.get(Subject(name, word, holds))
        return together(text) if text else None

    def value(self, value: Value, type_: Type | None, name: str | None = None) -> Message:
        """A figure, a day, or a word of the choice `name`."""
        if isinstance(value, str):
            return self.choice(name, value)
        return figure(value, type_)

    def match(self, key: ex.Key, match: ex.Match) -> Message:
        """What a table's row or column is for, without the name of the key."""
        if match is None:
            return tr("any")
        if isinstance(match, ex.Interval):
            return _interval(match, key.unit)
        if days := self._days_of(key, match):
            return days_in_words(days)
        return self.value(match, None, key.name)

    def _days_of(self, key: ex.Key, match: ex.Match) -> Days | None:
        """The checker makes words of the dates or the seasons by which a table goes."""
        program = self.program
        declared = (program.inputs, program.values, program.readings, program.indexes)
        if isinstance(match, str) and not any(key.name in names for names in declared):
            with suppress(ValueError):
                return read_days(match)
        return None

    def cell_word(self, key: ex.Key, match: ex.Match) -> Message:
        """As `match`, but a bare yes, no or number comes with the name of its key."""
        if isinstance(match, bool) or str(match).isdigit():
            return self.matches([key], [match])
        return self.match(key, match)

    def matches(self, keys: Iterable[ex.Key], matches: Iterable[ex.Match]) -> Message:
        """What a cell is for, as in "tariff X2, type of RK 12-month". Empty if it is for all."""
        parts = []
        for key, match in zip(keys, matches, strict=True):
            if self._days_of(key, match):
                parts.append(self.match(key, match))
            elif match is not None:
                parts.append(together(self.label(key.name), " ", self.match(key, match)))
        return joined(", ", parts)


def months_in_words(periods: Iterable[tuple[int, int]]) -> Message:
    """Each period's first and last month of the year."""
    return all_of(
        Month(first) if first == last else tr("{first} to {last}", first=Month(first), last=Month(last))
        for first, last in periods
    )


def days_in_words(days: Days) -> Message:
    if isinstance(days, Season):
        return months_in_words(days.runs())
    ends = []
    if days.first != date.min:
        ends.append(tr("from {low}", low=days.first))
    if days.last != date.max:
        ends.append(tr("up to {high}", high=days.last))
    return joined(" ", ends)


def _interval(interval: ex.Interval, unit: Unit | None) -> Message:
    low, high = interval.low, interval.high
    if high is None:
        start = figure(low or Fraction(0), unit)
        return tr("from {low}", low=start) if interval.low_included else tr("above {low}", low=start)
    end = figure(high, unit)
    if low is None:
        return tr("up to {high}", high=end) if interval.high_included else tr("below {high}", high=end)
    if low == high:
        return end
    # The unit stands once, at the end.
    start = figure(low / unit.scale if unit else low, None)
    start = tr("from {low}", low=start) if interval.low_included else tr("above {low}", low=start)
    end = tr("up to {high}", high=end) if interval.high_included else tr("to below {high}", high=end)
    return together(start, " ", end)
