"""The answers of the routes under `/workbench`. Only the page uses them, and they change with it."""

import re
from decimal import Decimal
from typing import Annotated, get_args

from fastapi import Query
from pydantic import Field

import sadzba
from sadzba.decision import Decision, engine_of
from sadzba.dsl.checker.warnings import find_warnings
from sadzba.dsl.core.program import END, TARIFF
from sadzba.dsl.errors import ContextError, DecisionError, SadzbaError
from sadzba.dsl.syntax.syntax_errors import FORMS
from sadzba.dsl.writing.formatter import format_text
from sadzba.grammar import GRAMMAR_FILE
from sadzba.readers.meter.source import DATE_ORDERS, ROLES, SIDES, UNITS
from sadzba.readers.text import decode, normalise
from sadzba.service import answers, limits
from sadzba.service import questions as q
from sadzba.service.answers import Answer
from sadzba.service.charts import chart_of
from sadzba.service.drafts import effect_of, examples_run, placed, total_of
from sadzba.service.forms import form_of
from sadzba.service.served_decisions import DRAFT_NAME, Shelf

# The grammar's own words, less two that are far more often the names of inputs.
_QUOTED = re.findall(r'"([a-z]+)"', GRAMMAR_FILE.read_text(encoding="utf-8"))
_KEYWORDS = sorted({*_QUOTED, *FORMS, "until", "amended"} - {END, TARIFF})
_ENTRY = re.compile(r"history entry (\d+)|(request):")


class Rules(q.InLanguage):
    """A draft's text, or else a decision's number or an operator's IČO."""

    draft: str | None = None
    decision: q.Number = ""
    addons: q.AddOns = None

    def opened(self, shelf: Shelf) -> Decision:
        if self.draft is None:
            return shelf.decision(self.decision, self.addons)
        return Decision(shelf.draft(self.draft, self.addons))


class FormQuestion(Rules):
    tariff: str = ""


class ChangeQuestion(Rules):
    context: q.Context
    readings: q.Readings = None


class BillQuestion(Rules, q.Site):
    # Which period to give in full, from 0; the others get only their totals.
    shown: Decimal = Field(Decimal(0), allow_inf_nan=False)


class CompareQuestion(q.InLanguage):
    old: Rules
    new: Rules


class DraftQuestion(q.InLanguage):
    draft: str


class CheckQuestion(DraftQuestion):
    decision: q.Number | None = None
    site: q.Site | None = None


class NewQuestion(q.InLanguage):
    decision: q.Number
    # Else the new decision amends it.
    follows: bool


class FileQuestion(q.InLanguage):
    file: q.Upload


def start(shelf: Shelf, question: Annotated[q.InLanguage, Query()]) -> Answer:
    return answers.decisions(shelf, question) | {
        "addons": [
            {"name": name, **{lang: [x.in_language(lang) for x in labels] for lang in get_args(q.Language)}}
            for name, labels in shelf.addons.items()
        ],
        "keywords": _KEYWORDS,
        "limits": {"draft": limits.DRAFT_BYTES, "meter": limits.METER_BYTES},
        "meter": {"unit": UNITS, "stamps": SIDES, "dates": DATE_ORDERS, "columns": ROLES},
    }


def source(shelf: Shelf, question: Annotated[q.DecisionQuestion, Query()]) -> Answer:
    program = shelf.program(question.decision)
    return {"text": program.sources[program.header.position.file]}


def form(shelf: Shelf, question: FormQuestion) -> Answer:
    """For an operator, the form of its latest version."""
    rules = question.opened(shelf)
    tariff = question.tariff if question.tariff in rules.tariffs else rules.tariffs[0]
    return form_of(engine_of(rules).program, tariff, question.lang) | {
        "valid_from": rules.valid_from.isoformat()
    }


def bill(shelf: Shelf, question: BillQuestion) -> Answer:
    meter = question.opened_meter()
    bills = question.opened(shelf).bills(question.context, question.readings, meter=meter)
    at = int(question.shown) if 0 <= question.shown < len(bills) else 0
    return {
        "periods": [{"start": str(x.start), "end": str(x.end), "total": str(x.total)} for x in bills],
        "shown": at,
        "total": str(total_of(each.total for each in bills)),
        "bill": bills[at].to_dict(question.lang),
        "explanation": bills[at].explain().to_dict(question.lang),
        **chart_of(bills[at], meter, question.lang),
    }


def change(shelf: Shelf, question: ChangeQuestion) -> Answer:
    """A refusal says which `entry` it is about: `request`, or a number in the history."""
    rules = question.opened(shelf)
    try:
        return rules.check_change(question.context, question.readings).to_dict(question.lang)
    except ContextError as error:
        place = _ENTRY.match(error.message)
        return answers.refused(error, question.lang) | {"entry": place and place[place.lastindex or 0]}


def compare(shelf: Shelf, question: CompareQuestion) -> Answer:
    return sadzba.diff(question.old.opened(shelf), question.new.opened(shelf)).to_dict()


def check(shelf: Shelf, question: CheckQuestion) -> Answer:
    """A draft's mistakes or, if it has none, its examples and how it differs from the `decision`."""
    _check_size(question.draft)
    try:
        draft = shelf.draft(question.draft)
    except DecisionError as error:
        return {"errors": [placed(each, question.lang) for each in error.diagnostics], "examples": []}
    answer: Answer = {
        "decision": draft.header.number,
        "errors": [],
        "examples": examples_run(draft, question.lang),
    }
    answer["warnings"] = [placed(each, question.lang) for each in find_warnings(draft)]
    if question.decision:
        original = shelf.version(question.decision)
        answer["diff"] = sadzba.diff(original, Decision(draft)).to_dict()
        answer["effect"] = effect_of(engine_of(original).program, draft, question.site, question.lang)
    return answer


def new(shelf: Shelf, question: NewQuestion) -> Answer:
    return {"text": shelf.starter(question.decision, question.follows, question.lang)}


def align(shelf: Shelf, question: DraftQuestion) -> Answer:
    return {"text": format_text(normalise(question.draft), DRAFT_NAME, despite_errors=True)}


def text(shelf: Shelf, question: FileQuestion) -> Answer:
    """A file's text, from any encoding that a decision file can have."""
    return {"text": decode(question.file.read("file", limits.DRAFT_BYTES), question.file.name)}


def _check_size(draft: str) -> None:
    # In bytes, as the file will be measured once it is downloaded.
    if len(draft.encode(errors="replace")) > limits.DRAFT_BYTES:
        message = f"the draft is larger than the limit of {limits.DRAFT_BYTES:,} bytes; split it, with `use`"
        raise SadzbaError(message, "draft")
