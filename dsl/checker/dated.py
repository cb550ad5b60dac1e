"""Lowers prices by date and by season to formulas of one hidden value, the day that is priced.

That value is the period's last day where no price changes within the period. Elsewhere it is a refusal, so
an evaluator that knows nothing of parts leaves the bill to the reference, which prices each part on its own
day (`interpreter/parts.py`).
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import date
from itertools import combinations, groupby

import attrs

from sadzba.dsl import limits
from sadzba.dsl.checker.dated_tables import READERS, ended_by_the_next, reads_as_days, with_dated_key
from sadzba.dsl.checker.report import Report
from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import statements as st
from sadzba.dsl.core import written_statements as ws
from sadzba.dsl.core.building import Build
from sadzba.dsl.core.calendar import ONE_DAY
from sadzba.dsl.core.days import (
    MONTHS,
    Dates,
    Days,
    PriceChanges,
    Season,
    as_condition,
    changes_of,
    read_days,
    shared_days,
    stretches,
)
from sadzba.dsl.core.hidden_names import DAY_PRICED, line_of, reading_before
from sadzba.dsl.core.nodes import nodes_of
from sadzba.dsl.core.program import END, START, Program
from sadzba.dsl.core.types import Text
from sadzba.dsl.errors import Mistake, Position, tr

_NOT_ONE_DAY = "one price for the whole period"


def with_dated_prices(
    statements: Sequence[st.Cited], addon_validity: Mapping[str, Dates], report: Report
) -> tuple[list[st.Cited], PriceChanges | None]:
    """`addon_validity` has, for each file of an add-on, the days that its prices must cover."""
    header = next((each for each in statements if isinstance(each, st.Header)), None)
    if header is None:
        return list(statements), None
    validity = Dates(header.valid_from, header.valid_to or Dates().last)
    declared = _declared_keys(statements)
    lowered: list[st.Cited] = []
    all_days: list[Days] = []
    for statement in statements:
        if isinstance(statement, st.Rule):
            own = addon_validity.get(statement.position.file, validity)
            try:
                statement = _with_closed_cases(statement, own)
                for column in _dated_columns(statement, declared, addon_validity):
                    statement, named = with_dated_key(statement, column, own)
                    all_days += named
            except Mistake as mistake:
                report.errors.append(mistake.diagnostic)
                report.excused.add(statement.name)
                continue
        lowered.append(statement)
    nodes = [each for each in nodes_of(tuple(lowered)) if isinstance(each, ex.Expr)]
    use = next((x for x in nodes if isinstance(x, ex.Name) and x.name == DAY_PRICED), None)
    if use is None:
        return lowered, None
    changes = changes_of([*all_days, *filter(None, map(days_tested, nodes))])
    if len(changes.dates) > limits.PRICE_CHANGES:
        message = tr("prices can change on at most {limit} dates", limit=limits.PRICE_CHANGES)
        report.add(use.position, message, tr("join the rows that have the same price"))
    only_if = _dates_under_conditions(nodes, all_days, lowered)
    return [*lowered, _day_priced(changes, only_if, use.position)], changes


def with_price_changes(program: Program, changes: PriceChanges) -> Program:
    """Finds the values that differ from day to day. A line, once added up, no longer does."""
    dated = _dated_names(program)
    inputs, meters = dict(program.inputs), dict(program.meters)
    for declared, meter in _readings(program, dated, changes):
        if declared.name not in inputs and declared.name not in program.values:
            inputs[declared.name], meters[declared.name] = declared, meter
    changes = attrs.evolve(changes, values=frozenset(dated))
    return attrs.evolve(program, inputs=inputs, meters=meters, price_changes=changes)


def _dated_names(program: Program) -> set[str]:
    """The values, and the inputs by way of their defaults, that rest on the day priced."""
    formulas = {name: list(rule.expressions()) for name, rule in program.values.items() if not line_of(name)}
    formulas |= {name: [each.default] for name, each in program.inputs.items() if each.default}
    users: dict[str, list[str]] = {}
    for name, own in formulas.items():
        for used in ex.names_in(*own):
            users.setdefault(used, []).append(name)
    found = [DAY_PRICED]
    for name in found:
        found += users.pop(name, [])
    return set(found)


def _readings(
    program: Program, dated: set[str], changes: PriceChanges
) -> Iterator[tuple[st.Input, st.Meter]]:
    """For a change within a month, meter data also gives the energy before that day."""
    header = program.header
    days = [x for x in changes.dates if x.day != 1 and header.valid_from < x <= (header.valid_to or x)]
    split = [x for x in program.charges.values() if dated.intersection(ex.names_in(*x.expressions()))]
    for name in program.closure(each for rule in split if days for each in rule.expressions()):
        meter = program.meters.get(name)
        if meter is None or meter.function != "sum" or meter.across or not program.inputs[name].summed:
            continue
        label = program.label(name)
        for day in days:
            # Fingerprints hold this wording.
            english = f"{label.english} before {day.isoformat()}"
            slovak = f"{label.slovak or label.english} pred {day.day}. {day.month}. {day.year}"
            reading = attrs.evolve(meter.input, name=reading_before(name, day))
            declared = attrs.evolve(
                program.inputs[name], name=reading.name, label=Text(english, slovak), default=None
            )
            yield declared, attrs.evolve(meter, input=reading, before=day)


def days_tested(node: ex.Expr) -> Days | None:
    """Of a condition such as `during October to March`."""
    if (
        node.written
        and node.written.startswith(("during ", "from ", "up to "))
        and isinstance(node, ex.Binary)
    ):
        return read_days(node.written)
    return None


def _declared_keys(statements: Sequence[st.Cited]) -> dict[str, Position]:
    named = (st.Input, st.Reading, ws.Choices, st.Price)
    return {
        each.name: each.position
        for each in statements
        if isinstance(each, named) or (isinstance(each, st.Rule) and each.kind == "value")
        if each.name in READERS
    }


def _dated_columns(
    rule: st.Rule, declared: Mapping[str, Position], addon_files: Collection[str]
) -> list[int]:
    """A file's own `season` stays its own. An add-on cannot know the names of every decision, though."""
    if rule.table is None:
        return []
    columns = []
    for column, key in enumerate(rule.table.keys):
        if key.name not in READERS:
            continue
        if key.name not in declared:
            columns.append(column)
        elif rule.position.file in addon_files and declared[key.name].file not in addon_files:
            has_range = any(" " in str(cell.matches[column]) for cell in rule.table.cells)
            if has_range and not key.unit and reads_as_days(rule.table, column):
                columns.append(column)
    return columns


