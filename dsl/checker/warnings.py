"""Finds what is valid, but most likely not meant. Each warning says how to write it if it is meant."""

from collections.abc import Iterable, Iterator
from fractions import Fraction

import attrs

from sadzba.dsl import limits
from sadzba.dsl.builtins import COMPARISONS, FUNCTIONS
from sadzba.dsl.checker.undated_prices import prices_by_one_day
from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import statements as st
from sadzba.dsl.core.facts import facts_of
from sadzba.dsl.core.hidden_names import is_hidden
from sadzba.dsl.core.nodes import nodes_of
from sadzba.dsl.core.program import Program, with_source_lines
from sadzba.dsl.core.types import Text, is_price
from sadzba.dsl.errors import Diagnostic, nearest, tr
from sadzba.dsl.units import EURO, Unit

_LIKENESS = 0.8
_GUESSES = 20


def find_warnings(program: Program) -> list[Diagnostic]:
    """In the decision's own file, and in those of the user's that it rests on."""
    found = {
        attrs.evolve(each, level="warning")
        for find in (
            _noted_by_the_checker,
            _unused_prices,
            _misspelt_lines,
            _unused_values,
            _negative_prices,
            _negative_penalties,
            prices_by_one_day,
        )
        for each in find(program)
        if each.position.file == program.header.position.file
        or each.position.file not in program.bundled_files
    }
    return with_source_lines(sorted(found)[: limits.ERRORS_REPORTED], program.sources)


def _noted_by_the_checker(program: Program) -> Iterator[Diagnostic]:
    return iter(program.warnings)


def _unused_prices(program: Program) -> Iterator[Diagnostic]:
    used = {node.position for node in nodes_of(tuple(program.statements())) if isinstance(node, ex.Literal)}
    for name, price in program.prices.items():
        if price.position.file == program.header.position.file and price.figure.position not in used:
            message = tr("no rule uses `{name}`, so it changes no bill", name=name)
            yield Diagnostic(price.position, message, tr("use it in a charge, or remove it"))


def _misspelt_lines(program: Program) -> Iterator[Diagnostic]:
    labels, charges = program.line_labels, program.charges
    idle = [name for name in labels if name not in charges]
    unlabelled = [name for name, rule in charges.items() if name not in labels and rule.label == Text(name)]
    for name in unlabelled[:_GUESSES]:
        if guess := nearest(name, labels, _LIKENESS):
            fix = tr("did you mean `{guess}`? If it is another line, give it a `label`", guess=guess)
            yield Diagnostic(
                charges[name].position, tr("`{name}` makes a new line of the bill", name=name), fix
            )
    # A shared file labels lines for many decisions, each of which has only some of them.
    own = [name for name in idle if labels[name].position.file == program.header.position.file]
    for name in own[:_GUESSES]:
        guess = nearest(name, charges, _LIKENESS)
        fix = (
            tr("did you mean `{guess}`?", guess=guess) if guess else tr("add the charge, or remove this line")
        )
        yield Diagnostic(labels[name].position, tr("no charge or penalty is named `{name}`", name=name), fix)


def _unused_values(program: Program) -> Iterator[Diagnostic]:
    """A price that no rule uses, and whatever an amendment adds in vain, as by a misspelt name."""
    terms = (term for fact in facts_of(program) for term in fact.terms if isinstance(term, ex.Expr))
    used = {each.value.name for each in program.carries} | {name.name for name in _placeholders(program)}
    for node in ex.walk(*terms, into_cells=False):
        if isinstance(node, ex.Name | ex.Lookup):
            used.add(node.name if isinstance(node, ex.Name) else node.table.name)
    for rule in (*program.values.values(), *program.charges.values()):
        used.update(key.name for key in (rule.table.keys if rule.table else ()))
    unused = [
        rule
        for name, rule in program.values.items()
        # A settlement reports its labelled values by itself.
        if name not in used
        and not is_hidden(name)
        and not (rule.label and name in program.varies)
        and rule.position.file == program.header.position.file
        and (is_price(rule.type) or program.header.amends or program.header.follows)
    ]
    for count, rule in enumerate(unused):
        fix = tr("use it in a charge, or remove it")
        if rule.type == EURO:
            fix = tr("if it is a line of the bill, start it with `charge`; else remove it")
        if program.header.builds_on and count < _GUESSES:
            guess = nearest(rule.name, used & program.values.keys(), _LIKENESS)
            fix = tr("did you mean to `replace` `{guess}`?", guess=guess) if guess else fix
        yield Diagnostic(
            rule.position, tr("no rule uses `{name}`, so it changes no bill", name=rule.name), fix
        )


