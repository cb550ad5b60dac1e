"""The message for a value of the wrong type or unit."""

from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core.types import Type, describe
from sadzba.dsl.errors import Mistake, Position, tr
from sadzba.dsl.units import DAY, MONTH, Unit


def mismatch(at: Position, what: str, found: Type, wanted: Type, fix: str = "") -> Mistake:
    """`what` is the subject of the sentence, such as "a condition"."""
    if isinstance(wanted, Unit) and wanted.dimension:
        message = tr(
            "{what} must be in {unit}, but this is {found}", what=what, unit=wanted, found=describe(found)
        )
    else:
        message = tr(
            "{what} must be {wanted}, but this is {found}",
            what=what,
            wanted=describe(wanted),
            found=describe(found),
        )
    return Mistake(at, message, fix or _fix(found, wanted))


def fix_of_cell(value: ex.Expr, wanted: Type) -> str:
    """A figure in a table has no formula to mend: its unit stands above it. Empty for any other cell."""
    if not (isinstance(value, ex.Literal) and isinstance(value.type, Unit) and isinstance(wanted, Unit)):
        return ""
    if not wanted.dimension:
        return ""
    if value.type.dimension:
        return tr("correct the unit of the cell, its column or its table, as to {unit}", unit=wanted)
    return tr(
        "give the number its unit, such as {unit}; for whole columns, add a row of units below the header",
        unit=wanted,
    )


def _fix(found: Type, wanted: Type) -> str:
    if not (isinstance(found, Unit) and isinstance(wanted, Unit)):
        return tr("give {wanted} here", wanted=describe(wanted))
    if ("€", 1) in wanted.dimension and ("€", 1) not in found.dimension and found.dimension:
        return tr("multiply by a price; if one is there, check that its table or its number gives its unit")
    if not found.dimension:
        return tr("give the number its unit, such as {unit}", unit=wanted)
    lacking = wanted / found
    if lacking.measures(MONTH):
        return tr("multiply by the time billed, such as `billed_months`")
    if lacking.measures(MONTH / DAY) or lacking.measures(DAY / MONTH):
        return tr("days never convert to months by themselves: state the decision's own proration")
    if sum(power for _, power in lacking.dimension) < 0:
        return tr("check the units: divide by something in {unit}, or remove it", unit=found / wanted)
    return tr("check the units: multiply by something in {unit}", unit=lacking)
