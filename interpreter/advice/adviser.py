"""Advises one site: finds the plan, and sets it beside the plans to compare it with."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from typing import Any

import attrs

from sadzba.dsl.core.program import TARIFF, Program
from sadzba.dsl.core.types import Value, Wording
from sadzba.dsl.errors import ContextError, SadzbaError, quoted, tr
from sadzba.dsl.units import Unit, read_number, read_unit
from sadzba.dsl.writing.formatting import Shown, plain_value
from sadzba.interpreter.advice.memory import value_or_none
from sadzba.interpreter.advice.options import chosen_inputs, is_open, read_only, require_offers
from sadzba.interpreter.advice.planning import Checked, Planner, given_history
from sadzba.interpreter.advice.pricing import Calls, Context, Priced, Pricer, with_history
from sadzba.interpreter.advice.result import Advice, Plan, PlannedMonth, PlannedRequest, Values
from sadzba.interpreter.advice.site import checked_months, moved_to, peak_inputs, with_peaks
from sadzba.interpreter.advice.suggestions import Suggester
from sadzba.interpreter.advice.wording import contract_in_words, doubts, notes_on, proof_note
from sadzba.interpreter.billing import Remark, check_period
from sadzba.interpreter.context import HISTORY, MONTHS, fold_keys, is_blank
from sadzba.interpreter.periods import read_dates
from sadzba.interpreter.scope import Scope

# By how much the peaks are moved, to show how a plan bears a year that comes out otherwise.
SWING = Fraction(10, 100)
LARGEST_MARGIN = 100
YEARS = range(1990, 2200)


@attrs.frozen
class Wishes:
    """The options of `Decision.advise`, as typed. `in_full` adds the comparisons and the suggestions."""

    only: Mapping[str, Any] | None = None
    margin: Any = None
    max_changes: int | None = None
    year: int | None = None
    in_full: bool = True

    def margin_share(self) -> Fraction:
        if is_blank(self.margin):
            return Fraction(0)
        with suppress(ValueError):
            percent = read_number(str(self.margin).strip().removesuffix("%").strip())
            if 0 <= percent <= LARGEST_MARGIN:
                return percent / 100
        message = tr(
            "the margin {text} is no percentage from 0 to {most}; write it as 10",
            text=quoted(str(self.margin)),
            most=LARGEST_MARGIN,
        )
        raise SadzbaError(message)

    def check(self, program: Program) -> None:
        """Refuses what is wrong whatever the site."""
        require_offers(program)
        read_only(program, self.only or {})
        self.margin_share()
        if self.max_changes is not None and not (type(self.max_changes) is int and self.max_changes >= 0):
            raise SadzbaError(tr("the limit on changes must be a whole number, 0 or more"))
        if self.year is not None and not (type(self.year) is int and self.year in YEARS):
            raise SadzbaError(tr("the year to plan must be a year, such as 2026"))


def advise(calls: Calls, raw: Context, readings: Context | None, wishes: Wishes) -> Advice:
    wishes.check(calls.program)
    context = {name: value for name, value in fold_keys(raw).items() if not is_blank(value)}
    checked_months(calls.program, context)
    if wishes.year is not None:
        context = moved_to(calls.program, context, wishes.year)
    if len(versions := calls.versions(context, readings)) == 1:
        program = versions[0].span.program
        for period in read_dates(program, context):
            with period.placing_errors():
                check_period(Scope(program, period.inputs, {}))
    for name in chosen_inputs(calls.program):
        if any(not is_blank(fold_keys(entry).get(name.casefold())) for entry in context[MONTHS]):
            message = tr("`{name}` is for the plan to choose; move it from `months` to `history`", name=name)
            raise ContextError(message, name)
    return _Adviser(Pricer(calls, readings), context, wishes).advice()


class _Adviser:
    def __init__(self, pricer: Pricer, context: Context, wishes: Wishes) -> None:
        self._pricer = pricer
        self._context = context
        self._wishes = wishes
        self._margin = wishes.margin_share()
        self._only = read_only(pricer.calls.program, wishes.only or {})
        pricer.audited(context)
        self._current = self._unchanged()
        expected = with_peaks(pricer.calls.program, context, 1 + self._margin) if self._margin else context
        self._planner = Planner(pricer, expected, self._only)

    def _unchanged(self) -> Priced | None:
        """None for a new site, whose context still lacks what the plan is to choose."""
        try:
            return self._pricer.priced(self._context)
        except ContextError as error:
            is_to_choose = error.input in (TARIFF, *chosen_inputs(self._pricer.calls.program))
            if HISTORY in self._context or error.code != "missing_input" or not is_to_choose:
                raise
            return None

    def advice(self) -> Advice:
        planner, wishes = self._planner, self._wishes
        best, single, is_complete = self._best_and_single()
        priced = self._priced(best.history) if self._margin else best.priced
        doubted = list(doubts(planner, is_complete))
        suggester = Suggester(self._pricer, planner, best, self._only, wishes.max_changes, self._context)
        program = priced.parts[-1][1].program
        peaks = peak_inputs(program)
        return Advice(
            decision=", ".join(dict.fromkeys(bill.decision for bill in priced.bills)),
            id=priced.bills[0].id,
            total=priced.total,
            current_total=self._current.total if self._current else None,
            history=best.history,
            proved=not doubted,
            unit=str(program.inputs[peaks[0]].type) if peaks else None,
            months=tuple(self._months(priced)),
            requests=tuple(_requests(program, best)),
            settlements=tuple(priced.settlements),
            comparisons=tuple(self._comparisons(best, single)) if wishes.in_full else (),
            suggestions=tuple(suggester.suggestions()) if wishes.in_full else (),
            notes=(
                proof_note(planner, doubted),
                *self._narrowing(),
                *self._hindsight(best),
                *notes_on(planner, best),
                *_of_bills(priced),
            ),
        )

    def _best_and_single(self) -> tuple[Checked, Checked | None, bool]:
        """The best single contract is quick to find, and spares the search all that is dearer."""
        planner, most = self._planner, self._wishes.max_changes
        if self._only and not planner.problem.options:
            raise planner.no_plan()
        one_request = 1 if planner.site.last_entry else 0
        found = planner.search(one_request, at_once=True)
        if not (found and found.steps):
            # A running term may have to end first.
            found = planner.search(one_request)
        single = planner.checked(found) if found else None
        plans = [single] if single and (most is None or most >= one_request) else []
        found = planner.search(most, plans[0].found.cents if plans else None)
        if found:
            plans.append(planner.checked(found))
        if not plans:
            raise planner.no_plan()
        assert planner.last_search
        return min(plans, key=lambda plan: plan.order), single, planner.last_search.is_complete

    def _priced(self, history: Sequence[Values], factor: Fraction = Fraction(1)) -> Priced:
        context = self._context
        if factor != 1:
            context = with_peaks(self._pricer.calls.program, context, factor)
        return self._pricer.priced(with_history(context, history))

    def _comparisons(self, best: Checked, single: Checked | None) -> Iterator[Plan]:
        plans: list[tuple[str, Wording, tuple[Values, ...]]] = [
            ("advised", tr("The advised plan"), best.history)
        ]
        if single and single.asked:
            program = single.priced.parts[-1][1].program
            (asked,) = single.asked
            month = next(scope for period, scope in single.priced.parts if period.start == asked.day)
            choice = contract_in_words(program, _contract(month), labelled=False)
            text = tr("The best single contract ({choice}, from {day})", choice=choice, day=asked.day)
            plans.append(("single", text, single.history))
        if self._current:
            plans.append(("unchanged", tr("Changing nothing"), given_history(self._context)))
        for name, label, history in plans:
            swings = (self._total_or_none(history, 1 + swing) for swing in (SWING, -SWING))
            yield Plan(name, label, None, history, self._priced(history).total, *swings)

    def _total_or_none(self, history: Sequence[Values], factor: Fraction) -> Decimal | None:
        """Other peaks can need a price that the decision does not state."""
        with suppress(SadzbaError):
            return self._priced(history, factor).total
        return None

    def _narrowing(self) -> Iterator[Remark]:
        if self._only or self._wishes.max_changes is not None:
            yield Remark(
                "narrowed", tr("Only plans within the words or the number of changes asked for were compared")
            )

    def _hindsight(self, best: Checked) -> Iterator[Remark]:
        if self._margin:
            text = tr(
                "The plan is made for peaks {margin} higher, at which it costs {total} €; "
                "the amounts shown are for the peaks as given",
                margin=Shown(self._margin, read_unit("%")),
                total=Shown(Fraction(best.priced.total), None),
            )
            yield Remark("margin", text)
        elif any(step.option.quantity for step in best.found.steps):
            text = tr(
                "The plan knows every peak beforehand, which no customer does; leave room with a margin"
            )
            yield Remark("hindsight", text)

    def _months(self, priced: Priced) -> Iterator[PlannedMonth]:
        for period, scope in priced.parts:
            program = scope.program
            bills = [bill for bill in priced.bills if bill.end == period.end]
            lines = (line for bill in bills for line in bill.lines)
            penalties = (x.amount for x in lines if program.charges[x.name].kind == "penalty")
            contract = _contract(scope)
            current = [x.total for x in self._current.bills if x.end == period.end] if self._current else []
            yield PlannedMonth(
                period.start,
                period.end,
                _plain(program, contract),
                contract_in_words(program, contract, labelled=False),
                *_peak_and_capacity(scope, contract),
                sum(penalties, Decimal("0.00")),
                sum((bill.total for bill in bills), Decimal("0.00")),
                sum(current, Decimal("0.00")) if current else None,
            )


def _contract(scope: Scope) -> dict[str, Value]:
    """The tariff, and what is chosen under it."""
    names = {x.input.name for x in scope.program.offers if not x.least and is_open(x, scope)}
    given = [name for name in scope.program.inputs if name in names and name in scope.inputs]
    return {name: scope.value(name) for name in (TARIFF, *given)}


def _peak_and_capacity(scope: Scope, contract: Mapping[str, Value]) -> tuple[str | None, str | None]:
    """A quantity of another kind than the peak is shown as the change rules convert it."""
    program = scope.program
    peaks = peak_inputs(program)
    if not peaks or peaks[0] not in scope.inputs:
        return None, None
    unit = program.inputs[peaks[0]].type
    assert isinstance(unit, Unit)
    chosen = [(program.inputs[name].type, x) for name, x in contract.items() if isinstance(x, Fraction)]
    subjects = [
        rule.subject for rule in program.changes if rule.subject and rule.subject.name in program.values
    ]
    converted = [
        (program.values[each.name].type, value_or_none(scope, each))
        for each in subjects
        if any(isinstance(contract.get(name), Fraction) for name in program.closure([each]))
    ]
    alike = (
        value
        for type_, value in (*chosen, *converted)
        if isinstance(type_, Unit) and type_.measures(unit) and value is not None
    )
    capacity = next(alike, None)
    peak = str(plain_value(scope.value(peaks[0]), unit))
    return peak, None if capacity is None else str(plain_value(round(capacity, 3), unit))


def _plain(program: Program, values: Mapping[str, Value]) -> Values:
    return {name: plain_value(value, program.inputs[name].type) for name, value in values.items()}


def _requests(program: Program, plan: Checked) -> Iterator[PlannedRequest]:
    documents = {verdict.effective: verdict.documents for verdict in plan.verdicts}
    for asked in plan.asked:
        if asked.is_request:
            text = contract_in_words(program, asked.values)
            values = _plain(program, asked.values)
            yield PlannedRequest(
                asked.day, asked.submitted, asked.cite, values, text, documents.get(asked.day, ())
            )


def _of_bills(priced: Priced) -> Iterator[Remark]:
    """One of each kind, such as that a line was left out for lack of a figure."""
    notes: dict[str, Remark] = {}
    for bill in priced.bills:
        for note in bill.notes:
            notes.setdefault(note.name or note.message, note)
    yield from notes.values()
