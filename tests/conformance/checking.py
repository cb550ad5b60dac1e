"""Puts the same questions to every evaluator, and compares each answer with the reference's."""

from importlib.util import find_spec

import attrs

from conformance import fast_paths, proving, reference
from conformance.case import BILL, Disagreement, Refused
from conformance.edges import variants

EDGE_BILLS = 8
EDGE_HISTORIES = 3


@attrs.frozen
class Evaluator:
    ask: object
    # Whether it leaves every refusal to the reference.
    only_bills: bool = False
    # Whether it knows histories, lists of months and settlements too.
    over_time: bool = False
    # The evaluator of which it is a quicker form, and whose place in a case's `falls_back` it shares.
    form_of: str | None = None


EVALUATORS = {
    "specialised": Evaluator(fast_paths.specialised),
    "folded": Evaluator(fast_paths.folded),
    "compiled": Evaluator(fast_paths.compiled, only_bills=True),
    "columns": Evaluator(fast_paths.columns, only_bills=True),
    "recorded": Evaluator(fast_paths.recorded, only_bills=True, form_of="columns"),
    "prover": Evaluator(proving.prover),
}
if find_spec("llvmlite"):
    EVALUATORS["machine code"] = Evaluator(fast_paths.machine_code, only_bills=True, form_of="columns")
if find_spec("z3"):
    EVALUATORS["solver"] = Evaluator(proving.solver, over_time=True)


def check_case(case, program, evaluators=tuple(EVALUATORS)):
    """Raises Disagreement for the first evaluator that fails the case."""
    stated = [each.question for each in case.expectations]
    count = EDGE_BILLS if stated[0].kind == BILL else EDGE_HISTORIES
    questions = stated + variants(program, stated, count)
    expected = [reference.answer(program, question) for question in questions]
    for expectation, answer in zip(case.expectations, expected, strict=False):
        compare("reference", expectation.question, found=answer, wanted=expectation.answer)

    for name in evaluators:
        known_as = EVALUATORS[name].form_of or name
        if known_as in case.not_modelled:
            continue
        asked = len(questions)
        if name == "solver" and stated[0].kind == BILL:
            # The solver is slow, and `prover` has the same formulas for the edge values.
            asked = len(stated)
        declined = check_evaluator(name, program, questions[:asked], expected[:asked])
        if declined and known_as not in case.falls_back:
            raise Disagreement(name, f"fell back on {declined[0]}; if it should, name it in `falls_back`")
        if not declined and known_as in case.falls_back:
            raise Disagreement(name, "did not fall back; take it out of `falls_back`")


def check_evaluator(name, program, questions, expected):
    """Gives the questions that the evaluator could have answered, but left to the reference."""
    evaluator = EVALUATORS[name]
    pairs = [
        (question, wanted)
        for question, wanted in zip(questions, expected, strict=True)
        if evaluator.over_time or question.kind == BILL
    ]
    if not pairs:
        return []
    answers = evaluator.ask(program, [question for question, _ in pairs])
    declined = []
    for (question, wanted), found in zip(pairs, answers, strict=True):
        if found is not None:
            compare(name, question, found, wanted)
        elif not (evaluator.only_bills and isinstance(wanted, Refused)):
            declined.append(question)
    return declined


def compare(name, question, found, wanted):
    """Raises Disagreement unless the two answers are the same refusal, or agree in their common aspects."""
    if isinstance(found, Refused) and isinstance(wanted, Refused):
        if wanted.codes <= found.codes:
            return
    elif isinstance(found, dict) and isinstance(wanted, dict):
        # The reference has every aspect. The other side, a case or an evaluator, says which are compared.
        aspects = wanted if name == "reference" else found
        differing = [aspect for aspect in aspects if found[aspect] != wanted[aspect]]
        if not differing:
            return
        found, wanted = ({aspect: side[aspect] for aspect in differing} for side in (found, wanted))
    raise Disagreement(name, f"for {question}\n  it gives {found}\n  expected {wanted}")
