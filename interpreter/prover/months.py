"""`interpreter.settlement` and `carry` over a short list of months with unknown figures."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from sadzba.dsl.core import calendar
from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import statements as st
from sadzba.dsl.core.program import EFFECTIVE, END, START, Program
from sadzba.interpreter.context import MONTHS
from sadzba.interpreter.prover import aggregates, bills, dates, histories
from sadzba.interpreter.prover import operators as op
from sadzba.interpreter.prover import terms as t
from sadzba.interpreter.prover.dates import Day
from sadzba.interpreter.prover.evaluation import SymbolicScope
from sadzba.interpreter.prover.paths import Paths, Stop
from sadzba.interpreter.prover.search_space import (
    ContextShape,
    SearchSpace,
    SymbolicInput,
    SymbolicInputs,
    overlaid,
)
from sadzba.interpreter.prover.terms import Formula

Span = tuple[Day, Day]


def two_bills(program: Program) -> SearchSpace:
    """Every pair of periods of which the second follows at once, and so gets what is carried."""
    space = SearchSpace(program)
    for month in _months(space, _any_spans(space, 2, space.main), None):
        bills.price(month, space.main)
    return space


def settled_in_entries(program: Program, rule: st.Settlement, entries: int) -> SearchSpace:
    """Every settlement whose `months` has so many entries, on any days."""
    space = SearchSpace(program)
    _settle(space, rule, _any_spans(space, entries, space.main))
    return space


def settled_month_by_month(program: Program, rule: st.Settlement, period: tuple[int, int]) -> SearchSpace:
    """The first such period that the decision has whole, under one contract, with an entry for each month."""
    space = SearchSpace(program)
    opening = program.header.valid_from
    first = calendar.month_number(opening)
    if opening.day > 1:
        first += 1
    # On to the month of the year in which the period starts.
    first += (period[0] - 1 - first) % 12
    days = [Day(first + at, 1) for at in range(_length(period))]
    _settle(space, rule, [(day, dates.end_of_month(day)) for day in days], one_contract=True)
    return space


def carried(scope: SymbolicScope, paths: Paths) -> dict[str, SymbolicInput]:
    """What the next month gets. A value that lacks an input is not carried."""
    values: dict[str, SymbolicInput] = {}
    # What a look back gives is left as free as an input that is given.
    for carry in (each for each in scope.program.carries if not each.look_back):
        attempt = paths.attempt()
        value = scope.evaluate(carry.value, attempt)
        paths.join(attempt, Stop.MISSING, Stop.NO_FIGURE)
        values[carry.input.name] = overlaid(values.get(carry.input.name), SymbolicInput(attempt.ok, value))
    return values


def fails(scope: SymbolicScope, rule: st.Settlement, paths: Paths) -> Formula:
    """Whether the months are billed again."""
    failed = []
    for condition in rule.conditions:
        assert condition.amount is not None
        failed.append(t.negated(scope.formula(condition.amount, paths)))
        with paths.only_if(failed[-1]):
            scope.render(condition.message, paths)
    return t.any_of(not failed, *failed)


def rebill(scope: SymbolicScope, rule: st.Settlement, paths: Paths) -> None:
    """Prices the rule's lines with its inputs changed. Here a line that lacks what it `needs` is refused."""
    values = {
        name.name: SymbolicInput(True, scope.formula(value, paths)) for name, value in rule.rebill.assignments
    }
    again = type(scope)(scope.space, scope.space.updated(scope.inputs, values))
    lacking = [bills.bill_line(again, scope.program.charges[line.name], paths) for line in rule.lines]
    for further in rule.further_lines:
        holds = scope.formula(further.condition, paths)
        with paths.only_if(holds):
            for line in further.lines:
                lacking.append(
                    t.all_of(holds, bills.bill_line(again, scope.program.charges[line.name], paths))
                )
    paths.stop_if(Stop.REFUSED, t.any_of(*lacking))


def report(scope: SymbolicScope, rule: st.Settlement, paths: Paths) -> None:
    """The deadline, and the labelled values over the months, which a settlement shows."""
    program = scope.program
    if rule.deadline:
        scope.evaluate(rule.deadline.day, paths)
    for name in program.closure(rule.expressions()):
        if program.varies.get(name) == frozenset([ex.MONTHS]) and program.values[name].label:
            scope.value(name, paths)


