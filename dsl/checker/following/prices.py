"""The prices that a follower would take from its pattern, each of which it must replace or confirm."""

from collections.abc import Collection, Iterator, Sequence
from itertools import groupby

import attrs

from sadzba.dsl.builtins import FUNCTIONS
from sadzba.dsl.checker.dated_tables import READERS
from sadzba.dsl.checker.following.inheritance import Inheritance
from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import statements as st
from sadzba.dsl.core.hidden_names import line_of
from sadzba.dsl.core.nodes import nodes_of
from sadzba.dsl.core.program import Program
from sadzba.dsl.core.types import Text, is_price
from sadzba.dsl.errors import Diagnostic, Position, joined, tr
from sadzba.dsl.writing.formatting import format_match
from sadzba.dsl.writing.printer import source
from sadzba.dsl.writing.table_writer import key_text

_PRICES_LISTED = 200


@attrs.frozen
class StatedPrice:
    """A figure in €, in the `part` of a statement: a cell, an exception, or the statement itself."""

    figure: ex.Literal
    # The name of its `price`, or else of its statement; empty where neither has one.
    name: str
    statement: st.Cited
    part: st.Cited | ex.Cell
    cite: str | None


def stated_prices(program: Program) -> Iterator[StatedPrice]:
    """In the order of the program. A cell that several keys share comes once for each."""
    named = {price.figure.position: price for price in program.prices.values()}
    for statement in program.statements():
        # A `subtotal` sees each line through a copy of it.
        if isinstance(statement, st.Rule) and line_of(statement.name):
            continue
        for part, formulas in _parts(statement):
            for figure in _figures(formulas):
                price = named.get(figure.position)
                name = price.name if price else getattr(statement, "name", None) or ""
                cite = (price and price.cite) or part.cite or statement.cite
                yield StatedPrice(figure, name, statement, part, cite)


def _parts(statement: st.Cited) -> Iterator[tuple[st.Cited | ex.Cell, list[ex.Expr]]]:
    if not isinstance(statement, st.Rule):
        formulas = [node for node in nodes_of(statement) if isinstance(node, ex.Expr)]
        inner = {id(child) for node in formulas for child in ex.children(node)}
        yield statement, [node for node in formulas if id(node) not in inner]
        return
    if statement.table:
        yield from ((cell, [cell.value]) for cell in statement.table.cells if cell.value)
    elif statement.base:
        yield statement, [statement.base]
    yield from ((case, [case.condition, case.value]) for case in statement.cases)
    yield from ((guard, [guard.condition]) for guard in statement.guards)


def _figures(formulas: Sequence[ex.Expr]) -> Iterator[ex.Literal]:
    """The step of a rounding is no price, nor is a bare 0 within a formula."""
    nodes = list(ex.walk(*formulas, into_cells=False))
    roundings = (x for x in nodes if isinstance(x, ex.Call) and FUNCTIONS[x.function].has_step)
    steps = {each.arguments[1].position for each in roundings}
    for node in nodes:
        if not (isinstance(node, ex.Literal) and is_price(node.type)) or node.position in steps:
            continue
        if node.value or any(node is each for each in formulas):
            yield node


def inherited_prices(program: Program, patterns: Collection[str]) -> Iterator[StatedPrice]:
    """Those that one of these versions states."""
    return (x for x in stated_prices(program) if program.lineage.version_at(x.figure.position) in patterns)


def unconfirmed(program: Program, inheritance: Inheritance, reached: set[Position]) -> Iterator[Diagnostic]:
    """One error for each name, which lists its prices."""
    if inheritance.confirms_others:
        return
    by_name: dict[str, list[StatedPrice]] = {}
    for price in inherited_prices(program, inheritance.patterns):
        is_confirmed = {price.name, getattr(price.statement, "name", None)} & inheritance.confirmed
        if price.figure.position in reached and not is_confirmed:
            by_name.setdefault(price.name, []).append(price)
    for name, prices in by_name.items():
        parts = {"number": inheritance.patterns[-1], "prices": _listed(program, prices)}
        if name:
            message = tr(
                "`{name}` of {number} is neither replaced nor confirmed: {prices}", name=name, **parts
            )
            fix = tr(
                "write yours with `{replace}`; or confirm it with `unchanged {name}` or `unchanged others`",
                replace=replacement(prices[0]),
                name=name,
            )
        else:
            message = tr("a price of {number} is neither replaced nor confirmed: {prices}", **parts)
            fix = tr("replace the rule that has it, or confirm it with `unchanged others`")
        yield Diagnostic(program.header.position, message, fix)


def _listed(program: Program, prices: Sequence[StatedPrice]) -> str:
    texts: dict[tuple[Position, str], str] = {}
    for at, same in groupby(prices, lambda price: price.figure.position):
        first, *others = same
        typed = as_typed(program, first.figure)
        text: object = Text(typed.replace(",", "."), typed.replace(".", ","))
        if where := _where([first, *others]):
            text = tr("{price} for {where}", price=text, where=where)
        place = f"§ {first.cite}" if first.cite else at
        texts[at, where] = tr("{price} ({place})", price=text, place=place)
    return joined("; ", list(texts.values())[:_PRICES_LISTED])


def as_typed(program: Program, figure: ex.Literal) -> str:
    """With the digits that the decision prints, so that the author can hold them against it."""
    at = figure.position
    line = program.sources[at.file].split("\n", at.line)[at.line - 1]
    typed = line[at.column - 1 : at.end_column - 1].removesuffix(" for all")
    return f"{typed} {figure.type}" if typed[-1:].isdigit() else typed


def _where(prices: Sequence[StatedPrice]) -> str:
    statement, part = prices[0].statement, prices[0].part
    if isinstance(part, ex.Cell):
        assert isinstance(statement, st.Rule) and statement.table
        cells = [each.part for each in prices if isinstance(each.part, ex.Cell)]
        columns = (
            ", ".join(dict.fromkeys(format_match(cell.matches[at], key.unit) for cell in cells))
            for at, key in enumerate(statement.table.keys)
            if part.matches[at] is not None
        )
        return " ".join(columns)
    is_unnamed = prices[0].name == getattr(statement, "name", None)
    return f"`{source(part.condition)}`" if isinstance(part, st.Case) and is_unnamed else ""


def replacement(price: StatedPrice) -> str:
    """How the statement starts that replaces the price."""
    rule = price.statement
    if not isinstance(rule, st.Rule):
        return "replace"
    if price.name != rule.name:
        return f"replace {price.name} = …"
    if rule.table and isinstance(price.part, ex.Cell):
        keys = ", ".join(key.name if key.name in READERS else key_text(key) for key in rule.table.keys)
        return f"replace rates {rule.name} in {price.figure.type} by {keys}"
    subject = rule.name if rule.kind == "value" else f"{rule.kind} {rule.name}"
    if isinstance(price.part, st.Case):
        return f"replace {subject} except when {source(price.part.condition)}: …"
    return f"replace {subject} = …"
