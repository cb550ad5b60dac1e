"""Gives each node of an expression its type, and finds unknown names and unit errors."""

from collections.abc import Sequence
from datetime import date
from fractions import Fraction

import attrs

from sadzba.dsl.builtins import AGGREGATES, COMPARISONS, DATE_FUNCTIONS, EXTREMES, ROUNDINGS
from sadzba.dsl.checker.declarations import Declarations
from sadzba.dsl.checker.mismatch import mismatch
from sadzba.dsl.checker.report import Consequence, Report
from sadzba.dsl.checker.tables import check_table
from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import statements as st
from sadzba.dsl.core.types import Choice, Plain, Type, compatible, describe
from sadzba.dsl.errors import Mistake, quoted
from sadzba.dsl.syntax.expression_builder import read_at
from sadzba.dsl.units import DAY, MONTH, RATIO, Unit, is_unit, read_number, read_unit

_FUNCTIONS = (*EXTREMES, *ROUNDINGS, *DATE_FUNCTIONS, "unchanged_since")
_LARGEST_POWER = 8
_FLAG_WORDS = ("true", "false", "yes", "no", "áno", "ano", "nie")


def is_duration(type_: Type | None) -> bool:
    return isinstance(type_, Unit) and (type_.measures(DAY) or type_.measures(MONTH))


