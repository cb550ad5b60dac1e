"""Path conditions: when an evaluation comes to each place, and when it is refused on the way."""

import enum
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager

import attrs

from sadzba.dsl.core import expressions as ex
from sadzba.dsl.errors import Code, Position
from sadzba.interpreter.prover import terms as t
from sadzba.interpreter.prover.terms import Formula


class Stop(enum.Enum):
    """Why an evaluation ends without a result."""

    MISSING = "an input of the contract is missing"
    NO_FIGURE = "an input of the billed period is missing"
    REFUSED = "the decision refuses"
    EXCLUDED = "this is no context of the kind sought"
    FAULT = "the rules have a fault"


@attrs.frozen
class Point:
    """A formula of a statement is evaluated; with `truth`, it comes out so."""

    node: ex.Expr = attrs.field(eq=id)
    truth: bool | None = None


@attrs.frozen
class Hazard:
    """A fault that a place could have. The interpreter then refuses with `code`, at just these `places`."""

    kind: str
    position: Position
    message: str
    code: Code
    places: tuple[Position, ...]
    fix: str = attrs.field(eq=False)


Place = Point | Hazard
Arrivals = defaultdict[Place, list[Formula]]


class Paths:
    """All the paths of one evaluation, followed at once. It takes place where `entered` holds.

    `ok` is the condition that nothing has stopped it so far. For each place that it comes to, the
    condition for coming there is added to `arrivals`.
    """

    def __init__(self, arrivals: Arrivals, entered: Formula = True) -> None:
        self._arrivals = arrivals
        self._entered = entered
        self._branch: Formula = True
        self._stops: dict[Stop, Formula] = {}
        self.ok: Formula = True

    @property
    def here(self) -> Formula:
        """The condition for evaluation to have come this far."""
        return t.all_of(self._entered, self.ok, self._branch)

    @property
    def is_unreachable(self) -> bool:
        """Ignores `entered`: a named value is evaluated once, also for users that are still to come."""
        return self.ok is False or self._branch is False

    @contextmanager
    def only_if(self, condition: Formula) -> Iterator[None]:
        """What is evaluated within it is a branch, taken under this condition."""
        outer = self._branch
        self._branch = t.all_of(outer, condition)
        yield
        self._branch = outer

    def arrive(self, place: Place, condition: Formula = True) -> None:
        self._arrivals[place].append(t.all_of(self.here, condition))

    def stop_if(self, cause: Stop, condition: Formula = True) -> None:
        self._follow({cause: condition}, t.negated(condition))

    def assume(self, condition: Formula) -> None:
        """Leaves the contexts that do not meet it out of the search."""
        self.stop_if(Stop.EXCLUDED, t.negated(condition))

    def fault_if(self, hazard: Hazard, condition: Formula) -> None:
        self.arrive(hazard, condition)
        self.stop_if(Stop.FAULT, condition)

    def stopped_by(self, *causes: Stop) -> Formula:
        return t.any_of(*(self._stops.get(cause, False) for cause in causes))

    def attempt(self) -> "Paths":
        """An evaluation that starts here. Its refusals touch this one only through `join`."""
        return Paths(self._arrivals, self.here)

    def join(self, inner: "Paths", *caught: Stop) -> None:
        """Takes over the refusals of an attempt, except those that are caught."""
        passed_on = {cause: when for cause, when in inner._stops.items() if cause not in caught}
        self._follow(passed_on, t.any_of(inner.ok, inner.stopped_by(*caught)))

    def shared(self) -> "Paths":
        """An evaluation that takes place wherever something comes to `use` it."""
        # Each use adds its own condition to this `or`.
        return Paths(self._arrivals, t.Term("or", False))

    def use(self, shared: "Paths") -> None:
        shared._entered.arguments.append(self.here)
        self.join(shared)

    def _follow(self, stops: dict[Stop, Formula], ok: Formula) -> None:
        for cause, when in stops.items():
            self._stops[cause] = t.any_of(self.stopped_by(cause), t.all_of(self.ok, self._branch, when))
        self.ok = t.all_of(self.ok, t.implies(self._branch, ok))
