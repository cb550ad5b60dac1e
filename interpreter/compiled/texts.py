"""Writes pairs as `dsl.writing.formatting` writes fractions. Ordinary decimals take a shorter way."""

from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache
from math import gcd
from typing import Any

from sadzba.dsl.core.types import Type
from sadzba.dsl.units import DAY, EURO, MONTH, Unit
from sadzba.dsl.writing import formatting
from sadzba.interpreter.compiled.arithmetic import Pair, as_pair
from sadzba.interpreter.compiled.code import bits_of
from sadzba.interpreter.compiled.compiler import Compiler

_KEPT = 1024
# A numerator of so few bits is a table's figure, which comes again and again.
_FEW_BITS = 24
# In a sentence, a number with more decimals is cut short, to half as many.
_MOST_DECIMALS = 12
_FINEST = 10**_MOST_DECIMALS
# Looking digits up is quicker than working them out.
_BELOW_A_THOUSAND = tuple(str(each) for each in range(1000))
_THREE_DIGITS = tuple(f"{each:03}" for each in range(1000))
_CENTS = tuple(f".{cents:02}" for cents in range(100))
_THOUSANDTHS = tuple(f".{each:03}".rstrip("0").rstrip(".") for each in range(1000))
# {0} is the cents, {1} is `_BELOW_A_THOUSAND`, {2} is `_CENTS`, and {3} is `from_cents`.
_AMOUNT = (
    "{1}[{0} // 100] + {2}[{0} % 100] if 0 < {0} < 100_000 "
    "else f'{{{0} // 100}}{{{2}[{0} % 100]}}' if {0} > 0 else str({3}({0}))"
)


def number(numerator: int, denominator: int) -> tuple[str, str]:
    """What `formatting.plain_number` gives, and what `formatting.format_number` gives in English."""
    if numerator < 0:
        value = Fraction(numerator, denominator)
        return formatting.plain_number(value), formatting.format_number(value)
    if denominator == 1000:
        ending = shown = _THOUSANDTHS[numerator % 1000]
    else:
        factor, places = _as_decimals(denominator)
        if not factor:
            return _number_that_may_not_end(numerator, denominator)
        decimals = str(numerator % denominator * factor).zfill(places).rstrip("0")
        ending = shown = decimals and "." + decimals
        if len(decimals) > _MOST_DECIMALS:
            shown = ending[:7] + "…"
    whole = numerator // denominator
    if whole < 1000:
        plain = _BELOW_A_THOUSAND[whole] + ending
        return plain, plain if shown is ending else _BELOW_A_THOUSAND[whole] + shown
    if whole < 1_000_000:
        thousands = _BELOW_A_THOUSAND[whole // 1000]
        units = _THREE_DIGITS[whole % 1000]
        if ending:
            return f"{thousands}{units}{ending}", f"{thousands},{units}{shown}"
        return thousands + units, f"{thousands} {units}"
    return f"{whole}{ending}", f"{whole:,}{shown}"


_repeated_number = lru_cache(_KEPT)(number)


def _number_that_may_not_end(numerator: int, denominator: int) -> tuple[str, str]:
    if (common := gcd(numerator, denominator)) > 1:
        return number(numerator // common, denominator // common)
    whole, decimals = divmod((2 * numerator * _FINEST + denominator) // (2 * denominator), _FINEST)
    cut_whole, cut_decimals = divmod(numerator * 1_000_000 // denominator, 1_000_000)
    return f"{whole}.{decimals:012}", f"{cut_whole:,}.{cut_decimals:06}…"


@lru_cache(_KEPT)
def _as_decimals(denominator: int) -> tuple[int, int]:
    """The factor that makes it a power of ten, or 0 if none does; and the power."""
    places = formatting.decimal_places(Fraction(1, denominator))
    return (0, 0) if places is None else (10**places // denominator, places)


@lru_cache(_KEPT)
def _duration_writer(unit: Unit, lang: str) -> Callable[[int, int], str]:
    return lru_cache(_KEPT)(lambda *pair: formatting.format_quantity(Fraction(*pair), unit, lang))


def amount(compiler: Compiler, cents: Any) -> Any:
    """What `str(from_cents(cents))` gives."""
    return compiler.code.let(_AMOUNT, cents, _BELOW_A_THOUSAND, _CENTS, formatting.from_cents)


class Figures:
    """Writes the figures of one line, or of one note."""

    def __init__(self, compiler: Compiler, lang: str) -> None:
        self._code, self._arithmetic, self._lang = compiler.code, compiler.arithmetic, lang
        # The line's quantity with its texts. The arithmetic often has the same figure, reached another way.
        self._quantity: tuple[Any, Any, Any] | None = None

    def plain(self, value: Pair) -> Any:
        """What `plain_number` gives."""
        return self._code.let("{}[0]", self._texts(*value))

    def filled(self, around: list[str], figures: list[tuple[Any, Type | None]]) -> Any:
        """The texts, with a figure between each two."""
        parts = around[:1]
        for (value, type_), after in zip(figures, around[1:], strict=True):
            figure, unit = self._shown(value, type_)
            if isinstance(figure, str):
                parts[-1] += figure + unit + after
            else:
                parts += [figure, unit + after]
        parts = [part for part in parts if part != ""]
        # An f-string with one field for each part.
        return self._code.let("f'" + "{{{}}}" * len(parts) + "'", *parts)

    def _shown(self, value: Any, type_: Type | None) -> tuple[Any, str]:
        """What `format_value` gives, and apart from it the ending that is already known."""
        code, lang = self._code, self._lang
        if not isinstance(type_, Unit):
            return code.call(formatting.format_value, value, None, lang), ""
        if type_.measures(DAY) or type_.measures(MONTH):
            return code.call(_duration_writer(type_, lang), *value), ""
        in_its_unit = self._arithmetic.product(value, as_pair(1 / type_.scale))
        text = code.let("{}[1]", self._texts(*in_its_unit))
        if lang == "sk":
            text = code.let("{}.replace(',', ' ').replace('.', ',')", text)
        if type_ == EURO:
            text = code.call(formatting.with_cents, text)
        return text, f" {formatting.format_unit(type_, lang)}".rstrip()

    def _texts(self, numerator: Any, denominator: Any) -> Any:
        """What `number` gives. Several lines may show the same figure, which is written only once."""
        code = self._code
        write = number
        if bits_of(numerator) <= _FEW_BITS:
            write = _repeated_number
        elif isinstance(denominator, int) and 1000 % denominator == 0:
            numerator, denominator = self._arithmetic.expanded((numerator, denominator), 1000)
        if self._quantity is None or write is not number or self._quantity[:2] == (numerator, denominator):
            texts = code.once("{}({}, {})", write, numerator, denominator)
            self._quantity = self._quantity or (numerator, denominator, texts)
            return texts
        template = "{2} if {0} == {3} and {1} == {4} else {5}({3}, {4})"
        return code.let(template, *self._quantity, numerator, denominator, write)
