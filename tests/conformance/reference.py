"""The oracle: what `interpreter/scope.py` answers, with no fast path in between.

An answer is a `Refused`, or a dictionary of aspects. Another evaluator gives those aspects that it knows.
"""

from conformance.case import BILL, CHANGE, MONTHS, SETTLE, Refused
from sadzba import SadzbaError
from sadzba.interpreter.changes import check_change
from sadzba.interpreter.context import choose_readings
from sadzba.interpreter.periods import bill_context
from sadzba.interpreter.settlement import settle

LANGUAGES = ("en", "sk")


def answer(program, question):
    try:
        readings = choose_readings(program, question.readings)
        return _ANSWERS[question.kind](program, question.context, readings)
    except SadzbaError as error:
        return Refused([error.code])


def aspects_of_bill(bill):
    documents = [bill.to_dict(lang) for lang in LANGUAGES]
    amounts = {line["name"]: line["amount"] for line in documents[0]["lines"]}
    return {
        "amounts": amounts,
        "clauses": {line["name"]: line["cite"] for line in documents[0]["lines"]},
        "total": str(bill.total),
        **aspects_of_notes(bill.notes),
        # As text, so that the order of the fields counts too.
        "documents": repr(documents),
    }


def aspects_of_notes(notes):
    return {
        "notes": [note.name or note.message for note in notes],
        "note_clauses": [(note.name, note.cite) for note in notes],
        "note_texts": [[note.text.in_language(lang) for note in notes] for lang in LANGUAGES],
    }


def conditions_of(program):
    """Every `require`, whether a statement or a line of one, with its condition."""
    lines = [line for rule in program.changes for line in rule.constraints if line.kind == "condition"]
    lines += [line for rule in program.settlements for line in rule.conditions]
    return [(each, each.condition) for each in program.requirements] + [(each, each.amount) for each in lines]


def _bill(program, context, readings):
    [bill] = bill_context(program, context, readings)
    return aspects_of_bill(bill)


def _months(program, context, readings):
    bills = bill_context(program, context, readings)
    return {
        "totals": [str(bill.total) for bill in bills],
        "noted": {note.cite for bill in bills for note in bill.notes},
    }


def _change(program, context, readings):
    verdict = check_change(program, context, readings)
    return {
        **_aspects_of_reasons(program, verdict.reasons),
        "earliest": verdict.earliest and verdict.earliest.isoformat(),
        "sets": [dict(effect.sets) for effect in verdict.effects],
        "documents": [each.message for each in verdict.documents],
        "notes": [each.message for each in verdict.notes],
    }


def _settle(program, context, readings):
    settlement = settle(program, context, readings)
    return {**_aspects_of_reasons(program, settlement.reasons), "total": str(settlement.total)}


def _aspects_of_reasons(program, reasons):
    clauses = [reason.cite for reason in reasons]
    return {
        "reasons": clauses,
        "failed_conditions": {line.cite for line, _ in conditions_of(program) if line.cite in clauses},
    }


_ANSWERS = {BILL: _bill, MONTHS: _months, CHANGE: _change, SETTLE: _settle}
