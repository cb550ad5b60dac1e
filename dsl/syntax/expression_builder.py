"""Lark's tree of an expression to ours. Each method is named for a rule of the grammar."""

from collections.abc import Callable
from functools import reduce
from typing import Any, TypeVar

from lark import Token, Tree
from lark.tree import Meta

from sadzba.dsl import limits
from sadzba.dsl.builtins import COMPARISONS, FUNCTIONS, OPERATORS
from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core.building import Build
from sadzba.dsl.core.days import read_date as read_date
from sadzba.dsl.core.days import read_days
from sadzba.dsl.errors import Mistake, Position, cause_and_fix, joined, quoted, tr
from sadzba.dsl.syntax.separators import separator_errors
from sadzba.dsl.units import read_unit

_OPERATORS = {
    spelling: name for name, each in OPERATORS.items() for spelling in (name, *each.other_spellings)
}
_MOVEMENTS: dict[str, ex.OverTimeOperator] = {"changes": "changes", "rises": "rises", "falls": "falls"}
Read = TypeVar("Read")


def read_at(position: Position, reader: Callable[[str], Read], text: str, named: bool = True) -> Read:
    """Runs a reader whose ValueError is a cause and a fix, parted by a semicolon."""
    try:
        return reader(text)
    except ValueError as error:
        cause, fix = cause_and_fix(error.args[0])
        raise Mistake(position, joined(" ", [quoted(text), cause]) if named else cause, fix) from None


