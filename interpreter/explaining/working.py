"""Works a formula out in words: a sentence for each value that is really computed, and none for the rest.

A formula is first cut down to what mattered here. The branch not taken, a factor of one, a term of zero, a
rounding or a limit that changed nothing, and a value that only passes another on all drop out.
"""

from collections.abc import Hashable
from fractions import Fraction
from functools import reduce
from typing import Any, NamedTuple, assert_never

import attrs

from sadzba.dsl.builtins import AGGREGATES, FUNCTIONS, call
from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import statements as st
from sadzba.dsl.core.hidden_names import DAY_PRICED, is_subtotal, line_of
from sadzba.dsl.core.program import END, START, TARIFF, Program
from sadzba.dsl.core.types import Plain, is_price
from sadzba.dsl.messages import Message, joined, tr
from sadzba.dsl.units import RATIO, Unit
from sadzba.dsl.writing.formatting import Month, decimal_places
from sadzba.dsl.writing.words import Words
from sadzba.dsl.writing.words.formulas import MOST_FOLDED, Term, choice_of
from sadzba.dsl.writing.words.sentences import (
    EXACT_DECIMALS,
    all_of,
    bracketed,
    figure,
    is_duration,
    together,
)
from sadzba.interpreter.explaining.line_values import at_former_prices, in_bill_order, without_uncapped
from sadzba.interpreter.explaining.reasons import deciding, is_special, members_words, stated
from sadzba.interpreter.lines import applied, by_tiers, shown_type
from sadzba.interpreter.scope import Scope


class Said(NamedTuple):
    text: Message
    cite: str | None


@attrs.frozen
class _Figure(Term):
    label: Message | None


@attrs.frozen
class _Gathered(Term):
    """A sum or the like over months, which is already in words but has yet to be given its result."""


