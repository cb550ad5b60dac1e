"""Finds a share, a limit or a period that the text repeats with another value.

A rule cites the clause that sets the least RK, and other clauses say it again: "at least 20 % of MRK".
So that a figure about something else is passed over, one counts as such a repeat only if:

- the rules that cite its clause have a figure of that unit, themselves or in a value that they use;
- the text prints that figure somewhere beside the same word;
- neither those rules nor any that a follower dropped have the printed value;
- nothing of the clause is `left out`.
"""

import re
from collections.abc import Iterator, Sequence
from fractions import Fraction

from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core.program import Program
from sadzba.dsl.units import RATIO, read_unit
from sadzba.interpreter.overview import cites_of, titled
from sadzba.interpreter.verifier.matching import Index, is_same
from sadzba.interpreter.verifier.stated import Stated, formulas_of
from sadzba.readers.decision_text import DecisionText
from sadzba.readers.decision_text.figures import Printed
from sadzba.readers.decision_text.lost_numbers import parent_of

_VOLT = read_unit("V")
_MULTIPLE = re.compile(r" ?- ?n.sob\w*")
_WORD = re.compile(r"[a-z]{3,}")
# Words that stand beside any figure, and so tell nothing: "vo výške 20 % hodnoty MRK".
_FILLER = re.compile(r"hodno|vy.k[aeu]|v.ak$|ako$|ale|pre$")
# How many characters on each side of a figure are searched for a word, and how many of its letters count.
_NEARBY = 30
_STEM = 5


class Repeats:
    """`figures` are all that the rules state."""

    def __init__(self, program: Program, text: DecisionText, index: Index, figures: Sequence[Stated]) -> None:
        self._program = program
        self._text = text
        self._index = index
        self._quantities = [x for x in figures if x.kind in ("number", "day") and not x.is_price]
        self._left_out = {cite for each in program.omissions for cite in cites_of(each)}
        self._formulas = _formulas_by_clause(program)
        # Where rules cite some points of a clause, a point that none cites is not encoded.
        self._cited_in_parts = set(map(parent_of, self._formulas))
        self._at_clause: dict[str, list[Stated]] = {}
        self._beside: dict[object, set[str]] = {}

    def differing(self) -> Iterator[tuple[Stated, Printed, str]]:
        """Each rule's figure, what the text has in its place, and in which clause."""
        for printed in filter(self._is_quantity, self._index.between(*self._text.operative)):
            cite = self._encoded_clause(printed)
            if cite is None or self._is_held(printed, cite):
                continue
            words = self._words_beside(printed)
            alike = [
                each
                for each in self._figures_at(cite)
                if _has_unit_of(each, printed) and words & self._words_beside_mentions(each)
            ]
            if alike:
                yield min(alike, key=lambda each: _distance(each, printed)), printed, cite

    def _is_quantity(self, printed: Printed) -> bool:
        """In digits, with a unit or as a multiple. Not 0, 1 or 100 %, which a rule need not spell out."""
        plain = self._index.plain
        if printed.is_price or printed.kind != "number" or not plain[printed.start].isdigit():
            return False
        if printed.value in (0, 1) or (printed.value == 100 and "%" in map(str, printed.units)):
            return False
        # Voltages name levels and head columns, of which a file rightly has only some.
        if any(unit.measures(_VOLT) for unit in printed.units):
            return False
        return bool((printed.units and printed.unit_end) or _MULTIPLE.match(plain, printed.end))

    def _is_held(self, printed: Printed, cite: str) -> bool:
        """A text often keeps its pattern's sentences about tariffs that the operator does not have."""
        if any(is_same(each, printed) for each in self._figures_at(cite)):
            return True
        unit = printed.units[0] if printed.units else RATIO
        dropped = self._program.lineage.dropped_figures
        return any(unit.measures(other) and printed.value == value / unit.scale for value, other in dropped)

    def _encoded_clause(self, printed: Printed) -> str | None:
        """The narrowest cited clause that holds the figure, if rules encode all of it."""
        cite = self._text.clause_at(printed.start) or ""
        while cite and cite not in self._left_out:
            if cite in self._formulas:
                passage = self._text.locate(cite)
                return cite if passage and passage.is_exact else None
            cite = parent_of(cite)
            if cite in self._cited_in_parts:
                return None
        return None

    def _figures_at(self, cite: str) -> list[Stated]:
        """Those of the lines that cite the clause, and of the values that these use."""
        if cite not in self._at_clause:
            used = set(self._program.closure(self._formulas[cite]))
            self._at_clause[cite] = [x for x in self._quantities if cite in x.cites or _rule_name(x) in used]
        return self._at_clause[cite]

    def _words_beside_mentions(self, figure: Stated) -> set[str]:
        key = figure.value, figure.unit, figure.kind
        if key not in self._beside:
            places = self._index.same_as(figure)
            mentions = [each for each in places if self._is_quantity(each) and _has_unit_of(figure, each)]
            self._beside[key] = {word for each in mentions for word in self._words_beside(each)}
        return self._beside[key]

    def _words_beside(self, printed: Printed) -> set[str]:
        """The stems of the nearest telling word before the figure, and of that after its unit."""
        plain = self._index.plain
        multiple = _MULTIPLE.match(plain, printed.end)
        end = multiple.end() if multiple else printed.unit_end or printed.end
        before = _telling_words(plain[max(0, printed.start - _NEARBY) : printed.start])
        after = _telling_words(plain[end : end + _NEARBY])
        return {word[:_STEM] for word in (*before[-1:], *after[:1])}


def _formulas_by_clause(program: Program) -> dict[str, list[ex.Expr]]:
    formulas: dict[str, list[ex.Expr]] = {}
    for _, statement, parts in titled(program):
        for part in parts:
            for cite in cites_of(part) or cites_of(statement):
                formulas.setdefault(cite, []).extend(formulas_of(part))
    return formulas


def _rule_name(figure: Stated) -> str:
    return getattr(figure.statement, "name", None) or ""


def _has_unit_of(figure: Stated, printed: Printed) -> bool:
    if not printed.units:
        return not figure.unit.symbols
    return bool(figure.unit.symbols) and any(unit.measures(figure.unit) for unit in printed.units)


def _distance(figure: Stated, printed: Printed) -> Fraction:
    assert isinstance(figure.value, Fraction) and isinstance(printed.value, Fraction)
    scale = printed.units[0].scale if printed.units else 1
    return abs(figure.value * figure.unit.scale - printed.value * scale)


def _telling_words(text: str) -> list[str]:
    return [word for word in _WORD.findall(text.lower()) if not _FILLER.match(word)]
