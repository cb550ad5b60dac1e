"""Reads a context whose names have been seen before. Any uncommon spelling goes to `read_value`."""

from collections.abc import Callable, Collection
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache, partial
from operator import itemgetter
from typing import Any

from sadzba.dsl.program import END, START, Program
from sadzba.dsl.statements import Input
from sadzba.dsl.types import Choice, Plain
from sadzba.dsl.units import Unit
from sadzba.interpreter.compiled.arithmetic import as_pair
from sadzba.interpreter.compiled.code import require
from sadzba.interpreter.context import HISTORY, MAX_KEYS, MONTHS, fold_name, is_blank, largest, read_value

# Of a quantity's numerator, and of its denominator.
INPUT_BITS = 128
_SHORT_TEXT = 100
_SHORT_NUMBER = 20
_SPELLINGS_KEPT = 1024

# Gives an input's value, a quantity as a pair, or None for a blank.
Reader = Callable[[Any], Any]


def is_word(declared: Input) -> bool:
    """Whether the input has so few values that each gets code of its own."""
    return isinstance(declared.type, Choice) or declared.type is Plain.FLAG


class Form:
    """The inputs that some keys name, in an order of their own: the first `words` are choices and flags."""

    def __init__(self, program: Program, readers: Callable[[str], Reader], keys: Collection[Any]) -> None:
        require(len(keys) <= MAX_KEYS and all(type(key) is str and len(key) <= _SHORT_TEXT for key in keys))
        declared = {
            name.casefold(): name for name in program.inputs if name.casefold() not in (HISTORY, MONTHS)
        }
        key_of = {declared[fold_name(key)]: key for key in keys}
        require(len(key_of) == len(keys) and START in key_of and END in key_of)
        self.names = tuple(sorted(key_of, key=lambda name: (not is_word(program.inputs[name]), name)))
        self.words = sum(is_word(program.inputs[name]) for name in self.names)
        self.pick = itemgetter(*(key_of[name] for name in self.names))
        self.readers = tuple(map(readers, self.names))


def reader(declared: Input) -> Reader:
    if isinstance(declared.type, Unit):
        return _quantity_reader(declared, declared.type)
    read = partial(_read, declared)
    if declared.type is Plain.TEXT:
        return lambda raw: raw if _is_plain_text(raw) else read(raw)
    # Equal values of these types are also spelt alike, which Decimal("1") and Decimal("1.0") are not.
    recall = lru_cache(_SPELLINGS_KEPT, typed=True)(read)
    return lambda raw: (
        recall(raw)
        if (type(raw) is str and len(raw) <= _SHORT_TEXT) or type(raw) in (date, bool, int)
        else read(raw)
    )


def _is_plain_text(raw: Any) -> bool:
    return type(raw) is str and len(raw) <= _SHORT_TEXT and raw.isascii() and bool(raw.strip())


def _read(declared: Input, raw: Any) -> Any:
    if is_blank(raw):
        return None
    value = as_pair(read_value(declared, raw))
    require(not isinstance(value, tuple) or max(value).bit_length() <= INPUT_BITS)
    return value


def _quantity_reader(declared: Input, unit: Unit) -> Reader:
    most = min(int(largest(declared, unit) / unit.scale), 10**_SHORT_NUMBER)
    times, over = unit.scale.as_integer_ratio()
    suffix = f" {unit}" if str(unit).isalpha() else ""
    if (max(times, over) * 10**_SHORT_NUMBER).bit_length() > INPUT_BITS:
        return partial(_read, declared)

    def read(raw: Any) -> Any:
        kind = type(raw)
        if kind is int:
            if 0 <= raw <= most:
                return raw * times, over
        elif kind is float:
            # No two decimals of 15 digits share a float, so this is the one that was typed.
            if 0 <= raw < 1e9 and raw <= most and (millionths := round(raw * 1e6)) / 1e6 == raw:
                return millionths * times, 1_000_000 * over
        elif kind is str or kind is Decimal:
            whole, point, decimals = str(raw).removesuffix(suffix).replace(",", ".").partition(".")
            digits = whole + decimals
            if (
                (decimals or not point)
                and digits.isdigit()
                and digits.isascii()
                and len(digits) < _SHORT_NUMBER
            ):
                numerator, denominator = int(digits), 10 ** len(decimals)
                if numerator <= most * denominator:
                    return numerator * times, denominator * over
        return _read(declared, raw)

    return read


def exact(value: Any) -> Any:
    """What a reader gave, as the interpreter holds it."""
    return Fraction(*value) if isinstance(value, tuple) else value
