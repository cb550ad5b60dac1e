"""The periods that a context asks to bill, each with the contract as it stood then."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from datetime import date
from fractions import Fraction
from typing import Any

import attrs

from sadzba.dsl.core.calendar import ONE_DAY, end_of_month
from sadzba.dsl.core.program import EFFECTIVE, END, ID, START, Program
from sadzba.dsl.core.types import Value
from sadzba.dsl.errors import ContextError, SadzbaError, joined, quoted, tr
from sadzba.dsl.units import tidy
from sadzba.interpreter.bill import Bill, make_bill
from sadzba.interpreter.billing import Remark, check_period
from sadzba.interpreter.carrying import EARLIER_MONTHS, carried_inputs
from sadzba.interpreter.context import (
    HISTORY,
    MONTH,
    MONTHS,
    ambiguous_numbers,
    entries_of,
    fold_keys,
    fold_name,
    read_inputs,
)
from sadzba.interpreter.history import Entry, Figures, State, Timeline, read_history, updated
from sadzba.interpreter.scope import Inputs, Scope, Unknown
from sadzba.readers.thousands import AMBIGUOUS_NUMBER

_MONTH_FORMS = (
    re.compile(r"(?P<year>[0-9]{4})[-/](?P<month>[0-9]{1,2})(?:-0?1)?"),
    re.compile(r"(?P<month>[0-9]{1,2}) ?[./-] ?(?P<year>[0-9]{4})"),
)


@attrs.frozen
class Period:
    """`place` names the entry of `months` that it comes from, if there is a list."""

    place: str | None
    start: date
    end: date
    inputs: Inputs
    notes: tuple[Remark, ...] = ()
    # The context's `earlier_months`, which are looked back on and not billed.
    earlier: tuple["Period", ...] = ()

    @contextmanager
    def placing_errors(self) -> Iterator[None]:
        """Puts the period's place before any refusal."""
        try:
            yield
        except SadzbaError as error:
            raise (error.within(self.place) if self.place else error) from None


Part = tuple[Period, Scope]


def bill_context(program: Program, context: Any, readings: Mapping[str, str]) -> list[Bill]:
    bills = []
    for period, scope in scopes(program, read_periods(program, context, readings), readings):
        with period.placing_errors():
            bills.append(make_bill(scope, period.notes))
    return bills


def read_periods(program: Program, context: Any, readings: Mapping[str, str]) -> list[Period]:
    """A period is cut wherever the contract changes within it."""
    raw = fold_keys(context)
    listed = None if EARLIER_MONTHS in program.inputs else raw.pop(EARLIER_MONTHS, None)
    periods = _billed_periods(program, raw, readings)
    if not listed:
        return periods
    earlier = _earlier_periods(program, listed, periods[0])
    return [attrs.evolve(period, earlier=earlier) for period in periods]


def _earlier_periods(program: Program, listed: Any, first: Period) -> tuple[Period, ...]:
    """Each has the contract of the first period billed, as far as it does not give its own."""
    try:
        periods = _read_months(program, listed)
    except ContextError as error:
        raise error.within(f"`{EARLIER_MONTHS}`") from None
    if periods[-1].end >= first.start:
        message = tr(
            "`earlier_months` runs to {end}, but the bills start on {start}; list only earlier months",
            end=periods[-1].end,
            start=first.start,
        )
        raise ContextError(message, EARLIER_MONTHS, code="invalid_period")
    carried = {each.input.name for each in program.carries}
    contract = {
        x: value for x, value in first.inputs.items() if not program.is_of_a_period(x) and x not in carried
    }
    return tuple(
        attrs.evolve(each, place=EARLIER_MONTHS, inputs={**contract, **each.inputs}) for each in periods
    )


