"""Gives each node of an expression its type, and finds unknown names and unit errors."""

from collections.abc import Sequence
from datetime import date
from typing import assert_never

import attrs

from sadzba.dsl.builtins import AGGREGATES, FUNCTIONS, OPERATORS, Operation, Takes
from sadzba.dsl.checker import type_rules
from sadzba.dsl.checker.declarations import Declarations
from sadzba.dsl.checker.mismatch import fix_of_cell, mismatch
from sadzba.dsl.checker.report import Consequence, Report
from sadzba.dsl.checker.tables import check_table
from sadzba.dsl.checker.type_rules import is_bare_zero, type_of
from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import statements as st
from sadzba.dsl.core import written_statements as ws
from sadzba.dsl.core.days import is_month
from sadzba.dsl.core.types import Choice, Plain, Type, compatible, describe
from sadzba.dsl.errors import Mistake, quoted, tr
from sadzba.dsl.syntax.expression_builder import read_at
from sadzba.dsl.units import RATIO, Unit, is_unit, read_number, read_unit

_FLAG_WORDS = ("true", "false", "yes", "no", "áno", "ano", "nie")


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
            typed = self._typed(node, expected)
            return attrs.evolve(typed, written=node.written) if node.written else typed
        return attrs.evolve(node, type=None)

    def require(self, node: ex.Expr, wanted: Type, what: str, fix: str = "") -> ex.Expr:
        checked = self.check(node, wanted)
        with self._report.attempt():
            return self.conform(checked, wanted, what, fix)
        return attrs.evolve(checked, type=None)

    def condition(self, node: ex.Expr) -> ex.Expr:
        return self.require(
            node, Plain.FLAG, tr("a condition"), tr("compare it with something, or test it with `is`")
        )

    def conform(self, node: ex.Expr, wanted: Type, what: str, fix: str = "") -> ex.Expr:
        found = type_of(node)
        if isinstance(node, ex.Refusal) or (is_bare_zero(node) and isinstance(wanted, Unit)):
            return attrs.evolve(node, type=wanted)
        if isinstance(found, Choice) and isinstance(wanted, Choice):
            self._check_words(node, found.words, wanted, what)
        elif not compatible(found, wanted):
            raise mismatch(node.position, what, found, wanted, fix)
        return node

    def unify(self, nodes: Sequence[ex.Expr], what: str) -> tuple[list[ex.Expr], Type]:
        """Nodes that must be alike, and their common type."""
        types = [type_of(node) for node in nodes]
        telling = [node for node in nodes if not (isinstance(node, ex.Refusal) or is_bare_zero(node))]
        # Beside a quantity, a bare number is the one that lacks its unit.
        if any(isinstance(x, Unit) and x.dimension for x in types):
            telling.sort(key=lambda node: isinstance(node, ex.Literal) and node.type == RATIO)
        unstated = [node for node in nodes if isinstance(node, ex.Refusal)]
        common = type_of((telling or unstated or nodes)[0])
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
                name.position, name.name, tr("an input"), inputs, tr("declare it with `input`")
            )
        return declared

    def _typed(self, node: ex.Expr, expected: Type | None) -> ex.Expr:
        match node:
            case ex.Name():
                return self._name(node, expected)
            case ex.Written():
                return self._written(node, expected)
            case ex.Literal():
                return self._literal(node)
            case ex.Refusal():
                return attrs.evolve(node, type=expected or RATIO)
            case ex.Binary():
                return self._binary(node)
            case ex.Not():
                return ex.Not(self.condition(node.operand), position=node.position, type=Plain.FLAG)
            case ex.Is():
                return self._is(node)
            case ex.Given():
                subject = attrs.evolve(node.subject, type=self.input_named(node.subject).type)
                return attrs.evolve(node, subject=subject, type=Plain.FLAG)
            case ex.If():
                return self._if(node, expected)
            case ex.Call():
                return self._call(node)
            case ex.OverTime():
                return self._over_time(node)
            case ex.Aggregate():
                return self._aggregate(node)
            case ex.Lookup():
                return self._lookup(node, expected)
            case ex.Variant():
                return self._variant(node)
            case _:
                assert_never(node)

    def _check_words(self, node: ex.Expr, words: Sequence[str], choice: Choice, of: str) -> None:
        for word in words:
            if word not in choice.words:
                fix = tr("use one of {words}", words=", ".join(choice.words))
                raise self._report.unknown(
                    node.position, word, tr("a value of {what}", what=of), choice.words, fix
                )

    def _written(self, node: ex.Written, expected: Type | None) -> ex.Expr:
        if isinstance(expected, Choice):
            self._check_words(node, [_spelt(node)], expected, tr("this choice"))
        number = read_at(node.position, read_number, node.number)
        unit = read_at(node.position, read_unit, node.unit, named=False)
        return ex.Literal(number * unit.scale, position=node.position, type=unit)

    def _literal(self, node: ex.Literal) -> ex.Expr:
        if isinstance(node.value, str):
            return attrs.evolve(node, type=Choice((node.value,)))
        return attrs.evolve(node, type=Plain.DATE if isinstance(node.value, date) else Plain.FLAG)

    def _name(self, node: ex.Name, expected: Type | None) -> ex.Expr:
        if node.name in self.types:
            return ex.Name(node.name, position=node.position, type=self.types[node.name])
        if node.name in self._declared:
            raise Consequence
        if fix := self._likely_fix(node.name):
            raise self._report.unknown(node.position, node.name, tr("defined"), [], fix)
        words = expected.words if isinstance(expected, Choice) else ()
        known = [*self._declared, *self._report.implicit, *words]
        fix = tr("define it, or `use` the file that does")
        raise self._report.unknown(node.position, node.name, tr("defined"), known, fix)

    def _likely_fix(self, unknown: str) -> str | None:
        """Where an unknown name is no misspelling, but something else in the wrong place."""
        for name, type_ in self.types.items():
            if isinstance(type_, Choice) and unknown in type_.words:
                return tr(
                    "to test for it, write: {name} is {word}, or {name} in ({word}, …)",
                    name=name,
                    word=unknown,
                )
        if unknown in ("date", "season", "during") or is_month(unknown):
            return tr("for a price by date, write `during October to March` or `from 2026-07-01`")
        if is_unit(unknown):
            return tr("write a unit with no spaces in it, as in 35,50 €/{unit}", unit=unknown)
        if unknown in self._lines:
            return tr("a formula cannot use a line of the bill; name its formula, and use that in both")
        if unknown.casefold() in _FLAG_WORDS:
            return tr("write `yes` or `no`; a flag is a condition by itself")
        return None

    def _is(self, node: ex.Is) -> ex.Expr:
        subject = self.check(node.subject)
        type_ = type_of(subject)
        if type_ is Plain.FLAG and node.words == ("yes",):
            return subject
        if type_ is Plain.FLAG and node.words == ("no",):
            return ex.Not(subject, position=node.position, type=Plain.FLAG)
        if not isinstance(type_, Choice):
            message = tr("`is` tests a choice, but this is {type}", type=describe(type_))
            if type_ is Plain.FLAG:
                raise Mistake(subject.position, message, tr("write the flag alone, or with `not`"))
            raise Mistake(subject.position, message, tr("compare it with = or <"))
        names = ex.names_in(subject)
        self._check_words(node, node.words, type_, f"`{names[0]}`" if names else tr("this choice"))
        return attrs.evolve(node, subject=subject, type=Plain.FLAG)

    def _if(self, node: ex.If, expected: Type | None) -> ex.Expr:
        condition = self.condition(node.condition)
        branches = [self.check(node.then, expected), self.check(node.otherwise, expected)]
        (then, otherwise), type_ = self.unify(branches, tr("like the other branch, this"))
        return ex.If(condition, then, otherwise, position=node.position, type=type_)

    def _binary(self, node: ex.Binary) -> ex.Expr:
        type_: Type = Plain.FLAG
        match operation := OPERATORS[node.operator].operation:
            case Operation.LOGIC:
                left, right = self.condition(node.left), self.condition(node.right)
            case Operation.EQUALITY:
                (left, right), _ = self._compared(node)
            case Operation.ORDER:
                (left, right), compared = self._compared(node)
                type_rules.check_ordered(node, compared)
            case Operation.SUM:
                (left, right), type_ = self._summed(node)
            case Operation.PRODUCT:
                left, right = self.check(node.left), self.check(node.right)
                type_ = type_rules.product_unit(node, left, right)
            case _:
                assert_never(operation)
        type_rules.check_percentages(node, left, right)
        return ex.Binary(node.operator, left, right, position=node.position, type=type_)

    def _compared(self, node: ex.Binary) -> tuple[list[ex.Expr], Type]:
        left = self.check(node.left)
        right = self.check(node.right, left.type)
        if isinstance(left.type, Choice) and isinstance(right, ex.Literal):
            self.conform(right, left.type, tr("the left side"))
        return self.unify([left, right], tr("like the other side of the comparison, this"))

    def _summed(self, node: ex.Binary) -> tuple[list[ex.Expr], Type]:
        left, right = self.check(node.left), self.check(node.right)
        if type_of(left) is Plain.DATE:
            return [left, right], type_rules.moved_date_type(node, right)
        unit = type_rules.quantity_of(left)
        return self.unify([left, right], tr("to be in a sum with {type}, this", type=describe(unit)))

    def _call(self, node: ex.Call) -> ex.Expr:
        name = node.function
        if name not in FUNCTIONS:
            for each in node.arguments:
                self.check(each)
            raise self._unknown_function(node)
        function = FUNCTIONS[name]
        if not function.accepts(len(node.arguments)):
            message = tr("`{name}` has the wrong number of values", name=name)
            raise Mistake(node.position, message, tr("write it as {form}", form=function.form))
        if function.takes is Takes.DATES:
            what = tr("what `{name}` takes", name=name)
            arguments = [self.require(each, Plain.DATE, what) for each in node.arguments]
            common: Type = Plain.DATE
        else:
            checked = [self.check(each) for each in node.arguments]
            arguments, common = self.unify(checked, tr("like the first value of `{name}`, this", name=name))
            type_rules.check_takes(function.takes, node, attrs.evolve(arguments[0], type=common))
        return attrs.evolve(node, arguments=tuple(arguments), type=function.gives or common)

    def _unknown_function(self, node: ex.Call) -> Exception:
        name = node.function
        known = [each for each in (*FUNCTIONS, "unchanged_since") if each != name]
        if name in AGGREGATES:
            what = tr("a function that takes these values")
            fix = tr("write: {name}(energy for each month)", name=name)
        else:
            what = tr("a function")
            fix = tr("use {words}", words=", ".join(known))
        return self._report.unknown(node.position, name, what, known, fix)

    def _over_time(self, node: ex.OverTime) -> ex.Expr:
        operand = self.check(node.operand)
        type_ = type_of(operand)
        match node.operator:
            case "previous":
                pass
            case "unchanged_since":
                type_ = Plain.DATE
            case "changes":
                type_ = Plain.FLAG
            case "rises" | "falls":
                type_rules.check_ordered(node, type_)
                type_ = Plain.FLAG
            case _:
                assert_never(node.operator)
        return attrs.evolve(node, operand=operand, type=type_)

    def _aggregate(self, node: ex.Aggregate) -> ex.Expr:
        self._check_series(node)
        self._aggregating.append(node.over.name)
        operand = node.operand and self.check(node.operand)
        where = node.where and self.condition(node.where)
        self._aggregating.pop()
        if operand is None:
            return attrs.evolve(node, where=where, type=RATIO)
        type_rules.check_takes(AGGREGATES[node.function].takes, node, operand)
        if node.greatest:
            type_rules.check_ordered(node, type_of(operand))
        return attrs.evolve(node, operand=operand, where=where, type=type_of(operand))

    def _check_series(self, node: ex.Aggregate) -> None:
        over = node.over.name
        indexes = [name for name, each in self._declared.items() if isinstance(each, ws.Choices)]
        series = [ex.MONTHS, ex.HISTORY, *indexes]
        if over not in series:
            fix = tr("use {words}", words=", ".join(series))
            raise self._report.unknown(node.over.position, over, tr("a series"), series, fix)
        aggregation = AGGREGATES.get(node.function)
        if aggregation is None or (aggregation.takes is Takes.NOTHING) != (node.operand is None):
            others = ", ".join(name for name, each in AGGREGATES.items() if each.takes is not Takes.NOTHING)
            raise Mistake(
                node.position,
                tr("{name} cannot be used this way", name=quoted(node.function)),
                tr(
                    "write count(each {over}), or one of {others}(value for each {over})",
                    over=over,
                    others=others,
                ),
            )
        if over in self._aggregating:
            message = tr("this is already inside `each {over}`", over=over)
            raise Mistake(node.position, message, tr("give it a name of its own"))
        if over in indexes and (node.where or node.greatest or not aggregation.joins_with):
            raise Mistake(
                node.position,
                tr("the index `{over}` cannot be gone over this way", over=over),
                tr("use sum, min or max, and put any condition in the value's own rule, with `unless`"),
            )

    def _lookup(self, node: ex.Lookup, expected: Type | None) -> ex.Expr:
        arguments = tuple(map(self.check, node.arguments))
        written = {id(cell.value): cell.value for cell in node.table.cells if cell.value}
        values = {key: self._cell(value, expected) for key, value in written.items()}
        good = {key: value for key, value in values.items() if value.type}
        type_: Type | None = expected if isinstance(expected, Unit) else None
        if type_ is None and good:
            with self._report.attempt():
                _, type_ = self.unify(list(good.values()), tr("this"))
        if type_ is None:
            raise Consequence
        for key, value in good.items():
            with self._report.attempt():
                what = tr("like the rest of `{name}`, this", name=node.table.name)
                values[key] = self.conform(value, type_, what, fix_of_cell(value, type_))
        for argument in arguments:
            type_of(argument)
        cells = tuple(attrs.evolve(cell, value=values.get(id(cell.value))) for cell in node.table.cells)
        table = check_table(attrs.evolve(node.table, cells=cells), arguments, node.position, self._report)
        return ex.Lookup(table, arguments, position=node.position, type=type_)

    def _cell(self, value: ex.Expr, expected: Type | None) -> ex.Expr:
        # In a column without a unit, a bare word is a word and not a name.
        if expected is None and isinstance(value, ex.Name):
            value = ex.Literal(value.name, position=value.position)
        return self.check(value, expected)

    def _variant(self, node: ex.Variant) -> ex.Expr:
        self._name(ex.Name(node.table, position=node.position), None)
        rule = self.rules.get(node.table)
        if not (rule and isinstance(rule.base, ex.Lookup)) or rule.cases or rule.guards:
            fix = tr("other keys can be given only to a table that has no exceptions")
            raise Mistake(node.position, tr("`{name}` cannot be looked up this way", name=node.table), fix)
        arguments = {
            key.name: each for key, each in zip(rule.base.table.keys, rule.base.arguments, strict=True)
        }
        for name, value in node.bindings:
            if name not in arguments:
                fix = tr("its keys are {keys}", keys=", ".join(arguments))
                what = tr("a key of `{name}`", name=node.table)
                raise self._report.unknown(node.position, name, what, arguments, fix)
            arguments[name] = self.require(value, type_of(arguments[name]), f"`{name}`")
        return attrs.evolve(rule.base, arguments=tuple(arguments.values()), position=node.position)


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