def _length(period: tuple[int, int]) -> int:
    return (period[1] - period[0]) % 12 + 1


def _any_spans(space: SearchSpace, count: int, paths: Paths) -> list[Span]:
    spans = [(space.day(), space.day()) for _ in range(count)]
    for at, (start, end) in enumerate(spans):
        paths.assume(op.compare("<=", start, end))
        if at > 0:
            _, day_before = spans[at - 1]
            paths.assume(op.compare("=", start, dates.add_days(day_before, 1)))
    return spans


def _months(
    space: SearchSpace, spans: Sequence[Span], rule: str | None, one_contract: bool = False
) -> Iterator[SymbolicScope]:
    """The site gives the first entry's contract, and each later entry may change it."""
    program, paths = space.program, space.main
    carried_to = {each.input.name for each in program.carries}
    figures = [
        name
        for name, each in program.inputs.items()
        if program.is_of_a_period(name) or each.once or name in (EFFECTIVE, *carried_to)
    ]
    site = space.unknown_inputs(name for name in program.inputs if name not in figures)
    openings = [each.opening.name for each in program.settlements if each.opening]
    changing = [] if one_contract else [name for name in site if name not in openings]
    entries: list[SymbolicInputs] = []
    for start, end in spans:
        names = [*figures, *changing] if entries else figures
        period = {START: SymbolicInput(True, start), END: SymbolicInput(True, end)}
        entries.append(space.unknown_inputs(names) | period)
    space.shape = ContextShape("settle" if rule else "bill", site, {MONTHS: entries}, rule=rule)

    # No event may fall among the months.
    opening = SymbolicScope(space, site | {EFFECTIVE: SymbolicInput(True, spans[0][0])})
    for comes, day in histories.days_ahead(opening, ((True, each) for each in program.events), paths):
        paths.assume(t.implies(comes, op.compare(">", day, spans[-1][1])))
    month = None
    for entry in entries:
        values: SymbolicInputs = carried(month, paths) if month else {}
        own = space.updated(site, entry)
        month = SymbolicScope(
            space, {name: overlaid(values.get(name), input_) for name, input_ in own.items()}
        )
        space.requirements_kept.append(bills.keeps(month, program.requirements, complete=True))
        yield month


def _settle(
    space: SearchSpace, rule: st.Settlement, spans: Sequence[Span], one_contract: bool = False
) -> None:
    paths = space.main
    months = list(_months(space, spans, rule.name, one_contract))
    # Entries that start in one month would count as one.
    for (first, _), (second, _) in pairwise(spans):
        paths.assume(t.compare("<", first.month, second.month))
    for month in months:
        month.months = months
        bills.price(month, paths)
    covered = [month.passes(rule.guards, paths) for month in months]
    paths.assume(t.all_of(t.any_of(*covered), _is_whole(rule, spans, months[0].inputs)))

    # The last month covered speaks for all.
    last = aggregates.only_the_last(covered)
    failed = []
    for is_last, month in zip(last, months, strict=True):
        with paths.only_if(is_last):
            failed.append(t.all_of(is_last, fails(month, rule, paths)))
    for is_covered, month in zip(covered, months, strict=True):
        with paths.only_if(t.all_of(t.any_of(*failed), is_covered)):
            rebill(month, rule, paths)
    for is_last, month in zip(last, months, strict=True):
        with paths.only_if(is_last):
            report(month, rule, paths)


def _is_whole(rule: st.Settlement, spans: Sequence[Span], site: SymbolicInputs) -> Formula:
    """The entries are exactly one of the rule's periods, from a new site's first day."""
    start, end = spans[0][0], spans[-1][1]
    fits = []
    for period in rule.periods:
        due = regular = Day(t.minus(end.month, _length(period) - 1), 1)
        in_time: Formula = True
        if rule.opening and (opened := site.get(rule.opening.name)):
            # A part period that joins the next one lets the months start up to one period early.
            earliest = dates.add_months(regular, -_length(period) if rule.joins_next else 0)
            due = op.either(
                t.all_of(opened.given, op.compare(">", opened.value, earliest)), opened.value, due
            )
            if rule.joins_next:
                in_time = t.implies(opened.given, op.compare("<=", opened.value, regular))
        fits.append(t.all_of(t.equal(dates.month_of(end), period[1]), in_time, op.compare("=", start, due)))
    return t.all_of(op.compare("=", end, dates.end_of_month(end)), t.any_of(*fits))
