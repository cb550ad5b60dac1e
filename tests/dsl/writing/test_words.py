"""Formulas, conditions and statements in words."""

import attrs
import pytest

from conformance.case import all_cases
from sadzba.decision import engine_of
from sadzba.dsl import builtins
from sadzba.dsl.writing.words import Words
from support import bundled, draft

NAMES = """
input a: kW  "Load" sk "Záťaž"
input b: kW  "RK" sk "RK"
input c: kW
input size: small, large or huge  "Size" sk "Veľkosť"
input night: flag  "Night use" sk "Nočný odber"
input new: flag
charge fee = 1 €  § 1
words
  | size is small | small               | malá               |
  | size is large | large               | veľká              |
  | when new      | the site is new     | miesto je nové     |
  | when not new  | the site is not new | miesto nie je nové |
"""


def program_of(text):
    return engine_of(draft(NAMES + text)).program


def both(message):
    return message.english, message.slovak


def sentences(program, statement, lang):
    return [each.text.in_language(lang) for each in Words(program, fold=True).statement(statement)]


@pytest.mark.parametrize(
    ("formula", "english", "slovak"),
    [
        ("(a - b) * 1.5", "(load − RK) × 1.5", "(záťaž − RK) × 1,5"),
        ("a - (b - c)", "load − (RK − `c`)", "záťaž − (RK − `c`)"),
        ("20 % of b + 5 % of a", "20 % of RK + 5 % × load", "20 % z RK + 5 % × záťaž"),
        ("min(a, b)", "the lowest of load and RK", "najnižšia z hodnôt záťaž a RK"),
        (
            "round_up(a + b to 1 kW)",
            "(load + RK) rounded up to 1 kW",
            "(záťaž + RK) po zaokrúhlení nahor na 1 kW",
        ),
        (
            "if new then a else b",
            "load if the site is new, otherwise RK",
            "záťaž, ak miesto je nové, inak RK",
        ),
    ],
)
def test_a_formula(formula, english, slovak):
    program = program_of(f"x = {formula}")
    assert both(Words(program).formula(program.values["x"].base)) == (english, slovak)


@pytest.mark.parametrize(
    ("condition", "holds", "fails"),
    [
        ("a > b", "záťaž je viac ako RK", "záťaž je najviac RK"),
        ("5 kW < a", "záťaž je viac ako 5 kW", "záťaž je najviac 5 kW"),
        (
            "end < 2030-02-01",
            "posledný fakturovaný deň je skôr ako 1. 2. 2030",
            "posledný fakturovaný deň je najskôr 1. 2. 2030",
        ),
        ("size in (small, large)", "veľkosť je malá alebo veľká", "veľkosť nie je malá ani veľká"),
        ("size is huge", "veľkosť je `huge`", "veľkosť nie je `huge`"),
        (
            "not new and night",
            "miesto nie je nové a platí „nočný odber“",
            "miesto je nové alebo neplatí „nočný odber“",
        ),
        (
            "1 kW <= a <= b",
            "záťaž je najmenej 1 kW a najviac RK",
            "záťaž je menej ako 1 kW alebo viac ako RK",
        ),
        ("c is given", "údaj „`c`“ je zadaný", "údaj „`c`“ nie je zadaný"),
    ],
)
def test_a_condition_and_its_opposite(condition, holds, fails):
    program = program_of(f"x = {condition}")
    words, node = Words(program), program.values["x"].base
    assert (words.condition(node).slovak, words.condition(node, holds=False).slovak) == (holds, fails)


def test_values_are_put_in_and_folded():
    program = program_of("passed = a\ntwice = 2 * passed\nx = twice - b")
    formula = program.values["x"].base
    assert Words(program).formula(formula) == "`twice` − RK"
    assert Words(program, fold=True).formula(formula) == "2 × load − RK"
    assert Words(program, spell_out=["twice"]).formula(formula) == "2 × `passed` − RK"
    assert Words(program, lambda node: 7, fold=True).formula(formula).count(" 7") == 2


def test_folding_cannot_double_a_phrase_without_end():
    chain = "\n".join(f"v{at + 1} = v{at} + v{at}" for at in range(40))
    program = program_of(f"v0 = a\n{chain}")
    assert len(Words(program, fold=True).formula(program.values["v40"].base)) < 500


def test_a_function_without_a_phrase_shows_its_name(monkeypatch):
    program = program_of("x = abs(a)")
    monkeypatch.setitem(builtins.FUNCTIONS, "abs", attrs.evolve(builtins.FUNCTIONS["abs"], phrase=None))
    assert Words(program).formula(program.values["x"].base) == "`abs`(load)"


def test_what_it_does_not_know_is_an_error():
    words = Words(program_of(""))
    for word in (words.formula, words.condition, words.statement):
        with pytest.raises(AssertionError):
            word(object())


def test_a_charge_with_its_exceptions():
    program = engine_of(bundled("0157/2019/E")).program
    assert sentences(program, program.charges["unmetered"], "sk")[1:] == [
        "Výnimka: ak odber je občasný, tak nemeraný odber = "
        "tarifa za občasný nemeraný odber × fakturovaný čas.",
        "Účtuje sa, len ak ide o nemeraný odber.",
    ]
    assert [each.cite for each in Words(program).statement(program.charges["unmetered"])] == [
        "2.2.a",
        "2.2.b",
        "2.2.a",
    ]


def test_a_cell_and_a_change_rule():
    program = engine_of(bundled("0243/2023/E")).program
    cells = sentences(program, program.values["capacity_rate"], "sk")
    assert "Tarifa za RK (sadzba X2, typ RK dvanásťmesačná) = 4,5545 €/kW/mesiac." in cells
    [rule] = [each for each in program.changes if each.cite == "A.I.h.2.1"]
    assert sentences(program, rule, "en") == [
        "A change of type of RK from “12-month” to “3-month” or “monthly”.",
        "This applies only if the RK is bound by a term.",
        "The change must wait 3 months, counted from start of the present type of RK.",
    ]


def test_every_construct_of_the_language_has_words():
    for case in all_cases():
        program = case.program
        declared = [*program.prices.values(), *program.readings.values(), *program.bands.values()]
        for statement in [*program.statements(), *declared]:
            for lang in ("en", "sk"):
                assert all(sentences(program, statement, lang)), case.title
