"""The order in which a text's table should have two figures of one row. Its headings tell."""

import re
from collections.abc import Iterator

from sadzba.dsl.core import expressions as ex
from sadzba.dsl.units import EURO, MONTH
from sadzba.interpreter.verifier.rows import Rows, keys_of
from sadzba.interpreter.verifier.stated import Stated
from sadzba.readers.decision_text.figures import Printed
from sadzba.readers.decision_text.plain import loose_pattern, plain

_MONTHS = re.compile(r"(\d+)m")
# What is compared to tell which of two columns comes first. None where the text does not show it.
Places = tuple[int | None, int | None]


class Columns:
    """Those of one passage."""

    def __init__(self, rows: Rows) -> None:
        self._rows = rows
        self._first_matches: dict[str, int | None] = {}

    def comes_first(self, one: Stated, other: Stated, cell: Printed) -> bool | None:
        """Whether `one` belongs before `other`, if that is known. `cell` is a figure of their row."""
        if one.unit.measures(other.unit):
            tests = [self._by_headings(one, other), self._by_the_file(one, other)]
        else:
            tests = [self._by_units(one, other, cell)]
        for first, second in tests:
            if first is not None and second is not None and first != second:
                return first < second
        return None

    def _by_headings(self, one: Stated, other: Stated) -> Places:
        keys, others_keys = keys_of(one), keys_of(other)
        if one.statement is not other.statement:
            return (
                (self._line_heading(one), self._line_heading(other)) if keys == others_keys else (None, None)
            )
        if type(one.part) is not type(other.part):
            # An exception comes after its rule.
            return not isinstance(one.part, ex.Cell), not isinstance(other.part, ex.Cell)
        differing = [key for key in keys if keys[key] != others_keys.get(key)]
        if len(differing) != 1:
            return None, None
        return self._key_heading(keys[differing[0]]), self._key_heading(others_keys.get(differing[0]))

    def _by_the_file(self, one: Stated, other: Stated) -> Places:
        """Without headings, the file's order is all there is. But it may list a bill's lines as it likes."""
        at, others, lines = one.position, other.position, self._rows.lines
        is_one_row = isinstance(one.part, ex.Cell) and (at.file, at.line) == (others.file, others.line)
        if is_one_row and lines.get(one.name) == lines.get(other.name):
            return at.column, others.column
        return None, None

    def _by_units(self, one: Stated, other: Stated, cell: Printed) -> Places:
        """Under a heading of just €, the units of the cells do not tell their columns by themselves."""
        if EURO not in cell.units or cell.unit_end:
            return None, None
        first, second = (
            next((at for at, unit in enumerate(cell.units) if unit.measures(x.unit)), cell.units.index(EURO))
            for x in (one, other)
        )
        if first != second:
            return first, second
        return self._unit_heading(one), self._unit_heading(other)

    def _first(self, pattern: str) -> int | None:
        if pattern not in self._first_matches:
            self._first_matches[pattern] = next((x.start() for x in self._rows.matches(pattern)), None)
        return self._first_matches[pattern]

    def _unit_heading(self, figure: Stated) -> int | None:
        """Such as "za 1 kW". A scan may read the 1 as a letter."""
        divisors = [symbol for symbol, power in figure.unit.symbols if power < 0]
        return self._first(rf"za ?[1l]? ?{divisors[0]}") if divisors else None

    def _line_heading(self, figure: Stated) -> int | None:
        """The line "Straty pri distribúcii" is priced by the "tarifa za distribučné straty"."""
        label = self._rows.lines.get(getattr(figure.statement, "name", figure.name))
        if label is None:
            return None
        return self._first(rf"(?i:za\s+(?:\S+\s+)?{loose_pattern(label.split()[0][:-1])}\w?)")

    def _key_heading(self, word: ex.Match) -> int | None:
        if not isinstance(word, str):
            return None
        if term := _MONTHS.fullmatch(word):
            return min(self._terms(int(term[1])), default=None)
        return self._first(f"(?i:{re.escape(plain(word))})")

    def _terms(self, months: int) -> Iterator[int]:
        """`3m` is "trojmesačná" or "3-mesačná", and `1m` just "mesačná"."""
        terms = [each for each in self._rows.printed if each.units == (MONTH,) and not each.is_price]
        yield from (each.start for each in terms if each.value == months)
        if months == 1:
            ends = {each.unit_end for each in terms}
            for match in self._rows.matches(r"(?i:mesa\S\S?na)(?=\s+(?:rezerv|RK)|\s*[\t\n])"):
                if match.end() not in ends:
                    yield match.start()
