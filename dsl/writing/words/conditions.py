"""A checked condition as a clause, such as "the site is in a trial run".

A negation is carried inwards, to where each test has its own words for not holding. No Slovak clause here
is reflexive, since its word order would then hang on the conjunction before it.
"""

from collections.abc import Iterator
from typing import assert_never

import attrs

from sadzba.dsl.builtins import COMPARISONS, Precedence
from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core.days import Days, read_days
from sadzba.dsl.core.phrases import GIVEN
from sadzba.dsl.core.types import Plain
from sadzba.dsl.messages import Message, joined, tr
from sadzba.dsl.units import RATIO
from sadzba.dsl.writing.words.formulas import Formulas, Worded, choice_of
from sadzba.dsl.writing.words.sentences import all_of, any_of, bracketed, together
from sadzba.dsl.writing.words.terms import days_in_words

_OPPOSITES = {"<": ">=", "<=": ">", "=": "!=", "!=": "=", ">=": "<", ">": "<="}


class Conditions(Formulas):
    def condition(self, node: ex.Expr, holds: bool = True) -> Message:
        """The clause that says that the condition holds, or that it does not."""
        return self._clause(node, holds).within(Precedence.IF)

    def _clause(self, node: ex.Expr, holds: bool) -> Worded:
        match node:
            case ex.Binary() if days := _days_tested(node):
                if holds:
                    return Worded(tr("the day lies in the period {days}", days=days_in_words(days)))
                return Worded(tr("the day lies outside the period {days}", days=days_in_words(days)))
            case ex.Not():
                return self._clause(node.operand, not holds)
            case ex.Binary() if node.operator in COMPARISONS:
                return Worded(self._comparison(node, holds))
            case ex.Binary():
                return self._range(node, holds) or self._junction(node, holds)
            case ex.Is():
                return Worded(self._among(node, holds))
            case ex.Given():
                return Worded(self._given(node, holds))
            case ex.Name():
                return self._flag(node, holds)
            case ex.Literal():
                return Worded(tr("this is always so") if node.value == holds else tr("this is never so"))
            case ex.If():
                text = tr(
                    "if {condition}, then {then}, otherwise {otherwise}",
                    condition=self.condition(node.condition),
                    then=self.condition(node.then, holds),
                    otherwise=self.condition(node.otherwise, holds),
                )
                return Worded(text, Precedence.IF)
            case ex.OverTime():
                return self._movement(node, holds)
            case ex.Refusal():
                return Worded(self.formula(node))
            case ex.Lookup() | ex.Aggregate() | ex.Call():
                with self._without_values():
                    return Worded(_is_so(self.formula(node), holds))
            case ex.Written() | ex.Variant():
                raise AssertionError(f"{node.position} was not checked")
            case _:
                assert_never(node)

    def _flag(self, node: ex.Name, holds: bool) -> Worded:
        clause, opposite = self.clause(node.name, None, holds), self.clause(node.name, None, not holds)
        with self._folding(node.name, self.is_worded(node.name)) as formula:
            if formula:
                return self._clause(formula, holds)
        if clause:
            return Worded(clause)
        if opposite:
            return Worded(tr("it is not so that {condition}", condition=opposite))
        if label := self.stated_label(node.name):
            return Worded(_is_so(tr("“{label}”", label=label), holds))
        return Worded(_is_so(self.label(node.name), holds))

    def _junction(self, node: ex.Binary, holds: bool) -> Worded:
        clauses = [self._clause(each, holds) for each in self._links(node)]
        if (node.operator == "and") == holds:
            return Worded(all_of(each.within(Precedence.AND) for each in clauses), Precedence.AND)
        return Worded(any_of(each.within(Precedence.NOT) for each in clauses), Precedence.OR)

    def _links(self, node: ex.Binary) -> Iterator[ex.Expr]:
        """The conditions that a row of `and`, or of `or`, joins."""
        for part in (node.left, node.right):
            if (
                isinstance(part, ex.Binary)
                and part.operator == node.operator
                and not (part.written or bounds_of(part))
            ):
                yield from self._links(part)
            else:
                yield part

    def _range(self, node: ex.Binary, holds: bool) -> Worded | None:
        bounds = bounds_of(node)
        if bounds is None:
            return None
        low, value, high = map(self._operand, bounds)
        if holds and bounds[1].type is Plain.DATE:
            return Worded(tr("{day} lies between {first} and {last}", day=value, first=low, last=high))
        if holds:
            return Worded(tr("{value} lies between {low} and {high}", value=value, low=low, high=high))
        return Worded(tr("{value} does not lie between {low} and {high}", value=value, low=low, high=high))

    def _comparison(self, node: ex.Binary, holds: bool) -> Message:
        if isinstance(node.left, ex.Literal) and not isinstance(node.right, ex.Literal):
            node = mirrored(node)
        operator = node.operator if holds else _OPPOSITES[node.operator]
        is_as_before = node.right == ex.OverTime("previous", node.left, position=node.position)
        if operator == "=" and is_as_before and not self._value_of and node.left.type is not Plain.DATE:
            return tr("{value} stays", value=self._operand(node.left))
        left = self._left_side(node, operator)
        right = self.formula(node.right, choice_of(node.left))
        is_first = node.right == ex.Call("start_of_month", (node.left,), position=node.position)
        match operator, node.left.type is Plain.DATE:
            case "=", _ if is_first:
                return tr("{day} is the first of a month", day=left)
            case "!=", _ if is_first:
                return tr("{day} is not the first of a month", day=left)
            case "=", _:
                return tr("{left} equals {right}", left=left, right=right)
            case "!=", _:
                return tr("{left} does not equal {right}", left=left, right=right)
            case "<", True:
                return tr("{left} is before {right}", left=left, right=right)
            case "<=", True:
                return tr("{left} is no later than {right}", left=left, right=right)
            case ">=", True:
                return tr("{left} is no earlier than {right}", left=left, right=right)
            case ">", True:
                return tr("{left} is after {right}", left=left, right=right)
            case "<", False:
                return tr("{left} is less than {right}", left=left, right=right)
            case "<=", False:
                return tr("{left} is at most {right}", left=left, right=right)
            case ">=", False:
                return tr("{left} is at least {right}", left=left, right=right)
            case ">", False:
                return tr("{left} is more than {right}", left=left, right=right)
        raise AssertionError(f"{operator} has no words")

    def _left_side(self, node: ex.Binary, operator: str) -> Message:
        """Its value is left out where the right side repeats it, and bracketed where it is a bare number."""
        shown = self._shown_value(node.left) if isinstance(node.left, ex.Name) else None
        is_repeated = operator == "=" and isinstance(node.right, ex.Literal)
        if shown is None or not (is_repeated or node.left.type == RATIO):
            return self._worded(node.left, choice_of(node.right)).within(Precedence.SUM)
        with self._without_values():
            subject = self._operand(node.left)
        return subject if is_repeated else together(subject, " ", bracketed(shown))

    def _among(self, node: ex.Is, holds: bool) -> Message:
        name = choice_of(node.subject)
        is_plain = isinstance(node.subject, ex.Name) and len(node.words) == 1
        if name and is_plain and (clause := self.clause(name, node.words[0], holds)):
            return clause
        with self._without_values():
            subject = self._operand(node.subject)
        *others, last = words = [self.choice(name, word) for word in node.words]
        if holds:
            return tr("{subject} is {words}", subject=subject, words=any_of(words))
        if not others:
            return tr("{subject} is not {word}", subject=subject, word=last)
        return tr(
            "{subject} is neither {others} nor {last}",
            subject=subject,
            others=joined(", ", others),
            last=last,
        )

    def _given(self, node: ex.Given, holds: bool) -> Message:
        label = self.label(node.subject.name)
        if node.named and holds:
            return tr("the change names {label}", label=label)
        if node.named:
            return tr("the change does not name {label}", label=label)
        if clause := self.clause(node.subject.name, GIVEN, holds):
            return clause
        return tr("{label} is given", label=label) if holds else tr("{label} is not given", label=label)

    def _movement(self, node: ex.OverTime, holds: bool) -> Worded:
        with self._without_values():
            if node.operator == "previous":
                earlier = self._clause(node.operand, holds).within(Precedence.NOT)
                return Worded(tr("before the change, {condition}", condition=earlier))
            value = self._operand(node.operand)
        match node.operator:
            case "changes":
                text = tr("{value} changes", value=value) if holds else tr("{value} stays", value=value)
            case "rises":
                text = tr("{value} rises", value=value) if holds else tr("{value} does not rise", value=value)
            case "falls":
                text = tr("{value} falls", value=value) if holds else tr("{value} does not fall", value=value)
            case "unchanged_since":
                raise AssertionError(f"{node.position} is a day, not a condition")
            case _:
                assert_never(node.operator)
        return Worded(text)


def _days_tested(node: ex.Binary) -> Days | None:
    """Of a condition such as `during October to March`, which the checker has lowered to comparisons."""
    if node.written and node.written.startswith(("during ", "from ", "up to ")):
        return read_days(node.written)
    return None


def _is_so(subject: Message, holds: bool) -> Message:
    if holds:
        return tr("{subject} holds", subject=subject)
    return tr("{subject} does not hold", subject=subject)


def mirrored(comparison: ex.Binary) -> ex.Binary:
    """The same comparison, read from its other side."""
    operator = comparison.operator.translate(str.maketrans("<>", "><"))
    return attrs.evolve(comparison, operator=operator, left=comparison.right, right=comparison.left)


def bounds_of(node: ex.Expr) -> tuple[ex.Expr, ex.Expr, ex.Expr] | None:
    """The three parts of `low <= value <= high`."""
    match node:
        case ex.Binary("and", ex.Binary("<=", low, value), ex.Binary("<=", same, high)) if value == same:
            return low, value, high
    return None
