"""`interpreter.settlement` and `carry` over a short list of months with unknown figures."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from sadzba.dsl.core import calendar
from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import statements as st
from sadzba.dsl.core.program import EFFECTIVE, END, START, Program
from sadzba.interpreter.context import MONTHS
from sadzba.interpreter.prover import bills, dates, histories
from sadzba.interpreter.prover import operators as op
from sadzba.interpreter.prover import terms as t
from sadzba.interpreter.prover.dates import Day
from sadzba.interpreter.prover.evaluation import OpenScope
from sadzba.interpreter.prover.flow import Flow, Stop
from sadzba.interpreter.prover.terms import Formula
from sadzba.interpreter.prover.world import Sketch, Slot, Slots, World, overlaid

Span = tuple[Day, Day]


def two_bills(program: Program) -> World:
    """Every pair of periods of which the second follows at once, and so gets what is carried."""
    world = World(program)
    for month in _months(world, _any_spans(world, 2, world.main), None):
        bills.price(month, world.main)
    return world


def settled_in_entries(program: Program, rule: st.Settlement, entries: int) -> World:
    """Every settlement whose `months` has so many entries, on any days."""
    world = World(program)
    _settle(world, rule, _any_spans(world, entries, world.main))
    return world


def settled_month_by_month(program: Program, rule: st.Settlement, period: tuple[int, int]) -> World:
    """The first such period that the decision has whole, under one contract, with an entry for each month."""
    world = World(program)
    opening = program.header.valid_from
    first = calendar.month_number(opening) + (opening.day > 1)
    first += (period[0] - 1 - first) % 12
    days = [Day(first + at, 1) for at in range(_length(period))]
    _settle(world, rule, [(day, dates.end_of_month(day)) for day in days], one_contract=True)
    return world


def carried(scope: OpenScope, flow: Flow) -> dict[str, Slot]:
    values: dict[str, Slot] = {}
    for carry in scope.program.carries:
        attempt = flow.aside()
        value = scope.evaluate(carry.value, attempt)
        flow.join(attempt, Stop.MISSING, Stop.NO_FIGURE)
        values[carry.input.name] = overlaid(values.get(carry.input.name), Slot(attempt.ok, value))
    return values


def fails(scope: OpenScope, rule: st.Settlement, flow: Flow) -> Formula:
    """Whether the months are billed again."""
    failed = []
    for condition in rule.conditions:
        assert condition.amount is not None
        failed.append(t.negated(scope.formula(condition.amount, flow)))
        with flow.only_if(failed[-1]):
            scope.render(condition.message, flow)
    return t.any_of(not failed, *failed)


def rebill(scope: OpenScope, rule: st.Settlement, flow: Flow) -> None:
    values = {name.name: Slot(True, scope.formula(value, flow)) for name, value in rule.rebill.assignments}
    again = type(scope)(scope.world, scope.world.updated(scope.inputs, values))
    lacking = [bills.bill_line(again, scope.program.charges[line.name], flow) for line in rule.lines]
    for further in rule.further_lines:
        holds = scope.formula(further.condition, flow)
        with flow.only_if(holds):
            for line in further.lines:
                lacking.append(
                    t.all_of(holds, bills.bill_line(again, scope.program.charges[line.name], flow))
                )
    flow.stop(Stop.REFUSED, t.any_of(*lacking))


def report(scope: OpenScope, rule: st.Settlement, flow: Flow) -> None:
    """The deadline, and the labelled values over the months, which a settlement shows."""
    program = scope.program
    if rule.deadline:
        scope.evaluate(rule.deadline.day, flow)
    for name in program.closure(rule.expressions()):
        if program.varies.get(name) == frozenset([ex.MONTHS]) and program.values[name].label:
            scope.value(name, flow)


def _length(period: tuple[int, int]) -> int:
    return (period[1] - period[0]) % 12 + 1


def _any_spans(world: World, count: int, flow: Flow) -> list[Span]:
    spans = [(world.day(), world.day()) for _ in range(count)]
    for at, (start, end) in enumerate(spans):
        flow.expect(op.compare("<=", start, end))
        flow.expect(at == 0 or op.compare("=", start, dates.add_days(spans[at - 1][1], 1)))
    return spans


def _months(
    world: World, spans: Sequence[Span], rule: str | None, one_contract: bool = False
) -> Iterator[OpenScope]:
    """The site gives the first entry's contract, and each later entry may change it."""
    program, flow = world.program, world.main
    carried_to = {each.input.name for each in program.carries}
    figures = [
        name
        for name, each in program.inputs.items()
        if program.is_of_a_period(name) or each.once or name in (EFFECTIVE, *carried_to)
    ]
    site = world.slots(name for name in program.inputs if name not in figures)
    openings = [each.opening.name for each in program.settlements if each.opening]
    changing = [] if one_contract else [name for name in site if name not in openings]
    entries: list[Slots] = [
        world.slots([*figures, *(changing if at else ())]) | {START: Slot(True, start), END: Slot(True, end)}
        for at, (start, end) in enumerate(spans)
    ]
    world.sketch = Sketch("settle" if rule else "bill", site, {MONTHS: entries}, rule=rule)

    opening = OpenScope(world, site | {EFFECTIVE: Slot(True, spans[0][0])})
    for comes, day in histories.days_ahead(opening, ((True, each) for each in program.events), flow):
        flow.expect(t.implies(comes, op.compare(">", day, spans[-1][1])))
    month = None
    for entry in entries:
        values: Slots = carried(month, flow) if month else {}
        own = world.updated(site, entry)
        month = OpenScope(world, {name: overlaid(values.get(name), slot) for name, slot in own.items()})
        world.lawful.append(bills.keeps(month, program.requirements, complete=True))
        yield month


