"""Tells a charge that an exception has waived from one that did not apply, or was zero anyway.

An exception is an `unless` line, a `not` before a flag in `only when`, or an `except` that gives zero.
"""

from collections.abc import Iterable

from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import statements as st
from sadzba.dsl.errors import SadzbaError
from sadzba.interpreter.explaining.reasons import Fact, deciding, value_or_none
from sadzba.interpreter.lines import applied
from sadzba.interpreter.scope import Scope


def waiver(scope: Scope, charge: st.Rule) -> list[Fact]:
    """The exceptions by which a charge comes to nothing. None, unless it would otherwise be due."""
    try:
        return _Search().of_rule(scope, charge)
    except SadzbaError:
        # Without the inputs for it, the charge was never in question.
        return []


class _Search:
    def __init__(self) -> None:
        # Many rules can rest on one value, which is then looked into once.
        self._found: dict[tuple[Scope, str], list[Fact] | None] = {}

    def of_rule(self, scope: Scope, rule: st.Rule) -> list[Fact]:
        if any(each.name not in scope.inputs for each in rule.needs):
            return []
        if not scope.passes(rule.guards):
            facts = self._of_guards(scope, rule.guards, rule.cite)
            return facts if facts and scope.choose(rule)[0] else []
        formula, case = applied(scope, rule)
        if case and isinstance(formula, ex.Literal) and not formula.value:
            is_waived = rule.base and scope.evaluate(rule.base)
            return deciding(scope, case.condition, case.cite or rule.cite) if is_waived else []
        return self._of_zero(scope, formula)

    def _of_zero(self, scope: Scope, node: ex.Expr) -> list[Fact]:
        match node:
            case ex.Name() if node.name in scope.program.values:
                if (scope, node.name) not in self._found:
                    self._found[scope, node.name] = self.of_rule(scope, scope.program.values[node.name])
                return self._found[scope, node.name] or []
            case ex.If():
                return self._of_zero(scope, node.then if scope.evaluate(node.condition) else node.otherwise)
            case ex.Binary(operator="*" | "/"):
                zeros = [self._of_zero(scope, x) for x in (node.left, node.right) if not scope.evaluate(x)]
                return zeros[0] if zeros and all(zeros) else []
            case ex.Aggregate(operand=ex.Node() as operand):
                members = [each for each in scope.members(node.over.name) if not each.evaluate(operand)]
                return [fact for each in members for fact in self._of_zero(each, operand)]
        return []

    def _of_guards(self, scope: Scope, guards: Iterable[st.Guard], cite: str | None) -> list[Fact] | None:
        """The exceptions that stop a rule; None if something else stops it too."""
        facts: list[Fact] = []
        for guard in guards:
            if guard.wanted:
                found = self._of_condition(scope, guard.condition, guard.cite or cite)
                if found is None:
                    return None
                facts += found
            elif value_or_none(scope, guard.condition):
                facts += deciding(scope, guard.condition, guard.cite or cite)
        return list(dict.fromkeys(facts))

    def _of_condition(self, scope: Scope, condition: ex.Expr, cite: str | None) -> list[Fact] | None:
        if scope.evaluate(condition):
            return []
        match condition:
            case ex.Not(operand=ex.Name() as flag):
                rule = scope.program.values.get(flag.name)
                return deciding(scope, flag, (rule and rule.cite) or cite)
            case ex.Binary(operator="and"):
                sides = (
                    st.Guard(side, True, position=side.position) for side in (condition.left, condition.right)
                )
                return self._of_guards(scope, sides, cite)
            case ex.Name() if condition.name in scope.program.values:
                if (scope, condition.name) not in self._found:
                    self._found[scope, condition.name] = self._of_flag(
                        scope, scope.program.values[condition.name], cite
                    )
                return self._found[scope, condition.name]
        return None

    def _of_flag(self, scope: Scope, rule: st.Rule, cite: str | None) -> list[Fact] | None:
        stopping = self._of_guards(scope, rule.guards, rule.cite or cite)
        if stopping is None:
            return None
        rest = self._of_condition(scope, applied(scope, rule)[0], rule.cite or cite)
        return None if rest is None else stopping + rest
