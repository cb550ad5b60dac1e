"""Contracts, and the notes on a plan, in the decision's own words."""

from collections.abc import Iterator, Mapping

from sadzba.dsl.core.program import Program
from sadzba.dsl.core.types import Value
from sadzba.dsl.errors import Message, joined, tr
from sadzba.dsl.writing.words.terms import Terms
from sadzba.interpreter.advice.planning import Checked, Planner
from sadzba.interpreter.advice.problem import Problem
from sadzba.interpreter.billing import Remark


def contract_in_words(program: Program, values: Mapping[str, Value], labelled: bool = True) -> Message:
    """As in "RK 420 kW, type of RK 12-month"; or without the labels, for a table."""
    terms = Terms(program)
    parts = []
    for name, value in values.items():
        shown = terms.value(value, program.inputs[name].type, name)
        if value is True:
            parts.append(terms.label(name))
        elif labelled:
            parts.append(joined(": " if value is False else " ", [terms.label(name), shown]))
        elif value is not False:
            parts.append(shown)
    return joined(", ", parts)


def doubts(planner: Planner, is_complete: bool) -> Iterator[Message]:
    """Each reason why a cheaper plan than the one found may exist."""
    problem, site = planner.problem, planner.site
    if not is_complete:
        yield tr("there were too many plans to follow them all")
    if not all(judge.analysis.is_exact for judge in problem.judges):
        yield tr("a change rule computes with the chosen quantity")
    if any(judge.analysis.assigned for judge in problem.judges):
        yield tr("the contract can change by itself during the plan")
    if site.waits_until:
        yield tr(
            "the plan starts only after the contract has changed by itself on {day}", day=site.waits_until
        )
    if not problem.costs.tries_every_value:
        if not problem.costs.has_every_bend:
            yield tr("the cost is no chain of straight lines in the chosen quantity")
        if len({each.quantity for each in problem.options} - {None}) > 1:
            yield tr("the quantity can be agreed in two units, and not every value of each was tried")
    if _rests_on_earlier_choices(problem):
        yield tr("a month's bill depends on what was chosen in earlier months")
    for rule in problem.estimated:
        yield tr("the settlement of § {cite} depends on what is chosen", cite=rule.cite)
    versions = [scope.program for _, scope in site.months]
    if any(
        versions[at] is not versions[at - 1] and site.start(at).day != 1 for at in range(1, len(versions))
    ):
        yield tr("the version changes within a month")
    if any(each.program.offers != site.contract(site.first).program.offers for each in site.contracts()):
        yield tr("the versions offer different choices")


def _rests_on_earlier_choices(problem: Problem) -> bool:
    months = (month for option in problem.options for month in problem.costs.months[option].values())
    return any(month.rests_on_earlier_choices for month in months)


def proof_note(planner: Planner, doubted: list[Message]) -> Remark:
    if doubted:
        text = tr("This is the best plan found, not proved cheapest: {causes}", causes=joined("; ", doubted))
        return Remark("best_found", text)
    if planner.problem.costs.tries_every_value:
        return Remark("proved", tr("This plan is proved cheapest: no lawful plan costs less"))
    text = tr("This plan is proved cheapest, up to the cents by which each line of a bill is rounded")
    return Remark("proved_up_to_rounding", text)


def notes_on(planner: Planner, plan: Checked) -> Iterator[Remark]:
    """What the plan assumes, and what it leaves out."""
    problem, site = planner.problem, planner.site
    program = site.contract(site.first).program
    for offer in program.offers:
        name = offer.input.name
        taken = [x.values[name] for x in plan.asked if name in x.values]
        if offer.provided and (word := next((x for x in taken if x is True or x in offer.words), None)):
            choice = contract_in_words(program, {name: word})
            text = tr("{choice}, provided that {condition}", choice=choice, condition=offer.provided)
            yield Remark("condition", text, offer.cite)
    if not site.last_entry:
        text = tr(
            "There is no `history`, so the contract and its terms are taken to start on {day}",
            day=site.start(0),
        )
        yield Remark("no_history", text)
    for window in plan.priced.unsettled:
        text = tr(
            "{settlement}: the settlement of {start} to {end} is not counted, "
            "since some of its months are missing",
            settlement=window.rule.label or window.rule.name,
            start=window.start,
            end=window.end,
        )
        yield Remark("not_settled", text, window.rule.cite)
    settled = {each.name for each in plan.priced.settlements}
    for rule in problem.failed:
        if rule.name not in settled:
            text = tr(
                "{regime}: not advised, since the site would not meet its conditions",
                regime=rule.label or rule.name,
            )
            yield Remark("not_qualified", text, rule.cite)
    for rule in problem.untested:
        text = tr(
            "{regime}: not advised for a period that the months cover only in part, "
            "since its conditions cannot be tested",
            regime=rule.label or rule.name,
        )
        yield Remark("not_tested", text, rule.cite)
    lacking: dict[str | None, Message] = {}
    for option in problem.refused:
        for error in planner.refusals([option], site.first):
            if error.code == "missing_input":
                lacking.setdefault(error.input, contract_in_words(program, dict(option.words)))
    for missing, choice in lacking.items():
        yield Remark(
            "not_compared", tr("{choice}: not compared, for lack of {name}", choice=choice, name=missing)
        )
