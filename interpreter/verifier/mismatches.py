"""What a text has in the place of a figure that its clause does not print."""

import re
from collections.abc import Collection, Sequence
from datetime import date
from fractions import Fraction

from sadzba.interpreter.verifier.matching import Index, is_alike
from sadzba.interpreter.verifier.messages import Findings
from sadzba.interpreter.verifier.results import Finding
from sadzba.interpreter.verifier.stated import Stated
from sadzba.readers.decision_text import DecisionText, Passage
from sadzba.readers.decision_text.figures import Printed

_TIME = re.compile(r"\d\d?[,.:](00|15|30|45)")
# A figure within this factor of an assumed one is taken for the text's own value of it.
_NEAR = Fraction(3, 2)


class Mismatches:
    """`held` are the printed figures that equal one of the rules'."""

    def __init__(self, text: DecisionText, index: Index, words: Findings, held: Collection[Printed]) -> None:
        self._text = text
        self._index = index
        self._words = words
        self._held = held
        self._alike: dict[object, tuple[list[Printed], list[Printed]]] = {}
        # Those that a finding names as the one that the text has in a rule's place.
        self.named: set[Printed] = set()

    def _candidates(self, figure: Stated, passages: Sequence[Passage]) -> tuple[list[Printed], list[Printed]]:
        """The passages' figures of the same kind, and those of them that no rule holds."""
        key = figure.unit, figure.kind, _is_whole(figure.value), *passages
        if key not in self._alike:
            printed = self._index.within(passages)
            alike = [each for each in printed if _looks_like(figure, each) and is_alike(figure, each)]
            self._alike[key] = alike, [each for each in alike if each not in self._held]
        return self._alike[key]

    def finding(self, figure: Stated, passages: Sequence[Passage], row: Sequence[Printed]) -> Finding:
        """The likeliest cause first. `row` has what the text prints in the figure's row of a table."""
        words = self._words
        in_other_unit = [
            each
            for each in self._index.with_digits_of(figure)
            if each.value == figure.value and each.units and any(each.start in x for x in passages)
        ]
        if figure.is_price and in_other_unit:
            self.named.update(in_other_unit)
            return words.other_unit(figure, in_other_unit[0])
        alike, spare = self._candidates(figure, passages)
        in_row = [each for each in row if each.is_price == figure.is_price and is_alike(figure, each)]
        if instead := [each for each in in_row if each not in self._held] or spare:
            if len(instead) == 1:
                self.named.update(instead)
            return words.other_figure(figure, instead)
        if in_other_unit:
            return words.other_unit(figure, in_other_unit[0])
        for elsewhere in self._index.same_as(figure):
            cite = self._text.clause_at(elsewhere.start)
            # A small bare number is in many clauses by chance.
            if cite and (figure.is_price or (not alike and elsewhere.units and figure.unit.symbols)):
                return words.other_clause(figure, elsewhere, cite)
        if in_row or alike:
            return words.other_figure(figure, in_row or alike)
        return words.no_figure(figure)

    def contradict(self, figure: Stated, passages: Sequence[Passage]) -> bool:
        """Whether the clause of an assumed figure does print one of its kind, which no rule holds."""
        _, spare = self._candidates(figure, passages)
        if figure.kind == "hour":
            return any(_TIME.fullmatch(self._text.plain, each.start, each.end) for each in spare)
        # A whole number with no unit could be anything, and a price is reported as uncovered.
        if (
            isinstance(figure.value, date)
            or figure.is_price
            or (_is_whole(figure.value) and not figure.unit.symbols)
        ):
            return False
        low, high = figure.value / _NEAR, figure.value * _NEAR
        return any(isinstance(each.value, Fraction) and low < each.value < high for each in spare)


def _is_whole(value: Fraction | date) -> bool:
    return isinstance(value, Fraction) and value.denominator == 1


def _looks_like(figure: Stated, printed: Printed) -> bool:
    """Whether it is worth naming as what the text has instead."""
    if figure.is_price or printed.is_price:
        return figure.is_price and printed.is_price
    if figure.kind in ("hour", "month", "date"):
        return True
    if figure.unit.symbols:
        return bool(printed.units)
    return not printed.units and _is_whole(figure.value) == _is_whole(printed.value)
