"""Files at the limits of what is compiled."""

import pytest

from compiling import SITE, compare, interpreted, seen
from sadzba.decision import engine_of
from sadzba.dsl import limits
from sadzba.interpreter.biller import PATIENCE
from sadzba.interpreter.compiled.plans import KINDS_KEPT, Plans
from support import draft


def chain(first, step, length):
    steps = "".join(f"v{n + 1} = {step.format(f'v{n}')}\n" for n in range(length))
    return draft(f"input x: ratio\nv0 = {first}\n{steps}charge a = 1 € * min(v{length}, 5)  § 1")


def test_repeated_squaring_stops_at_the_same_size():
    decision = chain("x", "{0} * {0}", 11)
    assert (3**2048).bit_length() < limits.NUMBER_BITS < (4**2048).bit_length()
    assert [x for x in (0, 1, 3, 4, "1.000001") if compare(decision, SITE | {"x": x})] == [0, 1, 3]


@pytest.mark.parametrize(
    ("step", "length"), [("{0} + 1", 79), ("if x > 1 then {0} else {0} + 1", 59), ("max({0}, x) / {0}", 59)]
)
def test_long_chains_still_bill(step, length):
    decision = chain("x", step, length)
    context = SITE | {"x": 2}
    expected = seen(interpreted(decision, context))
    assert all(seen(decision.bill(context)) == expected for _ in range(2 * PATIENCE + 2))


def test_a_large_table_is_compiled():
    rows = "".join(f"  | {n} | {n + 1},01 |\n" for n in range(2000))
    table = f"table price in €/kW by x in ratio rounded to 1\n{rows}  | from 2000 | 1 |\n"
    decision = draft(f"input x: ratio\n{table}charge a = price * 2 kW  § 1")
    assert str(compare(decision, SITE | {"x": 1320.5}).total) == "2644.02"


def test_a_line_with_too_many_forms_is_described_by_the_interpreter():
    terms = " + ".join(f"(if x > {n} then 1 € else 2 €)" for n in range(16))
    bill = compare(draft(f"input x: ratio\ncharge a = {terms}  § 1"), SITE | {"x": 2}, may_decline=True)
    assert bill.to_dict()["lines"][0]["arithmetic"] == " + ".join(["1 €"] * 2 + ["2 €"] * 14)


def test_only_so_many_plans_are_kept():
    flags = [f"f{n}" for n in range(11)]
    decision = draft("".join(f"input {flag}: flag\n" for flag in flags) + "charge a = 1 €  § 1")
    plans = Plans(engine_of(decision).program, PATIENCE)
    for bits in range(KINDS_KEPT + 100):
        plans.bill(SITE | {flag: bits >> at & 1 for at, flag in enumerate(flags)}, None)
    assert plans._plan.cache_info().currsize == KINDS_KEPT
