"""`interpreter.billing` over unknown inputs."""

from collections.abc import Iterable

from sadzba.dsl.core import statements as st
from sadzba.dsl.core.program import END, START, TARIFF, Program
from sadzba.interpreter.prover import operators as op
from sadzba.interpreter.prover import terms as t
from sadzba.interpreter.prover.evaluation import SymbolicScope
from sadzba.interpreter.prover.paths import Paths, Stop
from sadzba.interpreter.prover.search_space import ContextShape, SearchSpace
from sadzba.interpreter.prover.terms import Formula


def one_bill(program: Program) -> SearchSpace:
    """Every context that asks for one period."""
    space = SearchSpace(program)
    scope = SymbolicScope(space, space.unknown_inputs(program.inputs))
    space.shape = ContextShape("bill", scope.inputs)
    space.requirements_kept.append(keeps(scope, program.requirements, complete=True))
    price(scope, space.main)
    return space


def price(scope: SymbolicScope, paths: Paths) -> None:
    """Evaluates all that a bill does. The amounts do not matter here, only what is met on the way."""
    check_before_charges(scope, paths)
    for charge in scope.program.charges.values():
        bill_line(scope, charge, paths)
    for note in scope.program.notes:
        with paths.only_if(scope.formula(note.condition, paths)):
            scope.render(note.message, paths)


def check_before_charges(scope: SymbolicScope, paths: Paths) -> None:
    """All that comes before the first charge."""
    scope.value(TARIFF, paths)
    start, end = scope.value(START, paths), scope.value(END, paths)
    paths.assume(t.all_of(op.compare("<=", start, end), *map(scope.space.is_valid_on, (start, end))))
    for requirement in scope.program.requirements:
        paths.stop_if(Stop.REFUSED, breaks(scope, requirement, paths))


def breaks(scope: SymbolicScope, requirement: st.Requirement, paths: Paths) -> Formula:
    """The condition under which the requirement applies and fails."""
    applies = scope.passes(requirement.guards, paths)
    with paths.only_if(applies):
        broken = t.all_of(applies, t.negated(scope.formula(requirement.condition, paths)))
    with paths.only_if(broken):
        scope.render(requirement.message, paths)
    return broken


def keeps(scope: SymbolicScope, requirements: Iterable[st.Requirement], complete: bool = False) -> Formula:
    """No requirement is broken, whatever their order. If `complete`, none lacks an input either."""
    kept = []
    for requirement in requirements:
        trial = scope.space.new_paths(entered=False)
        applies = scope.passes(requirement.guards, trial)
        holds = t.implies(applies, scope.evaluate_if(applies, requirement.condition, trial))
        # A requirement with a fault of its own counts as kept, so that the fault can be found.
        if_stopped = trial.stopped_by(Stop.FAULT) if complete else True
        kept.append(t.either(trial.ok, holds, if_stopped))
    return t.all_of(*kept)


def bill_line(scope: SymbolicScope, charge: st.Rule, paths: Paths) -> Formula:
    """Gives the condition under which the line is left out for lack of an input that it `needs`."""
    applies = scope.passes(charge.guards, paths)
    supplied = t.all_of(*(scope.given(each.name) for each in charge.needs))
    with paths.only_if(t.all_of(applies, supplied)):
        scope.choose(charge, paths)
    return t.all_of(applies, t.negated(supplied))
