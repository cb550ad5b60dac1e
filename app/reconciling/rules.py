"""All that the search knows of a decision, worked out once for every invoice."""

from collections.abc import Mapping
from functools import cached_property

import attrs

from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import statements as st
from sadzba.dsl.core.hidden_names import is_subtotal
from sadzba.dsl.core.program import TARIFF, Program
from sadzba.dsl.core.specialise import specialise
from sadzba.dsl.core.types import Choice
from sadzba.engine import Engine, Readings
from sadzba.interpreter.versions import readings_for
from sadzba.reconciling.adjustable import Rate, adjustable, names_behind, rates_of
from sadzba.reconciling.alternatives import OtherRules, engine_for, other_rules, programs_of


class Rules:
    """A decision, or an operator's versions, under the chosen readings."""

    def __init__(self, engine: Engine, readings: Readings) -> None:
        self.engine = engine
        self.programs = programs_of(engine)
        self.lines = list(dict.fromkeys(name for each in self.programs for name in each.charges))
        self._chosen = [readings_for(each, self.programs, readings) for each in self.programs]
        self._others: list[OtherRules] | None = None
        self._reach: dict[str | None, dict[str, set[str]]] = {}

    def load_others(self) -> list[OtherRules]:
        """The other versions and add-ons, which are read when they are first needed."""
        if self._others is None:
            self._others = other_rules(self.engine)
        return self._others

    @cached_property
    def rates(self) -> dict[str, dict[str, Rate]]:
        """Each rate by its name, and then by the number of each version that has it, the latest first."""
        rates: dict[str, dict[str, Rate]] = {}
        for program in self.programs:
            for name, rate in rates_of(program).items():
                rates.setdefault(name, {})[program.header.number] = rate
        return rates

    def rate(self, name: str) -> Rate:
        """As the latest version has it."""
        return next(iter(self.rates[name].values()))

    @cached_property
    def adjustable(self) -> Engine:
        units = {name: self.rate(name).unit for name in self.rates}
        pairs = zip(self.programs, self._chosen, strict=True)
        return engine_for([adjustable(program, readings, units) for program, readings in pairs])

    @cached_property
    def inputs(self) -> dict[str, st.Input]:
        """Those of every adjustable version. A choice has the words of them all."""
        inputs: dict[str, st.Input] = {}
        for program in programs_of(self.adjustable):
            for name, declared in program.inputs.items():
                latest = inputs.setdefault(name, declared)
                if isinstance(latest.type, Choice) and isinstance(declared.type, Choice):
                    inputs[name] = attrs.evolve(latest, type=latest.type | declared.type)
        return inputs

    @cached_property
    def readings(self) -> dict[str, tuple[str, ...]]:
        """Each reading with all its words."""
        names = dict.fromkeys(name for program in self.programs for name in program.readings)
        types = {name: self.inputs[name].type for name in names}
        return {name: type_.words for name, type_ in types.items() if isinstance(type_, Choice)}

    def chosen_word(self, reading: str) -> str | None:
        """None where the versions differ in their defaults."""
        first, *others = {each[reading] for each in self._chosen if reading in each}
        return None if others else first

    def readings_of(self, version: Program) -> Mapping[str, str]:
        return self._chosen[self.programs.index(version)]

    def readings_under(self, engine: Engine) -> Mapping[str, str]:
        """The chosen readings that another engine has too."""
        words = {name: self.chosen_word(name) for chosen in self._chosen for name in chosen}
        return {
            name: word
            for name, word in words.items()
            for program in programs_of(engine)
            if word and name in program.readings and word in program.readings[name].type.words
        }

    @cached_property
    def lines_on_subtotal(self) -> set[str]:
        """Such as VAT, which moves with the other lines."""
        return {
            name
            for program in self.programs
            for name, charge in program.charges.items()
            if any(map(is_subtotal, program.closure(charge.expressions())))
        }

    def reach(self, tariff: str | None) -> dict[str, set[str]]:
        """For each line, the inputs, readings and rates that can move it under a tariff, or under any."""
        if tariff not in self._reach:
            reach: dict[str, set[str]] = {}
            for program in programs_of(self.adjustable):
                if tariff in program.tariffs:
                    program = specialise(attrs.evolve(program, requirements=()), {TARIFF: tariff})
                elif tariff:
                    continue
                for line, charge in program.charges.items():
                    formulas: list[ex.Expr] = list(charge.expressions())
                    reach.setdefault(line, {TARIFF}).update(names_behind(program, formulas))
            self._reach[tariff] = reach
        return self._reach[tariff]