def _billed_periods(program: Program, raw: dict[str, Any], readings: Mapping[str, str]) -> list[Period]:
    doubts = ambiguous_numbers(program, raw)
    history, months = raw.pop(HISTORY, None), raw.pop(MONTHS, None)
    site: dict[str, Value | Unknown] = dict(read_inputs(program, raw))
    own = {name: site.pop(name) for name in list(site) if program.is_of_a_period(name)}
    if months is not None and own:
        name = next(iter(own))
        raise ContextError(
            tr("`{name}` stands beside `months`; give it in each month's entry", name=name), name
        )
    periods = [_period(program, None, own)] if months is None else _read_months(program, months)
    for at, period in enumerate(periods) if doubts else ():
        notes = tuple(Remark(AMBIGUOUS_NUMBER, text) for month, text in doubts if month in (None, at))
        periods[at] = attrs.evolve(period, notes=notes)
    if history is None and months is None:
        return [attrs.evolve(periods[0], inputs={**site, **own})]
    if history is None:
        entries = [Entry(tr("the context"), periods[0].start, {})]
    else:
        entries = read_history(program, history)
    if periods[0].start < entries[0].day:
        message = tr(
            "history entry 1 starts on {day}, after the first day billed, {start}; "
            "add the entry that held then",
            day=entries[0].day,
            start=periods[0].start,
        )
        raise ContextError(message, HISTORY, code="invalid_history")
    # What the site says of "the month before" is true of the first month only.
    opening = {name: site.pop(name) for name in {each.input.name for each in program.carries} & site.keys()}
    periods[0] = attrs.evolve(periods[0], inputs={**opening, **periods[0].inputs})
    # Events need the contract's inputs even where only the months give them; each month keeps its own.
    for name in set.intersection(*(set(each.inputs) for each in periods)) - opening.keys():
        if not program.is_of_a_period(name) and name not in entries[0].values:
            site.setdefault(name, periods[0].inputs[name])
    states = Timeline(program, readings, _by_end(periods)).states(site, entries, periods[-1].end)
    return [part for period in periods for part in _under_contract(program, period, states)]


def figures_of(program: Program, months: Any) -> Figures:
    """The meter's figures in a context's `months`, if it has any."""
    return _by_end([] if months is None else _read_months(program, months))


def _by_end(periods: list[Period]) -> Figures:
    return {period.end: period.inputs for period in periods}


def dates_only(context: Any) -> dict[str, Any]:
    """What every version reads alike, and by which one is chosen: the site's id and the days billed."""

    def dates_of(entry: Any) -> Any:
        if not isinstance(entry, Mapping):
            return entry
        return {name: raw for name, raw in entry.items() if fold_name(name) in (ID, START, END, MONTH)}

    raw = fold_keys(context)
    if raw.get(MONTHS) is None:
        return dict(dates_of(raw))
    return {ID: raw.get(ID), MONTHS: [dates_of(each) for each in entries_of(raw[MONTHS], MONTHS)]}


def read_dates(program: Program, context: Any) -> list[Period]:
    raw = dates_only(context)
    if MONTHS in raw:
        return _read_months(program, raw[MONTHS])
    return [_period(program, None, read_inputs(program, raw))]


def day_of(program: Program, entry: Any, name: str) -> date | None:
    """An entry's date, if it has a good one. Whoever reads all of the entry says what is wrong with it."""
    with suppress(ContextError):
        day = read_inputs(program, {name: fold_keys(entry).get(name)}).get(name)
        return day if isinstance(day, date) else None
    return None


def scopes(program: Program, periods: list[Period], readings: Mapping[str, str]) -> Iterator[Part]:
    """Each period's scope, with what it carries over from those before it."""
    past = Past()
    for period in periods:
        yield period, past.next_scope(program, period, readings)


class Past:
    """The periods of one context, as far as they have been gone through."""

    def __init__(self) -> None:
        self._scopes: list[Scope] = []
        self._last: Period | None = None

    def next_scope(self, program: Program, period: Period, readings: Mapping[str, str]) -> Scope:
        if self._last is None:
            for earlier in period.earlier:
                self.next_scope(program, earlier, readings)
        given = {x: value for x, value in period.inputs.items() if not self._is_used_up(program, period, x)}
        scope = Scope(program, {**carried_inputs(program, given, self._scopes), **given}, readings)
        self._scopes.append(scope)
        self._last = period
        return scope

    def _is_used_up(self, program: Program, period: Period, name: str) -> bool:
        """A figure "so far" that was given for a period is true of its first part only."""
        last = self._last
        if last is None or last.end + ONE_DAY != period.start or last.inputs.get(name) != period.inputs[name]:
            return False
        is_so_far = any(
            x.input.name == name and x.look_back and not x.look_back.count for x in program.carries
        )
        return is_so_far and (last.place == period.place or period.start.day != 1)


def _period(program: Program, place: str | None, inputs: Inputs) -> Period:
    scope = Scope(program, inputs, {})
    check_period(scope, any_date=True)
    return Period(place, scope.value(START), scope.value(END), inputs)


