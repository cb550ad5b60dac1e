"""Every case through every evaluator. `case.py` says how to add one."""

import pytest

from conformance.case import all_cases
from conformance.checking import check_case
from sadzba.interpreter.examples import run_example


@pytest.mark.parametrize("case", all_cases(), ids=lambda case: case.title)
def test_every_evaluator_answers_as_the_reference(case):
    check_case(case, case.program)
    for example in case.program.examples:
        assert run_example(case.program, example) == []
