"""Asks the specialiser, the compiler and the columns for bills, each by itself.

Each function takes a program and questions, and gives an answer for each question, as `reference.py` does.
None stands for a question that the evaluator leaves to the reference.
"""

from collections import defaultdict
from decimal import Decimal

import polars as pl

from conformance.case import Refused
from conformance.reference import LANGUAGES, aspects_of_bill, aspects_of_notes
from sadzba import SadzbaError
from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core.specialise import specialise
from sadzba.dsl.units import Unit
from sadzba.interpreter.billing import price
from sadzba.interpreter.columns.frames import price_frame
from sadzba.interpreter.columns.pricing import BETWEEN_NOTES
from sadzba.interpreter.compiled.plans import Plans
from sadzba.interpreter.context import choose_readings, read_inputs
from sadzba.interpreter.scope import Scope
from tables import recording_always


def in_euros(cents):
    return f"{Decimal(f'{cents}e-2'):f}"


def amounts_of(cents):
    return {name: in_euros(amount) for name, amount in cents.items() if amount}


def specialised(program, questions):
    """Specialised for the tariff, the readings and which inputs are given, as the columns have it."""
    return [_specialised(program, question, all_known=False) for question in questions]


def folded(program, questions):
    """Specialised for every input, so that the specialiser itself must work out each amount."""
    return [_specialised(program, question, all_known=True) for question in questions]


def _specialised(program, question, all_known):
    try:
        readings = choose_readings(program, question.readings)
        inputs = read_inputs(program, question.context)
        known = {name: value for name, value in inputs.items() if all_known or name == "tariff"}
        residual = specialise(program, readings | known, given=inputs, absent=program.inputs.keys() - inputs)
        cents, notes = price(Scope(residual, inputs, readings))
    except SadzbaError as error:
        return Refused([error.code])
    if all_known and not all(_is_worked_out(charge) for charge in residual.charges.values()):
        return None
    return {"amounts": amounts_of(cents), **aspects_of_notes(notes)}


def _is_worked_out(charge):
    if charge.needs:
        return True
    return all(isinstance(each, ex.Literal) for each in charge.expressions())


def compiled(program, questions):
    """Compiles at the first sight of a context."""
    plans = Plans(program, patience=0)
    return [_compiled(plans, question) for question in questions]


def _compiled(plans, question):
    bill = plans.bill(question.context, question.readings)
    if bill is None:
        return None
    aspects = aspects_of_bill(bill)
    # The lines have a compiled function of their own, for each language.
    if not all(bill._workings._plan._describers.values()):
        return None
    return aspects


def columns(program, questions, typed=False):
    """All the contexts that share their readings are the rows of one frame, with text in every cell."""
    by_readings = defaultdict(list)
    for number, question in enumerate(questions):
        by_readings[tuple(question.readings.items())].append(number)
    answers = {}
    for readings, numbers in by_readings.items():
        sites = as_frame([questions[number].context for number in numbers])
        if typed:
            sites = _with_floats(program, sites)
        rows = _priced_rows(program, sites, choose_readings(program, dict(readings)))
        answers.update(zip(numbers, rows, strict=True))
    return [answers[number] for number in range(len(questions))]


def recorded(program, questions):
    """The columns as they price many rows. A sample of two makes many assumptions that other rows break."""
    with recording_always():
        answers = columns(program, questions)
    with recording_always(sample=2):
        return [
            one if one == other else {"total": f"{one}, but {other} by a small sample"}
            for one, other in zip(answers, columns(program, questions, typed=True), strict=True)
        ]


def machine_code(program, questions):
    with recording_always(compiled=True):
        return columns(program, questions, typed=True)


def _with_floats(program, sites):
    """Each column of quantities as floats, if they keep all its digits."""
    for column in sites:
        if column.name in program.inputs and isinstance(program.inputs[column.name].type, Unit):
            floats = column.cast(pl.Float64, strict=False)
            pairs = zip(column.drop_nulls(), floats.filter(column.is_not_null()), strict=True)
            if all(near is not None and Decimal(repr(near)) == Decimal(text) for text, near in pairs):
                sites = sites.with_columns(floats)
    return sites


def as_frame(contexts):
    names = dict.fromkeys(
        name for context in contexts for name, value in context.items() if value is not None
    )
    cells = {name: [_as_cell(context.get(name)) for context in contexts] for name in names}
    return pl.DataFrame(cells, schema=dict.fromkeys(names, pl.String))


def _as_cell(value):
    return None if value is None else str(value)


def _priced_rows(program, sites, readings):
    english, unsettled = price_frame(program, sites, readings, program.charges)
    slovak = english
    if english["notes"].count():
        slovak, _ = price_frame(program, sites, readings, program.charges, LANGUAGES[1])
    for row, slovak_notes, is_left in zip(english.to_dicts(), slovak["notes"], unsettled, strict=True):
        if is_left:
            yield None
            continue
        yield {
            "amounts": amounts_of({name: row[name] for name in program.charges}),
            "total": in_euros(row["total"]),
            "note_texts": [_split(row["notes"]), _split(slovak_notes)],
        }


def _split(notes):
    return notes.split(BETWEEN_NOTES) if notes else []
