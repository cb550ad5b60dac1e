"""Lowers an add-on's `cap` to a charge: what its lines come to at an earlier year's prices, less as billed.

The earlier prices stand in another decision. Here each is a refusal, until `former_prices` puts them in.
"""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from itertools import combinations

import attrs

from sadzba.dsl.checker.dated import days_tested
from sadzba.dsl.checker.report import Report
from sadzba.dsl.checker.subtotals import line_as_value
from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import statements as st
from sadzba.dsl.core.building import Build
from sadzba.dsl.core.days import Dates
from sadzba.dsl.core.hidden_names import capped_line, line_at_prices_of, uncapped_line
from sadzba.dsl.core.program import END, START, line_value
from sadzba.dsl.errors import Mistake, nearest, tr
from sadzba.dsl.units import EURO

# How alike two names must be for one to be taken for a misspelling of the other.
_MISSPELT = 0.85


def lowered_cap(cap: st.Cap, decision: Sequence[st.Cited], report: Report) -> list[st.Rule]:
    """The cap's charge and the values that it rests on. A line that the decision lacks is passed over."""
    charges = {x.name: x for x in decision if isinstance(x, st.Rule) and x.kind != "value"}
    _warn_of_misspellings(cap, [*charges, *(x.name for x in decision if isinstance(x, st.LineLabel))], report)
    days = _days_of(cap)
    build = Build(cap.position)
    lines = {period: [x.name for x in period.lines if x.name in charges] for period in days}
    all_lines = list(dict.fromkeys(line for names in lines.values() for line in names))
    # A bill within one period names only that period's lines and clause.
    cases = tuple(
        st.Case(
            _lies_within(days[period], build),
            _difference(cap, lines[period], build),
            position=period.position,
            cite=period.cite or cap.cite,
        )
        for period in days
    )
    applies = build.chain("or", [_touches(each, build) for each in days.values()])
    charge = st.Rule(
        "charge",
        cap.name,
        _difference(cap, all_lines, build),
        cases,
        (st.Guard(applies, True, position=cap.position),),
        position=cap.position,
        cite=cap.cite or ", ".join(each.cite for each in cap.periods if each.cite),
    )
    return [charge, *(value for line in all_lines for value in _values_of(cap, charges[line], lines))]


def _warn_of_misspellings(cap: st.Cap, known: list[str], report: Report) -> None:
    for line in (line for period in cap.periods for line in period.lines):
        if line.name not in known and (guess := nearest(line.name, known, _MISSPELT)):
            message = tr("the decision has no line `{name}` to cap", name=line.name)
            report.warn(line.position, message, tr("did you mean `{guess}`?", guess=guess))


def _days_of(cap: st.Cap) -> dict[st.CappedPeriod, Dates]:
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


def _lies_within(days: Dates, build: Build) -> ex.Expr:
    return _between(START, END, days, build)


def _touches(days: Dates, build: Build) -> ex.Expr:
    return _between(END, START, days, build)


def _between(not_before: str, not_after: str, days: Dates, build: Build) -> ex.Expr:
    tests: list[ex.Expr] = []
    if days.first != date.min:
        tests.append(build.binary(build.name(not_before), ">=", build.literal(days.first)))
    if days.last != date.max:
        tests.append(build.binary(build.name(not_after), "<=", build.literal(days.last)))
    return build.chain("and", tests or [build.literal(True)])


def _difference(cap: st.Cap, lines: Sequence[str], build: Build) -> ex.Expr:
    """Each line is rounded once under the cap, as it is on the bill."""
    if not lines:
        return build.number(0, "€")

    def rounded(line: str) -> ex.Expr:
        cents = build.call("round", build.name(line_value(line)), build.number("0.01", "€"))
        return attrs.evolve(cents, written=line)

    capped = build.chain("+", [rounded(capped_line(line, cap.name)) for line in lines])
    billed = build.chain("+", [rounded(line) for line in lines])
    return build.binary(capped, "-", billed)


def _values_of(cap: st.Cap, line: st.Rule, lines: Mapping[st.CappedPeriod, list[str]]) -> Iterator[st.Rule]:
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
