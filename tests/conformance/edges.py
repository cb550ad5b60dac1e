"""Contexts at the edges of a program's inputs: zeros, halves, large values, month ends and missing inputs."""

import random
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction

import attrs

from conformance.case import BILL
from sadzba.dsl.core.types import Choice, Plain
from sadzba.dsl.units import Unit

QUANTITIES = ["0", "0.005", "0.5", "0.499999", "1", "1.5", "2", "2.0005", "2.5", "3", "7", "999999.999999"]
# Days from the start of a validity. From 1 January: the ends of a long and a short month, and of the year.
DAYS = [0, 14, 30, 31, 58, 59, 119, 364]
_SAMPLES = {
    Plain.FLAG: [True, False],
    Plain.TEXT: ["007", "7", "{x}'"],
    Plain.SCHEDULE: ["22:00-06:00", "Mon-Fri 08:00-10:00"],
}
_PERIOD = ("start", "end")
_ALWAYS_GIVEN = ("tariff", *_PERIOD)
_OF_A_REQUEST = ("effective", "submitted")


def edge_values(program, name):
    declared = program.inputs[name]
    if isinstance(declared.type, Choice):
        return list(declared.type.words)
    if isinstance(declared.type, Unit):
        if declared.at_most is None:
            return [Decimal(each) for each in QUANTITIES]
        largest = declared.at_most / declared.type.scale
        return [Decimal(each) for each in QUANTITIES if Fraction(each) <= largest]
    if declared.type is Plain.DATE:
        return [program.header.valid_from + timedelta(days) for days in DAYS]
    return _SAMPLES[declared.type]


def variants(program, questions, count):
    """So many questions like the given ones, with edge values. They are the same on every run."""
    choices = random.Random(0)
    found = []
    for number in range(count):
        question = questions[number % len(questions)]
        if question.kind == BILL:
            context = _edge_bill(program, question.context, choices)
        else:
            context = _with_other_values(program, question.context, choices)
        found.append(attrs.evolve(question, context=context))
    return found


def _edge_bill(program, context, choices):
    context = dict(context)
    for name in program.inputs:
        if name in _OF_A_REQUEST:
            continue
        luck = choices.random()
        if luck < 0.08 and name not in _ALWAYS_GIVEN:
            context.pop(name, None)
        elif luck < 0.8:
            context[name] = choices.choice(edge_values(program, name))
    days = sorted(date.fromisoformat(str(context[name])) for name in _PERIOD if context.get(name))
    return context | dict(zip(_PERIOD, days, strict=False))


def _with_other_values(program, part, choices):
    """A history or a list of months keeps its shape and its days."""
    varied = {}
    for name, value in part.items():
        if isinstance(value, list):
            varied[name] = [_with_other_values(program, entry, choices) for entry in value]
        elif isinstance(value, dict):
            varied[name] = _with_other_values(program, value, choices)
        elif program.inputs[name].type is Plain.DATE or choices.random() < 0.4:
            varied[name] = value
        else:
            varied[name] = choices.choice(edge_values(program, name))
    return varied
