"""The solver's dates and numbers, and the over-approximations. `tests/conformance` has the rest."""

from datetime import date, timedelta
from fractions import Fraction
from functools import partial

import pytest
from hypothesis import given, settings
from hypothesis import strategies as s

from sadzba.catalogue import find_program
from sadzba.dsl import builtins as functions
from sadzba.dsl.core import calendar
from sadzba.dsl.core.expressions import Interval

pytest.importorskip("z3")
from sadzba.interpreter.prover import bills, dates, histories, months, over_approximation
from sadzba.interpreter.prover import operators as op
from sadzba.interpreter.prover import terms as t
from sadzba.interpreter.prover.claims import claims_of
from sadzba.interpreter.prover.proof import EFFORT
from sadzba.interpreter.prover.search import Search
from sadzba.interpreter.prover.solver import Solver

DAYS = s.dates(date(1895, 1, 1), date(2105, 1, 1)) | s.sampled_from(
    [date(1900, 2, 28), date(2000, 2, 29), date(2024, 1, 31), date(2100, 3, 1), date(2023, 12, 1)]
)
FRACTIONS = s.fractions(-5, 5, max_denominator=20)


def assert_forced(premise, pairs):
    """Each formula must have its value, and the cheap formulas must not rule that out."""
    same = t.all_of(*(op.compare("=", formula, op.known(value)) for formula, value in pairs))
    assert Solver([t.all_of(premise, same)], EFFORT).allows([0])
    assert not Solver([t.all_of(premise, t.negated(same))], EFFORT, exact=True).allows([0])


@settings(max_examples=10)
@given(DAYS, DAYS, s.integers(-130, 130))
def test_dates(one, other, steps):
    first, last = sorted((one, other))
    a, b = dates.any_day(), dates.any_day()
    pairs = [
        (dates.days_between(b, a), (first - last).days),
        (dates.add_days(a, steps), first + timedelta(steps)),
        (dates.add_months(a, steps), calendar.add_months(first, steps)),
        *((op.compare(sign, a, b), compute(first, last)) for sign, compute in functions.COMPARISONS.items()),
    ]
    for name, function in functions.FUNCTIONS.items():
        if function.takes is functions.Takes.DATES and name != "working_day":
            count = 1 if function.accepts(1) else 2
            pairs.append((op.FUNCTIONS[name](*(a, b)[:count]), function.compute(*(first, last)[:count])))
    assert_forced(
        t.all_of(op.compare("=", a, dates.known(first)), op.compare("=", b, dates.known(last))), pairs
    )


def test_the_bounds_that_stand_for_the_calendar():
    firsts = [date(2000 + month // 12, month % 12 + 1, 1) for month in range(4801)]
    drifts = [(day - firsts[0]).days - at * dates._MEAN_MONTH for at, day in enumerate(firsts)]
    assert max(drifts) - min(drifts) <= dates._MOST_DAYS_OFF_THE_MEAN
    days = (date(2010, 1, 1) + timedelta(at) for at in range(30 * 365))
    assert max((calendar.working_day(day) - day).days for day in days) <= dates._MOST_DAYS_OF_REST


@settings(max_examples=40)
@given(FRACTIONS, FRACTIONS.filter(bool), FRACTIONS, s.booleans(), s.booleans())
def test_arithmetic(left, right, low, low_included, high_included):
    a, b, step = t.Unknown(t.REAL), t.Unknown(t.REAL), Fraction(1, 10)
    interval = Interval(low, low + 2, low_included, high_included)
    pairs = [
        (t.times(a, b), left * right),
        (t.divided(a, b), left / right),
        (op.FUNCTIONS["min"](a, b, low), min(left, right, low)),
        (op.matches(a, interval, None), left in interval),
        (op.matches(a, interval, step), functions.call("round", [left, step]) in interval),
        *(
            (op.FUNCTIONS[name](a, step), functions.call(name, [left, step]))
            for name in ("round", "round_up", "round_down")
        ),
    ]
    assert_forced(t.all_of(t.equal(a, left), t.equal(b, right)), pairs)


@pytest.mark.parametrize(
    ("number", "short"),
    [
        ("0329/2016/E", lambda program: histories.request_after(program, 2)),
        ("0243/2023/E", lambda program: months.settled_in_entries(program, program.settlements[0], 1)),
    ],
    ids=["history", "settlement"],
)
def test_the_over_approximations_rule_out_nothing_that_the_interpreter_reaches(number, short):
    program = find_program(number)
    points = dict.fromkeys(each.point for claim in claims_of(program) for each in claim.with_parts())

    def search(build, *arguments):
        return Search(partial(build, program, *arguments), points, EFFORT)

    real, bill = search(short), search(bills.one_bill)
    wide = [
        search(over_approximation.any_history),
        *(search(over_approximation.any_settlement, x) for x in program.settlements),
    ]
    reached = [point for point in points if not bill.mentions(point) and real.reaches(point)]
    assert len(reached) > 4
    assert [point for point in reached if all(each.excludes(point) for each in wide)] == []