class Typer:
    """A node whose check fails keeps the type None, and what is built on it fails without a word."""

    def __init__(self, declarations: Declarations, report: Report) -> None:
        self._declared = declarations.names
        self._lines = declarations.charges
        self._report = report
        self._aggregating: list[str] = []
        self.types: dict[str, Type] = {}
        self.rules: dict[str, st.Rule] = {}

    def check(self, node: ex.Expr, expected: Type | None = None) -> ex.Expr:
        """`expected` only helps to read words such as `1m`; `require` enforces a type."""
        if isinstance(expected, Choice) and (word := _spelt(node)) in expected.words:
            return ex.Literal(word, position=node.position, type=Choice((word,)))
        with self._report.attempt():
            checked: ex.Expr = getattr(self, f"_{type(node).__name__.lower()}")(node, expected)
            return checked
        return attrs.evolve(node, type=None)

    def require(self, node: ex.Expr, wanted: Type, what: str, fix: str = "") -> ex.Expr:
        checked = self.check(node, wanted)
        with self._report.attempt():
            return self.conform(checked, wanted, what, fix)
        return attrs.evolve(checked, type=None)

    def condition(self, node: ex.Expr) -> ex.Expr:
        return self.require(
            node, Plain.FLAG, "a condition", "compare it with something, or test it with `is`"
        )

    def conform(self, node: ex.Expr, wanted: Type, what: str, fix: str = "") -> ex.Expr:
        found = _type(node)
        if isinstance(node, ex.Refusal) or (_is_bare_zero(node) and isinstance(wanted, Unit)):
            return attrs.evolve(node, type=wanted)
        if isinstance(found, Choice) and isinstance(wanted, Choice):
            self._check_words(node, found.words, wanted, what)
        elif not compatible(found, wanted):
            raise mismatch(node.position, what, found, wanted, fix)
        return node

    def unify(self, nodes: Sequence[ex.Expr], what: str) -> tuple[list[ex.Expr], Type]:
        """Nodes that must be alike, and their common type."""
        types = [_type(node) for node in nodes]
        telling = [node for node in nodes if not (isinstance(node, ex.Refusal) or _is_bare_zero(node))]
        # Beside a quantity, a bare number is the one that lacks its unit.
        if any(isinstance(x, Unit) and x.dimension for x in types):
            telling.sort(key=lambda node: isinstance(node, ex.Literal) and node.type == RATIO)
        unstated = [node for node in nodes if isinstance(node, ex.Refusal)]
        common = _type((telling or unstated or nodes)[0])
        if isinstance(common, Choice):
            common = Choice(
                tuple(dict.fromkeys(word for x in types if isinstance(x, Choice) for word in x.words))
            )
        return [self.conform(node, common, what) for node in nodes], common

    def input_named(self, name: ex.Name) -> st.Input:
        declared = self._declared.get(name.name)
        if not isinstance(declared, st.Input):
            inputs = [key for key, each in self._declared.items() if isinstance(each, st.Input)]
            raise self._report.unknown(
                name.position, name.name, "an input", inputs, "declare it with `input`"
            )
        return declared

    def _check_words(self, node: ex.Expr, words: Sequence[str], choice: Choice, of: str) -> None:
        for word in words:
            if word not in choice.words:
                fix = f"use one of {', '.join(choice.words)}"
                raise self._report.unknown(node.position, word, f"a value of {of}", choice.words, fix)

    def _written(self, node: ex.Written, expected: Type | None) -> ex.Expr:
        if isinstance(expected, Choice):
            self._check_words(node, [_spelt(node)], expected, "this choice")
        number = read_at(node.position, read_number, node.number)
        unit = read_at(node.position, read_unit, node.unit, named=False)
        return ex.Literal(number * unit.scale, position=node.position, type=unit)

    def _literal(self, node: ex.Literal, expected: Type | None) -> ex.Expr:
        if isinstance(node.value, str):
            return attrs.evolve(node, type=Choice((node.value,)))
        return attrs.evolve(node, type=Plain.DATE if isinstance(node.value, date) else Plain.FLAG)

    def _refusal(self, node: ex.Refusal, expected: Type | None) -> ex.Expr:
        return attrs.evolve(node, type=expected or RATIO)

    def _name(self, node: ex.Name, expected: Type | None) -> ex.Expr:
        if node.name in self.types:
            return ex.Name(node.name, position=node.position, type=self.types[node.name])
        if node.name in self._declared:
            raise Consequence
        known = [
            *self._declared,
            *self._report.implicit,
            *(expected.words if isinstance(expected, Choice) else ()),
        ]
        fix = "define it, or `use` the file that does"
        if is_unit(node.name):
            known, fix = [], f"write a unit with no spaces in it, as in 35,50 €/{node.name}"
        elif node.name in self._lines:
            known, fix = [], "a formula cannot use a line of the bill; name its formula, and use that in both"
        elif node.name.casefold() in _FLAG_WORDS:
            known, fix = [], "write `yes` or `no`; a flag is a condition by itself"
        for name, type_ in self.types.items():
            if isinstance(type_, Choice) and node.name in type_.words:
                known, fix = (
                    [],
                    f"to test for it, write: {name} is {node.name}, or {name} in ({node.name}, …)",
                )
                break
        raise self._report.unknown(node.position, node.name, "defined", known, fix)

    def _not(self, node: ex.Not, expected: Type | None) -> ex.Expr:
        return ex.Not(self.condition(node.operand), position=node.position, type=Plain.FLAG)

    def _is(self, node: ex.Is, expected: Type | None) -> ex.Expr:
        subject = self.check(node.subject)
        if subject.type is Plain.FLAG and node.words in (("yes",), ("no",)):
            return (
                subject
                if node.words == ("yes",)
                else ex.Not(subject, position=node.position, type=Plain.FLAG)
            )
        if not isinstance(type_ := _type(subject), Choice):
            fix = "write the flag alone, or with `not`" if type_ is Plain.FLAG else "compare it with = or <"
            raise Mistake(subject.position, f"`is` tests a choice, but this is {describe(type_)}", fix)
        self._check_words(node, node.words, type_, f"`{next(iter(ex.names_in(subject)), 'this')}`")
        return attrs.evolve(node, subject=subject, type=Plain.FLAG)

    def _given(self, node: ex.Given, expected: Type | None) -> ex.Expr:
        subject = attrs.evolve(node.subject, type=self.input_named(node.subject).type)
        return attrs.evolve(node, subject=subject, type=Plain.FLAG)

    def _if(self, node: ex.If, expected: Type | None) -> ex.Expr:
        condition = self.condition(node.condition)
        branches = [self.check(node.then, expected), self.check(node.otherwise, expected)]
        (then, otherwise), type_ = self.unify(branches, "like the other branch, this")
        return ex.If(condition, then, otherwise, position=node.position, type=type_)

    def _binary(self, node: ex.Binary, expected: Type | None) -> ex.Expr:
        type_: Type = Plain.FLAG
        if node.operator in ("and", "or"):
            left, right = self.condition(node.left), self.condition(node.right)
        elif node.operator in COMPARISONS:
            left = self.check(node.left)
            left, right = self._compared(node, left, self.check(node.right, left.type))
        else:
            left, right = self.check(node.left), self.check(node.right)
            if node.operator in ("*", "/"):
                type_ = _product(node, _quantity(left), _quantity(right))
            elif _type(left) is Plain.DATE:
                type_ = _moved_date(node, right)
            else:
                _quantity(left)
                (left, right), type_ = self.unify(
                    [left, right], f"to be in a sum with {describe(_type(left))}, this"
                )
        _check_percentages(node, left, right)
        return ex.Binary(node.operator, left, right, position=node.position, type=type_)

    def _compared(self, node: ex.Binary, left: ex.Expr, right: ex.Expr) -> list[ex.Expr]:
        if isinstance(left.type, Choice) and isinstance(right, ex.Literal):
            self.conform(right, left.type, "the left side")
        sides, type_ = self.unify([left, right], "like the other side of the comparison, this")
        if node.operator not in ("=", "!="):
            _ordered(node, type_)
        return sides

    def _call(self, node: ex.Call, expected: Type | None) -> ex.Expr:
        name = node.function
        if name in DATE_FUNCTIONS:
            function = DATE_FUNCTIONS[name]
            if len(node.arguments) != function.dates:
                form = "(start, end)" if function.dates == 2 else "(start)"
                raise Mistake(
                    node.position, f"`{name}` has the wrong number of dates", f"write it as {name}{form}"
                )
            dates = tuple(self.require(each, Plain.DATE, f"what `{name}` takes") for each in node.arguments)
            return attrs.evolve(node, arguments=dates, type=function.result)
        checked = [self.check(each) for each in node.arguments]
        if name not in EXTREMES and name not in ROUNDINGS:
            fix = (
                f"write: {name}(energy for each month)"
                if name in AGGREGATES
                else f"use {', '.join(_FUNCTIONS)}"
            )
            raise self._report.unknown(
                node.position,
                name,
                "a function that takes these values" if name in AGGREGATES else "a function",
                set(_FUNCTIONS) - {name},
                fix,
            )
        if len(checked) < 2:
            raise Mistake(
                node.position, f"`{name}` needs two values or more", "part them with a comma and a space"
            )
        arguments, type_ = self.unify(checked, f"like the first value of `{name}`, this")
        _ordered(node, type_)
        if name in ROUNDINGS:
            _quantity(arguments[0])
        return attrs.evolve(node, arguments=tuple(arguments), type=type_)

    def _overtime(self, node: ex.OverTime, expected: Type | None) -> ex.Expr:
        operand = self.check(node.operand)
        if node.operator in ("rises", "falls"):
            _ordered(node, _type(operand))
        type_ = {"previous": _type(operand), "unchanged_since": Plain.DATE}.get(node.operator, Plain.FLAG)
        return attrs.evolve(node, operand=operand, type=type_)

    def _aggregate(self, node: ex.Aggregate, expected: Type | None) -> ex.Expr:
        self._check_series(node)
        self._aggregating.append(node.over.name)
        operand = node.operand and self.check(node.operand)
        where = node.where and self.condition(node.where)
        self._aggregating.pop()
        type_ = _type(operand) if operand else RATIO
        if operand and node.function in ("sum", "average"):
            _quantity(operand)
        if node.function in EXTREMES or node.greatest:
            _ordered(node, type_)
        return attrs.evolve(node, operand=operand, where=where, type=type_)

    def _check_series(self, node: ex.Aggregate) -> None:
        over = node.over
        series = [
            ex.MONTHS,
            ex.HISTORY,
            *(x for x, each in self._declared.items() if isinstance(each, st.Choices)),
        ]
        if over.name not in series:
            raise self._report.unknown(
                over.position, over.name, "a series", series, f"use {', '.join(series)}"
            )
        if node.function not in AGGREGATES or (node.function == "count") != (node.operand is None):
            others = ", ".join(AGGREGATES[:-1])
            fix = f"write count(each {over.name}), or one of {others}(value for each {over.name})"
            raise Mistake(node.position, f"{quoted(node.function)} cannot be used this way", fix)
        if over.name in self._aggregating:
            raise Mistake(
                node.position, f"this is already inside `each {over.name}`", "give it a name of its own"
            )
        if over.name in series[2:] and (
            node.where or node.greatest or node.function not in ("sum", *EXTREMES)
        ):
            fix = "use sum, min or max, and put any condition in the value's own rule, with `unless`"
            raise Mistake(node.position, f"the index `{over.name}` cannot be gone over this way", fix)

    def _lookup(self, node: ex.Lookup, expected: Type | None) -> ex.Expr:
        arguments = tuple(map(self.check, node.arguments))
        written = {id(cell.value): cell.value for cell in node.table.cells if cell.value}
        values = {key: self._cell(value, expected) for key, value in written.items()}
        good = {key: value for key, value in values.items() if value.type}
        type_: Type | None = expected if isinstance(expected, Unit) else None
        with self._report.attempt():
            type_ = (
                type_
                or self.unify(list(good.values()) or [ex.Refusal("", position=node.position)], "this")[1]
            )
        if type_ is None:
            raise Consequence
        for key, value in good.items():
            with self._report.attempt():
                values[key] = self.conform(value, type_, f"like the rest of `{node.table.name}`, this")
        for argument in arguments:
            _type(argument)
        cells = tuple(attrs.evolve(cell, value=values.get(id(cell.value))) for cell in node.table.cells)
        table = check_table(attrs.evolve(node.table, cells=cells), arguments, node.position, self._report)
        return ex.Lookup(table, arguments, position=node.position, type=type_)

    def _cell(self, value: ex.Expr, expected: Type | None) -> ex.Expr:
        # In a column without a unit, a bare word is a word and not a name.
        if expected is None and isinstance(value, ex.Name):
            value = ex.Literal(value.name, position=value.position)
        return self.check(value, expected)

    def _variant(self, node: ex.Variant, expected: Type | None) -> ex.Expr:
        self._name(ex.Name(node.table, position=node.position), None)
        rule = self.rules.get(node.table)
        if not (rule and isinstance(rule.base, ex.Lookup)) or rule.cases or rule.guards:
            fix = "other keys can be given only to a table that has no exceptions"
            raise Mistake(node.position, f"`{node.table}` cannot be looked up this way", fix)
        arguments = {
            key.name: each for key, each in zip(rule.base.table.keys, rule.base.arguments, strict=True)
        }
        for name, value in node.bindings:
            if name not in arguments:
                fix = f"its keys are {', '.join(arguments)}"
                raise self._report.unknown(node.position, name, f"a key of `{node.table}`", arguments, fix)
            arguments[name] = self.require(value, _type(arguments[name]), f"`{name}`")
        return attrs.evolve(rule.base, arguments=tuple(arguments.values()), position=node.position)


