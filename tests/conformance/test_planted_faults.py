"""The suite itself is tested: a fault is planted in each evaluator in turn, and a case must catch it."""

import math
import operator

import attrs
import numpy as np
import pytest

from conformance.case import Disagreement, case_titled
from conformance.checking import EVALUATORS, check_case
from sadzba.dsl import builtins
from sadzba.dsl.core.specialise import Specialiser
from sadzba.interpreter import billing
from sadzba.interpreter.columns import block, numbers, pricing, recording, replay, rounding
from sadzba.interpreter.compiled import arithmetic, compiler, texts
from sadzba.interpreter.compiled.code import Declined
from sadzba.interpreter.prover import aggregates, evaluation, operators, terms
from sadzba.interpreter.scope import Scope

HALVES = "half a cent goes away from zero"
STEPS = "rounding to a step"
SUMS = "sums, products and their order"
GUARDS = "guards are tried in order"
EXCEPTIONS = "exceptions that apply together must agree"


def decline(*_):
    raise Declined


def only_the_first_guard(passes):
    return lambda self, guards, *rest: passes(self, guards[:1], *rest)


def unrounded_unless_known(value):
    return value if isinstance(value, terms.Term) else math.floor(value)


def folded_with_swapped_sides(self, node, operands, computed=Specialiser._computed):
    return computed(self, node, operands[::-1])


# The evaluator, the fault, the case that must catch it, and what is replaced: where, its name, and by what.
FAULTS = [
    ("reference", "rounds halves to even", HALVES, billing, "half_up", round),
    (
        "reference",
        "swaps an operator",
        SUMS,
        builtins.OPERATORS,
        "-",
        attrs.evolve(builtins.OPERATORS["-"], compute=operator.add),
    ),
    (
        "reference",
        "skips a guard",
        GUARDS,
        Scope,
        "stopping_guard",
        only_the_first_guard(Scope.stopping_guard),
    ),
    ("specialised", "swaps operands", SUMS, Specialiser, "_computed", folded_with_swapped_sides),
    (
        "specialised",
        "skips a guard",
        GUARDS,
        Specialiser,
        "_guards",
        only_the_first_guard(Specialiser._guards),
    ),
    ("folded", "works nothing out", SUMS, Specialiser, "fold", lambda self, node, bound: node),
    ("compiled", "rounds down", HALVES, arithmetic._TO_WHOLE, "round", "{0} // {1}"),
    ("compiled", "swaps an operator", SUMS, arithmetic._SUMS, "-", "{} + {}"),
    ("compiled", "skips a rival exception", EXCEPTIONS, compiler.Compiler, "_agree", lambda *_: None),
    ("compiled", "misprints a line's rate", SUMS, texts.Figures, "plain", lambda *_: "1"),
    ("compiled", "declines everything", SUMS, compiler.Compiler, "choose", decline),
    ("columns", "rounds down", STEPS, rounding._ROUNDINGS, "round_up", rounding._ROUNDINGS["round_down"]),
    ("columns", "swaps an operator", SUMS, block._ARITHMETIC, "-", numbers.add),
    ("columns", "skips a requirement", "requirements", pricing.Pricing, "_require", lambda *_: None),
    ("columns", "skips a note", "texts and schedules", pricing.Pricing, "_note", lambda *_: None),
    ("columns", "declines everything", SUMS, block.Block, "choose", block.Block._refuse),
    ("recorded", "swaps an operator", SUMS, replay._FUNCTIONS, "subtract", np.add),
    ("recorded", "checks no assumption", GUARDS, recording.Recording, "doubt", lambda *_: None),
    ("prover", "rounds down", STEPS, operators.FUNCTIONS, "round", operators.FUNCTIONS["round_down"]),
    ("prover", "swaps an operator", SUMS, operators.ARITHMETIC, "-", terms.plus),
    (
        "prover",
        "skips a guard",
        GUARDS,
        evaluation.SymbolicScope,
        "passes",
        only_the_first_guard(evaluation.SymbolicScope.passes),
    ),
    (
        "solver",
        "is told a false fact",
        "quotients are exact, and a zero divisor is refused",
        terms,
        "_sign_follows",
        lambda result, *_: terms.compare(">=", result, 0),
    ),
    ("solver", "does not round", STEPS, terms, "floor", unrounded_unless_known),
    (
        "solver",
        "skips `greatest`",
        "aggregates over a history",
        aggregates,
        "only_the_greatest",
        lambda _, chosen, __: chosen,
    ),
]


@pytest.mark.parametrize(
    ("evaluator", "title", "holder", "name", "fault"),
    [pytest.param(evaluator, *rest, id=f"{evaluator} {what}") for evaluator, what, *rest in FAULTS],
)
def test_a_planted_fault_is_caught(monkeypatch, evaluator, title, holder, name, fault):
    if evaluator not in ("reference", *EVALUATORS):
        pytest.skip("needs z3")
    case = case_titled(title)
    program = case.load()
    if isinstance(holder, dict):
        monkeypatch.setitem(holder, name, fault)
    else:
        monkeypatch.setattr(holder, name, fault)
    with pytest.raises(Disagreement) as caught:
        check_case(case, program, [evaluator] if evaluator in EVALUATORS else [])
    assert caught.value.evaluator == evaluator
