"""Judges the months by a settlement's conditions, and has them billed again if those fail."""

from collections import Counter
from collections.abc import Mapping
from functools import partial
from itertools import groupby
from typing import Any

from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import statements as st
from sadzba.dsl.core.calendar import month_number
from sadzba.dsl.core.program import END, ID, START, Program
from sadzba.dsl.core.types import Text
from sadzba.dsl.errors import tr
from sadzba.dsl.writing.formatting import from_cents
from sadzba.interpreter.billing import Remark, check_period, price
from sadzba.interpreter.context import MONTHS, fold_keys
from sadzba.interpreter.explaining.settlements import Rebilled, settlement_in_words
from sadzba.interpreter.periods import Part, read_periods, scopes
from sadzba.interpreter.refusals import MissingInput
from sadzba.interpreter.scope import Scope
from sadzba.interpreter.settlement.period import check_whole, choose_rule
from sadzba.interpreter.settlement.rebilling import bill_again, corrections
from sadzba.interpreter.settlement.results import Figure, Settlement


def settle(
    program: Program, context: Any, readings: Mapping[str, str], name: str | None = None
) -> Settlement:
    require_months(context)
    months = list(scopes(program, read_periods(program, context, readings), readings))
    for period, scope in months:
        with period.placing_errors():
            check_period(scope)
    return settle_parts(months, months, name)


def require_months(context: Any) -> None:
    if fold_keys(context).get(MONTHS) is None:
        raise MissingInput(tr("`months` is missing; give an entry for each month to settle"), MONTHS)


def settle_parts(parts: list[Part], as_billed: list[Part], name: str | None) -> Settlement:
    """The last part's version judges the whole period. Each bill is made again under its own."""
    program, readings = parts[-1][1].program, parts[-1][1].readings

    # Filled below. Each scope holds this one list, so that a formula can go over all the months.
    calendar_months: list[Scope] = []

    def judged(scope: Scope) -> Scope:
        inputs = {name: value for name, value in scope.inputs.items() if name in program.inputs}
        own = Scope(program, inputs, readings)
        own.months = calendar_months
        return own

    months = [(period, judged(scope)) for period, scope in parts]
    calendar_months += _calendar_months(months)
    for scope in calendar_months:
        scope.months = calendar_months
    billed = []
    for period, scope in as_billed:
        with period.placing_errors():
            cents, _ = price(scope, any_date=True)
        billed.append((period, scope, cents))
    rule = choose_rule(program, [scope for _, scope in months], name)
    last = [scope for _, scope in months if scope.passes(rule.guards)][-1]
    check_whole(rule, [period for period, _ in months], last)

    reasons = tuple(
        Remark(rule.name, last.render(each.message), each.cite)
        for each in rule.conditions
        if each.amount and each.message and not last.evaluate(each.amount)
    )
    before: Counter[str] = Counter()
    after: Counter[str] = Counter()
    rebilled = []
    workings: list[Rebilled] = []
    # A rule with conditions bills again only if one of them fails; one without them always does.
    to_bill_again = billed if reasons or not rule.conditions else []
    for period, scope, cents in to_bill_again:
        with period.placing_errors():
            view = judged(scope)
            if not view.passes(rule.guards):
                continue
            parts_before = [each for each in workings if each.start >= period.start]
            again, due = bill_again(rule, view, scope, parts_before)
        was = {line: cents.get(line, 0) for line in due}
        before.update(was)
        after.update(due)
        if due:
            workings.append(Rebilled(period.start, period.end, again, was, due))
            rebilled.append((period.start, period.end, corrections(program, was, due)))
    held = not reasons and not any(lines for _, _, lines in rebilled)
    deadline = None if held else rule.deadline
    return Settlement(
        decision=program.header.number,
        id=last.value(ID) if ID in last.inputs else None,
        name=rule.name,
        label=rule.label or Text(rule.name),
        cite=rule.cite,
        start=months[0][0].start,
        end=months[-1][0].end,
        held=held,
        reasons=reasons,
        figures=_figures(rule, last),
        lines=corrections(program, before, after),
        months=tuple(rebilled),
        total=from_cents(after.total() - before.total()),
        fingerprint=program.fingerprint,
        deadline=last.evaluate(deadline.day) if deadline else None,
        deadline_cite=deadline.cite if deadline else None,
        in_words=partial(settlement_in_words, rule, last, workings),
        notes=tuple(dict.fromkeys(note for period, _ in parts for note in period.notes)),
    )


def _calendar_months(periods: list[Part]) -> list[Scope]:
    """A month billed in parts is still one month: the parts' figures, and the last one's contract."""
    months = []
    for _, group in groupby(periods, lambda each: month_number(each[0].start)):
        parts = [scope for _, scope in group]
        program, inputs = parts[0].program, {**parts[-1].inputs, START: parts[0].inputs[START]}
        for name in {name for name in inputs if program.is_of_a_period(name)} - {START, END}:
            if all(name in part.inputs for part in parts):
                figures = [part.value(name) for part in parts]
                inputs[name] = sum(figures[1:], figures[0]) if program.inputs[name].summed else max(figures)
            else:
                del inputs[name]
        months.append(Scope(program, inputs, parts[0].readings))
    return months


def _figures(rule: st.Settlement, scope: Scope) -> tuple[Figure, ...]:
    """The labelled values over all the months that the rule rests on."""
    program = scope.program
    figures = []
    for name in program.closure(rule.expressions()):
        if program.varies.get(name) != frozenset([ex.MONTHS]):
            continue
        value = program.values[name]
        if value.label:
            figures.append(Figure(name, value.label, scope.value(name), value.type))
    return tuple(figures)
