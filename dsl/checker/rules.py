"""Checks the statements that price a period."""

import attrs

from sadzba.dsl import limits
from sadzba.dsl.checker.declarations import Declarations
from sadzba.dsl.checker.report import Report
from sadzba.dsl.checker.typer import Typer
from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import statements as st
from sadzba.dsl.core.types import Choice, Plain, Type, describe
from sadzba.dsl.errors import Mistake, tr
from sadzba.dsl.units import EURO, Unit, read_unit

# The channels of a meter file, as the public interface names them.
CHANNELS = {"energy": "kWh", "export": "kWh", "reactive": "kVArh", "capacitive": "kVArh"}


@attrs.frozen
class RuleChecker:
    declarations: Declarations
    typer: Typer
    report: Report

    def cited(self, statement: st.Cited, what: str, *parts: st.Cited) -> None:
        """The statement has a clause, or each of its parts has."""
        if not statement.cite and not (parts and all(part.cite for part in parts)):
            fix = tr("end its first line with the clause of the decision, such as § A.II.a")
            self.report.add(statement.position, tr("{what} has no clause", what=what), fix)

    def guards(self, guards: tuple[st.Guard, ...]) -> tuple[st.Guard, ...]:
        if len(guards) > limits.GUARDS:
            message = tr("a rule has at most {limit} lines of `only when` and `unless`", limit=limits.GUARDS)
            raise Mistake(
                guards[limits.GUARDS].position, message, tr("test for several words at once, with `in`")
            )
        return tuple(attrs.evolve(each, condition=self.typer.condition(each.condition)) for each in guards)

    def message(self, message: st.Message) -> st.Message:
        values = (self.typer.check(name) for name in message.values)
        return st.Message(message.text, tuple(each for each in values if isinstance(each, ex.Name)))

    def input(self, declared: st.Input) -> st.Input:
        if declared.written_after:
            self.typer.input_named(declared.written_after)
        if declared.default is None:
            return declared
        return attrs.evolve(
            declared, default=self.typer.require(declared.default, declared.type, f"`{declared.name}`")
        )

    def rule(self, rule: st.Rule) -> st.Rule:
        if rule.base is None and not rule.cases:
            raise Mistake(
                rule.position, tr("`{name}` has no formula", name=rule.name), tr("write one after the =")
            )
        guards = self.guards(rule.guards)
        conditions = [self.typer.condition(case.condition) for case in rule.cases]
        values, type_ = self._results(rule)
        base = values.pop(0) if rule.base else None
        cases = tuple(
            attrs.evolve(case, condition=condition, value=value)
            for case, condition, value in zip(rule.cases, conditions, values, strict=True)
        )
        if guards and not (isinstance(type_, Unit) or type_ is Plain.FLAG):
            message = tr(
                "`{name}` is {type}, so it cannot be switched off", name=rule.name, type=describe(type_)
            )
            self.report.add(guards[0].position, message, tr("write: except when condition: value"))
        for name in rule.needs:
            with self.report.attempt():
                self.typer.input_named(name)
                if rule.kind == "value":
                    raise Mistake(
                        name.position, tr("only a charge can be left out"), tr("move `needs` to the charge")
                    )
        return attrs.evolve(rule, base=base, cases=cases, guards=guards, type=type_)

    def _results(self, rule: st.Rule) -> tuple[list[ex.Expr], Type]:
        """The checked formulas of the base, if there is one, and of each case; and their common type."""
        written = [case.value for case in rule.cases]
        if rule.base:
            written.insert(0, rule.base)
        if rule.kind != "value":
            if rule.kind == "penalty":
                subject, amount = tr("the penalty `{name}`", name=rule.name), tr("the amount of a penalty")
            else:
                subject, amount = tr("the charge `{name}`", name=rule.name), tr("the amount of a charge")
            self.cited(rule, subject, *(() if rule.base else rule.cases))
            return [self.typer.require(each, EURO, amount) for each in written], EURO
        choices = self.declarations.choices.get(rule.name)
        if declared := rule.type or (choices and choices.type):
            return [self.typer.require(each, declared, f"`{rule.name}`") for each in written], declared
        first = self.typer.check(written[0])
        expected = first.type if isinstance(first.type, Choice) else None
        checked = [first, *(self.typer.check(each, expected) for each in written[1:])]
        return self.typer.unify(checked, tr("like the rest of `{name}`, this", name=rule.name))

    def requirement(self, requirement: st.Requirement) -> st.Requirement:
        if requirement.about:
            self.typer.input_named(requirement.about)
        return attrs.evolve(
            requirement,
            condition=self.typer.condition(requirement.condition),
            guards=self.guards(requirement.guards),
            message=self.message(requirement.message),
        )

    def note(self, note: st.Note) -> st.Note:
        return attrs.evolve(
            note, condition=self.typer.condition(note.condition), message=self.message(note.message)
        )

    def band(self, band: st.Band, bands: dict[str, st.Band]) -> st.Band:
        hours = band.hours
        for other in band.outside:
            if other.name not in bands.keys() - {band.name}:
                fix = tr("declare it with `band`")
                raise self.report.unknown(
                    other.position, other.name, tr("another band"), bands.keys() - {band.name}, fix
                )
            hours = hours.outside(bands[other.name].hours)
        return attrs.evolve(band, hours=hours, outside=())

    def meter(self, meter: st.Meter, bands: dict[str, st.Band]) -> st.Meter:
        target, source = self.typer.input_named(meter.input), meter.source
        for name in meter.across:
            self.typer.input_named(name)
        if meter.within and meter.within.name not in bands:
            schedules = [name for name, type_ in self.typer.types.items() if type_ is Plain.SCHEDULE]
            if meter.within.name not in schedules:
                known, fix = [*bands, *schedules], tr("declare it with `band`")
                raise self.report.unknown(
                    meter.within.position, meter.within.name, tr("a band or a schedule"), known, fix
                )
        measured: Type
        if source.name in CHANNELS:
            unit = read_unit(CHANNELS[source.name])
            measured = unit if meter.function == "sum" else unit / read_unit("h")
        elif meter.across and meter.function == "sum" and not meter.within:
            measured = self.typer.input_named(source).type
        else:
            fix = tr("use one of {words}", words=", ".join(CHANNELS))
            raise self.report.unknown(source.position, source.name, tr("a channel of a meter"), CHANNELS, fix)
        self.typer.conform(attrs.evolve(source, type=measured), target.type, f"`{target.name}`")
        return meter
