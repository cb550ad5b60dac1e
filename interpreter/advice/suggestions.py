"""Cheaper plans that rest on something which Sadzba cannot know or price, and so are shown apart."""

import math
from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction

import attrs

from sadzba.dsl.core import statements as st
from sadzba.dsl.core.program import START, TARIFF
from sadzba.dsl.core.types import Wording
from sadzba.dsl.errors import SadzbaError, joined, tr
from sadzba.dsl.writing.formatting import plain_value
from sadzba.interpreter.advice.options import Only, chosen_inputs, is_open
from sadzba.interpreter.advice.planning import Checked, Planner, given_history
from sadzba.interpreter.advice.pricing import Context, Pricer, with_history
from sadzba.interpreter.advice.result import Plan
from sadzba.interpreter.advice.site import without
from sadzba.interpreter.advice.wording import contract_in_words
from sadzba.interpreter.billing import price
from sadzba.interpreter.context import HISTORY
from sadzba.interpreter.history import Entry, updated


@attrs.frozen
class Suggester:
    """`best` is the advised plan. `actual` is the context with the peaks as given, with no margin."""

    pricer: Pricer
    planner: Planner
    best: Checked
    only: Only
    max_changes: int | None
    actual: Context

    def suggestions(self) -> list[Plan]:
        """The cheapest first."""
        return sorted([*self._on_conditions(), *self._another_start(), *self._apart()], key=lambda x: x.total)

    def _cheaper(self, context: Context, only: Only, granted: st.Offer | None = None) -> Checked | None:
        """A context that cannot be planned for is simply not suggested."""
        with suppress(SadzbaError):
            planner = Planner(self.pricer, context, only, granted)
            if found := planner.search(self.max_changes, self.best.found.cents - 1):
                checked = planner.checked(found)
                if checked.priced.total < self.best.priced.total:
                    return checked
        return None

    def _plan(self, name: str, text: Wording, cite: str | None, plan: Checked, left_out: list[str]) -> Plan:
        context = with_history(without(self.actual, left_out), plan.history)
        return Plan(name, text, cite, plan.history, self.pricer.priced(context).total)

    def _new_start(self) -> tuple[list[str], Only]:
        """Without a history: the inputs to leave out of the context, so that the first entry can name any."""
        if self.planner.site.last_entry:
            return [], self.only
        contract = self.planner.site.contract(0)
        names = [x for x in dict.fromkeys([TARIFF, *chosen_inputs(contract.program)]) if x in contract.inputs]
        tariffs = [dict(option.words)[TARIFF] for option in self.planner.problem.options]
        return names, {**self.only, TARIFF: list(dict.fromkeys(tariffs))}

    def _on_conditions(self) -> Iterator[Plan]:
        left_out, only = self._new_start()
        for offer in self.planner.options.conditional:
            name = offer.input.name
            wider = {**only, name: offer.words} if left_out and name == TARIFF else only
            plan = self._cheaper(without(self.planner.context, left_out), wider, offer)
            program = self.planner.site.contract(self.planner.site.first).program
            taken = [x.values[name] for x in plan.asked if name in x.values] if plan else []
            if word := next((x for x in taken if x is True or x in offer.words), None):
                assert plan
                choice = contract_in_words(program, {name: word})
                text = tr("{choice}, provided that {condition}", choice=choice, condition=offer.provided)
                yield self._plan("conditional", text, offer.cite, plan, left_out)

    def _another_start(self) -> Iterator[Plan]:
        left_out, only = self._new_start()
        if not left_out or (left_out == [TARIFF] and len(only[TARIFF]) == 1):
            return
        if plan := self._cheaper(without(self.planner.context, left_out), only):
            program = self.planner.site.contract(0).program
            text = tr(
                "{choice} from the first month, if the contract in the context is not binding yet",
                choice=contract_in_words(program, plan.asked[0].values),
            )
            yield self._plan("another_start", text, None, plan, left_out)

    def _apart(self) -> Iterator[Plan]:
        site = self.planner.site
        months = [scope for period, scope in self.best.priced.parts if period.start >= site.start(site.first)]
        program = months[0].program
        for offer in program.offers:
            name = offer.input.name
            if not (offer.least and offer.step and all(is_open(offer, each) for each in months)):
                continue
            with suppress(SadzbaError):
                step = months[0].evaluate(offer.step)
                amount = math.ceil(max(each.evaluate(offer.least) for each in months) / step) * step
                if amount and amount != months[0].inputs.get(name) and self._may_gain(name, amount):
                    context, left_out = self._with(name, amount)
                    if plan := self._cheaper(context, self.only):
                        text = joined(". ", [contract_in_words(program, {name: amount}), offer.cost])
                        first = {**plan.history[0], name: context[name]} if left_out else plan.history[0]
                        plan = attrs.evolve(plan, history=(first, *plan.history[1:]))
                        yield self._plan("apart", text, offer.cite, plan, left_out)

    def _may_gain(self, name: str, amount: Fraction) -> bool:
        """Whether the amount makes a month of the plan cheaper, or frees one that lies at a bound."""
        site, problem = self.planner.site, self.planner.problem
        for month in range(site.first, len(site.months)):
            scope = next(x for period, x in self.best.priced.parts if period.start == site.start(month))
            with suppress(SadzbaError):
                changed = scope.with_inputs(updated(scope.program, scope.inputs, {name: amount}))
                if sum(price(changed)[0].values()) < sum(price(scope)[0].values()):
                    return True
            for option in problem.options:
                pairs = zip(problem.costs.amounts[option], problem.cents(option, month), strict=True)
                lawful = [each for each, cents in pairs if each is not None and cents is not None]
                if lawful and scope.inputs.get(option.quantity or "") == lawful[0]:
                    return True
        return False

    def _with(self, name: str, amount: Fraction) -> tuple[Context, list[str]]:
        """The context with the change from the plan's first month, and the input that this displaces."""
        site, context = self.planner.site, self.planner.context
        contract, day = site.contract(site.first), site.start(site.first)
        inputs = contract.program.inputs
        if contract.state is None:
            return {**context, name: plain_value(amount, inputs[name].type)}, [name]
        values = {name: amount}
        after = contract.timeline.follow(contract.state, Entry("", day, values))[-1].scope
        # A quantity that the lower amount would leave above it comes down with it.
        for other in chosen_inputs(contract.program):
            present = after.inputs.get(other)
            if inputs[other].type == inputs[name].type and isinstance(present, Fraction) and present > amount:
                values[other] = amount
        entry = {START: day.isoformat()} | {x: plain_value(v, inputs[x].type) for x, v in values.items()}
        changed = {**context, HISTORY: [*given_history(context), entry]}
        self.pricer.audited(changed)
        return changed, []
