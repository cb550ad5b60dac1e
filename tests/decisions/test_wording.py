"""Every name that a reader can meet in a bundled decision or add-on has its words, in both languages."""

import re

import pytest

import sadzba
from sadzba.decision import engine_of
from sadzba.decisions import FOLDER
from sadzba.dsl.core.hidden_names import is_hidden
from sadzba.dsl.core.phrases import Subject
from sadzba.dsl.core.types import Choice, Plain
from sadzba.dsl.writing.words import Words
from support import NUMBERS, bundled

ADDONS = sorted(path.stem for path in (FOLDER / "addons").glob("*.tariff"))
VERSIONS = (*NUMBERS, "0091/2018/E", "seo-2022", "enstra-2022")


@pytest.fixture(scope="module", params=[*VERSIONS, *ADDONS])
def program(request):
    if request.param in ADDONS:
        return engine_of(sadzba.load("0243/2023/E", addons=[request.param])).program
    return engine_of(bundled(request.param)).program


def subjects(program):
    """What needs words, each with the label that can stand in for them."""
    typed = {**program.inputs, **program.values, **program.readings}
    types = {name: each.type for name, each in typed.items()} | dict(program.indexes)
    for name, type_ in (types | dict.fromkeys(program.prices)).items():
        if is_hidden(name):
            continue
        if type_ is Plain.FLAG:
            yield from ((Subject(name, None, holds), None) for holds in (True, False))
        else:
            yield Subject(name), getattr(typed.get(name), "label", None)
        if isinstance(type_, Choice):
            # A code such as X2, VN or 3 is the same in both languages.
            yield from ((Subject(name, word), None) for word in type_.words if word.islower())


def test_every_name_has_its_words(program):
    texts = {str(subject): program.wording.get(subject, label) for subject, label in subjects(program)}
    texts |= {f"line {name}": charge.label for name, charge in program.charges.items()}
    texts |= {f"settlement {each.name}": each.label for each in program.settlements}
    texts |= {f"reading {name}": each.question for name, each in program.readings.items()}
    assert [name for name, text in texts.items() if not (text and text.english and text.slovak)] == []


def test_every_statement_reads_without_a_name(program):
    words = Words(program)
    quoted = {id(each) for each in program.notes} | {id(each) for each in program.changes}
    for statement in [*program.statements(), *program.prices.values(), *program.readings.values()]:
        if id(statement) in quoted or is_hidden(getattr(statement, "name", None) or ""):
            continue
        for sentence in words.statement(statement):
            for lang in ("en", "sk"):
                assert not re.search(r"[`_]", sentence.text.in_language(lang))


def test_no_slovak_clause_is_reflexive(program):
    """After "ak" or "lebo", its "sa" would have to move."""
    clauses = [text.slovak for subject, text in program.wording.items() if subject.holds is not None]
    assert [each for each in clauses if re.search(r"\b(sa|si|by)\b", each)] == []
