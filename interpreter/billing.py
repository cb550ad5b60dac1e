"""Prices one period: the requirements first, then each charge, rounded once."""

from collections.abc import Iterable, Iterator
from datetime import date
from fractions import Fraction

import attrs

from sadzba.dsl.builtins import half_up
from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import statements as st
from sadzba.dsl.core.program import DROPPED, END, START, TARIFF, Program
from sadzba.dsl.core.types import Text, Wording
from sadzba.dsl.errors import ContextError, Message, joined, tr
from sadzba.interpreter.parts import parts_of, stretches_of
from sadzba.interpreter.refusals import MissingInput, with_clause
from sadzba.interpreter.scope import Scope
from sadzba.interpreter.split_lines import notices_of


@attrs.frozen
class Remark:
    """A note on a bill, or a reason, a document or an effect in the answer to a request."""

    name: str | None
    text: Wording
    cite: str | None = None

    @property
    def message(self) -> str:
        """The text in English."""
        return self.text.english

    def to_dict(self, lang: str = "en") -> dict[str, str | None]:
        """The `name`, the `cite`, and the `message` in `en` or `sk`."""
        return {"name": self.name, "cite": self.cite, "message": self.text.in_language(lang)}


def outside_validity(program: Program, day: date) -> Message | None:
    header = program.header
    if header.valid_from <= day <= (header.valid_to or date.max):
        return None
    return tr(
        "{day} is outside the validity of {number}, {first} to {last}",
        day=day,
        number=header.number,
        first=header.valid_from,
        last=header.valid_to or "…",
    )


def check_period(scope: Scope, any_date: bool = False) -> None:
    """`any_date` waives the decision's validity, to compare versions."""
    start, end = scope.value(START), scope.value(END)
    if end < start:
        message = tr(
            "`end` {end} is before `start` {start}; put the earlier date in `start`", end=end, start=start
        )
        raise ContextError(message, END, code="invalid_period")
    if any_date:
        return
    for name, day in ((START, start), (END, end)):
        if cause := outside_validity(scope.program, day):
            message = tr("`{name}`: {cause}; use the decision in force on that day", name=name, cause=cause)
            raise ContextError(message, name, code="outside_validity")


def broken(scope: Scope, requirements: Iterable[st.Requirement]) -> Iterator[st.Requirement]:
    return (each for each in requirements if scope.passes(each.guards) and not scope.evaluate(each.condition))


def check_requirements(scope: Scope) -> None:
    for requirement in scope.program.requirements:
        for on_day in _on_each_day(scope, requirement.expressions()):
            if any(broken(on_day, [requirement])):
                raise failed_requirement(on_day, requirement, on_day.render(requirement.message))


def failed_requirement(scope: Scope, requirement: st.Requirement, text: Text) -> ContextError:
    message = with_clause(text, requirement.cite)
    if name := _input_at_fault(scope, requirement):
        message = joined(": ", [f"`{name}`", message])
    return ContextError(message, name, requirement.cite, code="requirement_failed")


def _on_each_day(scope: Scope, formulas: Iterable[ex.Expr]) -> list[Scope]:
    """The scope itself; or where the formulas depend on the date, one for each stretch of the period."""
    return [scope.on_day(days.first) for days in stretches_of(scope, formulas)] or [scope]


def _input_at_fault(scope: Scope, requirement: st.Requirement) -> str | None:
    """The first input that the requirement names, else the nearest given one behind its values."""
    about = requirement.about or requirement.condition
    if (requirement.name or "").startswith(DROPPED) and isinstance(about, ex.Not):
        # A regime can be asked for in several ways, and only one of them is this context's.
        about = _decisive_test(scope, about.operand)
    named = [name for name in ex.names_in(about) if name in scope.program.inputs]
    behind = named or [name for name in scope.program.closure([about]) if name in scope.inputs]
    return behind[0] if behind else None


def _decisive_test(scope: Scope, holding: ex.Expr) -> ex.Expr:
    """The test that makes a condition hold: of `a or b` the first that does, and of `a and b` the last."""
    if isinstance(holding, ex.Binary) and holding.operator == "or":
        return _decisive_test(scope, holding.left if scope.evaluate(holding.left) else holding.right)
    if isinstance(holding, ex.Binary) and holding.operator == "and":
        return _decisive_test(scope, holding.right)
    rule = scope.program.values.get(holding.name) if isinstance(holding, ex.Name) else None
    if rule and rule.base and not rule.cases:
        return _decisive_test(scope, rule.base)
    return holding


def charge_cents(scope: Scope, charge: st.Rule) -> int | Remark:
    """The rounded amount, or the note that says why the charge was not evaluated."""
    try:
        if parts := parts_of(scope, charge):
            return half_up(sum((part.amount for part in parts), Fraction(0)) * 100)
        if not scope.passes(charge.guards):
            return 0
        if absent := [each.name for each in charge.needs if each.name not in scope.inputs]:
            return not_evaluated(charge, absent)
        return half_up(scope.choose(charge)[0] * 100)
    except MissingInput as error:
        message = tr("{cause}, for the line `{line}`", cause=error, line=charge.name)
        if charge.cite:
            message = joined(", ", [message, f"§ {charge.cite}"])
        raise MissingInput(message, error.input, charge.cite) from None


def not_evaluated(charge: st.Rule, absent: list[str]) -> Remark:
    label = charge.label or Text(charge.name)
    text = tr("{label}: not evaluated, for lack of {names}", label=label, names=", ".join(absent))
    return Remark(f"{charge.name}_not_evaluated", text, charge.cite)


def price(scope: Scope, any_date: bool = False) -> tuple[dict[str, int], list[Remark]]:
    """The cents of each line that is not zero, and the notes."""
    scope.value(TARIFF)
    check_period(scope, any_date)
    check_requirements(scope)
    outcomes = {name: charge_cents(scope, charge) for name, charge in scope.program.charges.items()}
    notes = [each for each in outcomes.values() if isinstance(each, Remark)]
    notes += [Remark(*each) for each in notices_of(scope)]
    for note in scope.program.notes:
        for on_day in _on_each_day(scope, [note.condition]):
            if on_day.evaluate(note.condition):
                notes.append(Remark(note.name, on_day.render(note.message), note.cite))
                break
    return {name: cents for name, cents in outcomes.items() if isinstance(cents, int) and cents}, notes
