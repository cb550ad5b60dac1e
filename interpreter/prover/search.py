"""Looks in one world for a context that comes to a place, and has the interpreter confirm it."""

import math
from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from datetime import date
from fractions import Fraction
from functools import cached_property
from typing import Any

from sadzba.dsl.core.program import END, START, TARIFF
from sadzba.dsl.core.types import Plain, Type
from sadzba.dsl.units import Unit
from sadzba.dsl.writing.formatting import decimal_places, plain_value
from sadzba.interpreter.prover import dates
from sadzba.interpreter.prover import operators as op
from sadzba.interpreter.prover import terms as t
from sadzba.interpreter.prover.flow import Hazard, Place, Point, Stop
from sadzba.interpreter.prover.solver import Solver
from sadzba.interpreter.prover.terms import Formula, GaveUp
from sadzba.interpreter.prover.witness import Witness
from sadzba.interpreter.prover.world import Sketch, Slot, Slots, World

_ROUND_NUMBERS = (100, 10, 1000, 1)
_MOST_DECIMALS = 24


class Search:
    """`points` are all that it may be asked about, besides the hazards."""

    def __init__(self, build: Callable[[], World], points: Collection[Point], effort: int) -> None:
        self._build = build
        self._points = points
        self._effort = effort
        self._leads: dict[Place, Witness] = {}
        self._excluded: dict[Place, bool] = {}

    @cached_property
    def _built(self) -> World | str:
        try:
            return self._build()
        except GaveUp as cause:
            return str(cause)

    @property
    def _world(self) -> World:
        if isinstance(self._built, str):
            raise GaveUp(self._built)
        return self._built

    @cached_property
    def _goals(self) -> dict[Place, Formula]:
        world = self._world
        lawful = t.all_of(*world.lawful)
        return {
            place: t.all_of(t.any_of(*arrivals), isinstance(place, Point) or lawful)
            for place, arrivals in world.arrivals.items()
            if isinstance(place, Hazard) or place in self._points
        }

    @cached_property
    def _numbers(self) -> dict[Place, int]:
        return {place: at for at, place in enumerate(self._goals)}

    @cached_property
    def _solver(self) -> Solver:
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
        return isinstance(self._built, str) or self._goals.get(place, False) is not False

    def excludes(self, place: Place) -> bool:
        """Whether it is certain, from the cheap formulas alone, that nothing comes there."""
        if isinstance(place, Hazard) and self._is_faultless:
            return True
        if place not in self._excluded:
            try:
                self._excluded[place] = not (
                    self.mentions(place) and self._solver.allows([self._numbers[place]])
                )
            except GaveUp:
                self._excluded[place] = False
        return self._excluded[place]

    def reaches(self, point: Point) -> bool:
        """As `find`, but any context will do, and one often serves many points."""
        if not self.mentions(point):
            return False
        with suppress(GaveUp):
            if point not in self._leads:
                if not self._solver.allows([self._numbers[point]]):
                    return False
                witness = self._witness(self._solver)
                for place, number in self._numbers.items():
                    if isinstance(place, Point) and place not in self._leads and self._solver.holds(number):
                        self._leads[place] = witness
            if self._leads[point].shows(self._world.program, point):
                return True
        return self._confirmed(point, self._any) is not None

    def find(self, place: Place) -> Witness | None:
        """A plain context that the interpreter confirms; None if there is none. Raises GaveUp if in doubt."""
        return None if self.excludes(place) else self._confirmed(place, self._plainest)

    def _confirmed(self, place: Place, solve: Callable[[Formula, bool], Witness | None]) -> Witness | None:
        doubt = GaveUp()
        for exact in (False, True):
            try:
                if (witness := solve(self._goals[place], exact)) is None:
                    return None
                if witness.shows(self._world.program, place):
                    return witness
                doubt = GaveUp("the interpreter did not confirm the solver's context")
            except GaveUp as cause:
                doubt = cause
        raise doubt

    def _any(self, goal: Formula, exact: bool) -> Witness | None:
        solver = Solver([goal], self._effort, exact)
        return self._witness(solver) if solver.allows([0]) else None

    def _plainest(self, goal: Formula, exact: bool) -> Witness | None:
        wishes = [goal, *self._wishes()]
        solver = Solver(wishes, self._effort, exact)
        if not solver.allows([0]):
            return None
        granted = list(range(len(wishes)))
        try:
            while not solver.allows(granted):
                granted.remove(solver.conflict()[-1])
            # The solver's conflicts are not the smallest, so some wishes were given up for nothing.
            for at in sorted(set(range(len(wishes))) - set(granted)):
                if solver.holds(at) or solver.allows([*granted, at]):
                    granted.append(at)
        except GaveUp:
            granted = [at for at in granted if solver.holds(at)]
        for _, slot, unit in self._inputs():
            if isinstance(unit, Unit) and solver.value(slot.given) and solver.value(slot.value) is not None:
                numbers = _numbers_near(solver.value(slot.value) / unit.scale)
                if not any(solver.pin(granted, slot.value, each * unit.scale) for each in numbers):
                    raise GaveUp("the solver's context cannot be written in decimals")
        return self._witness(solver)

    def _wishes(self) -> Iterator[Formula]:
        """What makes a context easy to read, the weightiest first."""
        world = self._world
        yield t.all_of(*world.lawful)
        yield world.main.ok
        yield t.negated(world.main.stopped_by(Stop.MISSING, Stop.NO_FIGURE))
        for name, reading in world.readings.items():
            yield t.equal(reading, world.program.readings[name].type.words[0])
        inputs = list(self._inputs())
        yield from (t.negated(slot.given) for _, slot, _ in inputs)
        for name, slot, type_ in inputs:
            if isinstance(type_, Unit):
                yield t.compare(">", slot.value, 0)
            elif type_ is Plain.DATE:
                yield world.is_valid_on(slot.value)
                yield op.compare(
                    "=", slot.value, (dates.end_of_month if name == END else dates.start_of_month)(slot.value)
                )
        first = dates.known(world.program.header.valid_from)
        for months in (11, 0):
            days = (slot.value for _, slot, type_ in inputs if type_ is Plain.DATE)
            yield from (t.compare("<=", day.month, first.month + months) for day in days)

    @property
    def _sketch(self) -> Sketch:
        assert self._world.sketch is not None
        return self._world.sketch

    def _inputs(self) -> Iterator[tuple[str, Slot, Type]]:
        for part in self._sketch.parts():
            yield from ((name, slot, self._type_of(name)) for name, slot in part.items())

    def _type_of(self, name: str) -> Type:
        declared = self._world.program.inputs
        return (declared.get(name) or declared[START]).type

    def _witness(self, solver: Solver) -> Witness:
        program, sketch = self._world.program, self._sketch

        def typed(slots: Slots) -> dict[str, Any]:
            return {
                name: _typed(solver.value(slot.value), slot, self._type_of(name), program.header.valid_from)
                for name, slot in sorted(slots.items(), key=lambda each: each[0] != TARIFF)
                if solver.value(slot.given)
            }

        readings = {
            name: word
            for name, reading in self._world.readings.items()
            if (word := solver.value(reading)) not in (None, program.readings[name].type.words[0])
        }
        return Witness(sketch.command, sketch.filled(typed), readings, sketch.rule)


def _typed(value: Any, slot: Slot, type_: Type, some_day: date) -> str | bool | Fraction:
    """As a context has it. A value of None is one that does not matter."""
    if isinstance(type_, Unit):
        number = Fraction(value or 0) / type_.scale
        return number if decimal_places(number) is None else f"{plain_value(number, None)} {type_}".strip()
    if value is None:
        value = False if type_ is Plain.FLAG else some_day if type_ is Plain.DATE else slot.value.values[0]
    return plain_value(value, type_)


def _numbers_near(number: Fraction) -> Iterator[Fraction]:
    """Round numbers first, then ever closer ones."""
    near = [Fraction(each) for each in _ROUND_NUMBERS] if number else []
    for places in range(_MOST_DECIMALS):
        near += [Fraction(to_whole(number * 10**places), 10**places) for to_whole in (math.ceil, math.floor)]
    yield from dict.fromkeys(near)
