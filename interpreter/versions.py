"""Bills a context under several versions, each for its own days."""

from collections.abc import Collection, Mapping, Sequence
from datetime import date
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple

import attrs

from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core.calendar import ONE_DAY
from sadzba.dsl.core.hidden_names import OWN_SUBTOTAL, is_subtotal
from sadzba.dsl.core.program import END, START, Program, line_value
from sadzba.dsl.errors import tr
from sadzba.dsl.units import EURO
from sadzba.interpreter.bill import Bill, make_bill
from sadzba.interpreter.billing import Remark, price
from sadzba.interpreter.carrying import EARLIER_MONTHS
from sadzba.interpreter.context import HISTORY, MONTHS, REQUEST, choose_readings, fold_keys, fold_name
from sadzba.interpreter.periods import Part, Past, Period, day_of, read_periods, split
from sadzba.interpreter.scope import Scope
from sadzba.interpreter.subtotals import lines_on_subtotal, with_amounts
from sadzba.interpreter.validity import Span


@attrs.frozen
class Version:
    """A version's days, with the context and the readings as it knows them."""

    span: Span
    context: Mapping[str, Any]
    readings: Mapping[str, str]

    def until_its_end(self, context: Mapping[str, Any]) -> Mapping[str, Any]:
        """Without the later entries of the history: what a site changes to then may be unknown here."""
        if not isinstance(history := context.get(HISTORY), list):
            return context
        days = (day_of(self.span.program, entry, START) or date.min for entry in history[1:])
        known = [entry for entry, day in zip(history[1:], days, strict=True) if day <= self.span.last]
        return {**context, HISTORY: history[:1] + known}

    def periods(self, context: Mapping[str, Any]) -> list[Period]:
        """All the context's periods, cut where this version starts and ends."""
        span, program = self.span, self.span.program
        parts = []
        for period in read_periods(program, self.until_its_end(context), self.readings):
            days = []
            if period.start < span.first <= period.end:
                days.append(span.first)
            if period.start <= span.last < period.end:
                days.append(span.last + ONE_DAY)
            parts += split(program, period, days, share_peaks=True)
        return parts


def version_for(span: Span, others: Sequence[Program], context: Any, readings: Any) -> Version:
    return Version(
        span, context_for(span.program, others, context), readings_for(span.program, others, readings)
    )


def context_for(program: Program, others: Sequence[Program], context: Any) -> dict[str, Any]:
    """The context without the inputs that only other versions know."""
    foreign = _only_in([each.inputs for each in others], program.inputs)

    def without(raw: Any) -> Any:
        if isinstance(raw, Mapping):
            return {name: value for name, value in raw.items() if fold_name(name) not in foreign}
        return raw

    own: dict[str, Any] = without(fold_keys(context))
    for name in own.keys() & {HISTORY, MONTHS, EARLIER_MONTHS, REQUEST}:
        if isinstance(own[name], list | tuple):
            own[name] = [without(entry) for entry in own[name]]
        else:
            own[name] = without(own[name])
    return own


def readings_for(program: Program, others: Sequence[Program], chosen: Any) -> dict[str, str]:
    foreign = _only_in([each.readings for each in others], program.readings)
    given = fold_keys({} if chosen is None else chosen, "`readings`")
    return choose_readings(program, {name: word for name, word in given.items() if name not in foreign})


def _only_in(others: Sequence[Collection[str]], own: Collection[str]) -> set[str]:
    return {name.casefold() for each in others for name in each} - {name.casefold() for name in own}


def bill_across(versions: Sequence[Version]) -> list[Bill]:
    """The versions cover each day of the context once."""
    return [bill for group in _groups(versions) for bill in _bills_of(group)]


def parts_across(versions: Sequence[Version]) -> tuple[list[Part], list[Part]]:
    """Each day once, under its own version; and the same days as they are billed."""
    groups = _groups(versions)
    return [part for group in groups for part in group], [x for group in groups for x in _as_billed(group)]


def _groups(versions: Sequence[Version]) -> list[list[Part]]:
    groups: list[list[Part]] = []
    last: Part | None = None
    past = Past()
    for version in versions:
        span = version.span
        for period in version.periods(version.context):
            if not span.touches(period.start, period.end):
                continue
            part = period, past.next_scope(span.program, period, version.readings)
            if last and _is_rest_of(last, part):
                groups[-1].append(part)
            else:
                groups.append([part])
            last = part
    return groups


