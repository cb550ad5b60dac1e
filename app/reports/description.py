"""A decision described as plain data: its header, tariffs, rates, readings and inputs."""

from collections.abc import Iterator
from typing import Any

from sadzba.dsl.builtins import FUNCTIONS
from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import statements as st
from sadzba.dsl.core.facts import facts_of
from sadzba.dsl.core.hidden_names import is_hidden
from sadzba.dsl.core.phrases import Subject
from sadzba.dsl.core.program import TARIFF, Program
from sadzba.dsl.core.types import Choice, Plain, Type, is_price
from sadzba.dsl.units import Unit
from sadzba.dsl.writing.formatting import format_match, plain_value
from sadzba.dsl.writing.printer import source
from sadzba.dsl.writing.words.sentences import together
from sadzba.interpreter.overview import clauses, inputs_of, literals_reached


def summary(program: Program) -> dict[str, Any]:
    """The header and the tariffs' names."""
    header = program.header
    return {
        "decision": header.number,
        "operator": header.operator,
        "ico": header.ico,
        "issued": header.issued and header.issued.isoformat(),
        "valid_from": header.valid_from.isoformat(),
        "valid_to": header.valid_to and header.valid_to.isoformat(),
        "amends": header.amends,
        "follows": header.follows,
        "partial_from": header.partial_from,
        "tariffs": list(program.tariffs),
    }


def describe(program: Program, tariff: str | None = None, lang: str = "en") -> dict[str, Any]:
    """With a tariff, only its rates, and the inputs that its bill can use."""
    readings = [
        {
            "name": name,
            "values": list(reading.type.words),
            "titles": _titles(program, name, reading.type, lang),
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
        "type": _kind_of(type_),
        "unit": str(type_) if isinstance(type_, Unit) else None,
        "values": list(type_.words) if isinstance(type_, Choice) else None,
        "titles": _titles(program, name, type_, lang),
        "default": declared.default and source(declared.default),
    }


def _titles(program: Program, name: str, type_: Type, lang: str) -> dict[str, str]:
    """What people call the words of a choice, where that is not the word itself."""
    words = type_.words if isinstance(type_, Choice) else ()
    titles = {}
    for word in words:
        text = program.wording.get(Subject(name, word))
        if text and text.in_language(lang) != word:
            titles[word] = text.in_language(lang)
    return titles


def _kind_of(type_: Type) -> str:
    if isinstance(type_, Plain):
        return type_.value
    return "choice" if isinstance(type_, Choice) else "quantity"


def _rates(program: Program, tariff: str | None) -> Iterator[dict[str, Any]]:
    """Every price that the file states, in a table or in a rule."""
    reachable = literals_reached(program, tariff) if tariff else None
    stated = [rule for name, rule in program.values.items() if not is_hidden(name)]
    for rule in (*stated, *program.charges.values()):
        for where, price, cite in _prices(rule):
            if reachable is None or (price.position in reachable and where.get(TARIFF, tariff) == tariff):
                yield {
                    "name": rule.name,
                    "price": program.price_name(price),
                    "for": where,
                    "value": plain_value(price.value, price.type)
                    if isinstance(price, ex.Literal)
                    else ex.NOT_STATED,
                    "unit": str(price.type),
                    "cite": cite,
                    "version": program.lineage.version_at(price.position),
                }


def _prices(rule: st.Rule) -> Iterator[tuple[dict[str, str], ex.Expr, str | None]]:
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
        ({"when": source(case.condition)}, case.value, case.cite or rule.cite) for case in rule.stated_cases
    ]
    for where, formula, cite in formulas:
        yield from ((where, each, cite) for each in _stated_prices(formula))


def _stated_prices(formula: ex.Expr | None) -> Iterator[ex.Expr]:
    nodes = list(ex.walk(formula, into_cells=False)) if formula else []
    # The cent to which an amount is rounded is no price.
    steps = {id(x.arguments[-1]) for x in nodes if isinstance(x, ex.Call) and FUNCTIONS[x.function].has_step}
    for node in nodes:
        # A zero within a formula, as in max(0, …), is no price.
        is_figure = isinstance(node, ex.Refusal) or (
            isinstance(node, ex.Literal) and (node.value or node is formula)
        )
        if is_figure and is_price(node.type) and id(node) not in steps:
            yield node


def rules(program: Program) -> Iterator[dict[str, Any]]:
    """Every line of the consolidated decision but the tariffs' names, with the version that it comes from."""
    for fact in facts_of(program):
        if fact.text and fact.role != "order" and fact.subject not in ("decision", TARIFF):
            yield {
                "subject": fact.subject,
                "name": fact.title or fact.name,
                "for": {key.name: format_match(match, key.unit) for key, match in fact.cell},
                "text": fact.text,
                "cite": fact.cite,
                "version": program.lineage.version_at(fact.place.position),
            }


def coverage(program: Program) -> Iterator[dict[str, Any]]:
    """Each clause that the file cites, as encoded or as left out."""
    for clause in clauses(program):
        if not clause.rules:
            status = "left out"
        elif clause.omissions:
            status = "partly encoded"
        else:
            status = "encoded"
        yield {
            "cite": clause.cite,
            "status": status,
            "rules": list(clause.rules),
            "left_out": [
                {"reason": each.reason, "subject": together(each.subject)} for each in clause.omissions
            ],
        }
