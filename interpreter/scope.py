"""Evaluates a program's expressions for one set of inputs, exactly and only as far as needed."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any

import attrs

from sadzba.dsl import builtins as functions
from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import statements as st
from sadzba.dsl.core.program import EFFECTIVE, TARIFF, Program
from sadzba.dsl.core.types import Choice, Plain, Text, Value, describe
from sadzba.dsl.errors import Code, ContextError
from sadzba.dsl.units import Unit
from sadzba.dsl.writing.formatting import format_date, format_value
from sadzba.dsl.writing.printer import source


class MissingInput(ContextError):
    code: Code = "missing_input"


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
        self._by_index: dict[tuple[tuple[str, str], ...], Scope] = {(): self}

    def bound_to(self, bound: Mapping[str, str]) -> "Scope":
        """The same inputs, with each of these indexes at one of its words."""
        root, key = self._root, tuple(sorted(bound.items()))
        if key not in root._by_index:
            child = root._by_index[key] = Scope(
                root.program, root.inputs, root.readings, root.before, root.named
            )
            child.months, child.bound, child._root = root.months, bound, root
            child._values.update(bound)
        return root._by_index[key]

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
                self._values[name] = self.rule_value(rule)
            else:
                self._values[name] = self._input(name)
        return self._values[name]

    def evaluate(self, node: ex.Expr) -> Any:
        return _EVALUATORS[type(node)](self, node)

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
                    raise self._disagreement(rule, chosen[1], case)
                chosen = chosen or (value, case)
        if chosen:
            return chosen
        if rule.base is None:
            conditions = [case.condition for case in rule.cases]
            raise self._refusal(f"no case of `{rule.name}` applies", conditions, rule.cite, rule)
        return self.evaluate(rule.base), None

    def cell(self, node: ex.Lookup) -> ex.Cell:
        cells, used = node.table.cells, []
        for column, (key, argument) in enumerate(zip(node.table.keys, node.arguments, strict=True)):
            if any(cell.matches[column] is not None for cell in cells):
                cells = functions.narrow(cells, column, key, self.evaluate(argument))
                used.append(argument)
        if cells and cells[0].value and not isinstance(cells[0].value, ex.Refusal):
            return cells[0]
        keys = ", ".join(f"{source(each)} {format_value(self.evaluate(each), each.type)}" for each in used)
        number, figure = self.program.header.number, f"`{node.table.name}` for {keys}"
        cause = (
            f"{figure} is {ex.NOT_STATED} in {number}"
            if cells and cells[0].value
            else f"{number} has no {figure}"
        )
        raise self._refusal(cause, used[::-1], cells[0].cite if cells else None)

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

    def _input(self, name: str) -> Any:
        declared, value = self.program.inputs[name], self.inputs.get(name)
        if isinstance(value, Unknown):
            raise MissingInput(f"`{name}` is not known: {value.cause}", name)
        if value is not None:
            return value
        if declared.default:
            return self.evaluate(declared.default)
        if declared.type is Plain.FLAG:
            return False
        label, type_ = self.program.label(name), declared.type
        form = f"in {type_}" if isinstance(type_, Unit) and str(type_) else f"as {describe(type_)}"
        slovak_form = (
            ", ".join(type_.words) if isinstance(type_, Choice) else type_ if isinstance(type_, Unit) else ""
        )
        raise MissingInput(
            f"`{name}` is missing ({label.english}); give it {form}",
            name,
            slovak=f"chýba `{name}` ({label.in_language('sk')}); zadajte hodnotu {slovak_form}".rstrip(),
        )

    def _refusal(
        self, cause: str, involved: Sequence[ex.Expr], cite: str | None, rule: st.Rule | None = None
    ) -> ContextError:
        """Blames the given inputs behind the expressions, nearest first."""
        behind = [name for each in involved for name in self.program.closure([each]) if name in self.inputs]
        names = sorted(dict.fromkeys(behind), key=lambda name: name == TARIFF)[:4]
        place = f" (§ {cite})" if cite else ""
        fix = f"; check {', '.join(f'`{name}`' for name in names)}" if names else ""
        fix += f"{', or' if names else ';'} mend the rule at {rule.position}" if rule else ""
        return ContextError(f"{cause}{place}{fix}", names[0] if names else None, cite)

    def _disagreement(self, rule: st.Rule, one: st.Case, other: st.Case) -> ContextError:
        sides = " but ".join(
            f"{format_value(self.evaluate(case.value), rule.type)} when {source(case.condition)}"
            + (f" (§ {case.cite})" if case.cite else "")
            for case in (one, other)
        )
        cause = f"two exceptions to `{rule.name}` apply and disagree: {sides}"
        return self._refusal(cause, [one.condition, other.condition], None, rule)

    def _undefined(self, node: ex.Expr, cause: object) -> ContextError:
        return self._refusal(
            f"`{source(node)[:200]}` at {node.position} {cause}", ex.children(node)[::-1], None
        )

    def _binary(self, node: ex.Binary) -> Any:
        left = self.evaluate(node.left)
        if node.operator == "and":
            return left and self.evaluate(node.right)
        if node.operator == "or":
            return left or self.evaluate(node.right)
        try:
            return functions.apply(node, left, self.evaluate(node.right))
        except functions.Undefined as cause:
            raise self._undefined(node, cause) from None

    def _call(self, node: ex.Call) -> Any:
        try:
            return functions.call(node.function, [self.evaluate(each) for each in node.arguments])
        except functions.Undefined as cause:
            raise self._undefined(node, cause) from None

    def _lookup(self, node: ex.Lookup) -> Any:
        value = self.cell(node).value
        assert value is not None
        return self.evaluate(value)

    def _refuse(self, node: ex.Refusal) -> Any:
        rules = (*self.program.charges.values(), *self.program.values.values())
        rule = next((each for each in rules if any(part is node for part in each.own_nodes())), None)
        subject, number = f"`{rule.name}`" if rule else "this", self.program.header.number
        raise ContextError(
            f"{subject} needs a figure that is {node.cause} in {number}, at {node.position}; "
            "use a version that has it",
            cite=rule.cite if rule else None,
        )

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
            if lacking is None or name not in self.inputs:
                raise
            day = lacking.value(EFFECTIVE)
            raise MissingInput(
                f"`{name}` is missing in the history on {day}; give it in the entry then in force too",
                name,
                slovak=f"v histórii chýba `{name}` k {format_date(day, 'sk')}; doplňte aj tento záznam",
            ) from None

    def _against_earlier(self, node: ex.OverTime) -> Any:
        before = next(self.earlier(), self)
        if node.operator == "previous":
            return before.evaluate(node.operand)
        now = self._or_absent(node.operand)
        if node.operator == "unchanged_since":
            first = self
            for entry in self.earlier():
                if entry._or_absent(node.operand) != now:
                    break
                first = entry
            return first.value(EFFECTIVE)
        then = before._or_absent(node.operand)
        if node.operator == "changes" or now is None or then is None:
            return node.operator == "changes" and now != then
        return now > then if node.operator == "rises" else now < then

    def _aggregate(self, node: ex.Aggregate) -> Any:
        members = [x for x in self.members(node.over.name) if node.where is None or x.evaluate(node.where)]
        if node.operand is None:
            return Fraction(len(members))
        values = [
            each.evaluate(node.operand) for each in (members[-1:] if node.function == "latest" else members)
        ]
        if node.greatest:
            values = sorted(values)[-node.greatest :]
        if node.function == "sum":
            return sum(values, Fraction(0))
        if not values:
            raise self._undefined(node, "has nothing to choose from")
        if node.function == "average":
            return sum(values) / len(values)
        return values[0] if node.function == "latest" else functions.EXTREMES[node.function](values)


_EVALUATORS: dict[type, Callable[[Scope, Any], Any]] = {
    ex.Literal: lambda scope, node: node.value,
    ex.Name: lambda scope, node: scope.value(node.name),
    ex.Not: lambda scope, node: not scope.evaluate(node.operand),
    ex.Is: lambda scope, node: scope.evaluate(node.subject) in node.words,
    ex.Given: lambda scope, node: node.subject.name in (scope.named if node.named else scope.inputs),
    ex.If: lambda scope, node: scope.evaluate(
        node.then if scope.evaluate(node.condition) else node.otherwise
    ),
    ex.Lookup: Scope._lookup,
    ex.Binary: Scope._binary,
    ex.Call: Scope._call,
    ex.Refusal: Scope._refuse,
    ex.OverTime: Scope._over_time,
    ex.Aggregate: Scope._aggregate,
}
