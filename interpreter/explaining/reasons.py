"""Why a condition came out as it did, and whether an exception has waived a charge."""

from collections.abc import Iterable
from fractions import Fraction
from typing import Any, NamedTuple

import attrs

from sadzba.dsl.builtins import COMPARISONS
from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import statements as st
from sadzba.dsl.core.program import TARIFF
from sadzba.dsl.errors import SadzbaError
from sadzba.dsl.messages import Message, joined
from sadzba.dsl.writing.words import Words
from sadzba.dsl.writing.words.conditions import bounds_of, mirrored
from sadzba.dsl.writing.words.sentences import all_of, bracketed, together
from sadzba.interpreter.lines import applied
from sadzba.interpreter.scope import Scope


class Fact(NamedTuple):
    """A test that holds here, or does not."""

    scope: Scope
    test: ex.Expr
    holds: bool
    cite: str | None = None


def value_or_none(scope: Scope, node: ex.Expr) -> Any:
    """An explanation also looks at what the result did not need, and so may lack its inputs."""
    try:
        return scope.evaluate(node)
    except SadzbaError:
        return None


def words_in(scope: Scope) -> Words:
    """Words with this scope's values put in."""
    return Words(scope.program, lambda node: value_or_none(scope, node), fold=True)


def stated(facts: Iterable[Fact]) -> Message:
    return all_of(dict.fromkeys(words_in(each.scope).condition(each.test, each.holds) for each in facts))


def with_figures(facts: Iterable[Fact]) -> Message:
    """As `stated`, and after a flag, in brackets, the comparisons that it rests on."""
    clauses = []
    for fact in facts:
        clause = stated([fact])
        behind = _behind(fact.scope, fact.test.name, None) if isinstance(fact.test, ex.Name) else []
        if compared := [each for each in behind if _compares_figures(each.test)]:
            clause = together(clause, " ", bracketed(stated(compared)))
        if fact.scope.bound:
            clause = together(clause, " ", bracketed(members_words(fact.scope)))
        clauses.append(clause)
    return all_of(dict.fromkeys(clauses))


def members_words(scope: Scope) -> Message:
    """Which word of each index the scope is for."""
    words = Words(scope.program)
    return joined(", ", (words.choice(index, word) for index, word in scope.bound.items()))


def _compares_figures(test: ex.Expr) -> bool:
    return isinstance(test, ex.Binary) and test.right != ex.Literal(Fraction(0), position=test.position)


def deciding(scope: Scope, condition: ex.Expr, cite: str | None = None) -> list[Fact]:
    """The fewest tests that settle the condition. A flag with words of its own counts as one."""
    holds = bool(scope.evaluate(condition))
    match condition:
        case _ if condition.written or (holds and bounds_of(condition)):
            pass
        case ex.Not():
            return deciding(scope, condition.operand, cite)
        case ex.If():
            branch = condition.then if scope.evaluate(condition.condition) else condition.otherwise
            return deciding(scope, branch, cite)
        case ex.Binary() if condition.operator not in COMPARISONS:
            sides = [condition.left, condition.right]
            if (condition.operator == "and") != holds:
                sides = [next(side for side in sides if bool(scope.evaluate(side)) == holds)]
            if bounds_of(condition) and isinstance(sides[0], ex.Binary) and sides[0] is condition.left:
                # Speak of the value, not of its lower limit.
                sides = [mirrored(sides[0])]
            return [fact for side in sides for fact in deciding(scope, side, cite)]
        case ex.Is() if holds:
            return [
                Fact(scope, attrs.evolve(condition, words=(scope.evaluate(condition.subject),)), True, cite)
            ]
        case ex.Name() if not words_in(scope).is_worded(condition.name):
            if behind := _behind(scope, condition.name, cite):
                return behind
    return [Fact(scope, condition, holds, cite)]


def _behind(scope: Scope, name: str, cite: str | None) -> list[Fact]:
    """What settles a flag that has a rule."""
    rule = scope.program.values.get(name)
    if rule is None or rule.table:
        return []
    if guard := scope.stopping_guard(rule.guards):
        return deciding(scope, guard.condition, guard.cite or cite)
    formula, case = applied(scope, rule)
    if isinstance(formula, ex.Literal):
        return deciding(scope, case.condition, case.cite or cite) if case else []
    return deciding(scope, formula, cite)


