"""The handler behind the page's Read tab."""

from sadzba.readers.decision_text import read_decision_text
from sadzba.reports.book import book_page, make_book
from sadzba.service import limits
from sadzba.service import request_models as models
from sadzba.service.handlers import Answer
from sadzba.service.served_decisions import ServedDecisions


class BookQuestion(models.InLanguage):
    """A draft's text, or else a decision's number; and perhaps the official text, as a PDF or a text file."""

    draft: str | None = None
    decision: models.Number = ""
    text: models.Upload | None = None


def book(served: ServedDecisions, request: BookQuestion) -> Answer:
    program = served.program(request.decision) if request.draft is None else served.draft(request.draft)
    text = None
    if request.text:
        text = read_decision_text(request.text.read("text", limits.TEXT_BYTES), request.text.name)
    versions = [*map(served.program, program.lineage.amended), program]
    page = book_page(make_book(program, text, versions), request.lang)
    return {"decision": program.header.number, "page": page}