def _placeholders(program: Program) -> Iterator[ex.Name]:
    lines: list[st.Requirement | st.Note | st.Constraint | st.Effect] = [
        *program.requirements,
        *program.notes,
    ]
    for change in program.changes:
        lines += [*change.constraints, *change.effects]
    lines += [effect for event in program.events for effect in event.effects]
    lines += [condition for each in program.settlements for condition in each.conditions]
    return (name for line in lines if line.message for name in line.message.values)


def _negative_prices(program: Program) -> Iterator[Diagnostic]:
    """A discount is a charge of its own whose formula starts with the minus."""
    fix = tr("remove the minus; a discount is a charge of its own: charge discount = -rate * energy")
    for rule in (*program.values.values(), *program.charges.values()):
        if is_hidden(rule.name):
            continue
        label = program.line_labels.get(rule.name)
        is_usual_line = bool(label and label.position.file in program.bundled_files)
        may_be_discount = rule.kind == "charge" and not is_usual_line
        first_factors = {id(_first_factor(each)) for each in _results(rule)}
        for node in filter(_is_minus, rule.own_nodes()):
            if rule.kind != "value" and id(node) in first_factors:
                is_suspect = not may_be_discount
            else:
                is_suspect = is_price(node.type) or (rule.table is not None and str(node.type) == "%")
            if is_suspect:
                yield Diagnostic(node.position, tr("this makes `{name}` negative", name=rule.name), fix)


def _is_minus(node: ex.Expr) -> bool:
    if isinstance(node, ex.Literal) and isinstance(node.value, Fraction):
        return node.value < 0
    return ex.is_negation(node)


def _results(rule: st.Rule) -> list[ex.Expr]:
    values = [case.value for case in rule.cases]
    return [rule.base, *values] if rule.base else values


def _first_factor(node: ex.Expr) -> ex.Expr:
    while isinstance(node, ex.Binary) and node.operator in ("*", "/"):
        node = node.left
    return node


def _negative_penalties(program: Program) -> Iterator[Diagnostic]:
    """A factor such as `peak - rk`, whose sides the penalty and the requirements never compare."""
    penalties = [rule for rule in program.charges.values() if rule.kind == "penalty"]
    required = [each.condition for each in program.requirements]
    uses = {name: ex.names_in(*rule.expressions()) for name, rule in program.values.items()}
    for rule in penalties[:_GUESSES]:
        differences = list(_differences(program, rule))
        if not differences:
            continue
        roots = [*rule.expressions(), *required]
        values = (program.values[name] for name in program.closure(roots) if name in program.values)
        nodes = ex.walk(*roots, *(each for value in values for each in value.expressions()), into_cells=False)
        tests = [ex.names_in(x) for x in nodes if isinstance(x, ex.Binary) and x.operator in COMPARISONS]
        for node in differences[:_GUESSES]:
            sides = [_resting_on(name, uses) for name in ex.names_in(node)]
            if not any(all(side.intersection(test) for side in sides) for test in tests):
                message = tr(
                    "where this is below zero, the penalty `{name}` pays the customer", name=rule.name
                )
                yield Diagnostic(node.position, message, tr("write max(0, …) around it, or add `only when`"))


def _resting_on(name: str, uses: dict[str, list[str]]) -> set[str]:
    """The name, and the values made of it. Each value stands after all that it uses."""
    found = {name}
    for value, used in uses.items():
        if found.intersection(used):
            found.add(value)
    return found


def _differences(program: Program, rule: st.Rule) -> Iterable[ex.Binary]:
    pending, seen = _results(rule), set()
    while pending:
        match node := pending.pop():
            case ex.Binary(operator="*" | "/"):
                pending += [node.left, node.right]
            case ex.Call() if FUNCTIONS[node.function].has_step:
                pending.append(node.arguments[0])
            case ex.Name() if node.name in program.values and node.name not in seen:
                seen.add(node.name)
                pending += _results(program.values[node.name])
            case ex.Binary(operator="-", left=ex.Name(type=Unit() as unit), right=ex.Name() | ex.Literal()):
                if unit.dimension:
                    yield node
