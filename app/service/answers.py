"""The answers of the routes under `/v1`. Their docstrings go into OpenAPI."""

from importlib.metadata import version
from typing import Annotated, Any

from fastapi import Query

import sadzba
from sadzba.dsl.core.program import TARIFF, Program
from sadzba.dsl.errors import SadzbaError
from sadzba.interpreter.context import read_value
from sadzba.readers.context_file import check_commas
from sadzba.reports.description import describe
from sadzba.service import questions as q
from sadzba.service.input_schema import input_schema
from sadzba.service.served_decisions import Shelf

Answer = dict[str, Any]
VERSION = version("sadzba")


def bill(shelf: Shelf, question: q.BillQuestion) -> Answer:
    """The bill for one period."""
    rules = shelf.decision(question.decision, question.addons)
    return _bill(rules.bill(question.context, question.readings), question)


def is_plain_bill(shelf: Shelf, question: q.BillQuestion) -> bool:
    has_lists = list in map(type, question.context.values())
    return question.decision in shelf.ready and not (has_lists or question.addons or question.explain)


def bills(shelf: Shelf, question: q.BatchQuestion) -> Answer:
    """The bills of many contexts, each of which may list `months`. A refused one stops no other."""
    rules = shelf.decision(question.decision, question.addons)

    def result(context: Any) -> Answer:
        try:
            if isinstance(context, dict):
                check_commas(context)
            return {"bills": [x.to_dict(question.lang) for x in rules.bills(context, question.readings)]}
        except SadzbaError as error:
            return refused(error, question.lang)

    return {"results": [result(context) for context in question.contexts]}


def meter(shelf: Shelf, question: q.MeterQuestion) -> Answer:
    """A bill for each calendar month of a quarter-hour meter file."""
    rules = shelf.decision(question.decision, question.addons)
    made = rules.bills(question.context, question.readings, meter=question.meter.opened())
    return {"bills": [_bill(each, question) for each in made]}


def change(shelf: Shelf, question: q.ContextQuestion) -> Answer:
    """Whether the context's `request` is allowed after its `history`; if not, why, and from when."""
    rules = shelf.decision(question.decision)
    return rules.check_change(question.context, question.readings).to_dict(question.lang)


def settle(shelf: Shelf, question: q.SettleQuestion) -> Answer:
    """The corrective bill for the context's `months`."""
    rules = shelf.decision(question.decision, question.addons)
    return rules.settle(question.context, question.readings, rule=question.rule).to_dict(question.lang)


def decisions(shelf: Shelf, question: Annotated[q.InLanguage, Query()]) -> Answer:
    """The decisions on offer, and the files that cannot be used."""
    return {"decisions": shelf.listing, "broken": [each.to_dict(question.lang) for each in shelf.problems]}


def schema(shelf: Shelf, question: Annotated[q.TariffQuestion, Query()]) -> Answer:
    """A JSON Schema of a decision's context, with labels, units and readings."""
    program = shelf.program(question.decision)
    tariff = _tariff(program, question.tariff)
    return input_schema(describe(program, tariff, question.lang))


def diff(shelf: Shelf, question: Annotated[q.DiffQuestion, Query()]) -> Answer:
    """What differs in meaning between two decisions."""
    sides = []
    for side in ("old", "new"):
        try:
            sides.append(shelf.version(getattr(question, side)))
        except SadzbaError as error:
            raise SadzbaError(f"`{side}`: {error.message}", side) from None
    return sadzba.diff(*sides).to_dict()


def health(shelf: Shelf, question: Annotated[q.InLanguage, Query()]) -> Answer:
    """Whether the service answers, and how many files it could and could not use."""
    return {
        "status": "ok",
        "version": VERSION,
        "decisions": len(shelf.listing),
        "broken": len(shelf.problems),
    }


def refused(error: SadzbaError, lang: str = "en") -> Answer:
    return {"error": error.to_dict(lang)}


def _bill(made: sadzba.Bill, question: q.BillQuestion) -> Answer:
    answer = made.to_dict(question.lang)
    if question.explain:
        answer["explanation"] = made.explain().to_dict(question.lang)
    return answer


def _tariff(program: Program, typed: str | None) -> str | None:
    return str(read_value(program.inputs[TARIFF], typed)) if typed else None
