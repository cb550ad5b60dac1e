"""What a draft does: to its own examples, and to a bill."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from typing import Any

from sadzba.dsl.core.program import Program
from sadzba.dsl.errors import Diagnostic, SadzbaError
from sadzba.dsl.writing.formatting import from_cents
from sadzba.engine import Engine, valid_on_any_day
from sadzba.interpreter.bill import Bill
from sadzba.interpreter.context import HISTORY, REQUEST
from sadzba.interpreter.examples import run_example
from sadzba.readers.context_file import check_commas
from sadzba.service.forms import example_of
from sadzba.service.handlers import refused
from sadzba.service.request_models import Site
from sadzba.service.served_decisions import DRAFT_NAME


def diagnostic_of(mistake: Diagnostic, lang: str) -> dict[str, Any]:
    """With `in_draft`, false for a mistake in a file that the draft uses."""
    return mistake.to_dict(lang) | {"in_draft": mistake.position.file == DRAFT_NAME}


def run_examples(draft: Program, lang: str) -> list[dict[str, Any]]:
    outcomes = []
    for example in draft.examples:
        errors = [diagnostic_of(each, lang) for each in run_example(draft, example)]
        outcomes.append({"title": example.title, "errors": errors})
    return outcomes


def total_of(amounts: Iterable[Decimal]) -> Decimal:
    return from_cents(int(sum(map(Fraction, amounts)) * 100))


def effect_of(original: Program, draft: Program, site: Site | None, lang: str) -> dict[str, Any] | None:
    """The site's bill under both or, if the original cannot bill that site, an example's."""
    for each in filter(None, [site, *_example_sites(original)]):
        with suppress(SadzbaError):
            old = _bills(original, each)
            try:
                return _side_by_side(old, _bills(draft, each), lang)
            except SadzbaError as error:
                return refused(error, lang)
    return None


def _example_sites(program: Program) -> Iterator[Site]:
    for example in (example_of(program, each) for each in program.examples):
        if not (example[REQUEST] or example[HISTORY]):
            yield Site(context=example["given"], readings=example["readings"])


def _bills(program: Program, site: Site) -> list[Bill]:
    check_commas(site.context)
    # A draft is often next year's, and is compared on the same days all the same.
    return Engine(valid_on_any_day(program)).bills(site.context, site.readings, meter=site.opened_meter())


def _side_by_side(old: list[Bill], new: list[Bill], lang: str) -> dict[str, Any]:
    sides = [[line for bill in bills for line in bill.to_dict(lang)["lines"]] for bills in (old, new)]

    def row(name: str | None) -> dict[str, str]:
        was, now = (
            total_of(Decimal(x["amount"]) for x in lines if name in (None, x["name"])) for lines in sides
        )
        return {"old": str(was), "new": str(now), "difference": str(total_of([now, was.copy_negate()]))}

    labels = {line["name"]: line["label"] for lines in sides for line in lines}
    return {
        "tariff": old[0].tariff,
        "start": old[0].start.isoformat(),
        "end": old[-1].end.isoformat(),
        "lines": [row(name) | {"label": label} for name, label in labels.items()],
        "total": row(None),
    }
