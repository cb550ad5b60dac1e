"""An expression, checked or not, back to text."""

from collections.abc import Callable
from fractions import Fraction
from typing import assert_never

from sadzba.dsl.builtins import COMPARISONS, FUNCTIONS, OPERATORS, Precedence
from sadzba.dsl.core import expressions as ex
from sadzba.dsl.units import Unit
from sadzba.dsl.writing.formatting import format_value, plain_value

# Gives the text to put in a node's place, or None to print the node itself.
Substitute = Callable[[ex.Expr], str | None]


def source(
    node: ex.Expr, substitute: Substitute | None = None, times: str = "*", as_typed: bool = False
) -> str:
    """`as_typed` is for a node that is not yet checked, and keeps its quotes, chains and `of`."""
    printer = _AsTypedPrinter if as_typed else _Printer
    return printer(substitute, times).text(node)


class _Printer:
    def __init__(self, substitute: Substitute | None, times: str) -> None:
        self._substitute = substitute
        self._times = times

    def text(self, node: ex.Expr, at_least: Precedence = Precedence.IF) -> str:
        if self._substitute and (replaced := self._substitute(node)) is not None:
            return replaced
        if node.written:
            return node.written
        text, precedence = self._print(node)
        return text if precedence >= at_least else f"({text})"

    def _print(self, node: ex.Expr) -> tuple[str, Precedence]:
        match node:
            case ex.Name():
                return node.name, Precedence.ATOM
            case ex.Written():
                return f"{node.number} {node.unit}".rstrip(), Precedence.ATOM
            case ex.Literal():
                return _literal(node), Precedence.ATOM
            case ex.Refusal():
                return node.cause, Precedence.ATOM
            case ex.Binary():
                return self._binary(node)
            case ex.Is() | ex.Given():
                return self._test(node, ""), Precedence.TEST
            case ex.Not(operand=ex.Is() | ex.Given() as test):
                return self._test(test, "not "), Precedence.TEST
            case ex.Not():
                return f"not {self.text(node.operand, Precedence.NOT)}", Precedence.NOT
            case ex.If():
                condition, then = (
                    self.text(node.condition, Precedence.OR),
                    self.text(node.then, Precedence.OR),
                )
                return f"if {condition} then {then} else {self.text(node.otherwise)}", Precedence.IF
            case ex.Call():
                return self._call(node), Precedence.ATOM
            case ex.OverTime():
                return self._over_time(node)
            case ex.Aggregate():
                return self._aggregate(node), Precedence.ATOM
            case ex.Variant():
                bindings = ", ".join(f"{key}: {self.text(value)}" for key, value in node.bindings)
                return f"{node.table}({bindings})", Precedence.ATOM
            case ex.Lookup():
                return self._lookup(node), Precedence.ATOM
            case _:
                assert_never(node)

    def _binary(self, node: ex.Binary) -> tuple[str, Precedence]:
        if ex.is_negation(node):
            return f"-{self.text(node.right, Precedence.ATOM)}", Precedence.ATOM
        precedence = OPERATORS[node.operator].precedence
        tighter = Precedence(precedence + 1)
        # Operators group from the left, but a comparison of a comparison would read as a chain.
        left = self.text(node.left, tighter if precedence is Precedence.TEST else precedence)
        return f"{left} {self._operator(node)} {self.text(node.right, tighter)}", precedence

    def _operator(self, node: ex.Binary) -> str:
        if node.operator != "*":
            return node.operator
        return "of" if self._times == "*" and str(node.left.type) == "%" else self._times

    def _test(self, node: ex.Is | ex.Given, negation: str) -> str:
        if isinstance(node, ex.Given):
            return f"{node.subject.name} is {negation}{'named' if node.named else 'given'}"
        subject = self.text(node.subject, Precedence.SUM)
        if len(node.words) == 1:
            return f"{subject} is {negation}{node.words[0]}"
        return f"{subject} {negation}in ({', '.join(node.words)})"

    def _call(self, node: ex.Call) -> str:
        # A call that is not yet checked may be of no known function.
        has_step = node.function in FUNCTIONS and FUNCTIONS[node.function].has_step
        between = " to " if has_step else ", "
        return f"{node.function}({between.join(map(self.text, node.arguments))})"

    def _over_time(self, node: ex.OverTime) -> tuple[str, Precedence]:
        match node.operator:
            case "previous":
                return f"previous {self.text(node.operand, Precedence.ATOM)}", Precedence.ATOM
            case "unchanged_since":
                return f"unchanged_since({self.text(node.operand)})", Precedence.ATOM
            case "changes" | "rises" | "falls":
                return f"{self.text(node.operand, Precedence.SUM)} {node.operator}", Precedence.TEST
            case _:
                assert_never(node.operator)

    def _aggregate(self, node: ex.Aggregate) -> str:
        greatest = f"greatest {node.greatest} of " if node.greatest else ""
        operand = f"{self.text(node.operand)} for " if node.operand else ""
        where = f" where {self.text(node.where)}" if node.where else ""
        return f"{node.function}({greatest}{operand}each {node.over.name}{where})"

    def _lookup(self, node: ex.Lookup) -> str:
        others = [
            f"{key.name}: {self.text(argument)}"
            for key, argument in zip(node.table.keys, node.arguments, strict=True)
            if key.name not in (argument.written, isinstance(argument, ex.Name) and argument.name)
        ]
        return f"{node.table.name}({', '.join(others)})" if others else node.table.name


def _literal(node: ex.Literal) -> str:
    value, unit = node.value, node.type
    if not (isinstance(value, Fraction) and isinstance(unit, Unit)):
        return format_value(value, unit)
    if str(unit) in ("day", "month", "year") and value != unit.scale:
        return f"{plain_value(value, unit)} {unit}s"
    return f"{plain_value(value, unit)} {unit}".rstrip()


class _AsTypedPrinter(_Printer):
    def _print(self, node: ex.Expr) -> tuple[str, Precedence]:
        match node:
            case ex.Literal(value=str() as word):
                return f'"{word}"', Precedence.ATOM
            case ex.Written() if _is_unspaced(node):
                # A word such as 12m.
                return node.number + node.unit, Precedence.ATOM
            case ex.Binary(operator="and", left=ex.Binary() as first, right=ex.Binary() as second) if (
                first.position == second.position == node.position and first.operator in COMPARISONS
            ):
                return (
                    f"{self.text(first)} {second.operator} {self.text(second.right, Precedence.SUM)}",
                    Precedence.TEST,
                )
            case ex.Binary(operator="-", left=ex.Name() as left, right=ex.Name() | ex.Written() as right) if (
                left.position.end_column + 1 == right.position.column
            ):
                # A word such as X2-S.
                return f"{left.name}-{self.text(right)}", Precedence.SUM
        return super()._print(node)

    def _operator(self, node: ex.Binary) -> str:
        is_share = node.operator == "*" and isinstance(node.left, ex.Written) and node.left.unit == "%"
        return "of" if is_share else node.operator


def _is_unspaced(node: ex.Written) -> bool:
    return node.position.end_column - node.position.column == len(node.number + node.unit)
