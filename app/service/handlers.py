"""The handlers of the routes under `/v1`. Their docstrings go into OpenAPI."""

from importlib.metadata import version
from typing import Annotated, Any

from fastapi import Query

import sadzba
from sadzba.difference import naming_the_side
from sadzba.dsl.core.program import TARIFF, Program
from sadzba.dsl.errors import SadzbaError
from sadzba.interpreter.context import HISTORY, read_value
from sadzba.readers.context_file import check_commas
from sadzba.reports.description import describe
from sadzba.reports.explanations import as_object
from sadzba.service import limits
from sadzba.service import request_models as models
from sadzba.service.input_schema import input_schema
from sadzba.service.served_decisions import ServedDecisions

Answer = dict[str, Any]
VERSION = version("sadzba")


def bill(served: ServedDecisions, request: models.BillQuestion) -> Answer:
    """The bill for one period."""
    rules = served.decision(request.decision, request.addons)
    return as_object(rules.bill(request.context, request.readings), request.explain, request.lang)


def is_quick_bill(served: ServedDecisions, request: models.BillQuestion) -> bool:
    """Whether the bill needs no file and no long work, so that it can be made in the server's own process."""
    if request.explain or not served.is_ready(request.decision, request.addons):
        return False
    return all(
        name.casefold() == HISTORY and len(value) <= limits.QUICK_HISTORY_ENTRIES
        for name, value in request.context.items()
        if isinstance(value, list)
    )


def bills(served: ServedDecisions, request: models.BatchQuestion) -> Answer:
    """The bills of many contexts, each of which may list `months`. A refused one stops no other."""
    rules = served.decision(request.decision, request.addons)

    def result(context: Any) -> Answer:
        try:
            if isinstance(context, dict):
                check_commas(context)
            return {"bills": [x.to_dict(request.lang) for x in rules.bills(context, request.readings)]}
        except SadzbaError as error:
            return refused(error, request.lang)

    return {"results": [result(context) for context in request.contexts]}


def meter(served: ServedDecisions, request: models.MeterQuestion) -> Answer:
    """A bill for each calendar month of a quarter-hour meter file."""
    rules = served.decision(request.decision, request.addons)
    made = rules.bills(request.context, request.readings, meter=request.meter.opened())
    return {"bills": [as_object(each, request.explain, request.lang) for each in made]}


def change(served: ServedDecisions, request: models.ChangeQuestion) -> Answer:
    """Whether the context's `request` is allowed after its `history`; if not, why, and from when."""
    rules = served.decision(request.decision)
    return as_object(rules.check_change(request.context, request.readings), request.explain, request.lang)


def settle(served: ServedDecisions, request: models.SettleQuestion) -> Answer:
    """The corrective bill for the context's `months`, or for those of a meter file."""
    rules = served.decision(request.decision, request.addons)
    measured = request.meter.opened() if request.meter else None
    settlement = rules.settle(request.context, request.readings, rule=request.rule, meter=measured)
    return as_object(settlement, request.explain, request.lang)


def advise(served: ServedDecisions, request: models.AdviceQuestion) -> Answer:
    """The cheapest lawful contracts for the context's `months` or a meter file, and the requests to send."""
    return advice(served.decision(request.decision, request.addons), request, request.lang)


def advice(rules: sadzba.Decision, asked: models.AdviceOptions, lang: str) -> Answer:
    return rules.advise(
        asked.context,
        asked.readings,
        meter=asked.opened_meter(),
        only=asked.only,
        margin=asked.margin,
        max_changes=asked.max_changes,
        year=asked.year,
    ).to_dict(lang)


def decisions(served: ServedDecisions, request: Annotated[models.InLanguage, Query()]) -> Answer:
    """The decisions on offer, and the files that cannot be used."""
    return {"decisions": served.listing, "broken": [each.to_dict(request.lang) for each in served.problems]}


def schema(served: ServedDecisions, request: Annotated[models.TariffQuestion, Query()]) -> Answer:
    """A JSON Schema of a decision's context, with labels, units and readings."""
    program = served.program(request.decision, request.addons)
    tariff = _tariff(program, request.tariff)
    return input_schema(describe(program, tariff, request.lang))


def diff(served: ServedDecisions, request: Annotated[models.DiffQuestion, Query()]) -> Answer:
    """What differs in meaning between two decisions."""
    with naming_the_side("old"):
        old = served.version(request.old)
    with naming_the_side("new"):
        new = served.version(request.new)
    return sadzba.diff(old, new).to_dict(request.lang)


def health(served: ServedDecisions, request: Annotated[models.InLanguage, Query()]) -> Answer:
    """Whether the service answers, how many files it could and could not use, and how a reload went."""
    return {
        "status": "ok",
        "version": VERSION,
        "decisions": len(served.listing),
        "broken": len(served.problems),
        "reload": served.last_reload,
    }


def refused(error: SadzbaError, lang: str = "en") -> Answer:
    return {"error": error.to_dict(lang)}


def _tariff(program: Program, typed: str | None) -> str | None:
    return str(read_value(program.inputs[TARIFF], typed)) if typed else None