class Working:
    """Remembers what it has said, so that one explanation derives each value once."""

    def __init__(self, program: Program) -> None:
        self._program = program
        self.words = Words(program, fold=True)
        self._said: list[Said] = []
        self._known: dict[Hashable, _Figure] = {}
        self._folded = 0

    def taken(self) -> list[Said]:
        """The sentences since the last call, each after those that it rests on."""
        said, self._said, self._folded = self._said, [], 0
        return said

    def phrase(self, scope: Scope, formula: ex.Expr) -> Message:
        """The formula with its figures. Their own sentences wait in `taken`."""
        return self.words.formula(self._cut(scope, formula, is_whole=True, in_product=True))

    def reason(self, scope: Scope, rule: st.Rule, case: st.Case | None) -> Message | None:
        """Why an exception applies, unless that follows from the tariff or changes nothing."""
        if case is None or case.value == rule.base or case not in rule.stated_cases:
            return None
        if rule.kind != "value" and set(ex.names_in(case.condition)) <= {START, END}:
            # The bill's days and the line's clause are both in sight.
            return None
        facts = list(filter(is_special, deciding(scope, case.condition)))
        return stated(facts) if facts else None

    def _figure(self, scope: Scope, node: ex.Expr, label: Message | None = None) -> _Figure:
        value, type_ = scope.evaluate(node), shown_type(scope, node)
        text = self.words.value(value, type_, choice_of(node))
        if label and not any(letter.isalpha() for letter in label):
            # A label such as √3 is the figure.
            text = label
        elif label:
            text = together(label, " ", text)
        return _Figure(value, text, label, position=node.position, type=type_)

    def _cut(self, scope: Scope, node: ex.Expr, is_whole: bool = False, in_product: bool = False) -> ex.Expr:
        """`is_whole` says that the node is all of a rule's formula."""
        match node:
            case ex.Literal():
                label = self.words.price_label(node)
                return self._figure(scope, node, label) if label else node
            case ex.Name():
                return self._name(scope.owner(node.name), node, in_product)
            case ex.Lookup():
                return self._lookup(scope, node)
            case ex.If():
                return self._cut(scope, branch_taken(scope, node), is_whole, in_product)
            case ex.Call("round", (ex.Name(name), _)) if line_of(name):
                if former := at_former_prices(scope, name):
                    self._cut(scope, former)
                return self._figure(scope, node, self.words.label(name))
            case ex.Binary() | ex.Call() if node.written or node.type is Plain.FLAG:
                return self._figure(scope, node)
            case ex.Binary(operator="*") if tiers := by_tiers(scope, node):
                return self._cut(scope, tiers, is_whole, in_product)
            case ex.Binary():
                return self._arithmetic(scope, without_uncapped(scope, node))
            case ex.Call():
                return self._call(scope, node, is_whole)
            case ex.Aggregate() if node.over.name in self._program.indexes:
                return self._over_index(scope, node)
            case ex.Aggregate() if node.over.name == ex.MONTHS and node.type is not Plain.DATE:
                return self._over_months(scope, node, is_whole)
            case ex.Aggregate() | ex.OverTime() | ex.Not() | ex.Is() | ex.Given() | ex.Refusal():
                return self._figure(scope, node)
            case ex.Written() | ex.Variant():
                raise AssertionError(f"{node.position} was not checked")
            case _:
                assert_never(node)

    # Names and tables

    def _name(self, scope: Scope, node: ex.Name, in_product: bool) -> ex.Expr:
        rule = self._program.values.get(node.name)
        if node.name == DAY_PRICED or self._is_evident(scope, node):
            return self._figure(scope, node)
        if rule is None or line_of(node.name):
            return self._figure(scope, node, self.words.label(node.name))
        key = self._key(scope, node)
        if key not in self._known:
            cut = self._value(scope, node, rule, in_product)
            label = self.words.stated_label(node.name)
            # A later use has only the label and the figure, not what the value was made of or looked up by.
            self._known[key] = self._figure(scope, node, cut.label if isinstance(cut, _Figure) else label)
            return cut
        return self._known[key]

    def _key(self, scope: Scope, node: ex.Name | ex.Lookup) -> Hashable:
        return choice_of(node), tuple(scope.bound.items()), scope.evaluate(node)

    def _is_evident(self, scope: Scope, node: ex.Name) -> bool:
        """A day, or a period of whole days or months, speaks for itself."""
        if node.type is Plain.DATE:
            return node.name in self._program.inputs
        if not (isinstance(node.type, Unit) and is_duration(node.type)):
            return False
        is_whole = (scope.evaluate(node) / node.type.scale).denominator == 1
        return is_whole and not self._program.varies.get(node.name) and START in self._program.closure([node])

    def _value(self, scope: Scope, node: ex.Name, rule: st.Rule, in_product: bool) -> ex.Expr:
        label = self.words.stated_label(node.name)
        named = self._figure(scope, node, self.words.label(node.name))
        if guard := scope.stopping_guard(rule.guards):
            why = stated(deciding(scope, guard.condition))
            text = tr("{value} is zero, because {reason}", value=named.label, reason=why)
            self._say(scope, text, guard.cite or rule.cite)
            return named

        formula, case = applied(scope, rule)
        if is_subtotal(node.name):
            formula = in_bill_order(scope, formula)
        reason, cite = self.reason(scope, rule, case), (case and case.cite) or rule.cite
        said_before = len(self._said)
        cut = self._cut(scope, formula, is_whole=True, in_product=in_product and not reason)
        if not reason and _is_one_figure(cut):
            if len(self._said) > said_before and not self._said[-1].cite:
                self._said[-1] = self._said[-1]._replace(cite=cite)
            if isinstance(cut, _Figure) and (cut.label or is_duration(cut.type)):
                return cut
            return self._figure(scope, node, label)
        # A rate times a quantity reads best as factors of the product that it is in.
        is_factors = is_price(node.type) and _is_product(cut, or_longer=in_product)
        can_fold = not reason and self._folded < MOST_FOLDED and not isinstance(cut, _Gathered)
        if can_fold and (is_factors or label is None):
            self._folded += 1
            return cut

        text = self._excess(formula, cut, named) or self._equation(cut, named)
        if reason:
            text = tr("{statement}, because {reason}", statement=text, reason=reason)
        self._say(scope, text, cite)
        return self._figure(scope, node) if is_duration(node.type) else named

    def _equation(self, cut: ex.Expr, named: _Figure) -> Message:
        parts = [named.label, self.words.formula(cut)]
        if not _is_one_figure(cut):
            parts.append(figure(named.value, named.type))
        return joined(" = ", parts)

    def _excess(self, formula: ex.Expr, cut: ex.Expr, named: _Figure) -> Message | None:
        """`max(0, a - b)` says by how much a is above b."""
        match formula, cut:
            case ex.Call("max", (ex.Literal(0), _)), ex.Binary("-", _Figure() as high, ex.Literal() as low):
                return tr(
                    "{high} is {difference} above {low}",
                    high=high.text,
                    difference=figure(named.value, named.type),
                    low=self.words.formula(low),
                )
        return None

    def _say(self, scope: Scope, text: Message, cite: str | None) -> None:
        if scope.bound:
            text = together(members_words(scope), ": ", text)
        self._said.append(Said(text, cite))

    def _lookup(self, scope: Scope, node: ex.Lookup) -> ex.Expr:
        cell, label = scope.cell(node), self.words.stated_label(node.table.name)
        assert cell.value is not None
        if not isinstance(cell.value, ex.Literal):
            return self._cut(scope, cell.value)
        chosen: list[Message] = []
        ranged: list[tuple[ex.Key, ex.Expr]] = []
        for key, match, argument in zip(node.table.keys, cell.matches, node.arguments, strict=True):
            if isinstance(match, ex.Interval) and not argument.written:
                ranged.append((key, argument))
            elif match is not None and key.name != TARIFF and key.name not in scope.bound:
                chosen.append(self.words.cell_word(key, match))
        if ranged:
            label = self.words.label(node.table.name)
        found = self._figure(scope, node, label)
        if chosen:
            shown = [label, bracketed(joined(", ", chosen)), figure(found.value, found.type)]
            if label is None:
                shown = [shown[2], shown[1]]
            found = attrs.evolve(found, text=joined(" ", shown))
        if not ranged:
            return found
        causes = [self._key_value(scope, key, argument) for key, argument in ranged]
        result = found.text
        if found.type == RATIO and not chosen:
            result = joined(" = ", [label, figure(found.value, found.type)])
        text = tr("{keys}, which gives {result}", keys=all_of(causes), result=result)
        varies = self._program.varies.get(node.table.name)
        self._say(scope if varies else scope.bound_to({}), text, cell.cite)
        return self._figure(scope, node, label)

    def _key_value(self, scope: Scope, key: ex.Key, argument: ex.Expr) -> Message:
        """A key that the table rounds is worked out in the table's own sentence."""
        rule = self._program.values.get(argument.name) if isinstance(argument, ex.Name) else None
        if not (key.step and rule and scope.passes(rule.guards)):
            cut = self._cut(scope, argument)
            if isinstance(cut, _Figure) and cut.label:
                return tr("{subject} is {words}", subject=cut.label, words=figure(cut.value, cut.type))
            return self.words.formula(cut)
        rounded: Any = call("round", [scope.evaluate(argument), key.step])
        formula, case = applied(scope, rule)
        cut = self._cut(scope, formula, is_whole=True)
        # A ratio such as kVArh/kWh has just been spelt out by its two figures.
        unit = (
            None
            if getattr(cut, "operator", None) == "/" and ex.unit_of(argument).scale == 1
            else argument.type
        )
        steps = [] if isinstance(cut, ex.Literal) else [self.words.formula(cut)]
        text = joined(" = ", [self.words.label(rule.name), *steps, figure(rounded, unit)])
        reason = self.reason(scope, rule, case)
        return together(text, " ", bracketed(reason)) if reason else text

    # Operations

    def _arithmetic(self, scope: Scope, node: ex.Binary) -> ex.Expr:
        if ex.is_negation(node):
            return attrs.evolve(node, right=self._cut(scope, node.right))
        is_product = node.operator == "*"
        sides = [node.left, node.right]
        if is_product and not scope.evaluate(node):
            # Only the factor that is zero needs a word.
            self._cut(scope, next(side for side in sides if not scope.evaluate(side)))
            return self._figure(scope, node)
        if is_product:
            sides = [x for x in sides if scope.evaluate(x) != 1 or ex.unit_of(x).dimension] or [node.left]
        elif node.operator in "+-" and not scope.evaluate(node.right):
            sides = [node.left]
        elif node.operator == "+" and not scope.evaluate(node.left):
            sides = [node.right]
        cut = [self._cut(scope, side, in_product=is_product) for side in sides]
        return cut[0] if len(cut) == 1 else attrs.evolve(node, left=cut[0], right=cut[1])

    def _call(self, scope: Scope, node: ex.Call, is_whole: bool) -> ex.Expr:
        function, result = FUNCTIONS[node.function], scope.evaluate(node)
        arguments = list(node.arguments)
        if function.is_commutative:
            arguments = [x for x in arguments if scope.evaluate(x) or not result]
        is_idle = scope.evaluate(arguments[0]) == result and arguments[0].type is not Plain.DATE
        # The choice that a rule is all about is shown; a limit within a formula only where it bites.
        if is_idle and (
            len(arguments) == 1 or function.has_step or (function.is_commutative and not is_whole)
        ):
            return self._cut(scope, arguments[0], is_whole)
        if not is_whole and arguments[0].type is Plain.DATE:
            return self._figure(scope, node)
        first, *others = (self._cut(scope, each) for each in arguments)
        if function.has_step and not is_whole and isinstance(first, _Figure) and _runs_on(first.value):
            return self._figure(scope, node, first.label)
        return attrs.evolve(node, arguments=(first, *others))

    def _members(self, scope: Scope, node: ex.Aggregate) -> list[Scope]:
        """Those that count towards the result."""
        members = [x for x in scope.members(node.over.name) if node.where is None or x.evaluate(node.where)]
        operand = node.operand
        if operand and node.greatest:
            greatest = sorted(members, key=lambda each: each.evaluate(operand))[-node.greatest :]
            return [each for each in members if each in greatest]
        return members[-1:] if AGGREGATES[node.function].takes_last else members

    def _over_index(self, scope: Scope, node: ex.Aggregate) -> ex.Expr:
        joins_with, members = AGGREGATES[node.function].joins_with, self._members(scope, node)
        if not (node.operand and joins_with and members):
            return self._figure(scope, node)
        terms = []
        for member in members:
            term = self._cut(member, node.operand)
            if isinstance(term, ex.Literal):
                term = self._figure(member, node.operand, members_words(member))
            terms.append(term)
        place: dict[str, Any] = {"position": node.position, "type": node.type}
        if joins_with in FUNCTIONS:
            return ex.Call(joins_with, tuple(terms), **place)
        return reduce(lambda left, right: ex.Binary(joins_with, left, right, **place), terms)

    def _over_months(self, scope: Scope, node: ex.Aggregate, is_whole: bool) -> ex.Expr:
        """Names each month that counts, with its figure."""
        listed = []
        for month in self._members(scope, node):
            name = Month(month.value(START).month)
            listed.append(
                together(name, " ", self._figure(month, node.operand).text) if node.operand else name
            )
        if node.operand:
            # The list says which months count, and they may all have taken the same branch.
            operands = {branch_taken(month, node.operand) for month in self._members(scope, node)}
            shortened = attrs.evolve(
                node, operand=operands.pop() if len(operands) == 1 else node.operand, where=None
            )
        else:
            shortened = node
        phrase = self.words.aggregate(
            shortened, bracketed(joined(", ", listed) if listed else tr("no month"))
        )
        if is_whole:
            return _Gathered(scope.evaluate(node), phrase, position=node.position, type=node.type)
        self._say(scope, joined(" = ", [phrase, self._figure(scope, node).text]), None)
        return self._figure(scope, node)


def branch_taken(scope: Scope, node: ex.Expr) -> ex.Expr:
    """What an `if` comes to here. Any other formula stays as it is."""
    while isinstance(node, ex.If):
        node = node.then if scope.evaluate(node.condition) else node.otherwise
    return node


def _is_product(cut: ex.Expr, or_longer: bool) -> bool:
    """Of a figure and a constant, or with `or_longer` of anything."""
    if not (isinstance(cut, ex.Binary) and cut.operator == "*"):
        return False
    return or_longer or (isinstance(cut.left, ex.Literal) and type(cut.right) is ex.Literal)


def _is_one_figure(cut: ex.Expr) -> bool:
    return isinstance(cut, ex.Literal) and not isinstance(cut, _Gathered)


def _runs_on(value: object) -> bool:
    """Whether a number has more decimals than a reader is shown."""
    if not isinstance(value, Fraction):
        return False
    places = decimal_places(value)
    return places is None or places > EXACT_DECIMALS
