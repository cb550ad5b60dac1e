"""Sets the compiled functions beside the interpreter."""

from functools import cache

import sadzba
from sadzba.decision import engine_of
from sadzba.interpreter.biller import PATIENCE
from sadzba.interpreter.compiled.plans import Plans
from sadzba.interpreter.context import choose_readings
from sadzba.interpreter.periods import bill_context
from support import JANUARY, draft

SITE = {"tariff": "T1", **JANUARY}
X2 = {"tariff": "X2", "start": "2023-03-01", "end": "2023-03-31", "mrk": 500, "rk": 400, "rk_type": "12m"}
X2 |= {"id": "hall-2", "peak": 431.2, "energy": 90000, "reactive": 40000, "capacitive": 100}

drafted = cache(draft)


@cache
def plans_of(decision):
    return Plans(engine_of(decision).program, patience=0)


def interpreted(decision, context, readings=None):
    """The interpreter's bill, or its refusal."""
    program = engine_of(decision).program
    try:
        return bill_context(program, context, choose_readings(program, readings))[0]
    except sadzba.SadzbaError as error:
        return error


def seen(outcome):
    """All that a caller can see, in the order in which it is written."""
    if isinstance(outcome, sadzba.SadzbaError):
        return type(outcome), outcome.to_dict(), outcome.to_dict("sk")
    return repr([outcome, outcome.to_dict(), outcome.to_dict("sk"), outcome.lines])


def compare(decision, context, readings=None, may_decline=False):
    expected, bill = interpreted(decision, context, readings), plans_of(decision).bill(context, readings)
    if bill is None:
        assert may_decline or isinstance(expected, sadzba.SadzbaError)
    else:
        assert seen(bill) == seen(expected)
        assert bill._workings.inputs == expected._workings.inputs
        assert may_decline or all(bill._workings._plan._describers.values())
    return bill


def warmed(decision, context):
    """A copy of the decision that has compiled this kind of context."""
    decision = sadzba.Decision(engine_of(decision).program)
    for _ in range(2 * PATIENCE + 1):
        bill = decision.bill(context)
    assert type(bill._workings) is not type(interpreted(decision, context)._workings)
    return decision
