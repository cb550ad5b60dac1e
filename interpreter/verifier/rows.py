"""The row of a text's table in which a rule's figure belongs.

A row is told by its name (a tariff, a voltage level, a line of the bill) or by the ends of its range.
"""

import re
from bisect import bisect_right
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import NamedTuple

from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import statements as st
from sadzba.dsl.core.program import TARIFF, Program
from sadzba.dsl.core.types import Choice
from sadzba.interpreter.verifier.matching import Index
from sadzba.interpreter.verifier.stated import Stated
from sadzba.readers.decision_text import Passage
from sadzba.readers.decision_text.figures import Printed
from sadzba.readers.decision_text.plain import loose_pattern, plain

# Stands for the key of a price that is in no table, and is known by the line of the bill that it prices.
_LINE = "line of the bill"
# The name of a tariff that this file may not have.
_CODE = r"[A-Z]{1,2}\d{1,2}(?:-[A-Z]{1,2}\d{0,2})?"
# A row of a table with one value may have a figure or two that no rule holds before that value.
_CELLS_AHEAD = 3
# No row of cells, and no sentence between a figure and its name, has more characters.
_REACH = 200


class Name(NamedTuple):
    """Of a row, such as the tariff X2."""

    key: str
    word: str


class Rows:
    """Those of one passage. `lines` is from `lines_priced`."""

    def __init__(self, program: Program, index: Index, passage: Passage, lines: Mapping[str, str]) -> None:
        self._program = program
        self._plain = index.plain
        self._index = index
        self._passage = passage
        self.lines = lines
        self._labels: dict[str, list[tuple[int, str]]] = {}
        self._named_cells: dict[str, dict[str, list[Printed]]] = {}

    @cached_property
    def printed(self) -> list[Printed]:
        """All the figures of the passage."""
        return self._index.within([self._passage])

    def row_of(self, figure: Stated) -> Name | ex.Interval | None:
        """What tells the figure's row."""
        keys = keys_of(figure)
        if isinstance(first := next(iter(keys.values()), None), ex.Interval):
            return first
        words = {key: match for key, match in keys.items() if isinstance(match, str)}
        if not words and figure.is_price and figure.name in self.lines:
            words = {_LINE: self.lines[figure.name]}
        key = TARIFF if TARIFF in words else next(iter(words), None)
        return Name(key, words[key]) if key else None

    def cells_of(self, figure: Stated) -> list[Printed]:
        """What the text has in the figure's row. Empty where it does not show that row."""
        row = self.row_of(figure)
        if row is None or figure.is_bound:
            return []
        if isinstance(row, ex.Interval):
            return self._after_range(figure, row)
        if row.key not in self._named_cells:
            by_word = self._named_cells[row.key] = {}
            for each in self.printed:
                for word in self.labels_at(row.key, each):
                    by_word.setdefault(word, []).append(each)
        return self._named_cells[row.key].get(row.word, [])

    def _after_range(self, figure: Stated, span: ex.Interval) -> list[Printed]:
        assert isinstance(figure.statement, st.Rule) and figure.statement.table
        keys = figure.statement.table.keys
        unit = keys[0].unit
        assert unit
        # A row `from 250` ends where the next one starts, so that end is not printed in it.
        ends = [span.low, span.high if span.high_included else None]
        wanted = [end / unit.scale for end in ends if end]
        cells: list[Printed] = []
        for anchor in self._anchors.get(wanted[0], ()) if wanted else ():
            ahead = self._index.between(anchor.end, anchor.end + _REACH)
            if len(wanted) == 2:
                if not ahead or ahead[0].value != wanted[1]:
                    continue
                anchor, ahead = ahead[0], ahead[1:]
            elif not self._starts_a_row(anchor):
                continue
            line_end = self._plain.find("\n", anchor.end, anchor.end + _REACH)
            if len(keys) == 1:
                ahead = ahead[:_CELLS_AHEAD]
            elif line_end >= 0:
                ahead = [each for each in ahead if each.start < line_end]
            cells += ahead
        return cells

    @cached_property
    def _anchors(self) -> dict[object, list[Printed]]:
        by_value: dict[object, list[Printed]] = {}
        for each in self.printed:
            by_value.setdefault(each.value, []).append(each)
        return by_value

    def _starts_a_row(self, printed: Printed) -> bool:
        """It is the first on its line, or comes after a word such as "above"."""
        before = self._plain[max(0, printed.start - 30) : printed.start].rpartition("\n")[2].rstrip()
        return not before or before[-1].isalpha() or before[-1] in "~>"

    def labels_at(self, key: str, printed: Printed) -> set[str]:
        """The last name before the figure; in a sentence, also the first one after it."""
        labels = self._labels_of(key)
        place = bisect_right(labels, printed.start, key=lambda label: label[0])
        before, after = labels[max(0, place - 1) : place], labels[place : place + 1]
        on_line = [word for at, word in before if self._plain.rfind("\n", at, printed.start) < 0]
        if key == _LINE:
            return set(on_line)
        found = {word for _, word in before}
        if printed.unit_end:
            following = [(at, word) for at, word in after if at < printed.end + _REACH]
            if not on_line and any(self._plain.find("\n", printed.end, at) < 0 for at, _ in following):
                found = set()
            found.update(word for _, word in following)
        return found

    def _labels_of(self, key: str) -> list[tuple[int, str]]:
        """Where the passage names each word of a key."""
        if key not in self._labels:
            self._labels[key] = [
                (match.start(), word)
                for match, word in (self._line_labels() if key == _LINE else self._key_labels(key))
            ]
            self._labels[key].sort()
        return self._labels[key]

    def matches(self, pattern: str) -> Iterator[re.Match[str]]:
        """As whole words, in the passage's plain text."""
        compiled = re.compile(rf"(?<![\w-])(?:{pattern})(?!\w)")
        for span in self._passage.spans:
            yield from compiled.finditer(self._plain, *span)

    def _line_labels(self) -> Iterator[tuple[re.Match[str], str]]:
        for label in set(self.lines.values()):
            yield from ((match, label) for match in self.matches(f"(?i:{loose_pattern(label)})"))

    def _key_labels(self, key: str) -> Iterator[tuple[re.Match[str], str]]:
        declared = self._program.inputs.get(key) or self._program.values.get(key)
        words = declared.type.words if declared and isinstance(declared.type, Choice) else ()
        # A table may give X3 once, and C2 for the row of X3-C2.
        spellings = {
            plain(word).rpartition("-")[2].upper(): word for word in words if re.search(r"-\w+\d$", word)
        }
        spellings |= {plain(word).upper(): word for word in words}
        patterns = [f"(?i:{re.escape(each)})" for each in sorted(spellings, key=len, reverse=True)]
        if key == TARIFF:
            patterns = [f"{each}(?!-[A-Z]\\d?\\b)" for each in patterns] + [_CODE]
        for match in self.matches("|".join(patterns)) if patterns else ():
            yield match, spellings.get(match[0].upper(), match[0])


