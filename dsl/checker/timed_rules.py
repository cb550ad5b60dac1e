"""Checks change rules, events and settlements."""

from typing import assert_never

import attrs

from sadzba.dsl.checker.rules import RuleChecker
from sadzba.dsl.checker.type_rules import is_duration
from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import statements as st
from sadzba.dsl.core.program import EFFECTIVE, SUBMITTED
from sadzba.dsl.core.types import Plain, describe
from sadzba.dsl.errors import Mistake, tr
from sadzba.dsl.units import MONTH, RATIO


@attrs.frozen
class TimedRuleChecker(RuleChecker):
    def change(self, rule: st.ChangeRule) -> st.ChangeRule:
        self.cited(rule, tr("this change rule"), *rule.constraints, *rule.effects)
        for name in (EFFECTIVE, SUBMITTED):
            self.typer.require(ex.Name(name, position=rule.position), Plain.DATE, f"`{name}`")
        return attrs.evolve(
            rule,
            trigger=self.typer.condition(rule.trigger),
            guards=self.guards(rule.guards),
            constraints=tuple(self._constraint(each, rule, rule.subject) for each in rule.constraints),
            effects=tuple(self._effect(each, rule) for each in rule.effects),
        )

    def event(self, event: st.Event) -> st.Event:
        self.cited(event, tr("this event"), *event.effects)
        return attrs.evolve(
            event,
            day=self.typer.require(event.day, Plain.DATE, tr("the day of an event")),
            guards=self.guards(event.guards),
            effects=tuple(self._effect(each, event) for each in event.effects),
        )

    def carry(self, carry: st.Carry) -> st.Carry:
        self.typer.require(carry.value, self.typer.input_named(carry.input).type, f"`{carry.input.name}`")
        return carry

    def settlement(self, settlement: st.Settlement) -> st.Settlement:
        self.cited(settlement, tr("the settlement `{name}`", name=settlement.name))
        if settlement.opening:
            self.typer.input_named(settlement.opening)
            self.typer.require(settlement.opening, Plain.DATE, tr("the first day"))
        self._require_charges(settlement.lines)
        if deadline := settlement.deadline:
            day = self.typer.require(deadline.day, Plain.DATE, tr("a deadline"))
            deadline = attrs.evolve(deadline, day=day, cite=deadline.cite or settlement.cite)
        further_lines = (self._further_lines(each, settlement) for each in settlement.further_lines)
        return attrs.evolve(
            settlement,
            guards=self.guards(settlement.guards),
            conditions=tuple(self._constraint(each, settlement, None) for each in settlement.conditions),
            rebill=self._effect(settlement.rebill, settlement),
            further_lines=tuple(each for each in further_lines if each.lines),
            deadline=deadline,
        )

    def _further_lines(self, further: st.FurtherLines, owner: st.Settlement) -> st.FurtherLines:
        """The settlement stands without these lines, so one whose charge was repealed just drops out."""
        gone = {each.name for each in self.declarations.all(st.LineLabel)} - self.declarations.charges.keys()
        lines = tuple(line for line in further.lines if line.name not in gone)
        self._require_charges(lines)
        condition = self.typer.condition(further.condition)
        return attrs.evolve(further, lines=lines, condition=condition, cite=further.cite or owner.cite)

    def _require_charges(self, lines: tuple[ex.Name, ...]) -> None:
        charges = self.declarations.charges
        for line in lines:
            if line.name not in charges:
                raise self.report.unknown(
                    line.position, line.name, tr("a charge"), charges, tr("name a line of the bill")
                )

    def _constraint(
        self, constraint: st.Constraint, owner: st.Cited, subject: ex.Name | None
    ) -> st.Constraint:
        kind, amount, since = constraint.kind, constraint.amount, constraint.since
        if kind in ("wait", "term") and since is None:
            at = constraint.position
            if subject:
                since = ex.OverTime("unchanged_since", subject, position=at)
            else:
                since = ex.Name(EFFECTIVE, position=at)
            since = ex.OverTime("previous", since, position=at)
        if since and kind == "wait_last":
            since = self.typer.condition(since)
        elif since:
            since = self.typer.require(since, Plain.DATE, tr("what follows `since`"))
        return attrs.evolve(
            constraint,
            amount=amount and self._amount(kind, amount),
            since=since,
            message=constraint.message and self.message(constraint.message),
            cite=constraint.cite or owner.cite,
        )

    def _amount(self, kind: st.ConstraintKind, amount: ex.Expr) -> ex.Expr:
        match kind:
            case "condition":
                return self.typer.condition(amount)
            case "deadline":
                return self.typer.require(amount, Plain.DATE, tr("a deadline"))
            case "term":
                return self.typer.require(amount, MONTH, tr("a term"))
            case "yearly":
                return self.typer.require(amount, RATIO, tr("a count"))
            case "wait" | "wait_last":
                return self._waiting_time(amount)
            case "document" | "remark":
                raise AssertionError(f"a {kind} has no amount")
            case _:
                assert_never(kind)

    def _waiting_time(self, amount: ex.Expr) -> ex.Expr:
        amount = self.typer.check(amount)
        if amount.type and not is_duration(amount.type):
            message = tr(
                "a waiting time is in days or months, but this is {found}", found=describe(amount.type)
            )
            raise Mistake(amount.position, message, tr("write it as: after 3 months"))
        return amount

    def _effect(self, effect: st.Effect, owner: st.Cited) -> st.Effect:
        assignments = tuple(
            (name, self.typer.require(value, self.typer.input_named(name).type, f"`{name.name}`"))
            for name, value in effect.assignments
        )
        message = effect.message and self.message(effect.message)
        return attrs.evolve(effect, assignments=assignments, message=message, cite=effect.cite or owner.cite)
