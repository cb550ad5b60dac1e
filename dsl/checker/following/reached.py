"""Finds the figures and the cells that the tariffs of a program can come to use."""

from collections.abc import Iterable, Iterator

from sadzba.dsl.checker.following.outcomes import Outcomes
from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import statements as st
from sadzba.dsl.core.program import Program
from sadzba.dsl.errors import Position


def applies(statement: st.Cited, tariff: str, outcomes: Outcomes) -> bool:
    """Whether a statement can have any effect on a site of the tariff."""
    if not outcomes.can_pass(getattr(statement, "guards", ()), tariff):
        return False
    match statement:
        case st.Note():
            return outcomes.can_hold(statement.condition, tariff)
        case st.ChangeRule():
            return outcomes.can_hold(statement.trigger, tariff)
        case st.Requirement():
            return outcomes.can_fail(statement.condition, tariff)
    return True


def positions_reached(program: Program, outcomes: Outcomes) -> set[Position]:
    """Where the figures stand that a bill, a request or a settlement can come to, `not stated` ones too."""
    pending = [(root, tariff) for tariff in program.tariffs for root in _roots(program, tariff, outcomes)]
    seen: set[tuple[int, str]] = set()
    found = set()
    while pending:
        node, tariff = pending.pop()
        if (id(node), tariff) in seen:
            continue
        seen.add((id(node), tariff))
        if isinstance(node, ex.Literal | ex.Refusal):
            found.add(node.position)
        elif isinstance(node, ex.OverTime) or (
            isinstance(node, ex.Aggregate) and node.over.name not in program.indexes
        ):
            # Another month, or another entry of a history, can have any tariff.
            pending += [(part, each) for part in ex.children(node) for each in program.tariffs]
        else:
            pending += [(part, tariff) for part in _parts(program, node, tariff, outcomes)]
    return found


def _roots(program: Program, tariff: str, outcomes: Outcomes) -> Iterator[ex.Expr]:
    for each in program.statements():
        if not applies(each, tariff, outcomes):
            continue
        match each:
            case st.Rule() if each.kind != "value":
                yield from _of_rule(each, tariff, outcomes)
            case st.Requirement():
                yield from (*each.expressions(), *each.message.values)
            case st.Note():
                yield from (each.condition, *each.message.values)
            case st.ChangeRule():
                yield from (each.trigger, *st.expressions_of(*each.guards, *each.constraints, *each.effects))
            case st.Event():
                yield from (each.day, *st.expressions_of(*each.guards, *each.effects))
            case st.Settlement():
                yield from (*st.expressions_of(*each.guards), *each.expressions())
            case st.Carry():
                yield each.value


def _of_rule(rule: st.Rule, tariff: str, outcomes: Outcomes) -> Iterator[ex.Expr]:
    yield from (guard.condition for guard in rule.guards)
    if outcomes.can_pass(rule.guards, tariff):
        yield from (case.condition for case in rule.cases)
        yield from outcomes.results(rule, tariff)


def _parts(program: Program, node: ex.Expr, tariff: str, outcomes: Outcomes) -> Iterable[ex.Expr]:
    match node:
        case ex.Name() if node.name in program.values:
            return _of_rule(program.values[node.name], tariff, outcomes)
        case ex.Name() if node.name in program.inputs:
            default = program.inputs[node.name].default
            return [default] if default else []
        case ex.If():
            return [node.condition, *outcomes.branches(node, tariff)]
        case ex.Binary(operator="and") if not outcomes.can_hold(node.left, tariff):
            return [node.left]
        case ex.Binary(operator="or") if not outcomes.can_fail(node.left, tariff):
            return [node.left]
        case ex.Lookup():
            return [*node.arguments, *(cell.value for cell in outcomes.cells(node, tariff) if cell.value)]
    return ex.children(node)
