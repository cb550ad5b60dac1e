"""What is worked out once for a tariff, and serves every block of its rows."""

from collections.abc import Iterable, Iterator, Mapping
from functools import lru_cache

import attrs

from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import statements as st
from sadzba.dsl.core.program import END, START, Program
from sadzba.dsl.core.specialise import specialise
from sadzba.dsl.core.types import Choice, Plain, Text, Value
from sadzba.dsl.units import Unit
from sadzba.interpreter.columns.lookups import TableIndex


@attrs.frozen
class Plan:
    """`program` is specialised for what is `known`. Its nodes are named here by their identities."""

    program: Program
    known: Mapping[str, str]
    # Inputs that the month before may give, so that it cannot even be told whether a row has them.
    carried: frozenset[str]
    # The nodes that rest on nothing but the first and the last day billed.
    of_period: frozenset[int]
    tables: Mapping[int, TableIndex]
    # Every name that a bill can come to use.
    reads: frozenset[str]
    # For each charge, the names that nothing after it uses.
    last_used_in: Mapping[str, frozenset[str]]


@lru_cache(maxsize=256)
def plan_for(
    program: Program, known: tuple[tuple[str, str], ...], columns: frozenset[str], in_sequence: bool
) -> Plan:
    """`known` has the tariff and the readings, and `columns` the inputs that the table has.

    With `in_sequence`, the rows are months that follow each other. The plan then declines every row that an
    event, or a value carried from the month before, could change.
    """
    carried: frozenset[str] = frozenset()
    if in_sequence:
        # What holds `once` is true of the contract's first day only.
        once = (name for name in columns if program.inputs[name].once)
        carried = frozenset([*once, *(carry.input.name for carry in program.carries)])
        uneventful = (_requirement_against(program, event) for event in program.events)
        program = attrs.evolve(program, requirements=(*program.requirements, *uneventful))
    special = specialise(program, dict(known), absent=program.inputs.keys() - columns - carried)
    roots = list(_roots(special))
    reached = special.closure(roots)
    defaults = (special.inputs[name].default for name in reached if name in special.inputs)
    roots += [
        *filter(None, defaults),
        *(each for rule in special.values.values() for each in rule.expressions()),
    ]
    nodes = list(ex.walk(*roots))
    tables = {id(node): TableIndex(node.table, node.type) for node in nodes if isinstance(node, ex.Lookup)}
    reads = frozenset({START, END, *reached})
    return Plan(
        special, dict(known), carried, _of_period(special, nodes), tables, reads, _last_used_in(special)
    )


@lru_cache(maxsize=16)
def carry_checks(program: Program) -> Program:
    """A program without lines, which declines the months whose value to carry on may refuse a later month.

    A value that only lacks an input is not carried, and refuses nothing. So here every input has a default,
    made up if need be: a formula then meets each fault that the interpreter would before it missed the input.
    """
    checks = []
    for carry in program.carries:
        same = ex.Binary("=", carry.value, carry.value, position=carry.position, type=Plain.FLAG)
        checks.append(st.Requirement(None, same, (), st.Message(Text(""), ()), None, position=carry.position))
    inputs = {name: _with_a_default(program, declared) for name, declared in program.inputs.items()}
    return attrs.evolve(program, inputs=inputs, requirements=tuple(checks), charges={}, notes=(), events=())


def _with_a_default(program: Program, declared: st.Input) -> st.Input:
    type_ = declared.type
    value: Value
    if declared.default or type_ in (Plain.FLAG, Plain.SCHEDULE):
        return declared
    if isinstance(type_, Unit):
        value = type_.scale
    elif isinstance(type_, Choice):
        value = type_.words[0]
    elif type_ is Plain.DATE:
        value = program.header.valid_from
    else:
        value = ""
    return attrs.evolve(declared, default=ex.Literal(value, position=declared.position, type=type_))


def _roots(program: Program) -> Iterator[ex.Expr]:
    for charge in program.charges.values():
        yield from charge.expressions()
    for requirement in program.requirements:
        yield from (*requirement.expressions(), *requirement.message.values)
    yield from _of_notes(program)


def _of_notes(program: Program) -> Iterator[ex.Expr]:
    for note in program.notes:
        yield from (note.condition, *note.message.values)


def _last_used_in(program: Program) -> dict[str, frozenset[str]]:
    last_used_in, used_later = {}, set(program.closure(_of_notes(program)))
    for name, charge in reversed(list(program.charges.items())):
        last_used_in[name] = frozenset(program.closure(charge.expressions())) - used_later
        used_later |= last_used_in[name]
    return last_used_in


def _of_period(program: Program, nodes: list[ex.Expr]) -> frozenset[int]:
    """The nodes that rest on the period alone, but for the literals, which cost nothing."""
    names = {START, END}
    for name, rule in program.values.items():
        if names.issuperset(ex.names_in(*rule.expressions())):
            names.add(name)
    found: set[int] = set()
    # Backwards, so that a node's children come before it.
    for node in reversed(nodes):
        if isinstance(node, ex.Name):
            is_of_period = node.name in names
        else:
            is_of_period = found.issuperset(map(id, ex.children(node)))
        if is_of_period:
            found.add(id(node))
    return frozenset(found - {id(node) for node in nodes if isinstance(node, ex.Literal)})


def _requirement_against(program: Program, event: st.Event) -> st.Requirement:
    """A requirement that fails for every site to which the event might happen.

    It keeps the event's guards up to the first that one row cannot answer by itself.
    """
    guards = []
    for guard in _taken_apart(program, event.guards):
        names = program.closure([guard.condition])
        looks_around = any(isinstance(x, ex.Aggregate | ex.OverTime) for x in ex.walk(guard.condition))
        if looks_around or any(name in program.varies or program.is_of_a_period(name) for name in names):
            break
        guards.append(guard)
    no = ex.Literal(False, position=event.position, type=Plain.FLAG)
    return st.Requirement(None, no, tuple(guards), st.Message(Text(""), ()), None, position=event.position)


def _taken_apart(program: Program, guards: Iterable[st.Guard]) -> Iterator[st.Guard]:
    """`only when a and b` is `only when a` and `only when b`, also where a name stands for `a and b`."""
    for guard in guards:
        condition = guard.condition
        rule = program.values.get(condition.name) if isinstance(condition, ex.Name) else None
        if guard.wanted and isinstance(condition, ex.Binary) and condition.operator == "and":
            sides = (attrs.evolve(guard, condition=side) for side in (condition.left, condition.right))
            yield from _taken_apart(program, sides)
        elif guard.wanted and rule and rule.name in program.varies and rule.base and not rule.cases:
            yield from _taken_apart(program, [*rule.guards, attrs.evolve(guard, condition=rule.base)])
        else:
            yield guard
