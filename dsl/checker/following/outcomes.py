"""What a condition or a choice can come to for one tariff, whatever else the context says.

The answer may allow too much, but never too little. Unlike the specialiser, it also looks along a history,
and it can take it for granted that some conditions never hold.
"""

from collections.abc import Iterable, Iterator

from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import statements as st
from sadzba.dsl.core.program import TARIFF, Program
from sadzba.dsl.core.types import Choice, Plain

# The words or truths that are possible. None allows anything, as for a quantity.
Possible = frozenset[str | bool] | None
_YES: Possible = frozenset([True])
_NO: Possible = frozenset([False])


class Outcomes:
    def __init__(self, program: Program, never: Iterable[ex.Expr] = ()) -> None:
        """No context meets any of the conditions in `never`."""
        self._program = program
        self._known: dict[tuple[str, str], Possible] = {}
        self._assumed: dict[ex.Expr, Possible] = {}
        for condition in never:
            self._rule_out(condition)

    def _rule_out(self, condition: ex.Expr) -> None:
        self._assumed[condition] = _NO
        match condition:
            case ex.Not(operand=ex.Is(subject=ex.Name() as name, words=words)):
                self._narrow(name, keep=words)
            case ex.Not():
                self._assumed[condition.operand] = _YES
            case ex.Is(subject=ex.Name(type=Choice(words=every)) as name, words=words):
                self._narrow(name, keep=set(every) - set(words))
            case ex.Binary(operator="and", left=ex.Given(named=False) as given, right=ex.Is() as test):
                if test.subject == given.subject:
                    self._rule_out(test)

    def _narrow(self, name: ex.Name, keep: Iterable[str]) -> None:
        words = frozenset(keep)
        self._assumed[name] = (self._assumed.get(name) or words) & words

    def can_hold(self, condition: ex.Expr, tariff: str) -> bool:
        return self.can_be(True, condition, tariff)

    def can_fail(self, condition: ex.Expr, tariff: str) -> bool:
        return self.can_be(False, condition, tariff)

    def can_be(self, truth: bool, condition: ex.Expr, tariff: str) -> bool:
        possible = self.of(condition, tariff)
        return possible is None or truth in possible

    def can_pass(self, guards: Iterable[st.Guard], tariff: str) -> bool:
        return all(self.can_be(each.wanted, each.condition, tariff) for each in guards)

    def results(self, rule: st.Rule, tariff: str) -> Iterator[ex.Expr]:
        """The formulas that can give the rule its value."""
        if self.can_pass(rule.guards, tariff):
            yield from (case.value for case in rule.cases if self.can_hold(case.condition, tariff))
            if rule.base and all(self.can_fail(case.condition, tariff) for case in rule.cases):
                yield rule.base

    def branches(self, node: ex.If, tariff: str) -> Iterator[ex.Expr]:
        if self.can_hold(node.condition, tariff):
            yield node.then
        if self.can_fail(node.condition, tariff):
            yield node.otherwise

    def cells(self, node: ex.Lookup, tariff: str) -> Iterator[ex.Cell]:
        """The cells that a look-up can come to."""
        keys = [self.of(argument, tariff) for argument in node.arguments]
        for cell in node.table.cells:
            pairs = zip(cell.matches, keys, strict=True)
            if all(match is None or possible is None or match in possible for match, possible in pairs):
                yield cell

    def of(self, node: ex.Expr, tariff: str) -> Possible:
        if not (node.type is Plain.FLAG or isinstance(node.type, Choice)):
            return None
        if node in self._assumed:
            return self._assumed[node]
        match node:
            case ex.Literal(value=str() | bool() as value):
                return frozenset([value])
            case ex.Name():
                if (node.name, tariff) not in self._known:
                    self._known[node.name, tariff] = self._name(node.name, tariff)
                return self._known[node.name, tariff]
            case ex.Not():
                operand = self.of(node.operand, tariff)
                return operand and frozenset(not each for each in operand)
            case ex.Is():
                subject = self.of(node.subject, tariff)
                return subject and frozenset(each in node.words for each in subject)
            case ex.Binary(operator="and" | "or"):
                return self._logic(node, tariff)
            case ex.If():
                return _union(self.of(each, tariff) for each in self.branches(node, tariff))
            case ex.Lookup():
                return _union(self.of(x.value, tariff) for x in self.cells(node, tariff) if x.value)
            case ex.OverTime():
                return self._over_time(node)
        return None

    def _name(self, name: str, tariff: str) -> Possible:
        if name == TARIFF:
            return frozenset([tariff])
        rule = self._program.values.get(name)
        if rule is None:
            return None
        possible = [self.of(each, tariff) for each in self.results(rule, tariff)]
        if any(self.can_be(not guard.wanted, guard.condition, tariff) for guard in rule.guards):
            possible.append(_NO)
        return _union(possible)

    def _logic(self, node: ex.Binary, tariff: str) -> Possible:
        deciding = _YES if node.operator == "or" else _NO
        left, right = self.of(node.left, tariff), self.of(node.right, tariff)
        return deciding if deciding in (left, right) else _union([left, right])

    def _over_time(self, node: ex.OverTime) -> Possible:
        """An earlier entry of a history can have any tariff."""
        ever = _union(self.of(node.operand, each) for each in self._program.tariffs)
        if node.operator == "previous":
            return ever
        # An input that comes to be given changes too, even if it has only one word left.
        declared = self._program.inputs.get(node.operand.name) if isinstance(node.operand, ex.Name) else None
        if declared and declared.name != TARIFF and declared.type is not Plain.FLAG and not declared.default:
            return None
        return _NO if ever and len(ever) == 1 else None


def _union(parts: Iterable[Possible]) -> Possible:
    found: set[str | bool] = set()
    for part in parts:
        if part is None:
            return None
        found |= part
    return frozenset(found) or None
