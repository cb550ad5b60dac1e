"""The message for a value of the wrong type or unit."""

from sadzba.dsl.core.types import Type, describe
from sadzba.dsl.errors import Mistake, Position
from sadzba.dsl.units import DAY, MONTH, Unit


def mismatch(at: Position, what: str, found: Type, wanted: Type, fix: str = "") -> Mistake:
    message = f"{what} must be {_in(wanted)}, but this is {describe(found)}"
    return Mistake(at, message, fix or _mending(found, wanted))


def _in(type_: Type) -> str:
    return f"in {type_}" if isinstance(type_, Unit) and type_.dimension else describe(type_)


def _mending(found: Type, wanted: Type) -> str:
    if not (isinstance(found, Unit) and isinstance(wanted, Unit)):
        return f"give {describe(wanted)} here"
    if ("€", 1) in wanted.dimension and ("€", 1) not in found.dimension and found.dimension:
        return "multiply by a price; if one is there, check that its table or its number gives its unit"
    if not found.dimension:
        return f"give the number its unit, such as {wanted}"
    if (wanted / found).measures(MONTH):
        return "multiply by the time billed, such as `billed_months`"
    if (wanted / found).measures(MONTH / DAY) or (wanted / found).measures(DAY / MONTH):
        return "days never convert to months by themselves: state the decision's own proration"
    if sum(power for _, power in (wanted / found).dimension) < 0:
        return f"check the units: divide by something in {found / wanted}, or remove it"
    return f"check the units: multiply by something in {wanted / found}"
