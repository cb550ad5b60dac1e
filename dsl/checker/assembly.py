"""Runs every check in turn and puts the program together."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

import attrs

from sadzba.dsl import limits
from sadzba.dsl.checker import reach
from sadzba.dsl.checker.assumptions import check_assumptions
from sadzba.dsl.checker.declarations import Declarations, Statement, by_name
from sadzba.dsl.checker.following.follower import pruned
from sadzba.dsl.checker.following.inheritance import Inheritance
from sadzba.dsl.checker.following.pruning import Pruning
from sadzba.dsl.checker.lowering import lowered
from sadzba.dsl.checker.offers import checked_offers
from sadzba.dsl.checker.phrases import check_own_words, without_words, wording_of
from sadzba.dsl.checker.report import Report
from sadzba.dsl.checker.timed_rules import TimedRuleChecker
from sadzba.dsl.checker.typer import Typer
from sadzba.dsl.checker.versions import consolidated, without_borrowed_prices
from sadzba.dsl.core import statements as st
from sadzba.dsl.core import written_statements as ws
from sadzba.dsl.core.program import END, START, TARIFF, Program
from sadzba.dsl.core.types import Choice, Plain, Text
from sadzba.dsl.errors import Diagnostic, Position, quoted, tr
from sadzba.dsl.syntax.syntax_errors import FORMS
from sadzba.dsl.units import EURO, Unit

# Keys of a context and of a bill that no input or line can take.
_RESERVED_INPUTS = ("history", "request", "months", "month")
_RESERVED_LINES = ("id", "start", "end", "total")


@attrs.frozen
class Checked:
    """`program` holds what could be checked; it is whole only where there are no `errors`."""

    program: Program | None
    errors: list[Diagnostic]
    # Those of all the files and versions, merged and not yet typed.
    statements: list[st.Cited]
    inheritance: Inheritance
    # The unit that each replaced figure had, where the new one is of another kind.
    former_units: Mapping[str, Unit]
    pruning: Pruning | None = None


def check(
    layers: Sequence[Sequence[st.Cited]],
    sources: Mapping[str, str],
    unread: Sequence[str],
    addons: Sequence[Sequence[st.Cited]] = (),
    versions: Mapping[str, str] | None = None,
) -> Checked:
    """`layers` has the statements of each version, oldest first, and last those of the decision itself.

    `unread` is the text of statements that did not parse. The first source is the decision's own.
    """
    report = Report(unread)
    own, worded = layers[-1], [*layers, *addons]
    layers, addons = without_words(layers), without_words(addons)
    chain = consolidated(layers, versions or {}, report)
    statements = chain.statements
    core = lowered(statements, addons, report)
    program = _Assembly(core.statements, sources, report).program()
    if program is None:
        return Checked(None, report.errors, statements, chain.inheritance, report.former_units)
    lineage = attrs.evolve(chain.lineage, renamings=_renamings(layers))
    program, pruning = attrs.evolve(core.completed(program), lineage=lineage), None
    if not report.errors and not unread:
        check_own_words(program, own, report)
        reach.check_visibility(program, report)
        if not report.errors:
            reach.check_tariff_rows(program, report)
        if not report.errors and chain.inheritance.is_narrowed:
            program, pruning = pruned(program, chain.inheritance, report)
    program = attrs.evolve(without_borrowed_prices(program), warnings=tuple(report.warnings))
    program = attrs.evolve(program, wording=wording_of(program, worded))
    return Checked(program, report.errors, statements, chain.inheritance, report.former_units, pruning)


def _renamings(layers: Sequence[Sequence[st.Cited]]) -> tuple[dict[str, str], ...]:
    names = ({each.old: each.new for each in layer if isinstance(each, ws.Rename)} for layer in layers)
    return tuple(filter(None, names))


class _Assembly:
    def __init__(self, statements: Sequence[st.Cited], sources: Mapping[str, str], report: Report) -> None:
        self._sources = sources
        self._report = report
        self._declared = Declarations(statements, report)
        self._typer = Typer(self._declared, report)
        self._checker = TimedRuleChecker(self._declared, self._typer, report)

    def program(self) -> Program | None:
        declared, checker, report = self._declared, self._checker, self._report
        header = self._header()
        definitions = self._definitions()
        indexes = {each.name: each.type for each in declared.all(ws.Choices) if each.is_index}
        self._check_declarations(indexes)
        bands = by_name(((each.name, each) for each in declared.all(st.Band)), report)
        by_name(((each.input.name, each) for each in declared.all(st.Meter)), report)
        for kind in (st.Requirement, st.Note, st.Settlement):
            by_name(((each.name, each) for each in declared.all(kind) if each.name), report)  # type: ignore[attr-defined]
        inputs = {each.name: each for each in definitions if isinstance(each, st.Input)}
        meters = self._each(declared.all(st.Meter), lambda meter: checker.meter(meter, bands))
        labels = by_name(((each.name, each) for each in declared.all(st.LineLabel)), report)
        own_regimes = (
            x for x in declared.all(st.Regime) if header and x.position.file == header.position.file
        )
        self._each(own_regimes, self._regime)
        if header:
            check_assumptions(declared.all(st.Cited), header.position.file, report)
        own_file = header.position.file if header else None
        parts: dict[str, Any] = {
            "inputs": {name: inputs[name] for name in declared.names if name in inputs},
            "readings": {each.name: each for each in declared.all(st.Reading)},
            "values": {each.name: each for each in definitions if isinstance(each, st.Rule)},
            "charges": self._charges(labels),
            "line_labels": labels,
            "requirements": self._each(declared.all(st.Requirement), checker.requirement),
            "notes": self._each(declared.all(st.Note), checker.note),
            "bands": {x.name: x for x in self._each(bands.values(), lambda band: checker.band(band, bands))},
            "meters": {each.input.name: each for each in meters},
            "changes": self._each(declared.all(st.ChangeRule), checker.change),
            "events": self._each(declared.all(st.Event), checker.event),
            "carries": self._each(declared.all(st.Carry), checker.carry),
            "settlements": self._each(declared.all(st.Settlement), checker.settlement),
            "prices": {each.name: each for each in declared.all(st.Price)},
            "regimes": tuple(self._usable_regimes()),
            "offers": tuple(checked_offers(declared.all(st.Offer), own_file, checker, report)),
            "omissions": tuple(declared.all(st.Omission)),
            "assumptions": tuple(declared.all(st.Assumption)),
            "examples": tuple(declared.all(st.Example)),
            "varies": reach.measure(definitions, indexes, report),
        }
        return Program(header=header, indexes=indexes, sources=self._sources, **parts) if header else None

    def _each(
        self, statements: Iterable[Statement], check_one: Callable[[Statement], Statement]
    ) -> tuple[Statement, ...]:
        checked = []
        for statement in statements:
            with self._report.attempt():
                checked.append(check_one(statement))
        return tuple(checked)

    def _regime(self, regime: st.Regime) -> st.Regime:
        """One from another file is checked only when it is dropped, since this version may lack its names."""
        if regime.condition:
            self._typer.condition(regime.condition)
        charges = self._declared.charges
        for line in regime.lines:
            if line.name not in charges:
                message = tr("{name} is not a charge", name=quoted(line.name))
                fix = tr("name a line of the bill")
                raise self._report.not_among(line.position, line.name, message, charges, fix)
        return regime

    def _usable_regimes(self) -> Iterator[st.Regime]:
        """Typed. One whose condition does not fit this version is left out; see `_regime`."""
        for regime in self._declared.all(st.Regime):
            own_report = Report(())
            typer = Typer(self._declared, own_report)
            typer.types, typer.rules = self._typer.types, self._typer.rules
            condition = regime.condition and typer.condition(regime.condition)
            if not own_report.errors:
                yield attrs.evolve(regime, condition=condition)

    def _header(self) -> st.Header | None:
        headers = self._declared.all(st.Header)
        top = Position(next(iter(self._sources)), 1, 1, 1, 2)
        if not headers and "decision" not in self._report.excused:
            self._report.add(
                top, tr("the file has no header"), tr("start it with: {form}", form=FORMS["decision"])
            )
        for extra in headers[1:]:
            self._report.add(
                extra.position, tr("a file holds one decision"), tr("move this one to a file of its own")
            )
        for name in (TARIFF, START, END) if headers else ():
            found = self._declared.names.get(name)
            fits = isinstance(found, st.Input) and (
                isinstance(found.type, Choice) and found.type.words
                if name == TARIFF
                else found.type is Plain.DATE
            )
            if not fits and name not in self._report.excused:
                fix = (
                    tr("list them: tariffs T1, T2") if name == TARIFF else tr("add the line: use common/site")
                )
                self._report.add(
                    headers[0].position, tr("every bill needs the input `{name}`", name=name), fix
                )
        return headers[0] if headers else None

    def _definitions(self) -> list[st.Input | st.Rule]:
        """Inputs and values, each checked after the names that it uses."""
        checked: list[st.Input | st.Rule] = []
        names, typer = self._declared.names, self._typer
        typer.types.update({name: x.type for name, x in names.items() if not isinstance(x, st.Rule)})
        for name in self._declared.in_order():
            with self._report.attempt():
                match names[name]:
                    case st.Input() as declared:
                        checked.append(self._checker.input(declared))
                    case st.Rule() as rule:
                        typer.rules[name] = rule = self._checker.rule(rule)
                        assert rule.type is not None
                        typer.types[name] = rule.type
                        checked.append(rule)
        return checked

    def _check_declarations(self, indexes: Mapping[str, Choice]) -> None:
        declared, report = self._declared, self._report
        for each in declared.all(st.Input):
            with report.attempt():
                if each.instead_of:
                    self._typer.input_named(each.instead_of)
        folded = by_name(
            ((x.name.casefold(), x) for x in declared.names.values() if isinstance(x, st.Input)), report
        )
        for taken, reserved in ((folded, _RESERVED_INPUTS), (declared.charges, _RESERVED_LINES)):
            for name in taken.keys() & reserved:
                report.add(
                    taken[name].position, tr("the name `{name}` is reserved", name=name), tr("choose another")
                )
        for omission in declared.all(st.Omission):
            self._checker.cited(omission, tr("what is left out"))
        if math.prod(len(each.words) for each in indexes.values()) > limits.INDEX_COMBINATIONS:
            message = tr("the indexes have more than {limit} combinations", limit=limits.INDEX_COMBINATIONS)
            report.add(declared.names[next(iter(indexes))].position, message, tr("use fewer words"))

    def _charges(self, labels: dict[str, st.LineLabel]) -> dict[str, st.Rule]:
        """Labelled lines come first, in the order of their labels."""
        rules = {each.name: each for each in self._each(self._declared.charges.values(), self._checker.rule)}
        for name in labels.keys() - self._declared.charges.keys():
            value = self._typer.rules.get(name)
            if value and value.type == EURO:
                self._report.add(
                    value.position,
                    tr("`{name}` is a line of the bill", name=name),
                    tr("start it with `charge`"),
                )
        return {
            name: attrs.evolve(
                rule, label=rule.label or (labels[name].label if name in labels else Text(name))
            )
            for name in labels | rules
            if (rule := rules.get(name))
        }
