"""The figures that a decision's rules state, each as its text should print it, with its clauses."""

import re
from collections.abc import Iterable, Iterator
from datetime import date
from fractions import Fraction
from typing import Literal

import attrs

from sadzba.dsl.builtins import FUNCTIONS
from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import statements as st
from sadzba.dsl.core.nodes import names_of
from sadzba.dsl.core.program import Program
from sadzba.dsl.core.types import Text, is_price
from sadzba.dsl.errors import Position, joined, tr
from sadzba.dsl.units import DAY, MONTH, RATIO, Unit
from sadzba.dsl.writing.formatting import Month, Shown, decimal_places, format_unit, plain_number
from sadzba.interpreter.overview import cites_of, titled

Kind = Literal["number", "day", "month", "hour", "date"]
Part = st.Cited | ex.Cell


@attrs.frozen(eq=False)
class Stated:
    """`value` is in `unit`. A `day` is one of a month, a `month` one of the year, and 7:30 is 7.30."""

    value: Fraction | date
    unit: Unit
    kind: Kind
    position: Position
    # What messages and `assumed` lines call it: its price's name, or its statement's.
    name: str = ""
    # The text prints it in one of these.
    cites: tuple[str, ...] = ()
    statement: st.Cited | None = None
    part: Part | None = None
    # The end of a row's or a column's range, rather than what the cell holds.
    is_bound: bool = False
    # As many decimals as its author typed.
    decimals: int = 0

    @property
    def is_price(self) -> bool:
        return is_price(self.unit)

    @property
    def digits(self) -> str:
        """For programs: the number with a decimal point, or the date."""
        if isinstance(self.value, date):
            return self.value.isoformat()
        whole, _, decimals = plain_number(self.value).partition(".")
        return ".".join(filter(None, [whole, decimals.ljust(self.decimals, "0")]))

    @property
    def shown(self) -> str:
        """For people, in either language."""
        if isinstance(self.value, date):
            return joined("", [self.value])
        if self.kind == "month":
            return joined("", [Month(int(self.value))])
        if self.kind == "day":
            return tr("day {day} of the month", day=int(self.value))
        if self.kind == "hour":
            return f"{int(self.value)}:{int(self.value * 100) % 100:02}"
        if not self.decimals:
            return joined("", [Shown(self.value * self.unit.scale, self.unit)])
        english, slovak = self.digits, self.digits.replace(".", ",")
        text = Text(f"{english} {self.unit}".strip(), f"{slovak} {format_unit(self.unit, 'sk')}".strip())
        return joined("", [text])


def stated_figures(program: Program) -> list[Stated]:
    """In the order of the program. A cell that several keys share comes once for each."""
    prices = {price.figure.position: price for price in program.prices.values()}
    borrowed = _cites_of_users(program)
    lines = {file: text.split("\n") for file, text in program.sources.items()}
    figures = []
    for title, statement, parts in titled(program):
        name = getattr(statement, "name", None) or title
        for part in parts:
            cites = cites_of(part) or cites_of(statement) or borrowed.get(title, [])
            for figure in _figures_of(part, statement, lines):
                price = prices.get(figure.position)
                figures.append(
                    attrs.evolve(
                        figure,
                        name=price.name if price else name,
                        cites=tuple((price and cites_of(price)) or cites),
                        statement=statement,
                        part=part,
                        decimals=_typed_decimals(figure, lines),
                    )
                )
    return figures


def _typed(at: Position, lines: dict[str, list[str]]) -> str:
    own = lines.get(at.file, [])
    if at.end_line > at.line:
        return "\n".join(own[at.line - 1 : at.end_line])[at.column - 1 :]
    return "".join(own[at.line - 1 : at.line])[at.column - 1 : at.end_column - 1]


def _typed_decimals(figure: Stated, lines: dict[str, list[str]]) -> int:
    if figure.kind != "number" or isinstance(figure.value, date):
        return 0
    typed = None if figure.is_bound else re.match(r"[\d ]+[.,](\d+)", _typed(figure.position, lines))
    return len(typed[1]) if typed else decimal_places(figure.value) or 0


def _cites_of_users(program: Program) -> dict[str, list[str]]:
    """A value that cites no clause rests on those of the nearest rules that use it and do."""
    cites: dict[str, dict[str, None]] = {}
    # A value comes after all that it uses, so from the end each has all its users before it.
    statements = list(titled(program))
    values = [each for each in statements if each[0] in program.values]
    others = [each for each in statements if each[0] not in program.values]
    for title, statement, parts in (*others, *reversed(values)):
        for part in parts:
            own = cites_of(part) or cites_of(statement) or list(cites.get(title, ()))
            for name in names_of(tuple(formulas_of(part))):
                cites.setdefault(name, {}).update(dict.fromkeys(own))
    return {name: list(found) for name, found in cites.items()}


def formulas_of(part: Part) -> Iterator[ex.Expr]:
    """Those of this line alone, not of the lines below it."""
    if isinstance(part, st.Rule) and part.table:
        yield from (ex.Name(key.name, position=part.position) for key in part.table.keys)
    elif isinstance(part, st.Effect):
        yield from (value for _, value in part.assignments)
    else:
        yield from (each for each in attrs.astuple(part, recurse=False) if isinstance(each, ex.Expr))


