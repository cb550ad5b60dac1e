"""The handlers of the routes under `/workbench`. Only the page uses them, and they change with it."""

import re
from decimal import Decimal
from typing import Annotated, get_args

from fastapi import Query
from pydantic import Field

import sadzba
from sadzba.decision import Decision, engine_of
from sadzba.dsl.checker.warnings import find_warnings
from sadzba.dsl.core.program import END, TARIFF
from sadzba.dsl.errors import ContextError, DecisionError, SadzbaError, tr
from sadzba.dsl.syntax.syntax_errors import FORMS
from sadzba.dsl.writing.formatter import format_text
from sadzba.grammar import GRAMMAR_FILE
from sadzba.readers.meter.layout_file import layout_text
from sadzba.readers.meter.options import DATE_ORDERS, ROLES, SIDES, UNITS
from sadzba.readers.meter.source import settings_of
from sadzba.readers.text import decode, normalise
from sadzba.reports.explanations import as_object
from sadzba.service import handlers, limits
from sadzba.service import request_models as models
from sadzba.service.charts import chart_of
from sadzba.service.drafts import diagnostic_of, effect_of, run_examples, total_of
from sadzba.service.forms import form_of
from sadzba.service.handlers import Answer
from sadzba.service.served_decisions import DRAFT_NAME, ServedDecisions
from sadzba.wording import grouped

# The grammar's own words, less two that are far more often the names of inputs.
_QUOTED = re.findall(r'"([a-z]+)"', GRAMMAR_FILE.read_text(encoding="utf-8"))
_KEYWORDS = sorted({*_QUOTED, *FORMS, "until", "amended", "during", "tiered", "without"} - {END, TARIFF})
_ENTRY = re.compile(r"history entry (\d+)|(request):")


class Rules(models.InLanguage):
    """A draft's text, or else a decision's number or an operator's IČO."""

    draft: str | None = None
    decision: models.Number = ""
    addons: models.AddOns = None

    def opened(self, served: ServedDecisions) -> Decision:
        if self.draft is None:
            return served.decision(self.decision, self.addons)
        return Decision(served.draft(self.draft, self.addons))


class FormQuestion(Rules):
    tariff: str = ""


class ChangeQuestion(Rules):
    context: models.Context
    readings: models.Readings = None


class BillQuestion(Rules, models.Site):
    # Which period to give in full, from 0; the others get only their totals.
    shown: Decimal = Field(Decimal(0), allow_inf_nan=False)


class AdviceQuestion(Rules, models.AdviceOptions):
    pass


class CompareQuestion(models.InLanguage):
    old: Rules
    new: Rules


class DraftQuestion(models.InLanguage):
    draft: str


class CheckQuestion(DraftQuestion):
    decision: models.Number | None = None
    site: models.Site | None = None


class NewQuestion(models.InLanguage):
    decision: models.Number
    # Else the new decision amends it.
    follows: bool


class FileQuestion(models.InLanguage):
    file: models.Upload


def start(served: ServedDecisions, request: Annotated[models.InLanguage, Query()]) -> Answer:
    return handlers.decisions(served, request) | {
        "addons": [
            {
                "name": name,
                **{lang: [x.in_language(lang) for x in labels] for lang in get_args(models.Language)},
            }
            for name, labels in served.addons.items()
        ],
        # In every language, since the page asks only once, and its language can change.
        "broken_messages": {
            lang: [each.text(lang) for each in served.problems] for lang in get_args(models.Language)
        },
        "keywords": _KEYWORDS,
        "limits": {"draft": limits.DRAFT_BYTES, "meter": limits.METER_BYTES},
        "meter": {"unit": UNITS, "stamps": SIDES, "dates": DATE_ORDERS, "columns": ROLES},
    }


def source(served: ServedDecisions, request: Annotated[models.DecisionQuestion, Query()]) -> Answer:
    program = served.program(request.decision)
    return {"text": program.sources[program.header.position.file]}


def form(served: ServedDecisions, request: FormQuestion) -> Answer:
    """For an operator, the form of its latest version."""
    rules = request.opened(served)
    tariff = request.tariff if request.tariff in rules.tariffs else rules.tariffs[0]
    return form_of(engine_of(rules).program, tariff, request.lang) | {
        "valid_from": rules.valid_from.isoformat()
    }


def bill(served: ServedDecisions, request: BillQuestion) -> Answer:
    meter = request.opened_meter()
    rules = request.opened(served)
    bills = rules.bills(request.context, request.readings, meter=meter)
    at = int(request.shown) if 0 <= request.shown < len(bills) else 0
    return {
        "periods": [{"start": str(x.start), "end": str(x.end), "total": str(x.total)} for x in bills],
        "shown": at,
        "total": str(total_of(each.total for each in bills)),
        "bill": bills[at].to_dict(request.lang),
        "explanation": bills[at].explain().to_dict(request.lang),
        "hints": [each.in_language(request.lang) for each in served.hints(rules, [bills[at]])],
        "layout": meter and layout_text(settings_of(meter)),
        **chart_of(bills[at], meter, request.lang),
    }


def change(served: ServedDecisions, request: ChangeQuestion) -> Answer:
    """A refusal says which `entry` it is about: `request`, or a number in the history."""
    rules = request.opened(served)
    try:
        return as_object(rules.check_change(request.context, request.readings), True, request.lang)
    except ContextError as error:
        place = _ENTRY.match(error.message)
        return handlers.refused(error, request.lang) | {"entry": place and place[place.lastindex or 0]}


def advise(served: ServedDecisions, request: AdviceQuestion) -> Answer:
    return handlers.advice(request.opened(served), request, request.lang)


def compare(served: ServedDecisions, request: CompareQuestion) -> Answer:
    return sadzba.diff(request.old.opened(served), request.new.opened(served)).to_dict(request.lang)


def check(served: ServedDecisions, request: CheckQuestion) -> Answer:
    """A draft's mistakes or, if it has none, its examples and how it differs from the `decision`."""
    _check_size(request.draft)
    try:
        draft = served.draft(request.draft)
    except DecisionError as error:
        return {"errors": [diagnostic_of(each, request.lang) for each in error.diagnostics], "examples": []}
    answer: Answer = {
        "decision": draft.header.number,
        "errors": [],
        "examples": run_examples(draft, request.lang),
    }
    answer["warnings"] = [diagnostic_of(each, request.lang) for each in find_warnings(draft)]
    if request.decision:
        original = served.version(request.decision)
        answer["diff"] = sadzba.diff(original, Decision(draft)).to_dict(request.lang)
        answer["effect"] = effect_of(engine_of(original).program, draft, request.site, request.lang)
    return answer


def new(served: ServedDecisions, request: NewQuestion) -> Answer:
    return {"text": served.starter(request.decision, request.follows, request.lang)}


def align(served: ServedDecisions, request: DraftQuestion) -> Answer:
    return {"text": format_text(normalise(request.draft), DRAFT_NAME, despite_errors=True)}


def text(served: ServedDecisions, request: FileQuestion) -> Answer:
    """A file's text, from any encoding that a decision file can have."""
    return {"text": decode(request.file.read("file", limits.DRAFT_BYTES), request.file.name)}


def _check_size(draft: str) -> None:
    # In bytes, as the file will be measured once it is downloaded.
    if len(draft.encode(errors="replace")) > limits.DRAFT_BYTES:
        message = tr(
            "the draft is larger than the limit of {limit} bytes; split it, with `use`",
            limit=grouped(limits.DRAFT_BYTES),
        )
        raise SadzbaError(message, "draft", code="limit_exceeded")
