"""Lowers an add-on's `cap` to a charge: what its lines come to at an earlier year's prices, less as billed.

The earlier prices stand in another decision. Here each is a refusal, until `former_prices` puts them in.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations

import attrs

from sadzba.dsl.checker.dated import days_tested
from sadzba.dsl.checker.report import Report
from sadzba.dsl.checker.subtotals import line_as_value, sum_of_lines
from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import statements as st
from sadzba.dsl.core import written_statements as ws
from sadzba.dsl.core.building import Build
from sadzba.dsl.core.days import Dates, as_condition
from sadzba.dsl.core.hidden_names import capped_line, line_at_prices_of, uncapped_line
from sadzba.dsl.core.program import END, START, line_value
from sadzba.dsl.core.types import Text
from sadzba.dsl.errors import Message, Mistake, nearest, tr
from sadzba.dsl.units import EURO

# How alike two names must be for one to be taken for a misspelling of the other.
_MISSPELT = 0.85


def lowered_cap(cap: ws.Cap, decision: Sequence[st.Cited], report: Report) -> list[st.Rule]:
    """The cap's charge and the values that it rests on. A line that the decision lacks is passed over."""
    charges = {x.name: x for x in decision if isinstance(x, st.Rule) and x.kind != "value"}
    _warn_of_misspellings(cap, [*charges, *(x.name for x in decision if isinstance(x, st.LineLabel))], report)
    days = _days_of(cap)
    build = Build(cap.position)
    lines = {period: [x.name for x in period.lines if x.name in charges] for period in days}
    all_lines = list(dict.fromkeys(line for names in lines.values() for line in names))
    sums: dict[str, st.Rule] = {}
    # A bill within one period names only that period's lines and clause.
    cases = tuple(
        st.Case(
            _between(START, END, days[period], build),
            _difference(cap, lines[period], f"lines {days[period]}", sums),
            position=period.position,
            cite=period.cite or cap.cite,
        )
        for period in days
    )
    touches_any = build.chain("or", [_between(END, START, each, build) for each in days.values()])
    charge = st.Rule(
        "charge",
        cap.name,
        _difference(cap, all_lines, "lines", sums),
        cases,
        (st.Guard(touches_any, True, position=cap.position),),
        position=cap.position,
        cite=cap.cite or ", ".join(each.cite for each in cap.periods if each.cite),
    )
    values = (value for line in all_lines for value in _values_of(cap, charges[line], lines))
    return [charge, *sums.values(), *values]


def _warn_of_misspellings(cap: ws.Cap, known: list[str], report: Report) -> None:
    for line in (line for period in cap.periods for line in period.lines):
        if line.name not in known and (guess := nearest(line.name, known, _MISSPELT)):
            message = tr("the decision has no line `{name}` to cap", name=line.name)
            report.warn(line.position, message, tr("did you mean `{guess}`?", guess=guess))


def _days_of(cap: ws.Cap) -> dict[ws.CappedPeriod, Dates]:
    found = []
    for period in cap.periods:
        days = days_tested(period.condition)
        if not isinstance(days, Dates):
            message = tr("a cap holds for years or dates, not for a season")
            raise Mistake(period.position, message, tr("write it as: during 2023: losses"))
        found.append((period, days))
    for (one, days), (other, others) in combinations(found, 2):
        if days.overlaps(others):
            message = tr("some of these days are already capped at {place}", place=one.position)
            raise Mistake(other.position, message, tr("make each day fall in one case"))
    return dict(found)


def _between(not_before: str, not_after: str, days: Dates, build: Build) -> ex.Expr:
    """A test of the period's two ends. It names no day that is priced, so the cap itself is never split."""
    is_late_enough = build.binary(build.name(not_before), ">=", build.literal(days.first))
    is_early_enough = build.binary(build.name(not_after), "<=", build.literal(days.last))
    return attrs.evolve(build.binary(is_late_enough, "and", is_early_enough), written=as_condition(days))


def _difference(cap: ws.Cap, lines: Sequence[str], called: str, sums: dict[str, st.Rule]) -> ex.Expr:
    """Each line is rounded once under the cap, as it is on the bill. Adds the `sums` that it names."""
    build = Build(cap.position)
    if not lines:
        return build.number(0, "€")

    def total(of: list[str], which: str, label: Message) -> ex.Expr:
        formula = sum_of_lines(of, line_value, build)
        if len(of) == 1:
            return formula
        name, text = f"{which} {called}@{cap.name}", Text(label.english, label.slovak)
        sums[name] = st.Rule("value", name, formula, label=text, position=cap.position)
        return build.name(name)

    capped = total([capped_line(line, cap.name) for line in lines], "capped", tr("Lines with the cap"))
    return build.binary(capped, "-", total(list(lines), "billed", tr("The same lines by the decision")))


def _values_of(cap: ws.Cap, line: st.Rule, lines: Mapping[ws.CappedPeriod, list[str]]) -> Iterator[st.Rule]:
    build = Build(cap.position)
    own, former = build.name(uncapped_line(line.name)), build.name(line_at_prices_of(line.name, cap.year))
    yield line_as_value(line, line_value(line.name))
    # Unlike the line's amount, this one differs from day to day where the line is priced in parts.
    yield line_as_value(line, own.name)
    unknown = ex.Refusal(ex.NOT_STATED, position=cap.position)
    yield st.Rule("value", former.name, unknown, type=EURO, position=cap.position)

    # A line that is not billed needs no earlier price.
    is_billed = build.binary(own, ">", build.number(0))
    lower = build.choice(build.binary(is_billed, "and", build.binary(former, "<", own)), former, own)
    cases = tuple(
        st.Case(period.condition, lower, position=period.position, cite=period.cite or cap.cite)
        for period, names in lines.items()
        if line.name in names
    )
    name = line_value(capped_line(line.name, cap.name))
    yield st.Rule("value", name, own, cases, type=EURO, position=cap.position)
