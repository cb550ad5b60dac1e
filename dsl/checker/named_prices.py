"""Lowers `price` statements: each use of the name becomes the figure itself.

So naming a figure changes no rule and no fingerprint. The figure keeps the position at which the `price`
states it, and that is how an amendment finds every use again.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import attrs

from sadzba.dsl.checker.declarations import by_name
from sadzba.dsl.checker.report import Report
from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import statements as st
from sadzba.dsl.core import written_statements as ws
from sadzba.dsl.core.nodes import names_of, nodes_of
from sadzba.dsl.core.rewriting import rewritten
from sadzba.dsl.core.types import Choice
from sadzba.dsl.errors import Mistake, tr
from sadzba.dsl.syntax.expression_builder import read_at
from sadzba.dsl.units import Unit, read_unit


def with_figures(statements: Sequence[st.Cited], report: Report) -> list[st.Cited]:
    """The merged statements, with the figure in the place of each use of a price's name.

    Where another file has a name of its own that is spelt alike, the price yields: only its own file
    still means it, and it is an unnamed figure from then on.
    """
    prices = by_name(((x.name, x) for x in statements if isinstance(x, st.Price)), report)
    if not prices:
        return list(statements)
    yielding = set()
    for name, statement in _own_names(statements):
        if name in prices:
            yielding.add(name)
            if statement.position.file == prices[name].position.file:
                by_name([(name, prices[name]), (name, statement)], report)

    def figure(node: Any) -> Any:
        if not isinstance(node, ex.Name) or node.name not in prices:
            return node
        price = prices[node.name]
        if node.name in yielding and node.position.file != price.position.file:
            return node
        return price.figure

    users = [each for each in statements if names_of(each) & prices.keys()]
    wanted_as_values = set().union(*map(_used_as_values, users)) - yielding
    result = list(statements)
    for name in wanted_as_values & prices.keys():
        result = as_value(result, prices.pop(name))
    rules = {each.name for each in users if isinstance(each, st.Rule)}
    return [
        rewritten(each, figure) if _takes_figures(each) and getattr(each, "name", "") in rules else each
        for each in result
        if not (isinstance(each, st.Price) and each.name in yielding)
    ]


def _own_names(statements: Iterable[st.Cited]) -> Iterator[tuple[str, st.Cited]]:
    for each in statements:
        if isinstance(each, st.Input | st.Reading | ws.Choices):
            yield each.name, each
            if isinstance(each.type, Choice):
                yield from ((word, each) for word in each.type.words)
        elif isinstance(each, st.Rule) and each.kind == "value":
            yield each.name, each


def _takes_figures(statement: st.Cited) -> bool:
    """In a column without a unit, a bare word is a word and not a name."""
    return isinstance(statement, st.Rule) and not (statement.table and statement.type is None)


def _used_as_values(statement: st.Cited) -> set[str]:
    """The names that stand where no figure can, such as in a message or as the key of a table."""
    if isinstance(statement, ws.Unchanged | st.Regime):
        return set()
    if not isinstance(statement, st.Rule):
        return names_of(statement)
    names = {each.name for each in statement.needs}
    for node in nodes_of(statement):
        if isinstance(node, ex.Given):
            names.add(node.subject.name)
        elif isinstance(node, ex.Aggregate):
            names.add(node.over.name)
        elif isinstance(node, ex.Variant):
            names.add(node.table)
        elif isinstance(node, ex.Table):
            names.update(key.name for key in node.keys)
    return names


def as_value(statements: Iterable[st.Cited], price: st.Price) -> list[st.Cited]:
    """The price as an ordinary value, which can have exceptions or a formula."""

    def named(node: Any) -> Any:
        if _is_figure_of(node, price):
            return ex.Name(price.name, position=node.position)
        return node

    value = st.Rule(
        "value", price.name, price.figure, type=_unit(price.figure), position=price.position, cite=price.cite
    )
    return [value if each is price else _where_used(each, price, named) for each in statements]


def with_new_figure(statements: Iterable[st.Cited], old: st.Price, new: st.Price) -> list[st.Cited]:
    """A line that cites the old figure's clause cites the new one's."""
    unit = _unit(old.figure)
    if (new.figure.number, new.figure.unit) == ("0", ""):
        new = attrs.evolve(new, figure=attrs.evolve(new.figure, unit=old.figure.unit))
    if not _unit(new.figure).measures(unit):
        message = tr("`{name}` is in {unit}, and this is not", name=old.name, unit=unit)
        fix = tr("correct the unit") if new.figure.unit else tr("write the unit after the number")
        raise Mistake(new.figure.position, message, fix)
    new = attrs.evolve(new, cite=new.cite or old.cite)

    def replaced(node: Any) -> Any:
        if _is_figure_of(node, old):
            return new.figure
        if isinstance(node, st.Case) and node.value is new.figure:
            node = attrs.evolve(node, position=new.position)
        holds_it = isinstance(node, st.Rule | st.Case) and any(x is new.figure for x in _formula(node))
        return attrs.evolve(node, cite=new.cite) if holds_it and node.cite == old.cite else node

    return [new if each is old else _where_used(each, old, replaced) for each in statements]


def _formula(part: st.Rule | st.Case) -> Iterator[ex.Expr]:
    formula = part.base if isinstance(part, st.Rule) else part.value
    return ex.walk(formula) if formula else iter(())


def _where_used(statement: st.Cited, price: st.Price, change: Any) -> st.Cited:
    is_used = any(_is_figure_of(node, price) for node in nodes_of(statement))
    return rewritten(statement, change) if is_used else statement


def _is_figure_of(node: object, price: st.Price) -> bool:
    return isinstance(node, ex.Written) and node.position == price.figure.position


def _unit(figure: ex.Written) -> Unit:
    return read_at(figure.position, read_unit, figure.unit, named=False)


def extended_as_values(statements: Sequence[st.Cited]) -> list[st.Cited]:
    """Before merging: a price that gets an exception is an ordinary value."""
    extended = {x.rule.name for x in statements if isinstance(x, ws.Extension) and x.rule.kind == "value"}
    extended -= {name for name, _ in _own_names(statements)}
    result = list(statements)
    for each in statements:
        if isinstance(each, st.Price) and each.name in extended:
            result = as_value(result, each)
    return result


def with_price_names(statements: Sequence[st.Cited]) -> list[st.Cited]:
    """The other way: the rules as their author wrote them."""
    names = {each.figure.position: each.name for each in statements if isinstance(each, st.Price)}

    def named(node: Any) -> Any:
        if isinstance(node, ex.Written) and node.position in names:
            return ex.Name(names[node.position], position=node.position)
        return node

    return [rewritten(each, named) if isinstance(each, st.Rule) else each for each in statements]
