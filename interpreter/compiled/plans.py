"""Keeps a plan for each kind of context, and compiles those that keep coming."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from functools import lru_cache, partial
from typing import Any

import attrs

from sadzba.dsl.core.program import Program
from sadzba.dsl.writing.formatting import from_cents
from sadzba.interpreter.bill import Bill, Interpreted
from sadzba.interpreter.compiled.arithmetic import Arithmetic
from sadzba.interpreter.compiled.code import NO_ANSWER, NOT_COMPILED, Code, Variable, require
from sadzba.interpreter.compiled.compiler import Compiler
from sadzba.interpreter.compiled.forms import Form, Forms, exact, held_values
from sadzba.interpreter.compiled.histories import Histories
from sadzba.interpreter.compiled.routines import write_lines, write_price
from sadzba.interpreter.compiled.tables import Tables
from sadzba.interpreter.context import HISTORY, choose_readings
from sadzba.interpreter.scope import Inputs

KINDS_KEPT = 1024

_Values = tuple[Any, ...]
_Lines = list[dict[str, str]]


class Plans:
    """A kind of context is left to the interpreter `patience` times. Threads may share this."""

    def __init__(self, program: Program, patience: int) -> None:
        self._written = Forms(program).written
        self._chosen = lru_cache(KINDS_KEPT)(partial(_chosen_words, program))
        self._usual = self._chosen()
        tables = Tables()
        self._plan = lru_cache(KINDS_KEPT)(partial(_Plan, program, tables, patience))
        self._histories = Histories(program, tables, patience)

    def bill(self, context: Any, readings: Any) -> Bill | None:
        """None where the bill is left to the interpreter."""
        if type(context) is not dict and not isinstance(context, Mapping):
            return None
        try:
            chosen = self._usual if readings is None else self._chosen(*_items(readings))
            if HISTORY in context:
                form, kinds, values = self._histories.contract(context, chosen)
            else:
                form, written = self._written(context)
                kinds, values = form.read(written)
        except (*NO_ANSWER, TypeError):  # A value may be a list, which no cache can look up.
            return None
        try:
            return self._plan(form, kinds, chosen).bill(values)
        except NO_ANSWER:
            return None


def _items(readings: Any) -> Iterable[tuple[str, str]]:
    require(isinstance(readings, Mapping))
    items: Iterable[tuple[str, str]] = readings.items()
    require(all(type(name) is str and type(word) is str for name, word in items))
    return items


def _chosen_words(program: Program, *readings: tuple[str, str]) -> tuple[str, ...]:
    return tuple(choose_readings(program, dict(readings)).values())


@attrs.define(eq=False)
class _Plan:
    """Bills the values that a Form reads, where they are of these kinds."""

    program: Program
    _tables: Tables
    _patience: int
    _form: Form
    _kinds: _Values
    _chosen: tuple[str, ...]
    _readings: dict[str, str] = attrs.field(init=False)
    _price: Callable[[_Values], Any] | None = attrs.field(init=False, default=None)
    _describers: dict[str, Callable[..., _Lines] | None] = attrs.field(init=False, factory=dict)

    def __attrs_post_init__(self) -> None:
        self._readings = dict(zip(self.program.readings, self._chosen, strict=True))

    def bill(self, values: _Values) -> Bill | None:
        if not (price := self._price or self._compile_when_due()):
            return None
        site, tariff, start, end, notes, cents, worked_out = price(values)
        program = self.program
        workings = _Compiled(program, self, values, worked_out)
        total, readings = from_cents(sum(cents.values())), self._readings.copy()
        return Bill(program.header.number, site, tariff, start, end, total, notes, readings, cents, workings)

    def describer(self, lang: str) -> Callable[..., _Lines] | None:
        """Compiled when the lines are first asked for, if they can be."""
        if lang not in self._describers:
            self._describers[lang] = self._new_describer(lang)
        return self._describers[lang]

    def interpreted(self, values: _Values) -> Interpreted:
        pairs = zip(self._form.inputs, values, strict=True)
        inputs = {declared.name: exact(declared, value) for declared, value in pairs if value is not None}
        return Interpreted(self.program, inputs, self._readings)

    def _compile_when_due(self) -> Callable[[_Values], Any] | None:
        """What cannot be compiled is not tried again."""
        left = self._patience
        self._patience = left - 1
        if left == 0:
            with suppress(*NOT_COMPILED):
                compiler, values = self._compiler()
                write_price(compiler)
                self._price = compiler.code.finish(values)
        return self._price

    def _new_describer(self, lang: str) -> Callable[..., _Lines] | None:
        with suppress(*NOT_COMPILED):
            compiler, _ = self._compiler()
            return compiler.code.finish(*write_lines(compiler, lang))
        return None

    def _compiler(self) -> tuple[Compiler, Variable]:
        """One that has the inputs at hand, and the parameter that holds their values."""
        code = Code()
        arithmetic, values = Arithmetic(code), code.variable()
        held = held_values(arithmetic, code, self._form.inputs, self._kinds, values)
        given = {self._form.inputs[place].name: value for place, value in held.items()}
        return Compiler(self.program, self._tables, code, arithmetic, given | self._readings), values


@attrs.define
class _Compiled:
    """The workings of a bill that a plan made."""

    program: Program
    _plan: _Plan
    _values: _Values
    _worked_out: _Values

    @property
    def inputs(self) -> Inputs:
        return self._plan.interpreted(self._values).inputs

    def lines(self, cents: Mapping[str, int], lang: str) -> _Lines:
        try:
            if describe := self._plan.describer("sk" if lang == "sk" else "en"):
                return describe(self._worked_out, cents)
        except NO_ANSWER:
            pass
        return self._plan.interpreted(self._values).lines(cents, lang)

    def __reduce__(self) -> tuple[Any, ...]:
        return Interpreted, tuple(self._plan.interpreted(self._values))
