"""Whether a printed figure is the one that a rule states."""

from bisect import bisect_left
from collections.abc import Iterable
from datetime import date
from fractions import Fraction

from sadzba.dsl.units import EURO, MONTH
from sadzba.interpreter.verifier.stated import Stated
from sadzba.readers.decision_text import DecisionText, Passage
from sadzba.readers.decision_text.figures import Printed


def _scales(figure: Stated, printed: Printed) -> list[Fraction]:
    """For each unit that the text may mean, how many of the rule's units it is."""
    if not printed.units:
        return [Fraction(1)]
    units = [unit for unit in printed.units if unit.measures(figure.unit)]
    if not units and figure.is_price:
        # A text may leave "a month", or all but the €, to the words around the price.
        units = [unit for unit in printed.units if (unit / MONTH).measures(figure.unit)]
        if not units and EURO in printed.units:
            return [Fraction(1)]
    scales = [unit.scale / figure.unit.scale for unit in units]
    # A plain number in a rule counts whatever the text counts: months, phases, times.
    if not figure.unit.symbols and not printed.is_price and not units:
        scales.append(Fraction(1))
    return scales


def is_alike(figure: Stated, printed: Printed) -> bool:
    """Whether the printed figure could stand in the place of the stated one, whatever its value."""
    if figure.kind in ("date", "month") or printed.kind != "number":
        return figure.kind == printed.kind
    return bool(_scales(figure, printed))


def is_same(figure: Stated, printed: Printed) -> bool:
    """The same quantity, in any unit: 9,0785 €/MWh is 0,0090785 €/kWh."""
    if not is_alike(figure, printed):
        return False
    if isinstance(printed.value, date) or figure.kind == "month":
        return printed.value == figure.value
    return any(printed.value * scale == figure.value for scale in _scales(figure, printed))


class Index:
    """A text's figures, by their place and by their digits."""

    def __init__(self, text: DecisionText) -> None:
        self.plain = text.plain
        self.figures = text.figures
        self._starts = [each.start for each in self.figures]
        self._by_digits: dict[object, list[Printed]] = {}
        self._same: dict[object, list[Printed]] = {}
        for each in self.figures:
            self._by_digits.setdefault(_significant_digits(each.value), []).append(each)

    def between(self, start: int, end: int) -> list[Printed]:
        return self.figures[bisect_left(self._starts, start) : bisect_left(self._starts, end)]

    def within(self, passages: Iterable[Passage]) -> list[Printed]:
        spans = sorted({span for passage in passages for span in passage.spans})
        return list(dict.fromkeys(each for span in spans for each in self.between(*span)))

    def with_digits_of(self, figure: Stated) -> list[Printed]:
        """Those that would be the same in one unit or another."""
        return [each for digits in _conversions(figure) for each in self._by_digits.get(digits, ())]

    def same_as(self, figure: Stated) -> list[Printed]:
        """Anywhere in the text."""
        key = figure.value, figure.unit, figure.kind
        if key not in self._same:
            self._same[key] = [each for each in self.with_digits_of(figure) if is_same(figure, each)]
        return self._same[key]


def _significant_digits(value: Fraction | date) -> object:
    """What 9,0785 and 0,0090785 have in common."""
    if isinstance(value, date) or not value:
        return value
    numerator, denominator = value.numerator, value.denominator
    while denominator % 2 == 0 or denominator % 5 == 0:
        numerator, denominator = (Fraction(numerator, denominator) * 10).as_integer_ratio()
    return str(numerator).rstrip("0"), denominator


def _conversions(figure: Stated) -> list[object]:
    """The digits with which a text can print it. Only months and days convert by other than tens."""
    if isinstance(figure.value, date) or not {"h", "month"} & dict(figure.unit.dimension).keys():
        return [_significant_digits(figure.value)]
    values = [figure.value * factor for factor in (1, 12, 24)] + [
        figure.value / factor for factor in (12, 24)
    ]
    return list(dict.fromkeys(map(_significant_digits, values)))
