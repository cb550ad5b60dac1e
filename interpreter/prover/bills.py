"""`interpreter.billing` over unknown inputs."""

from collections.abc import Iterable

from sadzba.dsl.core import statements as st
from sadzba.dsl.core.program import END, START, TARIFF, Program
from sadzba.interpreter.prover import operators as op
from sadzba.interpreter.prover import terms as t
from sadzba.interpreter.prover.evaluation import OpenScope
from sadzba.interpreter.prover.flow import Flow, Stop
from sadzba.interpreter.prover.terms import Formula
from sadzba.interpreter.prover.world import Sketch, World


def one_bill(program: Program) -> World:
    """Every context that asks for one period."""
    world = World(program)
    scope = OpenScope(world, world.slots(program.inputs))
    world.sketch = Sketch("bill", scope.inputs)
    world.lawful.append(keeps(scope, program.requirements, complete=True))
    price(scope, world.main)
    return world


def price(scope: OpenScope, flow: Flow) -> None:
    admit(scope, flow)
    for charge in scope.program.charges.values():
        bill_line(scope, charge, flow)
    for note in scope.program.notes:
        with flow.only_if(scope.formula(note.condition, flow)):
            scope.render(note.message, flow)


def admit(scope: OpenScope, flow: Flow) -> None:
    """All that comes before the first charge."""
    scope.value(TARIFF, flow)
    start, end = scope.value(START, flow), scope.value(END, flow)
    flow.expect(t.all_of(op.compare("<=", start, end), *map(scope.world.is_valid_on, (start, end))))
    for requirement in scope.program.requirements:
        flow.stop(Stop.REFUSED, breaks(scope, requirement, flow))


def breaks(scope: OpenScope, requirement: st.Requirement, flow: Flow) -> Formula:
    applies = scope.passes(requirement.guards, flow)
    with flow.only_if(applies):
        broken = t.all_of(applies, t.negated(scope.formula(requirement.condition, flow)))
    with flow.only_if(broken):
        scope.render(requirement.message, flow)
    return broken


def keeps(scope: OpenScope, requirements: Iterable[st.Requirement], complete: bool = False) -> Formula:
    """No requirement is broken, whatever their order. If `complete`, none lacks an input either."""
    kept = []
    for requirement in requirements:
        trial = scope.world.flow(entered=False)
        applies = scope.passes(requirement.guards, trial)
        holds = t.implies(applies, scope.evaluate_if(applies, requirement.condition, trial))
        kept.append(t.either(trial.ok, holds, trial.stopped_by(Stop.FAULT) if complete else True))
    return t.all_of(*kept)


def bill_line(scope: OpenScope, charge: st.Rule, flow: Flow) -> Formula:
    """Gives the condition under which the line is left out for lack of an input that it `needs`."""
    applies = scope.passes(charge.guards, flow)
    supplied = t.all_of(*(scope.given(each.name) for each in charge.needs))
    with flow.only_if(t.all_of(applies, supplied)):
        scope.choose(charge, flow)
    return t.all_of(applies, t.negated(supplied))
