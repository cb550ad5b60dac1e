"""The refusals of the reference evaluator, each with the inputs and the rule most at fault."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any, Protocol

from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import statements as st
from sadzba.dsl.core.program import END, TARIFF, Program
from sadzba.dsl.core.types import describe
from sadzba.dsl.errors import Code, ContextError, Message, Position, joined, tr
from sadzba.dsl.units import Unit
from sadzba.dsl.writing.formatting import Shown
from sadzba.dsl.writing.printer import source

_INPUTS_NAMED = 4
_FORMULA_SHOWN = 200


class MissingInput(ContextError):
    code: Code = "missing_input"


class RuleError(ContextError):
    """The rules give no result, or two, for this context. `places` are the parts of the file at fault."""

    places: tuple[Position, ...] = ()

    def at(self, *places: Position) -> "RuleError":
        self.places = places
        return self


class Evaluation(Protocol):
    @property
    def program(self) -> Program: ...
    @property
    def inputs(self) -> Mapping[str, object]: ...
    def evaluate(self, node: ex.Expr) -> Any: ...


def with_clause(text: object, cite: str | None) -> Message:
    return joined(" ", [text, f"(§ {cite})"] if cite else [text])


def missing(program: Program, name: str) -> MissingInput:
    label, type_ = program.label(name), program.inputs[name].type
    if isinstance(type_, Unit) and str(type_):
        message = tr("`{name}` is missing ({label}); give it in {unit}", name=name, label=label, unit=type_)
    else:
        form = describe(type_)
        message = tr("`{name}` is missing ({label}); give it as {form}", name=name, label=label, form=form)
    return MissingInput(message, name)


def missing_in_history(name: str, day: date) -> MissingInput:
    message = tr(
        "`{name}` is missing in the history on {day}; give it in the entry then in force too",
        name=name,
        day=day,
    )
    return MissingInput(message, name)


def not_known(name: str, cause: str) -> MissingInput:
    return MissingInput(tr("`{name}` is not known: {cause}", name=name, cause=cause), name)


def no_case(scope: Evaluation, rule: st.Rule) -> RuleError:
    cause = tr("no case of `{name}` applies", name=rule.name)
    conditions = [case.condition for case in rule.cases]
    return _refusal(scope, "no_rule", cause, conditions, rule.cite, rule).at(rule.position)


def no_cell(scope: Evaluation, node: ex.Lookup, used: Sequence[ex.Expr], cell: ex.Cell | None) -> RuleError:
    """`used` are the keys that were evaluated. `cell` is a dash, or `not stated`, or there is none."""
    keys = joined(", ", [joined(" ", [source(key), Shown(scope.evaluate(key), key.type)]) for key in used])
    name, number = node.table.name, scope.program.header.number
    code: Code
    if cell and isinstance(cell.value, ex.Refusal) and cell.value.message:
        return not_stated(scope.program, cell.value)
    if cell and cell.value:
        code = "not_stated"
        cause = tr("`{name}` for {keys} is not stated in {number}", name=name, keys=keys, number=number)
    else:
        code = "no_rule"
        cause = tr("{number} has no `{name}` for {keys}", name=name, keys=keys, number=number)
    return _refusal(scope, code, cause, used[::-1], cell.cite if cell else None).at(node.position)


def disagreement(scope: Evaluation, rule: st.Rule, one: st.Case, other: st.Case) -> RuleError:
    def side(case: st.Case) -> str:
        value = Shown(scope.evaluate(case.value), rule.type)
        return with_clause(
            tr("{value} when {condition}", value=value, condition=source(case.condition)), case.cite
        )

    cause = tr(
        "two exceptions to `{name}` apply and disagree: {one} but {other}",
        name=rule.name,
        one=side(one),
        other=side(other),
    )
    error = _refusal(scope, "conflicting_rules", cause, [one.condition, other.condition], None, rule)
    return error.at(one.position, other.position)


def undefined(scope: Evaluation, node: ex.Expr, fault: str) -> RuleError:
    formula = source(node)[:_FORMULA_SHOWN]
    cause = tr("`{formula}` at {place} {fault}", formula=formula, place=node.position, fault=fault)
    return _refusal(scope, "undefined_result", cause, ex.children(node)[::-1], None).at(node.position)


def not_stated(program: Program, node: ex.Refusal) -> RuleError:
    rules = (*program.charges.values(), *program.values.values())
    rule = next((each for each in rules if any(part is node for part in each.own_nodes())), None)
    if node.message:
        return RuleError(node.message, code="not_stated").at(node.position)
    if node.cause == ex.BEYOND_TIERS["month"]:
        message = tr("tiers are counted for each calendar month; give each month as an entry of `months`")
        return RuleError(message, END, code="no_rule").at(node.position)
    if node.cause == ex.BEYOND_TIERS["year"]:
        message = tr("tiers are counted for each calendar year; give each year as an entry of `months`")
        return RuleError(message, END, code="no_rule").at(node.position)
    message = tr(
        "{subject} needs a figure that is {lacking} in {number}, at {place}; use a version that has it",
        subject=f"`{rule.name}`" if rule else tr("this"),
        lacking=tr("not stated") if node.cause == ex.NOT_STATED else node.cause,
        number=program.header.number,
        place=node.position,
    )
    # The specialiser also puts such a node where a table has no value.
    code: Code = "not_stated" if node.cause == ex.NOT_STATED else "no_rule"
    return RuleError(message, cite=rule.cite if rule else None, code=code).at(node.position)


def _refusal(
    scope: Evaluation,
    code: Code,
    cause: str,
    involved: Sequence[ex.Expr],
    cite: str | None,
    rule: st.Rule | None = None,
) -> RuleError:
    """Names the given inputs behind the expressions, nearest first and the tariff last."""
    behind = [name for each in involved for name in scope.program.closure([each]) if name in scope.inputs]
    names = sorted(dict.fromkeys(behind), key=lambda name: name == TARIFF)[:_INPUTS_NAMED]
    listed = ", ".join(f"`{name}`" for name in names)
    parts = [with_clause(cause, cite)]
    if names and rule:
        parts.append(tr("check {names}, or mend the rule at {place}", names=listed, place=rule.position))
    elif names:
        parts.append(tr("check {names}", names=listed))
    elif rule:
        parts.append(tr("mend the rule at {place}", place=rule.position))
    return RuleError(joined("; ", parts), names[0] if names else None, cite, code=code)