def _read_months(program: Program, raw: Any) -> list[Period]:
    periods: list[Period] = []
    for number, each in enumerate(entries_of(raw, MONTHS), 1):
        try:
            fields = fold_keys(each, tr("an entry"))
            dates = month_dates(fields.pop(MONTH)) if MONTH in fields else {}
            inputs = read_inputs(program, fields)
            if dates and inputs.keys() & dates:
                raise ContextError(
                    tr("give either `month`, or `start` and `end`"), MONTH, code="invalid_period"
                )
            period = _period(program, None, inputs | dates)
        except ContextError as error:
            raise error.within(tr("months entry {number}", number=number)) from None
        place = tr("months entry {number} ({month})", number=number, month=f"{period.start:%Y-%m}")
        if periods and period.start <= periods[-1].end:
            last = periods[-1]
            if period.end >= last.start:
                cause = tr("{entry} overlaps {other}", entry=place, other=last.place)
            else:
                cause = tr("{entry} is out of order: it comes before {other}", entry=place, other=last.place)
            message = joined("; ", [cause, tr("list each month once, oldest first")])
            raise ContextError(message, MONTHS, code="invalid_period")
        periods.append(attrs.evolve(period, place=place))
    return periods


def month_dates(raw: Any) -> dict[str, Value]:
    text = tidy(str(raw)) if isinstance(raw, str | date) else ""
    match = next(filter(None, (form.fullmatch(text) for form in _MONTH_FORMS)), None)
    if not (match and 1 <= int(match["month"]) <= 12 and int(match["year"])):
        raise ContextError(
            tr('`month`: {text} is not a month; write it as "2023-01"', text=quoted(text)), MONTH
        )
    first = date(int(match["year"]), int(match["month"]), 1)
    return {START: first, END: end_of_month(first)}


def _under_contract(program: Program, period: Period, states: list[State]) -> list[Period]:
    contracts: dict[date, Inputs] = {}
    notes: dict[date, tuple[Remark, ...]] = {}
    for state in states:
        if state.day <= period.end:
            day = max(state.day, period.start)
            once = {EFFECTIVE, *(name for name, each in program.inputs.items() if each.once)}
            contracts[day] = {name: value for name, value in state.scope.inputs.items() if name not in once}
            # An entry for the day of an event has the last word.
            notes[day] = state.effects if state.day >= period.start else ()
    days = list(contracts)
    days = [day for at, day in enumerate(days) if at == 0 or contracts[day] != contracts[days[at - 1]]]
    with period.placing_errors():
        parts = split(program, period, days[1:])
    return [
        attrs.evolve(
            part,
            inputs=updated(program, contracts[part.start], part.inputs),
            notes=notes[part.start] + part.notes,
        )
        for part in parts
    ]


def split(program: Program, period: Period, days: list[date], share_peaks: bool = False) -> list[Period]:
    """Starts a new part on each of the days. What is summed is shared out by days.

    With `share_peaks`, each part has the whole's peak, and the caller sees that it is penalised once.
    """
    if not days:
        return [period]
    for name in () if share_peaks else period.inputs:
        if name in program.meters and not program.inputs[name].summed:
            message = tr(
                "the contract changes on {day}, within the period, and `{name}` cannot be divided; "
                "give each part as an entry of `months`, with its own `start`, `end` and figures",
                day=days[0],
                name=name,
            )
            raise ContextError(message, name, code="invalid_period")
    # A reading counts from the start of the whole period, so it says nothing of a part.
    kept = {
        x: value
        for x, value in period.inputs.items()
        if not (x in program.meters and program.meters[x].before)
    }
    summed = {
        x: value for x, value in kept.items() if program.inputs[x].summed and isinstance(value, Fraction)
    }
    whole = (period.end - period.start).days + 1
    parts = []
    for start, end in zip([period.start, *days], [*(day - ONE_DAY for day in days), period.end], strict=True):
        length = (end - start).days + 1
        shares: dict[str, Value | Unknown] = {name: value * length / whole for name, value in summed.items()}
        notes = period.notes
        if summed:
            text = tr(
                "The period is split on {days}; {names} divided by days, {length} of {whole}",
                days=joined(", ", days),
                names=", ".join(summed),
                length=length,
                whole=whole,
            )
            notes += (Remark("divided_by_days", text),)
        parts.append(
            attrs.evolve(
                period, start=start, end=end, inputs={**kept, **shares, START: start, END: end}, notes=notes
            )
        )
    return parts
