"""What the operators and functions ask of the types that they are given."""

from fractions import Fraction
from typing import assert_never

from sadzba.dsl.builtins import OPERATORS, Takes
from sadzba.dsl.checker.report import Consequence
from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core.types import Plain, Type, describe
from sadzba.dsl.errors import Mistake, tr
from sadzba.dsl.units import DAY, MONTH, RATIO, Unit

_LARGEST_POWER = 8


def type_of(node: ex.Expr) -> Type:
    """Gives up without a word on a node whose own mistake is already reported."""
    if node.type is None:
        raise Consequence
    return node.type


def is_duration(type_: Type | None) -> bool:
    return isinstance(type_, Unit) and (type_.measures(DAY) or type_.measures(MONTH))


def is_bare_zero(node: ex.Expr) -> bool:
    return isinstance(node, ex.Literal) and node.type == RATIO and not node.value


def check_takes(takes: Takes, use: ex.Expr, value: ex.Expr) -> None:
    """The value is one that the function or aggregate at `use` can take."""
    match takes:
        case Takes.QUANTITIES:
            quantity_of(value)
        case Takes.ORDERED:
            check_ordered(use, type_of(value))
        case Takes.DATES:
            if type_of(value) is not Plain.DATE:
                message = tr("this is {type}, not a date", type=describe(type_of(value)))
                raise Mistake(value.position, message, tr("give a date here"))
        case Takes.ANYTHING | Takes.NOTHING:
            pass
        case _:
            assert_never(takes)


def quantity_of(node: ex.Expr) -> Unit:
    type_ = type_of(node)
    if not isinstance(type_, Unit):
        raise Mistake(
            node.position,
            tr("this is {type}, which cannot be calculated with", type=describe(type_)),
            tr("choose a number by it instead: if … then … else …"),
        )
    return type_


def check_ordered(node: ex.Expr, type_: Type) -> None:
    if not (isinstance(type_, Unit) or type_ is Plain.DATE):
        message = tr("{type} is neither greater nor less", type=describe(type_))
        raise Mistake(node.position, message, tr("test it with `is` or ="))


def check_percentages(node: ex.Binary, left: ex.Expr, right: ex.Expr) -> None:
    """15 % is 0.15, so a bare 100 or 60 beside a percentage is a hundred times what was meant."""
    for share, other in ((left, right), (right, left)):
        if str(share.type) != "%" or not isinstance(other, ex.Literal) or other.type != RATIO:
            continue
        assert isinstance(other.value, Fraction)
        if node.operator == "/" and other is right and other.value == 100:
            raise Mistake(
                other.position, tr("a percentage is already divided by 100"), tr("remove the / 100")
            )
        if node.operator not in ("*", "/") and other.value > 1:
            raise Mistake(
                other.position, tr("this number stands beside a percentage"), tr("give it its % sign")
            )


def product_unit(node: ex.Binary, left: ex.Expr, right: ex.Expr) -> Unit:
    unit: Unit = OPERATORS[node.operator].compute(quantity_of(left), quantity_of(right))
    if any(abs(power) > _LARGEST_POWER for _, power in unit.symbols):
        message = tr("this multiplies a unit by itself too often")
        raise Mistake(node.position, message, tr("check the formula's units"))
    return unit


def moved_date_type(node: ex.Binary, right: ex.Expr) -> Type:
    """Of a sum or a difference whose left side is a date."""
    if type_of(right) is Plain.DATE and node.operator == "-":
        return DAY
    if not is_duration(right.type):
        message = tr("a date moves by days or months, but this is {type}", type=describe(type_of(right)))
        raise Mistake(right.position, message, tr("write it as: 30 days, or 3 months"))
    return Plain.DATE