def _figures_of(part: Part, statement: st.Cited, lines: dict[str, list[str]]) -> Iterator[Stated]:
    if isinstance(part, st.Price):
        # Its figure stands in each rule that uses it.
        return
    if isinstance(part, st.Band):
        yield from _hours(part, lines)
    if isinstance(part, ex.Cell):
        assert isinstance(statement, st.Rule) and statement.table
        yield from _bounds(part, statement.table.keys)
    for formula in formulas_of(part):
        # An exception that bills `1 month` only says that the monthly price is paid whole.
        if not (isinstance(part, st.Case) and _is_one_month(formula)):
            yield from _figures(formula)


def _hours(band: st.Band, lines: dict[str, list[str]]) -> Iterator[Stated]:
    """As typed, since the checked band has lost the hours that it lies outside."""
    for hour, minutes in re.findall(r"(\d\d?):(\d\d)", _typed(band.position, lines)):
        value = Fraction(f"{hour}.{minutes}")
        if value % 24:
            yield Stated(value, RATIO, "hour", band.position)


def _bounds(cell: ex.Cell, keys: Iterable[ex.Key]) -> Iterator[Stated]:
    for match, key in zip(cell.matches, keys, strict=True):
        if isinstance(match, ex.Interval) and key.unit:
            for end in filter(None, (match.low, match.high)):
                yield Stated(end / key.unit.scale, key.unit, "number", cell.position, is_bound=True)


def _number(node: ex.Expr) -> Stated | None:
    if not (isinstance(node, ex.Literal) and isinstance(node.value, Fraction)):
        return None
    unit = ex.unit_of(node)
    return Stated(abs(node.value) / unit.scale, unit, "number", node.position)


def _figures(node: ex.Expr) -> Iterator[Stated]:
    """Leaves out what only does arithmetic: 0, 1, 100 %, `* 1 month`, and decimal steps of rounding."""
    if node.written:
        # The checker has made this of a construct such as `during 2024`; only its prices are the author's.
        numbers = map(_number, ex.walk(node, into_cells=False))
        yield from (each for each in numbers if each and each.value and each.is_price)
    elif isinstance(node, ex.Literal) and isinstance(node.value, date):
        yield Stated(node.value, RATIO, "date", node.position)
    elif number := _number(node):
        assert isinstance(node, ex.Literal)
        if node.value and (node.value != 1 or number.unit.dimension):
            yield number
    elif isinstance(node, ex.Binary):
        yield from _of_binary(node)
    elif isinstance(node, ex.Call):
        yield from _of_call(node)
    else:
        if isinstance(node, ex.Aggregate) and node.greatest and node.greatest > 1:
            yield Stated(Fraction(node.greatest), RATIO, "number", node.position)
        for child in node.arguments if isinstance(node, ex.Lookup) else ex.children(node):
            yield from _figures(child)


def _is_one_month(node: ex.Expr) -> bool:
    return isinstance(node, ex.Literal) and node.value == 1 and node.type == MONTH


def _is_call(node: ex.Expr, function: str) -> bool:
    return isinstance(node, ex.Call) and node.function == function


def _of_call(node: ex.Call) -> Iterator[Stated]:
    arguments = node.arguments
    step = _number(arguments[1]) if FUNCTIONS[node.function].has_step else None
    if step and isinstance(step.value, Fraction) and step.value.numerator == 1:
        arguments = arguments[:1]
    if node.function == "start_of_year":
        # A shift within it only picks the year.
        arguments = (_shifts(arguments[0])[0],)
    for argument in arguments:
        yield from _figures(argument)


def _shifts(node: ex.Expr) -> tuple[ex.Expr, list[tuple[int, Stated]]]:
    """The start of a sum such as `day + 3 months - 1 day`, and each fixed duration with its sign."""
    shifts: list[tuple[int, Stated]] = []
    while isinstance(node, ex.Binary) and node.operator in ("+", "-"):
        number = _number(node.right)
        if not (number and (number.unit.measures(DAY) or number.unit.measures(MONTH))):
            break
        shifts.append((1 if node.operator == "+" else -1, number))
        node = node.left
    return node, shifts[::-1]


def _of_binary(node: ex.Binary) -> Iterator[Stated]:
    start, shifts = _shifts(node)
    if shifts:
        yield from _figures(start)
        yield from _of_shifts(start, shifts)
        return
    for side, other in ((node.left, node.right), (node.right, node.left)):
        number = _number(side)
        if number and _is_call(other, "month_of"):
            yield attrs.evolve(number, kind="month")
        elif not (node.operator in ("*", "/") and _is_one_month(side)):
            yield from _figures(side)


def _of_shifts(start: ex.Expr, shifts: list[tuple[int, Stated]]) -> Iterator[Stated]:
    """A text says "by 5 September" where a rule says `start_of_year(…) + 8 months + 4 days`."""
    in_year = _is_call(start, "start_of_year")
    in_month = in_year or _is_call(start, "start_of_month")
    for sign, shift in shifts:
        assert isinstance(shift.value, Fraction)
        if shift.unit.measures(MONTH):
            if in_year:
                month = sign * shift.value * shift.unit.scale % 12 + 1
                yield Stated(month, RATIO, "month", shift.position)
            elif sign > 0 or not in_month:
                yield shift
        elif in_month and sign > 0 and shift.unit == DAY:
            yield Stated(shift.value + 1, DAY, "day", shift.position)
        elif shift.value != 1 or shift.unit != DAY:
            # One day only says whether an end is counted.
            yield shift
