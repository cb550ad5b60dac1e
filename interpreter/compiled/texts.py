"""Writes pairs as `dsl.writing.formatting` writes fractions. Ordinary decimals take a shorter way."""

from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache
from typing import Any

from sadzba.dsl.core.types import Type
from sadzba.dsl.units import DAY, EURO, MONTH, Unit
from sadzba.dsl.writing import formatting
from sadzba.interpreter.compiled.arithmetic import as_pair
from sadzba.interpreter.compiled.compiler import Compiler

_KEPT = 1024
# A number with more decimals is cut short, to half as many.
_MOST_DECIMALS = 12
_FINEST = 10**_MOST_DECIMALS
_CENTS = [f".{cents:02}" for cents in range(100)]


def amount(cents: int) -> str:
    return f"{cents // 100}{_CENTS[cents % 100]}" if cents >= 0 else f"-{amount(-cents)}"


def plain(numerator: int, denominator: int) -> str:
    """As `formatting.plain_number`."""
    factor, places = _as_decimals(denominator)
    if numerator < 0 or not factor:
        return formatting.plain_number(Fraction(numerator, denominator))
    digits = str(numerator * factor).zfill(places + 1)
    decimals = digits[-places:].rstrip("0")
    return f"{digits[:-places]}.{decimals}" if decimals else digits[:-places]


def _english(numerator: int, denominator: int) -> str:
    whole, rest = divmod(numerator, denominator)
    if not rest:
        return f"{whole:,}".replace(",", " ") if abs(whole) < 1_000_000 else f"{whole:,}"
    if whole < 0:
        return formatting.format_number(Fraction(numerator, denominator))
    decimals, beyond = divmod(rest * _FINEST, denominator)
    digits = str(decimals).zfill(_MOST_DECIMALS)
    if beyond:
        return f"{whole:,}.{digits[: _MOST_DECIMALS // 2]}…"
    return f"{whole:,}.{digits.rstrip('0')}"


def _slovak(numerator: int, denominator: int) -> str:
    return _english(numerator, denominator).replace(",", " ").replace(".", ",")


@lru_cache(_KEPT)
def _as_decimals(denominator: int) -> tuple[int, int]:
    """The factor that makes it a power of ten, or 0 if none does; and the power, which is at least 1."""
    places = formatting.decimal_places(Fraction(1, denominator))
    return (0, 0) if places is None else (10 ** (places + 1) // denominator, places + 1)


@lru_cache(_KEPT)
def _duration_writer(unit: Unit, lang: str) -> Callable[[int, int], str]:
    return lru_cache(_KEPT)(lambda *pair: formatting.format_quantity(Fraction(*pair), unit, lang))


def _shown(compiler: Compiler, value: Any, type_: Type | None, lang: str) -> tuple[Any, str]:
    """What `format_value` gives, and apart from it the ending that is already known."""
    if not isinstance(type_, Unit):
        return compiler.code.call(formatting.format_value, value, None, lang), ""
    if type_.measures(DAY) or type_.measures(MONTH):
        return compiler.code.call(_duration_writer(type_, lang), *value), ""
    number = compiler.arithmetic.product(value, as_pair(1 / type_.scale))
    unit = f" {formatting.format_unit(type_, lang)}".rstrip()
    text = compiler.code.call(_slovak if lang == "sk" else _english, *number)
    if type_ == EURO:
        text = compiler.code.call(formatting.with_cents, text)
    return text, unit


def filled(compiler: Compiler, around: list[str], figures: list[tuple[Any, Type | None]], lang: str) -> Any:
    """The texts, with a figure between each two."""
    parts = around[:1]
    for (value, type_), after in zip(figures, around[1:], strict=True):
        figure, unit = _shown(compiler, value, type_, lang)
        if isinstance(figure, str):
            parts[-1] += figure + unit + after
        else:
            parts += [figure, unit + after]
    # An f-string with one field for each part.
    return compiler.code.let("f'" + "{{{}}}" * len(parts) + "'", *parts)
