"""All of a bill's explanation: its lines in words, their derivation, and the other readings."""

from collections.abc import Mapping
from functools import partial

import attrs

from sadzba.dsl.core.types import Text
from sadzba.dsl.errors import SadzbaError
from sadzba.dsl.writing.formatting import from_cents
from sadzba.interpreter.billing import price
from sadzba.interpreter.explaining.bills import bill_in_words
from sadzba.interpreter.explaining.readings import readings_in_words
from sadzba.interpreter.explanation import Alternative, Explanation, derive
from sadzba.interpreter.scope import Scope


def explain_bill(scope: Scope, cents: Mapping[str, int]) -> Explanation:
    others = [
        _under_reading(scope, name, word, sum(cents.values()))
        for name, reading in scope.program.readings.items()
        for word in reading.type.words
        if word != scope.readings[name]
    ]
    words = (*bill_in_words(scope, cents), *readings_in_words(scope.program, others))
    return attrs.evolve(derive(scope, tuple(others)), words=words)


def _under_reading(scope: Scope, name: str, word: str, billed_cents: int) -> Alternative:
    reading = scope.program.readings[name]
    alternative = partial(Alternative, name, reading.question, reading.cite, scope.readings[name], word)
    try:
        cents, _ = price(Scope(scope.program, scope.inputs, {**scope.readings, name: word}), any_date=True)
    except SadzbaError as error:
        return alternative(None, None, Text(error.message, error.slovak))
    total = sum(cents.values())
    return alternative(from_cents(total), from_cents(total - billed_cents))
