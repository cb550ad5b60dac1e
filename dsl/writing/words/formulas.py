"""A checked formula as a phrase, such as "rate for losses × billed energy"."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from typing import NamedTuple, assert_never

import attrs

from sadzba.dsl.builtins import AGGREGATES, FUNCTIONS, OPERATORS, Precedence, is_in_months
from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core.program import EFFECTIVE, Program
from sadzba.dsl.core.types import Plain, Value
from sadzba.dsl.messages import Message, joined, tr
from sadzba.dsl.units import DAY
from sadzba.dsl.writing.words.sentences import all_of, bracketed, flattened, together
from sadzba.dsl.writing.words.terms import Terms

# Gives the value of a node, or None where it has none.
ValueOf = Callable[[ex.Expr], Value | None]
# How many values without a label one phrase spells out, so that it cannot grow without bounds.
MOST_FOLDED = 8
# What takes the first of a month to each of its first 28 days.
_DAYS_OF_EVERY_MONTH: list[Value] = [number * DAY.scale for number in range(28)]


@attrs.frozen
class Term(ex.Literal):
    """A part of a formula that the caller has already worded."""

    text: Message


class Worded(NamedTuple):
    """A phrase, and how tightly it binds. One that runs on in words binds as loosely as an `if`."""

    text: Message
    precedence: Precedence = Precedence.ATOM

    def within(self, precedence: Precedence) -> Message:
        return flattened(self.text if self.precedence >= precedence else bracketed(self.text))


class Formulas(Terms, ABC):
    def __init__(
        self,
        program: Program,
        value_of: ValueOf | None = None,
        *,
        fold: bool = False,
        spell_out: Collection[str] = (),
    ) -> None:
        """
        Args:
            value_of: Puts each value in, after its label.
            fold: In place of a value that only passes another on, or has no label, word its formula.
            spell_out: Further values to word by their formulas. One with exceptions keeps its label.
        """
        super().__init__(program)
        self._value_of = value_of
        self._fold = fold
        self._spell_out = spell_out
        # The label of the value whose formula is being worded. An input may have the same.
        self._defined: Message | None = None
        self._depth = 0
        self._folded = 0

    @abstractmethod
    def condition(self, node: ex.Expr, holds: bool = True) -> Message: ...

    def formula(self, node: ex.Expr, of: str | None = None) -> Message:
        """`of` names the choice whose word the formula gives, if it gives one."""
        return flattened(self._worded(node, of).text)

    def literal(self, node: ex.Literal, of: str | None = None) -> Message:
        return self.value(node.value, node.type, of)

    def _operand(self, node: ex.Expr, precedence: Precedence = Precedence.SUM) -> Message:
        return self._worded(node).within(precedence)

    def _worded(self, node: ex.Expr, of: str | None = None) -> Worded:
        match node:
            case Term():
                return Worded(node.text)
            case ex.Literal():
                shown = self.literal(node, of)
                label = self.price_label(node)
                return Worded(together(label, " ", shown) if label else shown)
            case ex.Refusal():
                return Worded(
                    tr("a figure that is not stated") if node.cause == ex.NOT_STATED else together(node.cause)
                )
            case ex.Name():
                return self._name(node)
            case ex.Call() if node.written and node.written in self.program.charges:
                # One of the rounded lines of a subtotal.
                return Worded(self._with_value(self.line(node.written), node))
            case ex.Lookup():
                return Worded(self._with_value(self._lookup(node), node))
            case ex.If():
                return self._conditional(node, of)
            case ex.Call():
                return self._call(node)
            case ex.Aggregate():
                with self._without_values():
                    text = self.aggregate(node)
                is_short = not (node.operand or node.where or self._value_of)
                return Worded(self._with_result(text, node), Precedence.ATOM if is_short else Precedence.IF)
            case ex.OverTime():
                return self._over_time(node)
            case ex.Binary() if node.type is not Plain.FLAG:
                return self._day_of_month(node) or self._arithmetic(node)
            case ex.Binary() | ex.Not() | ex.Is() | ex.Given():
                return self._whether(node)
            case ex.Written() | ex.Variant():
                raise AssertionError(f"{node.position} was not checked")
            case _:
                assert_never(node)

    def _whether(self, node: ex.Expr) -> Worded:
        return Worded(tr("whether {condition}", condition=self.condition(node)), Precedence.IF)

    @contextmanager
    def _folding(self, name: str, is_labelled: bool) -> Iterator[ex.Expr | None]:
        """The formula to word in the name's place, if there is one."""
        if not self._depth:
            self._folded = 0
        rule = self.program.values.get(name)
        if rule is None or rule.cases or rule.guards or rule.table or self._folded >= MOST_FOLDED:
            yield None
            return
        passes_on = isinstance(rule.base, ex.Name | ex.Lookup)
        if passes_on and is_labelled:
            # A label is not given up for a bare name.
            passes_on = self.stated_label(choice_of(rule.base) or "") is not None
        if name not in self._spell_out and not (self._fold and (passes_on or not is_labelled)):
            yield None
            return
        self._depth += 1
        self._folded += 1
        try:
            yield rule.base
        finally:
            self._depth -= 1

    @contextmanager
    def _without_values(self) -> Iterator[None]:
        """Another month or an earlier contract has other values than the ones at hand."""
        value_of, self._value_of = self._value_of, None
        try:
            yield
        finally:
            self._value_of = value_of

    def _name(self, node: ex.Name) -> Worded:
        label = self.stated_label(node.name)
        if self.clause(node.name, None, True):
            return self._whether(node)
        with self._folding(node.name, label is not None) as formula:
            if formula:
                return self._worded(formula, node.name)
        if label and node.name in self.program.inputs and self._is_also_a_value(label):
            return Worded(self._with_value(tr("{label} as given", label=label), node))
        return Worded(self._with_value(self.label(node.name), node))

    def _is_also_a_value(self, label: Message) -> bool:
        """Whether an input with this label could be taken for a value that is worked out."""
        return label == self._defined

    def _shown_value(self, node: ex.Expr) -> Message | None:
        value = self._value_of(node) if self._value_of else None
        return None if value is None else self.value(value, node.type, choice_of(node))

    def _with_value(self, label: Message, node: ex.Expr) -> Message:
        shown = self._shown_value(node)
        return together(label, " ", shown) if shown else label

    def _with_result(self, phrase: Message, node: ex.Expr) -> Message:
        shown = self._shown_value(node)
        return tr("{phrase}, that is {value}", phrase=phrase, value=shown) if shown else phrase

    def _lookup(self, node: ex.Lookup) -> Message:
        others = [
            together(self.label(key.name), " ", self.formula(argument, key.name))
            if isinstance(argument, ex.Literal)
            else tr(
                "{key} taken as {value}", key=self.label(key.name), value=self.formula(argument, key.name)
            )
            for key, argument in zip(node.table.keys, node.arguments, strict=True)
            if not (argument.written or (isinstance(argument, ex.Name) and argument.name == key.name))
        ]
        label = self.label(node.table.name)
        return together(label, " ", bracketed(joined(", ", others))) if others else label

    def _conditional(self, node: ex.If, of: str | None) -> Worded:
        text = tr(
            "{then} if {condition}, otherwise {otherwise}",
            then=self._worded(node.then, of).within(Precedence.OR),
            condition=self.condition(node.condition),
            otherwise=self.formula(node.otherwise, of),
        )
        return Worded(text, Precedence.IF)

    def _arithmetic(self, node: ex.Binary) -> Worded:
        if ex.is_negation(node):
            return Worded(together("−", self._operand(node.right, Precedence.ATOM)))
        operator = OPERATORS[node.operator]
        left = self._operand(node.left, operator.precedence)
        # A sum within a sum, or a product within a product, needs no brackets.
        if node.operator in ("+", "*"):
            right = self._operand(node.right, operator.precedence)
        else:
            right = self._operand(node.right, Precedence(operator.precedence + 1))
        if node.operator == "*" and _is_share(node.left) and _needs_no_declension(right):
            return Worded(tr("{share} of {whole}", share=left, whole=right), operator.precedence)
        return Worded(joined(" ", [left, operator.sign or operator.name, right]), operator.precedence)

    def _day_of_month(self, node: ex.Binary) -> Worded | None:
        """`start_of_month(x) - 1 month + 19 days` is the 20th of the month before, as decisions put it."""
        match node:
            case ex.Binary("-", ex.Call("start_of_month", (day,)), ex.Literal() as days) if (
                days.value == DAY.scale and not is_in_months(days.type)
            ):
                text = tr("the last day of the month before that of {day}", day=self._operand(day))
                return Worded(text, Precedence.IF)
            case ex.Binary(
                "+",
                ex.Binary("-", ex.Call("start_of_month", (day,)), ex.Literal(1) as months),
                ex.Literal() as days,
            ) if is_in_months(months.type) and days.value in _DAYS_OF_EVERY_MONTH:
                number = _DAYS_OF_EVERY_MONTH.index(days.value) + 1
                text = tr(
                    "day {number} of the month before that of {day}", number=number, day=self._operand(day)
                )
                return Worded(text, Precedence.IF)
            case ex.Binary(
                "+",
                ex.Binary("+", ex.Call("start_of_year", (day,)), ex.Literal() as months),
                ex.Literal() as days,
            ) if (
                is_in_months(months.type)
                and months.value in range(12)
                and days.value in _DAYS_OF_EVERY_MONTH
                and not is_in_months(days.type)
            ):
                text = tr(
                    "day {number} of month {month} in the year of {day}",
                    number=_DAYS_OF_EVERY_MONTH.index(days.value) + 1,
                    month=int(str(months.value)) + 1,
                    day=self._operand(day, Precedence.PRODUCT),
                )
                return Worded(text, Precedence.IF)
        return None

    def _call(self, node: ex.Call) -> Worded:
        function = FUNCTIONS[node.function]
        if function.phrase is None:
            arguments = joined("; ", map(self.formula, node.arguments))
            return Worded(together(f"`{function.name}`", bracketed(arguments)))
        match node:
            case ex.Call("max", (ex.Literal(0) as zero, other)) if not isinstance(zero, Term):
                return Worded(tr("{value}, but not below zero", value=self._operand(other)), Precedence.IF)
        if not function.is_commutative:
            parts = [self._operand(each, Precedence.ATOM) for each in node.arguments]
            return Worded(function.phrase(*parts), Precedence.IF)
        phrase = (node.type is Plain.DATE and function.phrase_of_days) or function.phrase
        return Worded(phrase(all_of(self._operand(each) for each in node.arguments)), Precedence.IF)

    def aggregate(self, node: ex.Aggregate, listed: Message | None = None) -> Message:
        """`listed` names the members that count."""
        members = self._members(node.over.name, are_counted=node.operand is None)
        if node.where:
            members = tr(
                "{members} in which {condition}", members=members, condition=self.condition(node.where)
            )
        if listed:
            members = together(members, " ", listed)
        value = self._operand(node.operand, Precedence.PRODUCT) if node.operand else together()
        if node.greatest:
            value = tr("{value} (only the {count} greatest)", value=value, count=node.greatest)
        return self._gathered(node.function, value, members)

    def _gathered(self, function: str, value: Message, members: Message) -> Message:
        aggregation = AGGREGATES[function]
        if aggregation.phrase is None:
            return together(f"`{aggregation.name}`", bracketed(joined("; ", [value, members])))
        return aggregation.phrase(value, members)

    def _members(self, over: str, are_counted: bool) -> Message:
        """In Slovak, what is counted stands in another case."""
        if over == ex.MONTHS:
            return tr("those months") if are_counted else tr("the months")
        if over == ex.HISTORY:
            return tr("those earlier changes") if are_counted else tr("the earlier changes")
        return all_of(self.choice(over, word) for word in self.program.indexes[over].words)

    def _over_time(self, node: ex.OverTime) -> Worded:
        match node.operator:
            case "previous" | "unchanged_since":
                with self._without_values():
                    text = self._looking_back(node)
                return Worded(self._with_value(text, node))
            case "changes" | "rises" | "falls":
                return self._whether(node)
            case _:
                assert_never(node.operator)

    def _looking_back(self, node: ex.OverTime) -> Message:
        match node:
            case ex.OverTime("previous", ex.OverTime("unchanged_since", operand)):
                return tr("the day of the last earlier change ({value})", value=self.formula(operand))
            case ex.OverTime("previous", ex.OverTime("previous", operand)):
                return tr("{value} two changes back", value=self._operand(operand, Precedence.ATOM))
            case ex.OverTime("previous", ex.Name(name)) if name == EFFECTIVE:
                return tr("the day on which the change before took effect")
            case ex.OverTime("previous", operand):
                return tr("{value} before the change", value=self._operand(operand, Precedence.ATOM))
        return tr("the day of the last change ({value})", value=self.formula(node.operand))


def choice_of(node: ex.Expr | None) -> str | None:
    """The name under which the words that a node gives are labelled."""
    match node:
        case ex.Name():
            return node.name
        case ex.Lookup():
            return node.table.name
        case ex.OverTime() | ex.Aggregate():
            return choice_of(node.operand)
    return None


def _is_share(node: ex.Expr) -> bool:
    return isinstance(node, ex.Literal) and not isinstance(node, Term) and str(node.type) == "%"


def _needs_no_declension(text: Message) -> bool:
    """After the Slovak for "of", only a figure or an abbreviation can stay in the nominative."""
    first, _, rest = text.slovak.partition(" ")
    if first.isupper():
        # What follows is a figure, or a genitive of its own as in "MRK výrobného zariadenia".
        second = rest.partition(" ")[0]
        return not second or second[0].isdigit() or second.endswith("ho")
    return first[:1].isdigit()