def _is_rest_of(before: Part, part: Part) -> bool:
    """Whether only a change of version parts the two, within a month or within one period of the context."""
    (earlier, old), (period, new) = before, part
    if old.program is new.program or period.start - earlier.end != ONE_DAY:
        return False
    contract = [
        x for x in old.program.inputs if x in new.program.inputs and not new.program.is_of_a_period(x)
    ]
    same_contract = all(earlier.inputs.get(name) == period.inputs.get(name) for name in contract)
    return same_contract and (period.start.day != 1 or period.place == earlier.place)


class _Divided(NamedTuple):
    """A program as two: for each part of a period, and for what is due once."""

    prorated: Program
    once: Program
    # The lines of the parts, if a line that is due once rests on their subtotal.
    added_up: set[str] | None


@lru_cache(maxsize=64)
def _divided(program: Program) -> _Divided:
    due_once = _due_once(program)
    prorated = _own_lines(program).keys() - due_once
    once = _without_lines(attrs.evolve(program, notes=()), prorated)
    return _Divided(_without_lines(program, due_once), once, prorated if lines_on_subtotal(once) else None)


def _as_billed(parts: list[Part]) -> list[Part]:
    """Each part pays its own version's charges. What is due once is on a bill of its own, for all parts."""
    if len(parts) == 1:
        return parts
    prorated = [(period, Scope(_divided(x.program).prorated, x.inputs, x.readings)) for period, x in parts]
    period, scope = parts[-1]
    _, program, added_up = _divided(scope.program)
    if added_up is not None:
        program = with_amounts(program, _added_up(prorated, added_up))
    inputs = _joined(parts)
    whole = Period(period.place, inputs[START], period.end, inputs, (_once_note(program, period.start),))
    return [*prorated, (whole, Scope(program, inputs, scope.readings))]


def _added_up(parts: list[Part], lines: Collection[str]) -> dict[str, int]:
    cents = dict.fromkeys(lines, 0)
    for period, scope in parts:
        with period.placing_errors():
            for name, amount in price(scope, any_date=True)[0].items():
                if name in cents:
                    cents[name] += amount
    return cents


def _bills_of(parts: list[Part]) -> list[Bill]:
    bills = []
    for period, scope in _as_billed(parts):
        with period.placing_errors():
            bills.append(make_bill(scope, period.notes, any_date=True))
    if len(parts) == 1 or bills[-1].lines:
        return bills
    *earlier, last, once = bills
    return [*earlier, attrs.evolve(last, notes=last.notes + once.notes[1:])]


def _due_once(program: Program) -> set[str]:
    """Penalties, lines on the decision's own `subtotal`, and those that follow neither days nor energy."""
    divisible = {START, END, *(name for name, each in program.inputs.items() if each.summed)}
    return {
        name
        for name, used in _own_lines(program).items()
        if program.charges[name].kind == "penalty" or not used & divisible
    }.union(lines_on_subtotal(program))


def _own_lines(program: Program) -> dict[str, set[str]]:
    """The names that each line uses, but for a line such as a tax, which follows the others on any bill."""
    used = {name: set(program.closure(rule.expressions())) for name, rule in program.charges.items()}
    return {name: names for name, names in used.items() if not any(map(_is_of_addons, names))}


def _is_of_addons(name: str) -> bool:
    return is_subtotal(name) and not name.startswith(OWN_SUBTOTAL)


def _without_lines(program: Program, names: set[str]) -> Program:
    values = dict(program.values)
    for name in values.keys() & map(line_value, names):
        zero = ex.Literal(Fraction(0), position=values[name].position, type=EURO)
        values[name] = attrs.evolve(values[name], base=zero, cases=(), guards=())
    charges = {name: rule for name, rule in program.charges.items() if name not in names}
    return attrs.evolve(program, values=values, charges=charges)


def _joined(parts: list[Part]) -> dict[str, Any]:
    """The inputs of the whole: the sum of what is summed, and the highest of each peak."""
    program, inputs = parts[-1][1].program, dict(parts[-1][1].inputs)
    for name in [each for each in inputs if each in program.meters or program.inputs[each].summed]:
        figures: list[Any] = [scope.inputs[name] for _, scope in parts if name in scope.inputs]
        inputs[name] = sum(figures, Fraction(0)) if program.inputs[name].summed else max(figures)
    first = parts[0][1].inputs
    looked_back = {x.input.name for x in program.carries if x.look_back} & first.keys()
    return inputs | {name: first[name] for name in looked_back} | {START: parts[0][0].start}


def _once_note(program: Program, day: date) -> Remark:
    text = tr(
        "The version changes on {day}; penalties are billed once, for the whole period, under {number}",
        day=day,
        number=program.header.number,
    )
    return Remark("billed_once", text)
