"""How long a refused request stays refused, so that the search for its earliest day can skip those days.

Whether a day passes is always decided by the rules in full. This only finds a broken rule, and the last day
through which nothing that the rule looked at can change. What it cannot tell holds for the one day alone.
"""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from datetime import date
from typing import Any, assert_never

from sadzba.dsl import builtins
from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import statements as st
from sadzba.dsl.core.calendar import ONE_DAY, end_of_month
from sadzba.dsl.core.program import EFFECTIVE
from sadzba.dsl.core.types import Plain
from sadzba.dsl.errors import SadzbaError
from sadzba.interpreter.billing import broken
from sadzba.interpreter.constraints import breach, counted_from, next_term
from sadzba.interpreter.history import Entry, Timeline, applies
from sadzba.interpreter.scope import Scope

_SAME_ALL_MONTH = ("start_of_month", "end_of_month", "month_of")


def refused_through(
    timeline: Timeline, before: Scope, entry: Entry, requirements: Iterable[st.Requirement]
) -> date:
    """The last day to which the entry can be moved and still be refused, as long as no event comes first."""
    days = [entry.day]
    # The rules in full stop at the first reason, so they may never have come to one that has no answer.
    with suppress(SadzbaError):
        asked = _Watched(timeline.asked(before, entry), entry.day)
        effects = timeline.effects(asked)
        same_effects = asked.restart()
        scope = _Watched(timeline.with_effects(asked, entry, effects), entry.day)
        same_values = asked.restart()
        for name in (name.name for effect in effects for name, _ in effect.assignments):
            scope.steady.setdefault(name, same_values)
            # A flag's value also decides whether the input that it stands instead of is dropped.
            if scope.program.inputs[name].type is Plain.FLAG:
                same_effects = min(same_effects, same_values)
        for last in _last_days_broken(scope, requirements):
            days.append(min(last, same_effects))
            if last >= same_effects:
                break
    return max(days)


def _last_days_broken(scope: "_Watched", requirements: Iterable[st.Requirement]) -> Iterator[date]:
    """For each requirement and each line of a change rule that is broken."""
    for requirement in requirements:
        scope.restart()
        if any(broken(scope, [requirement])):
            yield scope.until
    for rule in scope.program.changes:
        scope.restart()
        if not applies(scope, rule):
            continue
        still_applies = scope.until
        for constraint in rule.constraints:
            with suppress(SadzbaError):
                if breach(scope, rule, constraint):
                    yield min(still_applies, _broken_through(scope, constraint))


def _broken_through(scope: "_Watched", constraint: st.Constraint) -> date:
    assert constraint.amount
    scope.restart()
    amount = scope.evaluate(constraint.amount)
    match constraint.kind:
        case "wait" | "wait_last":
            since = counted_from(scope, constraint)
            assert since
            last = builtins.shift(since, amount, builtins.is_in_months(constraint.amount.type)) - ONE_DAY
        case "term":
            assert constraint.since
            last = next_term(scope.evaluate(constraint.since), amount, scope.effective) - ONE_DAY
        case "yearly":
            last = date(scope.effective.year, 12, 31)
        case "condition" | "deadline" | "document" | "remark":
            last = date.max
        case _:
            assert_never(constraint.kind)
    return min(last, scope.until)


class _Watched(Scope):
    """An entry's scope. What it has evaluated since `restart` is the same on each day through `until`."""

    def __init__(self, scope: Scope, effective: date) -> None:
        super().__init__(scope.program, scope.inputs, scope.readings, scope.before, scope.named)
        self.effective = effective
        self.until = date.max
        # For each name, the last day on which it is sure to have the same value.
        self.steady = {EFFECTIVE: effective}

    def restart(self) -> date:
        """Gives `until` as it stood."""
        until, self.until = self.until, date.max
        return until

    def value(self, name: str) -> Any:
        so_far = self.restart()
        try:
            return super().value(name)
        finally:
            self.steady.setdefault(name, self.until)
            self.until = min(so_far, self.steady[name])

    def bound_to(self, bound: Mapping[str, str]) -> Scope:
        # Nothing watches the scope of an index's word.
        if bound:
            self._ends_on(self.effective)
        return super().bound_to(bound)

    def _binary(self, node: ex.Binary) -> Any:
        compare = builtins.COMPARISONS.get(node.operator)
        if compare and _is_the_day(node.left):
            return compare(self.effective, self._compared_with(node.right))
        if compare and _is_the_day(node.right):
            return compare(self._compared_with(node.left), self.effective)
        return super()._binary(node)

    def _compared_with(self, node: ex.Expr) -> date:
        """The day stays on its side of another date until it reaches it."""
        other: date = self.evaluate(node)
        if self.effective < other:
            self._ends_on(other - ONE_DAY)
        elif self.effective == other:
            self._ends_on(other)
        return other

    def _call(self, node: ex.Call) -> Any:
        if node.function in _SAME_ALL_MONTH and _is_the_day(node.arguments[0]):
            self._ends_on(end_of_month(self.effective))
        elif node.function == "start_of_year" and _is_the_day(node.arguments[0]):
            self._ends_on(date(self.effective.year, 12, 31))
        else:
            return super()._call(node)
        return builtins.call(node.function, [self.effective])

    def _ends_on(self, day: date) -> None:
        self.until = min(self.until, day)


def _is_the_day(node: ex.Expr) -> bool:
    return isinstance(node, ex.Name) and node.name == EFFECTIVE
