"""Finds the plan for a context, and makes one for a kind of context that keeps coming."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import cache, lru_cache, partial
from itertools import compress
from operator import call
from typing import Any

import attrs

from sadzba.dsl.program import Program
from sadzba.interpreter.bill import Bill
from sadzba.interpreter.compiled.code import NO_ANSWER, require
from sadzba.interpreter.compiled.forms import Form, reader
from sadzba.interpreter.compiled.plan import NOT_COMPILED, Plan
from sadzba.interpreter.compiled.tables import Tables
from sadzba.interpreter.context import choose_readings

KINDS_KEPT = 1024


@attrs.define
class _Kind:
    """Contexts with the same inputs, words and readings."""

    seen: int = 0
    plan: Plan | None = None


class Plans:
    """A kind of context is left to the interpreter `patience` times. Threads may share this."""

    def __init__(self, program: Program, patience: int) -> None:
        self._program = program
        self._patience = patience
        self._tables = Tables()
        readers = cache(lambda name: reader(program.inputs[name]))
        self._form = lru_cache(KINDS_KEPT)(partial(Form, program, readers))
        self._chosen = lru_cache(KINDS_KEPT)(partial(_chosen_words, program))
        self._kind = lru_cache(KINDS_KEPT)(lambda *_: _Kind())

    def bill(self, context: Any, readings: Any) -> Bill | None:
        """None where the bill is left to the interpreter."""
        try:
            require(type(context) is dict or isinstance(context, Mapping))
            form = self._form(tuple(context))
            values = tuple(map(call, form.readers, form.pick(context)))
            if None in values:
                given = [value is not None for value in values]
                form, values = self._form(tuple(compress(form.names, given))), tuple(compress(values, given))
            words = values[: form.words]
            chosen = self._chosen() if readings is None else self._chosen(*_items(readings))
            kind = self._kind(form.names, words, chosen)
            if kind.plan is None and self._is_due(kind):
                with suppress(*NOT_COMPILED):
                    kind.plan = Plan(self._program, self._tables, form.names, words, chosen)
            return kind.plan.bill(values) if kind.plan else None
        except NO_ANSWER:
            return None

    def _is_due(self, kind: _Kind) -> bool:
        """True once, so that what cannot be compiled is not tried again."""
        seen = kind.seen
        kind.seen = seen + 1
        return seen == self._patience


def _items(readings: Any) -> Iterable[tuple[str, str]]:
    require(isinstance(readings, Mapping))
    items: Iterable[tuple[str, str]] = readings.items()
    require(all(type(name) is str and type(word) is str for name, word in items))
    return items


def _chosen_words(program: Program, *readings: tuple[str, str]) -> tuple[str, ...]:
    return tuple(choose_readings(program, dict(readings)).values())
