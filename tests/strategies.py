"""Hypothesis strategies for contexts, shared by every evaluator's tests."""

from decimal import Decimal

from hypothesis import strategies as st

from support import cases

BILLED = [case for case in cases("bills") if "refused" not in case["expect"]]
_FIGURES = ("energy", "peak", "reactive", "capacitive", "generator_peak")


def decimals(low, high, places=3):
    return st.integers(int(low * 10**places), int(high * 10**places)).map(
        lambda n: Decimal(n).scaleb(-places)
    )


@st.composite
def billable(draw, among=BILLED):
    """A decision's number, a context that it bills, and readings: a known case with other meter figures."""
    case = draw(st.sampled_from(among))
    context = dict(case["context"])
    for name, value in case["context"].items():
        if name in _FIGURES or "_cp" in name:
            context[name] = str(draw(decimals(0, 2 * Decimal(value) + 1)))
    return case["decision"], context, case.get("readings")
