"""Random programs through every evaluator. For a longer run: SADZBA_TEST_PROGRAMS=2000 pytest …"""

import os
from decimal import Decimal

from hypothesis import given, settings

from conformance import reference
from conformance.checking import EVALUATORS, check_evaluator
from conformance.programs import programs, questions, signatures
from sadzba.dsl import builtins
from sadzba.loading.loader import load_text

PROGRAMS = int(os.environ.get("SADZBA_TEST_PROGRAMS", "20"))
# Columns hold cents in 64 bits.
LARGE_AMOUNT = 10**16


def test_every_function_and_operator_can_be_drawn():
    drawn = {name for each in signatures().values() for name, _, _ in each}
    missing = {*builtins.FUNCTIONS, *builtins.OPERATORS} - drawn
    assert not missing, f"add the kinds of value that {missing} take to tests/conformance/programs.py"


@settings(max_examples=PROGRAMS)
@given(programs(), questions(5))
def test_every_evaluator_answers_as_the_reference(text, asked):
    program = load_text(text)
    expected = [reference.answer(program, question) for question in asked]
    for name in EVALUATORS:
        # With products of unknowns, z3 takes seconds. `prover` has the same formulas.
        if name == "solver":
            continue
        for question in check_evaluator(name, program, asked, expected):
            assert may_fall_back(name, text, expected[asked.index(question)]), f"{name} left {question}"


def may_fall_back(name, text, answer):
    if "columns" in (name, EVALUATORS[name].form_of):
        return any(abs(Decimal(amount)) > LARGE_AMOUNT for amount in answer["amounts"].values())
    if name == "folded":
        # It leaves several exceptions that apply together for the reference to compare.
        return "working_day" in text or "except" in text
    return name == "prover" and "working_day" in text
