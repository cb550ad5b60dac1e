"""What an evaluator or a walk does not know, it raises on or leaves to the reference. It never guesses.

Each test stands for a contributor who has added something to the language and forgotten one place.
"""

import re
from fractions import Fraction

import attrs
import pytest

from conformance import reference
from conformance.case import BILL, HEADER, SITE, Question
from conformance.checking import EVALUATORS
from sadzba.dsl import builtins
from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core.fingerprint import fingerprint
from sadzba.dsl.core.program import Program
from sadzba.dsl.core.specialise import specialise
from sadzba.dsl.writing.printer import source
from sadzba.interpreter.biller import PATIENCE, Biller
from sadzba.interpreter.scope import Scope
from sadzba.loading.loader import load_text

QUESTIONS = [Question(BILL, SITE | {"a": a, "b": 2}) for a in (3, 7)]
# `assert_never` raises the first, and a table without the entry the second.
FAILURES = (AssertionError, LookupError, TypeError)


@attrs.frozen
class Doubled(ex.Node):
    """A kind of node that nothing in Sadzba knows."""

    operand: ex.Node


def program_with(formula):
    return load_text(f"{HEADER}input a: kW\ninput b: kW\nv = {formula}\ncharge x = 1 €/kW * v  § 1\n")


def changed(program, change):
    """The checked program, with another formula for `v`."""
    rule = program.values["v"]
    return attrs.evolve(program, values={**program.values, "v": attrs.evolve(rule, base=change(rule.base))})


def doubled(node):
    return Doubled(node, position=node.position, type=node.type)


def new_node(monkeypatch):
    """Only the reference is taught it."""
    evaluate = Scope.evaluate

    def taught(scope, node):
        return 2 * scope.evaluate(node.operand) if isinstance(node, Doubled) else evaluate(scope, node)

    monkeypatch.setattr(Scope, "evaluate", taught)
    return changed(program_with("a + b"), doubled), ["10.00", "18.00"]


def new_function(monkeypatch):
    """It takes what `min` takes, and has no fast path."""
    mean = attrs.evolve(builtins.FUNCTIONS["min"], name="mean", compute=lambda *x: sum(x) / len(x))
    monkeypatch.setitem(builtins.FUNCTIONS, "mean", mean)
    return program_with("mean(a, b)"), ["2.50", "4.50"]


def new_rounding(monkeypatch):
    to_even = attrs.evolve(builtins.FUNCTIONS["round"], name="even", compute=lambda x, by: round(x / by) * by)
    monkeypatch.setitem(builtins.FUNCTIONS, "even", to_even)
    return program_with("even(a + 2 kW to b)"), ["4.00", "8.00"]


def new_operator(monkeypatch):
    remainder = attrs.evolve(builtins.OPERATORS["+"], name="mod", compute=Fraction.__mod__)
    monkeypatch.setitem(builtins.OPERATORS, "mod", remainder)
    return changed(program_with("a + b"), lambda node: attrs.evolve(node, operator="mod")), ["1.00", "1.00"]


def new_comparison(monkeypatch):
    """It is not decided by the sign of the difference, as all the others are."""
    is_multiple = attrs.evolve(builtins.OPERATORS["<"], name="multiple", compute=lambda x, of: x % of == 0)
    monkeypatch.setitem(builtins.OPERATORS, "multiple", is_multiple)
    monkeypatch.setitem(builtins.COMPARISONS, "multiple", is_multiple.compute)
    program = program_with("if a + b + b + b < a then a else b")

    def change(node):
        return attrs.evolve(node, condition=attrs.evolve(node.condition, operator="multiple"))

    return changed(program, change), ["3.00", "2.00"]


def new_aggregate(monkeypatch):
    monkeypatch.setitem(
        builtins.AGGREGATES,
        "first",
        attrs.evolve(builtins.AGGREGATES["latest"], takes_last=False, compute=lambda x: x[0]),
    )
    program = program_with(
        "sum(m for each k)\nindex k: one, two\ntable m in kW by k\n  | one | a |\n  | two | b |"
    )
    return changed(program, lambda node: attrs.evolve(node, function="first")), ["3.00", "7.00"]


ADDITIONS = [new_node, new_function, new_rounding, new_operator, new_comparison, new_aggregate]


@pytest.mark.parametrize("name", EVALUATORS)
@pytest.mark.parametrize("add", ADDITIONS)
def test_an_evaluator_is_right_or_falls_back_or_raises(monkeypatch, add, name):
    program, amounts = add(monkeypatch)
    expected = [reference.answer(program, question) for question in QUESTIONS]
    assert [answer["total"] for answer in expected] == amounts
    try:
        answers = EVALUATORS[name].ask(program, QUESTIONS)
    except FAILURES:
        assert add in (new_node, new_aggregate), "an entry of the tables needs no more than its definition"
        return
    for answer, wanted in zip(answers, expected, strict=True):
        assert answer is None or answer["amounts"] == wanted["amounts"]


@pytest.mark.parametrize("add", ADDITIONS)
def test_a_bill_is_never_wrong_once_it_is_compiled(monkeypatch, add):
    program, amounts = add(monkeypatch)
    biller, totals = Biller(program), []
    try:
        while len(totals) < 3 * PATIENCE:
            totals.append(str(biller.bill(QUESTIONS[0].context, None).total))
    except AssertionError:
        assert add is new_node
        assert len(totals) >= PATIENCE
    assert set(totals) == {amounts[0]}


@pytest.mark.parametrize("add", [each for each in ADDITIONS if each is not new_node])
def test_the_prover_says_what_it_does_not_know(monkeypatch, add):
    pytest.importorskip("z3")
    from sadzba.interpreter.prover.proof import prove

    proof = prove(add(monkeypatch)[0])
    assert not proof.passed
    assert "the prover does not know" in proof.undecided[0].message


def test_every_kind_of_statement_in_a_program_is_known_to_the_evaluators():
    """The evaluators go through a program's parts by name, so each would pass over a new one."""
    evaluated = {
        "Input",
        "Reading",
        "Rule",
        "Requirement",
        "Note",
        "ChangeRule",
        "Event",
        "Carry",
        "Settlement",
    }
    only_described = {
        "Header",
        "LineLabel",
        "Band",
        "Meter",
        "Offer",
        "Omission",
        "Assumption",
        "Example",
        "Price",
        "Regime",
    }
    held = {
        name for field in attrs.fields(Program) for name in re.findall(r"statements\.(\w+)", str(field.type))
    }
    assert held == evaluated | only_described, (
        "Lower the new statement in the checker. If it cannot be, teach it to billing.py, specialise.py, "
        "compiled/routines.py, columns/pricing.py and prover/claims.py, or make them decline. "
        "Then list it here."
    )


WALKS = {
    "reference": lambda program, node: Scope(program, {"a": Fraction(1)}, {}).evaluate(node),
    "children": lambda program, node: ex.children(node),
    "walk": lambda program, node: list(ex.walk(node)),
    "names": lambda program, node: program.closure([node]),
    "printer": lambda program, node: source(node),
    "specialiser": lambda program, node: specialise(program, {}),
    "fingerprint": lambda program, node: fingerprint(program),
}


@pytest.mark.parametrize("walk", WALKS.values(), ids=WALKS)
def test_a_walk_raises_on_an_unknown_node(walk):
    program = changed(program_with("a"), doubled)
    with pytest.raises(FAILURES):
        walk(program, program.values["v"].base)
