"""The functions that price and describe every bill with the same inputs, words and readings."""

import re
from collections.abc import Callable, Mapping
from datetime import date
from functools import partial, reduce
from typing import Any

import attrs

from sadzba.dsl import statements as st
from sadzba.dsl.formatting import from_cents
from sadzba.dsl.program import END, ID, START, TARIFF, Program
from sadzba.dsl.types import Text
from sadzba.dsl.units import Unit
from sadzba.interpreter.bill import Bill, Interpreted
from sadzba.interpreter.billing import Remark, not_evaluated
from sadzba.interpreter.compiled import texts
from sadzba.interpreter.compiled.arithmetic import Arithmetic, as_pair
from sadzba.interpreter.compiled.code import NO_ANSWER, Code, TooLarge, Variable, require
from sadzba.interpreter.compiled.compiler import Compiler
from sadzba.interpreter.compiled.forms import INPUT_BITS, exact
from sadzba.interpreter.compiled.tables import Tables
from sadzba.interpreter.lines import GAP, Formula, Product, lay_out
from sadzba.interpreter.scope import Inputs

# Why there may be no function: every such bill is refused, or the rules are too many or too deep.
NOT_COMPILED = (*NO_ANSWER, TooLarge, RecursionError)
Values = tuple[Any, ...]


class Plan:
    """`names` are the inputs given; `words` are the values of the first of them."""

    def __init__(
        self,
        program: Program,
        tables: Tables,
        names: tuple[str, ...],
        words: Values,
        readings: Values,
    ) -> None:
        self.program = program
        self.names = names
        self.readings = dict(zip(program.readings, readings, strict=True))
        self._tables = tables
        self._words = words
        self._describers: dict[str, Callable[..., list[dict[str, str]]] | None] = {}
        compiler, values = self._start()
        self._charges = _write_price(compiler)
        self._price = compiler.code.finish(values)

    def bill(self, values: Values) -> Bill:
        site, tariff, start, end, notes, cents = self._price(values)
        total, readings, number = (
            from_cents(sum(cents.values())),
            self.readings.copy(),
            self.program.header.number,
        )
        return Bill(number, site, tariff, start, end, total, notes, readings, cents, Compiled(self, values))

    def describer(self, lang: str) -> Callable[..., list[dict[str, str]]] | None:
        if lang not in self._describers:
            try:
                compiler, values = self._start()
                cents = _write_lines(compiler, self._charges, lang)
                self._describers[lang] = compiler.code.finish(values, cents)
            except NOT_COMPILED:
                self._describers[lang] = None
        return self._describers[lang]

    def _start(self) -> tuple[Compiler, Variable]:
        """A compiler that has the inputs at hand, and the parameter that holds their values."""
        code = Code()
        values, given = code.variable(), {**self.readings, **dict(zip(self.names, self._words, strict=False))}
        for at, name in list(enumerate(self.names))[len(self._words) :]:
            if isinstance(self.program.inputs[name].type, Unit):
                given[name] = code.variable(INPUT_BITS), code.variable(INPUT_BITS)
                code.write("{}, {} = {}[{}]", *given[name], values, at)
            else:
                given[name] = code.assign("{}[{}]", values, at)
        return Compiler(self.program, self._tables, code, Arithmetic(code), given), values


@attrs.define
class Compiled:
    """The workings of a bill that a plan made."""

    _plan: Plan
    _values: Values

    @property
    def program(self) -> Program:
        return self._plan.program

    @property
    def inputs(self) -> Inputs:
        return dict(zip(self._plan.names, map(exact, self._values), strict=True))

    def lines(self, cents: Mapping[str, int], lang: str) -> list[dict[str, str]]:
        try:
            if describe := self._plan.describer("sk" if lang == "sk" else "en"):
                return describe(self._values, cents)
        except NO_ANSWER:
            pass
        return Interpreted(self.program, self.inputs, self._plan.readings).lines(cents, lang)

    def __reduce__(self) -> tuple[Any, ...]:
        return Interpreted, (self.program, self.inputs, self._plan.readings)


def _write_price(compiler: Compiler) -> list[st.Rule]:
    """What `make_bill` does. Returns the charges that can come to something."""
    program, code = compiler.program, compiler.code
    tariff, start, end = map(compiler.value, (TARIFF, START, END))
    first, last = program.header.valid_from, program.header.valid_to or date.max
    code.merged(lambda: require(code.let("{} <= {} <= {} <= {}", first, start, end, last)))
    cents, notes = code.assign("{{}}"), code.assign("()")
    charged: dict[str, st.Rule] = {}

    def check(requirement: st.Requirement) -> None:
        require(not compiler.passes(requirement.guards) or compiler.evaluate(requirement.condition))

    def charge(rule: st.Rule) -> None:
        if not compiler.passes(rule.guards):
            return
        if absent := [each.name for each in rule.needs if each.name not in compiler.given]:
            code.write("{} += ({},)", notes, not_evaluated(rule, absent))
            return
        euros = code.once(id(rule), partial(compiler.choose, rule))
        if amount := compiler.arithmetic.to_whole("round", compiler.arithmetic.product(euros, (100, 1))):
            code.write("{}[{}] = {}", cents, rule.name, amount)
            charged[rule.name] = rule

    def remark(note: st.Note) -> None:
        if compiler.evaluate(note.condition):
            text = _rendered(compiler, note.message)
            code.write("{} += ({},)", notes, code.call(Remark, note.name, text, note.cite))

    for requirement in program.requirements:
        code.merged(partial(check, requirement))
    for rule in program.charges.values():
        code.merged(partial(charge, rule))
    for note in program.notes:
        code.merged(partial(remark, note))
    code.write("return {}, {}, {}, {}, {}, {}", compiler.given.get(ID), tariff, start, end, notes, cents)
    return list(charged.values())


def _rendered(compiler: Compiler, message: st.Message) -> Any:
    """What `Scope.render` gives."""
    types = {each.name: each.type for each in message.values}

    def filled(text: str, lang: str) -> Any:
        parts = re.split(r"\{(\w+)\}", text)
        figures = [(compiler.value(name), types[name]) for name in parts[1::2]]
        return texts.filled(compiler, parts[::2], figures, lang)

    english, slovak = message.text.english, message.text.slovak
    return compiler.code.call(Text, filled(english, "en"), slovak and filled(slovak, "sk"))


def _write_lines(compiler: Compiler, charges: list[st.Rule], lang: str) -> Variable:
    """What `describe_line` does, for each line. Returns the parameter that holds the cents."""
    code = compiler.code
    cents, lines = code.variable(), code.assign("[]")

    def written(field: Any) -> Any:
        if isinstance(field, Product):
            start = as_pair(1 / field.unit.scale)
            return code.call(texts.plain, *reduce(compiler.arithmetic.product, field.factors, start))
        if isinstance(field, Formula):
            return texts.filled(compiler, field.text.split(GAP), field.figures, lang)
        return field

    def line(charge: st.Rule) -> None:
        if amount := code.let("{}.get({})", cents, charge.name):
            fields = lay_out(compiler, charge, code.call(texts.amount, amount), lang)
            fields = {key: written(field) for key, field in fields.items()}
            # Copying the fields that are known is quicker than building the whole.
            described = code.assign(
                "{}.copy()", {k: v if isinstance(v, str) else "" for k, v in fields.items()}
            )
            for key, field in fields.items():
                if isinstance(field, Variable):
                    code.write("{}[{}] = {}", described, key, field)
            code.write("{}.append({})", lines, described)

    for charge in charges:
        code.merged(partial(line, charge))
    code.write("return {}", lines)
    return cents