def _settle(world: World, rule: st.Settlement, spans: Sequence[Span], one_contract: bool = False) -> None:
    flow = world.main
    months = list(_months(world, spans, rule.name, one_contract))
    # Entries that start in one month would count as one.
    for (first, _), (second, _) in pairwise(spans):
        flow.expect(t.compare("<", first.month, second.month))
    for month in months:
        month.months = months
        bills.price(month, flow)
    covered = [month.passes(rule.guards, flow) for month in months]
    flow.expect(t.all_of(t.any_of(*covered), _is_whole(rule, spans, months[0].inputs)))

    # The last month covered speaks for all.
    last = [t.all_of(each, t.negated(t.any_of(*covered[at:]))) for at, each in enumerate(covered, 1)]
    failed = []
    for is_last, month in zip(last, months, strict=True):
        with flow.only_if(is_last):
            failed.append(t.all_of(is_last, fails(month, rule, flow)))
    for is_covered, month in zip(covered, months, strict=True):
        with flow.only_if(t.all_of(t.any_of(*failed), is_covered)):
            rebill(month, rule, flow)
    for is_last, month in zip(last, months, strict=True):
        with flow.only_if(is_last):
            report(month, rule, flow)


def _is_whole(rule: st.Settlement, spans: Sequence[Span], site: Slots) -> Formula:
    """The entries are exactly one of the rule's periods, from a new site's first day."""
    start, end = spans[0][0], spans[-1][1]
    fits = []
    for period in rule.periods:
        due = regular = Day(t.minus(end.month, _length(period) - 1), 1)
        in_time: Formula = True
        if rule.opening and (opened := site.get(rule.opening.name)):
            earliest = dates.add_months(regular, -_length(period) * rule.joins_next)
            due = op.either(
                t.all_of(opened.given, op.compare(">", opened.value, earliest)), opened.value, due
            )
            in_time = not rule.joins_next or t.implies(opened.given, op.compare("<=", opened.value, regular))
        fits.append(t.all_of(t.equal(dates.month_of(end), period[1]), in_time, op.compare("=", start, due)))
    return t.all_of(op.compare("=", end, dates.end_of_month(end)), t.any_of(*fits))
