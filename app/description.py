"""A decision described as plain data: its header, tariffs, rates, readings and inputs."""

from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from sadzba.dsl import expressions as ex
from sadzba.dsl import statements as st
from sadzba.dsl.formatting import format_match, plain_value
from sadzba.dsl.printer import source
from sadzba.dsl.program import TARIFF, Program
from sadzba.dsl.types import Choice, Plain
from sadzba.dsl.units import Unit
from sadzba.interpreter.overview import inputs_of, literals_reached


def summary(program: Program) -> dict[str, Any]:
    header = program.header
    return {
        "decision": header.number,
        "operator": header.operator,
        "ico": header.ico,
        "issued": header.issued and header.issued.isoformat(),
        "valid_from": header.valid_from.isoformat(),
        "valid_to": header.valid_to and header.valid_to.isoformat(),
        "amends": header.amends,
        "partial_from": header.partial_from,
        "tariffs": list(program.tariffs),
    }


def describe(program: Program, tariff: str | None = None, lang: str = "en") -> dict[str, Any]:
    """With a tariff, only its rates, and the inputs that its bill can use."""
    readings = [
        {
            "name": name,
            "values": list(reading.type.words),
            "default": reading.type.words[0],
            "question": reading.question and reading.question.in_language(lang),
            "cite": reading.cite,
        }
        for name, reading in program.readings.items()
    ]
    inputs = inputs_of(program, tariff) if tariff else dict.fromkeys(program.inputs)
    return summary(program) | {
        "tariff": tariff,
        "rates": list(_rates(program, tariff)),
        "readings": readings,
        "inputs": [_input(program, name, lang) | {"required": needed} for name, needed in inputs.items()],
    }


def _input(program: Program, name: str, lang: str) -> dict[str, Any]:
    declared = program.inputs[name]
    type_ = declared.type
    return {
        "name": name,
        "label": program.label(name).in_language(lang),
        "type": type_.value
        if isinstance(type_, Plain)
        else "choice"
        if isinstance(type_, Choice)
        else "quantity",
        "unit": str(type_) if isinstance(type_, Unit) else None,
        "values": list(type_.words) if isinstance(type_, Choice) else None,
        "default": declared.default and source(declared.default),
    }


def _rates(program: Program, tariff: str | None) -> Iterator[dict[str, Any]]:
    """Every price that the file states, in a table or in a rule."""
    reachable = literals_reached(program, tariff) if tariff else None
    for rule in (*program.values.values(), *program.charges.values()):
        for where, literal, cite in _prices(rule):
            if reachable is None or (literal.position in reachable and where.get(TARIFF, tariff) == tariff):
                value, unit = plain_value(literal.value, literal.type), str(literal.type)
                yield {"name": rule.name, "for": where, "value": value, "unit": unit, "cite": cite}


def _prices(rule: st.Rule) -> Iterator[tuple[dict[str, str], ex.Literal, str | None]]:
    formulas: list[tuple[dict[str, str], ex.Expr | None, str | None]] = [({}, rule.base, rule.cite)]
    if isinstance(rule.base, ex.Lookup) and rule.base.table.name == rule.name:
        keys = rule.base.table.keys
        formulas = [
            (
                {
                    key.name: format_match(match, key.unit)
                    for key, match in zip(keys, cell.matches, strict=True)
                },
                cell.value,
                cell.cite,
            )
            for cell in rule.base.table.cells
        ]
    formulas += [
        ({"when": source(case.condition)}, case.value, case.cite or rule.cite) for case in rule.cases
    ]
    for where, formula, cite in formulas:
        yield from ((where, each, cite) for each in _stated_prices(formula))


def _stated_prices(node: ex.Expr | None) -> Iterator[ex.Literal]:
    if isinstance(node, ex.Literal):
        if (
            isinstance(node.value, Fraction)
            and isinstance(node.type, Unit)
            and ("€", 1) in node.type.dimension
        ):
            yield node
    elif node and not isinstance(node, ex.Lookup):
        for child in ex.children(node):
            yield from _stated_prices(child)
