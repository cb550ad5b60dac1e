"""Tells where the comma of `90,000`, or the point of `5.000`, could as well part thousands."""

import re
from collections.abc import Iterable

from sadzba.dsl.errors import Diagnostic, Position, tr
from sadzba.dsl.units import EURO, Unit

FIGURE = re.compile(r"\d+(?: \d{3})*(?:[.,]\d+)?")
# With both signs, as in 7.701,20, a number is in no doubt.
_BOTH_SIGNS = re.compile(r"\d+(?:\.\d{3})+,\d+|\d+(?:,\d{3})+\.\d+")
_EITHER = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_THOUSANDS = re.compile(r"\d{4}|\d+ \d")


def doubtful_figures(texts: Iterable[str], unit: Unit | None) -> set[str]:
    """Among the figures of one column, or in one number of a formula.

    A sign is decimal if another figure shows that it is. Else it is in doubt beside a figure of a thousand
    or more, and in an amount such as 1,548 kWh or 1,500 MW. Rates and shares do have three decimals.
    """
    figures = set(FIGURE.findall("|".join(texts)))
    either = set(filter(_EITHER.fullmatch, figures))
    if not either:
        return either
    others = figures - either
    decimal_signs = {",", "."} & set("".join(others))
    beside_thousands = any(map(_THOUSANDS.match, others))
    is_amount = bool(unit and unit.dimension and [power for _, power in unit.symbols] == [1])
    # 1,548 MW is exact to the kW, and a fee can be 1,548 €; only an idle last zero puts those in doubt.
    is_small_unit = bool(unit and unit.scale <= 1 and unit != EURO)
    return {
        figure
        for figure in either
        if figure[-4] not in decimal_signs
        and (beside_thousands or (is_amount and (is_small_unit or figure.endswith("0"))))
    }


def as_decimal(figure: str) -> str:
    """A doubtful figure spelt so that it can only be a decimal."""
    return figure.rstrip("0").rstrip(",.") if figure.endswith("0") else f"{figure}0"


def separator_errors(typed: list[tuple[str, Position]], unit: Unit | None) -> list[Diagnostic]:
    typed = [(text, at) for text, at in typed if not _BOTH_SIGNS.match(text)]
    doubtful = doubtful_figures((text for text, _ in typed), unit)
    return [
        Diagnostic(
            at,
            tr("`{figure}` could be a decimal number or thousands", figure=figure),
            tr(
                "write {decimal} for the first, or {thousands} {rest} for the second",
                decimal=as_decimal(figure),
                thousands=figure[:-4],
                rest=figure[-3:],
            ),
        )
        for text, at in (typed if doubtful else ())
        for figure in FIGURE.findall(text)
        if figure in doubtful
    ]
