"""Prices one period: the requirements first, then each charge, rounded once."""

from collections.abc import Iterable, Iterator
from datetime import date

import attrs

from sadzba.dsl.builtins import half_up
from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import statements as st
from sadzba.dsl.core.program import END, START, TARIFF, Program
from sadzba.dsl.core.types import Text
from sadzba.dsl.errors import ContextError
from sadzba.dsl.writing.formatting import format_date
from sadzba.interpreter.scope import MissingInput, Scope


@attrs.frozen
class Remark:
    """A note on a bill, or a reason, a document or an effect in the answer to a request."""

    name: str | None
    text: Text
    cite: str | None = None

    @property
    def message(self) -> str:
        return self.text.english

    def to_dict(self, lang: str = "en") -> dict[str, str | None]:
        return {"name": self.name, "cite": self.cite, "message": self.text.in_language(lang)}


def outside_validity(program: Program, day: date) -> Text | None:
    header = program.header
    if header.valid_from <= day <= (header.valid_to or date.max):
        return None

    def sentence(form: str, lang: str) -> str:
        first, last = (
            format_date(each, lang) if each else "…" for each in (header.valid_from, header.valid_to)
        )
        return form.format(format_date(day, lang), header.number, first, last)

    return Text(
        sentence("{} is outside the validity of {}, {} to {}", "en"),
        sentence("{} je mimo platnosti rozhodnutia {}, {} – {}", "sk"),
    )


def check_period(scope: Scope, any_date: bool = False) -> None:
    """`any_date` waives the decision's validity, to compare versions."""
    start, end = scope.value(START), scope.value(END)
    if end < start:
        slovak = f"`end` {format_date(end, 'sk')} je pred `start` {format_date(start, 'sk')}; opravte dátumy"
        raise ContextError(
            f"`end` {end} is before `start` {start}; put the earlier date in `start`", END, None, slovak
        )
    for name, day in () if any_date else ((START, start), (END, end)):
        if text := outside_validity(scope.program, day):
            english = f"`{name}`: {text.english}; use the decision in force on that day"
            raise ContextError(english, name, slovak=f"`{name}`: {text.slovak}")


def broken(scope: Scope, requirements: Iterable[st.Requirement]) -> Iterator[st.Requirement]:
    return (each for each in requirements if scope.passes(each.guards) and not scope.evaluate(each.condition))


def check_requirements(scope: Scope) -> None:
    for requirement in broken(scope, scope.program.requirements):
        text = scope.render(requirement.message)
        about = [requirement.about] if requirement.about else [requirement.condition]
        named = [name for name in ex.names_in(*about) if name in scope.program.inputs]
        behind = named or [name for name in scope.program.closure(about) if name in scope.inputs]
        form = "".join(f"`{name}`: " for name in behind[:1]) + "{}" + " (§ {})" * bool(requirement.cite)
        english, slovak = (form.format(text.in_language(lang), requirement.cite) for lang in ("en", "sk"))
        raise ContextError(english, next(iter(behind), None), requirement.cite, slovak)


def charge_cents(scope: Scope, charge: st.Rule) -> int | Remark:
    """The rounded amount, or the note that says why the charge was not evaluated."""
    try:
        if not scope.passes(charge.guards):
            return 0
        if absent := [each.name for each in charge.needs if each.name not in scope.inputs]:
            return not_evaluated(charge, absent)
        return half_up(scope.choose(charge)[0] * 100)
    except MissingInput as error:
        clause = f", § {charge.cite}" if charge.cite else ""
        message = f"{error.message}, for the line `{charge.name}`{clause}"
        raise MissingInput(message, error.input, charge.cite, error.slovak) from None


def not_evaluated(charge: st.Rule, absent: list[str]) -> Remark:
    label, names = charge.label or Text(charge.name), ", ".join(absent)
    english = f"{label.english}: not evaluated, for lack of {names}"
    slovak = f"{label.in_language('sk')}: nevyhodnotené, chýba údaj {names}"
    return Remark(f"{charge.name}_not_evaluated", Text(english, slovak), charge.cite)


def price(scope: Scope, any_date: bool = False) -> tuple[dict[str, int], list[Remark]]:
    """The cents of each line that is not zero, and the notes."""
    scope.value(TARIFF)
    check_period(scope, any_date)
    check_requirements(scope)
    outcomes = {name: charge_cents(scope, charge) for name, charge in scope.program.charges.items()}
    notes = [each for each in outcomes.values() if isinstance(each, Remark)]
    for note in scope.program.notes:
        if scope.evaluate(note.condition):
            notes.append(Remark(note.name, scope.render(note.message), note.cite))
    return {name: cents for name, cents in outcomes.items() if isinstance(cents, int) and cents}, notes
