"""Why a condition came out as it did."""

from collections.abc import Iterable
from fractions import Fraction
from typing import Any, NamedTuple

import attrs

from sadzba.dsl.builtins import COMPARISONS
from sadzba.dsl.core import expressions as ex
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
        behind = _behind(fact.scope, fact.test.name, None, set()) if isinstance(fact.test, ex.Name) else []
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
    return _settling(scope, condition, cite, set())


def _settling(scope: Scope, condition: ex.Expr, cite: str | None, opened: set[str]) -> list[Fact]:
    """`opened` has the flags whose tests are already among the facts."""
    holds = bool(scope.evaluate(condition))
    match condition:
        case _ if condition.written or (holds and bounds_of(condition)):
            pass
        case ex.Not():
            return _settling(scope, condition.operand, cite, opened)
        case ex.If():
            branch = condition.then if scope.evaluate(condition.condition) else condition.otherwise
            return _settling(scope, branch, cite, opened)
        case ex.Binary() if condition.operator not in COMPARISONS:
            sides = [condition.left, condition.right]
            if (condition.operator == "and") != holds:
                sides = [next(side for side in sides if bool(scope.evaluate(side)) == holds)]
            if bounds_of(condition) and isinstance(sides[0], ex.Binary) and sides[0] is condition.left:
                # Speak of the value, not of its lower limit.
                sides = [mirrored(sides[0])]
            return [fact for side in sides for fact in _settling(scope, side, cite, opened)]
        case ex.Is() if holds:
            return [
                Fact(scope, attrs.evolve(condition, words=(scope.evaluate(condition.subject),)), True, cite)
            ]
        case ex.Name() if not words_in(scope).is_worded(condition.name):
            if condition.name in opened:
                return []
            if behind := _behind(scope, condition.name, cite, opened):
                opened.add(condition.name)
                return behind
    return [Fact(scope, condition, holds, cite)]


def _behind(scope: Scope, name: str, cite: str | None, opened: set[str]) -> list[Fact]:
    """What settles a flag that has a rule."""
    rule = scope.program.values.get(name)
    if rule is None or rule.table:
        return []
    if guard := scope.stopping_guard(rule.guards):
        return _settling(scope, guard.condition, guard.cite or cite, opened)
    formula, case = applied(scope, rule)
    if isinstance(formula, ex.Literal):
        return _settling(scope, case.condition, case.cite or cite, opened) if case else []
    return _settling(scope, formula, cite, opened)


def is_special(fact: Fact) -> bool:
    """Whether the fact sets this site apart from the others of its tariff, and so is worth a mention."""
    pending, seen = [fact], set()
    while pending:
        scope, test, holds, _ = pending.pop()
        if not (isinstance(test, ex.Name) and test.name in scope.program.values):
            if _rests_on_the_site(scope, test, holds):
                return True
        elif holds and test.name not in seen:
            seen.add(test.name)
            pending += _behind(scope, test.name, None, set())
    return False


def _rests_on_the_site(scope: Scope, test: ex.Expr, holds: bool) -> bool:
    if isinstance(test, ex.Name | ex.Given):
        return holds
    if test.written:
        # The days of a price, or the tiers of a table.
        return False
    # A word such as the voltage level follows from the tariff, whatever stands behind it.
    names = ex.names_in(test) if isinstance(test, ex.Is) else scope.program.closure([test])
    return any(name != TARIFF and (name in scope.inputs or name in scope.readings) for name in names)