def is_special(fact: Fact) -> bool:
    """Whether the fact sets this site apart from the others of its tariff, and so is worth a mention."""
    scope, test = fact.scope, fact.test
    program = scope.program
    if isinstance(test, ex.Name) and test.name in program.values:
        return fact.holds and any(map(is_special, _behind(scope, test.name, None)))
    if isinstance(test, ex.Name | ex.Given):
        return fact.holds
    # A word such as the voltage level follows from the tariff, whatever stands behind it.
    names = ex.names_in(test) if isinstance(test, ex.Is) else program.closure([test])
    return any(name != TARIFF and (name in scope.inputs or name in program.readings) for name in names)


def waiver(scope: Scope, rule: st.Rule) -> list[Fact]:
    """The exceptions by which a rule comes to nothing. None, if it would be zero or not apply anyway."""
    try:
        if scope.passes(rule.guards):
            return _zero_by_exception(scope, rule)
        if any(each.name not in scope.inputs for each in rule.needs):
            return []
        facts = _only_exceptions(scope, rule.guards, rule.cite)
        return facts if facts and scope.choose(rule)[0] else []
    except SadzbaError:
        # Without the inputs for it, the charge was never in question.
        return []


def _zero_by_exception(scope: Scope, rule: st.Rule) -> list[Fact]:
    formula, case = applied(scope, rule)
    if case and isinstance(formula, ex.Literal) and rule.base and scope.evaluate(rule.base):
        return deciding(scope, case.condition, case.cite or rule.cite)
    return _waived_factor(scope, formula)


def _waived_factor(scope: Scope, node: ex.Expr) -> list[Fact]:
    """`node` is zero."""
    match node:
        case ex.Name() if node.name in scope.program.values:
            return waiver(scope, scope.program.values[node.name])
        case ex.If():
            return _waived_factor(scope, node.then if scope.evaluate(node.condition) else node.otherwise)
        case ex.Binary(operator="*" | "/"):
            zeros = [_waived_factor(scope, x) for x in (node.left, node.right) if not scope.evaluate(x)]
            return zeros[0] if zeros and all(zeros) else []
        case ex.Aggregate(operand=ex.Node() as operand):
            members = [each for each in scope.members(node.over.name) if not each.evaluate(operand)]
            return [fact for each in members for fact in _waived_factor(each, operand)]
    return []


def _only_exceptions(scope: Scope, guards: Iterable[st.Guard], cite: str | None) -> list[Fact] | None:
    """The `unless` lines and the `not` flags that stop a rule; None if something else stops it too."""
    facts: list[Fact] = []
    for guard in guards:
        if guard.wanted:
            found = _exceptions_in(scope, guard.condition, guard.cite or cite)
        elif value_or_none(scope, guard.condition):
            found = deciding(scope, guard.condition, guard.cite or cite)
        else:
            found = []
        if found is None:
            return None
        facts += found
    return facts


def _exceptions_in(scope: Scope, condition: ex.Expr, cite: str | None) -> list[Fact] | None:
    if scope.evaluate(condition):
        return []
    match condition:
        case ex.Not(operand=ex.Name() as flag):
            rule = scope.program.values.get(flag.name)
            return deciding(scope, flag, (rule and rule.cite) or cite)
        case ex.Binary(operator="and"):
            left = _exceptions_in(scope, condition.left, cite)
            right = None if left is None else _exceptions_in(scope, condition.right, cite)
            return None if left is None or right is None else left + right
        case ex.Name() if condition.name in scope.program.values:
            rule = scope.program.values[condition.name]
            stopping = _only_exceptions(scope, rule.guards, rule.cite or cite)
            rest = (
                None
                if stopping is None
                else _exceptions_in(scope, applied(scope, rule)[0], rule.cite or cite)
            )
            return None if stopping is None or rest is None else stopping + rest
    return None
