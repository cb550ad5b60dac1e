"""Looks in one search space for a context that comes to a place, and has the interpreter confirm it."""

import math
from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from datetime import date
from fractions import Fraction
from functools import cached_property
from typing import Any

from sadzba.dsl.core.program import END, START, TARIFF
from sadzba.dsl.core.types import Plain, Type
from sadzba.dsl.errors import Message, tr
from sadzba.dsl.units import Unit
from sadzba.dsl.writing.formatting import decimal_places, plain_value
from sadzba.interpreter.prover import dates
from sadzba.interpreter.prover import operators as op
from sadzba.interpreter.prover import terms as t
from sadzba.interpreter.prover.paths import Hazard, Place, Point, Stop
from sadzba.interpreter.prover.search_space import ContextShape, SearchSpace, SymbolicInput, SymbolicInputs
from sadzba.interpreter.prover.solver import Solver
from sadzba.interpreter.prover.terms import Formula, GaveUp
from sadzba.interpreter.prover.witness import Witness

_ROUND_NUMBERS = (100, 10, 1000, 1)
_MOST_DECIMALS = 24


class Search:
    """`points` are all that it may be asked about, besides the hazards.

    The space is built when it is first needed. Each question goes first to the cheap formulas, in which
    products and counts of days are only bounded, and to the exact ones only if the context that comes of
    those is not confirmed.
    """

    def __init__(self, build: Callable[[], SearchSpace], points: Collection[Point], effort: int) -> None:
        self._build = build
        self._points = points
        self._effort = effort
        self._candidates: dict[Place, Witness] = {}
        self._excluded: dict[Place, bool] = {}

    @cached_property
    def _built(self) -> SearchSpace | Message:
        """The space, or why it cannot be built."""
        try:
            return self._build()
        except GaveUp as error:
            return error.cause

    @property
    def _space(self) -> SearchSpace:
        if isinstance(self._built, Message):
            raise GaveUp(self._built)
        return self._built

    @cached_property
    def _goals(self) -> dict[Place, Formula]:
        """The condition for coming to each place. A hazard counts only where the requirements are kept."""
        space = self._space
        requirements_kept = t.all_of(*space.requirements_kept)
        return {
            place: t.all_of(t.any_of(*arrivals), isinstance(place, Point) or requirements_kept)
            for place, arrivals in space.arrivals.items()
            if isinstance(place, Hazard) or place in self._points
        }

    @cached_property
    def _numbers(self) -> dict[Place, int]:
        return {place: at for at, place in enumerate(self._goals)}

    @cached_property
    def _solver(self) -> Solver:
        """Has a goal for each place, by its number, and as the last goal that there is any fault."""
        any_fault = t.any_of(*(self._goals[each] for each in self.hazards()))
        return Solver([*self._goals.values(), any_fault], self._effort)

    @cached_property
    def _is_faultless(self) -> bool:
        """Mostly so, and then one question answers for all the hazards."""
        with suppress(GaveUp):
            return not self._solver.allows([len(self._goals)])
        return False

    def hazards(self) -> list[Hazard]:
        return [place for place in self._goals if isinstance(place, Hazard)]

    def mentions(self, place: Place) -> bool:
        """Whether evaluation in this space may come to the place, as far as is known without the solver."""
        return isinstance(self._built, Message) or self._goals.get(place, False) is not False

    def excludes(self, place: Place) -> bool:
        """Whether it is certain, from the cheap formulas alone, that nothing comes there."""
        if isinstance(place, Hazard) and self._is_faultless:
            return True
        if place not in self._excluded:
            try:
                is_possible = self.mentions(place) and self._solver.allows([self._numbers[place]])
                self._excluded[place] = not is_possible
            except GaveUp:
                self._excluded[place] = False
        return self._excluded[place]

    def reaches(self, point: Point) -> bool:
        """As `find`, but any context will do, and one often serves many points."""
        if not self.mentions(point):
            return False
        with suppress(GaveUp):
            if point not in self._candidates:
                if not self._solver.allows([self._numbers[point]]):
                    return False
                witness = self._witness(self._solver)
                for place, number in self._numbers.items():
                    if (
                        isinstance(place, Point)
                        and place not in self._candidates
                        and self._solver.holds(number)
                    ):
                        self._candidates[place] = witness
            if self._candidates[point].shows(self._space.program, point):
                return True
        return self._confirmed(point, self._any) is not None

    def find(self, place: Place) -> Witness | None:
        """A plain context that the interpreter confirms; None if there is none. Raises GaveUp if in doubt."""
        return None if self.excludes(place) else self._confirmed(place, self._plainest)

    def _confirmed(self, place: Place, solve: Callable[[Formula, bool], Witness | None]) -> Witness | None:
        unconfirmed = GaveUp(tr("the interpreter did not confirm the solver's context"))
        doubt = unconfirmed
        for exact in (False, True):
            try:
                if (witness := solve(self._goals[place], exact)) is None:
                    return None
                if witness.shows(self._space.program, place):
                    return witness
                doubt = unconfirmed
            except GaveUp as cause:
                doubt = cause
        raise doubt

    def _any(self, goal: Formula, exact: bool) -> Witness | None:
        solver = Solver([goal], self._effort, exact)
        return self._witness(solver) if solver.allows([0]) else None

    def _plainest(self, goal: Formula, exact: bool) -> Witness | None:
        """A context that meets as many of the preferences as it can, with the roundest numbers that do."""
        preferences = [goal, *self._preferences()]
        solver = Solver(preferences, self._effort, exact)
        if not solver.allows([0]):
            return None
        granted = list(range(len(preferences)))
        try:
            while not solver.allows(granted):
                granted.remove(solver.conflict()[-1])
            # The solver's conflicts are not the smallest, so some preferences were given up for nothing.
            for at in sorted(set(range(len(preferences))) - set(granted)):
                if solver.holds(at) or solver.allows([*granted, at]):
                    granted.append(at)
        except GaveUp:
            granted = [at for at in granted if solver.holds(at)]
        for _, input_, unit in self._inputs():
            if (
                isinstance(unit, Unit)
                and solver.value(input_.given)
                and solver.value(input_.value) is not None
            ):
                numbers = _numbers_near(solver.value(input_.value) / unit.scale)
                if not any(solver.pin(granted, input_.value, each * unit.scale) for each in numbers):
                    raise GaveUp(tr("the solver's context cannot be written in decimals"))
        return self._witness(solver)

    def _preferences(self) -> Iterator[Formula]:
        """What makes a context easy to read, the weightiest first."""
        space = self._space
        yield t.all_of(*space.requirements_kept)
        yield space.main.ok
        yield t.negated(space.main.stopped_by(Stop.MISSING, Stop.NO_FIGURE))
        for name, reading in space.readings.items():
            yield t.equal(reading, space.program.readings[name].type.words[0])
        inputs = list(self._inputs())
        yield from (t.negated(input_.given) for _, input_, _ in inputs)
        for name, input_, type_ in inputs:
            if isinstance(type_, Unit):
                yield t.compare(">", input_.value, 0)
            elif type_ is Plain.DATE:
                yield space.is_valid_on(input_.value)
                to_usual_day = dates.end_of_month if name == END else dates.start_of_month
                yield op.compare("=", input_.value, to_usual_day(input_.value))
        first = dates.known(space.program.header.valid_from)
        # Within the first year of the validity, or better within its first month.
        for months in (11, 0):
            days = (input_.value for _, input_, type_ in inputs if type_ is Plain.DATE)
            yield from (t.compare("<=", day.month, first.month + months) for day in days)

    @property
    def _shape(self) -> ContextShape:
        assert self._space.shape is not None
        return self._space.shape

    def _inputs(self) -> Iterator[tuple[str, SymbolicInput, Type]]:
        for part in self._shape.parts():
            yield from ((name, input_, self._type_of(name)) for name, input_ in part.items())

    def _type_of(self, name: str) -> Type:
        declared = self._space.program.inputs
        return (declared.get(name) or declared[START]).type

    def _witness(self, solver: Solver) -> Witness:
        program, shape = self._space.program, self._shape

        def typed(inputs: SymbolicInputs) -> dict[str, Any]:
            return {
                name: _typed(
                    solver.value(input_.value), input_, self._type_of(name), program.header.valid_from
                )
                for name, input_ in sorted(inputs.items(), key=lambda each: each[0] != TARIFF)
                if solver.value(input_.given)
            }

        readings = {
            name: word
            for name, reading in self._space.readings.items()
            if (word := solver.value(reading)) not in (None, program.readings[name].type.words[0])
        }
        return Witness(shape.command, shape.filled(typed), readings, shape.rule)


def _typed(value: Any, input_: SymbolicInput, type_: Type, some_day: date) -> str | bool | Fraction:
    """As a context has it. A value of None is one that does not matter."""
    if isinstance(type_, Unit):
        number = Fraction(value or 0) / type_.scale
        if decimal_places(number) is None:
            return number
        return f"{plain_value(number, None)} {type_}".strip()
    if value is None:
        value = _any_value(input_, type_, some_day)
    return plain_value(value, type_)


def _any_value(input_: SymbolicInput, type_: Type, some_day: date) -> Any:
    if type_ is Plain.FLAG:
        return False
    return some_day if type_ is Plain.DATE else input_.value.values[0]


def _numbers_near(number: Fraction) -> Iterator[Fraction]:
    """Round numbers first, then ever closer ones."""
    near = [Fraction(each) for each in _ROUND_NUMBERS] if number else []
    for places in range(_MOST_DECIMALS):
        near += [Fraction(to_whole(number * 10**places), 10**places) for to_whole in (math.ceil, math.floor)]
    yield from dict.fromkeys(near)
