"""What is billed again once a year, a half-year or a season is over."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import partial
from itertools import groupby
from typing import Any

import attrs

from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import statements as st
from sadzba.dsl.core.calendar import ONE_DAY, add_months, end_of_month, month_number
from sadzba.dsl.core.hours import Hours
from sadzba.dsl.core.program import END, ID, START, Program
from sadzba.dsl.core.types import Choice, Text, Type, Value
from sadzba.dsl.errors import ContextError, quoted, tr
from sadzba.dsl.messages import alternatives
from sadzba.dsl.writing.formatting import Month, format_value, from_cents, plain_value
from sadzba.interpreter.billing import Remark, charge_cents, check_period, price
from sadzba.interpreter.context import MONTHS, fold_keys
from sadzba.interpreter.explaining.passage import Passage
from sadzba.interpreter.explaining.settlements import Rebilled, settlement_in_words
from sadzba.interpreter.explanation import Explanation
from sadzba.interpreter.history import updated
from sadzba.interpreter.periods import Part, Period, read_periods, scopes
from sadzba.interpreter.refusals import MissingInput
from sadzba.interpreter.scope import Scope
from sadzba.interpreter.subtotals import as_billed_but_for, lines_on_lines, with_corrections


@attrs.frozen
class Correction:
    """One line of one month, or of all of them."""

    name: str
    label: Text
    billed: Decimal
    due: Decimal
    amount: Decimal

    def to_dict(self, lang: str = "en") -> dict[str, str]:
        """The fields as JSON has them, with texts in `en` or `sk`."""
        amounts = {field: str(getattr(self, field)) for field in ("billed", "due", "amount")}
        return {"name": self.name, "label": self.label.in_language(lang), **amounts}


@attrs.frozen
class Figure:
    """A value on which a settlement's conditions rest, such as the year's energy."""

    name: str
    label: Text
    _value: Value
    _type: Type | None

    @property
    def value(self) -> Fraction | bool | str | date:
        """A quantity is exact, and in base units such as kWh. `to_dict` has it in its own unit."""
        return str(self._value) if isinstance(self._value, Hours) else self._value

    def to_dict(self, lang: str = "en") -> dict[str, Any]:
        """The fields as JSON has them, with texts in `en` or `sk`."""
        return {
            "name": self.name,
            "label": self.label.in_language(lang),
            "value": plain_value(self._value, self._type),
            "shown": format_value(self._value, self._type, lang),
        }


@attrs.frozen
class Settlement:
    """`total` is what is due less what was billed; below zero, it is a refund.

    `deadline` is the last day to send the corrective invoice, where one is due and the decision sets a day.
    """

    decision: str
    id: str | None
    name: str
    label: Text
    cite: str | None
    start: date
    end: date
    held: bool
    reasons: tuple[Remark, ...]
    figures: tuple[Figure, ...]
    lines: tuple[Correction, ...]
    months: tuple[tuple[date, date, tuple[Correction, ...]], ...]
    total: Decimal
    fingerprint: str
    deadline: date | None = None
    deadline_cite: str | None = None
    _in_words: Callable[[], Iterable[Passage]] = attrs.field(default=tuple, eq=False, repr=False)

    def explain(self) -> Explanation:
        """In `words`, how the figures that were tested came about, and then each correction."""
        return Explanation(words=tuple(self._in_words()))

    def to_dict(self, lang: str = "en") -> dict[str, Any]:
        """The JSON of `sadzba settle --json`, with texts in `en` or `sk`. Amounts are strings."""
        return {
            "decision": self.decision,
            "id": self.id,
            "name": self.name,
            "label": self.label.in_language(lang),
            "cite": self.cite,
            "start": self.start.isoformat(),
            "end": self.end.isoformat(),
            "held": self.held,
            "deadline": self.deadline and self.deadline.isoformat(),
            "deadline_cite": self.deadline_cite,
            "reasons": [each.to_dict(lang) for each in self.reasons],
            "figures": [each.to_dict(lang) for each in self.figures],
            "currency": "EUR",
            "total": str(self.total),
            "lines": [each.to_dict(lang) for each in self.lines],
            "months": [
                {
                    "start": start.isoformat(),
                    "end": end.isoformat(),
                    "lines": [x.to_dict(lang) for x in lines],
                }
                for start, end, lines in self.months
            ],
            "fingerprint": self.fingerprint,
        }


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

    def judged(scope: Scope) -> Scope:
        own = Scope(program, {x: value for x, value in scope.inputs.items() if x in program.inputs}, readings)
        own.months = every
        return own

    every: list[Scope] = []
    months = [(period, judged(scope)) for period, scope in parts]
    every += _calendar_months(months)
    for scope in every:
        scope.months = every
    billed = []
    for period, scope in as_billed:
        with period.placing_errors():
            billed.append((period, scope, price(scope, any_date=True)[0]))
    rule = _choose_rule(program, [scope for _, scope in months], name)
    last = [scope for _, scope in months if scope.passes(rule.guards)][-1]
    _check_whole(rule, [period for period, _ in months], last)

    reasons = tuple(
        Remark(rule.name, last.render(each.message), each.cite)
        for each in rule.conditions
        if each.amount and each.message and not last.evaluate(each.amount)
    )
    before: Counter[str] = Counter()
    after: Counter[str] = Counter()
    rebilled = []
    workings: list[Rebilled] = []
    for period, scope, cents in billed if reasons or not rule.conditions else ():
        with period.placing_errors():
            if not (view := judged(scope)).passes(rule.guards):
                continue
            parts_before = [each for each in workings if each.start >= period.start]
            again, due = _due(rule, view, scope, parts_before)
        was = {line: cents.get(line, 0) for line in due}
        before.update(was)
        after.update(due)
        if due:
            workings.append(Rebilled(period.start, period.end, again, was, due))
            rebilled.append((period.start, period.end, _corrections(program, was, due)))
    held = not reasons and not any(lines for _, _, lines in rebilled)
    deadline = None if held else rule.deadline
    return Settlement(
        program.header.number,
        last.value(ID) if ID in last.inputs else None,
        rule.name,
        rule.label or Text(rule.name),
        rule.cite,
        months[0][0].start,
        months[-1][0].end,
        held,
        reasons,
        _figures(rule, last),
        _corrections(program, before, after),
        tuple(rebilled),
        from_cents(after.total() - before.total()),
        program.fingerprint,
        last.evaluate(deadline.day) if deadline else None,
        deadline.cite if deadline else None,
        partial(settlement_in_words, rule, last, workings),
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


def _choose_rule(program: Program, months: list[Scope], name: str | None) -> st.Settlement:
    number = program.header.number
    names = ", ".join(each.name for each in program.settlements) or tr("none")
    rules = [each for each in program.settlements if name in (None, each.name)]
    if name and not rules:
        message = tr(
            "{name} is not a settlement of {number}; it has: {names}",
            name=quoted(name),
            number=number,
            names=names,
        )
        raise ContextError(message, code="no_settlement")
    rules = [rule for rule in rules if any(month.passes(rule.guards) for month in months)]
    if not rules:
        message = tr(
            "no settlement of {number} applies to these months (it has: {names}); check the tariff",
            number=number,
            names=names,
        )
        raise ContextError(message, code="no_settlement")
    ending = months[-1].value(END).month
    rules = [rule for rule in rules if any(last == ending for _, last in rule.periods)] or rules[:1]
    if len(rules) > 1:
        names = ", ".join(rule.name for rule in rules)
        message = tr("several settlements apply: {names}; choose one with --rule", names=names)
        raise ContextError(message, code="ambiguous_input")
    return rules[0]


def _check_whole(rule: st.Settlement, periods: list[Period], scope: Scope) -> None:
    """The months are exactly one of the rule's periods, from a new site's first day."""
    spans = alternatives(
        tr("{first} to {last}", first=Month(first), last=Month(last)) for first, last in rule.periods
    )

    def refusal(fault: str) -> ContextError:
        message = tr(
            "{fault}; `{name}` settles {spans}, with every month (§ {cite})",
            fault=fault,
            name=rule.name,
            spans=spans,
            cite=rule.cite,
        )
        return ContextError(message, MONTHS, rule.cite, code="invalid_period")

    latest = periods[-1].end
    ahead, first, last = min(((last - latest.month) % 12, first, last) for first, last in rule.periods)
    length = (last - first) % 12 + 1
    end = end_of_month(add_months(latest, ahead))
    start = add_months(end.replace(day=1), 1 - length)
    if rule.opening and rule.opening.name in scope.inputs:
        opened = scope.evaluate(rule.opening)
        if rule.joins_next and opened > start:
            raise refusal(
                tr(
                    "`{name}` is {day}, so the first settlement follows the next whole period",
                    name=rule.opening.name,
                    day=opened,
                )
            )
        if opened > (add_months(start, -length) if rule.joins_next else start):
            start = opened
    if periods[0].start < start:
        raise refusal(
            tr(
                "{entry} lies before {start}, where the period up to {end} starts",
                entry=periods[0].place,
                start=start,
                end=end,
            )
        )
    expected = start
    for period in periods:
        if period.start > expected:
            raise refusal(
                tr(
                    "{month} is missing: nothing covers {day} before {entry}",
                    month=expected.isoformat()[:7],
                    day=expected,
                    entry=period.place,
                )
            )
        expected = period.end + ONE_DAY
    if expected <= end:
        raise refusal(
            tr(
                "{month} is missing: nothing covers {day} after {entry}",
                month=expected.isoformat()[:7],
                day=expected,
                entry=periods[-1].place,
            )
        )


def _due(
    rule: st.Settlement, judged: Scope, billed: Scope, parts: list[Rebilled]
) -> tuple[Scope, dict[str, int]]:
    """The period on the terms of the settlement, and the cents of each line that it bills again.

    Across a change of version, `parts` are the bills of this same period that are already corrected.
    """
    program = billed.program
    values = {name.name: judged.evaluate(formula) for name, formula in rule.rebill.assignments}
    for name, value in values.items():
        declared = program.inputs.get(name)
        if not declared or (isinstance(declared.type, Choice) and value not in declared.type.words):
            message = tr(
                "`{rule}` bills this month again with a `{name}` that {number}, then in force, "
                "does not have; settle under one version, by its number",
                rule=rule.name,
                name=name,
                number=program.header.number,
            )
            raise ContextError(message, name, rule.cite, code="conflicting_versions")
    named = list(rule.lines)
    for further in rule.further_lines:
        if judged.evaluate(further.condition):
            named += further.lines
    names = [line.name for line in named]
    if following := lines_on_lines(program):
        # A minimum, a cap or a tax follows the lines billed again. The others count as they were billed.
        names += following
        program = as_billed_but_for(names, billed)
        for part in parts:
            program = with_corrections(program, {x: part.due[x] - part.billed[x] for x in part.due})
    again = Scope(program, updated(program, billed.inputs, values), billed.readings)
    lines = (program.charges[name] for name in names if name in program.charges)
    outcomes = {line.name: charge_cents(again, line) for line in lines}
    for outcome in outcomes.values():
        if isinstance(outcome, Remark):
            message = tr("{lacking}; the settlement needs it", lacking=outcome.text)
            raise MissingInput(message, None, outcome.cite)
    return again, {name: cents for name, cents in outcomes.items() if isinstance(cents, int)}


def _corrections(
    program: Program, billed: Mapping[str, int], due: Mapping[str, int]
) -> tuple[Correction, ...]:
    return tuple(
        Correction(
            name,
            program.charges[name].label or Text(name),
            *map(from_cents, (billed[name], due[name], due[name] - billed[name])),
        )
        for name in due
        if due[name] != billed[name]
    )


def _figures(rule: st.Settlement, scope: Scope) -> tuple[Figure, ...]:
    """The labelled values over all the months that the rule rests on."""
    program = scope.program
    names = program.closure(rule.expressions())
    return tuple(
        Figure(name, value.label, scope.value(name), value.type)
        for name in names
        if program.varies.get(name) == frozenset([ex.MONTHS]) and (value := program.values[name]).label
    )
