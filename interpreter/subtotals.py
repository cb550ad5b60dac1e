"""Lines that rest on other lines, where these are not all priced at once: across versions, or again."""

from collections.abc import Collection, Mapping
from fractions import Fraction

import attrs

from sadzba.dsl.builtins import half_up
from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core.hidden_names import OWN_SUBTOTAL, line_behind, line_of, own_line_value
from sadzba.dsl.core.program import Program
from sadzba.dsl.units import EURO
from sadzba.interpreter.scope import Scope


def lines_on_subtotal(program: Program) -> list[str]:
    """Such as a minimum or a discount."""
    sums = {name for name in program.values if name.startswith(OWN_SUBTOTAL)}
    if not sums:
        return []
    # An add-on's line rests on these too, but only by way of its own `subtotal`.
    own = attrs.evolve(program, values={x: rule for x, rule in program.values.items() if "[" not in x})
    return [
        name for name, rule in program.charges.items() if sums.intersection(own.closure(rule.expressions()))
    ]


def lines_on_lines(program: Program) -> list[str]:
    """Those on any `subtotal`, such as a tax, and caps."""
    return [
        name
        for name, rule in program.charges.items()
        if any(map(line_of, program.closure(rule.expressions())))
    ]


def as_billed_but_for(lines: Collection[str], billed: Scope) -> Program:
    """The program in which a subtotal or a cap sees every other line as this bill had it."""
    program = billed.program
    values = dict(program.values)
    for name, rule in program.values.items():
        line = line_behind(line_of(name) or "")
        if line in program.charges and line not in lines:
            amount = Fraction(half_up(billed.value(name) * 100), 100)
            figure = ex.Literal(amount, position=rule.position, type=EURO)
            values[name] = attrs.evolve(rule, base=figure, cases=(), guards=())
    return attrs.evolve(program, values=values)


def with_amounts(program: Program, cents: Mapping[str, int]) -> Program:
    """The program in whose own `subtotal` these lines have these amounts."""
    values = dict(program.values)
    for line, amount in cents.items():
        if rule := values.get(own_line_value(line)):
            figure = ex.Literal(Fraction(amount, 100), position=rule.position, type=EURO)
            values[rule.name] = attrs.evolve(rule, base=figure, cases=(), guards=())
    return attrs.evolve(program, values=values)


def with_corrections(program: Program, cents: Mapping[str, int]) -> Program:
    """Moves by so many cents the amounts that `with_amounts` has fixed for the lines of other bills."""
    corrected = {}
    for line, difference in cents.items():
        rule = program.values.get(own_line_value(line))
        if rule and line not in program.charges and isinstance(rule.base, ex.Literal):
            assert isinstance(rule.base.value, Fraction)
            corrected[line] = int(rule.base.value * 100) + difference
    return with_amounts(program, corrected)