class ExpressionBuilder:
    def __init__(self, file: str, first_line: int) -> None:
        self._file = file
        self._lines_above = first_line - 1

    def transform(self, tree: Tree[Token]) -> Any:
        parts = [self.transform(each) if isinstance(each, Tree) else each for each in tree.children]
        return getattr(self, tree.data)(tree.meta, *parts)

    def at(self, place: Meta | Token) -> Position:
        line, column, end_line, end_column = (
            each or 1 for each in (place.line, place.column, place.end_line, place.end_column)
        )
        return Position(
            self._file, line + self._lines_above, column, end_line + self._lines_above, end_column
        )

    def name(self, meta: Meta, name: Token) -> ex.Name:
        return ex.Name(str(name), position=self.at(name))

    def names(self, meta: Meta, *names: ex.Name) -> tuple[ex.Name, ...]:
        return names

    def words(self, meta: Meta, *tokens: Token) -> tuple[str, ...]:
        if len(tokens) > limits.WORDS_IN_A_CHOICE:
            raise Mistake(
                self.at(meta),
                tr("this lists more than {limit} words", limit=limits.WORDS_IN_A_CHOICE),
                tr("list fewer"),
            )
        seen: set[str] = set()
        for token in tokens:
            if token.casefold() in seen:
                raise Mistake(
                    self.at(token), tr("`{word}` is listed twice", word=str(token)), tr("remove one")
                )
            seen.add(token.casefold())
        return tuple(map(str, tokens))

    def number(self, meta: Meta, number: Token, unit: Token | None) -> ex.Written:
        if unit and unit.line != number.line:
            fix = tr("start a new one at the margin, and keep a unit on its number's line")
            raise Mistake(self.at(unit), tr("an indented line continues the statement above"), fix)
        if unit and number[-4:-3] in (",", "."):
            measure = read_at(self.at(meta), read_unit, str(unit), named=False)
            for error in separator_errors([(number, self.at(number))], measure):
                raise Mistake(error.position, error.message, error.fix)
        return ex.Written(str(number), str(unit or ""), position=self.at(meta))

    def date(self, meta: Meta, text: Token) -> ex.Literal:
        return ex.Literal(read_at(self.at(text), read_date, text), position=self.at(text))

    def days(self, meta: Meta, text: Token) -> ex.Expr:
        return Build(self.at(text)).during(read_at(self.at(text), read_days, " ".join(text.split())))

    def subtotal(self, meta: Meta, text: Token) -> ex.Name:
        """The checker knows `subtotal with discount` by its whole text."""
        return ex.Name(" ".join(text.split()), position=self.at(text))

    def word(self, meta: Meta, text: Token) -> ex.Literal:
        return ex.Literal(text[1:-1], position=self.at(text))

    def flag(self, meta: Meta, word: Token) -> ex.Literal:
        return ex.Literal(word == "yes", position=self.at(word))

    def not_stated(self, meta: Meta, _: Token) -> ex.Refusal:
        return ex.Refusal(ex.NOT_STATED, position=self.at(meta))

    def group(self, meta: Meta, inner: ex.Expr) -> ex.Expr:
        return inner

    def binary(self, meta: Meta, left: ex.Expr, operator: Token, right: ex.Expr) -> ex.Binary:
        if operator == "of" and isinstance(left, ex.Written) and not left.unit:
            raise Mistake(
                left.position,
                tr("`of` takes a percentage"),
                tr("write {number} % of, or multiply with *", number=left.number),
            )
        return ex.Binary(_OPERATORS[operator], left, right, position=self.at(meta))

    def comparison(self, meta: Meta, *parts: Any) -> ex.Expr:
        for middle in parts[2:-1:2]:
            # A middle stands in two links, so one comparison inside another would double with each level.
            if any(isinstance(node, ex.Binary) and node.operator in COMPARISONS for node in ex.walk(middle)):
                raise Mistake(
                    middle.position,
                    tr("a chain cannot hold another comparison"),
                    tr("give this a name of its own"),
                )
        links = [self.binary(meta, *parts[at : at + 3]) for at in range(0, len(parts) - 1, 2)]
        return reduce(lambda left, right: ex.Binary("and", left, right, position=self.at(meta)), links)

    def minus(self, meta: Meta, operand: ex.Expr) -> ex.Expr:
        if isinstance(operand, ex.Written) and not operand.number.startswith("-"):
            return ex.Written(f"-{operand.number}", operand.unit, position=self.at(meta))
        return ex.Binary("-", ex.Written("0", "", position=self.at(meta)), operand, position=self.at(meta))

    def negated(self, meta: Meta, operand: ex.Expr) -> ex.Not:
        return ex.Not(operand, position=self.at(meta))

    def conditional(self, meta: Meta, condition: ex.Expr, then: ex.Expr, otherwise: ex.Expr) -> ex.If:
        return ex.If(condition, then, otherwise, position=self.at(meta))

    def is_word(self, meta: Meta, subject: ex.Expr, negated: Token | None, word: Token) -> ex.Expr:
        return self.is_among(meta, subject, negated, (str(word),))

    def is_among(
        self, meta: Meta, subject: ex.Expr, negated: Token | None, words: tuple[str, ...]
    ) -> ex.Expr:
        test = ex.Is(subject, words, position=self.at(meta))
        return self.negated(meta, test) if negated else test

    def is_given(self, meta: Meta, subject: ex.Expr, negated: Token | None, word: Token) -> ex.Expr:
        if not isinstance(subject, ex.Name):
            raise Mistake(
                subject.position,
                tr("only an input can be {word}", word=str(word)),
                tr("write it as: (rk is {word})", word=str(word)),
            )
        test = ex.Given(subject, word == "named", position=self.at(meta))
        return self.negated(meta, test) if negated else test

    def movement(self, meta: Meta, operand: ex.Expr, operator: Token) -> ex.OverTime:
        return ex.OverTime(_MOVEMENTS[operator], operand, position=self.at(meta))

    def previous(self, meta: Meta, operand: ex.Expr) -> ex.OverTime:
        return ex.OverTime("previous", operand, position=self.at(meta))

    def call(self, meta: Meta, function: Token, *arguments: ex.Expr) -> ex.Expr:
        if function in FUNCTIONS and FUNCTIONS[function].has_step:
            fix = tr("name the step with its unit: {function}(excess to 0.0001 kW)", function=str(function))
            raise Mistake(
                self.at(meta),
                tr("`{function}` rounds to a step, not to a number of decimals", function=str(function)),
                fix,
            )
        for node in ex.walk(*arguments):
            if isinstance(node, ex.Written) and "," in node.number:
                before, after = node.number.split(",")[:2]
                raise Mistake(
                    node.position,
                    tr("`{number}` could be one number or two here", number=node.number),
                    tr(
                        "write {before}.{after} for one, or {before}, {after} for two",
                        before=before,
                        after=after,
                    ),
                )
        if function == "unchanged_since" and len(arguments) == 1:
            return ex.OverTime("unchanged_since", arguments[0], position=self.at(meta))
        return ex.Call(str(function), arguments, position=self.at(meta))

    def rounding(self, meta: Meta, function: Token, value: ex.Expr, step: ex.Expr) -> ex.Call:
        roundings = [name for name, each in FUNCTIONS.items() if each.has_step]
        if function not in roundings:
            message = tr("`{name}` does not round", name=str(function))
            raise Mistake(self.at(function), message, tr("use {words}", words=", ".join(roundings)))
        return ex.Call(str(function), (value, step), position=self.at(meta))

    def binding(self, meta: Meta, key: Token, value: ex.Expr) -> tuple[str, ex.Expr]:
        return str(key), value

    def variant(self, meta: Meta, table: Token, *bindings: tuple[str, ex.Expr]) -> ex.Variant:
        return ex.Variant(str(table), bindings, position=self.at(meta))

    def aggregate(
        self,
        meta: Meta,
        function: Token,
        greatest: Token | None,
        operand: ex.Expr | None,
        over: ex.Name,
        where: ex.Expr | None,
    ) -> ex.Aggregate:
        if greatest and not (greatest.isdigit() and len(greatest) < 4 and int(greatest)):
            raise Mistake(
                self.at(greatest),
                tr("`greatest` takes a count from 1 to 999"),
                tr("write it as: greatest 7 of"),
            )
        count = int(greatest) if greatest else None
        return ex.Aggregate(str(function), over, operand, where, count, position=self.at(meta))

    def count(self, meta: Meta, function: Token, over: ex.Name, where: ex.Expr | None) -> ex.Aggregate:
        return self.aggregate(meta, function, None, None, over, where)
