"""An expression, checked or not, back to text."""

from collections.abc import Callable
from fractions import Fraction

from sadzba.dsl.builtins import COMPARISONS, ROUNDINGS
from sadzba.dsl.core import expressions as ex
from sadzba.dsl.units import Unit
from sadzba.dsl.writing.formatting import format_value, plain_value

_IF, _OR, _AND, _NOT, _TEST, _SUM, _PRODUCT, _ATOM = range(8)
_BINDING = {"or": _OR, "and": _AND, "+": _SUM, "-": _SUM, "*": _PRODUCT, "/": _PRODUCT} | dict.fromkeys(
    COMPARISONS, _TEST
)
# Gives the text to put in a node's place, or None to print the node itself.
Substitute = Callable[[ex.Expr], str | None]


def source(
    node: ex.Expr, substitute: Substitute | None = None, times: str = "*", as_typed: bool = False
) -> str:
    """`as_typed` is for a node that is not yet checked, and keeps its quotes, chains and `of`."""
    return (_Typist if as_typed else _Printer)(substitute, times).text(node)


class _Printer:
    def __init__(self, substitute: Substitute | None, times: str) -> None:
        self._substitute = substitute
        self._times = times

    def text(self, node: ex.Expr, at_least: int = _IF) -> str:
        if self._substitute and (replaced := self._substitute(node)) is not None:
            return replaced
        text, binding = self._print(node)
        return text if binding >= at_least else f"({text})"

    def _print(self, node: ex.Expr) -> tuple[str, int]:
        match node:
            case ex.Binary() if ex.is_negation(node):
                return f"-{self.text(node.right, _ATOM)}", _ATOM
            case ex.Binary():
                binding = _BINDING[node.operator]
                left = self.text(node.left, binding + (binding == _TEST))
                return f"{left} {self._operator(node)} {self.text(node.right, binding + 1)}", binding
            case ex.Is() | ex.Given():
                return self._test(node, ""), _TEST
            case ex.Not(operand=ex.Is() | ex.Given() as test):
                return self._test(test, "not "), _TEST
            case ex.Not():
                return f"not {self.text(node.operand, _NOT)}", _NOT
            case ex.If():
                condition, then = self.text(node.condition, _OR), self.text(node.then, _OR)
                return f"if {condition} then {then} else {self.text(node.otherwise)}", _IF
            case ex.OverTime(operator="changes" | "rises" | "falls"):
                return f"{self.text(node.operand, _SUM)} {node.operator}", _TEST
        return self._atom(node), _ATOM

    def _operator(self, node: ex.Binary) -> str:
        if node.operator != "*":
            return node.operator
        return "of" if self._times == "*" and str(node.left.type) == "%" else self._times

    def _test(self, node: ex.Is | ex.Given, negation: str) -> str:
        if isinstance(node, ex.Given):
            return f"{node.subject.name} is {negation}{'named' if node.named else 'given'}"
        subject = self.text(node.subject, _SUM)
        if len(node.words) == 1:
            return f"{subject} is {negation}{node.words[0]}"
        return f"{subject} {negation}in ({', '.join(node.words)})"

    def _atom(self, node: ex.Expr) -> str:
        match node:
            case ex.Name():
                return node.name
            case ex.Written():
                return f"{node.number} {node.unit}".rstrip()
            case ex.Literal(value=Fraction() as value, type=Unit() as unit):
                plural = "s" * (str(unit) in ("day", "month", "year") and value != unit.scale)
                return f"{plain_value(value, unit)} {unit}{plural}".rstrip()
            case ex.Literal():
                return format_value(node.value, node.type)
            case ex.Refusal():
                return node.cause
            case ex.Variant():
                return f"{node.table}({', '.join(f'{key}: {self.text(x)}' for key, x in node.bindings)})"
            case ex.Call():
                between = " to " if node.function in ROUNDINGS else ", "
                return f"{node.function}({between.join(map(self.text, node.arguments))})"
            case ex.OverTime(operator="previous"):
                return f"previous {self.text(node.operand, _ATOM)}"
            case ex.OverTime():
                return f"{node.operator}({self.text(node.operand)})"
            case ex.Aggregate():
                greatest = f"greatest {node.greatest} of " if node.greatest else ""
                operand = f"{self.text(node.operand)} for " if node.operand else ""
                where = f" where {self.text(node.where)}" if node.where else ""
                return f"{node.function}({greatest}{operand}each {node.over.name}{where})"
        assert isinstance(node, ex.Lookup)
        others = [
            f"{key.name}: {self.text(argument)}"
            for key, argument in zip(node.table.keys, node.arguments, strict=True)
            if not (isinstance(argument, ex.Name) and argument.name == key.name)
        ]
        return f"{node.table.name}({', '.join(others)})" if others else node.table.name


class _Typist(_Printer):
    def _print(self, node: ex.Expr) -> tuple[str, int]:
        match node:
            case ex.Literal(value=str() as word):
                return f'"{word}"', _ATOM
            case ex.Binary(operator="and", left=ex.Binary() as first, right=ex.Binary() as second) if (
                first.position == second.position == node.position and first.operator in COMPARISONS
            ):
                return f"{self.text(first)} {second.operator} {self.text(second.right, _SUM)}", _TEST
            case ex.Binary(operator="-", left=ex.Name() as left, right=ex.Name() | ex.Written() as right) if (
                left.position.end_column + 1 == right.position.column
            ):
                # A word such as X2-S.
                return f"{left.name}-{self.text(right)}", _SUM
        return super()._print(node)

    def _operator(self, node: ex.Binary) -> str:
        is_share = node.operator == "*" and isinstance(node.left, ex.Written) and node.left.unit == "%"
        return "of" if is_share else node.operator

    def _atom(self, node: ex.Expr) -> str:
        if isinstance(node, ex.Written) and node.position.end_column - node.position.column == len(
            node.number + node.unit
        ):
            # A word such as 12m.
            return node.number + node.unit
        return super()._atom(node)
