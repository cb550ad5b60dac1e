"""What the page needs to make a tariff's form."""

from contextlib import suppress
from typing import Any

from sadzba.dsl.core import statements as st
from sadzba.dsl.core.program import EFFECTIVE, END, ID, START, SUBMITTED, TARIFF, Program
from sadzba.dsl.core.specialise import specialise
from sadzba.dsl.core.types import Text
from sadzba.dsl.errors import ContextError
from sadzba.dsl.writing.formatting import plain_value
from sadzba.interpreter.context import HISTORY, REQUEST, read_value
from sadzba.reports.description import describe


def form_of(program: Program, tariff: str, lang: str) -> dict[str, Any]:
    described = describe(program, tariff, lang)
    billed = {each["name"]: each for each in described.pop("inputs") if each["name"] != TARIFF}
    metered = {name for name, each in program.meters.items() if not each.across}
    changing = {rule.subject.name for rule in program.changes if rule.subject} & {TARIFF, *billed}
    examples = [example_of(program, each) for each in program.examples]
    return described | {
        "bill_inputs": [
            each | {"metered": name in metered, "of_period": name in metered or name in (START, END)}
            for name, each in billed.items()
        ],
        "change_inputs": [
            billed.get(each["name"], each) | {"changing": each["name"] in changing}
            for each in describe(program, None, lang)["inputs"]
            if not program.is_of_a_period(each["name"]) and each["name"] not in (ID, EFFECTIVE, SUBMITTED)
        ],
        "lines": [
            {"name": name, "label": (charge.label or Text(name)).in_language(lang)}
            for name, charge in specialise(program, {TARIFF: tariff}).charges.items()
        ],
        # A bill's form has no place for a history.
        "examples": [each for each in examples if each[REQUEST] or not each[HISTORY]],
    }


def example_of(program: Program, example: st.Example) -> dict[str, Any]:
    """What an example is given, spelt as the fields of a form hold it."""

    def entries(keyword: str) -> list[dict[str, str]]:
        parts = (pairs for each, pairs in example.parts if each == keyword)
        return [{name.name: _in_a_field(program, name.name, text) for name, text in pairs} for pairs in parts]

    def joined(keyword: str) -> dict[str, str]:
        return {name: text for entry in entries(keyword) for name, text in entry.items()}

    return {
        "title": example.title,
        "given": joined("given"),
        "readings": joined("reading"),
        HISTORY: entries(HISTORY),
        REQUEST: joined(REQUEST) or None,
    }


def _in_a_field(program: Program, name: str, text: str) -> str:
    if declared := program.inputs.get(name):
        with suppress(ContextError):
            value = plain_value(read_value(declared, text), declared.type)
            return str(value).lower() if isinstance(value, bool) else value
    return text