def keys_of(figure: Stated) -> dict[str, ex.Match]:
    """Those of its cell; or the one tariff for which an exception to a table gives it."""
    rule, part = figure.statement, figure.part
    if not (isinstance(rule, st.Rule) and rule.table):
        return {}
    if isinstance(part, ex.Cell):
        return {key.name: match for key, match in zip(rule.table.keys, part.matches, strict=True)}
    for node in ex.walk(part.condition) if isinstance(part, st.Case) and figure.is_price else ():
        if isinstance(node, ex.Is) and ex.names_in(node.subject) == [TARIFF] and len(node.words) == 1:
            return {TARIFF: node.words[0]}
    return {}


def lines_priced(program: Program) -> dict[str, str]:
    """For each value and named price, the Slovak label of the line of the bill that uses it most directly."""
    nearest: dict[str, tuple[int, str]] = {}
    for charge in program.charges.values():
        label = charge.label and charge.label.slovak
        formulas = [*filter(None, [charge.base]), *(case.value for case in charge.cases)]
        prices = [program.price_name(node) for node in ex.walk(*formulas, into_cells=False)]
        ranked = [*((0, name) for name in prices if name), *enumerate(program.closure(formulas))]
        for distance, name in ranked:
            if label and label.strip() and (name not in nearest or distance < nearest[name][0]):
                nearest[name] = distance, label
    return {name: label for name, (_, label) in nearest.items()}
