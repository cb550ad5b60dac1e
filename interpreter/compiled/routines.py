"""Writes the two functions of a plan: one prices a bill, and one describes its lines."""

import re
from datetime import date
from functools import partial, reduce
from typing import Any

from sadzba.dsl.core import statements as st
from sadzba.dsl.core.program import END, ID, START, TARIFF
from sadzba.dsl.core.types import Text
from sadzba.interpreter.billing import Remark, not_evaluated
from sadzba.interpreter.compiled import texts
from sadzba.interpreter.compiled.arithmetic import as_pair
from sadzba.interpreter.compiled.code import Variable, require
from sadzba.interpreter.compiled.compiler import Compiler
from sadzba.interpreter.lines import GAP, Formula, Product, lay_out


def write_price(compiler: Compiler) -> list[st.Rule]:
    """What `make_bill` does. Returns the charges that can come to something.

    The function's last result is what `write_lines` goes on from.
    """
    program, code = compiler.program, compiler.code
    require(START in compiler.given and END in compiler.given)
    tariff, start, end = map(compiler.value, (TARIFF, START, END))
    code.share_by_period(start, end)
    first, last = program.header.valid_from, program.header.valid_to or date.max
    code.branching(lambda: require(code.let("{} <= {} <= {} <= {}", first, start, end, last)))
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
        euros = code.memoised(id(rule), partial(compiler.choose, rule))
        amount = compiler.arithmetic.to_whole("round", compiler.arithmetic.product(euros, (100, 1)))
        if amount:
            code.write("{}[{}] = {}", cents, rule.name, amount)
            charged[rule.name] = rule

    def remark(note: st.Note) -> None:
        if compiler.evaluate(note.condition):
            text = _rendered(compiler, note.message)
            code.write("{} += ({},)", notes, code.call(Remark, note.name, text, note.cite))

    for requirement in program.requirements:
        code.branching(partial(check, requirement))
    for rule in program.charges.values():
        code.branching(partial(charge, rule))
    for note in program.notes:
        code.branching(partial(remark, note))
    results = compiler.given.get(ID), tariff, start, end, notes, cents
    code.write("return {}, {}, {}, {}, {}, {}, {}", *results, compiler.values_so_far())
    return list(charged.values())


def _rendered(compiler: Compiler, message: st.Message) -> Any:
    """What `Scope.render` gives."""
    types = {each.name: each.type for each in message.values}

    def filled(text: str, lang: str) -> Any:
        parts = re.split(r"\{(\w+)\}", text)
        figures = [(compiler.value(name), types[name]) for name in parts[1::2]]
        return texts.Figures(compiler, lang).filled(parts[::2], figures)

    english, slovak = message.text.english, message.text.slovak
    return compiler.code.call(Text, filled(english, "en"), slovak and filled(slovak, "sk"))


def write_lines(compiler: Compiler, lang: str) -> tuple[Variable, Variable]:
    """What `describe_line` does, for each line. Returns the parameters: the price's values, and the cents."""
    code = compiler.code
    # Written again and thrown away, so that the compiler knows each value by the same variable.
    charges = write_price(compiler)
    values, cents, lines = code.take_over(), code.variable(), code.assign("[]")

    def written(field: Any, figures: texts.Figures) -> Any:
        if isinstance(field, Product):
            start = as_pair(1 / field.unit.scale)
            return figures.plain(reduce(compiler.arithmetic.product, field.factors, start))
        if isinstance(field, Formula):
            return figures.filled(field.text.split(GAP), field.figures)
        return field

    def line(charge: st.Rule) -> None:
        if amount := code.let("{}.get({})", cents, charge.name):
            fields = lay_out(compiler, charge, texts.amount(compiler, amount), lang)
            figures = texts.Figures(compiler, lang)
            fields = {key: written(field, figures) for key, field in fields.items()}
            # Copying the fields that are known is quicker than building the whole.
            known = {key: field if isinstance(field, str) else "" for key, field in fields.items()}
            described = code.assign("{}.copy()", known)
            for key, field in fields.items():
                if isinstance(field, Variable):
                    code.write("{}[{}] = {}", described, key, field)
            code.write("{}.append({})", lines, described)

    for charge in charges:
        code.branching(partial(line, charge))
    code.write("return {}", lines)
    return values, cents
