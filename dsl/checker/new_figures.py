"""Holds a replaced figure against the one that it replaces, where a wrong unit shows."""

from contextlib import suppress
from fractions import Fraction

from sadzba.dsl.checker.report import Report
from sadzba.dsl.core import expressions as ex
from sadzba.dsl.errors import tr
from sadzba.dsl.units import Unit, read_number, read_unit
from sadzba.dsl.writing.printer import source

# A wrong prefix is a factor of 1,000 and a forgotten % of 100. Real prices have moved five-fold in a year.
_LIKELY_FACTOR = 30


def compare_figures(name: str, old: ex.Expr | None, new: ex.Expr | None, report: Report) -> None:
    """Warns of a figure that is far from the old one. One of another kind is left to the check of units."""
    was, now = quantity_of(old), quantity_of(new)
    if was and isinstance(new, ex.Binary) and new.operator == "/":
        # A unit copied from a decision, such as €/10W/mesiac, reads as a division.
        price, divisor = quantity_of(new.left), quantity_of(new.right)
        if price and divisor and not (price[1] / divisor[1]).measures(was[1]):
            report.former_units[name] = was[1]
    if not (old and new and was and now):
        return
    (old_value, old_unit), (new_value, new_unit) = was, now
    if not new_unit.measures(old_unit):
        report.former_units[name] = old_unit
    elif min(old_value, new_value) > 0 and max(old_value / new_value, new_value / old_value) > _LIKELY_FACTOR:
        message = tr(
            "`{name}` goes from {old} to {new}, by more than {factor} times",
            name=name,
            old=source(old),
            new=source(new),
            factor=_LIKELY_FACTOR,
        )
        report.warn(new.position, message, tr("check its unit and its decimal comma"))


def quantity_of(node: ex.Expr | None) -> tuple[Fraction, Unit] | None:
    """A figure as typed: its value in base units, and its unit."""
    # The checker of types says what is wrong with a figure that cannot be read.
    with suppress(ValueError):
        if isinstance(node, ex.Written):
            unit = read_unit(node.unit)
            return read_number(node.number) * unit.scale, unit
    return None
