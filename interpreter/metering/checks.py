"""Asks a bill two things about its meter data: whether it uses an input, and whether it is plausible.

What is plausible is written in the language, in a small program of its own: `decisions/checks/meter.tariff`.
"""

from collections.abc import Collection
from contextlib import suppress
from functools import lru_cache

from sadzba.dsl.core.program import Program
from sadzba.dsl.core.types import Value
from sadzba.dsl.errors import SadzbaError
from sadzba.dsl.units import Unit
from sadzba.interpreter.billing import Remark, price
from sadzba.interpreter.scope import Inputs, Scope, Unknown

# The one input of the checks that comes from the meter data itself, and not from the bill.
WITH_LOSSES = "profile_with_losses"


def uses_any(scope: Scope, names: Collection[str]) -> bool:
    """Whether the bill would read one of these inputs, if it were given."""

    def outcome(inputs: Inputs) -> object:
        try:
            return price(Scope(scope.program, inputs, scope.readings), any_date=True)
        except SadzbaError as error:
            return error.message

    unknown = {name: Unknown("") for name in names if name not in scope.inputs}
    return bool(unknown) and outcome({**scope.inputs, **unknown}) != outcome(scope.inputs)


@lru_cache(maxsize=16)
def names_checked(checks: Program, program: Program) -> tuple[str, ...]:
    """The inputs and values of a decision that the checks read, and that are of the kind that they expect."""
    names = []
    for name in checks.closure(note.condition for note in checks.notes):
        wanted, own = checks.inputs.get(name), program.inputs.get(name) or program.values.get(name)
        if wanted is None or own is None or name in program.varies:
            continue
        if _kind(own.type) == _kind(wanted.type):
            names.append(name)
    return tuple(names)


def _kind(type_: object) -> object:
    return type_.dimension if isinstance(type_, Unit) else type_


def notes_on(scope: Scope, checks: Program, with_losses: bool) -> list[Remark]:
    """The notes of the checks on the bill of that scope."""
    inputs: dict[str, Value] = {WITH_LOSSES: with_losses}
    for name in names_checked(checks, scope.program):
        # Such as the MRK of a household whose breaker is not on record.
        with suppress(SadzbaError):
            inputs[name] = scope.value(name)
    own = Scope(checks, inputs, {})
    return [
        Remark(note.name, own.render(note.message)) for note in checks.notes if own.evaluate(note.condition)
    ]
