"""A concrete context, and what the reference interpreter makes of it."""

import json
import re
from collections.abc import Iterator, Mapping
from typing import Any, assert_never

import attrs

from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import statements as st
from sadzba.dsl.core.program import Program
from sadzba.dsl.core.types import Plain
from sadzba.dsl.errors import ContextError, Position
from sadzba.interpreter.billing import broken
from sadzba.interpreter.changes import check_change
from sadzba.interpreter.context import MONTHS, choose_readings, read_inputs
from sadzba.interpreter.periods import bill_context
from sadzba.interpreter.prover.paths import Hazard, Place, Point
from sadzba.interpreter.prover.search_space import Command
from sadzba.interpreter.refusals import MissingInput, RuleError
from sadzba.interpreter.scope import Scope
from sadzba.interpreter.settlement import settle

# The place of the refusal that is put in to see whether evaluation comes to a point. No file has it.
_PROBE = Position("", 0, 0, 0, 0)
# A formula in a statement that is not listed gets no probe, so its question stays undecided.
_HOLDING_FORMULAS = (
    *(Program, st.Rule, st.Case, st.Guard, st.Requirement, st.Note),
    *(st.ChangeRule, st.Event, st.Settlement, st.Constraint, st.Effect),
)


@attrs.frozen
class Witness:
    """`command` is `bill`, `change` or `settle`. `readings` has only those that are not the default."""

    command: Command
    context: Mapping[str, Any]
    readings: Mapping[str, str]
    rule: str | None

    def refusal(self, program: Program) -> ContextError | None:
        """How the reference evaluator refuses the context, if it does."""
        readings = choose_readings(program, self.readings)
        try:
            match self.command:
                case "bill":
                    bill_context(program, self.context, readings)
                case "change":
                    check_change(program, self.context, readings)
                case "settle":
                    settle(program, self.context, readings, self.rule)
                case _:
                    assert_never(self.command)
        except ContextError as error:
            return error
        return None

    def shows(self, program: Program, place: Place) -> bool:
        """Whether the reference evaluator comes to the point, or is refused for just this hazard."""
        if isinstance(place, Point):
            error = self.refusal(_with_probe(program, place))
            return isinstance(error, RuleError) and error.places == (_PROBE,)
        return self._runs_into(program, place) and self._keeps_requirements(program)

    def _runs_into(self, program: Program, hazard: Hazard) -> bool:
        error = self.refusal(program)
        return isinstance(error, RuleError) and (error.code, error.places) == (hazard.code, hazard.places)

    def _keeps_requirements(self, program: Program) -> bool:
        """A fault within one requirement hides those after it, so each is tried by itself."""
        if self.command != "bill" or MONTHS in self.context:
            return True
        scope = Scope(program, read_inputs(program, self.context), choose_readings(program, self.readings))
        for requirement in program.requirements:
            try:
                if any(broken(scope, [requirement])):
                    return False
            except MissingInput:
                return False
            except ContextError:
                continue
        return True

    def toml(self) -> list[str]:
        """The lines of a context file."""
        return list(_toml(self.context))

    def options(self) -> list[str]:
        """What the command needs besides the decision and the context."""
        options = []
        for name, word in self.readings.items():
            options += ["--reading", f"{name}={word}"]
        if self.rule:
            options += ["--rule", self.rule]
        return options


def _toml(table: Mapping[str, Any]) -> Iterator[str]:
    for name, value in table.items():
        if isinstance(value, list):
            for entry in value:
                yield f"[[{name}]]"
                yield from _toml(entry)
        elif isinstance(value, dict):
            yield f"[{name}]"
            yield from _toml(value)
        else:
            key = name if re.fullmatch(r"\w+", name, re.ASCII) else f'"{name}"'
            yield f"{key} = {json.dumps(value, ensure_ascii=False)}"


def _with_probe(program: Program, point: Point) -> Program:
    """The same rules, but for a refusal just where evaluation comes to the point."""
    node, at = point.node, point.node.position
    probe = ex.Refusal(ex.NOT_STATED, position=_PROBE, type=node.type)
    yes, no = (ex.Literal(each, position=at, type=Plain.FLAG) for each in (True, False))
    if point.truth is None:
        probed = ex.If(yes, probe, node, position=at, type=node.type)
    elif point.truth:
        probed = ex.If(node, probe, no, position=at, type=node.type)
    else:
        probed = ex.If(node, yes, probe, position=at, type=node.type)

    def rewritten(part: Any) -> Any:
        if part is None or isinstance(part, str | ex.Node):
            return probed if part is node else part
        if isinstance(part, tuple):
            parts = tuple(map(rewritten, part))
            return part if all(new is old for new, old in zip(parts, part, strict=True)) else parts
        if isinstance(part, dict):
            return {name: rewritten(each) for name, each in part.items()}
        if isinstance(part, _HOLDING_FORMULAS):
            fields = {each.name: getattr(part, each.name) for each in attrs.fields(type(part))}
            changed = {name: new for name, old in fields.items() if (new := rewritten(old)) is not old}
            return attrs.evolve(part, **changed) if changed else part
        return part

    result: Program = rewritten(program)
    return result