def _type(node: ex.Expr) -> Type:
    if node.type is None:
        raise Consequence
    return node.type


def _spelt(node: ex.Expr) -> str:
    """The word that a formula spells, since `X2-S` and `12m` parse as arithmetic."""
    match node:
        case ex.Name():
            return node.name
        case ex.Written():
            return node.number + node.unit
        case ex.Binary(operator="-"):
            return f"{_spelt(node.left)}-{_spelt(node.right)}"
    return ""


def _is_bare_zero(node: ex.Expr) -> bool:
    return isinstance(node, ex.Literal) and node.type == RATIO and not node.value


def _check_percentages(node: ex.Binary, left: ex.Expr, right: ex.Expr) -> None:
    """15 % is 0.15, so a bare 100 or 60 beside a percentage is a hundred times what was meant."""
    for share, other in ((left, right), (right, left)):
        if str(share.type) != "%" or not isinstance(other, ex.Literal) or other.type != RATIO:
            continue
        assert isinstance(other.value, Fraction)
        if node.operator == "/" and other is right and other.value == 100:
            raise Mistake(other.position, "a percentage is already divided by 100", "remove the / 100")
        if node.operator not in ("*", "/") and other.value > 1:
            raise Mistake(other.position, "this number stands beside a percentage", "give it its % sign")


def _quantity(node: ex.Expr) -> Unit:
    if not isinstance(type_ := _type(node), Unit):
        fix = "choose a number by it instead: if … then … else …"
        raise Mistake(node.position, f"this is {describe(type_)}, which cannot be calculated with", fix)
    return type_


def _ordered(node: ex.Expr, type_: Type) -> None:
    if not (isinstance(type_, Unit) or type_ is Plain.DATE):
        raise Mistake(
            node.position, f"{describe(type_)} is neither greater nor less", "test it with `is` or ="
        )


def _product(node: ex.Binary, left: Unit, right: Unit) -> Unit:
    unit = left * right if node.operator == "*" else left / right
    if any(abs(power) > _LARGEST_POWER for _, power in unit.symbols):
        raise Mistake(
            node.position, "this multiplies a unit by itself too often", "check the formula's units"
        )
    return unit


def _moved_date(node: ex.Binary, right: ex.Expr) -> Type:
    if _type(right) is Plain.DATE and node.operator == "-":
        return DAY
    if not is_duration(right.type):
        message = f"a date moves by days or months, but this is {describe(_type(right))}"
        raise Mistake(right.position, message, "write it as: 30 days, or 3 months")
    return Plain.DATE
