import re
from decimal import Decimal
from fractions import Fraction

from hypothesis import given, settings
from hypothesis import strategies as st

import sadzba
from sadzba.decision import engine_of
from sadzba.dsl.core.specialise import specialise
from sadzba.interpreter.billing import price
from sadzba.interpreter.context import choose_readings, read_inputs
from sadzba.interpreter.scope import Scope
from sadzba.loading.loader import load_text
from strategies import BILLED, billable, decimals
from support import ROOT, amounts, bundled

WITH_A_PEAK = [case for case in BILLED if "peak" in case["context"]]
SHORTEST = (ROOT / "decisions" / "0157-2019-E.tariff").read_text(encoding="utf-8")
BASE_UNITS = {"energy": "Wh", "reactive": "VArh", "capacitive": "VArh", "peak": "W", "mrk": "W", "rk": "W"}


@given(billable())
def test_the_total_is_the_sum_of_the_lines(case):
    number, context, readings = case
    bill = bundled(number).bill(context, readings).to_dict()
    assert Decimal(bill["total"]) == sum(Decimal(line["amount"]) for line in bill["lines"])
    assert all(Decimal(line["amount"]).as_tuple().exponent == -2 and line["cite"] for line in bill["lines"])


@given(billable())
def test_quantity_times_rate_is_the_amount(case):
    number, context, readings = case
    for line in bundled(number).bill(context, readings).lines:
        if line.rate is not None:
            product = Fraction(line.quantity) * Fraction(line.rate) / (100 if line.rate_unit == "%" else 1)
            assert abs(product - Fraction(line.amount)) < Fraction("0.00501")


@given(billable(WITH_A_PEAK), decimals(0, 500, places=5))
def test_a_higher_peak_never_lowers_an_overrun(case, rise):
    number, context, readings = case
    low, high = (
        amounts(bundled(number).bill({**context, "peak": Decimal(context["peak"]) + each}, readings))
        for each in (0, rise)
    )
    for line in ("rk_overrun", "mrk_overrun"):
        assert Decimal(high.get(line, 0)) >= Decimal(low.get(line, 0))


@given(billable(), st.data())
def test_the_unit_of_an_input_never_matters(case, data):
    number, context, readings = case
    restated = dict(context)
    for name in sorted(BASE_UNITS.keys() & context):
        prefix, shift = data.draw(st.sampled_from([("", 3), ("k", 0), ("M", -3), ("G", -6)]))
        # Exactly three decimals could be thousands, which has a rule and tests of its own.
        digits = re.sub(r"(\.\d{3})$", r"\g<1>0", f"{Decimal(context[name]).scaleb(shift):f}")
        digits = digits.replace(".", data.draw(st.sampled_from(".,")))
        restated[name] = f"{digits} {prefix}{BASE_UNITS[name]}"
    decision = bundled(number)
    assert decision.bill(restated, readings).to_dict() == decision.bill(context, readings).to_dict()


@given(billable(), st.data())
def test_a_specialised_program_bills_and_refuses_as_the_whole_one(case, data):
    number, context, chosen = case
    program = engine_of(bundled(number)).program
    inputs, readings = read_inputs(program, context), choose_readings(program, chosen)
    for name in data.draw(st.sets(st.sampled_from(sorted(inputs)), max_size=1)):
        del inputs[name]
    known = {name: inputs[name] for name in data.draw(st.sets(st.sampled_from(sorted(inputs))))}
    special = specialise(program, known | readings, inputs, program.inputs.keys() - inputs)

    def outcome(each):
        try:
            return price(Scope(each, inputs, readings))
        except sadzba.ContextError:
            return "refused"

    assert outcome(special) == outcome(program)


def loads_or_locates_its_errors(text):
    try:
        return load_text(text).header.number
    except sadzba.DecisionError as error:
        assert error.diagnostics
        return all(
            each.position.line >= 1 and each.position.column >= 1 and each.fix for each in error.diagnostics
        )


@given(st.text())
def test_any_text_gives_a_program_or_a_located_error(text):
    assert loads_or_locates_its_errors(text)


@settings(max_examples=60)
@given(
    st.integers(0, len(SHORTEST)), st.integers(0, 12), st.sampled_from(SHORTEST.split()) | st.text(max_size=3)
)
def test_any_edit_gives_a_program_or_a_located_error(at, length, inserted):
    assert loads_or_locates_its_errors(SHORTEST[:at] + inserted + SHORTEST[at + length :])
