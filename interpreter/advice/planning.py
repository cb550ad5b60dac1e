"""Runs the search for one context, and turns what it finds into a history that has passed the audit."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import Any

import attrs

from sadzba.dsl.core import statements as st
from sadzba.dsl.core.calendar import ONE_DAY
from sadzba.dsl.core.program import START, SUBMITTED, TARIFF
from sadzba.dsl.core.types import Value
from sadzba.dsl.errors import ContextError, SadzbaError, joined, tr
from sadzba.dsl.writing.formatting import plain_value
from sadzba.interpreter.advice.judging import Step, changes, deadline
from sadzba.interpreter.advice.options import Only, Option, Options
from sadzba.interpreter.advice.pricing import Context, Priced, Pricer, with_history
from sadzba.interpreter.advice.problem import Problem
from sadzba.interpreter.advice.result import Values
from sadzba.interpreter.advice.search import Found, Search
from sadzba.interpreter.advice.site import Site
from sadzba.interpreter.billing import price
from sadzba.interpreter.changes import Verdict
from sadzba.interpreter.context import HISTORY, is_blank
from sadzba.interpreter.refusals import MissingInput


@attrs.frozen
class Asked:
    """One advised entry. `cite` is the clause of its deadline.

    Without a history, the first entry may only repeat the context's contract, and is then no request.
    """

    day: date
    values: Mapping[str, Value]
    submitted: date
    cite: str | None
    is_request: bool


@attrs.frozen
class Checked:
    """A plan that has passed the audit, with its ordinary bills."""

    found: Found
    asked: list[Asked]
    history: tuple[Values, ...]
    verdicts: list[Verdict]
    priced: Priced

    @property
    def order(self) -> tuple[Decimal, int]:
        """The cheaper first, and then the one with fewer changes."""
        return self.priced.total, len(self.asked)


class Planner:
    """For one context. An offer that is `granted` counts as open, whatever its condition."""

    def __init__(self, pricer: Pricer, context: Context, only: Only, granted: st.Offer | None = None) -> None:
        self._pricer = pricer
        self.context = context
        # A new site may leave its tariff to the plan, among those that `only` names.
        self._names_tariff = context.get(HISTORY) is None and is_blank(context.get(TARIFF))
        if self._names_tariff:
            if TARIFF not in only:
                message = tr("`tariff` is missing; give it, or name those to choose among with --only")
                raise MissingInput(message, TARIFF)
            context = {**context, TARIFF: next(iter(only[TARIFF]))}
        tariffs = only[TARIFF] if self._names_tariff else ()
        for after_events in (False, True):
            self.site = Site(pricer.versions(context), after_events)
            self.options = Options(self.site.months[self.site.first][1], only, granted, tariffs)
            self.problem = Problem(self.site, self.options.all(), [TARIFF] if tariffs else [])
            # Events that set the quantity leave the search blind, so the plan had better wait for them.
            if not any(x.analysis.assigned and not x.analysis.is_exact for x in self.problem.judges):
                break
        self.last_search: Search | None = None

    def search(
        self, max_changes: int | None, ceiling: int | None = None, at_once: bool = False
    ) -> Found | None:
        self.last_search = Search(self.problem, max_changes, ceiling, at_once)
        return self.last_search.run()

    def checked(self, found: Found) -> Checked:
        """Each entry names the whole contract, unless a rule minds a value that is only repeated."""
        try:
            return self._checked(found, [self._asked(step, in_full=True) for step in found.steps])
        except ContextError:
            return self._checked(found, [self._asked(step, in_full=False) for step in found.steps])

    def _checked(self, found: Found, asked: list[Asked]) -> Checked:
        history = (*given_history(self.context), *map(self._entry, asked))
        context = with_history(self.context, history)
        verdicts = self._pricer.audited(context)
        return Checked(found, asked, history, verdicts, self._pricer.priced(context))

    def _asked(self, step: Step, in_full: bool) -> Asked:
        month = next(at for at, (period, _) in enumerate(self.site.months) if period.start == step.day)
        scope = self.problem.judge(month).state(step).scope
        values = step.option.values(step.amount)
        changed = changes(values, scope.before.inputs if scope.before else self.site.contract(0).inputs)
        if self._names_tariff and not scope.before:
            changed = {TARIFF: values[TARIFF], **changed}
        is_request = bool(changed)
        if in_full and (changed.keys() - {TARIFF} or not scope.before):
            repeated = {
                x: value for x, value in values.items() if x != TARIFF and not isinstance(value, bool)
            }
            changed |= repeated
        try:
            submitted, cite = deadline(scope, self.site.contract(month).program.changes)
        except MissingInput:
            submitted, cite = step.day - ONE_DAY, None
        # The tariff first, then in the order in which the decision declares its inputs.
        names = sorted((x for x in scope.program.inputs if x in changed), key=lambda name: name != TARIFF)
        return Asked(step.day, {name: changed[name] for name in names}, submitted, cite, is_request)

    def _entry(self, asked: Asked) -> Values:
        inputs = self.site.contract(self.site.first).program.inputs
        entry: dict[str, Any] = {START: asked.day.isoformat()}
        entry |= {name: plain_value(value, inputs[name].type) for name, value in asked.values.items()}
        if SUBMITTED in inputs:
            entry[SUBMITTED] = asked.submitted.isoformat()
        return entry

    def refusals(self, options: Sequence[Option], month: int) -> Iterator[SadzbaError]:
        """Why the month cannot be billed under each option, at some amount."""
        for option in options:
            cost = self.problem.costs.months[option][month]
            errors = []
            for amount in cost.probed() or [None]:
                try:
                    with self.site.months[month][0].placing_errors():
                        price(cost.whole(amount))
                except SadzbaError as error:
                    if error.input not in option.unnamed:
                        errors.append(error)
            # An amount out of bounds says less than an input that is missing at any amount.
            yield from sorted(errors, key=lambda each: each.code == "requirement_failed")[:1]

    def no_plan(self) -> SadzbaError:
        """The refusal for a search that found nothing, with the nearest cause."""
        problem, month = self.problem, self.site.first
        if self.last_search and self.last_search.stuck_at is not None:
            month = self.last_search.stuck_at
        cause: object = tr("the decision allows no contract within `only` and the limit on changes")
        if not any(x is not None for option in problem.options for x in problem.cents(option, month)):
            error = next(self.refusals([*problem.options, *problem.refused], month), None)
            if error and error.code != "requirement_failed":
                return error
            cause = error or cause
        elif month == 0:
            cause = tr(
                "without a `history`, the plan starts with the contract in the context, which `only` or "
                "the decision rules out; leave it out of the context, or give the history"
            )
        elif rules := [*problem.failed, *problem.untested]:
            cause = joined("; ", [cause, tr("the conditions of § {cite} are not met", cite=rules[0].cite)])
        message = tr(
            "there is no lawful plan from {day} on: {cause}", day=self.site.start(month), cause=cause
        )
        return ContextError(message, code="no_plan")


def given_history(context: Context) -> tuple[Values, ...]:
    """As it was typed, in the types that JSON has."""
    return tuple(
        {
            name: x if isinstance(x, bool | str) else _as_text(x)
            for name, x in entry.items()
            if not is_blank(x)
        }
        for entry in context.get(HISTORY) or ()
    )


def _as_text(raw: Any) -> str:
    """A number with three decimals gets a fourth, since as a text it could be read as thousands."""
    text = str(raw)
    return f"{text}0" if len(text.partition(".")[2]) == 3 else text
