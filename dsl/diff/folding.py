"""Puts the formulas of intermediate values in where they are used, so that a change shows in the rule."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from typing import Any

from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core.canonical import canonical
from sadzba.dsl.core.hidden_names import is_hidden
from sadzba.dsl.core.nodes import nodes_of
from sadzba.dsl.core.program import TARIFF, Program
from sadzba.dsl.core.rewriting import Tree, rewritten
from sadzba.dsl.errors import Position
from sadzba.dsl.writing.words import Words

# In nodes. A label says more than a long formula; and no formula may grow without bounds.
_LARGEST_WITH_LABEL = 6
_LARGEST = 24


def folded(old: Program, new: Program, figures: Collection[Position]) -> tuple[Program, Program, set[str]]:
    """Both programs with some values put in, and the names of those values.

    That is a value which only one version has, which only passes another on, or which has no label and a
    single use. `figures` are those that can be reached.
    """
    sides = _Side(old, figures), _Side(new, figures)
    names = {*_only_in(*sides), *_only_in(*reversed(sides)), *_steps_in_both(*sides)}
    # To leave one out makes the others only smaller.
    names -= {name for side in sides for name in side.put_in(names)[1]}
    return sides[0].folded(names), sides[1].folded(names), names


class _Side:
    def __init__(self, program: Program, figures: Collection[Position]) -> None:
        self.program = program
        self.words = Words(program)
        self.formulas = _plain_formulas(program, figures)

    def put_in(self, names: Collection[str]) -> tuple[dict[str, ex.Expr], set[str]]:
        """The formula of each name, with the other names put in; and the names whose formula is too large."""
        formulas: dict[str, ex.Expr] = {}
        too_large = set()
        # Each value stands after those that it uses.
        for name, formula in self.formulas.items():
            if name in names:
                whole = _with_formulas(formula, formulas)
                if _size(whole) <= _LARGEST:
                    formulas[name] = whole
                else:
                    too_large.add(name)
        return formulas, too_large

    def folded(self, names: Collection[str]) -> Program:
        formulas, _ = self.put_in(names)
        return self.program.with_statements(_with_formulas(tuple(self.program.statements()), formulas))


def _only_in(side: _Side, other: _Side) -> Iterator[str]:
    theirs = {canonical(each) for name, each in other.formulas.items() if name not in side.program.values}
    for name, formula in side.formulas.items():
        if name not in other.program.values:
            is_renamed = canonical(formula) in theirs
            if is_renamed or _size(formula) <= _LARGEST_WITH_LABEL or not side.words.is_worded(name):
                yield name


def _steps_in_both(old: _Side, new: _Side) -> Iterator[str]:
    uses = _uses(old.program) | _uses(new.program)
    for name in old.formulas.keys() & new.formulas.keys():
        was, now = old.formulas[name], new.formulas[name]
        passes_on = isinstance(now, ex.Name) and was == now
        is_a_figure = isinstance(was, ex.Literal) or isinstance(now, ex.Literal)
        if passes_on or (uses[name] == 1 and not new.words.is_worded(name) and not is_a_figure):
            yield name


def _with_formulas(tree: Tree, formulas: Mapping[str, ex.Expr]) -> Tree:
    def put_in(node: Any) -> Any:
        return formulas.get(node.name, node) if isinstance(node, ex.Name) else node

    return rewritten(tree, put_in) if formulas else tree


def _size(formula: ex.Expr) -> int:
    return sum(1 for _ in ex.walk(formula, into_cells=False))


def _uses(program: Program) -> Counter[str]:
    return Counter(node.name for node in nodes_of(tuple(program.statements())) if isinstance(node, ex.Name))


def _plain_formulas(program: Program, figures: Collection[Position]) -> dict[str, ex.Expr]:
    """Of the values with no exception and no guard. A table by tariff counts if one figure of it is left."""
    carried = {each.value.name for each in program.carries}
    formulas = {}
    for name, rule in program.values.items():
        if rule.cases or rule.guards or not rule.base or name in carried or is_hidden(name):
            continue
        if not rule.table:
            formulas[name] = rule.base
            continue
        cells = [cell.value for cell in rule.table.cells if cell.value]
        if all(key.name == TARIFF for key in rule.table.keys) and all(
            isinstance(x, ex.Literal) for x in cells
        ):
            left = {canonical(each): each for each in cells if each.position in figures}
            if len(left) == 1:
                [formulas[name]] = left.values()
    return formulas