def _with_closed_cases(rule: st.Rule, validity: Dates) -> st.Rule:
    """Exceptions that only name days are held to what a table's rows are: no overlap, and no gap."""
    tested = [days_tested(case.condition) for case in rule.cases]
    if not any(tested):
        return rule
    ends = ended_by_the_next([each for each in tested if each])
    cases: list[st.Case] = []
    dated: list[tuple[st.Case, Days]] = []
    for case, days in zip(rule.cases, tested, strict=True):
        if days in ends:
            days = ends[days]
            case = attrs.evolve(case, condition=_until_the_next(case.condition, days))
        cases.append(case)
        if days:
            dated.append((case, days))
    for (one, days), (other, others) in combinations(dated[: limits.PRICE_CHANGES], 2):
        if shared := shared_days(days, others):
            message = tr(
                "`{name}` has two values for {days}: here and at {place}",
                name=rule.name,
                days=shared,
                place=one.position,
            )
            raise Mistake(other.position, message, tr("make each day fall in one case"))
    has_only_days = rule.base is None and len(dated) == len(cases)
    if has_only_days and (gap := _gap([days for _, days in dated], validity)):
        message = tr("`{name}` has no value for {days}", name=rule.name, days=gap)
        raise Mistake(rule.position, message, tr("add a case for these days, if need be `not stated`"))
    return attrs.evolve(rule, cases=tuple(cases))


def _until_the_next(condition: ex.Expr, days: Dates) -> ex.Expr:
    """With no date in it but those that the author wrote."""
    build = Build(condition.position)
    before = build.binary(build.name(DAY_PRICED), "<", build.literal(days.last + ONE_DAY))
    return attrs.evolve(build.binary(condition, "and", before), written=as_condition(days))


def _gap(all_days: list[Days], validity: Dates) -> Days | None:
    covered = {month for each in all_days if isinstance(each, Season) for month in each.months}
    ranges = [each for each in all_days if isinstance(each, Dates)]
    missing = frozenset(MONTHS) - covered
    if not missing:
        return None
    for stretch in stretches(changes_of(ranges).dates):
        if stretch.overlaps(validity) and not any(stretch.overlaps(each) for each in ranges):
            return Season(missing) if covered else shared_days(stretch, validity)
    return None


def _dates_under_conditions(
    nodes: Sequence[ex.Expr], in_tables: Sequence[Days], statements: Sequence[st.Cited]
) -> dict[date, ex.Expr]:
    """The dates that stand only in one `group is large and during …`, each with that test of an input.

    For other sites nothing changes on such a day, so their periods across it need not be split.
    """
    plain_inputs = {
        each.name
        for each in statements
        if isinstance(each, st.Input) and not (each.default and ex.names_in(each.default))
    }
    tests: dict[int, ex.Expr] = {}
    for node in nodes:
        if isinstance(node, ex.Binary) and node.operator == "and" and days_tested(node.right):
            test = node.left.operand if isinstance(node.left, ex.Not) else node.left
            if isinstance(test, ex.Is) and set(ex.names_in(test)) <= plain_inputs:
                tests[id(node.right)] = node.left
    found: dict[date, set[ex.Expr | None]] = {day: {None} for day in changes_of(in_tables).dates}
    for node in nodes:
        if days := days_tested(node):
            for day in changes_of([days]).dates:
                found.setdefault(day, set()).add(tests.get(id(node)))
    return {day: only for day, each in found.items() if len(each) == 1 and (only := each.pop())}


def _day_priced(changes: PriceChanges, only_if: Mapping[date, ex.Expr], at: Position) -> st.Rule:
    build = Build(at)
    start, end = build.name(START), build.name(END)
    unchanged: list[ex.Expr] = []
    for change in changes.dates:
        day = build.literal(change)
        ways: list[ex.Expr] = [build.binary(start, ">=", day), build.binary(end, "<", day)]
        if change in only_if:
            ways.append(ex.Not(only_if[change], position=at))
        unchanged.append(build.chain("or", ways))
    if changes.months:
        steps = []
        for ahead, months in groupby(
            MONTHS, lambda x: min((each - x - 1) % 12 + 1 for each in changes.months)
        ):
            next_season = build.binary(build.call("start_of_month", start), "+", build.number(ahead, "month"))
            steps.append((build.number(next(months)), build.binary(end, "<", next_season)))
        unchanged.append(build.by_steps(build.call("month_of", start), steps))
    formula: ex.Expr = end
    if unchanged:
        formula = build.choice(build.chain("and", unchanged), end, ex.Refusal(_NOT_ONE_DAY, position=at))
    return st.Rule("value", DAY_PRICED, formula, position=at)
