"""Evaluates a program's expressions for one set of inputs, exactly and only as far as needed."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from fractions import Fraction
from typing import Any, assert_never

import attrs

from sadzba.dsl import builtins
from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import statements as st
from sadzba.dsl.core.hidden_names import DAY_PRICED, line_of
from sadzba.dsl.core.lookups import narrow
from sadzba.dsl.core.program import EFFECTIVE, END, Program
from sadzba.dsl.core.types import Plain, Text, Value
from sadzba.dsl.writing.formatting import format_value
from sadzba.interpreter import refusals
from sadzba.interpreter.parts import Part, parts_of, stretches_of
from sadzba.interpreter.refusals import MissingInput as MissingInput


@attrs.frozen
class Unknown:
    """Stands for an input that a rule should have set but could not. Using it is refused."""

    cause: str


Inputs = Mapping[str, Value | Unknown]


class Scope:
    """One bill, one month of a settlement (with `months`), or one entry of a history (with `before`)."""

    def __init__(
        self,
        program: Program,
        inputs: Inputs,
        readings: Mapping[str, str],
        before: "Scope | None" = None,
        named: Iterable[str] = (),
    ) -> None:
        self.program = program
        self.inputs = inputs
        self.readings = readings
        self.before = before
        self.named = frozenset(named)
        self.months: Sequence[Scope] = ()
        self.bound: Mapping[str, str] = {}
        self._values: dict[str, Any] = dict(readings)
        self._root = self
        # For a part of a period across a change of price: the day that is priced, and the period's own scope.
        self.day: date | None = None
        self._whole = self
        self._by_day: dict[date, Scope] = {}
        # The parts of each line, as far as they have been asked for.
        self.parts: dict[str, list[Part]] = {}
        self._by_index: dict[tuple[tuple[str, str], ...], Scope] = {(): self}

    def bound_to(self, bound: Mapping[str, str]) -> "Scope":
        """The same inputs, with each of these indexes at one of its words."""
        root, key = self._root, tuple(sorted(bound.items()))
        if key not in root._by_index:
            child = root._by_index[key] = Scope(
                root.program, root.inputs, root.readings, root.before, root.named
            )
            child.months, child.bound, child.day, child._root = root.months, bound, root.day, root
            child._values.update(bound)
        return root._by_index[key]

    def on_day(self, day: date) -> "Scope":
        """The same period, at the prices of one of its days."""
        whole = self._root._whole
        if day not in whole._by_day:
            scope = whole._by_day[day] = Scope(
                self.program, self.inputs, self.readings, self.before, self.named
            )
            scope.months, scope.day, scope._whole = self.months, day, whole
        return whole._by_day[day].bound_to(self.bound)

    def with_inputs(self, inputs: Inputs) -> "Scope":
        """Other figures, at the same prices."""
        scope = Scope(self.program, inputs, self.readings, self.before, self.named)
        scope.months, scope.day = self.months, self._root.day
        return scope.bound_to(self.bound)

    def owner(self, name: str) -> "Scope":
        """The scope that holds a name's value: it has only the indexes that the name differs by."""
        varies = self.program.varies.get(name, ())
        return self.bound_to({index: word for index, word in self.bound.items() if index in varies})

    def earlier(self) -> Iterator["Scope"]:
        """The entries of the history before this one, latest first."""
        entry = self.before
        while entry:
            yield entry.bound_to(self.bound)
            entry = entry.before

    def value(self, name: str) -> Any:
        if name not in self._values:
            if self.bound and (owner := self.owner(name)) is not self:
                self._values[name] = owner.value(name)
            elif rule := self.program.values.get(name):
                self._values[name] = self._named_value(rule)
            else:
                self._values[name] = self._input(name)
        return self._values[name]

    def evaluate(self, node: ex.Expr) -> Any:
        match node:
            case ex.Name():
                return self.value(node.name)
            case ex.Binary():
                return self._binary(node)
            case ex.Is():
                return self.evaluate(node.subject) in node.words
            case ex.Literal():
                return node.value
            case ex.Not():
                return not self.evaluate(node.operand)
            case ex.Given():
                return node.subject.name in (self.named if node.named else self.inputs)
            case ex.Lookup():
                return self._lookup(node)
            case ex.Call():
                return self._call(node)
            case ex.If():
                return self.evaluate(node.then if self.evaluate(node.condition) else node.otherwise)
            case ex.OverTime():
                return self._over_time(node)
            case ex.Aggregate():
                return self._aggregate(node)
            case ex.Refusal():
                raise refusals.not_stated(self.program, node)
            case ex.Written() | ex.Variant():
                raise AssertionError(f"{node.position} was not checked")
            case _:
                assert_never(node)

    def stopping_guard(self, guards: Iterable[st.Guard]) -> st.Guard | None:
        for guard in guards:
            if self.evaluate(guard.condition) != guard.wanted:
                return guard
        return None

    def passes(self, guards: Iterable[st.Guard]) -> bool:
        return self.stopping_guard(guards) is None

    def rule_value(self, rule: st.Rule) -> Any:
        if self.stopping_guard(rule.guards):
            return False if rule.type is Plain.FLAG else Fraction(0)
        return self.choose(rule)[0]

    def choose(self, rule: st.Rule) -> tuple[Any, st.Case | None]:
        """The rule's value, and the exception that gave it."""
        chosen: tuple[Any, st.Case] | None = None
        for case in rule.cases:
            if self.evaluate(case.condition):
                value = self.evaluate(case.value)
                if chosen and chosen[0] != value:
                    raise refusals.disagreement(self, rule, chosen[1], case)
                chosen = chosen or (value, case)
        if chosen:
            return chosen
        if rule.base is None:
            raise refusals.no_case(self, rule)
        return self.evaluate(rule.base), None

    def cell(self, node: ex.Lookup) -> ex.Cell:
        cells, used = node.table.cells, []
        for column, (key, argument) in enumerate(zip(node.table.keys, node.arguments, strict=True)):
            if any(cell.matches[column] is not None for cell in cells):
                cells = narrow(cells, column, key, self.evaluate(argument))
                used.append(argument)
        if cells and cells[0].value and not isinstance(cells[0].value, ex.Refusal):
            return cells[0]
        raise refusals.no_cell(self, node, used, cells[0] if cells else None)

    def members(self, over: str) -> list["Scope"]:
        if over == ex.HISTORY:
            return list(self.earlier())[::-1]
        if over == ex.MONTHS:
            return [month.bound_to(self.bound) for month in self.months]
        return [self.bound_to({**self.bound, over: word}) for word in self.program.indexes[over].words]

    def render(self, message: st.Message) -> Text:
        types = {each.name: each.type for each in message.values}

        def fill(text: str, lang: str) -> str:
            return re.sub(
                r"\{(\w+)\}", lambda name: format_value(self.value(name[1]), types[name[1]], lang), text
            )

        return Text(fill(message.text.english, "en"), message.text.slovak and fill(message.text.slovak, "sk"))

    def _named_value(self, rule: st.Rule) -> Any:
        if self.program.price_changes is None:
            return self.rule_value(rule)
        if rule.name == DAY_PRICED:
            # An entry of a history has no period.
            return self.day or self.value(
                EFFECTIVE if END not in self.inputs and EFFECTIVE in self.inputs else END
            )
        if line := line_of(rule.name):
            # A capped line is on no bill, so its value is all there is of it.
            charge = self.program.charges.get(line, rule)
            if self._whole is not self:
                return self._whole.value(rule.name)
            # The value is no longer dated where the line's amount has been fixed, as in a settlement.
            if stretches_of(self, rule.expressions()) and (parts := parts_of(self, charge)):
                return sum(part.amount for part in parts)
        return self.rule_value(rule)

    def _input(self, name: str) -> Any:
        declared, value = self.program.inputs[name], self.inputs.get(name)
        if isinstance(value, Unknown):
            raise refusals.not_known(name, value.cause)
        if value is not None:
            return value
        if declared.default:
            return self.evaluate(declared.default)
        if declared.type is Plain.FLAG:
            return False
        raise refusals.missing(self.program, name)

    def _binary(self, node: ex.Binary) -> Any:
        left = self.evaluate(node.left)
        if node.operator == "and":
            return left and self.evaluate(node.right)
        if node.operator == "or":
            return left or self.evaluate(node.right)
        try:
            return builtins.apply(node.operator, left, self.evaluate(node.right), node.right.type)
        except builtins.Undefined as undefined:
            raise refusals.undefined(self, node, undefined.cause) from None

    def _call(self, node: ex.Call) -> Any:
        try:
            return builtins.call(node.function, [self.evaluate(each) for each in node.arguments])
        except builtins.Undefined as undefined:
            raise refusals.undefined(self, node, undefined.cause) from None

    def _lookup(self, node: ex.Lookup) -> Any:
        value = self.cell(node).value
        assert value is not None
        return self.evaluate(value)

    def _or_absent(self, node: ex.Expr) -> Any:
        """Along a history, an input that an entry lacks is simply absent."""
        try:
            return self.evaluate(node)
        except MissingInput:
            if isinstance(node, ex.Name) and node.name in self.program.inputs:
                return None
            raise

    def _over_time(self, node: ex.OverTime) -> Any:
        try:
            return self._against_earlier(node)
        except MissingInput as error:
            name = error.input
            lacking = next((each for each in self.earlier() if name not in each.inputs), None)
            if lacking is None or name is None or name not in self.inputs:
                raise
            raise refusals.missing_in_history(name, lacking.value(EFFECTIVE)) from None

    def _against_earlier(self, node: ex.OverTime) -> Any:
        before = next(self.earlier(), self)
        match node.operator:
            case "previous":
                return before.evaluate(node.operand)
            case "unchanged_since":
                return self._unchanged_since(node.operand)
            case "changes":
                return self._or_absent(node.operand) != before._or_absent(node.operand)
            case "rises" | "falls":
                now, then = self._or_absent(node.operand), before._or_absent(node.operand)
                if now is None or then is None:
                    return False
                return now > then if node.operator == "rises" else now < then
            case _:
                assert_never(node.operator)

    def _unchanged_since(self, operand: ex.Expr) -> Any:
        now, first = self._or_absent(operand), self
        for entry in self.earlier():
            if entry._or_absent(operand) != now:
                break
            first = entry
        return first.value(EFFECTIVE)

    def _aggregate(self, node: ex.Aggregate) -> Any:
        aggregation = builtins.AGGREGATES[node.function]
        members = [x for x in self.members(node.over.name) if node.where is None or x.evaluate(node.where)]
        if node.operand is None:
            return aggregation.compute(members)
        if aggregation.takes_last:
            members = members[-1:]
        values = [each.evaluate(node.operand) for each in members]
        if node.greatest:
            values = sorted(values)[-node.greatest :]
        try:
            return aggregation.compute(values)
        except builtins.Undefined as undefined:
            raise refusals.undefined(self, node, undefined.cause) from None
